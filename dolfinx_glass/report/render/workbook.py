"""Tables as the sheets of a workbook."""

import re
from collections.abc import Mapping

from dolfinx_glass.files import PathLike, atomic_output
from dolfinx_glass.report.render.document import Sheet

_WIDEST = 60
_NOT_IN_XML = re.compile(r"[\x00-\x1f]")


def write_workbook(path: PathLike, sheets: Mapping[str, Sheet]) -> None:
    """Write an .xlsx file atomically, in which no text is a formula. Rank-local."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, (header, rows) in sheets.items():
        sheet = book.create_sheet(title)
        for row in (header, *rows):
            sheet.append([_NOT_IN_XML.sub(" ", cell) if isinstance(cell, str) else cell for cell in row])
        for column in sheet.columns:
            longest = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(longest + 2, _WIDEST)
            for cell in (cell for cell in column if isinstance(cell.value, str)):
                cell.data_type = "s"
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    with atomic_output(path) as scratch:
        book.save(scratch)
