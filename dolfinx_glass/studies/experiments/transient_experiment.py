"""The experiment on a case with an impact or a pulse: every virtual pane goes through its one motion."""

from dolfinx_glass.analysis.criteria.gap import gap_notices
from dolfinx_glass.analysis.refinement.motion import solve_motion
from dolfinx_glass.analysis.review.case import review_alone
from dolfinx_glass.analysis.review.motion import inert_limit_notices, motion_notices
from dolfinx_glass.errors import InputError, in_file
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.studies.experiments.experiment import Experiment, with_populations


def transient_experiment(case: Case, table: SimulationOptions, comm: Comm) -> Experiment:
    """Follow the motion of a case on a mesh that has converged. Collective."""
    with in_file(case.path):
        for key in table.given("ramp", "up_to"):
            raise InputError(
                f"simulation.{key}: an impact or a dynamic load has its own times. Leave it out."
            )
        strength = with_populations(
            case.strength, table, case.glazing.faces, case.glass.poissons_ratio, case.fatigue_climate
        )
    solution = solve_motion(case, comm)
    solver, history = solution.solver, solution.history()
    notices = [
        *review_alone(case, solution.layout, solver.model),
        *motion_notices(solver),
        *gap_notices(solver, 1.0),
    ]
    if not table.populations:  # They take the place of the case's flaws.
        notices += inert_limit_notices(case)
    text = (
        "Every pane goes through the same motion, and counts as broken when its first ply breaks. Times of failure "
        "are resolved to about four time steps."
    )
    return Experiment(
        loading=Loading.of_history(history),
        strength=strength,
        table=table,
        comm=comm,
        history=history,
        notices=(*notices, Notice.of("one-motion", text)),
        has_climate=case.fatigue_climate is not None,
        case=case,
        solution=solution,
    )
