"""The gas in a unit's cavities, by the ideal gas law on the volumes that the lites sweep. All collective.

A cavity's pressure follows from the unknowns, so it needs none of its own. Its stiffness joins every node of two
lites, and is given to the tangent as a vector, which costs one more back-substitution.

The count of unstable modes includes the gas. So it can hold a curved lite that would snap through alone, but not
one that buckles in a mode that keeps the volume. The pressure of the gas on the spacer is left out.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import dolfinx
import numpy as np
from petsc4py import PETSc

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.model import ClimateChange
from dolfinx_glass.fe.space import Space
from dolfinx_glass.fe.terms import EquationTerm, GlassTerm
from dolfinx_glass.fe.unit_space import UnitSpace
from dolfinx_glass.parallel import total

# Below this share of its volume, the gas law goes on as a straight line. The lites have met long before.
_LEAST_VOLUME = 0.05


def gas_law(sealed: Floats, warming: Floats, growth: Floats) -> tuple[Floats, Floats]:
    """The rise of each `sealed` pressure, and its fall per growth, as temperature and volume grow by these shares."""
    bounded = np.maximum(growth, _LEAST_VOLUME - 1)
    slopes = sealed * (1 + warming) / (1 + bounded) ** 2
    # p V / T is constant. Written for the changes, it keeps its digits under small loads.
    return sealed * (warming - bounded) / (1 + bounded) - slopes * (growth - bounded), slopes


class SweptVolume:
    """The volume between a lite and its unloaded shape, positive towards the front. Its methods are rank-local."""

    def __init__(self, space: Space) -> None:
        mesh = space.model.mesh
        local, self._weights = mesh.cell.quadrature(4)
        self._nodes = space.functions.dofmap.list
        self._basis = space.functions.element.basix_element.tabulate(1, local)[:, :, :, 0]
        jacobians = mesh.jacobians(mesh.at_each_cell(local, space.owned_cells))
        self._axes = jacobians.reshape(-1, len(local), 2, 3).transpose(2, 0, 1, 3)
        self._normals = np.cross(*self._axes)
        self.area = float(np.sum(np.linalg.norm(self._normals, axis=2) @ self._weights))
        self._node_count = len(space.q.x.array) // space.components
        self._plate_gradient = self._forces(self._normals) if space.model.theory == "plate" else None
        """A plate's gradient is constant, since the plate's pressure does not follow the surface."""

    def _sweep(self, displacements: Floats) -> tuple[Floats, Floats, Floats]:
        """At each point, the displacement, and the changes of the area's normal that are linear and quadratic in it."""
        u, first, second = self._basis[:, None] @ displacements[self._nodes]
        return u, np.cross(self._axes[0], second) + np.cross(first, self._axes[1]), np.cross(first, second)

    def _forces(self, normals: Floats) -> Floats:
        forces = np.zeros((self._node_count, 3))
        np.add.at(forces, self._nodes, (self._basis[0].T * self._weights) @ normals)
        return forces

    def value(self, displacements: Floats) -> float:
        """The volume over this rank's cells, for (nodes, 3) displacements."""
        if self._plate_gradient is not None:
            return float(np.einsum("nk,nk->", self._plate_gradient, displacements))
        u, linear, quadratic = self._sweep(displacements)
        return float(np.einsum("cpk,cpk,p->", u, self._normals + linear / 2 + quadratic / 3, self._weights))

    def gradient(self, displacements: Floats) -> Floats:
        """(nodes, 3) the forces of a unit pressure on the back, from this rank's cells."""
        if self._plate_gradient is not None:
            return self._plate_gradient
        _, linear, quadratic = self._sweep(displacements)
        return self._forces(self._normals + linear + quadratic)


