"""The rows under a header, sorted into records, summaries, comments and other blocks. Rank-local.

Empty rows, repeated headers and comments that start with "# " are passed over. A row is skipped with a warning if it
is labelled as a summary, holds values after "# ", or has more cells than the header. Rows above the header or under
another one are not read, and block if they hold the table's own quantities.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import batched
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables.cells import MOST_COLUMNS, Cells, Row
from dolfinx_glass.readers.tables.headers import is_unit_row, is_value, key_of, keys_of, unit_in_cell

_TEXT = np.dtypes.StringDType()
_MOST_CELLS, _MOST_PADDING = 60_000_000, 900_000
_NUMBER_STARTS = frozenset("-0123456789")
_TOTAL = r"(?:grand |sub)?totals?|sum|summe"
_SUMMARY = re.compile(
    rf"(?:{_TOTAL}|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|range|variance|mittelwert|x̄"
    r"|std|stdev|st(?:d|andard)?\.? ?(?:dev(?:iation)?|error|abweichung)|s\.?d|c\.?o\.?v|% ?cov"
    r"|coef(?:f|ficient)?\.? (?:of )?var(?:iation)?|variationskoeffizient|mean ?[-+±] ?\d ?sd)"
    r"(?: value)?\W*(?:\(.*\))?",
    re.IGNORECASE,
)
# In a table of its own, a statistic may go by its symbol.
_SYMBOL = re.compile(r"[xsνvn](?: ?\[%\])?|n ?= ?\d+")
_QUANTITY_IN_TEXT = re.compile(r"\d ?(?:mm|[kM]?Pa|ps[if]|k?N|days?|months?|years?)\b")


@dataclass(frozen=True, order=True)
class SkippedRow:
    """A row that cannot be used, by its number in the file."""

    row: int
    reason: str

    def __str__(self) -> str:
        return f"row {self.row}: {self.reason}"


@dataclass
class _OtherBlock:
    """Rows under another header than the table's."""

    start: int
    header: list[str]
    is_alike: bool
    rows: list[int] = field(default_factory=list)


