"""Cases with a record, a proof load, a climate, crack-growth flaws, or flaws by face."""

import math
import re

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.criteria.limit_factor import find_resistance
from dolfinx_glass.datasets.flaw_sets import flaws_from
from dolfinx_glass.parallel import alone, on_root
from dolfinx_glass.report.check.summary import check_document
from dolfinx_glass.strength.fatigue import equivalent_stress
from dolfinx_glass.strength.flaws import FaceFlaws
from dolfinx_glass.strength.risk import GlassStrength
from tests.lifetime_support import PAPER_STRENGTHS, gusts, paper_pane, record_case, stepped_risks
from tests.support import DEMOS, analysis_of, cli, close, pane_case, python

THICK = {"width": 0.6, "height": 0.4, "thickness": 0.02}
"""A pane that stays linear."""


def held(pressure, duration=3.0, **keys):
    return {"kind": "pressure", "value": pressure, "duration": duration, **keys}


def test_pane_strengths_of_gavanskis_tables():
    analysis = analysis_of(paper_pane(), refinement=1)
    for theta0, m0, *cells in PAPER_STRENGTHS:
        strength = GlassStrength(
            FaceFlaws(dg.CrackGrowthFlaws(theta0=theta0 * 1e6, m0=m0, convention="gavanski"))
        )
        for probability, (low, high, recomputed) in zip((0.001, 0.008), cells, strict=True):
            kilopascals = 2 * find_resistance(analysis, strength, probability).factor
            assert kilopascals == close(recomputed, 0.02)
            assert low <= kilopascals <= high


def test_a_ramp_has_the_risk_of_its_equivalent_load_in_a_linear_pane(tmp_path):
    ramp = dg.check(record_case(tmp_path / "ramp.csv", [0, 60], [0, 20e3], pane=THICK))
    constant = dg.check(pane_case(pane=THICK, loads=[held(20e3 * (60 / 17 / 3) ** (1 / 16))]))
    assert ramp.risk.total == close(constant.risk.total, 1e-3)
    assert ramp.record.equivalent_duration == close(60 / 17, 1e-9)
    late = ramp.record.times >= 12
    expected = ramp.risk.total * (ramp.record.times[late] / 60) ** (17 * 7 / 16)
    assert -np.log1p(-ramp.record.probabilities[late]) == close(expected, 5e-3)


@pytest.mark.parametrize(
    ("surface", "glass", "peak"),
    [("astm-e1300", "heat-strengthened", 6000.0), ("gavanski-new", "annealed", -3000.0)],
)
def test_a_record_agrees_with_marching_through_it(tmp_path, surface, glass, peak):
    times, pressures = gusts(peak, steps=20, interval=20.0)
    tables = {"flaws": {"surface": surface}, "glass": {"type": glass}, "analysis": {"tolerance": 0.2}}
    result = dg.check(record_case(tmp_path / "gusts.csv", times, pressures, **tables))
    analysis = result.solution.solver
    flaws, rcss = flaws_from(surface, "surface"), analysis.case.strength.glass.rcss
    marched = stepped_risks(analysis, times, pressures / peak, flaws, rcss)
    assert result.risk.total == close(marched[-1], 5e-3)
    on_rows = np.isin(result.record.times, times[1:]) & (
        result.record.probabilities > 1e-3 * result.probability
    )
    assert on_rows.sum() > 5
    expected = np.interp(result.record.times[on_rows], times[1:], marched)
    assert -np.log1p(-result.record.probabilities[on_rows]) == close(expected, 1e-2)


@pytest.mark.mpi(most=2)
def test_a_record_on_any_number_of_ranks(shared_path, comm):
    times, pressures = gusts(-20e3, steps=40)
    case = on_root(comm, lambda: record_case(shared_path / "gusts.csv", times, pressures, pane=THICK))
    result = dg.check(case)
    unit = dg.check(pane_case(pane=THICK, loads=[held(15e3)]), comm=alone())
    by_sign = [equivalent_stress(times, sign * pressures, duration=3) for sign in (1, -1)]
    assert result.risk.total == close(unit.risk.total * sum((p / 15e3) ** 7 for p in by_sign), 0.01)
    assert result.resistance.load == close(-20e3 * (-math.log(0.992) / result.risk.total) ** (1 / 7), 2e-3)
    assert np.all(np.diff(result.record.probabilities) >= 0)


