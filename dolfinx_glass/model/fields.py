"""The values that the keys of a case take: quantities with units, names, points and files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo

from dolfinx_glass.errors import InputError
from dolfinx_glass.glass_types import refuse_laminate_name
from dolfinx_glass.strength.fatigue import TEMPERATURES
from dolfinx_glass.units import as_si, parse_quantity


def needs_units(info: ValidationInfo) -> bool:
    """Whether every quantity needs its unit, as in a file. Python callers may give SI floats."""
    return bool(info.context and info.context["needs_units"])


def si_value(value: object, kind: str, info: ValidationInfo) -> float:
    return parse_quantity(value, kind) if needs_units(info) else as_si(value, kind)


@dataclass(frozen=True)
class InSI:
    """Converts a quantity of one kind. A case that is written out takes the unit of a key from here."""

    kind: str
    positive: bool

    def __call__(self, value: object, info: ValidationInfo) -> float:
        number = si_value(value, self.kind, info)
        if self.positive and number <= 0:
            raise InputError(f"must be above zero, but is {value!r}. Give a positive {self.kind}.")
        return number


def quantity(kind: str, *, positive: bool = True) -> BeforeValidator:
    """Annotates a float that is written with a unit and kept in SI."""
    return BeforeValidator(InSI(kind, positive))


def in_range(least: float, most: float, problem: str) -> AfterValidator:
    """Annotates a number that is refused with this message outside the range. The range includes its ends."""

    def check(number: float) -> float:
        if not least <= number <= most:
            raise InputError(problem)
        return number

    return AfterValidator(check)


def as_list(value: Any) -> Any:
    """A list or tuple as it is, and any other value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def beside_case(value: object, info: ValidationInfo) -> Path:
    """The path of a file that a case names, which is relative to the case's folder."""
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError("must be the name of a file, in quotes.")
    folder = info.context["folder"] if info.context else Path()
    try:
        path = folder / Path(value).expanduser()
        return path if path.exists() else folder / Path(str(value).replace("\\", "/")).expanduser()
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot be the name of a file ({getattr(error, 'strerror', error)}).") from None


def _as_names(value: object) -> tuple[str, ...]:
    names = as_list(value)
    if not names or not all(isinstance(name, str | int) for name in names):
        raise InputError('must be a name or a list of names, such as ["left", "right"].')
    return tuple(str(name).strip() for name in names)


def _as_point(value: object) -> object:
    if isinstance(value, Mapping) and value.keys() == {"x", "y"}:
        return value["x"], value["y"]
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError('must be a point, such as ["100 mm", "250 mm"].')
    return value


def _plausible_temperature(kelvin: float) -> float:
    if not TEMPERATURES[0] <= kelvin <= TEMPERATURES[1]:
        raise InputError(f'{kelvin:.4g} K is implausible. Write it like "30 degC" or "86 degF".')
    return kelvin


def _not_a_laminate(typed: object, info: ValidationInfo) -> object:
    refuse_laminate_name(typed, is_nominal=info.field_name == "nominal_thickness")
    return typed


def as_keyword(value: object) -> object:
    return value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


KEYWORD = BeforeValidator(as_keyword)
"""Annotates a choice among fixed words, so that letter case and the kind of hyphen do not matter."""
KIND = PlainValidator(lambda value: as_keyword(str(value)))
"""Annotates the kinds of a table. They are listed for type checkers; the table itself offers the nearest."""

Size = Annotated[float, quantity("length")]
Thickness = Annotated[Size, BeforeValidator(_not_a_laminate)]
Coordinate = Annotated[float, quantity("length", positive=False)]
Duration = Annotated[float, quantity("time")]
Temperature = Annotated[float, quantity("temperature"), AfterValidator(_plausible_temperature)]
Point = Annotated[tuple[Coordinate, Coordinate], BeforeValidator(_as_point)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]
File = Annotated[Path, BeforeValidator(beside_case)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
