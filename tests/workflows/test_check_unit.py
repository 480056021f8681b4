"""`check` of insulating units."""

import json
import math

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.outputs.units import load_shares_of_e1300
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.units import DAY, YEAR
from tests.laminate_support import codes, laminate_case, pressure
from tests.support import ROOT, cli, close, pane_case, reference_rows
from tests.unit_support import climate, solved, unit_case

CASES = ROOT / "tests" / "data" / "units"


def case_of(keys):
    return load_case(keys, alone())


@pytest.fixture(scope="module")
def window():
    return dg.check(CASES / "double_unit.toml", comm=alone())


def test_a_double_unit_under_wind(window):
    assert window.cavities[0].pressure == close(579.6, 0.005)
    assert [lite.max_deflection for lite in window.lites] == close([17.40e-3, 16.47e-3], 0.01)
    assert [ply.risk for ply in window.plies] == close([0.002981, 0.000298], 0.03)
    assert [lite.share for lite in window.lites] == close([1 - 579.6 / 2000, 579.6 / 2000], 0.005)
    assert 2000 * window.lites[1].e1300_share == close(478, 0.002)
    assert window.cavities[0].narrowest_gap == close(16e-3 - 0.93e-3, 0.002)
    assert sum(force[2] for force in window.reactions.values()) == close(2000 * 2.8, 1e-6)
    assert "no-climate-load" in codes(window)


def test_a_small_unit_in_summer_from_the_command_line(tmp_path):
    run = cli("check", CASES / "double_unit_summer.toml", "--json", "--report", tmp_path / "unit.html")
    found = json.loads(run.out)
    assert found["cavities"][0]["pressure_Pa"] == close(2219, 0.005)
    assert [ply["max_deflection_m"] for ply in found["plies"]] == close([0.5745e-3, 1.810e-3], 0.01)
    assert [ply["risk"] for ply in found["plies"]] == close([6.17e-6, 0.001328], 0.03)
    assert found["plies"][1]["max_stress_Pa"] == close(15.87e6, 0.01)
    assert found["lites"][0]["share"] is None
    assert found["cavities"][0]["seal_force_N_per_m"][1] == close(0.51 * 2219 * 0.4, 0.02)  # Timoshenko's V.
    assert "EN 16612, linear" in (tmp_path / "unit.html").read_text("utf-8")


@pytest.mark.mpi
def test_any_number_of_ranks_gives_the_same(comm):
    if comm.size == 1:
        pytest.skip("it compares several ranks with one")
    supports = [{"kind": "simple", "on": ["left", "right", "bottom"]}]
    loads = [pressure(800.0, 3, name="all"), climate(3, temperature_change=[20.0, 10.0], name="all")]
    case = laminate_case(
        "6/12/4/12/44.2", 0.9, 0.7, supports=supports, loads=loads, analysis={"tolerance": 0.2}
    )

    def figures(result):
        of_cavities = [(one.pressure, one.narrowest_gap, *one.seal_force) for one in result.cavities]
        of_lites = [(one.max_deflection, one.probability) for one in result.lites]
        return [result.resistance.load_factor, *(x for row in of_cavities + of_lites for x in row)]

    assert figures(dg.check(case, comm=comm)) == close(figures(dg.check(case, comm=alone())), 1e-6)


def test_lites_that_touch_block_the_verdict_and_end_the_resistance():
    patch = {"kind": "patch", "value": 1500.0, "x": 0.75, "y": 0.6, "diameter": 0.2, "duration": "8 h"}
    loads = [
        load | {"name": "all"} for load in (climate(temperature_change=-40.0, air_pressure_change=4e3), patch)
    ]
    result = dg.check(
        unit_case(4, 4, 8, loads=loads, glass={"type": "tempered"}, analysis={"tolerance": 0.5})
    )
    assert result.cavities[0].narrowest_gap < 0
    assert {"gap", "lites-touch"} <= set(result.verdict.reasons)
    lowest = result.resistance.lowest
    assert lowest.criterion == "gap"
    assert result.solution.solver.closed_share(lowest.load_factor) == close(1.0, 1e-6)


def test_the_interval_of_the_resistance_ends_where_the_lites_touch():
    tables = {
        "flaws": {"surface": "weathered"},
        "analysis": {"tolerance": 0.5},
        "uncertainty": {"sensitivity": False},
    }
    case = unit_case(6, 16, 6, width=2.0, height=2.0, loads=[climate(temperature_change=-25.0)], **tables)
    resistance = dg.check(case).resistance
    assert resistance.limited_by == "gap"
    assert resistance.load_factor_interval[1] == close(resistance.load_factor, 1e-9)


