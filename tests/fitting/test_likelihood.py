"""The fit on fields in closed form, against SciPy and the risk layer."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import dolfinx_glass as dg
from dolfinx_glass.fitting.equivalent import equivalent_value, time_at_loads
from dolfinx_glass.fitting.historical import Grouped, compare
from dolfinx_glass.fitting.moments import REFERENCE_STRESS, weights_at
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.fitting.resampling import anderson_darling
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.flaws import FaceFlaws, SurfaceFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.strength.risk import GlassStrength, total_risk
from dolfinx_glass.stress.field import Region, StressField
from tests.support import close, uniform_field

LOADS = 1e3 * stats.weibull_min(7, scale=50).rvs(20, random_state=3)


def fit_uniform(table, area=1.0, **options):
    """1 N gives 1 kPa of equibiaxial stress, so the loads follow a plain Weibull law."""
    response = dg.Response.linear(uniform_field([1e3, 1e3, 0], area))
    options = {"from_equivalent_loads": "efl" in table, "resamples": 199} | options
    return dg.fit(response, table, load="1 N", comm=alone(), **options)


def turning_response():
    """Stress that is quadratic in the load, so that its axes turn; some of it is compressive."""
    first, second = np.random.default_rng(1).normal(0, 4e7, (2, 60, 3))

    def field(stress):
        return StressField(
            (Region("back", "surface", np.zeros((60, 3)), np.full(60, 0.01), stress),), alone()
        )

    levels = np.array([0.0, 1.0, 2.0])
    fields = tuple(field(level * first + level**2 * second / 3) for level in levels)
    return dg.Response(levels, fields, tuple(field(first + 2 * level * second / 3) for level in levels))


def risk(history, m, rcss):
    flaws = SurfaceFlaws(m=m, scale=REFERENCE_STRESS, duration=3.0)
    return total_risk(history, GlassStrength(FaceFlaws(flaws), glass=HeatTreatment(rcss=rcss)))


@pytest.mark.parametrize(("m", "rcss"), [(3.3, 0.0), (7.0, 69e6), (21.0, 24e6)])
def test_the_stress_integral_and_its_derivative_are_those_of_the_risk_layer(m, rcss):
    response = turning_response()
    below, at, above = (risk(dg.History.held([response.at(x)], [3.0]), m, rcss) for x in (1.299, 1.3, 1.301))
    moments = PartStress.of(response, "surface", 1000.0).moments(1300.0, rcss)
    assert math.exp(moments.log_size @ weights_at(m)) == close(at, 1e-4)
    assert moments.growth @ weights_at(m) == close(math.log(above / below) / 2, 1e-3)


def test_the_hazard_under_a_history_is_that_of_the_risk_layer():
    response = turning_response()

    def risk_after(hold):
        levels, times = [*np.linspace(0, 1.5, 61), 1.5], [*np.linspace(0, 30, 61), 30 + hold]
        return risk(dg.History(np.array(times), tuple(map(response.at, levels))), 7.0, 24e6)

    loads, seconds = time_at_loads(np.array([0, 30, 32.0]), np.array([0, 1.5, 1.5]))
    moments = PartStress.of(response, "surface", 1.0).history_moments(loads, seconds / 3, 1.5, 24e6)
    assert math.exp(moments.log_size @ weights_at(7.0)) == close(risk_after(2.0), 1e-3)
    assert moments.growth @ weights_at(7.0) / 3 == close(
        math.log(risk_after(2.01) / risk_after(1.99)) / 0.02, 1e-3
    )


@given(
    st.lists(
        st.tuples(st.floats(0.1, 100), st.sampled_from([0, 0.3, 0.7, 0.71, 1]) | st.floats(0, 1)), max_size=30
    )
)
def test_a_compressed_record_does_the_damage_of_the_whole(rows):
    steps, loads = np.array([(0, 0), (1, 1), *rows]).T
    fractions, weights = np.polynomial.legendre.leggauss(9)
    damage = (
        (loads[:-1, None] + np.diff(loads)[:, None] * (fractions + 1) / 2) ** 16 @ weights / 2 @ steps[1:]
    )
    assert equivalent_value(*time_at_loads(np.cumsum(steps), loads)) == close(damage ** (1 / 16), 2e-4)


@pytest.mark.parametrize("proof_load", [np.inf, 50e3])
def test_a_uniform_field_gives_the_weibull_fit(proof_load):
    survived = proof_load < LOADS
    loads = np.minimum(LOADS, proof_load)
    result = fit_uniform({"efl": loads, "survived": survived})
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(loads / 1e3, survived), floc=0)
    assert (result.m, result.flaws.scale) == close((shape, scale * 1e6), 1e-4)
    assert result.design_load == close(1e3 * stats.weibull_min(shape, scale=scale).ppf(0.008), 1e-4)


def test_intervals_are_where_the_profile_likelihood_has_fallen():
    result = fit_uniform({"efl": LOADS})

    def highest(parameters, bounds):
        def cost(free):
            shape, scale = parameters(free)
            return -stats.weibull_min(shape, scale=scale).logpdf(LOADS).sum()

        return -optimize.minimize_scalar(cost, bounds=bounds).fun

    at_m = [highest(lambda scale, m=m: (m, scale), (3e4, 7e4)) for m in result.m_interval]
    target = -math.log1p(-0.008)
    at_load = [
        highest(lambda m, p=p: (m, p / target ** (1 / m)), (2, 20)) for p in result.design_load_interval
    ]
    assert [2 * (result.log_likelihood - value) for value in at_m + at_load] == close([3.8415] * 4, 2e-3)


def test_the_bootstrap_agrees_with_a_direct_simulation():
    result = fit_uniform({"efl": LOADS}, resamples=9999)
    logs, shapes = np.log(np.random.default_rng(5).exponential(size=(20, 8000))), np.ones(8000)
    for _ in range(30):
        weighted = np.average(logs, axis=0, weights=np.exp(shapes * logs))
        shapes = (shapes + 1 / (weighted - logs.mean(axis=0))) / 2
    assert 1 + result.bootstrap.m_bias == close(shapes.mean(), 0.01)
    assert result.bootstrap.m_interval == close(result.m / np.quantile(shapes, [0.975, 0.025]), 0.02)
    direct = stats.goodness_of_fit(stats.gumbel_l, np.log(LOADS), n_mc_samples=999, rng=1)
    assert result.goodness_of_fit.anderson_darling == close(direct.statistic, 1e-3)
    assert result.goodness_of_fit.p_value == pytest.approx(direct.pvalue, abs=0.05)


def test_the_seed_fixes_the_bootstrap():
    first, again, other = (fit_uniform({"efl": LOADS}, seed=seed).bootstrap.m_interval for seed in (1, 1, 2))
    assert first == again != other


def test_anderson_darling_with_censoring_is_the_integral():
    risks, failed = np.array([0.2, 0.5, 0.9, 1.4]), np.array([True, False, True, False])

    def integrand(u):
        estimate = 0.0 if u < 1 - math.exp(-0.2) else 0.25 if u < 1 - math.exp(-0.9) else 0.625
        return 4 * (estimate - u) ** 2 / (u * (1 - u))

    ends = -np.expm1(-risks)
    assert anderson_darling(risks, failed) == close(
        integrate.quad(integrand, 0, ends[-1], points=ends[:-1])[0], 1e-8
    )


@given(st.floats(0.3, 3), st.floats(0.01, 10))
def test_m_does_not_depend_on_the_scale_of_load_or_area(factor, area):
    scaled = fit_uniform({"efl": factor * LOADS}, area, resamples=99)
    shape, _, scale = stats.weibull_min.fit(LOADS / 1e3, floc=0)
    assert (scaled.m, scaled.flaws.scale) == close((shape, 1e6 * scale * factor * area ** (1 / shape)), 1e-4)


def test_both_methods_agree_on_linear_ramps():
    times = np.geomspace(2, 2000, 20)
    table = {"failure load": LOADS, "failure time": times}
    published, exact = (fit_uniform(table, method=method) for method in ("equivalent-load", "history"))
    assert [specimen.equivalent_load for specimen in published.specimens] == close(
        LOADS * (times / 51) ** (1 / 16), 1e-4
    )
    assert (exact.m, exact.design_load) == close((published.m, published.design_load), 1e-4)


def test_beasons_k_and_checks_from_his_own_areas():
    """Beason (1980): Table III, the m = 6 column of Table VIII, and Tables XII and E.XVII to E.XIX."""
    loads = [
        168,
        189,
        132,
        174,
        197,
        173,
        177,
        268,
        153,
        148,
        112,
        138,
        157,
        196,
        156,
        219,
        112,
        157,
        202,
        132,
    ]
    areas = [0, 0, 0.1, 1.4, 6.4, 26.4, 70.6, 151.9, 296.5, 531.2, 875.6, 1310.9, 1900.6, 2886.0]

    def size_at(at, m):
        return np.interp(at, [0, *range(10, 371, 30)], areas) * np.maximum(at / 370, 1) ** 4

    row = compare([Grouped(np.array(loads, dtype=float), size_at, 100, 30)], 0, 0, 6)
    assert (row.k / 5000**6, row.mean, row.deviation) == close((4.97e-25, 167.8, 41.7), 0.005)
    assert (row.t.critical, row.f.value, row.f.critical, row.chi_squared.critical) == close(
        (2.093, 1.24, 1.88, 3.841), 0.01
    )
