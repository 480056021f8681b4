"""Shorter time steps and finer meshes for an impact or a pulse, until the motion stops changing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple, cast

from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate, converge
from dolfinx_glass.analysis.refinement.mesh_sequence import MeshSequence
from dolfinx_glass.analysis.refinement.singularities import input_notices, stress_notices
from dolfinx_glass.analysis.refinement.solution import MeshStep, Solution
from dolfinx_glass.analysis.solvers.motion import MOST_STEPS, MotionSolver, Run, StepFailed
from dolfinx_glass.analysis.solvers.static import on_plate_or_shell
from dolfinx_glass.errors import InputError, in_file
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.geometry.places import measure_of
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.strength.assessment import assess_history
from dolfinx_glass.units import show

_FIRST_STEPS, _MOST_HALVINGS = 50, 4
_MOST_MESHES, _AFFORDABLE_CELLS = 4, 1000
_NO_ESTIMATE = 0.25
"""A change so large says nothing of the error that is left."""
_STRESS_ALONE = Notice.of(
    "stress-of-motion",
    "These stresses last only milliseconds. Taken without their case, as by `assess` or `post`, flaws of m and k "
    "have no inert limit, and give too low a risk.",
)


class Measures(NamedTuple):
    """The peaks of a run, and its utilisations in terms of stress; or the relative errors of these."""

    force: float
    deflection: float
    stress: float
    breakage: float
    edge_stress: float
    risk: float

    @classmethod
    def of(cls, solver: MotionSolver, run: Run) -> "Measures":
        assessment = assess_history(
            solver.history_of(run), solver.case.strength, solver.case.design.probability
        )
        breakage, *edges = (requirement.utilisation for requirement in assessment.requirements)
        force = float(run.loads.max()) if solver.load.kind == "impact" else 0.0
        peaks = (force, float(run.deflections.max()), float(run.stresses.max()))
        return cls(*peaks, breakage, max(edges, default=0.0), assessment.risk.total)

    def change_from(self, other: "Measures") -> "Measures":
        pairs = zip(self, other, strict=True)
        change = Measures(*(abs(a - b) / (a or b or 1.0) for a, b in pairs))
        # An edge that is far from its allowable stress need not be known closely.
        return change._replace(edge_stress=change.edge_stress * min(self.edge_stress, 1.0))

    @property
    def worst(self) -> float:
        """The largest error that is judged. The risk is judged by its stress, and a peak may lie in a singularity."""
        return max(self.force, self.deflection, self.breakage, self.edge_stress)

    def utilisation(self, case: Case) -> float:
        """The highest by breakage, edge stress and deflection."""
        return max(
            self.breakage, self.edge_stress, self.deflection / (deflection_limit_of(case)[0] or math.inf)
        )


class _MeasuredRun(NamedTuple):
    run: Run
    measures: Measures


@dataclass(frozen=True, eq=False, kw_only=True)
class MotionSolution(Solution):
    """A motion on its final mesh, with the errors of the time step and of the mesh."""

    solver: MotionSolver
    first: MotionSolver
    measures: Measures
    step_errors: Measures
    mesh_errors: Measures | None
    rough: tuple[float, Measures]
    """The time step before the last, and what it gives on the first mesh."""


def solve_motion(case: Case, comm: Comm) -> MotionSolution:
    """The step is chosen on the first mesh, and the finer ones keep it. Collective."""
    with in_file(case.path):
        layout = on_root(comm, lambda: lay_out(case))
        return on_plate_or_shell(case, layout, partial(_refine, case, layout, comm))


def _refine(case: Case, layout: Layout, comm: Comm, theory: Theory) -> MotionSolution:
    meshes, tolerance = MeshSequence(case, layout, theory, comm), case.analysis.tolerance
    solvers = cast(list[MotionSolver], meshes.solvers)
    _require_patch_on_glass(solvers[0], layout)
    with solvers[0].watching_slope():
        # As the pane rings, the errors of successive steps do not fall steadily.
        rough, last = converge(_time_steps(solvers[0]), stops_if_stalled=False).level
    solvers[0].keep(last.run)
    measures, step_errors = [last.measures], last.measures.change_from(rough.measures)
    mesh_errors = converge(_finer_meshes(meshes, measures)).level if meshes.can_go_on else None
    errors = (step_errors.worst, mesh_errors.worst if mesh_errors else math.nan)
    return MotionSolution(
        solver=solvers[-1],
        coarser=solvers[-2:][0],
        first=solvers[0],
        layout=layout,
        factors=(1.0,),
        errors=(step_errors.risk + mesh_errors.risk if mesh_errors else None,),
        estimates=tuple(ErrorEstimate("motion", error, tolerance) for error in errors),
        steps=tuple(
            MeshStep.of(solver, [on_mesh.risk]) for solver, on_mesh in zip(solvers, measures, strict=True)
        ),
        input_notices=input_notices(case, layout, meshes.built),
        mesh_notices=(
            *stress_notices(solvers[-1], layout, [1.0], case.strength),
            *_error_notices(case, measures[-1], step_errors, mesh_errors),
            _STRESS_ALONE,
        ),
        measures=measures[-1],
        step_errors=step_errors,
        mesh_errors=mesh_errors,
        rough=(rough.run.step, rough.measures),
    )


def _require_patch_on_glass(solver: MotionSolver, layout: Layout) -> None:
    model, label = solver.model, f"loads[{solver.index + 1}]"
    if solver.load.kind == "impact" and label in layout.shapes:
        share = model.mesh.measure(label) * 2 ** len(model.cuts) / measure_of(layout.shapes[label])
        if share < 0.6:
            raise InputError(
                f"{label}: {1 - share:.0%} of the patch lies off the glass. x and y are its centre; check them."
            )


def _time_steps(
    solver: MotionSolver,
) -> Iterator[tuple[tuple[_MeasuredRun, _MeasuredRun], list[ErrorEstimate]]]:
    """The runs with a step and with its double, for shorter and shorter steps. A given step is the only one."""
    options = solver.case.analysis
    first = options.time_step or float(f"{solver.quickest_time / _FIRST_STEPS / 2:.2g}")
    pulse = 0.0 if solver.load.kind == "impact" else solver.load.duration
    if first > (longest := max(solver.quickest_time, pulse) / 5):
        text = f"is too long to follow this load. Give at most {show(longest, 'time', 2)}, or leave it out."
        raise InputError(text, key="analysis.time_step")

    @cache
    def measured(step: float) -> _MeasuredRun:
        return _MeasuredRun(run := solver.follow_motion(step), Measures.of(solver, run))

    steps = [first / 2**halvings for halvings in range(1 if options.time_step else _MOST_HALVINGS + 1)]
    for step in steps:
        try:
            fine, rough = measured(step), measured(2 * step)
        except StepFailed:
            if step == steps[-1]:
                raise
            continue
        errors = fine.measures.change_from(rough.measures)
        yield (rough, fine), [ErrorEstimate("motion", max(errors.worst, errors.stress), options.tolerance)]
        if 2.2 * len(fine.run.times) > MOST_STEPS:
            return


def _finer_meshes(
    meshes: MeshSequence, measures: list[Measures]
) -> Iterator[tuple[Measures, list[ErrorEstimate]]]:
    """The errors on each further mesh. What it gives is added to `measures`."""
    solvers = cast(list[MotionSolver], meshes.solvers)
    while meshes.can_go_on and len(solvers) < _MOST_MESHES:
        meshes.refine()
        if len(solvers) > 2:
            solvers[-2].equations.release()
        fine = solvers[-1]
        with fine.watching_slope():
            fine.keep(fine.follow_motion(solvers[0].run.step))
        measures.append(Measures.of(fine, fine.run))
        errors = measures[-1].change_from(measures[-2])
        yield errors, [ErrorEstimate("motion", errors.worst, fine.case.analysis.tolerance)]
        if len(fine.model.mesh.cells) > _AFFORDABLE_CELLS:
            return


def _error_notices(case: Case, final: Measures, step: Measures, mesh: Measures | None) -> Iterator[Notice]:
    """An error past the tolerance blocks, unless the pane passes by more than three times that error."""
    if mesh is None:
        text = "The mesh is too large to be refined, so its error is NOT KNOWN. Give a coarser one."
        yield Notice.blocking("motion-not-converged", text)
        return
    tolerance, utilisation, both = case.analysis.tolerance, final.utilisation(case), step.worst + mesh.worst
    for name, error, remedy in (
        ("time step", step.worst, "Give a shorter analysis.time_step, or some analysis.damping."),
        ("mesh", mesh.worst, "Raise analysis.refinement, or make rigid supports elastic."),
    ):
        if error > tolerance:
            yield Notice(
                "motion-not-converged",
                "blocking" if utilisation * (1 + 3 * both) > 1 or error > _NO_ESTIMATE else "warning",
                f"The {name} has NOT CONVERGED: the last refinement changed the result by {error:.1%}, against a "
                f"tolerance of {100 * tolerance:g}%. {remedy}",
            )
    if mesh.stress > max(2.5 * tolerance, 2 * mesh.worst):
        text = f"The peak stress changed by {mesh.stress:.0%} with the last mesh, and cannot be relied on."
        yield Notice.warning("motion-not-converged", text)
    if abs(utilisation - 1) < both:
        text = f"The utilisation is nearer to one than its error of {both:.1%}. Lower analysis.tolerance."
        yield Notice.of("verdict-within-error", text)
