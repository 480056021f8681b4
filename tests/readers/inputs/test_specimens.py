"""Tables of specimens as people and machines write them: nothing in them is passed over in silence."""

import shutil
import tracemalloc
import zipfile

import numpy as np
import pytest
from scipy import stats

import dolfinx_glass as dg
from dolfinx_glass.readers.inputs.specimens.strengths import read_records
from dolfinx_glass.readers.inputs.specimens.table import read_specimens
from dolfinx_glass.readers.tables import ColumnChoices
from tests.support import DEMOS, ROOT, cli, close

TABLES = ROOT / "tests" / "data" / "tables"
TEN = [78.4, 92.1, 65.3, 101.7, 88.0, 73.9, 96.2, 84.5, 69.8, 90.6]
RING = dg.DoubleRing(thickness="6 mm", load_diameter="60 mm", support_diameter="120 mm", side="250 mm")


@pytest.fixture
def saved(tmp_path):
    def write(text, name="t.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def lines(pattern, values=TEN):
    return "".join(
        pattern.format(n=n, v=v, f=round(41.3 * float(v), 1)) + "\n" for n, v in enumerate(values, 1)
    )


def records(path, wanted=(), columns=None, ignore=None):
    options = dict.fromkeys(["column", "unit", "by", "sample", "sheet"])
    choices = ColumnChoices.of(columns, ignore)
    return read_records(
        path, **options, pool=False, prefer_loads=bool(wanted), wanted=wanted, choices=choices
    )


def codes(result, severity):
    return [notice.code for notice in result.notices if notice.severity == severity]


def scipy_shape(broken, survived=()):
    return stats.weibull_min.fit(stats.CensoredData(broken, right=survived), floc=0)[0]


def test_the_residual_stress_is_the_rcss(saved):
    table = TABLES / "residual_stress_ignored.csv"
    renamed = saved(table.read_text().replace("Residual stress", "RCSS"))
    found, same = (records(path, ["rcss"]) for path in (table, renamed))
    assert found.quantities["rcss"].tolist() == same.quantities["rcss"].tolist() == [95e6] * 10
    with_column, without = (
        dg.fit_strength(table, rig=RING, stress_rate="2 MPa/s", ignore=ignore).sample.flaws["surface"].model.m
        for ignore in (None, ["Residual stress"])
    )
    assert without == close(17.8, 5e-3) and with_column < without / 2


def test_outcomes_are_told_by_their_words():
    result = dg.fit(DEMOS / "window_tests.toml", TABLES / "survivors_result_fit.csv", resamples=99)
    assert result.design_load == close(4690, 5e-3)


@pytest.mark.parametrize("name", ["summary_rows_bluehill.csv", "summary_rows_unlabelled.csv"])
def test_statistics_are_no_specimens(name):
    result = dg.fit_strength(TABLES / name)
    assert len(result.specimens) == 10 and "specimens-skipped" in codes(result, "warning")
    assert result.weibull.shape == close(scipy_shape(TEN), 1e-4) == close(8.74, 1e-3)


def test_statistics_are_no_panes():
    table = read_specimens(TABLES / "summary_rows_fit.csv", "pressure")
    assert (len(table.specimens), [row.row for row in table.skipped]) == (20, [22, 23, 24, 25])


def test_counts_in_a_frequency_column():
    """The counts and the shape are those of the NIST/SEMATECH e-Handbook of Statistical Methods, 8.4.1.3."""
    result = dg.fit_strength(TABLES / "frequency_ignored.csv")
    assert (len(result.specimens), result.weibull.shape) == (20, close(1.7208, 1e-3))
    panes = read_specimens({"load": [1e3, 2e3, 3e3], "time": [9] * 3, "count": [2, 0, 3]}, "pressure")
    assert [one.load for one in panes.specimens] == [1e3] * 2 + [3e3] * 3 and not codes(panes, "warning")


def test_equal_failures_below_survivors_have_a_maximum():
    shape = dg.fit_strength(TABLES / "ties_with_survivors.csv").weibull.shape
    assert shape == close(scipy_shape([70] * 3, [90] * 2), 1e-4) == close(5.48, 1e-3)


def test_mixed_units_are_converted():
    found = records(TABLES / "mixed_units.csv")
    assert (found.unit, found.values) == ("MPa", close([78.4, 92.1, 65.5002, 101.7, 88], 1e-6))


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_curve_is_refused(saved, power, sign):
    times = np.arange(200) / 10
    loads = sign * (12 + 3200 * (times / 20) ** power + np.random.default_rng(1).normal(0, 4, 200))
    rows = [f'"{time}","{time / 25:.3f}","{load:.1f}"' for time, load in zip(times, loads, strict=True)]
    export = saved("\n".join(["Time,Extension,Load", "(s),(mm),(N)", *rows, '"20.0","0.8","3.0"']))
    for read in (records, lambda path: read_specimens(path, "force")):
        with pytest.raises(dg.InputError, match="curve of one test"):
            read(export)
    with pytest.raises(dg.InputError, match="curve of one test"):
        records(saved("Load (N)\n" + lines("{v:.1f}", loads), "alone.csv"))


@pytest.mark.parametrize("seed", range(40))
def test_true_specimens_are_all_kept(saved, seed):
    """Sorted or not, rounded or not, and however they are named."""
    random = np.random.default_rng(seed)
    values = np.round(80 * random.weibull(random.uniform(2, 12), random.integers(5, 300)), seed % 3) + 1
    values = np.sort(values) if seed % 2 else values
    pattern = ["{v}", "{n},{v}", "S-{n},{v}", "north,{v}"][seed // 2 % 4]
    header = "Label,Strength (MPa)\n" if "," in pattern else "Strength (MPa)\n"
    texts = [f"{value:.{seed % 3}f}" for value in values]
    assert records(saved(header + lines(pattern, texts))).values == close(values, 1e-9)


BLUEHILL = (
    "Sample file name,rings.is_flex\n\nResults Table 1\n"
    ",Specimen label,Force at Break (Standard),Flexure stress at Break (Standard),Modulus (Automatic)\n"
    ",,(N),(MPa),(MPa)\n" + lines('"{n}","","{f}","{v}","70100"') + '"Mean","","3471.26","84.05","70100"\n'
    '"Mean + 1 SD","","3962.3","95.94","70100"\n\nTime,Displacement,Force\n(s),(mm),(kN)\n"0.0","0.0","0.01"\n'
)
ZWICK = (
    '"Prüfnorm";"DIN EN 1288-3"\n"Nr";"Probenkennung";"Fmax";"σfM";"dL bei Fmax"\n"";"";"N";"MPa";"mm"\n'
    + lines("{n};G{n};{f};{v};1.{n}").replace(".", ",")
)
MTS = "Specimen #\tPeak Load\tPeak Stress\tStrain At Break\n\tN\tMPa\tmm/mm\n" + lines("{n}\t{f}\t{v}\t0.001")


@pytest.mark.parametrize(
    "text",
    [
        BLUEHILL,
        "Results Table 1\n,Maximum Flexure stress\n,(MPa)\n" + lines('"{n}","{v}"'),
        ZWICK + "x;;3471,3;84,1;1,5\ns;;491,0;11,9;0,3\nν;;14,15;14,15;20\n5%-Fraktil;;2450;59,4;\n",
        ZWICK + "\nSerie;;Fmax;σfM;dL bei Fmax\nn = 10;;N;MPa;mm\nx;;3471,3;84,1;1,5\ns;;491,0;11,9;0,3\n",
        MTS + "Mean\t3471.3\t84.05\t0.001\nStd. Dev.\t491.0\t11.89\t0\n% COV\t14.15\t14.15\t0\n",
        "Strength (MPa)\n" + lines("{v}") + "84.05\n11.89\n",
        "Strength (MPa)\n" + lines("{v}") + "840.5\n",
        "No,Strength (MPa)\n" + lines("{n},{v}", [*TEN, 84.05, 11.89]),
        "No,Strength (MPa)\n"
        + lines("{n},{v}", TEN[:5])
        + "M1,85.1\n"
        + lines("1{n},{v}", TEN[5:])
        + ",83.0\n",
    ],
)
def test_exports_of_machines_and_spreadsheets(saved, text):
    found = records(saved(text))
    assert (found.values.tolist(), found.unit, codes(found, "blocking")) == (TEN, "MPa", [])


@pytest.mark.parametrize(
    ("text", "wanted", "code"),
    [
        (
            "Strength (MPa),Code\n" + lines("{v},A", TEN[:7]) + lines("{v},Z", TEN[7:]),
            [],
            "column-may-matter",
        ),
        (
            "Strength (MPa),Note\n" + lines("{v},") + "120,did not break at the limit\n",
            [],
            "column-may-matter",
        ),
        ("Strength (MPa),Number\n50,1\n60,4\n70,9\n80,4\n90,1\n", [], "column-may-matter"),
        ("Strength (MPa),Glass\n50,AN\n90,HS\n180,FT\n", [], "column-may-matter"),
        ("Load (N),Time (s),Hold time (s)\n" + lines("{f},60,{n}0"), ["time"], "column-may-matter"),
        ("Load (N),CS (MPa)\n" + lines("{f},9{n}"), ["rcss"], "column-may-matter"),
        ("Load (N),h (mm)\n" + lines("{f},5.{n}"), ["thickness"], "column-may-matter"),
        ("Strength (MPa)\n" + lines("{v}") + "Strength (psi)\n9500\n", [], "block-not-read"),
        ("No,Strength\n,MPa\n" + lines("{n},{v}") + "No,Strength\n,ksi\n11,9.5\n", [], "block-not-read"),
        (
            "No,Strength (ksi)\n1,9.5\n\nNo,Strength (MPa),Batch\n" + lines("{n},{v},a"),
            [],
            "rows-above-header",
        ),
    ],
)
def test_what_could_change_the_answer_blocks(saved, text, wanted, code):
    assert codes(records(saved(text), wanted), "blocking") == [code]


def test_pasted_rows_and_headings_are_pointed_out(saved):
    assert codes(records(saved("No,Strength\n" + 2 * lines("{n},{v}"))), "warning") == ["specimen-repeated"]
    (notice,) = records(saved("No,Strength\n" + lines("{n},{v}") + "Series B,\n11,150\n")).notices
    assert "'Series B' is not applied" in notice.text


def test_a_column_that_describes_the_samples_is_harmless(saved):
    found = records(saved("Series,Glass,Strength\n" + lines("a,AN,{v}") + lines("b,FT,1{v}")))
    assert [notice.code for notice in found.notices] == ["unused-columns"]


def test_times_from_a_stopwatch():
    table = read_specimens({"load": [1e3, 2e3], "time (mm:ss)": ["1:04", "0:58,5"]}, "pressure")
    assert [one.time for one in table.specimens] == [64, 58.5]


def test_the_message_says_how_to_map_or_ignore_a_column(saved):
    path = saved("F,Event\n" + lines("{v},1", TEN[:8]) + lines("{v},0", TEN[8:]))
    refusal = cli("strength", path, "--column", "F").err
    assert "--column survived=Event" in refusal and "--ignore Event" in refusal
    mapped = cli("strength", path, "--column", "strength=F", "--column", "broken=Event", "--json").json
    assert mapped["weibull"]["shape"] == close(scipy_shape(TEN[:8], TEN[8:]), 1e-4)
    ignored = dg.fit_strength(path, columns={"strength": "F"}, ignore=["event"])
    assert ignored.weibull.shape == close(scipy_shape(TEN), 1e-4) and not codes(ignored, "blocking")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"strenght": "No"}}, "not a role.*Did you mean 'strength'"),
        ({"columns": {"strength": "F"}}, "no column 'F'"),
        ({"columns": {"rcss": "No", "thickness": "No"}}, "two roles"),
        ({"columns": {"rcss": "No"}, "ignore": ["No"]}, "both"),
        ({"columns": ["No"]}, "a header for each role"),
        ({"ignore": 3}, "a list of headers"),
    ],
)
def test_choices_that_cannot_be_followed_are_refused(saved, options, message):
    with pytest.raises(dg.InputError, match=message):
        dg.fit_strength(saved("No,Strength (MPa)\n" + lines("{n},{v}")), **options)


