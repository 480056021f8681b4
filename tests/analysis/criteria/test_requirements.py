"""What a pane must meet to pass: edges, absent loads, stability and deflection."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dolfinx_glass as dg
from dolfinx_glass.codes.astm_e1300 import allowable_edge_stress, type_factor
from dolfinx_glass.parallel import alone
from dolfinx_glass.report.sections.assessment import resistance_facts
from dolfinx_glass.stress.arrises import edge_peak
from dolfinx_glass.stress.field import Region
from tests.support import ROOT, SIDES, analysis_of, cli, close, pane_case, uniform_field

CASES = ROOT / "tests" / "data" / "verdicts"
YEAR = 365.25 * 86400
STRIP = {"supports": [{"kind": "simple", "on": ["left", "right"]}]}


def pressure(value, duration=3.0, **keys):
    return {"kind": "pressure", "value": value, "duration": duration, **keys}


def severities(result):
    return {notice.code: notice.severity for notice in result.notices}


def test_tension_along_a_supported_edge_fails():
    result = dg.check(CASES / "fin_braced_edge.toml")
    governing = result.verdict.governing
    assert (result.passes, governing.criterion, governing.place) == (False, "edge stress", "top")
    assert (governing.value, governing.limit) == (close(23.9e6, 0.01), 16.6e6)
    assert result.resistance.lowest.load_factor == close(16.6 / 23.9, 0.01)
    assert result.utilisation == close(23.9 / 16.6, 0.01)


@given(st.floats(0, 2 * math.pi))
def test_a_supported_edge_takes_the_stress_along_it_in_any_direction(angle):
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    tensor = turn @ np.array([[10e6, 25e6], [25e6, 30e6]]) @ turn.T
    # Two facets out of order, with a point in common.
    points = np.outer([0.5, 0.7, 1.0, 0.0, 0.2, 0.5], [*turn[:, 0], 0.0])
    edge = Region("a", "edge", points, np.ones(6), np.tile(tensor[[0, 1, 0], [0, 1, 1]], (6, 1)))
    for supported, expected in ((True, 10e6), (False, 20e6 + math.hypot(10e6, 25e6))):
        field = dg.StressField((replace(edge, supported=supported),), alone())
        assert dg.assess(field, duration=3.0).requirements[1].value == close(expected, 1e-9)


def test_an_arris_that_ends_above_the_start_of_the_other_keeps_its_direction():
    """A rank's share of an edge can be ordered so. The twist of its support must still be left out."""
    points = np.array([[x, 0.0, z] for z in (0.002, -0.002) for x in (0.1, 0.15, 0.2, 0.0, 0.05, 0.1)])
    edge = Region("bottom", "edge", points, np.ones(12), np.tile([1e6, 0.0, 9e6], (12, 1)), supported=True)
    assert edge_peak(dg.StressField((edge,), alone()), "bottom").stress == close(1e6, 1e-12)


def test_holes_under_rigid_washers_fail():
    result = dg.check(CASES / "clamped_buttons.toml")
    assert (result.passes, result.verdict.governing.place) == (False, "hole 3")


def test_long_loads_scale_as_the_type_factors_for_30_days():
    factors = [
        type_factor(glass, 30 * 86400) for glass in ("annealed", "heat-strengthened", "fully-tempered")
    ]
    assert factors == close([0.43, 1.3, 3.0], 0.012)
    assert allowable_edge_stress("fully-tempered", 10 * YEAR) == close(49.5e6, 1e-3)  # The NCSEA guide's.
    result = dg.check(CASES / "long_load_edge.toml")
    assert (result.passes, result.verdict.governing.limit) == (False, close(49.5e6, 1e-3))


@pytest.mark.parametrize(
    ("kind", "options", "allowed"),
    [
        ("edge", {}, 16.6e6),
        ("edge", {"edge_finish": "Polished"}, 20e6),
        ("hole", {"edge_finish": "polished"}, 16.6e6),
        ("hole", {"edge_finish": {"holes": "polished", "a": "arrised"}}, 18.3e6),
        ("edge", {"glass": "fully-tempered", "rcss": "40 MPa"}, 36.5e6),
        ("edge", {"glass": "fully-tempered", "rcss": "10000 psi"}, 73e6),
        ("edge", {"climate": {"humidity": 1.0}}, 16.6e6 / 2 ** (1 / 16)),
        ("edge", {"climate": {"humidity": 0.2}}, 16.6e6),
    ],
)
def test_the_allowable_stress(kind, options, allowed):
    result = dg.assess(uniform_field([1e6, 0, 0], kind=kind, name="a"), duration=3.0, **options)
    assert result.regions[0].allowable_stress == close(allowed, 1e-9)


