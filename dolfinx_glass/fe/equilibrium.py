"""The points of a load path, and the limit at which it ends."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.stress.response import hermite_weights

type Cause = Literal["buckling", "snap-through", "lift-off", "no convergence"]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    level: float
    unknowns: Floats
    rate: Floats
    """Derivative of the unknowns with respect to the level."""
    active_set: Bools
    """The one-way springs that bear."""


type Solved = dict[float, Equilibrium]


@dataclass(frozen=True)
class Limit:
    """The highest level that the pane reaches, and what stops it there."""

    level: float
    cause: Cause

    @property
    def criterion(self) -> Literal["stability", "convergence"]:
        return "convergence" if self.cause == "no convergence" else "stability"

    def describe(self) -> str:
        """What happens there, as a clause."""
        return {
            "buckling": "the pane loses stability (it buckles or wrinkles)",
            "snap-through": "the pane loses stability (it snaps through)",
            "lift-off": "the pane lifts off its supports, which cannot pull",
            "no convergence": "no further equilibrium was found",
        }[self.cause]


def between(low: Equilibrium, high: Equilibrium, level: float, *, derivative: bool = False) -> Floats:
    """The unknowns by Hermite interpolation, or their rate."""
    weights = hermite_weights(low.level, high.level, level, derivative=derivative)
    return weights @ np.array([low.unknowns, high.unknowns, low.rate, high.rate])
