"""The stress at any load factor without a further solve, and the factor at which a risk is reached."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from dolfinx_glass.strength.risk import GlassStrength, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import combine
from dolfinx_glass.stress.similarity import Similarity

_NEAR, _STEP, _MOST_STEPS = 0.997, 1.3, 30


def scaled(history: History, factor: float) -> History:
    """The history with every stress but that of a proof load times a factor."""
    fields = {field: field.scaled(factor) for field in history.distinct_fields}
    return replace(history, fields=tuple(fields[field] for field in history.fields))


@dataclass(frozen=True)
class StressCurve:
    """The stress at any load factor. Methods are collective.

    Above `top`, the stress that the load adds keeps its shape and grows as a power.
    """

    solved_at: Callable[[float], History]
    top: float
    strength: GlassStrength
    """The glass whose risk sets the power of that growth."""
    limit: float = math.inf
    """The factor at which the pane loses stability, if that is known."""

    def at(self, factor: float) -> History:
        if factor <= self.top:
            return self.solved_at(factor)
        return self._grown((factor / self.top) ** self._power)

    def thicker(self, ratio: float) -> "StressCurve":
        """The curve of a pane `ratio` times as thick, by von Kármán's similarity."""
        similarity = Similarity(thickness=ratio)
        return StressCurve(
            lambda factor: scaled(self.at(factor / similarity.pressure), similarity.stress),
            math.inf,
            self.strength,
            self.limit * similarity.pressure,
        )

    def longer(self, ratio: float) -> "StressCurve":
        """The curve with all loads acting `ratio` times as long, at the same stress."""

        def at(factor: float) -> History:
            history = self.at(factor)
            return replace(history, times=history.times * ratio)

        return replace(self, solved_at=at, top=math.inf)

    @cached_property
    def _ends(self) -> tuple[History, History]:
        return self.solved_at(0.0), self.solved_at(self.top)

    def _grown(self, growth: float) -> History:
        rest, last = self._ends
        starts = dict(zip(last.fields, rest.fields, strict=True))
        fields = {end: combine(np.array([1 - growth, growth]), [start, end]) for end, start in starts.items()}
        return replace(last, fields=tuple(fields[field] for field in last.fields))

    @cached_property
    def _power(self) -> float:
        histories = (self._ends[1], self.solved_at(_NEAR * self.top), self._grown(_NEAR))
        last, solved, proportional = (total_risk(history, self.strength) for history in histories)
        if not (solved > 0 and 0 < proportional < last):
            return 1.0
        return float(np.clip(math.log(solved / last) / math.log(proportional / last), 0.3, 2.0))


def factor_where(risk_at: Callable[[float], float], target: float, guess: float) -> float | None:
    """The factor near a guess at which a rising risk reaches a target: zero if it starts above, None if never."""
    remembered = cache(risk_at)
    levels = (guess * _STEP ** np.arange(-_MOST_STEPS, _MOST_STEPS)).tolist()
    start = _MOST_STEPS
    while start and remembered(levels[start]) >= target:
        start -= 1
        if start == _MOST_STEPS - 4 and remembered(0.0) >= target:
            return 0.0
    return first_crossing(remembered, target, levels[start:], tolerance=3e-4)
