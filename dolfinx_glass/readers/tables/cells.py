"""Rows of text cells from a delimited file or a workbook, with the header found.

Text may be separated by commas, semicolons, tabs, bars or aligned blanks, and a first line `sep=;` is obeyed.
Workbooks are told by their content, not their suffix. The header must be among the first filled rows.
"""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, takewhile
from pathlib import Path

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.files import read_text
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables.headers import as_unit, find_header, is_unit_row, is_value
from dolfinx_glass.readers.tables.machines import Row as Row
from dolfinx_glass.readers.tables.machines import campbell_header, without_mts_headings
from dolfinx_glass.readers.tables.workbooks import read_sheets

MOST_COLUMNS = 2000
_ROWS_SEARCHED = 120
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ONE_COLUMN = "\0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


@dataclass(frozen=True)
class Cells:
    header: list[str]
    units: list[str]
    """The row of units under the header, if there is one."""
    body: Iterator[Row]
    delimiter: str | None
    """The mark between cells: a space for any run of blanks, and None for a workbook."""
    score: tuple[int, ...]
    notices: tuple[Notice, ...] = ()
    above: Sequence[Row] = ()
    """The rows above the header."""
    processing: Sequence[str] = ()
    """What a logger did to each column's readings, such as "Avg"."""


def read_cells(path: Path, expect: Collection[str], sheet: str | None, limit: int) -> Cells:
    with path.open("rb") as stream:
        is_workbook = stream.read(4) in _WORKBOOK_MARKS
    if sheet is not None and not is_workbook:
        raise InputError(f"{path}: this is no workbook, so it has no sheet {sheet!r}.")
    cells = _workbook(path, expect, sheet) if is_workbook else _delimited(path, expect, limit)
    if cells is None:
        raise InputError(
            f"{path}: found no row of column names. Put one above the values, with units, "
            'such as "Failure load (kPa)".'
        )
    return cells


def _below_header(rows: Iterable[Row], expect: Collection[str], delimiter: str | None) -> Cells | None:
    rest: Iterator[Row] = (row for row in rows if "".join(row[1]).strip())
    if (first := next(rest, None)) is None:
        return None
    if (logger := campbell_header(first, rest)) and logger[0][0]:
        (names, units, processing), records = logger
        return Cells(names, units, records, delimiter, (True, len(names), True, True), processing=processing)
    rest = without_mts_headings(first, rest) or chain([first], rest)
    top = [(number, [cell.strip() for cell in cells]) for number, cells in islice(rest, _ROWS_SEARCHED)]
    best = find_header([cells[: MOST_COLUMNS + 1] for _, cells in top], expect)
    if best is None:
        return None
    score, index = best
    header, *below = top[index:]
    units = below.pop(0)[1] if below and is_unit_row(below[0][1]) else []
    names = [" ".join(name.split()) for name in header[1]]
    names[0] = re.sub(r"^[#%]\s*(?=\w)", "", names[0])
    # Another table may follow, with other columns.
    table_rows = below[:1] + list(
        takewhile(lambda row: len(row[1]) < 2 or any(map(is_value, row[1])), below[1:])
    )
    fitting = sum(
        not any(cells[len(names) :]) and (len(cells) > 1) == (len(names) > 1) for _, cells in table_rows
    )
    # "Strength, MPa" over "45,3" is one column.
    severed = delimiter == "," and len(names) == 2 and as_unit(names[1]) is not None
    # Machines leave the column of specimen numbers without a name.
    splits = any(names[1:]) and 2 * fitting >= len(table_rows) and not severed
    return Cells(names, units, chain(below, rest), delimiter, (splits, *score), above=top[:index])


def _delimited(path: Path, expect: Collection[str], limit: int) -> Cells | None:
    text = read_text(path, limit=limit)
    lines = (text if text.isascii() else text.translate(_INVISIBLE)).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
        return _below_header(_split(path, lines, declared[1]), expect, declared[1])
    tried, errors = [], {}
    for mark in filter(text.__contains__, "\t;|,"):
        try:
            tried.append(_below_header(_split(path, lines, mark), expect, mark))
        except InputError as error:
            # A quoted remark that ends in ";" looks unclosed if that is taken for the delimiter.
            errors[mark] = error
    splitting = [cells for cells in tried if cells and cells.score[0]]
    best = max(splitting, key=lambda cells: cells.score, default=None)
    for mark, unclosed in errors.items():
        if best is None or mark in "".join(best.header):
            raise unclosed
    if best:
        return best
    if (spaced := _below_header(_split(path, lines, " "), expect, " ")) and spaced.score[0]:
        return spaced
    # A header that splits, over rows that do not fit it, is left for the reader to complain about.
    for cells in tried:
        if cells and len(cells.header) > 1 + (cells.delimiter == ","):
            return cells
    return _below_header(_split(path, lines, _ONE_COLUMN), expect, _ONE_COLUMN)


def _split(path: Path, lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            # A unit in brackets stays with its name, and names with spaces need wider gaps.
            plain = not re.search(r"[(\[#]", line)
            words = line.split() if plain else re.split(r"\s+(?![\s(\[])", line.strip(" #"))
            wide = [] if plain else re.split(r"\s{2,}", line.strip(" #"))
            cells = wide if len(wide) > 1 else words
            yield number, [f"# {cells[0]}", *cells[1:]] if line.lstrip().startswith("#") else cells
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start + 1 and _swallows_rows(
                cells, delimiter, reader.line_num == len(lines)
            ):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, row {start}: a quotation mark is not closed, or a cell is far too long. Correct it."
        ) from None


def _swallows_rows(cells: list[str], delimiter: str, at_end: bool) -> bool:
    inner = [line for cell in cells for line in cell.split("\n")[1:]]
    return (at_end and cells[-1].endswith("\n")) or sum(line.count(delimiter) > 1 for line in inner) > 1


def _workbook(path: Path, expect: Collection[str], sheet: str | None) -> Cells | None:
    tables, filled, merit = {}, [], {}
    for name, is_visible, values in read_sheets(path, sheet):
        if values:
            filled.append(name)
        rows = ((number, list(map(_cell_text, row))) for number, row in enumerate(values, 1))
        if cells := _below_header(rows, expect, None):
            merit[name] = (cells.score[1] > 0 and cells.score[3], is_visible, cells.score[1], cells.score[3])
            # The first visible sheet with the most expected names, or failing that, numbers under a header.
            if max(merit, key=merit.__getitem__) == name:
                tables = {name: cells}
    if not tables:
        return None
    ((chosen, cells),) = tables.items()
    if not (others := [name for name in filled if name != chosen]):
        return cells
    has_rival = any(merit[name][3] for name in others if name in merit)
    text = f"{path}: read the sheet {chosen!r} only, and not {first_few(map(repr, others), 12)}."
    if has_rival:
        text += " To read another, name it as the `sheet` where that can be given, or save it by itself."
    return replace(cells, notices=(Notice("sheets-not-read", "warning" if has_rival else "note", text),))


def _cell_text(value: object) -> str:
    if not isinstance(value, float):
        return str(value).translate(_INVISIBLE)
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