@pytest.mark.parametrize(("finish", "message"), [("ground", "not a finish"), ({"b": "cut"}, "has no 'b'")])
def test_an_unknown_finish_or_place_is_refused(finish, message):
    with pytest.raises(dg.InputError, match=f"edge_finish: .*{message}"):
        dg.assess(uniform_field([1e6, 0, 0], kind="edge", name="a"), duration=3.0, edge_finish=finish)


@pytest.mark.parametrize(("stress", "severity"), [(10e6, "note"), (16e6, "warning")])
def test_an_edge_well_within_its_allowable_stress_is_a_note(stress, severity):
    result = dg.assess(uniform_field([stress, 0, 0], kind="edge"), duration=3.0)
    assert (result.passes, severities(result)["edges-not-counted"]) == (True, severity)


def test_the_remedy_for_an_overstressed_edge_needs_no_command_that_may_refuse_the_load():
    result = dg.assess(uniform_field([60e6, 0, 0], kind="edge"), duration=3.0)
    (text,) = (notice.text for notice in result.notices if notice.code == "edges-not-counted")
    assert "thicker or stronger glass" in text and "`size`" not in text


@pytest.mark.parametrize("glass", ["annealed", "fully-tempered"])
@pytest.mark.parametrize("stress", [10e6, 80e6, 150e6])
def test_the_stress_over_its_utilisation_has_the_design_probability(glass, stress):
    def assessed(value):
        return dg.assess(uniform_field([value, value / 2, 0]), duration=60.0, glass=glass)

    result = assessed(stress)
    assert assessed(stress / result.utilisation).probability == close(0.008, 1e-3)
    assert result.passes == (result.utilisation <= 1)
    assert ("zero-probability" in severities(result)) == (result.probability == 0)


@pytest.mark.mpi(most=2)
def test_pressure_does_not_hide_suction():
    result = dg.check(CASES / "pressure_and_suction.toml")
    governing = result.verdict.governing
    assert (result.passes, governing.absent, governing.value) == (False, ("loads[1]",), close(0.052, 0.02))
    assert result.probability < 1e-6
    assert result.resistance.lowest.load_factor < 1 < result.resistance.load_factor
    assert severities(result)["relieving-load"] == "warning"


def test_all_that_is_shown_covers_an_absent_load():
    def strip(*loads):
        return dg.check(pane_case(0.8, 0.4, 7.42e-3, **STRIP, loads=loads, glass={"type": "fully-tempered"}))

    suction = pressure(-7000.0)
    both, single = strip(pressure(4000.0, name="snow"), suction), strip(suction)
    assert both.resistance.type_factor_load_factor == close(single.resistance.type_factor_load_factor, 0.01)
    assert both.passes and 0.8 < both.utilisation < 1
    assert [(one.code, one.text[:12]) for one in both.notices if one.severity != "note"] == [
        ("edges-not-counted", "Without snow")
    ]
    facts = dict(resistance_facts(both.resistance))
    assert float(facts["By breakage alone"].split()[0]) == close(single.resistance.load_factor, 0.01)


def test_permanent_loads_that_use_up_an_edge_leave_no_resistance():
    # As a beam, 6.5 MPa for 50 years, where 4.7 MPa is allowed.
    loads = [pressure(1100.0, 50 * YEAR, permanent=True), pressure(100.0)]
    result = dg.check(pane_case(0.8, 0.4, 9.02e-3, **STRIP, loads=loads))
    assert result.resistance.lowest.load_factor == 0 < result.resistance.load_factor
    assert severities(result)["resistance-zero"] == "warning"


def test_the_headline_of_a_chart_is_the_lower_load():
    sizes = ("--widths", "600 mm", "--heights", "400 mm")
    headline = cli("chart", "--thickness", "12 mm", "--supports", "two", *sizes).out.splitlines()[1]
    # As a beam. The edges of a plate carry a few percent more than its middle.
    assert float(headline.split()[2]) == close(16.6e3 * (0.012 / 0.6) ** 2 / 0.75, 0.06)


def test_loads_of_one_name_act_together_and_size_covers_their_absence():
    loads = [pressure(3200.0), pressure(-3600.0)]
    assert dg.check(pane_case(loads=[load | {"name": "gust"} for load in loads])).passes
    sized = dg.size(pane_case(loads=loads), glass="annealed", thicknesses=["6 mm", "12 mm"])
    assert sized.panes[0].choices["annealed"].nominal_thickness == 0.012


