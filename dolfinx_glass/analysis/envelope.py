"""From the scenarios of a job to their outcomes. Every verdict on a case comes from `evaluate`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

from dolfinx_glass.analysis.criteria.criterion import Criterion, SolvedScenario, judge
from dolfinx_glass.analysis.criteria.limit_factor import Limits, solve_with_limits
from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate
from dolfinx_glass.analysis.refinement.singularities import input_notices
from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
from dolfinx_glass.analysis.review.case import review_job, review_model, review_scenario
from dolfinx_glass.analysis.scenarios.absent import WORSE, search_absences, unbalanced_notices, worse_than
from dolfinx_glass.analysis.scenarios.outcome import Outcome, worst_first
from dolfinx_glass.analysis.scenarios.plan import Plan
from dolfinx_glass.analysis.scenarios.scenario import Scenario, load_paths
from dolfinx_glass.analysis.selection import worth_converging
from dolfinx_glass.analysis.solvers.screening import CoarseModel, Screening, coarse_model
from dolfinx_glass.analysis.solvers.static import StaticSolver, on_plate_or_shell
from dolfinx_glass.errors import GlassError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.notices import Notice, merge_notices
from dolfinx_glass.parallel import Comm, alone, parallel_map
from dolfinx_glass.progress import announce
from dolfinx_glass.verdict import Requirement, is_close

type Depth = Literal["verdict", "trial", "resistance"]
"""What is wanted beside the outcomes.

With "verdict", nothing. With "trial", the solution of the scenario that the result shows, and no work that a pane
which fails already can be spared. With "resistance", that solution and its load resistance.
"""


class Detail(NamedTuple):
    """A scenario that all ranks solved together, so that a result can show its fields and its resistance."""

    solved: SolvedScenario
    solution: Solution
    limits: Limits


@dataclass(frozen=True, eq=False)
class Envelope:
    """The outcomes of all scenarios of a job. The public results are views of it. The same on every rank."""

    plan: Plan
    outcomes: Mapping[Scenario, Outcome]
    job_notices: tuple[Notice, ...]
    """The notices that hold for every scenario."""
    shown: Scenario | None
    """The scenario that the figures of the result are of, if they are of one."""
    details: Mapping[Scenario, Detail]
    solvers: Mapping[Scenario, StaticSolver]
    """The solvers on final meshes that this rank holds by itself."""

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        return tuple(
            requirement for outcome in self.outcomes.values() for requirement in outcome.requirements
        )

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The notices of the job and of all outcomes. The notes are of the scenario shown, or else of the refined."""
        shown = self.outcomes[self.shown].notices if self.shown else ()
        others = [
            outcome for outcome in worst_first(self.outcomes.values()) if outcome.scenario != self.shown
        ]
        others.sort(key=lambda outcome: not outcome.is_refined)
        notes = [] if shown else [notice for other in others if other.is_refined for notice in other.notices]
        return merge_notices(
            [*self.job_notices, *shown, *(note for note in notes if note.severity == "note")],
            ((self.subject(outcome.scenario), outcome.notices) for outcome in others),
        )

    def subject(self, scenario: Scenario) -> str:
        """The name of a scenario at the start of a sentence. Only a name that the package made is changed."""
        return scenario.name[0].upper() + scenario.name[1:] if self.plan.all_loads else scenario.name

    def coarse_notices(self) -> Iterator[Notice]:
        if coarse := sum(not outcome.is_refined for outcome in self.outcomes.values()):
            yield Notice.of(
                "coarse-combinations",
                f"Of {len(self.outcomes)} combinations, {coarse} did not come near to governing. Their figures are "
                "from a coarse mesh, whose error was not estimated.",
            )

    def solver_of(self, scenario: Scenario) -> StaticSolver:
        """A scenario on as fine a mesh as it was judged on. Rank-local.

        Only some solutions are kept, since each holds a factorisation. Any other is solved again.
        """
        if scenario in self.solvers:
            return self.solvers[scenario]
        if self.outcomes[scenario].is_refined:
            return solve_converged(scenario.case, Goal(needs_every_step=False), alone()).solver
        layout = lay_out(scenario.case)

        def solved(theory: Theory) -> StaticSolver:
            solver = coarse_model(scenario.case, layout, theory).solver
            with solver.watching_slope():
                solver.solve_or_raise()
            return solver

        return on_plate_or_shell(scenario.case, layout, solved)


