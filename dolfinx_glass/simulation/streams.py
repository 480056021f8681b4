"""Random numbers by address, so that a pane's flaws depend on nothing but the seed and its number."""

import numpy as np

from dolfinx_glass.arrays import Floats, Ints

_GAMMA, _FIRST, _SECOND = (np.uint64(v) for v in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def _split_mix(state: np.ndarray, index: Ints) -> np.ndarray:
    """Output number `index` of the SplitMix64 generator (Steele, Lea and Flood 2014).

    NumPy's generators cannot jump to a different place for each element of an array.
    """
    z = state + _GAMMA * (index + 1).astype(np.uint64)
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


class Streams:
    """Random numbers in a stream for each pane, seeded by that pane's output of a common stream."""

    def __init__(self, seed: int) -> None:
        self._state = np.random.SeedSequence(seed).generate_state(1, np.uint64)

    def uniform(self, panes: Ints, draws: Ints) -> Floats:
        """Number `draws` of each pane's stream, strictly between 0 and 1."""
        bits = _split_mix(_split_mix(self._state, panes), draws) >> np.uint64(12)
        return (bits.astype(np.float64) + 0.5) * 2.0**-52
