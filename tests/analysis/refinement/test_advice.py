"""Each piece of advice works when it is followed to the letter."""

import re
import tomllib

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.refinement import static
from tests.support import ROOT, close, pane_case

CASES = ROOT / "tests" / "data" / "verdicts"
TROUBLE = {
    "support-spike",
    "risk-not-converged",
    "stress-not-converged",
    "resistance-not-converged",
    "sharp-corner",
}


def troubles(result):
    return [notice for notice in result.notices if notice.code in TROUBLE]


def advised_keys(notice):
    return tomllib.loads("\n".join(re.findall(r"`(\w+ = [^`]*)`", notice.text)))


def followed(case, notice):
    """The case with the advised support in place of the one that the notice names."""
    index = int(re.search(r"In place of supports\[(\d+)\]", notice.text)[1]) - 1
    supports = list(case["supports"])
    place = {key: value for key, value in supports[index].items() if key in ("on", "start", "end")}
    supports[index] = place | advised_keys(notice)
    return case | {"supports": supports}


@pytest.fixture
def two_meshes(monkeypatch):
    """A singular spot converges on no mesh, so the time to find that out can be saved."""
    monkeypatch.setattr(static, "_MOST_REFINEMENTS", 1)
    return monkeypatch.undo


def test_a_blunt_corner_on_a_gasket(two_meshes):
    case = tomllib.loads((CASES / "obtuse_corner.toml").read_text())
    (spike,) = (notice for notice in dg.check(case).notices if notice.code == "support-spike")
    assert (spike.place, "(1500, 1200) mm" in spike.text) == ("supports[1]", True)
    two_meshes()
    result = dg.check(followed(case, spike))
    assert (troubles(result), result.passes) == ([], True)
    assert (result.max_stress, result.resistance.load) == close((42e6, 9.4e3), 0.03)


@pytest.mark.parametrize(
    "support",
    [{}, {"kind": "gasket", "stiffness": "500 N/mm^2", "rotational_stiffness": "400 kN*m/m"}],
    ids=["clamped", "gasket"],
)
def test_a_raked_balustrade_in_a_shoe(support, two_meshes):
    case = tomllib.loads((CASES / "stair_balustrade.toml").read_text())
    case["supports"][0] |= support
    advice = next(notice for notice in troubles(dg.check(case)) if "In place of" in notice.text)
    assert advised_keys(advice)["kind"] == "shoe"
    if not support:
        two_meshes()
        assert troubles(dg.check(followed(case, advice))) == []


def test_a_line_that_ends_inside_the_pane_as_a_gasket(two_meshes):
    line = {"kind": "line", "start": [0.1, 0.5], "end": [0.3, 0.5]}
    case = pane_case(0.6, 0.6, 0.012, 5e3, supports=[{"kind": "simple", "on": "bottom"}, line])
    advice = next(notice for notice in troubles(dg.check(case)) if "In place of" in notice.text)
    two_meshes()
    assert troubles(dg.check(followed(case, advice))) == []


def test_a_sharp_notch_with_a_radius(two_meshes):
    notch = {"x": 0.3, "y": 0.0, "width": 0.1, "depth": 0.06}
    case = pane_case(0.6, 0.3, 0.01, supports=[{"kind": "simple", "on": ["left", "right"]}])
    sharp = dg.check(case | {"pane": case["pane"] | {"notches": [notch]}})
    assert not sharp.passes
    assert all("real radius" in notice.text for notice in troubles(sharp))
    two_meshes()
    assert troubles(dg.check(case | {"pane": case["pane"] | {"notches": [notch | {"radius": 0.02}]}})) == []


def test_a_finer_start(two_meshes):
    case = pane_case(analysis={"tolerance": 5e-4})
    advice = troubles(dg.check(case))[0]
    assert troubles(dg.check(case | {"analysis": case["analysis"] | advised_keys(advice)})) == []
