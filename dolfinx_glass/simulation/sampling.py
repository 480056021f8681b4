"""Virtual panes, each with only those flaws that could be its first to fail.

The flaws of a pane are a Poisson process over site, direction and strength. Take each as if it lay in
its worst direction, and order them by when they would then fail: along the expected number of such
failures, they arrive at unit rate. No flaw really fails before it arrives. So a pane that has broken
needs no further arrivals, and the result has exactly the distribution that drawing every flaw gives.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.parallel import Comm
from dolfinx_glass.progress import announce
from dolfinx_glass.simulation.criteria import Directions
from dolfinx_glass.simulation.cumulative_risk import PlacedPopulation, follow_risk
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.simulation.streams import Streams

FLAW = np.dtype([("pane", "i8"), ("population", "i8"), ("site", "i8"), ("angle", "f8"), ("depth", "f8")])
_BATCH = 65536
# Each arrival takes three numbers of its pane's stream. Those before the first are for the origin.
ORIGIN_DRAWS = 4


@dataclass(frozen=True, eq=False)
class Failures:
    """The critical flaw of each broken pane, and the fraction of the step to which knot it failed at."""

    flaws: np.ndarray
    knots: Ints
    fractions: Floats


@dataclass(frozen=True, eq=False)
class _ArrivalStage:
    """The flaws that arrive between two points of the loading. Arrays run over all populations' sites."""

    first_knot: int
    knot: int
    fraction: float
    before: Floats
    after: Floats
    """Arrivals per m² or m, from the start of the loading."""
    cumulative: Floats
    """Arrivals per pane: those of earlier stages, and then those of each site in turn."""


def _stage_end(risk: float) -> float:
    """The risk at which the next stage ends: soon enough that few flaws arrive in vain, and late enough to need few."""
    return min(4 * risk + 0.02, 1.4 * risk + 0.4)


def _stages(loading: Loading, placements: Sequence[PlacedPopulation], comm: Comm) -> Iterator[_ArrivalStage]:
    weights = loading.sites.weights[np.concatenate([placed.sites for placed in placements])]
    before, arrived, first_knot, target = np.zeros(len(weights)), 0.0, 1, _stage_end(0.0)
    for point in follow_risk(loading, placements, comm, lambda risk: 1.6 * risk + 0.3, bound=True):
        if point.risk >= target or (point.knot, point.fraction) == (len(loading) - 1, 1.0):
            by_placed = zip(*comm.allgather(point.counts), strict=True)
            after = np.maximum(np.concatenate([part for parts in by_placed for part in parts]), before)
            cumulative = arrived + np.cumsum(weights * (after - before))
            yield _ArrivalStage(first_knot, point.knot, point.fraction, before, after, cumulative)
            before, arrived, first_knot, target = after, cumulative[-1], point.knot, _stage_end(point.risk)


