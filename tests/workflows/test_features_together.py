"""What one feature has to say must reach the results of the other commands."""

import pytest

import dolfinx_glass as dg
from tests.laminate_support import codes, laminate_case, pressure
from tests.support import pane_case
from tests.unit_support import unit_case

COARSE = {"tolerance": 0.5}


def posted(checked, path, **options):
    dg.save_response(checked.response(), path / "a.npz")
    return dg.post(path / "a.npz", duration=3.0, **options)


def narrow_unit(force, **tables):
    """Its lites touch below 2 kN."""
    patch = {"kind": "patch", "x": 0.5, "y": 0.4, "width": 0.3, "height": 0.3, "value": force, "duration": 3}
    glass = {"type": "fully-tempered"}
    return unit_case(4, 3, 8, width=1.0, height=0.8, loads=[patch], glass=glass, analysis=COARSE, **tables)


def test_a_proof_load_under_which_the_lites_touch_is_refused():
    with pytest.raises(dg.AnalysisError, match=r"proof load .* lites touch"):
        dg.check(narrow_unit("200 N", proof={"load_factor": 10, "duration": 10}))


def test_lites_that_touch_do_not_pass_by_way_of_their_stresses(tmp_path):
    checked = dg.check(narrow_unit("2 kN"))
    assert checked.probability < 0.008 and "lites-touch" in codes(checked)
    for found in (posted(checked, tmp_path, glass="FT"), dg.assess(checked.history, glass="FT")):
        assert not found.passes and {"lites-touch", "no-climate-load"} <= codes(found)


def test_a_saved_response_says_that_it_is_one_moment_of_one_loading(tmp_path):
    case = pane_case() | {"loads": [pressure(1500.0, 60.0), pressure(-3000.0, 3.0)], "analysis": COARSE}
    case["pane"] |= {"width": 0.6, "height": 0.6}
    assert {"one-moment", "one-loading"} <= codes(posted(dg.check(case), tmp_path))


def test_fragility_passes_on_what_only_the_opposite_pressure_causes(monkeypatch):
    def under_pressure_only(analysis, factor):
        if analysis.case.loads[0].value.value > 0:
            yield dg.Notice.warning("narrow-gap", "The gap is narrow.")

    monkeypatch.setattr("dolfinx_glass.studies.reliability.wind_capacity.gap_notices", under_pressure_only)
    case = pane_case() | {"design": {"deflection_limit": "L/175"}, "analysis": COARSE}
    case["pane"] |= {"width": 0.4, "height": 0.4}
    case["wind"] = {"external": -1.0, "internal": {"nominal": -0.7, "cov": 0.3}}
    found = dg.fragility(case, speeds=[20.0])
    assert "Under the opposite pressure: The gap is narrow." in found.warnings
    assert "deflection-not-limited" in codes(found)


@pytest.mark.parametrize("glass", ["annealed", "heat-strengthened"])
def test_a_chart_of_heat_treated_glass_names_the_type_factor(glass):
    chart = dg.chart(nominal_thickness="6 mm", glass=glass, widths=[0.6], heights=[0.6])
    assert ("type-factor" in codes(chart)) == (glass != "annealed")


def test_a_fit_warns_of_its_case(tmp_path):
    case = laminate_case("4 / 0.76 PVB / 4", 0.4, 0.4, loads=[pressure(2e4, 30.0)], analysis=COARSE)
    case |= {"climate": {"interlayer_temperature": "70 degC"}, "uncertainty": {"panes": 100}}
    (tmp_path / "a.csv").write_text("Failure load (kPa),Failure time (s)\n18,54\n22,66\n24,72\n")
    fitted = dg.fit(case, tmp_path / "a.csv", resamples=99)
    assert {"interlayer-extrapolated", "uncertainty-not-used"} <= codes(fitted)
