"""Load histories, and the constant stress that does the same fatigue damage. All rank-local."""

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.fitting.part_stress import PartStress

# Limits of bands of load, as fractions of the highest. They narrow towards the top, which does the damage.
_BANDS = 1 - np.linspace(1, 0, 17) ** 2.5
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)


def time_at_loads(times: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """A few loads, and the seconds at each, that do the damage of a history that is linear between rows.

    Damage does not depend on the order of the loads, so a record of any length becomes a two-point
    Gauss rule in each band of load.
    """
    if len(times) == 2 and loads[0] == 0:
        return _RAMP[0] * loads[1], _RAMP[1] * (times[1] - times[0])
    return _banded(times, loads)


def _banded(times: Floats, loads: Floats) -> tuple[Floats, Floats]:
    low, high = np.minimum(loads[:-1], loads[1:]), np.maximum(loads[:-1], loads[1:])
    limits, seconds = _BANDS * loads.max(), np.diff(times)
    band_of_hold = np.clip(np.searchsorted(limits, low) - 1, 0, len(limits) - 2)
    is_hold = high - low < 1e-9 * limits[-1]
    pace = seconds / np.where(is_hold, 1.0, high - low)
    rule = []
    for band in range(len(limits) - 1):
        start, end = (np.clip(bound, limits[band], limits[band + 1]) for bound in (low, high))
        spent = np.where(is_hold, seconds * (band_of_hold == band), pace * (end - start))
        if (total := spent.sum()) > 0:
            levels, shares = start + _GAUSS * (end - start), spent / (2 * total)
            mean = np.sum(levels * shares)
            spread = np.sqrt(np.sum((levels - mean) ** 2 * shares))
            skew = (
                np.sum((levels - mean) ** 3 * shares) / (2 * spread**3) if spread > 1e-9 * limits[-1] else 0.0
            )
            root = np.hypot(1, skew)
            rule += [(mean + spread * (skew + s * root), total * (1 - s * skew / root) / 2) for s in (-1, 1)]
    levels, durations = np.array(rule).T
    return levels, durations


_RAMP = _banded(np.array([0.0, 1.0]), np.array([0.0, 1.0]))


def equivalent_value(values: Floats, shares: Floats) -> float:
    """The constant value that does the damage of these, each acting for its share of the reference duration."""
    top = values.max()
    if not top > 0:
        return 0.0
    return float(
        top * (shares @ (np.maximum(values, 0.0) / top) ** FATIGUE_EXPONENT) ** (1 / FATIGUE_EXPONENT)
    )


def equivalent_stress(origin: PartStress, loads: Floats, shares: Floats, rcss: float) -> float:
    """The equivalent stress at one point (Goswami 2022, eq. 3.10). It is the RCSS where the stress stays below that."""
    return rcss + equivalent_value(origin.largest(loads) - rcss, shares)
