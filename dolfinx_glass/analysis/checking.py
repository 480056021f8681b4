"""A case against all its requirements, with all its loads acting. `envelope` covers the other combinations."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from dolfinx_glass.analysis.criteria.resistance import CriticalLoadFactor, find_resistance, resistance_of
from dolfinx_glass.analysis.criteria.stability import check_stability
from dolfinx_glass.analysis.outputs.deformation import Deformed
from dolfinx_glass.analysis.outputs.laminate_comparison import LaminateComparison
from dolfinx_glass.analysis.outputs.reactions import ReactionExtremes, by_name, reaction_extremes
from dolfinx_glass.analysis.outputs.units import (
    CavityResult,
    LiteResult,
    cavity_results,
    gap_requirements,
    lite_results,
)
from dolfinx_glass.analysis.refinement.converge import MeshStep, Solution, solve
from dolfinx_glass.analysis.review.assumptions import section_notices
from dolfinx_glass.analysis.review.units import gap_notices, unit_notices
from dolfinx_glass.analysis.scenarios.absent import Absent
from dolfinx_glass.analysis.solvers.screening import Outcome
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.analysis.uncertainty.solved_case import with_uncertainty
from dolfinx_glass.errors import AnalysisError, in_file
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.risk import risk_of, total_risk
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.units import show
from dolfinx_glass.verdict import Requirement

if TYPE_CHECKING:
    from dolfinx_glass.analysis.outputs.record import RecordResult

_LARGEST_OVERLOAD, _HOPELESS_LOAD_FACTOR = 100, 0.2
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
    """That of the load at the design probability, or at the limit of stability if that comes first."""
    edge_stress_error: float | None = None
    """That of the peak stress of the uncounted edge or hole that is nearest to its allowable stress."""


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
        response = self._solver.response(top)
        added = tuple(_response_notices(self, top))
        fields = tuple(replace(one, notices=(*one.notices, *added)) for one in response.fields)
        return replace(response, fields=fields)


def _response_notices(result: CheckResult, top: float) -> Iterator[Notice]:
    if len(result.history.distinct_fields) > 1:
        yield Notice.of(
            "one-moment",
            "The response is of the moment at which all loads act; the other moments are NOT COUNTED.",
        )
    if result.cavities and result.solution.solver.closed_share(top) > _CLEARLY_TOUCHING:
        text = f"The lites touch before the response ends at {top:.3g} times the load. From there it DOES NOT HOLD."
        yield Notice.of("narrow-gap", text)


def with_doubts_on_stress(result: CheckResult) -> CheckResult:
    """The result, whose stresses take into exports what `post` could not tell from them. Collective."""
    solver, case = result.solution.solver, result.case
    said = {one.code for one in result.notices}
    of_model = (*section_notices(case), *(unit_notices(case, solver.model) if result.cavities else ()))
    doubts = [one for one in of_model if one.severity != "note" and one.code in said]
    doubts += gap_notices(solver, 1.0)
    if result.without_loads or len(result.combinations) > 1:
        which = f"the combination {result.combination!r}" if result.combination else "all loads together"
        text = f"This stress is of {which}. The other loadings that `check` covered are NOT COUNTED."
        doubts.append(Notice.of("one-loading", f"{text} Go by the verdict of `check`."))
    if not doubts:
        return result
    solver.notices = (*solver.notices, *doubts)
    return replace(result, history=solver.history())


def check_loads(case: Case, comm: Comm, finds_resistance: bool, *, by_load: bool = True) -> CheckResult:
    """With `by_load`, the utilisation is that of the load where it can be. Collective."""
    with in_file(case.path):
        deflection_limit, span = deflection_limit_of(case)
    critical: CriticalLoadFactor | None = None

    def solve_mesh(solver: StaticSolver) -> list[float]:
        nonlocal critical
        if finds_resistance:
            critical = find_resistance(solver, case.strength, case.design.probability, critical)
        else:
            solver.raise_load(1.0, partial(_give_up_early, solver))
        solver.solve_or_raise(1.0, _where_it_breaks(case, critical))
        return [1.0, critical.factor] if critical else [1.0]

    solution = solve(case, solve_mesh, comm, finds_resistance=finds_resistance, needs_every_step=False)
    with in_file(case.path):
        solver, assessment = solution.solver, solution.assessment()
    resistance, notices = Resistance(case.design.probability, None, None), list[Notice]()
    if finds_resistance:
        resistance, notices = resistance_of(solution, critical)
    assessment, resistance = with_uncertainty(solution, assessment, resistance, is_whole=finds_resistance)
    deflection, deflection_at = solver.max_deflection(1.0)
    lowest = resistance.lowest
    requirements = assessment.requirements
    # A trial that fails already cannot pass by its margin, and thin glass is slow to take that far.
    has_failed = deflection > (deflection_limit or math.inf) or not all(one.is_met for one in requirements)
    if finds_resistance or not has_failed:
        stable_to, of_stability, notice = check_stability(solution, (lowest and lowest.load_factor) or 1.0)
        resistance = replace(resistance, stability_load_factor=stable_to)
        notices.append(notice)
        requirements += tuple(of_stability)
    if deflection_limit:
        requirements += (Requirement("deflection", deflection, deflection_limit),)
        notices += deflection_notices(case, deflection_limit, span)
    cavities = cavity_results(solution)
    requirements += tuple(gap_requirements(solver, 1.0, always=resistance.limited_by == "gap"))
    if by_load and all(load.is_scaled for load in case.loads):
        requirements = resistance.in_terms_of_load(requirements)
    record = None
    if finds_resistance and case.record:
        from dolfinx_glass.analysis.outputs.record import follow_record, order_notices

        record = follow_record(cast(Any, solver), assessment.risk.total)
        notices += order_notices(cast(Any, solver), assessment.risk.total)
    if case.record or min(load.duration for load in case.loads) < 1:
        from dolfinx_glass.analysis.review.quick_loads import quick_load_notices

        notices += quick_load_notices(solution.first)
    credits = (layer.relaxation.source for _, layer in case.glazing.joints if layer)
    assessment = replace(assessment, sources=(*assessment.sources, *dict.fromkeys(filter(None, credits))))
    reactions = by_name(solution.layout, solver.reactions(1.0))
    at_resistance = solution.errors[1] if critical else None
    return CheckResult(
        **vars(assessment) | {"notices": (*assessment.notices, *notices), "requirements": requirements},
        resistance=resistance,
        max_deflection=deflection,
        max_deflection_at=deflection_at,
        reactions={name: tuple((one.force + 0.0).tolist()) for name, one in reactions.items()},
        reaction_extremes=reaction_extremes(solution.layout, solver.stage_reactions(1.0)),
        discretisation=Discretisation(
            solution.errors[0],
            at_resistance,
            case.analysis.tolerance,
            solution.converged,
            solution.steps,
            solution.resistance_error,
            solution.edge_stress_error,
        ),
        theory=solver.model.theory,
        record=record,
        lites=lite_results(solution, assessment, cavities),
        cavities=cavities,
        given_case=case,
        history=solver.history(),
        solution=solution,
    )


def _where_it_breaks(case: Case, critical: CriticalLoadFactor | None) -> str:
    """A sentence for errors. Raises if the load is far too high to be meant."""
    if not critical or critical.limited_by != "breakage":
        return ""
    breaks = f" It reaches the design probability at {case.show_factor(critical.factor)}."
    if 0 < critical.factor * _LARGEST_OVERLOAD < 1:
        text = f"The pane breaks long before this load.{breaks} Check the unit of the load."
        raise AnalysisError(text, criterion="probability")
    return breaks


def _give_up_early(solver: StaticSolver, level: float) -> None:
    """Glass that is far too thin is slow to solve."""
    case = solver.case
    allowed = risk_of(case.design.probability)
    if 0 < level < _HOPELESS_LOAD_FACTOR and total_risk(solver.history(level), case.strength) > allowed:
        text = f"It exceeds the design probability under {level:.2g} times the load."
        raise AnalysisError(text, criterion="probability")


def deflection_notices(case: Case, limit: float, span: float | None) -> Iterator[Notice]:
    of_span = f", from a span of {show(span, 'length')}" if span else ""
    yield Notice.of(
        "deflection-limit",
        f"The largest deflection anywhere, with that of the supports, is limited to {show(limit, 'length')}{of_span}.",
    )
    if any(load.kind == "displacement" for load in case.loads):
        text = "The deflection that is held against the limit includes the imposed displacement."
        yield Notice.of("deflection-includes-displacement", text)
