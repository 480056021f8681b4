"""Halving the time step and refining the mesh until a motion stops changing, and the search for its limit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, cast

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.mesh_sequence import MeshSequence
from dolfinx_glass.analysis.solvers.motion import MOST_STEPS, MotionSolver, Run, StepFailed
from dolfinx_glass.errors import GlassError, InputError
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.geometry.places import measure_of
from dolfinx_glass.geometry.shapes import Shape
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.assessment import assess_history
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.units import show

_FIRST_STEPS, _MOST_HALVINGS = 50, 4
_MOST_MESHES, _AFFORDABLE_CELLS = 4, 1000
_FACTORS = (1e-3, 100.0)
"""The range in which the limit is looked for."""


class Measures(NamedTuple):
    """The peaks of a run, and its utilisations in terms of stress; or the relative errors of these."""

    force: float
    deflection: float
    stress: float
    breakage: float
    edge_stress: float
    risk: float

    def change_from(self, other: "Measures") -> "Measures":
        pairs = zip(self, other, strict=True)
        change = Measures(*(abs(a - b) / (a or b or 1.0) for a, b in pairs))
        # An edge that is far from its allowable stress need not be known closely.
        return change._replace(edge_stress=change.edge_stress * min(self.edge_stress, 1.0))

    @property
    def worst(self) -> float:
        """Of the errors that are judged. The risk is judged by its stress, and a peak may lie in a singularity."""
        return max(self.force, self.deflection, self.breakage, self.edge_stress)


@dataclass(frozen=True, eq=False)
class Refined:
    """The analyses from coarse to fine, each with its `measures`."""

    solvers: list[MotionSolver]
    measures: list[Measures]
    step_errors: Measures
    mesh_errors: Measures | None
    rough: tuple[float, Measures]
    """The step before the last, and what it gives on the first mesh."""


def measures_of(solver: MotionSolver, run: Run) -> Measures:
    case = solver.case
    found = assess_history(solver.history_of(run), case.strength, case.design.probability)
    breakage, *edges = (one.utilisation for one in found.requirements)
    force = float(run.loads.max()) if solver.load.kind == "impact" else 0.0
    peaks = (force, float(run.deflections.max()), float(run.stresses.max()))
    return Measures(*peaks, breakage, max(edges, default=0.0), found.risk.total)


def refine(case: Case, layout: Layout, comm: Comm, theory: Theory) -> Refined:
    """The step is chosen on the first mesh, and the finer ones keep it. Collective."""
    meshes, tolerance = MeshSequence(case, layout, theory, comm), case.analysis.tolerance
    solvers = cast(list[MotionSolver], meshes.solvers)
    first = solvers[0]
    _require_patch_on_glass(first, layout.shapes.get(f"loads[{first.index + 1}]"))
    rough, found = _halve_steps(first)
    step, measures, errors = first.run.step, [found], None
    while meshes.can_go_on:
        meshes.refine()
        if len(solvers) > 2:
            solvers[-2].equations.release()
        fine = solvers[-1]
        fine.run = fine.follow_motion(step)
        measures.append(measures_of(fine, fine.run))
        errors = measures[-1].change_from(measures[-2])
        is_large = len(fine.model.mesh.cells) > _AFFORDABLE_CELLS
        if errors.worst <= tolerance or is_large or len(solvers) == _MOST_MESHES:
            break
    for solver in solvers:
        solver.may_leave_plate = False
    return Refined(solvers, measures, found.change_from(rough[1]), errors, rough)


def _require_patch_on_glass(solver: MotionSolver, shape: Shape | None) -> None:
    model, label = solver.model, f"loads[{solver.index + 1}]"
    if solver.load.kind == "impact" and shape is not None:
        share = model.mesh.measure(label) * 2 ** len(model.cuts) / measure_of(shape)
        if share < 0.6:
            raise InputError(
                f"{label}: {1 - share:.0%} of the patch lies off the glass. x and y are its centre; check them."
            )


def _halve_steps(solver: MotionSolver) -> tuple[tuple[float, Measures], Measures]:
    """Leave the analysis with the run of the last step. A step that the user gave is compared with its double."""
    options = solver.case.analysis
    step = options.time_step or float(f"{solver.quickest_time / _FIRST_STEPS / 2:.2g}")
    is_pulse = solver.load.kind != "impact"
    if step > (longest := max(solver.quickest_time, is_pulse * solver.load.duration) / 5):
        text = f"is too long to follow this load. Give at most {show(longest, 'time', 2)}, or leave it out."
        raise InputError(text, key="analysis.time_step")
    runs: dict[float, tuple[Run, Measures]] = {}
    for halvings in range(_MOST_HALVINGS + 1):
        is_last = bool(options.time_step) or halvings == _MOST_HALVINGS
        try:
            for one in (one for one in (step, 2 * step) if one not in runs):
                run = solver.follow_motion(one)
                runs[one] = run, measures_of(solver, run)
        except StepFailed:
            if is_last:
                raise
        else:
            errors = runs[step][1].change_from(runs[2 * step][1])
            is_long = 2.2 * len(runs[step][0].times) > MOST_STEPS
            if max(errors.worst, errors.stress) <= options.tolerance or is_last or is_long:
                break
        step /= 2
    solver.run = runs[step][0]
    return (2 * step, runs[2 * step][1]), runs[step][1]


def limiting_factors(refined: Refined, deflection_limit: float | None) -> tuple[float | None, float | None]:
    """The factors on the drop height or the pulse at the design probability, and at the first of all limits.

    They are searched on the first mesh, whose results are corrected by their ratio to the final ones. Collective.
    """
    first, final, (step, rough) = refined.solvers[0], refined.measures[-1], refined.rough
    power = 0.45 if first.load.kind == "impact" else 0.9

    @cache
    def utilisations(factor: float) -> tuple[float, ...]:
        found = rough if factor == 1 else measures_of(first, first.follow_motion(step, factor))
        own = Measures(*(a * b / c if c else a for a, b, c in zip(found, final, rough, strict=True)))
        return own.breakage, own.edge_stress, own.deflection / (deflection_limit or math.inf)

    breakage = _crossing(lambda factor: utilisations(factor)[0], power)
    try:
        if breakage is not None and max(utilisations(breakage or 1.0)[1:]) <= 1:
            return breakage, breakage
    except GlassError:
        return breakage, None
    return breakage, _crossing(lambda factor: max(utilisations(factor)), power)


def _crossing(utilisation: Callable[[float], float], power: float) -> float | None:
    """Zero if even the least load is too much, and None if the limit is out of reach."""

    def towards_limit(factor: float, beyond: float) -> float:
        guess = beyond * factor * max(utilisation(factor), 1e-3) ** (-1 / power)
        return float(f"{min(max(guess, factor / 30, _FACTORS[0]), 6 * factor, _FACTORS[1]):.3g}")

    def rising(factor: float) -> Iterator[float]:
        yield factor
        while factor < _FACTORS[1]:
            yield (factor := towards_limit(factor, 1.1))

    try:
        low = 1.0
        while utilisation(low) >= 1:
            if low <= _FACTORS[0]:
                return 0.0
            low = towards_limit(low, 0.9)
        return first_crossing(utilisation, 1.0, rising(low), power=power, tolerance=5e-3)
    except GlassError:
        return None
