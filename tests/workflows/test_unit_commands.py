"""Insulating units in the commands beside `check`."""

import meshio
import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.review import code_scope
from dolfinx_glass.analysis.scenarios.plan import scenarios
from dolfinx_glass.analysis.solvers.stages import stages_of
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.model.build_ups import BuildUp, Candidates
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from tests.laminate_support import codes, laminate_case, pressure
from tests.support import DEMOS, close, reference_rows
from tests.unit_support import climate, unit_case

ROUGH = {"tolerance": 0.3}


@pytest.fixture(scope="module")
def checked():
    return dg.check(unit_case(6, 16, 4, width=0.6, height=0.5, pressure=5e3, analysis=ROUGH), comm=alone())


@pytest.mark.parametrize("units", ["si", "us"])
def test_the_template_has_each_season_by_itself(units, tmp_path):
    case = dg.read_case(*dg.init("insulating-unit", tmp_path / "unit.toml", units=units))
    found = [[load.name for load in one.case.loads] for one in scenarios(case).scenarios]
    assert len(found) == 8
    assert not any({"summer", "winter"} <= set(names) for names in found)
    assert all(any(load.altitude_change for load in one.case.loads) for one in scenarios(case).scenarios)


def test_a_code_takes_altitude_as_permanent_and_with_its_own_season():
    code = CODES["en-16612"]()
    case = dg.read_case(DEMOS / "unit_skylight.toml")
    factors = [one.rule.factors for one in scenarios(case, code).scenarios]
    assert {"weight": 1.35, "winter altitude": 1.35, "snow": 1.5, "winter": 0.9} in factors
    assert {"weight": 1.0, "summer altitude": 1.35, "suction": 1.5, "summer": 0.9} in factors
    assert all(len({name.split()[0] for name in one} & {"summer", "winter"}) == 1 for one in factors)


def test_din_18008_on_a_small_unit_in_summer():
    case = laminate_case("6/16/6", 0.3, 0.3, loads=[climate(preset="summer", name="summer")], analysis=ROUGH)
    case["combinations"] = [{"name": "ULS", "factors": {"summer": 1.35}, "limit_state": "ultimate"}]
    result = dg.verify(case, code="din-18008")
    stresses = {one.combination: one for one in result.checks if one.place == "surface 1"}
    # Feldmeier's formulas, and Timoshenko's moment of a square for ν = 0.23.
    phi = 1 / (1 + (300 / (28.9 * (16 * 6**3 / 2 / 0.0194) ** 0.25)) ** 4)
    per_pressure = 1.35 * phi * 6 * 0.0479 / 1.3 * 1.23 * (300 / 6) ** 2
    assert [one.value for one in stresses.values()] == close(
        [16e3 * per_pressure, 7.2e3 * per_pressure], 0.02
    )
    assert [one.limit.value for one in stresses.values()] == close([0.4 * 45e6, 0.25 * 45e6], 1e-9)


def test_a_season_without_altitude_is_not_relieved_by_that_of_the_other():
    loads = [climate(preset="summer"), climate(preset="winter", altitude_change=0.0)]
    code = CODES["en-16612"]()
    case = load_case(laminate_case("6/16/6", loads=loads), alone())
    assert {"winter": 1.5} in [one.rule.factors for one in scenarios(case, code).scenarios]


def test_a_missing_season_or_direction_of_wind_is_named():
    def warned(*loads):
        case = load_case(laminate_case("6/16/6", loads=list(loads)), alone())
        return [one.code for one in code_scope.code_load_notices(case, CODES["en-16612"]())].count(
            "load-one-way"
        )

    seasons = [climate(preset=name) for name in ("summer", "winter")]
    winds = [pressure(q, 3, name=str(q), category="wind") for q in (1e3, -1e3)]
    assert [warned(*seasons, *winds), warned(*seasons, winds[0]), warned(seasons[0], winds[0])] == [0, 1, 2]


