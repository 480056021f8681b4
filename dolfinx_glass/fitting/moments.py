"""The stress integral S = ∫ σ^m as a function of m, and its derivative. All rank-local.

A likelihood needs S for many m. Its logarithm is smooth in ln m, so it is kept at a few Chebyshev
nodes, from which any m follows to about a millionth.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.strength.flaw_uncertainty import GREATEST_M

REFERENCE_STRESS = 1e8
"""Stress is divided by this before the power is taken, so k here is per (100 MPa)^m."""
LOG_ZERO = -1e4
"""Stands for the logarithm of zero, since infinities cannot be interpolated."""

_NODES = -np.cos(np.linspace(0, np.pi, 29))
M_NODES = GREATEST_M ** ((_NODES + 1) / 2)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))
_BINS = 2048


def weights_at(m: ArrayLike) -> Floats:
    """The weights, along a new last axis, that turn values at `M_NODES` into the value at m."""
    position = 2 * np.log(m) / math.log(GREATEST_M) - 1
    return (chebvander(position, len(_NODES) - 1) @ _TO_COEFFICIENTS).reshape(*np.shape(m), -1)


@dataclass(frozen=True, eq=False)
class Moments:
    """ln S and its derivative, as arrays whose last axis runs over `M_NODES`."""

    log_size: Floats
    """ln S, with S in m² or m."""
    growth: Floats
    """The derivative of ln S with respect to the load, or to time."""

    @classmethod
    def stack(cls, rows: Iterable["Moments"]) -> "Moments":
        rows = list(rows)
        return cls(np.array([row.log_size for row in rows]), np.array([row.growth for row in rows]))


@cache
def _powers() -> tuple[Floats, Floats]:
    ratios = np.linspace(0, 1 + 1 / _BINS, _BINS + 2)[:, None]
    return ratios**M_NODES, M_NODES * ratios ** (M_NODES - 1)


def moments_of(stress: Floats, rate: Floats, weights: Floats) -> Moments:
    """The moments of flaw sites with these net stresses (none negative), their derivatives, and areas or lengths."""
    top = stress.max(initial=0.0)
    if not top > 0:
        return Moments(np.full(len(M_NODES), LOG_ZERO), np.zeros(len(M_NODES)))
    # Sharing each site between two bins of stress makes all powers one small matrix product.
    position = stress.ravel() * (_BINS / top)
    index = position.astype(np.intp)
    above = position - index

    def binned(values: Floats) -> Floats:
        upper = np.bincount(index, values.ravel() * above, _BINS + 2)
        both = np.bincount(index, values.ravel(), _BINS + 2) - upper
        both[1:] += upper[:-1]
        return both

    powers, slopes = _powers()
    size = binned(weights) @ powers
    log_size = np.log(size) + M_NODES * math.log(top / REFERENCE_STRESS)
    return Moments(log_size, binned(weights * rate) @ slopes / (top * size))
