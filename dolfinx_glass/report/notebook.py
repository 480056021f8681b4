"""Results at a prompt and in a notebook: a line, a summary and a figure, all from their documents."""

from dataclasses import replace
from typing import Any

from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.report.render.document import Document, Figure
from dolfinx_glass.report.render.html import as_html
from dolfinx_glass.report.render.text import inert
from dolfinx_glass.report.sections.assessment import left_out
from dolfinx_glass.report.writing import document_of
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.units import showing

_LONGEST_LINE = 400
_MAIN_FIGURES = dict.fromkeys(("CheckResult", "VerifyResult", "PostResult", "Assessment"), "Stress")
"""For all other results it is the first."""


def _document(result: Any, *, full: bool) -> Document:
    from dolfinx_glass.report.summaries import brief_document

    return document_of(result, full=full) or brief_document(result)


def summary_line(result: Any) -> str:
    """The verdict, and how many warnings go with it. Rank-local."""
    verdict = inert(_document(result, full=False).verdict)
    parts = [verdict if len(verdict) <= _LONGEST_LINE else verdict[:_LONGEST_LINE] + "…"]
    if isinstance(result, Assessment):
        missing = f"; not counted: {left_out(result)}" if left_out(result) else ""
        parts.append(f"Probability of breakage {result.probability:.3g}{missing}.")
    if count := len(getattr(result, "warnings", ())):
        parts.append(f"{count} warning{'s' * (count > 1)}.")
    return f"<{type(result).__name__}: {' '.join(parts)}>"


def summary_html(result: Any) -> str:
    """What the command prints, as a part of a page. Rank-local, since a notebook may show one rank alone."""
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
        wanted = str(_MAIN_FIGURES.get(type(result).__name__, "") if title is None else title).lower()
        fitting = [name for name in figures if name.lower().startswith(wanted)]
        if not fitting and title is not None:
            raise InputError(f"there is no {title!r}. {suggest(str(title), figures)}", key="figure")
        name = next((name for name in fitting if name.lower() == wanted), (fitting or list(figures))[0])
        return drawn(figures[name], NotebookFigure)


def _by_title(figures: list[Figure]) -> dict[str, Figure]:
    """A title that comes again, as it does for each sample of a table, is numbered from 2."""
    titles = [figure.title for figure in figures]
    repeats = (titles[:index].count(title) for index, title in enumerate(titles))
    return {
        f"{figure.title} {count + 1}" if count else figure.title: figure
        for figure, count in zip(figures, repeats, strict=True)
    }