def test_no_output_replaces_a_file_that_the_table_names(tmp_path, saved):
    for name in ("excluded_history.csv", "h2.csv"):
        shutil.copy(TABLES / name, tmp_path)
    photo, table = saved("a crack", "3.png"), saved("Strength,Photo\n" + lines("{v},{n}.png"))
    runs = [
        cli(
            "fit",
            DEMOS / "window_tests.toml",
            tmp_path / "excluded_history.csv",
            "--csv",
            tmp_path / "h2.csv",
            "--resamples",
            99,
        ),
        cli("strength", table, "--plot", photo),
    ]
    assert all(run.status == 2 and "is an input" in run.err for run in runs)
    assert ((tmp_path / "h2.csv").read_text(), photo.read_text()) == (
        (TABLES / "h2.csv").read_text(),
        "a crack",
    )


def test_limits_are_checked_before_memory_is_taken(tmp_path, saved):
    ragged = saved("Strength (MPa)," + ",".join(f"c{n}" for n in range(1990)) + "\n" + "71.2,1\n" * 30_000)
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as book:
        row = '<table:table-row table:number-rows-repeated="1000000">'
        book.writestr(
            "content.xml",
            f'{row}<table:table-cell table:number-columns-repeated="999" office:value-type="float"/>',
        )
    tracemalloc.start()
    try:
        for path, cause in [
            (ragged, "1991 names, but most rows have only 2"),
            (TABLES / "stray_cell.xlsx", "row 1048576 and column 16384"),
            (tmp_path / "far.ods", "row 1000000 and column 999"),
            (saved("Strength,Count\n50,1e15\n60,3\n", "counts.csv"), "past the limit"),
        ]:
            with pytest.raises(dg.InputError, match=cause):
                records(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
