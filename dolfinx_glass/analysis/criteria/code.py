"""The checks that a design code makes of one solved combination, ply by ply."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate

import numpy as np

from dolfinx_glass.analysis.criteria.resistance import CriticalLoadFactor, find_resistance
from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.outputs.units import load_shares_of_e1300
from dolfinx_glass.analysis.refinement.converge import solve
from dolfinx_glass.analysis.review.units import gap_notices
from dolfinx_glass.analysis.scenarios.by_code import actions_of, uniform_pressure
from dolfinx_glass.analysis.scenarios.code_model import options_of, ply_glasses
from dolfinx_glass.analysis.solvers.screening import Loading, Outcome
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.codes.astm_e1300 import SHORT_DURATION
from dolfinx_glass.codes.rules import Action, Code, CodeCheck, Formula, PlyGlass, Rule, Term
from dolfinx_glass.codes.us_practice import AstmE1300
from dolfinx_glass.datasets.flaw_sets import glass_strength
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.rectangles import deflection_limit_of, held_edges, is_plain_rectangle, span_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.assessment import assess_history
from dolfinx_glass.strength.fatigue import equivalent_duration
from dolfinx_glass.stress.arrises import edge_peak
from dolfinx_glass.stress.field import Region, highest
from dolfinx_glass.stress.history import History
from dolfinx_glass.units import show
from dolfinx_glass.verdict import Requirement

_TRIAL_PRESSURE = 1e3


class CodeJudge:
    """Judges the combinations of a case that is under its code already. Making one is collective."""

    def __init__(self, case: Case, layout: Layout, code: Code, comm: Comm) -> None:
        self.case, self.code, self.actions = case, code, actions_of(case)
        self.notices: list[Notice] = []
        self._plies = {is_framed: ply_glasses(case, is_framed=is_framed) for is_framed in (False, True)}
        for glass in self._plies[False].values():  # A glass without a strength is refused before any solve.
            code.strength(glass, None, list(self.actions.values()), Rule({}, "ultimate"))
        self._deflection_limit = self._limit_of_deflection(layout)
        self._resistances: dict[tuple[int, int], float] = {}
        if isinstance(code, AstmE1300) and _is_charted(case):
            self._find_resistances(code, comm)

    def plies(self, kinds_and_supported: list[tuple[str, bool]]) -> Mapping[int | None, PlyGlass]:
        return self._plies[all(supported for kind, supported in kinds_and_supported if kind != "surface")]

    def _limit_of_deflection(self, layout: Layout) -> Formula | None:
        case = self.case
        try:
            whence = (
                "design.span" if case.design.span else "between opposite supported edges, or the overhang"
            )
            span = Term("L", case.design.span or span_of(case), whence, "length")
        except InputError:
            span = Term(
                "L", float(np.ptp(layout.bounds, axis=0).min()), "the short side of the pane", "length"
            )
            if self.code.has("span_divisor"):
                text = (
                    f"The span L of this pane is a matter of judgement. Its short side, {span.show()}, is taken for "
                    "the limit on deflection. Give design.span."
                )
                self.notices.append(Notice.of("span-assumed", text))
        limit, own = self.code.deflection_limit(span), deflection_limit_of(case)[0]
        if own and not (limit and limit.value <= own):
            return Formula("w_d = w_case", (Term("w_case", own, "design.deflection_limit", "length"),), own)
        if not limit:
            text = f"{self.code.TITLE} sets no limit on the deflection of the glass. Give design.deflection_limit."
            self.notices.append(Notice.of("code-assumption", text))
        return limit

    def _find_resistances(self, code: AstmE1300, comm: Comm) -> None:
        """E1300's non-factored load of each lite, from either side if the plies differ."""
        glazing = self.case.glazing
        for index, lite in enumerate(glazing.lites):
            plies = [(ply.thickness, ply.broken) for ply in lite.plies]
            is_symmetric = plies == plies[::-1] and len(plies) < 3
            for sign in (1,) if is_symmetric else (1, -1):
                self._resistances[index, sign], notices = non_factored_load(
                    lite_alone(self.case, index), code, sign, comm
                )
                self.notices += (
                    one.about("The non-factored load") for one in notices if one.severity == "blocking"
                )
            self._resistances.setdefault((index, -1), self._resistances[index, 1])
        if glazing.cavities:
            text = (
                "Under uniform loads, each lite takes E1300's share, by its thickness cubed, which can understate the "
                "load on a thin one. The probabilities, and every combination with the climate or another load, "
                "follow the gas law. There the stress is held against E1300's allowable one."
            )
            self.notices.append(Notice.of("code-assumption", text))
        text = (
            "The non-factored load is computed with E1300's flaws, and is not read from its charts, from which it "
            "can differ by some per cent, or a tenth for laminates. As in the charts, these take the type factor of "
            "the weakest ply, and the stiffness of their interlayer for 3 s, however long the load."
        )
        self.notices.append(Notice.of("code-assumption", text))

    def __call__(self, loading: Loading, solver: StaticSolver, factor: float) -> Outcome:
        case, history = self.case, solver.history(factor)
        with in_file(case.path):
            assessment = assess_history(history, case.strength, case.design.probability, by_stress=False)
        checks: list[CodeCheck] = []
        if loading.limit_state == "ultimate":
            checks += self._of_strength(loading, history)
        elif self._deflection_limit:
            checks += self._of_deflection(solver, factor, self._deflection_limit)
        requirements = [Requirement(one.criterion, one.value, one.limit.value, one.place) for one in checks]
        uses = [
            max(
                (one.utilisation for one in checks if (one.criterion == "deflection") == is_deflection),
                default=0.0,
            )
            for is_deflection in (False, True)
        ]
        return replace(
            Outcome.of(case, loading, requirements),
            assessment=assessment,
            reactions=solver.stage_reactions(factor),
            max_deflection=solver.max_deflection(factor)[0],
            measures=np.array(uses),
            checks=tuple(checks),
            notices=(*gap_notices(solver, factor), *assessment.notices),
        )

    def _of_deflection(self, solver: StaticSolver, factor: float, limit: Formula) -> list[CodeCheck]:
        """That of the pane, or of each lite of a unit."""
        if not self.case.glazing.cavities:
            deflection, at = solver.max_deflection(factor)
            return [CodeCheck("deflection", deflection, limit, point=at)]
        lites = zip(self.case.glazing.lites, solver.lite_deflections(factor), strict=True)
        return [
            CodeCheck(
                "deflection", deflection, limit, ply=lite.intact[0].number, place=f"lite {number}", point=at
            )
            for number, (lite, (deflection, at)) in enumerate(lites, start=1)
        ]

    def _of_strength(self, loading: Loading, history: History) -> Iterator[CodeCheck]:
        """The worst face, edge and hole of each ply."""
        rule, field = loading.rule, history.fields[0]
        assert rule is not None
        acting = [self.actions[name] for name in rule.factors]
        plies = self.plies([(region.kind, region.supported) for region in field])
        by_chart = [] if rule.is_guard else self._by_chart(loading, rule)
        yield from by_chart
        worst: dict[object, CodeCheck] = {}
        for region in field:
            if region.kind == "surface" and by_chart:
                continue
            check, key = self._at(region, history, plies[region.ply], acting, rule), (region.ply, region.kind)
            if check and (key not in worst or check.utilisation > worst[key].utilisation * (1 + 1e-6)):
                worst[key] = check
        yield from worst.values()

    def _at(
        self, region: Region, history: History, glass: PlyGlass, acting: list[Action], rule: Rule
    ) -> CodeCheck | None:
        is_face, name = region.kind == "surface", region.name
        peaks = {one: one.peak(name) if is_face else edge_peak(one, name) for one in history.distinct_fields}
        stresses = np.array([peaks[one].stress for one in history.fields])
        if not np.isfinite(stresses).all():  # It has no points.
            return None
        if isinstance(self.code, AstmE1300) and not rule.duration:
            seconds = equivalent_duration(np.diff(history.times), stresses, self.code.fatigue_exponent(glass))
            rule = replace(rule, duration=max(seconds, SHORT_DURATION))
        peak, finish = highest(peaks.values()), None if is_face else self.case.strength.finish_of(region)
        return CodeCheck(
            "stress" if is_face else "edge stress",
            max(peak.stress, 0.0),
            self.code.strength(glass, finish, acting, rule),
            ply=region.ply,
            place=name,
            kind=region.kind,
            point=peak.point,
        )

    def _by_chart(self, loading: Loading, rule: Rule) -> list[CodeCheck]:
        """E1300's own check of each lite, where the pane is one of its charts and the loads are uniform."""
        case, code, pressures = self.case, self.code, dict[str, float]()
        if not (self._resistances and isinstance(code, AstmE1300)):
            return []
        for name, load, weight in zip(case.load_names, case.loads, loading.weights, strict=True):
            if weight:
                if (pressure := uniform_pressure(case, load)) is None:
                    return []
                pressures[name] = pressures.get(name, 0.0) + weight * pressure
        acting = [(self.actions[name], q) for name, q in pressures.items()]
        return [self._of_lite(code, index, acting, rule) for index in range(len(case.glazing.lites))]

    def _of_lite(
        self, code: AstmE1300, index: int, acting: list[tuple[Action, float]], rule: Rule
    ) -> CodeCheck:
        glazing = self.case.glazing
        plies = glazing.lites[index].intact
        weakest = min(
            (self._plies[True][ply.number] for ply in plies),
            key=lambda glass: code.type_factor(glass, SHORT_DURATION).value,
        )

        def load_share(duration: float) -> float:
            return float(1 / load_shares_of_e1300(self.case, duration)[index])

        load_3s = code.equivalent_load(weakest, acting, rule, load_share if glazing.cavities else None)
        resistance = self._resistances[index, 1 if load_3s.value >= 0 else -1]
        source = f"annealed glass for 3 s at a probability of {code['probability']:g}, by our plate"
        limit = Formula("NFL", (Term("NFL", resistance, source, "pressure"),), resistance)
        check = CodeCheck("load resistance", abs(load_3s.value), limit, effect=load_3s)
        return replace(check, ply=plies[0].number, place=f"lite {index + 1}") if glazing.cavities else check


