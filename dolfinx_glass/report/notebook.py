"""Results at a prompt and in a notebook: a line, a summary and a figure, all from their documents."""

from collections import Counter
from dataclasses import replace
from typing import Any

from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.report.render.document import Document, Figure
from dolfinx_glass.report.render.html import as_html
from dolfinx_glass.report.render.text import inert
from dolfinx_glass.report.sections.assessment import not_counted
from dolfinx_glass.report.wording import counted
from dolfinx_glass.report.writing import document_of
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.units import showing

_LONGEST_LINE = 400


def _document(result: Any, *, full: bool) -> Document:
    if document := document_of(result, full=full):
        return document
    from dolfinx_glass.report.summaries import brief_document

    return brief_document(result)


def _main_title(result: Any) -> str:
    """How the title of the figure that `plot` draws by default starts. Empty for the first figure."""
    return "Stress" if isinstance(result, Assessment | VerifyResult) else ""


def summary_line(result: Any) -> str:
    """The verdict, and how many warnings go with it. Rank-local."""
    verdict = inert(_document(result, full=False).verdict)
    parts = [verdict if len(verdict) <= _LONGEST_LINE else verdict[:_LONGEST_LINE] + "…"]
    if isinstance(result, Assessment):
        parts.append(f"Probability of breakage {result.probability:.3g}{not_counted(result)}.")
    if count := len(getattr(result, "warnings", ())):
        parts.append(f"{counted(count, 'warning')}.")
    return f"<{type(result).__name__}: {' '.join(parts)}>"


def summary_html(result: Any) -> str:
    """The summary as a part of a page. Rank-local, since a notebook may show one rank alone."""
    document = _document(result, full=False)
    sections = [section for section in document.sections if not isinstance(section, Figure)]
    return as_html(replace(document, sections=sections, sources=()), "notebook.html")


@releasing()
def plot(result: Any, title: str | None, display: str) -> Any:
    """The figure of the report whose title starts like this. Collective."""
    from dolfinx_glass.report.render.notebook_figure import NotebookFigure
    from dolfinx_glass.report.render.plots import drawn
    from dolfinx_glass.report.summaries import further_figures

    if display not in ("si", "us"):
        raise InputError(f'{display!r} is neither "si" nor "us".', key="display")
    with showing(display):
        report = _document(result, full=True)
        sections = [*report.first_page, *report.sections, *report.inputs, *further_figures(result)]
        figures = _by_title([section for section in sections if isinstance(section, Figure)])
        if not figures:
            raise InputError(f"This {type(result).__name__} has nothing to draw.")
        wanted = str(_main_title(result) if title is None else title).lower()
        fitting = [name for name in figures if name.lower().startswith(wanted)]
        if not fitting and title is not None:
            raise InputError(f"there is no {title!r}. {suggest(str(title), figures)}", key="figure")
        name = next((name for name in fitting if name.lower() == wanted), (fitting or list(figures))[0])
        return drawn(figures[name], NotebookFigure)


def _by_title(figures: list[Figure]) -> dict[str, Figure]:
    """The figures by title. A title that comes again, as for each sample of a table, is numbered from 2."""
    by_title, counts = {}, Counter[str]()
    for figure in figures:
        count = counts[figure.title] = counts[figure.title] + 1
        by_title[f"{figure.title} {count}" if count > 1 else figure.title] = figure
    return by_title
