"""The margin between the loads and the ideal load at which the pane loses stability."""

from dolfinx_glass.analysis.refinement.converge import Solution
from dolfinx_glass.analysis.solvers.stage_paths import LimitReached
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.notices import Notice
from dolfinx_glass.verdict import Requirement

# A coarser mesh is stiffer, so it must stand this much more before the final mesh is spared the search.
_COARSE_ALLOWANCE = 1.1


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
    return min(levels) / margin if levels else None


def check_stability(solution: Solution, up_to: float) -> tuple[float | None, list[Requirement], Notice]:
    """The load factor that stability allows, with its requirement if there is a limit. Collective."""
    case = solution.solver.case
    margin = case.design.stability_margin
    whose = "as given"
    if not case.design.given("stability_margin"):
        whose = "our own rule, after the divisor used with AS 1288 for fins"
    try:
        is_clear = not solution.solver.limit and _is_clear(solution.coarser, _COARSE_ALLOWANCE * up_to)
        factor = None if is_clear else limit_with_margin(solution.solver, up_to)
    except LimitReached as error:
        text = (
            f"The pane loses stability at {margin * error.level:.3g} times its permanent loads alone, even with a "
            f"perfect shape. The margin must be {margin:g}, {whose}."
        )
        return (
            0.0,
            [Requirement("stability", margin, margin * error.level)],
            Notice.warning("stability-margin", text),
        )
    if factor is None:
        text = f"With a perfect shape, the pane is stable under {margin:g} times its loads. That margin is {whose}."
        if up_to < 1:
            text = f"With a perfect shape, the pane is stable under {margin:g} times its resistance."
        return None, [], Notice.note("stability-margin", text)
    text = (
        f"Stability allows {case.show_factor(factor)}. At {margin:g} times that load, a perfectly shaped pane "
        f"buckles, wrinkles, lifts off or finds no equilibrium. The margin is {whose}."
    )
    if factor < 1:
        text += " Thicken or brace the pane."
    notice = Notice("stability-margin", "warning" if factor < 1 else "note", text)
    return factor, [Requirement("stability", margin, margin * factor)], notice


def _is_clear(coarse: StaticSolver, up_to: float) -> bool:
    try:
        return limit_with_margin(coarse, up_to) is None
    except LimitReached:
        return False
