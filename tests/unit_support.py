"""Insulating units for tests."""

from tests.laminate_support import laminate_case
from tests.support import analysis_of

EUROPEAN = {"youngs_modulus": 70e9, "poissons_ratio": 0.23}


def unit_case(*thicknesses, width=1.5, height=1.2, sealed_pressure=101_325.0, **tables):
    """Lites and cavities in turn, by their thicknesses in mm, on four edges."""
    cavity = {"kind": "cavity", "sealed_pressure": sealed_pressure}
    stack = [
        {"thickness": 1e-3 * thickness} | (cavity if index % 2 else {"kind": "glass"})
        for index, thickness in enumerate(thicknesses)
    ]
    return laminate_case(stack, width, height, **tables)


def european_unit(*thicknesses, **tables):
    """With the constants behind the formulas of EN 16612."""
    return unit_case(*thicknesses, sealed_pressure=1e5, glass=EUROPEAN, **tables)


def climate(duration="8 h", **changes):
    return {"kind": "climate", "duration": duration, **changes}


def solved(case, factor=1.0, refinement=0, **options):
    analysis = analysis_of(case, refinement, **options)
    analysis.solve_or_raise(factor)
    return analysis


def pressures_of(analysis, factor=1.0):
    return analysis.equations.cavity_pressures(analysis.unknowns_at(factor), analysis.load_factors(factor))


def linear_pressures(case, refinement=0):
    """Those in the cavities, scaled up from so small a part of the loads that all is linear."""
    return 1e3 * pressures_of(solved(case, 1e-3, refinement), 1e-3)
