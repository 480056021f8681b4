"""The terms of the equations: whatever adds a residual and a tangent. All methods are collective."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from dolfinx.fem import assemble_vector, petsc
from petsc4py import PETSc

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fe.model import MeshLoad, Settlement, pressure_at, traction_forces
from dolfinx_glass.fe.space import MatrixLayout, Space
from dolfinx_glass.fe.springs import Springs, joined

_WIDE = 8
"""A spring on more points than this gets its force as an extra unknown: else it would couple them all."""


class EquationTerm:
    """A part of the equations, at the unknowns in `Space.q` and at one factor per load."""

    extra_unknowns = 0
    """How many unknowns the term adds to the tangent. Each has −1 on the diagonal."""

    def add_residual(self, force: Any, factors: Floats) -> None:
        """Add to a `dolfinx.la.Vector`, whose ghosts are summed afterwards."""
        raise NotImplementedError

    def constant_tangent(self, layout: MatrixLayout, first_extra: int) -> Iterator[Any]:
        """New matrices that sum to the constant part of the tangent. Their entries make room for the rest."""
        yield from ()

    def add_once(self, matrix: Any) -> None:
        """Add a constant part of the tangent that lies within the cells, and so has its room already."""

    def add_tangent(self, matrix: Any, factors: Floats) -> None:
        """Add the part of the tangent that varies."""

    def dense_tangent(self, factors: Floats) -> Iterator[tuple[Floats, float]]:
        """The vector g and stiffness k of each part k g gᵀ that would fill the matrix. g is on this rank's unknowns."""
        yield from ()


