"""An Abaqus/CAE field output report as comma-separated values, with a row for each section point."""

import csv
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.abaqus.frames import Origin, Printed
from dolfinx_glass.readers.formats.report_notices import unknown_lines

FIRST_COLUMN = "ODB Name"
_GROUPS = (FIRST_COLUMN, "Step", "Frame", "Part Instance Name", "Section Name", "Section Point")
_LABELS = {
    "integration points": ("Element Label", "IntPt"),
    "element nodes": ("Element Label", "Node Label"),
    "nodes": ("Node Label",),
    "element centroid": ("Element Label",),
}
_IN_THE_DECK = ("X", "Y", "Z", "Material Name")
_NEEDED = re.compile(r"(?:S|SF|SM|U|UT)-[A-Z]+\d+")


class _Header:
    """The columns of one report. Each report that is appended to a file has a header of its own."""

    def __init__(self, report: int, names: list[str]) -> None:
        positions = [position for position, labels in _LABELS.items() if set(labels) <= set(names)]
        if not set(_GROUPS[:4]) <= set(names) or not positions:
            raise csv.Error(f"the header needs a label and the columns {', '.join(_GROUPS[:4])}")
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise csv.Error(f"the column {twice[0]!r} is there twice")
        self.report, self.position, self.width = report, positions[0], len(names)
        self.groups = [names.index(name) if name in names else None for name in _GROUPS]
        self.labels = [names.index(name) for name in _LABELS[self.position]]
        self.values = {name: index for index, name in enumerate(names) if _NEEDED.fullmatch(name)}
        known = {*_GROUPS, *_LABELS[self.position], *_IN_THE_DECK, *self.values, ""}
        self.others = [name for name in names if name not in known]


@dataclass
class _CsvRows:
    line: int
    labels: "array[int]" = field(default_factory=lambda: array("I"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


def csv_tables(text: str) -> tuple[list[Printed], list[Notice]]:
    tables: dict[tuple[_Header, tuple[str, ...]], _CsvRows] = {}
    unknown: dict[str, int] = {}
    for header, number, cells, has_commas in _rows(text, unknown):
        group = tuple("" if index is None else cells[index] for index in header.groups)
        rows = tables.setdefault((header, group), _CsvRows(number))
        try:
            rows.labels.extend(int(cells[index]) for index in header.labels)
            rows.values.extend(_number(cells[index], has_commas) for index in header.values.values())
        except (ValueError, OverflowError):
            raise InputError(
                f"line {number}: a label or a stress is not a number. Write the report again."
            ) from None
    printed = []
    for (header, (odb, step, frame, instance, section, point)), rows in tables.items():
        labels = np.array(rows.labels, dtype=np.int64).reshape(-1, len(header.labels))
        values = np.array(rows.values).reshape(len(labels), len(header.values))
        columns = dict(zip(header.values, values.T, strict=True)) | dict.fromkeys(header.others, np.empty(0))
        origin = Origin(header.report, rows.line, odb, step, " ".join(frame.split()))
        location = f"{section} {point}" if ":" in point else f"{section} : {point}"
        printed.append(Printed(origin, instance.upper(), header.position, location, labels, columns))
    if not printed:
        raise InputError("it has no rows under its header, so it has no stress in it. Write it again.")
    return printed, unknown_lines(unknown)


def _number(cell: str, has_decimal_commas: bool) -> float:
    if cell in ("", "NoValue", "No Value"):
        return np.nan
    value = float(cell.replace(",", ".") if has_decimal_commas and "." not in cell else cell)
    if abs(value) == np.inf:
        raise OverflowError
    return value


def _rows(text: str, unknown: dict[str, int]) -> Iterator[tuple[_Header, int, list[str], bool]]:
    """Each row with its header, its line number, and whether a comma in it may be a decimal mark."""
    # A spreadsheet may have saved the file again, with another delimiter.
    match = re.search(rf'{FIRST_COLUMN}"? *([;\t|])', text[:10_000])
    delimiter, header = match[1] if match else ",", None
    reader = csv.reader(text.split("\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if FIRST_COLUMN in cells:
                header = _Header(header.report + 1 if header else 1, cells)
            elif any(cells) and (header is None or sum(map(bool, cells)) == 1):
                unknown.setdefault(" ".join(filter(None, cells)), reader.line_num)
            elif header and any(cells):
                if len(cells) < header.width or any(cells[header.width :]):
                    raise csv.Error(f"it has {len(cells)} columns, but its header has {header.width}")
                yield header, reader.line_num, cells, delimiter != ","
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}. Give the report as Abaqus wrote it.") from None
