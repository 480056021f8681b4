"""A solved state as DOLFINx Functions, on the user's mesh or on one of the whole pane. All collective."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
from dolfinx import fem

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.fe.section import DEGREE
from dolfinx_glass.fe.space import Space, create_mesh
from dolfinx_glass.fe.unit_space import UnitSpace, joined_fields
from dolfinx_glass.geometry.distributed import MeshPart
from dolfinx_glass.geometry.places import locate
from dolfinx_glass.geometry.surface import MeshPoints, SurfaceMesh, unit
from dolfinx_glass.geometry.topology import compacted
from dolfinx_glass.parallel import share
from dolfinx_glass.stress.field import Mirror, Region, StressField
from dolfinx_glass.stress.lattice import Lattice, lattice_for
from dolfinx_glass.units import UnitSystem


@dataclass(frozen=True)
class PaneFunctions:
    displacement: Any
    rotation: Any
    principal_stresses: Mapping[str, Any]


@dataclass(frozen=True)
class _CellValues:
    """(cells, nodes of a cell, components) of each quantity."""

    displacement: Floats
    rotation: Floats
    principal_stresses: Mapping[str, Floats]


def functions_on_given_mesh(
    space: Space, unknowns: Floats, stress: StressField, mesh: Any, system: UnitSystem
) -> PaneFunctions:
    """The functions on the user's mesh, of which the model's is a `MeshPart`, and in its units."""
    part = space.model.mesh
    assert isinstance(part, MeshPart)
    order = np.argsort(part.owned)
    cells = order[np.searchsorted(part.owned, space.owned_cells, sorter=order)]
    dofs = _Dofs(mesh, space, cells, part.source.is_turned[cells])
    return dofs.functions(_cell_values(space, unknowns, stress), system.length, system.stress)


def functions_on_whole_pane(space: Space, unknowns: Floats, stress: StressField) -> PaneFunctions:
    """The functions on a new mesh in metres, with the mirror images of the part that was solved."""
    surface, owned, values = space.model.mesh, space.owned_cells, _cell_values(space, unknowns, stress)
    is_flat, is_turned = surface.is_flat and not surface.nodes[:, 2].any(), np.zeros(len(owned), dtype=bool)
    for cut in space.model.cuts:
        owned, is_turned = np.append(owned, owned + len(surface.cells)), np.append(is_turned, ~is_turned)
        surface, values = _with_image(surface, cut.mirror), _with_mirrored(values, cut.mirror)
    geometry = basix.ufl.element("Lagrange", surface.cell.name, 2, shape=(2 if is_flat else 3,))
    nodes = surface.nodes[share(space.comm, len(surface.nodes))]
    mesh, order = create_mesh(space.comm, surface.cells[owned], nodes, geometry)
    return _Dofs(mesh, space, np.argsort(order), is_turned).functions(values, 1.0, 1.0)


def _with_image(surface: SurfaceMesh, mirror: Mirror) -> SurfaceMesh:
    count, image = len(surface.nodes), mirror.image(surface.nodes)
    is_on_cut = abs(image - surface.nodes).max(axis=1) < 1e-6 * surface.size
    images = (np.arange(count) + count * ~is_on_cut)[surface.cells[:, surface.cell.flipped]]
    return compacted(SurfaceMesh(np.vstack([surface.nodes, image]), np.vstack([surface.cells, images])))


def _with_mirrored(values: _CellValues, mirror: Mirror) -> _CellValues:
    return _CellValues(
        np.concatenate([values.displacement, mirror.signs * values.displacement]),
        np.concatenate([values.rotation, -mirror.signs * values.rotation]),  # An axial vector.
        {face: np.concatenate([stress, stress]) for face, stress in values.principal_stresses.items()},
    )


def _motion(space: Space, unknowns: Floats) -> tuple[Floats, Floats]:
    """The displacement and the change of the normal at each node, with three components each."""
    nodal = unknowns.reshape(-1, space.components)
    is_plate = space.model.theory == "plate"
    return nodal[:, :3], np.pad(nodal[:, 3:5], ((0, 0), (0, 1))) if is_plate else nodal[:, 3:6]


def _lattice(space: Space) -> Lattice:
    return lattice_for(space.model.mesh.cell.name, space.model.mesh.cell_count)


def _cell_values(space: Space, unknowns: Floats, stress: StressField) -> _CellValues:
    surface, element, dofs = space.model.mesh, space.functions.element, space.functions.dofmap.list
    displacement, change = (nodal[dofs] for nodal in _motion(space, unknowns))
    normals = surface.normals(surface.at_each_cell(element.interpolation_points, space.owned_cells))
    rotation = np.cross(normals.reshape(change.shape), change)
    if space.model.theory == "shell":
        cosines = 1 + np.sum(normals.reshape(change.shape) * change, axis=2, keepdims=True)
        rotation = unit(rotation) * np.arctan2(np.linalg.norm(rotation, axis=2, keepdims=True), cosines)
    lattice = _lattice(space)
    roots = np.sqrt(lattice.weights)
    fit = np.linalg.pinv(roots[:, None] * space.basis(lattice.points)) * roots
    faces = {face.name: _principal_at_nodes(face, fit) for face in stress if face.kind == "surface"}
    return _CellValues(displacement, rotation, faces)


def _principal_at_nodes(face: Region, fit: Floats) -> Floats:
    """The principal stresses at each cell's nodes, from the polynomial that best fits the tensor in fixed axes."""
    tensors = face.stress[:, [[0, 2], [2, 1]]]
    if face.frames is not None:
        tensors = face.frames.swapaxes(1, 2) @ tensors @ face.frames
    size = tensors.shape[1]
    nodal = fit @ tensors.reshape(-1, fit.shape[1], size**2)
    mean = nodal[:, :, :: size + 1].sum(axis=2) / 2
    radius = np.sqrt(np.maximum(np.sum(nodal**2, axis=2) / 2 - mean**2, 0.0))
    return np.stack([mean + radius, mean - radius], axis=2)


