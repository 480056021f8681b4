"""The build-ups that were found for some panes, and what a reader must know beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dolfinx_glass.codes.astm_e1300 import BEYOND_E1300, RCSS
from dolfinx_glass.errors import argument
from dolfinx_glass.model.build_ups import Candidates, show_nominal
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.schedule import tied_to_other_glass
from dolfinx_glass.notices import Notice, without
from dolfinx_glass.studies.sizing.search import ThicknessCheck, has_climate_load, has_imposed_displacement
from dolfinx_glass.units import show

_MOST_NAMES = 6
_LAMINATE_CODES = ("laminate", "interlayer", "secant-modulus", "broken-ply", "ply-slip", "unit")


@dataclass(frozen=True)
class Choice:
    """The search for one type of glass."""

    glass: str
    trials: tuple[ThicknessCheck, ...] = ()
    """From light to heavy."""
    not_sized: str | None = None
    """Why this type was left out, if it was."""
    given: ThicknessCheck | None = None
    """The layup of a row as it stands."""

    @property
    def chosen(self) -> ThicknessCheck | None:
        """The lightest that passes; None if none does."""
        return next((trial for trial in self.trials if trial.passes), None)

    @property
    def rejected(self) -> ThicknessCheck | None:
        """The next lighter that was tried, or else the heaviest that failed. None if none failed."""
        chosen = self.chosen
        lighter = self.trials[: self.trials.index(chosen)] if chosen else ()
        return next((trial for trial in reversed(lighter or self.trials) if not trial.passes), None)

    @property
    def nominal_thickness(self) -> float | None:
        return self.chosen.nominal_thickness if self.chosen else None


@dataclass(frozen=True, kw_only=True)
class SizedPane:
    """A case, or one row of a schedule. `SizeResult` explains the attributes."""

    name: str
    row: int | None = None
    choices: dict[str, Choice] = field(default_factory=dict)
    deflection_limit: float | None = None
    span: float | None = None
    error: str | None = None
    case: Case | None = field(default=None, repr=False)
    second_case: Case | None = field(default=None, repr=False)
    """The case under its row's second load, such as a suction."""
    has_layup: bool = field(default=False, repr=False)
    """Whether its row gives a layup."""

    @property
    def cases(self) -> tuple[Case, ...]:
        """The cases that the glass must pass."""
        return tuple(filter(None, (self.case, self.second_case)))

    @property
    def lightest(self) -> ThicknessCheck | None:
        """The lightest choice of all types. Of equals, it is the one that is least heat-treated."""
        chosen = (choice.chosen for choice in self.choices.values() if choice.chosen)
        return min(chosen, key=lambda trial: trial.build_up.mass_per_area, default=None)


def sizing_warnings(panes: Sequence[SizedPane], case: Case) -> Iterator[Notice]:
    """Each warning once, with the panes and types that it is about."""
    places: dict[Notice, dict[int, list[str]]] = {}
    for index, pane in enumerate(panes):
        if pane.error:
            text = f"Row {pane.row} is NOT SIZED: {pane.error.rstrip('.')}."
            yield Notice.of("row-not-sized", text, f"row {pane.row}")
        for choice in pane.choices.values():
            for notice in _choice_warnings(choice, case):
                places.setdefault(notice, {}).setdefault(index, []).append(choice.glass)
    for notice, types in places.items():
        yield notice.about(subject) if (subject := _subject(panes, types)) else notice


