"""What tests leave open about m and k, and weighted draws of them. All rank-local.

A fit's likelihood is d ln k + Σ ln S′ − k Σ S. So for any m, k over its best value has a gamma law, and a short
table over m holds all of it. With the prior d(ln k) dm / m², intervals from these draws are Lawless's conditional
ones, which are exact for a Weibull sample of any size.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError

LEAST_M, GREATEST_M = 1.0, 100.0
_DRAWS, _GRID = 4181, 400
_COLUMNS = ("m", "log_k", "log_likelihood")
_MEGAPASCAL, _MILLIMETRE = 1e6, 1e-3


def polynomial_weights(nodes: Floats, at: ArrayLike) -> Floats:
    """(len(at), len(nodes)) weights that give the polynomial through values at the nodes."""
    centre, half = (nodes[-1] + nodes[0]) / 2, (nodes[-1] - nodes[0]) / 2
    known, wanted = (np.vander((np.atleast_1d(x) - centre) / half, len(nodes)) for x in (nodes, at))
    return wanted @ np.linalg.inv(known)


def m_nodes(low: float, high: float, count: int) -> Floats:
    """Chebyshev nodes in ln m, between which a polynomial interpolates well."""
    return low * (high / low) ** ((1 - np.cos(np.linspace(0, np.pi, count))) / 2)


def draw_from(grid: Floats, log_density: Floats, uniform: Floats, power: float) -> tuple[Floats, Floats]:
    """Values from a power of a density, which puts more of them in its tails, and the weights that undo that."""
    log_density = log_density - log_density.max()
    flattened = np.exp(power * log_density)
    cumulative = np.append(0.0, np.cumsum(flattened[1:] + flattened[:-1]))
    values = np.interp(uniform * cumulative[-1], cumulative, grid)
    return values, np.exp((1 - power) * np.interp(values, grid, log_density))


@dataclass(frozen=True, eq=False)
class Draws:
    """Pairs of m and the logarithm of the `scale` of `WeibullFlaws`, each with a weight."""

    m: Floats
    log_scale: Floats
    weights: Floats


class FlawUncertainty(ABC):
    """A distribution of m and k."""

    @abstractmethod
    def draws(self, dimension: int, uniform: Floats, power: float) -> Draws:
        """Draws of m and k from three rows of uniform numbers. `dimension` is 2 for faces and 1 for arrises."""

    @abstractmethod
    def describe(self) -> str:
        """The tests behind the distribution, such as "a fit to 20 failures"."""


@dataclass(frozen=True)
class FlawLikelihood(FlawUncertainty):
    """The likelihood of a fit: at each `m`, the best ln k in N-mm, and how far ln L then lies below its maximum."""

    failures: int
    m: tuple[float, ...]
    log_k: tuple[float, ...]
    log_likelihood: tuple[float, ...]
    rcss_varied: bool = False
    """The fit took one RCSS for specimens that differed, so that its intervals are too narrow."""

    @classmethod
    def from_table(cls, table: object) -> Self:
        """The likelihood in the key `uncertainty` of a case file."""
        remedy = "Paste it as the fit wrote it, or remove it."
        if not isinstance(table, Mapping) or table.keys() - {"rcss_varied"} != {"failures", *_COLUMNS}:
            raise InputError(f"uncertainty: it takes the keys failures, {', '.join(_COLUMNS)}. {remedy}")
        failures, varied = table["failures"], table.get("rcss_varied", False)
        columns = [table[key] for key in _COLUMNS]
        is_whole = all(
            isinstance(column, list | tuple)
            and 5 <= len(column) == len(columns[0]) <= 15
            and all(isinstance(x, int | float) and abs(x) < 1e4 for x in column)
            for column in columns
        )
        if not (is_whole and all(LEAST_M <= a < b <= GREATEST_M for a, b in pairwise(columns[0]))):
            raise InputError(
                f"uncertainty: it needs three equally long lists of numbers, with m rising. {remedy}"
            )
        if not (isinstance(failures, int) and failures >= 2 and isinstance(varied, bool)):
            raise InputError(
                f"uncertainty: failures must be 2 or more, and rcss_varied true or false. {remedy}"
            )
        m, log_k, log_likelihood = (tuple(map(float, column)) for column in columns)
        return cls(failures, m, log_k, log_likelihood, varied)

    def as_table(self) -> dict[str, Any]:
        """The likelihood as a case file takes it."""
        columns = {key: list(getattr(self, key)) for key in _COLUMNS}
        return {"failures": self.failures, **columns, **({"rcss_varied": True} if self.rcss_varied else {})}

    def describe(self) -> str:
        return f"a fit to {self.failures} failures"

    def best_log_scale(self, m: ArrayLike, dimension: int) -> Floats:
        nodes = np.array(self.m)
        log_scales = (dimension * math.log(_MILLIMETRE) - np.array(self.log_k)) / nodes
        return polynomial_weights(np.log(nodes), np.log(m)) @ log_scales + math.log(_MEGAPASCAL)

    def is_of(self, m: float, scale: float, dimension: int) -> bool:
        """Whether these are the fit's own parameters, but for rounding."""
        if not self.m[0] <= m <= self.m[-1]:
            return False
        drop = polynomial_weights(np.log(self.m), math.log(m)) @ self.log_likelihood
        return bool(abs(drop[0]) < 0.1 and abs(self.best_log_scale(m, dimension)[0] - math.log(scale)) < 0.01)

    def draws(self, dimension: int, uniform: Floats, power: float) -> Draws:
        log_m = np.linspace(math.log(self.m[0]), math.log(self.m[-1]), _GRID)
        log_density = polynomial_weights(np.log(self.m), log_m) @ self.log_likelihood - log_m
        log_m, m_weights = draw_from(log_m, log_density, uniform[0], power)
        count = self.failures
        log_ratio = np.linspace(-6 / count**0.5 - 12 / count, 6 / count**0.5, _GRID)
        log_ratio, k_weights = draw_from(
            log_ratio, count * (log_ratio - np.exp(log_ratio)), uniform[1], power
        )
        m = np.exp(log_m)
        return Draws(m, self.best_log_scale(m, dimension) - log_ratio / m, m_weights * k_weights)


def uniform_rows(first: int, count: int) -> Floats:
    """Three rows of a low-discrepancy sequence, from the row `first`. They are the same in every run."""
    primes = [n for n in range(2, 30 * (first + 3)) if all(n % k for k in range(2, math.isqrt(n) + 1))]
    steps = [1 / count, (math.sqrt(5) - 1) / 2, *(math.sqrt(prime) for prime in primes if prime != 5)]
    return np.outer(steps[first : first + 3], np.arange(count) + 0.5) % 1


@lru_cache(maxsize=16)
def joint_draws(sources: Sequence[tuple[FlawUncertainty, int]]) -> tuple[tuple[Draws, ...], Floats]:
    """Draws from independent sources, each given with its dimension, and their joint weights, which sum to one."""
    # Weights multiply, so the more sources there are, the less each is flattened.
    power, count = 1 - 0.6 / max(len(sources), 1), _DRAWS if sources else 1
    draws = tuple(
        source.draws(dimension, uniform_rows(3 * index, count), power)
        for index, (source, dimension) in enumerate(sources)
    )
    weights = np.prod([np.ones(count), *(drawn.weights for drawn in draws)], axis=0)
    return draws, weights / weights.sum()


def weighted_quantiles(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    order = np.argsort(values)
    return np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, values[order])  # type: ignore[arg-type]
