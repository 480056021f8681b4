"""Combinations and roaming loads in `check`, and in the commands around it."""

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.analysis.scenarios.scenario import Scenario, load_paths
from tests.support import cli, close, pane_case


def pressure(name, value, duration=3.0, **keys):
    return {"kind": "pressure", "name": name, "value": value, "duration": duration} | keys


def combinations(**factors):
    return [{"name": name, "factors": own} for name, own in factors.items()]


DEAD = {"kind": "self-weight", "name": "dead", "category": "permanent", "slope": 0.0, "duration": "50 years"}
ROOF = pane_case(
    loads=[DEAD, pressure("snow", 500.0, "30 days"), pressure("wind", 1000.0)],
    combinations=combinations(
        light={"wind": 1.0}, winter={"dead": 1.35, "snow": 1.5}, storm={"dead": 1.0, "wind": -1.5}
    ),
)
WEIGHT = 2500 * 9.80665 * 5.56e-3


@pytest.mark.mpi(most=2)
def test_each_combination_is_as_its_own_case():
    result = dg.check(ROOF)
    found = {one.name: one for one in result.combinations}
    separate = {
        "light": [pressure("a", 1000.0)],
        "winter": [pressure("a", 1.35 * WEIGHT, "50 years", permanent=True), pressure("b", 750.0, "30 days")],
    }
    for name, loads in separate.items():
        alone = dg.check(pane_case(loads=loads))
        assert found[name].probability == close(alone.probability, 0.02)
        assert found[name].max_deflection == close(alone.max_deflection, 0.005)
    assert (result.combination, result.probability) == ("winter", close(alone.probability, 1e-3))
    assert [one.is_refined for one in result.combinations] == [False, True, False]
    assert result.utilisation == close(max(one.utilisation for one in result.combinations), 1e-9)
    # By statics, the four edges together carry the load of each combination.
    low, high = (sum(one.force[2][end] for one in result.reaction_extremes.values()) / 1.8 for end in (0, 1))
    assert (low, high) == close((WEIGHT - 1500, 1000), 1e-3)


def test_the_json_has_the_envelope_and_deflection_is_for_service(tmp_path):
    listed = [
        dg.Combination(name="uls", factors={"wind": 1.5}, limit_state="ULS"),
        dg.Combination(name="<b>sls</b>", factors={"wind": 1}, limit_state="service"),
    ]
    case = dg.Case(**pane_case(loads=[pressure("wind", 1000.0), pressure("spare", 1.0e3)]))
    case = case.replace(combinations=listed, design=dg.Design(deflection_limit="7 mm"))
    dg.write_case(case, tmp_path / "case.toml")
    assert dg.read_case(tmp_path / "case.toml") == case
    found = cli("check", tmp_path / "case.toml", "--json", "--report", tmp_path / "r.html").json
    uls, sls = found["combinations"]
    assert (found["combination"], found["passes"], uls["passes"], sls["passes"]) == (
        sls["name"],
        False,
        True,
        False,
    )
    assert (found["envelope"]["probability"], found["envelope"]["probability_combination"]) == (
        uls["probability"],
        "uls",
    )
    assert "load-not-combined" in [notice["code"] for notice in found["notices"]]
    assert "<b>sls" not in (tmp_path / "r.html").read_text()


def test_mirrored_loads_with_unlike_factors_are_not_solved_by_symmetry():
    def line(name):
        return {"kind": "line", "name": name, "on": name, "value": 100.0, "duration": 3.0}

    supports = [{"kind": "simple", "on": ["bottom", "top"]}]
    listed = combinations(both={"left": 2.0, "right": 2.0}, right={"right": 1.0})
    case = pane_case(1.5, 0.6, 0.01, supports=supports, loads=[line("left"), line("right")])
    lesser = dg.check(case | {"combinations": listed}).combinations[1]
    assert not lesser.is_refined
    assert lesser.max_deflection == close(dg.check(case | {"loads": [line("right")]}).max_deflection, 0.01)


@pytest.mark.mpi(most=2)
def test_a_roaming_line_finds_the_tip_of_an_overhang():
    # As a beam, a load at the tip gives 0.5 m of lever, and one in the bay at most 0.25 m.
    bearers = [{"kind": "simple", "on": "left"}, {"kind": "line", "start": [1.0, 0.0], "end": [1.0, 0.2]}]
    load = {
        "kind": "line",
        "start": [0.4, 0.0],
        "end": [0.4, 0.2],
        "value": 500.0,
        "duration": 3.0,
        "roams": "x",
    }
    case = pane_case(1.5, 0.2, 0.012, supports=bearers, loads=[load], analysis={"tolerance": 0.2})
    case["glass"] = {"poissons_ratio": 0.0}
    result = dg.check(case)
    assert result.combinations[0].positions["loads[1]"] == close((1.5, 0.1), 1e-6)
    assert result.max_stress == close(6 * 500 * 0.5 / 0.012**2, 0.02)
    bay = dg.check(case | {"loads": [load | {"within": [[0.1, 0.0], [0.7, 0.2]]}]})
    assert bay.combinations[0].positions["loads[1]"][0] == pytest.approx(0.5, abs=0.04)


