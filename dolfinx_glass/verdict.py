"""Whether a pane passes. Every command that says so asks here."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from dolfinx_glass.notices import Notice

type CriterionName = Literal[
    "probability", "stress", "edge stress", "load resistance", "deflection", "stability", "convergence", "gap"
]
KIND_OF_CRITERION = {
    "stress": "stress",
    "edge stress": "stress",
    "load resistance": "pressure",
    "deflection": "length",
    "gap": "length",
}
"""The kind of quantity of each criterion whose value is no plain number."""

# Within these factors of a limit, the finer mesh or the shell that the resistance may take could turn the verdict.
_CLOSE_PROBABILITY, _CLOSE_STRESS, _CLOSE_DEFLECTION = 1.3, 1.05, 1.02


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
    """The name of the combination in which it arises."""

    @property
    def ratio(self) -> float:
        return self.value / self.limit if self.limit else math.inf

    @property
    def utilisation(self) -> float:
        """Infinite where a figure is not a number, so that such a requirement governs."""
        utilisation = self.ratio if self.load_ratio is None else self.load_ratio
        return math.inf if math.isnan(self.ratio) or math.isnan(utilisation) else utilisation

    @property
    def rank(self) -> tuple[bool, float]:
        """The key by which requirements are sorted, the gravest last."""
        return not self.is_met, round(self.utilisation, 6)

    @property
    def is_met(self) -> bool:
        # A load that is met at its full size may have passed the limit on the way there.
        return self.value <= self.limit and self.utilisation <= 1 + 1e-6


def is_close(requirements: Iterable[Requirement], tolerance: float) -> bool:
    """Whether some limit is nearly met, and none is clearly missed. `tolerance` is that of the risk."""
    margins = {"probability": _CLOSE_PROBABILITY + 2 * tolerance, "deflection": _CLOSE_DEFLECTION}
    pairs = [
        (requirement.ratio, margins.get(requirement.criterion, _CLOSE_STRESS)) for requirement in requirements
    ]
    return any(ratio * margin > 1 for ratio, margin in pairs) and all(
        ratio <= margin for ratio, margin in pairs
    )


@dataclass(frozen=True)
class Verdict:
    """Whether a pane passes, and why.

    Parameters
    ----------
    requirements : tuple of Requirement
        Each has a `criterion`, a `value`, the `limit` of that value, a `utilisation`, a `place`, and the
        variable loads that are `absent` in it or its `combination`.
    notices : tuple of Notice
        The notices of the result. Any that is blocking keeps the pane from passing.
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
        return tuple(
            dict.fromkeys(
                requirement.criterion for requirement in self.requirements if not requirement.is_met
            )
        )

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
        return max(self.requirements, key=lambda requirement: requirement.rank, default=None)

    @property
    def utilisation(self) -> float | None:
        """The utilisation of the governing requirement. Above one, the pane fails."""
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
