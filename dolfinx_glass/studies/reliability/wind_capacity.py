"""The pane's probability against pressure, solved as far up as the wind makes it matter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.analysis.criteria.gap import gap_notices
from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
from dolfinx_glass.analysis.review.case import review_alone
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.analysis.uncertainty.intervals import source_notices
from dolfinx_glass.analysis.uncertainty.solved_case import curve_of
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.model.amounts import Amount
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice, merge_notices
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.assessment import Assessment, assess_history
from dolfinx_glass.strength.predictive import DrawnRisk
from dolfinx_glass.strength.reliability import Capacity, Reliability, speed_at
from dolfinx_glass.strength.risk import probability_of, total_risk
from dolfinx_glass.strength.wind import WindLoad, binned_pressures
from dolfinx_glass.stress.history import History
from dolfinx_glass.studies.reliability.fragility_band import DrawnCapacity
from dolfinx_glass.units import show

_UNIT_PRESSURE = 1e3
"""The pressure at a load factor of one."""
_NODE_RATIO, _STEP_RATIO, _MOST_NODES = 1.08, 1.4, 200
# The load rises until all that lies above it could add at most this share to any probability.
_UNSOLVED = 5e-3
_NEGLIGIBLE_SIGN = 1e-7


@dataclass(frozen=True)
class WindRange:
    """The load, the speeds and the target probability that the pane's curve must cover."""

    load: WindLoad
    speeds: tuple[float, ...]
    target: float


@dataclass(frozen=True, eq=False)
class SolvedPane:
    reliability: Reliability
    pressure: float
    """The median of the pressures that break the pane at the target speed."""
    assessment: Assessment
    """The assessment under that pressure."""
    history: History
    """The stress under that pressure, whole on every rank."""
    case: Case
    """The case with this curve's flaws, and a pressure of the wind's sign."""
    risk_error: float | None
    converged: bool
    drawn: Mapping[int, DrawnCapacity]
    """By the sign of the pressure. Empty where the flaws carry no uncertainty."""


def solve_pane(case: Case, wind: WindRange, comm: Comm) -> SolvedPane:
    """Solve for the mean pressure's sign, and for the other if the wind may have it. Collective."""
    sign = wind.load.sign
    main = _solve_side(case, wind, sign, {}, comm)
    if binned_pressures(wind.load, -sign)[1].sum() < _NEGLIGIBLE_SIGN:
        return main
    other = _solve_side(case, wind, -sign, main.reliability.capacities, comm)
    text = "The net pressure may have either sign. Direct integration counts both; Rackwitz–Fiessler only the mean's."
    notices = merge_notices(
        [*main.assessment.notices, Notice.of("wind-either-sign", text)],
        [("Under the opposite pressure", other.assessment.notices)],
    )
    assessment = replace(main.assessment, notices=notices)
    converged = main.converged and other.converged
    return replace(
        main,
        reliability=other.reliability,
        assessment=assessment,
        converged=converged,
        drawn={**main.drawn, **other.drawn},
    )


def _with_pressure(case: Case, pressure: float) -> Case:
    """The case with this pressure in place of its own, and the same proof loads as before."""
    assert case.scaled_load is not None
    sizes = [Amount(level * case.scaled_load.value, "pressure") for level in case.proof_levels]
    proof = [
        proof.replace(value=size, load_factor=None) for proof, size in zip(case.proof, sizes, strict=True)
    ]
    loads = [
        load.replace(value=Amount(pressure, "pressure")) if load.is_scaled else load for load in case.loads
    ]
    return case.replace(loads=loads, proof=proof or None)


