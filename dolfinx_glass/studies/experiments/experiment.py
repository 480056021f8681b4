"""An experiment: the glass and the loading that every virtual pane goes through."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError, suggest
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.simulation.criteria import CRITERIA
from dolfinx_glass.simulation.cumulative_risk import PlacedPopulation, place_populations
from dolfinx_glass.simulation.flaw_types import Fracture, PopulationFlaws
from dolfinx_glass.simulation.kinetics import Growth
from dolfinx_glass.simulation.loading import Hold, Loading, rising_levels
from dolfinx_glass.simulation.panes import Panes, shuffled, virtual_panes
from dolfinx_glass.strength.assessment import Assessment, assess_history
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.flaws import FaceFlaws, Flaws, WeibullFlaws
from dolfinx_glass.strength.populations import Population
from dolfinx_glass.strength.risk import GlassStrength, counted_by_ply, rcss_of_panes, total_risk
from dolfinx_glass.stress.history import History, lobatto_rule
from dolfinx_glass.units import show, show_number

if TYPE_CHECKING:
    from dolfinx_glass.analysis.refinement.solution import Solution

RAMP_AS_HELD = 1 / 40
"""A load held for this part of a ramp's time does less damage than the ramp, even to tempered glass."""
_POINTS_PER_RAMP = 16
# Every flaw that a proof load weeds out is drawn in vain.
_MOST_PROOF_RISK = 20.0
# Tests that calibrate populations last about a minute.
_LONG_LOAD = 600.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    loading: Loading
    strength: GlassStrength
    table: SimulationOptions
    comm: Comm
    """The ranks that share the panes."""
    history: History
    """The stress up to the stated load."""
    history_at: Callable[[float], History] | None = None
    """The history up to any load factor within the loading, where it has factors."""
    notices: tuple[Notice, ...] = ()
    """The notices about the model and the loading."""
    has_climate: bool = False
    case: Case | None = None
    solution: "Solution | None" = None

    @cached_property
    def placements(self) -> list[PlacedPopulation]:
        if self.strength.scatters:
            raise InputError(
                "only `simulate` draws the RCSS of each pane. Leave it out here.", key="rcss_std"
            )
        placements = place_populations(self.loading.sites, self.strength)
        if not placements:
            raise InputError("No part of this stress field has flaws. Give some for its edges or holes.")
        if not self.loading.holds and any(placed.flaw_type.kinetics.threshold for placed in placements):
            raise InputError(
                "threshold: a simulation takes it only under loads that are held, and not on a ramp or in a "
                "history. Leave it out, which is on the safe side."
            )
        if self.history.survived and total_risk(self.history.survived, self.strength) > _MOST_PROOF_RISK:
            raise AnalysisError("Practically no pane survives this proof load. Check its size and its unit.")
        return placements

    def break_panes(self, count: int, seed: int) -> tuple[Panes, Floats]:
        """Virtual panes, and the RCSS of each. An RCSS that scatters is drawn in steps. Collective."""
        if not self.strength.scatters:
            rcss = np.full(count, self.strength.glass.rcss)
            return virtual_panes(self.loading, self.placements, count, seed, self.comm), rcss
        counted = [index for _, indices in counted_by_ply(self.history, self.strength) for index in indices]
        values, shares = rcss_of_panes(self.history, self.strength, counted)
        random = np.random.default_rng(seed)
        counts = random.multinomial(count, shares)
        groups = []
        for rcss, size in zip(values[counts > 0], counts[counts > 0].tolist(), strict=True):
            placements = replace(self, strength=self.strength.at_rcss(rcss)).placements
            groups.append(
                virtual_panes(self.loading, placements, size, int(random.integers(2**62)), self.comm)
            )
        panes, group = shuffled(groups, random)
        return panes, values[counts > 0][group]

    @cached_property
    def assessment(self) -> Assessment:
        """The assessment at the stated load, with all that a user must know of the experiment. Collective."""
        assessment = assess_history(self.history, self.strength)
        return replace(assessment, notices=(*self.notices, *assessment.notices, *self._flaw_notices()))

    @property
    def load(self) -> tuple[float, str] | None:
        """The value and the kind of a case's one load that the factor applies to."""
        return stated_load(self.case)

    def _flaw_notices(self) -> Iterator[Notice]:
        table, models = self.table, [self.strength.flaws_on(region) for region in self.history.fields[0]]
        if table.populations:
            criterion = f"{table.criterion} ({CRITERIA[table.criterion]})"
            text = f"Criterion for the populations: {criterion}; K_Ic = {show(table.toughness, 'toughness')}."
            yield Notice.of("fracture-criterion", text)
            text = "The populations do not grow: they hold only at the speed of loading that they were calibrated at."
            if table.growth:
                constants = f"n = {table.growth.n:g} and v₀ = {show_number(table.growth.v0 * 1e3)} mm/s"
                text = f"Cracks grow at v₀ (K/K_Ic)ⁿ with {constants}, with no threshold."
            yield Notice.of("population-growth", text)
        if not all(isinstance(flaws, PopulationFlaws | None) for flaws in models):
            text = (
                "A flaw model is simulated by the Pareto population that has the same risk. Only the depths of its "
                "flaws rest on a shape and a speed of growth: for (m, k), half-penny cracks and v₀ = 6 mm/s."
            )
            yield Notice.of("equivalent-population", text)
        is_short = self.history.duration < 1 and (self.case is None or table.ramp)
        if is_short and any(isinstance(flaws, WeibullFlaws) for flaws in models):
            text = (
                f"A load of {show(self.history.duration, 'time')} is extrapolated: the fatigue law of (m, k) "
                "overstates the strength under very short loads."
            )
            yield Notice.of("short-load", text)
        if table.populations and not table.growth and self.history.duration > _LONG_LOAD:
            text = (
                f"The load lasts {show(self.history.duration, 'time')}, but the fatigue of the populations is NOT "
                "COUNTED. Set `growth`, with populations that were calibrated with it."
            )
            yield Notice.of("population-fatigue-not-counted", text)
        if table.populations and not table.growth and self.has_climate:
            text = "The climate is NOT COUNTED for the populations, since they have no `growth`."
            yield Notice.of("population-climate-not-counted", text)


