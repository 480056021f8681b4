"""A mesh for a flat pane of which only the nodes are known."""

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.mesh import AnsysMesh
from dolfinx_glass.readers.stresses.facets import surface_frames
from dolfinx_glass.readers.stresses.model import FARTHEST, CellBlock, Results
from dolfinx_glass.units import show_point

_ROUNDING = 2e-4
"""The error of positions that are printed with five digits, as a share of the largest."""
_WIDEST_GAP = 2.5
"""The radius of an empty circle, in spacings of the nodes on it. Cells of 1 by 4 reach 2.1."""
_NODES_ROUND_A_HOLE = 8


def _needs_mesh(cause: str) -> InputError:
    return InputError(
        f"it has nodes but no elements, and {cause}. Give the .cdb, the ds.dat or a listing of ELIST with "
        f"{argument('mesh')}."
    )


def triangulated(labels: Ints, points: Floats, length: float) -> tuple[AnsysMesh, Results]:
    """Triangles between the nodes, as a mesh and as a result without steps. `length` is their unit in metres."""
    from scipy.spatial import Delaunay, QhullError

    if len(points) < 4 or not (abs(points) < FARTHEST).all():
        raise _needs_mesh("their positions do not span a pane")
    centred, tolerance = points - points.mean(axis=0), _ROUNDING * abs(points).max()
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    if np.ptp(centred @ normal) > tolerance:
        raise _needs_mesh("they do not lie in one plane")
    normal *= np.sign(next(clue for clue in normal[[2, 0, 1]] if abs(clue) > 0.02))
    flat = centred @ surface_frames(normal[None])[0].T
    try:
        triangulation = Delaunay(flat)
    except QhullError:
        raise _needs_mesh("their positions do not span a pane") from None
    if len(triangulation.coplanar):
        raise _needs_mesh("some of them coincide")
    cells = triangulation.simplices.astype(np.int64)
    sides = flat[np.roll(cells, -1, axis=1)] - flat[cells]
    twice_area = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
    # Rounding leaves slivers along a slanted edge.
    kept = twice_area > tolerance * np.linalg.norm(sides, axis=2).max(axis=1)
    if not kept.any():
        raise _needs_mesh("their positions do not span a pane")
    cells = cells[kept]
    if len(gaps := _gaps(flat, cells)):
        place = show_point(length * points[cells[gaps[0]]].mean(axis=0))
        raise _needs_mesh(f"there is a gap between them near {place}, which may be a hole or a notch")
    numbers = np.arange(len(cells))
    ones = np.ones(len(cells), dtype=np.int64)
    mesh = AnsysMesh(labels, points, numbers, ones, ones, labels[cells].tolist(), {}, ones == 0)
    notice = Notice.of(
        "mesh-from-nodes",
        "There are no elements, so the pane is taken to fill the outline of the nodes, without holes or notches. "
        f"Hold its area against your drawing, or give {argument('mesh')}.",
    )
    block = CellBlock("triangle", cells, np.arange(cells.size).reshape(-1, 3), numbers)
    return mesh, Results("ANSYS", points, [block], [], follows_normals=True, notices=[notice])


def _gaps(flat: Floats, cells: Ints) -> Ints:
    """The triangles whose empty circle is far wider than the spacing of their nodes, or has many nodes on it."""
    from scipy.spatial import KDTree

    tree = KDTree(flat)
    spacing = tree.query(flat, 2)[0][:, 1]
    legs = flat[cells[:, 1:]] - flat[cells[:, :1]]
    offsets = np.linalg.solve(2 * legs, (legs**2).sum(axis=2, keepdims=True))[..., 0]
    radii = np.linalg.norm(offsets, axis=1)
    on_circle = tree.query_ball_point(flat[cells[:, 0]] + offsets, 1.02 * radii, return_length=True)
    return np.flatnonzero(
        (radii > _WIDEST_GAP * spacing[cells].max(axis=1)) | (on_circle >= _NODES_ROUND_A_HOLE)
    )
