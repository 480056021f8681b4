"""Whether measurements could have come from a simulation: the Anderson–Darling test of Scholz and Stephens."""

from dataclasses import dataclass
from inspect import signature

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError

_FEWEST = 5
# Virtual panes are independent, so the first of them are a sample. More would add little power.
_MOST_SIMULATED = 2000
_PERMUTATIONS = 999
# Newer SciPy warns unless its default is spelled out, in a word that older SciPy does not know.
_MIDRANK = {"variant": "midrank"} if "variant" in signature(stats.anderson_ksamp).parameters else {}


@dataclass(frozen=True)
class TwoSampleTest:
    statistic: float
    """The standardised statistic: 0 on average, and above 1.96 one time in 20, if both samples have one law."""
    p_value: float
    """The p-value by seeded permutation, and so no less than 0.001."""


def as_sample(values: ArrayLike, name: str, columns: tuple[int, ...] = ()) -> Floats:
    """Measurements as an array of finite numbers, in SI if they are a Pint quantity."""
    try:
        sample = np.asarray(
            values.to_base_units().magnitude if hasattr(values, "to_base_units") else values, float
        )
    except (TypeError, ValueError):
        raise InputError(f"{name}: must be plain numbers.") from None
    if sample.ndim == 0 or sample.shape[1:] != columns or len(sample) < _FEWEST:
        raise InputError(f"{name}: give at least {_FEWEST} {'points (x, y)' if columns else 'values'}.")
    if not np.isfinite(sample).all():
        raise InputError(f"{name}: some are NaN or infinite. Leave out the specimens that have no value.")
    return sample


def compare_samples(measured: ArrayLike, simulated: Floats, name: str) -> TwoSampleTest:
    measured = as_sample(measured, name)
    if len(simulated) < _FEWEST or np.isnan(simulated).any():
        raise AnalysisError(f"Too few virtual panes have a {name} at failure to compare with.")
    simulated = simulated[: max(_MOST_SIMULATED, len(measured))]
    if not 1e-3 < abs(measured).mean() / (abs(simulated).mean() or np.inf) < 1e2:
        raise InputError(
            f"{name}: the measured values are of another order than the simulated. Give them in SI."
        )
    method = stats.PermutationMethod(_PERMUTATIONS, batch=100, rng=np.random.default_rng(0))
    result = stats.anderson_ksamp([measured, simulated], method=method, **_MIDRANK)
    return TwoSampleTest(float(result.statistic), float(result.pvalue))


def compare_origins(measured: ArrayLike, simulated: Floats, bounds: Floats) -> dict[str, TwoSampleTest]:
    """Tests on the distances from the middle of `bounds`, the pane's lowest and highest (x, y)."""
    middle, half = bounds.mean(axis=0), np.ptp(bounds, axis=0) / 2
    real, virtual = abs(as_sample(measured, "origins", (2,)) - middle), abs(simulated - middle)
    if np.any(real > half + 0.1 * half.max()):
        raise InputError(
            "origins: some lie far off the pane. Give x and y in m, in the pane's own coordinates."
        )
    return {
        "x": compare_samples(real[:, 0], virtual[:, 0], "origins"),
        "y": compare_samples(real[:, 1], virtual[:, 1], "origins"),
        "radius": compare_samples(np.hypot(*real.T), np.hypot(*virtual.T), "origins"),
    }
