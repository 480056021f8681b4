"""Supports that cannot pull: against closed forms, an independent plate, and their own symmetries."""

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.stress.history import History
from tests.support import SIDES, analysis_of, close, pane_case

E = 71.7e9
RESTING = {"kind": "simple", "on": "edges", "contact": "back"}
NO_POISSON = {"poissons_ratio": 0.0}


def pressure(value, **keys):
    return {"kind": "pressure", "value": value, "duration": 3.0} | keys


def risk(analysis, factor=1.0):
    analysis.solve_or_raise(factor)
    return total_risk(analysis.history(factor), analysis.case.strength)


def test_a_window_whose_corners_lift():
    # From an independent plate model on one-way springs. Held down, it has 14.58 mm and 0.00797.
    result = dg.check(pane_case(supports=[RESTING]))
    assert (result.risk.total, result.max_deflection) == (close(0.01009, 0.02), close(14.94e-3, 0.005))
    analysis = result.solution.solver
    assert -analysis.sampler.deflections(analysis.unknowns_at(1.0)).min() == close(2.20e-3, 0.02)
    assert min(reaction.force_per_length[0] for reaction in analysis.reactions(1.0).values()) > -1e-3


def test_the_classic_square_whose_corners_lift():
    # An independent plate model gives 0.00439 q a⁴/D. Held down, it is 0.00406.
    analysis = analysis_of(
        pane_case(1.0, 1.0, 0.002, 0.01, supports=[RESTING], glass={"poissons_ratio": 0.3})
    )
    analysis.solve_or_raise()
    assert analysis.max_deflection(1.0)[0] == close(0.00439 * 0.01 * 12 * 0.91 / (E * 0.002**3), 0.005)


@pytest.mark.mpi
def test_contact_with_and_without_symmetry_on_any_number_of_ranks(comm):
    quarter = analysis_of(pane_case(supports=[RESTING]), 0)
    whole = analysis_of(pane_case(supports=[RESTING], analysis={"symmetry": False}), 0, comm=comm)
    assert (len(quarter.model.cuts), len(whole.model.cuts)) == (2, 0)
    assert risk(whole) == close(risk(quarter), 1e-6)
    assert whole.reactions(1.0)["top"].force_per_length[1] == close(
        quarter.reactions(1.0)["top"].force_per_length[1], 1e-5
    )


def test_suction_on_the_front_mirrors_pressure_on_the_back():
    mirrored = pane_case(pressure=-2500.0, supports=[RESTING | {"contact": "front"}])
    assert risk(analysis_of(mirrored, 0)) == close(risk(analysis_of(pane_case(supports=[RESTING]), 0)), 1e-6)


@pytest.mark.parametrize(("size", "thickness"), [(2.0, 2.0), (1.0, 0.8)])
def test_von_karmans_similarity_holds_on_rigid_contact(size, thickness):
    def deflection(size, thickness):
        case = pane_case(
            1.5 * size, 1.2 * size, 0.006 * thickness, 3e3 * (thickness / size) ** 4, supports=[RESTING]
        )
        analysis = analysis_of(case, 0)
        analysis.solve_or_raise()
        return analysis.max_deflection(1.0)[0] / thickness

    assert deflection(size, thickness) == close(deflection(1.0, 1.0), 2e-3)


def two_spans(middle):
    """A beam under 10 Pa that rests on its middle support, until a suction of 20 Pa at factor 1 lifts it."""
    supports = [{"kind": "simple", "on": ["left", "right"]}, middle | {"contact": "back", "name": "middle"}]
    loads = [pressure(10.0, permanent=True), pressure(-20.0)]
    return pane_case(1.0, 0.1, 0.006, supports=supports, loads=loads, glass=NO_POISSON)


@pytest.mark.mpi(most=2)
@pytest.mark.parametrize(
    "middle",
    [
        {"kind": "line", "start": [0.5, 0.0], "end": [0.5, 0.1]},
        {"kind": "pad", "x": 0.5, "y": 0.05, "diameter": 0.02},
    ],
)
def test_the_path_is_followed_and_interpolated_through_a_kink(middle, comm):
    analysis = analysis_of(two_spans(middle), 0, comm=comm)
    assert analysis.raise_load(1.0) == 1.0
    free_span = 5 * 10 * 12 / (384 * E * 0.006**3)
    for factor in np.linspace(0.5, 1, 26):
        assert analysis.max_deflection(factor)[0] == pytest.approx(
            (2 * factor - 1) * free_span, abs=0.005 * free_span
        )
    assert analysis.reactions(0.0)["supports[2]"].force[2] == close(5 / 8, 2e-3)
    assert analysis.reactions(1.0)["supports[2]"].force[2] == pytest.approx(0, abs=1e-4)


