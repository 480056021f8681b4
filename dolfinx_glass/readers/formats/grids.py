"""General formats, in which a step is a grid with named arrays."""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.arrays import (
    Array,
    ArrayChoice,
    component_of,
    described,
    resolved,
    stresses_of,
    with_tensors,
)
from dolfinx_glass.readers.graphs import groups
from dolfinx_glass.readers.stresses.model import CellBlock, Results, ResultStep, State
from dolfinx_glass.readers.stresses.shapes import FAMILIES
from dolfinx_glass.readers.stresses.unread import is_ignored, not_used, unless_ignored

_DISPLACEMENT = re.compile(r"u|displ?|displacements?|(?:.*_)?depl|.{8}depl", re.IGNORECASE)
_MATERIAL = re.compile(r"mat(?:erial)?s?[_ ]?(?:ids?|no|type|index)?", re.IGNORECASE)
_MOST_TAGS = 200


@dataclass(frozen=True, eq=False)
class Grid:
    points: Floats
    cells: Sequence[tuple[str, Ints, Ints]]
    """The kind of some cells, their nodes, and their rows in the arrays."""
    arrays: Mapping[str, Array]
    sets: Mapping[str, Ints] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)
    """Arrays that belong to the whole grid."""
    is_partitioned: bool = False
    materials: Sequence[str] = ()
    """The names of the sets that stand for materials."""
    notices: Sequence[Notice] = ()
    """The user can ignore a notice that has a place."""
    hidden_arrays: Mapping[str, Array] = field(default_factory=dict)
    """Arrays at the cells whose name an array at the points has taken."""


type Series = Sequence[tuple[float | None, Callable[[], Grid]]]
"""The time of each step, and how to read it."""


@contextmanager
def reading(name: str) -> Iterator[io.StringIO]:
    """Turn whatever a damaged file makes a library raise or print into an input error."""
    try:
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
            yield printed
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"cannot be read as {name} ({type(error).__name__}: {str(error)[:200]}). It may be cut short or "
            "damaged; write it again."
        ) from None


def in_space(vectors: Any) -> Floats:
    return np.pad(np.asarray(vectors, dtype=float), ((0, 0), (0, 3 - np.shape(vectors)[1])))


