"""The criteria of a design code: the strength of each ply, and the deflection of each lite."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dolfinx_glass.analysis.criteria.criterion import Criterion, Findings, SolvedScenario
from dolfinx_glass.analysis.criteria.e1300_chart import ChartCheck, is_charted
from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate
from dolfinx_glass.analysis.refinement.error_estimate import SAFE_CHANGES
from dolfinx_glass.analysis.scenarios.actions import actions_of
from dolfinx_glass.analysis.scenarios.code_model import ply_glasses
from dolfinx_glass.analysis.scenarios.outcome import Measure, Outcome
from dolfinx_glass.analysis.scenarios.plan import Plan
from dolfinx_glass.codes.astm_e1300 import SHORT_DURATION
from dolfinx_glass.codes.rules import Code, CodeCheck, Formula, PlyGlass, Rule, Term
from dolfinx_glass.codes.us_practice import AstmE1300
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import deflection_limit_of, span_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.fatigue import equivalent_duration
from dolfinx_glass.stress.arrises import edge_peak
from dolfinx_glass.stress.field import Peak, Region, highest
from dolfinx_glass.stress.history import History
from dolfinx_glass.units import show_point
from dolfinx_glass.verdict import Requirement

# The change of a checked value between two meshes: accepted up to the first, and never beyond the second.
_TOLERANCE, _LARGEST_CHANGE = 0.03, 0.1
_NEAR_DEFLECTION, _NEGLIGIBLE_PROBABILITY = 0.9, 1e-6


class CodeCriterion(Criterion):
    """A criterion that consists of checks, each of which gives its formula and its error on the last mesh."""

    notices: list[Notice]
    """What must be said of the limits, for the whole job."""

    def checks(self, solved: SolvedScenario) -> list[CodeCheck]:
        raise NotImplementedError

    def measure(self, check: CodeCheck, solved: SolvedScenario) -> Measure:
        raise NotImplementedError

    def judge(self, solved: SolvedScenario) -> Findings:
        checks = self._checks_with_errors(solved)
        return Findings(
            [Requirement(check.criterion, check.value, check.limit.value, check.place) for check in checks],
            [self.measure(check, solved) for check in checks],
            [_unconverged_notice(check) for check in _unconverged(checks)],
            checks,
        )

    def mesh_errors(self, solved: SolvedScenario) -> Iterator[ErrorEstimate]:
        for check in _unconverged(self._checks_with_errors(solved)):
            peak = Peak(check.value, check.place or "", check.point)
            yield ErrorEstimate("checked value", check.error or 0.0, _TOLERANCE, solved.factor, peak=peak)

    def _checks_with_errors(self, solved: SolvedScenario) -> list[CodeCheck]:
        """The checks, with their change since the mesh before. Without such a mesh, the solution has a notice."""
        checks = self.checks(solved)
        if not checks or solved.coarser is None or solved.coarser is solved.solver:
            return checks
        try:
            solved.coarser.solve_or_raise(solved.factor)
        except AnalysisError:
            return checks
        on_coarser = self.checks(
            SolvedScenario(solved.scenario, solved.coarser, solved.layout, solved.factor)
        )
        before = {(check.criterion, check.ply, check.kind): check.utilisation for check in on_coarser}
        return [
            replace(
                check,
                error=abs(1 - before[check.criterion, check.ply, check.kind] / check.utilisation)
                if check.value
                else 0.0,
            )
            for check in checks
        ]


def _is_in_doubt(check: CodeCheck) -> bool:
    return check.utilisation * (1 + SAFE_CHANGES * (check.error or 0.0)) > 1


def _unconverged(checks: Sequence[CodeCheck]) -> list[CodeCheck]:
    """The check that governs, and any other that could turn the verdict, if they still change."""
    top = max((check.utilisation for check in checks), default=0.0)
    changing = (check for check in checks if (check.error or 0.0) > _TOLERANCE)
    return [check for check in changing if check.utilisation >= top or (_is_in_doubt(check) and top <= 1)]


def _unconverged_notice(check: CodeCheck) -> Notice:
    blocks = _is_in_doubt(check) or (check.error or 0.0) > _LARGEST_CHANGE
    return Notice(
        "stress-not-converged",
        "blocking" if blocks else "warning",
        f"The {check.criterion} at {show_point(check.point[:2])} has NOT CONVERGED: it changed by "
        f"{check.error:.0%} in the last refinement{'' if blocks else ', but is far from its limit'}. Where a "
        "rigid support ends there, model its rubber.",
        check.place,
    )


class CodeStrength(CodeCriterion):
    """In an ultimate scenario, the worst face, edge and hole of each ply. Making one is collective."""

    def __init__(self, plan: Plan, code: Code, comm: Comm) -> None:
        self.code, self.actions = code, actions_of(plan.case)
        self._plies = {is_framed: ply_glasses(plan.case, is_framed=is_framed) for is_framed in (False, True)}
        for glass in self._plies[False].values():  # A glass without a strength is refused before any solve.
            code.strength(glass, None, list(self.actions.values()), Rule({}, "ultimate"))
        self._charts = {}
        if isinstance(code, AstmE1300) and is_charted(plan.case):
            states = {scenario.state: scenario.whole for scenario in plan.scenarios}
            self._charts = {state: ChartCheck(case, code, comm) for state, case in states.items()}
        self.notices = [notice for chart in self._charts.values() for notice in chart.notices]

    def checks(self, solved: SolvedScenario) -> list[CodeCheck]:
        scenario, rule = solved.scenario, solved.scenario.rule
        if rule is None or scenario.limit_state != "ultimate":
            return []
        history, chart = solved.history, self._charts.get(scenario.state)
        by_chart = chart.checks(scenario, rule) if chart and not rule.is_guard else []
        regions = [region for region in history.fields[0] if not (by_chart and region.kind == "surface")]
        plies = self._plies[all(region.supported for region in regions if region.kind != "surface")]
        worst: dict[object, CodeCheck] = {}
        for region in regions:
            check, key = (
                self._check_at(region, history, plies[region.ply], scenario.whole, rule),
                (region.ply, region.kind),
            )
            if check and (key not in worst or check.utilisation > worst[key].utilisation * (1 + 1e-6)):
                worst[key] = check
        return [*by_chart, *worst.values()]

    def measure(self, check: CodeCheck, solved: SolvedScenario) -> Measure:
        singularity = solved.singularity_near(check.point) if check.point else None
        place = (check.criterion, check.place, check.ply)
        return Measure(
            "strength",
            check.utilisation,
            place,
            check.point,
            singularity=singularity,
            is_on_edge=check.criterion == "edge stress",
        )

    def _check_at(
        self, region: Region, history: History, glass: PlyGlass, case: Case, rule: Rule
    ) -> CodeCheck | None:
        is_face, name = region.kind == "surface", region.name
        peaks = {
            field: field.peak(name) if is_face else edge_peak(field, name)
            for field in history.distinct_fields
        }
        stresses = np.array([peaks[field].stress for field in history.fields])
        if np.isneginf(stresses).all():  # The region has no points.
            return None
        if isinstance(self.code, AstmE1300) and not rule.duration:
            seconds = equivalent_duration(np.diff(history.times), stresses, self.code.fatigue_exponent(glass))
            rule = replace(rule, duration=max(seconds, SHORT_DURATION))
        peak, finish = highest(peaks.values()), None if is_face else case.strength.finish_of(region)
        return CodeCheck(
            "stress" if is_face else "edge stress",
            max(peak.stress, 0.0) if np.isfinite(stresses).all() else math.inf,
            self.code.strength(glass, finish, [self.actions[action] for action in rule.factors], rule),
            ply=region.ply,
            place=name,
            kind=region.kind,
            point=peak.point,
        )


class CodeDeflection(CodeCriterion):
    """In a scenario for service, the deflection of the pane, or of each lite of a unit."""

    def __init__(self, case: Case, layout: Layout, code: Code) -> None:
        self.notices = []
        self._limit = code.deflection_limit(self._span(case, layout, code))
        if (given := deflection_limit_of(case)[0]) and not (self._limit and self._limit.value <= given):
            self._limit = Formula(
                "w_d = w_case", (Term("w_case", given, "design.deflection_limit", "length"),), given
            )
        if not self._limit:
            text = f"{code.TITLE} sets no limit on the deflection of the glass. Give design.deflection_limit."
            self.notices.append(Notice.of("code-assumption", text))

    def _span(self, case: Case, layout: Layout, code: Code) -> Term:
        whence = "design.span" if case.design.span else "between opposite supported edges, or the overhang"
        with suppress(InputError):
            return Term("L", case.design.span or span_of(case), whence, "length")
        span = Term("L", float(np.ptp(layout.bounds, axis=0).min()), "the short side of the pane", "length")
        if code.has("span_divisor"):
            text = (
                f"The span L of this pane is a matter of judgement. Its short side, {span.show()}, is taken for "
                "the limit on deflection. Give design.span."
            )
            self.notices.append(Notice.of("span-assumed", text))
        return span

    def checks(self, solved: SolvedScenario) -> list[CodeCheck]:
        glazing = solved.scenario.whole.glazing
        if solved.scenario.limit_state == "ultimate" or not self._limit:
            return []
        if not glazing.cavities:
            return [CodeCheck("deflection", solved.deflection[0], self._limit, point=solved.deflection[1])]
        lites = zip(glazing.lites, solved.solver.lite_deflections(solved.factor), strict=True)
        return [
            CodeCheck(
                "deflection",
                deflection,
                self._limit,
                ply=lite.intact[0].number,
                place=f"lite {number}",
                point=at,
            )
            for number, (lite, (deflection, at)) in enumerate(lites, start=1)
        ]

    def measure(self, check: CodeCheck, solved: SolvedScenario) -> Measure:
        return Measure(
            "deflection", check.utilisation, check.place, check.point, coarse_up_to=_NEAR_DEFLECTION
        )

    def also_converged(self, screened: Sequence[Outcome]) -> list[Outcome]:
        """The scenario for service that gives the result its probability."""
        service = [outcome for outcome in screened if outcome.limit_state == "service"]
        likeliest = sorted(service, key=lambda outcome: outcome.probability or 0.0)[-1:]
        return [outcome for outcome in likeliest if (outcome.probability or 0.0) > _NEGLIGIBLE_PROBABILITY]
