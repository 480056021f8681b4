"""The uncertainty of cases: from a fit into `check`, `size` and `fragility`."""

import math
import tomllib

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.uncertainty import solved_case
from dolfinx_glass.report.check.summary import check_document, check_json
from dolfinx_glass.report.fit.summary import case_block
from dolfinx_glass.report.render.text import as_text
from dolfinx_glass.strength.flaw_uncertainty import joint_draws
from dolfinx_glass.strength.flaws import SurfaceFlaws
from tests.support import DEMOS, cli, close, pane_case, uniform_field

WEATHERED = {"flaws": {"surface": "weathered"}}


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.fixture(scope="module")
def fit():
    return dg.fit(DEMOS / "window_tests.toml", DEMOS / "window_tests.csv", resamples=999)


def test_the_block_of_a_fit_carries_its_uncertainty_into_a_check(fit):
    block = tomllib.loads(case_block(fit))["flaws"]
    case = dg.read_case(DEMOS / "window_tests.toml").replace(flaws=block)
    resistance = dg.check(case).resistance
    loads = [resistance.load_at(factor) for factor in resistance.load_factor_interval]
    assert loads == close(list(fit.series[0].design_load_bootstrap_interval), 0.05)
    assert dg.Case.from_toml(case.to_toml()).flaws == case.flaws

    released = {key: value for key, value in block["surface"].items() if key != "uncertainty"}
    plain = dg.check(case.replace(flaws={"surface": released}))
    assert plain.resistance.load_factor == resistance.load_factor
    found = check_json(plain)
    assert found["probability_interval"] is found["resistance"]["load_factor_interval"] is None
    assert "no-flaw-uncertainty" in codes(plain)
    assert not plain.sensitivity


def test_an_edited_block_is_refused(fit):
    table = tomllib.loads(case_block(fit))["flaws"]["surface"]
    known = table["uncertainty"]
    for change in (
        {"k": 1.3 * table["k"]},
        {"m": round(table["m"])},
        {"uncertainty": 0.1},
        {"uncertainty": known | {"m": known["m"][1:]}},
        {"uncertainty": known | {"failures": "20"}},
    ):
        with pytest.raises(dg.InputError, match=r"uncertainty: .*remove it"):
            dg.GlassFlaws(surface=table | change)


def test_a_shipped_likelihood_is_that_of_a_fresh_fit():
    fresh = dg.fit_dataset("W11", from_equivalent_loads=True, resamples=99).flaws
    ours, shipped = (
        dg.assess(uniform_field([25e6, 10e6, 0]), surface=flaws, duration=3.0).probability_interval
        for flaws in (fresh, "goswami-w11")
    )
    assert shipped == close(ours, 0.03)


def test_a_fit_recommends_the_history_where_the_rcss_varies():
    response = dg.Response.linear(uniform_field([1e6, 1e6, 0]))
    rcss = np.linspace(60e6, 80e6, 12)
    loads = (rcss + 60e6 * np.random.default_rng(0).weibull(7, 12)) / 1e3
    tests = {"load": loads, "time": np.full(12, 60.0), "rcss": rcss}
    usual, auto = (
        dg.fit(response, tests, load="1 kPa", method=m, resamples=99) for m in ("equivalent-load", "auto")
    )
    assert (auto.method, "rcss-varies" in codes(usual), "rcss-varies" in codes(auto)) == (
        "history",
        True,
        False,
    )
    assert 'rcss_std = "6.56 MPa"' in case_block(auto)
    assert "interval-too-narrow" in codes(dg.assess(response, surface=usual.flaws, duration=3.0))


def test_the_intervals_take_no_solve_and_match_a_solved_response(monkeypatch):
    whole = solved_case.with_uncertainty

    def without_solving(*arguments, **options):
        with monkeypatch.context() as patched:
            patched.setattr(
                "dolfinx_glass.fe.equations.Equations.factorise", lambda *_, **__: pytest.fail("It solved.")
            )
            return whole(*arguments, **options)

    monkeypatch.setattr("dolfinx_glass.analysis.criteria.criterion.with_uncertainty", without_solving)
    result = dg.check(pane_case(pressure=1500.0, **WEATHERED))
    assert {"interval-extrapolated", "median-batch"} <= codes(result)
    solved = dg.assess(result.response(2.5), surface="weathered", duration=3.0).resistance
    assert result.resistance.load_factor_interval == close(solved.load_factor_interval, 0.05)
    assert result.resistance.predictive_load_factor == close(solved.predictive_load_factor, 0.003)
    assert [row.factor for row in result.sensitivity[::3]] == ["flaws", "mesh"]
    duration = next(row for row in result.sensitivity if row.factor == "duration")
    risks = [-math.log1p(-end) for end in duration.probability]
    assert risks[1] / risks[0] == close(4 ** (4.721 / 16), 1e-6)
    assert f" {result.probability:.1g} (" in as_text(check_document(result, ""))


@pytest.mark.parametrize("aim", ["predictive", "upper-bound"])
def test_the_verdict_and_the_size_go_by_the_aim(aim):
    case = dg.Case(**pane_case(pressure=1000.0, **WEATHERED))
    result = dg.check(case.with_uncertainty(aim=aim, panes=100))
    resistance = result.resistance
    factor = resistance.predictive_load_factor if aim == "predictive" else resistance.load_factor_interval[0]
    assert result.probability < 0.008
    assert (result.passes, resistance.lowest.load_factor, result.utilisation) == (False, factor, 1 / factor)
    assert result.breakages.expected == close(100 * result.predictive_probability, 1e-9)
    choice = dg.size(case, aim=aim, thicknesses=["6 mm", "12 mm"]).panes[0].choices["annealed"]
    assert choice.nominal_thickness == 0.012
    assert choice.rejected.probability == close(result.requirements[0].value, 0.02)


