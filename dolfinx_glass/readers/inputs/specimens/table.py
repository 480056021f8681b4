"""Tables of tested specimens, and their recorded load histories. Rank-local."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.inputs.specimens.histories import HistoryFiles
from dolfinx_glass.readers.inputs.specimens.selection import SHARED_ROLES, Selection, select_specimens
from dolfinx_glass.readers.tables import (
    Column,
    ColumnChoices,
    FileTable,
    SkippedRow,
    TableLike,
    account_for_columns,
    read_table,
)
from dolfinx_glass.readers.tables.columns import SI_UNITS
from dolfinx_glass.readers.tables.numbers import is_blank
from dolfinx_glass.units import show

MOST_SPECIMENS = 5000
_ROLES = (*SHARED_ROLES, "origin x", "origin y", "history", "equivalent load", "equivalent stress")
_ROLE_OF = {
    "load": "failure load",
    "time": "failure time",
    "x": "origin x",
    "y": "origin y",
    "name": "specimen",
    "region": "origin",
}
"""The fields of a specimen that are not named as their role is."""


@dataclass(frozen=True, eq=False)
class Specimen:
    """A tested specimen, in SI, with loads as positive sizes. What the table does not give is None."""

    name: str
    row: int
    survived: bool = False
    region: str | None = None
    load: float | None = None
    time: float | None = None
    origin: tuple[float, float] | None = None
    thickness: float | None = None
    rcss: float | None = None
    equivalent_load: float | None = None
    equivalent_stress: float | None = None
    history: tuple[Floats, Floats] | None = field(default=None, repr=False)
    """Times and loads up to the end of the test: the record, or else a ramp."""
    is_recorded: bool = False


@dataclass(frozen=True)
class SpecimenTable:
    source: str
    specimens: tuple[Specimen, ...]
    skipped: tuple[SkippedRow, ...]
    is_negative: bool
    """Whether the loads were given with a minus sign."""
    notices: tuple[Notice, ...]
    files: tuple[Path, ...]
    """The table, and the histories that it names."""


def _equivalent_column(table: FileTable, duration: float, tag: str) -> tuple[str, Column]:
    at = f"{duration:.10g}s"
    for role in ("load", "stress"):
        if table.is_mapped(f"equivalent {role}"):
            return f"equivalent_{role}", table.required(f"equivalent {role}")
    for role, short in (("load", "efl"), ("stress", "efs")):
        words = [short, f"equivalent {role}", f"equivalent failure {role}"]
        names = [f"{word} {at}{suffix}" for suffix in (tag, "") for word in words]
        names += [f"{at} {word}" for word in words]
        names += [f"equivalent {at} {role}", f"equivalent {at} failure {role}", f"{at} {role}"]
        # "EFL (60 s) (kPa)" must not pass for a 3 s load.
        column = table.find(*names) or table.find(*words)
        if column and not re.fullmatch(r"\d+\s*(s|sec|min)", column.unit or ""):
            return f"equivalent_{role}", column
    raise InputError(
        f'{table.path}: there is no column of equivalent loads for {show(duration, "time")}, such as "EFL {at} '
        f'(kPa)". Add one, or choose theirs with {argument("duration")}. Columns: '
        f"{', '.join(c.header for c in table.columns)}."
    )


def read_specimens(
    source: TableLike,
    load_kind: str,
    *,
    equivalent_for: float | None = None,
    tag: str = "",
    sheet: str | None = None,
    choices: ColumnChoices | None = None,
) -> SpecimenTable:
    """The specimens of a table whose loads are of this kind of quantity.

    With `equivalent_for`, it gives equivalent loads or stresses for that many seconds in place of
    load histories; of several such columns, the one whose name ends in `tag`.
    """
    table = read_table(source, roles=_ROLES, choices=choices, sheet=sheet, most_rows=MOST_SPECIMENS)
    kinds = {"thickness": "length", "rcss": "stress"}
    if equivalent_for is None:
        kinds = {"load": load_kind, "time": "time", "x": "length", "y": "length"} | kinds
        columns = _columns_of(table, [*kinds, "history"])
        required = _required_for_histories(table, columns)
        main = columns.get("load")
    else:
        role, main = _equivalent_column(table, equivalent_for, tag)
        table.roles[role.replace("_", " ")] = main
        columns, required = _columns_of(table, list(kinds)) | {role: main}, [role]
        kinds[role] = load_kind if role == "equivalent_load" else "stress"
    values = {
        role: columns[role].si(kind, unit=SI_UNITS[kind] if isinstance(source, Mapping) else None)
        for role, kind in kinds.items()
        if role in columns
    }
    selection = select_specimens(
        table, main, [columns[role] for role in required], [columns[role] for role in values], MOST_SPECIMENS
    )
    if not ((origin := table.candidate("origin")) and origin.is_numeric and not origin.is_called("region")):
        columns |= _columns_of(table, ["region"])
    if label := table.roles.get("specimen"):
        columns["name"] = label
    # Suction and compression are often written with a minus sign throughout.
    negative = {
        r
        for r, v in values.items()
        if r not in ("x", "y", "time", "thickness") and _all_negative(v[selection.used])
    }
    values |= {role: -values[role] for role in negative}
    files = HistoryFiles(table.path.parent, load_kind)
    specimens, skipped = _specimens(selection, columns, values, files)

    notices = [*selection.notices, *account_for_columns(table, judge=selection.judge)]
    if equivalent_for is not None and main and not re.search(r"\d ?(s|min)", main.header, re.IGNORECASE):
        text = (
            f"{table.path}: the column {main.header!r} names no duration, and is taken to be for "
            f"{show(equivalent_for, 'time')}. If it is for another, give that with {argument('duration')}."
        )
        notices.append(Notice.of("equivalent-duration-assumed", text))
    named = [files.path_of(cell) for cell in columns["history"].values] if "history" in columns else []
    return SpecimenTable(
        str(table.path),
        tuple(specimens),
        tuple(sorted(skipped)),
        bool(negative & {"load", "equivalent_load"}) or files.is_negative,
        (*notices, *files.notices),
        (*([] if isinstance(source, Mapping) else [table.path]), *filter(os.path.isfile, named)),
    )


def _specimens(
    selection: Selection, columns: Mapping[str, Column], values: Mapping[str, Floats], files: HistoryFiles
) -> tuple[list[Specimen], list[SkippedRow]]:
    """The specimens of the selected rows, and all rows that are left out."""
    texts = {role: columns[role].text() for role in ("name", "region", "history") if role in columns}
    specimens, skipped = [], list(selection.skipped)
    for index in np.flatnonzero(selection.used | selection.excluded):
        row: dict[str, Any] = {role: float(v[index]) for role, v in values.items() if math.isfinite(v[index])}
        row |= {role: cells[index] for role, cells in texts.items() if not is_blank(cells[index])}
        row |= {"excluded": bool(selection.excluded[index]), "survived": bool(selection.survived[index])}
        number = int(selection.table.rows[index])
        row.setdefault("name", str(index + 1))
        if reason := _fault(row, columns):
            skipped.append(SkippedRow(number, reason))
        else:
            specimen = _specimen(row, number, files)
            specimens += [replace(specimen) for _ in range(selection.counts[index])]
    return specimens, skipped


def _columns_of(table: FileTable, fields: Sequence[str]) -> dict[str, Column]:
    return {name: column for name in fields if (column := table.column(_ROLE_OF.get(name, name)))}


def _all_negative(values: Floats) -> bool:
    return bool((values < 0).any() and not (values > 0).any())


def _required_for_histories(table: FileTable, columns: Mapping[str, Column]) -> list[str]:
    if ("x" in columns) != ("y" in columns):
        table.required("origin y" if "x" in columns else "origin x")
    if "history" in columns:
        return []
    for role in ("load", "time"):
        try:
            table.required(_ROLE_OF[role])
        except InputError as error:
            raise InputError(
                f"{error} Each test needs its load and its time, since glass weakens under load. If the table "
                f"has equivalent loads instead, use {argument('from_equivalent_loads', True)}."
            ) from None
    return ["load", "time"]


def _fault(row: Mapping[str, Any], columns: Mapping[str, Column]) -> str | None:
    if row.get("excluded"):
        return f"specimen {row['name']} is marked as excluded"
    for role in ("load", "time", "thickness", "equivalent_load", "equivalent_stress", "rcss"):
        if row.get(role, 1) < 0 or (row.get(role) == 0 and role != "rcss"):
            return f"the value under {columns[role].header!r} is not above zero"
    if "history" in columns and "history" not in row and not {"load", "time"} <= row.keys():
        return "it has neither a history nor a failure load and time"
    return None


def _specimen(row: dict[str, Any], number: int, files: HistoryFiles) -> Specimen:
    row.pop("excluded", None)
    x, y = row.pop("x", None), row.pop("y", None)
    if is_recorded := "history" in row:
        times, loads = files.history(row["history"], row["name"], row.get("time"), row.get("load"))
        row |= {"history": (times, loads), "load": float(loads[-1]), "time": float(times[-1])}
    elif "load" in row:
        row["history"] = (np.array([0.0, row["time"]]), np.array([0.0, row["load"]]))
    return Specimen(
        row=number, origin=None if x is None or y is None else (x, y), is_recorded=is_recorded, **row
    )
