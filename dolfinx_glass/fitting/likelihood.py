"""The likelihood of m and k (Goswami 2022, eqs. 2.10 and 2.11), with censoring. All rank-local.

    ln L = d ln k + Σ ln S′ − k Σ S

The first sum is over the d failures, the second over all specimens. So k = d / Σ S for any m.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, lambertw, logsumexp

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fitting.moments import REFERENCE_STRESS, Moments, weights_at
from dolfinx_glass.strength.flaw_uncertainty import GREATEST_M, LEAST_M, FlawLikelihood, m_nodes

CONFIDENCE = 0.95
_DROP = 1.959963984540054**2 / 2
"""How far ln L falls at the ends of an interval."""
_GRID = np.linspace(math.log(LEAST_M), math.log(GREATEST_M), 601)
_ON_GRID = weights_at(np.exp(_GRID)).T
# The table that flaws carry has so many rows, and ends where ln L has fallen so far.
_TABLE_ROWS, _TABLE_DROP = 9, 12.0


@dataclass(frozen=True, eq=False)
class FlawEstimate:
    """Fitted m and k: scalars, or arrays with an entry for each resample."""

    m: Floats
    log_k: Floats
    log_likelihood: Floats

    def log_risk(self, log_size: Floats) -> Floats:
        """ln(k S) of a single estimate."""
        return self.log_k + log_size @ weights_at(self.m)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The sums that give a sample's likelihood. The last axis is that of `M_NODES`; a leading one is of resamples."""

    failures: Floats
    log_total: Floats
    """ln Σ S."""
    log_rates: Floats
    """Σ ln S′."""

    @classmethod
    def of(cls, moments: Moments, failed: Bools) -> "Likelihood":
        log_rates = moments.log_size[failed] + np.log(moments.growth[failed])
        return cls(np.array(float(failed.sum())), logsumexp(moments.log_size, axis=0), log_rates.sum(axis=0))

    @classmethod
    def pooled(cls, parts: Sequence["Likelihood"]) -> "Likelihood":
        return cls(
            np.sum([part.failures for part in parts], axis=0),
            logsumexp([part.log_total for part in parts], axis=0),
            np.sum([part.log_rates for part in parts], axis=0),
        )

    @property
    def _profile(self) -> Floats:
        """ln L at the best k."""
        count = np.asarray(self.failures)[..., None]
        return count * (np.log(count) - self.log_total - 1) + self.log_rates

    def highest(self) -> FlawEstimate:
        """The best m and k, be it at an end of the range of m."""
        values = self._profile @ _ON_GRID
        best = np.clip(values.argmax(axis=-1), 1, len(_GRID) - 2)
        before, at, after = (np.take_along_axis(values, best[..., None] + s, -1)[..., 0] for s in (-1, 0, 1))
        shift = (after - before) / (2 * np.maximum(2 * at - before - after, 1e-300))
        m = np.exp(_GRID[best] + np.clip(shift, -1, 1) * (_GRID[1] - _GRID[0]))
        weights = weights_at(m)
        log_k = np.log(self.failures) - np.sum(self.log_total * weights, axis=-1)
        return FlawEstimate(m, log_k, np.sum(self._profile * weights, axis=-1))

    def maximum(self) -> FlawEstimate:
        """The maximum of one sample's likelihood. Raises if it has none."""
        best = self.highest()
        if best.m > 0.999 * GREATEST_M:
            raise AnalysisError(
                f"The likelihood has no maximum: it still rises at m = {GREATEST_M:g}. The failure loads "
                "scatter far less than those of glass. Check that they are single tests, not means or set values."
            )
        if not best.m > 1.001 * LEAST_M:
            raise AnalysisError(
                f"The likelihood has no maximum: it still rises at m = {LEAST_M:g}. The failure loads scatter "
                "far more than those of one kind of glass. Check for mixed units, or a wrong decimal mark."
            )
        return best

    def tabulated(self, dimension: int, *, duration_ratio: float = 1.0) -> FlawLikelihood:
        """The likelihood as the table that flaws carry. `duration_ratio` is their reference duration over the fit's."""
        log_density = self._profile @ _ON_GRID - _GRID
        within = np.flatnonzero(log_density > log_density.max() - _TABLE_DROP)
        low, high = np.exp(_GRID[[max(within[0] - 1, 0), min(within[-1] + 1, len(_GRID) - 1)]])
        m = np.array([float(f"{node:.4g}") for node in m_nodes(low, high, _TABLE_ROWS)])
        weights = weights_at(m).T
        log_k = np.log(self.failures) - self.log_total @ weights
        log_k += dimension * math.log(1e-3) + m * math.log(1e6 / REFERENCE_STRESS)
        log_k += m / FATIGUE_EXPONENT * math.log(duration_ratio)
        drops = self._profile @ weights - self.highest().log_likelihood
        columns = (
            tuple(column.round(digits).tolist()) for column, digits in ((m, 3), (log_k, 3), (drops, 2))
        )
        return FlawLikelihood(int(self.failures), *columns)  # type: ignore[arg-type]

    def m_interval(self) -> tuple[float | None, float | None]:
        """The profile-likelihood interval. An end beyond the range of m is None."""
        best = self.highest()
        drops = np.maximum(best.log_likelihood - self._profile @ _ON_GRID, 0.0)
        # The signed root of the drop is nearly linear in ln m.
        roots = np.sign(_GRID - np.log(best.m)) * np.sqrt(drops / _DROP)
        first, last = np.flatnonzero(roots >= -1)[0], np.flatnonzero(roots <= 1)[-1]

        def crossing(start: int, level: float) -> float | None:
            if not 0 <= start < len(_GRID) - 1:
                return None
            return math.exp(np.interp(level, roots[start : start + 2], _GRID[start : start + 2]))

        return crossing(first - 1, -1.0), crossing(last, 1.0)

    def band(self, log_size: Floats) -> tuple[Floats, Floats]:
        """The profile-likelihood interval of ln(k S), for each row of ln S.

        It is the range of that value over all m and k whose likelihood is within the drop.
        """
        low, high = self.m_interval()
        turn = (1 - np.cos(np.linspace(0, np.pi, 121))) / 2
        weights = weights_at((low or LEAST_M) ** (1 - turn) * (high or GREATEST_M) ** turn).T
        spare = np.maximum(
            _DROP - self.highest().log_likelihood + self._profile @ weights, 1e-9 * self.failures
        )
        centre = np.log(self.failures) + (log_size - self.log_total) @ weights
        # At k times the best, ln L is lower by d (k − 1 − ln k).
        less, more = (
            np.log(-lambertw(-np.exp(-1 - spare / self.failures), branch).real) for branch in (0, -1)
        )
        return (centre + less).min(axis=-1), (centre + more).max(axis=-1)


@dataclass(frozen=True)
class PoolingTest:
    """The likelihood-ratio test of one m and k for all series, against a pair for each."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


def pooling_test(parts: Sequence[Likelihood]) -> PoolingTest:
    apart = sum(float(part.highest().log_likelihood) for part in parts)
    statistic = max(2 * (apart - float(Likelihood.pooled(parts).highest().log_likelihood)), 0.0)
    freedom = 2 * (len(parts) - 1)
    return PoolingTest(statistic, freedom, float(chdtrc(freedom, statistic)))
