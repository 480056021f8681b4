"""The strength plot and the origin map of a simulation."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.plots import GREY, literal
from dolfinx_glass.report.sections.maps import View
from dolfinx_glass.simulation.panes import Panes
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.stress.field import Region
from dolfinx_glass.units import shown_unit
from dolfinx_glass.workflows.simulate.workflow import SimulationResult

_MOST_ORIGINS, _MOST_MARKS, _MOST_NAMES, _MOST_CELLS = 5000, 400, 6, 300_000
_GLASS = "#dfe4e8"
_POINTS_ON_CURVE = 10
_PROBABILITIES = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.999)


def strength_figure(result: SimulationResult) -> Figure | None:
    """The failure loads and the stresses at the origins, or None where no pane broke. Collective."""
    experiment, panes = result.experiment, result.panes
    if result.survivors == len(panes):
        return None
    curve = None
    factors = panes.load_factor[panes.load_factor > 0]
    if experiment.history_at and len(factors):
        levels = np.geomspace(factors.min(), factors.max(), _POINTS_ON_CURVE)
        risks = [total_risk(experiment.history_at(level), experiment.strength) for level in levels]
        curve = levels, np.array(risks)
    caption = (
        "Left: the fraction broken, on Weibull's scale. Right: the largest principal stress at the origin, before "
        "the RCSS is taken off, by population."
    )
    return Figure("Strength", partial(_draw_strength, result, curve), caption, (7.0, 3.2))


def _draw_strength(result: SimulationResult, curve: tuple[Floats, Floats] | None, figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    _draw_failures(left, result, curve)
    _draw_stresses(right, result)


def _draw_failures(axes: Any, result: SimulationResult, curve: tuple[Floats, Floats] | None) -> None:
    from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullLocator

    panes = result.panes
    scale, label, values = 1.0, "load factor", panes.load_factor
    if result.last_load_factor is None:
        label, values = "time (s)", panes.time
    elif result.load:
        unit, size = shown_unit(result.load[1])
        scale, label = abs(result.load[0]) / size, f"{result.load[1]} ({unit})"
    values = np.sort(values[~panes.survived])
    risks = -np.log1p(-(np.arange(len(values)) + 0.5) / len(panes))
    marks = np.unique(
        np.searchsorted(risks, np.geomspace(risks[0], risks[-1], _MOST_MARKS)).clip(max=len(risks) - 1)
    )
    axes.semilogy(scale * values[marks], risks[marks], ".", markersize=3, label="virtual panes")
    if curve is not None:
        axes.loglog(scale * curve[0], np.maximum(curve[1], 1e-300), "k", linewidth=0.8, label="integral")
        axes.axvline(scale, color=GREY, linestyle=":", label="stated load")
        low, high = axes.get_xlim()
        steps = (1, 2, 5) if high < 300 * low else (1,)
        axes.xaxis.set_major_locator(MaxNLocator(6) if high < 4 * low else LogLocator(subs=steps))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(-np.log1p(-np.array(_PROBABILITIES)), [f"{p:g}" for p in _PROBABILITIES])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set(xlabel=label, ylabel="fraction broken", ylim=(risks[0] / 2, 2 * risks[-1]))
    axes.grid()
    axes.legend(loc="lower right", frameon=True, edgecolor="none", framealpha=0.9)


def _draw_stresses(axes: Any, result: SimulationResult) -> None:
    panes, (unit, size) = result.panes, shown_unit("stress")
    names = list(result.population_shares)
    stresses = [panes.stress[panes.population == name] / size for name in names]
    *_, bars = axes.hist(stresses, bins=50, stacked=True)
    axes.margins(y=0.08 * (1 + len(names)))  # Room for the legend.
    axes.set(xlabel=f"stress at the origin ({unit})", ylabel="panes")
    # Labels are given outright, since Matplotlib would hide a name that starts with an underscore.
    axes.legend(bars if len(names) > 1 else [bars], [literal(name) for name in names])


def origin_figure(result: SimulationResult) -> Figure | None:
    """The map of the origins, or None where no pane broke or the stresses have no positions. Rank-local."""
    regions = [region.unfolded() for region in result.experiment.loading.sites.regions if len(region.weights)]
    points = np.concatenate([region.points for region in regions])
    if result.survivors == len(result.panes) or not np.ptp(points, axis=0).any():
        return None
    view = View.of(points)
    width, height = np.ptp(view(points), axis=0)
    size = (7.0, float(np.clip(6.0 * height / (width or height) + 1.0, 2.4, 5.0)))
    count = min(len(result.panes) - result.survivors, _MOST_ORIGINS)
    caption = f"Where {count} of the panes broke, at whatever load. All faces are seen from the same side."
    return Figure("Origins", partial(_draw_origins, result.panes, regions, view), caption, size)


def _draw_origins(panes: Panes, regions: Sequence[Region], view: View, figure: Any) -> None:
    from matplotlib.colors import ListedColormap

    axes, largest = figure.subplots(), max(regions, key=lambda region: len(region.weights))
    x, y = view(largest.points).T
    if largest.cells is not None and len(largest.cells) <= _MOST_CELLS:
        triangles, grey = largest.cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), ListedColormap([_GLASS])
        axes.tripcolor(x, y, triangles, np.zeros(len(x)), shading="gouraud", cmap=grey, rasterized=True)
    else:
        every = 1 + len(x) // _MOST_CELLS
        axes.plot(x[::every], y[::every], "s", color=_GLASS, markersize=3, rasterized=True)
    axes.use_sticky_edges = False
    shown = np.flatnonzero(~panes.survived)[:_MOST_ORIGINS]
    faces = [region.name for region in regions if region.kind == "surface"]
    group_of = {region.name: f"{region.kind}s" for region in regions}
    group_of |= {name: name for name in faces} if len(faces) <= _MOST_NAMES else {}
    groups = np.array([group_of[name] for name in panes.region[shown]])
    names, counts = np.unique(groups, return_counts=True)
    handles, labels = [], []
    for name, count in sorted(zip(names, counts, strict=True), key=lambda pair: -pair[1]):
        x, y = view(panes.origin[shown[groups == name]]).T
        handles += axes.plot(x, y, ".", markersize=2.5 if len(shown) > 500 else 5, alpha=0.7, rasterized=True)
        labels.append(literal(f"{name}: {count}"))
    axes.autoscale_view()
    axes.set(xlabel=view.labels[0], ylabel=view.labels[1], aspect="equal")
    figure.legend(handles, labels, loc="outside lower center", ncols=4, markerscale=3)
