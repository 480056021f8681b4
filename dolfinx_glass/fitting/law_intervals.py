"""Confidence limits for a location–scale law, conditional on the shape of the sample.

The likelihood is integrated with the weight 1 / scale. For a complete sample, or one stopped after a
set number of failures, the limits are exact at every sample size: for the normal law they are those
of Student's t, χ² and the noncentral t. Under other censoring they are approximate.
"""

import math

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fitting.law_families import LawFamily, information

# In standard errors. Small samples have long tails, which the stretched grid reaches with few points.
_GRID = 2 * np.sinh(np.linspace(-2.8, 2.8, 141))


class ConfidenceLimits:
    """Limits in units of the fitted scale, about the fitted location."""

    def __init__(self, family: LawFamily, standardised: Floats, broken: Bools) -> None:
        y = standardised
        _, _, aa, ab, bb = map(float, information(family, y, y, broken, np.array(1.0)))
        self._log_slopes = _GRID / math.sqrt(bb - ab * ab / aa)
        self._slopes = np.exp(self._log_slopes)
        # For each slope b, the grid of a in z = b y − a follows the ridge of the likelihood.
        self._ridge, self._width = -ab / aa * (self._slopes - 1), 1 / math.sqrt(aa)
        heights = np.array(
            [
                family.log_likelihood(b * y - (ridge + self._width * _GRID)[:, None], broken)
                for b, ridge in zip(self._slopes, self._ridge, strict=True)
            ]
        )
        heights += (broken.sum() - 1) * self._log_slopes[:, None]
        stretch = np.hypot(2, _GRID)
        density = np.exp(heights - heights.max()) * stretch * stretch[:, None]
        below = cumulative_simpson(density, initial=0.0)
        self._row_masses = below[:, -1] / below[:, -1].sum()
        self._below = PchipInterpolator(_GRID, np.round(below / below[:, -1].sum(), 14), axis=1)

    def scale(self, confidence: float) -> float:
        """The value that the true scale lies below with this confidence."""
        below = cumulative_simpson(self._row_masses, initial=0.0)
        share = PchipInterpolator(self._log_slopes, np.round(below / below[-1], 14))
        return math.exp(-brentq(lambda u: share(u) - (1 - confidence), *self._log_slopes[[0, -1]]))

    def quantile(self, z: float, confidence: float) -> float:
        """The value that the true location + z × scale lies below with this confidence."""

        def excess(stretched: float) -> float:
            ends = (self._slopes * math.sinh(stretched) - z - self._ridge) / self._width
            return float(np.trace(self._below(np.clip(ends, _GRID[0], _GRID[-1])))) - confidence

        return math.sinh(brentq(excess, -30.0, 30.0))