def test_a_notice_numbers_a_load_as_the_case_does():
    patch = {"kind": "patch", "name": "foot", "value": 300.0, "duration": 3.0}
    patch |= {"x": 0.0, "y": 0.6, "width": 0.2, "height": 0.2}
    case = pane_case(
        loads=[pressure("wind", 10.0), patch], combinations=combinations(a={"wind": 1.0}, b={"foot": 1.0})
    )
    result = dg.check(dg.Case(**case).replace(analysis={"tolerance": 0.3}))
    (text,) = (notice.text for notice in result.notices if notice.code == "load-off-glass")
    assert (result.combination, text[:20]) == ("b", "Only 50% of loads[2]")


def test_a_clash_of_temperatures_in_a_combination_names_the_load_of_the_case():
    loads = [
        pressure(name, 100.0, interlayer_temperature=f"{n}0 degC") for n, name in enumerate("abc", start=2)
    ]
    keys = pane_case(loads=loads) | {"pane": {"width": 1.0, "height": 1.0, "layup": "44.2"}}
    apart = dg.Case(**keys, combinations=combinations(A={"a": 1}, B={"b": 1}, C={"c": 1}))
    with pytest.raises(dg.InputError, match=r"loads\[3\].interlayer_temperature: differs"):
        apart.replace(combinations=combinations(A={"a": 1}, BC={"b": 1, "c": 1}))


def test_the_notice_of_a_combination_without_an_answer_has_no_path(tmp_path):
    dg.write_case(dg.Case(**ROOF), tmp_path / "roof.toml")
    case = dg.read_case(tmp_path / "roof.toml")
    scenario = Scenario(case, "a", (0.0, 0.0, 1.0))
    for file in (case.path, None):
        error = dg.InputError("it lifts off.", key="supports", file=file)
        assert Outcome.without_answer(scenario, error).warnings == ("supports: it lifts off.",)


def test_verify_solves_one_altitude_once_and_states_the_climate_once():
    seasons = [
        {"kind": "climate", "preset": season, "altitude_change": 400.0, "duration": "8 h"}
        for season in ("summer", "winter")
    ]
    keys = pane_case(loads=seasons) | {"pane": {"width": 0.5, "height": 0.5, "layup": "4-12-4"}}
    case = dg.Case(**keys, analysis={"tolerance": 0.3})
    higher = case.replace(loads=[seasons[0], seasons[1] | {"altitude_change": 500.0}])
    for whole, paths in ((case, 1), (higher, 2)):
        altitudes = [Scenario(whole, "summer", (0, 0, 1, 0)), Scenario(whole, "winter", (0, 0, 0, 1))]
        assert len(load_paths(altitudes)) == paths

    result = dg.verify(case, code="din-18008")
    (text,) = (notice.text for notice in result.notices if notice.code == "climate-load")
    assert ("summer is" in text, "winter is" in text, "times" in text) == (True, True, False)
    alone = [one for one in result.combinations if len(one.factors) == 1 and one.limit_state == "service"]
    assert alone[0].max_stress == alone[1].max_stress > 0


def test_size_honours_the_factors():
    case = pane_case(
        loads=[pressure("wind", 1000.0)], combinations=combinations(a={"wind": 1.0}, b={"wind": 3.0})
    )
    sized = dg.size(case, glass="annealed", thicknesses=["6 mm", "12 mm"])
    assert sized.panes[0].choices["annealed"].nominal_thickness == 0.012


def test_the_rows_of_a_schedule_keep_the_combinations():
    loads = [pressure("gust", 1.0), pressure("drift", 1.0)]
    case = pane_case(loads=loads, combinations=combinations(a={"gust": 2.0}, b={"gust": 0.5, "drift": 1.0}))
    columns = {"width": [1.0, 1.0], "height": [1.0, 1.0], "gust": [100.0, 40.0], "drift": [10.0, 280.0]}
    rows = dg.size(case, columns, glass="annealed", thicknesses=["12 mm"]).panes
    # Navier's deflection of a square, under the 200 and 300 Pa of the combination that governs each row.
    per_pressure = 0.004062 * 12 * (1 - 0.22**2) / (71.7e9 * 11.91e-3**3)
    assert [row.lightest.deflection for row in rows] == close([200 * per_pressure, 300 * per_pressure], 0.02)


@pytest.mark.parametrize("command", [dg.chart, dg.fragility, dg.simulate])
def test_other_commands_refuse_them_by_name(command):
    with pytest.raises(dg.InputError, match=rf"`{command.__name__}` cannot take \[\[combinations\]\]"):
        command(ROOF)


PATCH = {"kind": "patch", "value": 500.0, "duration": 3.0, "x": 0.5, "y": 0.5, "diameter": 0.1}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"combinations": combinations(a={"wnid": 1.0})},
            r"combinations\[1\].factors: no load is named 'wnid'. Did you mean 'wind'",
        ),
        ({"combinations": combinations(a={})}, "names no load"),
        ({"combinations": combinations(a={"wind": 1500.0})}, "a factor, not a load"),
        ({"combinations": combinations(a={"wind": 1.0}) * 2}, "'a' is taken"),
        ({"loads": [*ROOF["loads"], PATCH]}, r"loads\[4\].name: is missing"),
        ({"proof": {"load_factor": 2.0, "duration": 60.0}}, r"\[proof\] cannot go with"),
        ({"combinations": [], "loads": [PATCH | {"within": [[0, 0], [1, 1]]}]}, "only with `roams`"),
        (
            {"combinations": [], "loads": [PATCH | {"roams": True, "within": [[0, 0], [0.05, 1]]}]},
            "finds no place",
        ),
    ],
)
def test_bad_input(tables, message):
    with pytest.raises(dg.InputError, match=message):
        dg.check(ROOF | tables)
