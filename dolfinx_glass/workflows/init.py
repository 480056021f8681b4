"""Writing a case file to start from. In its template, <a|b> is a in SI units and b in US units."""

import csv
import io
import os
import re
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Literal

from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.files import PathLike, check_output
from dolfinx_glass.parallel import Comm, on_root, world
from dolfinx_glass.units import show_number, showing, shown_unit

KINDS = ("window", "laminate", "insulating-unit", "point-supported", "test-series")


def init(
    kind: str, path: PathLike, *, units: Literal["si", "us"] = "si", comm: Comm = None
) -> tuple[Path, ...]:
    """Write a commented case file. Collective; overwrites nothing.

    Parameters
    ----------
    kind : {"window", "laminate", "insulating-unit", "point-supported", "test-series"}
        What the case is of. The last also gets a table of example tests, of the same name with ".csv".
    path : path
        The file to write, whose name ends in ".toml".
    units : {"si", "us"}
        The units of its values.
    comm : mpi4py.MPI.Comm, optional
        The ranks that call it, by default all. The first one writes.

    Returns
    -------
    tuple of Path
        The files that were written.
    """
    if kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind of case. {suggest(str(kind), KINDS)}")
    if units not in ("si", "us"):
        raise InputError(f'units: {units!r} is neither "si" nor "us".')
    case = Path(path)
    if case.suffix.lower() != ".toml":
        raise InputError(f"{case}: the name of a case file ends in .toml, as in {kind}.toml.")
    table = case.with_suffix(".csv")
    template = (files("dolfinx_glass.model") / "templates" / f"{kind}.txt").read_text("utf-8")
    text = re.sub(r"<([^<>|]*)\|([^<>|]*)>", lambda match: match[2] if units == "us" else match[1], template)
    names = {"CASE": case, "TABLE": table}
    # A control character in a name would end the comment that it stands in.
    text = re.sub(r"\$(CASE|TABLE)", lambda match: _printable(shlex.quote(names[match[1]].name)), text)
    texts = {case: text}
    if kind == "test-series":
        with showing(units):
            texts[table] = _example_tests()
    on_root(world() if comm is None else comm, lambda: _write_new(texts))
    return tuple(texts)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _example_tests() -> str:
    from dolfinx_glass.datasets.published_tests import dataset_named
    from dolfinx_glass.readers.tables import read_table

    tests = read_table(dataset_named("beason-square").table)
    kinds = {"Failure load": "pressure", "Failure time": "time", "Origin x": "length", "Origin y": "length"}
    columns = [tests.require(name).si(kind) / shown_unit(kind)[1] for name, kind in kinds.items()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        ["Specimen", *(f"{name} ({shown_unit(kind)[0]})" for name, kind in kinds.items()), "Survived"]
    )
    for number, values in enumerate(zip(*columns, strict=True), start=1):
        writer.writerow([f"example {number}", *map(show_number, values), "no"])
    return text.getvalue()


def _write_new(texts: dict[Path, str]) -> None:
    """Write all of the files, or none."""
    for path in texts:
        if os.path.lexists(check_output(path)):
            raise InputError(f"{path}: this file exists, and will not be overwritten. Choose another name.")
    made = []
    try:
        for path, text in texts.items():
            with path.open("x", encoding="utf-8") as stream:
                made.append(path)
                stream.write(text)
    except OSError as error:
        for written in made:
            written.unlink()
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
