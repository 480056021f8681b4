"""The outline of a flat pane: one outer loop and its holes, checked to be sound."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.curves import (
    Curve,
    arcs,
    cross,
    distances_to_segments,
    encloses,
    line,
    polygon_of,
    signed_area,
    turn_between,
)
from dolfinx_glass.geometry.naming import name_outer_loop
from dolfinx_glass.geometry.surface import unit
from dolfinx_glass.units import show, show_point

type CurveLoop = Sequence[Curve]

MOST_HOLES = 300
# Less glass than this between two boundaries counts as a crossing.
_THINNEST_LIGAMENT = 1e-4


@dataclass(frozen=True, eq=False)
class Outline:
    """Loops with the glass on their left: the outer one anticlockwise, the holes clockwise."""

    boundary: CurveLoop
    holes: Mapping[str, CurveLoop]

    @classmethod
    def checked(cls, boundary: CurveLoop, holes: Mapping[str, CurveLoop]) -> "Outline":
        """An outline from loops of either sense. Raises if any cross, touch or lie outside."""
        if len(holes) > MOST_HOLES:
            raise InputError(f"{len(holes)} holes are past the limit of {MOST_HOLES}.")
        outer = polygon_of(boundary)
        polygons = {name: polygon_of(loop) for name, loop in holes.items()}
        for name, polygon in {"the outline": outer, **polygons}.items():
            if (point := _self_crossing(polygon)) is not None:
                raise InputError(
                    f"{name} crosses itself at {show_point(point)}. Check the order of its points."
                )
        for name, polygon in polygons.items():
            if (point := _contact(polygon, outer)) is not None:
                raise InputError(
                    f"{name} crosses or touches the pane's edge at {show_point(point)}. Move it inwards, or "
                    "make it a notch."
                )
            if not encloses(outer, polygon[:1])[0]:
                raise InputError(
                    f"{name}, at {show_point(polygon.mean(axis=0))}, lies outside the pane, which spans "
                    f"{show_point(outer.min(axis=0))} to {show_point(outer.max(axis=0))}. Check its position and unit."
                )
        for (name, polygon), (other_name, other) in combinations(polygons.items(), 2):
            if _boxes_meet(polygon, other) and (
                _contact(polygon, other) is not None
                or encloses(polygon, other[:1])[0]
                or encloses(other, polygon[:1])[0]
            ):
                raise InputError(
                    f"{name} and {other_name} overlap, near {show_point(polygon.mean(axis=0))}. Move one, or remove it."
                )
        return cls(_oriented(boundary, 1), {name: _oriented(loop, -1) for name, loop in holes.items()})

    @cached_property
    def polygon(self) -> Floats:
        return polygon_of(self.boundary)

    @cached_property
    def edge_names(self) -> list[str]:
        """The name of each curve of the boundary."""
        points = np.array([curve.start_middle_end for curve in self.boundary])
        return name_outer_loop(points, np.array([curve.end_tangents() for curve in self.boundary]))

    def named_curves(self) -> list[tuple[str, Curve]]:
        rims = [(name, curve) for name, loop in self.holes.items() for curve in loop]
        return [*zip(self.edge_names, self.boundary, strict=True), *rims]

    def corners(self) -> list[tuple[Floats, float]]:
        """Each junction of two curves, and the turn there: negative where it cuts into the glass."""
        return [
            (curve.start, float(turn_between(loop[index - 1].end_tangents()[1], curve.end_tangents()[0])))
            for loop in (self.boundary, *self.holes.values())
            for index, curve in enumerate(loop)
        ]


def _oriented(loop: CurveLoop, sense: int) -> CurveLoop:
    return loop if sense * signed_area(polygon_of(loop)) > 0 else [curve.reversed() for curve in loop[::-1]]


def _boxes_meet(first: Floats, second: Floats) -> bool:
    gaps = np.maximum(first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0))
    return bool(np.all(gaps < _THINNEST_LIGAMENT))


def _crossings(first: Floats, second: Floats) -> tuple[Bools, Floats]:
    """Which sides of two polygons cross, and at what fraction of the first's."""
    along, other = (np.roll(polygon, -1, axis=0) - polygon for polygon in (first, second))
    offsets = second - first[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        determinant = cross(along[:, None], other)
        scale = np.outer(np.linalg.norm(along, axis=1), np.linalg.norm(other, axis=1))
        determinant[abs(determinant) < 1e-9 * scale] = np.nan
        s, t = cross(offsets, other) / determinant, cross(offsets, along[:, None]) / determinant
    return (s >= 0) & (s <= 1) & (t >= 0) & (t <= 1), s


def _first_crossing(polygon: Floats, crossed: Bools, fractions: Floats) -> Floats | None:
    if not crossed.any():
        return None
    side, other = np.argwhere(crossed)[0]
    return polygon[side] + fractions[side, other] * (polygon[(side + 1) % len(polygon)] - polygon[side])


def _thinned(polygon: Floats) -> Floats:
    """The polygon with at most a few thousand vertices, since the checks take the square of their number."""
    return polygon[:: 1 + len(polygon) // 3000]


def _self_crossing(polygon: Floats) -> Floats | None:
    polygon = _thinned(polygon)
    crossed, fractions = _crossings(polygon, polygon)
    apart = abs(np.subtract.outer(*[np.arange(len(polygon))] * 2))
    point = _first_crossing(polygon, crossed & (apart > 1) & (apart < len(polygon) - 1), fractions)
    is_flat = abs(signed_area(polygon)) < 1e-9 * np.ptp(polygon, axis=0).max() ** 2
    return polygon[0] if point is None and is_flat else point


def _contact(polygon: Floats, other: Floats) -> Floats | None:
    polygon, other = _thinned(polygon), _thinned(other)
    gaps = distances_to_segments(polygon, other, np.roll(other, -1, axis=0)).min(axis=1)
    if gaps.min() < _THINNEST_LIGAMENT:
        return polygon[np.argmin(gaps)]
    return _first_crossing(polygon, *_crossings(polygon, other))


def _to_left(direction: Floats) -> Floats:
    return np.array([-direction[1], direction[0]])


def rounded_polygon(vertices: Floats, radii: Floats) -> list[Curve]:
    """A closed loop through the vertices, each rounded with its radius."""
    sides = np.roll(vertices, -1, axis=0) - vertices
    lengths = np.linalg.norm(sides, axis=1)
    if lengths.min() < 1e-6:
        raise InputError(f"the point {show_point(vertices[np.argmin(lengths)])} is given twice. Remove one.")
    leaving = unit(sides)
    arriving = np.roll(leaving, 1, axis=0)
    turns = turn_between(arriving, leaving)
    setbacks = radii * np.tan(abs(turns) / 2)
    straights = lengths - setbacks - np.roll(setbacks, -1)
    if straights.min() < -1e-9:
        worst = int(np.argmin(straights))
        raise InputError(
            f"the radii do not fit on the side of {show(lengths[worst], 'length')} that starts at "
            f"{show_point(vertices[worst])}. Make them smaller."
        )
    curves = []
    for index, vertex in enumerate(vertices):
        if setbacks[index] > 1e-7:
            to_centre = math.copysign(radii[index], turns[index]) * _to_left(arriving[index])
            centre = vertex - setbacks[index] * arriving[index] + to_centre
            curves += arcs(centre, radii[index], math.atan2(-to_centre[1], -to_centre[0]), turns[index])
        if straights[index] > 1e-7:
            start = vertex + setbacks[index] * leaving[index]
            curves.append(line(start, start + straights[index] * leaving[index]))
    return curves


@dataclass(frozen=True)
class CutOut:
    """A rectangular cut into a straight side, centred at a point on that side or at a corner."""

    label: str
    at: Floats
    width: float
    depth: float
    radius: float


def notched(vertices: Floats, radii: Floats, notches: Sequence[CutOut]) -> tuple[Floats, Floats]:
    """The vertices and radii of a polygon after the notches are cut."""
    if signed_area(vertices) < 0:
        vertices, radii = vertices[::-1], radii[::-1]
    for notch in notches:
        ends = np.roll(vertices, -1, axis=0)
        at_vertex = np.flatnonzero(np.linalg.norm(vertices - notch.at, axis=1) < 1e-5)
        gaps = distances_to_segments(notch.at[None], vertices, ends)[0]
        side = int(at_vertex[0]) if len(at_vertex) else int(np.argmin(gaps))
        if gaps[side] > 1e-4:
            raise InputError(f"{notch.label}: {show_point(notch.at)} is not on an edge. Put x and y on one.")
        along = unit(ends[side] - vertices[side])
        if len(at_vertex):
            back = unit(vertices[side - 1] - vertices[side])
            # At a corner, the width lies along x and the depth along y.
            forward, backward = (notch.width, notch.depth)[:: 1 if abs(along[0]) >= abs(back[0]) else -1]
            cut = notch.at + np.array([backward * back, backward * back + forward * along, forward * along])
            neighbours, needed = [ends[side], vertices[side - 1]], [forward, backward]
            kept, cut_radii = side, [0.0, notch.radius, 0.0]
        else:
            half, inward = notch.width / 2 * along, notch.depth * _to_left(along)
            cut = notch.at + np.array([-half, inward - half, inward + half, half])
            neighbours, needed = [ends[side], vertices[side]], [notch.width / 2] * 2
            kept, cut_radii = side + 1, [0.0, notch.radius, notch.radius, 0.0]
        if np.min(np.linalg.norm(np.array(neighbours) - notch.at, axis=1) - needed) < _THINNEST_LIGAMENT:
            raise InputError(
                f"{notch.label}: it runs past the end of its edge. Move it, or put x and y on the corner."
            )
        vertices = np.concatenate([vertices[:kept], cut, vertices[side + 1 :]])
        radii = np.concatenate([radii[:kept], cut_radii, radii[side + 1 :]])
    return vertices, radii
