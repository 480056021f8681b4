"""The tables of an Abaqus/CAE field output report (.rpt), in its annotated format."""

import re
from itertools import batched

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.abaqus.frames import Origin, Printed
from dolfinx_glass.readers.formats.report_notices import unknown_lines

MARK = "Field Output"
_TITLE = re.compile(r"Field Output reported at ([a-z ]+?) for (?:part|region): *(.+)")
_POSITIONS = {
    "nodes": 1,
    "element centroid": 1,
    "whole element": 1,
    "element nodes": 2,
    "integration points": 2,
}
"""The number of columns of labels at each position."""
_HEADER = re.compile(r"(?:Element|Node)(?: |$)")
_LABEL_WORDS = re.compile(r"(?<!\S)(?:Element|Node|Label|Int|Pt|Face)(?!\S)")
_NAME = re.compile(r"\S+(?:(?<=\.) \S+| (?:Prin|In-P|Out-|Inv|\()\S*)*")
_ROW = re.compile(r"[-+]?\.?\d|No ?Value")
_SUMMARY = re.compile(r"Minimum|Maximum|Total|At (?:Node|Element)|(?:At )?Int Pt")
_HARMLESS = re.compile(
    r"[-*]*$|Source 1$|Output sorted by|Computation algorithm|(?:Not )?[Aa]veraged at|Averaging (?:regions|threshold)"
)
_DAMAGED = "The report is damaged or cut short; write it again."


def annotated_tables(text: str) -> tuple[list[Printed], list[Notice]]:
    if MARK not in text[:10_000]:
        raise InputError(
            "this is not an Abaqus field output report. Write it with Report > Field Output, as annotated "
            "tables or as comma-separated values."
        )
    lines = text.replace("\xa0", " ").split("\n")
    printed: list[Printed] = []
    source: dict[str, str] = {}
    locations: dict[str, str] = {}
    unknown: dict[str, int] = {}
    title, report, frame_line, awaits_table, at = None, 0, 0, True, 0
    while at < len(lines):
        line, at = " ".join(lines[at].split()), at + 1
        if match := re.match(r"(ODB|Step|Frame): *(.*)", line):
            if match[1] == "ODB":
                source, report = {}, report + 1
            source[match[1]], locations, title, frame_line, awaits_table = match[2], {}, None, at, True
        elif line.startswith("Field Output Report"):
            source, title, awaits_table = {}, None, True
        elif match := re.fullmatch(r"Loc (\d+) *:(.*)", line):
            locations[match[1]] = match[2].strip()
        elif line.startswith("Field Output reported"):
            title, awaits_table = _TITLE.fullmatch(line), True
        elif _HEADER.match(line) and title and {"Step", "Frame"} <= source.keys():
            origin = Origin(report, frame_line, source.get("ODB", ""), source["Step"], source["Frame"])
            tables, at = _table(lines, at - 1, origin, title, locations)
            printed, awaits_table = printed + tables, False
        elif re.fullmatch(r"Source \d+", line) and line != "Source 1":
            raise InputError(f"line {at}: the report mixes several sources. Report one frame after another.")
        elif "@Loc" in line or all(map(_ROW.match, line.split()[:2] or [""])):
            raise InputError(f"line {at}: a table has no title, step or frame. {_DAMAGED}")
        elif not _HARMLESS.match(line):
            unknown.setdefault(line, at)
    if awaits_table:
        raise InputError(f"a frame has no table, so it has no stress in it. {_DAMAGED}")
    return printed, unknown_lines(unknown)


def _table(
    lines: list[str], start: int, origin: Origin, title: re.Match[str], locations: dict[str, str]
) -> tuple[list[Printed], int]:
    """The columns at each location of the table whose header starts here, and the line after it."""
    first = start
    while first < min(len(lines), start + 200) and not _ROW.match(lines[first].lstrip()):
        first += 1
    names, numbers = _header(lines[start:first])
    if not names or not set(numbers) <= locations.keys():
        raise InputError(f"line {start + 1}: the header of this table cannot be read. {_DAMAGED}")
    end = first
    while end < len(lines) and (not (line := lines[end].lstrip()) or _ROW.match(line)):
        end += 1
    count = _POSITIONS.get(title[1])
    if count is None and any(name.startswith("S.") for name in names):
        raise InputError(f"line {start + 1}: stress at {title[1]} is not read. Report it at element nodes.")
    rows = _rows(lines, first, end, count, len(names)) if count else np.empty((0, 1 + len(names)))
    labels, columns = rows[:, : count or 1].astype(np.int64), dict[str, dict[str, Floats]]()
    for name, number, values in zip(names, numbers, rows[:, count or 1 :].T, strict=True):
        if name in columns.setdefault(number, {}):
            raise InputError(
                f"line {start + 1}: the column {name!r} is there twice at Loc {number}. {_DAMAGED}"
            )
        columns[number][name] = values
    region = title[2].replace('"', "").upper()
    tables = [
        Printed(origin, region, title[1], locations[key], labels, by_name) for key, by_name in columns.items()
    ]
    # The extremes and totals follow, and are wrapped like the rows.
    is_wrapped = sum("@Loc" in line for line in lines[start:first]) > 1
    while end < len(lines) and (
        not (line := lines[end].strip()) or _SUMMARY.match(line) or (is_wrapped and _ROW.match(line))
    ):
        end += 1
    return tables, end


def _header(lines: list[str]) -> tuple[list[str], list[str]]:
    """The name and the location of each column of values; none if they do not pair up."""
    lines = [line for line in lines if line.strip(" \t-")]
    names, numbers = [], []
    for above, below in zip(lines[::2], lines[1::2], strict=False):
        marks = list(re.finditer(r"(?<!\S)@Loc (\d+)(?!\S)", below))
        above = _LABEL_WORDS.sub(lambda word: " " * len(word[0]), above)
        # Names may hold blanks, so they are cut where the locations under them end, if they are aligned.
        ends = [mark.end() for mark in marks]
        if all(re.fullmatch(r"\S\s?", above[end - 1 : end + 1]) for end in ends):
            line_names = [" ".join(above[a:b].split()) for a, b in zip([0, *ends], ends, strict=False)]
        else:
            line_names = _NAME.findall(" ".join(above.split()))
        if len(line_names) != len(marks) or not marks or re.search(r"[#?@~]|[^\s -~]", above):
            return [], []
        names += line_names
        numbers += [mark[1] for mark in marks]
    return ([], []) if len(lines) % 2 else (names, numbers)


def _rows(lines: list[str], first: int, end: int, label_count: int, value_count: int) -> Floats:
    """The numbers of a table, whose rows may be wrapped. Batches keep their text from filling the memory."""
    try:
        batches = [
            np.array(
                " ".join(batch).replace("No Value", "nan").replace("NoValue", "nan").split(), dtype=float
            )
            for batch in batched(lines[first:end], 10_000)
        ]
        rows = np.concatenate(batches).reshape(-1, label_count + value_count)
        labels = rows[:, :label_count]
        if (
            not ((labels >= 0) & (labels < 2**31) & (labels == np.floor(labels))).all()
            or np.isinf(rows).any()
        ):
            raise ValueError
    except ValueError:
        raise InputError(
            f"lines {first + 1} to {end}: each row must hold {label_count + value_count} numbers, with decimal "
            f"points, but one does not. {_DAMAGED}"
        ) from None
    return rows
