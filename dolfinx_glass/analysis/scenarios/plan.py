"""All scenarios of a case. This is the only place that decides what acts."""

from collections.abc import Sequence
from dataclasses import dataclass

from dolfinx_glass.analysis.scenarios.absent import absence_notices, absence_scenarios, search_absences
from dolfinx_glass.analysis.scenarios.actions import lists_combinations
from dolfinx_glass.analysis.scenarios.listed import (
    listed_scenarios,
    uncombined_load_notices,
    unlimited_deflection_notices,
)
from dolfinx_glass.analysis.scenarios.outcome import Outcome, Screen
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.codes.rules import Code
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm


@dataclass(frozen=True, eq=False)
class Plan:
    """The scenarios of a job, and what must be said of how they were chosen."""

    case: Case
    """As it is analysed: under a code, with the code's thicknesses and interlayers."""
    scenarios: Sequence[Scenario]
    notices: tuple[Notice, ...]
    code: Code | None = None

    @property
    def all_loads(self) -> Scenario | None:
        """The scenario that the figures of the result are of, unless that is whichever governs."""
        return None if self.code or lists_combinations(self.case) else self.scenarios[0]

    def search(self, screen: Screen, comm: Comm) -> tuple[list[Outcome], list[Notice]]:
        """The coarse outcome of each scenario, and of those that the outcomes lead to. Collective."""
        if self.case.roaming_loads:
            from dolfinx_glass.analysis.scenarios.roaming import search_positions

            return search_positions(screen, self.scenarios, comm)
        if self.code or self.case.combinations:
            return screen(self.scenarios), []
        return list(search_absences(screen, self.scenarios).values()), []


def scenarios(case: Case, code: Code | None = None) -> Plan:
    """The scenarios that a case lists; or else those of a code; or else those of its loads and their absence."""
    if code:
        # A plain check starts sooner without these.
        from dolfinx_glass.analysis.scenarios.by_code import code_scenarios
        from dolfinx_glass.analysis.scenarios.code_model import under_code
        from dolfinx_glass.analysis.scenarios.glazing_states import in_other_states

        modelled, model_notices = under_code(case, code)
        listed, combination_notices = code_scenarios(modelled, code)
        further, state_notices = in_other_states(listed, case, code)
        return Plan(
            modelled, [*listed, *further], (*model_notices, *combination_notices, *state_notices), code
        )
    if case.dynamic_load:  # The review says that no absence is checked.
        return Plan(case, absence_scenarios(case)[:1], ())
    if not case.combinations:
        return Plan(case, absence_scenarios(case), tuple(absence_notices(case)))
    coverage = Notice.of(
        "combinations",
        "Only the listed combinations are checked: no variable load is taken away from any. The probability, the "
        "load resistance and the pictures are those of the governing one, with its factors. The verdict and the "
        "extreme reactions cover all. The others are shown to keep the margin on stability, but not by how much, "
        "and are not held against E1300's type factor.",
    )
    return Plan(
        case,
        listed_scenarios(case),
        (*uncombined_load_notices(case), *unlimited_deflection_notices(case), coverage),
    )
