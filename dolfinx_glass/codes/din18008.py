"""DIN 18008, parts 1 and 2. The figures are second-hand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dolfinx_glass.codes import en1990
from dolfinx_glass.codes.en16612 import ELASTICITY, LASTING_LOADS, STRENGTHS, prestressed_strength
from dolfinx_glass.codes.rules import Action, CodeFigure, Formula, PlyGlass, Rule, Term
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import DAY


class Season(NamedTuple):
    """The changes since an insulating unit was sealed, in SI. The change of altitude is a permanent action."""

    temperature_change: float
    air_pressure_change: float
    altitude_change: float


SEASONS = {"summer": Season(20.0, -2e3, 600.0), "winter": Season(-25.0, 4e3, -300.0)}
_CLASSES = {"permanent": "permanent", "climate": "medium", "snow": "medium", "wind": "short"}
_LONGEST = {"short": 600.0, "medium": 30 * DAY}
"""Our own bounds, for the categories whose class we have no source for."""
_THREE, _TWO, _ONE = (f"DIN 18008, {count}" for count in ("three sources", "two sources", "one source"))


class Din18008(en1990.En1990Code):
    NAME, TITLE = "din-18008", "DIN 18008"
    COUNTS_INTERLAYER_SHEAR = False
    # The durations leave k_mod alone, and reach only the interlayers and the probability.
    LEAST_DURATIONS = LASTING_LOADS
    FIGURES = {  # noqa: RUF012  The base class declares it.
        **en1990.FIGURES,
        "f_gk": CodeFigure(45e6, "DIN 18008", "stress"),
        **{name: figure for name, figure in STRENGTHS.items() if "chemically" not in name},
        "gamma_M_annealed": CodeFigure(1.8, _TWO),
        "gamma_M_prestressed": CodeFigure(1.5, _TWO),
        "k_c_framed": CodeFigure(1.8, f"{_TWO}, for the faces of annealed glass on line supports"),
        "k_c": CodeFigure(1.0, _ONE),
        "k_mod_permanent": CodeFigure(0.25, _THREE),
        "k_mod_medium": CodeFigure(0.40, _THREE),
        "k_mod_short": CodeFigure(0.70, _THREE),
        "k_edge": CodeFigure(None, "no source"),
        "k_laminate": CodeFigure(None, "no source"),
        "span_divisor": CodeFigure(100.0, _ONE),
        "w_max": CodeFigure(None, "none", "length"),
        **ELASTICITY,
    }
    SOURCES = (
        "DIN 18008, Glas im Bauwesen, parts 1 and 2. Its figures are from other people's programs and "
        "commentaries, not from its text.",
        en1990.SOURCE,
    )

    def _k_mod(self, action: Action) -> Term:
        if action.category is None:
            raise InputError(
                f"{action.name!r} has no `category`, from which {self.TITLE} takes k_mod.", key="loads"
            )
        by_duration = next((name for name, most in _LONGEST.items() if action.duration <= most), "permanent")
        name = _CLASSES.get(action.category, by_duration)
        term = self.term(f"k_mod_{name}", "k_mod")
        return replace(term, source=f"{term.source}; {action.name} counts as {name}")

    def strength(self, glass: PlyGlass, finish: str | None, actions: Sequence[Action], rule: Rule) -> Formula:
        f_bk = prestressed_strength(self, glass)
        if glass.is_sandblasted or not (f_bk or glass.product == "float"):
            what = "sandblasted" if glass.is_sandblasted else f"annealed {glass.product}"
            raise self.refusal(
                f"{what} glass, as far as our sources go: they give no strength", "Use en-16612."
            )
        if f_bk:
            factors = [self.term("k_c"), replace(f_bk, symbol="f_k")]
        else:
            # An edge has notable tension only where its support yields, and is then no better than a free one.
            is_framed_face = glass.is_framed and not finish
            factors = [
                self._k_mod(max(actions, key=self.brevity)),
                self.term("k_c_framed" if is_framed_face else "k_c", "k_c"),
                *([self.term("k_edge")] if finish and self.has("k_edge") else []),
                self.term("f_gk", "f_k"),
            ]
        if glass.is_laminated and self.has("k_laminate"):
            factors.insert(0, self.term("k_laminate"))
        gamma = self.term("gamma_M_prestressed" if f_bk else "gamma_M_annealed", "gamma_M")
        value = math.prod(factor.value for factor in factors) / gamma.value
        return Formula(
            f"R_d = {' '.join(factor.symbol for factor in factors)} / gamma_M", (*factors, gamma), value
        )

    def notices(self, plies: Sequence[PlyGlass], actions: Sequence[Action]) -> Iterator[Notice]:
        annealed = [glass for glass in plies if glass.type == "annealed"]
        if annealed and not annealed[0].is_framed:
            text = (
                "k_c for line supports is granted only where every edge is supported, which is not so here."
            )
            yield Notice.of("safe-reading", text)
            if not self.has("k_edge"):
                yield Notice.of(
                    "code-figure-missing",
                    "Annealed edges in tension are given the strength of a face. The standard may reduce that, but "
                    "we have no source for the figure. Look it up, and give it as k_edge.",
                )
        if annealed and any(action.category not in ("permanent", "climate", "wind") for action in actions):
            yield Notice.of(
                "code-assumption",
                "Our sources class only wind, climate and permanent loads. Snow counts as medium. Any other load "
                "counts as short up to 10 min, as medium up to 30 days, and beyond that as permanent.",
            )
        if any(glass.is_laminated for glass in plies) and not self.has("k_laminate"):
            text = (
                "Laminates get no increase of strength, since we have no source for it. To apply one, give "
                "k_laminate in [code.factors]."
            )
            yield Notice.of("safe-reading", text)
