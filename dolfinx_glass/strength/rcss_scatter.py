"""The mean over a normal RCSS from pane to pane. What the law puts below zero counts as zero."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.strength.flaws import density_after_proof
from dolfinx_glass.stress.history import History, State
from dolfinx_glass.stress.tensors import principal_stresses

# Breakage goes from rare to certain over some 20 MPa of RCSS, which the steps must resolve as well as the law.
_STEP, _WIDEST_STEP = 0.65, 5e6
_BELOW, _ABOVE = 7.0, 4.5  # The law is cut off so many deviations from its mean.
_BLOCK = 16_000


@lru_cache(maxsize=32)
def rcss_rule(mean: float, deviation: float) -> tuple[Floats, Floats]:
    """Rising values of the RCSS, and weights that sum to one.

    The trapezoidal rule stays accurate far out in the lower tail, where the risk of a lightly loaded pane lies.
    """
    if not deviation:
        return np.array([mean]), np.ones(1)
    step = min(_STEP * deviation, _WIDEST_STEP, mean / 6)
    first = max(math.floor((mean - _BELOW * deviation) / step), 0)
    values = step * np.arange(first, math.ceil((mean + _ABOVE * deviation) / step) + 1, dtype=float)
    weights = np.exp(-(((values - mean) / deviation) ** 2) / 2) * step / (deviation * math.sqrt(2 * math.pi))
    if first == 0:
        weights[:3] *= [3 / 8, 7 / 6, 23 / 24]  # Gregory's correction for an end.
        weights[0] += math.erfc(mean / (deviation * math.sqrt(2))) / 2
    return values, weights / weights.sum()


def mixed_risk(weights: Floats, risks: Floats) -> Floats:
    """The risk whose probability is the weighted mean of the probabilities of `risks` along the first axis."""
    probability = weights @ -np.expm1(-risks)
    surviving = np.maximum(weights @ np.exp(-risks), 1e-300)
    return np.where(probability < 0.5, -np.log1p(-np.minimum(probability, 0.5)), -np.log(surviving))


def densities_at_offsets(
    history: History,
    index: int,
    offsets: Floats,
    density: Callable[[Iterable[State]], ArrayLike],
    *,
    needs_tension: bool,
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The density of a region with each equibiaxial stress taken off, in blocks. Rank-local.

    A block has the index of the offset and of the point for each value. With `needs_tension`, points that stay
    in compression are left out, which in tempered glass are most.
    """
    stresses = [field.regions[index].stress for field in history.distinct_fields]
    peaks = np.max([principal_stresses(stress)[0] for stress in stresses], axis=0)
    all_rows, all_points = np.nonzero(~(peaks <= offsets[:, None]) | (not needs_tension))
    has_rcss = bool(offsets.max() > 0)

    def net(source: History, rows: Ints, points: Ints) -> Iterator[State]:
        shift = np.outer(offsets[rows], [1.0, 1.0, 0.0])
        return (
            (s.take(points, axis=0) - shift, seconds)
            for s, seconds in source.states(index, has_rcss=has_rcss)
        )

    for start in range(0, len(all_rows), _BLOCK):
        rows, points = all_rows[start : start + _BLOCK], all_points[start : start + _BLOCK]
        proof = net(history.survived, rows, points) if history.survived else None
        yield rows, points, density_after_proof(density, net(history, rows, points), proof)
