"""What the modules of all commands share.

Each has `add_arguments(parser)` and `run(arguments) -> CommandOutput`. `run` is called on every rank. It
checks its output paths with `check_outputs` before long work, and writes them on rank 0 only.
"""

import os
import tomllib
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from dolfinx_glass.errors import InputError
from dolfinx_glass.files import PathLike, check_output, protect, protected_files, write_csv
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.render.document import Document, Figure, Sheet
from dolfinx_glass.report.render.plots import picture_format, save_figure


@dataclass(frozen=True)
class CommandOutput:
    json: dict[str, Any]
    """The result in SI, with the unit in each key, and with `warnings`. The version is added."""
    document: Callable[..., Document]
    """Gives the summary, or with `full=True` the page for --report. It is called on every rank."""
    inputs: Iterable[PathLike] = ()
    """The files that were read, which the report must not overwrite."""


def add_column_arguments(parser: ArgumentParser, alone: str = "") -> None:
    """--column and --ignore, for a command that reads a table. `alone` is what a header without a role holds."""
    add = partial(parser.add_argument_group("columns of the table").add_argument, action="append")
    meaning = 'read a column in a role, such as "load=F max"; may be repeated'
    add("--column", metavar="ROLE=HEADER", help=f"{meaning}. HEADER alone: {alone}" if alone else meaning)
    add(
        "--ignore",
        metavar="HEADER",
        help='leave a column out; "*" for all that are not read; may be repeated',
    )


def given_options(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The flags of these names that were given, as keywords for the command's function."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def inline_table(flag: str, text: str, example: str) -> Any:
    """The value of a flag that takes a table as in a case file."""
    try:
        return tomllib.loads(f"table = {text}")["table"]
    except (tomllib.TOMLDecodeError, RecursionError):
        raise InputError(
            f"{flag}: this is not a TOML table. Write it, with both kinds of quotes, as {example}."
        ) from None


def headers_by_role(words: Iterable[str] | None) -> dict[str, str]:
    """The values of --column, as the argument `columns`."""
    headers: dict[str, str] = {}
    for word in words or ():
        role, _, header = (part.strip() for part in word.partition("="))
        if not (role and header):
            raise InputError(f'--column: write {word!r} as ROLE=HEADER, such as "load=F max".')
        if headers.setdefault(role, header) != header:
            raise InputError(f"--column: the {role} is given twice. Keep one.")
    return headers


def check_outputs(
    outputs: Iterable[Path | None], inputs: Iterable[PathLike], pictures: Sequence[Path | None] = ()
) -> None:
    """Refuse outputs and pictures that cannot be written, or would replace an input or each other. Collective.

    From then on, no output of the command replaces one of these inputs.
    """
    for picture in filter(None, pictures):
        picture_format(picture)
    paths = [path for path in (*pictures, *outputs) if path is not None]
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("Two outputs have the same name. Give each its own.")
    sources = [*inputs, *chain.from_iterable(world().allgather(protected_files()))]
    protect(*sources)
    on_root(world(), lambda: [check_output(path, sources) for path in paths])


def save_picture(path: Path | None, figure: Callable[[], Figure]) -> None:
    """Make and write a picture on rank 0, if a path was given for it. Collective."""
    if path:
        on_root(world(), lambda: save_figure(figure(), path))


def save_csv(path: Path | None, table: Callable[[], Sheet]) -> None:
    """Make and write a table on rank 0, if a path was given for it. Collective."""
    if path:
        on_root(world(), lambda: write_csv(path, *table()))
