"""What a command has to say, apart from where it is shown. Every string but a formula is plain text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self

from dolfinx_glass.notices import Notice, Severity

if TYPE_CHECKING:
    from dolfinx_glass.model.case import Case

type Tone = Literal["good", "bad", "neutral"]
type Sheet = tuple[Sequence[str], Sequence[Sequence[object]]]
"""The header and the rows of a CSV file, or of a sheet in a workbook."""

HALF_PAGE = (3.45, 2.45)
"""The greatest size of two figures that stand side by side on the first page."""
FIRST_PAGE_ROWS = 6
"""The most requirements that the first page lists."""


class Math(str):
    """LaTeX, as a label or a cell in a report. It must hold no text of the user's."""


@dataclass(frozen=True)
class Section:
    title: str


@dataclass(frozen=True)
class Facts(Section):
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class DocumentTable(Section):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of_columns(cls, title: str, columns: Mapping[str, Sequence[str]]) -> Self:
        """A table of the columns, given by their headings, that are not empty."""
        filled = {heading: cells for heading, cells in columns.items() if any(cells)}
        return cls(title, list(filled), list(zip(*filled.values(), strict=True)))

    def without(self, heading: str) -> Self:
        """The table without the column of this heading."""
        at = self.header.index(heading)
        header, *rows = ([*row[:at], *row[at + 1 :]] for row in (self.header, *self.rows))
        return replace(self, header=header, rows=rows)


@dataclass(frozen=True)
class Notes(Section):
    lines: Sequence[str]


@dataclass(frozen=True)
class Method(Section):
    """Paragraphs of a report, with LaTeX between dollar signs. They must hold no text of the user's."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Verbatim(Section):
    """Text to be copied, such as a block for a case file."""

    text: str


@dataclass(frozen=True)
class Figure(Section):
    """`draw` fills an empty Matplotlib figure. It runs on one rank, so it must not communicate."""

    draw: Callable[[Any], None]
    caption: str = ""
    size: tuple[float, float] = (7.0, 4.0)
    """Width and height in inches."""


@dataclass(frozen=True)
class Document:
    """A summary or a report. Wherever it is shown, the verdict, the blocking notices and the warnings lead."""

    title: str
    verdict: str
    notices: Sequence[Notice]
    sections: Sequence[Section]
    """The most important first: a terminal shows as many as fit its screen, and leaves out the figures."""
    tone: Tone = "neutral"
    sources: Sequence[str] = ()
    case: "Case | None" = None
    """The case names the project, the author and the date."""
    first_page: Sequence[Section] = ()
    """The sections of a report between the verdict and the warnings, which are enough to judge the result by."""
    inputs: Sequence[Section] = ()
    """The sections of a report that follow the assumptions."""

    def texts(self, severity: Severity) -> list[str]:
        return [notice.text for notice in self.notices if notice.severity == severity]

    @property
    def assumptions(self) -> Notes:
        return Notes("Assumptions", self.texts("note"))


def retitled[T: Section](sections: Iterable[T], ending: str) -> list[T]:
    """The sections with these words after each title, such as the combination that they show."""
    return [replace(section, title=section.title + ending) for section in sections]


def notices_json(notices: Iterable[Notice]) -> dict[str, Any]:
    """The keys that the JSON of every command has."""
    listed = [asdict(notice) for notice in notices]
    return {
        "notices": listed,
        "assumptions": [notice["text"] for notice in listed if notice["severity"] == "note"],
        "warnings": [notice["text"] for notice in listed if notice["severity"] != "note"],
    }
