"""dolfinx-glass check"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput, check_outputs
from dolfinx_glass.cli.exports import add_export_arguments, export_paths, write_exports
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import world
from dolfinx_glass.report.check.summary import check_document, check_json
from dolfinx_glass.report.check.transient import is_in_motion
from dolfinx_glass.workflows.check import check


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML)")
    parser.add_argument(
        "--sensitivity", action="store_true", help="show what the answer is most sensitive to"
    )
    add_export_arguments(parser)


def run(arguments: Namespace) -> CommandOutput:
    case = load_case(arguments.case, world())
    if arguments.sensitivity:
        case = case.with_uncertainty(sensitivity=True)
    check_outputs(export_paths(arguments), case.files)
    if case.dynamic_load:
        _check_motion_outputs(arguments, case)
    result = check(case)
    if not is_in_motion(result):
        write_exports(arguments, result.history, case.strength, result.response, solved=result)
    elif arguments.vtu:
        from dolfinx_glass.report.paraview.series import write_series

        write_series(result, arguments.vtu)
    title = case.title or f"Check of {arguments.case.name}"
    return CommandOutput(check_json(result), partial(check_document, result, title), case.files)


def _check_motion_outputs(arguments: Namespace, case: Case) -> None:
    for flag, path in (("--nodal", arguments.nodal), ("--save-response", arguments.save_response)):
        if path:
            raise InputError(
                f"{flag} holds static stress, and cannot take an impact or a `dynamic` load. Use --vtu for its series."
            )
    if arguments.vtu:
        require_dolfinx()
        from dolfinx_glass.report.paraview.series import series_paths

        check_outputs([series_paths(arguments.vtu)[0]], case.files)
