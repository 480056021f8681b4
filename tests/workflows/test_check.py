"""The whole check against published figures, and its properties."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.risk import total_risk
from tests.support import DEMOS, analysis_of, close, pane_case, reference_rows


@pytest.fixture(scope="module")
def window():
    return dg.check(DEMOS / "window.toml", comm=alone())


def test_the_window(window):
    # The figures pin our own output. CalculiX gives a risk of 0.00799 for this window.
    assert window.resistance.load == close(2504, 0.003)
    assert window.max_deflection == close(14.58e-3, 0.003)
    assert window.probability == close(0.00794, 0.015)
    assert (window.risk.edges, window.risk.holes, window.warnings) == (None, None, ())
    assert window.governing.name == "back"


def test_the_window_in_inches_and_psf(window):
    us = dg.check(DEMOS / "window_us.toml")
    assert us.probability == close(window.probability, 1e-4)
    assert us.resistance.load == close(window.resistance.load, 1e-5)


@pytest.mark.mpi
def test_any_number_of_ranks_gives_the_same(window, comm):
    spread = dg.check(DEMOS / "window.toml", comm=comm)
    assert spread.probability == close(window.probability, 1e-6)
    assert spread.resistance.load == close(window.resistance.load, 1e-6)
    assert spread.max_deflection == close(window.max_deflection, 1e-6)
    assert (spread.peak.stress, spread.peak.point) == (close(window.peak.stress, 1e-6), window.peak.point)


def test_suction_swaps_the_faces(window):
    suction = dg.check(pane_case(pressure=-2500.0))
    assert [region.risk for region in suction.regions[1::-1]] == close(
        [r.risk for r in window.regions[:2]], 1e-6
    )
    assert suction.resistance.load == close(-window.resistance.load, 1e-6)


def test_symmetry_and_a_quarter_turn_change_nothing(window):
    whole = dg.check(pane_case(1.2, 1.5, analysis={"symmetry": False}))
    assert whole.discretisation.meshes[-1].cells == 4 * window.discretisation.meshes[-1].cells
    assert whole.probability == close(window.probability, 1e-5)


@pytest.mark.parametrize("pressure", [1.0, 9000.0])
def test_the_resistance_does_not_depend_on_the_load_given(window, pressure):
    assert dg.check(pane_case(pressure=pressure)).resistance.load == close(window.resistance.load, 1e-5)


def test_the_resistance_gives_the_design_probability():
    load = dg.check(pane_case(design={"probability": 0.3})).resistance.load
    assert dg.check(pane_case(pressure=load)).probability == close(0.3, 1e-4)


@settings(max_examples=4)
@given(st.floats(0.3, 3))
def test_similar_panes_have_risks_in_the_ratio_of_their_areas(scale):
    small, large = (analysis_of(pane_case(1.5 * s, 1.2 * s, 5.56e-3 * s), refinement=0) for s in (1, scale))
    strength = small.case.strength
    assert total_risk(large.history(), strength) == close(
        scale**2 * total_risk(small.history(), strength), 1e-6
    )


def test_the_risk_rises_with_the_load(window):
    response = window.response(up_to=4.0)
    risks = [dg.assess(response.at(level), duration=3).probability for level in np.linspace(0.05, 4, 30)]
    assert np.all(np.diff(risks) > 0)


def _example(row, pressure=1000.0, duration=3.0):
    loads = [{"kind": "pressure", "value": pressure, "duration": duration}]
    return pane_case(row["long_mm"] / 1e3, row["short_mm"] / 1e3, row["t_mm"] / 1e3, loads=loads)


@pytest.mark.parametrize(
    "row", [row for row in reference_rows("e1300_nfl_examples.csv") if row["usable"] == "yes"]
)
def test_e1300_non_factored_loads(row):
    assert dg.check(_example(row)).resistance.load == close(1e3 * row["nfl_kPa"], 0.05)


@pytest.mark.parametrize("row", reference_rows("e1300_probability_examples.csv"))
def test_e1300_probabilities(row):
    analysis = analysis_of(_example(row, 1e3 * row["load_kPa"], row["duration_s"]))
    assert abs(math.log(total_risk(analysis.history(), analysis.case.strength) / row["probability"])) < 0.3


@pytest.mark.parametrize("row", reference_rows("e1300_deflection_examples.csv"))
def test_e1300_deflections(row):
    analysis = analysis_of(_example(row, 1e3 * row["load_kPa"]), refinement=0)
    analysis.reach(1.0)
    deflection = 1e3 * analysis.max_deflection(1.0)[0]
    if row["example"] == 4:  # The chart was read as 11 mm, 6 % below CalculiX 2.20 (S8R) and us.
        assert deflection == close(11.66, 0.003)
    else:
        assert deflection == close(row["deflection_mm"], 0.05)


DESIGN_LOADS = reference_rows("goswami_design_loads.csv")


@pytest.mark.parametrize("sample", dict.fromkeys(row["sample"] for row in DESIGN_LOADS))
def test_goswamis_design_loads(sample):
    rows = [row for row in DESIGN_LOADS if row["sample"] == sample]
    size = [rows[0][key] / 1e3 for key in ("length_mm", "width_mm", "thickness_mm")]
    glass, flaws = {"rcss": 1e6 * rows[0]["rcss_MPa"]}, {"surface": f"goswami-{sample}"}
    analysis = analysis_of(pane_case(*size, 1e3, glass=glass, flaws=flaws))
    from dolfinx_glass.analysis.criteria.limit_factor import find_resistance

    loads = [find_resistance(analysis, analysis.case.strength, row["pb"]).factor for row in rows]
    assert loads == close([row["load_kPa"] for row in rows], 0.04 if rows[0]["rcss_MPa"] else 0.02)


@pytest.mark.parametrize(
    ("aspect", "slenderness", "glass"),
    [(1, 20, "annealed"), (5, 150, "annealed"), (1.5, 250, "fully-tempered")],
)
def test_the_default_mesh_is_converged_and_its_error_covers_the_true_one(aspect, slenderness, glass):
    side = 0.004 * slenderness
    result = dg.check(pane_case(aspect * side, side, 0.004, 100.0, glass={"type": glass}))
    finer = analysis_of(
        pane_case(aspect * side, side, 0.004, result.resistance.load, glass={"type": glass}),
        len(result.discretisation.meshes) + 1,
    )
    true_error = abs(-math.log1p(-0.008) / total_risk(finer.history(), finer.case.strength) - 1)
    assert true_error < result.discretisation.risk_error_at_resistance
    assert result.discretisation.resistance_error < 0.005


def test_free_edges_without_flaws_are_named():
    result = dg.check(
        pane_case(
            pressure=500.0,
            supports=[{"kind": "simple", "on": ["left", "right"]}, {"kind": "free", "on": "top"}],
        )
    )
    assert result.risk.edges is None
    assert "edges-not-counted" in {notice.code for notice in result.notices}


def test_an_absurd_load_gets_no_probability_but_the_resistance():
    with pytest.raises(dg.AnalysisError, match=r"2\.5 kPa.*Check the unit"):
        dg.check(pane_case(pressure="2.5 MPa"))


def pressure(value, duration, **more):
    return {"kind": "pressure", "value": value, "duration": duration} | more


def test_loads_of_different_durations_add_their_damage():
    # In a pane this thick the response is linear, and E1300's X7 gives the one equivalent 3 s load.
    month = 2629800.0
    combined = dg.check(pane_case(0.5, 0.5, 0.025, loads=[pressure(2e3, month), pressure(3e3, 3.0)]))
    equivalent = (2e3**16 * (month - 3) / 3 + 5e3**16) ** (1 / 16)
    assert combined.probability == close(dg.check(pane_case(0.5, 0.5, 0.025, equivalent)).probability, 1e-4)


def test_a_permanent_load_is_left_out_of_the_factor(window):
    result = dg.check(pane_case(loads=[pressure(1000.0, 3.0, permanent=True), pressure(500.0, 3.0)]))
    assert result.resistance.load == close(window.resistance.load - 1000, 1e-5)
    overloaded = dg.check(pane_case(loads=[pressure(3000.0, 3.0, permanent=True), pressure(500.0, 3.0)]))
    assert overloaded.resistance.load_factor == 0
    alone_permanent = dg.check(pane_case(loads=[pressure(2500.0, 3.0, permanent=True)]))
    assert alone_permanent.resistance.load_factor is None
    assert alone_permanent.probability == close(window.probability, 1e-6)
