"""Which command takes which key of a case. A key that a command does not take is refused, or named as unused."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.case_rules import FEATURES
from dolfinx_glass.model.table import Table
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import Climate

if TYPE_CHECKING:
    from dolfinx_glass.codes.rules import Code

ALL = "check size verify size-by-code chart fragility simulate weakest_link fit solve"
"""The commands. "size-by-code" is `size` with a code, and "weakest_link" also stands for `calibrate`."""
_SIZING, _BY_CODE, _SIMULATING = "size size-by-code", "verify size-by-code", "simulate weakest_link"
_WITHOUT_VERDICT = f"fragility {_SIMULATING} fit"


def _all_but(commands: str) -> str:
    return " ".join(command for command in ALL.split() if command not in commands.split())


class Job(NamedTuple):
    """A case, with what the command holds it against."""

    case: Case
    code: "Code | None"
    target: float | None
    """The probability that the command or its code goes by, in place of the design probability."""

    @property
    def has_laxer_target(self) -> bool:
        return self.target is not None and self.target > self.case.design.probability

    @property
    def code_takes_probability(self) -> bool:
        return self.code is not None and self.code.has("probability")

    @property
    def load_factors(self) -> str:
        """The names in [code.factors] that are the code's factors on loads."""
        assert self.code and self.case.code
        return ", ".join(name for name in self.code.LOAD_FACTORS if name in self.case.code.factors)

    @property
    def foreign_figures(self) -> str:
        """The names in [code.factors] that belong to other codes."""
        assert self.code and self.case.code
        return ", ".join(name for name in self.case.code.factors if name not in self.code.figures)


class Condition(NamedTuple):
    """The jobs for which a rule holds, in the manual's words and as a test."""

    words: str
    holds: Callable[[Job], object]


@dataclass(frozen=True)
class KeyRule:
    """What some commands do with some keys. Spaces separate both, and a table stands for all its keys."""

    keys: str
    commands: str
    when: Condition | None = field(default=None, kw_only=True)

    def covering(self, key: str) -> str | None:
        """The rule's key that is this key, or the table that holds it."""
        return next((name for name in self.keys.split() if f"{key}.".startswith(f"{name}.")), None)


@dataclass(frozen=True)
class Used(KeyRule):
    """The keys change the result."""

    remark: str = ""


@dataclass(frozen=True)
class NoBearing(KeyRule):
    """The keys change nothing, and nobody would expect a stricter verdict or another probability of them."""

    reason: str


@dataclass(frozen=True)
class Unused(KeyRule):
    """A notice names the keys. Its text may hold the fields that `_filled_in` lists."""

    notice: Notice


@dataclass(frozen=True)
class Refused(KeyRule):
    """The keys raise an InputError. Its message may hold the fields that `_filled_in` lists."""

    message: str
    key: str | None = None
    """The key that leads the message."""


@dataclass(frozen=True)
class OutOfScope(KeyRule):
    """The keys describe a pane or a load that the command itself refuses, by its shape or its kind."""

    reason: str


def _cannot_take(feature: str) -> str:
    return f"{{command}} cannot take {FEATURES[feature]}. Remove it, or use `check`."


def not_for_a_chart(fault: str) -> str:
    """The message for a case whose panes of different sizes are not similar."""
    return f"{fault}, since nothing else scales with the size. Use `size` or `check` for this case."


def _has_ratio(case: Case) -> bool:
    return bool(case.design.deflection_limit and case.design.deflection_limit.ratios)


def _slides_by_family(job: Job) -> bool:
    families = {layer.stiffness_family for layer in job.case.layers} - {None}
    return job.code is not None and job.code.NAME == "en-16612" and families == {0}


def _is_on_missing_lite(job: Job) -> bool:
    is_on_back = any(load.side == "back" and load.kind != "impact" for load in job.case.loads)
    return is_on_back and not job.case.glazing.cavities


