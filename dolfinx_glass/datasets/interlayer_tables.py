"""A maker's table of an interlayer's modulus: a row for each value, or a grid of durations and temperatures."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.interlayers import Isotherm, ModulusTable
from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import Column, ColumnChoices, FileTable, account_for_columns, read_table
from dolfinx_glass.readers.tables.headers import kind_of, kind_of_value
from dolfinx_glass.strength.fatigue import TEMPERATURES, show_temperature
from dolfinx_glass.units import parse_quantity, show, unit_factor

type _Values = tuple[Floats | None, Floats, Floats]
"""The temperature, the duration and the shear modulus of each entry."""

_ROLES = ("temperature", "duration", "shear modulus", "youngs modulus")
_WORDS = {"shear": r"\bG\b|(?i:shear|schub|cisaillement)", "youngs": r"\bE\b|(?i:young|tensile|elastizit)"}
_UNIT = r"(?i)\b[kMG]?Pa\b|\b[pk]si\b|N/mm\^?[2²]"
_TO_SHEAR = {"shear": 1.0, "youngs": 1 / 3}
# The stiffest entry of any real table lies between these.
_PLAUSIBLE = (2e4, 1.5e9)
# By this ratio a measured and rounded modulus may rise where it should fall.
_SCATTER = 1.25


def read_modulus_table(
    path: Path, modulus: str | None, unit: str | None, sheet: str | None, choices: ColumnChoices
) -> ModulusTable:
    """The shear modulus in a file. `modulus` and `unit` serve where it does not say what it holds. Rank-local."""
    table = read_table(
        path, roles=_ROLES, expect=("<time>", "<temperature>"), choices=choices, sheet=sheet, most_rows=10_000
    )
    grid = [column for column in table.columns if kind_of_value(column.header) in ("time", "temperature")]
    if grid:
        modulus, values, used = _from_grid(table, grid, modulus, unit)
    else:
        modulus, values, used = _from_rows(table, modulus, unit)
    notices = account_for_columns(table, used, refuse=True)
    if skipped := table.usable(optional=used)[1]:
        text = f"{path}: these are NOT USED: {first_few(skipped, 3, '; ')}."
        notices.append(Notice.of("interlayer-rows-skipped", text))
    if modulus == "youngs":
        text = f"{path.name} holds Young's modulus. The shear modulus is taken as a third of it."
        notices.append(Notice.of("interlayer", text))
    return ModulusTable.of(_isotherms(path, *values), f"the material in {path.name}", notices=tuple(notices))


def _from_rows(table: FileTable, modulus: str | None, unit: str | None) -> tuple[str, _Values, list[Column]]:
    durations = table.required("duration")
    temperatures = table.column("temperature") or table.find(
        "temperature C", "temperature F", "temperature K"
    )
    table.roles["temperature"] = temperatures
    stated = {kind: column for kind in _TO_SHEAR if (column := table.column(f"{kind} modulus"))}
    if stated:
        if modulus and modulus not in stated:
            raise _contradicted(table, modulus)
        modulus = modulus or next(iter(stated))
        column = stated[modulus]
    else:
        column = table.find("modulus", "relaxation modulus") or table.required("shear modulus")
        modulus = _which_modulus(table, table.title, modulus)
    values = _TO_SHEAR[modulus] * column.si("stress", unit=unit)
    kelvins = None if temperatures is None else _axis(table, temperatures, "temperature")
    used = [durations, column, *stated.values(), *filter(None, [temperatures])]
    return modulus, (kelvins, _axis(table, durations, "time"), values), used


def _from_grid(
    table: FileTable, grid: list[Column], modulus: str | None, unit: str | None
) -> tuple[str, _Values, list[Column]]:
    across = kind_of_value(grid[0].header) or ""
    down, side = "time" if across == "temperature" else "temperature", table.columns[0]
    for column in table.columns[1:]:
        if column not in grid and column.is_numeric:
            raise InputError(f"{table.path}: the header {column.header!r} is not a {across} with its unit.")
    title = f"{table.title} {side.header}"
    modulus, units = _which_modulus(table, title, modulus), re.findall(_UNIT, title)
    factors = {round(unit_factor(name, "stress"), 3) for name in (*units, *filter(None, [unit]))}
    if len(factors) != 1:
        problem = "names several units" if factors else "does not give the unit of the moduli"
        raise InputError(
            f"{table.path} {problem}. State one in its title, or give {argument('modulus_unit', 'MPa')}."
        )
    values = np.array([column.numbers() for column in grid]) * factors.pop() * _TO_SHEAR[modulus]
    heads = np.repeat([parse_quantity(column.header, across) for column in grid], len(table))
    sides = np.tile(_axis(table, side, down), len(grid))
    temperatures, durations = (heads, sides) if across == "temperature" else (sides, heads)
    return modulus, (temperatures, durations, values.ravel()), [side, *grid]


def _axis(table: FileTable, column: Column, kind: str) -> Floats:
    """The durations or temperatures in a column. A blank cell repeats the one above it, as a merged cell does."""
    if kind == "time":
        values = column.si(kind)
    else:
        stated = column.unit or column.words_of_name.rpartition(" ")[2].upper()
        if kind_of(stated) != kind:
            raise InputError(
                f'{table.path}, column {column.header!r}: give its unit, like "Temperature (°C)".'
            )
        unit = {"C": "degC", "F": "degF"}.get(stated.upper(), stated)
        numbers = column.numbers().tolist()
        values = np.array([np.nan if np.isnan(n) else parse_quantity(f"{n!r} {unit}", kind) for n in numbers])
    filled = np.where(column.blanks(), 0, np.arange(len(values)))
    return values[np.maximum.accumulate(filled)]


def _which_modulus(table: FileTable, text: str, given: str | None) -> str:
    named = [kind for kind, words in _WORDS.items() if re.search(words, text)]
    if given and named and given not in named:
        raise _contradicted(table, given)
    if not given and len(named) != 1:
        raise InputError(
            f"{table.path} does not say whether it holds the shear modulus G or Young's modulus E, which is three "
            f"times as high. Give {argument('modulus', 'shear')} or {argument('modulus', 'youngs')}."
        )
    return given or named[0]


def _contradicted(table: FileTable, modulus: str) -> InputError:
    return InputError(
        f"{table.path} says that it holds the other modulus. Remove {argument('modulus', modulus)}."
    )


def _isotherms(path: Path, temperatures: Floats | None, durations: Floats, moduli: Floats) -> list[Isotherm]:
    kelvins = np.zeros(len(moduli)) if temperatures is None else temperatures
    rows = np.column_stack([kelvins, durations, moduli])
    rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
    if not len(rows) or (rows[:, 1:] <= 0).any():
        raise InputError(f"{path}: it needs durations and moduli, all above zero.")
    if temperatures is not None and not TEMPERATURES[0] <= rows[0, 0] <= rows[-1, 0] <= TEMPERATURES[1]:
        raise InputError(f"{path}: its temperatures are implausible. Check their unit.")
    if not _PLAUSIBLE[0] <= (highest := rows[:, 2].max()) <= _PLAUSIBLE[1]:
        raise InputError(
            f"{path}: a highest shear modulus of {show(highest, 'stress')} is implausible for an interlayer. Check the "
            "unit, and that it is not Young's modulus."
        )
    for (kelvin, short, before), (other, long, after) in pairwise(rows):
        if kelvin == other and (short == long or after > _SCATTER * before):
            problem = "has two values" if short == long else "rises with time"
            at = f" at {show_temperature(kelvin)}" if kelvin else ""
            raise InputError(
                f"{path}: the modulus {problem} for {show(long, 'time')}{at}. Correct the table."
            )
    return [
        Isotherm(kelvin or None, *map(tuple, rows[rows[:, 0] == kelvin, 1:].T.tolist()))
        for kelvin in np.unique(rows[:, 0]).tolist()
    ]
