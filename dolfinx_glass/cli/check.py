"""dolfinx-glass check"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from dolfinx_glass.cli.command import Outcome, check_outputs
from dolfinx_glass.cli.exports import add_export_arguments, export_paths, write_exports
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import world
from dolfinx_glass.report.check.summary import check_document, check_json
from dolfinx_glass.workflows.check import check


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML)")
    parser.add_argument(
        "--sensitivity", action="store_true", help="show what the answer is most sensitive to"
    )
    add_export_arguments(parser)


def run(arguments: Namespace) -> Outcome:
    case = load_case(arguments.case, world())
    if arguments.sensitivity:
        case = case.with_uncertainty(sensitivity=True)
    check_outputs(export_paths(arguments), case.files)
    if case.dynamic_load:
        from dolfinx_glass.cli.transient import check_in_motion

        return check_in_motion(case, arguments)
    result = check(case)
    write_exports(arguments, result.history, case.strength, result.response, solved=result)
    title = case.title or f"Check of {arguments.case.name}"
    return Outcome(
        check_json(result),
        check_document(result, title),
        lambda: check_document(result, title, full=True),
        case.files,
    )