_NO_BACK_LITE = Condition('for "back" without a unit or an impact', _is_on_missing_lite)
_IMPACT = Condition("for an impact", lambda job: any(load.kind == "impact" for load in job.case.loads))
_IN_MOTION = Condition("with an impact or a dynamic load", lambda job: job.case.dynamic_load)
_ONE_WAY = Condition(
    "for one face alone", lambda job: any(support.contact != "both" for support in job.case.supports)
)
_SHELL = Condition("for the shell", lambda job: job.case.analysis.theory == "shell")
_VISCOELASTIC = Condition(
    "where an interlayer is viscoelastic",
    lambda job: job.case.glazing.relaxes and job.case.analysis.interlayer != "secant",
)
_SCATTERS = Condition("for heat-treated glass", lambda job: job.case.strength.scatters)
_PLIES_SCATTER = Condition(
    "for several plies", lambda job: job.case.strength.scatters and job.case.strength.plies
)
_ANNEALED = Condition(
    "where all the glass is annealed", lambda job: job.case.glass.rcss_std and not job.case.strength.scatters
)
_ANNEALED_PLY = Condition(
    "on an annealed ply",
    lambda job: any(
        ply.glass.rcss_std and not ply.glass.treatment.rcss_std for ply in job.case.glazing.plies
    ),
)
_NO_RATIO = Condition("without a limit such as L/175", lambda job: not _has_ratio(job.case))
_NO_RATIO_IN_CODE = Condition(
    "where neither the code nor the case has a limit such as L/175",
    lambda job: job.code and not (job.code.has("span_divisor") or _has_ratio(job.case)),
)
_LAXER_TARGET = Condition(
    "for a laxer target", lambda job: job.has_laxer_target and not job.code_takes_probability
)
_LAXER_FIGURE = Condition(
    "for a laxer figure of the code", lambda job: job.has_laxer_target and job.code_takes_probability
)
_NOT_PREDICTIVE = Condition(
    'unless the aim is "predictive"',
    lambda job: job.case.uncertainty and job.case.uncertainty.aim != "predictive",
)
_VARIABLE_CATEGORY = Condition(
    'unless it is "permanent"', lambda job: {load.category for load in job.case.loads} - {None, "permanent"}
)
_NOT_SLIDING = Condition("unless it is 0, by EN 16612", lambda job: not _slides_by_family(job))
_OTHER_CODE = Condition(
    "where the call names another code",
    lambda job: job.code and job.case.code and job.case.code.name != job.code.NAME,
)
_LISTED_FACTORS = Condition(
    "for a factor on loads, beside the case's own combinations",
    lambda job: job.case.combinations and job.load_factors,
)
_FOREIGN_FIGURES = Condition("for a figure of another code", lambda job: job.foreign_figures)
_POPULATIONS = Condition(
    "beside populations", lambda job: job.case.simulation and job.case.simulation.populations
)
_WIND_CONDITIONS = Condition(
    "beside `wind.conditions`", lambda job: job.case.wind and job.case.wind.conditions
)

_MOTION = """loads.dynamic loads.pulse loads.drop_height loads.mass loads.stiffness loads.force_travel
    analysis.damping analysis.time_step analysis.end_time"""
_RECORD = "loads.record loads.bridge_gaps loads.columns loads.ignore loads.sheet"
_SEASON = "loads.temperature_change loads.air_pressure_change loads.altitude_change loads.preset"
_UNIT = "seal flaws.cavity layers.flaws.cavity layers.sealed_pressure layers.sealed_temperature layers.gas"
_OTHER_SHAPES = """pane.diameter pane.polygon pane.outline pane.mesh pane.units pane.layers pane.pick pane.ignore
    pane.holes pane.notches pane.corner_radius pane.radius"""
_OTHER_SUPPORTS = """supports.x supports.y supports.diameter supports.width supports.height supports.start
    supports.end supports.name supports.stiffness supports.rotational_stiffness supports.rubber supports.depth
    supports.bush_stiffness supports.bending_stiffness supports.ends"""
_OTHER_LOADS = f"""loads.on loads.x loads.y loads.diameter loads.width loads.height loads.start loads.end
    loads.factor loads.direction loads.level loads.slope loads.corner {_SEASON}"""
_FLAWS, _SCATTER = "flaws layers.flaws", "glass.rcss_std layers.rcss_std"
_FINISH = "glass.edge_finish layers.edge_finish"
_HEADING = "version title project author date"

