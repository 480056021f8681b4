"""ASTM E1300 with the combinations of ASCE 7, and the International Building Code on sloped glazing and guards."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from dolfinx_glass.codes import astm_e1300 as e1300
from dolfinx_glass.codes.rules import (
    Action,
    Code,
    CodeFigure,
    Formula,
    PlyGlass,
    Rule,
    Term,
    distinct,
    permanent_factors,
    selections,
)
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import DAY, show

LONG_DURATION = 30 * DAY
SLOPED = math.radians(15)
"""IBC 2404.2 holds beyond this angle from the vertical."""
FLAT = math.radians(30)
"""Up to this slope, it takes the whole weight as normal to the glass."""
GUARD_LOADS = {"force per length": 729.7, "force": 889.6}
"""50 lb/ft and 200 lb."""
_SURFACE_STRESS = {"annealed": 23.3e6, "heat-strengthened": 46.6e6, "fully-tempered": 93.1e6}
# For 3 s and 30 days, by this lite and the other. Of the editions of 2009 and 2024, each is the lower.
_DOUBLE = {
    "annealed": {"annealed": (0.9, 0.39), "heat-strengthened": (1.0, 0.43), "fully-tempered": (1.0, 0.43)},
    "heat-strengthened": {
        "annealed": (1.9, 1.25),
        "heat-strengthened": (1.8, 1.17),
        "fully-tempered": (1.9, 1.25),
    },
    "fully-tempered": {
        "annealed": (3.8, 2.85),
        "heat-strengthened": (3.8, 2.85),
        "fully-tempered": (3.6, 2.71),
    },
}
_TRIPLE = {"annealed": (0.81, 0.34), "heat-strengthened": (1.62, 1.03), "fully-tempered": (3.24, 2.58)}
_E1300, _ASCE = "ASTM E1300-09a", "ASCE 7-16, 2.4.1"
_LOAD_FACTORS = {
    "dead": CodeFigure(1.0, _ASCE),
    "dead_favourable": CodeFigure(0.6, _ASCE),
    "live": CodeFigure(1.0, _ASCE),
    "snow": CodeFigure(1.0, f"{_ASCE}; the edition of 2022 has 0.7"),
    "wind": CodeFigure(0.6, _ASCE),
    "climate": CodeFigure(1.0, "no source, so not reduced"),
    "together": CodeFigure(0.75, _ASCE),
    "sloped_wind": CodeFigure(1.0, "IBC 2404.2, as written for wind at service level"),
    "sloped_accompanying": CodeFigure(0.5, "IBC 2404.2"),
    "guard_safety_factor": CodeFigure(4.0, "IBC 2407.1.1"),
}


def _key(quantity: str, glass_type: str, finish: str = "") -> str:
    """Only annealed glass has an edge stress for each finish."""
    parts = (quantity, glass_type, finish if glass_type == "annealed" else "")
    return "_".join(filter(None, parts)).replace("-", "_")


def _kind(action: Action) -> str:
    return str(action.category) if action.category in ("snow", "wind", "climate") else "live"


def load_share_factors(
    lites: Sequence[Sequence[float]], *, is_long: bool = False, solid: Sequence[float] = ()
) -> list[float]:
    """Σt³ / t³ of each lite of a unit, from the minimum thicknesses of its plies.

    A laminate counts as solid, but under a long load beside a monolithic lite its plies count one by one.
    `solid` gives the thickness of each lite as one sheet, where that is not the sum of its plies.
    """
    is_layered = is_long and any(len(plies) == 1 for plies in lites)
    if is_layered:
        cubes = [sum(t**3 for t in plies) for plies in lites]
    else:
        cubes = [t**3 for t in solid or map(sum, lites)]
    return [sum(cubes) / cube for cube in cubes]


class AstmE1300(Code):
    NAME, TITLE = "astm-e1300", "ASTM E1300"
    TAKES_NOMINAL_THICKNESS = False
    LEAST_DURATIONS = dict.fromkeys(("snow", "permanent"), LONG_DURATION)
    LOAD_FACTORS = tuple(_LOAD_FACTORS)
    FIGURES = {  # noqa: RUF012  The base class declares it.
        **_LOAD_FACTORS,
        "guard_strength": CodeFigure(None, "no source", "stress"),
        "probability": CodeFigure(e1300.DESIGN_PROBABILITY, _E1300),
        **{_key("gtf", name): CodeFigure(e1300.type_factor(name, 3.0), _E1300) for name in _SURFACE_STRESS},
        "gtf_unit_short": CodeFigure(None, "from the table for units"),
        "gtf_unit_long": CodeFigure(None, "from the table for units"),
        "k_unit": CodeFigure(None, "from the type factors"),
        **{
            _key("n", name): CodeFigure(n, "E1300's type factors for 30 days, and the NCSEA guide")
            for name, n in e1300.DURATION_EXPONENTS.items()
        },
        **{
            _key("face", name): CodeFigure(stress, _E1300, "stress")
            for name, stress in _SURFACE_STRESS.items()
        },
        **{
            _key("edge", name, finish): CodeFigure(
                e1300.allowable_edge_stress(name, 3.0, finish), _E1300, "stress"
            )
            for name in _SURFACE_STRESS
            for finish in e1300.EDGE_FINISHES
        },
        "k_sandblasted": CodeFigure(0.5, "ASTM E2751, one source"),
        "span_divisor": CodeFigure(None, "none"),
        "w_max": CodeFigure(None, "none", "length"),
        "interlayer_temperature": CodeFigure(323.15, f"{_E1300}, for its charts of laminates", "temperature"),
        "youngs_modulus": CodeFigure(e1300.YOUNGS_MODULUS, _E1300, "stress"),
        "poissons_ratio": CodeFigure(e1300.POISSONS_RATIO, _E1300),
    }
    SOURCES = (
        "ASTM E1300-09a, Determining Load Resistance of Glass in Buildings. Later editions were not read.",
        "ASCE 7-16 and 7-22, 2.4.1: the combinations for allowable stress, from commentaries.",
        "International Building Code, 2404.2 and 2407.1.1, from excerpts.",
    )

    def combinations(self, actions: Sequence[Action], *, is_sloped: bool = False) -> list[Rule]:
        permanent = [action for action in actions if action.category == "permanent"]
        dead = {action.name: self["dead"] for action in permanent}
        rules = []
        for chosen in selections(actions):
            # Live loads are one action, L, and the climate in a cavity is there whatever else acts.
            kinds = {_kind(action) for action in chosen} - {"climate"}
            share = self["together"] if len(kinds) > 1 else 1.0
            variable = {
                action.name: self[_kind(action)] * (1.0 if action.category == "climate" else share)
                for action in chosen
            }
            low = self["dead_favourable"] if kinds == {"wind"} else self["dead"]
            for factors in permanent_factors(permanent, chosen, self["dead"], low):
                rules.append(Rule(factors | variable, "ultimate", "ASCE 7"))
            rules.append(Rule(dead | variable, "service", "Service"))
            if is_sloped and kinds and kinds <= {"wind", "snow"}:
                rules += self._sloped(dead, chosen)
        for action in actions:
            if action.category == "barrier":
                rules += self._guard(dead, action)
        return sorted(distinct(rules), key=lambda rule: rule.limit_state == "service")

    def _sloped(self, dead: dict[str, float], chosen: Sequence[Action]) -> Iterator[Rule]:
        """W_o − D and W_i + D + 0.5 S against the short resistance; 0.5 W_i + D + S against the long one."""
        wind, half = self["sloped_wind"], self["sloped_accompanying"]
        categories = {action.category for action in chosen}

        def rule(label: str, duration: float, **by_category: float) -> Rule:
            factors = {action.name: by_category.get(str(action.category), 1.0) for action in chosen}
            return Rule(dead | factors, "ultimate", f"IBC 2404.2, {label}", duration, takes_whole_weight=True)

        if "wind" in categories:
            yield rule("short", e1300.SHORT_DURATION, wind=wind, snow=half)
        if not any(action.category == "wind" and action.sign == -1 for action in chosen):
            yield rule("long", LONG_DURATION, wind=half * wind)

    def _guard(self, dead: dict[str, float], action: Action) -> Iterator[Rule]:
        """A guard's combinations, for both readings of the factor of safety."""
        safety = self["guard_safety_factor"]
        guard = Rule(dead | {action.name: 1.0}, "ultimate", is_guard=True)
        yield replace(guard, label="Guard, strength divided", safety_factor=safety)
        yield replace(guard, label="Guard, load multiplied", factors=dead | {action.name: safety})

    def type_factor(self, glass: PlyGlass, duration: float) -> Term:
        """The GTF of a pane, or of one lite of a unit, for a load of so many seconds."""
        short, n = self.term(_key("gtf", glass.type)), self[_key("n", glass.type)]
        if glass.other_lites:
            is_double = len(glass.other_lites) == 1
            listed = _DOUBLE[glass.type][glass.other_lites[0]] if is_double else _TRIPLE[glass.type]
            first, long = (
                self[key] if self.has(key) else value
                for key, value in zip(("gtf_unit_short", "gtf_unit_long"), listed, strict=True)
            )
            short = Term("GTF", first, "ASTM E1300, the lower of 2009 and 2024, for units")
            n = math.log(LONG_DURATION / e1300.SHORT_DURATION) / max(math.log(first / long), 1e-9)
        duration = max(duration, e1300.SHORT_DURATION)
        source = f"{short.value:g} (3 s / t)^(1/{n:.3g}) for t = {show(duration, 'time')}; {short.source}"
        return Term("GTF", short.value * (e1300.SHORT_DURATION / duration) ** (1 / n), source)

    def equivalent_load(
        self,
        glass: PlyGlass,
        pressures: Sequence[tuple[Action, float]],
        rule: Rule,
        load_share: Callable[[float], float] | None = None,
    ) -> Formula:
        """The pressure on annealed glass for 3 s that stands for some factored ones, with their net sign.

        Each is divided by the type factor for its own duration. One that relieves gains nothing by lasting.
        For a lite of a unit, it is also divided by the `load_share` factor for that duration.
        """
        net = sum(pressure for _, pressure in pressures)
        shortest = min(action.duration for action, _ in pressures)
        inputs, parts, value = [], [], 0.0
        for number, (action, pressure) in enumerate(pressures, start=1):
            duration = rule.duration or (action.duration if pressure * net > 0 else shortest)
            gtf, share = self.type_factor(glass, duration), load_share(duration) if load_share else 1.0
            inputs += [
                Term(f"q_{number}", pressure, f"{action.name}, with its factor", "pressure"),
                replace(gtf, symbol=f"GTF_{number}"),
            ]
            parts.append(f"q_{number} / GTF_{number}")
            if load_share:
                inputs.append(Term(f"LS_{number}", share, "Σt³ / t³ of the lites"))
                parts[-1] += f" / LS_{number}"
            value += pressure / gtf.value / share
        return Formula(f"q = |{' + '.join(parts)}|", tuple(inputs), value)

    def _k_unit(self, glass: PlyGlass, duration: float) -> Term:
        """The factor that lowers a unit's stresses as E1300 lowers its type factors, since any lite may break."""
        if self.has("k_unit"):
            return self.term("k_unit")
        in_unit = self.type_factor(glass, duration).value
        single = self.type_factor(replace(glass, other_lites=()), duration).value
        source = (
            f"our rule: the type factor in this unit over that of a single lite, {in_unit:.3g} / {single:.3g}"
        )
        return Term("k_unit", min(in_unit / single, 1.0), source)

    def fatigue_exponent(self, glass: PlyGlass) -> float:
        return self[_key("n", glass.type)]

    def strength(self, glass: PlyGlass, finish: str | None, actions: Sequence[Action], rule: Rule) -> Formula:
        """The allowable stress for the `duration` of the rule, or else of the longest action."""
        if glass.product != "float":
            raise self.refusal(
                f"{glass.product} glass: its strengths are for plain float glass", "Use en-16612."
            )
        if rule.is_guard and self.has("guard_strength"):
            text, inputs, value = "f = guard_strength", [self.term("guard_strength")], self["guard_strength"]
        else:
            stress = self.term(
                _key("edge", glass.type, finish) if finish else _key("face", glass.type), "f_3"
            )
            seconds = max(rule.duration or max(action.duration for action in actions), e1300.SHORT_DURATION)
            whence = (
                "the time at the peak stress that does the damage of the loads, or that the code lays down"
            )
            n = self.term(_key("n", glass.type), "n")
            text, inputs = "f = f_3 (3 s / t)^(1/n)", [stress, Term("t", seconds, whence, "time"), n]
            value = stress.value * (e1300.SHORT_DURATION / seconds) ** (1 / n.value)
            if glass.other_lites:
                inputs.append(k_unit := self._k_unit(glass, seconds))
                text, value = f"{text} k_unit", value * k_unit.value
        if glass.is_sandblasted:
            text, value = f"{text} k_sandblasted", value * self["k_sandblasted"]
            inputs.append(self.term("k_sandblasted"))
        if rule.safety_factor != 1:
            text, value = f"{text} / FS", value / rule.safety_factor
            inputs.append(self.term("guard_safety_factor", "FS"))
        return Formula(text, tuple(inputs), value)

    def notices(self, plies: Sequence[PlyGlass], actions: Sequence[Action]) -> Iterator[Notice]:
        yield Notice.of(
            "code-assumption",
            "E1300's limit of L/175 on the deflection of the frame is taken as met, and is not checked.",
        )
        if plies[0].other_lites and not self.has("k_unit"):
            yield Notice.of(
                "safe-reading",
                "E1300 gives allowable stresses for single lites. In a unit they are lowered as its type factors "
                "are, and beyond three lites as for three. To change that, give k_unit.",
            )

    def combination_notices(self, actions: Sequence[Action], rules: Sequence[Rule]) -> Iterator[Notice]:
        categories = {action.category for action in actions}
        if "wind" in categories and not self.is_given("wind"):
            yield Notice.of(
                "wind-level",
                "Wind loads are taken at STRENGTH level, as ASCE 7 gives them, and are multiplied by 0.6. If yours "
                "are at service level already, give wind = 1 in [code.factors]; to confirm, give wind = 0.6.",
            )
        if "snow" in categories and not self.is_given("snow"):
            text = "Snow counts in full, as in ASCE 7-16. For the snow loads of ASCE 7-22, give snow = 0.7."
            yield Notice.of("safe-reading", text)
        if any(rule.duration for rule in rules) and not self.is_given("sloped_wind"):
            yield Notice.of(
                "safe-reading",
                "The building code's rules for sloped glazing take the wind in full, as in the edition that we "
                "read. If yours reduces it, give sloped_wind.",
            )
        if "barrier" in categories:
            against = "guard_strength" if self.has("guard_strength") else "E1300's allowable stress"
            yield Notice.of(
                "safe-reading",
                "It is disputed whether a guard's factor of safety multiplies the load or divides the strength. "
                f"Both are checked, against {against}. To use a modulus of rupture, give it as guard_strength.",
            )
