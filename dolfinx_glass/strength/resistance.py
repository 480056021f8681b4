"""The load resistance: the lowest of the loads at which each criterion reaches its limit."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY, SHORT_DURATION
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.risk import GlassStrength, risk_of, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.stress.history import History
from dolfinx_glass.verdict import CriterionName, Requirement


@dataclass(frozen=True)
class LoadLimit:
    """The factor on the loads that are not permanent at which a criterion reaches its limit."""

    load_factor: float
    criterion: CriterionName
    absent: tuple[str, ...] = ()
    """The variable loads without which it arises."""


@dataclass(frozen=True)
class Resistance:
    """The loads that the pane carries. Factors are on the loads that are not permanent, all acting."""

    probability: float
    load_factor: float | None
    """The factor at the design probability, unless the path ends or lites touch first. None if there is none."""
    limited_by: Literal["breakage", "stability", "convergence", "gap"] | None
    load: float | None = None
    """The load at that factor in SI, where the factor applies to just one."""
    load_kind: str | None = None
    """Its kind of quantity, such as "pressure" or "force"."""
    edge_stress_load_factor: float | None = None
    """The factor at which an edge or hole that is not counted reaches its allowable stress.

    Above the solved loads it is extrapolated. None if there is no such edge, or stability is lost first.
    """
    stability_load_factor: float | None = None
    """The factor that uses up the margin on stability. None if that lies above the lowest of the other factors."""
    deflection_load_factor: float | None = None
    """The factor at the deflection limit. None if there is none, or it lies above the solved loads."""
    type_factor_load_factor: float | None = None
    """For heat-treated glass, the factor of annealed glass times E1300's type factor. It covers absent loads."""
    without_loads: tuple[LoadLimit, ...] = ()
    """The limits that arise where a variable load is absent."""
    load_factor_interval: tuple[float, float] | None = None
    """The 95 % interval of `load_factor`, where the flaws carry an uncertainty."""
    predictive_load_factor: float | None = None
    """The factor at which the predictive probability reaches the design value."""
    aimed_load_factor: float | None = None
    """The factor that stands for breakage among the limits, where the verdict is not by the best estimate."""

    @property
    def limits(self) -> dict[CriterionName, float]:
        """The load factor at each criterion's limit, with all loads acting."""
        estimate = self.load_factor if self.limited_by == "breakage" else None
        factors: dict[CriterionName, float | None] = {
            "probability": estimate if self.aimed_load_factor is None else self.aimed_load_factor,
            "edge stress": self.edge_stress_load_factor,
            "stability": self.stability_load_factor,
            "deflection": self.deflection_load_factor,
            "gap": self.load_factor if self.limited_by == "gap" else None,
        }
        return {criterion: factor for criterion, factor in factors.items() if factor is not None}

    @property
    def lowest(self) -> LoadLimit | None:
        """The resistance to design for. None where it is not known at which load the glass breaks."""
        return self.lowest_by(None) if self.load_factor is not None or self.without_loads else None

    def lowest_by(self, criterion: CriterionName | None) -> LoadLimit | None:
        """The lowest limit of one criterion, or of any, with or without absent loads."""
        acting = (LoadLimit(factor, name) for name, factor in self.limits.items())
        limits = (limit for limit in (*acting, *self.without_loads) if criterion in (None, limit.criterion))
        return min(limits, key=lambda limit: limit.load_factor, default=None)

    def covering(self, other: "Resistance", absent: tuple[str, ...]) -> "Resistance":
        """This resistance, with the limits of the `other` one that holds where some loads are `absent`."""
        limits = (LoadLimit(factor, criterion, absent) for criterion, factor in other.limits.items())
        by_type = (resistance.type_factor_load_factor for resistance in (self, other))
        return replace(
            self,
            without_loads=(*self.without_loads, *limits),
            type_factor_load_factor=min((factor for factor in by_type if factor is not None), default=None),
        )

    def load_at(self, factor: float) -> float | None:
        """The load in SI at another factor, where the factor applies to just one."""
        return None if self.load is None else self.load * factor / (self.load_factor or 1.0)

    def in_terms_of_load(self, requirements: Iterable[Requirement]) -> tuple[Requirement, ...]:
        """The requirements, with the load over each limit as their utilisation."""
        return tuple(
            replace(requirement, load_ratio=1 / factor)
            if (factor := self.limits.get(requirement.criterion))
            else requirement
            for requirement in requirements
        )

    def notices(
        self, show_factor: Callable[[float], str] = "{:.3g} times the load".format
    ) -> Iterator[Notice]:
        if (lowest := self.lowest) and lowest.load_factor == 0:
            limit = (
                "design probability" if lowest.criterion == "probability" else f"limit on {lowest.criterion}"
            )
            text = (
                f"The permanent loads alone exceed the {limit}, so the resistance is zero. Choose thicker or "
                "stronger glass."
            )
            yield Notice.of("resistance-zero", text)
        if (factor := self.type_factor_load_factor) is not None:
            is_above = factor < 1 and lowest is not None and lowest.load_factor >= 1
            above = "The load is ABOVE what the type factor allows. " if is_above else ""
            text = (
                f"{above}E1300 multiplies the resistance of "
                f"annealed glass by a type factor, which here gives {show_factor(factor)}. That comes from our own "
                "annealed resistance, not from its charts, and leaves out the edge stress. We take the RCSS off the "
                "stress instead, which can allow more. E1300 covers only rectangles held along their edges."
            )
            yield Notice("type-factor", "warning" if is_above else "note", text)


def annealed_load_factor(
    history_at: Callable[[float], History], levels: Iterable[float], annealed: GlassStrength
) -> float | None:
    """The level of E1300's non-factored load: `annealed` glass under the worst stage for 3 s. Collective."""

    def risk_at(level: float) -> float:
        stages = history_at(level).distinct_fields
        return max(total_risk(History.held([field], [SHORT_DURATION]), annealed) for field in stages)

    return first_crossing(risk_at, risk_of(DESIGN_PROBABILITY), levels, tolerance=1e-7)
