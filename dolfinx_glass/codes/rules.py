"""What the design codes have in common: figures with their sources, actions, combinations and limits."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar, Literal

from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show

type LimitState = Literal["ultimate", "service"]

GIVEN = "given in [code]"
MOST_COMBINATIONS = 500


@dataclass(frozen=True)
class CodeFigure:
    """A number in SI and where it comes from. Without a value, it counts only if the case gives it."""

    value: float | None
    source: str
    kind: str | None = None
    """The figure's kind of quantity; None for a plain number."""


@dataclass(frozen=True)
class Term:
    """One input of a formula."""

    symbol: str
    value: float
    source: str
    kind: str | None = None

    def show(self) -> str:
        if self.kind == "temperature":
            return f"{self.value - 273.15:.4g} °C"
        return show(self.value, self.kind) if self.kind else f"{self.value:.4g}"


@dataclass(frozen=True)
class Formula:
    """A value in SI, with all that is needed to repeat it by hand."""

    text: str
    inputs: tuple[Term, ...]
    value: float


@dataclass(frozen=True)
class Action:
    """Loads that come and go together."""

    name: str
    category: str | None
    duration: float
    sign: int | None = None
    """For a uniform pressure, 1 on the front and -1 on the back. None for any other load."""
    has_rivals: bool = True
    """Whether the action excludes the other actions of its category, as suction excludes pressure."""


@dataclass(frozen=True)
class Rule:
    """A combination, as the factor on each action."""

    factors: Mapping[str, float]
    limit_state: LimitState
    label: str = ""
    """What the code calls the combination."""
    duration: float | None = None
    """The duration for which the resistance is taken, where the code lays one down."""
    takes_whole_weight: bool = False
    """Whether a pane that is nearly flat counts as flat for its self-weight."""
    is_guard: bool = False
    safety_factor: float = 1.0
    """The number by which the strength is divided."""

    @property
    def name(self) -> str:
        terms = " + ".join(f"{factor:.4g} {name}" for name, factor in self.factors.items())
        return f"{self.label}: {terms}"


@dataclass(frozen=True)
class CodeCheck:
    """A stress, a load or a deflection against its limit, in SI."""

    criterion: Literal["stress", "edge stress", "load resistance", "deflection"]
    value: float
    limit: Formula
    effect: Formula | None = None
    """How the value was found, unless it is by finite elements."""
    ply: int | None = None
    place: str | None = None
    kind: str | None = None
    """The kind of the place: "surface", "edge" or "hole"."""
    point: tuple[float, ...] = ()
    error: float | None = None
    """The relative change in the last refinement of the mesh; None where that was not refined."""
    combination: str = ""
    probability: float | None = None
    """The probability that any ply breaks under the combination."""

    @property
    def utilisation(self) -> float:
        return self.value / self.limit.value


@dataclass(frozen=True)
class PlyGlass:
    """What a code needs to know of one ply."""

    type: str
    product: str = "float"
    is_sandblasted: bool = False
    is_laminated: bool = False
    is_framed: bool = False
    """Whether the pane is supported along all its edges."""
    other_lites: tuple[str, ...] = ()
    """In an insulating unit, the type of glass of each other lite."""


