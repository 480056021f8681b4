"""Virtual panes on closed-form stresses."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import dolfinx_glass as dg
from dolfinx_glass.fitting.calibration import Weibull
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Mirror
from tests.studies.experiments.simulation_support import (
    RING,
    RING_FLAWS,
    RING_FORCE,
    assert_binomial,
    assert_follows,
    assert_same_distribution,
    pareto,
    ring_face,
    ring_options,
    turning_history,
)
from tests.support import close, uniform_field
from validation.brute_force import LONG, BruteForce, Cracks

SHARPNESS = 0.75e6 / (1.14 * 2 / np.pi * np.sqrt(np.pi))


def weibull(values):
    fit = Weibull.fitted(values / 1e6, np.ones(len(values)))
    return fit.scale, fit.shape


@pytest.mark.parametrize(
    ("criterion", "origin", "centre", "outside"),
    [
        ("principal-stress", (72.67, 3.865), (78.89, 4.68), 0.493),
        ("oblique", (72.53, 3.866), (76.09, 4.26), 0.372),
        ("mixed-mode", (72.72, 3.870), (77.36, 4.52), 0.401),
    ],
)
def test_double_ring_matches_an_independent_quadrature(criterion, origin, centre, outside):
    panes = dg.simulate(ring_face(), panes=40_000, **ring_options(criterion)).panes
    for stresses, (scale, shape) in (
        (panes.stress, origin),
        (panes.load_factor * RING.stress(RING_FORCE), centre),
    ):
        assert weibull(stresses)[0] == close(scale, 0.01)
        assert weibull(stresses)[1] == close(shape, 0.02)
    assert np.mean(np.hypot(*panes.origin[:, :2].T) > 0.0254) == pytest.approx(outside, abs=0.02)


def test_two_populations_on_the_ring():
    # The figures are from a separate recomputation of Kinsella's two populations.
    populations = [
        pareto(130e-6, 4.0, density=40.0, name="large"),
        pareto(11e-6, 3.0, density=19_960.0, law="frechet"),
    ]
    result = dg.simulate(ring_face(), panes=60_000, populations=populations, criterion="principal-stress")
    panes = result.panes
    assert np.quantile(panes.stress / 1e6, [0.01, 0.05, 0.5, 0.95]) == close([28.5, 37.5, 67.5, 98.7], 0.02)
    assert result.population_shares["large"] == pytest.approx(0.24, abs=0.015)
    assert panes.stress[panes.population == "large"].max() == close(51.1e6, 0.003)
    assert panes.stress * np.sqrt(panes.depth) == close(SHARPNESS, 1e-9)


@pytest.mark.parametrize("criterion", RING_FLAWS)
def test_shortcut_brute_force_and_integral_agree_on_the_ring(criterion):
    field, (scale, shape) = ring_face(), RING_FLAWS[criterion]
    cracks = Cracks(["back"], 2e4, stats.pareto(shape, scale=scale), criterion)
    brute = BruteForce([0, 3], [field.scaled(0), field.scaled(3)], [cracks], poissons_ratio=0.23).run(
        800, seed=1
    )
    result = dg.simulate(field, panes=20_000, seed=1, **ring_options(criterion))
    panes, twin = result.panes, dg.weakest_link(field, **ring_options(criterion))
    assert_same_distribution(panes.load_factor, brute["step"])
    assert_same_distribution(panes.stress, brute["stress"])
    assert_same_distribution(panes.depth, brute["depth"])
    assert_follows(panes.load_factor, twin.load_factors, twin.probabilities)
    assert_follows(brute["step"], twin.load_factors, twin.probabilities)
    assert twin.probability == close(result.probability, 1e-9)
    origins = twin.origins["back"]
    outside = (origins.weights * origins.density)[np.hypot(*origins.points[:, :2].T) > 0.0254].sum()
    for points in (panes.origin, brute["origin"]):
        assert_binomial(np.mean(np.hypot(*points[:, :2].T) > 0.0254), len(points), outside)


@pytest.mark.parametrize(("criterion", "growth"), [("mixed-mode", None), ("oblique", (16, 6e-3))])
def test_turning_stress_on_heat_treated_glass(criterion, growth):
    history = turning_history(41)
    law = stats.lognorm(0.8, scale=8e-6)
    cracks = Cracks(["back"], 4e4, law, criterion, LONG)
    brute = BruteForce(history.times, history.fields, [cracks], rcss=24e6, growth=growth).run(600, seed=2)
    options = {
        "populations": dg.Population(density=4e4, law=law, crack="long"),
        "criterion": criterion,
        "growth": bool(growth),
        "glass": "heat-strengthened",
    }
    result, twin = dg.simulate(history, panes=20_000, **options), dg.weakest_link(history, **options)
    broken = ~result.panes.survived
    assert 0.2 < result.probability < 0.99
    assert twin.probability == close(result.probability, 0.003)
    assert_binomial(result.broken_fraction, 20_000, result.probability)
    assert_binomial(len(brute["step"]) / 600, 600, result.probability)
    assert_follows(result.panes.time, twin.times, twin.probabilities)
    for ours, theirs in (("time", "step"), ("angle", "angle"), ("depth", "depth")):
        assert_same_distribution(getattr(result.panes, ours)[broken], brute[theirs])


def test_a_coarse_history_is_divided():
    """The largest principal stress falls to zero halfway through the only step, and stays there."""
    field = uniform_field([5e7, 0, 0], size=0.005)
    history = dg.History(np.array([0.0, 10.0]), (field, field.scaled(-1)))
    twin = dg.weakest_link(history, populations=pareto(), criterion="principal-stress", growth=True)
    strength = (7 * 6e-3 / SHARPNESS**2 * 5e7**16 * 5 / 17) ** (1 / 14)
    assert -np.log1p(-twin.probability) == close(100 * (4e-6 * (strength / SHARPNESS) ** 2) ** 3, 1e-3)


def test_times_under_a_constant_load_follow_the_fatigue_law():
    """Risk goes as t^(m/16), here up to so high a value that panes break within 1e-12 of the duration."""
    history = dg.History.held([uniform_field([5e7, 5e7, 0])], [1e9])
    risk = dg.assess(history).risk.total
    times = dg.simulate(history, panes=4000).panes.time
    assert np.median(times) < 1e-8 * 1e9
    assert stats.kstest(risk * (times / 1e9) ** (7 / 16), "expon").pvalue > 0.001


HOLE_FLAWS = {"m": 6.65, "k": 4.6e-14, "units": "N-mm", "duration": "3 s"}


@pytest.mark.parametrize(
    ("stress", "extra"),
    [
        (40e6, {"form": "two-parameter"}),
        (110e6, {"form": "three-parameter"}),
        (140e6, {"form": "three-parameter", "rcss": "100 MPa"}),
        (20e6, {"form": "shifted", "base_rcss": "90 MPa"}),
    ],
)
def test_each_form_of_line_flaws_has_its_population(stress, extra):
    regions = (
        uniform_field([9e7, 4e7, 1e7], size=0.5).regions[0],
        uniform_field([stress, 0, 0], 0.2, "edge", "rim").regions[0],
        uniform_field([0, 0.9 * stress, 0], 0.2, "hole", "bolt").regions[0],
    )
    field = dg.StressField(regions, alone())
    options = {"edges": HOLE_FLAWS | extra, "holes": HOLE_FLAWS | extra, "glass": "fully-tempered"}
    history = dg.History.held([field.scaled(0.9), field], [60.0, 3.0])
    for source, own in ((field, {"duration": "10 s"}), (history, {})):
        expected = dg.assess(source, **options, **own)
        assert 0.05 < expected.probability < 0.95
        assert_binomial(
            dg.simulate(source, panes=30_000, **options, **own).broken_fraction, 30_000, expected.probability
        )
        assert dg.weakest_link(source, **options, **own).probability == close(expected.probability, 1e-4)


@pytest.mark.parametrize("extra", [{}, {"convention": "gavanski"}, {"threshold": "0.3 MPa*m^0.5"}])
def test_the_crack_growth_model_has_its_population(extra):
    flaws, field = dg.CrackGrowthFlaws(theta0="63 MPa", m0=8.1, **extra), uniform_field([2.2e7, 1e7, 0])
    expected = dg.assess(field, surface=flaws, duration="1 h").probability
    assert 0.02 < expected < 0.98
    assert_binomial(dg.simulate(field, surface=flaws, duration="1 h").broken_fraction, 10_000, expected)
    assert dg.weakest_link(field, surface=flaws, duration="1 h").probability == close(expected, 1e-6)
    history = dg.History(np.array([0.0, 3600.0]), (field.scaled(0.5), field.scaled(1.2)))
    if "threshold" in extra:
        with pytest.raises(dg.InputError, match="only under loads that are held"):
            dg.simulate(history, surface=flaws)
    else:
        expected = dg.assess(history, surface=flaws).probability
        assert_binomial(dg.simulate(history, surface=flaws).broken_fraction, 10_000, expected)


def test_a_population_on_one_face_leaves_the_other_its_flaws_or_adds_to_those_of_all():
    front, back = (uniform_field([3e7, 1e7, 0], size=0.01, name=name) for name in ("front", "back"))
    both = dg.StressField((*front.regions, *back.regions), alone())

    def risk(field, **options):
        return -np.log1p(-dg.simulate(field, panes=1, duration=3, up_to=1, **options).probability)

    of_population = risk(back, populations=pareto())
    assert risk(both, populations=pareto(on="back")) == close(risk(front) + of_population, 1e-9)
    assert risk(both, populations=[pareto(), pareto(on="back")]) == close(3 * of_population, 1e-9)


def test_a_ramp_does_a_seventeenth_of_the_damage():
    field = uniform_field([3e7, 1e7, 0])
    result = dg.simulate(field, ramp="51 s", panes=10_000)
    assert result.probability == close(dg.assess(field, duration="3 s").probability, 1e-6)
    assert_binomial(result.broken_fraction, 10_000, result.probability)
    assert result.panes.time == close(51 * result.panes.load_factor, 1e-9)


class TestClassicalTheories:
    """Each is one criterion with one size law. Stresses of 80 and 40 MPa act on 20 flaws."""

    field = uniform_field([6e7, 6e7, 2e7], size=1e-3)

    def risk(self, population, criterion):
        return -np.log1p(
            -dg.weakest_link(self.field, populations=population, criterion=criterion).probability
        )

    def test_weibulls_average_of_the_normal_stress(self):
        # The mean of (3 + cos φ)⁴ is 81 + 27 + 3/8.
        assert self.risk(pareto(1e-5, 2), "oblique") == close(
            20 * 1e-10 * (2e7 / SHARPNESS) ** 4 * 108.375, 1e-9
        )

    def test_independent_action(self):
        expected = 20 * 1e-10 * (8e7**4 + 4e7**4) / SHARPNESS**4
        assert self.risk(pareto(1e-5, 2), "independent-action") == close(expected, 1e-9)
        result = dg.simulate(self.field, populations=pareto(1e-5, 2), criterion="independent-action")
        assert_binomial(result.broken_fraction, 10_000, -np.expm1(-expected))
        assert_binomial(np.mean(np.isclose(result.panes.angle, 3 * np.pi / 4)), 10_000, 1 / 17)

    # Lognormal depths have lognormal strengths.
    strengths = stats.lognorm(0.4, scale=SHARPNESS / np.sqrt(1e-5))
    cracks = pareto(1e-5, 0.8, law="lognormal")

    def test_matthews(self):
        expected = 20 * integrate.quad(self.strengths.pdf, 0, 8e7)[0]
        assert self.risk(self.cracks, "principal-stress") == close(expected, 1e-6)

    def test_batdorf(self):
        def in_range(critical):
            return np.arccos(np.clip((critical - 6e7) / 2e7, -1, 1)) / np.pi * self.strengths.pdf(critical)

        assert self.risk(self.cracks, "oblique") == close(
            20 * integrate.quad(in_range, 0, 8e7, points=[4e7])[0], 1e-6
        )


def test_panes_without_flaws_survive():
    few = dg.Population(density=2.0, law=stats.uniform(1e-5, 1e-5))
    result = dg.simulate(uniform_field([1e7, 1e7, 0]), populations=few)
    assert_binomial(result.survivors / 10_000, 10_000, np.exp(-2))
    assert np.all(result.panes.region[result.panes.survived] == "")


def test_mirror_images_take_their_share_and_turn_the_flaws():
    region = replace(uniform_field([2e7, 2e7, 2e7]).regions[0], mirrors=(Mirror(0, 0.5),))
    panes = dg.simulate(dg.StressField((region,), alone()), duration=3, panes=4000).panes
    mirrored = panes.origin[:, 0] == 1.0
    assert_binomial(mirrored.mean(), 4000, 0.5)
    assert np.median(panes.angle[~mirrored]) == close(np.pi / 4, 0.03)
    assert np.median(panes.angle[mirrored]) == close(3 * np.pi / 4, 0.01)


def test_a_pane_depends_only_on_the_seed_and_its_number():
    def loads(panes, seed):
        return dg.simulate(
            ring_face(), panes=panes, seed=seed, **ring_options("principal-stress")
        ).panes.load_factor

    assert np.array_equal(loads(70_000, 3)[:50], loads(50, 3))
    assert not np.isin(loads(50, 4), loads(50, 3)).any()


@pytest.mark.mpi
def test_ranks_change_nothing(comm):
    survived = dg.History.held([ring_face().scaled(0.5)], [10.0])
    options = {"ramp": 30.0, "growth": True, "survived": survived, **ring_options("principal-stress")}
    for panes in (2, 500):
        serial = dg.simulate(ring_face(), panes=panes, **options)
        shared = dg.simulate(ring_face(), comm=comm, panes=panes, **options)
        for name in ("load_factor", "origin", "depth", "angle", "region"):
            assert np.array_equal(getattr(shared.panes, name), getattr(serial.panes, name))
    one_point = uniform_field([3e7, 0, 0])
    twin = dg.weakest_link(one_point, duration=3, comm=comm)
    assert twin.probability == close(dg.assess(one_point, duration=3).probability, 1e-5)


@pytest.mark.parametrize(
    ("field", "options", "warning"),
    [
        ([-6e7, -1e7, 0], {"populations": pareto(), "criterion": "mixed-mode"}, "closed cracks"),
        ([1e7, 0, 0], {"populations": pareto(), "duration": "1 year"}, "fatigue of the populations is NOT"),
        ([1e7, 0, 0], {"populations": pareto(1e-4, 1.5)}, "too deep"),
        ([3e7, 0, 0], {"ramp": "20 ms"}, "very short loads"),
        ([1e6, 0, 0], {"duration": 3}, "too few for a fraction"),
    ],
)
def test_doubtful_results_say_so(field, options, warning):
    assert any(warning in line for line in dg.simulate(uniform_field(field), panes=200, **options).warnings)


def test_stress_that_the_full_load_relieves_is_counted_and_named():
    fields = [uniform_field([stress, stress, 0]) for stress in (0, 2.5e7, 1e7)]
    result = dg.simulate(dg.Response.through([0, 0.5, 1], fields), duration=3, panes=2000)
    assert result.broken_fraction > 20 * result.probability
    assert "broke-at-lower-load" in [notice.code for notice in result.notices]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "how long it acts"),
        ({"duration": 3, "ramp": 60}, "not both"),
        ({"duration": 3, "criterion": "oblique"}, "only to populations"),
        ({"duration": 3, "panes": 0}, "panes: must be"),
        ({"duration": 3, "seed": -1}, "seed: must be"),
        ({"duration": 3, "up_to": 0.5}, "up_to: is the last factor"),
        ({"population": pareto()}, "Did you mean 'populations'"),
        ({"populations": pareto(on="frnt")}, "Did you mean 'front'"),
        ({"populations": pareto(), "growth": {"n": 2}}, "growth.n: must lie"),
        ({"populations": pareto(), "toughness": 0.75}, "toughness: is implausible"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(dg.InputError, match=message):
        dg.simulate(uniform_field([1e7, 0, 0]), **options)


def test_a_history_with_a_nan_is_refused():
    history = dg.History(np.array([0.0, 1.0]), (uniform_field([1e7, 0, 0]), uniform_field([np.nan, 0, 0])))
    with pytest.raises(dg.InputError, match="NaN"):
        dg.simulate(history, populations=pareto())
