import csv

import pytest

import dolfinx_glass as dg
from dolfinx_glass.codes.astm_e1300 import STANDARD_THICKNESSES
from dolfinx_glass.model.build_ups import BuildUp, Candidates
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.model.rectangles import deflection_limit_of, edge_support
from dolfinx_glass.model.schedule import of_glass, tied_to_other_glass
from dolfinx_glass.parallel import alone
from dolfinx_glass.readers.inputs.schedule import read_schedule
from dolfinx_glass.studies.sizing.schedule import check_thickness
from dolfinx_glass.studies.sizing.search import Search, ThicknessCheck
from dolfinx_glass.studies.sizing.sized_panes import Choice
from dolfinx_glass.verdict import Requirement
from tests.support import DEMOS, cli, close, pane_case

STOCK = [nominal for nominal, _, _ in STANDARD_THICKNESSES]


def codes(result):
    return {notice.code for notice in result.notices}


def judged(tables):
    case = load_case(tables, alone())
    return check_thickness(case, BuildUp.of(case), alone())


def at(tables, nominal):
    pane = {key: value for key, value in tables["pane"].items() if key != "thickness"}
    return tables | {"pane": pane | {"nominal_thickness": nominal}}


@pytest.mark.parametrize(
    ("tables", "limit", "cause"),
    [
        (pane_case(), None, "probability"),
        (pane_case(0.9, 0.6), "L/500", "deflection"),
        (pane_case(0.6, 0.5, pressure=3600.0, supports=[edge_support("two")]), None, "edge stress"),
    ],
)
def test_it_agrees_with_check_on_both_sides(tables, limit, cause):
    result = dg.size(tables, glass="annealed", deflection_limit=limit)
    pane = result.panes[0]
    choice = pane.choices["annealed"]
    assert cause in choice.rejected.fails
    index = STOCK.index(choice.nominal_thickness)
    chosen, thinner = (dg.check(at(tables, STOCK[entry])) for entry in (index, index - 1))
    verdicts = [
        one.passes and one.max_deflection <= (pane.deflection_limit or 1) for one in (chosen, thinner)
    ]
    assert verdicts == [True, False]
    assert choice.chosen.probability == close(chosen.probability, 0.02)
    assert choice.chosen.edge_stress <= choice.chosen.allowable_edge_stress


@pytest.mark.parametrize("needed", range(len(STOCK) + 1))
def test_the_search_finds_every_boundary(needed):
    def judge(build_up):
        nominal = build_up.nominal_thickness
        enough = (Requirement("probability", needed + 1, STOCK.index(nominal) + 1),)
        return ThicknessCheck(build_up=build_up, requirements=enough, deflection=0.01, max_stress=3e7)

    case = load_case(pane_case(), alone())
    choice = Choice("annealed", Search(case, Candidates().for_case(case, "annealed"), alone()).run(judge))
    assert choice.nominal_thickness == [*STOCK, None][needed]
    assert (choice.rejected and choice.rejected.nominal_thickness) == [None, *STOCK][needed]


def test_an_imposed_displacement_is_sized_from_the_thin_end():
    tables = pane_case(0.5, 0.5)
    tables["loads"] = [
        {"kind": "displacement", "corner": "top-right", "value": "5 mm", "duration": "50 years"}
    ]
    result = dg.size(tables, glass="annealed", thicknesses=["4 mm", "19 mm"])
    assert result.panes[0].choices["annealed"].nominal_thickness == 4e-3
    assert not judged(at(tables, 19e-3)).passes
    assert "thicker-may-fail" in codes(result)


def test_lost_stability_is_no_pass():
    tables = pane_case(0.4, 0.4, glass={"type": "fully-tempered"})
    tables["supports"] = [
        {"kind": "simple", "on": "bottom", "in_plane": "y"},
        {"kind": "simple", "on": ["left", "right", "top"]},
    ]
    # 4 π² D / b² is 15.6 kN/m for the thinner glass and 38.6 kN/m for the thicker, at stresses under 10 MPa.
    tables["loads"] = [
        {"kind": "line", "on": "top", "value": "21 kN/m", "direction": "-y", "duration": "3 s"}
    ]
    choice = dg.size(tables, glass="FT", thicknesses=["2.5 mm", "3 mm"]).panes[0].choices["fully-tempered"]
    assert (choice.nominal_thickness, choice.rejected.fails) == (3e-3, ("stability",))


def test_the_margin_on_stability_reaches_the_choice():
    # At 19 mm this fin stands its load, but with a margin of only 1.5.
    supports = [{"kind": "simple", "on": ["left", "right"], "in_plane": "y"}]
    loads = [{"kind": "line", "on": "top", "direction": "-y", "value": 4500.0, "duration": 3.0}]
    result = dg.size(
        pane_case(4.0, 0.35, supports=supports, loads=loads), glass="ft", thicknesses=["19 mm", "22 mm"]
    )
    choice = result.panes[0].choices["fully-tempered"]
    assert (choice.nominal_thickness, choice.rejected.fails) == (0.022, ("stability",))


def test_a_load_in_the_wrong_unit_finds_nothing():
    choice = dg.size(pane_case(pressure=2.5e6), glass="annealed").panes[0].choices["annealed"]
    assert choice.chosen is None and choice.rejected.nominal_thickness == 22e-3


def test_flaws_of_one_glass_are_not_silently_used_on_another():
    tables = pane_case(0.5, 0.5, flaws={"surface": "goswami-w01"})
    result = dg.size(tables, thicknesses=["10 mm"])
    assert [bool(choice.not_sized) for choice in result.panes[0].choices.values()] == [False, True, True]
    assert "glass-not-sized" in codes(result)
    assert "flaws-of-other-glass" in codes(dg.size(tables, glass="fully-tempered", thicknesses=["10 mm"]))


