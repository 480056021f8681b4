"""A case against a design code: every combination on a coarse mesh, and those that matter until they converge."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dolfinx_glass.analysis.criteria.code import CodeJudge
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.refinement.converge import Solution
from dolfinx_glass.analysis.refinement.error_estimate import SAFE_CHANGES
from dolfinx_glass.analysis.review import code_scope
from dolfinx_glass.analysis.review.units import climate_notice
from dolfinx_glass.analysis.scenarios import code_model
from dolfinx_glass.analysis.scenarios.by_code import loadings_of
from dolfinx_glass.analysis.scenarios.roaming import screen_all
from dolfinx_glass.analysis.solvers.screening import (
    NEAR_LIMIT,
    Loading,
    Outcome,
    Screening,
    by_direction,
    coarse_notices,
    contenders,
    further_notices,
    least_that_contends,
    on_path,
    solve_coarsely,
    solve_finely,
    worst_first,
)
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.codes.rules import Code, CodeCheck, Figure
from dolfinx_glass.errors import AnalysisError, GlassError, in_file
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice, Result, without
from dolfinx_glass.parallel import Comm, alone, on_root, parallel_map
from dolfinx_glass.units import show_point
from dolfinx_glass.verdict import Judged, Verdict

# The change of a stress between two meshes: accepted up to the first, and never beyond the second.
_TOLERANCE, _LARGEST_CHANGE = 0.03, 0.1
_NEAR_DEFLECTION, _NEGLIGIBLE_PROBABILITY = 0.9, 1e-6
_SAME_SPOT = 5e-3
_MOST_REFINEMENTS, _AFFORDABLE_CELLS = 2, 2500


@dataclass(frozen=True, kw_only=True)
class VerifyResult(Result, Judged):
    """The result of `verify`, in SI. The same on every rank.

    Attributes
    ----------
    code : str
        The name of the code.
    combinations : tuple of Outcome
        Each has a `name`, `factors`, `limit_state`, `positions`, `probability`, `max_stress`,
        `max_deflection` and `utilisation`.
    figures : mapping
        Every figure of the code by its name in [code.factors], with its `value` and `source`.
    case : Case
        As it was analysed, with the code's thicknesses and interlayers.
    sources : tuple of str
        Where the figures and the flaws come from.
    notices : tuple of Notice
        What was assumed, not checked or not converged.
    """

    code: str
    combinations: tuple[Outcome, ...] = field(repr=False)
    figures: Mapping[str, Figure] = field(repr=False)
    case: Case = field(repr=False)
    sources: tuple[str, ...] = field(repr=False)
    _cases: Mapping[Loading, Case] = field(repr=False)
    _analyses: Mapping[Loading, StaticSolver] = field(repr=False)

    @property
    def checks(self) -> tuple[CodeCheck, ...]:
        """Each with its `criterion`, `combination`, `place`, `value`, `limit`, `utilisation` and `probability`."""
        return tuple(
            replace(check, combination=one.name, probability=one.probability)
            for one in self.combinations
            for check in one.checks
        )

    @property
    def verdict(self) -> Verdict:
        """Whether the pane passes, and why."""
        return Verdict(tuple(one for found in self.combinations for one in found.requirements), self.notices)

    def analysis_of(self, combination: Outcome) -> StaticSolver:
        """For reports, and not part of the interface: on as fine a mesh as it was checked on. Rank-local."""
        loading, case = combination.loading, self._cases[combination.loading]
        if not combination.is_refined:
            return solve_coarsely(case, loading)
        return self._analyses.get(loading) or solve_finely(case, [loading], alone()).solver

    def likeliest(self, limit_state: str) -> Outcome | None:
        """The combination of a limit state under which the glass is most likely to break."""
        found = [one for one in self.combinations if one.limit_state == limit_state and one.assessment]
        return max(found, key=lambda one: (one.probability, one.max_stress), default=None)

    @property
    def probability(self) -> float | None:
        """The highest probability of breakage in any combination for service, which has no partial factors."""
        return found.probability if (found := self.likeliest("service")) else None


@releasing()
def verify_case(case: Case, name: str, comm: Comm) -> VerifyResult:
    """Against the code of that name. Collective."""
    code = CODES[name](code_model.options_of(case).figures)
    with in_file(case.path):
        layout = on_root(comm, lambda: lay_out(case))
        code_scope.require_covered(case, layout, code)
        modelled, notices = code_model.under_code(case, code)
        loadings, of_loadings = loadings_of(modelled, code)
        judge = CodeJudge(modelled, layout, code, comm)
        models = {judge: loadings}
        if bonded := code_model.fully_bonded(case, code):
            again = [replace(one, name=f"{one.name}, fully bonded") for one in loadings]
            models[CodeJudge(bonded, layout, code, comm)] = again
    results, cases, solvers, of_positions = _solved(models, comm)

    notices += [
        *_of_the_code(code),
        *code_scope.scope_notices(case, layout, code),
        *code_scope.load_notices(case, code),
        *of_loadings,
        *of_positions,
        *dict.fromkeys(notice for one in models for notice in one.notices),
        *_of_results(list(results.values()), judge),
    ]
    if not code_model.counts_shear(case, code):  # A note says why no temperature matters.
        notices = [*without(notices, "temperature-not-used")]
    if bonded:
        text = (
            "A stiffer laminate draws more of the load on a unit, and raises that of the climate. So each combination "
            "is also checked with the sliding plies fully bonded."
        )
        notices = [*without(notices, "stiffer-laminate"), Notice.of("code-assumption", text)]
    flaws = (source for one in results.values() if one.assessment for source in one.assessment.sources)
    interlayers = (layer.relaxation.source for layer in modelled.glazing.interlayers)
    return VerifyResult(
        code=name,
        combinations=tuple(results.values()),
        figures=code.figures,
        case=modelled,
        sources=tuple(dict.fromkeys(filter(None, (*code.SOURCES, *flaws, *interlayers)))),
        comm=comm,
        notices=tuple(notices),
        _cases=cases,
        _analyses=solvers,
    )


class _Solved(NamedTuple):
    results: dict[Loading, Outcome]
    cases: dict[Loading, Case]
    solvers: dict[Loading, StaticSolver]
    """Those that this rank has refined."""
    notices: list[Notice]


def _solved(models: Mapping[CodeJudge, Sequence[Loading]], comm: Comm) -> _Solved:
    """The loadings of each judge's case on a coarse mesh, and refined where they matter among all. Collective."""
    found = _Solved({}, {}, {}, [])
    paths: list[tuple[CodeJudge, list[Loading]]] = []
    for judge, loadings in models.items():
        screened, of_positions = screen_all(Screening(judge.case, judge, comm), loadings)
        found.results.update({one.loading: one for one in screened})
        found.cases.update({one.loading: judge.case for one in screened})
        found.notices.extend(one for one in of_positions if one not in found.notices)
        paths += ((judge, path) for path in by_direction(judge.case, (one.loading for one in screened)))
    wanted = set(_worth_refining(list(found.results.values())))
    jobs = [
        (judge, path[min(map(path.index, chosen)) :])
        for judge, path in paths
        if (chosen := set(path) & wanted)
    ]
    for refined in parallel_map(comm, jobs, lambda job: _refined(*job, found.solvers)):
        found.results.update({one.loading: one for one in refined})
    return found


