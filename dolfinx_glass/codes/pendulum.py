"""The twin-tyre pendulum that EN 12600 and DIN 18008-4 share. The figures are second-hand, and in SI."""

MASS = 50.0
PATCH = 0.2
"""The side of the square on which DIN 18008-4, Annex C, puts its equivalent load."""
UNVERIFIED_STIFFNESS = 400e3
"""The stiffness of the tyres. It is a figure in common use, for which we have seen no measurement."""
DROP_HEIGHTS = {
    "EN 12600 class 1": 1.2,
    "EN 12600 class 2": 0.45,
    "EN 12600 class 3": 0.19,
    "DIN 18008-4 category A": 0.9,
    "DIN 18008-4 category B": 0.7,
    "DIN 18008-4 category C": 0.45,
    "DIN 18008-4 calculation": 100 / (MASS * 9.80665),  # Annex C takes 100 J.
}
