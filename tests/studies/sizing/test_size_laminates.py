"""`size` and `chart` on laminates, other stocks, codes and schedules with several loads."""

import random

import pytest

import dolfinx_glass as dg
from dolfinx_glass.model.build_ups import BuildUp, Candidates
from dolfinx_glass.model.schedule import column_loads, of_glass, row_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.readers.inputs.schedule import read_schedule
from dolfinx_glass.studies.sizing.search import Search, ThicknessCheck
from dolfinx_glass.studies.sizing.sized_panes import Choice
from dolfinx_glass.units import showing
from dolfinx_glass.verdict import Requirement
from tests.laminate_support import codes, laminate_case, pressure
from tests.support import cli, close, pane_case

WARM = {"climate": {"interlayer_temperature": "30 degC"}}


def layups(case, glass="annealed", **options):
    keys = dict.fromkeys(("stock", "thicknesses", "interlayers", "layups")) | options
    return [one.layup for one in Candidates.of(**keys).for_case(of_glass(dg.Case.of(case), glass), glass)]


def test_the_candidates():
    thin = {"thicknesses": ["6 mm", "8 mm"]}
    assert layups(laminate_case("8 HS / 0.76 PVB / 6 HS"), "fully-tempered", **thin) == [
        f"{front} FT / 0.76 PVB / {back} FT" for front, back in ((6, 6), (8, 6), (8, 8))
    ]
    mixed = laminate_case("6 FT / 1.52 SGP / 6 HS")
    assert layups(mixed, **thin) == []
    assert layups(mixed, "heat-strengthened", **thin)[1] == "8 FT / 1.52 ionoplast / 8 HS"
    assert layups(pane_case(), stock="European")[-3:] == ["15 AN", "19 AN", "25 AN"]
    assert layups(pane_case(), layups=["12", "44.2", "10 FT"]) == ["4 AN / 0.76 PVB / 4 AN", "12 AN"]
    assert len(layups(laminate_case("6-16-44.2"), **thin)) == 4


