"""`fit` as users meet it: on cases, on tables as typed, and with input that has no answer."""

import tomllib

import numpy as np
import pytest
from scipy import stats

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Region, StressField
from tests.support import DEMOS, SIDES, cli, close, pane_case, uniform_field

CASE, TABLE = DEMOS / "window_tests.toml", DEMOS / "window_tests.csv"
LOADS = 1e3 * stats.weibull_min(7, scale=50).rvs(20, random_state=3)
SQUARE = {"width": 0.7, "height": 0.7}


def fit_bar(table, **options):
    """1 N gives 1 kPa on a face and 2 kPa along an edge."""
    regions = (
        uniform_field([1e3, 1e3, 0]).regions[0],
        Region("left", "edge", np.zeros((1, 3)), np.ones(1), np.array([[2e3, 0, 0]])),
    )
    options = {
        "from_equivalent_loads": isinstance(table, dict) and "efl" in table,
        "resamples": 199,
    } | options
    return dg.fit(
        dg.Response.linear(StressField(regions, alone())), table, load="1 N", comm=alone(), **options
    )


def has_notice(result, code):
    return any(notice.code == code for notice in result.notices)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_the_pasted_block_gives_the_design_load_in_check(tmp_path):
    run = cli(
        "fit",
        CASE,
        TABLE,
        "--plot",
        tmp_path / "p.svg",
        "--csv",
        tmp_path / "s.csv",
        "--report",
        tmp_path / "r.html",
    )
    assert run.status == 0, run.err
    block = run.out[run.out.index("[flaws]") :].split("\n\n")[0]
    checked = dg.check(tomllib.loads(f"{CASE.read_text()}\n{block}"))
    again = cli("fit", CASE, tmp_path / "s.csv", "--from-equivalent-loads", "--json").json
    assert again["design_load"] == close(checked.resistance.load, 1e-3)
    assert again["flaws"]["m"] == close(tomllib.loads(block)["flaws"]["surface"]["m"], 1e-4)
    assert again["m_interval"][0] < again["flaws"]["m"] < again["m_interval"][1]
    assert (len(again["specimens"]), again["rcss_Pa"], again["flaws"]["duration"]) == (20, 0, "3 s")
    assert (tmp_path / "r.html").read_text().count("data:image/png") == 3
    other = cli("fit", CASE, tmp_path / "s.csv", "--from-equivalent-loads", "--duration", "1 min")
    assert other.status == 2 and "no column of equivalent loads" in other.err
    assert (tmp_path / "p.svg").stat().st_size


@pytest.mark.mpi(most=2)
def test_the_fit_does_not_depend_on_the_ranks(comm):
    table = {"load": [4e3, 5e3, 6e3], "time": [20, 30, 40], "x": [0.35, 0.1, 0.6], "y": [0.35, 0.3, 0.5]}
    for method in ("equivalent-load", "history"):
        shared, apart = (
            dg.fit(pane_case(**SQUARE), table, method=method, resamples=99, comm=c) for c in (comm, alone())
        )
        assert (shared.m, shared.design_load) == close((apart.m, apart.design_load), 1e-5)


def test_a_shared_solve_serves_other_thicknesses_and_mirrored_origins():
    table = {"load": [8e3, 10e3, 12e3, 14e3], "time": [300] * 4, "rcss": [20e6] * 4}
    x, y = np.array([0.3, 0.1, 0.05, 0.0]), np.array([0.35, 0.2, 0.05, 0.02])
    scaled = dg.fit(
        pane_case(**SQUARE, thickness=5e-3),
        table | {"x": 0.7 - x + [0, 0, 0, 0.005], "y": 0.7 - y, "thickness": [5.2e-3] * 4},
    )
    solved = dg.fit(pane_case(**SQUARE, thickness=5.2e-3), table | {"x": x, "y": y})
    for key in ("equivalent_stress", "equivalent_load"):
        assert [getattr(specimen, key) for specimen in scaled.specimens] == close(
            [getattr(s, key) for s in solved.specimens], 2e-3
        )
    assert (scaled.m, scaled.flaws.scale) == close((solved.m, solved.flaws.scale), 2e-3)
    assert scaled.series[0].solves == 1
    assert warned(scaled, "specimen 4 lies off the glass by up to 5 mm")


def test_gaskets_need_a_solve_for_each_thickness():
    case = pane_case(**SQUARE, supports=[{"kind": "gasket", "on": SIDES, "stiffness": 5e6}])
    case["analysis"] = {"tolerance": 0.2}
    table = {"efl": [2e3, 2.5e3, 3e3], "thickness": [5.56e-3, 5.56e-3, 5.7e-3]}
    assert dg.fit(case, table, from_equivalent_loads=True, resamples=99).series[0].solves == 2


