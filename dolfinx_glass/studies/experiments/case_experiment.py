"""The experiment on a case: solved until practically every pane has broken."""

import math
from collections.abc import Iterator

import numpy as np

from dolfinx_glass.analysis.criteria.gap import gap_notices
from dolfinx_glass.analysis.criteria.limit_factor import CriticalLoadFactor, find_resistance
from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
from dolfinx_glass.analysis.review.case import review_alone
from dolfinx_glass.analysis.solvers.record import RecordSolver
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.simulation.loading import Hold
from dolfinx_glass.strength.risk import GlassStrength, probability_of, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.stress.response import Response
from dolfinx_glass.studies.experiments.experiment import (
    RAMP_AS_HELD,
    Experiment,
    rising_loading,
    with_populations,
)
from dolfinx_glass.units import show

# One pane in 160 000 outlasts this risk.
_LAST_RISK = 12.0
_LARGEST_OVERLOAD = 25
# A ramp reaches a risk at up to this multiple of the load that does so when it is held for the ramp's time.
_RAMP_RESERVE = 1.35


def case_experiment(case: Case, table: SimulationOptions, comm: Comm) -> Experiment:
    """Solve a case on a mesh that has converged at its load and at the median failure load. Collective."""
    with in_file(case.path):
        strength = with_populations(
            case.strength, table, case.glazing.faces, case.glass.poissons_ratio, case.fatigue_climate
        )
        if table.ramp and case.record:
            raise InputError("simulation.ramp: a pressure record has its own times. Leave the ramp out.")
        if table.ramp and not any(load.is_scaled for load in case.loads):
            raise InputError(
                "simulation.ramp: all loads are permanent, so none can rise. Leave the ramp out."
            )
    stated, reserve = case, 1.0
    if table.ramp and case.glazing.relaxes:
        case, reserve = _relaxed_for(case, table.ramp), _RAMP_RESERVE
    elif table.ramp:
        # The median is near twice the design load, and so takes twice the time.
        held = 2 * table.ramp * RAMP_AS_HELD
        case = case.replace(loads=[load.replace(duration=held) for load in case.loads])
    ends: list[tuple[float, CriticalLoadFactor | None]] = []

    def solve_mesh(solver: StaticSolver) -> list[float]:
        ends.append(_load_up(solver, strength, table.up_to, ends[-1][1] if ends else None, reserve))
        last = ends[-1][0]
        levels = [level for level in solver.levels if level < last] + [last]
        median = first_crossing(lambda f: total_risk(solver.history(f), strength), math.log(2), levels)
        return [1.0, median or last]

    solution = solve_converged(case, Goal(solve_mesh, strength), comm)
    solver, last = solution.solver, ends[-1][0]
    history = solution.history()
    holds = _record_holds(solution, last) if case.record else _holds(solution, last)
    loading, history_at, note = rising_loading(holds, history.survived, solution.factors[1], last, table)
    if case.record:
        text = "A pane's failure load is the peak of the record, scaled as a whole until it just breaks that pane."
        note = Notice.of("failure-load", text)
    notices = (
        *solution.notices,
        *review_alone(case, solution.layout, solver.model, states_durations=not table.ramp),
    )
    return Experiment(
        loading=loading,
        strength=strength,
        table=table,
        comm=comm,
        history=history_at(1.0) if table.ramp else history,
        history_at=history_at,
        notices=(*notices, *_loading_notices(solver, table, last), note),
        has_climate=_has_climate(case),
        case=stated,
        solution=solution,
    )


def _relaxed_for(case: Case, ramp: float) -> Case:
    """The median pane breaks after about twice the ramp's time, and its load has acted for half of that."""
    loads = [
        load.replace(duration=ramp if load.is_scaled else max(load.duration, ramp)) for load in case.loads
    ]
    return case.replace(loads=loads, analysis=case.analysis.replace(interlayer="secant"))


