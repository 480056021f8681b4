"""A loading: the stress at every site, in small steps from none to the end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.parallel import largest
from dolfinx_glass.simulation.criteria import Directions
from dolfinx_glass.simulation.flaw_types import FlawType
from dolfinx_glass.simulation.kinetics import FlawStep, Held, Kinetics
from dolfinx_glass.simulation.sites import Sites
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response, hermite_weights, interval_of

STEP = 0.05
"""The most that a step changes the load, or the stress over its peak. Errors go as its square."""

# Under a sudden load, fatigue breaks panes at times that span tens of decades.
_EARLY_FRACTIONS = (1e-24, 1e-16, 1e-8)

type Blend = tuple[Sequence[StressField], Sequence[float]]
"""A stress as a weighted sum of fields."""


@dataclass(frozen=True, eq=False)
class Hold:
    """A response that is held for some seconds, at a share of the load level."""

    response: Response
    seconds: float
    share: float = 1.0


@dataclass(frozen=True, eq=False)
class Loading:
    """Knots, between which the stress that drives each flaw is linear. The first has no stress.

    Either time passes between the knots, or each knot is a test of its own, in which some states
    are held in turn for the seconds in `holds`.
    """

    sites: Sites
    terms: Ints
    """(knot, state, term): which of the sites' fields make up each stress."""
    weights: Floats
    seconds: Floats
    """(knot,) the length of the step that ends there."""
    levels: Floats | None = None
    times: Floats | None = None
    holds: Sequence[float] = ()
    proof: Sequence[tuple[int, float]] = ()
    """The sites' fields that every pane has survived before, each with its seconds."""

    @classmethod
    def _from_blends(
        cls, knots: Sequence[Sequence[Blend]], seconds: Floats, survived: History | None, **others: Any
    ) -> "Loading":
        """A loading from the blends of each knot and state, with a first knot without stress added."""
        numbers: dict[StressField, int] = {}
        shape = (len(knots) + 1, len(knots[0]), 4)
        terms, weights = np.zeros(shape, dtype=np.int64), np.zeros(shape)
        for knot, states in enumerate(knots, start=1):
            for state, (fields, shares) in enumerate(states):
                terms[knot, state, : len(shares)] = [numbers.setdefault(f, len(numbers)) for f in fields]
                weights[knot, state, : len(shares)] = shares
        proof = [(numbers.setdefault(field, len(numbers)), span) for field, span in _states_of(survived)]
        return cls(Sites.of(list(numbers)), terms, weights, seconds, proof=proof, **others)

    @classmethod
    def held(cls, holds: Sequence[Hold], levels: Floats, survived: History | None) -> "Loading":
        """Rising levels, at each of which the holds follow one another. Collective."""
        knots = [[_blend(hold.response, hold.share * level) for hold in holds] for level in levels]
        spans = [hold.seconds for hold in holds]
        return cls._from_blends(
            knots, np.zeros(len(knots) + 1), survived, levels=_from_rest(levels), holds=spans
        )

    @classmethod
    def timed(cls, response: Response, levels: Floats, times: Floats, survived: History | None) -> "Loading":
        """A response whose level changes in time, in steps that are already small. Collective."""
        knots, times = [[_blend(response, level)] for level in levels], _from_rest(times)
        seconds = np.diff(times, prepend=times[0])
        return cls._from_blends(knots, seconds, survived, levels=_from_rest(levels), times=times)

    @classmethod
    def of_history(cls, history: History) -> "Loading":
        """A history, with its large steps divided. Collective."""
        fields = history.distinct_fields
        rest = fields[0].scaled(0.0)
        peak = max(_largest_change(rest, field) for field in fields) or 1.0
        blends: list[Blend] = [([fields[0]], [1.0])]
        times, seconds = [history.times[0]], [0.0, 0.0]
        is_sudden = True
        for index, (start, end) in enumerate(zip(history.times, history.times[1:], strict=False)):
            before, after = history.fields[index : index + 2]
            count = 1 if before is after else math.ceil(_largest_change(before, after) / (STEP * peak)) or 1
            early = _EARLY_FRACTIONS if is_sudden and end > start else ()
            fractions = np.concatenate([early, np.arange(1, count + 1) / count])
            blends += [([before, after], [1 - f, f]) for f in fractions]
            times += list(start + fractions * (end - start))
            seconds += list(np.diff(fractions, prepend=0.0) * (end - start))
            is_sudden = end == start
        knots = [[blend] for blend in blends]
        return cls._from_blends(knots, np.array(seconds), history.survived, times=_from_rest(np.array(times)))

    def __len__(self) -> int:
        """The number of knots."""
        return len(self.terms)

    def remembers(self, flaw_type: FlawType) -> bool:
        """Whether the severity at a knot depends on the knots before."""
        return not self.holds and flaw_type.kinetics.rate > 0

    def begin(self, flaw_type: FlawType, knot: int, sites: Ints, directions: Directions | None) -> FlawStep:
        """Fresh flaws at a knot. Without directions, a bound on all flaws of those sites."""
        driving = self._driving(flaw_type, knot, sites, directions)
        if not self.remembers(flaw_type):
            return FlawStep.resting(Kinetics(), driving)
        damage = flaw_type.kinetics.damage_of(self._proof_states(flaw_type, sites, directions))
        return FlawStep.resting(flaw_type.kinetics, driving, damage)

    def proof_severity(self, flaw_type: FlawType, sites: Ints, directions: Directions | None) -> Floats:
        """The severity of the proof load. Panes that survived it have no flaw as weak as this."""
        return flaw_type.kinetics.held(self._proof_states(flaw_type, sites, directions))

    def _proof_states(self, flaw_type: FlawType, sites: Ints, directions: Directions | None) -> list[Held]:
        stresses = (np.moveaxis(self.sites.stresses[field][:, sites], 0, -1) for field, _ in self.proof)
        return [
            (flaw_type.criterion.driving(stress, directions), seconds)
            for stress, (_, seconds) in zip(stresses, self.proof, strict=True)
        ]

    def advance(
        self, step: FlawStep, flaw_type: FlawType, knot: int, sites: Ints, directions: Directions | None
    ) -> FlawStep:
        """The step that ends at this knot, from the one before."""
        return step.then(self._driving(flaw_type, knot, sites, directions), self.seconds[knot])

    def _driving(self, flaw_type: FlawType, knot: int, sites: Ints, directions: Directions | None) -> Floats:
        driving = [flaw_type.criterion.driving(stress, directions) for stress in self.stresses(knot, sites)]
        severity = driving[0]
        if self.holds:
            states = zip(driving, self.holds, strict=True)
            severity = flaw_type.kinetics.held(states, after=self._proof_states(flaw_type, sites, directions))
        # A shifted flaw model adds tension, which must arrive with the first step like any other.
        return severity if knot else np.minimum(severity, 0.0)

    def stresses(self, knot: int, sites: Ints) -> list[Floats]:
        """The stress of each state at a knot, with the shape of `sites` and a last axis of components."""
        fields = self.sites.stresses
        states = []
        for terms, weights in zip(self.terms[knot], self.weights[knot], strict=True):
            used = [(fields[term], weight) for term, weight in zip(terms, weights, strict=True) if weight]
            if not used:
                stress = np.zeros((3, *sites.shape))
            elif 2 * sites.size > fields.shape[2]:
                stress = np.take(sum(weight * field for field, weight in used), sites, axis=1)
            else:
                stress = sum(weight * np.take(field, sites, axis=1) for field, weight in used)
            states.append(np.moveaxis(stress, 0, -1))
        return states

    def stresses_between(self, knots: Ints, fractions: Floats, sites: Ints) -> Floats:
        """(site, state, component): each site's stress at its own fraction of the step to its own knot."""
        result = np.empty((len(sites), self.terms.shape[1], 3))
        order = np.argsort(knots, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(knots[order])) + 1) if len(order) else ():
            knot = int(knots[chosen[0]])
            before, after = (np.stack(self.stresses(k, sites[chosen]), axis=1) for k in (knot - 1, knot))
            result[chosen] = before + fractions[chosen, None, None] * (after - before)
        return result

    def coordinates(self, knots: Ints, fractions: Floats) -> tuple[Floats, Floats]:
        """The level and the time within steps. NaN for the one that this loading does not have."""

        def along(values: Floats | None) -> Floats:
            if values is None:
                return np.full(len(knots), np.nan)
            return values[knots - 1] + fractions * (values[knots] - values[knots - 1])

        return along(self.levels), along(self.times)


