"""Many scenarios of one pane on a shared coarse mesh."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dolfinx_glass.analysis.discretise.build_model import BuiltModel, build_model
from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.discretise.symmetry import is_symmetric_load_by_load
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.analysis.scenarios.scenario import Scenario, load_paths
from dolfinx_glass.analysis.solvers.static import StaticSolver, on_plate_or_shell
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import Comm, alone, parallel_map
from dolfinx_glass.progress import announce


class CoarseModel(NamedTuple):
    layout: Layout
    built: BuiltModel
    solver: StaticSolver


class _NoEquilibrium(Exception):
    """Carries the input error of loads that, by themselves, are out of balance or lift the pane off."""


def coarse_model(case: Case, layout: Layout, theory: Theory) -> CoarseModel:
    """The first mesh of a case, with only the symmetry that holds under any factors on its loads. Rank-local."""
    if not is_symmetric_load_by_load(case, layout):
        case = case.model_copy(update={"analysis": case.analysis.replace(symmetry=False)})
    built = build_model(case, layout, case.analysis.refinement, theory, alone())
    return CoarseModel(layout, built, StaticSolver(case, built, alone()))


class Screening:
    """Solves and judges scenarios, which are dealt out to the ranks. Calls are collective.

    The scenarios share the mesh and its equations, and those that differ only in size share their load path.
    `judge` takes a model whose solver has been solved at the scenario's size.
    """

    def __init__(self, judge: Callable[[Scenario, CoarseModel], Outcome], comm: Comm) -> None:
        self._judge, self._comm = judge, comm
        self._outcomes: dict[Scenario, Outcome] = {}
        self._cases: dict[object, tuple[Case, Layout]] = {}
        self._models: dict[object, CoarseModel] = {}
        self._paths: dict[object, CoarseModel] = {}

    def __call__(self, scenarios: Sequence[Scenario]) -> list[Outcome]:
        """The outcome of each scenario. None is solved twice."""
        paths = load_paths(scenario for scenario in scenarios if scenario not in self._outcomes)
        by_mesh: dict[object, list[Scenario]] = {}
        for path in paths:
            by_mesh.setdefault((path[0].state, path[0].shifts), []).extend(path)
        # The ranks take whole meshes while there are enough of them.
        has_enough = len(by_mesh) >= self._comm.size and any(path[0].shifts for path in paths)
        for outcomes in parallel_map(
            self._comm, list(by_mesh.values()) if has_enough else paths, self._solve_all
        ):
            self._outcomes |= {outcome.scenario: outcome for outcome in outcomes}
        return [self._outcomes[scenario] for scenario in scenarios]

    def _solve_all(self, scenarios: list[Scenario]) -> list[Outcome]:
        outcomes = list(map(self._solve, scenarios))
        if scenarios[0].shifts:  # A position is seldom met again.
            for kept in (self._cases, self._models, self._paths):
                kept.clear()
        return outcomes

    def _solve(self, scenario: Scenario) -> Outcome:
        announce(scenario.name)
        direction, whole = scenario.direction, scenario.whole
        # The mesh holds every load but the roaming ones that do not act.
        held = tuple(
            index for index, load in enumerate(whole.loads) if direction.weights[index] or not load.roams
        )
        mesh = (scenario.state, held, scenario.shifts)

        def solved(theory: Theory) -> CoarseModel:
            if (mesh, theory) not in self._models:
                self._models[mesh, theory] = coarse_model(*self._cases[mesh], theory)
            if (direction, theory) not in self._paths:
                shared, weights = self._models[mesh, theory], [direction.weights[index] for index in held]
                self._paths[direction, theory] = shared._replace(solver=shared.solver.under(weights))
            model = self._paths[direction, theory]
            try:
                with model.solver.watching_slope():
                    model.solver.solve_or_raise(scenario.size)
            except InputError as error:
                raise _NoEquilibrium(error) from None
            return model

        with in_file(whole.path):
            if mesh not in self._cases:
                placed = scenario.placed_loads
                case = whole.model_copy(update={"loads": tuple(placed[index] for index in held), "proof": ()})
                case = case.labelled_as(whole, held)
                self._cases[mesh] = case, lay_out(case)
            try:
                return self._judge(scenario, on_plate_or_shell(*self._cases[mesh], solved))
            except _NoEquilibrium as failure:
                return Outcome.without_answer(scenario, failure.args[0])
            except AnalysisError as error:
                return Outcome.without_answer(scenario, error)
