"""Dates and clock times as the seconds since the first. Rank-local."""

import re
import warnings
from contextlib import suppress
from datetime import date

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.readers.tables.columns import Column
from dolfinx_glass.units import DAY

_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-./]\d\d?[-./]\d{1,4}),?[ T]*)?"
    r"(?:(?P<clock>\d{1,4}:\d\d(?::\d\d)?)(?P<fraction>[.,]\d+)? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?",
    re.IGNORECASE,
)


def is_clock(column: Column) -> bool:
    """Whether the column holds dates or clock times, and not plain numbers."""
    return any(_STAMP.fullmatch(cell) for cell in column.values[:5])


def elapsed_seconds(times: Column, dates: Column | None = None) -> Floats:
    """The seconds since the first time, with NaN where a cell holds none.

    Without dates, a clock that falls back by half a day has passed midnight.
    """
    cells = times.text()
    if dates and not any((match := _STAMP.fullmatch(cell)) and match["date"] for cell in times.values[:5]):
        cells = [
            f"{day.removesuffix(' 00:00:00')} {cell}" for day, cell in zip(dates.text(), cells, strict=True)
        ]
    if all(cell[4:5] == "-" for cell in cells):
        # Loggers write ISO dates, which are converted whole.
        with suppress(ValueError, UserWarning), warnings.catch_warnings(action="error"):
            stamps = np.array(cells, dtype="datetime64[us]")
            return np.asarray((stamps - stamps[0]) / np.timedelta64(1, "s"))
    seconds, days = np.full(len(cells), np.nan), [""] * len(cells)
    is_unclear = np.zeros(len(cells), dtype=bool)
    for index, cell in enumerate(cells):
        if cell and (stamp := _STAMP.fullmatch(cell)):
            days[index], seconds[index] = stamp["date"] or "", _seconds_of_day(stamp, times.unit or "")
            is_unclear[index] = np.isnan(seconds[index])
    times.refuse(
        is_unclear, 'it may be hours or minutes. Say which in the header, like "Time (mm:ss)" or "(hh:mm)"'
    )
    known = np.isfinite(seconds)
    if any(days):
        seconds += DAY * _day_numbers(times, days)
    elif known.any():
        seconds[known] += DAY * np.cumsum(np.diff(seconds[known], prepend=-np.inf) < -DAY / 2)
    return seconds - next(iter(seconds[np.isfinite(seconds)]), 0.0)


def _seconds_of_day(stamp: re.Match[str], unit: str) -> float:
    """The seconds since midnight, or NaN where "12:30" could be hours or minutes."""
    parts = [int(part) for part in (stamp["clock"] or "0:00:00").split(":")]
    if len(parts) == 2:
        if stamp["date"] or stamp["half"] or unit.lower().startswith("h"):
            parts.append(0)
        elif stamp["fraction"] or unit.lower().startswith("m"):
            parts.insert(0, 0)
        else:
            return np.nan
    hours, minutes, seconds = parts
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"].upper() == "PM")
    zone = 3600 * int(stamp["hours"] or 0) + 60 * int(stamp["minutes"] or 0)
    fraction = float(f"0.{stamp['fraction'][1:]}") if stamp["fraction"] else 0.0
    return 3600 * hours + 60 * minutes + seconds + fraction + (zone if stamp["sign"] == "-" else -zone)


def _day_numbers(times: Column, days: list[str]) -> Floats:
    """Days since the first. Whether the day or the month leads is told by which gives a record without gaps."""
    written = [day for day in dict.fromkeys(days) if day]
    readings = []
    for is_day_first in (True, False):
        with suppress(ValueError):
            ordinals = np.array([_date(day, is_day_first).toordinal() for day in written])
            readings.append(tuple((ordinals - ordinals[0]).tolist()))
    unbroken = {reading for reading in readings if (np.diff(reading) == 1).all()}
    if len(chosen := unbroken or set(readings)) != 1:
        is_last = np.array(days) == written[-1]
        times.refuse(
            is_last, "the dates are not valid, or the day and the month may be swapped. Write 2024-01-31"
        )
    numbers = dict(zip(written, chosen.pop(), strict=True))
    return np.array([numbers.get(day, np.nan) for day in days], dtype=float)


def _date(text: str, is_day_first: bool) -> date:
    first, second, third = re.split("[-./]", text)
    if len(first) == 4:
        return date(int(first), int(second), int(third))
    day, month = (first, second) if is_day_first or "." in text else (second, first)
    return date(int(third) + 2000 * (len(third) <= 2), int(month), int(day))
