"""Places on a pane that supports and loads act on, in its flat x and y."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.geometry.curves import Curve, circle, line

type XY = tuple[float, float]


def _reflected(point: XY, axis: int, position: float) -> XY:
    return (2 * position - point[0], point[1]) if axis == 0 else (point[0], 2 * position - point[1])


@dataclass(frozen=True)
class _Centred:
    centre: XY

    def mirrored(self, axis: int, position: float) -> Self:
        return replace(self, centre=_reflected(self.centre, axis, position))


@dataclass(frozen=True)
class Disc(_Centred):
    diameter: float


@dataclass(frozen=True)
class Ring(_Centred):
    """The circle, not the area within it."""

    diameter: float


@dataclass(frozen=True)
class Box(_Centred):
    width: float
    height: float
    angle: float = 0.0
    """The angle from the x axis to the width."""

    @property
    def axes(self) -> Floats:
        """Unit vectors along the width and the height, as rows."""
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return np.array([[cos, sin], [-sin, cos]])

    def mirrored(self, axis: int, position: float) -> Self:
        return replace(super().mirrored(axis, position), angle=-self.angle)


class Band(Box):
    """A box whose middle line is an edge of the pane, so that half of it is on the glass."""


@dataclass(frozen=True)
class Segment:
    start: XY
    end: XY

    def mirrored(self, axis: int, position: float) -> "Segment":
        return Segment(_reflected(self.start, axis, position), _reflected(self.end, axis, position))


type Shape = Disc | Ring | Box | Segment


def signature(shape: Shape) -> tuple[object, ...]:
    """A key that is equal for shapes that are the same to a tenth of a micrometre."""
    if isinstance(shape, Segment):
        ends = sorted(tuple(round(value, 7) for value in end) for end in (shape.start, shape.end))
        return ("Segment", *ends)
    if isinstance(shape, Box):
        sizes = [shape.width, shape.height, np.cos(2 * shape.angle), np.sin(2 * shape.angle)]
    else:
        sizes = [shape.diameter]
    return (type(shape).__name__, *(round(value, 7) for value in (*shape.centre, *sizes)))


def curves_of(shape: Shape) -> list[Curve]:
    """A line's own curves, or those round an area."""
    if isinstance(shape, Segment):
        return [line(shape.start, shape.end)]
    if not isinstance(shape, Box):
        return circle(shape.centre, shape.diameter)
    halves = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [shape.width / 2, shape.height / 2]
    corners = shape.centre + halves @ shape.axes
    return [line(corners[index - 1], corner) for index, corner in enumerate(corners)]
