"""Weibull, Gumbel-minimum, normal and lognormal laws of strength, by maximum likelihood. Rank-local.

Nothing here has a unit: results are in that of the values.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fitting import law_tests
from dolfinx_glass.fitting.law_families import NORMAL, SMALLEST_EXTREME, LawFamily, maximise
from dolfinx_glass.fitting.law_intervals import ConfidenceLimits

FEWEST_FAILURES = 3


@dataclass(frozen=True)
class _Law:
    family: LawFamily
    logarithmic: bool


LAWS = {
    "weibull": _Law(SMALLEST_EXTREME, logarithmic=True),
    "gumbel": _Law(SMALLEST_EXTREME, logarithmic=False),
    "normal": _Law(NORMAL, logarithmic=False),
    "lognormal": _Law(NORMAL, logarithmic=True),
}


@dataclass(frozen=True, kw_only=True)
class InformationCriteria:
    """How well a fitted law explains its sample. Lower AIC and BIC are better."""

    log_likelihood: float
    aic: float
    bic: float

    @staticmethod
    def of(log_likelihood: float, parameters: int, specimens: int) -> dict[str, float]:
        return {
            "log_likelihood": log_likelihood,
            "aic": 2 * parameters - 2 * log_likelihood,
            "bic": parameters * math.log(specimens) - 2 * log_likelihood,
        }


@dataclass(frozen=True, kw_only=True)
class LawFit(InformationCriteria):
    """A law fitted to one sample.

    Weibull: F = 1 − exp(−(x/scale)^shape). Lognormal: ln x is normal about ln(scale), with the standard
    deviation `shape`. Gumbel minimum and normal: `location` and `scale`.
    """

    law: str
    shape: float | None
    location: float | None
    scale: float
    intervals: Mapping[str, tuple[float, float]]
    """Two-sided confidence intervals, by the name of the parameter."""
    fractile: float
    fractile_bound: float
    """The fractile's one-sided lower confidence bound."""
    anderson_darling: float
    p_value: float

    def cdf(self, values: ArrayLike) -> Floats:
        """The probability of failure at or below each value."""
        x = np.asarray(values, dtype=float)
        if self.shape is None:
            return LAWS[self.law].family.cdf((x - (self.location or 0.0)) / self.scale)
        slope = self.shape if self.law == "weibull" else 1 / self.shape
        return LAWS[self.law].family.cdf(slope * np.log(np.maximum(x / self.scale, 1e-300)))


class LawEstimate:
    """A law at its maximum likelihood. Limits and the test of fit are computed only when asked for."""

    def __init__(self, law: str, values: Floats, broken: Bools) -> None:
        if broken.sum() < FEWEST_FAILURES:
            raise AnalysisError(
                f"only {broken.sum()} of {len(broken)} specimens failed, and a law needs {FEWEST_FAILURES}."
            )
        # Equal failures do have a maximum if another specimen survived more.
        if values.max() - values[broken].min() <= 1e-9 * values.max():
            raise AnalysisError("all failures have the same strength, so the likelihood has no maximum.")
        self.law, self._values, self._broken = law, values, broken
        self._family, self._logarithmic = LAWS[law].family, LAWS[law].logarithmic
        y = np.log(values) if self._logarithmic else values
        self._centre, self._spread = (float(row[0]) for row in maximise(self._family, y[None], broken[None]))
        if not math.isfinite(self._spread):
            raise AnalysisError(f"the likelihood of the {law} law has no maximum.")
        self._z = (y - self._centre) / self._spread

    @cached_property
    def _limits(self) -> ConfidenceLimits:
        return ConfidenceLimits(self._family, self._z, self._broken)

    def _value(self, z: float) -> float:
        y = self._centre + self._spread * z
        return math.exp(min(y, 700.0)) if self._logarithmic else y

    def quantile(
        self, probability: float, below_with: float | None = None, *, size_ratio: float = 1.0
    ) -> float:
        """The strength at a probability, or the value that it lies below with a given confidence.

        `size_ratio` makes it that of so many specimens in series.
        """
        z = float(self._family.quantile(np.array(probability)))
        if size_ratio != 1.0:
            assert self._family is SMALLEST_EXTREME, "only this family keeps its form in series"
            z -= math.log(size_ratio)
        return self._value(z if below_with is None else self._limits.quantile(z, below_with))

    def parameters(self, below_with: float | None = None) -> dict[str, float]:
        """The parameters, or for each the value that it lies below with a given confidence."""
        middle, spread = self._value(0.0), self._spread
        if below_with is not None:
            middle = self._value(self._limits.quantile(0.0, below_with))
            spread *= self._limits.scale(1 - below_with if self.law == "weibull" else below_with)
        if not self._logarithmic:
            return {"location": middle, "scale": spread}
        return {"shape": 1 / spread if self.law == "weibull" else spread, "scale": middle}

    def intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        lower, upper = self.parameters((1 - confidence) / 2), self.parameters((1 + confidence) / 2)
        return {name: (lower[name], upper[name]) for name in lower}

    @property
    def p_value(self) -> float:
        return law_tests.p_value(self._family, self._z, self._broken)

    def summary(self, fractile: float, confidence: float) -> LawFit:
        broken, parameters = self._broken, self.parameters()
        jacobian = broken.sum() * math.log(self._spread)
        if self._logarithmic:
            jacobian += np.log(self._values[broken]).sum()
        return LawFit(
            law=self.law,
            shape=parameters.get("shape"),
            location=parameters.get("location"),
            scale=parameters["scale"],
            intervals=self.intervals(confidence),
            fractile=self.quantile(fractile),
            fractile_bound=self.quantile(fractile, 1 - confidence),
            anderson_darling=float(law_tests.anderson_darling(self._family, self._z, broken)),
            p_value=self.p_value,
            **InformationCriteria.of(
                float(self._family.log_likelihood(self._z, broken) - jacobian), 2, len(broken)
            ),
        )
