"""The (m, k) flaws with their inert limit, for loads that last only milliseconds.

Static fatigue alone lets the strength rise without end as a load gets shorter. But a crack also fails without any
growth, once the stress reaches its inert strength. The law of crack growth has both terms: a flaw fails when
σⁿ⁻² U + ∫ σⁿ dt reaches its own value (Kinsella 2018, eq. 5.63). m and k do not give U, so it is assumed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import ClassVar

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.strength.directions import FLAW_ANGLES, opening_stresses, raise_to
from dolfinx_glass.strength.flaws import Flaws, LineFlaws, SurfaceFlaws, WeibullFlaws
from dolfinx_glass.strength.populations import GEOMETRY_FACTORS
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.history import State
from dolfinx_glass.stress.tensors import principal_stresses


def _inert_weight(flaws: WeibullFlaws) -> float:
    """U over the square of the scale and the reference duration, for the cracks that `simulate` assumes too."""
    cracks = CrackGrowthFlaws(theta0=1e8, m0=1.0, n=flaws.n, geometry_factor=GEOMETRY_FACTORS["half-penny"])
    return cracks.in_climate(flaws.climate).growth_constant / (flaws.scale**2 * flaws.duration)


def _add_state(
    flaws: WeibullFlaws, damage: Floats, worst: Floats, net: Floats, seconds: float, inert: float
) -> None:
    """Add a state to the damage, and to the highest sum of both terms so far. `net` is over the scale."""
    power = raise_to(net.copy(), flaws.n - 2)
    damage += power * net * net * (seconds / flaws.duration)
    np.maximum(worst, damage + inert * power, out=worst)


@dataclass(frozen=True, kw_only=True)
class InertSurfaceFlaws(SurfaceFlaws):
    has_inert_limit: ClassVar[bool] = True

    def densities(self, states: Iterable[State], rcss: float, exponents: Iterable[float]) -> list[Floats]:
        listed, inert = list(states), _inert_weight(self)
        damage, worst = np.zeros((2, len(listed[0][0]), len(FLAW_ANGLES)))
        for points, net, seconds in opening_stresses(listed, rcss, self.scale):
            _add_state(self, damage[points], worst[points], net, seconds, inert)
        is_open = worst.any(axis=1)
        densities = []
        for m in exponents:
            densities.append(np.zeros(len(worst)))
            densities[-1][is_open] = (worst[is_open] ** (m / self.n)).mean(axis=1)
        return densities


@dataclass(frozen=True, kw_only=True)
class InertLineFlaws(LineFlaws):
    has_inert_limit: ClassVar[bool] = True

    def densities(self, states: Iterable[State], rcss: float, exponents: Iterable[float]) -> list[Floats]:
        listed, inert = list(states), _inert_weight(self)
        damage, worst = np.zeros((2, len(listed[0][0])))
        for stress, seconds in listed:
            net = np.maximum(principal_stresses(stress)[0] - self.offset(rcss), 0.0) / self.scale
            _add_state(self, damage, worst, net, seconds, inert)
        return [worst ** (m / self.n) for m in exponents]


def _inert_flaws(flaws: Flaws) -> Flaws:
    if not isinstance(flaws, SurfaceFlaws | LineFlaws):
        return flaws  # Crack growth and populations have the limit already.
    keys = {entry.name: getattr(flaws, entry.name) for entry in fields(flaws)}
    return InertSurfaceFlaws(**keys) if isinstance(flaws, SurfaceFlaws) else InertLineFlaws(**keys)


def with_inert_limit(strength: GlassStrength) -> GlassStrength:
    """A copy of the strength model whose flaws can also fail without growing."""
    return replace(
        strength,
        surface=strength.surface.changed(_inert_flaws),
        edges=strength.edges and _inert_flaws(strength.edges),
        holes=strength.holes and _inert_flaws(strength.holes),
        plies={number: with_inert_limit(ply) for number, ply in strength.plies.items()},
    )
