"""Finer meshes for static loads, until the risk stops changing."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate, converge
from dolfinx_glass.analysis.refinement.error_estimate import (
    Snapshot,
    edge_estimates,
    relative_risk_error,
    resistance_estimate,
    risk_estimate,
    snapshot,
)
from dolfinx_glass.analysis.refinement.marking import mark_for_refinement
from dolfinx_glass.analysis.refinement.mesh_sequence import MeshSequence
from dolfinx_glass.analysis.refinement.singularities import input_notices, stress_notices
from dolfinx_glass.analysis.refinement.solution import MeshStep, Solution
from dolfinx_glass.analysis.refinement.unconverged import is_singular, unconverged_notices
from dolfinx_glass.analysis.solvers.static import StaticSolver, on_plate_or_shell
from dolfinx_glass.errors import AnalysisError, in_file
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.strength.risk import GlassStrength

_MOST_REFINEMENTS = 5
# Once the risk has converged, checked values get at most so many further meshes, and none past so many cells.
_MOST_FOR_CHECKS, _AFFORDABLE_FOR_CHECKS = 2, 2500


def solve_to_load(solver: StaticSolver) -> list[float]:
    solver.solve_or_raise(1.0)
    return [1.0]


@dataclass(frozen=True)
class Goal:
    """What a command needs of each mesh."""

    solve: Callable[[StaticSolver], Sequence[float]] = solve_to_load
    """Solves on one mesh, and returns the load factors at which the risk must converge."""
    strength: GlassStrength | None = None
    """The glass whose risk must converge, if it is not that of the case."""
    finds_resistance: bool = False
    """Whether a second factor is the resistance, and is judged by its error in load."""
    needs_every_step: bool = True
    """If not, each mesh starts from the solution on the one before, and solves only the factors that are asked for."""
    checked_values: Callable[[StaticSolver, StaticSolver, Layout], Sequence[ErrorEstimate]] = lambda *_: ()
    """The errors of further values that must converge, from a coarse and a fine mesh."""


class _Level(NamedTuple):
    """A mesh, with its snapshots and those of the mesh before at each load factor."""

    fine: StaticSolver
    factors: tuple[float, ...]
    pairs: list[tuple[Snapshot | None, Snapshot | None]]


def solve_converged(case: Case, goal: Goal, comm: Comm) -> Solution:
    """Solve on finer and finer meshes, until the risk is within the case's tolerance. Collective."""
    require_dolfinx()
    with in_file(case.path):
        layout = on_root(comm, lambda: lay_out(case))
        return on_plate_or_shell(
            case, layout, lambda theory: _Refinement(case, layout, goal, theory, comm).run()
        )


