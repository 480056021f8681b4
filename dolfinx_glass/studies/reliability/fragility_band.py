"""What the uncertainty of the flaws does to a fragility curve."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.strength.flaw_uncertainty import weighted_quantiles
from dolfinx_glass.strength.predictive import TAILS, DrawnRisk
from dolfinx_glass.strength.stress_curve import StressCurve
from dolfinx_glass.strength.wind import WindLoad, binned_pressures

_RATIO, _SUBDIVISIONS, _ROOT = 1.1, 5, 8
# Strong batches break above the solved pressures, and weak ones far below those that break the median.
_BEYOND, _SPAN = 1.5, 300.0


@dataclass(frozen=True, eq=False)
class DrawnCapacity:
    """The probability of breakage for each draw of the flaws, under pressures of one sign that rise from zero."""

    pressures: Floats
    probabilities: Floats
    weights: Floats
    limit: float

    @classmethod
    def of(cls, curve: StressCurve, drawn: DrawnRisk, unit: float) -> "DrawnCapacity":
        """Tabulate the draws along a stress curve. `unit` is the pressure at a load factor of one. Collective."""
        count = math.ceil(math.log(_SPAN, _RATIO))
        levels = np.append(0.0, min(_BEYOND * curve.top, curve.limit) * _RATIO ** np.arange(-count, 1.0))
        roots = np.array([drawn.risks(curve.at(level)) for level in levels]) ** (1 / _ROOT)

        def subdivided(values: Floats) -> Floats:
            steps = np.linspace(values[:-1], values[1:], _SUBDIVISIONS, endpoint=False, axis=1)
            return np.concatenate([*steps, values[-1:]])

        probabilities = -np.expm1(-(subdivided(roots) ** _ROOT))
        return cls(unit * subdivided(levels), probabilities, drawn.weights, unit * curve.limit)

    def added(self, pressures: Floats, masses: Floats) -> Floats:
        """What a wind that has these pressures with these chances adds to each draw's probability."""
        is_beyond, size = pressures > self.limit, len(self.pressures)
        place = np.interp(pressures[~is_beyond], self.pressures, np.arange(size))
        below, within = np.minimum(place.astype(np.intp), size - 2), masses[~is_beyond]
        upper = within * (place - below)
        shares = np.bincount(below, within - upper, size) + np.bincount(below + 1, upper, size)
        return shares @ self.probabilities + masses[is_beyond].sum() - masses.sum() * self.probabilities[0]


@dataclass(frozen=True, eq=False)
class FragilityBand:
    """The interval and the mean of the probability against the wind speed, in m/s. Rank-local."""

    load: WindLoad
    capacities: Mapping[int, DrawnCapacity]

    def at(self, speed: float) -> tuple[float, float, float]:
        """The two ends of the 95 % interval of the probability, and its mean."""
        first = next(iter(self.capacities.values()))
        probabilities = first.probabilities[0].copy()
        for sign, capacity in self.capacities.items():
            pressures, masses = binned_pressures(self.load, sign)
            probabilities += capacity.added(speed**2 * pressures, masses)
        probabilities = np.clip(probabilities, 0.0, 1.0)
        low, high = weighted_quantiles(probabilities, first.weights, TAILS).tolist()
        return low, high, float(first.weights @ probabilities)

    def curve(self, which: int) -> Callable[[float], float]:
        """One of the three values of `at`, against the speed."""
        return lambda speed: self.at(speed)[which]
