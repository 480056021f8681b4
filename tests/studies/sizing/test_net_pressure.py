"""The estimates that rule build-ups out, against the coupled finite elements of `check`."""

import random

import pytest

import dolfinx_glass as dg
from dolfinx_glass.model.build_ups import BuildUp
from dolfinx_glass.parallel import alone
from dolfinx_glass.studies.sizing import schedule as sizing
from dolfinx_glass.studies.sizing.net_pressure import SimilarSheets, is_estimable
from tests.laminate_support import codes, laminate_case, pressure
from tests.support import close, pane_case

WEIGHT = {"kind": "self-weight", "slope": "30 deg", "duration": "50 years", "permanent": True}
SUMMER = {"kind": "climate", "preset": "summer", "duration": "8 h"}
TWO_SIDES = [{"kind": "simple", "on": ["left", "right"]}]


def strict(tables):
    """With a limit that nothing meets, so that the estimate comes back without its allowance."""
    return dg.Case.of(tables | {"design": {"deflection_limit": "0.01 mm"}})


@pytest.mark.parametrize(
    "tables",
    [
        laminate_case("3 / 16 / 5", 1.2, 1.8, -1700.0),
        laminate_case("4 / 12 / 3 / 14 / 6", 0.9, 0.6, loads=[pressure(3e3, 3.0, side="back")]),
        laminate_case("6 HS / 16 / 4", 0.5, 0.7, loads=[SUMMER, WEIGHT]),
        laminate_case("19 / 16 / 15", 0.3, 0.5, loads=[SUMMER]),
        pane_case(1.0, 0.7, 8e-3, 2000.0, supports=TWO_SIDES),
        pane_case(supports=[{"kind": "clamped", "on": "edges", "in_plane": "fixed"}]),
    ],
    ids=["double", "triple", "climate", "stocky", "two sides", "clamped"],
)
def test_an_estimate_is_within_its_allowance(tables):
    case = strict(tables)
    assert is_estimable(case)
    estimate = SimilarSheets(case).estimate([case], BuildUp.of(case))
    full = sizing.check_thickness(case, BuildUp.of(case), alone())
    assert estimate.is_estimate and not full.is_estimate
    assert estimate.deflection == close(full.deflection, 0.01)
    assert estimate.max_stress == close(full.max_stress, 0.03)
    assert estimate.probability ** (1 / 7) == close(full.probability ** (1 / 7), 0.01)


@pytest.mark.parametrize(
    "tables",
    [
        laminate_case("44.2"),
        laminate_case("4 / 16 / 4", supports=TWO_SIDES),
        pane_case(thickness=0.05, supports=TWO_SIDES),
        pane_case(thickness=2e-3, pressure=8e3),
    ],
    ids=["laminate", "free seal", "stocky", "too thin"],
)
def test_no_estimate_is_made_of_what_is_not_similar(tables):
    case = strict(tables)
    assert SimilarSheets(case).estimate([case], BuildUp.of(case)) is None


@pytest.mark.parametrize("seed", range(2))
def test_estimates_do_not_change_the_choice(seed, monkeypatch):
    draw = random.Random(seed)
    case = laminate_case("4 / 16 / 4", draw.uniform(0.6, 1.0), draw.uniform(0.6, 1.0), draw.uniform(5e3, 7e3))
    options = {"glass": "annealed", "thicknesses": ["3 mm", "4 mm", "6 mm"]}
    quick = dg.size(case, **options)
    monkeypatch.setattr(sizing, "is_estimable", lambda _: False)
    slow = dg.size(case, **options)
    ours, theirs = (one.panes[0].choices["annealed"] for one in (quick, slow))
    assert (ours.chosen.layup, ours.chosen.is_estimate) == (theirs.chosen.layup, False)
    assert "estimated-trial" in codes(quick) - codes(slow)