def _loading_notices(solver: StaticSolver, table: SimulationOptions, last: float) -> Iterator[Notice]:
    case = solver.case
    if solver.limit and last >= solver.limit.level * (1 - 1e-9):
        text = (
            f"At {case.show_factor(last)}, {solver.limit.describe()}. Loading stops there, and the panes "
            "that are still whole count as survivors."
        )
        yield Notice.of("loading-cut-short", text)
    yield from gap_notices(solver, 1.0)
    if solver.closed_share(last) > 1 - 1e-6 and last > 1:
        text = (
            f"By {case.show_factor(last)}, the lites touch, which is not modelled. Loading stops there, and the panes "
            "that are still whole count as survivors."
        )
        yield Notice.of("loading-cut-short", text)
    if table.ramp and not all(load.is_scaled for load in case.loads):
        text = "Permanent loads act only during the ramp: their earlier fatigue is NOT COUNTED."
        yield Notice.of("permanent-fatigue-not-counted", text)
    if table.ramp and case.glazing.relaxes:
        text = (
            f"On the ramp, the interlayers keep their secant modulus for {show(table.ramp, 'time')}, however "
            "early or late a pane breaks."
        )
        yield Notice.of("ramp-modulus", text)
    if len(case.glazing.plies) > 1:
        yield Notice.of("first-ply", "A pane counts as broken when its first ply breaks.")
    if case.record and table.growth:
        text = "The loads of the record are taken in the order that grows the cracks most."
        yield Notice.of("record-order", text)


def _load_up(
    solver: StaticSolver,
    strength: GlassStrength,
    up_to: float | None,
    guess: CriticalLoadFactor | None,
    reserve: float,
) -> tuple[float, CriticalLoadFactor | None]:
    """Solve as far as is needed, or as the pane stands. Returns that factor, and where breakage is certain."""
    certain = None if up_to else find_resistance(solver, strength, probability_of(_LAST_RISK), guess)
    if certain and certain.limited_by == "breakage" and 0 < certain.factor * _LARGEST_OVERLOAD < 1:
        raise AnalysisError(
            f"Every pane has broken at {solver.case.show_factor(certain.factor)}, long before this load. "
            "Check the units of the load and of the flaws."
        )
    last = solver.raise_load(up_to or max(reserve * certain.factor if certain else 1.0, 1.0))
    solver.solve_or_raise()
    return last, certain


def _has_climate(case: Case) -> bool:
    logged = (case.record.temperatures, case.record.humidities) if case.record else ()
    return case.fatigue_climate is not None or any(values is not None for values in logged)


def _holds(solution: Solution, last: float) -> list[Hold]:
    """The stress over the load factor in each span of time in which the same loads act."""
    solver = solution.solver
    spans = np.diff(solution.history().times)[::2].tolist()
    if len(spans) == 1 and any(load.is_scaled for load in solver.case.loads):
        return [Hold(solution.response(last), spans[0])]
    solved = [level for level in solver.levels if level < last * (1 - 1e-6)] + [last]
    levels = np.interp(np.arange(0, len(solved) - 0.9, 0.5), np.arange(len(solved)), solved).tolist()
    histories = [solution.history(level) for level in levels]
    return [
        Hold(Response.through(levels, [history.fields[2 * index] for history in histories]), seconds)
        for index, seconds in enumerate(spans)
    ]


def _record_holds(solution: Solution, last: float) -> list[Hold]:
    """The states of the solver's short history: permanent loads alone, and then levels of one response."""
    solver = solution.solver
    assert isinstance(solver, RecordSolver) and solver.spectrum
    spectrum, history = solver.spectrum, solution.history()
    shares = [*spectrum.levels, spectrum.lowest, spectrum.highest]
    spans = np.diff(history.times)[::2].tolist()
    earlier = len(spans) - len(shares)
    constant = [Response.through([0.0, last], [field, field]) for field in history.fields[: 2 * earlier : 2]]
    response = solution.response(last, last * min(spectrum.lowest, 0.0))
    return [
        *(Hold(fixed, seconds) for fixed, seconds in zip(constant, spans, strict=False)),
        *(Hold(response, seconds, share) for seconds, share in zip(spans[earlier:], shares, strict=True)),
    ]
