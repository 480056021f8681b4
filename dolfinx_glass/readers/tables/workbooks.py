"""The sheets of a workbook as rows of text, with their size checked before they are loaded. Rank-local.

Formulas count with their saved value. An .xlsb file is refused, since its size cannot be checked.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.files import MEGABYTE

_MOST_CELLS = 8_000_000
_MOST_UNPACKED = 250 * MEGABYTE
# Only a cell with content counts: formatting alone takes no memory.
_XLSX_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)><(?!/)"""
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?/?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,10})""")


def read_sheets(path: Path, sheet: str | None) -> Iterator[tuple[str, bool, list[list[object]]]]:
    """The name of each sheet, or only of this one, whether it is visible, and its values from A1."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_extents(path)
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{path}: there is no sheet {sheet!r}. {suggest(str(sheet), book.sheet_names)}")
        for entry in book.sheets_metadata:
            if sheet in (None, entry.name) and entry.typ == SheetTypeEnum.WorkSheet:
                cells = book.get_sheet_by_name(entry.name)
                _check_extent(path, *(index + 1 for index in cells.end or (0, 0)))
                values: list = cells.to_python(skip_empty_area=False)
                yield entry.name, entry.visible == SheetVisibleEnum.Visible, values
    except BaseException as error:
        # The library has errors of its own, and a panic of its Rust code is no Exception.
        is_damage = type(error).__module__.startswith(("python_calamine", "pyo3", "zipfile"))
        if not (
            is_damage or isinstance(error, zlib.error | OSError | EOFError | RuntimeError | UnicodeError)
        ):
            raise
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Save it as .xlsx or CSV."
        ) from None


def _check_extents(path: Path) -> None:
    """The library takes memory for the whole rectangle up to the farthest cell, and aborts if there is none."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if part.filename.lower().endswith(".xml")]
        if (size := sum(part.file_size for part in parts)) > _MOST_UNPACKED:
            raise InputError(
                f"{path}: it unpacks to {size / MEGABYTE:.0f} MB, past the limit of "
                f"{_MOST_UNPACKED / MEGABYTE:.0f} MB. Save the table alone, as CSV."
            )
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(
                f"{path}: the size of a binary workbook cannot be checked. Save it as .xlsx or CSV."
            )
        for part in parts:
            if part.filename == "content.xml":
                _check_ods(path, archive.read(part))
            elif "worksheets/" in part.filename.lower():
                _check_xlsx(path, archive.read(part))


def _check_xlsx(path: Path, xml: bytes) -> None:
    letters, rows = set(), 0
    for cell in _XLSX_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    places = (
        sum((code - 64) * 26**power for power, code in enumerate(name.upper()[::-1])) for name in letters
    )
    _check_extent(path, rows, max(places, default=0))


def _check_ods(path: Path, xml: bytes) -> None:
    row = column = widest = 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = int(match[1]) if (match := _ODS_REPEATS.search(tag[0])) else 1
        if tag[1] == b"table":
            row = widest = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in tag[0]:
                widest = max(widest, column)
                _check_extent(path, row, widest)


def _check_extent(path: Path, rows: int, columns: int) -> None:
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"{path}: a sheet has cells as far as row {rows} and column {columns}, which is past the limit of "
            f"{_MOST_CELLS} cells. Delete any stray cell there (Ctrl+End goes to it), or save the table as CSV."
        )
