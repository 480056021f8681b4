"""The thickness of a single sheet that stands for a laminate, by three methods. All in SI.

They serve for comparison and for code checks. The risk needs the real plies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dolfinx_glass.arrays import Floats

type ThicknessMethod = Literal["wolfel-bennison", "en-16612", "enhanced"]

OMEGA = {
    "wind gust (Mediterranean)": (0.0, 0.1, 0.5),
    "wind gust (elsewhere)": (0.0, 0.3, 0.7),
    "barrier (normal duty)": (0.0, 0.1, 0.5),
    "barrier (crowds)": (0.0, 0.1, 0.3),
    "snow (canopy)": (0.0, 0.1, 0.3),
    "snow (roof)": (0.0, 0.0, 0.1),
    "cavity pressure (summer)": (0.0, 0.0, 0.1),
    "cavity pressure (winter)": (0.0, 0.1, 0.3),
    "permanent": (0.0, 0.0, 0.0),
}
"""EN 16612:2019, Table D.3, from one transcription: ω of the stiffness families 0, 1 and 2 in each load condition."""


@dataclass(frozen=True)
class EffectiveThickness:
    """The thicknesses for the `deflection` and for each ply's `stress`. `coupling` is Γ, ω or η, from 0 to 1."""

    method: ThicknessMethod
    coupling: float
    deflection: float
    stress: tuple[float, ...]


def _centres(plies: Floats, interlayers: Sequence[float]) -> Floats:
    return np.cumsum(plies + np.append(0.0, interlayers)) - plies / 2


def _offsets(plies: Floats, interlayers: Sequence[float]) -> Floats:
    """The offset of each ply from the centroid of the glass."""
    centres = _centres(plies, interlayers)
    return centres - np.average(centres, weights=plies)


def _coupled(method: ThicknessMethod, coupling: float, plies: Floats, offsets: Floats) -> EffectiveThickness:
    cubed = np.sum(plies**3 + 12 * coupling * plies * offsets**2)
    stress = np.sqrt(cubed / (plies + 2 * coupling * abs(offsets)))
    return EffectiveThickness(method, float(coupling), float(np.cbrt(cubed)), tuple(stress.tolist()))


def wolfel_bennison(
    plies: Sequence[float], interlayer: float, shear_modulus: float, youngs_modulus: float, span: float
) -> EffectiveThickness:
    """The method of ASTM E1300-09a, for two plies. It comes from beams, and takes a pane's short side for the span."""
    h = np.array(plies)
    offsets = _offsets(h, [interlayer])
    compliance = youngs_modulus * (h @ offsets**2) * interlayer / (shear_modulus * np.ptp(offsets) ** 2)
    return _coupled("wolfel-bennison", float(1 / (1 + 9.6 * compliance / span**2)), h, offsets)


def by_omega(plies: Sequence[float], interlayers: Sequence[float], omega: float) -> EffectiveThickness:
    """The method of EN 16612, Annex D, which measures each ply's offset from the middle of the stack."""
    h = np.array(plies)
    return _coupled("en-16612", omega, h, _centres(h, interlayers) - (h.sum() + sum(interlayers)) / 2)


def enhanced(
    plies: Sequence[float],
    interlayers: Sequence[float],
    shear_moduli: Sequence[float],
    plate_modulus: float,
    psi: float,
) -> EffectiveThickness:
    """The method of Galuppi and Royer-Carfagni. With more than two plies, the interlayers' stiffnesses are summed.

    `plate_modulus` is E / (1 − ν²), and `psi` their Ψ in 1/m², which stands for the shape, supports and load.
    """
    h = np.array(plies)
    offsets = _offsets(h, interlayers)
    layered, steiner = np.sum(h**3), h @ offsets**2
    monolithic = layered + 12 * steiner
    shear_stiffness = np.sum(np.multiply(shear_moduli, np.diff(offsets) ** 2) / interlayers)
    eta = 1 / (1 + plate_modulus * steiner / shear_stiffness * layered / monolithic * psi)
    flexibility = eta / monolithic + (1 - eta) / layered
    stress = (2 * eta * abs(offsets) / monolithic + h * flexibility) ** -0.5
    return EffectiveThickness("enhanced", float(eta), float(flexibility ** (-1 / 3)), tuple(stress.tolist()))
