"""Raising the load until a limit is reached: the load resistance of a case, and the limit of a motion."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.codes.astm_e1300 import DURATION_EXPONENTS, type_factor
from dolfinx_glass.datasets.flaw_sets import glass_strength
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.edges import edge_stress_ratio
from dolfinx_glass.strength.fatigue import equivalent_duration
from dolfinx_glass.strength.resistance import Resistance, annealed_load_factor
from dolfinx_glass.strength.risk import GlassStrength, risk_of, total_risk
from dolfinx_glass.strength.search import RISK_POWER, first_crossing

_LARGEST_OVERLOAD, _HOPELESS_LOAD_FACTOR = 100, 0.2


class Limits(NamedTuple):
    """The resistance by all criteria but stability, if it was searched for, and what must be said of it."""

    resistance: Resistance | None = None
    notices: tuple[Notice, ...] = ()
    first_of_motion: float | None = None
    """For an impact or a pulse, the factor at the first of all limits."""


def solve_with_limits(case: Case, comm: Comm, *, finds_resistance: bool) -> tuple[Solution, Limits]:
    """Converge a case at its load, and if that is asked for, find and converge its resistance. Collective."""
    if case.dynamic_load:
        from dolfinx_glass.analysis.criteria.motion_limit import motion_limits
        from dolfinx_glass.analysis.refinement.motion import solve_motion

        motion = solve_motion(case, comm)
        return motion, Limits(*motion_limits(motion)) if finds_resistance else Limits()
    critical: CriticalLoadFactor | None = None

    def solve_mesh(solver: StaticSolver) -> list[float]:
        nonlocal critical
        if finds_resistance:
            critical = find_resistance(solver, case.strength, case.design.probability, critical)
        else:
            solver.raise_load(1.0, partial(_give_up_early, solver))
        solver.solve_or_raise(1.0, _where_it_breaks(case, critical))
        return [1.0, critical.factor] if critical else [1.0]

    goal = Goal(solve_mesh, finds_resistance=finds_resistance, needs_every_step=False)
    solution = solve_converged(case, goal, comm)
    return solution, _static_limits(solution, critical) if finds_resistance else Limits()


@dataclass(frozen=True)
class CriticalLoadFactor:
    """The load factor at which a probability is reached, or at which the pane stops short of it.

    The load that lifts a pane off its supports is found to 0.2 %, or up to 10 % low where it tips over the rim of one.
    """

    factor: float
    limited_by: Literal["breakage", "stability", "convergence", "gap"]


def find_resistance(
    solver: StaticSolver, strength: GlassStrength, probability: float, guess: CriticalLoadFactor | None = None
) -> CriticalLoadFactor | None:
    """Raise the load until the probability is reached; None if no factor does that. Collective.

    `guess` is the answer on a coarser mesh, which saves steps.
    """
    if not any(load.is_scaled and load.value.value for load in solver.case.loads):
        return None
    search = _ResistanceSearch(solver, strength, risk_of(probability), guess)
    if (factor := search.stable_crossing()) is not None:
        is_gap = search.risk_or_gap_at(factor) > search.risk_at(factor)
        return CriticalLoadFactor(factor, "gap" if is_gap else "breakage")
    if solver.limit is None:
        return None
    if solver.limit.level == 0:
        raise AnalysisError(
            "No equilibrium was found under even a small part of the load. Check the supports."
        )
    return CriticalLoadFactor(solver.limit.level, solver.limit.criterion)


@dataclass(eq=False)
class _ResistanceSearch:
    """The search on one mesh for the load factor at which the risk reaches `target`. All methods are collective."""

    solver: StaticSolver
    strength: GlassStrength
    target: float
    guess: CriticalLoadFactor | None
    _risks: dict[float, float] = field(default_factory=dict)

    def stable_crossing(self) -> float | None:
        """The factor at the target, or None. The search starts again if a hidden mode lowers the limit load."""
        solver = self.solver
        if not (self.guess and self.guess.factor and solver.has_guide):
            solver.reach(min(1.0, solver.first_step))
        while True:
            factor = self._crossing()
            if solver.confirm_stability():
                return factor
            self._risks.clear()

    def risk_at(self, factor: float) -> float:
        if factor not in self._risks:
            self._risks[factor] = total_risk(self.solver.history(factor), self.strength)
        return self._risks[factor]

    def risk_or_gap_at(self, factor: float) -> float:
        """The risk or, if higher, a measure of the gap that reaches the target when the lites of a unit touch."""
        return max(self.risk_at(factor), self.target * self.solver.closed_share(factor) ** RISK_POWER)

    def _crossing(self) -> float | None:
        """Find the factor by interpolation, solve there, and find it again with that solution."""
        solver = self.solver
        levels = self._with_level_below_guess(solver.rising_levels(self._next_level))
        if not (factor := first_crossing(self.risk_or_gap_at, self.target, levels, tolerance=1e-6)):
            return factor
        solver.solve_at(factor)
        self._risks.clear()
        below = [level for level in solver.levels if level < 0.99 * factor][-1]
        around = sorted([0.99 * factor, *(level for level in solver.levels if level >= below)])
        return first_crossing(self.risk_or_gap_at, self.target, around) or factor

    def _next_level(self, level: float) -> float:
        """The next level to solve. A step that would end near the case's own load ends there."""
        guess = self.guess
        if guess and self.solver.has_guide and level < guess.factor:
            return 1.0 if level < 1.0 < 0.9 * guess.factor else 1.015 * guess.factor
        wanted = 1.02 * guess.factor if guess and level < guess.factor else self._extrapolated_level(level)
        return 1.0 if 1 / 1.2 < wanted < 1.3 and level < 1.0 else wanted

    def _extrapolated_level(self, level: float) -> float:
        """A level just past the target. Going far past it is costly where a pane is about to wrinkle."""
        risk, peak = self.risk_at(level), self.solver.history(level).fields[-1].peak().stress
        rcss = self.strength.glass.rcss
        net = max(peak - rcss, 0.0)
        # Risk goes about as the seventh power of the stress above the RCSS.
        needed = peak + net * ((self.target / risk) ** (1 / 6.5) - 1) if risk and net else 1.3 * rcss
        growth = 1.03 * needed / peak if peak > 0 and needed > peak else 2.0
        return min(level * max(growth, 1.1), max(1.6 * level, min(self.solver.first_step, 100 * level)))

    def _with_level_below_guess(self, levels: Iterable[float]) -> Iterator[float]:
        """A level just below the guess keeps the search away from the steps that were skipped."""
        below = 0.991 * self.guess.factor if self.guess and self.solver.has_guide else math.inf
        for level in levels:
            if below < level:
                yield below
                below = math.inf
            yield level


