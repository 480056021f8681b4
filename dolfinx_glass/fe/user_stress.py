"""The stress field of a user's own DOLFINx model of a plate, a shell or a plane-stress slice."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import basix
import numpy as np
import ufl
from dolfinx import la

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.springs import tangent_frames
from dolfinx_glass.fe.user_model import UserModel, is_first_order, quadrature_rule_of, tagged
from dolfinx_glass.geometry.surface import unit
from dolfinx_glass.parallel import largest, total
from dolfinx_glass.stress.field import Region, RegionKind, join_regions
from dolfinx_glass.stress.history import lobatto_rule
from dolfinx_glass.stress.lattice import lattice_for
from dolfinx_glass.units import UnitSystem

_POINTS_PER_FACET = 9
# Axes of the true surface are tilted against the flat cells that stand for it.
_LARGEST_TILT = 0.25


@dataclass(frozen=True, eq=False)
class CellStresses:
    """One face's stress at a few points of each cell, for the checks of the mesh. In SI."""

    at_corners: Floats
    """(cells, corners, 3, 3) stress tensors, in order round each cell."""
    within: Floats
    """(cells, 3, 3) stress tensors at the reference point `inner`."""
    inner: Floats
    is_first_order: bool


@dataclass(frozen=True, eq=False)
class UserSurface:
    """The glass cells that this rank owns. All methods are collective."""

    model: UserModel
    cells: Ints
    system: UnitSystem
    axes: Any = None
    area_weight: Any = None
    position: Any = None

    @property
    def is_flat(self) -> bool:
        return self.model.mesh.geometry.dim == 2 and self.position is None

    @property
    def corners(self) -> Floats:
        """The corners of the reference cell, in order round it."""
        points = basix.geometry(basix.CellType[self.model.mesh.topology.cell_name()])
        return points[[0, 1, 3, 2]] if len(points) == 4 else points

    def lacks_axes(self, stress: Any) -> bool:
        """Whether a stress in the surface does not tell its directions in space. Rank-local."""
        is_plane = getattr(stress, "ufl_shape", None) in ((2, 2), (3,), (4,))
        return is_plane and self.axes is None and not self.is_flat

    def vertices(self) -> Ints:
        """(cells, corners) numbers that are the same on any number of ranks, in order round each cell."""
        geometry, order = self.model.mesh.geometry, [0, 1, 3, 2] if len(self.corners) == 4 else [0, 1, 2]
        return geometry.input_global_indices[geometry.dofmaps[0][self.cells][:, order]]

    def geometry_at(self, points: Floats, cells: Ints) -> tuple[Floats, Floats]:
        """Positions (n, 3) in m, and their derivatives (n, reference axis, 3)."""
        positions, jacobians = self.model.geometry_at(points, cells)
        if self.position is not None:
            if getattr(self.position, "ufl_shape", None) != (3,) or self.model.mesh.geometry.dim != 2:
                raise InputError("position: give a UFL vector of three coordinates, on a flat mesh.")
            rows = ufl.as_tensor([self.position, self.position.dx(0), self.position.dx(1)])
            mapped = self.model.evaluate(rows, points, cells)
            positions, jacobians = mapped[:, :, 0], jacobians[..., :2] @ mapped[:, :, 1:]
        return self.system.length * positions.reshape(-1, 3), self.system.length * jacobians.reshape(-1, 2, 3)

    def _local_axes(self, points: Floats, cells: Ints, normals: Floats) -> Floats:
        """(n, 3, 3) the user's two axes in the surface, and their normal."""
        size = 2 if self.is_flat else 3
        pair = [ufl.as_vector(a) for a in self.axes] if isinstance(self.axes, tuple | list) else []
        if [axis.ufl_shape for axis in pair] != [(size,), (size,)]:
            raise InputError(f"axes: give two vectors of {size} components, as in axes=(e1, e2).")
        given = np.stack(
            [self.model.evaluate(axis, points, cells).reshape(-1, size) for axis in pair], axis=1
        )
        given = np.pad(given, ((0, 0), (0, 0), (0, 3 - size)))
        errors = given @ given.swapaxes(1, 2) - np.eye(2), given @ normals[:, :, None]
        skew, tilt = (
            largest(self.model.mesh.comm, np.nan_to_num(abs(e), nan=1).max(initial=0)) for e in errors
        )
        if skew > 0.01 or tilt > _LARGEST_TILT:
            raise InputError(
                "axes: they must be unit vectors in the surface, at a right angle, at every point."
            )
        first = unit(given[:, 0] - errors[1][:, 0] * normals)
        second = np.cross(normals, first)
        second *= np.sign(np.sum(second * given[:, 1], axis=1, keepdims=True))
        return np.stack([first, second, np.cross(first, second)], axis=1)

    def _sample(self, name: str, stress: Any, points: Floats, cells: Ints) -> tuple[Region, Floats, Floats]:
        """A region without weights, the derivatives of position at its points, and the tensors in space."""
        positions, jacobians = self.geometry_at(points, cells)
        tensors = self.system.stress * self.model.tensors(stress, points, cells).reshape(-1, 3, 3)
        normals = unit(np.cross(jacobians[:, 0], jacobians[:, 1]))
        frames = None if self.is_flat else tangent_frames(normals)
        if self.axes is not None:
            axes = self._local_axes(points, cells, normals)
            tensors = axes.swapaxes(1, 2) @ tensors @ axes
        elif frames is not None and self.lacks_axes(stress):
            tensors = frames.swapaxes(1, 2) @ tensors[:, :2, :2] @ frames
        plane = tensors if frames is None else frames @ tensors @ frames.swapaxes(1, 2)
        components = np.column_stack([plane[:, 0, 0], plane[:, 1, 1], (plane[:, 0, 1] + plane[:, 1, 0]) / 2])
        return Region(name, "surface", positions, np.empty(0), components, frames), jacobians, tensors

    def face(self, name: str, stress: Any) -> tuple[Region, CellStresses]:
        mesh, count = self.model.mesh, len(self.cells)
        lattice = lattice_for(mesh.topology.cell_name(), total(mesh.comm, count))
        given_rule = quadrature_rule_of(stress)
        points, weights = given_rule or (lattice.points, lattice.weights)
        region, jacobians, tensors = self._sample(name, stress, points, self.cells)
        areas = np.linalg.norm(np.cross(jacobians[:, 0], jacobians[:, 1]), axis=1) * np.tile(weights, count)
        if self.area_weight is not None:
            if getattr(self.area_weight, "ufl_shape", ()) != ():
                raise InputError("area_weight: give a scalar, the true area over that of the mesh.")
            areas *= self.model.evaluate(ufl.as_ufl(self.area_weight), points, self.cells).ravel()
        wanted = np.vstack([self.corners, self.corners.mean(axis=0)])
        nearest = np.linalg.norm(points - wanted[:, None], axis=2).argmin(axis=1)
        few = tensors.reshape(count, len(points), 3, 3)[:, nearest]
        return (
            replace(region, weights=areas, cells=None if given_rule else lattice.cells(count)),
            CellStresses(few[:, :-1], few[:, -1], points[nearest[-1:]], is_first_order(stress)),
        )

    def _arris(self, name: str, stress: Any, facets: Ints) -> Region:
        """One face's arris along facets given as rows of (cell, facet of that cell)."""
        if quadrature_rule_of(stress):
            raise InputError(
                "A stress in a quadrature space has no values on the edges. Project it, or give its expression."
            )
        cell = basix.CellType[self.model.mesh.topology.cell_name()]
        ends = basix.geometry(cell)[np.array(basix.topology(cell)[1])]
        fractions, weights = lobatto_rule(_POINTS_PER_FACET)
        directions = ends[:, 1] - ends[:, 0]
        points = (ends[:, :1] + fractions[:, None] * directions[:, None]).reshape(-1, 2)
        region, jacobians, _ = self._sample(name, stress, points, facets[:, 0])
        first = np.arange(len(facets)) * len(points) + facets[:, 1] * _POINTS_PER_FACET
        chosen = (first[:, None] + np.arange(_POINTS_PER_FACET)).ravel()
        tangents = np.repeat(directions[facets[:, 1]], _POINTS_PER_FACET, axis=0)
        along = np.einsum("pi,pik->pk", tangents, jacobians[chosen])
        region = replace(region, weights=np.zeros(len(region.points))).taken(chosen)
        return replace(region, weights=np.linalg.norm(along, axis=1) * np.tile(weights, len(facets)))

    def _facet_counts(self, facets: Ints) -> Floats:
        """How often each of this rank's facets is listed by all ranks together."""
        counts = la.vector(self.model.mesh.topology.index_map(1))
        counts.array[:] = np.bincount(facets.ravel(), minlength=len(counts.array))
        counts.scatter_reverse(la.InsertMode.add)
        counts.scatter_forward()
        return counts.array.copy()

    def boundary_facets(self, name: str, facet_tags: Any, tags: Any) -> Ints:
        """Rows of (cell, facet of that cell) where tagged facets bound the glass."""
        mesh = self.model.mesh
        listed = tagged(mesh, facet_tags, 1, name, tags)
        mesh.topology.create_connectivity(2, 1)
        facets = mesh.topology.connectivity(2, 1).array.reshape(-1, len(self.corners))[self.cells]
        is_chosen = (self._facet_counts(facets) == 1) & (self._facet_counts(listed) > 0)
        row, local = np.nonzero(is_chosen[facets])
        if not total(mesh.comm, len(row)):
            raise InputError(f"{name!r}: no facet with the tag {tags} lies on the boundary of the glass.")
        return np.column_stack([self.cells[row], local])

    def line(self, name: str, kind: RegionKind, stresses: Mapping[str, Any], facets: Ints) -> Region:
        """The arrises of all faces along some boundary facets."""
        arrises = (self._arris(face, stress, facets) for face, stress in stresses.items())
        return replace(join_regions(arrises), name=name, kind=kind)