def test_a_steady_record_on_a_permanent_load_is_a_plain_case(tmp_path):
    snow = held(8e3, "1 day", permanent=True)
    case = record_case(tmp_path / "steady.csv", [100, 103], [6e3, 6e3], pane=THICK)
    recorded = dg.check(case | {"loads": [snow, *case["loads"]]})
    plain = dg.check(pane_case(pane=THICK, loads=[snow, held(6e3)]))
    assert recorded.probability == close(plain.probability, 1e-4)
    assert recorded.resistance.load == close(plain.resistance.load, 1e-4)
    before = dg.check(pane_case(pane=THICK, loads=[held(8e3, "1 day")]))
    assert recorded.record.probabilities[0] == close(before.probability, 2e-3)


def test_a_logged_climate_acts_as_that_of_the_case(tmp_path):
    (tmp_path / "warm.csv").write_text("t (s),p (kPa),temp (degC),rh (%)\n0,15,35,90\n3,15,35,90\n")
    logged = dg.check(pane_case(pane=THICK, loads=[{"kind": "pressure", "record": tmp_path / "warm.csv"}]))
    climate = {"temperature": "35 degC", "humidity": 0.9}
    stated = dg.check(pane_case(pane=THICK, loads=[held(15e3)], climate=climate))
    plain = dg.check(pane_case(pane=THICK, loads=[held(15e3)]))
    assert logged.probability == close(stated.probability, 1e-4)
    assert stated.risk.total / plain.risk.total == close(6.552 ** (7 / 16), 1e-3)


def test_each_face_has_its_own_flaws_and_suction_loads_the_front():
    def risks(surface):
        result = dg.check(pane_case(pane=THICK, loads=[held(-5e3)], flaws={"surface": surface}))
        return {region.name: region.risk for region in result.regions}

    mixed = risks({"front": "gavanski-cavity", "back": "astm-e1300"})
    assert mixed["front"] == close(risks("gavanski-cavity")["front"], 1e-3)
    assert mixed["back"] == close(risks("astm-e1300")["back"], 1e-2)
    assert mixed["front"] > 100 * mixed["back"]


def test_a_proof_load_in_a_case():
    tables = {"pane": THICK, "flaws": {"surface": "gavanski-new"}}
    proof = {"value": "30 kPa", "duration": "10 s"}

    def risk(*loads):
        return dg.check(pane_case(loads=list(loads), **tables)).risk.total

    proven = dg.check(pane_case(loads=[held(30e3, 5.0)], proof=proof, **tables))
    assert proven.risk.total == close(risk(held(30e3, 15.0)) - risk(held(30e3, 10.0)), 2e-3)
    assert -math.log1p(-proven.proof_probability) == close(risk(held(30e3, 10.0)), 2e-3)
    # Suction is borne by the other face, which the test has left untried.
    other_way = dg.check(pane_case(loads=[held(-30e3, 5.0)], proof=proof, **tables))
    assert other_way.risk.total == close(risk(held(30e3, 5.0)), 0.02)


def test_the_order_of_loads_is_flagged_where_cracks_hardly_grow(tmp_path):
    flaws = {"surface": {"theta0": "66 MPa", "m0": 5, "v0": "0.01 mm/s"}}
    case = record_case(
        tmp_path / "early.csv", [0, 0.2, 0.4, 30], [0, 1e5, 85e3, 85e3], pane=THICK, flaws=flaws
    )
    result = dg.check(case)
    analysis, (warning,) = result.solution.solver, result.warnings
    marched = stepped_risks(
        analysis, analysis.case.record.times, [0, 1, 0.85, 0.85], analysis.case.flaws.surface.common
    )
    stated = int(re.search(r"worst order.* (\d+)% lower", warning)[1]) / 100
    assert 0.02 < 1 - marched[-1] / result.risk.total <= stated + 0.005