@pytest.mark.parametrize("units", ["si", "us"])
def test_a_chosen_layup_reads_back(units):
    first = BuildUp.of(dg.Case.of(laminate_case("10 FT / 1.52 SGP / 12 HS / 16 air / 6")))
    with showing(units):
        again = BuildUp.of(dg.Case.of(laminate_case(first.layup)))
    assert again.glazing.plies[0].glass.type == "fully-tempered" and again.nominal_thickness == 0.028
    assert again.glazing.thickness == close(first.glazing.thickness, 1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_what_trying_all_would(seed):
    draw, case = random.Random(seed), dg.Case.of(pane_case(**WARM))
    needs = {"pvb": draw.uniform(0.004, 0.05), "ionoplast": draw.uniform(0.004, 0.05)}
    candidates = Candidates.of(None, None, ["0.76 PVB", "1.52 SGP"], None).for_case(case, "annealed")

    def judge(build_up):
        enough = Requirement("probability", needs[build_up.layers[1].material], build_up.thickness)
        return ThicknessCheck(build_up=build_up, requirements=(enough,), deflection=0.01, max_stress=3e7)

    choice = Choice("annealed", Search(case, candidates, alone()).run(judge))
    best = next((one for one in candidates if judge(one).passes), None)
    assert (choice.chosen and choice.chosen.build_up) is best and len(choice.trials) < len(candidates)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_of_units_under_rising_loads_finds_what_trying_all_would(seed):
    draw, case = (
        random.Random(seed),
        dg.Case.of(pane_case()).with_pane(thickness=None, nominal_thickness=None, layup="6/16/6"),
    )
    candidates = Candidates.of("european", None, None, None).for_case(case, "annealed")
    search = Search(case, candidates, alone())

    def judge(build_up):
        front, back = (1e3 * lite.thickness for lite in build_up.glazing.lites)
        enough = Requirement("deflection", load, front**2 + 0.7 * back**2)
        return ThicknessCheck(build_up=build_up, requirements=(enough,), deflection=0.01, max_stress=3e7)

    for load in sorted([*(draw.uniform(20, 200) for _ in range(5)), 5e3, 6e3]):
        choice = Choice("annealed", search.run(judge))
        assert (choice.chosen and choice.chosen.build_up) is next(
            (c for c in candidates if judge(c).passes), None
        )
        assert choice.rejected.requirements[0].value == load


def test_a_laminate_agrees_with_check_on_both_sides():
    result = dg.size(laminate_case("66.2", 0.9, 0.7, 14000.0), glass="annealed", stock="european")
    choice = result.panes[0].choices["annealed"]
    checks = [
        dg.check(laminate_case(one.layup, 0.9, 0.7, 14000.0)) for one in (choice.chosen, choice.rejected)
    ]
    assert [one.passes for one in checks] == [True, False]
    assert choice.chosen.probability == close(checks[0].probability, 0.02)
    assert {"laminate", "interlayer"} <= codes(result)


def test_a_code_agrees_with_verify_on_both_sides():
    loads = [pressure(6000.0, 3.0, category="wind")]
    choice = (
        dg.size(pane_case(0.7, 0.6, loads=loads), glass="AN", code="en-16612").panes[0].choices["annealed"]
    )
    cases = [laminate_case(one.layup, 0.7, 0.6, loads=loads) for one in (choice.chosen, choice.rejected)]
    assert [dg.verify(case, "en-16612").passes for case in cases] == [True, False]


def test_a_schedule_with_layups_comes_back_as_a_workbook(tmp_path):
    from openpyxl import load_workbook

    (tmp_path / "a.csv").write_text(
        "Mark;Width (mm);Height (mm);Wind (kPa);Layup;Interlayer temperature (°C)\n"
        "=A;700;600;14;3 AN / 0,76 PVB / 3 AN;30\nB;700;600;2;44.2;\nC;700;600;2;6 / EVA;20\n",
        "utf-8",
    )
    found = cli(
        "size", tmp_path / "a.csv", "--thicknesses", "8 mm", "--xlsx", tmp_path / "b.xlsx", "--json"
    ).json
    assert "temperature" in found["panes"][1]["error"] and "layup" in found["panes"][2]["error"]
    sheet = load_workbook(tmp_path / "b.xlsx")["Panes"]
    row = dict(zip(*list(sheet.values)[:2], strict=True))
    assert (row["Layup"], row["Given layup passes"]) == ("8 AN / 0.76 PVB / 8 AN", "NO: probability")
    assert row["Mass (kg/m²)"] == close(16 * 2.5 + 0.76 * 1.07, 1e-3) and sheet["B2"].data_type == "s"


def test_several_loads_in_a_row():
    columns = {"W": [1.0], "H": [1.0], "Pressure (kPa)": [1.0], "Suction (kPa)": [2.0], "Snow (kPa)": [0.8]}
    cases = dg.size(schedule=columns, glass="annealed", thicknesses=["10 mm"]).panes[0].cases
    assert [[load.value for load in case.loads] for case in cases] == [[-2000, 800], [1000, 800]]
    assert cases[0].loads[1].duration > 2.5e6
    rail = {"kind": "line", "on": "top", "value": 500.0, "duration": 60.0, "name": "barrier"}
    case = dg.Case.of(
        pane_case(loads=[pressure(1e3, 3.0, name="wind"), pressure(1e3, 1e6, name="snow"), rail])
    )
    columns = {"Snow load (kPa)": [0.0, ""], "Wind (psf)": [-20, 5], "Barrier (kN/m)": [1.5, 1]}
    row, slip = read_schedule(columns, has_case=True, load_kinds=column_loads(case)).rows
    assert [load.value.value for load in row_case(case, row).loads] == close([-957.605, 0, 1500], 1e-6)
    assert "no value" in slip.fault
    with pytest.raises(dg.InputError, match="NOT USED"):
        read_schedule(
            columns | {"Snow duration": ["1 year"] * 2}, has_case=True, load_kinds=column_loads(case)
        )
    with pytest.raises(dg.InputError, match="added to the case's own"):
        dg.size(pane_case(loads=[pressure(1e3, 1e6, name="snow")]), {"Wind": [1e3], "Snow": [1e3]})
    sucked = pane_case(loads=[pressure(1e3, 3.0, name="push"), pressure(-1e3, 3.0, name="pull")])
    with pytest.raises(dg.InputError, match="with its sign"):
        dg.size(sucked, {"pull": [2e3]})


def test_a_stated_rcss_stays_with_its_ply():
    case = dg.Case.of(laminate_case("6 FT / 0.76 PVB / 6 HS", glass={"type": "FT", "rcss": "62 MPa"}))
    assert [ply.glass.treatment.rcss for ply in of_glass(case, "heat-strengthened").glazing.plies] == [
        62e6,
        24e6,
    ]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"layups": ["10", "44.2"]}, "needs its temperature"),
        ({"layups": "44.2", "stock": "us"}, "conflicts"),
        ({"layups": "10 FT", "glass": "annealed"}, "no candidate"),
        ({"interlayers": "16 air"}, "is not one"),
        ({"stock": "asian"}, "not known"),
    ],
)
def test_bad_candidates_are_refused(options, said):
    with pytest.raises(dg.InputError, match=said):
        dg.size(pane_case(), **options)


