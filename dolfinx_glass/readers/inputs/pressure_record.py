"""A record of pressure against time, with the climate if it was logged. Rank-local."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.files import MEGABYTE
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import (
    HARMLESS,
    Column,
    ColumnChoices,
    Doubt,
    FileTable,
    account_for_columns,
    read_table,
)
from dolfinx_glass.readers.tables.clock import elapsed_seconds, is_clock
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY
from dolfinx_glass.units import parse_quantity, show

_ROLES = ("time", "pressure", "temperature", "humidity", "date")
# What a weather station logs beside the pressure on the pane.
_STATION = re.compile(r"batt|volt|^ptemp|panel temp|speed|direction|^w[sd]\b|baro|^bp\b|atmos|rain")
_LIMIT = 100 * MEGABYTE
# In an evenly sampled record, steps of so many intervals are worth a warning, and an error.
_SHORT_GAP, _LONG_GAP = 1.75, 5.5


@dataclass(frozen=True, eq=False)
class PressureRecord:
    """Pressure in Pa, linear between times in s. Temperatures are in K, and humidities are fractions."""

    path: Path
    times: Floats
    pressures: Floats
    temperatures: Floats | None
    humidities: Floats | None
    notices: tuple[Notice, ...]

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def peak(self) -> float:
        """The pressure of the largest magnitude, with its sign."""
        return float(self.pressures[np.argmax(abs(self.pressures))])

    @cached_property
    def levels(self) -> Floats:
        """The pressures over the peak."""
        return self.pressures / self.peak


def read_pressure_record(
    path: Path, *, bridge_gaps: bool = False, choices: ColumnChoices | None = None, sheet: str | None = None
) -> PressureRecord:
    """The record in a table. A missing row may hold the gust that matters, so a gap is an error unless bridged."""
    table = read_table(path, roles=_ROLES, choices=choices, sheet=sheet, limit=_LIMIT)
    time, pressure = table.required("time"), table.required("pressure")
    temperature, humidity = table.column("temperature"), table.column("humidity")
    has_clock = is_clock(time)
    times = elapsed_seconds(time, table.column("date")) if has_clock else time.si("time")
    pressures = pressure.si("pressure")
    temperatures = _kelvin(path, temperature) if temperature else None
    humidities = _fractions(path, humidity) if humidity else None
    usable, gaps = _usable_rows(table, times, has_clock)
    times, pressures, rows = times[usable], pressures[usable], table.rows[usable]
    if len(times) < 2 and not (gaps and not bridge_gaps):
        raise InputError(f"{path}: a record needs at least two rows, each with a time and a pressure.")
    _require_rising(path, times, rows)
    long_gaps, short_gaps = _gaps_in_time(times, rows)
    if (gaps or long_gaps) and not bridge_gaps:
        raise InputError(
            f"{path}, {(gaps + long_gaps)[0]}. The record has a gap there: fill it, or set bridge_gaps = true to "
            "draw a straight line across."
        )
    if not pressures.any():
        raise InputError(f"{path}: the pressure is zero throughout. Check the column {pressure.header!r}.")
    if (
        pressures.min() > 6e4
        and np.ptp(pressures) < 0.1 * pressures.min() < 1.1e4
        and not table.is_mapped("pressure")
    ):
        raise InputError(
            f"{path}: the column {pressure.header!r} looks like the pressure of the air, and not like the "
            f"difference across a pane. {table.remedy(pressure.header, 'pressure')}"
        )
    notices = account_for_columns(table, judge=partial(_judge, table))
    notices += _cautions(table, pressure, pressures, rows)
    if bridged := gaps + long_gaps + short_gaps:
        notices.append(
            Notice.of(
                "record-gaps",
                f"{path.name}: gaps are bridged by straight lines, so any gust within them is NOT COUNTED. "
                f"The first is at {bridged[0]}.",
            )
        )
    climate = (None if values is None else values[usable] for values in (temperatures, humidities))
    return PressureRecord(path, times, pressures, next(climate), next(climate), tuple(notices))


def _usable_rows(table: FileTable, times: Floats, has_clock: bool) -> tuple[Bools, list[str]]:
    """The rows that have all their values, and where the others are."""
    readings = [column for role in ("pressure", "temperature", "humidity") if (column := table.column(role))]
    usable, skipped = table.usable(*readings, *([] if has_clock else [table.required("time")]))
    gaps = [str(row) for row in skipped if row.row not in table.summaries | table.comments]
    faults = {"there is no time": np.isnan(times)}
    for column in readings:
        faults[f"the value under {column.header!r} looks like a logger's mark for a missing value"] = (
            column.fill_values()
        )
    for reason, is_faulty in faults.items():
        gaps += [f"row {row}: {reason}" for row in table.rows[usable & is_faulty][:1]]
        usable &= ~is_faulty
    return usable, gaps


def _judge(table: FileTable, column: Column) -> Doubt | None:
    """What an unused column may be."""
    if _STATION.search(column.words_of_name) or is_clock(column):
        return HARMLESS
    if column.kind == "pressure" or column.is_called(*VOCABULARY["pressure"].names):
        reason = f"it may be a pressure on the pane as well as {table.required('pressure').header!r}"
        return Doubt(reason, "pressure", "warning" if table.is_mapped("pressure") else "blocking")
    if re.search(r"flag|qual|\bqc\b|valid|error|status", column.words_of_name) and len(column.values) > 1:
        return Doubt("it may mark readings as bad, and all are used", level="warning")
    return None


def _cautions(table: FileTable, pressure: Column, pressures: Floats, rows: Ints) -> Iterator[Notice]:
    name = table.path.name
    if left_out := sorted(table.summaries | table.comments):
        yield Notice.of(
            "record-rows-skipped",
            f"{name}: summaries and comments are not used, in rows {first_few(left_out, 12)}.",
        )
    if pressure.processing.lower() not in ("", "smp"):
        yield Notice.of(
            "record-not-sampled",
            f"{name}: the logger stored the {pressure.processing!r} of each interval under {pressure.header!r}. "
            "Gusts or suctions that this hides are NOT COUNTED.",
        )
    sizes = abs(pressures)
    if len(sizes) >= 10 and sizes.max() > 5 * np.partition(sizes, -2)[-2] > 0:
        yield Notice.of(
            "record-spike",
            f"{name}, row {rows[np.argmax(sizes)]}: this one reading is over five times any other, and governs the "
            "result. Check that it is no fault of the logger.",
        )


def _require_rising(path: Path, times: Floats, rows: Ints) -> None:
    if len(faults := np.flatnonzero(np.diff(times) <= 0)):
        before, after = times[faults[0] : faults[0] + 2]
        problem = (
            f"the time {after:.10g} s is repeated. Remove one row, or save more digits; for a jump in the pressure, "
            "make the second time a little later."
            if after == before
            else f"the time runs backwards, from {before:.10g} s to {after:.10g} s. Sort the rows by time."
        )
        raise InputError(f"{path}, row {rows[faults[0] + 1]}: {problem}")


def _gaps_in_time(times: Floats, rows: Ints) -> tuple[list[str], list[str]]:
    """The first long gap and the first gap of any length. Uneven records, such as typed ramps, have none."""
    steps = np.diff(times)
    if len(steps) < 8 or np.mean(abs(steps / (usual := np.median(steps)) - 1) < 0.35) < 0.8:
        return [], []

    def first(intervals: float) -> list[str]:
        return [
            f"row {rows[at + 1]}: the time jumps by {show(steps[at], 'time')}, where the usual step is "
            f"{show(usual, 'time')}"
            for at in np.flatnonzero(steps > intervals * usual)[:1]
        ]

    return first(_LONG_GAP), first(_SHORT_GAP)


def _readings(column: Column) -> Floats:
    return np.where(column.fill_values(), np.nan, column.numbers())


def _kelvin(path: Path, column: Column) -> Floats:
    degrees = re.fullmatch(r"(?:°|deg ?)?([cf])", column.unit or "", re.IGNORECASE)
    unit = f"deg{degrees[1].upper()}" if degrees else column.unit
    try:
        at_zero, at_one = (parse_quantity(f"{number} {unit or '?'}", "temperature") for number in (0, 1))
    except InputError:
        raise InputError(
            f'{path}, column {column.header!r}: give its unit in the header, like "{column.name} (degC)".'
        ) from None
    kelvin = at_zero + (at_one - at_zero) * _readings(column)
    if np.any((kelvin < 193) | (kelvin > 424)):
        raise InputError(
            f"{path}, column {column.header!r}: some temperatures are implausible. Check the unit."
        )
    return kelvin


def _fractions(path: Path, column: Column) -> Floats:
    fractions = _readings(column) / (100 if "%" in f"{column.header}{column.unit}" else 1)
    if np.any((fractions <= 0) | (fractions > 1)):
        raise InputError(
            f"{path}, column {column.header!r}: the humidity must lie above 0 and up to 1, or up to 100 under a "
            f'header like "{column.name} (%)".'
        )
    return fractions
