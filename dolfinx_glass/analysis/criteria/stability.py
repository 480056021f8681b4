"""The margin between the loads and the ideal load at which the pane loses stability."""

from dolfinx_glass.analysis.criteria.criterion import Criterion, Findings, SolvedScenario
from dolfinx_glass.analysis.scenarios.outcome import Measure
from dolfinx_glass.analysis.solvers.stage_paths import LimitReached
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.verdict import Requirement

# A coarser mesh is stiffer, so it must stand this much more before the final mesh is spared the search.
_COARSE_ALLOWANCE = 1.1


class Stability(Criterion):
    """The pane must be stable under its loads times `design.stability_margin`."""

    is_costly = True

    def judge(self, solved: SolvedScenario) -> Findings:
        design, lowest = solved.scenario.whole.design, solved.resistance.lowest
        margin, up_to = design.stability_margin, (lowest and lowest.load_factor) or 1.0
        whose = "as given"
        if not design.given("stability_margin"):
            whose = "our own rule, after the divisor used with AS 1288 for fins"
        try:
            factor = _allowed_factor(solved, up_to)
        except LimitReached as error:
            text = (
                f"The pane loses stability at {margin * error.level:.3g} times its permanent loads alone, even with a "
                f"perfect shape. The margin must be {margin:g}, {whose}."
            )
            return _findings(margin, error.level, 0.0, Notice.warning("stability-margin", text))
        if factor is None:
            what = "its resistance." if up_to < 1 else f"its loads. That margin is {whose}."
            text = f"With a perfect shape, the pane is stable under {margin:g} times {what}"
            return Findings(notices=[Notice.note("stability-margin", text)])
        text = (
            f"Stability allows {solved.scenario.case.show_factor(factor)}. At {margin:g} times that load, a perfectly "
            f"shaped pane buckles, wrinkles, lifts off or finds no equilibrium. The margin is {whose}."
        )
        if factor == 0 and any(
            load.kind == "self-weight" and load.is_scaled for load in solved.scenario.case.loads
        ):
            text += " The weight does not hold the pane down with that margin. For a figure, give it permanent = true."
        elif factor < 1:
            text += " Thicken or brace the pane."
        return _findings(
            margin, factor, factor, Notice("stability-margin", "warning" if factor < 1 else "note", text)
        )


def _findings(margin: float, reached: float, allowed: float, notice: Notice) -> Findings:
    requirement = Requirement("stability", margin, margin * reached)
    measure = Measure("stability", 1 / max(reached, 1e-9), has_spot=False)
    return Findings([requirement], [measure], [notice], allowed_factors={"stability": allowed})


def _allowed_factor(solved: SolvedScenario, up_to: float) -> float | None:
    """The factor on the scenario that uses up the margin; None if none does, `up_to` some factor."""
    level = up_to * solved.factor
    if solved.coarser is None:
        level *= _COARSE_ALLOWANCE
    elif not solved.solver.limit:
        was_stable = (
            solved.screened and not solved.screened.error and not solved.screened.measure("stability")
        )
        if (was_stable and up_to <= 1) or _is_stable(solved.coarser, _COARSE_ALLOWANCE * level):
            return None
    limit = limit_with_margin(solved.solver, level)
    return None if limit is None else limit / solved.factor


def _is_stable(solver: StaticSolver, up_to: float) -> bool:
    try:
        return limit_with_margin(solver, up_to) is None
    except LimitReached:
        return False


def limit_with_margin(solver: StaticSolver, up_to: float) -> float | None:
    """The load factor at which the loads times the margin reach a limit. Collective.

    The search goes `up_to` a factor, or to a limit that is known already, and gives None if it finds none.
    Permanent loads are taken with the margin and without, since they may be what holds the pane.
    Raises `LimitReached` if they alone lack the margin.
    """
    case, margin = solver.case, solver.case.design.stability_margin
    has_both = len({load.is_scaled for load in case.loads}) > 1
    levels = [solver.limit.level] if solver.limit else []
    for on_permanent in (margin, 1.0) if has_both else (margin,):
        raised = solver.secant().weighted([1.0 if load.is_scaled else on_permanent for load in case.loads])
        raised.raise_load(min(levels, default=margin * up_to))
        levels += [raised.limit.level] if raised.limit else []
    if solver.equations.has_contact and any(
        load.is_scaled and load.kind == "self-weight" for load in case.loads
    ):
        levels += _lift_off_against_weight(solver, min(levels, default=margin * up_to))
    return min(levels) / margin if levels else None


def _lift_off_against_weight(solver: StaticSolver, up_to: float) -> list[float]:
    """The limit, if any, with the margin on all but the self-weight. The load factor would else raise that too."""
    case, margin = solver.case, solver.case.design.stability_margin
    is_weight = [load.is_scaled and load.kind == "self-weight" for load in case.loads]
    raised = solver.secant().weighted([1 / margin if weighs else 1.0 for weighs in is_weight])
    try:
        raised.raise_load(up_to)
    except InputError:  # Nothing presses the pane onto its supports.
        return [0.0]
    return [raised.limit.level] if raised.limit else []