def test_each_season_has_its_own_interlayer_temperature():
    loads = [
        climate(preset="summer", interlayer_temperature="40 degC"),
        climate(preset="winter", interlayer_temperature="20 degC"),
    ]
    code, given = CODES["en-16612"](), load_case(laminate_case("6/16/44.2", loads=loads), alone())
    case = given
    for scenario in scenarios(case, code).scenarios:
        found = {round(stage.temperature - 273.15) for stage in stages_of(scenario.case)}
        assert found == {40 if "summer" in scenario.name else 20}
    with pytest.raises(dg.InputError, match="differs from that of an earlier load"):
        given.replace(loads=[*loads, pressure(1e3, "8 h", interlayer_temperature="40 degC")])


def test_din_18008_also_takes_a_laminate_in_a_unit_as_fully_bonded():
    def verified(layup):
        weather = climate(temperature_change=2.0, name="heat")
        case = laminate_case(layup, 0.6, 0.6, loads=[weather], analysis=ROUGH)
        case["combinations"] = [
            {"name": state, "factors": {"heat": 1}, "limit_state": state} for state in ("ultimate", "service")
        ]
        return dg.verify(case, code="din-18008", comm=alone())

    result = verified("4/16/4/0.38 PVB/4")
    checks = {(one.combination, one.place): one.value for one in result.checks}
    assert result.verdict.governing.combination == "ultimate, fully bonded"
    assert not {"stiffer-laminate", "stiff-interlayer"} & codes(result)
    for one in result.combinations:  # A report's maps are of the model that was checked.
        assert result.solver_of(one).max_deflection(1.0)[0] == close(one.max_deflection, 0.01)
    # Linear lites under one pressure deflect inversely as their stiffness.
    for name, cubes in {"service": 2 * 4**3, "service, fully bonded": 8.38**3}.items():
        assert checks[name, "lite 1"] / checks[name, "lite 2"] == close(cubes / 4**3, 0.04)


def test_e1300_takes_a_load_on_the_back_by_the_gas_law_and_lowers_the_stress_of_a_unit():
    loads = [pressure(1e3, 3, name="q"), pressure(-1e3, 3, name="q", side="back")]
    case = laminate_case("6/16/6", 0.6, 0.6, loads=loads, analysis=ROUGH)
    case["combinations"] = [{"name": "q", "factors": {"q": 1}, "limit_state": "ultimate"}]
    faces = [one for one in dg.verify(case, "astm-e1300", comm=alone()).checks if one.criterion == "stress"]
    assert [one.limit.value for one in faces] == close([0.9 * 23.3e6] * 2, 1e-9)
    assert all(one.value > 0 for one in faces)


@pytest.mark.parametrize(
    ("example", "layup"),
    [(6, "3/12/2.5/12/3"), pytest.param(3, "6 FT/12/4 HS / 0.76 PVB / 4 HS", marks=pytest.mark.slow)],
)
def test_the_examples_of_e1300(example, layup):
    rows = [row for row in reference_rows("units/e1300_unit_examples.csv") if row["example"] == example]
    sides = rows[0]["long_mm"] / 1e3, rows[0]["short_mm"] / 1e3
    for duration in dict.fromkeys(row["duration"] for row in rows):
        case = laminate_case(layup, *sides, loads=[pressure(1e3, duration, name="q")], analysis=ROUGH)
        case["combinations"] = [{"name": "q", "factors": {"q": 1}, "limit_state": "ultimate"}]
        checks = {one.place: one for one in dg.verify(case, code="astm-e1300").checks}
        for row in (row for row in rows if row["duration"] == duration):
            check = checks[f"lite {str(row['lite'])[0]}"]
            assert 1e3 / check.value == close(row["type_factor"] * row["load_share_factor"], 0.005)
            # The standard's figure is read from its chart.
            assert check.limit.value == close(1e3 * row["nfl_kPa"], 0.1)


