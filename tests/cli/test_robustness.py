"""Whatever the input and wherever the output goes, the command ends with a message and loses nothing."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from dolfinx_glass.analysis.review.loads import implausible_load_notices
from dolfinx_glass.cli import datasets
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.plots import literal, save_figure
from tests.support import DEMOS, cli, pane_case

WINDOW = (DEMOS / "window.toml").read_text()


@pytest.mark.parametrize(("redirection", "cause"), [(">/dev/full", "No space"), (">&-", "closed")])
def test_a_full_or_closed_standard_output(redirection, cause):
    command = ["sh", "-c", f'"$0" -m dolfinx_glass datasets {redirection}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_an_unforeseen_fault_is_one_message_and_its_own_status(monkeypatch):
    monkeypatch.setattr(datasets, "run", lambda arguments: 1 / 0)
    monkeypatch.delenv("DOLFINX_GLASS_DEBUG", raising=False)
    run = cli("datasets")
    assert (run.status, run.out, run.err.count("\n"), "ZeroDivisionError" in run.err) == (1, "", 1, True)
    monkeypatch.setenv("DOLFINX_GLASS_DEBUG", "1")
    assert "Traceback" in cli("datasets").err


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("width = " + "9" * 5000, "thousands of digits"),
        ('''width = "3'-6""''', '"3 ft 6 in"'),
        ('outline = "~nobody-at-all/a.dxf"', "name of a file"),
        (f'outline = "{"a" * 300}.dxf"', "name of a file"),
        ('width = "1e300 m"', "too large"),
        ('widht = "1 m"', "Did you mean 'width'"),
        ('width = "1500 mm"\n[pane.frit]', "frit: unknown key"),
    ],
)
def test_odd_cases_name_their_cause(tmp_path, new, cause):
    (tmp_path / "case.toml").write_text(WINDOW.replace('width = "1500 mm"', new))
    run = cli("check", tmp_path / "case.toml")
    assert (run.status, cause in run.err) == (2, True), run.err


def test_a_file_that_only_an_included_file_names_is_not_overwritten(tmp_path):
    nodes = "*NODE\n1, 0, 0\n2, 500, 0\n3, 500, 500\n4, 0, 500\n"
    (tmp_path / "nodes.csv").write_text(nodes)
    (tmp_path / "pane.inp").write_text("*INCLUDE, INPUT=nodes.csv\n*ELEMENT, TYPE=S4\n1, 1, 2, 3, 4\n")
    case = WINDOW.replace('width = "1500 mm"', 'mesh = "pane.inp"').replace(
        'height = "1200 mm"', 'units = "mm"'
    )
    (tmp_path / "case.toml").write_text(case)
    run = cli("check", tmp_path / "case.toml", "--nodal", tmp_path / "nodes.csv")
    assert (run.status, "is an input" in run.err) == (2, True), run.err
    assert (tmp_path / "nodes.csv").read_text() == nodes


def test_control_characters_reach_neither_a_picture_nor_the_terminal(tmp_path, recwarn):
    figure = Figure("", lambda canvas: canvas.suptitle(literal("A\x1b[2J $x")))
    save_figure(figure, tmp_path / "a.svg")
    ElementTree.parse(tmp_path / "a.svg")
    assert not recwarn.list
    assert "\x1b" not in cli("datasets", "--\x1b[2J").err


@pytest.mark.parametrize(("value", "codes"), [("2.500 Pa", ["implausible-load"]), ("2500 Pa", [])])
def test_a_point_that_was_meant_for_thousands(value, codes):
    case = load_case(pane_case(pressure=value), alone())
    assert [notice.code for notice in implausible_load_notices(case)] == codes