def rising_levels(typical: float, last: float) -> Floats:
    """Levels in small steps, with 1 among them. Hardly a pane breaks far below the `typical` level."""
    exponents = np.arange(*(np.log([min(typical / 100, 0.99), last]) / math.log1p(STEP) // 1 + 1))
    inner = (1 + STEP) ** exponents
    return np.concatenate([[0.0], inner[inner < last * (1 - 1e-9)], [last]])


def _from_rest(values: Floats) -> Floats:
    """The values with the first repeated, since the first stress is applied at once."""
    return np.concatenate([values[:1], values])


def _blend(response: Response, level: float) -> Blend:
    if response.is_linear:
        return [response.rates[0]], [level]
    first = interval_of(response.levels, level)
    weights = hermite_weights(response.levels[first], response.levels[first + 1], level)
    return [*response.fields[first : first + 2], *response.rates[first : first + 2]], list(weights)


def _states_of(history: History | None) -> list[tuple[StressField, float]]:
    """The quadrature in time of the risk integral, as whole fields with their seconds."""
    if history is None:
        return []
    field = history.fields[0]
    by_state = zip(*(history.states(index) for index in range(len(field.regions))), strict=True)
    return [(field.with_stress(stress for stress, _ in samples), samples[0][1]) for samples in by_state]


def _largest_change(before: StressField, after: StressField) -> float:
    changes = (abs(a.stress - b.stress).max(initial=0.0) for a, b in zip(after, before, strict=True))
    return largest(before.comm, max(changes))
