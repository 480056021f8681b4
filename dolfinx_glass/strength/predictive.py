"""The risk under each draw of uncertain flaws, and what follows: intervals, the mean, and many panes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.strength.flaw_uncertainty import (
    Draws,
    FlawUncertainty,
    joint_draws,
    m_nodes,
    polynomial_weights,
    weighted_quantiles,
)
from dolfinx_glass.strength.flaws import Flaws, WeibullFlaws
from dolfinx_glass.strength.rcss_scatter import mixed_risk
from dolfinx_glass.strength.risk import GlassStrength, counted_by_ply, rcss_of_panes, risks_over_rcss
from dolfinx_glass.stress.field import Region
from dolfinx_glass.stress.history import History

TAILS = (0.025, 0.975)
_EXPONENTS = 6
_FACADES = 40_000


@dataclass(frozen=True)
class Sensitivity:
    """The answer at the two ends of a `variation` of one `factor`, from low to high. None where it is not known."""

    factor: str
    variation: str
    probability: tuple[float, float] | None
    load_factor: tuple[float, float] | None

    @property
    def spread(self) -> tuple[float, float]:
        """The ratios of the ends, in resistance and in probability."""
        ends = (self.load_factor or (1.0, 1.0), self.probability or (1.0, 1.0))
        first, second = (high / low if low else math.inf if high else 1.0 for low, high in ends)
        return first, second


@dataclass(frozen=True)
class Breakages:
    """How many of some `panes` break: the `expected` number, its 95 % `interval`, and the chance of any."""

    panes: int
    batches: int
    expected: float
    interval: tuple[int, int]
    probability_of_any: float


def uncertainty_of(flaws: Flaws | None) -> FlawUncertainty | None:
    return flaws.uncertainty if isinstance(flaws, WeibullFlaws) else None


class _ExponentInterpolator:
    """Interpolates the risk from a few exponents to the m of every draw. Its m-th root is smooth in ln m."""

    def __init__(self, draws: Draws) -> None:
        low, high = weighted_quantiles(draws.m, draws.weights / draws.weights.sum(), [1e-5, 1 - 1e-4])
        self._draws, self.exponents = draws, m_nodes(low, high, _EXPONENTS)
        self._weights = polynomial_weights(np.log(self.exponents), np.log(np.clip(draws.m, low, high))).T

    def risks(self, sizes: Floats, scale: float) -> Floats:
        """(rows, draws) from (rows, exponents) risks at this scale."""
        risks, rows = np.zeros((len(sizes), len(self._draws.m))), sizes.all(axis=1)
        log_roots = np.log(sizes[rows]) / self.exponents @ self._weights
        risks[rows] = np.exp(
            np.minimum(self._draws.m * (log_roots + math.log(scale) - self._draws.log_scale), 50)
        )
        return risks


class DrawnRisk:
    """The risk under each draw of m and k.

    Parts with the same flaws come from one batch, and share each draw. Others are independent.
    """

    def __init__(self, strength: GlassStrength, regions: Iterable[Region]) -> None:
        self._strength = strength
        self.models = tuple(dict.fromkeys(filter(None, map(strength.flaws_on, regions))))
        """The flaws that are counted."""
        uncertain = (flaws for flaws in self.models if isinstance(flaws, WeibullFlaws))
        dimensions = {flaws.uncertainty: flaws.dimension for flaws in uncertain if flaws.uncertainty}
        draws, self.weights = joint_draws(tuple(dimensions.items()))
        self._powers = dict(zip(dimensions, map(_ExponentInterpolator, draws), strict=True))

    @property
    def sources(self) -> tuple[FlawUncertainty, ...]:
        return tuple(self._powers)

    def risks(self, history: History) -> Floats:
        """The risk for each draw, with any scatter of the RCSS. Collective."""
        regions, total_risks = history.fields[0].regions, np.zeros(len(self.weights))
        for ply, indices in counted_by_ply(history, self._strength):
            values, shares = rcss_of_panes(history, ply, indices)
            alike: dict[Flaws | None, list[int]] = {}
            for index in indices:
                alike.setdefault(ply.flaws_on(regions[index]), []).append(index)
            risks = np.zeros((len(values), len(total_risks)))
            for flaws, same in alike.items():
                if isinstance(flaws, WeibullFlaws) and flaws.uncertainty:
                    powers = self._powers[flaws.uncertainty]
                    sizes = risks_over_rcss(history, ply, same, values, powers.exponents).sum(axis=0)
                    risks += powers.risks(sizes, flaws.scale)
                else:
                    risks += risks_over_rcss(history, ply, same, values).sum(axis=0)
            total_risks += mixed_risk(shares, risks) if len(values) > 1 else risks[0]
        return total_risks

    def interval(self, values: Floats) -> tuple[float, float]:
        """The 95 % interval of something that has a value for each draw."""
        low, high = weighted_quantiles(values, self.weights, TAILS).tolist()
        return low, high

    def breakages(self, probabilities: Floats, panes: int, batches: int) -> Breakages:
        """How many panes break if they share their flaws within each batch. The interval is from seeded facades."""
        random, counts, log_all_survive = np.random.default_rng(0), np.zeros(_FACADES, dtype=int), 0.0
        log_survivals = np.log1p(-np.minimum(probabilities, 1 - 1e-16))
        for batch in range(batches):
            size = (panes + batch) // batches
            counts += random.binomial(size, random.choice(probabilities, _FACADES, p=self.weights))
            log_all_survive += math.log1p(
                max(float(self.weights @ np.expm1(size * log_survivals)), 1e-16 - 1)
            )
        low, high = np.quantile(counts, TAILS, method="inverted_cdf").tolist()
        expected = panes * float(self.weights @ probabilities)
        return Breakages(panes, batches, expected, (int(low), int(high)), -math.expm1(log_all_survive))
