import csv
import math

import numpy as np
import pytest
from scipy.special import ndtr

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from tests.lifetime_support import PAPER_FRAGILITY, paper_pane
from tests.support import DEMOS, cli, close, pane_case

THICK = {"width": 0.6, "height": 0.4, "thickness": 0.008}
FIXED = {"bias": 1, "cov": 0}


def steady_wind(external, **keys):
    """Its pressure is 0.613 V² × (external − internal)."""
    factors = {"directionality": 1, "exposure": 1, "external": external, "internal": 0}
    return {"model": "asce7", **{key: {"nominal": value} | FIXED for key, value in factors.items()}} | keys


def test_the_command_reproduces_the_weathering_study(tmp_path):
    outputs = ["--csv", tmp_path / "f.csv", "--plot", tmp_path / "f.svg", "--report", tmp_path / "f.html"]
    found = cli("fragility", DEMOS / "fragility.toml", "--json", *outputs).json
    at = [found["speed_m_per_s"].index(speed) for speed in (20, 30, 50)]
    for curve, expected in zip(found["curves"], PAPER_FRAGILITY.values(), strict=True):
        direct, first_order = (
            np.array(curve[key]["probability"])[at] for key in ("direct", "rackwitz_fiessler")
        )
        large = np.array(expected) > 1e-3
        assert direct[large] == close(np.array(expected)[large], 0.05)
        assert first_order == close(direct, 0.2)
        assert ndtr(-np.array(curve["direct"]["index"])) == close(curve["direct"]["probability"], 1e-9)
    assert found["mean_pressure_Pa"][-1] == close(-1.3 * 0.61 * (50 * 1.05 * 0.864) ** 2 * 2.85, 1e-9)
    rows = list(csv.DictReader((tmp_path / "f.csv").read_text("utf-8").splitlines()))
    assert (len(rows), rows[-1]["condition"]) == (27, "weather side")
    assert float(rows[0]["probability"]) == found["curves"][0]["direct"]["probability"][0]
    assert "cavity side" in (tmp_path / "f.svg").read_text("utf-8")
    page = (tmp_path / "f.html").read_text("utf-8")
    assert all(part in page for part in ("Haldimann", "Supports and loads", "Risk: new, at -"))


@pytest.mark.parametrize(
    ("tables", "external"),
    [
        ({"flaws": {"surface": {"front": "gavanski-cavity", "back": "astm-e1300"}}}, -3.0),
        ({"glass": {"type": "fully-tempered"}}, 40.0),
        ({"climate": {"humidity": 1.0}, "proof": {"load_factor": -4, "duration": 60}}, -8.0),
    ],
)
def test_a_wind_without_scatter_gives_the_result_of_check(tables, external):
    wind = steady_wind(external, speeds=[30, 60], target_index=2.409)
    curve = next(iter(dg.fragility(pane_case(pane=THICK, wind=wind, **tables)).curves.values()))
    pressure = 0.613 * 60**2 * external
    if "proof" in tables:
        tables = tables | {"proof": {"value": -1e4, "duration": 60}}
    checked = dg.check(pane_case(pressure=pressure, pane=THICK, **tables))
    assert checked.probability > 1e-6
    assert [curve.probabilities[-1], curve.rf_probabilities[-1]] == close([checked.probability] * 2, 5e-3)
    assert 0.613 * curve.target_speed**2 * external == close(checked.resistance.load, 2e-3)


def test_permanent_loads_set_a_floor():
    water = {"kind": "pressure", "value": 16e3, "duration": "1 year", "permanent": True}
    case = pane_case(pane=THICK, wind=steady_wind(1.0, speeds=[1, 60]))
    result = dg.fragility(case | {"loads": [*case["loads"], water]})
    (curve,) = result.curves.values()
    assert curve.probabilities[0] == close(dg.check(case | {"loads": [water]}).probability, 5e-3)
    assert curve.target_speed == 0
    assert result.notices[0].code == "target-missed"


