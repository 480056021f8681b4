"""Tables as the sheets of a workbook."""

import re
from collections.abc import Iterable, Mapping, Sequence

from dolfinx_glass.files import PathLike, atomic_output

type Sheet = tuple[Sequence[str], Sequence[Sequence[object]]]
"""A header and its rows."""

_WIDEST = 60


def write_workbook(path: PathLike, sheets: Mapping[str, Sheet], inputs: Iterable[PathLike] = ()) -> None:
    """Write an .xlsx file atomically, in which no text is a formula. Rank-local."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, (header, rows) in sheets.items():
        sheet = book.create_sheet(title)
        for row in (header, *rows):
            # XML cannot hold control characters.
            sheet.append([re.sub(r"[\x00-\x1f]", " ", one) if isinstance(one, str) else one for one in row])
        for column in sheet.columns:
            longest = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(longest + 2, _WIDEST)
            for cell in (cell for cell in column if isinstance(cell.value, str)):
                cell.data_type = "s"
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    with atomic_output(path, inputs) as scratch:
        book.save(scratch)
