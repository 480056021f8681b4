"""The load resistance from a given response, which cannot be solved further."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dolfinx_glass.codes.astm_e1300 import type_factor
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.edges import edge_stress_ratio
from dolfinx_glass.strength.resistance import Resistance, annealed_load_factor
from dolfinx_glass.strength.risk import GlassStrength, risk_of, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.strength.stress_curve import StressCurve
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response, combine, interval_of

_REACH = 1.05
"""How far a response is extended beyond its last step, so that a load just under the resistance finds it."""


@dataclass(frozen=True)
class RiskCurve:
    """The risk against the load level. All methods are collective."""

    response: Response
    seconds: float
    strength: GlassStrength
    survived: History | None = None

    def stress_at(self, level: float) -> StressField:
        """The stress at a load level. Past the last step, it is continued along its tangent."""
        response = self.response
        beyond = 0.0 if response.is_linear else level - response.levels[-1]
        if beyond > 0:
            return combine(np.array([1.0, beyond]), [response.fields[-1], response.rates[-1]])
        return response.at(level)

    def history_at(self, level: float) -> History:
        return History.held([self.stress_at(level)], [self.seconds], survived=self.survived)

    def risk_at(self, level: float) -> float:
        return total_risk(self.history_at(level), self.strength)

    def extended(self) -> StressCurve:
        """The stress at any level, for the ends of intervals, which may lie well above the last step."""
        top = math.inf if self.response.is_linear else float(self.response.levels[-1])
        return StressCurve(self.history_at, top, self.strength)

    def resistance(self, probability: float, annealed: GlassStrength) -> tuple[Resistance, list[Notice]]:
        """The resistance, and the notices that go with it. `annealed` is the glass of E1300's charts."""
        factor = first_crossing(self.risk_at, risk_of(probability), self._search_levels())
        at_edges = first_crossing(
            lambda level: edge_stress_ratio(self.history_at(level), self.strength),
            1.0,
            self._search_levels(),
            power=1.0,
        )
        glass, by_type = self.strength.glass.credited_type, None
        if glass != "annealed" and (
            plain := annealed_load_factor(self.history_at, self._search_levels(), annealed)
        ):
            by_type = plain * type_factor(glass, self.seconds)
        limited_by: Literal["breakage"] | None = None if factor is None else "breakage"
        resistance = Resistance(
            probability, factor, limited_by, edge_stress_load_factor=at_edges, type_factor_load_factor=by_type
        )
        return resistance, [*self._range_notices(factor), *resistance.notices()]

    def _search_levels(self) -> Iterator[float]:
        steps = [float(level) for level in self.response.levels if level > 0]
        yield from [0.0, *steps]
        yield from (2.0**power for power in range(1, 41)) if self.response.is_linear else [_REACH * steps[-1]]

    def _range_notices(self, factor: float | None) -> Iterator[Notice]:
        """Whether the resistance was found, and how far it lies from the solved steps."""
        levels = self.response.levels
        if self.response.is_linear:
            if factor is None:
                yield Notice.warning(
                    "no-resistance", "No resistance is given: no factor on the load reaches the probability."
                )
        elif factor is None:
            yield Notice.of(
                "resistance-above-steps",
                f"No resistance is given: it lies above the last step, at {levels[-1]:.4g} times the load, and a "
                "nonlinear response is not extrapolated that far. Solve to a higher load.",
            )
        elif factor > levels[-1]:
            yield Notice.of(
                "resistance-extrapolated",
                f"The resistance is extrapolated, by {factor / levels[-1] - 1:.2%} beyond the last step.",
            )
        elif factor > 0:
            below, above = levels[interval_of(levels, factor) :][:2]
            if min(factor - below, above - factor) > 0.2 * factor:
                yield Notice.of(
                    "steps-far-apart",
                    f"The resistance is interpolated between steps that are far apart, at {below:.3g} and {above:.3g} "
                    "times the load. Add a step near it.",
                )
