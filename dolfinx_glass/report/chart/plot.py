"""A load-resistance chart as a picture: lines of equal load over width and height."""

import textwrap
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.interlayers import show_temperature
from dolfinx_glass.model.build_ups import BuildUp, show_nominal
from dolfinx_glass.model.rectangles import describe_edges, held_edges
from dolfinx_glass.notices import warning_texts, without
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.plots import literal
from dolfinx_glass.units import show, shown_unit
from dolfinx_glass.workflows.chart import ChartResult

_MARKS = {
    "unstable": ("#f3b8b8", "loses stability first: approximate"),
    "near-unstable": ("#f8dcdc", "lacks the margin on stability"),
    "edge-governed": ("#bfe0e8", "a supported edge governs"),
    "steep": ("#fbe0b0", "too steep for the plate: extrapolated"),
    "unconverged": ("#d9c8f0", "not converged"),
    "thick": ("#cfd4d9", "thick for plate theory"),
}
# Values of the lines, by decade, with the roundest first. Each is drawn if it has room.
_ROUND = ((1,), (2, 5), (3,), (1.5, 4, 7), (2.5, 6, 8), (1.25, 1.75, 3.5, 9), (4.5,))
_ROOM, _FINE = 0.03, 240


def chart_subject(result: ChartResult) -> str:
    """Such as "6 mm annealed glass, four sides simply supported"."""
    case = result.case
    if case.is_layered:
        kelvin = case.interlayer_temperature(case.loads[0])
        warmth = f" at {show_temperature(kelvin)}" if kelvin and case.glazing.interlayers else ""
        return f"{BuildUp.of(case).layup}{warmth}, {describe_edges(held_edges(case))}"
    nominal = case.pane.nominal_thickness
    thickness = show_nominal(nominal) if nominal else f"{show(result.thickness, 'length')} (actual)"
    return f"{thickness} {case.glass.treatment.type} glass, {describe_edges(held_edges(case))}"


def chart_figure(result: ChartResult, *, titled: bool = False) -> Figure:
    """The chart. With `titled` it names its glass and its conditions, so that it can stand alone."""
    panels = 1 if result.edge_stress_load is None else 2
    caption = f"The lines are interpolated between {result.resistance.size} sizes."
    if panels == 2:
        caption += " Use the lower of the two charts."
    size = (7.0, (6.2 if panels == 1 else 9.0) + (0.9 if titled else 0.0))
    return Figure("Chart", partial(_draw, result, titled), caption, size)


def _draw(result: ChartResult, titled: bool, figure: Any) -> None:
    from matplotlib.patches import Patch

    unit = shown_unit("pressure")[0]
    panels = [(f"Load resistance ({unit})", result.resistance, "#0b3d75")]
    if result.edge_stress_load is not None:
        title = f"Load ({unit}) at the allowable edge stress. Use the lower of the two"
        panels = [
            (f"Load resistance ({unit}), free edges NOT COUNTED", result.resistance, "#0b3d75"),
            (title, result.edge_stress_load, "#8a2b0b"),
        ]
    figure.subplots(len(panels))
    for axes, (title, loads, colour) in zip(figure.axes, panels, strict=True):
        (_contours if min(result.resistance.shape) > 1 else _profile)(axes, result, loads, colour)
        axes.set_title(title)
        axes.minorticks_on()
        axes.grid(which="major", alpha=0.55)
        axes.grid(which="minor", alpha=0.18)
        axes.spines[:].set_visible(True)
    keys = [
        Patch(color=colour, label=text) for name, (colour, text) in _MARKS.items() if result.marks[name].any()
    ]
    if keys:
        figure.axes[-1].legend(
            handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, fontsize=8
        )
    if titled:
        conditions = f"{show(result.duration, 'time')}, probability of breakage {result.probability:g}"
        figure.suptitle(f"{textwrap.fill(chart_subject(result), 80)}\n{conditions}", fontsize=10.5)
        lines = [notice.text for notice in result.notices if notice.code in ("section", "glass", "flaws")]
        # The shading and the titles say these already.
        drawn = ("edges-not-counted", "sizes-unstable", "sizes-steep", "sizes-not-converged", "sizes-thick")
        cautions = warning_texts(without(result.notices, *drawn))
        text = " ".join([*lines, *cautions, "This is no chart of ASTM E1300, nor a certified one."])
        figure.supxlabel(literal(textwrap.fill(text, 135)), fontsize=6.5, color="#4a5158")


