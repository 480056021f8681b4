"""The tables [[combinations]] and [code]."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from dolfinx_glass.errors import InputError, about, suggest
from dolfinx_glass.model.fields import KEYWORD, Number, as_list, si_value
from dolfinx_glass.model.keys import Key, QuantityLike, default
from dolfinx_glass.model.table import Table
from dolfinx_glass.units import exact_text, parse_quantity

if TYPE_CHECKING:
    from dolfinx_glass.model.loads import Load

_LARGEST_FACTOR = 100
_LIMIT_STATES = {"uls": "ultimate", "sls": "service", "serviceability": "service"}
_PLAUSIBLE_BY_KIND = {
    "stress": (1e6, 3e8),
    "length": (1e-4, 0.5),
    "pressure": (0.0, 1e4),
    "temperature": (230, 370),
}
# A slipped decimal point must not pass a pane. The first pattern that matches a figure's name holds.
_PLAUSIBLE_BY_NAME = {
    "youngs_modulus": (4e10, 1.2e11),
    "poissons_ratio": (0.0, 0.4),
    "span_divisor": (10, 5000),
    "n_.*": (5, 500),
    "probability": (1e-9, 0.5),
    "psi_0_.*|sloped_accompanying": (0.0, 1.0),
    ".*_favourable": (0.0, 1.5),
    "gamma_.*|guard_safety_factor": (1.0, 10),
    "k_c.*|k_laminate": (0.05, 2.5),
    "k_.*": (0.05, 1.1),
    "gtf_.*": (0.05, 5),
}
_PLAUSIBLE_LOAD_FACTOR = (0.3, 4)

Product = Literal[
    "float",
    "patterned",
    "polished-wired",
    "patterned-wired",
    "enamelled",
    "chemically-strengthened",
    "patterned-chemically-strengthened",
]


def _limit_state(word: object) -> object:
    return _LIMIT_STATES.get(word.strip().lower(), word.strip().lower()) if isinstance(word, str) else word


class Combination(Table):
    """Loads that act together, each times a factor, as in [[combinations]].

    Parameters
    ----------
    name : str
        The name under which its results are given.
    factors : mapping
        The factor on each load, by its `name`. Loads that are left out do not act, permanent ones included.
    limit_state : {"ultimate", "service"}, optional
        Whether the combination is for strength or for deflection. `verify` needs it.
    """

    name: Annotated[str, Field(min_length=1, max_length=200)]
    factors: Key[dict[str, Number], Mapping[str, float]] = default(...)
    limit_state: Annotated[Literal["ultimate", "service"], BeforeValidator(_limit_state)] | None = None

    @model_validator(mode="after")
    def _has_a_load(self) -> Self:
        if not any(self.factors.values()):
            raise InputError(
                f"{self.name!r} names no load with a factor other than zero. Write it like "
                "factors = { dead = 1.35, wind = 1.5 }.",
                key="factors",
            )
        for name, factor in self.factors.items():
            if abs(factor) > _LARGEST_FACTOR:
                raise InputError(
                    f"{factor:g} on {name!r} is implausible. Give a factor, not a load.", key="factors"
                )
        return self


def check_combinations(combinations: Sequence[Combination], loads: "Sequence[Load]") -> None:
    """Raise unless each combination has a name of its own, and names only loads that exist."""
    known = dict.fromkeys(load.name for load in loads if load.name)
    for number, load in enumerate(loads if combinations else (), start=1):
        if not load.name:
            raise InputError(
                "is missing, so no combination can hold this load. Give each load a name.",
                key=f"loads[{number}].name",
            )
    for number, combination in enumerate(combinations, start=1):
        if any(combination.name == other.name for other in combinations[: number - 1]):
            raise InputError(
                f"{combination.name!r} is taken. Choose another.", key=f"combinations[{number}].name"
            )
        for name in combination.factors:
            if name not in known:
                text = f"no load is named {name!r}. {suggest(name, known)}"
                raise InputError(text, key=f"combinations[{number}].factors")


class CodeOptions(Table):
    """What `verify` needs beside the pane and its loads, as in [code].

    Parameters
    ----------
    name : {"en-16612", "astm-e1300", "din-18008"}, optional
        The code, unless the call names one.
    factors : mapping, optional
        Figures in place of the code's own, as a national annex gives them, such as {"gamma_MA": 1.6}.
    product : str or sequence of str, optional
        "float" by default, or "patterned", "polished-wired", "patterned-wired", "enamelled",
        "chemically-strengthened" or "patterned-chemically-strengthened": one for all plies, or one for each.
    sandblasted : bool or sequence of bool, optional
        Whether the glass is sandblasted: for all plies, or for each.
    interlayer_shear : bool, optional
        Whether interlayers couple the plies. By default they do, except by DIN 18008.
    """

    name: str | None = None
    factors: Key[dict[str, float | str], Mapping[str, QuantityLike]] = default(Field(default_factory=dict))
    product: Key[
        Annotated[tuple[Annotated[Product, KEYWORD], ...], BeforeValidator(as_list)],
        str | Sequence[str],
    ] = default(("float",))
    sandblasted: Key[Annotated[tuple[bool, ...], BeforeValidator(as_list)], bool | Sequence[bool]] = default(
        (False,)
    )
    interlayer_shear: bool | None = None

    @field_validator("name")
    @classmethod
    def _built_in(cls, name: str) -> str:
        from dolfinx_glass.codes.catalogue import code_name

        return code_name(name)

    @field_validator("factors", mode="plain")
    @classmethod
    def _read_factors(cls, given: Any, info: ValidationInfo) -> dict[str, float | str]:
        """The figures, validated. Quantities are kept as text, so that they are written with their unit."""
        from dolfinx_glass.codes.catalogue import FIGURE_KINDS

        if not isinstance(given, Mapping):
            raise InputError("must be a table, such as { gamma_MA = 1.6 }.")
        by_lower, factors = {name.lower(): name for name in FIGURE_KINDS}, dict[str, float | str]()
        for typed, value in given.items():
            if not (name := by_lower.get(str(typed).lower())):
                raise InputError(
                    f"no code has the figure {typed!r}. {suggest(str(typed), FIGURE_KINDS, most=8)}"
                )
            with about(name):
                kind = FIGURE_KINDS[name]
                number = si_value(value, kind, info) if kind else value
                _require_plausible(name, number, kind)
            factors[name] = exact_text(number, kind) if kind else float(number)
        return factors

    @property
    def figures(self) -> dict[str, float]:
        """The `factors` in SI."""
        from dolfinx_glass.codes.catalogue import FIGURE_KINDS

        return {
            name: parse_quantity(value, FIGURE_KINDS[name] or "") if isinstance(value, str) else value
            for name, value in self.factors.items()
        }


def _require_plausible(name: str, number: Any, kind: str | None) -> None:
    if isinstance(number, bool) or not isinstance(number, Real):
        raise InputError("must be a plain number.")
    by_name = (bounds for pattern, bounds in _PLAUSIBLE_BY_NAME.items() if re.fullmatch(pattern, name))
    least, most = next(by_name, _PLAUSIBLE_BY_KIND[kind] if kind else _PLAUSIBLE_LOAD_FACTOR)
    if not least <= float(number) <= most:
        fix = "Check its size and its unit." if kind else f"It must lie between {least:g} and {most:g}."
        raise InputError(f"is implausible. {fix}")
