"""The rigid motions that the supports leave free: a mechanism, mere slip in plane, or lifting off."""

from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.model import OutOfBalance, PaneModel, pressure_at, traction_forces
from dolfinx_glass.fe.springs import Springs, joined, moving, on_sum, rigid_stiffness
from dolfinx_glass.geometry.surface import MeshPoints, SurfaceMesh

# Supports whose lever is under this fraction of the pane's size do not hold a rotation.
_WEAKEST_HOLD = 1e-3
_UNBOUNDED = 3
_TURNS = np.cross(np.eye(3)[:, None], np.eye(3))
"""`vector @ _TURNS[i]` is the cross product of axis i with the vector."""


def rigid_motions(mesh: SurfaceMesh, points: MeshPoints) -> Floats:
    """(6, points, 6) three translations and three rotations, each moving the pane by about one."""
    arms = (mesh.positions(points) - mesh.centre) / mesh.size
    normals = mesh.normals(points) / mesh.size
    translations = np.broadcast_to(np.eye(3, 6)[:, None], (3, len(points), 6))
    return np.concatenate([translations, np.concatenate([arms @ _TURNS, normals @ _TURNS], axis=2)])


@dataclass(frozen=True)
class Slip:
    """The free rigid motions, and one spring for each that fixes it without restraining anything else."""

    motions: Floats
    """(free, 6) coefficients of `rigid_motions`."""
    pins: list[Springs]


def _measures(mesh: SurfaceMesh, groups: list[Springs]) -> Floats:
    """(springs, 6) the extension of each spring in each rigid motion, to a scale of its own."""
    springs = joined(groups)
    measures = np.array([springs.measure(motion) for motion in rigid_motions(mesh, springs.points)]).T
    # Dimensionless, so that a rotation counts like a displacement and a soft spring like a rigid one.
    reach = np.linalg.norm(springs.directions / np.repeat([1, mesh.size], 3), axis=1)
    scales = np.maximum(np.linalg.norm(measures, axis=1), 1e-6 * np.bincount(springs.spring, reach))
    return measures / np.maximum(scales, 1e-300)[:, None]


def _free_motions(mesh: SurfaceMesh, groups: list[Springs]) -> Floats:
    if not groups:
        return np.eye(6)
    measures = _measures(mesh, groups)
    _, _, candidates = np.linalg.svd(np.vstack([measures, np.zeros((6, 6))]), full_matrices=False)
    return candidates[abs(measures @ candidates.T).max(axis=0) < _WEAKEST_HOLD]


def find_slip(model: PaneModel, groups: list[Springs]) -> Slip:
    """The slip that these springs allow. Raises if they let the pane move out of its plane."""
    mesh = model.mesh
    free = _free_motions(mesh, groups)
    if not len(free):
        return Slip(free, [])

    vertices = mesh.at_each_cell(mesh.cell.nodes[: len(mesh.cell.facets)], mesh.common_cells)
    moves = np.tensordot(free, rigid_motions(mesh, vertices)[:, :, :3], axes=1)
    lifts = np.sum(moves * mesh.normals(vertices), axis=2)
    if np.any(np.linalg.norm(lifts, axis=1) > 0.2 * np.linalg.norm(moves, axis=(1, 2))):
        how = "tip over the line through its supports" if model.supports else "move freely"
        raise InputError(
            f"supports: the pane is not held, and can {how} (a mechanism). Support it on two edges, "
            "clamp one, or give three points that are not in a line. A small pad holds tilt only with a stiffness."
        )
    anchors = _far_apart(mesh.positions(vertices))
    pins = [on_sum(vertices[anchors], moving(move[anchors]), rigid_stiffness(model)) for move in moves]
    return Slip(free, pins)


def _far_apart(positions: Floats) -> list[int]:
    """Three extreme points that span the pane, whatever the numbering."""
    directions = np.array([[-1.0, -0.9, 0.11], [1.0, -0.8, 0.13], [-0.1, 1.0, 0.17]])
    return np.argmax(positions @ directions.T, axis=0).tolist()


def _work_of_loads(model: PaneModel, *, with_pressure: bool) -> tuple[Floats, Floats]:
    """(loads, 6) the work of each load in each rigid motion, and (loads,) the sum of its forces' sizes."""
    mesh = model.mesh
    work, magnitudes = np.zeros((len(model.loads), 6)), np.zeros(len(model.loads))
    for index, load in enumerate(model.loads):
        parts = list(traction_forces(mesh, load))
        if with_pressure:
            points = mesh.area_points()
            sizes = pressure_at(mesh, load, points) * points.weights
            parts.append((points, -sizes[:, None] * mesh.normals(points)))
        for points, forces in parts:
            motions = rigid_motions(mesh, points)[:, :, :3]
            work[index] += mesh.total(points, np.sum(motions * forces, axis=2).T)
            magnitudes[index] += mesh.total(points, np.linalg.norm(forces, axis=1))
    return work, magnitudes


def require_balance(model: PaneModel, slip: Slip) -> None:
    """Raise if the loads together would push the pane along a motion that no support resists."""
    work, magnitudes = _work_of_loads(model, with_pressure=False)
    if np.any(abs(slip.motions @ work.sum(axis=0)) > 1e-3 * magnitudes.sum()):
        raise OutOfBalance(
            "loads: they push the pane along its plane, where no support holds it (a mechanism). "
            'Set in_plane = "fixed", "x" or "y" on the supports that carry them.'
        )


def lift_off_level(model: PaneModel, groups: list[Springs], base: Floats, direction: Floats) -> float:
    """The highest level of the factors `base + level × direction` that pushing supports can balance.

    It is a linear program on the rigid motions.
    """
    lifting = [
        group for group in groups if group.support and group.support.contact != "both" and group.is_one_way
    ]
    if not lifting:
        return np.inf
    free = _free_motions(model.mesh, [group for group in groups if group not in lifting])
    if not len(free):
        return np.inf
    from scipy.optimize import linprog

    pushes = free @ _measures(model.mesh, lifting).T
    work, magnitudes = _work_of_loads(model, with_pressure=True)
    sizes = np.maximum(abs(np.array([base, direction])) @ magnitudes, 1e-300)
    steady, rising = np.array([base, direction]) @ work @ free.T / sizes[:, None]
    if max(abs(steady).max(), abs(rising).max()) < 1e-6:
        # Nothing presses, so the supports must hem the pane in: all can push at once, and balance each other.
        hemmed = linprog(np.zeros(pushes.shape[1]), A_eq=pushes, b_eq=np.zeros(len(free)), bounds=(1, None))
        return np.inf if hemmed.success else 0.0
    costs = np.append(np.zeros(pushes.shape[1]), -1.0)
    highest = linprog(costs, A_eq=np.column_stack([pushes, rising]), b_eq=-steady)
    if highest.status == _UNBOUNDED:
        return np.inf
    return float(-highest.fun * sizes[0] / sizes[1]) if highest.success and highest.fun < -1e-9 else 0.0
