"""How EN 16612, Annex C, shares loads among the lites of a unit. The figures are second-hand."""

from collections.abc import Sequence

import numpy as np

from dolfinx_glass.arrays import Floats

PRESSURE_PER_HEIGHT = 12.0
"""By how much the air pressure falls per metre, in EN 16612 and DIN 18008."""
_PRESSURE_PER_KELVIN, _AIR_PRESSURE, _YOUNGS_MODULUS = 340.0, 1e5, 70e9
# The mean deflection of a simply supported rectangle is k₅ a⁴ q / (E h³). Feldmeier's table runs over the
# ratios of the sides from 0.1 to 1. The first figure is that of an endless strip.
_K5 = (0.0947, 0.0857, 0.0767, 0.0676, 0.0587, 0.0501, 0.0421, 0.0350, 0.0288, 0.0237, 0.0194)


def isochoric_pressure(temperature_change: Floats, air_pressure_change: float) -> Floats:
    """The pressure on rigid lites, by EN 16612. The change of air pressure includes that from altitude."""
    return _PRESSURE_PER_KELVIN * temperature_change - air_pressure_change


def en16612_pressures(
    sides: tuple[float, float], thicknesses: Sequence[float], gaps: Floats, loads: Floats, isochoric: Floats
) -> Floats:
    """The net pressure on each lite by Annex C, from the uniform `loads` on each. Both are positive on the front.

    One linear equation for each cavity gives the annex's formulas for double and triple units.
    """
    short, long = sorted(sides)
    k5 = np.interp(short / long, np.linspace(0, 1, len(_K5)), _K5)
    compliances = k5 * short**4 / (_YOUNGS_MODULUS * np.array(thicknesses) ** 3)
    on_lites = np.diff(np.eye(len(thicknesses)), axis=0).T
    per_load = _AIR_PRESSURE / gaps[:, None] * on_lites.T * compliances
    pressures = np.linalg.solve(np.eye(len(gaps)) + per_load @ on_lites, isochoric - per_load @ loads)
    return loads + on_lites @ pressures
