"""dolfinx-glass check, on a case with an impact or a dynamic load."""

from argparse import Namespace
from typing import TYPE_CHECKING, cast

from dolfinx_glass.cli.command import Outcome, check_outputs
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.model.case import Case
from dolfinx_glass.report.check.summary import check_json
from dolfinx_glass.workflows.check import check

if TYPE_CHECKING:
    from dolfinx_glass.analysis.results.motion import TransientResult


def check_in_motion(case: Case, arguments: Namespace) -> Outcome:
    for flag, path in (("--nodal", arguments.nodal), ("--save-response", arguments.save_response)):
        if path:
            raise InputError(
                f"{flag} holds static stress, and cannot take an impact or a `dynamic` load. Use --vtu for its series."
            )
    require_dolfinx()
    from dolfinx_glass.report.check.transient import transient_document, transient_json
    from dolfinx_glass.report.paraview.series import series_paths, write_series

    if arguments.vtu:
        check_outputs([series_paths(arguments.vtu)[0]], case.files)
    result = cast("TransientResult", check(case))
    if arguments.vtu:
        write_series(result, arguments.vtu)
    title = case.title or f"Check of {arguments.case.name}"
    return Outcome(
        check_json(result) | transient_json(result),
        transient_document(result, title),
        lambda: transient_document(result, title, full=True),
        case.files,
    )
