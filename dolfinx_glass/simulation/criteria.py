"""Fracture criteria: the stress that drives a crack, given its direction (Kinsella 2018, section 2.3)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.stress.tensors import mohr_circle, principal_angle

CRITERIA = {
    "principal-stress": "every crack is normal to the largest principal stress",
    "oblique": "mode I, under the stress normal to each crack",
    "mixed-mode": "modes I and II, with closed cracks sliding free of friction",
    "independent-action": "each principal stress acts on the flaws by itself",
}
_INTERVALS = 256


@dataclass(frozen=True, eq=False)
class Directions:
    """Normals of cracks in the pane's frame, as the cosine and sine of twice their angle."""

    cos: Floats
    sin: Floats

    @classmethod
    def at(cls, angles: Floats) -> "Directions":
        return cls(np.cos(2 * angles), np.sin(2 * angles))


def resolved(stress: Floats, directions: Directions) -> tuple[Floats, Floats]:
    """The normal and the shear stress on cracks."""
    half_difference, xy = 0.5 * (stress[..., 0] - stress[..., 1]), stress[..., 2]
    normal = (stress[..., 1] + half_difference) + half_difference * directions.cos + xy * directions.sin
    return normal, xy * directions.cos - half_difference * directions.sin


@dataclass(frozen=True)
class FractureCriterion:
    """A rule for the driving stress, K / (Y √(π a)). That is negative or zero on a crack that nothing drives."""

    name: str
    offset: float = 0.0
    """The residual compression, equal in all directions."""
    shear_factor: float = 1.0
    """K_II per shear stress, over K_I per normal stress."""

    @property
    def multiplicity(self) -> int:
        """Independent action counts each flaw once for each principal stress."""
        return 2 if self.name == "independent-action" else 1

    def quadrature(self, angles: Floats) -> Floats:
        """Equally weighted directions: these, or fewer where the criterion cannot tell them apart."""
        few = {"principal-stress": [0.0], "independent-action": [np.pi / 4, 3 * np.pi / 4]}
        return np.array(few.get(self.name, angles))

    def driving(self, stress: Floats, directions: Directions | None) -> Floats:
        """The driving stress in these directions, which broadcast against the points; without any, its bound."""
        if directions is None:
            return self.bound(stress)
        if self.name in ("oblique", "mixed-mode"):
            normal, shear = resolved(stress, directions)
            normal -= self.offset
            return normal if self.name == "oblique" else _mixed(normal, self.shear_factor * shear)
        centre, radius = mohr_circle(stress)
        if self.name == "independent-action":
            radius = np.where(directions.sin >= 0, radius, -radius)
        return centre + radius - self.offset

    def bound(self, stress: Floats) -> Floats:
        """An upper bound on the driving stress in any direction."""
        centre, radius = mohr_circle(stress)
        centre = centre - self.offset
        if self.name != "mixed-mode":
            return centre + radius
        size = abs(centre) + radius
        position = _INTERVALS * (1 + centre / (size + 1e-300))
        index = position.astype(np.intp)
        values, increments = _mixed_bounds(self.shear_factor)
        return size * (values[index] + (position - index) * increments[index])

    def normal_of(self, stress: Floats, angles: Floats) -> Floats:
        """The angle in [0, π) of the normal of cracks that were drawn with these angles."""
        if self.name in ("oblique", "mixed-mode"):
            return angles
        is_minor = (self.name == "independent-action") & (angles > np.pi / 2)
        return (principal_angle(stress) + np.where(is_minor, np.pi / 2, 0.0)) % np.pi


def _mixed(normal: Floats, shear: Floats) -> Floats:
    """Hellen and Blackburn's combination. Compression closes a crack, and must not count as opening it."""
    opening, sliding = np.maximum(normal, 0.0) ** 2, shear * shear
    return np.sqrt(np.sqrt(opening * (opening + 6 * sliding) + sliding * sliding))


@lru_cache(maxsize=8)
def _mixed_bounds(shear_factor: float) -> tuple[Floats, Floats]:
    """The worst direction's stress over Mohr circles with |centre| + radius = 1.

    It is convex in the circle, so straight lines between the entries lie above it.
    """
    centre = np.linspace(-1, 1, 2 * _INTERVALS + 1)[:, None]
    radius, turn = 1 - abs(centre), np.linspace(0, np.pi, 361)
    worst = _mixed(centre + radius * np.cos(turn), shear_factor * radius * np.sin(turn)).max(axis=1)
    values = 1.001 * worst  # The margin covers the directions between those tried.
    return values, np.append(np.diff(values), 0.0)
