"""From the loose curves of a drawing to closed loops. Rank-local."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.curves import Curve, distances_to_segments, encloses, polygon_of, signed_area
from dolfinx_glass.readers.dxf.curves import GAP
from dolfinx_glass.readers.dxf.entities import Drawn
from dolfinx_glass.readers.graphs import components
from dolfinx_glass.units import show, show_point

_MOST_CURVES = 5000
SMALLEST_PANE = 0.2
"""A loop within another that is narrower than this (m) is a hole, unless it fills much of it."""


@dataclass(eq=False)
class Loop:
    """A closed chain of curves, and the loops directly within it."""

    curves: Sequence[Curve]
    layer: str
    inner: list["Loop"] = field(default_factory=list)

    @cached_property
    def polygon(self) -> Floats:
        return polygon_of(self.curves)

    @cached_property
    def area(self) -> float:
        return abs(signed_area(self.polygon))

    @cached_property
    def box(self) -> Floats:
        return np.array([self.polygon.min(axis=0), self.polygon.max(axis=0)])

    @property
    def size(self) -> Floats:
        return self.box[1] - self.box[0]

    @property
    def is_circle(self) -> bool:
        return bool(
            np.ptp(np.linalg.norm(self.polygon - self.box.mean(axis=0), axis=1)) < 2e-3 * self.size[0]
        ) and all(curve.kind != "line" for curve in self.curves)

    def holds(self, points: Floats) -> bool:
        """Whether any of the points lies inside."""
        points = points[np.all((points > self.box[0]) & (points < self.box[1]), axis=1)]
        return bool(encloses(self.polygon, points[:: 1 + len(points) // 50]).any())

    def just_inside(self) -> Floats:
        """Points next to each side, which no neighbour that shares the side holds."""
        sides = np.roll(self.polygon, -1, axis=0) - self.polygon
        normals = sides[:, ::-1] * [-1, 1] / np.maximum(np.linalg.norm(sides, axis=1), 1e-300)[:, None]
        return self.polygon + sides / 2 + 2 * GAP * np.sign(signed_area(self.polygon)) * normals

    def __str__(self) -> str:
        width, height = (show(side, "length") for side in self.size)
        return f"{width} by {height} from {show_point(self.box[0])}, on layer {self.layer}"


@dataclass(frozen=True, eq=False)
class Stray:
    """Connected curves that are not one closed loop."""

    points: Floats
    loose_ends: list[Floats]
    forks: list[tuple[Floats, int]]
    is_line: bool


def loops_of(edges: Sequence[Drawn]) -> tuple[list[Loop], list[Stray]]:
    """The closed loops that these entities form, each once, and the curves that are left over."""
    loops, strays = _chained(edges)
    loops = _once_each(loops)
    return loops, _without_centre_marks(strays, loops)


def _chained(edges: Sequence[Drawn]) -> tuple[list[Loop], list[Stray]]:
    from scipy.spatial import KDTree

    curves = [curve for edge in edges for curve in edge.curves]
    owners = [edge for edge in edges for _ in edge.curves]
    if len(curves) > _MOST_CURVES:
        raise InputError(
            f"{len(curves)} curves are past the limit of {_MOST_CURVES}. Draw arcs as arcs, or choose pane.layers."
        )
    ends = np.array([(curve.start, curve.end) for curve in curves]).reshape(-1, 2)
    # Without the rounding, thousands of ends in one spot would make millions of pairs.
    spots, spot_of_end = np.unique(np.round(ends / GAP, 1), axis=0, return_inverse=True)
    neighbours = KDTree(spots).query_pairs(1, output_type="ndarray")
    joints = components(len(spots), *neighbours.T)[spot_of_end].reshape(-1, 2)
    places = dict(zip(joints.ravel(), ends, strict=True))
    groups: dict[int, list[int]] = {}
    for index, group in enumerate(components(len(places), *joints.T)[joints[:, 0]]):
        if joints[index, 0] != joints[index, 1]:  # Curves of no length are common and harmless.
            groups.setdefault(group, []).append(index)

    loops, strays = [], []
    for members in groups.values():
        meeting = _meeting(members, curves, joints)
        entities = list(dict.fromkeys(owners[index] for index in members))
        if all(len(met) == 2 for met in meeting.values()):
            loops.append(Loop(_followed(meeting, curves, joints, places), entities[0].layer))
        elif all(math.dist(entity.curves[0].start, entity.curves[-1].end) < GAP for entity in entities):
            loops += _side_by_side(entities)
        else:
            along = np.linspace(0, 1, 21)[:, None, None]
            points = [curves[index].polyline(0.5) for index in members]
            strays.append(
                Stray(
                    np.concatenate([(p[:-1] + along * np.diff(p, axis=0)).reshape(-1, 2) for p in points]),
                    [places[joint] for joint, met in meeting.items() if len(met) == 1],
                    [(places[joint], len(met)) for joint, met in meeting.items() if len(met) > 2],
                    len(meeting) == 2 and all(curves[index].kind == "line" for index in members),
                )
            )
    return loops, strays


def _meeting(members: list[int], curves: list[Curve], joints: Ints) -> dict[int, list[int]]:
    """The curves that end at each joint. One that is drawn twice counts once."""
    meeting: dict[int, list[int]] = {}
    between: dict[frozenset[int], list[Floats]] = {}
    for index in members:
        middle, twins = curves[index].points.mean(axis=0), between.setdefault(frozenset(joints[index]), [])
        if not any(math.dist(middle, twin) < GAP for twin in twins):
            twins.append(middle)
            for joint in joints[index]:
                meeting.setdefault(joint, []).append(index)
    return meeting


def _followed(
    meeting: dict[int, list[int]], curves: list[Curve], joints: Ints, places: dict[int, Floats]
) -> list[Curve]:
    joint = next(iter(meeting))
    index, loop = meeting[joint][0], []
    for _ in meeting:
        curve = curves[index] if joints[index, 0] == joint else curves[index].reversed()
        following = joints[index].sum() - joint
        loop.append(Curve(curve.kind, np.array([places[joint], *curve.points[1:-1], places[following]])))
        joint, index = following, sum(meeting[following]) - index
    return loop


def _side_by_side(entities: list[Drawn]) -> list[Loop]:
    """The loops of closed entities that share corners, as the panes of an elevation do."""
    loops = [loop for entity in entities for loop in _chained([entity])[0]] if len(entities) > 1 else []
    if len(loops) != len(entities):
        raise InputError(
            f"a {entities[0].description} touches itself, near {show_point(entities[0].curves[0].start)}."
        )
    return loops


def _once_each(loops: list[Loop]) -> list[Loop]:
    """The loops without those that are drawn twice, even if they are divided in another way."""
    boxes, kept = np.array([loop.box for loop in loops]), []
    for index, loop in enumerate(loops):
        tolerance = GAP + 2e-4 * loop.size.max()  # The polygon of an arc cuts inside it.
        twins = np.flatnonzero(abs(boxes[:index] - loop.box).max(axis=(1, 2)) < tolerance)
        if not any(_coincide(loop, loops[twin], tolerance) for twin in twins):
            kept.append(loop)
    return kept


def _coincide(first: Loop, second: Loop, tolerance: float) -> bool:
    return all(
        distances_to_segments(points[:: 1 + len(points) // 500], other, np.roll(other, -1, axis=0))
        .min(axis=1)
        .max()
        < tolerance
        for points, other in permutations([first.polygon, second.polygon])
    )


def _without_centre_marks(strays: list[Stray], loops: list[Loop]) -> list[Stray]:
    """A centre mark is a short straight line, centred on a round hole."""
    holes = [loop for loop in loops if strays and loop.is_circle and loop.size[0] < SMALLEST_PANE]
    centres = np.array([hole.box.mean(axis=0) for hole in holes]).reshape(-1, 2)
    reaches = 3 * np.array([hole.size[0] for hole in holes])

    def is_mark(stray: Stray) -> bool:
        if not stray.is_line:
            return False
        is_centred = np.linalg.norm(centres - np.mean(stray.loose_ends, axis=0), axis=1) < GAP
        return bool(np.any(is_centred & (math.dist(*stray.loose_ends) < reaches)))

    return [stray for stray in strays if not is_mark(stray)]