def _worth_refining(screened: Sequence[Outcome]) -> list[Loading]:
    """A coarse mesh gives a deflection closely. So service counts if it governs, nears its limit or is likeliest."""
    first, *others = contenders(screened)
    chosen, least = [first], least_that_contends(first.utilisation or 0.0)
    for one in others:
        matters = one.limit_state == "ultimate" or (one.utilisation or 0.0) > _NEAR_DEFLECTION
        contending = [check for check in one.checks if check.utilisation >= least] or one.checks
        if matters and not (contending and all(_is_outdone(check, chosen) for check in contending)):
            chosen.append(one)
    likely = [
        one
        for one in screened
        if one.limit_state == "service" and (one.probability or 0.0) > _NEGLIGIBLE_PROBABILITY
    ]
    return [one.loading for one in (*chosen, *sorted(likely, key=lambda one: one.probability or 0.0)[-1:])]


def _is_outdone(check: CodeCheck, refined: Sequence[Outcome]) -> bool:
    """Whether a combination that is refined anyway has a higher utilisation at the same spot.

    The error of the shared mesh belongs to the spot, so refinement moves both alike. Where that could decide the
    verdict, the other must also lead by the whole tolerance on a stress.
    """
    lead = 1 + _TOLERANCE if check.utilisation >= NEAR_LIMIT else 1.0
    return any(
        (other.criterion, other.place, other.ply) == (check.criterion, check.place, check.ply)
        and math.dist(other.point, check.point) <= _SAME_SPOT
        and other.utilisation >= lead * check.utilisation
        for result in refined
        for other in result.checks
    )


