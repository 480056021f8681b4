"""The expected number of failed flaws at every site, followed along a loading."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.parallel import Comm, share, total
from dolfinx_glass.simulation.criteria import Directions
from dolfinx_glass.simulation.flaw_types import FlawType, flaw_types_of
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.simulation.sites import Sites
from dolfinx_glass.strength.directions import FLAW_ANGLES
from dolfinx_glass.strength.risk import GlassStrength

# Flaws followed in one array: few enough that the temporaries stay in the processor's cache.
_CHUNK = 32768
_SMALLEST_FRACTION = 2.0**-36


@dataclass(frozen=True, eq=False)
class PlacedPopulation:
    """A type of flaw, and the sites at which it occurs."""

    flaw_type: FlawType
    sites: Ints


def place_populations(sites: Sites, strength: GlassStrength) -> list[PlacedPopulation]:
    places: dict[FlawType, list[Ints]] = {}
    for region, start in zip(sites.regions, sites.starts, strict=False):
        if (flaws := strength.flaws_on(region)) and region.weights.any():
            for flaw_type in flaw_types_of(flaws, strength.of(region).glass.rcss, f"{region.kind} flaws"):
                places.setdefault(flaw_type, []).append(start + np.flatnonzero(region.weights))
    return [PlacedPopulation(flaw_type, np.concatenate(parts)) for flaw_type, parts in places.items()]


@dataclass(frozen=True, eq=False)
class RiskPoint:
    """A fraction of the step that ends at a knot, and the flaws that have failed by then."""

    knot: int
    fraction: float
    counts: list[Floats]
    """Failed flaws per m² or m, at this rank's share of the sites of each population."""
    risk: float


class _SiteBlock:
    """Some sites of a population, with the highest severity that each direction has met."""

    def __init__(self, loading: Loading, flaw_type: FlawType, sites: Ints, angles: Floats | None) -> None:
        self._loading, self._flaw_type = loading, flaw_type
        self._flaws = (sites[None], None if angles is None else Directions.at(angles[:, None]))
        self._step = loading.begin(flaw_type, 0, *self._flaws)
        self._highest = self._step.final_severity
        self._weeded_out: Floats | float = 0.0
        # What the proof load removes depends on the direction, so a bound must keep it all.
        if loading.proof and angles is not None:
            self._highest = loading.proof_severity(flaw_type, *self._flaws)
            self._weeded_out = flaw_type.count_below(self._highest)

    def advance(self, knot: int) -> None:
        self._highest = np.maximum(self._highest, self._step.final_severity)
        self._step = self._loading.advance(self._step, self._flaw_type, knot, *self._flaws)

    def counts(self, fraction: float) -> Floats:
        severity = self._step.final_severity if fraction == 1 else self._step.severity(fraction)
        failed = self._flaw_type.count_below(np.maximum(self._highest, severity))
        return (failed - self._weeded_out).mean(axis=0)


def _site_blocks(loading: Loading, flaw_type: FlawType, sites: Ints, is_bound: bool) -> list[_SiteBlock]:
    angles = None if is_bound else flaw_type.criterion.quadrature(FLAW_ANGLES)
    pieces = 1 + len(sites) * (1 if angles is None else len(angles)) // _CHUNK
    return [_SiteBlock(loading, flaw_type, piece, angles) for piece in np.array_split(sites, pieces)]


def follow_risk(
    loading: Loading,
    placements: Sequence[PlacedPopulation],
    comm: Comm,
    allowed: Callable[[float], float],
    *,
    bound: bool,
) -> Iterator[RiskPoint]:
    """The risk at each knot, and at enough points between that none exceeds `allowed` of the last. Collective.

    With `bound`, every flaw is taken to lie in its worst direction.
    """
    local_sites = [placed.sites[share(comm, len(placed.sites))] for placed in placements]
    blocks = [
        _site_blocks(loading, placed.flaw_type, sites, bound)
        for placed, sites in zip(placements, local_sites, strict=True)
    ]
    weights = [loading.sites.weights[sites] for sites in local_sites]

    def point_at(knot: int, fraction: float) -> RiskPoint:
        counts = [np.concatenate([block.counts(fraction) for block in group]) for group in blocks]
        risk = sum((w * count).sum() for w, count in zip(weights, counts, strict=True))
        return RiskPoint(knot, fraction, counts, float(total(comm, risk)))

    risk = 0.0
    for knot in range(1, len(loading)):
        for group in blocks:
            for block in group:
                block.advance(knot)
        if knot == 1 and loading.proof:
            yield (start := point_at(knot, 0.0))
            risk = start.risk
        done, ahead = 0.0, [point_at(knot, 1.0)]
        while ahead:
            if ahead[-1].risk <= allowed(risk):
                done, risk = ahead[-1].fraction, ahead[-1].risk
                yield ahead.pop()
            elif ahead[-1].fraction - done > _SMALLEST_FRACTION:
                ahead.append(point_at(knot, (done + ahead[-1].fraction) / 2))
            else:
                raise AnalysisError(
                    "Countless flaws fail at the same instant, so there is no first. Check the units of the "
                    "stress and of the flaws."
                )
