"""EN 16612:2019, the lateral load resistance of glass panes. The figures are second-hand.

The line that `check` gives for annealed float glass is that of the draft of 2017 (Kinsella 2018, eqs. 5.68–5.71).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dolfinx_glass.codes import en1990
from dolfinx_glass.codes.rules import Action, Code, CodeFigure, Formula, PlyGlass, Rule, Term
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import DAY, YEAR, show

_CHARACTERISTIC_STRENGTH, _PARTIAL_FACTOR = 45e6, 1.8
AS_CUT_EDGE = 0.8
"""k_e of the weakest finish."""
# The durations behind the standard's table of k_mod.
LASTING_LOADS = {"climate": 8 * 3600.0, "snow": 21 * DAY, "permanent": 50 * YEAR}
_LEAST_DURATIONS = {"barrier": 30.0, "maintenance": 1800.0, **LASTING_LOADS}
_TEXTURED_SURFACES = ("polished-wired", "patterned-wired", "patterned")
_PRESTRESSED_STRENGTHS = {
    "heat_strengthened": 70e6,
    "fully_tempered": 120e6,
    "chemically_strengthened": 150e6,
    "patterned_heat_strengthened": 55e6,
    "patterned_fully_tempered": 90e6,
    "patterned_chemically_strengthened": 100e6,
    "enamelled_heat_strengthened": 45e6,
    "enamelled_fully_tempered": 75e6,
}
STRENGTHS = {
    f"f_bk_{name}": CodeFigure(value, "the product standards, as EN 16612 lists them", "stress")
    for name, value in _PRESTRESSED_STRENGTHS.items()
}
ELASTICITY = {
    "youngs_modulus": CodeFigure(70e9, "EN 16612", "stress"),
    "poissons_ratio": CodeFigure(0.23, "EN 16612"),
}
_FOUR, _THREE, _ONE = (f"EN 16612, {count}" for count in ("four sources", "three sources", "one source"))


def k_mod(duration: float) -> float:
    """The factor for a load of so many seconds."""
    return min(max(0.663 * (max(duration, 1.0) / 3600) ** (-1 / 16), 0.25), 1.0)


def prestressed_strength(code: Code, glass: PlyGlass) -> Term | None:
    """f_bk of a ply; None for annealed glass."""
    if glass.product.endswith("chemically-strengthened"):
        name = glass.product
    elif glass.type == "annealed" and glass.product != "enamelled":
        return None
    else:
        name = glass.type if glass.product == "float" else f"{glass.product}-{glass.type}"
    if not code.has(key := f"f_bk_{name.replace('-', '_')}"):
        if name == glass.product:
            raise code.refusal(f"{name} glass: it lists no strength", "Use en-16612.")
        raise code.refusal(
            f"{glass.product} glass that is {glass.type}: it lists no strength", "Check the type."
        )
    return code.term(key, "f_bk")


class En16612(en1990.En1990Code):
    NAME, TITLE = "en-16612", "EN 16612"
    LEAST_DURATIONS = _LEAST_DURATIONS
    FIGURES = {  # noqa: RUF012  The base class declares it.
        **en1990.FIGURES,
        "psi_0_climate": CodeFigure(0.6, "EN 1990, for temperature; one source has 0.3 for cavities"),
        "f_gk": CodeFigure(_CHARACTERISTIC_STRENGTH, "EN 16612", "stress"),
        **STRENGTHS,
        "gamma_MA": CodeFigure(_PARTIAL_FACTOR, _FOUR),
        "gamma_Mv": CodeFigure(1.2, _FOUR),
        "k_v": CodeFigure(1.0, f"{_THREE}, for horizontal toughening"),
        "k_sp_float": CodeFigure(1.0, _FOUR),
        "k_sp_patterned": CodeFigure(0.75, _FOUR),
        "k_sp_polished_wired": CodeFigure(0.75, _FOUR),
        "k_sp_patterned_wired": CodeFigure(0.6, _FOUR),
        "k_sandblasted": CodeFigure(0.6, _THREE),
        "k_e_cut": CodeFigure(AS_CUT_EDGE, _THREE),
        "k_e_seamed": CodeFigure(0.9, _THREE),
        "k_e_polished": CodeFigure(1.0, _THREE),
        **{
            f"k_mod_{name}": CodeFigure(None, "from the duration")
            for name in ("wind", "imposed", *_LEAST_DURATIONS)
        },
        "span_divisor": CodeFigure(65.0, "EN 16612"),
        "w_max": CodeFigure(0.05, "EN 16612", "length"),
        "least_wind": CodeFigure(400.0, _ONE, "pressure"),
        **ELASTICITY,
    }
    SOURCES = (
        "EN 16612:2019, Glass in building: determination of the lateral load resistance of glass panes by "
        "calculation. Its figures are from other people's programs and commentaries, not from its text.",
        en1990.SOURCE,
    )

    def _k_mod(self, action: Action) -> Term:
        if self.has(key := f"k_mod_{action.category}"):
            return self.term(key, "k_mod")
        lasting = f"{show(action.duration, 'time')} of {action.name}"
        return Term(
            "k_mod", k_mod(action.duration), f"0.663 (t in hours)^(−1/16), within 0.25 to 1, for {lasting}"
        )

    def strength(self, glass: PlyGlass, finish: str | None, actions: Sequence[Action], rule: Rule) -> Formula:
        surface = next((name for name in _TEXTURED_SURFACES if glass.product.startswith(name)), "float")
        factors = [self.term(f"k_e_{finish if surface == 'float' else 'cut'}", "k_e")] if finish else []
        factors += [
            self._k_mod(max(actions, key=self.brevity)),
            self.term(f"k_sp_{surface.replace('-', '_')}", "k_sp"),
            *([self.term("k_sandblasted")] if glass.is_sandblasted else []),
            self.term("f_gk"),
        ]
        value = math.prod(factor.value for factor in factors) / self["gamma_MA"]
        text = f"f_gd = {' '.join(factor.symbol for factor in factors)} / gamma_MA"
        inputs = (*factors, self.term("gamma_MA"))
        if not (f_bk := prestressed_strength(self, glass)):
            return Formula(text, inputs, value)
        return Formula(
            f"{text} + k_v (f_bk − f_gk) / gamma_Mv",
            (*inputs, self.term("k_v"), f_bk, self.term("gamma_Mv")),
            value + self["k_v"] * (f_bk.value - self["f_gk"]) / self["gamma_Mv"],
        )

    def notices(self, plies: Sequence[PlyGlass], actions: Sequence[Action]) -> Iterator[Notice]:
        if any(prestressed_strength(self, glass) for glass in plies):
            yield Notice.of(
                "safe-reading",
                "Sources disagree on whether k_e applies to prestressed glass. It is applied, to the first term.",
            )
            yield Notice.of(
                "code-assumption",
                f"k_v is {self['k_v']:g}. Glass that is toughened horizontally has 1, and vertically 0.6.",
            )
        if any(action.category == "wind" and self.brevity(action) > k_mod(600.0) for action in actions):
            yield Notice.of(
                "code-assumption",
                "Wind is shorter than a storm of 10 min. Some countries, such as Belgium, ask k_mod_wind = 0.74.",
            )


@dataclass(frozen=True)
class DesignStrength:
    """The design strength of annealed glass, for comparison. It is for factored loads, and gives no probability."""

    duration: float
    """The time at the peak stress that does the damage of all loads, in s."""
    k_e: float
    stress: float
    """The peak stress on the parts to which k_e applies, in Pa."""

    @property
    def k_mod(self) -> float:
        return k_mod(self.duration)

    @property
    def strength(self) -> float:
        """f_g;d in Pa."""
        return self.k_e * self.k_mod * _CHARACTERISTIC_STRENGTH / _PARTIAL_FACTOR

    @property
    def utilisation(self) -> float:
        return self.stress / self.strength
