"""Schedules of panes: a row for each, with its size and load. Rank-local."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.files import MEGABYTE, PathLike
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import (
    HARMLESS,
    Column,
    ColumnChoices,
    Doubt,
    Table,
    account_for_columns,
    read_table,
    table_of,
)
from dolfinx_glass.readers.tables.numbers import is_blank
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY
from dolfinx_glass.units import show

type ScheduleLike = PathLike | Mapping[str, Sequence[Any]]
"""The path of a table, or its columns by name, in which plain numbers are SI."""

MOST_PANES = 5000
_ROLES = (
    *("name", "width", "height", "load", "duration", "supports", "glass", "deflection limit", "span"),
    *("suction", "snow", "snow duration", "layup", "interlayer temperature"),
)
_KINDS = {"width": "length", "height": "length", "load": "pressure", "duration": "time", "span": "length"}
_KINDS |= {"snow": "pressure", "snow_duration": "time"}
_FURTHER = ("suction", "snow", "snow duration", "layup", "interlayer temperature")
_BESIDE = {"suction": "load", "snow": "load", "snow duration": "snow"}
_SI = {"length": "m", "pressure": "Pa", "time": "s", "force": "N", "force per length": "N/m"}
_LASTING = re.compile(r"snow|dead|permanent|long.?term|sustained|hydrostatic", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"q(uanti)?ty|count|anzahl|(total )?(area|weight|mass)|price|cost|colou?r")
_MAKE_UP = re.compile(
    r"thick|thk|make ?up|lay ?up|build ?up|composition|lamin|interlayer|\b[idt]gu\b|insul|cavity"
)
_OTHER_PANE = re.compile(
    r"hole|notch|cut.?out|radius|curv|slop|tilt|inclin|pitch|shape|overhead|barrier|balustr"
    r"|\braked?\b|(roof|sky) ?light|(height|width|^[hwb]) ?[12]$"
)
_SAYS_PLAIN = re.compile(r"0|no?|false|flat|vertical|rect\w*\.?", re.IGNORECASE)
_BOTH_SIGNS = re.compile(r"([-+−–]?) ?([\d.,]+) ?([^\d/]*?) ?/ ?([-+−–]?) ?([\d.,]+) ?(.*)")


@dataclass(frozen=True)
class ScheduleRow:
    """One pane, in SI. What the table has no column for is None."""

    row: int
    name: str
    fault: str | None = None
    width: float | None = None
    height: float | None = None
    load: float | None = None
    second_load: float | None = None
    """Such as a suction. It acts in the place of the load, and the glass must pass both."""
    duration: float | None = None
    span: float | None = None
    supports: str | None = None
    glass: str | None = None
    deflection_limit: str | None = None
    """With the column's unit, where the cell is a bare number."""
    layup: str | None = None
    interlayer_temperature: str | None = None
    snow: float | None = None
    """Beside the load, and not in its place."""
    snow_duration: float | None = None
    named_loads: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Schedule:
    path: Path
    rows: tuple[ScheduleRow, ...]
    roles: frozenset[str]
    """The fields of a row that the table has a column for."""
    notices: tuple[Notice, ...]


