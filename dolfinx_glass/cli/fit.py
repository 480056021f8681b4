"""dolfinx-glass fit"""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from dolfinx_glass.cli.command import Outcome, add_column_arguments, check_outputs, headers_by_role
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import write_csv
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.fit.json import all_json, fit_json
from dolfinx_glass.report.fit.plots import probability_plot
from dolfinx_glass.report.fit.summary import all_document, fit_document
from dolfinx_glass.report.render.plots import picture_format, save_figure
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


def run(arguments: Namespace) -> Outcome:
    files, outputs = arguments.files, [arguments.plot, arguments.csv, arguments.report]
    if bool(files) == bool(arguments.dataset) or len(files) % 2:
        raise InputError(
            "Give a case file and its table of specimens, or else --dataset NAME. `datasets` lists the names."
        )
    if arguments.plot:
        picture_format(arguments.plot)
        if "all" in map(str.lower, arguments.dataset or ()):
            raise InputError("--plot draws one fit. Name a dataset, or use --report for the plots of all.")
    check_outputs(outputs, files)
    options = {name: value for name in _OPTIONS.split() if (value := getattr(arguments, name)) is not None}
    options["columns"] = headers_by_role(arguments.column)
    pairs = list(zip(files[::2], files[1::2], strict=True))
    result: Any = (
        fit(*pairs[0], pool=pairs[1:], **options) if pairs else fit_dataset(arguments.dataset, **options)
    )
    if isinstance(result, dict):
        inputs = [path for one in result.values() for path in one.files]
        outcome = Outcome(
            all_json(result), all_document(result), lambda: all_document(result, full=True), inputs
        )
    else:
        outcome = Outcome(
            fit_json(result), fit_document(result), lambda: fit_document(result, full=True), result.files
        )
    check_outputs(outputs, outcome.inputs)
    if arguments.plot:
        on_root(world(), lambda: save_figure(probability_plot(result), arguments.plot))
    if arguments.csv:
        on_root(world(), lambda: _write_specimens(arguments.csv, outcome.json))
    return outcome


def _write_specimens(path: Path, json: dict[str, Any]) -> None:
    rows = []
    for sample in json.get("samples", [json]):
        # With its duration in the header, the table cannot be read back for another.
        dated = rf"\g<0>_{sample['flaws']['duration'].replace(' ', '')}"
        for specimen in sample["specimens"]:
            row = {re.sub("equivalent_[a-z]+", dated, key): value for key, value in specimen.items()}
            row["origin_x_m"], row["origin_y_m"] = row.pop("origin_m") or (None, None)
            rows.append(row)
    header = list(dict.fromkeys(key for row in rows for key in row))
    write_csv(path, header, ([row.get(key) for key in header] for row in rows))