class _Refinement:
    """The meshes of one case under one theory. All methods are collective."""

    def __init__(self, case: Case, layout: Layout, goal: Goal, theory: Theory, comm: Comm) -> None:
        self.case, self.layout, self.goal, self.strength = case, layout, goal, goal.strength or case.strength
        self.meshes = MeshSequence(case, layout, theory, comm)
        self.solvers, self.nodes = self.meshes.solvers, self.meshes.solvers[0].model.mesh.nodes
        self.skips_steps = not (goal.needs_every_step or case.record or case.proof)

    def run(self) -> Solution:
        layout, strength, solvers = self.layout, self.strength, self.solvers
        convergence = converge(
            self._levels(), lambda level, error: is_singular(error, level.fine, layout, strength)
        )
        fine, factors, pairs = convergence.level
        finer = self.case.analysis.refinement + len(solvers) - 1 if self.meshes.can_go_on else None
        mesh_notices = [
            *stress_notices(fine, layout, factors, strength),
            *unconverged_notices(
                convergence.missed, fine, layout, strength, finer, is_slow=convergence.is_slow
            ),
        ]
        last_two = [[pair[index] for pair in pairs] for index in (0, 1)]
        on_meshes = [*map(partial(self._snapshots, factors), solvers[:-2]), *last_two][-len(solvers) :]
        return Solution(
            solver=fine,
            coarser=solvers[-2:][0],
            first=solvers[0],
            layout=layout,
            factors=factors,
            errors=tuple(relative_risk_error(*pair) for pair in pairs),
            estimates=tuple(
                estimate for estimate in convergence.estimates if estimate.quantity != "checked value"
            ),
            steps=tuple(
                MeshStep.of(solver, (state.risk if state else math.nan for state in states))
                for solver, states in zip(solvers, on_meshes, strict=True)
            ),
            input_notices=input_notices(self.case, layout, self.meshes.built),
            mesh_notices=tuple(mesh_notices),
        )

    def _levels(self) -> Iterator[tuple[_Level, list[ErrorEstimate]]]:
        meshes, solvers, rounds_for_checks = self.meshes, self.solvers, 0
        level, estimates = _Level(solvers[0], (), []), list[ErrorEstimate]()
        if meshes.can_go_on and (meshes.refines_locally or self.skips_steps):
            with suppress(AnalysisError):  # Only a finer mesh is trusted to refuse the load.
                level = self._solve(solvers[0], solvers[0], is_final=False)
        while True:
            if meshes.can_go_on:
                self._refine(level, estimates)
            coarse, fine = solvers[-2:][0], solvers[-1]
            level = self._solve(coarse, fine)
            estimates = list(self._estimates(coarse, level))
            is_affordable = len(fine.model.mesh.cells) <= _AFFORDABLE_FOR_CHECKS and coarse is not fine
            if (
                is_affordable
                and rounds_for_checks < _MOST_FOR_CHECKS
                and all(e.excess <= 1 for e in estimates)
            ):
                estimates += self.goal.checked_values(coarse, fine, self.layout)
                rounds_for_checks += 1
            yield level, estimates
            if len(solvers) > _MOST_REFINEMENTS or not meshes.is_next_affordable:
                return

    def _refine(self, level: _Level, estimates: Sequence[ErrorEstimate]) -> None:
        focus = None
        if (
            self.meshes.refines_locally and not level.fine.limit
        ):  # A limit of stability depends on the whole pane.
            peaks = [error.peak for error in estimates if error.quantity == "checked value" and error.peak]
            focus = mark_for_refinement(
                level.fine, self.layout, level.pairs, peaks, self.strength, self.nodes
            )
        self.meshes.refine(focus)
        if self.skips_steps and level.factors:
            self.solvers[-1].follow(self.solvers[-2])

    def _solve(self, coarse: StaticSolver, fine: StaticSolver, *, is_final: bool = True) -> _Level:
        with fine.watching_slope():
            factors = tuple(self.goal.solve(fine))
            if is_final:
                fine.raise_if_shell_needed(max(factors, default=0.0))
        after = self._snapshots(factors, fine)
        before = [None] * len(factors) if coarse is fine else self._snapshots(factors, coarse)
        return _Level(fine, factors, list(zip(before, after, strict=True)))

    def _snapshots(self, factors: Sequence[float], solver: StaticSolver) -> list[Snapshot | None]:
        return [snapshot(solver, factor, self.strength, self.nodes) for factor in factors]

    def _estimates(self, coarse: StaticSolver, level: _Level) -> Iterator[ErrorEstimate]:
        for index, (factor, (before, after)) in enumerate(zip(level.factors, level.pairs, strict=True)):
            if is_resistance := self.goal.finds_resistance and index == 1:
                risk_error = relative_risk_error(before, after)
                yield resistance_estimate(coarse, level.fine, factor, self.strength, risk_error)
            else:
                yield risk_estimate(self.case, factor, before, after)
            for edge in (
                edge_estimates(level.fine, self.layout, factor, before, after) if before and after else ()
            ):
                yield replace(edge, is_of_resistance=is_resistance)
