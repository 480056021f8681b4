"""Impacts and pulses through `check`, `simulate` and the commands that refuse them."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.strength.flaws import FaceFlaws
from dolfinx_glass.strength.inert import with_inert_limit
from dolfinx_glass.strength.populations import GEOMETRY_FACTORS
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.stress.history import History
from tests.support import DEMOS, cli, close, pane_case, python, uniform_field

BLOW = {"kind": "impact", "drop_height": 0.06, "x": 0.4, "y": 0.3}
WIND = {"kind": "pressure", "value": 1e3, "duration": 3.0}
QUICK = {"tolerance": 0.2, "time_step": 1.5e-3, "end_time": 0.03}


def struck(*loads, **tables):
    return pane_case(0.8, 0.6, 0.008, loads=list(loads or [BLOW]), **{"analysis": QUICK} | tables)


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.fixture(scope="module")
def small():
    return dg.check(struck())


def test_the_demo_agrees_with_calculix(tmp_path):
    """The figures are those of the bricks in validation/impact.py."""
    text = (DEMOS / "impact.toml").read_text() + '\n[analysis]\nend_time = "28 ms"\ntime_step = "0.5 ms"\n'
    (tmp_path / "case.toml").write_text(text)
    found = cli("check", tmp_path / "case.toml", "--json").json
    peaks = [found["impact"]["peak_force_N"], found["max_deflection_m"], found["max_stress_Pa"]]
    assert peaks == close([7307, 0.01514, 100.1e6], 0.02)
    assert max(found["dynamics"]["stress_Pa"]) == close(found["max_stress_Pa"], 1e-5)
    assert {"motion-cut-short", "not-an-impact-class", "inert-limit"} <= {n["code"] for n in found["notices"]}


def test_the_drop_height_at_the_design_probability_has_that_probability(small):
    height = small.impact.drop_height_at_design_probability
    assert dg.check(struck(BLOW | {"drop_height": height})).probability == close(0.008, 0.08)
    assert "impactor-unverified" in codes(small)
    assert not codes(small) & {"static-loads", "short-load", "implausible-load"}


def test_simulated_panes_break_as_often_as_the_integral_says(small):
    result = dg.simulate(struck(), panes=4000)
    assert result.probability == close(small.probability, 1e-6)
    assert 0.02 < small.probability < 0.9
    assert abs(result.broken_fraction - small.probability) < 4 * np.sqrt(small.probability / 4000)


def test_the_report_and_the_series_are_written(small, tmp_path):
    from dolfinx_glass.report.paraview.series import write_series

    dg.write_report(small, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    order = ["<h2>Section", "<h2>Pane, from", "<h2>Deflection", "<h2>Against time", "<mfrac>", "<h2>Inputs"]
    assert sorted(order, key=page.index) == order
    write_series(small, tmp_path / "blow.vtu")
    frames = list(ET.parse(tmp_path / "blow.pvd").iter("DataSet"))
    assert len(frames) > 3
    assert np.all(np.diff([float(frame.get("timestep")) for frame in frames]) > 0)
    assert all('"displacement_m"' in (tmp_path / frame.get("file")).read_text() for frame in frames)


@pytest.mark.parametrize("seconds", [1e-9, 5e-3, 60.0])
def test_the_inert_limit_is_that_of_the_law_of_crack_growth(seconds):
    plain = dg.Case(**pane_case()).strength
    flaws, history = plain.surface.common, History.held([uniform_field([4e7, 1e7, 0])], [seconds])
    cracks = CrackGrowthFlaws.from_mk(
        flaws.m,
        flaws.k(),
        units="N-mm",
        duration=flaws.duration,
        geometry_factor=GEOMETRY_FACTORS["half-penny"],
    )
    risk = total_risk(history, with_inert_limit(plain))
    assert risk == close(total_risk(history, replace(plain, surface=FaceFlaws(cracks))), 1e-6)
    assert risk > total_risk(history, plain)


def test_a_static_load_that_is_too_quick_says_so():
    """The frequency is Navier's."""
    quick, slow = (dg.check(pane_case(loads=[WIND | {"duration": seconds}])) for seconds in (0.1, 0.9))
    assert "15.8 Hz" in next(one.text for one in quick.notices if one.code == "too-quick-for-static")
    assert "too-quick-for-static" not in codes(slow)


