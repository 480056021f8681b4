"""Stresses that are listed by node, placed on the cells of the glass."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.geometry.surface import unit
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.mesh import AnsysMesh
from dolfinx_glass.readers.stresses.facets import surface_frames
from dolfinx_glass.readers.stresses.glass import family_of, glass_of
from dolfinx_glass.readers.stresses.model import (
    BODY,
    FACES,
    CellBlock,
    Results,
    ResultStep,
    State,
    positions_of,
)
from dolfinx_glass.readers.stresses.skin import cell_facets, shell_facets, solid_skin
from dolfinx_glass.readers.stresses.unread import not_used

BOTH, MIDDLE = "both", "middle"


@dataclass(frozen=True, eq=False)
class Listed:
    """Rows of (xx, yy, zz, xy, yz, xz) or (xx, yy, xy) in global axes, or of the two principal stresses in a face."""

    face: str
    """A face, BODY, MIDDLE, or BOTH where the rows of the top and the bottom take turns."""
    nodes: Ints
    values: Floats
    elements: Ints | None = None
    """The element of each row, or None if the values are averaged at the nodes."""
    material: int | None = None


@dataclass
class ListedSolution:
    time: float | None = None
    stage: str | None = None
    stresses: list[Listed] = field(default_factory=list)
    displacements: list[Listed] = field(default_factory=list)


def with_values(
    results: Results,
    mesh: AnsysMesh,
    solutions: Sequence[ListedSolution],
    parts: Sequence[str],
    *,
    needs_cuts: bool,
) -> Results:
    """The cells of a mesh with a step for each solution. `needs_cuts` says that they would have to be found."""
    every = [listed for solution in solutions for listed in solution.stresses]
    _check_nodes(mesh, every)
    if all(listed.elements is None and listed.material is None for listed in every):
        results = _with_shared_slots(
            results, np.isin(mesh.node_labels, np.concatenate([s.nodes for s in every]))
        )
    glass = glass_of(results, parts).blocks
    notices, is_solid = list(results.notices), family_of(glass[0]).is_solid
    if len({frozenset(listed.face for listed in _on_faces(s, is_solid)) for s in solutions}) > 1:
        raise InputError("its steps do not all have the same faces. List the top and the bottom of each.")
    if any(listed.values.shape[1] == 2 for listed in every):
        if needs_cuts:
            raise InputError(
                f"principal stresses do not show where the model is cut. Name the cuts with {argument('cuts')}."
            )
        text = "Only principal stresses are given, so the directions of stress in exports mean nothing."
        notices.append(Notice.of("stress-source", text))
    if not is_solid and any(listed.face == MIDDLE for listed in every):
        notices += not_used("Listings", ["the middle of the shell"])
    steps = [ResultStep(s.time, partial(_state, results, glass, mesh, s), s.stage) for s in solutions]
    return replace(results, steps=steps, notices=notices)


def _check_nodes(mesh: AnsysMesh, every: Sequence[Listed]) -> None:
    used = np.unique(np.concatenate([np.asarray(nodes, dtype=np.int64) for nodes in mesh.nodes]))
    for listed in every:
        if len(stray := np.setdiff1d(listed.nodes, used)):
            raise InputError(
                f"it lists a stress at node {stray[0]}, which no element of the mesh has. The mesh is cut short, or "
                f"not this job's. Check {argument('mesh')}."
            )


def _with_shared_slots(results: Results, is_listed: Bools) -> Results:
    """The results with one row of stress for each listed node, which marks it as an average over its materials."""
    blocks = []
    for block in results.blocks:
        corners = block.nodes[:, : block.slots.shape[1]]
        whole = is_listed[corners].all(axis=1, keepdims=True)
        blocks.append(replace(block, slots=np.where(whole, corners, len(results.points) + block.slots)))
    return replace(results, blocks=blocks)


def _on_faces(solution: ListedSolution, is_solid: bool) -> list[Listed]:
    tables = [part for listed in solution.stresses for part in _by_face(listed, is_solid)]
    if any(listed.face in FACES for listed in tables):
        return [listed for listed in tables if listed.face in FACES]
    if any(listed.face == MIDDLE for listed in tables):
        raise InputError(
            "it has only the stress at the middle of the shell, without bending. List it after SHELL,TOP and again "
            "after SHELL,BOT."
        )
    return tables


def _state(results: Results, glass: Sequence[CellBlock], mesh: AnsysMesh, solution: ListedSolution) -> State:
    is_solid = family_of(glass[0]).is_solid
    size = 1 + max(block.slots.max() for block in results.blocks)
    stress: dict[str, Floats] = {}
    for listed in _on_faces(solution, is_solid):
        values = _as_tensors(listed.values, results.points, glass, is_solid)
        target = stress.setdefault(listed.face, np.full((size, values.shape[1]), np.nan))
        for block in glass:
            _place(target, block, mesh, replace(listed, values=values))
    if not solution.displacements:
        return State(stress)
    displacement = np.full(results.points.shape, np.nan)
    for listed in solution.displacements:
        displacement[positions_of(mesh.node_labels, listed.nodes, "node")] = listed.values
    for block in glass:
        _fill_middle_nodes(displacement, block)
    return State(stress, displacement)


def _fill_middle_nodes(displacement: Floats, block: CellBlock) -> None:
    """Interpolate the displacement of middle nodes, since PowerGraphics lists only the corners."""
    family = family_of(block)
    for middles, edge in zip(block.nodes.T[family.corners :], family.edges.split(), strict=False):
        means = displacement[block.nodes[:, list(map(int, edge))]].mean(axis=1)
        displacement[middles] = np.where(np.isnan(displacement[middles]), means, displacement[middles])


def _by_face(listed: Listed, is_solid: bool) -> list[Listed]:
    if is_solid:
        return [replace(listed, face=BODY)]
    if listed.face != BOTH:
        return [listed]
    owners = listed.nodes if listed.elements is None else listed.elements
    order = np.argsort(owners, kind="stable")
    first = np.searchsorted(owners[order], owners[order])
    # The top comes first. The bottom starts where the first node of an element, or the node itself, comes again.
    repeats = np.cumsum(listed.nodes[order] == listed.nodes[order][first])
    is_back = (repeats - repeats[first]) % 2 == 1
    return [
        Listed(
            face,
            listed.nodes[rows],
            listed.values[rows],
            None if listed.elements is None else listed.elements[rows],
            listed.material,
        )
        for face, rows in zip(FACES, (order[~is_back], order[is_back]), strict=True)
        if len(rows)
    ]


def _as_tensors(values: Floats, points: Floats, glass: Sequence[CellBlock], is_solid: bool) -> Floats:
    if values.shape[1] == 6:
        return values
    if values.shape[1] == 2 and not is_solid:
        return np.pad(values, ((0, 0), (0, 1)))
    axes = _flat_axes(points, glass, is_solid)
    if values.shape[1] == 3:
        if axes is None or abs(axes[2, 2]) < 0.9999:
            raise InputError(
                "the glass does not lie in the plane of x and y. Give all six components of stress."
            )
        return np.insert(np.pad(values, ((0, 0), (0, 2))), 2, 0.0, axis=1)
    if axes is None:
        raise InputError("principal stresses serve for a solid only if it is flat. Give the six components.")
    return values @ (axes[:2, [0, 1, 2, 0, 1, 0]] * axes[:2, [0, 1, 2, 1, 2, 2]])


def _flat_axes(points: Floats, glass: Sequence[CellBlock], is_solid: bool) -> Floats | None:
    """Two axes in the front and its normal, if it is flat."""
    front = solid_skin(cell_facets(glass, points), points).faces["front"] if is_solid else shell_facets(glass)
    normals = np.concatenate([unit(facets.area_vectors(points)) for facets in front])
    if abs(normals @ normals[0]).min() < 0.9999:
        return None
    return np.vstack([surface_frames(normals[:1])[0], normals[0]])


def _place(target: Floats, block: CellBlock, mesh: AnsysMesh, listed: Listed) -> None:
    if listed.material is not None:
        block = block.taken(mesh.materials[block.cells] == listed.material)
    wanted, keys = mesh.node_labels[block.nodes[:, : block.slots.shape[1]]], listed.nodes
    if listed.elements is not None:
        wanted, keys = mesh.labels[block.cells, None] << 32 | wanted, listed.elements << 32 | keys
    known, first, twins = np.unique(keys, return_index=True, return_inverse=True)
    is_listed = np.isin(wanted, known)
    values = listed.values[first[np.searchsorted(known, wanted[is_listed])]]
    tolerance = 1e-3 * np.nan_to_num(abs(listed.values)).max()
    differs = (abs(listed.values - listed.values[first[twins]]) > tolerance).any(axis=1)
    overwrites = (abs(target[block.slots[is_listed]] - values) > tolerance).any(axis=1)
    clashes = [*keys[differs & np.isin(keys, wanted)][:1], *wanted[is_listed][overwrites]]
    if clashes:
        raise InputError(
            f"node {clashes[0] & 0xFFFFFFFF} has several stresses in one step, on one face. If results were appended "
            "to one another, keep those of one run. Where parts or folds meet, list each element's own with PRESOL,S."
        )
    target[block.slots[is_listed]] = values
