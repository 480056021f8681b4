"""dolfinx-glass verify"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput, check_outputs
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import world
from dolfinx_glass.report.verify.summary import verify_document, verify_json
from dolfinx_glass.workflows.verify import verify


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML)")
    parser.add_argument("--code", help=f"{', '.join(CODES)} (default: the name in [code])")


def run(arguments: Namespace) -> CommandOutput:
    case = load_case(arguments.case, world())
    check_outputs([arguments.report], case.files)
    result = verify(case, arguments.code)
    return CommandOutput(verify_json(result), partial(verify_document, result), case.files)