def test_a_plain_check_loads_nothing_of_this():
    script = "import sys, dolfinx_glass as dg; dg.check('demos/window.toml'); print(*sys.modules)"
    ours = [name for name in python("-c", script, cwd=DEMOS.parent).out.split() if "dolfinx_glass." in name]
    assert ours
    assert [
        name for name in ours if any(w in name for w in ("transient", "inert", ".motion", "dynamic"))
    ] == []


def test_a_run_that_ends_before_the_peak_cannot_pass():
    result = dg.check(struck(BLOW | {"drop_height": 0.005}, analysis=QUICK | {"end_time": 0.006}))
    assert result.verdict.reasons == ("motion-cut-short",)


def test_each_lite_of_a_unit_has_its_own_deflection():
    pane = {"width": 0.8, "height": 0.6, "layup": "8 FT / 16 air / 8 FT"}
    options = {"tolerance": 0.5, "time_step": 4e-3, "end_time": 0.028}
    result = dg.check(struck(BLOW | {"side": "back"}, analysis=options) | {"pane": pane})
    from dolfinx_glass.report.check.summary import check_json

    front, back = (ply["max_deflection_m"] for ply in check_json(result)["plies"])
    assert 0.1 * back < front < 0.9 * back
    assert result.peak.region == "surface 3"


def test_drop_heights_go_by_name():
    names = ("EN 12600 class 3", "en12600 1", "DIN 18008-4 B")
    assert [dg.Load(**BLOW | {"drop_height": name}).drop_height for name in names] == [0.19, 1.2, 0.7]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (struck(BLOW | {"x": 4.0}), "off the glass"),
        (struck(BLOW | {"x": 0.85}), "75% of the patch lies off the glass"),
        (struck(BLOW | {"drop_height": "EN 12600 class 4"}), "known name"),
        (struck(BLOW | {"drop_height": 450.0}), "implausible"),
        (struck(BLOW | {"duration": 1.0}), "follows from the impact"),
        (struck(BLOW | {"force_travel": [{"travel": 0.01, "force": -5.0}]}), "must both rise"),
        (struck(BLOW, BLOW), "one impact"),
        (struck(WIND), "applies only with an impact"),
        (struck(WIND | {"pulse": "decaying"}), "only with dynamic"),
        (struck(uncertainty={"panes": 3}), "cannot go with an impact"),
        (struck(analysis={"time_step": 0.5}), "too long to follow"),
        (struck(analysis={"time_step": 1e-6}), "limit of 5000 steps"),
        (struck(supports=[{"kind": "simple", "on": "edges", "contact": "front"}]), "leaves its supports"),
    ],
)
def test_bad_input_is_named(case, message):
    with pytest.raises(dg.InputError, match=message):
        dg.check(case)


def test_a_pane_that_bounces_off_its_supports_is_an_error():
    supports = [{"kind": "gasket", "on": "edges", "stiffness": 2e6, "contact": "back"}]
    with pytest.raises(dg.AnalysisError, match="leaves its supports"):
        dg.check(struck(BLOW | {"drop_height": 0.2}, supports=supports, analysis=QUICK | {"end_time": 0.2}))


@pytest.mark.parametrize("command", [["size"], ["chart"], ["fragility"], ["verify", "--code", "en-16612"]])
def test_other_commands_refuse_it_by_name(command):
    run = cli(*command, DEMOS / "impact.toml")
    assert run.status
    assert f"`{command[0]}` cannot take an impact" in " ".join(run.err.split())
