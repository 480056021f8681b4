"""What a criterion takes and gives, and the one place where a scenario is judged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate
from dolfinx_glass.analysis.refinement.singularities import singularity_near
from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.scenarios.outcome import Measure, Outcome
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.analysis.uncertainty.solved_case import by_aim, with_uncertainty
from dolfinx_glass.codes.rules import CodeCheck
from dolfinx_glass.errors import in_file
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.assessment import Assessment, assess_history
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.stress.history import History
from dolfinx_glass.verdict import Requirement


class PaneState:
    """The stress under a scenario, and the largest deflection with its position. All members are collective."""

    scenario: Scenario
    history: History
    deflection: tuple[float, tuple[float, ...]]

    @property
    def assessment(self) -> Assessment:
        return self._best_estimate

    @cached_property
    def _best_estimate(self) -> Assessment:
        """Under a design code the risk is only reported, and not judged."""
        case = self.scenario.whole
        return assess_history(
            self.history, case.strength, case.design.probability, is_judged=not self.scenario.rule
        )

    def singularity_near(self, point: tuple[float, ...]) -> tuple[float, ...] | None:
        """The spot by a point at which the stress goes on rising with finer meshes, if there is one."""
        return None


@dataclass(eq=False)
class SolvedScenario(PaneState):
    """A scenario with the solver that gives it at some `factor`. All members are collective."""

    scenario: Scenario
    solver: StaticSolver
    layout: Layout
    factor: float
    coarser: StaticSolver | None = None
    """The solver on the mesh before. None on the shared coarse mesh."""
    solution: Solution | None = None
    """The refinement, if the meshes were refined for this very scenario."""
    found_resistance: Resistance | None = None
    """The resistance, if it was searched for."""
    screened: Outcome | None = None
    """The outcome on the shared coarse mesh, if that came first."""

    def __post_init__(self) -> None:
        if self.factor < 1:  # So that nothing is interpolated there.
            self.solver.solve_at(self.factor)

    @cached_property
    def history(self) -> History:  # type: ignore[override]
        return self.solver.history(self.factor)

    @cached_property
    def deflection(self) -> tuple[float, tuple[float, ...]]:  # type: ignore[override]
        return self.solver.max_deflection(self.factor)

    @cached_property
    def _with_uncertainty(self) -> tuple[Assessment, Resistance]:
        case, assessment, is_whole = (
            self.scenario.whole,
            self._best_estimate,
            self.found_resistance is not None,
        )
        resistance = self.found_resistance or Resistance(case.design.probability, None, None)
        if self.scenario.rule or case.dynamic_load:
            return assessment, resistance
        if self.solution is None:
            return by_aim(case, assessment, self.history), resistance
        return with_uncertainty(self.solution, assessment, resistance, is_whole=is_whole)

    @property
    def assessment(self) -> Assessment:
        return self._with_uncertainty[0]

    @property
    def resistance(self) -> Resistance:
        return self._with_uncertainty[1]

    def singularity_near(self, point: tuple[float, ...]) -> tuple[float, ...] | None:
        return singularity_near(self.solver, self.layout, point)


@dataclass
class Findings:
    """What one criterion makes of a scenario."""

    requirements: Sequence[Requirement] = ()
    measures: Sequence[Measure] = ()
    notices: Sequence[Notice] = ()
    checks: Sequence[CodeCheck] = ()
    allowed_factors: dict[str, float] = field(default_factory=dict)
    """By criterion, the load factor at its limit, where judging found that."""


class Criterion:
    """Turns a solved scenario into requirements. A command is a list of criteria. All methods are collective."""

    is_costly = False
    """Whether judging needs further solves. A trial that has failed already is spared those."""

    def judge(self, solved: SolvedScenario) -> Findings:
        raise NotImplementedError

    def mesh_errors(self, solved: SolvedScenario) -> Iterable[ErrorEstimate]:
        """The errors that must converge beside the risk and the edge stresses, from `solved.coarser`."""
        return ()

    def also_converged(self, screened: Sequence[Outcome]) -> Iterable[Outcome]:
        """The outcomes that need a fine mesh although they are far from governing."""
        return ()


def judge(
    solved: SolvedScenario, criteria: Sequence[Criterion], notices: Iterable[Notice], *, is_trial: bool
) -> Outcome:
    """The outcome of a scenario, with the `notices` of its solution. Collective."""
    by_criterion: dict[Criterion, Findings] = {}
    with in_file(solved.scenario.whole.path):
        for criterion in sorted(criteria, key=lambda criterion: criterion.is_costly):
            so_far = (requirement for part in by_criterion.values() for requirement in part.requirements)
            if not (is_trial and criterion.is_costly) or all(requirement.is_met for requirement in so_far):
                by_criterion[criterion] = criterion.judge(solved)
        assessment = solved.assessment
    parts = [by_criterion[criterion] for criterion in criteria if criterion in by_criterion]
    return Outcome.of(
        solved.scenario,
        (requirement for part in parts for requirement in part.requirements),
        notices=(*notices, *assessment.notices, *(notice for part in parts for notice in part.notices)),
        measures=tuple(measure for part in parts for measure in part.measures),
        checks=tuple(check for part in parts for check in part.checks),
        allowed_factors={name: factor for part in parts for name, factor in part.allowed_factors.items()},
        assessment=assessment,
        max_deflection=solved.deflection[0],
        is_refined=solved.coarser is not None,
        reactions=solved.solver.stage_reactions(solved.factor),
        closures=solved.solver.closures(solved.factor),
    )
