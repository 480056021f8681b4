"""Reactions against statics, and against the plates of Timoshenko and Woinowsky-Krieger (1959)."""

import numpy as np
import pytest

from tests.support import SIDES, analysis_of, close, pane_case

SMALL = 0.01
"""A pressure under which the response is linear."""


def reactions(case, refinement=1, theory="plate"):
    analysis = analysis_of(case, refinement, theory)
    analysis.solve_or_raise()
    return analysis.reactions(1.0)


def square(kind, **tables):
    return (
        pane_case(
            1.0, 1.0, 0.003, SMALL, supports=[{"kind": kind, "on": SIDES}], glass={"poissons_ratio": 0.3}
        )
        | tables
    )


@pytest.mark.parametrize("refinement", [1, 3])
@pytest.mark.parametrize("kind", ["grid", "triangles"])
def test_the_edge_and_corner_forces_of_a_simply_supported_square(kind, refinement):
    polygon = {"pane": {"polygon": [[0, 0], [1, 0], [1, 1], [0, 1]], "thickness": 0.003}}
    left = reactions(square("simple", **polygon if kind == "triangles" else {}), refinement)["left"]
    assert left.force_per_length[1] == close(0.420 * SMALL, 0.01)  # Table 8
    assert left.force_per_length[0] > 0
    assert left.end_force == close((-0.065 / 2 * SMALL,) * 2, 0.04)
    assert left.moment_per_length == pytest.approx((0, 0), abs=1e-6 * SMALL)


def test_the_moment_along_a_clamped_square():
    for reaction in reactions(square("clamped"), 2).values():
        assert reaction.moment_per_length[1] == close(0.0513 * SMALL, 0.015)  # Table 35


@pytest.mark.parametrize(
    ("support", "lever"),
    [
        ({"kind": "clamped", "on": "top"}, 0.5),
        ({"kind": "shoe", "on": "top", "depth": 0.1}, 0.5),
        ({"kind": "gasket", "on": "top", "stiffness": 5e7, "rotational_stiffness": 1e5}, 0.5),
    ],
)
def test_a_cantilever_has_the_same_force_and_moment_all_along(support, lever):
    loads = [{"kind": "line", "on": "bottom", "value": "2 N/m", "duration": 3.0}]
    case = pane_case(0.8, 0.5, 0.01, supports=[support], loads=loads, glass={"poissons_ratio": 0.0})
    (reaction,) = reactions(case).values()
    assert reaction.force_per_length == close((2, 2), 0.03)
    assert reaction.moment_per_length == close((2 * lever,) * 2, 0.01)


def test_a_mullion_carries_a_one_way_span_evenly():
    supports = [{"kind": "beam", "on": ["left", "right"], "bending_stiffness": 1e7}]
    left = reactions(pane_case(1.0, 2.0, 0.006, SMALL, supports=supports, glass={"poissons_ratio": 0.0}))[
        "left"
    ]
    assert left.force[2] == close(SMALL, 1e-6)
    assert left.force_per_length == close((SMALL / 2,) * 2, 0.01)


@pytest.mark.parametrize("seed", range(4))
def test_forces_and_moments_balance_the_load(seed):
    random = np.random.default_rng(seed)
    kinds = [
        {"kind": "clamped", "in_plane": "fixed"},
        {"kind": "simple"},
        {"kind": "beam", "bending_stiffness": 1e3},
        {"kind": "gasket", "rubber": {"hardness": 60, "width": 0.02, "thickness": 0.003}, "contact": "back"},
    ]
    supports = [kind | {"on": side} for kind, side in zip(kinds, random.permutation(SIDES), strict=True)]
    x, y = (random.uniform(0.1, 0.4) if seed % 2 else 0.25 for _ in "xy")
    patch = {
        "kind": "patch",
        "value": "0.01 N",
        "x": x,
        "y": y,
        "width": 0.15,
        "height": 0.15,
        "duration": 3.0,
    }
    all_reactions = reactions(pane_case(0.5, 0.5, 0.006, supports=supports, loads=[patch]), 0).values()
    assert sum(reaction.force for reaction in all_reactions) == pytest.approx([0, 0, 0.01], abs=1e-7)
    moment = sum(
        reaction.moment + np.cross(reaction.centre - [x, y, 0], reaction.force) for reaction in all_reactions
    )
    assert moment == pytest.approx([0, 0, 0], abs=1e-7)


def test_a_quarter_gives_the_reactions_of_the_whole():
    quarter, whole = (reactions(square("clamped", analysis={"symmetry": flag})) for flag in (True, False))
    for side in SIDES:
        for key in ("force", "moment", "force_per_length", "moment_per_length", "end_force"):
            assert getattr(quarter[side], key) == pytest.approx(getattr(whole[side], key), abs=2e-4 * SMALL)


def test_a_side_and_its_rounded_corner_do_not_clamp_the_pane_where_they_meet():
    """Their facets' tangents differ a little. Two holds against twist would then pull against each other."""
    case = pane_case(0.6, 0.5, 4e-3, 100.0, supports=[{"kind": "simple", "on": "edges"}])
    case["pane"]["corner_radius"] = 0.08
    analysis = analysis_of(case, 0)
    analysis.solve_or_raise(1.0)
    whole_load = 100.0 * 0.6 * 0.5
    for reaction in analysis.reactions(1.0).values():
        assert abs(reaction.moment).max() < 0.01 * whole_load * 0.6
        assert max(map(abs, reaction.end_force)) < 0.1 * whole_load
