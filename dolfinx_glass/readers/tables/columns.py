"""One column of a table, as numbers, SI values, flags or text. Rank-local."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from dolfinx_glass.errors import InputError
from dolfinx_glass.glass_types import glass_type
from dolfinx_glass.readers.tables import numbers as digits
from dolfinx_glass.readers.tables.headers import key_of, kind_of, split_header, unit_in_cell
from dolfinx_glass.units import shown_unit, unit_factor

_FLAGS = dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui"], True)
_FLAGS |= dict.fromkeys(["0", "0.0", "0,0", "false", "no", "n", "falsch", "nein", "faux", "non"], False)
SI_UNITS = {
    "pressure": "Pa",
    "stress": "Pa",
    "force": "N",
    "force per length": "N/m",
    "length": "m",
    "time": "s",
}
"""The units of the plain numbers in a table that is given in memory."""
_LONG_FILLS = (6999, 7999, 9999, 9999.9, 9999.99, 32767, 32768, 99999, 999999)
_SHORT_FILLS = (999, 999.9, 999.99)


class _ColumnOwner(Protocol):
    """What a column needs of its table."""

    path: Path
    rows: NDArray[Any]
    delimiter: str | None
    columns: list["Column"]


class Column:
    """A column of a table. `header` is as typed, and `name` is that without the unit."""

    def __init__(
        self, table: _ColumnOwner, header: str, unit_cell: str, cells: NDArray[Any], processing: str = ""
    ) -> None:
        self.header, self.processing = header, processing
        self.name, in_header = split_header(header.removesuffix(f"_{processing}") if processing else header)
        self._keys = {key_of(header), key_of(self.name)} - {""}
        self._stated = [unit for unit in (unit_in_cell(unit_cell), in_header) if unit]
        self._table, self._cells = table, cells
        self._faults: dict[int, str] = {}

    def is_called(self, *names: str) -> bool:
        """Whether it has one of these names, whatever its case, punctuation and unit."""
        return not self._keys.isdisjoint(map(key_of, names))

    def with_cells(self, cells: Sequence[str]) -> "Column":
        """The column with other text in its cells."""
        unit = self._stated[0] if self._stated else ""
        return Column(self._table, self.header, unit, np.array(cells, dtype=self._cells.dtype))

    @property
    def words_of_name(self) -> str:
        """The name in lower case, with single spaces between its words."""
        return " ".join(re.findall(r"[^\W_]+", self.name.lower()))

    @property
    def unit(self) -> str | None:
        """The unit in the second row or the header. Or else, if every cell has one, the most frequent."""
        if self._stated:
            return self._stated[0]
        values, units = self._parsed
        is_complete = units and len(units) == np.isfinite(values).sum()
        return Counter(units.values()).most_common(1)[0][0] if is_complete else None

    @cached_property
    def values(self) -> list[str]:
        """The different cells that are filled. Of a long column, those of its first filled rows."""
        filled = self._cells[np.flatnonzero(self._cells != "")[:20_000]].tolist()
        return [cell for cell in dict.fromkeys(filled) if not digits.is_blank(cell)]

    @cached_property
    def kind(self) -> str | None:
        """What its unit measures, as `kind_of` calls it, or else the unit in one of its first cells."""
        in_cells = (parts[1] for parts in map(digits.split_number, self.values[:50]) if parts)
        # "2d" and "1F" are names, and "1 month" is not.
        units = self._stated or [
            unit for unit in in_cells if unit and (len(unit) > 1 or f" {unit}" in self.values[0])
        ]
        return next(filter(None, map(kind_of, units)), None)

    @property
    def glass_types(self) -> set[str]:
        """The types of glass in it, if every cell names one."""
        with suppress(InputError):
            return set(map(glass_type, self.values))
        return set()

    @property
    def is_running_number(self) -> bool:
        """Whether it only counts the rows."""
        numbers = [int(cell) for cell in self.values if cell.isdecimal() and len(cell) < 16]
        is_whole = len(numbers) > 0.6 * min(len(self._cells), 20_000) and not self.kind
        return is_whole and len(numbers) > 2 and bool(np.mean(np.diff(numbers) == 1) > 0.7)

    @property
    def is_numeric(self) -> bool:
        """Whether most cells that are filled hold numbers."""
        filled = [cell for cell in self._cells[:1000].tolist() if not digits.is_blank(cell)]
        return 2 * sum(digits.split_number(cell) is not None for cell in filled) > len(filled)

    def text(self) -> list[str]:
        """The cells, without the quote that keeps a spreadsheet from running one."""
        return [unquoted(cell) for cell in self._cells.tolist()]

    def flags(self, used: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
        """Yes or no for each row. An empty cell is no, and anything unclear in a used row is an error."""
        cells = [cell.lower() for cell in self._cells.tolist()]
        for index, cell in enumerate(cells):
            if cell not in _FLAGS and not digits.is_blank(cell) and (used is None or used[index]):
                raise InputError(f"{self._place(index)}: {cell!r} is neither yes nor no. Write 1 or 0.")
        return np.array([_FLAGS.get(cell, False) for cell in cells], dtype=bool)

    def blanks(self) -> NDArray[np.bool_]:
        """Which cells are empty, or say that there is no value."""
        return np.array([digits.is_blank(cell) for cell in self._cells.tolist()], dtype=bool)

    def words(self, meanings: Mapping[str, str], used: NDArray[np.bool_], fix: str) -> list[str | None]:
        """What each cell means, whatever its case and punctuation. Another word in a used row is an error."""
        by_key = {key_of(word): meaning for word, meaning in meanings.items()}
        words = [by_key.get(key_of(cell)) for cell in self._cells.tolist()]
        self.refuse(used & ~self.blanks() & [meaning is None for meaning in words], fix)
        return words

    def refuse(self, faulty: NDArray[np.bool_], fix: str) -> None:
        """Raise for the first faulty row, if there is one."""
        for index in np.flatnonzero(faulty).tolist():
            raise InputError(f"{self._place(index)}: {self._cells[index][:40]!r} cannot be used; {fix}.")

    def numbers(self) -> NDArray[np.float64]:
        """The numbers in the column's own `unit`. A cell whose unit cannot be converted to that is NaN."""
        values, units = self._parsed
        values, common = values.copy(), self.unit or ""
        factors = {unit: _conversion(unit, common) for unit in set(units.values())}
        for index, unit in units.items():
            values[index] *= factors[unit]
            if math.isnan(values[index]):
                self._faults[index] = f"is not a number{f' in {common}' if common else ''}"
        return values

    def fill_values(self) -> NDArray[np.bool_]:
        """Which numbers are a logger's mark for a missing value, such as -6999, and far beyond the others."""
        numbers = self._parsed[0]
        sizes = abs(numbers)
        is_long = np.isin(sizes, _LONG_FILLS) | (sizes >= 1e30)
        is_mark = is_long | np.isin(sizes, _SHORT_FILLS)
        highest = np.nanmax(sizes[~is_mark], initial=0.0)
        lowest = np.nanmin(numbers[~is_mark], initial=0.0)
        is_beyond = (sizes > 2 * highest) | (numbers < np.where(is_long, 1.2, 2) * lowest)
        return is_mark & is_beyond & (highest > 0)

    def si(self, kind: str, *, unit: str | None = None) -> NDArray[np.float64]:
        """SI values of a kind of quantity of `units`. `unit` serves only where the table states none."""
        values, units = self._parsed
        factors = np.ones(len(values))
        if len(units) < np.isfinite(values).sum():
            factors *= self.factor(kind, unit=unit)
        for index, in_cell in units.items():
            try:
                factors[index] = unit_factor(in_cell, kind)
            except InputError:
                factors[index] = math.nan
                self._faults[index] = f"is not a number with a unit of {kind}"
        with np.errstate(over="ignore"):
            scaled = values * factors
        return np.where(np.isfinite(scaled), scaled, math.nan)

    def factor(self, kind: str, *, unit: str | None = None) -> float:
        """The SI value of the column's unit."""
        place = f"{self._table.path}, column {self.header!r}"
        stated = self._stated or [written for written in (self.unit or unit,) if written]
        if not stated:
            raise InputError(
                f"{place}: what is its unit? Put it in the header, like "
                f'"{self.name} ({shown_unit(kind)[0]})", or in a second row.'
            )
        factors, complaints = [], []
        for written in stated:
            try:
                factors.append(unit_factor(written, kind))
            except InputError as error:
                complaints.append(error)
        if not factors:
            raise InputError(f"{place}: {complaints[0]}")
        if not math.isclose(factors[0], factors[-1]):
            raise InputError(
                f"{place}: the row below the header says {stated[0]!r}. Keep one of the two units."
            )
        return factors[0]

    def _place(self, index: int) -> str:
        return f"{self._table.path}, row {self._table.rows[index]}, column {self.header!r}"

    @cached_property
    def _parsed(self) -> tuple[NDArray[np.float64], dict[int, str]]:
        """The numbers, and the units of the cells that carry their own."""
        if self._stated and self.kind == "time" and ":" in self._stated[0]:
            return self._stopwatch_times(self._stated[0].lower())
        decimal = self._decimal_mark()
        with suppress(ValueError):
            # Large tables are plain, and are converted whole.
            if not (np.strings.find(self._cells, digits.OTHER_MARK[decimal]) >= 0).any():
                plain = self._cells if decimal == "." else np.strings.replace(self._cells, ",", ".")
                values = plain.astype(float)
                if np.isfinite(values).all() and not (np.strings.find(plain, "_") >= 0).any():
                    return values, {}
        values, units = np.full(len(self._cells), math.nan), {}
        for index, cell in enumerate(self._cells.tolist()):
            if parts := digits.split_number(cell):
                values[index] = digits.to_float(parts[0], decimal)
                if parts[1] and math.isfinite(values[index]):
                    units[index] = parts[1]
            if math.isnan(values[index]) and not digits.is_blank(cell):
                self._faults[index] = "is not a number"
        return values, units

    def _stopwatch_times(self, pattern: str) -> tuple[NDArray[np.float64], dict[int, str]]:
        """Seconds, under a header that says how to read "1:04"."""
        scales = [{"h": 3600, "m": 60, "s": 1}[part[0]] for part in pattern.strip(".").split(":")]
        values = np.full(len(self._cells), math.nan)
        for index, cell in enumerate(self._cells.tolist()):
            if re.fullmatch(r"\d{1,6}" + r":\d\d" * (len(scales) - 1) + r"(?:[.,]\d+)?", cell):
                values[index] = np.dot(scales, list(map(float, cell.replace(",", ".").split(":"))))
            elif not digits.is_blank(cell):
                self._faults[index] = f"is not a time in {pattern}"
        return values, dict.fromkeys(np.flatnonzero(np.isfinite(values)).tolist(), "s")

    @cached_property
    def _marked(self) -> dict[int, str]:
        """Some of the numbers that hold a point or a comma, by index."""
        some = [np.flatnonzero(np.strings.find(self._cells, mark) >= 0)[:2000] for mark in ".,"]
        parts = {int(index): digits.split_number(self._cells[index]) for index in np.union1d(*some)}
        return {index: split[0] for index, split in parts.items() if split}

    def _decimal_mark(self) -> str:
        """The decimal mark. The column's own numbers decide, then the other columns, then the delimiter."""
        marks, delimiter = digits.decimal_marks(self._marked.values()), self._table.delimiter
        unclear = {
            mark: index
            for index, number in reversed(self._marked.items())
            for mark in ".,"
            if number.count(mark) == 1 and digits.may_be_grouped(number, mark)
        }
        if not unclear:
            return "," if marks == {","} else "."
        if len(marks) == 1 and (marks == set(unclear) or self._groups_thousands(*marks)):
            return marks.pop()
        if not marks and len(unclear) == 1:
            others = (column for column in self._table.columns if column.is_numeric)
            proven = digits.decimal_marks(number for column in others for number in column._marked.values())
            if "." in unclear and (proven != {","} or delimiter is None):
                return "."
            if "," in unclear and (proven == {","} or (not proven and delimiter == ";")):
                return ","
            if (
                len(proven) == 1
                and delimiter == ("," if "," in unclear else ";")
                and self._groups_thousands(*proven)
            ):
                return proven.pop()
        index = unclear.get(digits.OTHER_MARK[min(marks)] if marks else ",", min(unclear.values()))
        raise InputError(
            f"{self._place(index)}: {self._cells[index]!r} is ambiguous, since its mark may stand for decimals "
            "or for thousands. Save the numbers with one decimal mark and no separator for thousands."
        )

    def _groups_thousands(self, decimal: str) -> bool:
        """Whether the other mark reads as thousands: not where "1,234" stands among values like 1.25."""
        numbers = [parts[0] for parts in map(digits.split_number, self._cells[:2000].tolist()) if parts]
        other = digits.OTHER_MARK[decimal]
        plain = [abs(digits.to_float(number, decimal)) for number in numbers if other not in number]
        both = any(decimal in number and other in number for number in numbers)
        return both or max(plain, default=1e3 if other == "," else 0) >= 100


def _conversion(unit: str, to: str) -> float:
    if unit.lower() == to.lower():
        return 1.0
    if (kind := kind_of(to)) and kind == kind_of(unit) != "temperature":
        with suppress(InputError):
            return unit_factor(unit, kind) / unit_factor(to, kind)
    return math.nan


def unquoted(cell: str) -> str:
    return cell[1:] if re.match(r"' *[-=+@\t\r\n]", cell) else cell
