"""dolfinx-glass fragility"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from dolfinx_glass.cli.command import Outcome, check_outputs
from dolfinx_glass.files import write_csv
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.fragility import (
    fragility_document,
    fragility_figure,
    fragility_json,
    fragility_rows,
)
from dolfinx_glass.report.render.plots import picture_format, save_figure
from dolfinx_glass.workflows.fragility import fragility


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML), with a [wind] table")
    add = parser.add_argument_group("in place of the keys of [wind]").add_argument
    add("--speeds", nargs="+", metavar="SPEED", help='each with its unit, such as "30 m/s" "90 mph"')
    add("--conditions", nargs="+", metavar="SET", help="names of flaw sets, for one curve each")
    add(
        "--target-index",
        type=float,
        metavar="BETA",
        help="the reliability index to find a speed for (default 2)",
    )
    add = parser.add_argument_group("files to write").add_argument
    add("--plot", type=Path, metavar="FILE.png", help="the curves, as .png, .svg or .pdf")
    add("--csv", type=Path, metavar="FILE.csv", help="a row for each condition and speed, in SI")


def run(arguments: Namespace) -> Outcome:
    case = load_case(arguments.case, world())
    if arguments.plot:
        picture_format(arguments.plot)
    check_outputs([arguments.report, arguments.plot, arguments.csv], case.files)
    result = fragility(
        case, speeds=arguments.speeds, conditions=arguments.conditions, target_index=arguments.target_index
    )
    if arguments.plot:
        on_root(world(), lambda: save_figure(fragility_figure(result), arguments.plot, case.files))
    if arguments.csv:
        on_root(world(), lambda: write_csv(arguments.csv, *fragility_rows(result), case.files))
    title = case.title or f"Fragility of {arguments.case.name}"
    return Outcome(
        fragility_json(result),
        fragility_document(result, title),
        lambda: fragility_document(result, title, full=True),
        case.files,
    )