_NOT_USED = "{command} does NOT USE {keys}."
_NO_PROBABILITY = "does NOT USE design.probability = {job.case.design.probability:g}."
_BY_THE_CODE = "The verdict by {job.code.TITLE}"
_TARGET_INDEX = f"{{command}} {_NO_PROBABILITY} Its target index stands for {{job.target:.3g}}."
_DRAWN_SCATTER = (
    "only `simulate` draws the RCSS of each pane, and only for a single sheet. Leave it out, or use `check`."
)
_NO_SPAN = Notice.warning(
    "design-not-used",
    f"{_NOT_USED} It is the L of a deflection limit such as L/175, and none is given.",
    "design.span",
)
_BY_MODULUS = Notice.note(
    "key-not-used", "{command} solves each interlayer with its modulus, and does NOT USE {keys} for that."
)

# fmt: off
RULES: tuple[KeyRule, ...] = (
    # `solve` makes its case from its arguments.
    Used("pane.mesh pane.units pane.thickness pane.layup analysis.theory", "solve", "It is an argument."),
    Used("climate.interlayer_temperature", ALL),
    OutOfScope(f"{_HEADING} pane seal flaws combinations code design analysis uncertainty simulation climate proof "
               "wind", "solve", "It takes no case, and has no such argument."),

    # Refused.
    Refused(_MOTION, _all_but(f"check {_SIMULATING}"), _cannot_take("dynamic_load")),
    Refused("loads.kind", _all_but(f"check {_SIMULATING}"), _cannot_take("dynamic_load"), when=_IMPACT),
    Refused("combinations", f"chart {_WITHOUT_VERDICT}", _cannot_take("combinations")),
    Refused("loads.roams loads.within", f"chart {_WITHOUT_VERDICT} solve", _cannot_take("roaming_loads")),
    Refused(_RECORD, f"{_BY_CODE} chart fragility fit", _cannot_take("record")),
    Refused("proof", f"size {_BY_CODE} chart fit", _cannot_take("proof")),
    Refused("uncertainty", "chart", _cannot_take("uncertainty")),
    Refused("climate", "fit", _cannot_take("climate")),
    Refused(_SCATTER, "simulate", _DRAWN_SCATTER, "rcss_std", when=_PLIES_SCATTER),
    Refused(_SCATTER, "weakest_link", _DRAWN_SCATTER, "rcss_std", when=_SCATTERS),
    Refused(f"glass.type glass.rcss layers.type layers.rcss {_SCATTER} {_FINISH} layers.flaws", "solve",
            "{keys}: it does not change the stress. Give it to `assess`."),
    Refused("supports.contact", "chart",
            "supports: a chart takes no one-way `contact`. Use `size` or `check` for this case.", when=_ONE_WAY),
    Refused("analysis.theory", "chart",
            not_for_a_chart("analysis.theory: a chart is made with the plate"), when=_SHELL),
    Refused("analysis.interlayer", "chart",
            "analysis.interlayer: a chart takes the secant modulus. Use `size` or `check`.", when=_VISCOELASTIC),
    Refused("design.deflection_limit", "chart",
            not_for_a_chart("design.deflection_limit: a chart gives the deflection, but does not limit it")),
    OutOfScope(f"{_OTHER_SHAPES} {_OTHER_SUPPORTS} {_OTHER_LOADS}", "chart",
               "A chart is of flat rectangles with simple, clamped or free edges, under one pressure."),
    OutOfScope(f"{_UNIT} {_SEASON}", "fit solve", "It takes no insulating unit."),
    OutOfScope("pane.radius", _BY_CODE, "The codes' strengths are for flat glass."),

    # Named as unused: the limits of the verdict.
    Unused("design.deflection_limit", _WITHOUT_VERDICT, Notice.warning(
        "deflection-not-limited", "{command} counts breakage alone, and does NOT USE {keys}. `check` does.")),
    Unused("design.span", f"chart {_WITHOUT_VERDICT}", Notice.note(
        "design-not-used", f"{_NOT_USED} It does not limit the deflection.")),
    Unused("design.span", "check size", _NO_SPAN, when=_NO_RATIO),
    Unused("design.span", _BY_CODE, _NO_SPAN, when=_NO_RATIO_IN_CODE),
    Unused("design.stability_margin", _WITHOUT_VERDICT, Notice.warning(
        "design-not-used", "{command} keeps no margin against buckling, and does NOT USE {keys}. `check` does.")),
    Unused("design.stability_margin", _BY_CODE, Notice.warning(
        "design-not-used", f"{_BY_THE_CODE} does NOT USE {{keys}}. `check` does.")),
    Unused("design.stability_margin", "check", Notice.warning(
        "design-not-used", f"{_NOT_USED} In motion, it keeps no margin against buckling."), when=_IN_MOTION),
    Unused("design.probability", _SIMULATING, Notice.note(
        "design-not-used", f"{{command}} {_NO_PROBABILITY} It gives no verdict.")),
    Unused("design.probability", "fragility", Notice.warning("design-not-used", _TARGET_INDEX), when=_LAXER_TARGET),
    Unused("design.probability", "fragility", Notice.note("design-not-used", _TARGET_INDEX)),
    Unused("design.probability", _BY_CODE, Notice.warning(
        "design-not-used", f"{_BY_THE_CODE} {_NO_PROBABILITY} `check` does."), when=_LAXER_TARGET),
    Unused("design.probability", _BY_CODE, Notice.warning(
        "design-not-used", f"{_BY_THE_CODE} {_NO_PROBABILITY} For the non-factored load at that probability, give "
        "it in [code.factors]."), when=_LAXER_FIGURE),
    Unused("design.probability", _BY_CODE, Notice.note("design-not-used", f"{_BY_THE_CODE} {_NO_PROBABILITY}")),

    # Named as unused: what is uncertain.
    Unused("uncertainty", f"{_BY_CODE} {_WITHOUT_VERDICT}", Notice.warning(
        "uncertainty-not-used", "{command} does NOT USE {names} of [uncertainty]. `check` does.")),
    Unused("uncertainty.panes uncertainty.batches uncertainty.sensitivity", "size", Notice.warning(
        "uncertainty-not-used", "{command} does NOT USE {names} of [uncertainty]. `check` does.")),
    Unused("uncertainty.thickness_tolerance", "size", Notice.warning(
        "uncertainty-not-used", f'{_NOT_USED} It counts only with aim = "predictive".'), when=_NOT_PREDICTIVE),
    Unused(_SCATTER, "fit", Notice.warning(
        "uncertainty-not-used", "`fit` does NOT USE rcss_std: it takes one RCSS for a series, and the fitted m "
        "holds its scatter.")),
    Unused("glass.rcss_std", _all_but(_SIZING), Notice.warning(
        "uncertainty-not-used", "`rcss_std` is NOT USED, since all the glass is annealed. Give its `type`."),
        when=_ANNEALED),
    Unused("layers.rcss_std", _all_but(_SIZING), Notice.warning(
        "uncertainty-not-used", "{keys} is NOT USED on an annealed ply. Give its `type`."), when=_ANNEALED_PLY),

    # Named as unused: the loads and the strength.
    Unused("loads.side", ALL, Notice.warning(
        "key-not-used", f"{_NOT_USED} It picks a lite of an insulating unit, and a positive load still pushes on the "
        "front. To push on the back, give a negative value."), when=_NO_BACK_LITE),
    Unused(f"{_FLAWS} climate", _BY_CODE, Notice.note(
        "design-not-used", "The case's flaws and conditions of fatigue change the probabilities, but not the "
        "code's strengths.")),
    Unused(_SCATTER, _BY_CODE, Notice.note(
        "design-not-used", "The scatter in {keys} changes the probabilities, but not the code's strengths.")),
    Unused(_FLAWS, "fit", Notice.note("key-not-used", f"{_NOT_USED} It finds the flaws from the specimens.")),
    Unused(_FLAWS, _SIMULATING, Notice.note(
        "key-not-used", "On the places that have populations, {command} does NOT USE {keys}."), when=_POPULATIONS),
    Unused("flaws.surface", "fragility", Notice.note(
        "key-not-used", f"{_NOT_USED} The wind's conditions take its place."), when=_WIND_CONDITIONS),
    Unused(_FINISH, _WITHOUT_VERDICT, Notice.note(
        "key-not-used", "{command} counts flaws alone, and does NOT USE {keys} for any probability.")),

    # Named as unused: what belongs to another command.
    Unused("code", "size", Notice.warning(
        "sizing-rule", "The case's [code] is NOT USED. To size by it, give {code_argument}.")),
    Unused("code", _all_but(_BY_CODE), Notice.warning("key-not-used", f"{_NOT_USED} `verify` does.")),
    Unused("code.name", _BY_CODE, Notice.note(
        "key-not-used", f"{_NOT_USED} It was asked for {{job.code.TITLE}}."), when=_OTHER_CODE),
    Unused("code.factors", _BY_CODE, Notice.warning(
        "code-figure-unused", "{job.load_factors} in [code.factors] is NOT USED with the case's own combinations. "
        "Put it in their factors."), when=_LISTED_FACTORS),
    Unused("code.factors", _BY_CODE, Notice.warning(
        "code-figure-unused", "{job.foreign_figures} in [code.factors] is no figure of {job.code.TITLE}, and is "
        "NOT USED."), when=_FOREIGN_FIGURES),
    Unused("loads.category", _all_but(_BY_CODE), Notice.note(
        "key-not-used", "{command} does NOT USE {keys} to factor or combine the loads. `verify` does."),
        when=_VARIABLE_CATEGORY),
    Unused("layers.stiffness_family", _BY_CODE, _BY_MODULUS, when=_NOT_SLIDING),
    Unused("layers.stiffness_family", _all_but(_BY_CODE), _BY_MODULUS),
    Unused("simulation.populations", _all_but(_SIMULATING), Notice.warning(
        "key-not-used", f"{_NOT_USED} `simulate` does.")),
    Unused("simulation", _all_but(_SIMULATING), Notice.note("key-not-used", f"{_NOT_USED} `simulate` does.")),
    Unused("wind.conditions", _all_but("fragility"), Notice.warning("key-not-used", f"{_NOT_USED} `fragility` does.")),
    Unused("wind", _all_but("fragility"), Notice.note("key-not-used", f"{_NOT_USED} `fragility` does.")),

    # No bearing.
    NoBearing("loads.side", "fit solve", "It takes no insulating unit."),
    NoBearing("version", ALL, "It only says how the file is written."),
    NoBearing(_HEADING, ALL, "It only heads a report."),
    NoBearing("pane.holes.name supports.name combinations.name simulation.populations.name", ALL,
              "It is only a name."),
    NoBearing("loads.name", f"chart {_WITHOUT_VERDICT} solve", "It is only a name, since all loads act together."),
    NoBearing(_SCATTER, "weakest_link", "Only a scatter of zero is taken."),
    NoBearing("layers.gas", ALL, "All gases follow the same law."),
    NoBearing("pane.thickness pane.nominal_thickness layers.nominal_thickness", _SIZING,
              "It chooses the thickness of the glass."),
    NoBearing("glass.type", _SIZING, "It tries each type. The case's only says to which type its RCSS belongs."),
    NoBearing("code.name", "size-by-code", "The call names the code."),
    NoBearing("pane.width pane.height", "chart", "A chart is of many sizes."),
    NoBearing("flaws.holes layers.flaws.holes seal.holes", "chart", "A chart's panes have no holes."),
    NoBearing("glass.density layers.density", "chart", "A chart takes no self-weight."),
    NoBearing("supports.contact loads.kind loads.permanent loads.category analysis.theory analysis.interlayer", "chart",
              "A chart takes only one choice, and refuses the others."),

    # Used.
    Used("loads.value", "chart", "Only its sign counts."),
    Used("loads.value", "fragility", "The wind replaces that of the one load that is not permanent."),
    Used("loads.value loads.duration", "fit", "The specimens' loads and times replace those of the test load."),
    Used("loads.direction", _BY_CODE, "A load in the plane of the glass is refused."),
    Used("pane layers seal glass flaws supports loads analysis climate", ALL),
    Used("design.probability", "check size chart fit"),
    Used("design.stability_margin", "check size chart"),
    Used("design.deflection_limit design.span combinations", f"check size {_BY_CODE}"),
    Used("uncertainty", "check size"),
    Used("proof", f"check fragility {_SIMULATING}"),
    Used("code", _BY_CODE),
    Used("simulation", _SIMULATING),
    Used("wind", "fragility"),
)
"""For a key and a command, the first rule without a condition decides, unless the condition of an earlier one holds."""
# fmt: on


