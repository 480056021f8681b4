import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from dolfinx_glass.simulation.criteria import CRITERIA, Directions, FractureCriterion
from dolfinx_glass.simulation.flaw_types import sharpness_of
from dolfinx_glass.simulation.kinetics import FlawStep, Growth, Kinetics
from dolfinx_glass.simulation.streams import Streams, _split_mix
from dolfinx_glass.strength.populations import GEOMETRY_FACTORS
from tests.support import close

HALF_PENNY = sharpness_of(0.75e6, GEOMETRY_FACTORS["half-penny"])
ANGLES = np.linspace(0, np.pi, 2001)
stresses = st.floats(-100, 100)


def test_critical_depths_are_kinsellas():
    assert (HALF_PENNY / np.array([20e6, 60e6, 200e6])) ** 2 * 1e6 == close([849.9, 94.4, 8.5], 1e-3)


@pytest.mark.parametrize("name", CRITERIA)
@given(stresses, stresses, stresses, st.floats(0, 80), st.floats(1, 1.3))
def test_the_bound_holds_in_every_direction_and_is_tight(name, xx, yy, xy, rcss, shear_factor):
    criterion, stress = FractureCriterion(name, rcss, shear_factor), np.array([[xx, yy, xy]])
    worst = criterion.driving(stress, Directions.at(ANGLES)).max()
    assert worst - 1e-9 <= criterion.bound(stress)[0] <= worst + 0.005 * (abs(stress).sum() + rcss) + 1e-9


@given(stresses, stresses, st.floats(0, 3), st.floats(0, 3))
def test_mixed_mode_follows_the_formula_in_principal_axes(major, minor, turn, theta):
    c, s = np.cos(turn), np.sin(turn)
    stress = np.array([major * c * c + minor * s * s, major * s * s + minor * c * c, (major - minor) * s * c])
    opening = max(major * np.cos(theta) ** 2 + minor * np.sin(theta) ** 2, 0)
    sliding = 1.13 * (major - minor) / 2 * np.sin(2 * theta)
    driving = FractureCriterion("mixed-mode", 0.0, 1.13).driving(
        stress, Directions.at(np.array(turn + theta))
    )
    assert driving == pytest.approx((opening**4 + 6 * opening**2 * sliding**2 + sliding**4) ** 0.25, abs=1e-9)


@pytest.mark.parametrize("name", CRITERIA)
def test_equal_compression_drives_no_crack(name):
    assert FractureCriterion(name).driving(np.array([[-5e8, -5e8, 0.0]]), Directions.at(ANGLES)).max() <= 0


def test_a_growing_crack_fails_when_the_growth_law_says():
    kinetics = Kinetics.of(Growth(), HALF_PENNY)
    ramp = FlawStep.resting(kinetics, np.zeros(1)).then(np.array([60e6]), 30.0)
    assert (HALF_PENNY / ramp.final_severity[0]) ** 2 == close(36.43e-6, 2e-4)

    def intensity(time, depth):
        return 2e6 * time * np.sqrt(depth[0] * 1e-6) / HALF_PENNY

    def runs_away(time, depth):
        return intensity(time, depth) - 1

    runs_away.terminal = True
    grown = integrate.solve_ivp(
        lambda t, a: [6e3 * min(intensity(t, abs(a)), 1.1) ** 16],
        (0, 30),
        [50.0],
        events=runs_away,
        rtol=1e-9,
        max_step=0.5,
    )
    fraction = ramp.crossing(np.array([0]), np.array([HALF_PENNY / np.sqrt(50e-6)]))
    assert 30 * fraction[0] == close(grown.t_events[0][0], 1e-4)


@pytest.mark.parametrize(
    ("start", "end"), [(2e7, 5e7), (5e7, -3e7), (4e7, 4e7), (4e7, 4e7 + 1e-6), (-1e7, -2e7)]
)
def test_damage_of_a_ramp_is_the_integral(start, end):
    kinetics = Kinetics.of(Growth(), HALF_PENNY)
    fractions = np.linspace(0, 1, 20001)
    expected = np.trapezoid(kinetics.damage(start + fractions * (end - start), 2.0), fractions)
    assert kinetics.ramp_damage(np.array(start), np.array(end), 2.0) == pytest.approx(
        expected, rel=1e-6, abs=1e-200
    )


def test_streams_are_split_mix_and_independent():
    # The first outputs of Vigna's splitmix64.c from the state 0.
    first = _split_mix(np.zeros(1, dtype=np.uint64), np.arange(2)).tolist()
    assert first == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
    numbers = np.vstack([Streams(seed).uniform(np.arange(20_000), np.arange(4)[:, None]) for seed in (0, 1)])
    assert stats.kstest(numbers.ravel(), "uniform").pvalue > 0.001
    assert abs(np.corrcoef(np.vstack([numbers[:, 1:], numbers[:, :-1]])) - np.eye(16)).max() < 0.03
