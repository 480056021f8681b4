"""The corners of a pane at which stress gathers."""

from collections.abc import Collection

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.geometry.curves import turn_between
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.surface import CORNER_ANGLE, SLIGHT_ANGLE, SurfaceMesh
from dolfinx_glass.geometry.topology import boundary_loops

_NEARLY_SQUARE = np.radians(88)
# A rounding with a radius below so many thicknesses acts as a corner.
_TIGHT = 10


def boundary_turns(mesh: SurfaceMesh, loop: Ints) -> Floats:
    """The turn at the start of each facet of a loop: negative where it cuts into the glass."""
    tangents = mesh.end_tangents(loop)
    before, after = np.roll(tangents[:, 1], 1, axis=0), tangents[:, 0]
    normals = mesh.node_normals[mesh.facet_nodes(loop)[:, 0]]
    return np.arctan2(np.sum(np.cross(before, after) * normals, axis=1), np.sum(before * after, axis=1))


def inward_corners(geometry: Outline | SurfaceMesh) -> list[Floats]:
    """(x, y) of the sharp corners that cut into the glass."""
    if isinstance(geometry, Outline):
        return [point for point, turn in geometry.corners() if turn < -2 * SLIGHT_ANGLE]
    starts = [
        geometry.facet_nodes(loop)[boundary_turns(geometry, loop) < -CORNER_ANGLE, 0]
        for loop in boundary_loops(geometry)
    ]
    return list(geometry.nodes[np.concatenate(starts), :2])


def blunt_corners(geometry: Outline | SurfaceMesh, held: Collection[str], thickness: float) -> list[Floats]:
    """(x, y) of the corners wider than a right angle, and the tight roundings, between held outer edges."""
    if isinstance(geometry, SurfaceMesh):
        loop = boundary_loops(geometry)[0]
        nodes, tangents = geometry.facet_nodes(loop), geometry.end_tangents(loop)
        held_nodes = [
            geometry.facet_nodes(geometry.lines[name])[:, 2] for name in held if name in geometry.lines
        ]
        is_held = np.isin(nodes[:, 2], np.concatenate([[], *held_nodes]))
        starts, ends, middles = geometry.nodes[nodes.T, :2]
        turns = boundary_turns(geometry, loop)
        bends = np.sum(np.cross(tangents[:, 0], tangents[:, 1]) * geometry.node_normals[nodes[:, 2]], axis=1)
    else:
        curves = geometry.boundary
        is_held = np.array([name in held for name in geometry.edge_names])
        starts, middles, ends = np.stack([curve.start_middle_end for curve in curves], axis=1)
        turns = np.array([turn for _, turn in geometry.corners()[: len(curves)]])
        bends = np.array([turn_between(*curve.end_tangents()) for curve in curves])
    is_blunt = is_held & np.roll(is_held, 1) & (turns > SLIGHT_ANGLE) & (turns < _NEARLY_SQUARE)
    is_tight = is_held & (np.linalg.norm(ends - starts, axis=1) < _TIGHT * thickness * bends)
    return [*starts[is_blunt], *middles[is_tight]]