class SealedLites(EquationTerm):
    """The glass of all lites, under their loads and the gas between them."""

    def __init__(self, space: UnitSpace) -> None:
        self._space, model = space, space.model
        self._lites = [GlassTerm(lite) for lite in space.lites]
        self._forces = [lite.vector() for lite in space.lites]
        self._gradient, self._swept = space.vector(), SweptVolume(space)
        self._volumes = model.gaps * total(space.comm, self._swept.area)
        self._sealed = np.array([cavity.pressure for cavity in model.cavities])
        temperatures = np.array([cavity.temperature for cavity in model.cavities])
        self._warming, self._air = np.zeros((len(model.loads), len(temperatures))), np.zeros(len(model.loads))
        for index, load in enumerate(model.loads):
            for part in (part for part in load if isinstance(part, ClimateChange)):
                self._warming[index] += part.temperatures / temperatures
                self._air[index] += part.air_pressure
        self._rows = [self._lite_rows(index) for index in range(len(space.lites))]

    def _lite_rows(self, index: int) -> Any:
        """A lite's local rows of the tangent, as an index set with a block for each node."""
        space = self._space
        rows = space.by_lite(np.arange(len(space.q.x.array), dtype=PETSc.IntType))[index]
        size = rows.shape[1]
        if set(space.lite_sizes) == {size}:
            return space.register(PETSc.IS().createBlock(size, rows[:, 0] // size, space.comm))
        chosen = space.register(PETSc.IS().createGeneral(rows.ravel(), space.comm))
        chosen.setBlockSize(size)
        return chosen

    def _displacements(self) -> list[Floats]:
        return [nodal[:, :3] for nodal in self._space.by_lite(self._space.q.x.array)]

    def _gas_law(self, factors: Floats) -> tuple[Floats, Floats]:
        """The pressure of each cavity above the air, and by how much it falls per volume gained."""
        swept = total(self._space.comm, np.array([self._swept.value(u) for u in self._displacements()]))
        rises, slopes = gas_law(
            self._sealed, factors @ self._warming, (swept[:-1] - swept[1:]) / self._volumes
        )
        return rises - factors @ self._air, slopes / self._volumes

    def pressures(self, factors: Floats) -> Floats:
        """The pressure of each cavity, above the air around the unit."""
        return self._gas_law(factors)[0]

    def _update_lites(self, factors: Floats) -> None:
        """Give each lite its unknowns, and the pressure of the gas in front of it less that behind it."""
        space, gas = self._space, [0.0, *self.pressures(factors), 0.0]
        net = (front - back for front, back in pairwise(gas))
        for lite, glass, unknowns, pressure in zip(
            space.lites, self._lites, space.split(space.q.x.array), net, strict=True
        ):
            lite.q.x.array[:], glass.gas_pressure = unknowns, pressure

    def add_residual(self, force: Any, factors: Floats) -> None:
        self._update_lites(factors)
        for glass, lite_force, part in zip(
            self._lites, self._forces, self._space.by_lite(force.array), strict=True
        ):
            lite_force.array[:] = 0
            glass.add_residual(lite_force, factors)
            part += lite_force.array.reshape(part.shape)

    def _lite_submatrices(self, matrix: Any) -> Iterator[tuple[GlassTerm, Any]]:
        for glass, rows in zip(self._lites, self._rows, strict=True):
            part = matrix.getLocalSubMatrix(rows, rows)
            yield glass, part
            matrix.restoreLocalSubMatrix(rows, rows, part)

    def add_once(self, matrix: Any) -> None:
        for glass, part in self._lite_submatrices(matrix):
            glass.add_once(part)

    def add_tangent(self, matrix: Any, factors: Floats) -> None:
        self._update_lites(factors)
        for glass, part in self._lite_submatrices(matrix):
            glass.add_tangent(part, factors)

    def dense_tangent(self, factors: Floats) -> Iterator[tuple[Floats, float]]:
        space, vector = self._space, self._gradient
        gradients = [self._swept.gradient(u) for u in self._displacements()]
        stiffnesses = np.maximum(self._gas_law(factors)[1], 1e-6)
        for index, (front, back) in enumerate(pairwise(gradients)):
            vector.array[:] = 0
            parts = space.by_lite(vector.array)
            parts[index][:, :3], parts[index + 1][:, :3] = front, -back
            vector.scatter_reverse(dolfinx.la.InsertMode.add)
            yield vector.array[: space.owned_size].copy(), stiffnesses[index]
