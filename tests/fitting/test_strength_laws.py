import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fitting.law_comparison import compare_laws, holm
from dolfinx_glass.fitting.law_conversions import at_stress_rate, held_for
from dolfinx_glass.fitting.law_families import SMALLEST_EXTREME
from dolfinx_glass.fitting.law_mixture import fit_two_populations
from dolfinx_glass.fitting.law_tests import anderson_darling
from dolfinx_glass.fitting.strength_laws import LAWS, LawEstimate
from tests.support import close

SCIPY = {
    "weibull": stats.weibull_min,
    "gumbel": stats.gumbel_l,
    "normal": stats.norm,
    "lognormal": stats.lognorm,
}


def sample(count, seed=0, censored=False):
    generator = np.random.default_rng(seed)
    strengths = 74 * generator.weibull(6, count)
    stops = 85 * generator.weibull(4, count) if censored else np.inf
    return np.minimum(strengths, stops), strengths < stops


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("censored", [False, True])
def test_against_scipy(law, censored):
    values, broken = sample(40, censored=censored)
    ours = LawEstimate(law, values, broken).summary(0.05, 0.95)
    data = stats.CensoredData.right_censored(values, ~broken)
    theirs = SCIPY[law](*SCIPY[law].fit(data, **({"floc": 0} if ours.shape else {"loc": 70, "scale": 10})))
    assert ours.cdf(values) == close(theirs.cdf(values), 2e-3)
    assert ours.fractile == close(theirs.ppf(0.05), 1e-4)
    height = theirs.logpdf(values[broken]).sum() + theirs.logsf(values[~broken]).sum()
    assert (ours.aic, ours.bic) == close((4 - 2 * height, 2 * np.log(40) - 2 * height), 1e-7)


@pytest.mark.parametrize("count", [3, 10, 200])
def test_normal_limits_are_the_textbook_ones(count):
    values, broken = sample(count)
    fit, mean, deviation = LawEstimate("normal", values, broken), values.mean(), values.std(ddof=1)
    factor = stats.nct.ppf(0.95, count - 1, stats.norm.ppf(0.95) * count**0.5) / count**0.5
    assert (mean - fit.quantile(0.05, 0.05)) / deviation == close(factor, 1e-4)
    intervals = fit.intervals(0.9)
    assert intervals["location"] == close(
        stats.t.interval(0.9, count - 1, mean, deviation / count**0.5), 1e-4
    )
    chi2 = stats.chi2.ppf([0.95, 0.05], count - 1)
    assert intervals["scale"] == close(deviation * np.sqrt((count - 1) / chi2), 1e-4)


@pytest.mark.parametrize(("count", "failures"), [(5, 5), (30, 30), (200, 4)])
def test_weibull_bound_against_a_single_integral(count, failures):
    """For this law, the integral over the scale is an incomplete gamma function."""
    values = np.sort(sample(count)[0])
    values, broken = np.minimum(values, values[failures - 1]), np.arange(count) < failures
    fit = LawEstimate("weibull", values, broken)
    y = fit.parameters()["shape"] * np.log(values / values.max())

    def weight(b):
        return b ** (failures - 2) * np.exp(b * y[broken].sum()) / (np.exp(b * y).sum() / count) ** failures

    def share_below(t):
        def part(b):
            return weight(b) * stats.gamma.sf(-np.log(0.95) * np.exp(b * (y - t)).sum(), failures)

        return quad(part, 0, 12, epsabs=0)[0] / quad(weight, 0, 12, epsabs=0)[0]

    bound = values.max() * np.exp(brentq(lambda t: share_below(t) - 0.05, -30, 9) / fit.parameters()["shape"])
    assert fit.quantile(0.05, 0.05) == close(bound, 1e-3)


@pytest.mark.parametrize("law", ["weibull", "normal"])
def test_anderson_darling_against_scipy(law):
    values, broken = sample(25, seed=3)
    ours = LawEstimate(law, values, broken).summary(0.05, 0.95)
    data, family = (np.log(values), stats.gumbel_l) if law == "weibull" else (values, stats.norm)
    fitted = dict(zip(("loc", "scale"), family.fit(data), strict=True))
    exact = stats.goodness_of_fit(family, data, known_params=fitted, n_mc_samples=1, rng=0)
    assert ours.anderson_darling == close(exact.statistic, 1e-7)
    # SciPy's own p-value for the normal law is of another estimate of the deviation, with n − 1.
    draws = family.rvs(size=(2000, 25), random_state=0)
    below = np.sort([family.cdf(draw, *family.fit(draw)) for draw in draws])
    simulated = -25 - np.log(below * (1 - below[:, ::-1])) @ np.arange(1, 50, 2) / 25
    assert ours.p_value == pytest.approx((simulated >= exact.statistic).mean(), abs=0.035)


