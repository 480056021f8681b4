"""Nodal principal stresses with tributary areas, the form that the E1300 procedure works in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import PathLike, write_csv
from dolfinx_glass.parallel import Comm, alone, collective_errors, on_root
from dolfinx_glass.stress.field import Region, StressField
from dolfinx_glass.stress.plausibility import with_plausibility_warnings
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.units import UnitSystem, unit_system


@dataclass(frozen=True, eq=False)
class NodalStresses:
    """The nodes of one face.

    Parameters
    ----------
    area, major, minor : array_like
        The tributary area and the two principal stresses of each node.
    points : array_like, optional
        Their positions, with two or three coordinates.
    """

    area: ArrayLike
    major: ArrayLike
    minor: ArrayLike
    points: ArrayLike | None = None


def from_nodal_stresses(faces: Mapping[str, NodalStresses], *, units: str, comm: Comm = None) -> StressField:
    """A stress field from principal stresses at nodes. Collective if `comm` is given.

    Parameters
    ----------
    faces : mapping of str to NodalStresses
        The nodes of each face, by its name.
    units : {"N-m", "N-mm", "lbf-in"}
        The units of the arrays.
    comm : MPI.Comm, optional
        With it, each rank gives its own nodes. Without it, the arrays are the whole pane.

    Returns
    -------
    StressField
        In SI.
    """
    system, comm = unit_system(units), alone() if comm is None else comm
    with collective_errors(comm):
        regions = tuple(_face_region(name, nodes, system) for name, nodes in faces.items())
    return with_plausibility_warnings(StressField(regions, comm).validated())


def _face_region(name: str, nodes: NodalStresses, system: UnitSystem) -> Region:
    area, major, minor = (np.asarray(v, dtype=float).ravel() for v in (nodes.area, nodes.major, nodes.minor))
    given = np.zeros((len(area), 3)) if nodes.points is None else np.asarray(nodes.points, dtype=float)
    if not len(area) == len(major) == len(minor) == len(given) or given.shape[1:] not in ((2,), (3,)):
        raise InputError(f"Face {name!r}: give one area, two stresses and one (x, y) or (x, y, z) per node.")
    points = system.length * np.pad(given, ((0, 0), (0, 3 - given.shape[1])))
    stress = system.stress * np.column_stack([major, minor, np.zeros(len(area))])
    return Region(name, "surface", points, area * system.length**2, stress)


def nodal_stresses(field: StressField, *, units: str = "N-m") -> dict[str, NodalStresses]:
    """The nodes of each whole face, the same on every rank. Collective.

    Parameters
    ----------
    field : StressField
        Where its cells meet in a node, the stress is their mean, weighted by area.
    units : {"N-m", "N-mm", "lbf-in"}
        The units of the result.

    Returns
    -------
    dict of str to NodalStresses
        By the name of the face.
    """
    system = unit_system(units)
    faces, has_axes = {}, not any(notice.code == "axes-not-given" for notice in field.notices)
    for region in field.gathered().unfolded():
        if region.kind == "surface":
            points, area, stress = _merged(region, has_axes)
            major, minor = principal_stresses(stress / system.stress)
            faces[region.name] = NodalStresses(area / system.length**2, major, minor, points / system.length)
    return faces


def _merged(region: Region, has_axes: bool) -> tuple[Floats, Floats, Floats]:
    if region.cells is None:
        return region.points, region.weights, region.stress
    rounded = np.round(region.points + 1e-10 / 3, 9) + 0.0
    points, first, node = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    frames, columns = region.frames, list(region.stress.T)
    if not has_axes or (frames is not None and abs(frames - frames[first[node]]).max() > 0.1):
        # Components in different axes have no mean, but principal stresses do.
        columns = [*principal_stresses(region.stress), np.zeros(len(node))]
    area = np.bincount(node, region.weights)
    shares = region.weights + 1e-300
    stress = np.column_stack([np.bincount(node, shares * column) for column in columns])
    return points, area, stress / np.bincount(node, shares)[:, None]


def write_nodal_stresses(field: StressField, path: PathLike) -> None:
    """Write the nodes of all faces as CSV, in mm and MPa. Collective."""
    header = ["face", "x_mm", "y_mm", "z_mm", "area_mm2", "s1_MPa", "s2_MPa"]
    rows = [
        [name, *(float(f"{value:.9g}") for value in row)]
        for name, nodes in nodal_stresses(field, units="N-mm").items()
        for row in np.column_stack(
            [np.asarray(v) for v in (nodes.points, nodes.area, nodes.major, nodes.minor)]
        )
    ]
    on_root(field.comm, lambda: write_csv(path, header, rows))
