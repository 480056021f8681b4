"""Beason's (1980) procedure: grouped loads, a whole m, and his three checks. All rank-local.

Model moments come from class probabilities, as in his Appendix E, and every test is at the 5 % level.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, stdtrit

from dolfinx_glass.arrays import Floats

type SizeAt = Callable[[Floats, int], Floats]
"""S at some loads, for one m."""

_USUAL_VARIATION = 0.25


@dataclass(frozen=True, eq=False)
class Grouped:
    """Equivalent loads, in classes of one width. A load on a limit belongs to the class below."""

    loads: Floats
    size_at: SizeAt
    start: float
    width: float

    @classmethod
    def in_six_classes(cls, loads: Floats, size_at: SizeAt) -> "Grouped":
        width = float(np.ptp(loads)) / 5
        return cls(loads, size_at, float(loads.min()) - width / 2, width)

    def k(self, m: int) -> float:
        """k as the reciprocal of the mean of S, which is averaged between the limits of each class (eq. 5.21)."""
        lower = self.start + self.width * (np.ceil((self.loads - self.start) / self.width - 1e-9) - 1)
        return float(
            2 / np.mean(self.size_at(np.maximum(lower, 0.0), m) + self.size_at(lower + self.width, m))
        )


@dataclass(frozen=True)
class Check:
    """A statistic, and the value above which it rejects the model."""

    value: float
    critical: float

    @property
    def passes(self) -> bool:
        return self.value <= self.critical


@dataclass(frozen=True)
class Comparison:
    """A comparison of a series with the model of one m, and k from `source`: that series, or another."""

    series: int
    source: int
    m: int
    k: float
    mean: float
    deviation: float
    sample_mean: float
    sample_deviation: float
    t: Check
    f: Check
    chi_squared: Check

    @property
    def checks(self) -> tuple[Check, Check, Check]:
        return self.t, self.f, self.chi_squared


def compare(groups: Sequence[Grouped], series: int, source: int, m: int) -> Comparison:
    group, k = groups[series], groups[source].k(m)
    loads, count = group.loads, len(group.loads)
    limits = np.arange(group.start % group.width - group.width, 5 * loads.max(), group.width).clip(0.0)
    shares = -np.diff(np.append(np.exp(-k * group.size_at(limits[:-1], m)), 0.0))
    middles = (limits[:-1] + limits[1:]) / 2
    mean = float(shares @ middles)
    variance, sample_variance = float(shares @ (middles - mean) ** 2), float(loads.var(ddof=1))

    t = Check(
        abs(mean - float(loads.mean())) / math.sqrt(sample_variance / count), float(stdtrit(count - 1, 0.975))
    )
    # The model's variance has infinite degrees of freedom, which turns F into χ².
    if variance > sample_variance:
        f = Check(variance / sample_variance, (count - 1) / float(chdtri(count - 1, 0.95)))
    else:
        f = Check(sample_variance / max(variance, 1e-300), float(chdtri(count - 1, 0.05)) / (count - 1))
    quarters = np.minimum(-4 * np.expm1(-k * group.size_at(loads, m)), 3).astype(int)
    misfit = float(np.sum((np.bincount(quarters, minlength=4) - count / 4) ** 2) / (count / 4))
    chi_squared = Check(misfit, float(chdtri(1 if series == source else 3, 0.05)))
    moments = (mean, math.sqrt(variance), float(loads.mean()), math.sqrt(sample_variance))
    return Comparison(series, source, m, k, *moments, t, f, chi_squared)


def choose_m(candidates: Sequence[Comparison]) -> int:
    """The m with the fewest failed checks, and then a variation nearest to 25 %. Beason judged by eye."""

    def demerit(m: int) -> tuple[int, float]:
        rows = [row for row in candidates if row.m == m]
        rejections = sum(not check.passes for row in rows for check in row.checks)
        return rejections, sum(abs(row.deviation / row.mean - _USUAL_VARIATION) for row in rows)

    return min(sorted({row.m for row in candidates}), key=demerit)
