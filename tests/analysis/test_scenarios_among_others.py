"""Faults that arose where one scenario stood among others, each with the kind of case that showed it."""

import math

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.discretise.symmetry import automatic_cuts
from dolfinx_glass.analysis.scenarios.outcome import Measure, Outcome, worst_first
from dolfinx_glass.analysis.scenarios.plan import scenarios
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.analysis.selection import worth_converging
from dolfinx_glass.notices import merge_notices
from dolfinx_glass.parallel import alone
from dolfinx_glass.verdict import Requirement
from tests.laminate_support import pressure
from tests.support import close, pane_case
from tests.unit_support import climate, unit_case

BENT = {
    "pane": {"width": "2000 mm", "height": "600 mm", "layup": "6 FT / 1.52 PVB / 6 FT"},
    "climate": {"interlayer_temperature": "20 degC"},
    "supports": [{"kind": "clamped", "on": "left"}, {"kind": "simple", "on": "right"}],
    "loads": [
        {"name": "bend", "kind": "displacement", "on": "right", "value": "165 mm", "duration": "1 year"},
        pressure("2.5 kPa", "3 s", name="wind"),
    ],
    "combinations": [{"name": name, "factors": {name: 1}} for name in ("wind", "bend")],
}


def test_a_bend_among_combinations_keeps_its_blocking_notice():
    result = dg.check(BENT | {"analysis": {"tolerance": 0.3}})
    assert (result.combination, result.verdict.reasons) == ("wind", ("relaxation-not-counted",))
    assert result.verdict.blocking[0].text.startswith("bend: loads[1] is imposed")


@pytest.mark.slow
def test_with_creep_the_bend_governs_and_fails():
    result = dg.check(BENT | {"analysis": {"interlayer": "viscoelastic"}})
    assert (result.combination, result.passes) == ("bend", False)
    assert result.utilisation == close(1.07, 0.01)


@pytest.mark.mpi(most=2)
def test_a_combination_on_the_coarse_mesh_keeps_its_warnings():
    loads = [pressure(4e3, 3.0, name="wind"), pressure("2.500 Pa", 0.5, name="slip")]
    listed = [{"name": name, "factors": {name: 1}} for name in ("wind", "slip")]
    result = dg.check(pane_case(0.6, 0.6, loads=loads, combinations=listed, analysis={"tolerance": 0.3}))
    assert [outcome.is_refined for outcome in result.combinations] == [True, False]
    assert {"implausible-load", "short-load"} <= {
        n.code for n in result.notices if n.text.startswith("slip: ")
    }


def mirrored(analysis=None, **keys):
    patch = {"kind": "patch", "value": 600.0, "y": 0.6, "width": 0.2, "height": 0.2, "duration": 1.0}
    loads = [patch | {"x": 1.1} | keys, patch | {"x": 0.4}]
    return dg.Case.of(pane_case(loads=loads, analysis=analysis or {}))


@pytest.mark.parametrize(
    ("keys", "axes"),
    [
        ({}, [0, 1]),
        ({"name": "right", "category": "imposed"}, [0, 1]),
        ({"dynamic": True}, [1]),
        ({"permanent": True}, [1]),
        ({"duration": 2.0}, [1]),
        ({"value": -600.0}, [1]),
        ({"direction": "-z"}, [1]),
    ],
)
def test_loads_mirror_each_other_only_if_they_act_alike(keys, axes):
    case = mirrored(**keys)
    assert [cut.mirror.axis for cut in automatic_cuts(case, lay_out(case))] == axes


def test_a_dynamic_load_that_mirrors_a_static_one_is_not_cut_away():
    first_swing = {"end_time": 0.04, "time_step": 1e-3, "tolerance": 0.3}
    on, off = (dg.check(mirrored(first_swing | {"symmetry": flag}, dynamic=True)) for flag in (True, False))
    assert on.max_stress == close(off.max_stress, 0.02)
    assert on.max_deflection > 1.5 * on.dynamics.deflection[0]


@pytest.mark.slow
def test_the_whole_pulse_that_mirrors_a_static_load():
    """Release 4d93262 gives this without symmetry."""
    assert dg.check(mirrored(dynamic=True)).probability == close(0.00506, 0.02)


def outcome_with(scenario, utilisation, **measure):
    measures = (Measure("probability", utilisation, **measure),)
    return Outcome.of(scenario, [Requirement("probability", utilisation, 1.0)], measures=measures, notices=())


def test_the_search_among_many_loads_runs_in_each_season():
    """Three loads push and three pull, so that the worst choice is in no first list. No pane is solved."""
    values = [100.0, 200.0, 400.0, -90.0, -80.0, -70.0]
    loads = [*(pressure(value, 3.0) for value in values), climate(preset="summer"), climate(preset="winter")]
    plan = scenarios(dg.Case.of(unit_case(4, 16, 4, loads=loads)))

    def screen(listed):
        sums = (sum(weight * value for weight, value in zip(s.weights, values, strict=False)) for s in listed)
        return [outcome_with(scenario, abs(total)) for scenario, total in zip(listed, sums, strict=True)]

    assert worst_first(screen(plan.scenarios))[0].utilisation < 700
    assert worst_first(plan.search(screen, alone())[0])[0].utilisation == 700


