"""ASTM E1300-09a: its glass, its thicknesses and its allowable stresses."""

from dolfinx_glass.errors import InputError
from dolfinx_glass.glass_types import refuse_laminate_name
from dolfinx_glass.units import INCH, show

YOUNGS_MODULUS = 71.7e9
POISSONS_RATIO = 0.22
DENSITY = 2500.0
FATIGUE_EXPONENT = 16.0
DESIGN_PROBABILITY = 0.008

RCSS = {"annealed": 0.0, "heat-strengthened": 24e6, "fully-tempered": 69e6}
"""Residual compressive surface stress of each type, in Pa."""

EDGE_FINISHES = ("cut", "seamed", "polished")
# Table X9.1, for 3 s. It has no clean-cut heat-treated edge: glass is at least seamed before it is treated.
_ALLOWABLE_EDGE_STRESS = {
    "annealed": (16.6e6, 18.3e6, 20.0e6),
    "heat-strengthened": (36.5e6,) * 3,
    "fully-tempered": (73.0e6,) * 3,
}
SHORT_DURATION = 3.0
_TYPE_FACTORS = {"annealed": 1.0, "heat-strengthened": 2.0, "fully-tempered": 4.0}
DURATION_EXPONENTS = {"annealed": 16.0, "heat-strengthened": 31.7, "fully-tempered": 47.5}
"""The n of (3 s / t)^(1/n) that the type factors for 30 days imply: 0.43, 1.3 and 3.0. E1300 states no such rule."""

STANDARD_THICKNESSES = (
    (2.5e-3, "3/32", 2.16e-3),
    (2.7e-3, None, 2.59e-3),
    (3e-3, "1/8", 2.92e-3),
    (4e-3, "5/32", 3.78e-3),
    (5e-3, "3/16", 4.57e-3),
    (6e-3, "1/4", 5.56e-3),
    (8e-3, "5/16", 7.42e-3),
    (10e-3, "3/8", 9.02e-3),
    (12e-3, "1/2", 11.91e-3),
    (16e-3, "5/8", 15.09e-3),
    (19e-3, "3/4", 18.26e-3),
    (22e-3, "7/8", 21.44e-3),
)
"""Table 4: nominal thickness (m), its designation in inches, and the minimum thickness (m)."""
BEYOND_E1300 = ((15e-3, None, 14.5e-3), (25e-3, None, 24e-3))
"""Two European designations, less a tolerance of 0.5 and 1 mm that is our assumption."""
DESIGNATIONS = (*STANDARD_THICKNESSES, *BEYOND_E1300)


def minimum_thickness(nominal: float) -> float:
    """The minimum thickness that a metric or inch designation allows."""
    refuse_laminate_name(f"{nominal * 1e3:g} mm", is_nominal=True)
    for metric, inches, minimum in DESIGNATIONS:
        top, bottom = (inches or "0/1").split("/")
        if any(abs(nominal - size) < 0.005 * size for size in (metric, INCH * int(top) / int(bottom))):
            return minimum
    millimetres = ", ".join(f"{metric * 1e3:g}" for metric, _, _ in STANDARD_THICKNESSES)
    fractions = ", ".join(inches for _, inches, _ in STANDARD_THICKNESSES if inches)
    raise InputError(
        f"{show(nominal, 'length')} is not a nominal thickness of E1300 ({millimetres} mm; {fractions} in), "
        "nor 15 or 25 mm. Use one of these, or give the real `thickness`."
    )


def metric_designation(nominal: float) -> float:
    """The designation in millimetres of a metric or inch one, such as 6 mm for 1/4 in."""
    minimum = minimum_thickness(nominal)
    return next(metric for metric, _, least in DESIGNATIONS if least == minimum)


def describe_minimum(nominal: float) -> str:
    """Where the thickness that stands for a designation comes from."""
    is_beyond = any(minimum_thickness(nominal) == least for _, _, least in BEYOND_E1300)
    return f"the {'assumed' if is_beyond else 'E1300'} minimum for {show(nominal, 'length')}"


def _duration_factor(glass_type: str, duration: float) -> float:
    return (SHORT_DURATION / max(duration, SHORT_DURATION)) ** (1 / DURATION_EXPONENTS[glass_type])


def type_factor(glass_type: str, duration: float) -> float:
    """The factor on the resistance of annealed glass under a load of 3 s."""
    return _TYPE_FACTORS[glass_type] * _duration_factor(glass_type, duration)


def allowable_edge_stress(glass_type: str, duration: float, finish: str = "cut") -> float:
    """The allowable edge stress for 3 s, scaled to a longer load as the type factors are."""
    short = _ALLOWABLE_EDGE_STRESS[glass_type][EDGE_FINISHES.index(finish)]
    return short * _duration_factor(glass_type, duration)
