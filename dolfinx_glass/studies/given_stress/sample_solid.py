"""A DOLFINx solid, whose faces, edges and holes are found as those of a result file are."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from dolfinx_glass.analysis.review.concentration import SECTORS
from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.user_model import UserModel, has_gradient, is_first_order
from dolfinx_glass.fe.user_solid import OuterFacets, occurs_once, outer_facets, section_outline
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import alone, collective_errors
from dolfinx_glass.readers.stresses.elements import CONSTANT_IN_SOLID, LINEAR_BRICKS, locking
from dolfinx_glass.readers.stresses.facets import Facets
from dolfinx_glass.readers.stresses.model import BODY, State
from dolfinx_glass.readers.stresses.pane import Boundary, SampledPane
from dolfinx_glass.readers.stresses.shapes import reference_nodes
from dolfinx_glass.readers.stresses.skin import solid_skin
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.sharing import scattered
from dolfinx_glass.units import UnitSystem

# The geometry is taken as quadratic on each facet, and the stress as quartic.
_RULES = {
    3: (reference_nodes(3, 6), reference_nodes(3, 15)),
    4: (reference_nodes(4, 9), reference_nodes(4, 25)),
}
_AXISYMMETRIC = Notice.of(
    "axisymmetric", "The mesh is a section in (r, z), which is turned once round the z axis to make the pane."
)


def sample_solid(
    model: UserModel, stress: Any, system: UnitSystem, plies: Mapping[str, Ints], boundary: Boundary
) -> StressField:
    """Sample the cells of each ply, whose name leads those of its regions unless it is empty. Collective."""
    if isinstance(stress, Mapping) or getattr(stress, "ufl_shape", None) == (2, 2):
        raise InputError(
            "stress: give the stress of a solid as one 3×3 UFL expression or Function, or a vector."
        )
    regions, notices = [], []
    for name, cells in plies.items():
        field = _sample_ply(model, stress, system, cells, boundary)
        regions += [replace(region, name=f"{name} {region.name}".strip()) for region in field]
        notices += [
            notice.about(name) if name and notice.severity != "note" else notice for notice in field.notices
        ]
    if is_first_order(stress):
        stiff = Notice.of("unsuitable-elements", locking("A first-order displacement"))
        notices.append(stiff if has_gradient(stress) else LINEAR_BRICKS)
    if model.mesh.topology.dim == 2:
        notices.append(_AXISYMMETRIC)
    return StressField(tuple(regions), model.mesh.comm, notices=tuple(notices)).validated()


def _sample_ply(
    model: UserModel, stress: Any, system: UnitSystem, cells: Ints, boundary: Boundary
) -> StressField:
    """The stress field of one ply. Rank 0 gathers the surface, and deals its sample points out."""
    comm, is_section = model.mesh.comm, model.mesh.topology.dim == 2
    local_facets = (
        [section_outline(model, stress, cells)] if is_section else outer_facets(model, stress, cells, _RULES)
    )
    shares, whole = comm.gather(local_facets), []
    with collective_errors(comm):
        if comm.rank == 0:
            groups = [_outermost(group) for group in zip(*shares, strict=True)]
            steps = [CONSTANT_IN_SOLID] if any(is_stepped(group.stress) for group in groups) else []
            groups = [_revolved(groups[0])] if is_section else groups
            is_linear = is_first_order(stress) and model.mesh.geometry.cmaps[0].degree == 1 and not is_section
            field = _field_of_facets(groups, system, boundary, is_linear)
            whole.append(replace(field, notices=(*field.notices, *steps)))
    return scattered(whole, comm)[0]


def _outermost(shares: Sequence[OuterFacets]) -> OuterFacets:
    """The outer facets of all ranks, without those at which two ranks meet."""
    arrays = [
        np.concatenate([getattr(share, entry.name) for share in shares]) for entry in fields(OuterFacets)
    ]
    outer = occurs_once(arrays[0])
    return OuterFacets(*(array[outer] for array in arrays))


def _revolved(outline: OuterFacets) -> OuterFacets:
    """The surface that a section's outline sweeps round the axis."""
    radii = outline.nodes[..., 0]
    if radii.min() < -1e-6 * abs(radii).max():
        raise InputError(
            "axisymmetric: the first coordinate is the radius, but some of the mesh lies below zero."
        )
    on_axis = radii < 1e-6 * radii.max()
    kept = ~on_axis.all(axis=1)
    sectors = np.arange(SECTORS)[:, None]

    def turns(fractions: Floats) -> Floats:
        """(sectors, points, 3, 3) rotations about z."""
        angles = 2 * np.pi * (sectors + fractions) / SECTORS
        cos, sin, zero = np.cos(angles), np.sin(angles), np.zeros(angles.shape)
        return np.moveaxis(
            np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]]), (0, 1), (2, 3)
        )

    nodes, points = _RULES[4]
    places = np.where(on_axis[..., None], [0, 0, 1], 1) * outline.nodes[..., [0, 2, 1]]
    places = places[kept][:, np.rint(4 * nodes[:, 0]).astype(int)]
    stress = outline.stress[kept][:, None, np.rint(4 * points[:, 0]).astype(int)]
    rotations = turns(points[:, 1])
    around = np.where(on_axis[kept][:, None, [0, 4, 4, 0]], 0, (sectors + np.array([0, 0, 1, 1])) % SECTORS)
    inside = np.einsum("sij,fj->fsi", turns(np.array([0.5]))[:, 0], outline.inside[kept][:, [0, 2, 1]])
    return OuterFacets(
        np.concatenate(SECTORS * outline.vertices[kept][:, None, [0, 1, 1, 0]] + around),
        np.concatenate(np.einsum("spij,fpj->fspi", turns(nodes[:, 1]), places)),
        np.concatenate(rotations @ stress @ rotations.swapaxes(2, 3)),
        np.concatenate(inside),
    )


