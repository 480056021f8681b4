"""Schedules of panes: a row for each, with its size and load. Rank-local."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.files import MEGABYTE
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import (
    HARMLESS,
    Column,
    ColumnChoices,
    Doubt,
    FileTable,
    TableLike,
    account_for_columns,
    read_table,
)
from dolfinx_glass.readers.tables.columns import SI_UNITS
from dolfinx_glass.readers.tables.numbers import is_blank
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY
from dolfinx_glass.units import show

type ScheduleLike = TableLike

MOST_PANES = 5000
_ROLES = (
    *("name", "width", "height", "load", "duration", "supports", "glass", "deflection limit", "span"),
    *("suction", "snow", "snow duration", "layup", "interlayer temperature"),
)
_KINDS = {"width": "length", "height": "length", "load": "pressure", "duration": "time", "span": "length"}
_KINDS |= {"snow": "pressure", "snow_duration": "time"}
_FURTHER = ("suction", "snow", "snow duration", "layup", "interlayer temperature")
_BESIDE = {"suction": "load", "snow": "load", "snow duration": "snow"}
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
    """A pane of a schedule, in SI. What the table has no column for is None."""

    row: int
    name: str
    fault: str | None = None
    width: float | None = None
    height: float | None = None
    load: float | None = None
    second_load: float | None = None
    """A load, such as a suction, that acts in the place of the first. The glass must pass both."""
    duration: float | None = None
    span: float | None = None
    supports: str | None = None
    glass: str | None = None
    deflection_limit: str | None = None
    """The cell's text, with the column's unit where the cell is a bare number."""
    layup: str | None = None
    interlayer_temperature: str | None = None
    snow: float | None = None
    """Snow acts beside the load, and not in its place."""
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
    table = read_table(
        source,
        roles=_ROLES,
        choices=choices,
        sheet=sheet,
        limit=5 * MEGABYTE,
        most_rows=MOST_PANES,
        is_any_name=True,
    )
    table.protect_named_files()
    for role in () if has_case else ("width", "height", "load"):
        table.required(role)
    load_kinds = load_kinds or {}
    named = _named_loads(table, load_kinds)
    columns = {role.replace(" ", "_"): column for role in _ROLES if (column := _column(table, role))}
    if not (named or columns.keys() - {"name"}):
        table.required("load")
    # A thickness is chosen whatever the notices say, so what would block is refused.
    notices = account_for_columns(table, judge=partial(_judge, table), refuse=True)
    is_lasting = "load" in columns and bool(_LASTING.search(columns["load"].header))
    if "load" in columns and "duration" not in columns:
        notices += _check_lasting_load(table, columns, is_lasting)
    suction, opposite = columns.pop("suction", None), None
    if "load" in columns:
        columns["load"], opposite = _split_signs(columns["load"])
    if suction and opposite:
        raise InputError(f"{table.path}: {columns['load'].header!r} holds suctions too. Give them once.")
    opposite = opposite or suction
    if "snow" in columns and "snow_duration" not in columns:
        text = (
            f"{columns['snow'].header!r} is taken to last a month, and is checked with and without the other load. "
            'For another time, add a column "Snow duration". Write 0 where there is no snow.'
        )
        notices.append(Notice.of("two-loads", text))

    def in_si(column: Column, kind: str) -> Floats:
        return column.si(kind, unit=SI_UNITS[kind] if is_in_memory else None)

    values = {role: in_si(columns[role], kind) for role, kind in _KINDS.items() if role in columns}
    # An empty size or load is a slip. Filling it from the case would size a pane that is not there.
    needed = [columns[role] for role in ("width", "height", "load", "snow") if role in columns]
    needed += [*named.values(), *filter(None, [suction])]
    named_values = {name: in_si(column, load_kinds[name]) for name, column in named.items()}
    if is_lasting:
        needed.append(columns["duration"])
    seconds = in_si(opposite, "pressure") if opposite else None
    _, skipped = table.usable(*needed, optional=[*map(columns.get, values), opposite])
    faults = {row.row: row.reason for row in skipped}
    rows = list(_rows(table, columns, values, named_values, faults, is_in_memory))
    if seconds is not None:
        rows, notes = _with_both_signs(
            rows, -abs(seconds) if suction else seconds, has_case or may_be_one_sided
        )
        notices += notes
    rows += [ScheduleRow(number, f"row {number}", reason) for number, reason in faults.items()]
    return Schedule(
        table.path, tuple(sorted(rows, key=lambda row: row.row)), frozenset(columns), tuple(notices)
    )


def _check_lasting_load(
    table: FileTable, columns: Mapping[str, Column], is_lasting: bool
) -> Iterator[Notice]:
    """Refuse a lasting load that has no duration, and warn if a title or a name speaks of one."""
    if is_lasting:
        raise InputError(
            f"{table.path}: {columns['load'].header!r} lasts far longer than a gust, and glass weakens under load. "
            'Add a column "Duration", with values such as "1 month".'
        )
    headings = [*table.titles, *(columns["name"].values if "name" in columns else ())]
    if heading := next(filter(_LASTING.search, headings), None):
        text = (
            f"{table.path}: it says {heading[:60]!r}, but gives no durations. Glass weakens under a lasting load: "
            'add a column "Duration", with values such as "1 month".'
        )
        yield Notice.of("duration-not-given", text)


def _rows(
    table: FileTable,
    columns: Mapping[str, Column],
    values: Mapping[str, Floats],
    named_values: Mapping[str, Floats],
    faults: dict[int, str],
    is_in_memory: bool,
) -> Iterator[ScheduleRow]:
    """The pane in each row of the table. A row takes its entry out of `faults`."""
    texts = {role: column.text() for role, column in columns.items() if role not in _KINDS}
    for index, number in enumerate(table.rows.tolist()):
        row: dict[str, Any] = {
            role: float(amounts[index]) for role, amounts in values.items() if math.isfinite(amounts[index])
        }
        row |= {role: cells[index] for role, cells in texts.items() if not is_blank(cells[index])}
        row["named_loads"] = tuple((name, float(amounts[index])) for name, amounts in named_values.items())
        row.setdefault("name", f"row {number}")
        for role, with_unit, si_unit in (
            ("deflection_limit", _limit, "m"),
            ("interlayer_temperature", _temperature, "K"),
        ):
            if role in row:
                row[role] = with_unit(row[role], columns[role].unit or (si_unit if is_in_memory else ""))
        yield ScheduleRow(number, fault=faults.pop(number, None) or _fault(row, columns), **row)


def _named_loads(table: FileTable, load_kinds: Mapping[str, str]) -> dict[str, Column]:
    """The columns that are named after loads. No role can take them after this."""
    named = {name: column for name in load_kinds if (column := table.find(name, f"{name} load"))}
    table.roles.update({f"load {name}": column for name, column in named.items()})
    return named


def _column(table: FileTable, role: str) -> Column | None:
    """The column in a role. An optional role that is absent is not asked for, so it casts no doubt on others."""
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


def _judge(table: FileTable, column: Column) -> Doubt | None:
    """What an unused column may be."""
    name, load = column.words_of_name, table.roles["load"]
    if _BOOKKEEPING.fullmatch(name):
        return HARMLESS
    if _MAKE_UP.search(name):
        return Doubt("the choice does not follow it, unless it is read as the layup", "layup", "warning")
    has_unit_of_load = column.kind in ("pressure", "force", "force per length")
    is_load = has_unit_of_load or column.is_called(*VOCABULARY["load"].names)
    if (load or any(role.startswith("load ") for role in table.roles)) and is_load:
        reason = "both it and another are loads. Keep the one that governs, or give a case that names it"
        return Doubt(reason, "load", "refused")
    if re.fullmatch(r"column \d+", name) and column.is_numeric and not column.is_running_number:
        return Doubt("it holds numbers without a name, as under a header that was merged over two loads")
    if _OTHER_PANE.search(name):
        if all(map(_SAYS_PLAIN.fullmatch, column.values)):
            return HARMLESS
        return Doubt("it may make a pane other than the one that is sized. Give such panes a case")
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
    if 10 <= abs(load) <= 1e7:
        return None
    return f"a load of {show(load, 'pressure')} is implausible. Check the unit"
