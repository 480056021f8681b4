"""Meshing an outline with gmsh, in curved triangles. Rank-local."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, MissingDependencyError
from dolfinx_glass.geometry.curves import Curve, distances_to_segments
from dolfinx_glass.geometry.grid import CUTS
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.places import with_imprinted
from dolfinx_glass.geometry.shapes import Box, Segment, Shape, curves_of
from dolfinx_glass.geometry.sizing import CellSizes
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.geometry.topology import compacted, turned_over, worst_cell
from dolfinx_glass.progress import announce
from dolfinx_glass.stress.field import Mirror
from dolfinx_glass.units import show_point

# OpenCASCADE's tolerances suit millimetres.
_SCALE = 1e3
_SIX_NODE_TRIANGLE, _TO_BASIX = 9, [0, 1, 2, 4, 5, 3]
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 2,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.SecondOrderIncomplete": 0,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.MeshOnlyVisible": 0,
    "Mesh.Smoothing": 1,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MinimumCirclePoints": 8,
    "Mesh.MinimumCurvePoints": 2,
    "Mesh.LcIntegrationPrecision": 1e-3,
}


@contextmanager
def _gmsh_model() -> Iterator[Any]:
    """A separate gmsh model, which leaves a caller's gmsh session as it was."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise MissingDependencyError(
            f"Meshing this pane needs gmsh, which did not load ({error}). Install its system libraries; on Debian "
            "or Ubuntu: apt-get install libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from None
    was_running = gmsh.isInitialized()
    if not was_running:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    before, current = {name: gmsh.option.getNumber(name) for name in _OPTIONS}, gmsh.model.getCurrent()
    for name, value in _OPTIONS.items():
        gmsh.option.setNumber(name, value)
    gmsh.model.add("dolfinx_glass")
    try:
        yield gmsh.model
    finally:
        gmsh.model.mesh.removeSizeCallback()
        gmsh.model.remove()
        for name, value in before.items():
            gmsh.option.setNumber(name, value)
        if was_running:
            gmsh.model.setCurrent(current)
        else:
            gmsh.finalize()


def mesh_outline(
    outline: Outline,
    shapes: Mapping[str, Shape],
    sizes: CellSizes,
    mirrors: Sequence[Mirror] = (),
) -> SurfaceMesh:
    """A mesh that follows the outline and the shapes, of the part below each mirror."""
    announce("meshing")
    with _gmsh_model() as model:
        try:
            _build(model.occ, outline, list(shapes.values()), mirrors)
            mesh = _generate(model, sizes)
            if worst_cell(mesh) is not None:
                model.mesh.optimize("HighOrder")
                mesh = _extract(model)
        except Exception as error:  # gmsh raises nothing more specific.
            raise AnalysisError(
                f"gmsh could not mesh the pane ({error}). Look for slivers in the outline."
            ) from None
    if (point := worst_cell(mesh)) is not None:
        raise AnalysisError(
            f"No sound mesh was found near {show_point(point[:2])}, where curves nearly touch. Move them apart."
        )
    return with_imprinted(with_boundary_names(mesh, outline, mirrors), shapes)


def _add_chain(occ: Any, curves: Sequence[Curve], *, closed: bool) -> list[int]:
    def point(xy: Floats) -> int:
        return occ.addPoint(*(_SCALE * xy), 0)

    ends = [point(curve.start) for curve in curves]
    ends.append(ends[0] if closed else point(curves[-1].end))
    tags = []
    for curve, start, end in zip(curves, ends, ends[1:], strict=False):
        if curve.kind == "line":
            tags.append(occ.addLine(start, end))
            continue
        inner = [point(xy) for xy in curve.points[1:-1]]
        if curve.kind == "arc":
            tags.append(occ.addCircleArc(start, inner[0], end, center=False))
        else:
            tags.append(occ.addSpline([start, *inner, end]))
        occ.remove([(0, tag) for tag in inner])
    return tags


def _add_face(occ: Any, loop: Sequence[Curve]) -> tuple[int, int]:
    return 2, occ.addPlaneSurface([occ.addCurveLoop(_add_chain(occ, loop, closed=True))])


def _build(occ: Any, outline: Outline, shapes: Sequence[Shape], mirrors: Sequence[Mirror]) -> None:
    pane = [_add_face(occ, outline.boundary)]
    removed = [_add_face(occ, loop) for loop in outline.holes.values()]
    span = 4 * float(np.ptp(outline.polygon, axis=0).max())
    for mirror in mirrors:
        centre = outline.polygon.mean(axis=0)
        centre[mirror.axis] = mirror.position + span / 2
        removed.append(_add_face(occ, curves_of(Box((centre[0], centre[1]), span, span))))
    if removed:
        pane, _ = occ.cut(pane, removed)
    tools = [
        (1, tag)
        for shape in shapes
        for tag in _add_chain(occ, curves_of(shape), closed=not isinstance(shape, Segment))
    ]
    if tools:
        occ.fragment(pane, tools)
    occ.synchronize()


def _generate(model: Any, sizes: CellSizes) -> SurfaceMesh:
    model.mesh.setSizeCallback(lambda _, __, x, y, *___: _SCALE * sizes.at(x / _SCALE, y / _SCALE))
    model.mesh.generate(2)
    return _extract(model)


def _extract(model: Any) -> SurfaceMesh:
    tags, coordinates, _ = model.mesh.getNodes()
    nodes = np.zeros((int(tags.max()) + 1, 3))
    nodes[tags] = coordinates.reshape(-1, 3) / _SCALE
    cells = model.mesh.getElementsByType(_SIX_NODE_TRIANGLE)[1].astype(np.int64).reshape(-1, 6)[:, _TO_BASIX]
    mesh = compacted(SurfaceMesh(nodes, cells))
    return turned_over(mesh, mesh.area_normals(mesh.cell_centres())[:, 2] < 0)


def with_boundary_names(mesh: SurfaceMesh, outline: Outline, mirrors: Sequence[Mirror]) -> SurfaceMesh:
    """Give each boundary facet the name of the curve or the cut that it lies on."""
    middles = mesh.nodes[mesh.facet_nodes(mesh.boundary)[:, 2]]
    names, gaps = [], []
    for name, curve in outline.named_curves():
        points = curve.polyline()
        names.append(name)
        gaps.append(distances_to_segments(middles, points[:-1], points[1:]).min(axis=1))
    for mirror in mirrors:
        names.append(CUTS[mirror.axis])
        gaps.append(abs(middles[:, mirror.axis] - mirror.position))
    nearest = np.array(names)[np.argmin(gaps, axis=0)]
    lines = {name: mesh.boundary[nearest == name] for name in dict.fromkeys(names) if name in nearest}
    edges = tuple(name for name in lines if name in outline.edge_names)
    return replace(
        mesh, lines=lines, edges=edges, holes=tuple(name for name in lines if name in outline.holes)
    )
