"""The result of `check`, as a view of the envelope of its scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

from dolfinx_glass.analysis.criteria.gap import gap_notices
from dolfinx_glass.analysis.envelope import Envelope
from dolfinx_glass.analysis.outputs.deformation import Deformed
from dolfinx_glass.analysis.outputs.laminate_comparison import LaminateComparison, compare_laminate
from dolfinx_glass.analysis.outputs.reactions import ReactionExtremes, reaction_extremes, reaction_forces
from dolfinx_glass.analysis.outputs.units import CavityResult, LiteResult, cavity_results, lite_results
from dolfinx_glass.analysis.refinement.solution import MeshStep, Solution, response_with
from dolfinx_glass.analysis.review.case import review_job, review_model, review_scenario
from dolfinx_glass.analysis.scenarios.absent import SAME_NAME
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.analysis.scenarios.scenario import Absent, Scenario
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.units import show
from dolfinx_glass.verdict import Requirement

if TYPE_CHECKING:
    from dolfinx_glass.analysis.outputs.record import RecordResult

_CLEARLY_TOUCHING = 1.01
"""As a share of the gap. A resistance that the gap limits lies at one."""


@dataclass(frozen=True)
class Discretisation:
    """How far the risk can be trusted. Errors are relative, and None where there is no estimate."""

    risk_error: float | None
    risk_error_at_resistance: float | None
    tolerance: float
    converged: bool
    meshes: tuple[MeshStep, ...]
    resistance_error: float | None = None
    """The error of the load at the design probability, or at the limit of stability if that comes first."""
    edge_stress_error: float | None = None
    """The error of the peak stress of the uncounted edge or hole that is nearest to its allowable stress."""

    @classmethod
    def of(cls, solution: Solution) -> "Discretisation":
        at_load, at_resistance, *_ = (*solution.errors, None)
        tolerance, errors = (
            solution.solver.case.analysis.tolerance,
            (solution.resistance_error, solution.edge_stress_error),
        )
        return cls(at_load, at_resistance, tolerance, solution.converged, solution.steps, *errors)


@dataclass(frozen=True, kw_only=True)
class CheckResult(Assessment, Deformed):
    """The result of `check`: an `Assessment` with more, in SI. The same on every rank, but for the fields' points.

    Attributes
    ----------
    resistance : Resistance
        The `lowest` of all limits, and the `load_factor` and the `load` at the design probability.
    max_deflection, max_deflection_at : float, tuple of float
        The largest deflection, and its position.
    reactions : mapping
        The force (x, y, z) of each support on the pane, with all loads acting.
    reaction_extremes : mapping
        For each support, the lowest and highest `force` and `moment` over all stages and absent loads, and
        for a line its `force_per_length`, `moment_per_length` and `end_force`.
    discretisation : Discretisation
        The `risk_error` of the mesh, whether it has `converged`, and the `meshes` that were solved.
    theory : {"plate", "shell"}
        The one that was used.
    record : RecordResult or None
        The probability against time, where the case has a pressure record.
    laminate : LaminateComparison or None
        For a laminate, its `layered` and `monolithic` bounds, and the effective thicknesses in its `stages`.
    lites, cavities : tuple
        For an insulating unit, each lite's `net_pressure`, `share`, `max_deflection` and `probability`; and each
        cavity's `pressure`, `narrowest_gap` and `seal_force`.
    without_loads : mapping
        By the names of the absent variable loads, the results that are worse than this one in some way.
        The verdict covers them; all other attributes are for all loads acting.
    combination : str or None
        The name of the one that governs, where there are several. The verdict and the extreme reactions cover
        them all; all other attributes are of this one.
    combinations : tuple of Outcome
        Each has a `name`, `factors`, `positions`, `probability`, `max_stress`, `max_deflection`,
        `utilisation` and `passes`.
    given_case : Case
        The case as it was given. Where a combination governs, `case` has only its loads, with their factors.
    history : History
        The stress under the case's loads. Of a record, it is a short history with the same damage.
    displacement, rotation, principal_stresses : dolfinx.fem.Function
        As for `SolveResult`, on a mesh of the whole pane in metres. The first use of one is collective.
    solution : Solution
        The analysis on the final mesh, for reports. It is not part of the interface.
    """

    resistance: Resistance
    max_deflection: float
    max_deflection_at: tuple[float, ...]
    reactions: Mapping[str, tuple[float, ...]]
    reaction_extremes: Mapping[str, ReactionExtremes]
    discretisation: Discretisation
    theory: str
    record: "RecordResult | None" = None
    laminate: LaminateComparison | None = None
    lites: tuple[LiteResult, ...] = ()
    cavities: tuple[CavityResult, ...] = ()
    without_loads: Mapping[Absent, "CheckResult"] = field(default_factory=dict, repr=False)
    combination: str | None = None
    combinations: tuple[Outcome, ...] = field(default=(), repr=False)
    given_case: Case = field(repr=False)
    history: History = field(repr=False)
    solution: Solution = field(repr=False)

    @property
    def case(self) -> Case:
        """The case that was checked."""
        return self.solution.solver.case

    @property
    def _solver(self) -> StaticSolver:
        return self.solution.solver

    @property
    def stress(self) -> StressField:
        """The stress field with all loads acting, and a record at its peak."""
        return self.history.fields[-1]

    @releasing()
    def response(self, up_to: float | None = None) -> Response:
        """The stress over the load factor, with all loads acting, on the final mesh. Collective.

        Parameters
        ----------
        up_to : float, optional
            The highest factor. By default it covers the case's load and the resistance, beyond which
            the error of the mesh is not known.

        Returns
        -------
        Response
        """
        top = max(self.solution.factors) if up_to is None else up_to
        return response_with(self.solution.response(top), tuple(_response_notices(self, top)))


def _response_notices(result: CheckResult, top: float) -> Iterator[Notice]:
    if len(result.history.distinct_fields) > 1:
        yield Notice.of(
            "one-moment",
            "The response is of the moment at which all loads act; the other moments are NOT COUNTED.",
        )
    if result.cavities and result.solution.solver.closed_share(top) > _CLEARLY_TOUCHING:
        text = f"The lites touch before the response ends at {top:.3g} times the load. From there it DOES NOT HOLD."
        yield Notice.of("narrow-gap", text)


def check_result(envelope: Envelope) -> CheckResult:
    """The figures of the scenario that is shown, with a verdict that covers all scenarios. Collective."""
    shown, plan = envelope.shown, envelope.plan
    assert shown is not None
    outcomes = [
        envelope.outcomes[shown],
        *(other for key, other in envelope.outcomes.items() if key != shown),
    ]
    solution = envelope.details[shown].solution
    solution = replace(solution, mesh_notices=(*solution.mesh_notices, *_export_warnings(envelope, shown)))
    result = _result_of(envelope, shown, solution, outcomes)
    if plan.all_loads:
        result = _with_absences(result, envelope, outcomes[1:])
    else:
        by_criterion: dict[str, list[Requirement]] = {}
        for requirement in (requirement for outcome in outcomes for requirement in outcome.requirements):
            by_criterion.setdefault(requirement.criterion, []).append(requirement)
        result = replace(
            result,
            requirements=tuple(
                max(alike, key=lambda requirement: requirement.rank) for alike in by_criterion.values()
            ),
            notices=(*result.notices, *envelope.coarse_notices()),
            combination=shown.name,
            combinations=tuple(envelope.outcomes.values()),
        )
    has_resistance = envelope.details[shown].limits.resistance and not plan.case.dynamic_load
    of_resistance = result.resistance.notices(result.case.show_factor) if has_resistance else ()
    return replace(
        result,
        notices=(*envelope.notices, *result.notices, *of_resistance),
        laminate=compare_laminate(solution) if has_resistance else None,
        given_case=plan.case,
    )


def _result_of(
    envelope: Envelope, scenario: Scenario, solution: Solution, covered: Sequence[Outcome]
) -> CheckResult:
    """The figures of one scenario, with extremes over the `covered` outcomes. It has only its further notices."""
    (solved, _, limits), outcome = envelope.details[scenario], envelope.outcomes[scenario]
    solver, case, assessment = solution.solver, scenario.case, solved.assessment
    resistance = replace(solved.resistance, stability_load_factor=outcome.allowed_factors.get("stability"))
    requirements = tuple(replace(requirement, combination=None) for requirement in outcome.requirements)
    if all(load.is_scaled for load in case.loads):
        requirements = resistance.in_terms_of_load(requirements)
    record, notices = None, list[Notice]()
    if limits.resistance and case.record and not case.dynamic_load:
        from dolfinx_glass.analysis.outputs.record import follow_record, order_notices

        record = follow_record(cast(Any, solver), assessment.risk.total)
        notices += order_notices(cast(Any, solver), assessment.risk.total)
    if not case.dynamic_load and (case.record or min(load.duration for load in case.loads) < 1):
        from dolfinx_glass.analysis.review.quick_loads import quick_load_notices

        notices += quick_load_notices(solution.first)
    credits = (layer.relaxation.source for _, layer in case.glazing.joints if layer)
    sources = (*assessment.sources, *dict.fromkeys(filter(None, credits)))
    reactions = [state for other in covered for state in other.reactions]
    cavities = (
        ()
        if case.dynamic_load
        else cavity_results(solution, reactions, [other.closures for other in covered])
    )
    return CheckResult(
        **vars(replace(assessment, notices=tuple(notices), requirements=requirements, sources=sources)),
        resistance=resistance,
        max_deflection=solved.deflection[0],
        max_deflection_at=solved.deflection[1],
        reactions=reaction_forces(solution.layout, solver.reactions(1.0)),
        reaction_extremes=reaction_extremes(solution.layout, reactions),
        discretisation=Discretisation.of(solution),
        theory=solver.model.theory,
        record=record,
        lites=lite_results(solution, assessment, cavities),
        cavities=cavities,
        given_case=case,
        history=solution.history(),
        solution=solution,
    )


def _with_absences(result: CheckResult, envelope: Envelope, others: Sequence[Outcome]) -> CheckResult:
    """The result for all loads, with the results in which an absent load makes the pane worse off."""
    requirements, notices, resistance = list(result.requirements), list(result.notices), result.resistance
    without_loads = {}
    for outcome in others:
        scenario, absent = outcome.scenario, outcome.scenario.absent
        counted = [requirement for requirement in outcome.requirements if not requirement.is_met]
        if scenario in envelope.details:
            other = _result_of(envelope, scenario, envelope.details[scenario].solution, [outcome])
            notices += (
                notice.about(envelope.subject(scenario)) for notice in other.notices if notice not in notices
            )
            other = replace(other, notices=(*envelope.job_notices, *outcome.notices, *other.notices))
            without_loads[absent], counted = other, list(other.requirements)
            notices.append(_relief_notice(envelope.subject(scenario), other))
            resistance = resistance.covering(other.resistance, absent)
        elif {requirement.criterion for requirement in counted} <= {*result.verdict.failed}:
            counted = []  # It adds nothing to the reasons for which the pane fails.
        requirements += (replace(requirement, absent=absent, combination=None) for requirement in counted)
    return replace(
        result,
        requirements=tuple(requirements),
        notices=tuple(notices),
        resistance=resistance,
        without_loads=without_loads,
    )


def _relief_notice(subject: str, other: CheckResult) -> Notice:
    return Notice(
        "relieving-load",
        "note" if other.passes else "warning",
        f"{subject}, which may be absent, the pane is worse off in some way: its probability of breakage is "
        f"{other.probability:.3g}, its peak stress {show(other.max_stress, 'stress', 3)} and its deflection "
        f"{show(other.max_deflection, 'length', 3)}. The verdict covers that. {SAME_NAME}",
    )


def _export_warnings(envelope: Envelope, shown: Scenario) -> Iterator[Notice]:
    """The warnings that go with the stress into exports, since `post` could not tell them from it. Collective."""
    case, solution = shown.case, envelope.details[shown].solution
    model = solution.solver.model
    review = [*review_job(envelope.plan), *review_model(case, solution.layout, model), *review_scenario(case)]
    yield from (notice for notice in review if notice.severity != "note")
    yield from gap_notices(solution.solver, 1.0)
    if len(envelope.details) > 1 if envelope.plan.all_loads else len(envelope.outcomes) > 1:
        which = "all loads together" if envelope.plan.all_loads else f"the combination {shown.name!r}"
        text = f"This stress is of {which}. The other loadings that `check` covered are NOT COUNTED."
        yield Notice.of("one-loading", f"{text} Go by the verdict of `check`.")
