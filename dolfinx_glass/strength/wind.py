"""The wind's pressure at a given speed: a product of independent random factors. Rank-local."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp

from dolfinx_glass.arrays import Floats

type Distribution = Literal["normal", "lognormal", "gumbel"]

# The bins of the logarithm of the pressure. Their width adds under 0.05 % to a risk of the 20th power.
_BIN = 0.002
_DEVIATIONS, _LOWEST = 8.5, 1e-3


@dataclass(frozen=True)
class Factor:
    """A factor of the load. The distribution is that of its magnitude, and the sign is the nominal value's."""

    nominal: float
    bias: float = 1.0
    """The mean over the nominal value."""
    cov: float = 0.0
    distribution: Distribution = "normal"

    @property
    def mean(self) -> float:
        return self.nominal * self.bias

    @property
    def is_random(self) -> bool:
        return bool(self.cov and self.nominal)

    def at(self, deviate: ArrayLike) -> Floats:
        """The value whose magnitude is as likely to be exceeded as this standard normal deviate."""
        u = np.asarray(deviate, dtype=float)
        if self.distribution == "lognormal":
            return self.mean * np.exp(self._log_deviation * (u - self._log_deviation / 2))
        if self.distribution == "gumbel":
            u = -(np.log(-log_ndtr(np.minimum(u, 37.0))) + np.euler_gamma) * math.sqrt(6) / math.pi
        return self.mean * (1 + self.cov * u)

    def deviate_of(self, values: Floats) -> Floats:
        """The inverse of `at`."""
        ratios = values / self.mean
        if self.distribution == "lognormal":
            return np.log(np.maximum(ratios, 1e-300)) / self._log_deviation + self._log_deviation / 2
        standard = (ratios - 1) / self.cov
        if self.distribution == "gumbel":
            return ndtri_exp(-np.exp(np.minimum(-standard * math.pi / math.sqrt(6) - np.euler_gamma, 700)))
        return standard

    @property
    def _log_deviation(self) -> float:
        return math.sqrt(math.log1p(self.cov**2))


@dataclass(frozen=True)
class WindLoad:
    """Pressure on the front = constant × speed² × the factors to their powers × (external − internal)."""

    constant: float
    factors: tuple[tuple[Factor, int], ...]
    external: Factor
    internal: Factor

    @property
    def variables(self) -> list[Factor]:
        return [*(factor for factor, _ in self.factors), self.external, self.internal]

    def pressure(self, speed: float, values: ArrayLike) -> Floats:
        """The pressure for values of the `variables` along the first axis. A factor below zero gives no load."""
        *factors, external, internal = np.asarray(values)
        powers = (
            np.maximum(value, 0.0) ** power for value, (_, power) in zip(factors, self.factors, strict=True)
        )
        return self.constant * speed**2 * math.prod(powers) * (external - internal)

    def mean_pressure(self, speed: float) -> float:
        """The pressure with every factor at its mean."""
        return float(self.pressure(speed, [factor.mean for factor in self.variables]))

    @property
    def sign(self) -> int:
        """The sign of the mean pressure."""
        return 1 if self.external.mean > self.internal.mean else -1


@cache
def binned_pressures(load: WindLoad, sign: int) -> tuple[Floats, Floats]:
    """Magnitudes of the pressures of one sign at 1 m/s, and the probability of each.

    Logarithms add, so their distributions are convolved. Done term by term, that keeps the far tails exact.
    """
    parts = [_bins(factor, Factor(0.0), 1, power) for factor, power in load.factors]
    parts.append(_bins(load.external, load.internal, sign, 1))
    start, masses = math.log(load.constant), np.ones(1)
    for part_start, part_masses in parts:
        start, masses = start + part_start, np.convolve(masses, part_masses)
    return np.exp(start + _BIN * np.arange(len(masses))), masses


def _bins(first: Factor, second: Factor, sign: int, power: int) -> tuple[float, Floats]:
    """Bins of power × ln(sign × (first − second)), where that exists: the centre of the first, and all masses."""
    if abs(first.mean * first.cov) < abs(second.mean * second.cov):
        first, second, sign = second, first, -sign
    ends = np.array([-_DEVIATIONS, _DEVIATIONS])
    corners = sign * (first.at(ends)[:, None] - second.at(ends))
    if corners.max() <= 0:
        return 0.0, np.zeros(1)
    if not first.is_random:
        return power * math.log(corners.max()), np.ones(1)
    floor = _LOWEST * min(abs(first.mean), corners.max())
    low, high = (power * math.log(max(end, floor)) for end in (corners.min(), corners.max()))
    edges = low + _BIN * np.arange(-0.5, (high - low) / _BIN + 1.5)
    # The narrower of the two is integrated out by the trapezoid rule, which suits a normal weight.
    deviates = np.linspace(-_DEVIATIONS, _DEVIATIONS, 69) if second.is_random else np.zeros(1)
    weights = np.exp(-(deviates**2) / 2)
    limits = first.deviate_of(sign * np.exp(edges / power) + second.at(deviates)[:, None])
    masses = np.where(limits[:, 1:] > 0, np.diff(ndtr(-limits)), np.diff(ndtr(limits)))
    return low, weights @ abs(masses) / weights.sum()
