"""The calculation report of any result, from Python."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.files import PathLike
from dolfinx_glass.parallel import Comm, comm_of, on_root
from dolfinx_glass.report.check.summary import check_document
from dolfinx_glass.report.post import post_document
from dolfinx_glass.report.render.document import Document
from dolfinx_glass.report.render.html import write_html
from dolfinx_glass.report.verify.summary import verify_document
from dolfinx_glass.studies.given_stress.assessment import PostResult
from dolfinx_glass.units import showing


def _reports() -> Iterator[tuple[type, Callable[..., Document]]]:
    """Each type of result that has a report, with the function that makes its documents."""
    yield CheckResult, check_document
    yield VerifyResult, verify_document
    yield PostResult, post_document
    # The studies load SciPy, which showing a check must not wait for.
    from dolfinx_glass.report.chart.summary import chart_document
    from dolfinx_glass.report.fit.summary import fit_document
    from dolfinx_glass.report.fragility import fragility_document
    from dolfinx_glass.report.simulate.summary import simulation_document
    from dolfinx_glass.report.size.summary import size_document
    from dolfinx_glass.report.strength.summary import strength_document
    from dolfinx_glass.workflows.chart import ChartResult
    from dolfinx_glass.workflows.fit import FitResult
    from dolfinx_glass.workflows.fit_strength import StrengthResult
    from dolfinx_glass.workflows.fragility import FragilityResult
    from dolfinx_glass.workflows.simulate.workflow import SimulationResult
    from dolfinx_glass.workflows.size import SizeResult

    yield SizeResult, size_document
    yield ChartResult, chart_document
    yield FitResult, fit_document
    yield StrengthResult, strength_document
    yield FragilityResult, fragility_document
    yield SimulationResult, simulation_document


def document_of(result: object, *, full: bool) -> Document | None:
    """The summary of a result, or with `full` its report, which is collective. None if it has neither."""
    return next((make(result, full=full) for kind, make in _reports() if isinstance(result, kind)), None)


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
    if not any(isinstance(result, kind) for kind, _ in _reports()):
        kinds = ", ".join(kind.__name__ for kind, _ in _reports())
        raise InputError(f"{type(result).__name__} has no report. Give one of {kinds}.")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the name of a report must end in .html.")
    if display not in ("si", "us"):
        raise InputError(f'display: {display!r} is neither "si" nor "us".')
    with showing(display):
        document = document_of(result, full=True)
        assert document is not None
        titled = replace(document, title=title or document.title)
        on_root(comm_of(vars(result).get("comm"), comm), lambda: write_html(titled, path))