def test_a_chart_of_a_laminate_agrees_with_check():
    sides = [0.6]
    chart = dg.chart(layup="66.2", interlayer_temperature="30 degC", widths=sides, heights=[0.6])
    assert chart.resistance.item() == close(dg.check(laminate_case("66.2", 0.6, 0.6)).resistance.load, 0.005)


def test_laminates_of_one_aspect_ratio_are_not_scaled():
    import numpy as np

    from dolfinx_glass.studies.chart.aspect_ratio import span_of
    from dolfinx_glass.studies.chart.laminate_curve import laminate_curve

    case = dg.Case.of(laminate_case("66.2", pressure=1e8, analysis={"theory": "plate"}))
    low, middle, top = span_of(case, *np.array([[0.4, 0.6, 0.9]] * 2))
    found = np.exp(laminate_curve(case, 0.0, low, top, 0).at(np.array([middle]))[0, 0])
    assert found == close(dg.check(laminate_case("66.2", 0.6, 0.6)).resistance.load, 0.005)


@pytest.mark.mpi
def test_layups_are_dealt_out_to_any_number_of_ranks(comm):
    columns = {
        "width": [0.4, 0.5],
        "height": [0.4, 0.4],
        "load": [2e4] * 2,
        "layup": ["6 AN / 0.76 PVB / 6 AN"] * 2,
    }
    options = {"thicknesses": ["6 mm"], "interlayer_temperature": "30 degC"}
    shared, single = (
        dg.size(schedule=columns, comm=on, **options).panes[1].lightest for on in (comm, alone())
    )
    assert shared.layup == single.layup and shared.probability == close(single.probability, 1e-6)


def test_a_row_with_a_pressure_and_a_suction_gets_one_glass_that_passes_both():
    """The smaller pressure governs, since the snow adds to it."""
    row = {"W": [1.0], "H": [0.8], "Pressure (kPa)": [4.0], "Snow (kPa)": [1.6]}
    both, pressed, sucked = (
        dg.size(schedule=columns, glass="annealed", stock="european")
        for columns in (row | {"Suction (kPa)": [4.1]}, row, row | {"Pressure (kPa)": [-4.1]})
    )
    found = [one.panes[-1].choices["annealed"].nominal_thickness for one in (both, pressed, sucked)]
    assert len(both.panes) == 1 and found[0] == found[1] > found[2]


def test_rows_that_differ_only_in_their_span_get_their_own_limit_of_a_code():
    columns = {"W": [0.7, 0.7], "H": [0.6, 0.6], "Load (kPa)": [1.0, 1.0], "Span (m)": [0.6, 0.013]}
    panes = dg.size(schedule=columns, glass="annealed", thicknesses=["6 mm"], code="en-16612").panes
    wide, narrow = (pane.choices["annealed"].trials[0] for pane in panes)
    assert (wide.passes, narrow.fails, wide.thickness) == (True, ("deflection",), 6e-3)
    assert narrow.deflection_limit == close(0.013 / 65, 1e-9)
