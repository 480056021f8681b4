"""The result of `size` as a document."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from dolfinx_glass.codes.astm_e1300 import RCSS
from dolfinx_glass.model.rectangles import held_edges, is_plain_rectangle
from dolfinx_glass.report.render.document import (
    Document,
    DocumentTable,
    Facts,
    Figure,
    Method,
    Notes,
    Section,
)
from dolfinx_glass.report.render.plots import LIMIT_LINE
from dolfinx_glass.report.sections.assessment import METHOD_SOURCES, tone
from dolfinx_glass.report.sections.inputs import input_sections
from dolfinx_glass.report.size.tables import all_loads, deflection_limit, governed_by, single_pressure
from dolfinx_glass.report.wording import bare_number
from dolfinx_glass.studies.sizing.search import ThicknessCheck
from dolfinx_glass.studies.sizing.sized_panes import Choice, SizedPane
from dolfinx_glass.units import show, shown_unit
from dolfinx_glass.workflows.size import SizeResult

E1300 = "ASTM E1300-09a: nominal and minimum thicknesses (Table 4), and allowable edge stresses (Table X9.1)."
_SHORT = {"annealed": "Annealed", "heat-strengthened": "Heat-str.", "fully-tempered": "Tempered"}
_LETTERS = {"probability": "P", "edge stress": "E", "deflection": "D", "stability": "S", "convergence": "C"}
_UNIT_LETTERS = {"gap": "G"}
_CODE_LETTERS = {"stress": "T", "load resistance": "R"}
_ALL_LETTERS = _LETTERS | _CODE_LETTERS | _UNIT_LETTERS
_STYLES = {
    "annealed": ("C0", "o", -0.06),
    "heat-strengthened": ("C1", "s", 0.0),
    "fully-tempered": ("C2", "^", 0.06),
}
_BY_CODE = "Each build-up is judged as by `verify`, whose report gives the formulas."
_METHOD = (
    "Each thickness is solved as by `check`, on meshes refined until the risk converges. To see its "
    "stresses, risk and mesh, put the type and the "
    "nominal thickness in a case, and write the report of `check`.",
    "The search ends when a build-up passes and all lighter ones fail. One that differs from a failed one only by "
    "thinner plies is taken to fail as well; with an imposed displacement, every lighter one is tried. A plain "
    "rectangle that clearly fails is ruled out by an estimate, from the coarse solution of a similar sheet.",
)


def _answer(choice: Choice) -> str:
    if choice.chosen:
        return choice.chosen.name
    return "not sized" if choice.not_sized else "NONE"


def _trial_row(glass: str, trial: ThicknessCheck) -> list[str]:
    edge = ""
    if worst := trial.worst_edge:
        edge = f"{bare_number(worst.value, 'stress', 3)} of {show(worst.limit, 'stress', 3)}"
    failure = f"FAILS: {', '.join(trial.fails)}" + (" (estimate)" if trial.is_estimate else "")
    return [
        glass,
        trial.name,
        "no answer" if trial.probability is None else f"{trial.probability:.3g}",
        "" if trial.deflection is None else show(trial.deflection, "length", 3),
        edge,
        "passes" if trial.passes else failure,
    ]


def _sides(choice: Choice) -> list[ThicknessCheck]:
    sides = [trial for trial in (choice.rejected, choice.chosen) if trial]
    return [*sides, choice.given] if choice.given and choice.given not in sides else sides


def _trials(title: str, pane: SizedPane) -> list[Section]:
    """A table of each choice and the next thinner glass, with the messages of those that have no answer."""
    sides = [(choice.glass, trial) for choice in pane.choices.values() for trial in _sides(choice)]
    header = ["Glass", "Nominal", "Probability", "Deflection", "Edge stress", ""]
    table = DocumentTable(title, header, [_trial_row(*side) for side in sides])
    if not any(trial.worst_edge for _, trial in sides):
        table = table.without("Edge stress")
    messages = [f"{glass}, {trial.name}: {trial.message}" for glass, trial in sides if trial.message]
    return [table, Notes("", messages)]


def _limit(pane: SizedPane) -> str:
    if (limit := deflection_limit(pane)) is None:
        return "none"
    ratio = f" (L/{pane.span / limit:.4g}, L = {show(pane.span, 'length')})" if pane.span else ""
    return show(limit, "length") + ratio


def _tick(trial: ThicknessCheck) -> str:
    """The label of a build-up on an axis, without the types of glass, which the colours tell."""
    if trial.build_up.is_monolithic:
        return trial.name.replace(" ", "\n")
    return re.sub(r" (AN|HS|FT)\b", "", trial.layup).replace(" / ", "\n").replace("ionoplast", "ion.")


def _draw_trials(pane: SizedPane, code: str | None, figure: Any) -> None:
    assert pane.case is not None
    target, (unit, length) = pane.case.design.probability, shown_unit("length")
    limit = pane.deflection_limit and pane.deflection_limit / length
    panels: dict[str, tuple[Callable[[ThicknessCheck], float], float | None]] = {
        "probability of breakage": (lambda trial: max(trial.probability or 0.0, target / 1e4), target),
        f"deflection ({unit})": (lambda trial: (trial.deflection or 0.0) / length, limit),
    }
    if code:
        del panels["probability of breakage"]
        panels = {"utilisation": (lambda trial: min(trial.verdict.utilisation or 0.0, 10), 1), **panels}
    solved = {
        choice.glass: [trial for trial in choice.trials if trial.message is None]
        for choice in pane.choices.values()
        if choice.trials
    }
    tried = sorted(chain.from_iterable(solved.values()), key=lambda trial: trial.build_up.mass_per_area)
    if any(trial.worst_edge for trial in tried):
        panels["edge stress / allowable"] = (
            lambda trial: trial.worst_edge.ratio if trial.worst_edge else 0.0,
            1,
        )
    sizes = list(dict.fromkeys(map(_tick, tried)))
    for axes, (title, (value_of, limit)) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for glass, trials in solved.items():
            colour, marker, shift = _STYLES[glass]
            places = [sizes.index(_tick(trial)) + shift for trial in trials]
            style = {"color": colour, "marker": marker, "markersize": 5}
            axes.plot(places, list(map(value_of, trials)), linewidth=1, label=glass, **style)
            for place, trial in zip(places, trials, strict=True):
                axes.plot(
                    place, value_of(trial), markerfacecolor=colour if trial.passes else "white", **style
                )
        if limit:
            axes.axhline(limit, **LIMIT_LINE)
        axes.set_xticks(range(len(sizes)), sizes, fontsize=7.5 if len(sizes) < 7 else 6)
        axes.set(
            title=title, **({"yscale": "log"} if axes is figure.axes[0] and not code else {"ylim": (0, None)})
        )
        axes.grid(axis="y")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _inputs(pane: SizedPane) -> list[Section]:
    assert pane.case is not None
    facts, *tables = input_sections(pane.case, is_sized=True)
    return [replace(facts, title=f"Inputs of {pane.name}") if pane.row else facts, *tables]


def _lightest(pane: SizedPane) -> list[tuple[str, str]]:
    trial = pane.lightest
    return [("Lightest", f"{trial.layup}, {trial.build_up.mass_per_area:.3g} kg/m²")] if trial else []


def _case_sections(result: SizeResult, *, full: bool) -> list[Section]:
    pane = result.panes[0]
    sections = [
        Facts("", [("Deflection limit", _limit(pane)), *_lightest(pane)]),
        *_trials("Each choice, and the next thinner", pane),
    ]
    if full:
        caption = (
            "Filled marks pass, and dashed lines are the limits. A probability under a ten-thousandth of the "
            "design value is drawn at that."
        )
        draw = partial(_draw_trials, pane, result.code)
        sections.append(Figure("The thicknesses that were tried", draw, caption, (7, 2.9)))
    return sections


def _held(pane: SizedPane) -> str:
    assert pane.case is not None
    held = held_edges(pane.case) if is_plain_rectangle(pane.case) else {}
    edges = "four" if len(held) == 4 else " ".join(edge[0].upper() for edge in held)
    return f"{edges} clamped" if "clamped" in held.values() else edges or "as the case"


def _schedule_row(pane: SizedPane, types: list[str]) -> list[str]:
    if pane.error or pane.case is None:
        return [pane.name, "", "", "", "", "", *("ERROR" for _ in types)]
    load, duration = single_pressure(pane.case)
    pressures = " / ".join(bare_number(single_pressure(case)[0], "pressure") for case in pane.cases)
    sides = [bare_number(side, "length", 5) for side in (pane.case.pane.width, pane.case.pane.height) if side]

    def answer(choice: Choice | None) -> str:
        fails = choice.rejected.fails if choice and choice.rejected else ()
        letters = "".join(_ALL_LETTERS.get(reason, f"({reason})") for reason in fails)
        return f"{_answer(choice)} {letters}".strip() if choice else ""

    return [
        pane.name,
        " × ".join(sides),
        pressures if load else all_loads(pane),
        show(duration, "time") if duration else "",
        _held(pane),
        bare_number(deflection_limit(pane), "length", 3),
        *(answer(pane.choices.get(glass)) for glass in types),
    ]


def _schedule_sections(result: SizeResult, *, full: bool) -> list[Section]:
    types = [glass for glass in RCSS if any(glass in pane.choices for pane in result.panes)]
    length, pressure = shown_unit("length")[0], shown_unit("pressure")[0]
    header = ["Pane", f"W × H ({length})", f"Load ({pressure})", "For", "Held", f"Limit ({length})"]
    letters = _LETTERS | (_CODE_LETTERS if result.code else {})
    if any(pane.case and pane.case.glazing.cavities for pane in result.panes):
        letters |= _UNIT_LETTERS
    key = [
        "The next thinner glass fails on: "
        + ", ".join(f"{letter} {name}" for name, letter in letters.items())
        + ".",
        "Held edges: L left, R right, B bottom, T top. The limit is that of the deflection.",
    ]
    rows = [_schedule_row(pane, types) for pane in result.panes]
    sections: list[Section] = [
        DocumentTable("", [*header, *map(_SHORT.__getitem__, types)], rows),
        Notes("", key),
    ]
    sized = [pane for pane in result.panes if not pane.error]
    if full:
        for pane in sized:
            sections += _trials(f"{pane.name} (row {pane.row}); deflection limit: {_limit(pane)}", pane)
    return sections


def _verdict(result: SizeResult) -> tuple[str, bool]:
    """The verdict, and whether every pane has some glass."""
    served = sum(any(choice.chosen for choice in pane.choices.values()) for pane in result.panes)
    errors, count = sum(bool(pane.error) for pane in result.panes), len(result.panes)
    if result.is_schedule:
        verdict = f"{served} of {count} panes are sized."
        if unserved := count - served - errors:
            verdict += f" NO standard glass passes for {unserved}."
        if errors:
            verdict += f" {errors} {'rows have errors' if errors > 1 else 'row has an error'}."
        return verdict, served == count
    choices = result.panes[0].choices.values()
    if not served:
        causes = dict.fromkeys(governed_by(choice) for choice in choices if choice.trials)
        return f"NO standard thickness passes: the thickest fails on {'; '.join(causes)}.", False
    by_code = f" by {result.code}" if result.code else ""
    answers = ", ".join(f"{choice.glass} {_answer(choice)}" for choice in choices)
    return f"Thinnest glass{by_code}: {answers}.", True


def size_document(result: SizeResult, title: str | None = None, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report."""
    sections = (_schedule_sections if result.is_schedule else _case_sections)(result, full=full)
    if full:
        sections.append(Method("Method", [_BY_CODE, *_METHOD[1:]] if result.code else _METHOD))
    verdict, is_served = _verdict(result)
    first = next((pane for pane in result.panes if pane.case and not pane.error), None)
    case, inputs = first.case if first else None, _inputs(first) if full and first else []
    title = title or (case and case.title) or "The thinnest glass"
    colour, sources = (
        tone(passes=is_served, warnings=result.warnings),
        (*METHOD_SOURCES, E1300, *result.sources),
    )
    return Document(title, verdict, result.notices, sections, colour, sources, case, inputs=inputs)
