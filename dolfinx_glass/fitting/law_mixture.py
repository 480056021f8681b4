"""Two Weibull populations: each specimen has the weak one with some probability, or else the strong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize
from scipy.special import expit, log_expit, logit

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fitting.law_families import SMALLEST_EXTREME
from dolfinx_glass.fitting.strength_laws import InformationCriteria

FEWEST_FAILURES_OF_TWO = 20
# The likelihood grows without bound as one population shrinks onto a few close values. A maximum counts
# only if each population explains this many failures, and neither is this many times as narrow as the other.
_FEWEST_IN_EACH, _WIDEST_RATIO = 4.0, 8.0


@dataclass(frozen=True, kw_only=True)
class TwoPopulations(InformationCriteria):
    """F = share × Weibull(shapes[0], scales[0]) + (1 − share) × Weibull(shapes[1], scales[1])."""

    share: float
    """The share of the population with the lower scale, which comes first."""
    shapes: tuple[float, float]
    scales: tuple[float, float]
    fractile: float

    def cdf(self, values: ArrayLike) -> Floats:
        """The probability of failure at or below each value."""
        logs = np.log(np.maximum(np.asarray(values, dtype=float), 1e-300))
        return _cdf(logs, self.share, np.array(self.shapes), np.log(self.scales))


def _cdf(y: Floats | float, share: float, slopes: Floats, centres: Floats) -> Floats:
    return SMALLEST_EXTREME.cdf(slopes * (np.asarray(y)[..., None] - centres)) @ [share, 1 - share]


def _terms(x: Floats, y: Floats, broken: Bools) -> tuple[float, Floats, Floats]:
    """Log-likelihood at x = (logit share, 2 log slopes, 2 centres), its gradient, and the memberships."""
    log_slopes, centres = x[1:3, None], x[3:5, None]
    z = np.exp(log_slopes) * (y - centres)
    risks = -SMALLEST_EXTREME.log_survival(z)
    parts = log_expit([[x[0]], [-x[0]]]) + broken * (log_slopes + z) - risks
    whole = np.logaddexp(*parts)
    members = np.exp(parts - whole)
    pull = members * (broken - risks)
    gradient = np.concatenate(
        [
            [members[0].sum() - len(y) * expit(x[0])],
            (members * broken + pull * z).sum(axis=1),
            -np.exp(x[1:3]) * pull.sum(axis=1),
        ]
    )
    return float(whole.sum()), gradient, members


def _starts(failures: Floats) -> list[Floats]:
    """Starting points: the sorted failures split at several places, and two nested populations."""
    starts = [np.array([0.0, -0.3, 1.0, centre, 0.5]) for centre in (0.0, 1.0)]
    for share in (0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9):
        parts = np.split(failures, [round(share * len(failures))])
        spreads = np.array([max(0.78 * part.std(), 0.05) for part in parts])
        centres = np.array([part.mean() for part in parts]) + np.euler_gamma * spreads
        starts.append(np.concatenate([[logit(share)], -np.log(spreads), centres]))
    return starts


def fit_two_populations(values: Floats, broken: Bools, fractile: float) -> TwoPopulations | None:
    """The best proper maximum from several starts; None for a small sample, or where there is none."""
    if broken.sum() < FEWEST_FAILURES_OF_TWO:
        return None
    logs = np.log(values)
    centre, spread = logs[broken].mean(), logs[broken].std()
    y = (logs - centre) / spread
    bounds = np.array([(-9.0, 9.0), (-3.0, 5.0), (-3.0, 5.0), *[(y.min() - 1, y.max() + 10)] * 2])

    def depth(x: Floats) -> tuple[float, Floats]:
        height, gradient, _ = _terms(x, y, broken)
        return -height / len(y), -gradient / len(y)

    maxima = []
    for start in _starts(np.sort(y[broken])):
        x = minimize(depth, start, jac=True, bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-8}).x
        height, gradient, members = _terms(x, y, broken)
        if (
            abs(gradient).max() < 1e-4 * len(y)
            and (members @ broken).min() >= _FEWEST_IN_EACH
            and np.exp(abs(x[1] - x[2])) <= _WIDEST_RATIO
            and abs(x[[1, 3]] - x[[2, 4]]).max() > 0.02
        ):
            maxima.append((height, x if x[3] <= x[4] else x[[0, 2, 1, 4, 3]] * [-1, 1, 1, 1, 1]))
    if not maxima:
        return None
    height, x = max(maxima, key=lambda maximum: maximum[0])
    share, slopes, centres = float(expit(x[0])), np.exp(x[1:3]) / spread, centre + spread * x[3:5]
    fractiles = centres + SMALLEST_EXTREME.quantile(np.array(fractile)) / slopes
    low = brentq(
        lambda y: _cdf(y, share, slopes, centres) - fractile, fractiles.min() - 1, fractiles.max() + 1
    )
    return TwoPopulations(
        share=share,
        shapes=(float(slopes[0]), float(slopes[1])),
        scales=(float(np.exp(centres[0])), float(np.exp(centres[1]))),
        fractile=float(np.exp(low)),
        **InformationCriteria.of(
            float(height - broken.sum() * np.log(spread) - logs[broken].sum()), 5, len(y)
        ),
    )
