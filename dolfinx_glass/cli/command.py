"""What a command module provides.

Each has `add_arguments(parser)` and `run(arguments) -> Outcome`. `run` is called on every rank. It
checks its output paths with `check_outputs` before long work, and writes them on rank 0 only.
"""

import os
from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from dolfinx_glass.errors import InputError
from dolfinx_glass.files import PathLike, check_output, protect, protected_files
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.render.document import Document


@dataclass(frozen=True)
class Outcome:
    json: dict[str, Any]
    """In SI, with the unit in each key, and with `warnings`. The version is added."""
    summary: Document
    report: Callable[[], Document] | None = None
    """The page for --report, if it has more than the summary. Called on every rank."""
    inputs: Iterable[PathLike] = field(default_factory=tuple)
    """The files that were read, which the report must not overwrite."""


def add_column_arguments(parser: ArgumentParser, alone: str = "") -> None:
    """--column and --ignore, for a command that reads a table. `alone` is what a header without a role holds."""
    add = partial(parser.add_argument_group("columns of the table").add_argument, action="append")
    add(
        "--column",
        metavar="ROLE=HEADER",
        help='read a column in a role, such as "load=F max"; may be repeated'
        + f". HEADER alone: {alone}" * bool(alone),
    )
    add(
        "--ignore",
        metavar="HEADER",
        help='leave a column out; "*" for all that are not read; may be repeated',
    )


def headers_by_role(words: Iterable[str] | None) -> dict[str, str]:
    """What --column says, as the argument `columns`."""
    headers: dict[str, str] = {}
    for word in words or ():
        role, _, header = (part.strip() for part in word.partition("="))
        if not (role and header):
            raise InputError(f'--column: write {word!r} as ROLE=HEADER, such as "load=F max".')
        if headers.setdefault(role, header) != header:
            raise InputError(f"--column: the {role} is given twice. Keep one.")
    return headers


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[PathLike]) -> None:
    """Refuse outputs that cannot be written, or would replace an input or each other. Collective."""
    paths = [path for path in outputs if path is not None]
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("Two outputs have the same name. Give each its own.")
    sources = [*inputs, *chain.from_iterable(world().allgather(protected_files()))]
    protect(*sources)
    on_root(world(), lambda: [check_output(path, sources) for path in paths])
