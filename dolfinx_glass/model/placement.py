"""Where a support or a load acts."""

import math

from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.shapes import Box, Disc, Ring, Segment, Shape
from dolfinx_glass.model.fields import Coordinate, Names, Point, Size
from dolfinx_glass.model.keys import Key, NamesLike, PointLike, QuantityKey, default
from dolfinx_glass.model.table import KindedTable

AREA_KEYS = "on x y diameter width height"


class Placed(KindedTable):
    """A support or load, on named places or on a shape."""

    on: Key[Names, NamesLike] = default(())
    x: QuantityKey[Coordinate | None] = default(None)
    y: QuantityKey[Coordinate | None] = default(None)
    diameter: QuantityKey[Size | None] = default(None)
    width: QuantityKey[Size | None] = default(None)
    height: QuantityKey[Size | None] = default(None)
    start: Key[Point | None, PointLike] = default(None)
    end: Key[Point | None, PointLike] = default(None)

    @property
    def shape(self) -> Shape | None:
        if self.start and self.end:
            return Segment(self.start, self.end)
        if self.x is None or self.y is None:
            return None
        if self.diameter:
            return (Ring if self.kind == "ring" else Disc)((self.x, self.y), self.diameter)
        return Box((self.x, self.y), self.width or 0.0, self.height or 0.0)

    def _require_place(self, *, takes_washer: bool = False) -> None:
        keys = self.KEYS[self.kind].split()
        if self.on:
            reason = "conflicts with `on`. Give the place by name or by position, not both."
            self._forbid("x", "y", "width", "height", "start", "end", reason=reason)
            if not takes_washer:
                self._forbid("diameter", reason=reason)
        elif "start" in keys:
            self.require("start", "end", reason='Give `on`, or start and end such as ["0 mm", "500 mm"].')
            if math.dist(self.start or (), self.end or ()) < 1e-4:
                raise InputError("is the same point as start. Give the line a length.", key="end")
        elif "x" in keys:
            self.require("x", "y", reason="Give `on`, or the centre as x and y.")
            sizes = self.given("width", "height")
            if sizes and self.diameter:
                raise InputError(f"conflicts with {sizes[0]}. Give a circle or a rectangle.", key="diameter")
            self.require(
                *(("width", "height") if sizes else ("diameter",)),
                reason="The stress under an ideal point is infinite: give a diameter, or a width and a height.",
            )
        else:
            self.require("on", reason='Name the place, as in on = ["left", "right"].')
