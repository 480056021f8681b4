"""dolfinx-glass fragility"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput, check_outputs, given_options, save_csv, save_picture
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import world
from dolfinx_glass.report.fragility import fragility_csv, fragility_document, fragility_figure, fragility_json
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


def run(arguments: Namespace) -> CommandOutput:
    case = load_case(arguments.case, world())
    check_outputs([arguments.report, arguments.csv], case.files, [arguments.plot])
    result = fragility(case, **given_options(arguments, ("speeds", "conditions", "target_index")))
    save_picture(arguments.plot, lambda: fragility_figure(result))
    save_csv(arguments.csv, lambda: fragility_csv(result))
    title = case.title or f"Fragility of {arguments.case.name}"
    return CommandOutput(fragility_json(result), partial(fragility_document, result, title), case.files)
