"""Uncertain flaws and a scattered RCSS on given stresses, against closed forms, quadrature and simulation."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import dolfinx_glass as dg
from dolfinx_glass.datasets.flaw_sets import flaws_from, published_sets
from dolfinx_glass.datasets.published_tests import published_tests
from dolfinx_glass.datasets.tested_scatter import MEASURED_RCSS, likelihood_of, population_of
from dolfinx_glass.fitting.moments import REFERENCE_STRESS
from dolfinx_glass.fitting.strength_tests.flaws import likelihood_of_strengths
from dolfinx_glass.model.schedule import of_glass
from dolfinx_glass.parallel import share, world
from dolfinx_glass.strength.batches import BatchPopulation
from dolfinx_glass.strength.flaw_uncertainty import joint_draws, weighted_quantiles
from dolfinx_glass.strength.flaws import SurfaceFlaws
from dolfinx_glass.strength.predictive import DrawnRisk
from dolfinx_glass.strength.risk import risk_densities, total_risk
from dolfinx_glass.stress.field import Region, StressField
from tests.support import close, pane_case, uniform_field

TEMPERED = {"glass": "fully-tempered", "duration": 3.0}


def fitted(strengths, area=0.1):
    """The flaws of specimens under equibiaxial stress."""
    likelihood = likelihood_of_strengths(strengths, np.ones(len(strengths), dtype=bool), lambda m: area)
    best = likelihood.maximum()
    scale = REFERENCE_STRESS * math.exp(-best.log_k / best.m)
    return SurfaceFlaws(m=float(best.m), scale=scale, duration=3.0, uncertainty=likelihood.tabulated(2))


def graded_field(peak, comm=None):
    """A face and a hole whose stress runs from nothing to the peak."""
    shares, comm = np.linspace(0.02, 1, 50), comm or uniform_field([0, 0, 0]).comm
    regions = (
        Region(name, kind, np.zeros((50, 3)), np.full(50, size), peak * np.outer(shares, tensor))
        for name, kind, size, tensor in (
            ("front", "surface", 0.02, [1, 0.4, 0.1]),
            ("hole", "hole", 0.004, [1, 0, 0]),
        )
    )
    return StressField(tuple(region.taken(share(comm, 50)) for region in regions), comm)


@pytest.mark.parametrize("count", [5, 20, 50])
def test_the_interval_covers_a_larger_pane_as_often_as_it_says(count):
    random, ranks = np.random.default_rng(count), []
    true_load = 60e6 * (0.008 * 0.1 / 2.0) ** (1 / 7)
    for _ in range(500):
        (draws,), weights = joint_draws(((fitted(60e6 * random.weibull(7, count)).uncertainty, 2),))
        ranks.append(weights @ (np.exp(draws.log_scale) * (0.008 / 2.0) ** (1 / draws.m) < true_load))
    assert np.mean(abs(np.array(ranks) - 0.5) < 0.475) == pytest.approx(0.95, abs=0.025)
    assert stats.kstest(ranks, "uniform").pvalue > 0.01


def test_predictive_probability_and_interval_agree_with_lawless_integrals():
    strengths = 60e6 * np.random.default_rng(1).weibull(7, 12)
    stress, ratios = 25e6, strengths / 25e6

    def mean_over_m(value):
        def density(m):
            return m**10 * np.exp(m * np.log(ratios).sum()) / (ratios**m).sum() ** 12

        # The pane has 20 times the area, so its risk is a gamma variable times 20 / Σ ratio^m.
        weighted = integrate.quad(lambda m: density(m) * value(20 / (ratios**m).sum()), 1, 40, epsabs=0)[0]
        return weighted / integrate.quad(density, 1, 40, epsabs=0)[0]

    field = uniform_field([stress, stress, 0], 2.0)
    result = dg.assess(field, surface=fitted(strengths), duration=3.0, linear=True)
    assert result.predictive_probability == close(mean_over_m(lambda size: 1 - (1 + size) ** -12), 0.005)
    for end, level in zip(result.probability_interval, (0.025, 0.975), strict=True):
        below = mean_over_m(lambda size, end=end: stats.gamma.cdf(-math.log1p(-end) / size, 12))
        assert below == pytest.approx(level, abs=0.001)
    low, high = result.resistance.load_factor_interval
    at_low, at_high, at_mean = (
        dg.assess(field.scaled(factor), surface=fitted(strengths), duration=3.0)
        for factor in (low, high, result.resistance.predictive_load_factor)
    )
    ends = [at_low.probability_interval[1], at_high.probability_interval[0], at_mean.predictive_probability]
    assert ends == close([0.008] * 3, 0.005)


def test_each_draw_has_the_risk_of_its_own_flaws_after_a_proof_load():
    low, high = graded_field(70e6), graded_field(105e6)
    history = dg.History.held([low, high], [1e6, 3.0], survived=dg.History.held([high.scaled(0.95)], [3.0]))
    options = {"glass": "fully-tempered", "holes": "goswami-holes-2p"}
    strength = dg.assess(history, surface="weathered", **options).strength
    strength = replace(strength, holes=replace(strength.holes, uncertainty=None))
    risks = DrawnRisk(strength, high).risks(history)
    (draws,), _ = joint_draws(((strength.surface.common.uncertainty, 2),))
    for index in np.argsort(draws.weights)[[1500, 2500, 4000]]:
        flaws = SurfaceFlaws(m=draws.m[index], scale=math.exp(draws.log_scale[index]), duration=3.0)
        assert risks[index] == close(dg.assess(history, surface=flaws, **options).risk.total, 0.005)


def test_the_population_recovers_the_scatter_between_simulated_batches():
    random = np.random.default_rng(2)
    shapes, scales = 6 * np.exp(0.2 * random.normal(size=60)), 50e6 * np.exp(0.25 * random.normal(size=60))
    samples = {str(i): fitted(scales[i] * random.weibull(shapes[i], 12)).uncertainty for i in range(60)}
    (draws,), weights = joint_draws(((BatchPopulation.of(samples), 2),))
    for drawn, true in ((np.log(draws.m), shapes), (draws.log_scale + math.log(10) / draws.m, scales)):
        low, middle, high = weighted_quantiles(drawn, weights, [0.16, 0.5, 0.84])
        # Without taking off each sample's own error, ln m would scatter by 0.31.
        assert (middle, (high - low) / 2) == pytest.approx(
            (np.log(true).mean(), np.log(true).std()), abs=0.06
        )


def test_the_shipped_sets_carry_the_likelihood_of_their_specimens():
    for dataset in published_tests().values():
        flaws = flaws_from(dataset.flaw_set, dataset.part)
        (draws,), weights = joint_draws(((flaws.uncertainty, flaws.dimension),))
        assert dataset.specimens - 1 <= flaws.uncertainty.failures <= dataset.specimens
        assert 0.1 < weights @ (draws.m < flaws.m) < 0.9
        best = flaws.uncertainty.best_log_scale(flaws.m, flaws.dimension)[0]
        assert best == pytest.approx(math.log(flaws.scale), abs=0.09), dataset.name
    without = [
        name for name, entry in published_sets().items() if not likelihood_of(name) and "m" in entry["flaws"]
    ]
    assert without == ["astm-e1300", "weathered", "new"]
    for name in without[1:]:
        flaws = flaws_from(name, "surface")
        assert (flaws.m, flaws.scale) == close(population_of(published_sets()[name]["samples"]).typical, 1e-3)


def test_samples_can_be_left_out_of_a_population():
    field = graded_field(20e6)
    whole, spared = (
        dg.assess(field, surface={"set": "weathered", "without": names}, duration=3.0)
        for names in ([], "storm-damaged")
    )
    assert spared.predictive_probability < whole.predictive_probability
    assert {notice.code for notice in whole.notices} - {notice.code for notice in spared.notices} == {
        "storm-damaged-samples"
    }
    assert (
        flaws_from({"set": "weathered", "without": ["w02", "W01"]}, "surface")
        == spared.strength.surface.common
    )
    for name, without, message in (
        ("new", "W01", "not a sample"),
        ("new", [f"N0{n}" for n in range(1, 6)], "needs 5"),
    ):
        with pytest.raises(dg.InputError, match=message):
            flaws_from({"set": name, "without": without}, "surface")


def test_many_panes_of_one_batch_break_together():
    result = dg.assess(graded_field(18e6), surface="weathered", duration=3.0)
    drawn = DrawnRisk(result.strength, result.stress)
    each = -np.expm1(-drawn.risks(result.history))
    shared, spread = drawn.breakages(each, 400, 1), drawn.breakages(each, 400, 20)
    mixture = stats.binom.cdf(np.arange(401)[:, None], 400, each) @ drawn.weights
    assert shared.interval == pytest.approx(np.searchsorted(mixture, [0.025, 0.975]), rel=0.05)
    assert shared.probability_of_any == close(1 - mixture[0], 1e-6)
    assert shared.expected == spread.expected == close(400 * result.predictive_probability, 1e-9)
    assert shared.interval[0] <= spread.interval[0] < spread.interval[1] < shared.interval[1]


def over_fixed_values(mean, deviation, value_at):
    deviates = np.linspace(-7, 4, 111)
    values = [value_at(round(max(mean + deviation * z, 0.0), -4)) for z in deviates]
    return np.average(values, axis=0, weights=stats.norm.pdf(deviates))


@pytest.mark.parametrize(
    ("mean", "deviation", "peak", "flaws"),
    [
        (69e6, 8e6, 50e6, {}),
        (69e6, 8e6, 90e6, {"holes": "goswami-holes-shifted"}),
        (100e6, 20e6, 150e6, {"holes": "goswami-holes"}),
        (24e6, 10e6, 35e6, {"surface": "gavanski-cavity"}),
    ],
)
def test_scatter_of_the_rcss_is_the_mean_over_fixed_values(mean, deviation, peak, flaws):
    field = graded_field(peak)
    result = dg.assess(field, rcss=mean, rcss_std=deviation, **TEMPERED, **flaws)

    def probability_at(rcss):
        return -math.expm1(-total_risk(result.history, result.strength.at_rcss(rcss)))

    assert result.probability == close(over_fixed_values(mean, deviation, probability_at), 0.005)
    densities = risk_densities(result.history, result.strength)
    assert sum(field[name].weights @ density for name, density in densities.items()) == close(
        result.risk.total, 1e-9
    )


def test_a_proof_load_weeds_out_the_panes_with_little_rcss():
    field, proof = graded_field(100e6), dg.History.held([graded_field(110e6)], [0.1])

    def shares_at(rcss):
        fixed = dg.assess(field, rcss=rcss, survived=proof, **TEMPERED)
        return (1 - fixed.proof_probability) * np.array([fixed.probability, 1.0])

    broken, survivors = over_fixed_values(69e6, 8e6, shares_at)
    result = dg.assess(field, rcss_std=8e6, survived=proof, **TEMPERED)
    assert (result.probability, result.proof_probability) == close((broken / survivors, 1 - survivors), 0.005)


def test_uncertain_flaws_and_scatter_combine():
    options = {"surface": "goswami-f2", **TEMPERED}
    field = graded_field(85e6)
    reference = over_fixed_values(
        69e6, 6e6, lambda rcss: dg.assess(field, rcss=rcss, **options).predictive_probability
    )
    assert dg.assess(field, rcss_std=6e6, **options).predictive_probability == close(reference, 0.005)


def test_virtual_panes_each_get_an_rcss():
    response = dg.Response.linear(graded_field(100e6))
    result = dg.simulate(response, panes=40_000, up_to=1, rcss_std=8e6, **TEMPERED)
    assert result.broken_fraction == close(dg.assess(response, rcss_std=8e6, **TEMPERED).probability, 0.04)
    assert (result.rcss[:5000].mean(), result.rcss.std()) == close((69e6, 8e6), 0.015)
    assert result.rcss[~result.panes.survived].mean() < 65e6
    with pytest.raises(dg.InputError, match="rcss_std"):
        dg.weakest_link(response, rcss_std=8e6, **TEMPERED)


def test_the_presets_are_those_of_the_shipped_specimens():
    for name, row in MEASURED_RCSS.items():
        dataset = published_tests()[name]
        values = [
            1e6 * float(row["rcss_MPa"]) for row in csv.DictReader(dataset.table.read_text().splitlines())
        ]
        assert row == (dataset.case["glass"]["type"], len(values), close(np.std(values, ddof=1), 0.003))
    assert dg.Glass(type="fully-tempered", rcss_std="measured").treatment.rcss_std == close(5.0e6, 0.005)
    assert dg.Glass(type="fully-tempered", rcss_std=" f2").treatment.rcss_std == 6.07e6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"type": "annealed", "rcss_std": "5 MPa"}, "annealed glass takes no scatter"),
        ({"rcss": "69 MPa", "rcss_std": "-5 MPa"}, "implausible"),
        ({"rcss": "69 MPa", "rcss_std": 5}, "implausible"),
        ({"rcss": "69 MPa", "rcss_std": "mesured"}, "measured"),
    ],
)
def test_a_scatter_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(dg.InputError, match=f"rcss_std.*{message}"):
        dg.Glass(**keys)


def test_the_scatter_of_the_case_reaches_every_ply_and_type_but_annealed():
    pane = {"width": 1.0, "height": 1.0, "layup": "6 HS / 1.52 PVB / 6 AN"}
    tables = pane_case(glass={"rcss_std": 5e6}, climate={"interlayer_temperature": 293.0})
    plies = dg.Case(**tables | {"pane": pane}).strength.plies
    assert [ply.glass.rcss_std for ply in plies.values()] == [5e6, 0]
    sized = [of_glass(dg.Case(**tables), glass).strength.glass for glass in ("annealed", "fully-tempered")]
    assert [glass.rcss_std for glass in sized] == [0, 5e6]


@pytest.mark.mpi
def test_the_intervals_do_not_depend_on_the_ranks():
    options = {"surface": "goswami-f2", "holes": "goswami-holes", "rcss_std": 6e6, "linear": True, **TEMPERED}
    spread, whole = (dg.assess(graded_field(90e6, comm), **options) for comm in (world(), None))
    assert spread.probability_interval == close(whole.probability_interval, 1e-9)
    assert spread.resistance.load_factor_interval == close(whole.resistance.load_factor_interval, 1e-6)
