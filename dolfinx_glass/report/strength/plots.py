"""Probability plots, on which the right law is a straight line."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fitting.law_tests import in_order, kaplan_meier
from dolfinx_glass.fitting.strength_laws import LAWS, LawFit
from dolfinx_glass.fitting.strength_tests.result import Laws, Sample, StrengthResult
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.plots import literal
from dolfinx_glass.report.render.text import inert
from dolfinx_glass.report.wording import listed
from dolfinx_glass.units import show_number, shown_unit, unit_factor

LAW_NAMES = {"weibull": "Weibull", "gumbel": "Gumbel minimum", "normal": "Normal", "lognormal": "Lognormal"}
_TICKS = np.array([1e-5, 1e-4, 0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.999])
_MOST_IN_LEGEND = 10


@dataclass(frozen=True)
class Scale:
    """Shows strengths: in the table's own unit, or in the reader's where a rig computed them."""

    unit: str
    factor: float

    @classmethod
    def of(cls, result: StrengthResult) -> "Scale":
        if not result.from_loads:
            return cls(result.unit or "", 1.0)
        unit, size = shown_unit("stress")
        return cls(unit, unit_factor("MPa", "stress") / size)

    def number(self, value: float) -> str:
        return show_number(value * self.factor)

    def __call__(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}".strip()

    def heading(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name


def split_origins(sample: Sample) -> dict[str, Laws]:
    """The origins whose laws are not simply those of the whole sample."""
    return {origin: laws for origin, laws in sample.origins.items() if (laws.broken != sample.broken).any()}


def plotting_positions(laws: Laws) -> tuple[Floats, Floats]:
    """The failures, and the middle of Kaplan and Meier's step at each: (i − ½)/n without survivors."""
    values, broken = in_order(laws.strengths, laws.broken)
    steps = np.append(0.0, kaplan_meier(broken))
    return values[broken], ((steps[:-1] + steps[1:]) / 2)[broken]


def _series(axes: Any, laws: Laws, law: LawFit, scale: Scale, colour: str, label: str | None) -> Floats:
    """Draws the failures and their law, and returns the values that the line spans."""
    height = LAWS[law.law].family.quantile
    values, positions = plotting_positions(laws)
    axes.plot(values * scale.factor, height(positions), "o", ms=3, color=colour, label=label)
    span = np.linspace(min(0.9 * values[0], law.fractile), 1.05 * values[-1], 200)
    axes.plot(span * scale.factor, height(np.clip(law.cdf(span), 1e-300, 1 - 1e-16)), lw=1, color=colour)
    return span


def _paper(axes: Any, law: str, shown: list[Laws], scale: Scale, fractile: float) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, ScalarFormatter

    height = LAWS[law].family.quantile
    if LAWS[law].logarithmic:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        axes.xaxis.set_major_locator(MaxNLocator(6) if high < 6 * low else LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_locator(NullLocator())
    positions = np.concatenate([plotting_positions(laws)[1] for laws in shown])
    axes.set_yticks(height(_TICKS), [f"{100 * tick:g}" for tick in _TICKS])
    axes.set_ylim(height(np.minimum(positions.min(), fractile)) - 0.4, height(positions.max()) + 0.4)
    axes.set(xlabel=literal(inert(scale.heading("Strength"))), ylabel="Probability of failure (%)")
    axes.grid()


def _draw_laws(result: StrengthResult, laws: Laws, scale: Scale, figure: Any) -> None:
    for axes, law in zip(figure.subplots(2, 2).flat, laws.laws, strict=True):
        height = LAWS[law.law].family.quantile
        span = _series(axes, laws, law, scale, "C0", "failures")
        if law is laws.weibull and laws.two_populations:
            mixed = np.clip(laws.two_populations.cdf(span), 1e-300, 1 - 1e-16)
            axes.plot(span * scale.factor, height(mixed), "--", lw=1, color="C2", label="two populations")
        ends = np.array([law.fractile_bound, law.fractile]) * scale.factor
        label = f"{100 * result.fractile:g} % fractile and its bound"
        axes.plot(ends, height(np.full(2, result.fractile)), "|-", color="C3", label=label)
        if len(survivors := laws.strengths[~laws.broken] * scale.factor):
            top = {"transform": axes.get_xaxis_transform(), "color": "0.45", "ms": 3}
            axes.plot(survivors, np.full(len(survivors), 0.98), ">", label="survivors", **top)
        _paper(axes, law.law, [laws], scale, result.fractile)
        axes.set_title(f"{LAW_NAMES[law.law]}: p = {law.p_value:.2g}")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _draw_together(result: StrengthResult, series: dict[str, Laws], scale: Scale, figure: Any) -> None:
    axes = figure.subplots()
    for number, laws in enumerate(series.values()):
        _series(axes, laws, laws.weibull, scale, f"C{number % 10}", None)
    _paper(axes, "weibull", list(series.values()), scale, result.fractile)
    if len(series) <= _MOST_IN_LEGEND:
        figure.legend(
            axes.lines[::2], [literal(inert(name[:40])) for name in series], loc="outside right upper"
        )


def laws_figure(result: StrengthResult, laws: Laws, title: str) -> Figure:
    caption = (
        "Each law on its own paper, with the Anderson–Darling p-value. A right law gives a straight row."
    )
    return Figure(title, partial(_draw_laws, result, laws, Scale.of(result)), caption, (7.0, 4.3))


def overview_figure(result: StrengthResult) -> Figure:
    """The four laws of a plain sample, or else the Weibull plots of all samples and origins together."""
    series: dict[str, Laws] = {}
    for sample in result.samples:
        for origin, laws in (split_origins(sample) or {"": sample}).items():
            series[listed(sample.name, origin)] = laws
    if len(series) == 1 and not split_origins(result.samples[0]):
        return laws_figure(result, result.samples[0], "Probability plots")
    draw = partial(_draw_together, result, series, Scale.of(result))
    return Figure("Weibull plot", draw, "Failures, and the Weibull law of each sample or origin.")
