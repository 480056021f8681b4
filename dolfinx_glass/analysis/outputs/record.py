"""The probability of breakage against time, under a pressure record."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.analysis.solvers.record import RecordSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.notices import Notice
from dolfinx_glass.progress import announce
from dolfinx_glass.strength.fatigue import equivalent_duration, mean_powers
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.strength.spectrum import Spectrum

if TYPE_CHECKING:
    from dolfinx_glass.readers.inputs.pressure_record import PressureRecord

_STATIONS = 10
_ORDER_MATTERS = 0.02


@dataclass(frozen=True, eq=False)
class RecordResult:
    """The probability that the pane has broken by some times (s), on the record's own clock."""

    times: Floats
    probabilities: Floats
    equivalent_duration: float
    """The time at the peak pressure that does the damage of that sign's part of the record, in a linear pane."""
    source: "PressureRecord" = field(repr=False)


def follow_record(solver: RecordSolver, risk: float) -> RecordResult:
    """The probability of breakage against time. `risk` is that of the whole record. Collective."""
    announce("following the record")
    case, strength = solver.case, solver.case.strength
    record, steps = case.record, case.fatigue_steps
    assert record is not None
    stations = _stations(record, steps)
    times = np.union1d(record.times, stations)
    levels = np.interp(times, record.times, record.levels)
    seconds = np.diff(times) * (steps / np.diff(record.times))[np.searchsorted(record.times, times[1:]) - 1]
    risks = [total_risk(solver.held([0.0, levels[0]], [0.0, 0.0]), strength)]
    parts = []
    for start, end in pairwise(np.searchsorted(times, stations[:-1])):
        parts.append(Spectrum.of(levels[start : end + 1], seconds[start:end]))
        risks.append(total_risk(solver.history_of(Spectrum.joined(parts)), strength))
    # Each time has a quadrature of its own, whose last digits must not make the curve fall.
    rising = np.minimum(np.maximum.accumulate([*risks, risk]), risk)
    return RecordResult(stations, -np.expm1(-rising), equivalent_duration(steps, record.levels), record)


def cumulative_damage(record: "PressureRecord", steps: Floats) -> Floats:
    """The damage done by the time of each row, by both signs together, in a linear pane."""
    return np.append(0.0, np.cumsum(steps * (mean_powers(record.levels) + mean_powers(-record.levels))))


def _stations(record: "PressureRecord", steps: Floats) -> Floats:
    """Times that are evenly spaced, and times just before and after the gusts that do the damage."""
    times, shares = record.times, np.linspace(0, 1, _STATIONS + 1)
    damage = cumulative_damage(record, steps)
    # Risk goes about as the root of the damage.
    rows = np.searchsorted(damage, damage[-1] * np.append(shares[1:-1], 0.99) ** 2)
    even = np.linspace(times[0], times[-1], _STATIONS + 1)
    gusts = times[rows]
    return np.union1d(even, gusts[abs(gusts[:, None] - even).min(axis=1) > 1e-9 * record.duration])


def order_notices(solver: RecordSolver, risk: float) -> list[Notice]:
    """Where growing cracks care for the order of the loads, how much taking the worst may add. Collective."""
    from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws

    case, strength = solver.case, solver.case.strength
    growing = any(isinstance(flaws, CrackGrowthFlaws) for flaws in strength.models)
    if not growing or case.record is None or not risk:
        return []
    # The mildest order that keeps the peak in its place: the load rises up to it, and falls after it.
    levels, steps = case.record.levels, case.fatigue_steps
    peak = int(np.flatnonzero(levels == 1)[-1])
    states = [(1.0, 0.0), (float(levels.min()), 0.0)]
    if peak > 0:
        before = Spectrum.of(levels[: peak + 1], steps[:peak])
        states = [*zip(before.levels[::-1], before.seconds[::-1], strict=True), *states]
    if peak < len(steps):
        after = Spectrum.of(levels[peak:], steps[peak:])
        states += zip(after.levels, after.seconds, strict=True)
    mild = total_risk(
        solver.held([level for level, _ in states], [seconds for _, seconds in states]), strength
    )
    if mild > (1 - _ORDER_MATTERS) * risk:
        return []
    text = (
        "The crack-growth model depends on the order of the loads in this record, and the worst order is taken. In "
        f"the true order the risk may be up to about {1 - mild / risk:.0%} lower."
    )
    return [Notice.of("worst-order", text)]
