"""The experiment on a case with an impact or a pulse: every virtual pane goes through its one motion."""

from dolfinx_glass.analysis.transient_check import check_transient
from dolfinx_glass.errors import InputError, in_file
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice, without
from dolfinx_glass.parallel import Comm
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.studies.experiments.experiment import Experiment, with_populations


def transient_experiment(case: Case, table: SimulationOptions, comm: Comm) -> Experiment:
    """Collective."""
    with in_file(case.path):
        for key in table.given("ramp", "up_to"):
            raise InputError(
                f"simulation.{key}: an impact or a dynamic load has its own times. Leave it out."
            )
        strength = with_populations(
            case.strength, table, case.glazing.faces, case.glass.poissons_ratio, case.fatigue_climate
        )
    result = check_transient(case, comm, finds_resistance=False)
    # The experiment assesses its own flaws, which may be others than those of the check.
    notices = result.motion_notices
    text = (
        "Every pane goes through the same motion, and counts as broken when its first ply breaks. Times of failure "
        "are resolved to about four time steps."
    )
    return Experiment(
        loading=Loading.of_history(result.history),
        strength=strength,
        table=table,
        comm=comm,
        history=result.history,
        notices=(
            *(without(notices, "inert-limit") if table.populations else notices),
            Notice.of("one-motion", text),
        ),
        has_climate=case.fatigue_climate is not None,
        case=case,
        solution=result.solution,
    )
