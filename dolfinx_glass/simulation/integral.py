"""The weakest-link integral along a loading: what infinitely many virtual panes would give."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.parallel import Comm, share, total
from dolfinx_glass.simulation.cumulative_risk import PlacedPopulation, follow_risk
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.simulation.panes import governing_stress
from dolfinx_glass.stress.tensors import principal_stresses

_CERTAIN = 25.0
# Classes of the stress at the origin, 0.2 % wide, from 1 kPa to 500 GPa.
_LOWEST_STRESS, _CLASS_WIDTH, _CLASSES = 1e3, 0.002, 10_000


@dataclass(frozen=True, eq=False)
class Integral:
    """Levels, times and risks until breakage is certain, and where the panes break. The same on every rank."""

    levels: Floats
    times: Floats
    risks: Floats
    origins: list[Floats]
    """The probability per m² or m that the pane breaks from each site of each population."""
    stresses: Floats
    stress_probabilities: Floats
    """The probability that the largest principal stress at the origin lies in the class around each of `stresses`.

    Origins without tension are in no class.
    """


@dataclass(frozen=True, eq=False)
class OriginDensity:
    """Where on one whole face, edge or hole the fracture starts, given that the pane breaks."""

    points: Floats
    weights: Floats
    density: Floats
    """The probability per m² or m. Its sum with the weights is the region's share."""


def integrate(loading: Loading, placements: Sequence[PlacedPopulation], comm: Comm) -> Integral:
    """Share the panes that break in each step among the flaws that fail in it. Collective."""
    local_sites = [placed.sites[share(comm, len(placed.sites))] for placed in placements]
    sites = np.concatenate(local_sites)
    weights = loading.sites.weights[sites]
    counts, origins, classes = np.zeros(len(sites)), np.zeros(len(sites)), np.zeros(_CLASSES)
    path = [(1, 0.0, 0.0)]
    for point in follow_risk(
        loading, placements, comm, lambda risk: min(2 * risk + 0.02, 1.3 * risk + 0.1), bound=False
    ):
        knot, fraction, risk = path[-1]
        now = np.concatenate(point.counts)
        if (rise := point.risk - risk) > 0:
            breaking = np.maximum(now - counts, 0.0) * (math.exp(-risk) * -math.expm1(-rise) / rise)
            origins += breaking
            middle = (point.fraction + (fraction if knot == point.knot else 0.0)) / 2
            tensors = governing_stress(
                loading, np.full(len(sites), point.knot), np.full(len(sites), middle), sites
            )
            classes += np.bincount(_class_of(principal_stresses(tensors)[0]), weights * breaking, _CLASSES)
        counts = now
        path.append((point.knot, point.fraction, point.risk))
        if point.risk > _CERTAIN:
            break
    knots, fractions, risks = (np.array(values) for values in zip(*path, strict=True))
    by_rank = comm.allgather(np.split(origins, np.cumsum([len(part) for part in local_sites])[:-1]))
    classes = total(comm, classes)
    used = 1 + np.flatnonzero(classes[1:])
    return Integral(
        *loading.coordinates(knots, fractions),
        risks,
        [np.concatenate(parts) for parts in zip(*by_rank, strict=True)],
        _LOWEST_STRESS * np.exp(_CLASS_WIDTH * (used + 0.5)),
        classes[used],
    )


def split_origins(
    integral: Integral, loading: Loading, placements: Sequence[PlacedPopulation]
) -> tuple[dict[str, OriginDensity], dict[str, float]]:
    """Given that the pane breaks: the density of the origin on each region, and the share of each population."""
    sites, broken = loading.sites, -math.expm1(-integral.risks[-1]) or 1.0
    density, populations = np.zeros(len(sites.weights)), defaultdict[str, float](float)
    for placed, origin in zip(placements, integral.origins, strict=True):
        density[placed.sites] += origin / broken
        populations[placed.flaw_type.name] += float((origin * sites.weights[placed.sites]).sum() / broken)
    origins = {}
    for region, values in zip(sites.regions, np.split(density, sites.starts[1:-1]), strict=True):
        if values.any():
            # The density travels as a normal stress, which mirroring leaves alone.
            carrier = replace(region, stress=np.outer(values, [1, 0, 0]))
            whole = carrier.taken(np.flatnonzero(region.weights)).unfolded()
            origins[region.name] = OriginDensity(whole.points, whole.weights, whole.stress[:, 0])
    return origins, dict(populations)


def _class_of(stress: Floats) -> np.ndarray:
    position = np.log(np.maximum(stress / _LOWEST_STRESS, 1.0)) / _CLASS_WIDTH
    return np.minimum(position.astype(np.intp), _CLASSES - 1)
