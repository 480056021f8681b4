"""Three- and four-point bending, by beam theory."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.stress.field import Region, RegionKind
from dolfinx_glass.stress.lattice import grid_cells
from dolfinx_glass.stress.rigs.base import Rig, graded, piecewise_rule, rig_length
from dolfinx_glass.units import Quantity, positive_si, show


class Beam(Rig):
    """A strip along x between its supports, with the edges `bottom` and `top` along its sides.

    Laid flat, its back is in tension. Standing `upright`, it bends in its plane with `bottom` in tension.

    Parameters
    ----------
    span : quantity
        The distance between the supports.
    width, thickness : quantity
        The width and the thickness of the strip of glass, however it is placed.
    upright : bool
        Whether the strip stands on its edge.
    youngs_modulus : quantity
        The Young's modulus of the glass. It affects only the deflection and the stress rate.
    """

    load_span = 0.0

    def __init__(
        self,
        *,
        span: Quantity,
        width: Quantity,
        thickness: Quantity,
        upright: bool = False,
        youngs_modulus: Quantity = 71.7e9,
    ) -> None:
        super().__init__(thickness, youngs_modulus)
        self.span = rig_length(span, "span")
        self.width = rig_length(width, "width")
        self.upright = upright
        if self.width < self.thickness:
            raise InputError(
                "The width is less than the thickness. Give the thickness of the glass, the width of the "
                "strip, and `upright` if it stands on its edge."
            )
        self._depth = self.width if upright else self.thickness

    @property
    def _reach(self) -> float:
        return self.span / 2

    @property
    def _arm(self) -> float:
        """The distance from a support to the nearest load."""
        return (self.span - self.load_span) / 2

    def describe(self) -> str:
        kind = f"four-point bending, loads {show(self.load_span, 'length')} apart"
        return (
            f"{kind if self.load_span else 'three-point bending'}, span {show(self.span, 'length')}, strip "
            f"{show(self.width, 'length')} wide and {show(self.thickness, 'length')} thick, "
            f"{'upright' if self.upright else 'laid flat'}"
        )

    def _unit_stress(self, distance: float) -> float:
        lever = float(np.clip(self._reach - distance, 0.0, self._arm))
        return 3 * lever / (self.width * self.thickness * self._depth)

    def _curvature(self, force: Quantity) -> float:
        return 2 * self.stress(force) / (self.youngs_modulus * self._depth)

    def deflection(self, force: Quantity) -> float:
        return self._curvature(force) * (3 * self.span**2 - 4 * self._arm**2) / 24

    def stress_rate(self, speed: Quantity) -> float:
        """The rate of the peak stress in Pa/s when the loads move at this speed in a rigid machine."""
        travel = self._arm * (3 * self.load_span + 2 * self._arm) / (3 * self.youngs_modulus * self._depth)
        return positive_si(speed, "speed", "speed") / travel

    def effective_length(self, m: float) -> float:
        """The length of arris in m that has the risk of both edges when it carries the peak stress."""
        return self._effective_size("edge", m, biaxial=False)

    def notices(self, force: Quantity) -> Iterator[Notice]:
        # The reactions tilt with the ends, and their horizontal part acts over the deflection.
        slope = self._curvature(force) * (self.span - self._arm) / 2
        if (excess := slope * self.deflection(force) / self._arm) > 0.02:
            yield Notice.of(
                "rig-large-deflection",
                f"At {show(positive_si(force, 'force', 'force'), 'force', 3)} the beam deflects "
                f"{show(self.deflection(force), 'length', 3)}. Beam theory is NOT VALID there: the reactions "
                f"tilt, which on rollers raises the stress by about {excess:.0%}.",
            )
        if self.span < 4 * self._depth:
            yield Notice.of(
                "rig-too-thick",
                "The span is less than 4 times the depth, which is too deep for beam theory. Use a longer span.",
            )

    @cached_property
    def _unit_regions(self) -> tuple[Region, ...]:
        half = np.unique([0.0, self.load_span / 4, *graded(self.load_span / 2, self._reach, 10)])
        x, lengths = piecewise_rule(np.concatenate([-half[:0:-1], half]))
        outer_fibre = np.array([self._unit_stress(abs(position)) for position in x])
        side = graded(self.width / 2, 0.0, 10 if self.upright else 1)
        y, widths = piecewise_rule(np.concatenate([-side, side[-2::-1]]))

        def region(name: str, kind: RegionKind, rows: Floats, sizes: Floats, z: Floats) -> Region:
            """Rows of points along the beam, on the front (z = 1) or the back (z = −1)."""
            tension = -2 * rows / self.width if self.upright else -z
            points = np.stack(np.broadcast_arrays(x, rows[:, None], 0.0), axis=-1).reshape(-1, 3)
            stress = np.outer(np.outer(tension, outer_fibre), [1.0, 0.0, 0.0])
            cells = grid_cells(len(rows), len(x)) if kind == "surface" else None
            return Region(name, kind, points, np.outer(sizes, lengths).ravel(), stress, cells=cells)

        arrises, both = np.array([1.0, -1.0]), np.ones(2)
        return (
            region("front", "surface", y, widths, np.ones_like(y)),
            region("back", "surface", y, widths, -np.ones_like(y)),
            region("bottom", "edge", -both * self.width / 2, both, arrises),
            region("top", "edge", both * self.width / 2, both, arrises),
        )


class ThreePointBending(Beam):
    """A strip of a `width` over a `span`, loaded at midspan: laid flat, or `upright` on its edge."""


class FourPointBending(Beam):
    """A strip with two equal loads. It takes the parameters of `ThreePointBending`, and one more.

    Parameters
    ----------
    load_span : quantity
        The distance between the two loads.
    """

    def __init__(
        self,
        *,
        span: Quantity,
        load_span: Quantity,
        width: Quantity,
        thickness: Quantity,
        upright: bool = False,
        youngs_modulus: Quantity = 71.7e9,
    ) -> None:
        super().__init__(
            span=span, width=width, thickness=thickness, upright=upright, youngs_modulus=youngs_modulus
        )
        self.load_span = rig_length(load_span, "load_span")
        if self.load_span >= self.span:
            raise InputError("load_span: the loads must lie closer together than the supports (`span`).")
