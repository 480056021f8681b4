"""A scenario: which loads act, with which factors and where, on the glazing in one of its states."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from dolfinx_glass.codes.rules import LimitState, Rule
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load

type Shift = tuple[float, float]
type Absent = tuple[str, ...]
"""The names of the variable loads that do not act."""
type GlazingState = Literal["as given", "fully bonded"]


@dataclass(frozen=True)
class Scenario:
    """One thing that a pane must withstand."""

    whole: Case = field(compare=False, repr=False)
    """The case with all its loads, and with its glazing in this scenario's `state`."""
    name: str
    weights: tuple[float, ...]
    """The factor on each load of the whole case."""
    limit_state: LimitState | None = None
    shifts: tuple[tuple[int, Shift], ...] = ()
    """How far each roaming load is moved, by its index."""
    state: GlazingState = "as given"
    absent: Absent = field(default=(), compare=False)
    season: str | None = field(default=None, compare=False)
    rule: Rule | None = field(default=None, compare=False)
    """The combination as a design code sees it, where one is checked."""

    @property
    def acting(self) -> list[int]:
        """The indices of the loads that act."""
        return [index for index, weight in enumerate(self.weights) if weight]

    @property
    def placed_loads(self) -> list[Load]:
        """All loads of the whole case without their factors, and the roaming ones at rest in their places."""
        shifts = dict(self.shifts)
        return [
            load.moved(*shifts.get(index, (0.0, 0.0))) if load.roams else load
            for index, load in enumerate(self.whole.loads)
        ]

    @cached_property
    def case(self) -> Case:
        """The case that has this scenario alone."""
        whole, placed = self.whole, self.placed_loads
        if set(self.weights) == {1.0} and not (whole.combinations or whole.roaming_loads):
            return whole
        design = whole.design
        # An ultimate combination leaves the deflection to the others, if there are any.
        if self.limit_state == "ultimate" and any(
            other.limit_state != "ultimate" for other in whole.combinations
        ):
            design = design.replace(deflection_limit=None)
        loads = [placed[index].times(self.weights[index]) for index in self.acting]
        # A proof load was of other loads, and is not credited.
        alone = whole.replace(loads=loads, combinations=None, proof=None, design=design)
        return alone.labelled_as(whole, self.acting)

    @property
    def size(self) -> float:
        """The largest weight of a load that is not permanent."""
        pairs = zip(self.weights, self.whole.loads, strict=True)
        return max((abs(weight) for weight, load in pairs if load.is_scaled), default=0.0) or 1.0

    @cached_property
    def direction(self) -> "Scenario":
        """What it has in common with the scenarios that lie on its load path, at other factors."""
        weights = [round(weight, 12) for weight in self.times(1 / self.size).weights]
        # Each season has an altitude of its own, though at one site they differ only in their names.
        first_alike: dict[Load, int] = {}
        for index, load in enumerate(self.whole.loads):
            if load.kind == "climate" and not load.is_scaled:
                first = first_alike.setdefault(load.model_copy(update={"name": None}), index)
                if first != index:
                    weights[first], weights[index] = weights[first] + weights[index], 0.0
        return Scenario(self.whole, "", tuple(weights), None, self.shifts, self.state)

    def times(self, factor: float) -> Self:
        """The scenario with a further factor on the loads that are not permanent."""
        pairs = zip(self.weights, self.whole.loads, strict=True)
        return replace(
            self, weights=tuple(factor * weight if load.is_scaled else weight for weight, load in pairs)
        )


def load_paths(scenarios: Iterable[Scenario]) -> list[list[Scenario]]:
    """The scenarios that differ only in their size, each group from its largest down."""
    paths: dict[Scenario, list[Scenario]] = {}
    for scenario in dict.fromkeys(scenarios):
        paths.setdefault(scenario.direction, []).append(scenario)
    return [sorted(path, key=lambda scenario: -scenario.size) for path in paths.values()]