class SortedRows:
    """The rows under a header. `numbers` and `batches` of cells hold the records.

    All other rows are `skipped`, or in the `notices`.

    Where the first cell `is_any_name`, a row called "Max" or "# 2" is a record if it has values.
    """

    def __init__(
        self, path: Path, cells: Cells, expect: Collection[str], most_rows: int | None, is_any_name: bool
    ) -> None:
        self._path, self._cells, self._is_any_name = path, cells, is_any_name
        self._expected = set(map(key_of, expect))
        self._header_keys = {key for name in cells.header for key in keys_of(name)}
        self._blocks: list[_OtherBlock] = []
        self._open: _OtherBlock | None = None
        self._after_header = False
        self.numbers: list[int] = []
        self.batches: list[NDArray[Any]] = []
        self.skipped: dict[SkippedRow, Literal["summary", "comment", "fault"]] = {}
        self.cells_left_out: set[str] = set()
        width, lengths = len(cells.header), Counter[int]()
        if width > MOST_COLUMNS:
            raise InputError(
                f"{path}: {width} columns are past the limit of {MOST_COLUMNS}. Use one row a record."
            )
        # Small batches are freed before the garbage collector would go through them again and again.
        for batch in batched(cells.body, 500):
            numbers, rows = zip(*batch, strict=True)
            lengths.update(map(len, rows))
            if self._open or not all(len(row) == width and row[0][:1] in _NUMBER_STARTS for row in rows):
                self._usual_length = lengths.most_common(1)[0][0]
                kept = [(number, row) for number, row in batch if self._is_record(number, row)]
                numbers = tuple(number for number, _ in kept)
                rows = tuple((row + [""] * width)[:width] for _, row in kept)
            self.numbers += numbers
            self._check_size(most_rows, lengths)
            self.batches.append(np.strings.strip(np.array(rows, dtype=_TEXT).reshape(-1, width)))
        self.notices = (*self._notices_above_header(), *self._block_notices())

    def _check_size(self, most_rows: int | None, lengths: Counter[int]) -> None:
        width, count = len(self._cells.header), len(self.numbers)
        most = min(most_rows or _MOST_CELLS, _MOST_CELLS // width)
        if count > most:
            raise InputError(
                f"{self._path}: it has more rows than the limit of {most}. Check that it is the right table, "
                "and not a machine's raw readings, or split it."
            )
        if count * width > _MOST_PADDING + 4 * sum(length * rows for length, rows in lengths.items()):
            raise InputError(
                f"{self._path}: the header has {width} names, but most rows have only "
                f"{lengths.most_common(1)[0][0]} cells. Remove the columns that are empty."
            )

    def _is_record(self, number: int, row: list[str]) -> bool:
        first = next(filter(None, map(str.strip, row)))
        is_text = first[:1] not in _NUMBER_STARTS
        after_header, self._after_header = self._after_header, False
        if is_text and not any(map(is_value, row)) and self._is_heading(number, row, after_header):
            return False
        if self._open:
            if not (_SUMMARY.fullmatch(first) or _SYMBOL.fullmatch(first)):
                self._open.rows.append(number)
            return False
        width, delimiter = len(self._cells.header), self._cells.delimiter
        if first.startswith("#") and (first[1:2] in " #" or not any(row[1:])):
            could_be_record = len(row) >= width and any(map(is_value, [first.lstrip("# "), *row[1:]]))
            if not could_be_record:
                return False
            if not (self._is_any_name and any(row[1:])):
                return self._skip(number, row, "comment", f"{first[:40]!r} marks it as a comment")
        if is_text and _SUMMARY.fullmatch(first) and not self._is_named_like_a_summary(first, row):
            return self._skip(number, row, "summary", f"{first!r} marks a summary, not a record")
        # A stray decimal comma may push only empty cells off the end of its row.
        too_many = len(row) > width and (
            any(map(str.strip, row[width:])) or (delimiter == "," and len(row) > self._usual_length)
        )
        if too_many or (delimiter == " " and len(row) < width):
            hint = ", as when a decimal comma splits a number" if delimiter == "," else ""
            return self._skip(number, row, "fault", f"it has {len(row)} cells under {width} headers{hint}")
        return True

    def _is_named_like_a_summary(self, first: str, row: list[str]) -> bool:
        return self._is_any_name and not re.match(_TOTAL, first.lower()) and sum(map(is_value, row)) > 1

    def _skip(
        self, number: int, row: list[str], kind: Literal["summary", "comment", "fault"], reason: str
    ) -> Literal[False]:
        self.skipped[SkippedRow(number, reason)] = kind
        self.cells_left_out.update(cell.strip() for cell in row if not is_value(cell))
        return False

    def _is_heading(self, number: int, row: list[str], after_header: bool) -> bool:
        """Whether a row without numbers is a header or its units. Any but the table's own opens a block."""
        cells = _trimmed([" ".join(cell.split()) for cell in row])
        if cells == _trimmed(self._cells.header):
            self._open, self._after_header = None, True
        elif after_header and is_unit_row(cells):
            if not self._open and _units(cells) != _units(self._cells.units):
                self._open_block(number, cells, is_alike=True)
        elif self._is_header(cells):
            self._open_block(number, cells, is_alike=self._is_alike(cells))
            self._after_header = True
        else:
            return False
        return True

    def _open_block(self, number: int, header: list[str], *, is_alike: bool) -> None:
        self._open = _OtherBlock(number, header, is_alike)
        self._blocks.append(self._open)

    def _is_header(self, cells: Sequence[str]) -> bool:
        known = {
            cell for cell in cells if len(cell) > 1 and keys_of(cell) & (self._expected | self._header_keys)
        }
        enough = min(2, len(_trimmed(self._cells.header)))
        return not cells[0].startswith("#") and (
            len(known) >= enough or (sum(map(bool, cells)) >= enough and self._is_alike(cells))
        )

    def _is_alike(self, cells: Sequence[str]) -> bool:
        """Whether a header shares a quantity with the table's: one that has a unit, or else any two names."""
        shared = [keys for keys in map(keys_of, cells) if keys & self._header_keys]
        return len(shared) >= min(2, len(self._cells.header)) or any(len(keys) > 1 for keys in shared)

    def _block_notices(self) -> Iterator[Notice]:
        for is_alike in (True, False):
            if blocks := [block for block in self._blocks if block.rows and block.is_alike == is_alike]:
                places = (f"{block.rows[0]} to {block.rows[-1]}" for block in blocks)
                yield Notice(
                    "block-not-read",
                    "blocking" if is_alike else "warning",
                    f"{self._path}: rows {first_few(places, 5)} are NOT USED, since they stand under another header "
                    f"(row {blocks[0].start}: {_shown(blocks[0].header)}). Give them the same header and units as "
                    "the first rows, or move them to a file of their own.",
                )

    def _notices_above_header(self) -> Iterator[Notice]:
        """A notice of settings or of an earlier table above the header. A plain title gets none."""
        above = [row for row in self._cells.above if re.search(r"\d", "".join(row[1]))]
        if not above:
            return
        weighty = [row for row in above if self._holds_quantities(row)]
        has_table = any(
            not any(map(is_value, cells)) and self._is_header(cells) and self._is_alike(cells)
            for number, cells in self._cells.above
            if weighty and number < weighty[-1][0]
        )
        listed = first_few((f"row {number}: {_shown(cells)}" for number, cells in weighty or above), 4, "; ")
        text = f"{self._path}: what stands above the header is not used ({listed})."
        if weighty:
            text += " Put what should count into the table, under its one header."
        yield Notice("rows-above-header", "blocking" if has_table else "warning" if weighty else "note", text)

    def _holds_quantities(self, row: Row) -> bool:
        values = sum(map(is_value, row[1]))
        names_a_role = any(keys_of(cell) & self._expected for cell in row[1])
        is_setting = names_a_role or values == len(self._cells.header)
        return values > 1 or bool(values and is_setting) or bool(_QUANTITY_IN_TEXT.search(" ".join(row[1])))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _units(cells: Sequence[str]) -> list[str]:
    return _trimmed([unit_in_cell(cell) or "" for cell in cells])


def _shown(cells: Sequence[str]) -> str:
    return repr(", ".join(filter(None, cells))[:60])
