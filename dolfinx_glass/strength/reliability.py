"""A pane's strength against a random wind: by direct integration, and after Rackwitz and Fiessler. Rank-local."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr

from dolfinx_glass.arrays import Floats
from dolfinx_glass.strength.wind import WindLoad, binned_pressures

# This root of the risk is smooth in annealed glass, and nearly straight where the stress passes an RCSS.
_ROOT = 8
_SUBDIVISIONS = 24
_MOST_ITERATIONS = 200
_CERTAIN = 1e-14
SPEEDS = (1e-2, 1e3)
"""The range in which a speed is searched, in m/s."""


@dataclass(frozen=True, eq=False)
class Capacity:
    """The distribution of the pressure of one sign that breaks a pane which stands without wind.

    Outside the table, the risk goes on as a power of the pressure.
    """

    log_pressures: Floats
    log_risks: Floats
    top: float
    """The highest pressure that was solved."""
    is_limited: bool = False
    """The pane has no stable equilibrium above `top`, which counts as failure."""

    @classmethod
    def through(cls, pressures: Floats, risks: Floats, *, is_limited: bool = False) -> "Capacity":
        """The capacity from the risk that the wind adds at rising pressures."""
        nodes = np.log(pressures)
        fine = np.linspace(nodes[0], nodes[-1], _SUBDIVISIONS * len(nodes))
        roots = PchipInterpolator(nodes, np.maximum.accumulate(np.maximum(risks, 0.0)) ** (1 / _ROOT))(fine)
        rises = (roots > 1e-12) & (np.diff(roots, prepend=0.0) > 1e-9 * roots)
        if rises.sum() < 2:  # No flaw has opened yet.
            return cls(
                nodes[-1] + np.array([-1.0, 0.0]), np.array([-700.0, -600.0]), pressures[-1], is_limited
            )
        return cls(fine[rises], _ROOT * np.log(roots[rises]), pressures[-1], is_limited)

    def probability(self, pressures: ArrayLike) -> Floats:
        log_risks = _interpolate_or_extend(np.log(pressures), self.log_pressures, self.log_risks)
        is_beyond = self.is_limited & (np.asarray(pressures) > self.top)
        return np.where(is_beyond, 1.0, -np.expm1(-np.exp(np.minimum(log_risks, 50.0))))

    def log_strength(self, deviate: Floats) -> Floats:
        """The logarithm of the pressure that is as likely to break the pane as a normal value is to lie below this."""
        log_risks = np.where(deviate < -8, log_ndtr(deviate), np.log(-log_ndtr(-np.maximum(deviate, -8))))
        log_pressures = _interpolate_or_extend(log_risks, self.log_risks, self.log_pressures)
        return np.minimum(log_pressures, math.log(self.top)) if self.is_limited else log_pressures


def _interpolate_or_extend(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Linear interpolation, with the end pieces continued."""
    index = np.clip(np.searchsorted(xs, x), 1, len(xs) - 1)
    return ys[index] + (x - xs[index]) * (ys[index] - ys[index - 1]) / (xs[index] - xs[index - 1])


@dataclass(frozen=True, eq=False)
class Reliability:
    """A pane under a wind load. Speeds are in m/s."""

    load: WindLoad
    capacities: Mapping[int, Capacity]
    """The capacity for each sign of the pressure."""
    base: float = 0.0
    """The probability of breakage without wind, from the permanent loads."""

    def failures(self, speed: float, sign: int) -> tuple[Floats, Floats]:
        """Magnitudes of the pressure, and the probability that the wind brings each and it breaks the pane."""
        pressures, masses = binned_pressures(self.load, sign)
        return speed**2 * pressures, masses * self.capacities[sign].probability(speed**2 * pressures)

    def direct(self, speed: float) -> float:
        """The pane's probability, averaged over the load."""
        added = min(sum(float(self.failures(speed, sign)[1].sum()) for sign in self.capacities), 1.0)
        return self.base + (1 - self.base) * added

    def unsolved(self, speed: float, sign: int) -> float:
        """The most that pressures above the solved ones may add to the probability at the highest solved one."""
        (pressures, masses), capacity = binned_pressures(self.load, sign), self.capacities[sign]
        beyond = masses[speed**2 * pressures > capacity.top].sum()
        return float((1 - self.base) * beyond * (1 - capacity.probability(capacity.top)))

    def typical_pressure(self, speed: float, sign: int) -> float:
        """The median magnitude of the pressures that break the pane."""
        pressures, failures = self.failures(speed, sign)
        return float(pressures[np.searchsorted(np.cumsum(failures), failures.sum() / 2 * (1 - 1e-12))])

    def first_order(self, speed: float) -> float:
        """The probability by the Rackwitz–Fiessler method, for the mean pressure's sign; NaN if it finds none."""
        load = self.load

        def margin(deviates: Floats) -> Floats:
            values = [
                factor.at(deviate) for factor, deviate in zip(load.variables, deviates[1:], strict=True)
            ]
            pressure = np.maximum(load.sign * load.pressure(speed, values), 1e-300)
            return self.capacities[load.sign].log_strength(deviates[0]) - np.log(pressure)

        index = first_order_index(margin, len(load.variables) + 1)
        if math.isnan(index) and not self.base + _CERTAIN < (direct := self.direct(speed)) < 1 - _CERTAIN:
            return direct  # The design point lies too far out to be found, or to matter.
        return self.base + (1 - self.base) * float(ndtr(-index))


def first_order_index(margin: Callable[[Floats], Floats], count: int) -> float:
    """The signed distance from the origin to margin = 0 in standard normal space; NaN if it is not found.

    The step is Rackwitz and Fiessler's. It is halved until it brings the point nearer to both (Zhang and
    Der Kiureghian's merit function), since the full step can cycle. `margin` takes points as columns.
    """
    point, nudge = np.zeros(count), 1e-2
    offsets = nudge * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])
    lengths = 0.5 ** np.arange(12)
    for _ in range(_MOST_ITERATIONS):
        values = margin(point[:, None] + offsets)
        gradient = (values[1 : count + 1] - values[count + 1 :]) / (2 * nudge)
        if not (slope := float(np.linalg.norm(gradient))) > 0:
            break
        index = float(values[0] - gradient @ point) / slope
        step = -index * gradient / slope - point
        if abs(values[0]) < 1e-4 * slope and np.linalg.norm(step) < 5e-3 * max(abs(index), 1.0):
            return index
        trials = point[:, None] + step[:, None] * lengths
        penalty = 2 * max(abs(index), float(np.linalg.norm(point)), 1.0) / slope
        merits = (trials**2).sum(axis=0) / 2 + penalty * abs(margin(trials))
        point = np.clip(trials[:, np.argmin(merits)], -37, 37)
    return math.nan


def speed_at(probability_at: Callable[[float], float], target: float, guess: float = 30.0) -> float | None:
    """The speed with a probability. Zero if it is exceeded without wind, and None if it is not found."""

    def excess(log_speed: float) -> float:
        return math.log(max(probability_at(math.exp(log_speed)), 1e-300) / target)

    near = math.log(guess)
    step = -0.2 if excess(near) > 0 else 0.2
    while math.log(SPEEDS[0]) < near < math.log(SPEEDS[1]):
        if excess(near + step) * step >= 0:
            try:
                return math.exp(brentq(excess, near, near + step, xtol=1e-6))
            except ValueError:  # The probability is NaN somewhere in between.
                return None
        near += step
    return 0.0 if excess(near) > 0 else None
