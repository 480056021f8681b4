"""The band around a curve of probability against load, and the shipped samples behind it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dolfinx_glass.analysis.uncertainty.intervals import UncertainRisk
from dolfinx_glass.analysis.uncertainty.sensitivity import with_surface
from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.published_tests import published_tests
from dolfinx_glass.datasets.tested_scatter import STORM_DAMAGED
from dolfinx_glass.report.render.plots import BLUE, GREY
from dolfinx_glass.strength.predictive import DrawnRisk
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.strength.stress_curve import StressCurve

_POINTS_ON_BAND = 14
_SAMPLE_LINES = {
    "new samples": {"color": "#2e7d32", "alpha": 0.35},
    "weathered samples": {"color": GREY, "alpha": 0.4},
    "storm-damaged samples": {"color": "#b35900", "alpha": 0.7, "linestyle": "--"},
}


@dataclass(frozen=True, eq=False)
class RiskBand:
    """Risks against the load factor: the ends of the interval and the predictive one, and the shipped samples."""

    factors: Floats
    uncertain: Floats | None
    samples: list[tuple[str, list[float]]]

    @classmethod
    def of(cls, curve: StressCurve, top: float) -> "RiskBand":
        """The band up to the load factor `top`, with the samples of the pane's type of glass. Collective."""
        factors, strength = top * np.linspace(0.1, 1, _POINTS_ON_BAND) ** 1.5, curve.strength
        histories = [curve.at(factor) for factor in factors]
        risk = UncertainRisk(curve, DrawnRisk(strength, histories[0].fields[0]))
        uncertain = (
            np.array([(*risk.interval(x), risk.predictive(x)) for x in factors])
            if risk.drawn.sources
            else None
        )
        samples = []
        for dataset in published_tests().values():
            if dataset.is_plate_sample and dataset.case["glass"]["type"] == strength.glass.type:
                age = "storm-damaged" if dataset.name in STORM_DAMAGED else dataset.description.split()[0]
                glass = with_surface(strength, dataset.flaw_set)
                samples.append((f"{age} samples", [total_risk(history, glass) for history in histories]))
        return cls(factors, uncertain, samples)

    @property
    def caption(self) -> str:
        band = "" if self.uncertain is None else " The band is the 95 % interval from the flaws."
        return f"{band} Thin lines are this pane with the faces of each tested sample of its type of glass."

    def draw(self, axes: Any, scale: float, floor: float) -> float:
        """Draw the band and the samples, and return the highest probability among them."""

        def shown(risks: Any) -> Floats:
            return np.maximum(-np.expm1(-np.asarray(risks)), floor)

        loads, named = scale * self.factors, set[str]()
        for name, risks in self.samples:
            label = None if name in named else name
            axes.plot(loads, shown(risks), linewidth=0.6, zorder=1, label=label, **_SAMPLE_LINES[name])
            named.add(name)
        if self.uncertain is not None:
            low, high, predictive = shown(self.uncertain).T
            axes.fill_between(loads, low, high, color=BLUE, alpha=0.15, linewidth=0, label="95 % interval")
            axes.plot(loads, predictive, color=BLUE, linestyle=":", label="predictive")
        drawn = [risks for _, risks in self.samples] + ([] if self.uncertain is None else [self.uncertain])
        return max((float(shown(risks).max()) for risks in drawn), default=0.0)