def test_a_permanent_load_of_the_same_duration_is_checked_alone():
    result = dg.check(pane_case(loads=[pressure(3000.0, permanent=True), pressure(-2900.0)]))
    assert (result.passes, result.utilisation > 1) == (False, True)
    assert result.without_loads["loads[2]",].probability > 0.008


def test_placed_loads_on_a_symmetric_pane_may_be_absent():
    # A load between two bearers lifts the overhangs.
    def patch(x):
        return {
            "kind": "patch",
            "value": 400.0,
            "duration": 3.0,
            "x": x,
            "y": 0.1,
            "width": 0.1,
            "height": 0.2,
        }

    bearers = [{"kind": "line", "start": [x, 0.0], "end": [x, 0.2]} for x in (0.4, 1.2)]
    middle = patch(0.8) | {"value": 300.0, "name": "middle"}
    case = pane_case(1.6, 0.2, 0.012, supports=bearers, loads=[patch(0.05), patch(1.55), middle])
    result = dg.check(case | {"design": {"deflection_limit": 0.001}, "analysis": {"tolerance": 0.1}})
    assert result.solution.solver.model.cuts
    assert ("middle",) in result.without_loads


def test_many_variable_loads_are_searched():
    values = [1000.0, -700.0, 1000.0, -800.0, 1000.0, -900.0]
    result = dg.check(pane_case(loads=[pressure(value) for value in values]))
    assert result.verdict.governing.absent == ("loads[2]", "loads[4]", "loads[6]")
    assert (result.passes, severities(result)["absent-loads"]) == (False, "warning")


def column(*loads, **design):
    """A strip whose Euler load lies between that of a beam and that of a wide plate."""
    supports = [{"kind": "simple", "on": "left", "in_plane": "x"}, {"kind": "simple", "on": "right"}]
    keys = {"kind": "line", "on": "right", "direction": "-x", "duration": 3.0}
    euler = math.pi**2 * 71.7e9 * 0.01**3 / 12
    listed = [keys | {"value": share * euler, "permanent": is_permanent} for share, is_permanent in loads]
    case = pane_case(1.0, 0.1, 0.01, supports=supports, loads=listed, design=design)
    return dg.check(case | {"glass": {"type": "fully-tempered"}})


@pytest.mark.parametrize(
    ("loads", "design", "factor"),
    [
        ([(0.7, False)], {}, 1 / 1.7 / 0.7),
        ([(0.7, False)], {"stability_margin": 1.2}, 1 / 1.2 / 0.7),
        ([(0.5, True), (0.2, False)], {}, (1 / 1.7 - 0.5) / 0.2),
        ([(0.4, True), (0.05, False)], {}, (1 / 1.7 - 0.4) / 0.05),
        ([(-0.5, True), (1.0, False)], {}, 1.5 / 1.7),
        ([(0.7, True)], {}, 0.0),
    ],
)
def test_stability_needs_its_margin_on_all_loads(loads, design, factor):
    result = column(*loads, **design)
    assert result.resistance.stability_load_factor == pytest.approx(factor, abs=0.02, rel=0.01)
    assert result.verdict.failed == (("stability",) if factor < 1 else ())


def test_a_fin_near_buckling_fails():
    run = cli("check", CASES / "fin_near_buckling.toml", "--json").json
    resistance = run["resistance"]
    assert (run["passes"], run["verdict"]["reasons"]) == (False, ["stability"])
    assert resistance["lowest"]["load_N_per_m"] == close(resistance["load_N_per_m"] / 1.7, 1e-9)
    assert (resistance["limited_by"], run["utilisation"]) == ("stability", close(1.7 * 0.99, 0.01))


def test_the_deflection_limit_of_a_narrow_strip():
    result = dg.check(
        pane_case(1.0, 0.1, 0.012, 2000.0, **STRIP, design={"deflection_limit": ["L/500", "9 mm"]})
    )
    beam = 5 * 2000 / (384 * 71.7e9 * 0.012**3 / 12)
    lowest = result.resistance.lowest
    assert (lowest.criterion, lowest.load_factor) == ("deflection", close(0.002 / beam, 0.005))
    assert result.verdict.reasons == ("deflection",)