def test_size_finds_thin_lites_that_pass_where_thicker_ones_fail_on_the_climate():
    case = laminate_case("6/16/6", 0.8, 0.8, loads=[climate(temperature_change=80.0)], analysis=ROUGH)
    result = dg.size(case, glass="annealed", layups=["3/16/3", "8/16/8"])
    choice = result.panes[0].choices["annealed"]
    assert choice.chosen.build_up.layup == "3 AN / 16 cavity / 3 AN"
    assert not choice.trials[-1].passes
    assert "thicker-may-fail" in codes(result)


def test_the_candidates_of_a_unit():
    case = load_case(laminate_case("6/12/4/12/6"), alone())
    found = {one.layup.replace(" AN", "") for one in Candidates((4e-3, 8e-3)).for_case(case, "annealed")}
    assert found == {" / 12 cavity / ".join(lites) for lites in ("444", "448", "844", "888")}
    thick, thin = (BuildUp.of(case, parse_layup(f"{front} AN/16/12 FT")) for front in (6, 4))
    assert thick.includes(thin)
    assert not thick.outlasts(thin)


def test_a_schedule_checks_the_unit_of_a_row(checked):
    schedule = {"width": [0.6], "height": [0.5], "load": [5e3], "layup": ["6-16Ar-4"]}
    choice = dg.size(schedule=schedule, glass="annealed", thicknesses=["6 mm"]).panes[0].choices["annealed"]
    assert choice.given.build_up.layup == "6 AN / 16 argon / 4 AN"
    assert choice.chosen.deflection < choice.given.deflection


def test_a_chart_agrees_with_check(checked):
    chart = dg.chart(checked.case, widths=[0.6], heights=[0.5])
    assert chart.resistance.item() == close(checked.resistance.load, 0.005)
    assert "no-climate-load" in codes(chart)
    with pytest.raises(dg.InputError, match="takes no climate load"):
        dg.chart(unit_case(6, 16, 4, loads=[pressure(1e3, 3), climate(preset="summer")]))


def test_virtual_units_break_as_often_as_check_says(checked):
    case = checked.case.replace(loads=[pressure(1.8 * checked.resistance.load, 3)])
    expected = dg.assess(
        checked.response(1.8 * checked.resistance.load_factor).at(1.8 * checked.resistance.load_factor),
        duration=3,
    )
    panes = dg.simulate(case, panes=4000, seed=1).panes
    assert np.mean(panes.load_factor <= 1) == pytest.approx(expected.probability, abs=0.03)


def test_fragility_keeps_the_flaws_of_the_cavity(checked):
    case = checked.case.replace(flaws={"cavity": "gavanski-cavity"})
    result = dg.fragility(case, conditions={"old": "gavanski-weathered"}, speeds=[20.0, 40.0])
    surface = result.curves["old"].pane.case.strength.plies[1].surface
    assert [surface.on(f"surface {n}").name for n in (1, 2)] == ["gavanski-weathered", "gavanski-cavity"]


def test_exports_and_functions_move_each_lite_by_itself(checked, tmp_path):
    dg.export_vtu(checked.history, tmp_path / "unit.vtu", displacement=checked)
    mesh = meshio.read(tmp_path / "unit.vtu")
    assert np.ptp(mesh.points[:, 2]) == close(0.026, 1e-6)
    for lite, side in zip(checked.lites, (1, -1), strict=True):
        moved = mesh.point_data["displacement_m"][side * mesh.points[:, 2] > 0, 2]
        assert -moved.min() == close(lite.max_deflection, 1e-4)
        function = checked.functions_of_lite(lite.number).displacement
        assert -function.x.array.min() == close(lite.max_deflection, 1e-3)
    with pytest.raises(dg.InputError, match="functions_of_lite"):
        _ = checked.displacement


def test_fit_refuses_a_unit(checked):
    with pytest.raises(dg.InputError, match="cannot take an insulating unit"):
        dg.fit(checked.case, DEMOS / "window_tests.csv")


def test_fit_names_swapped_arguments():
    with pytest.raises(dg.InputError, match="The case comes first"):
        dg.fit(DEMOS / "window_tests.csv", dg.read_case(DEMOS / "window_tests.toml"))
