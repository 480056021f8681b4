"""The extremes of the reactions, from which fixings are designed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout

if TYPE_CHECKING:
    from dolfinx_glass.fe.reactions import Reaction

type Range = tuple[float, float]
"""The lowest and the highest."""


@dataclass(frozen=True)
class ReactionExtremes:
    """What one support does to the pane, over all stages and absent loads, in SI. They need not act together."""

    force: tuple[Range, ...]
    """Along x, y and z."""
    moment: tuple[Range, ...]
    """About the x, y and z axes through `centre`."""
    centre: tuple[float, ...]
    force_per_length: Range | None
    """Along the normal, for a line."""
    moment_per_length: Range | None
    """About the line."""
    end_force: Range | None
    """At the ends of a rigid line, on top of the force per length."""
    averaged_over: float | None
    """The length over which the values per length are means."""


def reaction_forces(layout: Layout, reactions: Mapping[str, "Reaction"]) -> dict[str, tuple[float, ...]]:
    """The force (x, y, z) of each support, by the name that its reaction goes by."""
    return {
        name: tuple((reaction.force + 0.0).tolist()) for name, reaction in _by_name(layout, reactions).items()
    }


def _by_name[T](layout: Layout, by_place: Mapping[str, T]) -> dict[str, T]:
    """The values in the order of the case's supports, and by the names that their reactions go by."""
    return {
        name: by_place[place]
        for places in layout.support_places
        for place, name in places.items()
        if place in by_place
    }


def reaction_extremes(
    layout: Layout, states: Sequence[Mapping[str, "Reaction"]]
) -> dict[str, ReactionExtremes]:
    extremes = {}
    for place, first in states[0].items():
        reactions = [state[place] for state in states]
        extremes[place] = ReactionExtremes(
            tuple(map(_range, zip(*(reaction.force for reaction in reactions), strict=True))),
            tuple(map(_range, zip(*(reaction.moment for reaction in reactions), strict=True))),
            tuple(first.centre.tolist()),
            first.force_per_length and _range(reaction.force_per_length for reaction in reactions),
            first.moment_per_length and _range(reaction.moment_per_length for reaction in reactions),
            first.end_force and _range(reaction.end_force for reaction in reactions),
            first.averaged_over,
        )
    return _by_name(layout, extremes)


def _range(values: Iterable[object]) -> Range:
    numbers = np.array([value for value in values if value is not None], dtype=float)
    return float(numbers.min()) + 0.0, float(numbers.max()) + 0.0