def test_altitude_is_permanent_and_the_weather_is_not():
    case = case_of(unit_case(6, 16, 4, loads=[climate(preset="winter"), pressure(1e3, 3)]))
    weather, _, altitude = case.loads
    assert (weather.is_scaled, weather.temperature_changes, weather.change("altitude_change")) == (
        True,
        (-25,),
        0,
    )
    assert (altitude.is_scaled, altitude.altitude_change, altitude.duration) == (False, -300, 50 * YEAR)
    assert dg.Case.from_toml(case.to_toml()) == case == case.replace(loads=case.loads)


def test_each_lite_of_a_sloped_unit_has_its_own_weight():
    weight = {"kind": "self-weight", "slope": "60 deg", "duration": "50 years"}
    sloped = solved(unit_case(8, 16, 4, width=0.5, height=0.5, loads=[weight]))
    loads = [pressure(2500 * 9.80665 * t / 2, 3, side=side) for t, side in ((8e-3, "front"), (4e-3, "back"))]
    pressed = solved(unit_case(8, 16, 4, width=0.5, height=0.5, loads=loads))
    assert [w for w, _ in sloped.lite_deflections(1.0)] == close(
        [w for w, _ in pressed.lite_deflections(1.0)], 2e-3
    )


def test_loads_on_the_two_sides_are_no_mirror_images():
    patch = {"kind": "patch", "value": 100.0, "y": 0.6, "diameter": 0.1, "duration": 3}
    case = unit_case(6, 16, 4, loads=[patch | {"x": 0.5}, patch | {"x": 1.0, "side": "back"}])
    assert [cut.mirror.axis for cut in solved(case, 0.01).model.cuts] == [1]


def test_the_faces_in_a_cavity_have_their_own_flaws():
    case = case_of(
        laminate_case("6/16/4/16/44.2", flaws={"surface": "gavanski-weathered", "cavity": "gavanski-cavity"})
    )
    names = [case.strength.plies[(n + 1) // 2].surface.on(f"surface {n}").name for n in range(1, 9)]
    assert [name.removeprefix("gavanski-")[0] for name in names] == list("wccccwww")


def test_the_load_share_factors_of_e1300():
    layups = {3: "6/12/4 / 0.76 / 4", 6: "3/12/2.5/12/3"}
    for row in reference_rows("units/e1300_unit_examples.csv"):
        shares = load_shares_of_e1300(
            case_of(laminate_case(layups[row["example"]])), 3.0 if row["duration"] == "3 s" else 30 * DAY
        )
        assert 1 / shares[int(str(row["lite"])[0]) - 1] == close(row["load_share_factor"], 0.004)


def with_hole(**tables):
    case = unit_case(6, 16, 4, **tables)
    case["pane"]["holes"] = [{"x": 0.75, "y": 0.6, "diameter": 0.1}]
    return case


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (unit_case(6, 16), "the last layer is of the kind 'cavity'"),
        (unit_case(*[4, 12] * 4, 4), "5 lites is past the limit"),
        (pane_case(loads=[climate(preset="summer")]), r"loads\[1\].*the pane has none"),
        (pane_case(seal={"holes": True}), "seal.*no cavity"),
        (pane_case(flaws={"cavity": "gavanski-cavity"}), "flaws.cavity.*no cavity"),
        (with_hole(), "hole 1 goes through the cavity and has no seal"),
        (unit_case(6, 16, 4, loads=[climate()]), "temperature_change.*is missing"),
        (unit_case(6, 16, 4, loads=[climate(temperature_change=[1.0, 2.0])]), "2 values.*1 cavity"),
        (unit_case(6, 16, 4, loads=[climate(air_pressure_change="99 kPa")]), "absolute pressure"),
        (unit_case(6, 16, 4, loads=[climate(preset="summer", side="back")]), "side.*does not apply"),
        *(
            (unit_case(6, 16, 4, loads=[climate(temperature_change=typed)]), "absolute temperature")
            for typed in ("313 K", "40 degC", "40 °C", "40C", "104 degF", "40 ℃", 313.15)
        ),
    ],
)
def test_bad_input(case, message):
    with pytest.raises(dg.InputError, match=message):
        dg.check(case)


@pytest.mark.parametrize("typed", ["20 K", "+20K", "20 delta_degC", "36 delta_degF", "36 Δ°F", "20 kelvin"])
def test_ways_to_write_a_change_of_temperature(typed):
    assert math.isclose(dg.Load(**climate(temperature_change=typed)).temperature_changes[0], 20)
