"""Graded quadrilaterals on a convex outline of a few sides, which needs no mesh generator.

A spoke runs from each side to a centre, which leaves one four-sided block at each corner. Each block is
filled by transfinite interpolation, and its grid lines close up towards the pane's edges.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.geometry.curves import Curve, circle_through, line, on_circle, turn_between
from dolfinx_glass.geometry.grid import CUTS, Grading, graded, tensor_grid
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.geometry.topology import worst_cell

_MOST_SIDES = 5
_SMOOTH, _LEAST_TURN, _MOST_TURN = np.radians([1, 20, 165])
# A side or a piece of one below this share of the pane's narrow side would squeeze its block.
_SHORTEST = 0.2
# The angle of an arc that one cell may span.
_ARC_ANGLE = 0.3
# Between edges with boundary layers, the risk lies within twenty thicknesses of the corners. Cells start at so
# many thicknesses and grow evenly, to so many times the usual largest.
_AT_LAYER, _LARGEST_BEHIND_LAYER = 2.0, 1.75
# At a corner that turns by less than this, the stress rises steeply to within a thickness.
_BLUNT, _AT_BLUNT_CORNER = math.radians(75), 0.7


@dataclass(frozen=True, eq=False)
class _Piece:
    """A line or an arc of the outline, or a cut."""

    name: str
    curve: Curve

    @cached_property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.curve.polyline(), axis=0), axis=1).sum())

    def at(self, fractions: Floats) -> Floats:
        points = self.curve.points
        if self.curve.kind == "line":
            return points[0] + fractions[:, None] * (points[1] - points[0])
        centre, radius, start, sweep = self.curve.arc()
        return on_circle(centre, radius, start + fractions * sweep)

    def part(self, start: float, end: float) -> "_Piece":
        points = self.at(np.linspace(start, end, len(self.curve.points)))
        return _Piece(self.name, Curve(self.curve.kind, points))


type _Side = tuple[_Piece, _Piece]
"""The pieces before and after the foot of its spoke."""


def block_mesh(
    outline: Outline, cuts: Mapping[int, float], thickness: float, fineness: float, *, sharp: Collection[str]
) -> SurfaceMesh | None:
    """Mesh the part of an outline below its `cuts`, by axis; None if it does not divide into sound blocks.

    Cells shrink to about the thickness along the `sharp` edges.
    """
    if any(curve.kind == "spline" for curve in outline.boundary):
        return None
    loop = [_Piece(name, curve) for name, curve in outline.named_curves()]
    short = _least_width(outline.polygon)
    for axis, position in cuts.items():
        loop = _below(loop, axis, position)
    sides = _sides(loop) if min(piece.length for piece in loop) > _SHORTEST * short else None
    if sides is None:
        return None
    centre = _centre(sides)
    grading = Grading(short, thickness)
    spokes = [_spoke_ticks(sides, index, centre, grading, sharp, fineness) for index in range(len(sides))]
    mesh = _joined([_block(sides, index, centre, spokes) for index in range(len(sides))])
    return mesh if worst_cell(mesh) is None else None


def _least_width(polygon: Floats) -> float:
    sides = np.roll(polygon, -1, axis=0) - polygon
    normals = sides[:, ::-1] * [1, -1] / np.linalg.norm(sides, axis=1, keepdims=True)
    return float(np.ptp(polygon @ normals.T, axis=0).min())


def _below(loop: Sequence[_Piece], axis: int, position: float) -> list[_Piece]:
    """The lower half of a symmetric loop. A piece that crosses the cut does so at its middle."""
    kept, gap = [], 1e-6 * max(piece.length for piece in loop)
    for piece in loop:
        start, end = piece.curve.points[[0, -1], axis] - position
        if min(start, end) < -gap:
            kept.append(piece.part(0.5 * (start > gap), 1 - 0.5 * (end > gap)))
    closed = []
    for piece, following in zip(kept, [*kept[1:], kept[0]], strict=True):
        closed.append(piece)
        if math.dist(piece.curve.end, following.curve.start) > gap:
            closed.append(_Piece(CUTS[axis], line(piece.curve.end, following.curve.start)))
    return closed


def _sides(loop: Sequence[_Piece]) -> list[_Side] | None:
    """The sides of a loop from corner to corner, each one piece or two that run into each other; None if unsuited."""
    tangents = np.array([piece.curve.end_tangents() for piece in loop])
    turns = turn_between(np.roll(tangents[:, 1], 1, axis=0), tangents[:, 0])
    corners = np.flatnonzero(abs(turns) > _SMOOTH)
    counts = np.diff(corners, append=corners[:1] + len(loop))
    is_convex = np.all(turn_between(tangents[:, 0], tangents[:, 1]) > -_SMOOTH) and np.all(
        (turns[corners] > _LEAST_TURN) & (turns[corners] < _MOST_TURN)
    )
    if not (is_convex and 3 <= len(corners) <= _MOST_SIDES and counts.max() <= 2):
        return None
    sides = [
        (loop[first], loop[(first + 1) % len(loop)])
        if count == 2
        else (loop[first].part(0, 0.5), loop[first].part(0.5, 1))
        for first, count in zip(corners.tolist(), counts, strict=True)
    ]
    if len(sides) == 3 and sorted(counts) == [1, 1, 2]:
        # Half an arch. The spoke to its axis starts above the springing, as in a quarter of a disc.
        joined = int(np.argmax(counts))
        is_arc_last = sides[joined][1].curve.kind == "arc"
        towards_arc = 1 if is_arc_last else -1
        axis, (jamb, arc) = (joined + towards_arc) % 3, sides[joined][::towards_arc]
        share = 0.4 * arc.length / (jamb.length + arc.length / 1.25)
        foot, whole = share if is_arc_last else 1 - share, loop[corners[axis]]
        sides[axis] = (whole.part(0, foot), whole.part(foot, 1))
    return sides


def _centre(sides: Sequence[_Side]) -> Floats:
    """The mean of the spokes' feet, each with more weight the less far its blocks reach inwards."""
    feet = np.array([after.curve.start for _, after in sides])
    if len(sides) == 4:
        return feet.mean(axis=0)
    reach = [sides[i - 1][1].length + sides[(i + 1) % len(sides)][0].length for i in range(len(sides))]
    return np.average(feet, axis=0, weights=np.power(reach, -2.0))


