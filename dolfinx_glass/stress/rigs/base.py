"""What all test rigs share: a linear stress field, and the sizes and strengths that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from inspect import signature
from typing import Self

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, alone, world
from dolfinx_glass.stress.field import Region, StressField
from dolfinx_glass.stress.tensors import normal_stresses, principal_stresses
from dolfinx_glass.units import Quantity, positive_si, show, to_si

_HALF_TURN = (np.arange(48) + 0.5) * np.pi / 48


def piecewise_rule(breaks: Sequence[float] | Floats, count: int = 5) -> tuple[Floats, Floats]:
    """Gauss points between the breaks, and the breaks with no weight, since peaks lie on them."""
    ends = np.asarray(breaks, dtype=float)
    points, weights = np.polynomial.legendre.leggauss(count)
    steps = np.diff(ends)[:, None]
    inner = ends[:-1, None] + steps * np.append(0.0, (points + 1) / 2)
    return np.append(inner, ends[-1]), np.append(steps * np.append(0.0, weights / 2), 0.0)


def graded(start: float, end: float, pieces: int) -> Floats:
    """Breaks that crowd toward `start`, where a high power of the stress falls fastest."""
    return start + (end - start) * np.linspace(0.0, 1.0, pieces + 1) ** 2


def rig_length(value: Quantity, name: str) -> float:
    """A dimension of a rig in m. The bounds catch millimetres that were passed as a bare number."""
    length = positive_si(value, "length", name)
    if not 1e-5 <= length <= (0.1 if name == "thickness" else 20.0):
        raise InputError(f'{name}: {show(length, "length")} is implausible. Give its unit, as in "6 mm".')
    return length


class Rig(ABC):
    """A specimen in its rig, centred on the origin. Forces are totals, and push on the front.

    Every method is rank-local.
    """

    def __init__(self, thickness: Quantity, youngs_modulus: Quantity) -> None:
        self.thickness = rig_length(thickness, "thickness")
        self.youngs_modulus = positive_si(youngs_modulus, "stress", "youngs_modulus")
        if self.youngs_modulus < 1e9:
            raise InputError('youngs_modulus: this is implausibly low. Give its unit, as in "70 GPa".')

    @abstractmethod
    def describe(self) -> str:
        """The rig and its dimensions in a line, for reports."""

    @abstractmethod
    def notices(self, force: Quantity) -> Iterator[Notice]:
        """Why the closed form should not be trusted at this force."""

    def cautions(self, force: Quantity) -> list[str]:
        """The texts of `notices`; empty if the closed form can be trusted."""
        return [notice.text for notice in self.notices(force)]

    @abstractmethod
    def deflection(self, force: Quantity) -> float:
        """Deflection of the centre below the supports, in m, by linear theory."""

    @property
    @abstractmethod
    def _unit_regions(self) -> tuple[Region, ...]:
        """The field of 1 N."""

    @abstractmethod
    def _unit_stress(self, distance: float) -> float:
        """Largest principal stress of 1 N on the side in tension, at a distance from the centre."""

    @property
    @abstractmethod
    def _reach(self) -> float:
        """The largest distance from the centre that lies on the specimen."""

    def resized(self, **dimensions: Quantity) -> Self:
        """A copy of the rig with a specimen of other dimensions, such as its measured `thickness`."""
        present = {name: getattr(self, name) for name in signature(type(self)).parameters}
        return type(self)(**present | dimensions)

    def field(self, force: Quantity, *, comm: Comm = None) -> StressField:
        """The stress on the whole specimen, shared out over `comm`, with the notices."""
        whole = StressField(self._unit_regions, alone(), notices=tuple(self.notices(force)))
        return whole.spread(world() if comm is None else comm).scaled(positive_si(force, "force", "force"))

    def stress(self, force: Quantity, *, distance: Quantity = 0.0) -> float:
        """The largest principal stress in Pa at a distance from the centre, or from midspan.

        At the centre this is the apparent strength, and at the origin of fracture the true one.
        """
        metres = abs(to_si(distance, "length", "distance"))
        if metres > self._reach * (1 + 1e-9):
            raise InputError(
                f"An origin {show(metres, 'length')} from the centre lies outside the stressed part of the "
                f"specimen, which ends at {show(self._reach, 'length')}. Measure it from the centre."
            )
        return positive_si(force, "force", "force") * self._unit_stress(metres)

    def force(self, stress: Quantity) -> float:
        """The force in N that gives this apparent strength."""
        return positive_si(stress, "stress", "stress") / self._unit_stress(0.0)

    def effective_area(self, m: float, *, biaxial: bool = True) -> float:
        """The area in m² that has the risk of both faces when it carries the peak stress throughout.

        With `biaxial`, flaws lie at every angle and that stress is equibiaxial, as the flaw models
        have it. Without, every flaw lies across the largest principal stress.
        """
        return self._effective_size("surface", m, biaxial)

    def _effective_size(self, kind: str, m: float, biaxial: bool) -> float:
        if not 0 < m < np.inf:
            raise InputError(f"m: must be above zero, but is {m}.")
        size = 0.0
        for region in self._unit_regions:
            if region.kind == kind:
                stress = region.stress / self._unit_stress(0.0)
                opening = (
                    normal_stresses(stress, _HALF_TURN) if biaxial else principal_stresses(stress)[0][:, None]
                )
                size += float(region.weights @ (np.maximum(opening, 0.0) ** m).mean(axis=1))
        return size

    def __repr__(self) -> str:
        return f"<{self.describe()}>"