def test_lost_stability_counts_as_failure_and_is_said():
    arch = {
        "pane": {"width": 1.0, "height": 0.3, "thickness": 0.003, "radius": 3.0},
        "glass": {"type": "fully-tempered"},
        "supports": [{"kind": "simple", "on": ["left", "right"], "in_plane": "fixed"}],
        "analysis": {"tolerance": 0.3},
    }
    result = dg.fragility(pane_case(wind=steady_wind(1.0, speeds=[30, 90]), **arch))
    (curve,) = result.curves.values()
    # The antisymmetric mode of a hinged circular arch.
    buckling = 71.7e9 * 0.003**3 / 12 / 3.0**3 * ((6 * math.pi) ** 2 - 1)
    assert 0.613 * curve.target_speed**2 == close(buckling, 0.05)
    assert curve.probabilities.round(6).tolist() == [0, 1]
    assert {"limit-counts-as-failure", "edges-not-counted"} <= {notice.code for notice in result.notices}


@pytest.mark.mpi(most=2)
def test_units_and_ranks_change_nothing():
    case = pane_case(pane=THICK | {"thickness": 0.015})
    names = ["astm-e1300", "gavanski-cavity", "fink-weathered"]  # One for each of up to three ranks.
    together = dg.fragility(case, speeds=["100 mph"], conditions=names, target_index=4)
    apart = dg.fragility(case, speeds=[44.704], conditions=names[1:2], target_index=4, comm=alone())
    assert together.curves[names[1]].probabilities == close(apart.curves[names[1]].probabilities, 1e-6)
    assert together.notices[0].code == "example-wind"
    split = dg.fragility(case, speeds=[44.704], conditions=names[1:2], target_index=4).curves[names[1]]
    assert split.probabilities == close(apart.curves[names[1]].probabilities, 1e-6)
    assert len(split.pane.history.fields[0]["front"].weights) == len(
        apart.curves[names[1]].pane.history.fields[0]["front"].weights
    )


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"model": "eurocode"}, "wind.model: must be 'aij' or 'asce7'"),
        ({"terain": "II"}, "Did you mean 'terrain'"),
        ({"model": "ASCE 7", "exposure": 0.85, "internal": 0.18}, "wind.external.*GC_p"),
        (steady_wind(1.0, terrain="II"), "wind.terrain: applies only"),
        ({"exposure": {"cov": 14}}, r"wind.exposure.cov.*write 0\.16"),
        ({"exposure": -1}, "above zero"),
        ({"internal": {"cov": 0.3}}, "no scatter"),
        ({"external": {"nominal": 1, "bias": 1}, "internal": 1}, "cancels"),
        ({"speeds": "30 m/s"}, "must be a list"),
        ({"speeds": ["30 kPa"]}, "not a unit of speed"),
        ({"speeds": [0]}, "implausible"),
        ({"target_index": 40}, "target_index"),
        ({"conditions": {"old": "gavanski-old"}}, "wind.conditions.old.*not a published set"),
        ({"conditions": {"front": "gavanski-new", "back": "gavanski-new"}}, "a name of its own"),
    ],
)
def test_faults_of_the_wind_are_named(wind, message):
    with pytest.raises(dg.InputError, match=message):
        dg.fragility(paper_pane(wind=wind))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fragility.toml", "--speeds", "30"], "has no unit"),
        (["fragility.toml", "--target-index", "nan"], "target_index"),
        (["fragility.toml", "--plot", "curves.doc"], ".png"),
        (["record.toml"], "cannot take a pressure `record`"),
        (["fin.toml"], 'one load of kind = "pressure"'),
    ],
)
def test_the_command_refuses_what_it_cannot_do(arguments, message):
    refused = cli("fragility", DEMOS / arguments[0], *arguments[1:])
    assert (refused.status, message in refused.err) == (2, True), refused.err