def _is_charted(case: Case) -> bool:
    """Whether it is a plain rectangle on four simple supports, with a uniform load among its loads."""
    is_simple = all(
        s.kind == "simple" and s.contact == "both" and s.in_plane == "slip" for s in case.supports
    )
    uniform = tuple(load for load in case.loads if uniform_pressure(case, load))
    return (
        bool(uniform)
        and len(case.glazing.lites) <= 3
        and is_simple
        and len(held_edges(case)) == 4
        and is_plain_rectangle(case.model_copy(update={"loads": uniform}))
        and not (case.pane.corner_radius or any(options_of(case).sandblasted))
    )


def lite_alone(case: Case, index: int) -> Case:
    """One lite of a case that is under its code, as a pane by itself."""
    if not case.glazing.cavities:
        return case
    cavities = list(accumulate(layer.kind == "cavity" for layer in case.layers))
    layers = [
        layer
        for layer, count in zip(case.layers, cavities, strict=True)
        if count == index and layer.kind != "cavity"
    ]
    loads = [load for load in case.loads if load.kind != "climate"]
    return case.replace(layers=layers, loads=loads, seal=None, flaws=None, combinations=None, code=None)


def non_factored_load(case: Case, code: AstmE1300, sign: int, comm: Comm) -> tuple[float, tuple[Notice, ...]]:
    """The pressure of 3 s under which annealed glass has E1300's probability, with its notices. Collective."""
    warmest = max(case.interlayer_temperature(load) or 0.0 for load in case.loads) or None
    load = Load(
        kind="pressure", value=sign * _TRIAL_PRESSURE, duration=SHORT_DURATION, interlayer_temperature=warmest
    )
    design = case.design.replace(probability=code["probability"])
    uniform, annealed = case.replace(loads=[load], combinations=None, design=design), glass_strength()
    critical: CriticalLoadFactor | None = None

    def solve_mesh(solver: StaticSolver) -> list[float]:
        nonlocal critical
        if not (critical := find_resistance(solver, annealed, design.probability, critical)):
            raise AnalysisError(
                f"No non-factored load was found up to {show(solver.levels[-1] * _TRIAL_PRESSURE, 'pressure')}."
            )
        return [critical.factor]

    solution = solve(uniform, solve_mesh, comm, annealed)
    return solution.factors[0] * _TRIAL_PRESSURE, solution.solver.notices
