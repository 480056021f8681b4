import re
import tomllib

import pytest

import dolfinx_glass as dg
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from tests.support import cli, close

KINDS = ("window", "point-supported", "test-series")


@pytest.mark.parametrize("units", ["si", "us"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_case_and_all_that_it_offers_in_comments_are_valid(tmp_path, kind, units):
    path = dg.init(kind, tmp_path / "a.toml", units=units)[0]
    assert tomllib.loads(path.read_text("utf-8"))["pane"]["width"].endswith("mm" if units == "si" else "in")
    plain = load_case(path, alone())
    text = re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", path.read_text("utf-8"))
    path.write_text(re.sub(r"(?m)^nominal_thickness.*", "", text), "utf-8")
    assert load_case(path, alone()).glass.treatment.rcss != plain.glass.treatment.rcss


@pytest.mark.parametrize(("kind", "units"), [("window", "si"), ("point-supported", "us")])
def test_what_it_writes_passes_its_check(tmp_path, kind, units):
    written = cli("init", kind, tmp_path / "a.toml", "--display", units, "--json").json["files"]
    assert cli("check", *written, "--json").json["passes"]


def test_the_test_series_gives_the_published_fit(tmp_path):
    written = cli("init", "test-series", tmp_path / "a.toml", "--json").json
    assert "EXAMPLE" in written["warnings"][0]
    assert cli("fit", *written["files"], "--resamples", 99, "--json").json["flaws"]["m"] == close(5.74, 0.01)


@pytest.mark.parametrize("existing", ["a.toml", "a.csv"])
def test_it_overwrites_nothing_and_leaves_no_half(tmp_path, existing):
    (tmp_path / existing).write_text("mine")
    run = cli("init", "test-series", tmp_path / "a.toml")
    assert run.status == 2 and f"{existing}: this file exists" in run.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {existing: "mine"}


@pytest.mark.parametrize(("name", "message"), [("a.csv", "ends in .toml"), ("no/a.toml", "does not exist")])
def test_bad_names_are_refused(tmp_path, name, message):
    run = cli("init", "window", tmp_path / name)
    assert run.status == 2 and message in run.err


@pytest.mark.mpi
def test_one_rank_writes(shared_path):
    assert dg.init("window", shared_path / "a.toml")[0].read_text("utf-8").count("[pane]") == 1
