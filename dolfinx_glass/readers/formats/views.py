"""Formats that hold one mesh, and each named field at its own steps: Gmsh, MED and Exodus."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.files import MEGABYTE
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.arrays import Array, ArrayChoice, could_be_stress
from dolfinx_glass.readers.formats.grids import Grid, Series, reading
from dolfinx_glass.readers.stresses.model import FARTHEST
from dolfinx_glass.readers.stresses.shapes import FAMILIES, family_name

MOST_COMPONENTS = 81
_SPARE_BYTES, _MOST_TIMES_THE_MESH = 200 * MEGABYTE, 50

type View = Mapping[tuple[int, float], Callable[[], Array]]
"""How to read a field, by the number and the time of each of its steps."""


def series_of(name: str, mesh: Grid, views: Mapping[str, View], choice: ArrayChoice) -> Series:
    """The steps that have a stress. A step that has only other fields is named."""
    every = sorted({key for view in views.values() for key in view})
    stresses = [field for field in views if field in choice.names]
    stresses = stresses or [field for field in views if could_be_stress(field)]
    keys = sorted({key for field in stresses for key in views[field]}) or every
    if bare := [f"{time:g}" for _, time in sorted(set(every) - set(keys)) if time]:
        text = f"At the time {first_few(bare, 8)} the file has other fields but no stress, so that is NOT COUNTED."
        mesh = replace(mesh, notices=(*mesh.notices, Notice.warning("step-not-written", text)))

    # A field that lists few values still takes a row for every node.
    most = _SPARE_BYTES + _MOST_TIMES_THE_MESH * (
        mesh.points.nbytes + sum(nodes.nbytes for _, nodes, _ in mesh.cells)
    )

    def grid(key: tuple[int, float]) -> Grid:
        arrays, size = dict(mesh.arrays), 0
        for field, view in views.items():
            if key in view or (len(view) == 1 and field not in stresses):
                with reading(name):
                    array = (view.get(key) or next(iter(view.values())))()
                if (size := size + array.values.nbytes) > most:
                    raise InputError(
                        "it has too many fields to hold. Write only the stress and the displacements."
                    )
                # A tag or a thickness is written once for all steps.
                if key in view or array.values.shape[1] == 1:
                    arrays[field] = array
        return replace(mesh, arrays=arrays)

    return [(key[1], partial(grid, key)) for key in keys] or [(None, lambda: mesh)]


def vtk_order(kind: str, nodes: Ints, points: Floats) -> Ints:
    """The columns of `nodes` in the order of VTK.

    All formats agree on the corners, but not on the further nodes, and some writers do not keep to their format.
    So those are matched by where they lie.
    """
    family, order = FAMILIES.get(family_name(kind)), np.arange(nodes.shape[1])
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < len(points):
        raise InputError("a cell uses a node that is not in the file. The file is damaged; write it again.")
    if family is None or len(order) not in family.counts[1:] or not len(nodes):
        return order
    from scipy.optimize import linear_sum_assignment

    corners = family.corners
    spans = [*family.edges.split(), *(f for f in family.facets.split() if len(f) == 4), "01234567"[:corners]]
    sample = np.nan_to_num(points[nodes[:: len(nodes) // 200 + 1]]).clip(-FARTHEST, FARTHEST)
    expected = np.stack([sample[:, list(map(int, s))].mean(axis=1) for s in spans[: len(order) - corners]], 1)
    distances = ((expected[:, :, None] - sample[:, None, corners:]) ** 2).sum(axis=(0, 3))
    order[corners:] = corners + linear_sum_assignment(distances)[1]
    return order


def cell_rows(counts: Sequence[int]) -> list[Ints]:
    """The rows in the arrays of each block of cells, where the blocks follow one another."""
    return np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1]) if counts else []
