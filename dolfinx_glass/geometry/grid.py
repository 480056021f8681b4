"""Graded quadrilaterals on a plain rectangle, which needs no mesh generator."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.geometry.cells import QUADRILATERAL
from dolfinx_glass.geometry.shapes import Box
from dolfinx_glass.geometry.surface import SurfaceMesh

SIDES = (("left", "right"), ("bottom", "top"))
CUTS = ("symmetry x", "symmetry y")
"""Names of the lines along which a symmetric pane is cut in half."""

# Cell sizes at fineness 1, as fractions of the short side; and their growth with distance from an edge.
_LARGEST_ACROSS, _LARGEST_ALONG, _AT_EDGE, _GROWTH = 0.2, 0.6, 0.07, 0.6
# A boundary layer dies out within a thickness, so the cells beside it may grow faster.
_GROWTH_FROM_LAYER = 1.2
# Where edges lift, the stress peaks at the end of contact. Cells keep their size this far from a corner.
_LIFTING_REACH = 0.2
_CELLS_ALONG_BEAM, _STRIP_ASPECT = 8, 4


@dataclass(frozen=True)
class Grading:
    """Cell sizes at fineness 1, across the edges of a pane whose short side is `short`."""

    short: float
    thickness: float
    lifts: bool = False

    def largest(self, length: float) -> float:
        """The largest size of a cell, in a direction in which the pane is this long."""
        return self.short * float(np.interp(length / self.short, [1, 5], [_LARGEST_ACROSS, _LARGEST_ALONG]))

    def from_edge(self, distance: Floats, layer: float = math.inf) -> Floats:
        """The sizes of cells at some distances from an edge. `layer` is the size at an edge with a boundary layer."""
        # Thin panes carry their load in a narrow band.
        at_edge = self.short * _AT_EDGE * min(1.0, math.sqrt(200 * self.thickness / self.short))
        beyond = np.maximum(distance - (_LIFTING_REACH * self.short if self.lifts else 0), 0)
        return np.minimum(at_edge + _GROWTH * beyond, layer + _GROWTH_FROM_LAYER * distance)


def graded(distances: Floats, sizes: Floats, fineness: float, least: int = 2) -> Floats:
    """Grid lines from the first to the last of the `distances`, at which cells of these `sizes` are wanted."""
    density = 1 / sizes
    cells_so_far = np.concatenate([[0], np.cumsum(np.diff(distances) * (density[1:] + density[:-1]) / 2)])
    count = math.ceil(max(round(cells_so_far[-1]), least) * fineness - 1e-9)
    return np.interp(np.linspace(0, cells_so_far[-1], count + 1), cells_so_far, distances)


def is_strip(box: Box) -> bool:
    """Whether a box is long and lies along x or y, as a shoe or a long pad does."""
    sides = (box.width, box.height)
    return abs(math.sin(2 * box.angle)) < 1e-9 and max(sides) >= _STRIP_ASPECT * min(sides)


def rectangle_grid(
    size: tuple[float, float],
    thickness: float,
    fineness: float,
    *,
    halved: Collection[int] = (),
    sharp: Collection[str] = (),
    free: Collection[str] = (),
    levels: Sequence[float] = (),
    lifts: bool = False,
    strips: Sequence[Box] = (),
) -> SurfaceMesh:
    """Mesh a rectangle, or its lower half along each `halved` axis.

    Cells shrink towards the edges, and to the thickness along `sharp` ones, which have a boundary layer.
    Between two `free` edges the pane is a beam, whose cells may be long. Grid lines lie at the heights
    `levels`, and along the sides of the `strips`.
    """
    grading, ticks = Grading(min(size), thickness, lifts), []
    for axis, sides in enumerate(SIDES):
        length, largest = size[axis], grading.largest(size[axis])
        if all(side in free for side in SIDES[1 - axis]):
            largest = max(largest, length / _CELLS_ALONG_BEAM)
        layers = [thickness if side in sharp else math.inf for side in sides]
        if strips:
            end = length / 2 if axis in halved else length
            ticks.append(_through_strips(grading, strips, axis, (end, length), layers, largest, fineness))
            continue
        distances = length / 2 * np.linspace(0, 1, 400) ** 3
        low, high = (
            graded(distances, np.minimum(grading.from_edge(distances, layer), largest), fineness)
            for layer in layers
        )
        ticks.append(low if axis in halved else np.concatenate([low, length - high[-2::-1]]))
    for level in levels:
        if ticks[1][1] / 4 < level < ticks[1][-1] - np.diff(ticks[1])[-1] / 4:
            ticks[1][1 + np.argmin(np.abs(ticks[1][1:-1] - level))] = level
    names = [(low, CUTS[axis] if axis in halved else high) for axis, (low, high) in enumerate(SIDES)]
    return tensor_grid(ticks[0], ticks[1], names)


def _through_strips(
    grading: Grading,
    strips: Sequence[Box],
    axis: int,
    extent: tuple[float, float],
    layers: Sequence[float],
    largest: float,
    fineness: float,
) -> Floats:
    """Grid lines along one axis. `extent` is where the mesh ends, and where the pane does."""
    end, length = extent
    gap = 1e-7 * length
    sides = [
        (strip.centre[axis] + sign * abs(strip.axes[:, axis]) @ [strip.width, strip.height] / 2, strip)
        for strip in strips
        for sign in (-1, 1)
    ]
    inner = [(at, min(strip.width, strip.height)) for at, strip in sides if gap < at < length - gap]
    stops = np.sort([0.0, *(at for at, _ in inner if at < end - gap), end])
    ticks = [np.zeros(1)]
    for start, stop in pairwise(stops[np.diff(stops, prepend=-math.inf) > gap]):
        x = start + (stop - start) * (1 - np.cos(np.linspace(0, math.pi, 400))) / 2
        sizes = [grading.from_edge(x, layers[0]), grading.from_edge(length - x, layers[1])]
        sizes += [grading.from_edge(abs(x - at), min(width, 2 * grading.thickness)) for at, width in inner]
        ticks.append(graded(x, np.minimum(np.min(sizes, axis=0), largest), fineness, least=1)[1:])
    return np.concatenate(ticks)


def tensor_grid(xs: Floats, ys: Floats, names: Sequence[Sequence[str]] = SIDES) -> SurfaceMesh:
    """Quadrilaterals between the given grid lines, with the four sides named."""
    x, y = (np.interp(np.arange(2 * len(t) - 1) / 2, np.arange(len(t)), t) for t in (xs, ys))
    nodes = np.stack([*np.meshgrid(x, y), np.zeros((len(y), len(x)))], axis=-1).reshape(-1, 3)
    numbers = np.arange(len(nodes)).reshape(len(y), len(x))
    offsets = np.rint(2 * QUADRILATERAL.nodes @ [1, len(x)]).astype(np.int64)
    cells = numbers[:-1:2, :-1:2].reshape(-1, 1) + offsets
    grid = np.arange(len(cells)).reshape(len(ys) - 1, len(xs) - 1)
    sides = ((grid[:, 0], 1), (grid[:, -1], 2), (grid[0], 0), (grid[-1], 3))
    lines = {
        name: np.column_stack([row, np.full(len(row), facet)])
        for name, (row, facet) in zip([*names[0], *names[1]], sides, strict=True)
    }
    return SurfaceMesh(nodes, cells, lines, edges=tuple(name for name in lines if name not in CUTS))