def joined_nodes(vertices: Sequence[Ints], counts: Sequence[int]) -> list[Ints]:
    """Rows into positions that are listed facet by facet, `counts` for each, with one row for each vertex."""
    starts = np.cumsum([0, *(len(group) * count for group, count in zip(vertices, counts, strict=True))])
    nodes = [np.arange(starts[i], starts[i + 1]).reshape(-1, count) for i, count in enumerate(counts)]
    corners = [rows[:, : group.shape[1]] for rows, group in zip(nodes, vertices, strict=True)]
    known, first = np.unique(np.concatenate([group.ravel() for group in vertices]), return_index=True)
    rows = np.concatenate([group.ravel() for group in corners])[first]
    for corner_rows, group in zip(corners, vertices, strict=True):
        corner_rows[:] = rows[np.searchsorted(known, group)]
    return nodes


def as_rows(tensors: Floats) -> Floats:
    """(n, 6) components in the order of a result file's state."""
    return tensors[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]].reshape(-1, 6)


def is_stepped(tensors: Floats) -> bool:
    """Whether (cells, points, 3, 3) are constant in each cell, but not over all."""
    change = np.ptp(tensors, axis=0).max()
    return bool(np.ptp(tensors, axis=1).max() < 1e-5 * change and change > 1e-6 * abs(tensors).max())


def _field_of_facets(
    groups: Sequence[OuterFacets], system: UnitSystem, boundary: Boundary, is_linear: bool
) -> StressField:
    points = system.length * np.concatenate([group.nodes.reshape(-1, 3) for group in groups])
    node_rows = joined_nodes([group.vertices for group in groups], [group.nodes.shape[1] for group in groups])
    outer, start = [], 0
    for group, nodes in zip(groups, node_rows, strict=True):
        corners, slots = group.vertices.shape[1], np.arange(group.stress.size // 9).reshape(len(nodes), -1)
        facets = Facets(
            corners, nodes[:, :corners] if is_linear else nodes, start + slots, np.ones(len(nodes))
        )
        outer.append(facets.away_from(system.length * group.inside, points))
        start += slots.size
    state = State({BODY: np.concatenate([as_rows(group.stress) for group in groups])})
    pane = SampledPane(solid_skin(outer, points), points, state, system, boundary)
    regions = pane.regions(state)
    return StressField(regions, alone(), notices=(*pane.notices, *pane.wall_notices(state, regions)))
