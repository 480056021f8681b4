"""The check of a case over all its combinations: those that it lists, or else the absence of each variable load."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from dolfinx_glass.analysis.checking import CheckResult, check_loads
from dolfinx_glass.analysis.criteria.stability import limit_with_margin
from dolfinx_glass.analysis.outputs.laminate_comparison import compare_laminate
from dolfinx_glass.analysis.outputs.reactions import reaction_extremes
from dolfinx_glass.analysis.outputs.units import cavity_results, gap_requirements
from dolfinx_glass.analysis.review.units import gap_notices
from dolfinx_glass.analysis.scenarios.absent import (
    MOST_EXHAUSTIVE,
    Absent,
    choices_of,
    loading_without,
    loadings_by_season,
    screen_choices,
)
from dolfinx_glass.analysis.scenarios.roaming import screen_all
from dolfinx_glass.analysis.solvers.screening import (
    Loading,
    Outcome,
    Screening,
    by_direction,
    coarse_notices,
    contenders,
    further_notices,
    on_path,
    solve_finely,
    worst_first,
)
from dolfinx_glass.analysis.solvers.stage_paths import LimitReached
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.analysis.uncertainty.solved_case import by_aim
from dolfinx_glass.errors import AnalysisError, GlassError, InputError, in_file
from dolfinx_glass.fe.model import OutOfBalance
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.climate_loads import rival_seasons
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.notices import Notice, without
from dolfinx_glass.parallel import Comm, alone, parallel_map
from dolfinx_glass.strength.assessment import assess_history
from dolfinx_glass.strength.risk import risk_of
from dolfinx_glass.strength.search import RISK_POWER
from dolfinx_glass.units import show
from dolfinx_glass.verdict import CriterionName, Requirement

_SAME_NAME = "Loads that only ever act together can be given the same `name`."
_MEASURED = ("probability", "edge stress", "deflection", "stability", "gap")
# A coarser mesh is stiffer, so the search for a limit goes this much further.
_STABILITY_ALLOWANCE = 1.1


@releasing()
def check_case(case: Case, comm: Comm, *, finds_resistance: bool = True) -> CheckResult:
    """The result of the governing combination, or else with all loads acting. Collective.

    Its verdict covers the other combinations, or else the absence of any variable load.
    """
    if case.combinations or case.roaming_loads or rival_seasons(case.loads):
        result = _covering_combinations(case, comm, finds_resistance)
    else:
        result = _covering_absent_loads(check_loads(case, comm, finds_resistance), comm, finds_resistance)
    if finds_resistance:
        result = replace(result, laminate=compare_laminate(result.solution))
    return replace(result, notices=(*result.notices, *result.resistance.notices(result.case.show_factor)))


def listed_loadings(case: Case) -> list[Loading]:
    """Those of the case's own combinations."""
    return [
        Loading(one.name, tuple(one.factors.get(name, 0.0) for name in case.load_names), one.limit_state)
        for one in case.combinations
    ]


def loadings_to_check(case: Case) -> list[Loading]:
    """All that the verdict of `check` covers."""
    return listed_loadings(case) or loadings_by_season(case)


def unused_load_notices(case: Case) -> Iterator[Notice]:
    """On the loads that the case's combinations leave out."""
    used = [{name for name, factor in one.factors.items() if factor} for one in case.combinations]
    seasons = {load.name for load in case.loads if load.kind == "climate"}
    for name, load in dict(zip(case.load_names, case.loads, strict=True)).items():
        lacking = [one.name for one, names in zip(case.combinations, used, strict=True) if name not in names]
        if load.kind == "climate" and len(lacking) < len(used):  # Another season has its own altitude.
            lacking = [
                one.name for one, names in zip(case.combinations, used, strict=True) if not names & seasons
            ]
        if lacking and len(lacking) == len(used):
            text = f"{name} is in no combination, and is NOT CHECKED. Add it to the `factors` of one."
            yield Notice.of("load-not-combined", text, name)
        elif lacking and load.action_category == "permanent":
            text = (
                f"{name} is permanent, but does not act in {', '.join(lacking)}. Add it to their `factors`."
            )
            yield Notice.of("load-not-combined", text, name)


def limits_deflection(case: Case, loading: Loading) -> bool:
    """An ultimate combination leaves the deflection to the others, if there are any."""
    return loading.limit_state != "ultimate" or all(
        one.limit_state == "ultimate" for one in case.combinations
    )


