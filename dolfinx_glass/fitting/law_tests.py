"""The Anderson–Darling test of a fitted law, with a p-value that allows for fitting and censoring."""

from functools import lru_cache

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.fitting.law_families import LawFamily, maximise

_SEED = 1952
# The statistic's law no longer changes with the sample size past this many failures.
_ENOUGH_FAILURES = 300


def kaplan_meier(broken: Bools) -> Floats:
    """The share that has failed after each specimen, for specimens in rising order along the last axis."""
    return 1 - np.cumprod(1 - broken / np.arange(broken.shape[-1], 0, -1), axis=-1)


def in_order(values: Floats, broken: Bools) -> tuple[Floats, Bools]:
    """The specimens sorted along the last axis. A survivor comes after a failure of the same value."""
    order = np.lexsort((~broken, values), axis=-1)
    return np.take_along_axis(values, order, -1), np.take_along_axis(broken, order, -1)


def anderson_darling(family: LawFamily, z: Floats, broken: Bools) -> Floats:
    """A² = n ∫ (Fₙ − F)² / (F (1 − F)) dF along the last axis, with Fₙ by Kaplan and Meier.

    The integral ends at the largest value if that is a survivor.
    """
    z, broken = in_order(z, broken)
    log_above = family.log_survival(z)
    below = np.maximum(-np.expm1(log_above), 1e-300)
    steps = kaplan_meier(broken)[..., :-1]
    between = steps**2 * np.diff(np.log(below)) - (1 - steps) ** 2 * np.diff(log_above) - np.diff(below)
    first = -log_above[..., 0] - below[..., 0]
    last = broken[..., -1] * (below[..., -1] - 1 - np.log(below[..., -1]))
    return z.shape[-1] * (first + between.sum(axis=-1) + last)


def p_value(family: LawFamily, z: Floats, broken: Bools) -> float:
    """The share of samples from the fitted law, censored alike and fitted again, that fit no better."""
    if broken.all():
        simulated = _complete_sample_statistics(family, min(len(z), _ENOUGH_FAILURES))
    else:
        simulated = _simulated_statistics(family, *in_order(z, broken), 1999)
    return (1 + int((simulated >= anderson_darling(family, z, broken)).sum())) / (1 + len(simulated))


@lru_cache(maxsize=256)
def _complete_sample_statistics(family: LawFamily, count: int) -> Floats:
    replicates = int(np.clip(200_000 // count, 2000, 10_000)) - 1
    return _simulated_statistics(family, np.zeros(count), np.ones(count, dtype=bool), replicates)


def stopping_values(
    values: Floats, broken: Bools, uniform: Floats, chosen: Ints | slice = slice(None)
) -> Floats:
    """The value at which each chosen test would have been stopped (Davison and Hinkley's conditional bootstrap).

    A survivor keeps its own. A failure draws a later one from the Kaplan–Meier curve of the censoring, by the
    `uniform` numbers, which have a row for each resample.
    """
    rising, is_failure = in_order(values, broken)
    stopped = np.append(0.0, kaplan_meier(~is_failure))
    reached = stopped[np.searchsorted(rising, values[chosen])]
    later = np.append(rising, np.inf)[np.searchsorted(stopped[1:], reached + (1 - reached) * uniform)]
    return np.where(broken[chosen], later, values[chosen])


def _simulated_statistics(family: LawFamily, z: Floats, broken: Bools, replicates: int) -> Floats:
    generator = np.random.default_rng(_SEED)
    count = round(len(z) * min(1.0, _ENOUGH_FAILURES / broken.sum()))
    kept = np.linspace(0, len(z) - 1, count).round().astype(int)
    statistics = []
    for rows in np.array_split(np.arange(replicates), 1 + replicates * count // 100_000):
        shape = (len(rows), count)
        stops = stopping_values(z, broken, generator.random(shape), kept)
        strengths = family.quantile(generator.random(shape))
        fails = strengths <= stops
        usable = fails.sum(axis=1) >= 3
        if usable.any():
            values, fails = np.minimum(strengths, stops)[usable], fails[usable]
            location, scale = maximise(family, values, fails)
            statistics.append(anderson_darling(family, (values - location[:, None]) / scale[:, None], fails))
    joined = np.concatenate(statistics or [np.empty(0)])
    return joined[np.isfinite(joined)]
