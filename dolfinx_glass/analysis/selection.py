"""Which scenarios need a fine mesh, from their outcomes on the shared coarse one."""

import math
from collections.abc import Sequence

from dolfinx_glass.analysis.scenarios.outcome import (
    NEGLIGIBLE_SHARE,
    Measure,
    Outcome,
    highest_measures,
    worst_first,
)

# The coarse mesh is trusted to tell scenarios apart by the first ratio, and one from its limit by the others.
_RIVAL, _NEAR_LIMIT, _CLEARLY_FAILED = 0.93, 0.8, 1.25
NEAR_LIMIT_ON_EDGE = 0.65
"""In place of the second ratio. The coarse stress along an edge has been seen up to a quarter too low."""
# A singular spot may block the verdict from the first utilisation on. A refined scenario that stresses the spot to
# the second share of another shows for both whether it converges.
_HARMLESS_AT_SINGULARITY, _ALIKE_AT_SINGULARITY = 0.1, 0.75
_SAME_SPOT, _LEAD_NEAR_LIMIT = 5e-3, 1.03


def worth_converging(screened: Sequence[Outcome], *, spares_dominated: bool = True) -> list[Outcome]:
    """The outcomes that may govern by some measure, or pass or fail by the mesh; the worst first.

    With `spares_dominated`, one is left out if a chosen one is worse at the same spot.
    """
    highest = highest_measures(screened)
    overall = max(highest.values(), default=0.0)

    def contends(measure: Measure) -> bool:
        near_limit = NEAR_LIMIT_ON_EDGE if measure.is_on_edge else _NEAR_LIMIT
        threshold = _RIVAL * overall if overall >= _CLEARLY_FAILED else min(_RIVAL * overall, near_limit)
        matters = highest[measure.name] >= min(NEGLIGIBLE_SHARE * overall, near_limit)
        is_near_top = measure.utilisation >= min(_RIVAL * highest[measure.name], threshold)
        return matters and is_near_top and measure.utilisation > measure.coarse_up_to

    worst, *others = worst_first(screened)
    chosen = [worst]
    for outcome in others:
        may_govern = any(
            contends(measure) and not (spares_dominated and _is_dominated(measure, chosen))
            for measure in outcome.measures
        )
        has_no_answer = outcome.error and not outcome.is_unchecked
        if (
            may_govern
            or has_no_answer
            or any(_is_new_singularity(measure, chosen) for measure in outcome.measures)
        ):
            chosen.append(outcome)
    return chosen


def _is_dominated(measure: Measure, chosen: Sequence[Outcome]) -> bool:
    """Whether a scenario that is refined anyway has a higher utilisation at the same spot.

    The error of the shared mesh belongs to the spot, so refinement moves both alike. Where that could decide the
    verdict, the other must also lead by the whole tolerance on a stress.
    """
    lead = _LEAD_NEAR_LIMIT if measure.utilisation >= _NEAR_LIMIT else 1.0
    return measure.has_spot and any(
        (other.name, other.place) == (measure.name, measure.place)
        and math.dist(other.point, measure.point) <= _SAME_SPOT
        and other.utilisation >= lead * measure.utilisation
        for outcome in chosen
        for other in outcome.measures
    )


def _is_new_singularity(measure: Measure, chosen: Sequence[Outcome]) -> bool:
    """Whether a stress lies at a singular spot that no refined scenario stresses about as much."""
    if measure.singularity is None or measure.utilisation <= _HARMLESS_AT_SINGULARITY:
        return False
    return not any(
        other.singularity
        and math.dist(other.singularity, measure.singularity) <= _SAME_SPOT
        and other.utilisation >= _ALIKE_AT_SINGULARITY * measure.utilisation
        for outcome in chosen
        for other in outcome.measures
    )