def _judge(
    case: Case, loading: Loading, solver: StaticSolver, factor: float, *, stable: Collection[Loading] = ()
) -> Outcome:
    """By the requirements of `check`. The `stable` loadings are known to have their margin."""
    design = case.design
    with in_file(case.path):
        assessment = assess_history(solver.history(factor), case.strength, design.probability)
        assessment, risk = by_aim(case, assessment, solver.history(factor))
        limit = deflection_limit_of(case)[0] if limits_deflection(case, loading) else None
    requirements, deflection = list(assessment.requirements), solver.max_deflection(factor)[0]
    if limit:
        requirements.append(Requirement("deflection", deflection, limit))
    requirements += gap_requirements(solver, factor)
    reactions = solver.stage_reactions(factor)
    try:
        stable_to = None if loading in stable else limit_with_margin(solver, _STABILITY_ALLOWANCE * factor)
    except LimitReached as error:
        stable_to = error.level * factor
    if stable_to is not None:
        margin = design.stability_margin
        requirements.append(Requirement("stability", margin, margin * max(stable_to, 1e-9) / factor))
    uses = {one.criterion: one.utilisation for one in requirements}
    by_risk = (risk / risk_of(design.probability)) ** (1 / RISK_POWER)
    return replace(
        Outcome.of(case, loading, requirements),
        assessment=assessment,
        max_deflection=deflection,
        measures=np.array([by_risk, *(uses.get(cast(CriterionName, name), 0.0) for name in _MEASURED)]),
        reactions=reactions,
        closures=solver.closures(factor),
        notices=(*gap_notices(solver, factor), *assessment.notices),
    )


def _covering_combinations(case: Case, comm: Comm, finds_resistance: bool) -> CheckResult:
    screened, notices = screen_all(Screening(case, partial(_judge, case), comm), loadings_to_check(case))
    # What had its margin on the coarse mesh, with the allowance for that mesh, need not be raised so far again.
    stable = {
        one.loading
        for one in screened
        if not one.error and all(requirement.criterion != "stability" for requirement in one.requirements)
    }
    judge = partial(_judge, case, stable=stable)
    results = {one.loading: one for one in screened}
    first, *others = (one.loading for one in contenders(screened))
    paths = by_direction(case, results)

    def below(loading: Loading) -> list[Loading]:
        path = next(path for path in paths if loading in path)
        return [loading, *(one for one in path if one != loading and one.size(case) <= loading.size(case))]

    def in_full(loading: Loading) -> CheckResult:
        own = loading.alone(case)
        if not limits_deflection(case, loading):
            own = own.replace(design=own.design.replace(deflection_limit=None))
        try:
            found = check_loads(own, comm, finds_resistance, by_load=False)
        except GlassError as error:
            error.args = (f"In the combination {loading.name!r}: {error}",)
            raise
        own_row, *lower = on_path(case, below(loading), found.solution, judge)
        requirements = Outcome.of(case, loading, found.requirements).requirements
        results[loading] = replace(own_row, requirements=requirements, notices=found.notices)
        results.update({one.loading: one for one in lower})
        return found

    def refined(loading: Loading) -> list[Outcome]:
        try:
            return on_path(case, below(loading), solve_finely(case, [loading], alone()), judge)
        except GlassError as error:
            return [Outcome.without_answer(case, loading, error)]

    result = in_full(first)
    remaining = [
        group[0] for group in by_direction(case, (one for one in others if not results[one].is_refined))
    ]
    for found in parallel_map(comm, remaining, refined):
        results.update({one.loading: one for one in found if not results[one.loading].is_refined})
    answered = [results[first], *(one for one in results.values() if one.is_refined)]
    if (governing := worst_first(answered)[0].loading) != first:
        result = in_full(governing)
    return _merged(
        case, result, results[governing], list(results.values()), [*notices, *_of_combinations(case)]
    )


def _merged(
    case: Case,
    result: CheckResult,
    own: Outcome,
    results: Sequence[Outcome],
    added: Sequence[Notice],
) -> CheckResult:
    """The governing result, with the worst requirement of each kind, and the notices of all."""
    worst: dict[CriterionName, Requirement] = {}
    for one in (requirement for found in (own, *results) for requirement in found.requirements):
        known = worst.setdefault(one.criterion, one)
        if (not one.is_met, round(one.utilisation, 6)) > (not known.is_met, round(known.utilisation, 6)):
            worst[one.criterion] = one
    has_climate = any(load.kind == "climate" for one in results for load in one.loading.loads(case))
    notices = [*without(result.notices, *["no-climate-load"] * has_climate), *added]
    for other in (one for one in worst_first(results) if one is not own):
        notices += further_notices(notices, other.notices, other.name)
    notices += coarse_notices(results)
    states = [state for one in (own, *results) for state in one.reactions]
    return replace(
        result,
        requirements=tuple(worst.values()),
        notices=tuple(notices),
        combination=own.name,
        combinations=tuple(results),
        given_case=case,
        reaction_extremes=reaction_extremes(result.solution.layout, states),
        cavities=cavity_results(result.solution, states, [one.closures for one in results]),
    )


