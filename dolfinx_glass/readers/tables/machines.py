"""The files of loggers and testing machines that announce their layout in their first row.

The result tables of Instron Bluehill, ZwickRoell testXpert and MTS TestWorks need nothing here: their rows of units
and statistics are read like those of any other table.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, takewhile

from dolfinx_glass.readers.tables.headers import is_value

type Row = tuple[int, list[str]]
"""The number of a row in its file, from 1, and its cells."""


def campbell_header(first: Row, rest: Iterator[Row]) -> tuple[list[list[str]], Iterator[Row]] | None:
    """The names, units and processing of a Campbell Scientific TOA5 file, and its records. None for another."""
    if first[1][0].strip().upper() != "TOA5":
        return None
    top = list(islice(rest, 3))
    # The row of processing may be empty, and is then not among the rows.
    headings = list(takewhile(lambda row: not any(map(is_value, row[1])), top))
    header = [*([cell.strip() for cell in cells] for _, cells in headings), [], [], []][:3]
    # Files that were joined repeat all four rows. The names and units are then compared like any others.
    records = (
        row for row in chain(top[len(headings) :], rest) if row[1][0] != "TOA5" and row[1] != header[2]
    )
    return header, records


def without_mts_headings(first: Row, rest: Iterator[Row]) -> Iterator[Row] | None:
    """The rows of an MTS 793 file without the line that opens each block. None for another file."""
    signature = first[1][0].split("|")
    if signature[0] != "MTS793" or len(signature) < 6:
        return None
    return _mts_rows(rest, decimal=signature[5])


def _mts_rows(rows: Iterator[Row], decimal: str) -> Iterator[Row]:
    for number, cells in rows:
        # Such as "Data Acquisition", "", "", "Time:", "5.1", "Sec", and the date
        if not (len(cells) > 3 and cells[0][:1].isalpha() and any(cell.endswith(":") for cell in cells[1:])):
            yield (
                number,
                [re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in cells] if decimal == "," else cells,
            )