@pytest.mark.parametrize("is_combined", [False, True])
def test_the_aim_holds_for_a_loading_that_is_worse_only_by_it(is_combined):
    loads = [
        {"name": "snow", "kind": "pressure", "value": 500.0, "duration": "3 weeks"},
        {"name": "wind", "kind": "pressure", "value": -1300.0, "duration": 3.0},
    ]
    flaws = {"surface": {"front": "weathered", "back": "goswami-w04"}}
    tables = pane_case(1.0, 1.0, loads=loads, flaws=flaws, uncertainty={"aim": "upper-bound"})
    if is_combined:
        tables["combinations"] = [{"name": n, "factors": {n: f}} for n, f in (("snow", 1.4), ("wind", 1.0))]
    result, wind = dg.check(tables), dg.check(tables | {"loads": loads[1:], "combinations": []})
    assert wind.probability < 0.008
    assert not result.passes
    assert result.verdict.governing.value == close(wind.probability_interval[1], 0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aim": "upper-bound"}, "aim.*carry an uncertainty"),
        ({"panes": 10, "batches": 2}, "batches.*population"),
        ({"thickness_tolerance": 0.002}, "thickness_tolerance.*implausible"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(dg.InputError, match=message):
        dg.check(pane_case(pressure=500.0, uncertainty=options, analysis={"tolerance": 0.5}))


@pytest.mark.parametrize("is_similar", [True, False])
def test_scatter_of_the_thickness_is_the_mean_over_solved_panes(is_similar, monkeypatch):
    monkeypatch.setattr(solved_case, "_scales_with_thickness", lambda _: is_similar)
    result = dg.check(pane_case(uncertainty={"thickness_tolerance": 4e-4}))
    thin, thick = (dg.check(pane_case(thickness=5.56e-3 + change)).probability for change in (-4e-4, 4e-4))
    assert result.predictive_probability == close((thin + 4 * result.probability + thick) / 6, 0.004)
    row = next(row for row in result.sensitivity if row.factor == "thickness")
    assert row.probability == (close((thick, thin), 0.015) if is_similar else None)


def test_the_whole_table_of_a_laminate_brackets_its_answer():
    def case(modulus, **tables):
        ply = {"kind": "glass", "thickness": 4e-3}
        layers = [ply, {"kind": "interlayer", "thickness": 1e-3, "shear_modulus": modulus}, ply]
        glass = {"type": "heat-strengthened", "rcss_std": "measured"}
        pane = {"width": 0.6, "height": 0.6}
        return pane_case(
            pressure=9e3, pane=pane, layers=layers, glass=glass, analysis={"tolerance": 0.5}, **tables
        )

    result = dg.check(case(1e6, uncertainty={"sensitivity": True}))
    rows = {row.factor: row.probability for row in result.sensitivity}
    assert rows.keys() == {"flaws", "RCSS", "thickness", "duration", "interlayer", "mesh"}
    assert all(
        row.load_factor[0] < result.resistance.load_factor < row.load_factor[1] for row in result.sensitivity
    )
    assert rows["interlayer"][0] == close(dg.check(case(2e6)).probability, 0.01)


def test_the_band_of_a_fragility_curve_is_the_spread_of_its_draws():
    case = dg.Case(**pane_case(analysis={"tolerance": 0.2}))
    source = dg.GlassFlaws(surface="goswami-w04").surface.common.uncertainty
    curves = dg.fragility(case, speeds=[20.0, 25.0], conditions=["goswami-w04", "astm-e1300"]).curves
    curve = curves["goswami-w04"]
    assert curves["astm-e1300"].probability_intervals is None
    low, high = curve.target_speed_interval
    assert low < curve.predictive_target_speed < curve.target_speed < high
    # Without spread, the band must close on the curve that direct integration gives.
    narrow = type(source)(10**6, source.m, source.log_k, tuple(1e3 * x for x in source.log_likelihood))
    (draws,), weights = joint_draws(((narrow, 2),))
    centre = {"m": weights @ draws.m, "scale": math.exp(weights @ draws.log_scale), "duration": 3.0}
    conditions = {"narrow": SurfaceFlaws(**centre, uncertainty=narrow)}
    closed = dg.fragility(case, speeds=[20.0, 25.0], conditions=conditions).curves["narrow"]
    assert closed.predictive_probabilities == close(closed.probabilities, 0.01)
    assert close(np.tile(closed.probabilities, (2, 1)), 0.04) == closed.probability_intervals.T


def test_the_command_line_shows_the_table_and_the_report_the_samples(tmp_path):
    run = cli("check", DEMOS / "window.toml", "--sensitivity", "--json", "--report", tmp_path / "report.html")
    first = run.json["sensitivity"][0]
    assert (first["factor"], run.json["probability_interval"]) == ("flaws", None)
    assert first["probability"][0] < 0.004 and first["probability"][1] > 0.38  # The range of the 14 samples.
    assert "each tested sample" in (tmp_path / "report.html").read_text()
    options = [
        "--units",
        "N-mm",
        "--symmetry",
        4,
        "--duration",
        "3 s",
        "--json",
        "--glass",
        "heat-strengthened",
    ]
    fixed, scattered = (
        cli("post", DEMOS / "window_quarter.frd", *options, *more).json
        for more in ([], ["--rcss-std", "measured"])
    )
    assert scattered["probability"] > 10 * fixed["probability"]
