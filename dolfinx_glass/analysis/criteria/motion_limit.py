"""The drop height of an impact, or the factor on a pulse, at which a limit is reached."""

from collections.abc import Callable, Iterator
from functools import cache

from dolfinx_glass.analysis.refinement.motion import Measures, MotionSolution
from dolfinx_glass.errors import GlassError
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.search import first_crossing

_FACTORS = (1e-3, 100.0)
"""The range in which the limit is looked for."""


def motion_limits(solution: MotionSolution) -> tuple[Resistance, tuple[Notice], float | None]:
    """The factor at the design probability with its notice, and the factor at the first of all limits.

    Both are searched on the first mesh, whose results are corrected by their ratio to the final ones. Collective.
    """
    first, final, (step, rough) = solution.first, solution.measures, solution.rough
    case, is_impact = first.case, first.load.kind == "impact"
    power = 0.45 if is_impact else 0.9

    @cache
    def corrected(factor: float) -> Measures:
        measured = rough if factor == 1 else Measures.of(first, first.follow_motion(step, factor))
        return Measures(*(a * b / c if c else a for a, b, c in zip(measured, final, rough, strict=True)))

    breakage = first_limit = _crossing(lambda factor: corrected(factor).breakage, power)
    try:
        if breakage is None or corrected(breakage or 1.0)._replace(breakage=0.0).utilisation(case) > 1:
            first_limit = _crossing(lambda factor: corrected(factor).utilisation(case), power)
    except GlassError:
        first_limit = None
    notice = _limit_notice("drop height" if is_impact else "factor on the dynamic load", breakage)
    return Resistance(case.design.probability, breakage, None), (notice,), first_limit


def _crossing(utilisation: Callable[[float], float], power: float) -> float | None:
    """The factor at a utilisation of one: zero if even the least load is too much, None if it is out of reach."""

    def towards_limit(factor: float, beyond: float) -> float:
        guess = beyond * factor * max(utilisation(factor), 1e-3) ** (-1 / power)
        return float(f"{min(max(guess, factor / 30, _FACTORS[0]), 6 * factor, _FACTORS[1]):.3g}")

    def rising(factor: float) -> Iterator[float]:
        yield factor
        while factor < _FACTORS[1]:
            yield (factor := towards_limit(factor, 1.1))

    try:
        low = 1.0
        while utilisation(low) >= 1:
            if low <= _FACTORS[0]:
                return 0.0
            low = towards_limit(low, 0.9)
        return first_crossing(utilisation, 1.0, rising(low), power=power, tolerance=5e-3)
    except GlassError:
        return None


def _limit_notice(what: str, factor: float | None) -> Notice:
    if factor is None:
        text = f"No {what} was found at the design probability: the motion could not be followed that far."
        return Notice.of("dynamic-limit-not-found", text)
    return Notice.of(
        "dynamic-limit",
        f"The {what} at a limit is searched on the first mesh and corrected to the last, with the same theory and "
        "static loads. Its error grows with its distance from this load, and it leaves out the touching of lites. "
        "Check a case at that value before you rely on it.",
    )
