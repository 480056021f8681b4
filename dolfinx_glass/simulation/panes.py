"""What became of each virtual pane."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.parallel import Comm, share
from dolfinx_glass.simulation.criteria import Directions, resolved
from dolfinx_glass.simulation.cumulative_risk import PlacedPopulation
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.simulation.sampling import ORIGIN_DRAWS, Failures, break_panes
from dolfinx_glass.simulation.streams import Streams
from dolfinx_glass.stress.tensors import principal_stresses


@dataclass(frozen=True, eq=False)
class Labels:
    """A name for each pane, as its place in `names`; -1 for a survivor."""

    codes: Ints
    names: Sequence[str]

    def named(self) -> np.ndarray:
        # Arrays of objects share their strings, however long a name is.
        return np.array([*self.names, ""], dtype=object)[self.codes]

    def shares(self) -> dict[str, float]:
        """The share of each name among the broken panes, the largest first."""
        counts: Counter[str] = Counter()
        for name, count in zip(self.names, np.bincount(self.codes + 1)[1:].tolist(), strict=False):
            counts[name] += count
        return {name: count / counts.total() for name, count in counts.most_common() if count}


@dataclass(frozen=True, eq=False)
class Panes:
    """Arrays with an entry for each virtual pane, in SI. A survivor has NaN for numbers, and "" for names."""

    load_factor: Floats
    """The load factor at failure. NaN throughout for a history, which has only times."""
    time: Floats
    """The time at failure. NaN throughout where each load is held for a duration."""
    origin: Floats
    """(n, 3) positions."""
    stress: Floats
    """The largest principal stress at the origin, before the RCSS is taken off."""
    depth: Floats
    """The depth of the critical flaw, before any growth."""
    angle: Floats
    """The angle from the local x axis to the normal of the critical flaw, from 0 to π."""
    closed: Bools
    """Whether the critical flaw was in compression, and failed by sliding."""
    _region: Labels
    _population: Labels

    def __len__(self) -> int:
        return len(self.stress)

    @property
    def survived(self) -> Bools:
        return np.isnan(self.stress)

    @cached_property
    def region(self) -> np.ndarray:
        """The name of the face, edge or hole of the origin."""
        return self._region.named()

    @cached_property
    def population(self) -> np.ndarray:
        """The name of the critical flaw's population."""
        return self._population.named()


def virtual_panes(
    loading: Loading, placements: Sequence[PlacedPopulation], count: int, seed: int, comm: Comm
) -> Panes:
    """Take panes with random flaws through a loading. Collective; the same on any number of ranks."""
    streams, local_panes = Streams(seed), np.arange(count)[share(comm, count)]
    failures = break_panes(loading, placements, streams, local_panes, comm)
    rows = failures.flaws["pane"] - share(comm, count).start
    columns = {}
    for name, values in _failure_columns(loading, placements, streams, failures).items():
        blank = {"f": np.nan, "b": False, "i": -1}[values.dtype.kind]
        column = np.full((len(local_panes), *values.shape[1:]), blank, dtype=values.dtype)
        column[rows] = values
        columns[name] = column if comm.size == 1 else np.concatenate(comm.allgather(column))
    regions = Labels(columns.pop("region"), [region.name for region in loading.sites.regions])
    populations = Labels(columns.pop("population"), [placed.flaw_type.name for placed in placements])
    return Panes(**columns, _region=regions, _population=populations)


def shuffled(groups: Sequence[Panes], random: np.random.Generator) -> tuple[Panes, Ints]:
    """Groups that share their regions and populations as one in random order, and the group of each pane."""
    group = np.repeat(np.arange(len(groups)), [len(panes) for panes in groups])
    order, joined = random.permutation(len(group)), dict[str, Any]()
    for name in (entry.name for entry in fields(Panes)):
        parts = [getattr(panes, name) for panes in groups]
        if isinstance(parts[0], Labels):
            joined[name] = Labels(np.concatenate([part.codes for part in parts])[order], parts[0].names)
        else:
            joined[name] = np.concatenate(parts)[order]
    return Panes(**joined), group[order]


def governing_stress(loading: Loading, knots: Ints, fractions: Floats, sites: Ints) -> Floats:
    """(n, 3) the stress of the state with the largest principal stress."""
    states = loading.stresses_between(knots, fractions, sites)
    if states.shape[1] == 1:
        return states[:, 0]
    return states[np.arange(len(sites)), principal_stresses(states)[0].argmax(axis=1)]


def _failure_columns(
    loading: Loading, placements: Sequence[PlacedPopulation], streams: Streams, failures: Failures
) -> dict[str, np.ndarray]:
    flaws = failures.flaws
    sites = np.ascontiguousarray(flaws["site"])
    stress = governing_stress(loading, failures.knots, failures.fractions, sites)
    angle, closed = flaws["angle"].copy(), np.zeros(len(flaws), dtype=bool)
    for index, placed in enumerate(placements):
        rows, criterion = np.flatnonzero(flaws["population"] == index), placed.flaw_type.criterion
        angle[rows] = criterion.normal_of(stress[rows], angle[rows])
        if criterion.name == "mixed-mode":
            closed[rows] = resolved(stress[rows], Directions.at(angle[rows]))[0] < criterion.offset
    uniforms = streams.uniform(flaws["pane"], np.arange(ORIGIN_DRAWS)[:, None])
    origin, angle = loading.sites.scatter(sites, angle, uniforms)
    load_factor, time = loading.coordinates(failures.knots, failures.fractions)
    return {
        "load_factor": load_factor,
        "time": time,
        "origin": origin,
        "stress": principal_stresses(stress)[0],
        "depth": flaws["depth"],
        "angle": angle,
        "closed": closed,
        "region": loading.sites.region_of(sites).astype(np.int32),
        "population": flaws["population"].astype(np.int32),
    }