def test_failures_from_elsewhere_are_censored():
    regions = np.where(np.arange(20) % 3, "front", "left")
    table = {"efl": LOADS, "region": [f"{name.title()}." for name in regions]}
    for part, region, stress in ((None, "front", 1e6), ("edges", "left", 2e6)):
        result = fit_bar(table, part=part)
        shape, _, scale = stats.weibull_min.fit(
            stats.CensoredData.right_censored(LOADS / 1e3, regions != region), floc=0
        )
        assert (result.m, result.flaws.scale) == close((shape, scale * stress), 1e-4)
        assert [specimen.status == "failed" for specimen in result.specimens] == list(regions == region)


def test_pooling_tells_like_from_unlike_series():
    response = dg.Response.linear(uniform_field([1e3, 1e3, 0]))
    like, unlike = (
        fit_bar({"efl": LOADS}, pool=[(response, {"efl": factor * LOADS})]) for factor in (1, 1.4)
    )
    assert like.m == close(fit_bar({"efl": LOADS}).m, 1e-6)
    assert like.pooling.p_value == close(1, 1e-4)
    laws = [
        (x, stats.weibull_min.fit(x, floc=0))
        for x in (LOADS / 1e3, 1.4e-3 * LOADS, np.r_[LOADS, 1.4 * LOADS] / 1e3)
    ]
    first, second, both = (stats.weibull_min.logpdf(x, *law).sum() for x, law in laws)
    assert unlike.pooling.statistic == close(2 * (first + second - both), 1e-4)
    assert has_notice(unlike, "series-differ") and not has_notice(like, "series-differ")


def test_sheets_of_one_workbook_are_pooled(tmp_path):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "tests.xlsx"
    for name, loads in (("Old", LOADS[:8]), ("New", LOADS[8:])):
        sheet = book.create_sheet(name)
        for row in [["Equivalent load (N)"], *([load] for load in loads)]:
            sheet.append(row)
    book.save(path)
    first = fit_bar(path, from_equivalent_loads=True)
    assert (
        len(first.specimens) == 8
        and warned(first, "not 'New'")
        and has_notice(first, "equivalent-duration-assumed")
    )
    response = dg.Response.linear(uniform_field([1e3, 1e3, 0]))
    both = fit_bar(path, pool=[(response, path)], sheet=["New", "Old"], from_equivalent_loads=True)
    assert [(series.name, len(series.specimens)) for series in both.series] == [("New", 12), ("Old", 8)]
    assert both.m == close(stats.weibull_min.fit(LOADS / 1e3, floc=0)[0], 1e-4)
    with pytest.raises(dg.InputError, match="one for each"):
        fit_bar(path, sheet=["New", "Old"])


def test_an_outlier_is_flagged_and_kept():
    result = fit_bar({"efl": [*LOADS, 9e3]})
    assert [specimen.outlier for specimen in result.specimens] == [None] * 20 + ["low"]
    assert result.m == close(stats.weibull_min.fit([*LOADS / 1e3, 9], floc=0)[0], 1e-4)
    assert warned(result, "specimen 21, unusually weak")


def test_recorded_histories(tmp_path):
    """A ramp of 17 s and a hold of 2 s do the damage of 3 s. The rest is the drop after fracture."""
    rows = [
        f"s{n};{t};{share * load:.0f}"
        for n, load in enumerate(LOADS)
        for t, share in ((5, 0), (22, 1), (24, 1), (25, 0))
    ]
    (tmp_path / "log.csv").write_text("\n".join(["Specimen;Time (s);Force (N)", *rows]))
    (tmp_path / "t.csv").write_text("\n".join(["specimen,history", *(f"s{n},log.csv" for n in range(20))]))
    for method in ("equivalent-load", "history"):
        result = fit_bar(tmp_path / "t.csv", method=method)
        assert [specimen.equivalent_load for specimen in result.specimens] == close(LOADS, 2e-4)
    longer = fit_bar(tmp_path / "t.csv", duration="1 min")
    assert longer.flaws.scale_for(3.0) == close(result.flaws.scale, 1e-4)


def test_rows_and_columns_that_are_not_used_are_named(tmp_path):
    rows = [f"{n},{load:.0f},30,5,{n == 0:d},failed" for n, load in enumerate(LOADS)]
    rows += ["a,,30,5,0,", "b,-5,30,5,0,", "c,60000,30,5,0,Run-out"]
    (tmp_path / "t.csv").write_text("\n".join(["No,Load (N),Time (s),Thicknes (mm),Excluded,Status", *rows]))
    result = fit_bar(tmp_path / "t.csv")
    assert [row.row for row in result.series[0].skipped] == [2, 22, 23]
    assert result.specimens[-1].status == "survived"
    assert warned(result, "row 22: there is no value") and warned(result, "'Thicknes (mm)' is NOT USED")


