"""A map of the deflection of each lite."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.panels import Panels
from dolfinx_glass.report.sections.maps import View, map_figure, mark_peak, paint, whole_regions
from dolfinx_glass.stress.field import Region
from dolfinx_glass.units import show, shown_unit

_ACROSS, _IN_PLANE = 0, 1
"""The columns of a region's `stress` in which the displacements travel between ranks."""


def _lite_faces(solver: StaticSolver) -> dict[str, Region]:
    """A face of each lite by its title, with its displacements at the stage that deflects most. Collective."""
    from dolfinx_glass.fe.functions import displaced

    unknowns = max(solver.states(1.0), key=lambda state: solver.sampler.max_deflection(state)[0])
    field = solver.sampler.field(unknowns)
    field = replace(field, regions=tuple(region for region in field if region.kind == "surface"))
    columns = []
    for face, moved in zip(field, displaced(solver.equations.space, unknowns, field), strict=True):
        shifts = moved.points - face.points
        normals = np.eye(3)[2] if face.frames is None else np.cross(face.frames[:, 0], face.frames[:, 1])
        across = -np.sum(shifts * normals, axis=1)
        in_plane = np.linalg.norm(shifts + across[:, None] * normals, axis=1)
        columns.append(np.column_stack([across, in_plane, np.zeros(len(across))]))
    faces, lites = whole_regions(field.with_stress(columns)), solver.case.glazing.lites
    if len(lites) == 1:
        return {"": faces[0]}
    return {
        f"lite {number}": next(face for face in faces if face.ply in {ply.number for ply in lite.plies})
        for number, lite in enumerate(lites, start=1)
    }


def deflection_maps(solver: StaticSolver) -> tuple[list[Figure], list[Figure]]:
    """The map of all lites, and for a first page that of the lite that deflects most. Collective."""
    faces = _lite_faces(solver)
    column = int(np.argmax(np.max([abs(face.stress).max(axis=0) for face in faces.values()], axis=0)))
    name, worst = max(faces.items(), key=lambda item: abs(item[1].stress[:, column]).max())
    what = "Positive towards the back" if column == _ACROSS else "The displacement in the plane of the pane"
    caption = f"{what}, when it is largest. A cross marks the peak."
    return (
        [map_figure("Deflection", partial(_draw, faces, column), list(faces.values()), caption)],
        [map_figure("Governing deflection", partial(_draw, {name: worst}, column), [worst], is_small=True)],
    )


def _draw(faces: Mapping[str, Region], column: int, view: View, panels: Panels, figure: Any) -> None:
    (unit, factor), bounds = shown_unit("length"), view.bounds(list(faces.values()))
    values = [face.stress[:, column] / factor for face in faces.values()]
    low, high = min(0.0, *map(np.min, values)), max(0.0, *map(np.max, values))
    top = max(-low, high, 1e-12)
    peaks = (show(factor * shifts[np.argmax(abs(shifts))], "length", 3) for shifts in values)
    titles = [f"{name}\npeak {peak}".strip() for name, peak in zip(faces, peaks, strict=True)]
    all_axes = panels.add_to(figure, titles, view.labels)
    for axes, face, shifts in zip(all_axes, faces.values(), values, strict=True):
        at = view(face.points)
        painted = paint(axes, face, at, shifts, bounds, cmap="RdBu", vmin=-top, vmax=top)
        mark_peak(axes, at[np.argmax(abs(shifts))])
    panels.add_bar(figure, painted, f"deflection ({unit})").ax.set_ylim(low, high if high > low else top)