def _subject(panes: Sequence[SizedPane], places: dict[int, list[str]]) -> str:
    """The panes and types that a warning is about, such as "W1, W2 (annealed)". Empty where all are meant."""
    names, sized = [], [pane for pane in panes if not pane.error]
    for index, types in places.items():
        pane = panes[index]
        some = ", ".join(types) if len(types) < len(pane.choices) else ""
        if pane.row is None:
            names.append(some.capitalize())
        else:
            names.append(f"{pane.name} ({some})" if some else pane.name)
    if names == [pane.name if pane.row else "" for pane in sized]:
        return ""
    if len(names) > 1 and list(places.values()) == [types] * len(sized):
        return ", ".join(types).capitalize()
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _choice_warnings(choice: Choice, case: Case) -> Iterator[Notice]:
    chosen, rejected = choice.chosen, choice.rejected
    if (shown := chosen or rejected) is None:
        text = f"NOT SIZED, since {choice.not_sized}. To extrapolate, name the type with {argument('glass')}."
        yield Notice.of("glass-not-sized", text)
        return
    is_noticed = any(notice.code == "flaws-of-other-glass" for notice in shown.notices)
    if not is_noticed and (reason := tied_to_other_glass(case, choice.glass)):
        yield Notice.of("glass-extrapolated", f"The result is EXTRAPOLATED, and may be unsafe: {reason}.")
    if not chosen:
        text = f"NO thickness passes. At {shown.name}: {' and '.join(shown.fails)}."
        yield Notice.of("no-thickness-passes", text)
    elif rejected and rejected.fails == ("convergence",):
        text = f"{rejected.name} may do, but its result did not converge."
        yield Notice.of("thinner-not-converged", text)
    if choice.given and not choice.given.passes:
        text = f"The layup as it is given, {choice.given.layup}, FAILS on {' and '.join(choice.given.fails)}."
        yield Notice.of("given-layup-fails", text)
    if any(notice.code == "edges-not-counted" and notice.severity != "note" for notice in shown.notices):
        yield Notice.warning(
            "edges-not-counted",
            "Edges or holes have no flaw parameters, and are NOT COUNTED in the probability. Their stress comes near "
            "its allowable value, or exceeds it.",
        )
    # It differs between panes by its figures only. The sentence above and the tables say the same.
    rest = without(shown.notices, "edges-not-counted")
    yield from (notice for notice in rest if notice.severity != "note")


def sizing_notes(
    panes: Sequence[SizedPane], case: Case, candidates: Candidates, code: str | None, *, is_usual_window: bool
) -> Iterator[Notice]:
    stated = case.glass.treatment
    residuals = (
        f"{glass} {show(rcss, 'stress')}" for glass, rcss in (RCSS | {stated.type: stated.rcss}).items()
    )
    yield from _candidate_notes(panes, candidates, code)
    text = f"RCSS: {', '.join(residuals)}."
    if any(layer.given("rcss") for layer in case.layers):
        text += " Plies that state theirs keep it in their own type."
    yield Notice.of("glass", text)
    yield from _code_rule_notes(code, is_usual_window) if code else _probability_rule_notices(panes, case)
    layer_keys = ("rcss", "flaws", "broken", "edge_finish", "youngs_modulus", "table", "shear_modulus")
    lost = dict.fromkeys(key for layer in case.layers for key in layer.given(*layer_keys))
    if lost and (candidates.layups or any(pane.has_layup for pane in panes)):
        text = f"A layup replaces the case's [[layers]] as a whole, so their {', '.join(lost)} is NOT USED with it."
        yield Notice.of("layers-replaced", text)
    yield Notice.of(
        "sizing-scope",
        "Whether the build-up can be made, whether the place needs safety glass, and what remains after a breakage "
        "are not judged.",
    )
    trials = (trial for pane in panes for choice in pane.choices.values() for trial in choice.trials)
    yield from next((trial.notices for trial in trials if trial.is_estimate), ())
    if has_imposed_displacement(case):
        text = "With an imposed displacement, thicker glass than the choice may FAIL. Check any that you use."
        yield Notice.of("thicker-may-fail", text)
    if has_climate_load(case):
        text = "Thick lites feel more of the climate, so thicker ones than the choice may FAIL. Check any that you use."
        yield Notice.of("thicker-may-fail", text)
    if is_usual_window:
        text = "Where a row does not say: four sides simply supported, and a load of 3 s."
        yield Notice.of("schedule-defaults", text)
    if is_usual_window and any(pane.case and len(pane.case.loads) > 1 for pane in panes):
        text = "The weight of the glass is NOT COUNTED beside the snow. For a roof, give a case with its self-weight."
        yield Notice.of("schedule-weightless", text)
    if any(pane.span for pane in panes):
        yield Notice.of(
            "span",
            "Unless it is given, the span L is the shortest between opposite supported edges, or a cantilever's "
            "overhang. The limit is on the largest deflection anywhere.",
        )
    yield from _shared_notes(panes)


