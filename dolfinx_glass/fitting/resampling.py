"""A seeded parametric bootstrap: intervals, the Anderson–Darling test, and outliers. Rank-local.

Each resample draws specimens from the fitted model, censors them like the real ones, and is fitted
anew. So the test and the limits for outliers allow for the fitting of m and k.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fitting import law_tests
from dolfinx_glass.fitting.law_families import SMALLEST_EXTREME
from dolfinx_glass.fitting.likelihood import CONFIDENCE, FlawEstimate, Likelihood
from dolfinx_glass.fitting.moments import weights_at
from dolfinx_glass.fitting.size_curve import SizeCurve

_TAILS = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
_LOG_RISKS = np.linspace(-16, 3, 3000)
_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Observed:
    """The fitted risk k S of each specimen of a series at its end, and whether it broke there."""

    curve: SizeCurve
    risks: Floats
    failed: Bools


@dataclass(frozen=True, eq=False)
class Resamples:
    fitted: FlawEstimate
    refitted: FlawEstimate
    anderson_darling: Floats
    extremes: Floats
    """(resamples, 2) the least risk of a failure and the largest of any specimen, after refitting."""

    def m_interval(self) -> tuple[float, float]:
        """The interval of m, from the ratio of the fitted to the true m, whose distribution hardly depends on m."""
        high, low = self.fitted.m**2 / np.quantile(self.refitted.m, _TAILS)
        return float(low), float(high)

    def m_bias(self) -> float:
        """The relative amount by which a sample of this size overstates m, on average."""
        return float(self.refitted.m.mean() / self.fitted.m - 1)

    def load_interval(self, curve: SizeCurve, load: float) -> tuple[float, float]:
        """The interval of a design load. The risk that a fit assigns to the true load is nearly a pivot."""
        assigned = self.refitted.log_k + weights_at(self.refitted.m) @ curve.at(load).log_size[0]
        low, high = curve.loads_where(self.fitted.log_risk(curve.log_sizes), np.quantile(assigned, _TAILS))
        return float(low), float(high)

    def p_value(self, statistic: float) -> float:
        return float((1 + np.sum(self.anderson_darling >= statistic)) / (1 + len(self.anderson_darling)))

    def outlier_limits(self) -> tuple[float, float]:
        """Risks that the weakest and the strongest specimen each pass in 2.5 % of samples."""
        least, greatest = self.extremes.T
        return float(np.quantile(least, _TAILS[0])), float(np.quantile(greatest, _TAILS[1]))


def anderson_darling(risks: Floats, failed: Bools) -> Floats:
    """A² along the last axis. The logarithm of a risk at failure follows the smallest extreme value law."""
    return law_tests.anderson_darling(SMALLEST_EXTREME, np.log(np.maximum(risks, 1e-300)), failed)


def plotting_positions(risks: Floats, failed: Bools) -> Floats:
    """Median ranks of the failures, with Johnson's adjustment for censoring; NaN for the others."""
    count, rank = len(risks), 0.0
    positions = np.full(count, np.nan)
    for place, index in enumerate(np.lexsort((~failed, risks))):
        if failed[index]:
            rank += (count + 1 - rank) / (count + 1 - place)
            positions[index] = (rank - 0.3) / (count + 0.4)
    return positions


class _SpecimenSampler:
    """Draws specimens like those of a series, from a fine table of its curve."""

    def __init__(self, series: Observed, fitted: FlawEstimate) -> None:
        curve, self._series = series.curve, series
        moments = curve.at(curve.loads_where(fitted.log_risk(curve.log_sizes), _LOG_RISKS))
        self._log_sizes, self._log_rates = moments.log_size, moments.log_size + np.log(moments.growth)

    def draw(self, count: int, random: np.random.Generator) -> tuple[Likelihood, Floats, Bools]:
        """The likelihoods, ln S (resample, specimen, node), and which specimens broke."""
        shape = (count, len(self._series.risks))
        strengths = random.exponential(size=shape)
        ends = law_tests.stopping_values(self._series.risks, self._series.failed, 1 - random.random(shape))
        failed = strengths <= ends
        log_risks = np.log(np.maximum(np.minimum(strengths, ends), 1e-300))
        rows = np.rint((log_risks - _LOG_RISKS[0]) / (_LOG_RISKS[1] - _LOG_RISKS[0]))
        rows = np.clip(rows, 0, len(_LOG_RISKS) - 1).astype(np.intp)
        log_sizes, largest = self._log_sizes[rows], self._log_sizes[rows.max(axis=1)]
        log_total = largest + np.log(np.exp(log_sizes - largest[:, None]).sum(axis=1))
        log_rates = (failed[:, None, :] @ self._log_rates[rows])[:, 0]
        return Likelihood(failed.sum(axis=1).astype(float), log_total, log_rates), log_sizes, failed


def resample(series: Sequence[Observed], fitted: FlawEstimate, count: int, seed: int) -> Resamples:
    """`count` resamples, less those with under two failures, which cannot be fitted."""
    random = np.random.default_rng(seed)
    samplers = [_SpecimenSampler(observed, fitted) for observed in series]
    at_once = max(_CELLS_AT_ONCE // sum(len(observed.risks) for observed in series), 1)
    batches = []
    for start in range(0, count, at_once):
        drawn = [sampler.draw(min(at_once, count - start), random) for sampler in samplers]
        parts, sizes, broke = zip(*drawn, strict=True)
        pooled = Likelihood.pooled(parts)
        kept = pooled.failures >= 2
        best = Likelihood(pooled.failures[kept], pooled.log_total[kept], pooled.log_rates[kept]).highest()
        log_sizes, failed = np.concatenate(sizes, axis=1)[kept], np.concatenate(broke, axis=1)[kept]
        risks = np.exp(best.log_k[:, None] + (log_sizes @ weights_at(best.m)[:, :, None])[:, :, 0])
        extremes = np.column_stack([np.where(failed, risks, np.inf).min(axis=1), risks.max(axis=1)])
        batches.append((best.m, best.log_k, best.log_likelihood, anderson_darling(risks, failed), extremes))
    m, log_k, log_likelihood, statistics, extremes = map(np.concatenate, zip(*batches, strict=True))
    return Resamples(fitted, FlawEstimate(m, log_k, log_likelihood), statistics, extremes)
