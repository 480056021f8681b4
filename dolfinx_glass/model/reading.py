"""Cases from files, and back."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE, PathLike, atomic_output, protect, read_text
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.toml_syntax import parse_toml
from dolfinx_glass.parallel import Comm, on_root, world

type CaseLike = PathLike | Mapping[str, Any] | Case
"""A case, the path of its file, or its tables as a mapping, in which quantities may also be SI floats."""

_LIMIT = MEGABYTE


def read_case(path: PathLike, *, comm: Comm = None) -> Case:
    """Read a case file. Collective.

    Parameters
    ----------
    path : path
        The TOML file.
    comm : mpi4py.MPI.Comm, optional
        The ranks that make the call, by default all.

    Returns
    -------
    Case
        The case, which is the same on every rank.
    """
    return load_case(path, world() if comm is None else comm)


def write_case(case: Case, path: PathLike, *, comm: Comm = None) -> None:
    """Write a case file, which `read_case` and every command read as the same case. Collective.

    The file holds the version of the format and the keys that were given, but no comments. A quantity that was
    given as text stays as it was typed, unless it lies within flaws, a population, a polygon or the climate.
    Others get an everyday unit if that gives the same float, and else the SI unit. Only the k of fitted flaws is
    rounded, in about its 14th digit.

    What a file cannot hold is refused: a SciPy distribution as the law of a population, and flaws of your own
    with a `caution` or `tested_on`. Their `name` and `source` are left out.

    Parameters
    ----------
    case : Case
        The drawings, meshes and records that it names are not copied: the file refers to them, relative to
        itself, or in full if they share no folder with it.
    path : path
        The file to write, whose name ends in .toml. It may not be the one that the case was read from.
    comm : mpi4py.MPI.Comm, optional
        The ranks that make the call, by default all. The first of them writes.
    """
    from dolfinx_glass.model.writing import as_toml

    if not isinstance(case, Case):
        raise InputError(f"must be a Case, not a {type(case).__name__}.", key="case")
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"{path}: the name of a case file must end in .toml.")

    def write() -> None:
        with atomic_output(path, case.files) as scratch:
            scratch.write_text(as_toml(case, scratch.parent), encoding="utf-8")

    on_root(world() if comm is None else comm, write)


def load_case(case: CaseLike, comm: Comm, *, pane_defaults: Mapping[str, str] | None = None) -> Case:
    """The validated case, on every rank. Collective. `pane_defaults` fill keys that a command sets itself."""
    if isinstance(case, Case):
        return case
    if isinstance(case, Mapping):
        return Case.of(_filled(dict(case), pane_defaults or {}))
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"give a Case or the path of its file, not a {type(case).__name__}.", key="case")
    path = Path(case)
    text = on_root(comm, lambda: read_text(path, limit=_LIMIT))
    loaded = Case.of(_filled(parse_toml(text, path), pane_defaults or {}), path=path, text=text)
    protect(*loaded.files)
    return loaded


def _filled(tables: dict[str, Any], defaults: Mapping[str, str]) -> dict[str, Any]:
    pane = tables.get("pane", {})
    if not defaults or not isinstance(pane, Mapping):
        return tables
    shapes = {"diameter", "polygon", "outline", "mesh"}
    rivals = {"nominal_thickness": {"thickness"}, "width": shapes, "height": shapes}
    if "layers" in tables or "layup" in pane:
        defaults = {key: value for key, value in defaults.items() if key != "nominal_thickness"}
    missing = {key: value for key, value in defaults.items() if not rivals[key] & pane.keys()}
    return tables | {"pane": missing | dict(pane)}
