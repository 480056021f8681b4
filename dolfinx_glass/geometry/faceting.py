"""Straight-sided cells where the glass is curved: mend what is certain, and warn of the rest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.geometry.corners import boundary_turns
from dolfinx_glass.geometry.surface import CORNER_ANGLE, SurfaceMesh, unit
from dolfinx_glass.geometry.topology import boundary_loops, worst_cell
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show_point

# At a kink of this angle the stress rises by about 2 % with each halving of the cells.
_HARMLESS_KINK = np.radians(3)
_MENDABLE_KINK = np.radians(10.1)


def smoothed(mesh: SurfaceMesh) -> tuple[SurfaceMesh, list[Notice]]:
    """The mesh with its facets curved where they stand for a curved edge or surface, and notices."""
    notices = []
    if _is_faceted_surface(mesh):
        mesh = _curved_to_its_normals(mesh)
        notices.append(
            Notice.of(
                "faceted-surface",
                "The mesh is a curved surface of flat facets. A smooth surface was estimated through its nodes; "
                "second-order cells would give the true one.",
            )
        )
    mesh, boundary_notices = with_smooth_boundary(mesh)
    return mesh, notices + boundary_notices


def with_smooth_boundary(mesh: SurfaceMesh) -> tuple[SurfaceMesh, list[Notice]]:
    """The mesh with its boundary facets curved where they stand for a curved edge, and notices."""
    notices = []
    for name, loop in zip(("", *mesh.holes), boundary_loops(mesh), strict=True):
        turns = boundary_turns(mesh, loop)
        if abs(turns).max() < 1e-3:
            continue
        may_be_circle = len(loop) >= (6 if name else 12)
        mended = (_rounded(mesh, loop) if may_be_circle else None) or _bowed(mesh, loop, turns)
        mesh = mended or mesh
        kinks = -turns[(-turns > _HARMLESS_KINK) & (-turns < 1.8 * CORNER_ANGLE)]
        if len(kinks) >= 3 and not (mended and kinks.max() < _MENDABLE_KINK):
            what = f"The hole {name!r}" if name else "A concave part of the edge"
            consequence = (
                "It was analysed as a smooth curve through its nodes"
                if mended
                else "Each kink concentrates stress"
            )
            notices.append(
                Notice.of(
                    "faceted-edge",
                    f"{what} is faceted: its straight facets meet at up to {np.degrees(kinks.max()):.0f}°. "
                    f"{consequence}. Use second-order cells, or more of them.",
                    name or None,
                )
            )
    return mesh, notices


def slits(mesh: SurfaceMesh) -> Iterator[Notice]:
    """A notice if parts of the mesh lie side by side but share no nodes."""
    from scipy.spatial import KDTree

    points = mesh.nodes[np.unique(mesh.facet_nodes(mesh.boundary))]
    gaps = KDTree(points).query(points, k=[2])[0] if len(points) else np.ones(1)
    if gaps.min() < 1e-7 * mesh.size:
        yield Notice.of(
            "mesh-slit",
            f"The mesh is slit near {show_point(points[gaps.argmin()])}: cells lie side by side there, but share "
            "no nodes, and were solved as two free edges. Merge coincident nodes.",
        )


def _bowed(mesh: SurfaceMesh, loop: Ints, turns: Floats) -> SurfaceMesh | None:
    """The mesh with an arc in place of each straight facet that has like, slight kinks at both ends."""
    nodes = mesh.facet_nodes(loop)
    start, end, middle = mesh.nodes[nodes.T]
    end_turns = np.array([turns, np.roll(turns, -1)])
    is_slight = (abs(end_turns) > 1e-3) & (abs(end_turns) < CORNER_ANGLE)
    lengths = np.linalg.norm(end - start, axis=1)
    is_straight = np.linalg.norm(middle - (start + end) / 2, axis=1) < 1e-4 * lengths
    # A long facet between two short ones is a straight side between two roundings.
    is_short = lengths < 2 * np.maximum(np.roll(lengths, 1), np.roll(lengths, -1))
    in_arc = is_straight & is_short & is_slight.all(axis=0) & (end_turns[0] * end_turns[1] > 0)
    # An arc may end in a corner, which says nothing of its curvature.
    ends_in_corner = (abs(end_turns) >= CORNER_ANGLE).any(axis=0)
    in_arc |= is_straight & is_short & ends_in_corner & (np.roll(in_arc, 1) | np.roll(in_arc, -1))
    # Where an arc runs into a straight side, the kink is half the angle of a facet.
    angles = np.take_along_axis(
        end_turns * is_slight, np.argmax(abs(end_turns) * is_slight, axis=0)[None], axis=0
    )[0]
    moved = mesh.nodes.copy()
    outward = np.cross(end - start, mesh.node_normals[nodes[:, 2]])
    moved[nodes[in_arc, 2]] += (np.tan(angles / 4)[:, None] / 2 * outward)[in_arc]
    bowed = _with_centres_following(mesh, moved)
    return bowed if in_arc.any() and worst_cell(bowed) is None else None


def _rounded(mesh: SurfaceMesh, loop: Ints) -> SurfaceMesh | None:
    """The mesh with the loop's middle nodes on the circle through its vertices, if there is one."""
    nodes = mesh.facet_nodes(loop)
    vertices = mesh.nodes[nodes[:, 0]]
    mean = vertices.mean(axis=0)
    plane = np.linalg.svd(vertices - mean, full_matrices=False)[2][:2]
    flat = (vertices - mean) @ plane.T
    fit = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), np.sum(flat**2, axis=1))[0]
    centre = mean + fit[:2] @ plane
    radii = np.linalg.norm(vertices - centre, axis=1)
    chords = np.linalg.norm(mesh.nodes[nodes[:, 1]] - vertices, axis=1)
    if np.ptp(radii) > 2e-3 * radii.mean() or chords.max() > 1.1 * radii.mean():
        return None
    moved = mesh.nodes.copy()
    moved[nodes[:, 2]] = centre + radii.mean() * unit(mesh.nodes[nodes[:, 2]] - centre)
    if abs(moved - mesh.nodes).max() < 1e-5 * radii.mean():
        return None
    rounded = _with_centres_following(mesh, moved)
    return rounded if worst_cell(rounded) is None else None