def rules_for(key: str, command: str) -> Iterator[KeyRule]:
    """The rules that may decide on a dotted key: those with a condition, and last the one without."""
    for rule in RULES:
        if command in rule.commands.split() and rule.covering(key):
            yield rule
            if rule.when is None:
                return
    yield Unused(key, command, Notice.warning("key-not-used", _NOT_USED))


def review_keys(
    case: Case, command: str, *, code: str | None = None, target: float | None = None
) -> tuple[Notice, ...]:
    """Raise for a key that the command refuses, and return the notices on those that it does not use. Rank-local.

    Parameters
    ----------
    case : Case
        With the command's arguments in place of its own keys.
    command : str
        One of `ALL`.
    code : str, optional
        The name of the design code that the command judges by.
    target : float, optional
        The probability that the command goes by in place of the design probability.
    """
    job, keys = _job(case, code, target), list(dict.fromkeys(_given_keys(case)))
    if code and job.has_laxer_target and "design.probability" not in keys:
        keys.append("design.probability")  # [code.factors] may also relax the default.
    keys_by_rule: dict[KeyRule, list[str]] = {rule: [] for rule in RULES}
    for key in keys:
        *conditional, last = rules_for(key, command)
        for rule in [rule for rule in conditional if rule.when and rule.when.holds(job)] or [last]:
            keys_by_rule.setdefault(rule, []).append(key)
    notices = []
    for rule, matched in keys_by_rule.items():
        if matched and isinstance(rule, Refused):
            message = _filled_in(rule.message, rule, matched[:1], command, job)
            raise InputError(message, key=rule.key, file=case.path)
        if matched and isinstance(rule, Unused):
            notices.append(
                replace(rule.notice, text=_filled_in(rule.notice.text, rule, matched, command, job))
            )
    return tuple(notices)