class _Batch:
    """Some panes on their way through the stages."""

    def __init__(
        self, loading: Loading, placements: Sequence[PlacedPopulation], streams: Streams, panes: Ints
    ) -> None:
        self._loading, self._placements, self._streams = loading, placements, streams
        self._starts = np.cumsum([0] + [len(placed.sites) for placed in placements])
        self.intact = panes
        self._drawn = np.full(len(panes), ORIGIN_DRAWS)
        self._next_arrival = -np.log(streams.uniform(panes, self._drawn))
        self._waiting = np.empty(0, dtype=FLAW)
        self._offset, self._count = (int(panes[0]) if len(panes) else 0), len(panes)

    def go_through(self, stage: _ArrivalStage) -> Failures:
        flaws = np.concatenate([self._waiting, *self._arrivals(stage)])
        knots, fractions = np.empty(len(flaws), dtype=np.int64), np.empty(len(flaws))
        for index, placed in enumerate(self._placements):
            if len(rows := np.flatnonzero(flaws["population"] == index)):
                knots[rows], fractions[rows] = self._failures(placed, flaws.take(rows), stage)
        failed = np.flatnonzero((knots < stage.knot) | (knots == stage.knot) & (fractions <= stage.fraction))
        places = flaws["pane"] - self._offset
        when, earliest = knots[failed] - stage.first_knot + fractions[failed], np.full(self._count, np.inf)
        np.minimum.at(earliest, places[failed], when)
        critical = np.full(self._count, -1)
        is_first = when == earliest[places[failed]]
        critical[places[failed[is_first]]] = failed[is_first]

        self._waiting = flaws.compress(critical[places] < 0)
        keep = critical[self.intact - self._offset] < 0
        self.intact, self._drawn, self._next_arrival = (
            values[keep] for values in (self.intact, self._drawn, self._next_arrival)
        )
        critical = critical[critical >= 0]
        return Failures(flaws.take(critical), knots[critical], fractions[critical])

    def _arrivals(self, stage: _ArrivalStage) -> Iterator[np.ndarray]:
        """Draw one more flaw for each pane that has one due, until none has."""
        due = np.arange(len(self.intact))
        while len(due := due[self._next_arrival[due] < stage.cumulative[-1]]):
            panes, drawn = self.intact[due], self._drawn[due]
            entry = np.searchsorted(stage.cumulative, self._next_arrival[due], side="right")
            before = stage.before[entry]
            rank = before + self._streams.uniform(panes, drawn + 1) * (stage.after[entry] - before)
            flaws = np.empty(len(due), dtype=FLAW)
            flaws["pane"], flaws["angle"] = panes, np.pi * self._streams.uniform(panes, drawn + 2)
            for index, (placed, start) in enumerate(zip(self._placements, self._starts, strict=False)):
                rows = np.flatnonzero((entry >= start) & (entry < start + len(placed.sites)))
                flaws["population"][rows], flaws["site"][rows] = index, placed.sites[entry[rows] - start]
                flaws["depth"][rows] = placed.flaw_type.depth_of_rank(rank[rows])
            yield self._surviving_proof(flaws) if self._loading.proof else flaws
            self._drawn[due] = drawn + 3
            self._next_arrival[due] -= np.log(self._streams.uniform(panes, drawn + 3))

    def _surviving_proof(self, flaws: np.ndarray) -> np.ndarray:
        """Drop the flaws that the proof load breaks. As flaws are independent, that leaves a pane that survived it."""
        is_kept = np.empty(len(flaws), dtype=bool)
        for index, placed in enumerate(self._placements):
            drawn, flaw_type = flaws[chosen := flaws["population"] == index], placed.flaw_type
            severity = self._loading.proof_severity(flaw_type, drawn["site"], Directions.at(drawn["angle"]))
            is_kept[chosen] = severity < flaw_type.sharpness / np.sqrt(drawn["depth"])
        return flaws[is_kept]

    def _failures(
        self, placed: PlacedPopulation, flaws: np.ndarray, stage: _ArrivalStage
    ) -> tuple[Ints, Floats]:
        """The knot and fraction at which each flaw fails; a later knot for one that outlasts the stage."""
        loading, flaw_type = self._loading, placed.flaw_type
        strength = flaw_type.sharpness / np.sqrt(flaws["depth"])
        where = np.ascontiguousarray(flaws["site"]), Directions.at(flaws["angle"])
        knots, fractions = np.full(len(flaws), stage.knot + 1), np.zeros(len(flaws))
        first = 0 if loading.remembers(flaw_type) else stage.first_knot - 1
        step = loading.begin(flaw_type, first, *where)
        for knot in range(first + 1, stage.knot + 1):
            step = loading.advance(step, flaw_type, knot, *where)
            if knot >= stage.first_knot and len(failing := np.flatnonzero(step.final_severity >= strength)):
                knots[failing], fractions[failing] = knot, step.crossing(failing, strength[failing])
                strength[failing] = np.inf
        return knots, fractions


def break_panes(
    loading: Loading, placements: Sequence[PlacedPopulation], streams: Streams, panes: Ints, comm: Comm
) -> Failures:
    """The failures among this rank's consecutive `panes`. Collective."""
    batches = [
        _Batch(loading, placements, streams, batch)
        for batch in np.array_split(panes, 1 + len(panes) // _BATCH)
    ]
    failures = []
    for stage in _stages(loading, placements, comm):
        failures += [batch.go_through(stage) for batch in batches]
        if not (intact := sum(comm.allgather(sum(len(batch.intact) for batch in batches)))):
            break
        announce(f"breaking panes: {intact} left")
    return Failures(
        np.concatenate([part.flaws for part in failures]),
        np.concatenate([part.knots for part in failures]),
        np.concatenate([part.fractions for part in failures]),
    )