def test_a_base_far_from_the_measured_rcss_is_pointed_out():
    table = {"efl": LOADS, "rcss": np.linspace(10e6, 14e6, 20)}
    assert [has_notice(fit_bar(table, rcss=base), "rcss-outside-measured") for base in (0.0, 12e6, None)] == [
        True,
        False,
        False,
    ]


def test_many_survivors_call_for_the_history_method():
    table = {"load": np.minimum(LOADS, 45e3), "time": [9] * 20, "survived": LOADS > 45e3}
    assert has_notice(fit_bar(table), "mostly-censored")
    assert not has_notice(fit_bar(table, method="history"), "mostly-censored")


def test_a_row_of_means_without_a_label_is_left_out():
    tests = {"load": LOADS, "time": LOADS / 900}
    closed = fit_bar({key: [*values, values.mean()] for key, values in tests.items()})
    assert warned(closed, "row 21: it is the mean") and len(closed.specimens) == 20
    assert not has_notice(fit_bar(tests), "summary-row-counted")


@pytest.mark.parametrize(
    ("table", "options", "error", "message"),
    [
        ({"efl": [4e4, 5e4]}, {}, dg.InputError, "too few specimens"),
        ({"efl": [4e4] * 5}, {}, dg.AnalysisError, "identical"),
        ({"efl": [40000, 40010, 40020]}, {}, dg.AnalysisError, "no maximum.*m = 100"),
        ({"efl": [40, 50, 4e4, 5e4]}, {}, dg.AnalysisError, "no maximum.*mixed units"),
        ({"efl": LOADS}, {"rcss": "45 MPa"}, dg.InputError, "broke below the RCSS"),
        ({"load": LOADS, "time": [9] * 20, "rcss": [45e6] * 20}, {}, dg.InputError, "broke below the RCSS"),
        (
            {"load": LOADS, "time": [9] * 20},
            {"rcss": 45e6, "method": "history"},
            dg.InputError,
            "below the RCSS",
        ),
        ({"load": LOADS}, {}, dg.InputError, "no column 'failure time'"),
        ({"efl 60 s": LOADS}, {"from_equivalent_loads": True}, dg.InputError, "`duration`"),
        ({"efl": LOADS, "region": ["frnt"] * 20}, {}, dg.InputError, "Did you mean 'front'"),
        ({"efl": LOADS, "broke": [""] + [1] * 19}, {}, dg.InputError, "row 1.*1 or 0 in every row"),
        ({"efl": LOADS}, {"part": "holes"}, dg.InputError, "no holes"),
        ({"efl": LOADS}, {"method": "history"}, dg.InputError, "no equivalent loads"),
        ({"efl": LOADS, "survived": LOADS > 5e4}, {"historical": True}, dg.AnalysisError, "survivors"),
    ],
)
def test_no_number_where_there_is_no_answer(table, options, error, message):
    with pytest.raises(error, match=message):
        fit_bar(table, **options)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("load,time (s)", "5,9\n6,9\n7,9", "what is its unit"),
        ("load (MPa),time (s)", "5,9\n6,9\n7,9", "Check the unit"),
        ("load (kPa),time (s),x (m),y (m)", "5,9,3,3\n6,9,,\n7,9,,", "off the glass"),
        ("load (kPa),time (s),thickness (in)", "5,9,5.5\n6,9,\n7,9,", "Check its unit"),
    ],
)
def test_slips_in_a_table_end_with_status_two(tmp_path, header, rows, message):
    (tmp_path / "t.csv").write_text(f"{header}\n{rows}\n")
    run = cli("fit", CASE, tmp_path / "t.csv")
    assert (run.status, run.out) == (2, "") and message in run.err


def test_an_input_is_never_overwritten():
    assert "is an input" in cli("fit", CASE, TABLE, "--csv", TABLE).err


def test_survivors_count_with_the_risk_of_their_whole_ramp():
    table = {"load": [4e3, 4.5e3, 4.9e3, 5e3], "time": [60] * 4, "survived": [0, 0, 0, 1]}
    result = dg.fit(pane_case(), table, resamples=99)
    response = dg.check(pane_case(pressure=5e3)).response(1.0)
    ramp = dg.History(np.linspace(0, 60, 21), tuple(map(response.at, np.linspace(0, 1, 21))))
    assert result.specimens[3].probability == close(dg.assess(ramp, surface=result.flaws).probability, 3e-3)
