"""ASTM E1300's own check by the non-factored load, for the panes that its charts cover."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from dolfinx_glass.analysis.criteria.limit_factor import CriticalLoadFactor, find_resistance
from dolfinx_glass.analysis.discretise.loads import typed_loads
from dolfinx_glass.analysis.outputs.units import load_shares_of_e1300
from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
from dolfinx_glass.analysis.scenarios.actions import actions_of, uniform_pressure
from dolfinx_glass.analysis.scenarios.code_model import options_of, ply_glasses
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.codes.astm_e1300 import SHORT_DURATION
from dolfinx_glass.codes.rules import Action, CodeCheck, Formula, Rule, Term
from dolfinx_glass.codes.us_practice import AstmE1300
from dolfinx_glass.datasets.flaw_sets import glass_strength
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.rectangles import held_edges, is_plain_rectangle
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.units import show

_TRIAL_PRESSURE = 1e3


class ChartCheck:
    """Holds the non-factored load of each lite of a case that is under the code. Making one is collective."""

    def __init__(self, case: Case, code: AstmE1300, comm: Comm) -> None:
        self.case, self.code, self.notices = case, code, list(_chart_notices(case))
        self._resistances: dict[tuple[int, int], float] = {}
        for index, lite in enumerate(case.glazing.lites):
            plies = [(ply.thickness, ply.broken) for ply in lite.plies]
            is_symmetric = plies == plies[::-1] and len(plies) < 3
            for sign in (1,) if is_symmetric else (1, -1):
                self._resistances[index, sign], notices = non_factored_load(
                    lite_alone(case, index), code, sign, comm
                )
                blocking = (notice for notice in notices if notice.severity == "blocking")
                self.notices += (notice.about("The non-factored load") for notice in blocking)
            self._resistances.setdefault((index, -1), self._resistances[index, 1])

    def checks(self, scenario: Scenario, rule: Rule) -> list[CodeCheck]:
        """The check of each lite; none unless all loads of the scenario are uniform."""
        case, loads, pressures = self.case, typed_loads(self.case), dict[str, float]()
        for index in scenario.acting:
            if (pressure := uniform_pressure(loads[index])) is None:
                return []
            name = case.load_names[index]
            pressures[name] = pressures.get(name, 0.0) + scenario.weights[index] * pressure
        actions = actions_of(case)
        acting = [(actions[name], pressure) for name, pressure in pressures.items()]
        return [self._lite_check(index, acting, rule) for index in range(len(case.glazing.lites))]

    def _lite_check(self, index: int, acting: list[tuple[Action, float]], rule: Rule) -> CodeCheck:
        code, glazing, glasses = self.code, self.case.glazing, ply_glasses(self.case, is_framed=True)
        plies = glazing.lites[index].intact
        weakest = min(
            (glasses[ply.number] for ply in plies),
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


def _chart_notices(case: Case) -> Iterator[Notice]:
    if case.glazing.cavities:
        yield Notice.of(
            "code-assumption",
            "Under uniform loads, each lite takes E1300's share, by its thickness cubed, which can understate the "
            "load on a thin one. The probabilities, and every combination with the climate or another load, "
            "follow the gas law. There the stress is held against E1300's allowable one.",
        )
    yield Notice.of(
        "code-assumption",
        "The non-factored load is computed with E1300's flaws, and is not read from its charts, from which it "
        "can differ by some per cent, or a tenth for laminates. As in the charts, these take the type factor of "
        "the weakest ply, and the stiffness of their interlayer for 3 s, however long the load.",
    )


def is_charted(case: Case) -> bool:
    """Whether the pane is a plain rectangle on four simple supports, with a uniform load among its loads."""
    is_simple = all(
        s.kind == "simple" and s.contact == "both" and s.in_plane == "slip" for s in case.supports
    )
    uniform = tuple(load.table for load in typed_loads(case) if uniform_pressure(load))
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

    solution = solve_converged(uniform, Goal(solve_mesh, annealed), comm)
    return solution.factors[0] * _TRIAL_PRESSURE, solution.notices
