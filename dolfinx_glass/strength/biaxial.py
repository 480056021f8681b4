"""Beason's biaxial factor: flaws lie at every angle, and only tension across a flaw opens it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError

_INTERVALS = 4096
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(40)


def _mean_power(m: float, ratio: Floats) -> Floats:
    """c to the power m: the mean over flaw angles of (normal stress / σ₁)₊^m."""
    spread = (1 - ratio)[..., None]
    last_open_angle = np.arcsin(1 / np.sqrt(np.maximum(spread, 1.0)))
    normal = 1 - spread * np.sin(last_open_angle * (_GAUSS_POINTS + 1) / 2) ** 2
    return (last_open_angle * np.maximum(normal, 0.0) ** m) @ _GAUSS_WEIGHTS / np.pi


def biaxial_factor(m: float, ratio: ArrayLike) -> Floats:
    """The factor c on σ₁ that gives the equibiaxial stress of equal risk (Beason 1980, eq. 5.8). Rank-local.

    Parameters
    ----------
    m : float
        The Weibull modulus of the flaws.
    ratio : array_like
        Ratios σ₂/σ₁ of the principal stresses, up to 1, with σ₁ tensile.

    Returns
    -------
    ndarray
        c for each ratio.
    """
    ratios = np.asarray(ratio, dtype=float)
    if not m > 0 or not np.all(ratios <= 1):
        raise InputError("The biaxial factor needs m above zero and ratios σ₂/σ₁ of at most 1.")
    return _mean_power(m, ratios) ** (1 / m)


@lru_cache(maxsize=32)
def _table(m: float) -> tuple[Floats, Floats]:
    """Intercepts and slopes of the chords of c^m over v = (2 − ratio)^(−1/2), in which it is smooth on [0, 1]."""
    steps = np.arange(_INTERVALS + 1)
    values = np.concatenate([[0.0], _mean_power(m, 2 - (_INTERVALS / steps[1:]) ** 2)])
    slopes = np.append(np.diff(values), 0.0)
    return values - steps * slopes, slopes


def corrected_power(stress: Floats, m: float, rcss: float, scale: float) -> Floats:
    """(c σ₁ / scale)^m of the stress net of the equibiaxial RCSS; zero where nothing is tensile."""
    # The inner loop of every risk integral, so it works in place.
    xx, yy, xy = stress.reshape(-1, 3).T
    radius = np.subtract(xx, yy, dtype=float)
    radius *= 0.5
    major = radius + yy
    radius *= radius
    radius += xy * xy
    np.sqrt(radius, out=radius)
    major += radius
    if rcss:
        major -= rcss
    if major.min(initial=1.0) > 0:
        return _tensile_power(major, radius, m, scale).reshape(stress.shape[:-1])
    tensile = np.flatnonzero(~(major <= 0))  # NaN stays NaN.
    power = np.zeros(len(major))
    power[tensile] = _tensile_power(major.take(tensile), radius.take(tensile), m, scale)
    return power.reshape(stress.shape[:-1])


def _tensile_power(major: Floats, radius: Floats, m: float, scale: float) -> Floats:
    """The corrected power from σ₁ > 0 and the radius of Mohr's circle, both of which it overwrites."""
    position = radius
    position += radius
    position += major
    np.divide(major, position, out=position)
    np.sqrt(position, out=position)
    position *= _INTERVALS
    index = position.astype(np.intp)
    intercepts, slopes = _table(m)
    position *= slopes.take(index, mode="clip")
    position += intercepts.take(index, mode="clip")
    major /= scale
    major **= m
    major *= position
    return major
