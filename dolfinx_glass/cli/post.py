"""dolfinx-glass post"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput, check_outputs, given_options
from dolfinx_glass.cli.exports import add_export_arguments, export_paths, write_exports
from dolfinx_glass.cli.result_options import (
    add_glass_arguments,
    add_reading_arguments,
    glass_options,
    reading_options,
    result_inputs,
)
from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.report.post import post_document, post_json
from dolfinx_glass.workflows.post import post


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "result",
        type=Path,
        metavar="RESULT",
        help=".frd, .rst, .rpt, .vtu, .pvd, .xdmf, .msh, .med, .e, a table, or .npz",
    )
    add(
        "--duration", metavar="TIME", help='how long the load acts, such as "3 s"; required without --history'
    )
    add(
        "--probability",
        type=float,
        default=DESIGN_PROBABILITY,
        metavar="P",
        help="the design value (default 0.008)",
    )
    add("--proof", type=float, metavar="FACTOR", help="the pane has survived the load times this factor")
    add("--proof-duration", metavar="TIME", help="for how long it did")
    add("--edge-finish", metavar="FINISH", help="cut (default), seamed or polished")
    add_glass_arguments(parser)
    add_reading_arguments(parser)
    add_export_arguments(parser, solves=False)


def run(arguments: Namespace) -> CommandOutput:
    inputs = result_inputs(arguments.result, arguments)
    check_outputs(export_paths(arguments), inputs)
    loading = given_options(arguments, ("duration", "probability", "proof", "proof_duration", "edge_finish"))
    result = post(arguments.result, **loading, **glass_options(arguments), **reading_options(arguments))
    write_exports(arguments, result.history, result.strength, lambda _: result.response(), result.stress)
    return CommandOutput(post_json(result), partial(post_document, result), inputs)
