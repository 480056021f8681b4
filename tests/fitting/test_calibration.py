import numpy as np
import pytest
from scipy import stats

import dolfinx_glass as dg
from dolfinx_glass.fitting.calibration import Weibull
from dolfinx_glass.fitting.two_sample import compare_samples
from tests.studies.experiments.simulation_support import pareto, ring_face, ring_options
from tests.support import close, uniform_field

MEASURED = stats.weibull_min(6, scale=74).rvs(40, random_state=1)


def test_weights_count_as_repeats():
    weights = np.arange(40) % 3
    shape, _, scale = stats.weibull_min.fit(np.repeat(MEASURED, weights), floc=0)
    fit = Weibull.fitted(MEASURED, weights.astype(float))
    assert (fit.scale, fit.shape) == close((scale, shape), 1e-4)


def test_uniform_stress_gives_the_closed_form():
    """Kinsella (2018), eqs. C14 and C15, on the 0.2827 m² of a large ring."""
    field = uniform_field([1e7, 1e7, 0], size=0.2827)
    calibrated = dg.calibrate(field, MEASURED, unit="MPa", populations=pareto(2e-5, 2.0))
    k, m = calibrated.weibull_scale, calibrated.weibull_shape
    assert calibrated.population.shape[0] == close(m / 2, 0.01)
    scale, shape = calibrated.population.scale, calibrated.population.shape[0]
    assert 0.75e6 / (0.72575 * np.sqrt(np.pi * scale) * 5654 ** (1 / (2 * shape))) == close(k, 0.003)


def test_simulated_ring_tests_give_their_population_back():
    options = ring_options("principal-stress")
    stresses = dg.simulate(ring_face(), panes=50_000, **options).panes.stress
    calibrated = dg.calibrate(ring_face(), stresses, **options | {"populations": pareto()}).population
    assert calibrated.shape[0] == close(2.34, 0.015)
    assert calibrated.scale == close(8.4e-6, 0.04)


def test_a_law_that_cannot_match_says_so():
    narrow = pareto(2e-5, 10.0, law="truncated-exponential")
    with pytest.raises(dg.AnalysisError, match="No truncated-exponential population"):
        dg.calibrate(uniform_field([1e7, 1e7, 0]), MEASURED * 1e6, populations=narrow)


@pytest.mark.parametrize(
    ("stresses", "options", "message"),
    [
        (MEASURED, {"populations": pareto()}, "name their unit"),
        ([7e7] * 10, {"populations": pareto()}, "no scatter"),
        ([7e7, 8e7], {"populations": pareto()}, "at least 5"),
        ([*MEASURED * 1e6, np.nan], {"populations": pareto()}, "NaN"),
        (MEASURED * 1e6, {"duration": 3}, "give one to start from"),
    ],
)
def test_bad_calibrations_are_refused(stresses, options, message):
    with pytest.raises(dg.InputError, match=message):
        dg.calibrate(uniform_field([1e7, 1e7, 0]), stresses, **options)


def test_p_value_agrees_with_the_table_of_scholz_and_stephens():
    """Their 5 % and 1 % points of the standardised statistic for two samples are 1.961 and 3.752."""
    grid = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    test = compare_samples(10.46 + grid[2::5], 10 + grid, "stress")
    assert 1.961 < test.statistic < 3.752
    assert 0.01 < test.p_value < 0.05


def test_comparison_tells_origins_apart():
    def ring(criterion, panes):
        return dg.simulate(ring_face(), panes=panes, seed=panes, **ring_options(criterion))

    simulated, alike, other = (
        ring("oblique", 500),
        ring("oblique", 60).panes,
        ring("principal-stress", 60).panes,
    )
    assert simulated.compare(stresses=alike.stress)["stress"].p_value > 0.05
    assert simulated.compare(load_factors=1.25 * alike.load_factor)["load_factor"].p_value < 0.01
    assert simulated.compare(origins=abs(alike.origin[:, :2]))["radius"].p_value > 0.05
    assert simulated.compare(origins=0.7 * other.origin[:, :2])["radius"].p_value < 0.01
    with pytest.raises(dg.InputError, match="far off the pane"):
        simulated.compare(origins=1e3 * alike.origin[:, :2])
    with pytest.raises(dg.InputError, match="in SI"):
        simulated.compare(stresses=alike.stress / 1e6)