def _of_combinations(case: Case) -> Iterator[Notice]:
    if not case.combinations:
        if seasons := rival_seasons(case.loads):
            yield Notice.of(
                "seasons",
                f"{' and '.join(seasons).capitalize()} are checked one at a time, each with its own altitude. The "
                "figures are those of the governing combination. The verdict, the gaps and the seals cover all.",
            )
        yield from _coverage(case, set()) if any(choices_of(case)) else ()
        return
    yield from unused_load_notices(case)
    yield Notice.of(
        "combinations",
        "Only the listed combinations are checked: no variable load is taken away from any. The probability, the "
        "load resistance and the pictures are those of the governing one, with its factors. The verdict and the "
        "extreme reactions cover all.",
    )


def _covering_absent_loads(result: CheckResult, comm: Comm, finds_resistance: bool) -> CheckResult:
    case, checked, unbalanced = result.case, set[Absent](), set[Absent]()
    if not any(choices_of(case)):
        return result
    screening = Screening(case, partial(_judge, case), comm)
    # Loads that stiffen the pane relieve it more as they rise, so the resistance is screened as well as the load.
    for at_resistance in (False, True):
        lowest = result.resistance.lowest
        factor = lowest.load_factor if at_resistance and lowest and lowest.load_factor else 1.0
        while absent := next(
            (one for one in screen_choices(screening, factor, unbalanced)[1] if one not in checked), None
        ):
            checked.add(absent)
            try:
                result = _with_absent(result, absent, comm, finds_resistance)
            except OutOfBalance:
                unbalanced.add(absent)
    solutions = [one.solution for one in (result, *result.without_loads.values())]
    states = [state for solution in solutions for state in solution.solver.stage_reactions(1.0)]
    closures = [solution.solver.closures(1.0) for solution in solutions]
    for absent, found in screen_choices(screening, 1.0, unbalanced)[0].items():
        if absent and absent not in result.without_loads:
            states += map(dict, found.reactions)
            closures.append(found.closures)
    return replace(
        result,
        notices=(*result.notices, *_coverage(case, unbalanced)),
        cavities=cavity_results(result.solution, states, closures),
        reaction_extremes=reaction_extremes(result.solution.layout, states),
    )


def _with_absent(result: CheckResult, absent: Absent, comm: Comm, finds_resistance: bool) -> CheckResult:
    """The result, with the requirements of a full check without these loads."""
    case, subject = result.case, f"Without {' and '.join(absent)}"
    try:
        other = check_loads(loading_without(case, absent).alone(case), comm, finds_resistance)
    except OutOfBalance:
        raise
    except (AnalysisError, InputError) as error:
        missed = Requirement(
            cast(CriterionName, getattr(error, "criterion", "stability")), math.inf, 1.0, absent=absent
        )
        notice = Notice.of(
            "no-answer-without-load",
            f"{subject}: {error} The load resistance does not cover this. Hold the pane better, or set "
            "permanent = true on a load that can never be absent.",
        )
        return replace(result, requirements=(*result.requirements, missed), notices=(*result.notices, notice))
    return replace(
        result,
        requirements=(*result.requirements, *(replace(one, absent=absent) for one in other.requirements)),
        notices=(
            *result.notices,
            _relief(subject, other),
            *further_notices(result.notices, other.notices, subject),
        ),
        resistance=result.resistance.covering(other.resistance, absent),
        without_loads={**result.without_loads, absent: other},
    )


def _relief(subject: str, other: CheckResult) -> Notice:
    return Notice(
        "relieving-load",
        "note" if other.passes else "warning",
        f"{subject}, which may be absent, the pane is worse off in some way: its probability of breakage is "
        f"{other.probability:.3g}, its peak stress {show(other.max_stress, 'stress', 3)} and its deflection "
        f"{show(other.max_deflection, 'length', 3)}. The verdict covers that. {_SAME_NAME}",
    )


def _coverage(case: Case, unbalanced: set[Absent]) -> Iterator[Notice]:
    if len(case.variable_loads) <= MOST_EXHAUSTIVE:
        text = "The verdict and the extreme reactions cover the absence of variable loads."
        yield Notice.note("absent-loads", text)
    else:
        yield Notice.warning(
            "absent-loads",
            f"With more than {MOST_EXHAUSTIVE} variable loads, not every choice of absent loads was tried. Each load "
            "was tried alone, and each was left out. Unless a load roams, the search went on from the worst of "
            f"these. {_SAME_NAME}",
        )
    if unbalanced:
        yield Notice.of(
            "not-checked-without-load",
            f"Without {'; or '.join(' and '.join(absent) for absent in sorted(unbalanced))}, the other loads push the "
            f"pane along its plane, where no support holds it. That is NOT CHECKED. {_SAME_NAME}",
        )