def stated_load(case: Case | None) -> tuple[float, str] | None:
    return (amount.value, amount.kind) if case and (amount := case.scaled_load) else None


def rising_loading(
    holds: Sequence[Hold], survived: History | None, typical: float, last: float, table: SimulationOptions
) -> tuple[Loading, Callable[[float], History], Notice]:
    """A load that rises to the `last` factor, the history up to any factor, and both in words. Collective."""
    levels, ramp, response = rising_levels(typical, last), table.ramp, holds[-1].response

    def history_at(level: float) -> History:
        # A ramp does the damage of states that are held at the points of a quadrature.
        rule = zip(*lobatto_rule(_POINTS_PER_RAMP), strict=True)
        states = [Hold(response, level * ramp * weight, share) for share, weight in rule] if ramp else holds
        fields = [hold.response.at(hold.share * level) for hold in states]
        return History.held(fields, [hold.seconds for hold in states], survived=survived)

    if ramp:
        text = f"The load rises steadily from zero, and passes its stated value after {show(ramp, 'time')}."
        return (
            Loading.timed(response, levels, ramp * levels, survived),
            history_at,
            Notice.of("failure-load", text),
        )
    text = "A pane's failure load is the least that breaks it when it acts for the load's whole duration."
    return Loading.held(holds, levels, survived), history_at, Notice.of("failure-load", text)


def with_populations(
    strength: GlassStrength,
    table: SimulationOptions,
    faces: Sequence[str],
    poissons_ratio: float,
    climate: Climate | None,
) -> GlassStrength:
    """The strength, with populations in place of its flaws wherever there are some."""
    places = ["faces", *faces, "edges", "holes"]
    for population in table.populations:
        if population.on not in places:
            raise InputError(
                f"populations: on = {population.on!r} is no place. {suggest(population.on, places)}"
            )
    growth = Growth(table.growth.n, table.growth.v0) if table.growth else None
    fracture = Fracture(table.criterion, table.toughness, growth, poissons_ratio)
    named = list(zip(_names(table.populations), table.populations, strict=True))

    def on(*where: str) -> Flaws | None:
        chosen = tuple((name, population) for name, population in named if population.on in where)
        flaws = PopulationFlaws(populations=chosen, fracture=fracture)
        return flaws.in_climate(climate if growth else None) if chosen else None

    # Populations on all faces replace every flaw model of a face. One on a single face adds to them there.
    everywhere = on("faces")
    singled_out = [face for face in faces if any(population.on == face for population in table.populations)]
    by_face = {face: flaws for face in singled_out if (flaws := on("faces", face))}

    def populated(ply: GlassStrength) -> GlassStrength:
        surface = FaceFlaws(everywhere) if everywhere else ply.surface
        surface = replace(surface, named={**surface.named, **by_face})
        return replace(ply, surface=surface, edges=on("edges") or ply.edges, holes=on("holes") or ply.holes)

    return replace(populated(strength), plies={n: populated(ply) for n, ply in strength.plies.items()})


def _names(populations: Sequence[Population]) -> list[str]:
    names = [population.name or population.law_name for population in populations]
    counts = Counter(names)
    return [f"{name} {number}" if counts[name] > 1 else name for number, name in enumerate(names, start=1)]
