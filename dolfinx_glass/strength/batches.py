"""Glass as a population of batches, of which each tested sample is one. All rank-local.

It is a random-effects model. From batch to batch, ln m and the logarithm of the strength of a reference area
are jointly normal. Each sample enters with the mean and the covariance that its own likelihood gives them. The
mean, the two deviations and their correlation have flat priors and are integrated out, so that a new batch
also carries the doubt that comes of having few samples.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.strength.flaw_uncertainty import (
    GREATEST_M,
    LEAST_M,
    Draws,
    FlawLikelihood,
    FlawUncertainty,
    draw_from,
    uniform_rows,
)

LEAST_SAMPLES = 5
_LOG_AREA = math.log(0.1)
"""About the effective area of the tested panes in m², at which their strength hardly depends on m."""
_DEVIATIONS, _CORRELATIONS = (np.arange(20) + 0.5) / 20, (np.arange(9) - 4) / 4.5
_NORMAL = np.linspace(-6, 6, 400)


@dataclass(frozen=True)
class BatchPopulation(FlawUncertainty):
    """The surface flaws of a batch that was not tested. All samples are for one reference duration."""

    samples: tuple[tuple[str, FlawLikelihood], ...]
    left_out: tuple[str, ...] = ()

    @classmethod
    def of(cls, samples: Mapping[str, FlawLikelihood], left_out: tuple[str, ...] = ()) -> "BatchPopulation":
        return cls(tuple(item for item in samples.items() if item[0] not in left_out), left_out)

    def describe(self) -> str:
        without = f", without {', '.join(self.left_out)}" if self.left_out else ""
        return f"the scatter among {len(self.samples)} tested samples{without}"

    @cached_property
    def _mixture(self) -> tuple[Floats, Floats, Floats]:
        """The weight of each covariance between batches, and the mean and covariance that it gives a new batch."""
        uniform = uniform_rows(0, 377)
        means, within = map(
            np.array, zip(*(_mean_and_covariance(sample, uniform) for _, sample in self.samples), strict=True)
        )
        first, second, correlation = (
            grid.ravel() for grid in np.meshgrid(_DEVIATIONS, _DEVIATIONS, _CORRELATIONS)
        )
        # Squares crowd the grid where the deviations usually lie. The prior stays flat in the deviations.
        log_prior, first, second = np.log(first * second), first**2, second**2
        mixed = correlation * first * second
        between = np.moveaxis(np.array([[first**2, mixed], [mixed, second**2]]), -1, 0)
        precisions, determinants = _inverse(between[:, None] + within)
        mean_covariance, pooled_determinant = _inverse(precisions.sum(axis=1))
        pulls = (precisions * means[:, None, :]).sum(axis=-1)
        mean = (mean_covariance * pulls.sum(axis=1)[:, None, :]).sum(axis=-1)
        misfit = (pulls * (means - mean[:, None])).sum(axis=(1, 2))
        log_weights = log_prior - (misfit + np.log(determinants).sum(axis=1) + np.log(pooled_determinant)) / 2
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum(), mean, between + mean_covariance

    @property
    def typical(self) -> tuple[float, float]:
        """m and the scale of the median batch."""
        weights, means, _ = self._mixture
        log_m, log_strength = weights @ means
        return math.exp(log_m), math.exp(log_strength + _LOG_AREA / math.exp(log_m))

    def draws(self, dimension: int, uniform: Floats, power: float) -> Draws:
        weights, means, covariances = self._mixture
        chosen = np.searchsorted(np.cumsum(weights)[:-1], uniform[2])
        normals, factors = zip(
            *(draw_from(_NORMAL, -(_NORMAL**2) / 2, u, power) for u in uniform[:2]), strict=True
        )
        roots = np.linalg.cholesky(covariances)[chosen]
        log_m, log_strength = (means[chosen] + np.einsum("nij,jn->ni", roots, np.array(normals))).T
        m = np.clip(np.exp(log_m), LEAST_M, GREATEST_M)
        return Draws(m, log_strength + _LOG_AREA / m, factors[0] * factors[1])


def _mean_and_covariance(sample: FlawLikelihood, uniform: Floats) -> tuple[Floats, Floats]:
    draws = sample.draws(2, uniform, 0.6)
    values = np.array([np.log(draws.m), draws.log_scale - _LOG_AREA / draws.m])
    return np.average(values, axis=1, weights=draws.weights), np.cov(values, aweights=draws.weights, ddof=0)


def _inverse(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and determinants of symmetric 2 × 2 matrices. LAPACK takes ten times as long for so many."""
    determinants = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    return matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinants[..., None, None], determinants
