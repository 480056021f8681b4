"""Whether the steps of a result file that are not assessed would fail the pane."""

from collections.abc import Iterable, Iterator

import numpy as np

from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.edges import edge_stress_ratio
from dolfinx_glass.strength.risk import GlassStrength, probability_of, risk_of, total_risk
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.tensors import principal_stresses

# The increments of a nonlinear ramp add a little to its last, since the stress falls at some points.
_ROUNDING, _NOTABLE = 1.001, 1.05


def other_step_notices(
    assessed: StressField,
    others: Iterable[tuple[int, StressField]],
    *,
    duration: float,
    strength: GlassStrength,
    probability: float,
) -> Iterator[Notice]:
    """A blocking notice if one of the numbered other steps fails the pane, or if all do together. Rank-local.

    The assessed step was chosen without regard to the RCSS, the flaws of each face, or the edges. Nor does a file
    say whether its steps are alternatives, or loads that one pane meets in turn.
    """

    def held(field: StressField) -> History:
        return History.held([field], [duration])

    assessed_risk, allowed = total_risk(held(assessed), strength), risk_of(probability)
    most_risk = max(allowed, _ROUNDING * assessed_risk)
    most_at_edges = max(1.0, _ROUNDING * edge_stress_ratio(held(assessed), strength))
    envelope = assessed
    for number, field in others:
        history = held(field)
        if total_risk(history, strength) > most_risk or edge_stress_ratio(history, strength) > most_at_edges:
            yield Notice.of(
                "other-steps-fail",
                f"Step {number} is not the assessed one, but the pane FAILS under it. See {argument('step', number)}.",
            )
            return
        envelope = _pointwise_highest(envelope, field)
    if (together := total_risk(held(envelope), strength)) > max(allowed, _NOTABLE * assessed_risk):
        yield Notice.of(
            "other-steps-fail",
            f"A pane that meets all the steps FAILS, with a probability of about {probability_of(together):.2g}. If "
            f"they are alternatives, assess each with {argument('step')}.",
        )


def _pointwise_highest(field: StressField, other: StressField) -> StressField:
    """At each point, the stress with the higher major principal value."""
    stresses = []
    for first, second in zip(field, other, strict=True):
        is_higher = principal_stresses(second.stress)[0] > principal_stresses(first.stress)[0]
        stresses.append(np.where(is_higher[:, None], second.stress, first.stress))
    return field.with_stress(stresses)
