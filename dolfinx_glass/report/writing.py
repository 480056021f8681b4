"""The calculation report of any result, from Python."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Literal

from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.files import PathLike
from dolfinx_glass.parallel import Comm, comm_of, on_root
from dolfinx_glass.report.render.document import Document
from dolfinx_glass.report.render.html import write_html
from dolfinx_glass.units import showing

_DOCUMENTS = {
    "CheckResult": ("check.summary", "check_document", ["Check of a pane"]),
    "TransientResult": ("check.transient", "transient_document", ["Check of a pane in motion"]),
    "VerifyResult": ("verify.summary", "verify_document", []),
    "SizeResult": ("size.summary", "size_document", ["The thinnest glass"]),
    "ChartResult": ("chart.summary", "chart_document", []),
    "FitResult": ("fit.summary", "fit_document", []),
    "PostResult": ("post", "post_document", []),
    "StrengthResult": ("strength.summary", "strength_document", ["Strength of specimens"]),
    "FragilityResult": ("fragility", "fragility_document", ["Fragility under wind"]),
    "SimulationResult": ("simulate.summary", "simulation_document", ["Simulated panes"]),
}
"""Module, function and default title, by the result's type. Modules load late, since some need DOLFINx."""


def document_of(result: object, *, full: bool) -> Document | None:
    """The summary of a result, or with `full` its report, which is collective. None if it has neither."""
    if type(result).__name__ not in _DOCUMENTS:
        return None
    module, function, titles = _DOCUMENTS[type(result).__name__]
    document = getattr(import_module(f"dolfinx_glass.report.{module}"), function)(result, *titles, full=full)
    own_title = document.case.title if titles and document.case else None
    return replace(document, title=own_title or document.title)


@releasing()
def write_report(
    result: object,
    path: PathLike,
    *,
    title: str | None = None,
    display: Literal["si", "us"] = "si",
    comm: Comm = None,
) -> None:
    """Write the page that a command's report does. Collective.

    Parameters
    ----------
    result : object
        What `check`, `verify`, `size`, `chart`, `post`, `assess`, `fit`, `fit_strength`,
        `fragility` or `simulate` returned.
    path : path
        The file to write, whose name ends in .html.
    title : str, optional
        The heading of the page.
    display : {"si", "us"}
        The units shown. Notices were worded when the result was computed, and stay in SI.
    comm : mpi4py.MPI.Comm, optional
        By default the ranks that computed the result.
    """
    if type(result).__name__ not in _DOCUMENTS:
        raise InputError(f"{type(result).__name__} has no report. Give one of {', '.join(_DOCUMENTS)}.")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the name of a report must end in .html.")
    if display not in ("si", "us"):
        raise InputError(f'display: {display!r} is neither "si" nor "us".')
    with showing(display):
        document = document_of(result, full=True)
        assert document is not None
        titled = replace(document, title=title or document.title)
        on_root(comm_of(vars(result).get("comm"), comm), lambda: write_html(titled, path))