def _refined(
    judge: CodeJudge, group: Sequence[Loading], solvers: dict[Loading, StaticSolver]
) -> list[Outcome]:
    """The solver refines until the risk converges. Go on from there while a checked stress has not.

    The final analysis is added to `analyses`.
    """
    case = judge.case
    for refinement in range(_MOST_REFINEMENTS + 1):
        try:
            solution = solve_finely(case, group, alone(), refinement=refinement)
            results = on_path(case, group, solution, judge)
        except GlassError as error:
            return [Outcome.without_answer(case, group[0], error)]
        results = [
            _with_errors(one, one.loading.size(case) / group[0].size(case), solution, judge)
            for one in results
        ]
        is_blocked = any(notice.severity == "blocking" for notice in solution.solver.notices)
        is_settled = not any(any(_unconverged(one)) for one in results)
        if is_settled or is_blocked or solution.steps[-1].cells > _AFFORDABLE_CELLS:
            break
    solvers[group[0]] = solution.solver
    return [replace(one, notices=(*one.notices, *_unconverged(one))) for one in results]


def _with_errors(result: Outcome, factor: float, solution: Solution, judge: CodeJudge) -> Outcome:
    """With the change of each check since the mesh before. Without such a mesh, the solution has a notice."""
    if solution.coarser is solution.solver:
        return result
    try:
        solution.coarser.solve_or_raise(factor)
    except AnalysisError:
        return result
    before = {
        (one.criterion, one.ply, one.kind): one
        for one in judge(result.loading, solution.coarser, factor).checks
    }

    def with_error(check: CodeCheck) -> CodeCheck:
        coarse = before[check.criterion, check.ply, check.kind]
        return replace(check, error=abs(1 - coarse.utilisation / check.utilisation) if check.value else 0.0)

    return replace(result, checks=tuple(map(with_error, result.checks)))


def _unconverged(result: Outcome) -> Iterator[Notice]:
    """On the check that governs, and on any other that could reach its limit."""
    for check in (one for one in result.checks if one.error and one.error > _TOLERANCE):
        assert check.error is not None
        is_in_doubt = check.utilisation * (1 + SAFE_CHANGES * check.error) > 1
        governs = check.utilisation >= max(one.utilisation for one in result.checks)
        if governs or (is_in_doubt and result.passes):
            blocks = is_in_doubt or check.error > _LARGEST_CHANGE
            yield Notice(
                "stress-not-converged",
                "blocking" if blocks else "warning",
                f"The {check.criterion} at {show_point(check.point[:2])} has NOT CONVERGED: it changed by "
                f"{check.error:.0%} in the last refinement{'' if blocks else ', but is far from its limit'}. Where a "
                "rigid support ends there, model its rubber.",
                check.place,
            )


def _of_the_code(code: Code) -> Iterator[Notice]:
    yield Notice.of(
        "not-certified",
        f"This is NO CERTIFIED IMPLEMENTATION of {code.TITLE}. Most of its figures are second-hand: hold them "
        "against the standard and your national annex, and give any that differ in [code.factors].",
    )


def _of_results(results: Sequence[Outcome], judge: CodeJudge) -> Iterator[Notice]:
    def said(result: Outcome) -> tuple[Notice, ...]:
        """Without what is of `check`'s own limits, or of this one combination."""
        return without(
            result.notices,
            "edges-not-counted",
            "allowable-edge-stress",
            "permanent-loads",
            "static-loads",
            "zero-probability",
            "no-self-weight",
            "no-climate-load",
            "climate-load",
        )

    ranked = sorted(worst_first(results), key=lambda one: not one.is_refined)
    notices = [
        one for result in ranked if result.is_refined for one in said(result) if one.severity == "note"
    ]
    for result in ranked:
        notices += further_notices(notices, said(result), result.name)
    yield from notices
    if any(load.kind == "climate" for load in judge.case.loads):
        yield climate_notice(judge.case)
    yield from coarse_notices(results)
    regions = next((one.assessment.regions for one in results if one.assessment), ())
    plies = judge.plies([(region.kind, region.supported) for region in regions])
    yield from judge.code.notices(list(plies.values()), list(judge.actions.values()))
    uncounted = dict.fromkeys(
        f"{region.kind}s" for region in regions if region.risk is None and not region.supported
    )
    yield Notice.of(
        "code-probability",
        "The probabilities are no part of the code's check. Each is that the glass breaks if its combination acts, "
        "with its factors, and with the code's thicknesses and interlayers. They do not allow for a coating, "
        "pattern or enamel, and are zero where no stress exceeds the RCSS."
        + f" They DO NOT COUNT the {' and '.join(uncounted)}, which have no flaw parameters."
        * bool(uncounted),
    )