class _Dofs:
    """Where the nodes of the solver's cells lie in another mesh, in which some cells are turned over."""

    def __init__(self, mesh: Any, space: Space, cells: Ints, is_turned: Bools) -> None:
        self._mesh, self._cells, self._is_turned = mesh, cells, is_turned
        points = space.functions.element.interpolation_points
        self._turned = np.linalg.norm(points[:, None] - points[:, ::-1], axis=2).argmin(axis=1)

    def functions(self, values: _CellValues, length: float, stress: float) -> PaneFunctions:
        vectors, pairs = (fem.functionspace(self._mesh, ("Lagrange", DEGREE, (size,))) for size in (3, 2))
        return PaneFunctions(
            self._mean(vectors, values.displacement / length, "displacement"),
            self._mean(vectors, values.rotation, "rotation"),
            {
                face: self._mean(pairs, principal / stress, f"principal_stresses_{face.replace(' ', '_')}")
                for face, principal in values.principal_stresses.items()
            },
        )

    def _mean(self, function_space: Any, values: Floats, name: str) -> Any:
        """The mean of the cells that meet in each node, on whichever rank they lie."""
        dofs = function_space.dofmap.list[self._cells]
        dofs = np.where(self._is_turned[:, None], dofs[:, self._turned], dofs)
        size = values.shape[2]
        sums = dolfinx.la.vector(function_space.dofmap.index_map, size + 1)
        columns = sums.array.reshape(-1, size + 1)
        np.add.at(columns, dofs, np.pad(values, ((0, 0), (0, 0), (0, 1)), constant_values=1.0))
        sums.scatter_reverse(dolfinx.la.InsertMode.add)
        sums.scatter_forward()
        function = fem.Function(function_space, name=name, dtype=self._mesh.geometry.x.dtype)
        function.x.array[:] = (columns[:, :size] / columns[:, size:]).ravel()
        return function


def functions_on_lite(space: UnitSpace, unknowns: Floats, stress: StressField, index: int) -> PaneFunctions:
    """The functions of one lite of a unit, on a new mesh as in `functions_on_whole_pane`."""
    lite = space.lites[index]
    return functions_on_whole_pane(lite, space.split(unknowns)[index], _lite_field(lite, stress))


def _lite_field(lite: Space, stress: StressField) -> StressField:
    numbers = {ply.number for ply in lite.model.plies}
    return replace(stress, regions=tuple(region for region in stress if region.ply in numbers))


def displaced(space: Space, unknowns: Floats, stress: StressField) -> StressField:
    """The field with each point moved to where the load takes it. Rank-local."""
    if isinstance(space, UnitSpace):
        pairs = zip(space.lites, space.split(unknowns), strict=True)
        return joined_fields([displaced(lite, part, _lite_field(lite, stress)) for lite, part in pairs])
    surface, motion = space.model.mesh, _motion(space, unknowns)

    def moved(region: Region) -> Region:
        if not len(region.weights):
            return region
        points, signs = region.points.copy(), np.ones_like(region.points)
        for mirror in (cut.mirror for cut in space.model.cuts):  # Edges and holes come with their images.
            beyond = points[:, mirror.axis] - mirror.position
            is_image = beyond * (surface.centre[mirror.axis] - mirror.position) < 0
            points[is_image, mirror.axis] -= 2 * beyond[is_image]
            signs[is_image, mirror.axis] = -1
        at: MeshPoints = (
            surface.at_each_cell(_lattice(space).points, space.owned_cells)
            if region.kind == "surface"
            else locate(surface, points, space.owned_cells)[0]
        )
        nodes, basis = space.basis_at(at)
        displacement, change = (np.einsum("pn,pnk->pk", basis, nodal[nodes]) for nodal in motion)
        heights = np.sum((points - surface.positions(at)) * surface.normals(at), axis=1, keepdims=True)
        return replace(
            region, points=region.points + signs * (displacement + (heights - space.model.offset) * change)
        )

    return replace(stress, regions=tuple(map(moved, stress)))
