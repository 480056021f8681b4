"""Quantities with units at the boundary; SI floats inside.

Loading Pint takes longer than solving a window, so everyday spellings are in a table, which a
test holds against Pint. Everything else goes to Pint.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from itertools import chain
from numbers import Real
from typing import Any

from dolfinx_glass.errors import InputError, about, setting, suggest

type Quantity = Any
"""An SI float, a string with its unit, or a Pint quantity."""

INCH = 0.0254
FOOT = 12 * INCH
POUND_FORCE = 4.4482216152605
PSI = POUND_FORCE / INCH**2
PSF = POUND_FORCE / FOOT**2
KILOGRAM_FORCE = 9.80665
DAY = 86400.0
YEAR = 365.25 * DAY


@dataclass(frozen=True)
class _Kind:
    si: str
    example: str
    factors: dict[str, float]
    shown: tuple[str, str]
    """The units of output, in SI and in US practice."""


def _spelled(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


_LENGTHS = (
    {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
    | _spelled(INCH, "in inch inches")
    | _spelled(FOOT, "ft foot feet")
)
_PRESSURES = (
    {"Pa": 1.0, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "mbar": 1e2}
    | {"N/m^2": 1.0, "kN/m^2": 1e3, "N/mm^2": 1e6, "ksi": 1e3 * PSI}
    | _spelled(PSI, "psi lbf/in^2 lb/in^2")
    | _spelled(PSF, "psf lbf/ft^2 lb/ft^2")
    | _spelled(KILOGRAM_FORCE, "kgf/m^2 kg/m^2")
    | _spelled(1e4 * KILOGRAM_FORCE, "kgf/cm^2 kg/cm^2")
)
_WATER_COLUMN = re.compile(r"(.+?)[ ._]*(?:of )?(?:water(?: column| gauge)?|h2o|w\.?[cgs]|aq)", re.IGNORECASE)
_FORCES = (
    {"N": 1.0, "kN": 1e3, "MN": 1e6}
    | _spelled(POUND_FORCE, "lbf lb lbs")
    | _spelled(KILOGRAM_FORCE, "kgf kg")
)
_TIMES = (
    {"ms": 1e-3}
    | _spelled(1.0, "s sec second seconds")
    | _spelled(60.0, "min minute minutes")
    | _spelled(3600.0, "h hr hour hours")
    | _spelled(DAY, "d day days")
    | _spelled(7 * DAY, "week weeks")
    | _spelled(YEAR / 12, "month months")
    | _spelled(YEAR, "yr year years")
)
_PER_LENGTH = {"N/m": 1.0, "kN/m": 1e3, "N/mm": 1e3, "kN/mm": 1e6} | _spelled(KILOGRAM_FORCE, "kgf/m kg/m")
_PER_LENGTH |= _spelled(POUND_FORCE / INCH, "lbf/in lb/in") | _spelled(POUND_FORCE / FOOT, "lbf/ft lb/ft plf")

_KINDS = {
    "length": _Kind("m", "1200 mm", _LENGTHS, ("mm", "in")),
    "area": _Kind("m^2", "1.5 m^2", {"m^2": 1.0, "mm^2": 1e-6, "in^2": INCH**2}, ("mm^2", "in^2")),
    "pressure": _Kind("Pa", "2.5 kPa", _PRESSURES, ("kPa", "psf")),
    "stress": _Kind("Pa", "69 MPa", _PRESSURES, ("MPa", "psi")),
    "force": _Kind("N", "1 kN", _FORCES, ("kN", "lbf")),
    "mass": _Kind("kg", "50 kg", {"kg": 1.0} | _spelled(0.45359237, "lb lbs"), ("kg", "lb")),
    "time": _Kind("s", "3 s", _TIMES, ("s", "s")),
    "force per length": _Kind("N/m", "0.5 kN/m", _PER_LENGTH, ("kN/m", "lbf/ft")),
    "stiffness": _Kind("N/m", "500 N/mm", _PER_LENGTH, ("N/mm", "lbf/in")),
    "stiffness per length": _Kind("Pa", "5 N/mm^2", _PRESSURES, ("N/mm^2", "psi")),
    "stiffness per area": _Kind("N/m^3", "1 N/mm^3", {"N/mm^3": 1e9}, ("N/mm^3", "lbf/in^3")),
    "moment": _Kind("N*m", "10 N*m", {"N*m": 1.0}, ("N*m", "lbf*in")),
    "moment per length": _Kind("N", "100 N*m/m", {"N*m/m": 1.0}, ("N*m/m", "lbf*in/in")),
    "bending stiffness": _Kind("N*m^2", "200 kN*m^2", {"N*m^2": 1.0, "kN*m^2": 1e3}, ("kN*m^2", "lbf*in^2")),
    "density": _Kind("kg/m^3", "2500 kg/m^3", {"kg/m^3": 1.0}, ("kg/m^3", "lb/ft^3")),
    "angle": _Kind("rad", "30 deg", {"rad": 1.0} | _spelled(math.pi / 180, "deg °"), ("deg", "deg")),
    "speed": _Kind("m/s", "30 m/s", {"m/s": 1.0, "mm/s": 1e-3, "mph": 0.44704}, ("m/s", "mph")),
    "stress rate": _Kind("Pa/s", "2 MPa/s", {"MPa/s": 1e6, "psi/s": PSI}, ("MPa/s", "psi/s")),
    "toughness": _Kind("Pa*m^0.5", "0.75 MPa*m^0.5", {"MPa*m^0.5": 1e6}, ("MPa*m^0.5", "psi*in^0.5")),
    "count per area": _Kind("1/m^2", "2 /cm^2", {"1/cm^2": 1e4}, ("1/cm^2", "1/in^2")),
    "count per length": _Kind("1/m", "1 /mm", {"1/mm": 1e3}, ("1/mm", "1/in")),
    "altitude": _Kind("m", "600 m", _LENGTHS, ("m", "ft")),
    "temperature change": _Kind(
        "K", "20 K", _spelled(1.0, "K delta_degC Δ°C") | _spelled(5 / 9, "delta_degF Δ°F"), ("K", "Δ°F")
    ),
    "temperature": _Kind("K", "20 degC", {"K": 1.0}, ("K", "K")),
}
_DEGREES: dict[str, Callable[[float], float]] = {
    "degC": lambda number: number + 273.15,
    "degF": lambda number: number * (5 / 9) + (233.15 + 200 / 9),
}

_UNIT_SIGNS = {'"': "in", "”": "in", "''": "in", "'": "ft", "’": "ft", "°C": "degC", "°F": "degF"}

_LONGEST = 100
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?)\s*(?:(?:(?P<whole>\d+)[ -])?(?P<top>\d+)\s*/\s*(?P<bottom>\d+)|(?P<plain>{_DECIMAL}))"
    r"\s*(?P<unit>.*)",
    re.DOTALL,
)
_FEET_AND_INCHES = re.compile(
    r"(?P<sign>[-+]?)\s*(?P<feet>\d+)\s*(?:['’′]|ft\.?|feet|foot)\s*[-–]?\s*(?P<inches>\d[\d ./-]*?)"
    r"\s*(?:[\"”]|['’′]{2}|in\.?|inch|inches)?",
    re.IGNORECASE,
)
# Each way to write a number with marks that can be read in one way only, and its mark of thousands.
_MARKED_NUMBERS = {
    r"[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?": " ",
    r"[1-9]\d{0,2}(?:,\d{3})+\.\d+|[1-9]\d{0,2}(?:,\d{3}){2,}": ",",
    r"[1-9]\d{0,2}(?:\.\d{3})+,\d+|[1-9]\d{0,2}(?:\.\d{3}){2,}": ".",
    r"\d+,\d+": " ",
}


@cache
def _pint() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("psf = force_pound / foot ** 2")
    return registry


def _tidy_unit(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit.replace("″", "in").replace("′", "ft")).strip().removesuffix(".")
    unit = unit.replace("**", "^").replace("μ", "u").replace("·", "*").replace("√m", "*m^0.5")
    unit = re.sub(r"\bsq\.? ?(m|cm|mm|ft|in)\b", r"\1^2", unit)
    unit = re.sub(r"\s*([/*^])\s*", r"\1", unit)
    unit = re.sub(r"(?<=[A-Za-z])([23])\b", r"^\1", unit)
    unit = _UNIT_SIGNS.get(unit, unit)
    return f"1{unit}" if unit.startswith("/") else unit


def _convert(number: float, unit: str, kind: str) -> float:
    wanted, tidy = _KINDS[kind], _tidy_unit(unit)
    if tidy in wanted.factors:
        return number * wanted.factors[tidy]
    if kind == "temperature" and tidy in _DEGREES:
        return _DEGREES[tidy](number)
    # "kpa" and "MM" are slips of case. "mPa" and "Mm" are too, though Pint would take them at their word.
    by_lower = {spelling.lower(): factor for spelling, factor in wanted.factors.items()}
    if tidy.lower() in by_lower and tidy not in ("mPa", "Mm", "mN", "Ms"):
        return number * by_lower[tidy.lower()]
    column = _WATER_COLUMN.fullmatch(tidy) if kind == "pressure" else None
    if column and (height := _LENGTHS.get(_tidy_unit(column[1]).lower())):
        return number * height * 1000 * KILOGRAM_FORCE
    # Pint evaluates arithmetic, so anything but a plain product of powers is kept from it.
    power = r"[^\W\d]+(?:\^-?\d(?:\.5)?)?"
    is_product = len(tidy) < 60 and re.fullmatch(rf"(?:1|{power})(?:[/* ]{power})*", tidy)
    if is_product and tidy.lower() not in by_lower:
        with suppress(Exception):  # Pint has many error types, and all mean the same here.
            return float(_pint().Quantity(number, tidy).to(wanted.si).magnitude)
    raise InputError(f'{unit!r} is not a unit of {kind}. Write it like "{wanted.example}".')


def unit_factor(unit: str, kind: str) -> float:
    """The SI value of one such unit."""
    return _convert(1.0, unit, kind)


def _without_marks(text: str) -> str:
    """The text with a decimal point in its number, and no marks of thousands."""
    match = re.fullmatch(r"([-+]?\s*)(\d[\d., ]*\d)(?![\d.,/])(.*)", text)
    if not match:
        return text
    sign, digits, rest = match.groups()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        decimal, whole = (f'"{sign}{digits.replace(",", mark)}{rest}"' for mark in (".", ""))
        raise InputError(
            f"{text!r} is ambiguous: its comma may mark decimals or thousands. Write {decimal} or {whole}."
        )
    for pattern, thousands in _MARKED_NUMBERS.items():
        if re.fullmatch(pattern, digits):
            return sign + digits.replace(thousands, "").replace(",", ".") + rest
    return text


def _feet_and_inches(match: re.Match[str]) -> float:
    inches = parse_quantity(f"{match['inches']} in", "length")
    if inches >= FOOT:
        raise InputError(f'{match[0]!r} is ambiguous. Write feet and under 12 inches, like "3 ft 6 in".')
    return (-1 if match["sign"] == "-" else 1) * (int(match["feet"]) * FOOT + inches)


def parse_quantity(text: object, kind: str) -> float:
    """The SI value of text such as "48 in", "3 ft 6 1/2 in" or "1,5 m". A bare number is an error."""
    example = _KINDS[kind].example
    if isinstance(text, Real) and not isinstance(text, bool):
        text = str(text)
    tidy = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text) if isinstance(text, str) else ""
    tidy = unicodedata.normalize("NFKC", tidy.replace("″", "in")).replace("⁄", "/").replace("−", "-").strip()
    if len(tidy) > _LONGEST:
        raise InputError(f'{tidy[:20]!r}... is too long for a quantity. Write it like "{example}".')
    if kind == "length" and (match := _FEET_AND_INCHES.fullmatch(tidy)):
        return _feet_and_inches(match)
    tidy = _without_marks(tidy)
    match = _QUANTITY.fullmatch(tidy)
    if not match or (match["bottom"] and float(match["bottom"]) == 0):
        raise InputError(f'{text!r} is not a number with a unit of {kind}. Write it like "{example}".')
    unit = match["unit"]
    if not unit:
        raise InputError(f'{text} has no unit. Write it in quotes, like "{tidy} {example.split()[1]}".')
    if re.match(r"[,.'’]\d|\d", unit) and not unit.startswith("1/"):
        raise InputError(
            f"{text!r} is ambiguous. Use a point for decimals and no separator for thousands, "
            f'like "{example}".'
        )
    if match["plain"]:
        number = float(match["plain"])
    else:
        number = float(match["whole"] or 0) + float(match["top"]) / float(match["bottom"])
    value = _convert(-number if match["sign"] == "-" else number, unit, kind)
    if not abs(value) < 1e100:  # Its square must be a number too.
        raise InputError(f'{text!r} is not finite, or far too large. Write it like "{example}".')
    return value


def as_si(value: Quantity, kind: str) -> float:
    """The SI value of an SI float, a string with its unit, or a Pint quantity."""
    if hasattr(value, "magnitude") and hasattr(value, "to"):
        try:
            value = float(value.to(_KINDS[kind].si).magnitude)
        except TypeError:
            raise InputError(f"{value} is not a {kind}.") from None
    if isinstance(value, Real) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise InputError(f"{value} is not finite.")
        return float(value)
    return parse_quantity(value, kind)


def to_si(value: Quantity, kind: str, name: str) -> float:
    """The SI value of an argument called `name`."""
    with about(name):
        return as_si(value, kind)


def positive_si(value: Quantity, kind: str, name: str) -> float:
    """The SI value of an argument called `name`, which must be above zero."""
    number = to_si(value, kind, name)
    if number <= 0:
        raise InputError(f"must be above zero, but is {value}.", key=name)
    return number


@dataclass(frozen=True)
class UnitSystem:
    """Consistent units of a model or of k, as the SI values of its length and force."""

    name: str
    length: float
    force: float

    @property
    def stress(self) -> float:
        return self.force / self.length**2


UNIT_SYSTEMS = {
    system.name: system
    for system in (
        UnitSystem("N-m", 1.0, 1.0),
        UnitSystem("N-mm", 1e-3, 1.0),
        UnitSystem("lbf-in", INCH, POUND_FORCE),
    )
}


def in_system(value: Any, unit: float) -> Any:
    """A bare number in SI, from one in a unit of a `UnitSystem`. Anything else stays as it is."""
    return float(value) * unit if isinstance(value, Real) and not isinstance(value, bool) else value


def unit_system(name: str) -> UnitSystem:
    for known, system in UNIT_SYSTEMS.items():
        if str(name).strip().lower() == known.lower():
            return system
    raise InputError(f"{name!r} is not a system of units. {suggest(str(name), UNIT_SYSTEMS)}")


_shows_us: ContextVar[bool] = ContextVar("shows_us", default=False)


def showing(system: str) -> AbstractContextManager[None]:
    """Within the block, messages and reports use "si" or "us" units."""
    return setting(_shows_us, system.lower() == "us")


def shown_unit(kind: str) -> tuple[str, float]:
    """The unit in which people see this kind of quantity, and its SI value."""
    unit = _KINDS[kind].shown[_shows_us.get()]
    return unit.replace("^2", "²").replace("^3", "³").replace("*", "·"), unit_factor(unit, kind)


def show_number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with an exponent only when very small or large."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def show(value: float, kind: str, digits: int = 4) -> str:
    """An SI value as people read it, such as "2.504 kPa"."""
    if kind == "time":
        for unit, start in (("years", 2 * YEAR), ("days", 2 * DAY), ("h", 7200), ("min", 300)):
            if value >= start:
                return f"{show_number(value / _TIMES[unit], 3)} {unit}"
    unit, factor = shown_unit(kind)
    return f"{show_number(value / factor, digits)} {unit}"


def exact_text(value: float, kind: str) -> str:
    """An SI value as text that reads back to the last bit, in an everyday unit if one is short and exact."""
    si = _KINDS[kind].si
    units = ("years", "days", "h", "min") if kind == "time" and value > 60 else ()
    whole = [f"{value / _TIMES[unit]:.0f} {unit}" for unit in units]
    degrees = [f"{value - 273.15:.10g} degC", f"{1.8 * value - 459.67:.10g} degF"]
    metric, customary = _KINDS[kind].shown
    usual = (f"{value / unit_factor(unit, kind):.10g} {unit}" for unit in (metric, si, customary))
    texts = chain(degrees if kind == "temperature" else whole, usual)
    return next((text for text in texts if parse_quantity(text, kind) == value), f"{float(value)!r} {si}")


def show_point(point: Iterable[float]) -> str:
    """Coordinates as people read them, such as "(750, 600) mm"."""
    unit, factor = shown_unit("length")
    return f"({', '.join(show_number(round(value / factor, 2), 5) for value in point)}) {unit}"