def read_schedule(
    source: ScheduleLike,
    *,
    has_case: bool,
    choices: ColumnChoices | None = None,
    sheet: str | None = None,
    load_kinds: Mapping[str, str] | None = None,
    may_be_one_sided: bool = False,
) -> Schedule:
    """Every row of the table, each with its values or its fault. Without a case, it needs sizes and loads.

    `load_kinds` are the loads that a column may be named after, each with its kind of quantity. Glass that
    `may_be_one_sided` is sized for a pressure and for a suction, and not only for the larger.
    """
    is_in_memory = isinstance(source, Mapping)
    options: dict[str, Any] = {
        "roles": _ROLES,
        "choices": choices,
        "most_rows": MOST_PANES,
        "is_any_name": True,
    }
    table = (
        table_of(source, **options)
        if isinstance(source, Mapping)
        else read_table(source, sheet=sheet, limit=5 * MEGABYTE, **options)
    )
    table.protect_named_files()
    for role in () if has_case else ("width", "height", "load"):
        table.required(role)
    named = _named_loads(table, load_kinds or {})
    columns = {role.replace(" ", "_"): column for role in _ROLES if (column := _column(table, role))}
    if not (named or columns.keys() - {"name"}):
        table.required("load")
    # A thickness is chosen whatever the notices say, so what would block is refused.
    notices = account_for_columns(table, judge=partial(_judge, table), refuse=True)
    is_snow = "load" in columns and bool(_LASTING.search(columns["load"].header))
    if is_snow and "duration" not in columns:
        raise InputError(
            f"{table.path}: {columns['load'].header!r} lasts far longer than a gust, and glass weakens under load. "
            'Add a column "Duration", with values such as "1 month".'
        )
    headings = [*table.titles, *(columns["name"].values if "name" in columns else ())]
    if (
        "load" in columns
        and "duration" not in columns
        and (said := next(filter(_LASTING.search, headings), None))
    ):
        text = (
            f"{table.path}: it says {said[:60]!r}, but gives no durations. Glass weakens under a lasting load: "
            'add a column "Duration", with values such as "1 month".'
        )
        notices.append(Notice.of("duration-not-given", text))
    opposite = None
    if "load" in columns:
        columns["load"], opposite = _split_signs(columns["load"])
    if suction := columns.pop("suction", None):
        if opposite:
            raise InputError(f"{table.path}: {columns['load'].header!r} holds suctions too. Give them once.")
        opposite = suction
    if "snow" in columns and "snow_duration" not in columns:
        text = (
            f"{columns['snow'].header!r} is taken to last a month, and is checked with and without the other load. "
            'For another time, add a column "Snow duration". Write 0 where there is no snow.'
        )
        notices.append(Notice.of("two-loads", text))

    def in_si(column: Column, kind: str) -> Floats:
        return column.si(kind, unit=_SI[kind] if is_in_memory else None)

    values = {role: in_si(columns[role], kind) for role, kind in _KINDS.items() if role in columns}
    # An empty size or load is a slip. Filling it from the case would size a pane that is not there.
    needed = [columns[role] for role in ("width", "height", "load", "snow") if role in columns]
    needed += [*named.values(), *filter(None, [suction])]
    of_named = {name: in_si(column, (load_kinds or {})[name]) for name, column in named.items()}
    if is_snow:
        needed.append(columns["duration"])
    seconds = in_si(opposite, "pressure") if opposite else None
    if suction and seconds is not None:
        seconds = -abs(seconds)
    _, skipped = table.usable(*needed, optional=[*map(columns.get, values), opposite])
    faults = {one.row: one.reason for one in skipped}
    texts = {role: column.text() for role, column in columns.items() if role not in _KINDS}
    rows = []
    for index, number in enumerate(table.rows.tolist()):
        row: dict[str, Any] = {
            role: float(amounts[index]) for role, amounts in values.items() if math.isfinite(amounts[index])
        }
        row |= {role: cells[index] for role, cells in texts.items() if not is_blank(cells[index])}
        row["named_loads"] = tuple((name, float(amounts[index])) for name, amounts in of_named.items())
        row.setdefault("name", f"row {number}")
        if "deflection_limit" in row:
            unit = columns["deflection_limit"].unit or ("m" if is_in_memory else "")
            row["deflection_limit"] = _limit(row["deflection_limit"], unit)
        if "interlayer_temperature" in row:
            unit = columns["interlayer_temperature"].unit or ("K" if is_in_memory else "")
            row["interlayer_temperature"] = _temperature(row["interlayer_temperature"], unit)
        rows.append(ScheduleRow(number, fault=faults.pop(number, None) or _fault(row, columns), **row))
    if seconds is not None:
        rows, notes = _with_both_signs(rows, seconds, has_case or may_be_one_sided)
        notices += notes
    rows += [ScheduleRow(number, f"row {number}", reason) for number, reason in faults.items()]
    return Schedule(
        table.path,
        tuple(sorted(rows, key=lambda one: one.row)),
        frozenset(columns),
        tuple(notices),
    )


def _named_loads(table: Table, load_kinds: Mapping[str, str]) -> dict[str, Column]:
    """The columns that are named after loads. No role can take them after this."""
    named = {name: column for name in load_kinds if (column := table.find(name, f"{name} load"))}
    table.roles.update({f"load {name}": column for name, column in named.items()})
    return named


def _column(table: Table, role: str) -> Column | None:
    """A missing one of the further roles leaves no doubt about other columns."""
    if role in _FURTHER and not table.candidate(role):
        return None
    if (beside := _BESIDE.get(role)) and not table.roles.get(beside):
        return None
    return table.column(role)


def _split_signs(loads: Column) -> tuple[Column, Column | None]:
    """The first and the second load of cells such as "+40/-55" and "±40"."""
    firsts, seconds = loads.text(), [""] * len(loads.text())
    for index, cell in enumerate(firsts):
        if either := re.fullmatch(r"(?:±|\+/?-) ?(\d.*)", cell):
            firsts[index], seconds[index] = either[1], f"-{either[1]}"
        elif pair := _BOTH_SIGNS.fullmatch(cell):
            sign, first, unit, other_sign, second, other_unit = pair.groups()
            is_fraction = not other_sign and first in "1357" and second in ("2", "4", "8") and first < second
            if not is_fraction:
                # Without a sign, "40/55" is no fraction either, but a pressure and a suction.
                other_sign = other_sign or ("" if sign not in "+" else "-")
                firsts[index] = f"{sign}{first} {unit or other_unit}".strip()
                seconds[index] = f"{other_sign}{second} {other_unit or unit}".strip()
            if not re.search("[1-9]", first):
                firsts[index], seconds[index] = seconds[index], ""
    return (loads.with_cells(firsts), loads.with_cells(seconds)) if firsts != loads.text() else (loads, None)