class GlassTerm(EquationTerm):
    """The section, under its pressures and tractions."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.gas_pressure = 0.0
        """What the cavities beside it add to the pressure on its front."""
        self._pressures = np.array([self._nodal_pressure(load) for load in space.model.loads])
        self._dead_loads = np.array([self._dead_load(load) for load in space.model.loads])

    def _nodal_pressure(self, load: MeshLoad) -> Floats:
        space = self._space
        return space.nodal(space.pressure, lambda at: pressure_at(space.model.mesh, load, at))

    def _dead_load(self, load: MeshLoad) -> Floats:
        space = self._space
        force = np.zeros_like(space.q.x.array).reshape(-1, space.components)
        for points, forces in traction_forces(space.model.mesh, load):
            is_local = space.local_cells(points) >= 0
            nodes, values = space.basis_at(points[is_local])
            np.add.at(force, nodes, values[:, :, None] * space.on_unknowns(forces[is_local])[:, None])
        return force.ravel()

    def add_residual(self, force: Any, factors: Floats) -> None:
        self._space.pressure.x.array[:] = factors @ self._pressures + self.gas_pressure
        force.array[:] -= factors @ self._dead_loads
        assemble_vector(force.array, self._space.residual)

    def add_once(self, matrix: Any) -> None:
        for form in self._space.constant_tangents:
            petsc.assemble_matrix(matrix, form)

    def add_tangent(self, matrix: Any, factors: Floats) -> None:
        self._space.pressure.x.array[:] = factors @ self._pressures + self.gas_pressure
        petsc.assemble_matrix(matrix, self._space.tangent)


class LinearSprings(EquationTerm):
    """Springs that push and pull alike."""

    def __init__(self, space: Space, groups: list[Springs]) -> None:
        self._space, self.groups, self._springs = space, groups, joined(groups)
        springs = self._springs
        self._is_wide = np.bincount(springs.spring) > _WIDE
        self.extra_unknowns = int(self._is_wide.sum())
        self._rows = (PETSc.DECIDE, len(springs.stiffness))
        self._measures = space.functionals(
            self._rows, springs.spring, springs.points, springs.scaled_directions
        )
        self._extensions = space.register(self._measures.createVecLeft())
        self._local = slice(*self._extensions.getOwnershipRange())
        imposed = [np.concatenate([self._settlement(load, g) for g in groups]) for load in space.model.loads]
        self._imposed = (np.sqrt(springs.stiffness) * np.array(imposed))[:, self._local]

    def _settlement(self, load: MeshLoad, springs: Springs) -> Floats:
        """The extension at which each spring of a support carries no force."""
        mesh, motion = self._space.model.mesh, np.zeros((len(springs.points), 6))
        for part in load:
            if isinstance(part, Settlement) and springs.support and springs.support.place in part.places:
                amount, gradient = part.at(mesh.positions(springs.points))
                motion += np.hstack([-amount[:, None] * mesh.normals(springs.points), gradient])
        return springs.measure(motion)

    def _extend(self, factors: Floats) -> Any:
        self._measures.mult(self._space.q.x.petsc_vec, self._extensions)
        self._extensions.array[:] -= factors @ self._imposed
        return self._extensions

    def _all_extensions(self, factors: Floats) -> Floats:
        return np.concatenate(self._space.comm.allgather(self._extend(factors).array))

    def _forces(self, factors: Floats) -> Floats:
        return -np.sqrt(self._springs.stiffness) * self._all_extensions(factors)

    def forces_by_group(self, factors: Floats) -> list[Floats]:
        """The force of each spring on the glass, on every rank."""
        ends = np.cumsum([len(group.stiffness) for group in self.groups])
        return np.split(self._forces(factors), ends[:-1])

    def add_residual(self, force: Any, factors: Floats) -> None:
        self._measures.multTransposeAdd(self._extend(factors), force.petsc_vec, force.petsc_vec)

    def _factors_of_tangent(self, layout: MatrixLayout, first_extra: int) -> tuple[Any, Any]:
        """A and B, a row for each spring, such that AᵀB is the tangent as far as its upper triangle goes."""
        space, springs = self._space, self._springs
        left, right = (
            space.functionals(
                self._rows,
                springs.spring[chosen],
                springs.points[chosen],
                springs.scaled_directions[chosen],
                layout,
            )
            for chosen in (slice(None), ~self._is_wide[springs.spring])
        )
        if self.extra_unknowns:
            wide = np.flatnonzero(self._is_wide & (space.comm.rank == 0))
            extras = space.sparse(
                (self._rows, layout), wide, first_extra + np.arange(len(wide)), np.ones(len(wide))
            )
            right.axpy(1.0, extras, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
            extras.destroy()
        return left, right

    def constant_tangent(self, layout: MatrixLayout, first_extra: int) -> Iterator[Any]:
        left, right = self._factors_of_tangent(layout, first_extra)
        yield left.transposeMatMult(right)
        left.destroy()
        right.destroy()


class OneWaySprings(LinearSprings):
    """Springs that only push. Residual and tangent hold for the active set, `closed`, until that is changed."""

    def __init__(self, space: Space, groups: list[Springs]) -> None:
        super().__init__(space, groups)
        counts = [len(group.stiffness) for group in groups]
        self._open_fractions = np.repeat([group.open_fraction for group in groups], counts)
        self._is_opposed = np.repeat(
            [any(_opposes(group, other) for other in groups) for group in groups], counts
        )
        self.closed = np.ones(sum(counts), dtype=bool)
        self._products: tuple[Any, Any] | None = None

    def bearing(self, factors: Floats, *, in_motion: bool = False) -> Bools:
        """The springs that the glass presses on, on every rank; or all, as long as it rests without load.

        One that merely touches does not count, unless another faces it: the glass could buckle away from it.
        """
        extensions, is_at_rest = self._all_extensions(factors), not (in_motion or factors.any())
        return (extensions < 0) | ((extensions == 0) & self._is_opposed) | is_at_rest

    def _fractions(self) -> Floats:
        return np.where(self.closed, 1.0, self._open_fractions)

    def _couplings(self) -> Floats:
        """The factor on each spring's entries. Those of an extra unknown enter the stiffness twice."""
        return np.where(self._is_wide, np.sqrt(self._fractions()), self._fractions())

    def _add_force(self, force: Any, factors: Floats, fractions: Floats) -> None:
        extensions = self._extend(factors)
        extensions.array[:] *= fractions[self._local]
        self._measures.multTransposeAdd(extensions, force.petsc_vec, force.petsc_vec)

    def _add_stiffness(self, matrix: Any, couplings: Floats) -> None:
        assert self._products is not None
        left, right = self._products
        scales, scaled = self._extensions, right.copy()
        scales.array[:] = couplings[self._local]
        scaled.diagonalScale(L=scales)
        product = left.transposeMatMult(scaled)
        matrix.setValuesCSR(*product.getValuesCSR(), addv=True)
        scaled.destroy()
        product.destroy()

    def _forces(self, factors: Floats) -> Floats:
        return super()._forces(factors) * self.closed

    def add_residual(self, force: Any, factors: Floats) -> None:
        self._add_force(force, factors, self._fractions())

    def constant_tangent(self, layout: MatrixLayout, first_extra: int) -> Iterator[Any]:
        left, right = self._products = self._products or self._factors_of_tangent(layout, first_extra)
        room = left.transposeMatMult(right)
        room.zeroEntries()
        yield room

    def add_tangent(self, matrix: Any, factors: Floats) -> None:
        self._add_stiffness(matrix, self._couplings())

    def switch(self, closed: Bools, factors: Floats, matrix: Any, force: Any) -> None:
        """Take another active set, and add what that changes to the tangent and to a residual."""
        fractions, couplings = self._fractions(), self._couplings()
        self.closed = closed
        self._add_force(force, factors, self._fractions() - fractions)
        self._add_stiffness(matrix, self._couplings() - couplings)


def _opposes(group: Springs, other: Springs) -> bool:
    """Whether two groups bear on the two faces of one place."""
    faces = {springs.support.contact for springs in (group, other) if springs.support}
    return faces == {"front", "back"} and np.array_equal(group.points.cells, other.points.cells)
