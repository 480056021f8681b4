"""dolfinx-glass datasets"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput
from dolfinx_glass.datasets.export import export_dataset
from dolfinx_glass.errors import InputError
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.datasets import datasets_document, datasets_json
from dolfinx_glass.report.render.document import Notes
from dolfinx_glass.workflows.list_datasets import list_datasets


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a dataset or flaw set to describe")
    parser.add_argument(
        "--export", type=Path, metavar="FOLDER", help="write the dataset's case file and table there"
    )


def run(arguments: Namespace) -> CommandOutput:
    catalogue = list_datasets(arguments.name)
    document = datasets_document(catalogue)
    if arguments.export:
        if len(catalogue.datasets) != 1:
            raise InputError("--export needs the name of a dataset, as in: datasets W01 --export .")
        written = on_root(world(), lambda: export_dataset(catalogue.datasets[0], arguments.export))
        document = replace(document, sections=[*document.sections, Notes("Written", list(map(str, written)))])
    return CommandOutput(datasets_json(catalogue), lambda full: document)
