"""A document as terminal text."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Notes, Section, Verbatim
from dolfinx_glass.report.wording import counted

_WIDTH, _HEIGHT = 100, 40
_LEAST_ROOM = 12
"""The lines left for sections, however many the warnings take."""
_FEWEST_ROWS = 4
"""A table is cut short only if this many of its rows remain."""
_GAP, _NARROWEST = 3, 12
_COLOURS = {"good": "1;32", "bad": "1;31", "neutral": "1", "warning": "1;33"}


def inert(text: str, *, keep: str = "") -> str:
    """Text whose control characters are spelled out, so that names from files cannot drive a terminal."""
    return "".join(ascii(char)[1:-1] if _is_control(char) and char not in keep else char for char in text)


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp") or char in "\ufffe\uffff"


def _text_width(text: str) -> int:
    """The width on a terminal, where East Asian letters take two columns."""
    return len(text) + sum(unicodedata.east_asian_width(char) in ("W", "F") for char in text)


def _wrapped(text: str, first: str, rest: str) -> str:
    return textwrap.fill(
        inert(text), _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """The width of each column. The widest give way until the table fits, but none splits a word."""
    columns = list(zip(*rows, strict=True))
    widths = [max(map(_text_width, column)) for column in columns]
    least = [max(_NARROWEST, *map(_text_width, ["", *" ".join(column).split()])) for column in columns]
    for _ in range(2 + sum(widths) + _GAP * (len(widths) - 1) - _WIDTH):
        if yielding := [index for index, width in enumerate(widths) if width > least[index]]:
            widths[max(yielding, key=widths.__getitem__)] -= 1
    return widths


def _cell_lines(cell: str, width: int) -> list[str]:
    if _text_width(cell) <= width:
        return [cell]
    return textwrap.wrap(cell, width, break_on_hyphens=False, break_long_words=False)


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    rows = [[inert(cell) for cell in row] for row in rows]
    widths = _widths(rows)
    for row in rows:
        for line in zip_longest(*map(_cell_lines, row, widths), fillvalue=""):
            cells = (
                cell + " " * (width - _text_width(cell)) for cell, width in zip(line, widths, strict=True)
            )
            yield ("  " + (" " * _GAP).join(cells)).rstrip()


def _block(section: Section) -> str:
    """The text of a section, which is empty if it has nothing to show in a terminal."""
    lines: list[str] = []
    if isinstance(section, Facts):
        lines = list(_aligned(section.rows))
    elif isinstance(section, DocumentTable) and section.rows:
        lines = list(_aligned([section.header, *section.rows]))
    elif isinstance(section, Notes):
        lines = [_wrapped(line, "  - ", "    ") for line in section.lines]
    elif isinstance(section, Verbatim):
        lines = [inert(section.text.rstrip(), keep="\n")]
    return "\n".join([inert(section.title), *lines] if section.title and lines else lines)


def _height(*blocks: str) -> int:
    """The number of lines that the blocks take, with the blank line after each."""
    return sum(block.count("\n") + 2 for block in blocks)


def _with_footnotes(sections: Sequence[Section]) -> list[list[Section]]:
    """Notes without a title explain the section before them, and are shown or left out with it."""
    groups: list[list[Section]] = []
    for section in sections:
        if groups and isinstance(section, Notes) and not section.title:
            groups[-1].append(section)
        else:
            groups.append([section])
    return groups


def _shortened(table: DocumentTable, room: int) -> DocumentTable | None:
    for count in range(min(len(table.rows) - 1, room), _FEWEST_ROWS - 1, -1):
        title = f"{table.title or 'Table'} (the first {count} of {len(table.rows)} rows)"
        if _height(_block(short := replace(table, title=title, rows=table.rows[:count]))) <= room:
            return short
    return None


def _fitting(sections: Sequence[Section], room: int) -> tuple[list[Section], list[Section]]:
    """The sections that are shown, and those that are left out or cut short. Text to copy is always shown."""
    shown: list[Section] = []
    hidden: list[Section] = []
    room -= _height(*(_block(section) for section in sections if isinstance(section, Verbatim)))
    for first, *footnotes in _with_footnotes(sections):
        rest = room - _height(*map(_block, footnotes))
        height = 0 if isinstance(first, Verbatim) else _height(_block(first))
        if not height or (not hidden and height <= rest):
            shown += [first, *footnotes]
            room = rest - height
            continue
        if not hidden and isinstance(first, DocumentTable) and (short := _shortened(first, rest)):
            shown += [short, *footnotes]
        elif not shown:
            shown += [first, *footnotes]
            room = 0
            continue
        hidden.append(first)
    return shown, hidden


def _what_verbose_adds(hidden: Sequence[Section]) -> str:
    notes = sum(len(section.lines) for section in hidden if isinstance(section, Notes))
    tables = [section for section in hidden if not isinstance(section, Notes)]
    counts = {"note": notes, "table": len(tables)}
    text = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    titles = "; ".join(dict.fromkeys(table.title for table in tables if table.title))
    listed = f" ({textwrap.shorten(inert(titles), 140, placeholder=' …')})" if titles else ""
    return _wrapped(f"--verbose adds {text}{listed}.", "", "")


def as_text(document: Document, *, colour: bool = False, verbose: bool = True) -> str:
    """Unless `verbose`, the text fits one screen, but blocking notices and warnings are never left out."""

    def styled(text: str, tone: str) -> str:
        return f"\x1b[{_COLOURS[tone]}m{text}\x1b[0m" if colour else text

    def marked(texts: Sequence[str], mark: str, tone: str) -> list[str]:
        return [styled(_wrapped(text, mark, " " * len(mark)), tone) for text in texts]

    blocks = [f"{inert(document.title)}\n{styled(_wrapped(document.verdict, '', ''), document.tone)}"]
    if notices := [
        *marked(document.texts("blocking"), "BLOCKING: ", "bad"),
        *marked(document.texts("warning"), "WARNING: ", "warning"),
    ]:
        blocks.append("\n".join(notices))
    sections = [section for section in (*document.sections, document.assumptions) if _block(section)]
    hidden: list[Section] = []
    if not verbose:  # What --verbose adds takes up to two lines.
        sections, hidden = _fitting(sections, max(_HEIGHT - 2 - _height(*blocks), _LEAST_ROOM))
    blocks += map(_block, sections)
    return "\n\n".join([*blocks, _what_verbose_adds(hidden)] if hidden else blocks)
