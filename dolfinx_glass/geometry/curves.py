"""Plane curves that outlines are made of. Points are (x, y) in metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dolfinx_glass.arrays import Bools, Floats


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def turn_between(before: Floats, after: Floats) -> Floats:
    """Signed angle from one plane direction to the next; positive to the left."""
    return np.arctan2(cross(before, after), np.sum(before[..., :2] * after[..., :2], axis=-1))


def circle_through(first: Floats, second: Floats, third: Floats) -> tuple[Floats, float]:
    """The centre and the radius of the circle through three points."""
    a, b = second - first, third - first
    offset = np.array([b[1] * (a @ a) - a[1] * (b @ b), a[0] * (b @ b) - b[0] * (a @ a)]) / (2 * cross(a, b))
    return first + offset, float(np.linalg.norm(offset))


def on_circle(centre: Floats, radius: float, angles: Floats) -> Floats:
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through two points, an arc through three, or a spline through many."""

    kind: Literal["line", "arc", "spline"]
    points: Floats

    @property
    def start(self) -> Floats:
        return self.points[0]

    @property
    def end(self) -> Floats:
        return self.points[-1]

    def reversed(self) -> "Curve":
        return Curve(self.kind, self.points[::-1])

    @property
    def start_middle_end(self) -> Floats:
        return self.points[[0, len(self.points) // 2, -1]]

    def arc(self) -> tuple[Floats, float, float, float]:
        """An arc's centre, its radius, the angle at which it starts, and the signed angle that it sweeps."""
        centre, radius = circle_through(*self.points)
        start, middle, end = self.points - centre
        sweep = float(turn_between(start, middle) + turn_between(middle, end))
        return centre, radius, math.atan2(start[1], start[0]), sweep

    def polyline(self, angle: float = math.radians(2)) -> Floats:
        """Points along the curve, an arc's at most this angle apart."""
        if self.kind != "arc":
            return self.points
        centre, radius, start, sweep = self.arc()
        return on_circle(centre, radius, start + np.linspace(0, sweep, math.ceil(abs(sweep) / angle) + 2))

    def end_tangents(self) -> Floats:
        points = self.polyline(math.radians(0.2))
        return np.array([points[1] - points[0], points[-1] - points[-2]])


def line(start: Sequence[float] | Floats, end: Sequence[float] | Floats) -> Curve:
    return Curve("line", np.array([start, end], dtype=float))


def arcs(centre: Sequence[float] | Floats, radius: float, start: float, sweep: float) -> list[Curve]:
    """An arc from the angle `start`, in pieces of at most a quarter turn."""
    count = max(math.ceil(abs(sweep) / (math.pi / 2) - 1e-9), 1)
    points = on_circle(np.asarray(centre), radius, start + np.linspace(0, sweep, 2 * count + 1))
    return [Curve("arc", points[2 * piece : 2 * piece + 3]) for piece in range(count)]


def circle(centre: Sequence[float] | Floats, diameter: float) -> list[Curve]:
    return arcs(centre, diameter / 2, 0.0, 2 * math.pi)


def polygon_of(loop: Sequence[Curve]) -> Floats:
    """Vertices of a polygon that follows a closed chain of curves."""
    return np.concatenate([curve.polyline()[:-1] for curve in loop])


def signed_area(polygon: Floats) -> float:
    """The area of a polygon, positive if it runs anticlockwise."""
    centred = polygon - polygon[0]
    return float(cross(centred, np.roll(centred, -1, axis=0)).sum() / 2)


def encloses(polygon: Floats, points: Floats) -> Bools:
    """Whether each point lies inside the polygon."""
    start, end = polygon - points[:, None, :2], np.roll(polygon, -1, axis=0) - points[:, None, :2]
    return abs(turn_between(start, end).sum(axis=1)) > math.pi


def distances_to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """(points, segments) the distance from each point to each segment."""
    along, offsets = ends - starts, points[:, None, :2] - starts
    fractions = np.clip(np.sum(offsets * along, axis=2) / np.maximum(np.sum(along**2, axis=1), 1e-300), 0, 1)
    return np.linalg.norm(offsets - fractions[..., None] * along, axis=2)
