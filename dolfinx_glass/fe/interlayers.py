"""Load paths of a laminate, on which the interlayers remember the slip of earlier steps in time.

The slip that each step added meets a stiffness of its own. So the shear stress is the present step's stiffness
times the whole slip, plus a weighted sum of the earlier steps' slips.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.equilibrium import Solved, between
from dolfinx_glass.fe.load_path import LoadPath
from dolfinx_glass.stress.response import interval_of

if TYPE_CHECKING:
    from dolfinx_glass.fe.equations import Equations

type Past = list[tuple[Floats, Floats]]
"""Earlier unknowns, each with a weight for the slip of each interlayer."""


class _PathWithPast(LoadPath):
    _stiffness: Floats

    def _past(self, level: float) -> Past:
        raise NotImplementedError

    def _past_ahead(self, level: float) -> Past:
        """The past at one level further, along the tangent."""
        raise NotImplementedError

    def factors(self, level: float) -> Floats:
        """The load factors at a level. The equations' interlayers are put into their state at that level."""
        self.equations.space.bond(self._stiffness, self._past(level))
        return super().factors(level)

    def _load_rate(self, level: float, unknowns: Floats) -> Floats:
        self.equations.space.bond(self._stiffness, self._past_ahead(level))
        ahead = self.equations.residual(unknowns, super().factors(level + 1))
        return ahead - self.equations.residual(unknowns, self.factors(level))


class LaminatePath(_PathWithPast):
    """The equilibria of one step, each after those of the earlier steps at the same level. Collective.

    `stiffnesses` has a row for each earlier step and one for this: the shear stress per slip of each interlayer.
    """

    def __init__(
        self,
        equations: "Equations",
        base: Floats,
        direction: Floats,
        start: Floats | None,
        solved: Solved,
        stiffnesses: Floats,
        earlier: Sequence[LoadPath],
    ) -> None:
        self._stiffness, weights = stiffnesses[-1], -np.diff(stiffnesses, axis=0)
        self._memory = [(path, row) for path, row in zip(earlier, weights, strict=True) if row.any()]
        super().__init__(equations, base, direction, start, solved)

    def _past(self, level: float) -> Past:
        return [(path.unknowns_at(level), row) for path, row in self._memory]

    def _past_ahead(self, level: float) -> Past:
        return [(path.unknowns_at(level) + _rate_at(path, level), row) for path, row in self._memory]

    def reach(self, level: float) -> float:
        if not self._memory:
            return super().reach(level)
        possible, stopping = level, None
        # The latest path advances the earlier ones too.
        for path, _ in reversed(self._memory):
            if path.points[-1].level < possible * (1 - 1e-12) and path.reach(possible) < possible:
                possible, stopping = path.reach(possible), path.limit
        reached = super().reach(possible)
        if self.limit is None and stopping:
            self.limit = replace(stopping, level=reached)
        return reached


class PreloadPath(_PathWithPast):
    """The path under permanent loads, from the last step's equilibrium at level 0 to this step's at 1. Collective.

    Meanwhile the stiffnesses that the `earlier` unknowns meet go from `before` to `stiffnesses`.
    """

    _creeps = True

    def __init__(
        self,
        equations: "Equations",
        base: Floats,
        direction: Floats,
        stiffnesses: Floats,
        before: Floats,
        earlier: Sequence[Floats],
    ) -> None:
        self._stiffness, self._earlier = stiffnesses[-1], earlier
        self._ends = np.vstack([before, stiffnesses[-1:]]), stiffnesses
        super().__init__(equations, base, direction, earlier[-1] if earlier else None)

    def _past(self, level: float) -> Past:
        stiffnesses = (1 - level) * self._ends[0] + level * self._ends[1]
        return list(zip(self._earlier, -np.diff(stiffnesses, axis=0), strict=True))

    def _past_ahead(self, level: float) -> Past:
        return self._past(level + 1)


def _rate_at(path: LoadPath, level: float) -> Floats:
    if len(path.points) == 1:
        return path.points[0].rate
    first = interval_of([point.level for point in path.points], level)
    return between(path.points[first], path.points[first + 1], level, derivative=True)