def _solve_side(
    case: Case, wind: WindRange, sign: int, known: Mapping[int, Capacity], comm: Comm
) -> SolvedPane:
    case, by_mesh = _with_pressure(case, sign * _UNIT_PRESSURE), []

    def solve_mesh(solver: StaticSolver) -> list[float]:
        by_mesh.append(reliability := _raise_load(solver, wind, sign, known))
        speeds = _speeds_that_matter(reliability, wind)
        return [
            min(reliability.typical_pressure(v, sign) / _UNIT_PRESSURE, solver.levels[-1]) for v in speeds
        ]

    solution = solve_converged(case, Goal(solve_mesh), comm)
    solver, factor = solution.solver, solution.factors[0]
    history = solution.history(factor)
    assessment = assess_history(history, case.strength, case.design.probability)
    notices = [
        *review_alone(case, solution.layout, solver.model),
        *gap_notices(solver, factor),
        *assessment.notices,
    ]
    if solver.closed_share(factor) < 1:  # The lites of a unit may touch only in the highest wind.
        notices += (
            notice.about("At the highest speed") for notice in gap_notices(solver, max(solution.factors))
        )
    errors = [error for error in solution.errors if error is not None]
    error = max(errors) if len(errors) == len(solution.errors) else None
    pressure = sign * factor * _UNIT_PRESSURE
    drawn = DrawnRisk(case.strength, history.fields[0])
    assessment = replace(assessment, notices=(*notices, *source_notices(drawn)))
    by_sign = {sign: DrawnCapacity.of(curve_of(solver), drawn, _UNIT_PRESSURE)} if drawn.sources else {}
    return SolvedPane(
        by_mesh[-1], pressure, assessment, history.gathered(), case, error, solution.converged, by_sign
    )


def _speeds_that_matter(reliability: Reliability, wind: WindRange) -> list[float]:
    """The speed at the target probability, and the highest speed."""
    return [speed_at(reliability.direct, wind.target) or wind.speeds[0], wind.speeds[-1]]


def _raise_load(
    solver: StaticSolver, wind: WindRange, sign: int, known: Mapping[int, Capacity]
) -> Reliability:
    strength, risks = solver.case.strength, dict[float, float]()
    base = total_risk(solver.history(0.0), strength)
    if base > 10:
        raise AnalysisError("The pane breaks under its permanent loads alone. Check them, with `check`.")
    lightest = abs(wind.load.mean_pressure(wind.speeds[0])) / _UNIT_PRESSURE / 4

    def added_risk(level: float) -> float:
        if level not in risks:
            risks[level] = total_risk(solver.history(level), strength) - base
        return risks[level]

    def reliability_up_to(top: float) -> Reliability:
        # All but the last lie on one fixed ladder, so that each is evaluated once.
        levels, rung = [top], math.floor(math.log(top, _NODE_RATIO) - 0.3)
        for level in _NODE_RATIO ** np.arange(rung, rung - _MOST_NODES, -1.0):
            levels.insert(0, float(level))
            risk = added_risk(levels[0])
            is_nothing = risk < max(1e-30, 1e-7 * base)
            if len(levels) > 4 and (is_nothing or (level < lightest and risk < 1e-2 * wind.target)):
                break
        added = np.array([added_risk(level) for level in levels])
        capacity = Capacity.through(
            _UNIT_PRESSURE * np.array(levels), added, is_limited=solver.limit is not None
        )
        return Reliability(wind.load, {**known, sign: capacity}, probability_of(base))

    def following(top: float) -> float | None:
        if top == 0:
            return min(solver.first_step, abs(wind.load.mean_pressure(wind.speeds[-1])) / _UNIT_PRESSURE)
        reliability = reliability_up_to(top)
        is_covered = all(
            reliability.unsolved(speed, sign) <= _UNSOLVED * max(reliability.direct(speed), 1e-12)
            for speed in _speeds_that_matter(reliability, wind)
        )
        has_target = known or speed_at(reliability.direct, wind.target) is not None
        return None if is_covered and has_target else _STEP_RATIO * top

    *_, top = solver.rising_levels(following)
    while not solver.confirm_stability():
        risks.clear()
        top = solver.levels[-1]
    if top == 0 or (not solver.limit and following(top) is not None):
        highest = show(top * _UNIT_PRESSURE, "pressure", 3)
        raise AnalysisError(f"No probability was found for pressures up to {highest}. Check the supports.")
    return reliability_up_to(top)
