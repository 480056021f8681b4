"""dolfinx-glass size"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from dolfinx_glass.cli.command import (
    CommandOutput,
    add_column_arguments,
    check_outputs,
    given_options,
    headers_by_role,
    save_csv,
)
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.errors import InputError
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.render.workbook import write_workbook
from dolfinx_glass.report.size.summary import size_document
from dolfinx_glass.report.size.tables import size_csv, size_json, size_sheets
from dolfinx_glass.workflows.size import size

_OPTIONS = (
    "deflection_limit span glass thicknesses aim sheet ignore "
    "code stock interlayers layups interlayer_temperature"
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a case file (.toml), or a schedule with a row for each pane")
    add("schedule", nargs="?", type=Path, metavar="SCHEDULE", help="after a case: rows that change it")
    add_list = partial(add, nargs="+", action="extend")
    add_list("--deflection-limit", metavar="LIMIT", help='L/175 or "19 mm"; of several, the least holds')
    add("--span", metavar="LENGTH", help="the L of that limit; by default the shortest span between edges")
    add_list("--glass", metavar="TYPE", help="only these types: annealed, heat-strengthened, fully-tempered")
    add_list("--thicknesses", metavar="NOMINAL", help='only these, such as "6 mm" "8 mm" "10 mm"')
    add(
        "--code",
        metavar="CODE",
        help=f"pass by a code, in place of the probability: {', '.join(CODES)}",
    )
    add("--stock", metavar="NAME", help="us (default), or european: 3 to 25 mm")
    add_list("--interlayers", metavar="LAYER", help='laminates on each of these, such as "1.52 PVB"')
    add_list(
        "--layups", metavar="LAYUP", help='only these build-ups, such as "10 FT" "6 HS / 1.52 PVB / 6 HS"'
    )
    add("--interlayer-temperature", metavar="TEMPERATURE", help='under all loads, such as "30 degC"')
    add(
        "--xlsx",
        type=Path,
        metavar="FILE.xlsx",
        help="write the same as --csv as a workbook, with the notices",
    )
    add("--aim", metavar="AIM", help="the probability to size for: estimate, predictive or upper-bound")
    add("--csv", type=Path, metavar="FILE.csv", help="write each pane and type, in the units of --display")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add_column_arguments(parser)


def run(arguments: Namespace) -> CommandOutput:
    case, schedule = arguments.file, arguments.schedule
    if schedule is None and case.suffix.lower() != ".toml":
        case, schedule = None, case
    elif schedule is not None and schedule.suffix.lower() == ".toml":
        raise InputError(
            f"{schedule}: the second file is the schedule, a table. Give one case, and give it first."
        )
    outputs = [arguments.csv, arguments.xlsx, arguments.report]
    if arguments.xlsx and arguments.xlsx.suffix.lower() != ".xlsx":
        raise InputError(f"{arguments.xlsx}: the name of a workbook must end in .xlsx.")
    check_outputs(outputs, filter(None, (case, schedule)))
    options = given_options(arguments, _OPTIONS.split())
    result = size(case, schedule, columns=headers_by_role(arguments.column), **options)
    check_outputs(outputs, result.files)
    save_csv(arguments.csv, lambda: size_csv(result))
    if arguments.xlsx:
        on_root(world(), lambda: write_workbook(arguments.xlsx, size_sheets(result)))
    title = f"Sizing of {schedule.name if schedule else result.panes[0].name}"
    return CommandOutput(size_json(result), partial(size_document, result, title), result.files)
