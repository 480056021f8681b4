"""Virtual panes after a proof load, in another climate, and under a pressure record."""

import numpy as np
import pytest
from scipy import stats

import dolfinx_glass as dg
from tests.studies.experiments.simulation_support import (
    SMALL,
    assert_binomial,
    assert_same_distribution,
    pareto,
    turning_history,
)
from tests.support import close, pane_case, uniform_field
from validation.brute_force import BruteForce, Cracks

FIELD = uniform_field([2.4e7, 1e7, 5e6])
TURNED = uniform_field([1.5e7, 2.9e7, 0])
TROPICS = {"temperature": "35 degC", "humidity": "90 %"}
GROWING = {"theta0": "63 MPa", "m0": 8.1}


@pytest.mark.parametrize("surface", ["astm-e1300", GROWING, GROWING | {"threshold": "0.3 MPa*m^0.5"}])
def test_a_proof_load_in_another_direction_agrees_with_assess(surface):
    surface = surface if isinstance(surface, str) else dg.CrackGrowthFlaws(**surface)
    options = {"surface": surface, "survived": dg.History.held([TURNED], [1200.0])}
    expected = dg.assess(FIELD, duration=600, **options).probability
    assert 0.02 < expected < 0.9 * dg.assess(FIELD, duration=600, surface=surface).probability
    assert_binomial(
        dg.simulate(FIELD, duration=600, panes=15_000, **options).broken_fraction, 15_000, expected
    )
    assert dg.weakest_link(FIELD, duration=600, **options).probability == close(expected, 1e-6)


def test_a_proof_load_before_a_ramp_agrees_with_assess():
    survived = dg.History(np.array([0.0, 600.0]), (TURNED.scaled(0.0), TURNED.scaled(1.2)))
    ramp = dg.History(np.array([0.0, 6000.0]), (FIELD.scaled(0.0), FIELD), survived)
    expected = dg.assess(ramp).probability
    for source, options in ((ramp, {}), (FIELD, {"ramp": 6000, "survived": survived})):
        assert_binomial(dg.simulate(source, panes=15_000, **options).broken_fraction, 15_000, expected)
        assert dg.weakest_link(source, **options).probability == close(expected, 1e-3)


def test_survivors_of_a_proof_load_are_the_later_failures_of_a_brute_force():
    whole, law = turning_history(41), stats.lognorm(0.8, scale=2e-5)
    cracks = Cracks(["back"], 4e4, law, "oblique")
    brute = BruteForce(whole.times, whole.fields, [cracks], rcss=24e6, growth=(16, 6e-3)).run(900, seed=3)
    is_later = brute["step"] > whole.times[10]
    assert 150 < is_later.sum() < len(is_later) - 150
    proof = dg.History(whole.times[:11], whole.fields[:11])
    history = dg.History(whole.times[10:], whole.fields[10:], proof)
    result = dg.simulate(
        history, populations=dg.Population(density=4e4, law=law), growth=True, rcss=24e6, panes=4000
    )
    survivors = 900 - np.sum(~is_later)
    assert_binomial(is_later.sum() / survivors, survivors, result.broken_fraction)
    for ours, theirs in (("time", "step"), ("angle", "angle"), ("depth", "depth")):
        assert_same_distribution(getattr(result.panes, ours)[~result.panes.survived], brute[theirs][is_later])


def test_without_growth_no_pane_breaks_below_its_proof_load():
    survived = dg.History.held([FIELD.scaled(1.5)], [1.0])
    factors = dg.simulate(FIELD, populations=pareto(), survived=survived).panes.load_factor
    assert factors.min() == close(1.5, 1e-3)
    assert factors.min() > 1.5


@pytest.mark.parametrize(
    ("survived", "error", "message"),
    [
        (dg.History.held([FIELD.scaled(10)], [60.0]), dg.AnalysisError, "no pane survives"),
        (FIELD, dg.InputError, "give a History"),
        (dg.History.held([uniform_field([1e7, 0, 0], name="back")], [1.0]), dg.InputError, "same regions"),
    ],
)
def test_a_proof_load_that_cannot_be_is_refused(survived, error, message):
    with pytest.raises(error, match=message):
        dg.simulate(FIELD, duration=3, survived=survived)


@pytest.mark.parametrize("options", [{}, {"populations": pareto(), "growth": True}])
def test_a_climate_speeds_up_the_same_flaws(options):
    # Brown's law from 20 °C and 50 %.
    pace = 0.9 / 0.5 * (293.15 / 308.15) ** 16 * np.exp(25_000 / 1.986 * (1 / 293.15 - 1 / 308.15))
    humid = dg.simulate(FIELD, duration=3, climate=TROPICS, panes=200, **options).panes
    longer = dg.simulate(FIELD, duration=3 * pace, panes=200, **options).panes
    assert humid.load_factor == close(longer.load_factor, 1e-6)
    assert humid.depth == close(longer.depth, 1e-6)


def test_a_climate_without_growth_is_named():
    result = dg.simulate(FIELD, populations=pareto(), climate=TROPICS, panes=10)
    assert "population-climate-not-counted" in [notice.code for notice in result.notices]


@pytest.fixture
def gusty_case(tmp_path):
    (tmp_path / "gusts.csv").write_text(
        "time (s),pressure (kPa)\n0,0\n10,170\n20,40\n30,-230\n35,-200\n50,0\n"
    )
    loads = [
        {"kind": "pressure", "value": "40 kPa", "duration": "1 year", "permanent": True},
        {"kind": "pressure", "record": tmp_path / "gusts.csv"},
    ]
    return pane_case(**SMALL, loads=loads, analysis={"tolerance": 0.2})


def test_a_record_of_both_signs_after_a_proof_load_agrees_with_check(gusty_case):
    case = gusty_case | {"proof": {"value": "120 kPa", "duration": "1 min"}}
    checked, result = dg.check(case), dg.simulate(case, panes=50_000, up_to=1)
    assert 0.05 < checked.probability < 0.9
    assert_binomial(result.broken_fraction, 50_000, checked.probability)
    assert_binomial(np.mean(result.panes.load_factor <= checked.resistance.load_factor), 50_000, 0.008)
    assert 0.1 < result.region_shares["front"] < 0.9


def test_a_record_takes_no_ramp(gusty_case):
    with pytest.raises(dg.InputError, match="its own times"):
        dg.simulate(gusty_case, ramp=60)
