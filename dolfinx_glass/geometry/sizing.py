"""How large the cells of an outline's mesh should be, from place to place."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dolfinx_glass.arrays import Floats
from dolfinx_glass.geometry.curves import Curve, signed_area, turn_between
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.shapes import Band, Box, Ring, Segment, Shape, curves_of
from dolfinx_glass.geometry.surface import CORNER_ANGLE

# At fineness 1: sizes as fractions of the pane's narrow side, and their growth with distance.
_LARGEST, _AT_EDGE, _AT_CORNER, _GROWTH = 0.25, 0.16, 0.06, 0.9
_AT_LIFTING_EDGE = 0.1
# Along a boundary layer: the size and the reach in thicknesses, and the growth.
_IN_LAYER, _LAYER_REACH, _GROWTH_ALONG_LAYER = 1.0, 50.0, 0.2

type _Seed = tuple[Floats, Floats, float]
"""The start and the end of a segment, and the size of the cells along it."""


class CellSizes:
    """Sizes wanted along some segments, from which they grow with distance."""

    def __init__(self, seeds: Sequence[_Seed], largest: float, fineness: float) -> None:
        starts, ends, self._sizes = (np.array(column) for column in zip(*seeds, strict=True))
        # gmsh asks thousands of times, and complex numbers take the fewest array operations.
        self._starts, spans = starts @ [1, 1j], (ends - starts) @ [1, 1j]
        self._lengths, self._to_segment_axis = abs(spans), np.exp(-1j * np.angle(spans))
        self._largest, self._fineness = largest, fineness
        self._foci: list[tuple[NDArray[np.complex128], float]] = []

    def refine(self, points: Floats, *, near: float, far: float) -> None:
        """Divide the sizes by `near` within a cell or so of some (x, y), and by `far` elsewhere."""
        self._fineness *= far
        self._foci.append((points @ np.array([1, 1j]), near / far))

    def at(self, x: float, y: float) -> float:
        offsets = (complex(x, y) - self._starts) * self._to_segment_axis
        distances = abs(offsets - np.minimum(np.maximum(offsets.real, 0.0), self._lengths))
        usual = min(self._largest, float((self._sizes + _GROWTH * distances).min()))
        size = usual / self._fineness
        for points, gain in self._foci:
            cells_away = float(abs(complex(x, y) - points).min()) / usual
            size /= gain ** min(max(2 - cells_away, 0.0), 1.0)
        return size


def cell_sizes(
    outline: Outline,
    shapes: Iterable[Shape],
    hot_spots: Iterable[Floats],
    thickness: float,
    fineness: float,
    lifting: Collection[str] = (),
) -> CellSizes:
    """Grade towards holes, notches, corners, the places of supports and loads, lifting edges and other hot spots."""
    polygon = outline.polygon
    perimeter = np.linalg.norm(np.roll(polygon, -1, axis=0) - polygon, axis=1).sum()
    narrow = min(np.ptp(polygon, axis=0).min(), 4 * signed_area(polygon) / perimeter)
    thinness = min(1.0, math.sqrt(200 * thickness / narrow))
    seeds: list[_Seed] = []
    for name, curve in outline.named_curves():
        at_edge = _AT_LIFTING_EDGE if name in lifting else _AT_EDGE
        seeds += _seeds_along(curve, at_edge * narrow * thinness, thickness)
    for point, turn in outline.corners():
        if turn > CORNER_ANGLE:
            seeds.append((point, point, _AT_CORNER * narrow * thinness))
        elif turn < -CORNER_ANGLE:
            seeds.append((point, point, min(thickness, _AT_CORNER * narrow)))
    for point in hot_spots:
        seeds += [(point, point, 0.5 * thickness), *_seeds_in_layer(polygon, point, thickness)]
    for shape in shapes:
        seeds += _seeds_around(shape, _AT_EDGE * narrow, thickness)
    return CellSizes(seeds, _LARGEST * narrow, fineness)


def _seeds_along(curve: Curve, usual: float, thickness: float) -> Iterator[_Seed]:
    points = curve.polyline(math.radians(20))
    sides = np.diff(points, axis=0)
    lengths = np.linalg.norm(sides, axis=1)
    if curve.kind == "line":
        yield points[0], points[1], min(usual, 2 * lengths[0])
        return
    curvatures = turn_between(sides[:-1], sides[1:]) / ((lengths[:-1] + lengths[1:]) / 2)
    for start, end, curvature in zip(points[:-1], points[1:], [*curvatures, curvatures[-1]], strict=True):
        radius = 1 / max(abs(curvature), 1e-9)
        # Stress gathers where the edge is concave, and its boundary layer, a thickness wide, matters there.
        concave = min(0.55 * radius, max(1.5 * thickness, 0.25 * radius))
        yield start, end, min(usual, concave if curvature < 0 else 0.25 * radius)


def _seeds_in_layer(polygon: Floats, corner: Floats, thickness: float) -> Iterator[_Seed]:
    """Seeds for the boundary layer of edges that are free to twist, which carries the risk near a corner."""
    starts, ends = polygon, np.roll(polygon, -1, axis=0)
    lengths = np.linalg.norm(ends - starts, axis=1)
    for start, end, length in zip(starts, ends, lengths, strict=True):
        points = np.linspace(start, end, 1 + math.ceil(length / (5 * thickness)))
        for first, second in pairwise(points):
            if (distance := math.dist((first + second) / 2, corner)) < _LAYER_REACH * thickness:
                yield first, second, _IN_LAYER * thickness + _GROWTH_ALONG_LAYER * distance


def _seeds_around(shape: Shape, usual: float, thickness: float) -> list[_Seed]:
    if isinstance(shape, Segment):
        start, end = np.array(shape.start), np.array(shape.end)
        size = min(usual, math.dist(start, end) / 2)
        return [(start, end, size), *((point, point, max(size / 3, thickness)) for point in (start, end))]
    if isinstance(shape, Box):
        size = min(shape.width, shape.height) * (0.3 if isinstance(shape, Band) else 0.6)
    else:
        size = shape.diameter * (0.2 if isinstance(shape, Ring) else 0.4)
    polylines = [curve.polyline(math.radians(30)) for curve in curves_of(shape)]
    return [(a, b, min(size, usual)) for points in polylines for a, b in pairwise(points)]
