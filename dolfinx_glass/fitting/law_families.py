"""Maximum likelihood for the two location–scale families behind all four strength laws.

SciPy fits these too, but one sample at a time and by a simplex search. A test of fit needs thousands
of fits, so here Newton's method runs on all of them at once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from dolfinx_glass.arrays import Bools, Floats


@dataclass(frozen=True)
class LawFamily:
    """A standard law of z = (value − location) / scale."""

    log_survival: Callable[[Floats], Floats]
    log_density: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]
    derivatives: Callable[[Floats, Bools], tuple[Floats, Floats]]
    """First and second derivative in z of each specimen's log-likelihood, given which broke."""

    def cdf(self, z: Floats) -> Floats:
        return -np.expm1(self.log_survival(z))

    def log_likelihood(self, z: Floats, broken: Bools) -> Floats:
        """The log-likelihood, summed over the last axis, without the Jacobian."""
        if broken.all():
            return self.log_density(z).sum(axis=-1)
        return np.where(broken, self.log_density(z), self.log_survival(z)).sum(axis=-1)


def _exp(z: Floats) -> Floats:
    return np.exp(np.minimum(z, 300.0))


def _extreme_derivatives(z: Floats, broken: Bools) -> tuple[Floats, Floats]:
    hazard = _exp(z)
    return broken - hazard, -hazard


def _normal_derivatives(z: Floats, broken: Bools) -> tuple[Floats, Floats]:
    first, second, survived = -z, -np.ones_like(z), z[~broken]
    hazard = math.sqrt(2 / math.pi) / special.erfcx(survived / math.sqrt(2))
    first[~broken], second[~broken] = -hazard, hazard * (survived - hazard)
    return first, second


SMALLEST_EXTREME = LawFamily(
    lambda z: -_exp(z), lambda z: z - _exp(z), lambda p: np.log(-np.log1p(-p)), _extreme_derivatives
)
NORMAL = LawFamily(
    lambda z: special.log_ndtr(-z),
    lambda z: -0.5 * (z * z + math.log(2 * math.pi)),
    special.ndtri,
    _normal_derivatives,
)


def information(family: LawFamily, y: Floats, z: Floats, broken: Bools, slope: Floats) -> tuple[Floats, ...]:
    """Gradient (2) and negative Hessian (3) of the log-likelihood in (a, b), where z = b y − a."""
    first, second = family.derivatives(z, broken)
    failures = broken.sum(axis=-1)
    return (
        -first.sum(axis=-1),
        (first * y).sum(axis=-1) + failures / slope,
        -second.sum(axis=-1),
        (second * y).sum(axis=-1),
        failures / slope**2 - (second * y * y).sum(axis=-1),
    )


def maximise(family: LawFamily, values: Floats, broken: Bools) -> tuple[Floats, Floats]:
    """Location and scale of each row; NaN where no maximum is found. Rows need a value above a failure."""
    centre = values.mean(axis=1, keepdims=True)
    spread = np.ptp(values, axis=1, keepdims=True) / 4
    y, failures = (values - centre) / spread, broken.sum(axis=1)

    def height(a: Floats, b: Floats) -> Floats:
        return family.log_likelihood(b[:, None] * y - a[:, None], broken) + failures * np.log(b)

    # The log-likelihood is concave in (a, b), so damped Newton steps reach its one maximum.
    a, b = np.zeros(len(y)), np.ones(len(y))
    level = height(a, b)
    for _ in range(200):
        along_a, along_b, aa, ab, bb = information(family, y, b[:, None] * y - a[:, None], broken, b)
        determinant = aa * bb - ab * ab
        step_a = (bb * along_a - ab * along_b) / determinant
        step_b = (aa * along_b - ab * along_a) / determinant
        damping = 1 / np.maximum(1.0, -2 * step_b / b)
        for _ in range(40):
            trial = height(a + damping * step_a, b + damping * step_b)
            if not (worse := trial < level - 1e-9 * (1 + abs(level))).any():
                break
            damping[worse] /= 2
        a, b, level = a + damping * step_a, b + damping * step_b, trial
        if (done := step_a * along_a + step_b * along_b < 1e-12).all():
            break
    scale = np.where(done, spread[:, 0] / b, np.nan)
    return centre[:, 0] + a * scale, scale
