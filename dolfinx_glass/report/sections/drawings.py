"""A drawing of a case: its supports and loads, and the mesh that was solved."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.parallel import alone
from dolfinx_glass.report.render.document import HALF_PAGE, Document, Facts, Figure, Section
from dolfinx_glass.report.render.panels import first_page_size
from dolfinx_glass.report.render.plots import BLUE, GREY, literal, place_axes
from dolfinx_glass.report.sections.glazing import section_figure
from dolfinx_glass.report.sections.inputs import input_sections, show_support, with_loads
from dolfinx_glass.report.sections.maps import View
from dolfinx_glass.units import show_number, shown_unit

_SUPPORT_COLOURS = (BLUE, "#1a7f37", "#6f42c1", "#00838f")
_LOAD_COLOURS = ("#c62828", "#e07b00", "#ad1457")
_ALONG_FACET = (np.linspace(0, 1, 6), np.zeros(6))
_MOST_LABELS, _MOST_KEYS = 30, 12
_LABELS_ON_FIRST_PAGE = 8
# In inches: the room left of and below the axes, for a dimension, and for a row of the key.
_LEFT, _BELOW, _DIMENSION, _KEY_ROW = 0.62, 0.42, 0.3, 0.15


def solved_drawing(solution: Solution) -> Figure:
    """The drawing of a solved case, with its mesh. Rank-local."""
    return _drawing(solution.solver.case, solution.layout, solution.solver.model, is_solved=True)


def _unsolved(case: Case) -> tuple[Layout, PaneModel]:
    layout = lay_out(case)
    return layout, build_model(case, layout, 0, "shell", alone()).model


def case_drawing(case: Case) -> Figure:
    """The drawing without a mesh, for commands that solve a case under other loads than it states. Rank-local."""
    return _drawing(case, *_unsolved(case))


def with_overview(
    report: Document,
    given: Case,
    facts: Facts,
    checks: Sequence[Section],
    beside: Sequence[Figure],
    shown: Solution | Outcome,
) -> Document:
    """The report with its first page and the inputs of the `given` case. Rank-local.

    The first page has the facts, the highest `checks`, the section, and a drawing with a map `beside` it. That is of
    the solution or the combination that is `shown`. The inputs end with a larger one, if it has more to show.
    """
    if isinstance(shown, Solution):
        case, layout, model, larger = (
            shown.solver.case,
            shown.layout,
            shown.solver.model,
            [solved_drawing(shown)],
        )
    else:
        case = given.model_copy(update={"loads": tuple(shown.scenario.placed_loads)})
        layout, model = _unsolved(case)
        is_crowded = len(_outline_names(model)) > _LABELS_ON_FIRST_PAGE or len(layout.support_places) > 3
        larger = [_drawing(case, layout, model)] if is_crowded else []
    pictures = [section_figure(case), _drawing(case, layout, model, is_small=True), *beside]
    first_page = [with_loads(facts, given), *checks, *pictures]
    return replace(report, first_page=first_page, inputs=[*input_sections(given), *larger, *report.inputs])


def _drawing(
    case: Case, layout: Layout, model: PaneModel, *, is_solved: bool = False, is_small: bool = False
) -> Figure:
    nodes = _with_mirror_images(model, model.mesh.nodes[None]).reshape(-1, 3)
    view = View.of(nodes)
    extent = np.ptp(view(nodes), axis=0)
    marked = _marked(case, layout)
    keys = sum(support.kind not in ("free", "symmetry") for support in case.supports) + sum(marked)
    if not all(marked):
        keys += 1  # The loads on the whole pane share one.
    below = _BELOW + (_KEY_ROW * math.ceil(keys / 2) if keys <= _MOST_KEYS else 0.0)
    width, height = first_page_size(extent) if is_small else (7.0, 4.3)
    scale = min((np.array([width - _LEFT, max(height - below, 1.6)]) - _DIMENSION - 0.1) / extent)
    across, up = scale * extent + _DIMENSION + 0.1
    frame = (_LEFT + (width - _LEFT - across) / 2, below, across, up)
    draw = partial(_draw, case, layout, model, view, frame, is_solved)
    if is_small:
        return Figure("Pane, from the front", draw, size=(width, below + up))
    part = " The mesh covers the part that was solved." if model.cuts and is_solved else ""
    caption = f"Seen from the front, on which positive loads push.{part}"
    return Figure("Supports and loads", draw, caption, (width, below + up))


def _outline_names(model: PaneModel) -> list[str]:
    """The edges and holes of the whole pane."""
    places, cuts = (*model.mesh.edges, *model.mesh.holes), {line for cut in model.cuts for line in cut.lines}
    return list(
        dict.fromkeys(image for name in places for image, _ in model.images_of(name) if image not in cuts)
    )


def _marked(case: Case, layout: Layout) -> list[bool]:
    """Whether each load has a mark of its own. Those on the whole pane share one, which keeps it clear."""
    pairs = zip(case.loads, layout.load_places, strict=True)
    return [bool(on or load.corner or load.level is not None) for load, on in pairs]


def _with_mirror_images(model: PaneModel, curves: Floats) -> Floats:
    """The curves, of shape (curves, points, 3), with all their mirror images."""
    for cut in model.cuts:
        image = curves.copy()
        image[..., cut.mirror.axis] = 2 * cut.mirror.position - image[..., cut.mirror.axis]
        curves = np.concatenate([curves, image])
    return curves


def _curves(model: PaneModel, facets: Ints) -> Floats:
    return model.mesh.positions(model.mesh.line_points(facets, _ALONG_FACET)).reshape(
        -1, len(_ALONG_FACET[0]), 3
    )


def _place_curves(model: PaneModel, place: str) -> Floats:
    """A line, or the outline of an area, wherever on the whole pane it lies."""
    mesh, pieces = model.mesh, [np.empty((0, len(_ALONG_FACET[0]), 3))]
    for image, mirrors in model.images_of(place):
        if image in mesh.spots:
            curves = np.repeat(mesh.positions(mesh.spots[image])[::7, None], len(_ALONG_FACET[0]), axis=1)
        elif image in mesh.areas:
            facets = mesh.all_facets[np.isin(mesh.all_facets[:, 0], mesh.areas[image])]
            middles = mesh.facet_nodes(facets)[:, 2]
            on_cuts = [mesh.facet_nodes(mesh.lines[line])[:, 2] for cut in model.cuts for line in cut.lines]
            is_inner = (np.bincount(middles)[middles] > 1) | np.isin(middles, np.concatenate([[], *on_cuts]))
            curves = _curves(model, facets[~is_inner])
        elif image in mesh.lines:
            curves = _curves(model, mesh.lines[image])
        else:
            continue
        for mirror in mirrors:
            curves[..., mirror.axis] = 2 * mirror.position - curves[..., mirror.axis]
        pieces.append(curves)
    return np.concatenate(pieces)


def _draw(
    case: Case,
    layout: Layout,
    model: PaneModel,
    view: View,
    frame: tuple[float, float, float, float],
    is_solved: bool,
    figure: Any,
) -> None:
    axes, mesh, is_small = place_axes(figure, *frame), model.mesh, figure.get_figwidth() <= HALF_PAGE[0]
    if is_solved:
        _add_curves(axes, view(_curves(model, mesh.all_facets)), colors="#d0d4d9", linewidths=0.4)
        for line in (line for cut in model.cuts for line in cut.lines):
            curves = view(_with_mirror_images(model, _curves(model, mesh.lines[line])))
            _add_curves(axes, curves, colors=GREY, linewidths=0.6, linestyles=":")
    points = view(_with_mirror_images(model, mesh.nodes[None])).reshape(-1, 2)
    names, centres = _outline_names(model), []
    for name in names:
        rim, is_hole = _place_curves(model, name), name in layout.geometry.holes
        _add_curves(axes, view(rim), colors="black", linewidths=1.0)
        if len(names) <= (_LABELS_ON_FIRST_PAGE if is_small else _MOST_LABELS):
            _label(axes, name, rim.reshape(-1, 3), view, points.mean(axis=0), is_hole=is_hole)
        if is_hole:
            centres.append(view(rim.min(axis=(0, 1)) + rim.max(axis=(0, 1))) / 2)
    for number, (support, places) in enumerate(zip(case.supports, layout.support_places, strict=True)):
        if support.kind not in ("free", "symmetry"):
            curves = view(np.concatenate([_place_curves(model, place) for place in places]))
            colour = _SUPPORT_COLOURS[number % len(_SUPPORT_COLOURS)]
            _add_curves(
                axes, curves, colors=colour, linewidths=3.2, label=f"S{number + 1}: {show_support(support)}"
            )
    _draw_loads(axes, case, layout, model, view)
    _draw_dimensions(axes, points, np.reshape(centres, (-1, 2)), frame[2], is_flat=mesh.is_flat)
    axes.set_xlabel(view.labels[0], fontsize=8, labelpad=2)
    axes.set_ylabel(view.labels[1], fontsize=8, labelpad=2)
    if len(axes.get_legend_handles_labels()[1]) <= _MOST_KEYS:
        figure.legend(
            loc="lower center", ncols=2, fontsize=7, borderaxespad=0, borderpad=0.25, columnspacing=1
        )


def _add_curves(axes: Any, curves: Floats, **style: Any) -> None:
    from matplotlib.collections import LineCollection

    axes.add_collection(LineCollection(list(curves), capstyle="round", snap=False, **style), autolim=False)


def _draw_loads(axes: Any, case: Case, layout: Layout, model: PaneModel, view: View) -> None:
    spread = []
    for index, (load, is_marked) in enumerate(zip(case.loads, _marked(case, layout), strict=True)):
        colour, label = _LOAD_COLOURS[index % len(_LOAD_COLOURS)], f"L{index + 1}: {load.kind}"
        if not is_marked:
            spread.append(index + 1)
        elif on := layout.load_places[index]:
            curves = np.concatenate([_place_curves(model, place) for place in on])
            _add_curves(axes, view(curves), colors=colour, linewidths=1.8, label=label, zorder=4)
            off_centre = curves.mean(axis=(0, 1)) - np.ptp(curves, axis=(0, 1)) / 4  # Clear of a dimension.
            _draw_direction(axes, load, view, off_centre, colour)
        elif load.corner:
            vertical, horizontal = load.corner.split("-")
            corner = layout.bounds[[int(horizontal == "right"), int(vertical == "top")], [0, 1]]
            axes.plot(*view(np.append(corner, 0.0)), "o", color=colour, markersize=7, label=label, zorder=4)
        else:
            axes.plot(*_marks(model, view, load.level).T, "v", color=colour, markersize=4, label=label)
    if spread:
        label = textwrap.shorten(", ".join(f"L{number}" for number in spread), 20, placeholder=" …")
        if len(spread) > 2 and spread[-1] - spread[0] == len(spread) - 1:
            label = f"L{spread[0]} to L{spread[-1]}"
        axes.plot(*_marks(model, view).T, ".", color="#e0a0a0", markersize=2.5, label=f"{label}: whole pane")


def _draw_dimensions(axes: Any, points: Floats, centres: Floats, inches: float, *, is_flat: bool) -> None:
    """Draw the overall sizes above and on the right, and ticks at the holes. The axes are `inches` wide."""
    low, high = points.min(axis=0), points.max(axis=0)
    inch, unit = (high - low)[0] / (inches - _DIMENSION - 0.1), shown_unit("length")[0]
    line = {"color": "#24292f", "linewidth": 0.6}
    for along, axis in enumerate((axes.xaxis, axes.yaxis)):
        corners, outwards = np.array([high, high]), np.eye(2)[1 - along]
        corners[0, along] = low[along]
        ends = corners + 0.13 * inch * outwards
        axes.annotate("", *ends, arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, **line})
        for corner in corners:
            axes.plot(*(corner + np.outer([0.04, 0.17], inch * outwards)).T, **line)
        text = f"{show_number((high - low)[along])} {unit}" + ("" if is_flat else ", projected")
        place = {"ha": "left", "va": "center", "rotation": 90} if along else {"ha": "center", "va": "bottom"}
        axes.annotate(text, ends.mean(axis=0), 2 * outwards, textcoords="offset points", fontsize=8, **place)
        ticks: list[float] = []
        for tick in (*centres[:, along], low[along], high[along]):
            if all(abs(tick - other) > (0.12 if along else 0.22) * inch for other in ticks):
                ticks.append(tick)
        axis.set_ticks(ticks, [show_number(round(tick, 2)) for tick in ticks], fontsize=7)
    limits = np.array([low - 0.1 * inch, high + _DIMENSION * inch])
    axes.set(xlim=limits[:, 0], ylim=limits[:, 1])


def _label(axes: Any, name: str, rim: Floats, view: View, centre: Floats, *, is_hole: bool) -> None:
    """Write the name beside an edge or a hole, on the side of the pane's `centre`."""
    middle = (rim.min(axis=0) + rim.max(axis=0)) / 2
    radii, extent = np.linalg.norm(rim - middle, axis=1), np.ptp(view(rim), axis=0)
    nearest = view(middle if is_hole else rim[np.argmin(radii)])
    inwards = np.where(centre > nearest, 1, -1)
    if is_hole and np.ptp(radii) < 0.03 * radii.max():
        name += f"\nØ {show_number(2 * radii.mean() / shown_unit('length')[1], 3)}"
    if is_hole or extent.min() > 0.6 * extent.max():  # Or a rounded corner.
        at, offset = nearest + inwards * extent / 2 if is_hole else nearest, 2 * inwards
        place = {"ha": "left" if inwards[0] > 0 else "right", "va": "bottom" if inwards[1] > 0 else "top"}
    else:
        is_upright = extent[1] > extent[0]
        # Off the middle, where point loads tend to be.
        aside = view(
            rim[np.argmin(np.linalg.norm(rim - (0.7 * rim.min(axis=0) + 0.3 * rim.max(axis=0)), axis=1))]
        )
        at, offset = aside, 8 * inwards * ((1, 0) if is_upright else (0, 1))
        place = {"ha": "center", "va": "center", "rotation": "vertical" if is_upright else "horizontal"}
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85}
    axes.annotate(literal(name), at, offset, textcoords="offset points", fontsize=6.5, bbox=box, **place)


