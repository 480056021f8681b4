"""Every demo runs, serially and on two ranks, and says the same. That takes minutes: `pytest -m slow`."""

import re
import tomllib

import pytest

from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from tests.support import DEMOS, ROOT, close, python

CASES, SCRIPTS = sorted(DEMOS.glob("*.toml")), sorted(DEMOS.glob("*.py"))
NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?")


def numbers_printed(demo, ranks, folder):
    command = [demo] if demo.suffix == ".py" else ["-m", "dolfinx_glass", "check", demo]
    run = python(*command, ranks=ranks, cwd=folder)
    assert run.status == 0, run.out + run.err
    return [float(number) for number in NUMBER.findall(run.out)]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_each_case_is_valid(path):
    layout = lay_out(load_case(path, alone()))
    assert len(layout.support_places) == len(tomllib.loads(path.read_text())["supports"])


def test_a_users_own_plate_is_near_beam_theory():
    """The manual's test runs it under mpirun, and holds the gallery to what it prints."""
    peak = float(re.search(r"^peak stress (\S+) MPa", (ROOT / "docs" / "gallery.md").read_text(), re.M)[1])
    assert 1 < peak / (0.75 * 4e-3 * (800 / 9.02) ** 2) < 1.05  # Free edges take a little more than the mean.


def test_a_fit_on_a_users_own_model_finds_the_flaws_that_made_its_tests(tmp_path):
    low, high, true_m, design_load, true_load = numbers_printed(DEMOS / "own_fit.py", 2, tmp_path)[-5:]
    assert low < true_m < high
    assert design_load == close(true_load, 0.15)


@pytest.mark.slow
@pytest.mark.parametrize("demo", CASES + SCRIPTS, ids=lambda path: path.name)
def test_two_ranks_say_the_same_as_one(demo, tmp_path):
    serial = numbers_printed(demo, 1, tmp_path)
    assert serial
    assert numbers_printed(demo, 2, tmp_path) == close(serial, 1e-3)