@pytest.mark.parametrize("entry", [{"rcss": "100 MPa"}, {"form": "two-parameter"}])
def test_tempering_stays_with_its_glass(entry):
    flaws = {"edges": {"m": 6.65, "k": 4.6e-14, "units": "N-mm", "duration": "3 s"} | entry}
    case = load_case(pane_case(flaws=flaws, glass={"type": "fully-tempered", "rcss": "120 MPa"}), alone())
    assert tied_to_other_glass(case, "annealed") and not tied_to_other_glass(case, "fully-tempered")
    assert of_glass(case, "heat-strengthened").strength.glass.rcss == 24e6
    assert of_glass(case, "fully-tempered").strength.glass.rcss == 120e6


@pytest.mark.parametrize(
    ("supports", "span"),
    [("four", 1.2), ("three", 1.5), ("2 sides", 1.5), ("top, bottom", 1.2), ("left", 1.5)],
)
def test_the_span_follows_the_supports(supports, span):
    def limit(given):
        tables = pane_case(supports=[edge_support(supports)], design={"deflection_limit": given})
        return deflection_limit_of(load_case(tables, alone()))

    assert limit("L/175") == (span / 175, span)
    assert limit(["l / 175", "1/4 in"])[0] == close(6.35e-3, 1e-12)


def test_a_bad_row_loses_no_other(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Tower\nMark;Width (mm);Height (mm);Load (kPa);Glass;Deflection limit (mm);Laminated\n"
        "=A1<b>;600;500;2,5;AN;1,5;no\nB;600;;2,5;AN;;\nC;600;500;2,5;wired;;\nD;0,6;0,5;2,5;AN;;\n"
        "E;600;500;-2,5;annealed;1,5;\n",
        "utf-16",
    )
    outputs = ["--csv", tmp_path / "b.csv", "--report", tmp_path / "b.html"]
    found = cli("size", tmp_path / "a.csv", *outputs, "--json").json
    assert [bool(pane["error"]) for pane in found["panes"]] == [False, True, True, True, False]
    assert "'Laminated' is NOT USED" in found["warnings"][0] and "Row 4 is NOT SIZED" in found["warnings"][1]
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text("utf-8").splitlines()))
    # Timoshenko's w = 0.00564 q b⁴ / D is 1.47 mm for 5 mm glass, and 2.6 mm for 4 mm.
    assert [row["Nominal thickness"] for row in rows] == ["5 mm", "", "", "", "5 mm"]
    assert rows[0]["Name"] == "'=A1<b>" and "<b>" not in (tmp_path / "b.html").read_text("utf-8")


def test_a_case_needs_no_thickness(tmp_path):
    text = (DEMOS / "window.toml").read_text("utf-8").replace('nominal_thickness = "6 mm"', "")
    (tmp_path / "a.toml").write_text(text, "utf-8")
    options = ["--glass", "hs", "--thicknesses", "1/2 in", "--display", "us", "--report", tmp_path / "a.html"]
    assert "heat-strengthened 1/2 in" in cli("size", tmp_path / "a.toml", *options).out
    assert "data:image/png" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("loads", "said"),
    [({"Snow load": [900.0]}, "Duration"), ({"Pressure": [900.0], "Wind load": [-1e3]}, "both")],
)
def test_loads_that_could_be_understated_are_refused(loads, said):
    with pytest.raises(dg.InputError, match=said):
        dg.size(schedule={"width": [1.0], "height": [1.0]} | loads)


def test_the_demo_schedule_reads():
    rows = read_schedule(DEMOS / "schedule.csv", has_case=False).rows
    assert not any(row.fault for row in rows)
    assert (rows[4].width, rows[4].load, rows[4].duration) == close((1.0, 2e3, 2629800.0), 1e-12)


@pytest.mark.mpi
def test_rows_change_the_case_on_any_number_of_ranks(comm):
    case = pane_case(design={"probability": 0.001})
    columns = {"width": [0.4, 0.5, -1.0], "height": ["16 in"] * 3, "load": [1e4, 2e4, 1e3]}
    panes = dg.size(case, columns, glass="annealed", thicknesses=["8 mm"], comm=comm).panes
    alike = judged(at(pane_case(0.5, 0.4064, pressure=2e4), 8e-3))
    assert panes[1].choices["annealed"].trials[0].probability == close(alike.probability, 1e-6)
    assert panes[0].choices["annealed"].chosen and panes[2].error


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["window.toml", "--deflection-limit", "175"], "nor a ratio"),
        (["window.toml", "--deflection-limit", "19 m"], "implausible"),
        (["window.toml", "--glass", "laminated"], "monolithic"),
        (["window.toml", "--thicknesses", "7 mm"], "not a nominal"),
        (["window.toml", "--span", "1 m"], "none is given"),
        (["point_supported.toml", "--deflection-limit", "L/100"], "--span"),
        (["point_supported.toml", DEMOS / "schedule.csv"], "stay behind"),
        (["window_tests.csv"], "no column 'width'"),
        (["schedule.csv", "--csv", DEMOS / "schedule.csv"], "is an input"),
    ],
)
def test_bad_input_is_refused(arguments, said):
    run = cli("size", DEMOS / arguments[0], *arguments[1:])
    assert run.status == 2 and said in run.err


def test_the_glass_within_a_shoe_is_no_part_of_the_span():
    shoe = {"kind": "shoe", "on": "bottom", "depth": 0.1}
    case = load_case(pane_case(supports=[shoe], design={"deflection_limit": "L/55"}), alone())
    assert deflection_limit_of(case) == close((0.02, 1.1), 1e-12)
