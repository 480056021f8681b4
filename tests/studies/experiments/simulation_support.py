"""What the tests of the simulation share."""

from dataclasses import replace

import numpy as np
from scipy import stats

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Region

RING = dg.DoubleRing(
    load_diameter="50.8 mm",
    support_diameter="120.6 mm",
    side="179 mm",
    thickness="5.4 mm",
    poissons_ratio=0.23,
)
SMALL = {"width": 0.5, "height": 0.4, "thickness": 0.016}
"""A pane so stiff that it solves in a step or two."""
RING_FORCE = 4000.0
# Kinsella (2018), paper B, Table 1.
RING_FLAWS = {"principal-stress": (8.4e-6, 2.34), "oblique": (8.3e-6, 2.13), "mixed-mode": (8.8e-6, 2.26)}


def ring_face():
    """The face in tension of Simiu's specimens."""
    field = RING.field(RING_FORCE, comm=alone())
    return replace(field, regions=(field["back"],))


def pareto(scale=4e-6, shape=3.0, **others):
    return dg.Population(**{"density": 2e4, "scale": scale, "shape": shape} | others)


def ring_options(criterion):
    return {"populations": pareto(*RING_FLAWS[criterion]), "criterion": criterion, "poissons_ratio": 0.23}


def turning_history(steps):
    """Stress on two points that swells, turns by a right angle and reverses, within a second."""
    times = np.linspace(0, 1, steps)
    size, turn = 9e7 * np.sin(1.5 * np.pi * times) * (1 + times / 2), np.pi * times
    stresses = size[:, None] * np.column_stack([1 + np.cos(turn), 0.6 - np.cos(turn), np.sin(turn)]) / 2
    region = Region("back", "surface", np.eye(3)[:2], np.array([1e-3, 2e-3]), np.zeros((2, 3)))
    fields = (dg.StressField((replace(region, stress=np.array([s, -0.7 * s])),), alone()) for s in stresses)
    return dg.History(times, tuple(fields))


def assert_binomial(fraction, count, probability):
    """Within sampling error: a true probability fails once in 2000."""
    assert stats.binomtest(round(fraction * count), count, probability).pvalue > 5e-4, (fraction, probability)


def assert_same_distribution(first, second):
    assert stats.ks_2samp(first, second, method="asymp").pvalue > 5e-4


def assert_follows(values, abscissae, probabilities):
    """Failure loads or times, NaN for survivors, against the curve of the integral."""
    count = len(values)
    found = np.searchsorted(np.sort(values), abscissae, side="right") / count
    # Where the curve jumps, only its top is a probability of failure by then.
    is_top = np.append(np.diff(abscissae) > 0, True)
    assert abs(found - probabilities)[is_top].max() < 2.0 / np.sqrt(count)
