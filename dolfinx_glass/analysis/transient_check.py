"""A case with an impact or a dynamic pulse against its requirements."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dolfinx_glass.analysis.checking import CheckResult, Discretisation, deflection_notices
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.outputs.reactions import by_name, reaction_extremes
from dolfinx_glass.analysis.outputs.units import gap_requirements
from dolfinx_glass.analysis.refinement.converge import MeshStep, Solution, on_plate_or_shell, too_steep
from dolfinx_glass.analysis.refinement.singularities import sharp_corner_notices, spike_notices
from dolfinx_glass.analysis.refinement.transient_convergence import (
    Measures,
    Refined,
    limiting_factors,
    refine,
)
from dolfinx_glass.analysis.review.motion import (
    STRESS_ALONE,
    error_notices,
    limit_notices,
    motion_notices,
)
from dolfinx_glass.analysis.review.units import gap_notices
from dolfinx_glass.analysis.solvers.excitation import body_of
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import in_file
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, largest, on_root
from dolfinx_glass.strength.assessment import assess_history
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.verdict import Requirement


@dataclass(frozen=True)
class Impact:
    """The blow, in SI. The two limits are drop heights, and None where none was found."""

    drop_height: float
    speed: float
    energy: float
    peak_force: float
    peak_force_time: float
    contact_time: float
    rebound_speed: float
    drop_height_at_design_probability: float | None
    drop_height_at_first_limit: float | None


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The motion, in SI. `load`, `deflection` and `stress` hold the largest value at each of the `times`."""

    frequencies: tuple[float, ...]
    time_step: float
    times: Floats = field(repr=False)
    load: Floats = field(repr=False)
    deflection: Floats = field(repr=False)
    stress: Floats = field(repr=False)
    time_step_errors: Measures
    mesh_errors: Measures | None
    max_movement_in_plane: float
    lite_deflections: tuple[float, ...]
    first_limit_factor: float | None


@dataclass(frozen=True, kw_only=True)
class TransientResult(CheckResult):
    """The `CheckResult` of an impact or a dynamic load. What is of one moment is of that with the highest stress.

    Attributes
    ----------
    dynamics : Dynamics
        The natural `frequencies`, the curves against time, and the errors of the step and of the mesh.
    impact : Impact or None
        The `peak_force`, and the `drop_height_at_design_probability`.
    """

    dynamics: Dynamics
    impact: Impact | None
    motion_notices: tuple[Notice, ...] = field(repr=False)
    """Those that do not depend on the flaws. They are not part of the interface."""

    @property
    def stress(self) -> StressField:
        """The stress field at the moment of its highest peak. Collective."""
        return max(self.history.distinct_fields, key=lambda one: one.peak().stress)


def check_transient(case: Case, comm: Comm, *, finds_resistance: bool = True) -> TransientResult:
    """Collective."""
    with in_file(case.path):
        deflection_limit, span = deflection_limit_of(case)
        layout = on_root(comm, lambda: lay_out(case))
        refined = on_plate_or_shell(case, layout, partial(refine, case, layout, comm))
        factor, first_limit = (
            limiting_factors(refined, deflection_limit) if finds_resistance else (None, None)
        )
        solver = refined.solvers[-1]
        solver.notices = (
            *layout.notices,
            *solver.notices,
            *sharp_corner_notices(layout.geometry),
            *too_steep(solver, [1.0]),
            *spike_notices(solver, layout, 1.0, case.strength),
            *error_notices(refined, deflection_limit),
            STRESS_ALONE,
        )
        history = solver.history()
        found = assess_history(history, case.strength, case.design.probability)
    deflection, deflection_at = solver.max_deflection(1.0)
    requirements = (*found.requirements, *gap_requirements(solver, 1.0))
    if deflection_limit:
        requirements += (Requirement("deflection", deflection, deflection_limit),)
    dynamics = _dynamics(refined, first_limit)
    of_motion = (
        *motion_notices(solver, layout, dynamics.max_movement_in_plane),
        *gap_notices(solver, 1.0),
    )
    notices = (*of_motion, *(limit_notices(refined, factor) if finds_resistance else ()), *found.notices)
    if deflection_limit:
        notices += tuple(deflection_notices(case, deflection_limit, span))
    credits = (layer.relaxation.source for _, layer in case.glazing.joints if layer)
    sources = (*found.sources, *dict.fromkeys(filter(None, credits)))
    mesh = _discretisation(refined)
    coarser, first = refined.solvers[-2:][0], refined.solvers[0]
    reactions = by_name(layout, solver.reactions(1.0))
    return TransientResult(
        **vars(found) | {"notices": notices, "requirements": requirements, "sources": sources},
        resistance=Resistance(case.design.probability, factor, None),
        max_deflection=deflection,
        max_deflection_at=deflection_at,
        reactions={name: tuple((one.force + 0.0).tolist()) for name, one in reactions.items()},
        reaction_extremes=reaction_extremes(layout, solver.stage_reactions(1.0)),
        discretisation=mesh,
        theory=solver.model.theory,
        given_case=case,
        history=history,
        solution=Solution(solver, layout, (1.0,), (mesh.risk_error,), (), mesh.meshes, coarser, first),
        dynamics=dynamics,
        motion_notices=of_motion,
        impact=_impact(refined, factor, first_limit) if solver.load.kind == "impact" else None,
    )


def _discretisation(refined: Refined) -> Discretisation:
    """With the errors of the step and of the mesh added up."""
    step, mesh, tolerance = (
        refined.step_errors,
        refined.mesh_errors,
        refined.solvers[0].case.analysis.tolerance,
    )
    meshes = tuple(
        MeshStep(len(solver.model.mesh.cells), solver.unknowns, (measures.risk,))
        for solver, measures in zip(refined.solvers, refined.measures, strict=True)
    )
    is_converged = mesh is not None and max(step.worst, mesh.worst) <= tolerance
    return Discretisation(step.risk + mesh.risk if mesh else None, None, tolerance, is_converged, meshes)


def _dynamics(refined: Refined, first_limit: float | None) -> Dynamics:
    solver = refined.solvers[-1]
    run, model = solver.run, solver.model
    in_plane = 0.0
    if model.mesh.is_flat:
        size = solver.equations.space.components
        moves = (np.hypot(*one.reshape(-1, size)[:, :2].T).max(initial=0.0) for one in run.states.values())
        in_plane = largest(solver.comm, max(moves))
    return Dynamics(
        solver.frequencies,
        run.step,
        run.times,
        run.loads,
        run.deflections,
        run.stresses,
        refined.step_errors,
        refined.mesh_errors,
        in_plane,
        tuple(deflection for deflection, _ in solver.lite_deflections(1.0)) if model.cavities else (),
        first_limit,
    )


def _impact(refined: Refined, factor: float | None, first_limit: float | None) -> Impact:
    solver = refined.solvers[-1]
    run, height, body = solver.run, solver.load.drop_height, body_of(solver.case, solver.load)
    return Impact(
        height,
        body.speed,
        body.mass * body.speed**2 / 2,
        float(run.loads.max()),
        float(run.times[run.loads.argmax()]),
        float(run.times[run.loads > 0].max(initial=0.0)),
        run.rebound_speed,
        None if factor is None else factor * height,
        None if first_limit is None else first_limit * height,
    )