def _shared_notes(panes: Sequence[SizedPane]) -> Iterator[Notice]:
    """What `check` says of every choice alike, and of laminates. The rest is about one thickness or type."""
    shown = [choice.chosen or choice.rejected for pane in panes for choice in pane.choices.values()]
    by_choice = [
        without(trial.notices, "section", "glass", "layup") for trial in shown if trial and trial.notices
    ]
    for notice in dict.fromkeys(notice for notices in by_choice for notice in notices):
        is_shared = all(notice in notices for notices in by_choice)
        if notice.severity == "note" and (is_shared or notice.code in _LAMINATE_CODES):
            yield notice


def _candidate_notes(
    panes: Sequence[SizedPane], candidates: Candidates, code: str | None
) -> Iterator[Notice]:
    tried = [trial.build_up for pane in panes for choice in pane.choices.values() for trial in choice.trials]
    nominals = ", ".join(map(show_nominal, candidates.stock))
    taken = "the code's thickness" if code else "E1300's minimum thickness"
    if candidates.layups:
        text = f"The choice is among the listed layups, with each ply at {taken}."
    elif all(build_up.is_monolithic for build_up in tried):
        text = f"Monolithic glass, at {taken} for {nominals}."
    else:
        text = (
            f"The plies of a laminate are equal, or as they were given, at {taken} for {nominals}. "
            f"For other build-ups, list them with {argument('layups')}."
        )
    if not candidates.layups and any(build_up.glazing.cavities for build_up in tried):
        text += " A unit keeps its cavities. Each outer lite is sized, and any inner one is as the thinner of those."
    plies = {ply.nominal_thickness for build_up in tried for ply in build_up.glazing.plies}
    for nominal, _, least in (row for row in BEYOND_E1300 if row[0] in plies):
        text += f" E1300 has no {show_nominal(nominal)}, whose minimum is taken as {show(least, 'length')}."
    yield Notice.of("section", text)


def _probability_rule_notices(panes: Sequence[SizedPane], case: Case) -> Iterator[Notice]:
    factors = (
        "The loads have the factors of their combinations, and the strength has none."
        if case.combinations
        else "The loads are taken as they are given, and the strength has no partial factor."
    )
    yield Notice.note(
        "sizing-rule",
        f"A thickness passes as in `check`: its probability of breakage is at most {case.design.probability:g}, its "
        f"edges are within their allowable stress, it has a margin of {case.design.stability_margin:g} on stability, "
        f"and its result has converged. {factors}",
    )
    if any(choice.chosen and glass != "annealed" for pane in panes for glass, choice in pane.choices.items()):
        yield Notice.note(
            "type-factor",
            "Heat-treated glass is sized by its RCSS. E1300's type factor can allow less: `check` shows both.",
        )


def _code_rule_notes(code: str, is_usual_window: bool) -> Iterator[Notice]:
    yield Notice.note(
        "sizing-rule",
        f"A build-up passes as in `verify` by {code}, with that code's factors, thicknesses and interlayers. The "
        "probability and the deflection beside it are those in service.",
    )
    if is_usual_window:
        text = "Loads are characteristic values. One of up to 10 min is wind, and a longer one is snow."
        yield Notice.of("schedule-defaults", text)
