"""The stress on the surface of a user's own DOLFINx solid, or of the solid that a section stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import basix
import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.user_model import UserModel, quadrature_rule_of

type Rules = Mapping[int, tuple[Floats, Floats]]
"""The reference points for a facet's positions and those for its stress, by its number of corners."""


@dataclass(frozen=True, eq=False)
class OuterFacets:
    """The facets of one shape that bound one rank's cells, those towards other ranks included."""

    vertices: Ints
    """(facets, corners) numbers that are the same on any number of ranks, in order round the facet."""
    nodes: Floats
    """(facets, nodes, 3) positions."""
    stress: Floats
    """(facets, points, 3, 3) stress tensors."""
    inside: Floats
    """(facets, 3) the centre of each facet's cell."""


def outer_facets(model: UserModel, stress: Any, cells: Ints, rules: Rules) -> list[OuterFacets]:
    """The facets that bound some cells, in one group for each shape of facet. Collective."""
    if quadrature_rule_of(stress):
        raise InputError("A stress in a quadrature space has no values on the surface. Give its expression.")
    facets = basix.topology(basix.CellType[model.mesh.topology.cell_name()])[-2]
    tables = {count: [f for f in facets if len(f) == count] for count in sorted(set(map(len, facets)))}
    return [
        _facets_of_shape(model, stress, cells, np.array(table), *rules[count])
        for count, table in tables.items()
    ]


def occurs_once(vertices: Ints) -> Ints:
    """The rows whose set of vertices no other row has, ordered by those vertices."""
    ordered = np.sort(vertices, axis=1)
    order = np.lexsort(ordered.T)
    is_new = np.ones(len(order) + 1, dtype=bool)
    is_new[1:-1] = np.diff(ordered[order], axis=0).any(axis=1)
    return order[is_new[:-1] & is_new[1:]]


def _facets_of_shape(
    model: UserModel, stress: Any, cells: Ints, table: Ints, nodes: Floats, points: Floats
) -> OuterFacets:
    geometry, reference = model.mesh.geometry, basix.geometry(basix.CellType[model.mesh.topology.cell_name()])
    corners = geometry.dofmaps[0][cells, : len(reference)]
    row, local = np.divmod(occurs_once(corners[:, table].reshape(-1, table.shape[1])), len(table))
    outer, place = np.unique(cells[row], return_inverse=True)

    def on_facets(flat: Floats) -> Floats:
        origins = reference[table[:, :1]]
        return np.concatenate(origins + flat @ (reference[table[:, 1:3]] - origins))

    positions = model.geometry_at(on_facets(nodes), outer)[0].reshape(len(outer), len(table), len(nodes), 3)
    places = on_facets(points)
    if table.shape[1] == 2:
        # The hoop strain u/r has no value on the axis itself, so a section is sampled just within its cells.
        places += np.finfo(geometry.x.dtype).eps ** 0.5 * (reference.mean(axis=0) - places)
    tensors = model.tensors(stress, places, outer)
    in_order = table[:, [0, 1, 3, 2]] if table.shape[1] == 4 else table
    return OuterFacets(
        geometry.input_global_indices[np.take_along_axis(corners[row], in_order[local], axis=1)],
        positions[place, local],
        tensors.reshape(len(outer), len(table), len(points), 3, 3)[place, local],
        geometry.x[corners[row]].mean(axis=1, dtype=float),
    )


def section_outline(model: UserModel, stress: Any, cells: Ints) -> OuterFacets:
    """The segments round a section in (r, z), at five even points, with the stress in (r, θ, z). Collective."""
    names = [name.replace("theta", "t").replace("θ", "t") for name in model.components]
    shape, is_tensor = getattr(stress, "ufl_shape", ()), sorted(names) == ["rr", "tt", "zz"]
    if not (shape == (3, 3) if is_tensor else shape == (4,) and sorted(names) == ["rr", "rz", "tt", "zz"]):
        raise InputError(
            "components: the order of an axisymmetric stress is never guessed. Name the diagonal of a 3×3, as in "
            'components="rr,tt,zz" with tt for the hoop stress, or a vector of four, as in "rr,tt,zz,rz".'
        )
    # A vector is read into the order (r, z, θ), in which its one shear is xy.
    in_xyz = () if is_tensor else [name.translate(str.maketrans("rzt", "xyz")) for name in names]
    order = [names.index(name) for name in ("rr", "tt", "zz")] if is_tensor else [0, 2, 1]
    along = np.linspace(0, 1, 5)[:, None]
    (outline,) = outer_facets(replace(model, components=in_xyz), stress, cells, {2: (along, along)})
    return replace(outline, stress=outline.stress[:, :, order][:, :, :, order])
