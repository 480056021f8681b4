"""The lines, arcs and splines that the entities of a drawing consist of. Rank-local."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.geometry.curves import Curve, arcs, line, turn_between

GAP = 5e-5
"""Ends closer than this (m) are joined."""
_SPLINE_FIT, _FRAME_VERTEX = 4, 16


def is_curve(entity: Any) -> bool:
    """Whether the entity is one that can be an edge."""
    if entity.dxftype() == "POLYLINE":
        return not (entity.is_polygon_mesh or entity.is_poly_face_mesh)
    return entity.dxftype() in ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE")


def placed(points: Iterable[Any], matrix: Floats) -> Floats:
    """Points of a block in the world, given the matrix that acts on rows (x, y, z, 1)."""
    return np.array([tuple(point) for point in points]) @ matrix[:3, :3] + matrix[3, :3]


def curves_of(entity: Any, matrix: Floats) -> list[Curve]:
    """The curves of an entity, with points (x, y, z) in the world. `matrix` is as for `placed`."""
    from ezdxf.math import BSpline

    kind = entity.dxftype()
    if kind == "LINE":
        return [line(*placed([entity.dxf.start, entity.dxf.end], matrix))]
    if kind in ("ARC", "CIRCLE"):
        return _arcs(entity, matrix)
    if kind == "ELLIPSE":
        return _splines(BSpline.from_ellipse(entity.construction_tool()), matrix)
    if kind == "SPLINE":
        if entity.closed and not len(entity.control_points):
            return _through(placed(entity.fit_points, matrix), is_closed=True)
        return _splines(entity.construction_tool(), matrix)
    if kind == "POLYLINE" and entity.dxf.flags & _SPLINE_FIT:
        # It lists the frame of its control points, which is not shown, beside points of the curve.
        points = zip(entity.points_in_wcs(), entity.vertices, strict=True)
        shown = [point for point, vertex in points if not vertex.dxf.flags & _FRAME_VERTEX]
        return _through(placed(shown, matrix), is_closed=entity.is_closed)
    return [curve for part in entity.virtual_entities() for curve in curves_of(part, matrix)]


def _arcs(entity: Any, matrix: Floats) -> list[Curve]:
    start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if entity.dxftype() == "ARC" else (0, 360)
    centre, radius = entity.dxf.center, abs(entity.dxf.radius)
    pieces = arcs(centre.vec2, radius, math.radians(start), math.radians((end - start) % 360 or 360))
    ocs = entity.ocs()  # A mirrored arc has its own axes.
    axes = np.array([tuple(ocs.ux), tuple(ocs.uy)]) @ matrix[:3, :3]
    metric = axes @ axes.T
    if radius and abs(metric - metric[0, 0] * np.eye(2)).max() > 1e-9 * metric[0, 0]:
        pieces = [Curve("spline", piece.polyline()) for piece in pieces]  # Its block is stretched.
    return [
        Curve(piece.kind, placed((ocs.to_wcs((*xy, centre.z)) for xy in piece.points), matrix))
        for piece in pieces
    ]


def _through(points: Floats, *, is_closed: bool) -> list[Curve]:
    """The cubic spline through points."""
    from scipy.interpolate import CubicSpline

    points = np.concatenate([points, points[:1]]) if is_closed else points
    points = points[np.append(np.linalg.norm(np.diff(points, axis=0), axis=1) > 0, True)]
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    spline = CubicSpline(lengths, points, bc_type="periodic" if is_closed else "not-a-knot")
    return _smooth_run(spline(np.linspace(0, lengths[-1], max(129, 4 * len(points) + 1))))


def _splines(spline: Any, matrix: Floats) -> list[Curve]:
    """Smooth curves through points of a B-spline, which is split at its corners and, if closed, in half."""
    knots = np.array(spline.knots())
    breaks = np.unique(knots[spline.degree : len(knots) - spline.degree])
    count = 1 if spline.degree == 1 else max(4, math.ceil(64 / (len(breaks) - 1)))
    curves: list[Curve] = []
    run: list[Floats] = []
    for low, high in pairwise(breaks):
        span = placed(spline.points(np.linspace(low, high, count + 1)), matrix)
        if run:
            nudge = 1e-5 * np.diff(breaks).min()
            around = placed(spline.points([low - nudge, low, low + nudge]), matrix)
            if spline.degree == 1 or abs(turn_between(*np.diff(around, axis=0))) > math.radians(1):
                curves += _smooth_run(np.array(run))
                run = []
        run += list(span[1:] if run else span)
    return curves + _smooth_run(np.array(run))


def _smooth_run(points: Floats) -> list[Curve]:
    if len(points) == 2:
        return [line(*points)]
    if math.dist(points[0], points[-1]) < GAP < np.ptp(points, axis=0).max():
        half = len(points) // 2
        return [Curve("spline", points[: half + 1]), Curve("spline", points[half:])]
    return [Curve("spline", points)]