def test_loads_too_quick_for_a_static_analysis_are_flagged(tmp_path):
    case = record_case(tmp_path / "blast.csv", [0, 0.001, 0.02], [0, 20e3, 0], pane=THICK)
    warnings = " ".join(dg.check(case).warnings)
    assert "dynamic amplification is NOT COUNTED" in warnings
    assert "held for only 0.0012 s" in warnings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda load: {"loads": [load | {"value": 1e3}]}, "value: conflicts with `record`"),
        (lambda load: {"loads": [load, load]}, "one record"),
        (lambda load: {"loads": [load, held(1e3)]}, "permanent = true"),
        (lambda load: {"loads": [load, held(1e3, permanent=True)]}, "at least the 60.0 s"),
        (lambda load: {"loads": [load | {"record": "absent.csv"}]}, "no such file"),
        (lambda load: {"loads": [held(1e3, bridge_gaps=True)]}, "only with `record`"),
        (lambda load: {"proof": {"duration": 3}}, "either the proof load"),
        (lambda load: {"proof": {"value": "2 kN", "duration": 3}}, "must be a pressure"),
        (lambda load: {"flaws": {"surface": {"front": "gavanski-new"}}}, "front and back"),
        (lambda load: {"flaws": {"edges": {"theta0": 6e7, "m0": 5}}}, "is for faces"),
    ],
)
def test_faults_of_a_case_are_named(tmp_path, change, message):
    case = record_case(tmp_path / "ramp.csv", [0, 60], [0, 2e3])
    with pytest.raises(dg.InputError, match=message):
        dg.check(case | change(case["loads"][0]))


def test_the_command_reports_a_record_and_never_overwrites_it(tmp_path):
    case, record, report = (tmp_path / name for name in ("case.toml", "record.csv", "report.html"))
    window = (DEMOS / "window.toml").read_text("utf-8").replace('"6 mm"', '"22 mm"')
    case.write_text(window.replace('value = "2.5 kPa"\nduration = "3 s"', 'record = "record.csv"'), "utf-8")
    record.write_text("time (s),pressure (kPa)\n0,-10\n10,-10\n12,4\n")
    found = cli("check", case, "--json", "--report", report).json
    assert found["record"]["probability"][-1] == close(found["probability"], 1e-9)
    assert (found["record"]["min_pressure_Pa"], found["record"]["max_pressure_Pa"]) == (-10e3, 4e3)
    assert found["en16612"]["stress_Pa"] == close(found["max_stress_Pa"], 1e-5)
    assert found["en16612"]["duration_s"] == close(10 + 2 / 1.4 / 17, 2e-3)
    assert "Probability against time" in report.read_text("utf-8")
    refused = cli("check", case, "--nodal", record)
    assert (refused.status, "is an input" in refused.err) == (2, True)


def test_uncounted_edges_say_at_which_load_they_reach_the_allowable_stress():
    supports = [{"kind": "simple", "on": ["left", "right"]}]
    result = dg.check(pane_case(pane=THICK, supports=supports, loads=[held(20e3)]))
    edge = next(region for region in result.regions if region.name == "top")
    assert result.resistance.edge_stress_load_factor == close(16.6e6 / edge.peak.stress, 2e-3)
    assert result.resistance.edge_stress_load_factor < result.resistance.load_factor
    assert result.resistance.lowest.criterion == "edge stress"
    assert result.passes
    between = 10e3 * (result.resistance.edge_stress_load_factor + result.resistance.load_factor)
    overstressed = dg.check(pane_case(pane=THICK, supports=supports, loads=[held(between)]))
    assert overstressed.probability < 0.008
    assert not overstressed.passes
    assert "governed by edge stress" in check_document(overstressed, "").verdict


def test_a_plain_check_loads_nothing_of_this():
    script = "import sys, dolfinx_glass as dg; dg.check(sys.argv[1]); print(*sys.modules)"
    modules = python("-c", script, DEMOS / "window.toml").out.split()
    assert "dolfinx_glass.workflows.check" in modules
    words = ("record", "crack_growth", "lifetime", "wind", "spectrum")
    assert [name for name in modules if name.split(".")[0] == "scipy"] == []
    assert [name for name in modules if name.startswith("dolfinx_glass") and name.endswith(words)] == []