def as_rows(values: Any) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(values, dtype=float).reshape(len(values), np.size(values) // max(len(values), 1))


def kind_of(family: str, count: int) -> str:
    """meshio's name for a cell of a family with so many nodes."""
    return family if family in FAMILIES and FAMILIES[family].corners == count else f"{family}{count}"


def unknown_sections(text: str, names: Sequence[str]) -> list[Notice]:
    """A warning for each part of a file that is passed over. Its name takes the place of {} in the text."""
    return [Notice.warning("section-not-read", text.format(name[:40]), name[:40]) for name in names[:20]]


def read_with_meshio(path: Path) -> Grid:
    """The results in any format that has no parser here."""
    import meshio

    formats = meshio.extension_to_filetypes.get(path.suffix.lower())
    if not formats:
        raise InputError(
            "this kind of file is not read. Give .frd, .rst, .rpt, .vtu, .pvd, .xdmf, .msh, .med, .e, another "
            "format of meshio, a table, or a saved response."
        )
    grid, complaint = meshio_grid(path, formats[0])
    notices = []
    if complaint:
        text = f'meshio did not read all of the file, and says: "{complaint}"'
        notices.append(Notice.blocking("section-not-read", text, "meshio"))
    elif formats[0] != "vtk":
        text = "This format is read by meshio, which keeps one step and one zone of it. Any others are NOT COUNTED."
        notices.append(Notice.warning("section-not-read", text, "meshio"))
    return replace(grid, fields={}, notices=notices)


def meshio_grid(path: Path, name: str) -> tuple[Grid, str]:
    """The grid in a file of the named format, and what meshio says that it skipped."""
    from meshio._helpers import reader_map  # Its general `read` ends the process on failure.

    with reading(name) as printed:
        mesh = reader_map[name](str(path))
        starts = np.cumsum([0] + [len(block) for block in mesh.cells])
        cells = [
            (block.type, np.asarray(block.data, dtype=np.int64), start + np.arange(len(block)))
            for block, start in zip(mesh.cells, starts, strict=False)
        ]
        arrays = {
            key: Array(as_rows(np.concatenate(by_block)), "cells") for key, by_block in mesh.cell_data.items()
        }
        hidden = {key: array for key, array in arrays.items() if key in mesh.point_data}
        arrays |= {key: Array(as_rows(values), "points") for key, values in mesh.point_data.items()}
        sets = {
            key: np.concatenate(
                [
                    start + np.array([] if c is None else c, dtype=int)
                    for start, c in zip(starts, by_block, strict=False)
                ]
            )
            for key, by_block in mesh.cell_sets.items()
        }
        grid = Grid(in_space(mesh.points), cells, arrays, sets, mesh.field_data, hidden_arrays=hidden)
    return grid, " ".join(printed.getvalue().split())[:300]


def results_of(name: str, series: Series, first: Grid, choice: ArrayChoice, ignore: Sequence[str]) -> Results:
    """The results in a series of grids, of which the `first` is already read."""
    notices = [unless_ignored(notice, ignore) if notice.place else notice for notice in first.notices]
    kept = {key: array for key, array in first.arrays.items() if not is_ignored(key, ignore)}
    arrays = {key: array for key, array in with_tensors(kept).items() if not is_ignored(key, ignore)}
    try:
        choice = resolved(choice, arrays)
    except InputError as error:
        raise InputError(error, *(notice.text for notice in notices)) from None
    at, blocks, start = stresses_of(choice, arrays)[1], [], 0
    for kind, nodes, rows in first.cells:
        slots = start + np.arange(nodes.size).reshape(nodes.shape)
        blocks.append(
            CellBlock(kind, nodes, {"points": nodes, "cells": rows[:, None], "cell nodes": slots}[at], rows)
        )
        start += nodes.size
    if (ghosts := first.arrays.get("vtkGhostType")) and ghosts.at == "cells":
        blocks = [block.taken(ghosts.values[block.cells, 0] % 2 == 0) for block in blocks]
    steps = [
        ResultStep(time, partial(_state, first, read if index else lambda: first, choice, at, ignore))
        for index, (time, read) in enumerate(series)
    ]
    parts, materials = dict(first.sets), list(first.materials)
    used = {*choice.names, *_displacement(kept, len(first.points))[0], "vtkGhostType"}
    for key, array in kept.items():
        tags = array.values[:, 0]
        is_tag = array.at == "cells" and array.values.shape[1] == 1 and np.all(tags == np.round(tags))
        if is_tag and not key.startswith("vtk") and len(np.unique(tags)) <= _MOST_TAGS:
            tagged = {f"{key}={tags[cells[0]]:.0f}": cells for cells in groups(tags.astype(np.int64))}
            parts |= tagged
            used.add(key)
            materials += tagged if _MATERIAL.fullmatch(key) else []
    unused = [key for key in kept if not {key, _family(key)} & used]
    return Results(
        name,
        first.points,
        blocks,
        steps,
        parts,
        materials,
        is_partitioned=first.is_partitioned,
        notices=[*described(choice, arrays), *notices, *not_used("Arrays", unused)],
    )


def _family(name: str) -> str:
    """The name of the tensor or vector that a single component belongs to."""
    split = component_of(name)
    return name if split is None else split[0] or "stress"


def _displacement(arrays: Mapping[str, Array], count: int) -> tuple[list[str], Floats | None]:
    """The names of its arrays, and its values: from one vector, or from an array for each axis."""
    nodal = {
        name: array for name, array in arrays.items() if len(array.values) == count and array.at == "points"
    }
    for name, array in nodal.items():
        # code_aster writes the rotations of shells after the displacements.
        is_vector = array.values.shape[1] in (2, 3) or tuple(array.components[:3]) == ("DX", "DY", "DZ")
        if _DISPLACEMENT.fullmatch(name) and is_vector:
            return [name], in_space(array.values[:, :3])
    axes = {
        name[-1].lower(): name
        for name, array in nodal.items()
        if array.values.shape[1] == 1 and _DISPLACEMENT.fullmatch(name[:-1].rstrip("_ "))
    }
    names = [axes[axis] for axis in "xyz" if axis in axes]
    if not {"x", "y"} <= axes.keys():
        return [], None
    return names, in_space(np.hstack([nodal[name].values for name in names]))


def _state(
    first: Grid, read: Callable[[], Grid], choice: ArrayChoice, at: str, ignore: Sequence[str]
) -> State:
    grid = read()
    stress, place = stresses_of(choice, with_tensors(grid.arrays))
    same_cells = len(grid.cells) == len(first.cells) and all(
        np.array_equal(block[1], other[1]) for block, other in zip(grid.cells, first.cells, strict=True)
    )
    if not same_cells or grid.points.shape != first.points.shape or place != at:
        raise InputError("its steps have different meshes. Give the file of one step.")
    rows = sum(len(nodes) if at == "cells" else nodes.size for _, nodes, _ in grid.cells)
    rows = len(grid.points) if at == "points" else rows
    if any(len(values) != rows for values in stress.values()):
        raise InputError(
            f"the stress does not have one row for each of the {rows} {at}. Write the file again."
        )
    if not np.array_equal(grid.points, first.points, equal_nan=True):
        return State(stress, grid.points - first.points)
    kept = {name: array for name, array in grid.arrays.items() if not is_ignored(name, ignore)}
    return State(stress, _displacement(kept, len(grid.points))[1])
