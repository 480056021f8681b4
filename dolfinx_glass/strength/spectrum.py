"""The load spectrum: a record of any length as a few levels that do the same fatigue damage. Rank-local."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats

# Limits of bands, as fractions of each sign's peak, and the levels in each. They narrow towards the peak,
# since in heat-treated glass only the top of the stress passes the RCSS.
_LIMITS = np.array([0.0, 0.55, 0.82, 0.95, 1.0])
_LEVELS = (3, 4, 3, 3)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(max(_LEVELS))
_POINTS, _WEIGHTS = (_POINTS[:, None] + 1) / 2, _WEIGHTS[:, None] / 2


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Load levels, from the largest magnitude down, with the seconds at each, and the true extremes."""

    levels: Floats
    seconds: Floats
    lowest: float
    highest: float

    @classmethod
    def of(cls, levels: Floats, seconds: Floats) -> "Spectrum":
        """The spectrum of a level that is linear within each step. There is one more level than there are steps."""
        ends = np.sort([levels[:-1], levels[1:]], axis=0)
        return cls._from_steps(ends[0], ends[1], seconds, float(levels.min()), float(levels.max()))

    @classmethod
    def joined(cls, parts: Sequence["Spectrum"]) -> "Spectrum":
        levels, seconds = np.concatenate([(part.levels, part.seconds) for part in parts], axis=1)
        lowest, highest = min(part.lowest for part in parts), max(part.highest for part in parts)
        return cls._from_steps(levels, levels, seconds, lowest, highest)

    @classmethod
    def _from_steps(
        cls, low: Floats, high: Floats, seconds: Floats, lowest: float, highest: float
    ) -> "Spectrum":
        """A Gauss rule in each band, for the time that the steps spend at each level of it."""
        limits = np.concatenate([min(lowest, 0.0) * _LIMITS[:0:-1], max(highest, 0.0) * _LIMITS])
        counts = (*_LEVELS[::-1], *_LEVELS)
        first, last = (np.searchsorted(limits[1:-1], end) for end in (low, high))
        rules = []
        for band, count in enumerate(counts):
            steps = np.flatnonzero((first <= band) & (band <= last))
            start, end = (np.clip(bound[steps], limits[band], limits[band + 1]) for bound in (low, high))
            span = high[steps] - low[steps]
            spent = seconds[steps] * np.divide(end - start, span, out=np.ones(len(steps)), where=span > 0)
            if spent.sum() > 0:
                rules.append(_gauss_rule(start + _POINTS * (end - start), _WEIGHTS * spent, count))
        levels, times = np.concatenate(rules, axis=1)
        order = np.argsort(-abs(levels), kind="stable")
        return cls(np.clip(levels[order], lowest, highest), times[order], lowest, highest)


def _gauss_rule(points: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """A rule of at most `count` points and weights with the moments of the given ones, by the Lanczos process."""
    whole = weights.sum()
    vector, previous, coupling = np.sqrt(weights / whole), 0.0, 0.0
    jacobi = np.zeros((count + 1, count + 1))
    for size in range(1, count + 1):
        following = points * vector
        jacobi[size - 1, size - 1] = centre = np.einsum("ij,ij", following, vector)
        following -= centre * vector + coupling * previous
        jacobi[size, size - 1] = coupling = np.sqrt(np.einsum("ij,ij", following, following))
        if coupling <= 1e-8 * abs(centre):  # There are no more distinct points.
            break
        vector, previous = following / coupling, vector
    nodes, vectors = np.linalg.eigh(jacobi[:size, :size])
    return nodes, whole * vectors[0] ** 2
