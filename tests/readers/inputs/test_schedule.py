"""Schedules of panes as offices keep them."""

import pytest

import dolfinx_glass as dg
from dolfinx_glass.readers.inputs.schedule import read_schedule
from dolfinx_glass.readers.tables import ColumnChoices
from tests.support import ROOT, cli, close

TABLES = ROOT / "tests" / "data" / "tables"
PANE = {"width": [1.5], "height": [1.2], "load": [2400.0]}
PSF = 47.880259


def read(source, has_case=False, **choices):
    return read_schedule(source, has_case=has_case, choices=ColumnChoices(**choices))


def test_a_column_of_times_is_the_duration():
    result = dg.size(
        schedule=TABLES / "schedule_time_ignored.csv", glass="annealed", thicknesses=["10 mm", "12 mm"]
    )
    assert result.panes[0].choices["annealed"].nominal_thickness == 12e-3


def test_any_mark_is_a_pane_and_other_columns_are_named():
    schedule = read(TABLES / "schedule_marks.csv")
    assert [(row.name, row.fault) for row in schedule.rows] == [
        (n, None) for n in ("A", "Max", "SD", "#1", "# 2")
    ]
    warned = " ".join(notice.text for notice in schedule.notices if notice.severity == "warning")
    assert all(header in warned for header in ("Thickness", "Make-up", "Altitude")) and "Qty" not in warned


def test_feet_and_inches_and_loads_of_both_signs():
    rows = read(TABLES / "schedule_feet_inches.csv").rows
    assert [row.width for row in rows] == close([1.0668, 1.0668, 1.0795], 1e-9)
    assert [row.height for row in rows] == close([1.524] * 3, 1e-9)
    assert [row.load / PSF for row in rows] == close([40, 40, -55], 1e-7)
    rows = read({"Load (psf)": ["+40/-55", "±30", "40/55", "1/2"]}, has_case=True).rows
    assert [row.load / PSF for row in rows] == close([-55, 30, -55, 0.5], 1e-7)
    assert [(row.second_load or 0) / PSF for row in rows] == close([40, -30, 40, 0], 1e-7)
    slip, suction = read({"Load (kPa)": ["+1.2/-1.2.3", "0/-2"]}, has_case=True).rows
    assert "not a number" in slip.fault and (suction.load, suction.fault) == (-2000, None)


@pytest.mark.parametrize(
    "column",
    [
        {"Acting for": ["30 days"]},
        {"Zone 5 (kPa)": [3.1]},
        {"Line load (kN/m)": [0.74]},
        {"Load type": ["snow"]},
        {"Holes": [4]},
        {"Height 2": [2.4]},
        {"Slope (deg)": [15]},
        {"Load factor": [1.5]},
        {"Edge fixing": ["two sides"]},
    ],
)
def test_a_column_that_could_change_the_choice_is_refused_until_it_is_ignored(column):
    with pytest.raises(dg.InputError, match=r"NOT USED.*ignore=\["):
        read(PANE | column)
    assert read(PANE | column, ignore=tuple(column)).rows == read(PANE).rows


def test_a_column_is_given_its_role(tmp_path):
    assert read(PANE | {"For": ["30 days"]}, columns={"duration": "For"}).rows[0].duration == 30 * 86400
    (tmp_path / "a.csv").write_text("B (mm),L (mm),qk (kPa),Holes\n500,600,1,2\n")
    flags = ["--column", "height=L", "--column", "load=qk", "--ignore", "Holes", "--thicknesses", "8 mm"]
    assert not cli("size", tmp_path / "a.csv", *flags, "--glass", "annealed", "--json").json["panes"][0][
        "error"
    ]


def test_what_a_title_or_a_merged_header_hides(tmp_path):
    text = "Roof under snow\nWidth (mm),Height (mm),Load (kPa),\n900,1200,1.2,{}\n"
    (tmp_path / "a.csv").write_text(text.format(""))
    assert [notice.code for notice in read(tmp_path / "a.csv").notices] == ["duration-not-given"]
    (tmp_path / "a.csv").write_text(text.format("-1.9"))
    with pytest.raises(dg.InputError, match="numbers without a name"):
        read(tmp_path / "a.csv")


def test_other_sheets_are_named(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for sheet, width in ((book.active, 900), (book.create_sheet("Level 2"), 700)):
        sheet.append(["Width (mm)", "Height (mm)", "Load (kPa)"])
        sheet.append([width, 1200, 2])
    book.save(tmp_path / "a.xlsx")
    (notice,) = read(tmp_path / "a.xlsx").notices
    assert notice.severity == "warning" and "'Level 2'" in notice.text
    assert read_schedule(tmp_path / "a.xlsx", has_case=False, sheet="Level 2").rows[0].width == close(
        0.7, 1e-12
    )