def _where_it_breaks(case: Case, critical: CriticalLoadFactor | None) -> str:
    """A sentence for errors. Raises if the load is far too high to be meant."""
    if not critical or critical.limited_by != "breakage":
        return ""
    breaks = f" It reaches the design probability at {case.show_factor(critical.factor)}."
    if 0 < critical.factor * _LARGEST_OVERLOAD < 1:
        text = f"The pane breaks long before this load.{breaks} Check the unit of the load."
        raise AnalysisError(text, criterion="probability")
    return breaks


def _give_up_early(solver: StaticSolver, level: float) -> None:
    """Raise if a small part of the load is already too much, since glass that is far too thin is slow to solve."""
    case = solver.case
    allowed = risk_of(case.design.probability)
    if 0 < level < _HOPELESS_LOAD_FACTOR and total_risk(solver.history(level), case.strength) > allowed:
        text = f"It exceeds the design probability under {level:.2g} times the load."
        raise AnalysisError(text, criterion="probability")


def _static_limits(solution: Solution, critical: CriticalLoadFactor | None) -> Limits:
    solver = solution.solver
    case, limit, load = solver.case, solver.limit, solver.case.scaled_load
    if critical is None:
        text = (
            "No resistance is given: all loads are permanent or zero, or no factor reaches the probability."
        )
        return Limits(Resistance(case.design.probability, None, None), (Notice.note("no-resistance", text),))
    allowed, by_deflection = deflection_limit_of(case)[0], None
    if allowed:
        by_deflection = _search_levels(
            solution,
            lambda on, levels: first_crossing(lambda f: on.max_deflection(f)[0], allowed, levels, power=1),
        )
    resistance = Resistance(
        case.design.probability,
        critical.factor,
        critical.limited_by,
        load.value * critical.factor if load else None,
        load.kind if load else None,
        _edge_stress_factor(solution),
        deflection_load_factor=by_deflection,
        type_factor_load_factor=_by_type_factor(solution) if critical.limited_by == "breakage" else None,
    )
    notices = []
    if limit and limit.cause in ("no convergence", "lift-off"):
        notices.append(Notice.of("limit-load", f"At {case.show_factor(limit.level)}, {limit.describe()}."))
    return Limits(resistance, tuple(notices))


def _search_levels(
    solution: Solution, search: Callable[[StaticSolver, list[float]], float | None]
) -> float | None:
    """A search through the solved levels. The final mesh may have skipped some, so the first shows where."""
    solver, levels = solution.solver, solution.solver.levels
    if solver.has_guide and (rough := search(solution.first, solution.first.levels)):
        if rough < levels[-1]:
            solver.solve_at(rough)
        levels = sorted(
            {*solver.levels, *(near for near in (0.98 * rough, 1.02 * rough) if near < levels[-1])}
        )
    return search(solver, levels)


def _edge_stress_factor(solution: Solution) -> float | None:
    solver = solution.solver

    def ratio_at(factor: float, on: StaticSolver = solver) -> float:
        return edge_stress_ratio(on.history(factor), on.case.strength)

    top = solver.levels[-1]
    factor = _search_levels(
        solution, lambda on, levels: first_crossing(partial(ratio_at, on=on), 1.0, levels, power=1)
    )
    if factor is None and not solver.limit and (rise := ratio_at(top) - ratio_at(0.0)) > 1e-6:
        factor = top * (1 + (1 - ratio_at(top)) / rise)
    return factor


def _by_type_factor(solution: Solution) -> float | None:
    """The factor at which annealed glass reaches E1300's probability, with each load over its type factor."""
    case = solution.solver.case
    glass = case.strength.glass.credited_type  # Of a laminate, the weakest ply's.
    if glass == "annealed":
        return None
    record = case.record
    seconds = record and equivalent_duration(case.fatigue_steps, record.levels, DURATION_EXPONENTS[glass])
    factors = [
        type_factor(glass, seconds if load.record and seconds else load.duration) for load in case.loads
    ]
    first = next(factor for factor, load in zip(factors, case.loads, strict=True) if load.is_scaled)
    weights = [
        (first if load.is_scaled else 1.0) / factor for factor, load in zip(factors, case.loads, strict=True)
    ]
    solver = (solution.solver if set(weights) == {1.0} else solution.first).weighted(weights)
    level = None
    if solver is solution.solver:
        level = _search_levels(
            solution, lambda on, levels: annealed_load_factor(on.history, levels, glass_strength())
        )
    if level is None:
        rising = solver.rising_levels(lambda level: max(1.5 * level, min(solver.first_step, 1.0)))
        level = annealed_load_factor(solver.history, rising, glass_strength())
    return None if level is None else level * first