def test_censored_statistic_is_the_integral():
    values, broken = sample(12, seed=1, censored=True)
    broken[values.argmax()] = False
    z = 6 * np.log(values / 74)
    steps = stats.ecdf(stats.CensoredData.right_censored(stats.gumbel_l.cdf(z), ~broken)).cdf
    ends = steps.quantiles
    integral = quad(
        lambda u: (steps.evaluate(u) - u) ** 2 / (u * (1 - u)), 0, ends[-1], points=ends, limit=200
    )[0]
    assert anderson_darling(SMALLEST_EXTREME, z, broken) == close(12 * integral, 1e-7)


def test_true_weibull_samples_are_rejected_at_the_nominal_rate():
    p_values = np.array([LawEstimate("weibull", *sample(20, seed)).p_value for seed in range(1000)])
    for level in (0.05, 0.25):
        assert (p_values <= level).mean() == pytest.approx(
            level, abs=3 * np.sqrt(level * (1 - level) * 1.5e-3)
        )


def test_a_wrong_law_is_rejected():
    assert LawEstimate("lognormal", *sample(200)).p_value < 0.01
    values, _ = sample(400)
    assert LawEstimate("lognormal", np.minimum(values, 80), values < 80).p_value < 0.01


@given(law=st.sampled_from(list(LAWS)), power=st.integers(-9, 9), seed=st.integers(0, 99))
def test_unit_and_order_do_not_matter(law, power, seed):
    values, broken = sample(20, seed, censored=True)
    plain, other = (
        LawEstimate(law, values, broken),
        LawEstimate(law, values[::-1] * 10.0**power, broken[::-1]),
    )
    assert other.quantile(0.05, 0.05) == close(plain.quantile(0.05, 0.05) * 10.0**power, 1e-6)


def test_no_maximum():
    with pytest.raises(AnalysisError, match="same strength"):
        LawEstimate("weibull", np.full(5, 40.0), np.ones(5, dtype=bool))
    with pytest.raises(AnalysisError, match="only 2 of 5"):
        LawEstimate("weibull", np.arange(1.0, 6.0), np.arange(5) < 2)


def test_two_populations_are_recovered_through_censoring():
    generator = np.random.default_rng(0)
    values = np.append(45 * generator.weibull(10, 600), 85 * generator.weibull(7, 1400))
    values, broken = np.minimum(values, 90), values < 90
    two = fit_two_populations(values, broken, 0.05)

    def height(share, shapes, scales):
        parts = [stats.weibull_min(shape, scale=scale) for shape, scale in zip(shapes, scales, strict=True)]
        terms = [np.where(broken, part.pdf(values), part.sf(values)) for part in parts]
        return np.log([share, 1 - share] @ np.array(terms)).sum()

    assert two.log_likelihood == close(height(two.share, two.shapes, two.scales), 1e-10)
    assert 0 < 2 * (two.log_likelihood - height(0.3, (10, 7), (45, 85))) < stats.chi2.ppf(0.99, 5)
    assert two.cdf(two.fractile) == close(0.05, 1e-8)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.005]) == close([0.06, 0.03, 0.06, 0.02], 1e-12)
    # Kinsella (2018), Paper A: at edges, four of the six pairs differ; on surfaces, none.
    edges = holm([0.0017, 0.0000, 0.0722, 0.0000, 0.0944, 0.0011])
    assert (edges <= 0.05).tolist() == [True, True, False, True, False, True]
    assert holm([0.5995, 0.8040, 0.0166, 0.8904, 0.0256, 0.1205]).min() > 0.05


def test_comparison_of_laws_that_always_rank_alike():
    base = np.linspace(0.1, 0.2, 10)
    comparison = compare_laws({"c": base, "a": 3 * base, "b": 2 * base}, 0.05)
    assert comparison.mean_ranks == {"a": 1, "b": 2, "c": 3}
    assert comparison.friedman_statistic == close(20, 1e-12)
    assert [(pair.better, pair.worse) for pair in comparison.pairs] == [("a", "c"), ("b", "c"), ("a", "b")]
    assert comparison.pairs[0].adjusted_p_value == close(3 * 2 / 2**10, 1e-12)
    assert not any(pair.significant for pair in compare_laws(dict.fromkeys("abc", base), 0.05).pairs)


def test_conversions():
    assert at_stress_rate(1.0, np.array([0.21, 21.2]), 2.0) == close([1.1418, 0.8703], 1e-4)
    assert 3 * held_for(1.0, 40.0, 3.0) ** 16 == close(quad(lambda t: (t / 40) ** 16, 0, 40)[0], 1e-9)