def evaluate(
    plan: Plan, criteria: Sequence[Criterion], comm: Comm, depth: Depth, *, screens: bool = True
) -> Envelope:
    """Review all scenarios, screen them, and converge those that may govern or are near a limit. Collective.

    Unless it `screens`, it converges every scenario on meshes of its own.
    """
    require_dolfinx()
    evaluation = _Evaluation(plan, criteria, comm, depth, screens)
    shown, search_notices = plan.all_loads, list[Notice]()
    if shown:
        evaluation.detail(shown)
    if not shown or len(plan.scenarios) > 1:
        shown, search_notices = evaluation.cover_all_scenarios()
    outcomes = {
        scenario: replace(
            outcome, notices=(*review_scenario(scenario.case, plan.code, scenario.state), *outcome.notices)
        )
        for scenario, outcome in evaluation.outcomes.items()
    }
    notices = (*review_job(plan), *plan.notices, *search_notices, *unbalanced_notices(outcomes.values()))
    return Envelope(plan, outcomes, notices, shown, evaluation.details, evaluation.solvers)


class _Evaluation:
    """The outcomes of a job so far. An outcome gives way only to one from a better solution. All is collective."""

    def __init__(
        self, plan: Plan, criteria: Sequence[Criterion], comm: Comm, depth: Depth, screens: bool
    ) -> None:
        self.plan, self.criteria, self.comm, self.depth, self.screens = plan, criteria, comm, depth, screens
        self.screening = Screening(self._judge_coarse, comm)
        self.screened: dict[Scenario, Outcome] = {}
        self.outcomes: dict[Scenario, Outcome] = {}
        self.details: dict[Scenario, Detail] = {}
        self.solvers: dict[Scenario, StaticSolver] = {}
        self._attempted: set[Scenario] = set()
        """The scenarios whose outcome is no longer that of the shared mesh."""

    def cover_all_scenarios(self) -> tuple[Scenario | None, list[Notice]]:
        """Returns the scenario to show, and the notices of the search for further ones."""
        screened, notices = self.plan.search(self.screening, self.comm)
        self.screened = {outcome.scenario: outcome for outcome in screened}
        self.outcomes = self.screened | self.outcomes
        if self.plan.all_loads:
            screened = self._detail_worse_absences(self.plan.all_loads)
        further = (outcome for criterion in self.criteria for outcome in criterion.also_converged(screened))
        # Where `check` lists combinations, it gives the probability of each, which a coarse mesh gives only roughly.
        contenders = worth_converging(screened, spares_dominated=bool(self.plan.code or self.plan.all_loads))
        chosen = [outcome.scenario for outcome in ((*contenders, *further) if self.screens else screened)]
        shown = self.plan.all_loads
        if not shown and self.depth != "verdict":
            self.detail(shown := worst_first(screened)[0].scenario)
        self.converge(chosen)
        # A coarse figure must not fail a pane by itself.
        while all(self.outcomes[done].passes for done in self._attempted) and (failing := self._failing()):
            self.converge(failing[:1])
        return shown and self._detail_governing(shown), notices

    def _failing(self) -> list[Scenario]:
        return [outcome.scenario for outcome in worst_first(self.outcomes.values()) if outcome.verdict.failed]

    def _detail_worse_absences(self, all_loads: Scenario) -> list[Outcome]:
        """Solve in detail where an absent load makes the pane worse off. Returns the outcomes that still count."""
        worse = worse_than(self.screened[all_loads], self.screened)
        for scenario in worse:
            self.detail(scenario)
        # Loads that stiffen the pane relieve it more as they rise, so the resistance is screened as well as the load.
        factor = (
            None if all_loads.whole.record else self._lowest_factor()
        )  # Without its record, nothing rises.
        if factor:
            at_resistance = search_absences(self.screening, self.plan.scenarios, factor)
            for scenario in worse_than(at_resistance[all_loads], at_resistance):
                self.detail(scenario)
        if all_loads.whole.proof:  # Only all loads together get credit for it, and they cover what is milder.
            for scenario, outcome in self.screened.items():
                if scenario not in self._attempted and not outcome.error:
                    self.outcomes[scenario] = replace(outcome, requirements=(), measures=())
            return [self.screened[all_loads]]
        return list(self.screened.values())

    def _lowest_factor(self) -> float | None:
        """The lowest limit that the scenarios in detail have, by any criterion."""
        factors: list[float] = []
        for scenario, detail in self.details.items():
            if lowest := detail.solved.resistance.lowest:
                factors += (lowest.load_factor, *self.outcomes[scenario].allowed_factors.values())
        return min(factors, default=None)

    def _detail_governing(self, shown: Scenario) -> Scenario:
        """Solve in detail what turned out to govern on the fine meshes. Returns the scenario to show."""
        refined = [outcome for outcome in self.outcomes.values() if outcome.is_refined]
        governing = worst_first([self.outcomes[shown], *refined])[0]
        if not self.plan.all_loads:
            self.detail(shown := governing.scenario)
        elif (governing.utilisation or 0.0) > WORSE * (self.outcomes[shown].utilisation or 0.0):
            self.detail(governing.scenario)
        # Near a limit, the verdict also depends on whether the resistance converges.
        for outcome in refined if self.depth == "resistance" else ():
            is_open = all(other.passes for other in self.outcomes.values())
            is_near = is_close(outcome.requirements, self.plan.case.analysis.tolerance)
            if is_open and is_near and outcome.scenario not in self.details:
                self.detail(outcome.scenario)
                self.details.pop(outcome.scenario, None)  # The result shows nothing of it but its outcome.
        return shown

    def detail(self, scenario: Scenario) -> None:
        """Solve a scenario on all ranks together, and keep its solution."""
        if scenario in self.details:
            return
        try:
            solution, limits = solve_with_limits(
                scenario.case, self.comm, finds_resistance=self.depth == "resistance"
            )
            solved = self._solved(scenario, scenario, solution, found_resistance=limits.resistance)
            outcomes = [
                self._judge_fine(solved, solution, limits.notices),
                *self._judge_smaller(scenario, solution),
            ]
            self.details[scenario] = Detail(solved, solution, limits)
        except GlassError as error:
            if not self.plan.all_loads:
                error.args = (f"In the combination {scenario.name!r}: {error}",)
            if not (self.plan.all_loads and scenario.absent):
                raise
            outcomes = [Outcome.without_answer(scenario, error)]
        self._attempted.discard(scenario)
        self._take(outcomes)

    def converge(self, scenarios: Iterable[Scenario]) -> None:
        """Solve scenarios on meshes of their own, dealt out to the ranks. Smaller ones on their paths come along."""
        wanted = [scenario for scenario in scenarios if scenario not in self._attempted]
        largest = [path[0] for path in load_paths(wanted)] if self.screens else wanted
        for outcomes in parallel_map(self.comm, largest, self._converge_alone):
            self._take(outcomes)
        if left := [scenario for scenario in wanted if scenario not in self._attempted]:
            self.converge(left)  # A larger one had no answer.

    def _take(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in (outcome for outcome in outcomes if outcome.scenario not in self._attempted):
            self.outcomes[outcome.scenario] = outcome
            self._attempted.add(outcome.scenario)

    def _converge_alone(self, scenario: Scenario) -> list[Outcome]:
        announce(scenario.name)
        goal = Goal(needs_every_step=False, checked_values=partial(self._mesh_errors, scenario))
        try:
            solution = solve_converged(scenario.case, goal, alone())
            outcome = self._judge_fine(self._solved(scenario, scenario, solution), solution)
            outcomes = [outcome, *self._judge_smaller(scenario, solution)]
        except GlassError as error:
            return [Outcome.without_answer(scenario, error)]
        if self.depth == "verdict":  # Its report draws the fields of the worst.
            self.solvers[scenario] = solution.solver
        return outcomes

    def _smaller(self, largest: Scenario) -> list[Scenario]:
        """The other scenarios that lie on the way to one."""
        path = (other for other in self.screened if other.direction == largest.direction and other != largest)
        return sorted(
            (other for other in path if self.screens and other.size <= largest.size),
            key=lambda other: -other.size,
        )

    def _judge_smaller(self, largest: Scenario, solution: Solution) -> list[Outcome]:
        return [
            self._judge_fine(self._solved(other, largest, solution), solution)
            for other in self._smaller(largest)
        ]

    def _mesh_errors(
        self, largest: Scenario, coarse: StaticSolver, fine: StaticSolver, layout: Layout
    ) -> list[ErrorEstimate]:
        states = (
            SolvedScenario(scenario, fine, layout, scenario.size / largest.size, coarser=coarse)
            for scenario in (largest, *self._smaller(largest))
        )
        return [
            error
            for solved in states
            for criterion in self.criteria
            for error in criterion.mesh_errors(solved)
        ]

    def _solved(
        self, scenario: Scenario, largest: Scenario, solution: Solution, **more: Any
    ) -> SolvedScenario:
        """A scenario, from the solution of the largest on its path."""
        return SolvedScenario(
            scenario,
            solution.solver,
            solution.layout,
            scenario.size / largest.size,
            coarser=solution.coarser,
            solution=solution if scenario == largest else None,
            screened=self.screened.get(scenario),
            **more,
        )

    def _judge_fine(self, solved: SolvedScenario, solution: Solution, more: Iterable[Notice] = ()) -> Outcome:
        # What was said of the stress is of the largest load on the path.
        return self._judge(
            solved, [*(solution.notices if solved.solution else solution.input_notices), *more]
        )

    def _judge_coarse(self, scenario: Scenario, model: CoarseModel) -> Outcome:
        solved = SolvedScenario(scenario, model.solver, model.layout, scenario.size)
        return self._judge(solved, input_notices(scenario.case, model.layout, model.built))

    def _judge(self, solved: SolvedScenario, notices: Iterable[Notice]) -> Outcome:
        of_model = review_model(solved.scenario.whole, solved.layout, solved.solver.model)
        return judge(solved, self.criteria, [*notices, *of_model], is_trial=self.depth == "trial")
