"""Matching a flaw population to measured strengths through their Weibull fits (Kinsella 2018, paper B)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fitting.two_sample import as_sample
from dolfinx_glass.strength.populations import Population

_TOLERANCE = 2e-3
_MOST_TRIES = 25
_BOUNDS = np.log([[2e-10, 0.02], [1e-2, 90.0]])


@dataclass(frozen=True)
class Weibull:
    scale: float
    shape: float

    @classmethod
    def fitted(cls, values: Floats, weights: Floats) -> "Weibull":
        """The maximum-likelihood fit with weights, which SciPy's fit does not take."""
        if not weights.sum() > 0 or np.ptp(values) == 0:
            raise AnalysisError(
                "No pane breaks, or all at one stress. Load further, or start from a population nearer to the answer."
            )
        logs, weights = np.log(values / values.max()), weights / weights.sum()

        def score(shape: float) -> float:
            powers = weights * np.exp(shape * logs)
            return (powers * logs).sum() / powers.sum() - 1 / shape - (weights * logs).sum()

        shape = 1e3 if score(1e3) < 0 else optimize.brentq(score, 1e-2, 1e3)
        return cls(float(values.max() * (weights * np.exp(shape * logs)).sum() ** (1 / shape)), shape)

    def misfit(self, other: "Weibull") -> Floats:
        return np.log([other.scale / self.scale, other.shape / self.shape])

    def is_near(self, other: "Weibull") -> bool:
        return bool(abs(self.misfit(other)).max() < _TOLERANCE)


def measured_weibull(stresses: ArrayLike, unit: float) -> tuple[Weibull, int]:
    """The fit to measured stresses, given in multiples of `unit` Pa, and their number."""
    values = as_sample(stresses, "stresses") * unit
    if not 1e6 <= values.min() <= values.max() <= 5e9:
        raise InputError(
            f"stresses: {values.min():.3g} to {values.max():.3g} Pa is implausible for glass. "
            'Give them in Pa, or name their unit, as in unit="MPa".'
        )
    if np.ptp(values) == 0:
        raise InputError("stresses: all are the same, so they have no scatter to match.")
    return Weibull.fitted(values, np.ones(len(values))), len(values)


def rescaled(population: Population, current: Weibull, target: Weibull) -> Population:
    """The population with about the target's scale, since strength goes as one over the root of the depth."""
    log_scale, log_shape = _parameters(population)
    return _with_parameters(
        population, np.clip([log_scale + 2 * target.misfit(current)[0], log_shape], *_BOUNDS)
    )


def nearest_population(
    start: Population, target: Weibull, fit_of: Callable[[Population], Weibull]
) -> Population:
    """The scale and shape whose stresses at the origin have the fit nearest to the target."""
    first = np.clip(_parameters(start), *_BOUNDS)
    # The unknowns are offsets from 1, since SciPy's differences are relative to them.
    solution = optimize.least_squares(
        lambda x: target.misfit(fit_of(_with_parameters(start, first + x - 1))),
        np.ones(2),
        bounds=tuple(bound - first + 1 for bound in _BOUNDS),
        diff_step=5e-3,
        x_scale=[1.0, 0.3],
        max_nfev=_MOST_TRIES,
        ftol=1e-3,
        xtol=1e-4,
        gtol=1e-7,
    )
    return _with_parameters(start, first + solution.x - 1)


def _parameters(population: Population) -> Floats:
    if population.scale is None or len(population.shape) != 1 or population.shape[0] <= 0:
        raise InputError(
            "populations: only a law that is given by name, a scale and one shape can be calibrated."
        )
    return np.log([population.scale, population.shape[0]])


def _with_parameters(population: Population, logs: Floats) -> Population:
    try:
        return replace(population, scale=math.exp(logs[0]), shape=(math.exp(logs[1]),))
    except InputError:
        raise AnalysisError(
            f"No {population.law_name} population of plausible depths matches. Try another law or density."
        ) from None
