"""The coaxial double ring, by thin plate theory."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.stress.field import Region
from dolfinx_glass.stress.lattice import grid_cells
from dolfinx_glass.stress.rigs.base import Rig, graded, piecewise_rule, rig_length
from dolfinx_glass.units import Quantity, positive_si, show


class DoubleRing(Rig):
    """A square specimen of a `side`, or a disc of a `diameter`, between two coaxial rings.

    The field has the two faces, the back being in tension. It leaves out the lightly stressed edge.

    Parameters
    ----------
    load_diameter, support_diameter : quantity
        The diameters of the inner and the outer ring.
    thickness : quantity
        The thickness of the glass.
    side, diameter : quantity
        The size of a square or of a round specimen. Give one of the two.
    youngs_modulus : quantity
        The Young's modulus of the glass. It affects only the deflection.
    poissons_ratio : float
        The Poisson's ratio of the glass.
    """

    def __init__(
        self,
        *,
        load_diameter: Quantity,
        support_diameter: Quantity,
        thickness: Quantity,
        side: Quantity = None,
        diameter: Quantity = None,
        youngs_modulus: Quantity = 71.7e9,
        poissons_ratio: float = 0.22,
    ) -> None:
        super().__init__(thickness, youngs_modulus)
        if (side is None) == (diameter is None):
            raise InputError("A double ring takes either the `side` of a square or the `diameter` of a disc.")
        if not 0 <= poissons_ratio < 0.5:
            raise InputError(f"poissons_ratio: {poissons_ratio} must lie between 0 and 0.5, such as 0.22.")
        self.load_diameter = rig_length(load_diameter, "load_diameter")
        self.support_diameter = rig_length(support_diameter, "support_diameter")
        self.side = None if side is None else rig_length(side, "side")
        self.diameter = None if diameter is None else rig_length(diameter, "diameter")
        self.poissons_ratio = poissons_ratio
        self._across = self.side or self.diameter or 0.0
        if not self.load_diameter < self.support_diameter <= self._across:
            raise InputError(
                f"The load ring ({show(self.load_diameter, 'length')}) must be smaller than the support ring "
                f"({show(self.support_diameter, 'length')}), and that must fit on the specimen "
                f"({show(self._across, 'length')}). Give diameters, not radii."
            )
        # A square acts like the disc halfway between its inscribed and circumscribed circles.
        outer_radius = (self._across / 2 + self._reach) / 2
        self._radii = (self.load_diameter / 2, self.support_diameter / 2, outer_radius)

    @property
    def _reach(self) -> float:
        return self._across / (math.sqrt(2) if self.side else 2)

    def describe(self) -> str:
        return (
            f"double ring of {show(self.load_diameter, 'length')} on {show(self.support_diameter, 'length')}, "
            f"{'square' if self.side else 'disc'} of {show(self._across, 'length')}, "
            f"{show(self.thickness, 'length')} thick"
        )

    def _radial_and_hoop(self, radius: Floats) -> tuple[Floats, Floats]:
        load, support, outer = self._radii
        nu = self.poissons_ratio
        mean = (1 + nu) * np.log(support / np.clip(radius, load, support))
        mean += (1 - nu) * (support**2 - load**2) / (2 * outer**2)
        beyond_load = np.maximum(radius, load)
        spread = (1 - nu) * (np.minimum(beyond_load, support) ** 2 - load**2) / (2 * beyond_load**2)
        factor = 3 / (2 * math.pi * self.thickness**2)
        return factor * (mean - spread), factor * (mean + spread)

    def _unit_stress(self, distance: float) -> float:
        return float(self._radial_and_hoop(np.array(distance))[1])

    def deflection(self, force: Quantity) -> float:
        load, support, outer = self._radii
        nu = self.poissons_ratio
        overhang = (1 - nu) * (support**2 - load**2) / (2 * (1 + nu) * outer**2)
        shape = support**2 * (1 + overhang) - load**2 * (1 + math.log(support / load))
        stiffness = 2 * math.pi * self.youngs_modulus * self.thickness**3 / (3 * (1 - nu**2))
        return positive_si(force, "force", "force") * shape / stiffness

    def notices(self, force: Quantity) -> Iterator[Notice]:
        if (ratio := self.deflection(force) / self.thickness) > 0.5:
            yield Notice.of(
                "rig-large-deflection",
                f"At {show(positive_si(force, 'force', 'force'), 'force', 3)} the specimen deflects {ratio:.2g} "
                "times its thickness. The double ring's formula is NOT VALID past half the thickness: it ignores "
                "membrane action, and so overstates the strength. Use the nonlinear plate.",
            )
        if self.support_diameter < 10 * self.thickness:
            yield Notice.of(
                "rig-too-thick",
                "The support ring is less than 10 thicknesses across, which is too thick a plate for the "
                "double ring's formula. Use a larger ring.",
            )

    @cached_property
    def _unit_regions(self) -> tuple[Region, ...]:
        load, support, _ = self._radii
        angles, turns = piecewise_rule(np.linspace(0, 2 * math.pi, 9), 6)
        cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
        inner, widths = piecewise_rule([0.0, load / 2, *graded(load, support, 8)])
        radius, width = np.tile(inner, (len(angles), 1)), np.tile(widths, (len(angles), 1))
        if self._reach > support:
            rim = self._across / 2 / (np.maximum(abs(cos), abs(sin)) if self.side else np.ones_like(cos))
            fractions, shares = piecewise_rule([0.0, 0.3, 1.0])
            radius = np.hstack([radius, support + (rim - support) * fractions[1:]])
            width = np.hstack([width, np.maximum(rim - support, 0.0) * shares[1:]])
        radial, hoop = self._radial_and_hoop(radius)
        points = np.stack([radius * cos, radius * sin, 0 * radius], axis=-1).reshape(-1, 3)
        stress = np.stack(
            [radial * cos**2 + hoop * sin**2, radial * sin**2 + hoop * cos**2, (radial - hoop) * sin * cos],
            axis=-1,
        ).reshape(-1, 3)
        weights, cells = (radius * width * turns[:, None]).ravel(), grid_cells(*radius.shape)
        return (
            Region("front", "surface", points, weights, -stress, cells=cells),
            Region("back", "surface", points, weights, stress, cells=cells),
        )
