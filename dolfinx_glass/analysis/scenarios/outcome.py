"""The outcome of a scenario, and the measures by which outcomes are ranked."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

from dolfinx_glass.analysis.scenarios.actions import lists_combinations
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.codes.rules import CodeCheck
from dolfinx_glass.errors import GlassError, InputError
from dolfinx_glass.fe.model import OutOfBalance
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.verdict import CriterionName, Judged, Requirement

if TYPE_CHECKING:
    from dolfinx_glass.fe.reactions import Reaction

type Screen = Callable[[Sequence[Scenario]], list[Outcome]]
"""Gives the outcome of each scenario on a coarse mesh. Collective."""

NEGLIGIBLE_SHARE = 0.3
"""A measure does not matter below this share of the highest of all."""


class Measure(NamedTuple):
    """How near a scenario comes to one kind of limit. Measures of one name are ranked against each other."""

    name: str
    utilisation: float
    place: object = None
    """What the value is of, such as a face. With the point, it tells whether two values share the mesh's error."""
    point: tuple[float, ...] = ()
    has_spot: bool = True
    """False for a property of the whole pane, whose error no other scenario shares."""
    singularity: tuple[float, ...] | None = None
    """The singular spot by which the point lies, if any."""
    is_on_edge: bool = False
    """Whether it is a stress along an edge or hole, which a coarse mesh resolves least well."""
    coarse_up_to: float = 0.0
    """The utilisation up to which the coarse mesh is close enough, unless the scenario governs."""


@dataclass(frozen=True, kw_only=True)
class Outcome(Result, Judged):
    """One combination, in SI. Where its analysis has no answer, the figures are None and a notice says why.

    Attributes
    ----------
    name, limit_state : str
        Those of the combination.
    factors : mapping
        The factor on each load that acts, by its name.
    positions : mapping
        The middle (x, y) of each roaming load.
    assessment : Assessment or None
        The risk and the stress of each place and ply.
    max_deflection : float or None
        The largest anywhere.
    is_refined : bool
        Whether its mesh was refined. If not, it is too far from governing to need that.
    """

    name: str
    limit_state: str | None
    factors: Mapping[str, float]
    positions: Mapping[str, tuple[float, float]]
    requirements: tuple[Requirement, ...]
    assessment: Assessment | None = field(default=None, repr=False)
    max_deflection: float | None = None
    is_refined: bool = False
    checks: tuple[CodeCheck, ...] = field(default=(), repr=False)
    scenario: Scenario = field(repr=False)
    measures: tuple[Measure, ...] = field(default=(), repr=False)
    allowed_factors: Mapping[str, float] = field(default_factory=dict, repr=False)
    """By criterion, the load factor at its limit, where judging the scenario found that."""
    reactions: "Sequence[Mapping[str, Reaction]]" = field(default=(), repr=False)
    closures: Sequence[tuple[float, tuple[float, ...]]] = field(default=(), repr=False)
    error: GlassError | None = field(default=None, repr=False)

    @classmethod
    def of(cls, scenario: Scenario, requirements: Iterable[Requirement], **figures: Any) -> Self:
        """The outcome of a scenario. `figures` are its other attributes."""
        loads, names, placed = scenario.whole.loads, scenario.whole.load_names, scenario.placed_loads
        roaming = [index for index in scenario.acting if loads[index].roams]
        shared = {name for name in names if sum(names[index] == name for index in roaming) > 1}
        return cls(
            name=scenario.name,
            limit_state=scenario.limit_state,
            factors={names[index]: scenario.weights[index] for index in scenario.acting},
            positions={
                f"loads[{index + 1}]" if names[index] in shared else names[index]: placed[index].middle
                for index in roaming
            },
            requirements=tuple(
                replace(requirement, combination=scenario.name) for requirement in requirements
            ),
            scenario=scenario,
            **figures,
        )

    @classmethod
    def without_answer(cls, scenario: Scenario, error: GlassError) -> Self:
        """The outcome of a scenario whose analysis raised an error."""
        if scenario.absent and isinstance(
            error, OutOfBalance
        ):  # The model lacks a support that no real load needs.
            return cls.of(scenario, [], notices=(), error=error)
        text = str(error)
        if (
            isinstance(error, InputError) and error.file == scenario.whole.path
        ):  # No other notice names that file.
            text = str(InputError(error.problem, key=error.key))
        notice = Notice.of("no-answer-in-combination", text)
        if scenario.absent and not lists_combinations(scenario.whole):
            notice = Notice.of(
                "no-answer-without-load",
                f"{text} The load resistance does not cover this. Hold the pane better, or set permanent = true on "
                "a load that can never be absent.",
            )
        return cls.of(scenario, [missed_requirement(error)], notices=(notice,), error=error)

    def renamed(self, name: str) -> Self:
        requirements = tuple(replace(requirement, combination=name) for requirement in self.requirements)
        return replace(self, name=name, scenario=replace(self.scenario, name=name), requirements=requirements)

    @property
    def probability(self) -> float | None:
        return self.assessment.probability if self.assessment else None

    @property
    def max_stress(self) -> float | None:
        return self.assessment.max_stress if self.assessment else None

    @property
    def is_unchecked(self) -> bool:
        """Whether it has no answer, and yet does not fail the pane."""
        return self.error is not None and not self.requirements

    def measure(self, name: str) -> float:
        """The highest utilisation among its measures of one name."""
        return max((measure.utilisation for measure in self.measures if measure.name == name), default=0.0)


def missed_requirement(error: GlassError) -> Requirement:
    """What a pane fails on when its analysis has no answer."""
    return Requirement(cast(CriterionName, getattr(error, "criterion", "stability")), math.inf, 1.0)


def highest_measures(outcomes: Iterable[Outcome]) -> dict[str, float]:
    """The highest utilisation by each name of a measure."""
    highest: dict[str, float] = {}
    for measure in (measure for outcome in outcomes for measure in outcome.measures):
        highest[measure.name] = max(highest.get(measure.name, 0.0), measure.utilisation)
    return highest


def worst_first(outcomes: Iterable[Outcome], measure: str | None = None) -> list[Outcome]:
    """The outcomes by their utilisation, or by one measure. Those that are equal to rounding keep their order."""

    def rank(outcome: Outcome) -> float:
        return -float(f"{outcome.measure(measure) if measure else outcome.utilisation or 0.0:.5g}")

    return sorted(outcomes, key=rank)