@pytest.mark.parametrize(
    ("utilisation", "measure", "is_refined"),
    [
        (0.5, {"point": (1, 1)}, False),
        (0.85, {"point": (1, 1)}, True),
        (0.7, {"point": (1, 1)}, False),
        (0.7, {"point": (1, 1), "is_on_edge": True}, True),
        (0.85, {"point": (0, 0)}, False),
        (0.94, {"point": (0, 0)}, True),
        (0.3, {"point": (1, 1), "singularity": (1, 1)}, True),
        (0.05, {"point": (1, 1), "singularity": (1, 1)}, False),
    ],
)
def test_which_scenario_is_refined_beside_the_worst(utilisation, measure, is_refined):
    case = dg.Case.of(pane_case())
    worst = outcome_with(Scenario(case, "worst", (1.0,)), 0.95, point=(0, 0))
    other = outcome_with(Scenario(case, "other", (-1.0,)), utilisation, **measure)
    assert [outcome.name for outcome in worth_converging([other, worst])] == ["worst", "other"][
        : 1 + is_refined
    ]


def test_merging_keeps_what_blocks_and_each_warning_about_the_input():
    def notices(figure):
        return [
            dg.Notice.of("risk-not-converged", f"By {figure} %."),
            dg.Notice.of("interlayer-extrapolated", f"For {figure} s."),
            dg.Notice.of("too-steep", f"{figure} degrees."),
            dg.Notice.of("sharp-corner", "At the notch."),
            dg.Notice.of("theory", f"Number {figure}."),
        ]

    merged = merge_notices(notices(1), [("B", notices(2)), ("C", notices(2)), ("D", notices(1))])
    assert [notice.text for notice in merged[5:]] == ["B; C: By 2 %.", "B; C: For 2 s."]


def test_a_value_that_is_not_a_number_fails_and_governs():
    verdict = dg.Verdict((Requirement("deflection", 2.0, 1.0), Requirement("stress", math.nan, 1.0)))
    assert (verdict.reasons, verdict.utilisation) == (("deflection", "stress"), math.inf)


@pytest.mark.parametrize(("cell", "is_one_way"), [("+1/+1.5", True), ("+1/-1.5", False)])
def test_a_schedule_says_when_both_its_winds_blow_one_way(cell, is_one_way):
    columns = {"Width (mm)": [500], "Height (mm)": [500], "Load (kPa)": [cell], "Layup": ["6"]}
    result = dg.size(schedule=columns, glass="annealed", thicknesses=["6 mm"], code="en-16612")
    assert ("load-one-way" in {notice.code for notice in result.notices}) == is_one_way


@pytest.mark.parametrize(("uplift", "passes"), [(240.0, False), (140.0, True)])
def test_a_weight_that_is_not_permanent_gets_no_margin_against_uplift(uplift, passes):
    """10 mm of glass weigh 245 Pa, which holds 144 Pa with the margin of 1.7."""
    loads = [{"kind": "self-weight", "slope": 0.0, "duration": 3.0}, pressure(-uplift, 3.0)]
    resting = [{"kind": "gasket", "on": "edges", "stiffness": "5 N/mm^2", "contact": "back"}]
    result = dg.check(pane_case(0.6, 0.6, 0.01, loads=loads, supports=resting, analysis={"tolerance": 0.3}))
    assert (result.passes, "stability" in result.verdict.reasons) == (passes, not passes)


def plan_notices(tables):
    return {(notice.code, notice.severity, notice.place) for notice in scenarios(dg.Case.of(tables)).notices}


def test_a_proof_load_that_is_not_credited_is_named():
    proof = {"load_factor": 1.2, "duration": 60.0}
    seasons = [climate(preset="summer"), climate(preset="winter")]
    assert ("key-not-used", "warning", None) in plan_notices(unit_case(4, 16, 4, loads=seasons, proof=proof))
    opposed = [pressure(1e3, 3.0), pressure(-500.0, 3.0)]
    assert ("key-not-used", "note", None) in plan_notices(pane_case(loads=opposed, proof=proof))
    assert not plan_notices(pane_case(proof=proof))


def test_a_service_combination_that_frees_a_load_of_the_deflection_limit_draws_a_warning():
    loads = [pressure(1e3, 3.0, name=name) for name in ("dead", "snow")]
    listed = [
        {"name": "ULS", "factors": {"dead": 1, "snow": 1}, "limit_state": "ultimate"},
        {"name": "SLS", "factors": {"dead": 1}, "limit_state": "service"},
    ]
    for count in (1, 2):
        case = pane_case(loads=loads, combinations=listed[:count], design={"deflection_limit": "5 mm"})
        assert (("load-not-combined", "warning", "snow") in plan_notices(case)) == (count == 2)


def test_names_alone_make_no_seasons_for_check():
    loads = [pressure(1e3, 3.0, name=name) for name in ("a", "a altitude", "b", "b altitude")]
    plan = scenarios(dg.Case.of(pane_case(loads=loads)))
    assert (plan.all_loads.name, plan.all_loads.weights) == ("all loads", (1.0,) * 4)
