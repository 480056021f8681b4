import runpy
import tomllib

import pytest

import dolfinx_glass as dg
from tests.rig_specimens import RING_FLAGS
from tests.support import DEMOS, cli, close, pane_case

SAMPLES, RINGS = DEMOS / "strength_samples.csv", DEMOS / "ring_tests.csv"
FIVE = "41\n52\n47\n66\n58\n"


@pytest.fixture
def table(tmp_path):
    def written(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return written


def test_published_samples():
    """Fuller et al. (1994) and Smith and Naylor (1987); the reference fits are SciPy's."""
    both = cli("strength", SAMPLES, "--json").json
    fits = {
        sample["name"]: (sample["count"], sample["weibull"]["shape"], sample["weibull"]["scale"])
        for sample in both["samples"]
    }
    assert fits["fuller1994"] == pytest.approx((31, 4.635, 33.674), abs=5e-4)
    assert fits["smith_naylor_fibres"] == (
        63,
        pytest.approx(5.781, abs=5e-4),
        pytest.approx(1.6281, abs=5e-5),
    )
    assert both["unit"] is None
    assert both["weibull"] is None
    assert (
        cli("strength", SAMPLES, "--sample", "fuller1994", "--json").json["weibull"]
        == both["samples"][0]["weibull"]
    )


def test_the_demo_table_draws_no_notice_about_its_comments():
    assert "rows-above-header" not in {notice.code for notice in dg.fit_strength(RINGS).notices}


def test_printed_flaws_go_into_a_case():
    arguments = ("strength", RINGS, *RING_FLAGS, "--stress-rate", "2 MPa/s")
    lines = [
        line for line in cli(*arguments, "--display", "us").out.splitlines() if line.startswith("surface =")
    ]
    printed, growth, exact = (
        dg.check(pane_case(flaws=flaws)).probability
        for flaws in (*map(tomllib.loads, lines), cli(*arguments, "--json").json["flaws"])
    )
    assert printed == close(exact, 1e-4)
    assert growth == close(exact, 2e-3)


@pytest.mark.parametrize(
    "text",
    [
        "Sample;Bending strength [ksi];Censored\nA;41,0;\nB;52,0;\nC;47,0;\nD;66,0;ja\nE;58,0;\nMean;52,8;\n",
        "No,fb (ksi),Status\n1,41,F\n2,52,F\n3,47,F\n4,66,S\n5,58,F\n",
        "strength_ksi,broken,excluded\n41,1,0\n52,1,0\n47,1,0\n66,0,0\n58,1,0\n3,1,1\n",
    ],
)
def test_tables_as_people_type_them(table, text):
    printed = cli("strength", table(text), "--json").json
    assert printed["unit"] == "ksi"
    assert (
        printed["weibull"]["scale"]
        == dg.fit_strength([41, 52, 47, 66, 58], survived=[0, 0, 0, 1, 0]).weibull.scale
    )


@pytest.mark.parametrize(
    ("text", "flags", "status", "message"),
    [
        (f"strength\n{FIVE}", RING_FLAGS, 2, "--unit MPa"),
        (f"strength\n{FIVE}", ["--stress-rate", "2 MPa/s", "--to-duration", "3 s"], 2, "--unit MPa"),
        (f"strength (MPa)\n{FIVE}", ["--unit", "ksi"], 2, "it is in MPa"),
        (f"strength (MPa)\n{FIVE}", ["--to-duration", "3 s"], 2, "row 2: how fast"),
        (f"strength (MPa)\n{FIVE}", ["--to-area", "1 m^2"], 2, "--rig or --area"),
        (f"strength (MPa)\n{FIVE}", ["--fractile", "5"], 2, "write 0.05"),
        (f"strength (MPa)\n{FIVE}", ["--span", "1 m"], 2, "describes a rig"),
        (f"strength (MPa)\n{FIVE}", ["--rig", "four-point", "--span", "1 m"], 2, "needs --load-span"),
        (f"strength (MPa)\n{FIVE}", [*RING_FLAGS, "--at-origin"], 2, "Origin distance"),
        (
            f"strength (MPa)\n{FIVE}",
            ["--rcss", "24 MPa", "--stress-rate", "2 MPa/s", "--to-duration", "3 s"],
            2,
            "annealed",
        ),
        (f"load (N)\n{FIVE}", RING_FLAGS, 2, "implausible"),
        (f"load (kPa)\n{FIVE}", RING_FLAGS, 2, "needs a force"),
        ("strength\n41\n-52\n47\n", [], 2, "row 3"),
        ("strength\n41\n52\n", [], 2, "at least 3"),
        ("a,b\n1,2\n3,4\n5,6\n", [], 2, "--column"),
        ("strength,origin\n41,edge\n52,middle\n47,edge\n", [], 2, "surface, edge or other"),
        ("strength\n40\n40\n40\n", [], 3, "no maximum"),
        ("strength,survived\n40,1\n41,1\n42,0\n", [], 3, "only 1 of 3"),
    ],
)
def test_refusals(table, text, flags, status, message):
    run = cli("strength", table(text), *flags)
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_rows_left_out_are_named(table):
    warnings = cli("strength", table(f"strength\n{FIVE}>70\n"), "--json").json["warnings"]
    assert "row 7" in warnings[0]
    assert "survived" in warnings[1]


def test_report_keeps_names_as_text_and_spares_the_input(table, tmp_path):
    path = table("batch,strength\n" + "".join(f"<b>$x^$,{value}\n" for value in FIVE.split()))
    assert cli("strength", path, "--report", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "&lt;b&gt;" in page
    assert "data:image/png" in page
    assert "will not be overwritten" in cli("strength", path, "--report", path).err


def test_demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(DEMOS / "ring_tests.py"))
    low, high = names["tests"].sample.flaws["surface"].m_interval
    assert low < 6 < high
    assert 0 < names["window"].probability < 1
    assert (tmp_path / "output" / "ring_tests.html").stat().st_size > 10_000
