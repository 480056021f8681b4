"""A mass that strikes the pane through a one-way spring."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.space import Space
from dolfinx_glass.fe.terms import EquationTerm
from dolfinx_glass.parallel import total


@dataclass(frozen=True, eq=False)
class Body:
    """What strikes, in SI. The spring is straight between its points, which start at zero, and beyond the last."""

    mass: float
    speed: float
    travels: Floats
    forces: Floats
    gravity: float = 0.0
    """The body's acceleration towards the pane in free flight."""

    @property
    def contact_time(self) -> float:
        """The duration of a blow on a rigid wall, by the secant stiffness where the spring has taken all energy."""
        travels, forces, energy = self.travels, self.forces, self.mass * self.speed**2 / 2
        stored = np.cumsum(np.diff(travels) * (forces[1:] + forces[:-1]) / 2)
        return float(np.pi * np.sqrt(self.mass / np.interp(energy, stored, forces[1:] / travels[1:])))


class Impactor(EquationTerm):
    """The force of the spring, on the mean deflection of a patch. Its methods are collective.

    Within a step the body is at `free_travel` less `compliance` times that force, so it needs no unknown.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self.body: Body | None = None
        self.patch = np.zeros(space.owned_size)
        """The nodal forces of 1 N on the whole pane, on the unknowns that this rank owns."""
        self.free_travel, self.compliance = 0.0, 0.0
        self._copies = 2 ** len(space.model.cuts)

    def deflection(self, unknowns: Floats) -> float:
        """The mean deflection of the patch, in the direction of the blow."""
        return self._copies * float(total(self._space.comm, self.patch @ unknowns[: len(self.patch)]))

    def contact(self, unknowns: Floats) -> tuple[float, float]:
        """The force, and by how much it falls per deflection of the patch."""
        if self.body is None or (overlap := self.free_travel - self.deflection(unknowns)) <= 0:
            return 0.0, 0.0
        forces = self.body.forces
        overlaps = self.body.travels + self.compliance * forces
        low = min(int(np.searchsorted(overlaps, overlap)), len(overlaps) - 1) - 1
        slope = float((forces[low + 1] - forces[low]) / (overlaps[low + 1] - overlaps[low]))
        return float(forces[low] + slope * (overlap - overlaps[low])), slope

    def add_residual(self, force: Any, factors: Floats) -> None:
        force.array[: len(self.patch)] -= self.contact(self._space.q.x.array)[0] * self.patch

    def dense_tangent(self, factors: Floats) -> Iterator[tuple[Floats, float]]:
        if slope := self.contact(self._space.q.x.array)[1]:
            yield self.patch, self._copies * slope