def test_the_type_factor_stands_beside_our_resistance():
    text = cli("check", CASES / "heat_strengthened.toml", "--verbose").out
    assert text.splitlines()[1] == "PASSES: utilisation 0.63, governed by breakage."
    assert "By E1300's type factor    6.96" in text  # Its charts give about 7 kPa.


def test_each_load_is_divided_by_its_own_type_factor():
    loads = [pressure(1500.0, "30 days", permanent=True), pressure(4000.0)]
    result = dg.check(pane_case(loads=loads, glass={"type": "fully-tempered"}))
    annealed = dg.check(pane_case()).resistance.load
    assert 1500 / 3 + 4000 * result.resistance.type_factor_load_factor / 4 == close(annealed, 0.005)


def test_reactions_give_their_extremes_over_stages_and_absent_loads():
    # Statics: the snow alone puts 3 kPa × 1.2 m × 2 m on two edges, and the wind alone lifts with 3.2 kPa.
    left = cli("check", CASES / "snow_then_uplift.toml", "--json").json["reactions"][0]
    assert (left["name"], left["force_N"][2]) == ("left", close(-240, 1e-4))
    assert (left["min_force_N"][2], left["max_force_N"][2]) == close((-3840, 3600), 1e-4)
    low, high = left["force_per_length_N_per_m"]
    assert low < -3840 / 2 * 0.9 and high > 3600 / 2 * 0.9


def test_the_moment_at_the_root_of_a_cantilever():
    load = {"kind": "line", "on": "top", "value": 100.0, "duration": 3.0}
    case = pane_case(0.5, 1.0, 0.019, supports=[{"kind": "clamped", "on": "bottom"}], loads=[load])
    root = dg.check(case).reaction_extremes["bottom"]
    assert root.moment[0] == close((50.0, 50.0), 1e-3)
    assert root.moment_per_length[0] < 100.0 < root.moment_per_length[1]


def test_a_pane_that_lifts_off_without_a_load_fails():
    supports = [{"kind": "simple", "on": ["left", "right"], "contact": "back"}]
    result = dg.check(pane_case(0.6, 0.3, 0.01, supports=supports, loads=[pressure(900.0), pressure(-400.0)]))
    assert result.verdict.reasons == ("stability", "no-answer-without-load")


def random_case(random):
    kinds = random.choice(["simple", "clamped", "gasket", "free"], 4)
    kinds[:2] = np.where(kinds[:2] == "free", "simple", kinds[:2])
    supports = [
        {"kind": str(kind), "on": side} | ({"stiffness": 5e6} if kind == "gasket" else {})
        for kind, side in zip(kinds, SIDES, strict=True)
    ]
    supports[0]["in_plane"] = "x"
    width, height = random.uniform(0.6, 1.4, 2)
    choices = [
        pressure(random.uniform(-3e3, 3e3)),
        pressure(random.uniform(-3e3, 3e3)),
        {"kind": "hydrostatic", "value": random.uniform(-4e3, 4e3)},
        {"kind": "line", "on": "right", "direction": "x", "value": random.uniform(0, 1e5)},
    ]
    loads = [
        choices[index] | {"duration": random.choice([3.0, 600.0, 10 * YEAR])}
        for index in random.choice(4, 3, replace=False)
    ]
    glass = {"type": str(random.choice(["annealed", "heat-strengthened"]))}
    return pane_case(
        width, height, 0.01, supports=supports, loads=loads, glass=glass, analysis={"tolerance": 0.1}
    )


@pytest.mark.parametrize("seed", [0, 2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 4))])
def test_up_to_the_resistance_no_stress_exceeds_its_limit_at_any_stage(seed):
    case = random_case(np.random.default_rng(seed))
    result = dg.check(case)
    factor, glass = result.resistance.lowest.load_factor, case["glass"]["type"]
    assert result.passes <= (factor >= 1)
    base, exponent = {"annealed": (16.6e6, 16), "heat-strengthened": (36.5e6, 31.7)}[glass]
    for loads in (loads for count in (1, 2, 3) for loads in combinations(case["loads"], count)):
        # Any loads may act together, for as long as the shortest of them lasts.
        seconds = min(load["duration"] for load in loads)
        scaled = [load | {"value": factor * load["value"], "duration": seconds} for load in loads]
        field = analysis_of(case | {"loads": scaled}).history().fields[0]
        along = [field[side].stress[:, int(side in ("left", "right"))].max() for side in SIDES]
        assert max(along) <= 1.04 * base * (3 / seconds) ** (1 / exponent)
        assert dg.assess(field, duration=seconds, glass=glass).probability <= 1.15 * 0.008
