"""Whether a pane passes. Every command that says so asks here."""

import math
from dataclasses import dataclass
from typing import Literal

from dolfinx_glass.notices import Notice

type CriterionName = Literal[
    "probability", "stress", "edge stress", "load resistance", "deflection", "stability", "convergence", "gap"
]


@dataclass(frozen=True)
class Requirement:
    """A value in SI that must not exceed its limit."""

    criterion: CriterionName
    value: float
    limit: float
    place: str | None = None
    load_ratio: float | None = None
    """The load, or else the stress, over that at the limit, where that is not the ratio of the values."""
    absent: tuple[str, ...] = ()
    """The variable loads without which it arises."""
    combination: str | None = None
    """The name of that in which it arises."""

    @property
    def ratio(self) -> float:
        return self.value / self.limit if self.limit else math.inf

    @property
    def utilisation(self) -> float:
        return self.ratio if self.load_ratio is None else self.load_ratio

    @property
    def is_met(self) -> bool:
        # A load that is met at its full size may have passed the limit on the way there.
        return self.value <= self.limit and self.utilisation <= 1 + 1e-6


@dataclass(frozen=True)
class Verdict:
    """Whether a pane passes, and why.

    Parameters
    ----------
    requirements : tuple of Requirement
        Each has a `criterion`, a `value`, the `limit` of that value, a `utilisation`, a `place`, and the
        variable loads that are `absent` in it or its `combination`.
    notices : tuple of Notice
        Those of the result. Any that is blocking keeps the pane from passing.
    """

    requirements: tuple[Requirement, ...]
    notices: tuple[Notice, ...] = ()

    @property
    def blocking(self) -> tuple[Notice, ...]:
        """The notices that keep the pane from passing."""
        return tuple(notice for notice in self.notices if notice.severity == "blocking")

    @property
    def failed(self) -> tuple[CriterionName, ...]:
        """The criteria that are not met."""
        return tuple(dict.fromkeys(one.criterion for one in self.requirements if not one.is_met))

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why the pane does not pass: the failed criteria, and then the codes of the blocking notices."""
        return (*self.failed, *dict.fromkeys(notice.code for notice in self.blocking))

    @property
    def passes(self) -> bool:
        """Whether every requirement is met, and no notice blocks."""
        return not self.reasons

    @property
    def governing(self) -> Requirement | None:
        """The requirement that is nearest to its limit, or furthest beyond it."""
        return max(
            self.requirements, key=lambda one: (not one.is_met, round(one.utilisation, 6)), default=None
        )

    @property
    def utilisation(self) -> float | None:
        """That of the governing requirement. Above one, the pane fails."""
        return self.governing.utilisation if self.governing else None


class Judged:
    """What has requirements and notices, and so a verdict."""

    requirements: tuple[Requirement, ...]
    notices: tuple[Notice, ...]

    @property
    def verdict(self) -> Verdict:
        """Whether the pane passes, and why."""
        return Verdict(self.requirements, self.notices)

    @property
    def passes(self) -> bool:
        """Whether every requirement is met, and no notice blocks."""
        return self.verdict.passes

    @property
    def utilisation(self) -> float | None:
        """How much of the governing limit is used. Above one, the pane fails."""
        return self.verdict.utilisation