def _draw_direction(axes: Any, load: Load, view: View, at: Floats, colour: str) -> None:
    if load.direction[-1] in "xy":
        sign = np.sign(load.value.value) * (-1 if "-" in load.direction else 1)
        along = view(np.eye(3)["xy".index(load.direction[-1])])
        tail = -18 * sign * along / max(np.linalg.norm(along), 1e-12)
        axes.annotate(
            "", view(at), tail, textcoords="offset points", arrowprops={"arrowstyle": "->", "color": colour}
        )


def _marks(model: PaneModel, view: View, level: float | None = None) -> Floats:
    """A grid of points on the pane, up to a level."""
    known = np.concatenate([model.mesh.nodes, model.mesh.positions(model.mesh.area_points())])
    points = _with_mirror_images(model, known[None]).reshape(-1, 3)
    flat = view(points if level is None else points[points[:, 1] < level])
    spacing = np.ptp(flat, axis=0).max() / (11 if level is None else 7)
    grid = (flat - flat.mean(axis=0)) / spacing
    near = np.linalg.norm(grid - np.round(grid), axis=1) < 0.35
    marks = np.unique(np.round(grid[near]), axis=0) * spacing + flat.mean(axis=0)
    return marks[np.all((marks > flat.min(axis=0)) & (marks < flat.max(axis=0)), axis=1)]
