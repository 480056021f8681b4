"""Pictures of a fit."""

import math
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.plots import literal
from dolfinx_glass.strength.risk import risk_of
from dolfinx_glass.studies.fit.result import FitResult, FittedSeries
from dolfinx_glass.units import show, shown_unit

_PROBABILITIES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99])
_MODEL, _OUTLIER = "#1f5fa8", "#c0392b"


def probability_plot(result: FitResult) -> Figure:
    columns = min(len(result.series), 2)
    rows = math.ceil(len(result.series) / columns)

    def draw(figure: Any) -> None:
        for number, series in enumerate(result.series, 1):
            _draw_series(figure.add_subplot(rows, columns, number), series, result)

    caption = (
        "Failures at their median ranks, on Weibull axes. The band is the 95 % profile-likelihood interval at each "
        "load. Each specimen stands at the constant load that gives the case's pane its risk."
    )
    return Figure(
        "Probability plot", draw, caption, (7.0 if columns == 1 else 8.0, 4.4 if columns == 1 else 3.8 * rows)
    )


def _draw_series(axes: Any, series: FittedSeries, result: FitResult) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

    plot, (unit, factor) = series.plot, shown_unit(series.load_kind)
    loads, ranks = plot.loads / factor, -np.log1p(-plot.failure_ranks)
    axes.fill_between(
        loads, plot.lower_risks, plot.upper_risks, color=_MODEL, alpha=0.15, lw=0, label="95 % band"
    )
    axes.plot(loads, plot.risks, color=_MODEL, label=f"Fit, m = {result.m:.3g}")
    for chosen, colour, label in (
        (~plot.is_outlier, "black", "Failures"),
        (plot.is_outlier, _OUTLIER, "Outliers, kept"),
    ):
        if chosen.any():
            axes.plot(
                plot.failure_loads[chosen] / factor, ranks[chosen], "o", ms=3.5, color=colour, label=label
            )
    if len(plot.censored_loads):
        at_foot = np.full(len(plot.censored_loads), 0.02)
        style = {"transform": axes.get_xaxis_transform(), "color": "0.4", "mfc": "none", "label": "Censored"}
        axes.plot(plot.censored_loads / factor, at_foot, ">", **style)
    if series.design_load:
        label = f"{show(series.design_load, series.load_kind, 3)} at {series.design_probability:g}"
        axes.plot(
            series.design_load / factor, risk_of(series.design_probability), "D", color=_MODEL, label=label
        )
    axes.set(xscale="log", yscale="log", ylabel="Probability of breakage", title=literal(series.name))
    axes.set_xlabel(f"Load for {show(result.flaws.duration, 'time')} ({unit})")
    axes.set_yticks(-np.log1p(-_PROBABILITIES), [f"{value:g}" for value in _PROBABILITIES])
    axes.set(
        xlim=loads[[0, -1]],
        ylim=(min(plot.risks[0], ranks.min() / 1.5), max(plot.risks[-1], ranks.max() * 1.2)),
    )
    span = loads[-1] / loads[0]
    steps = (1, 1.5, 2, 3, 4, 6, 8) if span < 15 else (1, 2, 5)
    axes.xaxis.set_major_locator(MaxNLocator(6) if span < 3 else LogLocator(subs=steps, numticks=30))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.grid(True)
    axes.legend(loc="upper left")


def origins_plot(series: FittedSeries) -> list[Figure]:
    """The map of the fracture origins, unless none is known."""
    if not any(specimen.origin for specimen in series.specimens):
        return []
    caption = (
        "As given in the table, before any is moved onto the glass. Check that they lie as in the tests."
    )
    return [Figure(f"Fracture origins of {series.name}", partial(_draw_origins, series), caption, (7.0, 3.8))]


def _draw_origins(series: FittedSeries, figure: Any) -> None:
    figure.set_layout_engine("compressed")
    axes, (unit, factor) = figure.add_subplot(), shown_unit("length")
    load_unit, load_factor = shown_unit(series.load_kind)
    known = [specimen for specimen in series.specimens if specimen.origin]
    axes.plot(*series.outline.T / factor, ".", ms=1.5, color="0.5")
    loads = [specimen.equivalent_load / load_factor for specimen in known]
    dots = axes.scatter(
        *np.array([specimen.origin for specimen in known]).T / factor, c=loads, s=22, zorder=3
    )
    figure.colorbar(dots, ax=axes, label=f"Equivalent load ({load_unit})", shrink=0.8)
    axes.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})")