class Code(ABC):
    """A design code, with the figures that a case gives in place of its own. Rank-local."""

    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    FIGURES: ClassVar[Mapping[str, CodeFigure]]
    LOAD_FACTORS: ClassVar[tuple[str, ...]]
    """The names of the figures that go only into the combinations that the code builds."""
    SOURCES: ClassVar[tuple[str, ...]]
    TAKES_NOMINAL_THICKNESS: ClassVar[bool] = True
    COUNTS_INTERLAYER_SHEAR: ClassVar[bool] = True
    LEAST_DURATIONS: ClassVar[Mapping[str, float]]
    """The least duration of a load, by category. A load that is given as shorter counts as this long."""

    def __init__(self, given: Mapping[str, float] | None = None) -> None:
        given = given or {}
        self.figures = {
            name: replace(figure, value=given[name], source=GIVEN) if name in given else figure
            for name, figure in self.FIGURES.items()
        }

    def __getitem__(self, name: str) -> float:
        return self.term(name).value

    def has(self, name: str) -> bool:
        return name in self.figures and self.figures[name].value is not None

    def is_given(self, name: str) -> bool:
        """Whether the case gives this figure in place of the code's."""
        return self.figures[name].source == GIVEN

    def term(self, name: str, symbol: str | None = None) -> Term:
        figure = self.figures[name]
        assert figure.value is not None, f"{name} has no value"
        return Term(symbol or name, figure.value, figure.source, figure.kind)

    @abstractmethod
    def combinations(self, actions: Sequence[Action], *, is_sloped: bool = False) -> list[Rule]:
        """The combinations of both limit states. `is_sloped` says that the pane is over 15° from the vertical."""

    @abstractmethod
    def strength(self, glass: PlyGlass, finish: str | None, actions: Sequence[Action], rule: Rule) -> Formula:
        """The stress allowed on a face, or on an edge of some `finish`, while the actions act together."""

    @abstractmethod
    def notices(self, plies: Sequence[PlyGlass], actions: Sequence[Action]) -> Iterator[Notice]:
        """The readings that were chosen, and what was left out."""

    @abstractmethod
    def combination_notices(self, actions: Sequence[Action], rules: Sequence[Rule]) -> Iterator[Notice]:
        """The readings that were chosen in building the combinations."""

    def brevity(self, action: Action) -> float:
        """A rank of the action's shortness: the higher it is, the more strength the code grants."""
        return -action.duration

    def deflection_limit(self, span: Term) -> Formula | None:
        """The code's limit on the deflection; None where it sets none."""
        values, inputs = dict[str, float](), list[Term]()
        if self.has("span_divisor"):
            values["L / span_divisor"] = span.value / self["span_divisor"]
            inputs += [span, self.term("span_divisor")]
        if self.has("w_max"):
            values["w_max"] = self["w_max"]
            inputs.append(self.term("w_max"))
        text = f"min({', '.join(values)})" if len(values) > 1 else "".join(values)
        return Formula(f"w_d = {text}", tuple(inputs), min(values.values())) if values else None

    def refusal(self, what: str, remedy: str = "Use `check`.") -> InputError:
        return InputError(f"{self.TITLE} does not cover {what}. {remedy}")


def selections(actions: Sequence[Action]) -> Iterator[tuple[Action, ...]]:
    """Each set of variable actions that may act together, the empty one first.

    Uniform pressures of opposite sign only relieve each other, so they are never set together.
    """
    groups: dict[object, list[Action | None]] = {}
    for action in actions:
        if action.category != "permanent":
            groups.setdefault(action.category if action.has_rivals else action, [None]).append(action)
    for count, choice in enumerate(product(*groups.values())):
        if count > MOST_COMBINATIONS:
            raise InputError(
                f"the loads make over {MOST_COMBINATIONS} combinations. Give those that act together one "
                "`name`, or list the [[combinations]] yourself.",
                key="loads",
            )
        chosen = tuple(action for action in choice if action)
        if not {1, -1} <= {action.sign for action in chosen}:
            yield chosen


def permanent_factors(
    permanent: Sequence[Action], variable: Sequence[Action], high: float, low: float
) -> Iterator[dict[str, float]]:
    """The factors on the permanent actions: `high` where one adds to the rest, `low` where it relieves them.

    Where the signs do not tell, both are given.
    """
    signs = {action.sign for action in variable or permanent}
    sign = signs.pop() if len(signs) == 1 else None

    def choices(action: Action) -> tuple[float, ...]:
        if not variable and len(permanent) == 1:
            return (high,)
        return (high if action.sign == sign else low,) if sign and action.sign else (high, low)

    for factors in product(*map(choices, permanent)):
        yield {action.name: factor for action, factor in zip(permanent, factors, strict=True)}


def distinct(rules: Sequence[Rule]) -> list[Rule]:
    """The combinations without their zero factors, leaving out those that are empty or repeat an earlier one."""
    kept: dict[object, Rule] = {}
    for rule in rules:
        factors = {name: round(factor, 9) for name, factor in rule.factors.items() if factor}
        key = (frozenset(factors.items()), rule.limit_state, rule.duration, rule.safety_factor, rule.is_guard)
        if factors:
            kept.setdefault(key, replace(rule, factors=factors))
    return list(kept.values())
