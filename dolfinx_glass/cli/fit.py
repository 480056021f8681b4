"""dolfinx-glass fit"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from dolfinx_glass.cli.command import (
    CommandOutput,
    add_column_arguments,
    check_outputs,
    given_options,
    headers_by_role,
    save_csv,
    save_picture,
)
from dolfinx_glass.errors import InputError
from dolfinx_glass.report.fit.json import all_json, fit_json, specimens_csv
from dolfinx_glass.report.fit.plots import probability_plot
from dolfinx_glass.report.fit.summary import all_document, fit_document
from dolfinx_glass.workflows.fit import FORMS, METHODS, fit
from dolfinx_glass.workflows.fit_dataset import fit_dataset

_OPTIONS = (
    "sheet part method from_equivalent_loads rcss own_thickness form duration units historical "
    "resamples seed load ignore"
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        metavar="CASE TABLE",
        help="a case and its specimens; further pairs are pooled",
    )
    add(
        "--dataset",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="published tests, pooled; or `all`, one by one",
    )
    add("--sheet", action="append", metavar="NAME", help="the workbook's sheet; once, or once for each table")
    add("--part", type=str.lower, choices=("surface", "edges", "holes"), help="whose flaws to fit")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        help="the published method (default), the exact one, or that where the RCSS varies",
    )
    add("--from-equivalent-loads", action="store_true", help="fit the table's equivalent loads as they are")
    add("--rcss", metavar="STRESS", help='the base RCSS, such as "69 MPa"; by default the representative one')
    add("--own-thickness", action="store_true", help="keep each specimen's thickness in the likelihood")
    add(
        "--form",
        type=str.lower,
        choices=FORMS,
        help="for edges and holes: subtract the RCSS (default), or ignore it",
    )
    add("--duration", metavar="TIME", help='the reference duration of k and of the design load ("3 s")')
    add("--units", metavar="SYSTEM", help="the units of k: N-mm (default), N-m or lbf-in")
    add("--historical", action="store_true", help="add Beason's procedure of 1980, with his checks")
    add("--resamples", type=int, metavar="N", help="the size of the bootstrap (999)")
    add("--seed", type=int, help="the seed of the bootstrap (0)")
    add("--load", metavar="LOAD", help="where CASE is a saved response: its load at level 1")
    add("--plot", type=Path, metavar="FILE.png", help="write the probability plot (.png, .svg or .pdf)")
    add("--csv", type=Path, metavar="FILE.csv", help="write each specimen's equivalent stress and load")
    add_column_arguments(parser)


def run(arguments: Namespace) -> CommandOutput:
    files, outputs = arguments.files, [arguments.csv, arguments.report]
    if bool(files) == bool(arguments.dataset) or len(files) % 2:
        raise InputError(
            "Give a case file and its table of specimens, or else --dataset NAME. `datasets` lists the names."
        )
    if arguments.plot and "all" in map(str.lower, arguments.dataset or ()):
        raise InputError("--plot draws one fit. Name a dataset, or use --report for the plots of all.")
    check_outputs(outputs, files, [arguments.plot])
    options = given_options(arguments, _OPTIONS.split())
    options["columns"] = headers_by_role(arguments.column)
    pairs = list(zip(files[::2], files[1::2], strict=True))
    result: Any = (
        fit(*pairs[0], pool=pairs[1:], **options) if pairs else fit_dataset(arguments.dataset, **options)
    )
    if isinstance(result, dict):
        inputs = [path for sample in result.values() for path in sample.files]
        output = CommandOutput(all_json(result), partial(all_document, result), inputs)
    else:
        output = CommandOutput(fit_json(result), partial(fit_document, result), result.files)
    check_outputs(outputs, output.inputs, [arguments.plot])
    save_picture(arguments.plot, lambda: probability_plot(result))
    save_csv(arguments.csv, lambda: specimens_csv(output.json))
    return output
