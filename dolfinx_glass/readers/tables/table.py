"""The one reader of tables: CSV, TSV, aligned text and workbooks, as people save them. All rank-local.

    table = read_table(path, roles=["pressure", "time"], choices=ColumnChoices.of(columns, ignore))
    pressure = table.required("pressure")
    pascals = pressure.si("pressure")
    usable, skipped = table.usable(pressure)
    notices = account_for_columns(table)

Values come as arrays with one entry for each row of the table, and NaN where there is no number.
"""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dolfinx_glass.errors import InputError, argument, suggest
from dolfinx_glass.files import MEGABYTE, PathLike, existing_file, protect
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables.cells import Cells, read_cells
from dolfinx_glass.readers.tables.choices import ColumnChoices
from dolfinx_glass.readers.tables.columns import Column, unquoted
from dolfinx_glass.readers.tables.rows import SkippedRow, SortedRows
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY

type TableLike = PathLike | Mapping[str, Sequence[Any]]
"""The path of a table, or its columns by name, in which plain numbers are SI."""


class FileTable:
    """A table, with its `columns` in the file's order, `rows` as numbered in the file, and `notices` to pass on.

    `roles` holds each role that was asked for, with its column or None. `ignored` holds the columns that the
    user left out, and `titles` the rows above the header. `summaries` and `comments` hold the numbers of the
    rows that are labelled as such.
    """

    def __init__(
        self,
        path: Path,
        cells: Cells,
        body: SortedRows,
        roles: Collection[str],
        choices: ColumnChoices | None,
    ) -> None:
        self.path, self.delimiter, self.choices = path, cells.delimiter, choices
        self.notices = (*cells.notices, *body.notices)
        self._skipped, self._cells_left_out = list(body.skipped), body.cells_left_out
        self.summaries = {row.row for row, kind in body.skipped.items() if kind == "summary"}
        self.comments = {row.row for row, kind in body.skipped.items() if kind == "comment"}
        if not body.numbers:
            cause = f" ({self._skipped[0]})" if self._skipped else ""
            raise InputError(f"{path}: there are no usable rows under the header{cause}.")
        self.titles = [" ".join(filter(None, row)) for _, row in cells.above]
        self.rows = np.array(body.numbers)
        self.title = " ".join(cell for _, row in cells.above for cell in row)
        units, processing = ([*row, *[""] * len(cells.header)] for row in (cells.units, cells.processing))
        self.columns: list[Column] = []
        for index, header in enumerate(cells.header):
            texts = np.concatenate([batch[:, index] for batch in body.batches])
            if header or (texts != "").any():
                name = unquoted(header) or f"column {index + 1}"
                self.columns.append(Column(self, name, units[index], texts, processing[index]))
        self.roles: dict[str, Column | None] = {}
        self.ignored: list[Column] = []
        self._mapped: dict[str, Column] = {}
        if choices:
            self._apply(choices, roles)

    def __len__(self) -> int:
        return len(self.rows)

    def _apply(self, choices: ColumnChoices, roles: Collection[str]) -> None:
        for role, header in choices.by_role(roles).items():
            if (column := self.require(header)) in self._mapped.values():
                raise InputError(f"{self.path}: the column {column.header!r} is given two roles. Keep one.")
            self._mapped[role] = column
        for header in choices.ignore:
            matching = self._called(header)
            if set(matching) & set(self._mapped.values()):
                raise InputError(f"{self.path}: the column {header!r} is both given a role and ignored.")
            if not matching and "*" not in header:
                known = suggest(header, [column.header for column in self.columns])
                text = f"{self.path}: there is no column {header!r} to ignore. {known}"
                self.notices += (Notice.of("nothing-to-ignore", text),)
            self.ignored += matching
        self.columns = [column for column in self.columns if column not in self.ignored]

    def _called(self, name: str) -> list[Column]:
        """The columns with exactly this header, or else those that differ from it only in case or unit."""
        exact = [column for column in self.columns if column.header == " ".join(name.split())]
        return exact or [column for column in self.columns if column.is_called(name)]

    def column(self, role: str) -> Column | None:
        """The column in a role of the vocabulary: the one that the user named, or else by its header."""
        if role not in self.roles:
            self.roles[role] = self._mapped.get(role) or self.candidate(role)
        return self.roles[role]

    def candidate(self, role: str) -> Column | None:
        """The column whose header suits a role best, among those that have no other. It is not taken."""
        if role in self._mapped:
            return self._mapped[role]
        known = VOCABULARY[role]
        taken = {column for other, column in (*self.roles.items(), *self._mapped.items()) if other != role}
        free = [column for column in self.columns if column not in taken and column.is_called(*known.names)]
        for name in known.names:
            matching = [column for column in free if column.is_called(name)]
            if known.kinds and (len(matching) > 1 or len(name) == 1):
                # The unit tells "t (s)" from "T (°C)".
                suited = [column for column in matching if column.kind in known.kinds]
                matching = suited or [column for column in matching if column.kind is None]
            if len(matching) > 1:
                raise InputError(
                    f"{self.path}: both {matching[0].header!r} and {matching[1].header!r} could be the {role}. "
                    f"{self.remedy(matching[0].header, role)}"
                )
            if matching:
                return matching[0]
        return None

    def required(self, role: str) -> Column:
        """The column in a role of the vocabulary, which must be there."""
        if (column := self.column(role)) is None:
            known = suggest(role, [column.header for column in self.columns])
            advice = f" Say which it is with {argument('columns', {role: 'HEADER'})}." if self.choices else ""
            raise InputError(f"{self.path}: there is no column {role!r}. {known}{advice}")
        return column

    def is_mapped(self, role: str) -> bool:
        """Whether the user named the column of this role."""
        return role in self._mapped

    def remedy(self, header: str, role: str | None) -> str:
        """A sentence on how to give a column its role, or to leave it out."""
        if self.choices is None:
            return "Rename it if it should count, or else remove it."
        leave = argument("ignore", [header])
        if role is None:
            return f"If it has no bearing, say so with {leave}."
        return f"Read a column with {argument('columns', {role: header})}, or leave it out with {leave}."

    def protect_named_files(self) -> None:
        """Keep outputs off the files that cells name, in rows and columns that are used or not."""
        cells = self._cells_left_out.union(*(column.values for column in (*self.columns, *self.ignored)))
        names = (cell.replace("\\", "/") for cell in cells if re.search(r"\.[A-Za-z]\w{0,5}$", cell))
        # Unlike Path's, this test does not raise for a remark that is too long to be a name.
        protect(*filter(os.path.isfile, (self.path.parent / name for name in names)))

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that occurs, whatever its case, punctuation and unit."""
        for name in names:
            matching = self._called(name)
            if len(matching) > 1:
                raise InputError(
                    f"{self.path}: both {matching[0].header!r} and {matching[1].header!r} could be the {name}. "
                    "Remove or rename one."
                )
            if matching:
                return matching[0]
        return None

    def require(self, *names: str) -> Column:
        """The column with the first of these names that occurs. One of them must."""
        column = self.find(*names)
        if column is None:
            known = suggest(names[0], [column.header for column in self.columns])
            raise InputError(f"{self.path}: there is no column {names[0]!r}. {known}")
        return column

    def usable(
        self, *required: Column, optional: Iterable[Column | None] = ()
    ) -> tuple[NDArray[np.bool_], list[SkippedRow]]:
        """Which rows have a number in each required column, and a number or nothing in each optional one.

        Also all rows left out, summaries and rows of the wrong length included. Call it after
        `si` or `numbers`, which find the cells in a wrong unit.
        """
        reasons: dict[int, str] = {}
        for column in (*required, *filter(None, optional)):
            missing = np.flatnonzero(np.isnan(column._parsed[0])).tolist()
            for index, fault in column._faults.items():
                reasons.setdefault(index, f"{column._cells[index][:40]!r} under {column.header!r} {fault}")
            for index in missing if column in required else ():
                reasons.setdefault(
                    index, f"there is no value under {column.header!r}{self._as_heading(index)}"
                )
        mask = np.ones(len(self), dtype=bool)
        mask[list(reasons)] = False
        skipped = [SkippedRow(int(self.rows[index]), reason) for index, reason in reasons.items()]
        return mask, sorted(self._skipped + skipped)

    def _as_heading(self, index: int) -> str:
        filled = list(islice(filter(None, (column._cells[index] for column in self.columns)), 2))
        if len(filled) != 1 or not filled[0][0].isalpha():
            return ""
        return f", and {filled[0][:40]!r} is not applied to the rows below it"


def read_table(
    source: TableLike,
    *,
    expect: Collection[str] = (),
    roles: Collection[str] = (),
    choices: ColumnChoices | None = None,
    sheet: str | None = None,
    limit: int = 20 * MEGABYTE,
    most_rows: int | None = None,
    is_any_name: bool = False,
) -> FileTable:
    """The table in a file, or in memory.

    Parameters
    ----------
    source : path or mapping
        A file of at most `limit` bytes and `most_rows` rows, or columns by name, whose rows are numbered from 1.
    roles, expect : collection of str
        The roles of the vocabulary that its columns may play, and further names that may occur. They help to
        tell the header from title rows, and the right sheet of a workbook from the others.
    choices : ColumnChoices, optional
        What the user said about the columns. None where the user has no way to say anything.
    sheet : str, optional
        The sheet of a workbook.
    is_any_name : bool
        Take rows with values for records even if they are called "Max" or "# 2".
    """
    names: list[str] = []
    if isinstance(source, Mapping):
        path, cells = Path("the table"), _cells_in_memory(source)
    else:
        path = existing_file(source, limit=limit)
        names = [*expect, *(name for role in roles for name in VOCABULARY[role].names)]
        names += choices.columns.values() if choices else ()
        cells = read_cells(path, names, sheet, limit)
    return FileTable(path, cells, SortedRows(path, cells, names, most_rows, is_any_name), roles, choices)


def _cells_in_memory(columns: Mapping[str, Iterable[object]]) -> Cells:
    try:
        rows = [list(map(str, row)) for row in zip(*columns.values(), strict=True)]
    except (TypeError, ValueError):
        raise InputError("The columns of a table must be sequences of one length.") from None
    filled = ((number, row) for number, row in enumerate(rows, 1) if "".join(row).strip())
    return Cells(list(map(str, columns)), [], filled, None, ())