def test_the_stress_between_steps_is_that_of_a_solve():
    analysis = analysis_of(pane_case(supports=[RESTING]), 0)
    response = analysis.response(2.0)
    for level in response.levels[:-1] + 0.4 * np.diff(response.levels):
        analysis.solve_at(level)
        between, solved = History.held([response.at(level)], [3.0]), analysis.history(level)
        assert total_risk(between, analysis.case.strength) == close(
            total_risk(solved, analysis.case.strength), 0.005
        )
        # The last node that bears makes a small peak of its own, which comes and goes.
        assert between.fields[0].peak().stress == close(solved.fields[0].peak().stress, 0.03)


def between_gaskets(back, front):
    gasket = {"kind": "gasket", "on": SIDES, "rotational_stiffness": 200.0}
    return [
        gasket | {"contact": "back", "stiffness": back},
        gasket | {"contact": "front", "stiffness": front},
    ]


def test_two_equal_gaskets_act_as_one_that_also_pulls():
    pair = between_gaskets(5e6, 5e6)
    two_way = pane_case(supports=[pair[0] | {"contact": "both"}])
    assert risk(analysis_of(pane_case(supports=pair), 0)) == close(risk(analysis_of(two_way, 0)), 1e-3)


def test_a_response_of_both_signs_has_each_its_own_gasket():
    response = analysis_of(pane_case(supports=between_gaskets(2e7, 1e5)), 0).response(0.3, -0.3)
    swapped = analysis_of(pane_case(supports=between_gaskets(1e5, 2e7)), 0).response(0.3)
    for level in (0.01, 0.04, 0.3):
        assert response.at(-level).peak("front").stress == close(swapped.at(level).peak("back").stress, 2e-3)
    assert response.at(0.04).peak().stress != close(response.at(-0.04).peak().stress, 0.02)


@pytest.mark.parametrize(("contact", "half_waves"), [("both", 2), ("back", 1)])
def test_a_strut_buckles_away_from_a_brace_that_only_touches_it(contact, half_waves):
    supports = [
        {"kind": "simple", "on": "left", "in_plane": "x"},
        {"kind": "simple", "on": "right"},
        {"kind": "line", "start": [0.5, 0.0], "end": [0.5, 0.1], "contact": contact},
    ]
    loads = [{"kind": "line", "on": "right", "value": "1000 N/m", "direction": "-x", "duration": 3.0}]
    analysis = analysis_of(pane_case(1.0, 0.1, 0.004, supports=supports, loads=loads, glass=NO_POISSON), 0)
    analysis.raise_load(100.0)
    euler = (half_waves * np.pi) ** 2 * E * 0.004**3 / 12 / 1000
    assert (analysis.limit.cause, analysis.limit.level) == ("buckling", close(euler, 0.01))


def test_suction_lifts_a_pane_off_once_it_exceeds_the_weight():
    def case(suction):
        weight = {"kind": "self-weight", "slope": 0.0, "duration": 3.0, "permanent": True}
        return pane_case(0.6, 0.6, 0.01, supports=[RESTING], loads=[weight, pressure(-suction)])

    result = dg.check(case(200.0))
    assert result.resistance.load == close(-2500 * 9.80665 * 0.01, 0.005)
    assert "limit-load" in [notice.code for notice in result.notices]
    with pytest.raises(dg.AnalysisError, match="lifts off"):
        analysis_of(case(300.0), 0).solve_or_raise()


@pytest.mark.parametrize(
    "tables",
    [
        {"supports": [RESTING], "loads": [pressure(-1000.0)]},
        {"supports": [RESTING | {"contact": "front"}]},
        # The load lies beyond the two lines.
        {
            "supports": [
                {"kind": "line", "start": [x, 0], "end": [x, 1.2], "contact": "back"} for x in (0.1, 0.6)
            ]
        },
        {
            "supports": [RESTING | {"in_plane": "x"}],
            "loads": [{"kind": "line", "on": "top", "value": "1 kN", "direction": "x", "duration": 3.0}],
        },
    ],
)
def test_a_pane_that_nothing_presses_onto_its_supports(tables):
    with pytest.raises(dg.InputError, match="lifts off, or tips off"):
        dg.check(pane_case(**tables))


def test_the_other_commands_take_contact_or_refuse_it():
    case = pane_case(0.6, 0.6, 0.00742, 10e3, supports=[RESTING], analysis={"tolerance": 0.2})
    checked = dg.check(case)
    assert checked.passes
    assert dg.simulate(case, panes=50).probability == close(checked.probability, 0.02)
    assert dg.size(case, glass="annealed").panes[0].choices["annealed"].nominal_thickness == close(8e-3, 1e-9)
    table = {"efl": [14e3, 15e3, 16e3], "thickness": [7.42e-3, 7.42e-3, 7.6e-3]}
    assert dg.fit(case, table, from_equivalent_loads=True, resamples=99).series[0].solves == 1
    with pytest.raises(dg.InputError, match="no one-way `contact`"):
        dg.chart(case)
