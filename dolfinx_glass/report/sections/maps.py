"""Maps of stress and risk over the faces, with close-ups at holes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.panels import Panels
from dolfinx_glass.strength.risk import GlassStrength, risk_densities
from dolfinx_glass.stress.field import Region, StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.units import show, shown_unit
from dolfinx_glass.verdict import Requirement

_STRESS, _DENSITY = 0, 1
"""The columns of a region's `stress` in which the values to draw travel between ranks."""
_MOST_FACES, _MOST_HOLES, _MOST_POINTS = 4, 3, 200_000
_DECADES = 4


@dataclass(frozen=True)
class View:
    """The plane that a pane is drawn in, in the unit that people see."""

    axes: Floats
    labels: tuple[str, str]

    @classmethod
    def of(cls, points: Floats) -> "View":
        """The view along the global axis nearest to the pane's normal, or else along that normal."""
        unit, factor = shown_unit("length")
        sample = points[:: 1 + len(points) // 5000]
        principal = np.linalg.eigh(np.cov(sample.T))[1].T if len(sample) > 2 else np.eye(3)[::-1]
        normal = int(np.argmax(abs(principal[0])))
        if (
            abs(principal[0, normal]) < 0.9
            and np.ptp(points[:, 2]) > 0.5 * np.ptp(points[:, :2], axis=0).min()
        ):
            return cls(principal[:0:-1] / factor, (f"along the pane ({unit})", f"across the pane ({unit})"))
        first, second = (
            axis for axis in range(3) if axis != (normal if abs(principal[0, normal]) >= 0.9 else 2)
        )
        return cls(
            np.eye(3)[[first, second]] / factor, (f"{'xyz'[first]} ({unit})", f"{'xyz'[second]} ({unit})")
        )

    def __call__(self, points: Floats) -> Floats:
        return points @ self.axes.T

    def bounds(self, regions: Sequence[Region]) -> Floats:
        """The lowest and the highest corner."""
        points = self(np.concatenate([region.points for region in regions]))
        return np.array([points.min(axis=0), points.max(axis=0)])


def _gathered(history: History, strength: GlassStrength) -> list[Region]:
    """The whole regions, with the highest stress and the risk density at each point. Collective."""
    densities, field = risk_densities(history, strength), history.fields[0]
    columns = []
    for index, region in enumerate(field):
        stresses = (principal_stresses(f.regions[index].stress)[0] for f in history.distinct_fields)
        zeros = np.zeros(len(region.weights))
        columns.append(
            np.column_stack([np.max(list(stresses), axis=0), densities.get(region.name, zeros), zeros])
        )
    return whole_regions(field.with_stress(columns))


def whole_regions(field: StressField) -> list[Region]:
    """The regions with the points of all ranks, and their mirror images. Collective."""
    return [region for region in field.gathered().unfolded() if len(region.weights)]


def _faces(regions: Sequence[Region]) -> list[Region]:
    """The faces among the regions, as far as they can be drawn."""
    faces = [region for region in regions if region.kind == "surface"]
    if not all(face.ply for face in faces):
        faces = sorted(faces, key=lambda face: -face.weights.sum().round(9))[:_MOST_FACES]
    return faces if faces and np.sort(np.ptp(faces[0].points, axis=0))[1] else []


def map_figure(
    title: str,
    draw: Callable[..., None],
    faces: Sequence[Region],
    caption: str = "",
    *,
    is_small: bool = False,
) -> Figure:
    """A figure with a panel for each face. `draw` is given the view, the panels and the figure."""
    view = View.of(np.concatenate([face.points for face in faces]))
    extent = np.ptp(view.bounds(faces), axis=0)
    panels = Panels.small(extent) if is_small else Panels.of(len(faces), extent)
    return Figure(title, partial(draw, view, panels), caption, panels.size)


def governing_map(history: History, strength: GlassStrength, governing: Requirement | None) -> list[Figure]:
    """A small map of the face with most of the risk if that governs, or else of the most stressed. Collective."""
    regions = _gathered(history, strength)
    if not (faces := _faces(regions)):
        return []
    named = next((region for region in regions if governing and region.name == governing.place), None)
    riskiest = max(regions, key=lambda region: region.weights @ region.stress[:, _DENSITY])
    has_risk = riskiest.kind == "surface" and riskiest.stress[:, _DENSITY].any()
    if governing and governing.criterion == "probability" and has_risk:
        title, face, draw = "Where it is likeliest to break", riskiest, _draw_risk
    else:
        of_ply = [face for face in faces if named and face.ply == named.ply] or faces
        face = named if named and named.kind == "surface" else max(of_ply, key=_peak)
        title, draw = "Governing stress", _draw_stress
    return [map_figure(title, partial(draw, [face]), [face], is_small=True)]


def _peak(face: Region) -> float:
    return float(face.stress[:, _STRESS].max())


def map_sections(history: History, strength: GlassStrength) -> list[Figure]:
    """Figures of the largest principal stress and of the risk density. Collective."""
    regions = _gathered(history, strength)
    if not (faces := _faces(regions)):
        return []
    caption = (
        "The largest principal stress at any time, before the residual stress is taken off. A cross marks each "
        "face's peak. All faces are seen from the same side."
    )
    figures = [map_figure("Stress", partial(_draw_stress, faces), faces, caption)]
    if max(face.stress[:, _DENSITY].max() for face in faces) > 0:
        caption = (
            "Expected critical flaws per square metre. A fracture is likeliest to start where it is dark."
        )
        figures.append(map_figure("Risk", partial(_draw_risk, faces), faces, caption))
    if holes := [region for region in regions if region.kind == "hole"]:
        figures.append(_holes_figure(faces, holes))
    return figures


def _holes_figure(faces: Sequence[Region], holes: Sequence[Region]) -> Figure:
    ranked = sorted(holes, key=lambda hole: -float(f"{_peak(hole):.5g}"))
    worst = [hole for hole in ranked if hole.ply == ranked[0].ply][:_MOST_HOLES]
    beside = [face for face in faces if face.ply == worst[0].ply][:2]
    close_ups = [(hole, face) for hole in worst for face in beside]
    panels = Panels.of(len(close_ups), np.ones(2))
    which = "most stressed holes" if len(holes) > len(worst) else "holes"
    caption = f"Stress round the {which}, each about its centre."
    return Figure("Holes", partial(_draw_holes, close_ups, panels), caption, panels.size)


def paint(axes: Any, face: Region, at: Floats, values: Floats, bounds: Floats, **style: Any) -> Any:
    """Colour a face by the values at its points, which are drawn `at` these places, within the bounds."""
    axes.set(xlim=bounds[:, 0], ylim=bounds[:, 1])
    if face.cells is None or len(face.cells) > _MOST_POINTS:
        kept = np.argsort(values)[::-1][:: 1 + len(values) // _MOST_POINTS][::-1]
        area = float(np.clip(40_000 / len(kept), 1.5, 80))
        return axes.scatter(*at[kept].T, c=values[kept], s=area, marker="s", linewidths=0, **style)
    corners = at[face.cells]
    is_seen = ((corners.max(axis=1) >= bounds[0]) & (corners.min(axis=1) <= bounds[1])).all(axis=1)
    triangles = face.cells[is_seen][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return axes.tripcolor(
        *at.T, triangles, values, shading="gouraud", rasterized=True, in_layout=False, **style
    )


def mark_peak(axes: Any, at: Floats) -> None:
    """Draw a white cross with a black edge, which shows on any colour."""
    axes.plot(*at, "P", color="white", markeredgecolor="black", markeredgewidth=0.6, clip_on=False, zorder=5)


def _name(face: Region) -> str:
    return f"ply {face.ply}, {face.name}" if face.ply else face.name


def _stress_style(regions: Sequence[Region]) -> dict[str, Any]:
    top = max(map(_peak, regions)) / shown_unit("stress")[1]
    return {"cmap": "YlOrRd", "vmin": 0.0, "vmax": max(top, 1e-12)}


def _draw_stress(faces: Sequence[Region], view: View, panels: Panels, figure: Any) -> None:
    (unit, factor), bounds = shown_unit("stress"), view.bounds(faces)
    titles = [f"{_name(face)}\npeak {show(max(_peak(face), 0.0), 'stress', 3)}" for face in faces]
    for axes, face in zip(panels.add_to(figure, titles, view.labels), faces, strict=True):
        at, values = view(face.points), face.stress[:, _STRESS] / factor
        painted = paint(axes, face, at, values, bounds, **_stress_style(faces))
        mark_peak(axes, at[np.argmax(values)])
    panels.add_bar(figure, painted, f"σ₁ ({unit})")


def _draw_risk(faces: Sequence[Region], view: View, panels: Panels, figure: Any) -> None:
    top, bounds = np.log10(max(face.stress[:, _DENSITY].max() for face in faces)), view.bounds(faces)
    style = {"cmap": "YlGnBu", "vmin": top - _DECADES, "vmax": top}
    for axes, face in zip(panels.add_to(figure, list(map(_name, faces)), view.labels), faces, strict=True):
        values = np.log10(np.maximum(face.stress[:, _DENSITY], np.finfo(float).tiny)).clip(top - _DECADES)
        painted = paint(axes, face, view(face.points), values, bounds, **style)
    ticks = np.floor(top) - np.arange(_DECADES)
    panels.add_bar(figure, painted, "risk per m²").set_ticks(ticks, labels=list(map(_power_of_ten, ticks)))


def _power_of_ten(exponent: float) -> str:
    """Such as "10⁻³". The labels of a logarithmic axis would need Matplotlib's slow parser of formulas."""
    return "10" + str(round(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _draw_holes(close_ups: Sequence[tuple[Region, Region]], panels: Panels, figure: Any) -> None:
    (unit, factor), view = shown_unit("stress"), View.of(close_ups[0][1].points)
    holes = [hole for hole, _ in close_ups]
    reach = 1.5 * max(np.ptp(view.bounds([hole]), axis=0).max() for hole in holes)
    bounds = reach * np.array([[-1, -1], [1, 1]])
    titles = [f"{hole.place}\n{_name(face)}" for hole, face in close_ups]
    for axes, (hole, face) in zip(panels.add_to(figure, titles, view.labels), close_ups, strict=True):
        at = view(face.points) - view.bounds([hole]).mean(axis=0)
        painted = paint(axes, face, at, face.stress[:, _STRESS] / factor, bounds, **_stress_style(holes))
    panels.add_bar(figure, painted, f"σ₁ ({unit})", extend="max")
