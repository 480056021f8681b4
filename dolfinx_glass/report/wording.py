"""Numbers and lists in the words that all reports use."""

from collections.abc import Iterable, Mapping
from typing import Any

from dolfinx_glass.units import show_number, shown_unit

SI_SUFFIXES = {"stress": "Pa", "pressure": "Pa", "force": "N", "force per length": "N_per_m", "length": "m"}
"""The ending of a JSON key, by the kind of its quantity."""
_LEAST_ERROR = 1e-4


def listed(*parts: str | None) -> str:
    """The parts that are not empty, with commas between them."""
    return ", ".join(filter(None, parts))


def counted(count: int, noun: str) -> str:
    """Such as "1 warning" or "2 warnings"."""
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"


def show_range(ends: Iterable[str]) -> str:
    """Such as "1 to 2", or just "1" where both ends read the same."""
    return " to ".join(dict.fromkeys(ends))


def show_error(error: float | None) -> str:
    """An estimated relative error, which is never shown as zero."""
    return "not known" if error is None else f"{max(error, _LEAST_ERROR):.2%}"


def show_flaws(table: Mapping[str, Any]) -> str:
    """The parameters of flaws that are given as in a case file."""
    if "k" in table:
        return "m = {m:g}, k = {k:g} ({units}, {duration})".format(**table)
    return "m0 = {m0:g}, theta0 = {theta0}".format(**table)


def with_unit(label: str, kind: str) -> str:
    """The label of a column or an axis, such as "Width (mm)"."""
    return f"{label} ({shown_unit(kind)[0]})"


def bare_number(value: float | None, kind: str, digits: int = 4) -> str:
    """An SI value in the shown unit, for a column whose label names that unit. Empty for None."""
    return "" if value is None else show_number(value / shown_unit(kind)[1], digits)


def in_shown_unit(value: float | None, kind: str) -> float | None:
    """An SI value as a number for a spreadsheet."""
    return None if value is None else float(f"{value / shown_unit(kind)[1]:.6g}")