def _is_faceted_surface(mesh: SurfaceMesh) -> bool:
    nodes = mesh.facet_nodes(mesh.all_facets)
    start, end, middle = mesh.nodes[nodes.T]
    is_straight = abs(middle - (start + end) / 2).max() < 1e-9 * mesh.size
    return bool(is_straight and np.ptp(mesh.node_normals, axis=0).max() > 1e-4)


def _curved_to_its_normals(mesh: SurfaceMesh) -> SurfaceMesh:
    """The mesh with each facet bowed like the circular arc between the normals at its ends."""
    nodes = mesh.facet_nodes(mesh.all_facets)
    start, end = mesh.nodes[nodes[:, :2].T]
    at_start, at_end = _fitted_normals(mesh)[nodes[:, :2].T]
    rise = np.sum((at_end - at_start) * (end - start), axis=1, keepdims=True) / 8
    moved = mesh.nodes.copy()
    moved[nodes[:, 2]] = (start + end) / 2 + rise * unit(at_start + at_end)
    return _with_centres_following(mesh, moved)


def _fitted_normals(mesh: SurfaceMesh) -> Floats:
    """Normals of a quadric through each vertex's neighbours. Mean facet normals lean at the boundary."""
    from scipy.spatial import KDTree

    vertices = np.unique(mesh.cells[:, : len(mesh.cell.facets)])
    points, normals = mesh.nodes[vertices], mesh.node_normals[vertices]
    offsets = points[KDTree(points).query(points, k=min(21, len(points)))[1]] - points[:, None]
    offsets /= abs(offsets).max(axis=(1, 2), keepdims=True)
    first = unit(np.cross(normals, np.eye(3)[np.argmin(abs(normals), axis=1)]))
    second = np.cross(normals, first)
    s, t, height = (np.einsum("pnk,pk->pn", offsets, axis) for axis in (first, second, normals))
    slopes = np.linalg.pinv(np.stack([s, t, s * s, s * t, t * t], axis=2), rcond=1e-6) @ height[:, :, None]
    fitted = mesh.node_normals.copy()
    fitted[vertices] = unit(normals - slopes[:, 0] * first - slopes[:, 1] * second)
    return fitted


def _with_centres_following(mesh: SurfaceMesh, moved: Floats) -> SurfaceMesh:
    if mesh.cells.shape[1] == 9:
        moved[mesh.cells[:, 8]] += (moved - mesh.nodes)[mesh.cells[:, 4:8]].sum(axis=1) / 2
    return replace(mesh, nodes=moved)