def _job(case: Case, code_name: str | None, target: float | None) -> Job:
    if code_name is None:
        return Job(case, None, target)
    from dolfinx_glass.codes.catalogue import CODES

    code = CODES[code_name](case.code.figures if case.code else {})
    return Job(case, code, code["probability"] if code.has("probability") else DESIGN_PROBABILITY)


def _given_keys(table: Table, prefix: str = "") -> Iterator[str]:
    """The dotted keys that the user gave, other than `roams = false` and its like. An empty table is a key."""
    for name, definition in type(table).model_fields.items():
        value, key = getattr(table, name), prefix + name
        if not table.given(name) or (not value and value == definition.default):
            continue
        parts = value if isinstance(value, tuple) else (value,)
        if isinstance(value, Climate):
            yield from [f"{key}.{changed}" for changed in _changed_keys(value)] or [key]
        elif parts and isinstance(parts[0], Table):
            inner = [inner_key for part in parts for inner_key in _given_keys(part, f"{key}.")]
            yield from [key] if not inner and definition.default is None else inner
        else:
            yield key


def _changed_keys(climate: Climate) -> list[str]:
    """A climate does not record which keys were given, so these are the ones that differ from their default."""
    defaults = vars(Climate()) | {
        "temperature": climate.reference_temperature,
        "humidity": climate.reference_humidity,
    }
    return [key for key, value in vars(climate).items() if value != defaults[key]]


def _filled_in(text: str, rule: KeyRule, keys: list[str], command: str, job: Job) -> str:
    """The text with its fields: `keys` as the rule lists them, and `names` as they stand within their table."""
    listed = dict.fromkeys(rule.covering(key) or key for key in keys)
    spoken = {"size-by-code": f"`size` with {argument('code')}", "weakest_link": "`simulate`"}
    return text.format(
        command=spoken.get(command, f"`{command}`"),
        keys=" and ".join(key if "." in key else f"[{key}]" for key in listed),
        names=" and ".join(key.partition(".")[2] or "any key" for key in keys),
        code_argument=argument("code"),
        job=job,
    )
