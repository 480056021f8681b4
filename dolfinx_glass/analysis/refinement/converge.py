"""The one loop of refinement, for meshes and for time steps."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dolfinx_glass.stress.field import Peak

_LEAST_CLAIMED = 1e-3


@dataclass(frozen=True)
class ErrorEstimate:
    """The relative error of one quantity, and the error that is allowed. The error is NaN if it is not known."""

    quantity: Literal["risk", "resistance", "edge stress", "checked value", "motion"]
    error: float
    tolerance: float
    factor: float = 1.0
    """The load factor at which the quantity is taken."""
    is_of_resistance: bool = False
    """Whether only the resistance depends on the quantity, and nothing at the case's own load."""
    peak: Peak | None = None

    @property
    def claimed(self) -> float:
        """The error to report. Two meshes can agree by chance, so none far below the tolerance is believed."""
        return float(np.maximum(self.error, min(_LEAST_CLAIMED, self.tolerance / 5)))

    @property
    def excess(self) -> float:
        return math.inf if math.isnan(self.error) else self.error / self.tolerance


class Convergence[Level](NamedTuple):
    """The last level of refinement, with its estimates."""

    level: Level
    estimates: Sequence[ErrorEstimate]
    is_slow: bool
    """Whether the last refinement did little good."""

    @property
    def missed(self) -> list[ErrorEstimate]:
        return [estimate for estimate in self.estimates if estimate.excess > 1]


def converge[Level](
    levels: Iterable[tuple[Level, Sequence[ErrorEstimate]]],
    is_singular: Callable[[Level, ErrorEstimate], bool] = lambda level, estimate: False,
    *,
    stops_if_stalled: bool = True,
) -> Convergence[Level]:
    """Go through finer and finer levels, until every error is within its tolerance.

    The `levels` are solved on demand, and end where another costs too much. Refinement also stops where the errors
    no longer shrink, and where all that are too large come from singular spots.
    """
    excesses: list[float] = []
    for level, estimates in levels:
        missed = [estimate for estimate in estimates if estimate.excess > 1]
        curable = [estimate for estimate in missed if not is_singular(level, estimate)]
        excesses.append(max((estimate.excess for estimate in curable or missed), default=0.0))
        if not curable or (stops_if_stalled and _has_stalled(excesses)):
            break
    return Convergence(level, estimates, len(excesses) > 1 and excesses[-1] > 0.5 * excesses[-2])


def _has_stalled(errors: Sequence[float]) -> bool:
    return len(errors) > 2 and errors[-1] > 0.8 * errors[-2] and errors[-1] > 0.64 * errors[-3]