def _levels(on_diagonal: Floats, low: float, high: float) -> dict[float, float | None]:
    """Round loads, each with the share of the chart's diagonal at which it is crossed, if it is."""
    from matplotlib.ticker import MaxNLocator

    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    if high > 2.5 * low:
        ranks = [np.outer(decades, values).ravel() for values in _ROUND]
    else:
        ranks = [np.asarray(MaxNLocator(10).tick_values(low, high))]
    levels: dict[float, float | None] = {}
    for rank, candidates in enumerate(ranks):
        for level in (float(level) for level in candidates if low < level < high):
            crossed = np.flatnonzero(np.diff(on_diagonal > level))
            if len(crossed):
                share = (crossed[0] + 0.5) / (len(on_diagonal) - 1)
                if all(abs(share - other) > _ROOM for other in (0.0, *filter(None, levels.values()))):
                    levels[level] = share
            elif rank < 3:  # Off the diagonal there is no measure of room, so only the roundest are drawn.
                levels[level] = None
    return dict(sorted(levels.items()))


def _contours(axes: Any, result: ChartResult, loads: Floats, colour: str) -> None:
    from matplotlib.colors import ListedColormap
    from scipy.interpolate import RegularGridInterpolator

    unit, factor = shown_unit("length")
    widths, heights = result.widths / factor, result.heights / factor
    loads = loads / shown_unit("pressure")[1]
    # The load is nearly a power of the sides, so that lines drawn through logarithms hold between the sizes.
    fine = [np.log(np.geomspace(sides[0], sides[-1], _FINE)) for sides in (heights, widths)]
    between = RegularGridInterpolator(
        (np.log(heights), np.log(widths)), np.log(loads), bounds_error=False, fill_value=None
    )
    smooth = np.exp(between(tuple(np.meshgrid(*fine, indexing="ij"))))
    for name, (shade, _) in reversed(_MARKS.items()):
        if (mask := result.marks[name]).any():
            shaded = np.where(mask, 1.0, np.nan)
            axes.pcolormesh(
                widths, heights, shaded, cmap=ListedColormap([shade]), shading="nearest", zorder=0
            )
    axes.set(xlim=widths[[0, -1]], ylim=heights[[0, -1]], xlabel=f"width ({unit})", ylabel=f"height ({unit})")
    xs, ys = (np.linspace(sides[0], sides[-1], 1000) for sides in (widths, heights))
    levels = _levels(np.exp(between((np.log(ys), np.log(xs)))), loads.min(), loads.max())
    if not levels:
        return
    lines = axes.contour(
        np.exp(fine[1]), np.exp(fine[0]), smooth, list(levels), colors=colour, linewidths=1.0
    )
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    for level, share in levels.items():
        if share is None:
            axes.clabel(lines, [level], fmt="%g", fontsize=8)
        else:
            style = {"color": colour, "fontsize": 8, "ha": "center", "va": "center", "bbox": box}
            axes.text(share, share, f"{level:g}", transform=axes.transAxes, **style)


def _profile(axes: Any, result: ChartResult, loads: Floats, colour: str) -> None:
    """Draw the load against the one side that varies."""
    (unit, factor), (pressure, per_pressure) = shown_unit("length"), shown_unit("pressure")
    (name, sides), (other, fixed) = sorted(
        (("width", result.widths), ("height", result.heights)), key=lambda pair: -len(pair[1])
    )
    sides, loads = sides / factor, loads.ravel() / per_pressure
    axes.semilogy(sides, loads, ".-", color=colour)
    for mark, (shade, _) in _MARKS.items():
        mask = result.marks[mark].ravel()
        axes.plot(sides[mask], loads[mask], "o", color=shade, markersize=12, zorder=0)
    axes.set(
        xlabel=f"{name} ({unit}), at a {other} of {show(fixed[0], 'length')}", ylabel=f"load ({pressure})"
    )
