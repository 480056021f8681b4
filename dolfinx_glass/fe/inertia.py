"""The mass of the pane as a term, and its natural frequencies. All collective."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from petsc4py import PETSc

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.space import MatrixLayout, Space
from dolfinx_glass.fe.terms import EquationTerm
from dolfinx_glass.parallel import count_before, total

_LANCZOS_STEPS = 24


class Inertia(EquationTerm):
    """The force M (`weight` q − `known`), as which a rule of time stepping gives inertia and damping.

    The mass matrix M is summed from the motion at quadrature points, so it needs no compiled form. A plate has
    mass only across its plane, as von Kármán's theory has it, and no section has rotary inertia.
    """

    def __init__(self, space: Space, masses: Sequence[float]) -> None:
        """`masses` holds the mass per area of each lite."""
        self._space, model = space, space.model
        self.weight, self.known = 0.0, np.zeros_like(space.q.x.array)
        points = model.mesh.area_points(space.owned_cells, model.mesh.cell.quadrature(4))
        starts = model.lite_starts
        axes = [2] if model.theory == "plate" else [0, 1, 2]
        moving = [(start + axis, mass) for start, mass in zip(starts, masses, strict=False) for axis in axes]
        directions = np.zeros((len(moving), len(points), starts[-1]))
        for rows, (column, mass) in zip(directions, moving, strict=True):
            rows[:, column] = np.sqrt(mass * points.weights)
        count = len(moving) * len(points)
        motion = space.functionals(
            (count, PETSc.DECIDE),
            count_before(space.comm, count) + np.arange(count),
            points[np.tile(np.arange(len(points)), len(moving))],
            directions.reshape(count, starts[-1]),
        )
        self._matrix = space.register(motion.transposeMatMult(motion))
        motion.destroy()
        self._motion, self._momentum = map(space.register, self._matrix.createVecs())
        self._extra_rows = 0

    def times(self, motion: Floats) -> Floats:
        """The mass matrix times a motion, on the unknowns that this rank owns."""
        self._motion.array[:] = motion[: self._space.owned_size]
        self._matrix.mult(self._motion, self._momentum)
        return self._momentum.array_r.copy()

    def add_residual(self, force: Any, factors: Floats) -> None:
        force.array[: self._space.owned_size] += self.times(self.weight * self._space.q.x.array - self.known)

    def constant_tangent(self, layout: MatrixLayout, first_extra: int) -> Iterator[Any]:
        self._extra_rows = layout[0] - self._space.owned_size
        yield from ()

    def add_tangent(self, matrix: Any, factors: Floats) -> None:
        starts, columns, values = self._matrix.getValuesCSR()
        starts = np.pad(starts, (0, self._extra_rows), mode="edge")
        matrix.setValuesCSR(starts, columns, self.weight * values, addv=True)

    def frequencies(self, solve: Callable[[Floats], Floats], count: int) -> tuple[float, ...]:
        """The lowest distinct frequencies in Hz, by Lanczos' method. `solve` applies the inverse of the stiffness."""
        space = self._space
        # A rough start that is the same on any number of ranks.
        phases = space.functions.tabulate_dof_coordinates() @ [7.3, 11.9, 5.1] / space.model.mesh.size
        vector = solve(self.times(1 + np.cos(np.outer(phases, 1 + np.arange(space.components) / 7)).ravel()))
        basis, momenta, images = list[Floats](), list[Floats](), list[Floats]()
        for _ in range(_LANCZOS_STEPS):
            for _ in range(2 if basis else 0):  # Orthogonalise twice, against rounding.
                vector = vector - total(space.comm, np.array(momenta) @ vector) @ np.array(basis)
            momentum = self.times(vector)
            size = np.sqrt(total(space.comm, momentum @ vector))
            basis.append(vector / size)
            momenta.append(momentum / size)
            images.append(vector := solve(momenta[-1]))
        compliances = np.linalg.eigvalsh(total(space.comm, np.array(momenta) @ np.array(images).T))
        return tuple((compliances[::-1][:count] ** -0.5 / (2 * np.pi)).tolist())
