"""The result of `check` for an impact or a dynamic pulse."""

from dataclasses import dataclass, field, replace
from typing import cast

from dolfinx_glass.analysis.criteria.limit_factor import Limits
from dolfinx_glass.analysis.refinement.motion import Measures, MotionSolution
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.analysis.review.motion import inert_limit_notices, motion_notices
from dolfinx_glass.analysis.solvers.excitation import body_of
from dolfinx_glass.analysis.solvers.motion import MotionSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.stress.field import StressField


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

    @property
    def stress(self) -> StressField:
        """The stress field at the moment of its highest peak. Collective."""
        return max(self.history.distinct_fields, key=lambda state: state.peak().stress)


def with_motion(result: CheckResult, limits: Limits) -> TransientResult:
    """A result, with the figures and the notices of its motion. Collective."""
    solution = cast(MotionSolution, result.solution)
    solver, run = solution.solver, solution.solver.run
    dynamics = Dynamics(
        solver.frequencies,
        run.step,
        run.times,
        run.loads,
        run.deflections,
        run.stresses,
        solution.step_errors,
        solution.mesh_errors,
        solver.max_movement_in_plane,
        tuple(deflection for deflection, _ in solver.lite_deflections(1.0)) if solver.model.cavities else (),
        limits.first_of_motion,
    )
    factors = (result.resistance.load_factor, limits.first_of_motion)
    notices = (*result.notices, *motion_notices(solver), *inert_limit_notices(result.case))
    return TransientResult(
        **vars(replace(result, notices=notices)),
        dynamics=dynamics,
        impact=_impact(solver, *factors) if solver.load.kind == "impact" else None,
    )


def _impact(solver: MotionSolver, factor: float | None, first_limit: float | None) -> Impact:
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