def _with_both_signs(
    rows: list[ScheduleRow], seconds: Floats, may_be_one_sided: bool
) -> tuple[list[ScheduleRow], list[Notice]]:
    """The usual window is as strong either way, and gets the larger load. Other panes get both."""
    sized, pairs, has_both = [], [], False
    for row, second in zip(rows, seconds.tolist(), strict=True):
        if row.load is None or row.fault or math.isnan(second):
            sized.append(row)
            continue
        pairs.append(row.row)
        larger, smaller = sorted((row.load, second), key=abs, reverse=True)
        kept = smaller if smaller and (may_be_one_sided or row.layup or row.snow) else None
        has_both |= bool(kept)
        fault = _implausible(larger) or (_implausible(kept) if kept else None)
        sized.append(replace(row, load=larger, second_load=kept, fault=fault))
    taken = "The glass must pass under each" if has_both else "The larger is taken"
    text = f"Rows with a pressure and a suction: {first_few(pairs, 12)}. {taken}."
    return sized, [Notice.of("two-loads", text)] if pairs else []


def _judge(table: Table, column: Column) -> Doubt | None:
    """What an unused column may be."""
    name, load = column.words_of_name, table.roles["load"]
    if _BOOKKEEPING.fullmatch(name):
        return HARMLESS
    if _MAKE_UP.search(name):
        return Doubt("the choice does not follow it, unless it is read as the layup", "layup", "warning")
    is_load = column.is_called(*VOCABULARY["load"].names) or column.kind in (
        "pressure",
        "force",
        "force per length",
    )
    if (load or any(role.startswith("load ") for role in table.roles)) and is_load:
        reason = "both it and another are loads. Keep the one that governs, or give a case that names it"
        return Doubt(reason, "load", "refused")
    if re.fullmatch(r"column \d+", name) and column.is_numeric and not column.is_running_number:
        return Doubt("it holds numbers without a name, as under a header that was merged over two loads")
    if _OTHER_PANE.search(name):
        is_plain = all(map(_SAYS_PLAIN.fullmatch, column.values))
        return (
            HARMLESS
            if is_plain
            else Doubt("it may make a pane other than the one that is sized. Give such panes a case")
        )
    if re.search(r"prob|factor|gamma|\bcp", name) and column.is_numeric:
        return Doubt("it may change the load or the probability that is allowed")
    if not table.roles["duration"] and (cell := next(filter(_LASTING.search, column.values), None)):
        return Doubt(
            f'it says {cell[:40]!r}, and glass weakens under a lasting load. Add a column "Duration"'
        )
    if not table.roles["glass"] and column.glass_types:
        return Doubt("its cells are types of glass", "glass", "warning")
    for cell in column.values:
        if _OTHER_PANE.search(cell.lower()) or _MAKE_UP.search(cell.lower()):
            return Doubt(f"it says {cell[:40]!r}, which is not allowed for", level="warning")
    return None


def _limit(cell: str, unit: str) -> str:
    # No deflection is large enough to need a separator for thousands.
    cell = re.sub(r"(?<=\d),(?=\d)", ".", cell)
    is_bare = re.fullmatch(r"[\d./ ]+(?:[eE][-+]?\d+)?", cell) and not re.match(r"1/\d{3}", cell)
    return f"{cell} {unit}".strip() if is_bare else cell


def _temperature(cell: str, unit: str) -> str:
    text = f"{cell} {unit}".strip() if cell[-1].isdigit() else cell
    return re.sub(r"(?<=[\d ])(?:° ?)?([CF])$", r" deg\1", text.replace(",", "."))


def _fault(row: Mapping[str, Any], columns: Mapping[str, Column]) -> str | None:
    if row.get("snow", 0) < 0:
        return f"the value under {columns['snow'].header!r} is negative"
    if row.get("snow") and (fault := _implausible(row["snow"])):
        return fault
    for role in ("width", "height", "duration", "span", "snow_duration"):
        if row.get(role, 1) <= 0:
            return f"the value under {columns[role].header!r} is not above zero"
    return _implausible(row["load"]) if "load" in row else None


def _implausible(load: float) -> str | None:
    return (
        None
        if 10 <= abs(load) <= 1e7
        else f"a load of {show(load, 'pressure')} is implausible. Check the unit"
    )