def _corner(arriving: _Piece, leaving: _Piece) -> float:
    """The turn of the whole pane's edge where two pieces meet; infinite where it has no corner."""
    turn = float(turn_between(arriving.curve.end_tangents()[1], leaving.curve.end_tangents()[0]))
    if arriving.name in CUTS or leaving.name in CUTS:
        turn = 2 * turn - math.pi
    return turn if turn > _SMOOTH else math.inf


def _spoke_ticks(
    sides: Sequence[_Side],
    index: int,
    centre: Floats,
    grading: Grading,
    sharp: Collection[str],
    fineness: float,
) -> Floats:
    """The grid lines that run along one side, as fractions of the way from it to the centre."""
    before, after = sides[index]
    beside = (sides[index - 1][1], sides[(index + 1) % len(sides)][0])
    length = (math.dist(after.curve.start, centre) + max(piece.length for piece in beside)) / 2
    distances = length * np.linspace(0, 1, 400) ** 3
    sizes = np.full(len(distances), grading.largest(2 * length))
    ends = [_corner(beside[0], before), _corner(after, beside[1])]
    has_layer = before.name in sharp or after.name in sharp
    is_at_blunt_corner = any(
        turn < _BLUNT and (has_layer or piece.name in sharp) for turn, piece in zip(ends, beside, strict=True)
    )
    if has_layer or is_at_blunt_corner:
        first = (_AT_BLUNT_CORNER if is_at_blunt_corner else _AT_LAYER) * grading.thickness
        first = min(first, grading.from_edge(distances)[0])
        sizes = np.minimum(_LARGEST_BEHIND_LAYER * sizes, first + distances)
    elif after.name not in CUTS or min(ends) < math.inf:
        sizes = np.minimum(sizes, grading.from_edge(distances))
    for arc in (piece for piece in beside if piece.curve.kind == "arc"):
        radius = circle_through(*arc.curve.points)[1]
        sizes = np.minimum(sizes, _ARC_ANGLE * radius * length / arc.length)
    return graded(distances, sizes, fineness, least=1 if after.name in CUTS else 2) / length


def _block(sides: Sequence[_Side], index: int, centre: Floats, spokes: Sequence[Floats]) -> SurfaceMesh:
    """The block at the start of a side. Its first axis runs along that side."""
    leaving, arriving = sides[index][0], sides[index - 1][1]
    grid = tensor_grid(spokes[index - 1], spokes[index], (("arriving", "a spoke"), ("leaving", "the other")))
    s, t, _ = grid.nodes.T
    corner, foot = leaving.curve.start, leaving.curve.end
    u, v = s[:, None], t[:, None]
    # Coons's patch, two of whose sides are straight.
    points = (
        (1 - v) * (leaving.at(s) - u * foot)
        + (1 - u) * (arriving.at(1 - t) - (1 - v) * corner)
        + u * ((1 - v) * foot + v * centre)
    )
    lines = {leaving.name: grid.lines["leaving"], arriving.name: grid.lines["arriving"]}
    if leaving.name == arriving.name:
        lines[leaving.name] = np.concatenate([grid.lines["leaving"], grid.lines["arriving"]])
    return SurfaceMesh(np.column_stack([points, np.zeros(len(points))]), grid.cells, lines)


def _joined(blocks: Sequence[SurfaceMesh]) -> SurfaceMesh:
    """One mesh of blocks that go round a centre, each sharing its last row of nodes with the one before."""
    starts = np.cumsum([0, *(len(block.nodes) for block in blocks)])
    # The second row of nodes starts at the middle of the first cell's left facet.
    numbers = [
        start + np.arange(len(block.nodes)).reshape(-1, block.cells[0, 5])
        for start, block in zip(starts, blocks, strict=False)
    ]
    same = np.arange(starts[-1])
    for index, block_numbers in enumerate(numbers):
        same[block_numbers[-1]] = numbers[index - 1][:, -1]
    same[starts[1:] - 1] = starts[1] - 1
    used, renumbered = np.unique(same, return_inverse=True)
    cells = np.concatenate([start + block.cells for start, block in zip(starts, blocks, strict=False)])
    first_cells = np.cumsum([0, *(len(block.cells) for block in blocks)])
    lines: dict[str, Ints] = {}
    for first, block in zip(first_cells, blocks, strict=False):
        for name, facets in block.lines.items():
            lines[name] = np.concatenate([lines.get(name, facets[:0]), facets + np.array([first, 0])])
    nodes = np.concatenate([block.nodes for block in blocks])[used]
    edges = tuple(name for name in lines if name not in CUTS)
    return SurfaceMesh(nodes, renumbered[cells], lines, edges=edges)
