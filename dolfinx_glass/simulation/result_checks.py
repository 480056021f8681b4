"""The sampling error of virtual panes, and what makes their result doubtful. Rank-local."""

import math
from collections.abc import Iterator

from dolfinx_glass.notices import Notice
from dolfinx_glass.simulation.integral import Integral
from dolfinx_glass.simulation.panes import Panes
from dolfinx_glass.strength.populations import show_depth

_FEW_FAILURES, _FEW_SPECIMENS = 10, 30


def wilson_interval(count: int, panes: int, z: float) -> tuple[float, float]:
    half = z * math.sqrt(count * (panes - count) / panes + z * z / 4)
    low, high = ((count + z * z / 2 + sign * half) / (panes + z * z) for sign in (-1, 1))
    return low if count else 0.0, high if count < panes else 1.0


def pane_notices(panes: Panes, count: int, probability: float, deepest: float) -> Iterator[Notice]:
    """Warnings about the virtual panes.

    `count` broke by the load at which the integral gives `probability`. Flaws up to `deepest` are shallow.
    """
    broken = ~panes.survived
    if count < _FEW_FAILURES and count < len(panes):
        text = (
            f"Only {count} of {len(panes)} panes broke by the stated load, too few for a fraction. "
            f"Use the integral's probability, {probability:.3g}, or more panes."
        )
        yield Notice.of("few-failures", text)
    elif wilson_interval(count, len(panes), 4.5)[0] > 1.01 * probability:
        text = (
            f"More panes broke than the probability at the stated load, {probability:.3g}, accounts for. The "
            "fraction includes those that break at a lower load, from a stress that the full load relieves."
        )
        yield Notice.of("broke-at-lower-load", text)
    if not broken.any():
        return
    if (closed := panes.closed[broken].mean()) > 0.01:
        text = (
            f"{closed:.0%} of the fractures start at closed cracks. The mixed-mode criterion lets those slide "
            "without friction, which overstates their risk; compare with the oblique criterion."
        )
        yield Notice.of("closed-cracks", text)
    if (deep := (panes.depth[broken] > deepest).mean()) > 0.05:
        text = (
            f"{deep:.0%} of the critical flaws are deeper than {show_depth(deepest)}, too deep for the factor of a "
            "shallow crack: their failure loads are extrapolated. Check the scale and the tail of the size law."
        )
        yield Notice.of("deep-flaws", text)


def calibration_notices(integral: Integral, count: int) -> Iterator[Notice]:
    """Warnings about a population that was matched to `count` measured stresses."""
    if count < _FEW_SPECIMENS:
        text = f"With {count} specimens, the Weibull shape is uncertain by about {78 / count**0.5:.0f} %."
        yield Notice.of("calibration-few-specimens", text)
    surviving = math.exp(-integral.risks[-1])
    if (closed := 1 - surviving - integral.stress_probabilities.sum()) > 0.01:
        text = f"{closed:.0%} of such panes break from a point without tension. The match leaves them out."
        yield Notice.of("calibration-without-tension", text)
    if surviving > 0.01:
        text = (
            f"{surviving:.0%} of such panes outlast this loading. The match is among those that break, so it holds "
            "only if the tests ended at the same load."
        )
        yield Notice.of("calibration-survivors", text)
