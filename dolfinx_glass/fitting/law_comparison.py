"""Which law fits best over many samples (Kinsella 2018, Paper A): Friedman, then Wilcoxon with Holm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from dolfinx_glass.arrays import Floats

FEWEST_SAMPLES = 5


@dataclass(frozen=True)
class PairOfLaws:
    better: str
    worse: str
    p_value: float
    """The p-value of Wilcoxon's signed-rank test."""
    adjusted_p_value: float
    """The p-value after Holm's correction for testing all pairs."""
    significant: bool


@dataclass(frozen=True)
class LawComparison:
    samples: int
    mean_ranks: Mapping[str, float]
    """The mean rank of each law, where 1 is the best."""
    friedman_statistic: float
    friedman_p_value: float
    pairs: tuple[PairOfLaws, ...]


def holm(p_values: Sequence[float]) -> Floats:
    """Adjusted p-values: Holm's procedure rejects those that are at most its level."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def compare_laws(scores: Mapping[str, Sequence[float]], level: float) -> LawComparison:
    """Compare laws by a score for each sample, of which more is better. Pairs count only if Friedman's does."""
    table = np.array(list(scores.values()))
    all_tied = not np.ptp(table, axis=0).any()
    statistic, friedman = (0.0, 1.0) if all_tied else map(float, stats.friedmanchisquare(*table))
    pairs, p_values = [], []
    for first, second in combinations(scores, 2):
        differences = np.round(np.subtract(scores[first], scores[second]), 12)
        leads = np.sign(differences) @ stats.rankdata(abs(differences)) >= 0
        pairs.append((first, second) if leads else (second, first))
        p_values.append(float(stats.wilcoxon(differences, zero_method="zsplit").pvalue))
    return LawComparison(
        table.shape[1],
        dict(zip(scores, stats.rankdata(-table, axis=0).mean(axis=1).tolist(), strict=True)),
        statistic,
        friedman,
        tuple(
            PairOfLaws(*pair, p_value, float(adjusted), bool(max(adjusted, friedman) <= level))
            for pair, p_value, adjusted in zip(pairs, p_values, holm(p_values), strict=True)
        ),
    )
