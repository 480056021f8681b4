"""Holes, each kind of support and load, and the line integrals, through whole cases."""

import math

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.strength.risk import region_risks
from tests.support import DEMOS, SIDES, analysis_of, close, outside_file, pane_case, stress_at

E, NU = 71.7e9, 0.22
LINE_FLAWS = {"m": 8, "k": 1e-17, "units": "N-mm", "duration": "3 s"}


def load(kind, value, **where):
    return {"kind": kind, "value": value, "duration": 3.0} | where


def solved(case, refinement=0):
    analysis = analysis_of(case, refinement)
    return analysis, analysis.history().fields[0], analysis.max_deflection(1.0)[0]


def resultant(analysis):
    return sum(reaction.force for reaction in analysis.reactions(1.0).values())


def test_a_pane_on_ball_joints_against_calculix():
    result = dg.check(DEMOS / "point_supported.toml")  # CalculiX 2.20, S8R
    assert result.risk.surface == close(0.00246, 0.03)
    assert result.max_deflection == close(12.68e-3, 0.01)
    assert (result.risk.edges, result.risk.holes) == (None, None)
    assert [notice.code for notice in result.notices].count("edges-not-counted") == 2
    share = 1500 * (1.5 - math.pi * 0.036**2) / 4
    assert result.reactions == {f"hole {n}": pytest.approx((0, 0, share), abs=1e-3) for n in range(1, 5)}


@pytest.mark.parametrize("demo", ["from_dxf", "from_mesh"])
def test_the_same_pane_from_a_drawing_and_from_a_mesh(demo):
    analysis, _, deflection = solved(DEMOS / f"{demo}.toml")
    own, _, own_deflection = solved(DEMOS / "point_supported.toml")
    risk, own_risk = (sum(region_risks(a.history(), a.case.strength).values()) for a in (analysis, own))
    assert (risk, deflection) == (close(own_risk, 0.005), close(own_deflection, 0.001))
    assert len(analysis.reactions(1.0)) == 4


def bolted(support, **tables):
    holes = [{"x": x, "y": y, "diameter": 0.04} for x in (0.1, 0.7) for y in (0.1, 0.5)]
    pane = {"width": 0.8, "height": 0.6, "thickness": 0.01, "holes": holes}
    return pane_case(pressure=1000.0, pane=pane, supports=[{"on": "holes"} | support]) | tables


@pytest.mark.mpi
def test_holes_and_edges_on_any_number_of_ranks(comm):
    case = bolted({"kind": "point", "in_plane": "fixed"}, flaws={"edges": LINE_FLAWS, "holes": LINE_FLAWS})
    alone, spread = analysis_of(case, 0), analysis_of(case, 0, comm=comm)
    risks = region_risks(alone.history(), alone.case.strength)
    assert len(risks) == 10
    assert region_risks(spread.history(), alone.case.strength) == close(risks, 1e-6)
    assert spread.reactions(1.0)["hole 4"].force == close(alone.reactions(1.0)["hole 4"].force, 1e-6)


def test_washers_clamps_and_springs_order_the_deflection():
    _, rim_field, rim = solved(bolted({"kind": "point"}))
    _, washer_field, washer = solved(bolted({"kind": "point", "diameter": 0.08}))
    analysis, _, clamped = solved(bolted({"kind": "clamped"}))
    _, _, sprung = solved(bolted({"kind": "spring", "stiffness": 1e5}))
    _, _, half_clamped = solved(bolted({"kind": "spring", "stiffness": 1e12, "rotational_stiffness": 3e3}))
    assert clamped < half_clamped < washer < rim
    assert washer_field.peak("hole 1").stress < rim_field.peak("hole 1").stress
    assert sprung - rim == close(resultant(analysis)[2] / 4 / 1e5, 1e-4)


def test_the_edge_integral_of_a_beam_in_closed_form():
    span, width, t, q = 1.0, 0.1, 0.012, 4000.0
    supports = [{"kind": "simple", "on": ["left", "right"]}]
    case = pane_case(
        span, width, t, q, supports=supports, glass={"poissons_ratio": 0.0}, flaws={"edges": LINE_FLAWS}
    )
    result = dg.check(case)
    # The mean of (4 s (1 − s))⁸ is a beta function. One arris of each long edge is in tension.
    mean = 4**8 * math.factorial(8) ** 2 / math.factorial(17)
    assert result.risk.edges == close(1e-17 * 2 * 1000 * (0.75 * q * span**2 / t**2 / 1e6) ** 8 * mean, 2e-3)
    assert not any("NOT COUNTED" in warning for warning in result.warnings)


def test_a_fin_bends_in_its_plane_like_a_beam():
    analysis, field, deflection = solved(DEMOS / "fin.toml")
    span, depth, t, q = 3.85, 0.35, 0.01826, 12e3
    assert field.peak("bottom").stress == close(6 * q * (span**2 / 8 - 0.075**2 / 2) / (t * depth**2), 0.01)
    assert deflection == close(5 * q * span**4 / (32 * E * t * depth**3), 0.03)  # Shear adds 2 %.
    assert resultant(analysis) == pytest.approx([0, 4 * q, 0], abs=1e-3)


def test_a_slender_fin_buckles_sideways():
    # Prandtl's cantilever: P = 4.013 √(EI GJ) / L², with the load spread over the end.
    length, depth, t = 2.0, 0.15, 0.003
    supports = [{"kind": "clamped", "on": "left", "in_plane": "fixed"}]
    analysis = analysis_of(
        pane_case(
            length,
            depth,
            t,
            supports=supports,
            loads=[load("line", "1 N", on="right", direction="-y")],
            glass={"poissons_ratio": 0.0},
        ),
        0,
    )
    analysis.reach(100.0)
    assert analysis.limit.cause == "buckling"
    assert analysis.limit.level == close(
        4.013 * E * depth * t**3 / math.sqrt(72) / length**2, 0.05
    )  # Warping adds 4 %.


def test_a_ring_on_a_ring_in_closed_form():
    outer, support, ring, t, force = 0.1, 0.08, 0.03, 0.005, 10.0
    centre = {"x": outer, "y": outer}
    case = {
        "pane": {"diameter": 2 * outer, "thickness": t},
        "supports": [{"kind": "ring", "diameter": 2 * support} | centre],
        "loads": [load("ring", force, diameter=2 * ring, **centre)],
    }
    analysis, field, _ = solved(case)
    exact = (
        3
        * force
        / (2 * math.pi * t**2)
        * ((1 + NU) * math.log(support / ring) + (1 - NU) * (support**2 - ring**2) / (2 * outer**2))
    )
    assert stress_at(field, "back", outer, outer, 0.025)[:2] == close([exact] * 2, 2e-3)
    assert resultant(analysis)[2] == close(force, 1e-6)


def test_a_gasket_sinks_and_restrains_as_beam_theory_says():
    span, t, q, stiffness, rotational = 1.0, 0.01, 10.0, 1e5, 8e3
    supports = [
        {
            "kind": "gasket",
            "on": ["left", "right"],
            "stiffness": stiffness,
            "rotational_stiffness": rotational,
        }
    ]
    _, _, deflection = solved(pane_case(span, 0.3, t, q, supports=supports, glass={"poissons_ratio": 0.0}))
    rigidity = E * t**3 / 12
    end_moment = q * span**2 / 12 / (1 + 2 * rigidity / (rotational * span))
    assert deflection == close(
        q * span / 2 / stiffness + (5 * q * span**4 / 384 - end_moment * span**2 / 8) / rigidity, 1e-3
    )


def test_pads_and_edge_clamps_balance_force_and_moment():
    supports = [
        {"kind": "pad", "x": 0.1, "y": 0.1, "diameter": 0.08, "name": "a"},
        {
            "kind": "pad",
            "x": 0.9,
            "y": 0.1,
            "width": 0.08,
            "height": 0.06,
            "stiffness": "0.01 N/mm^3",
            "name": "b",
        },
        {"kind": "spring", "x": 0.5, "y": 0.5, "diameter": 0.08, "stiffness": "1 kN/mm", "name": "c"},
    ]
    analysis, _, _ = solved(
        pane_case(
            1.0, 0.6, 0.019, supports=supports, loads=[load("patch", 100.0, x=0.4, y=0.2, diameter=0.1)]
        )
    )
    assert [reaction.force[2] for reaction in analysis.reactions(1.0).values()] == close([50, 25, 25], 2e-3)
    clamp = [{"kind": "edge-clamp", "x": 0.03, "y": 0.1, "width": 0.06, "height": 0.2}]
    _, field, _ = solved(
        pane_case(
            0.6,
            0.2,
            0.012,
            supports=clamp,
            loads=[load("line", "50 N/m", on="right")],
            glass={"poissons_ratio": 0.0},
        )
    )
    assert stress_at(field, "front", 0.3, 0.1, 0.08)[0] == close(6 * 50 * 0.3 / 0.012**2, 1e-3)


def test_self_weight_at_a_slope():
    weight = 2500 * 9.80665 * 5.56e-3 * 1.8
    loads = [{"kind": "self-weight", "slope": "30 deg", "duration": "50 years"}]
    standing = [
        {"kind": "simple", "on": "bottom", "in_plane": "y"},
        {"kind": "simple", "on": ["left", "right", "top"]},
    ]
    analysis, _, _ = solved(pane_case(supports=standing, loads=loads))
    assert resultant(analysis) == pytest.approx([0, weight / 2, weight * math.sqrt(0.75)], abs=1e-4)
    slipping, _, _ = solved(pane_case(loads=loads))
    assert resultant(slipping)[1:] == pytest.approx([0, weight * math.sqrt(0.75)], abs=1e-4)
    assert "along the slope is not counted" in dg.check(pane_case(loads=loads)).stress.warnings[0]


def test_a_declared_quarter_counts_as_the_whole_pane():
    # The figure pins our own output for the whole window.
    supports = [{"kind": "simple", "on": ["left", "bottom"]}, {"kind": "symmetry", "on": ["right", "top"]}]
    result = dg.check(pane_case(0.75, 0.6, supports=supports))
    assert result.probability == close(0.00794, 2e-3)
    assert [region.name for region in result.regions] == ["front", "back", "bottom", "left"]
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("loads", "cuts"),
    [
        ([load("patch", 500.0, x=0.75, y=0.6, diameter=0.2)], 2),
        ([load("patch", 500.0, x=0.75, y=0.3, width=0.2, height=0.1)], 1),
        ([load("line", "500 N", start=[0.75, 0.2], end=[0.75, 1.0])], 1),
        ([load("patch", 500.0, x=x, y=0.6, diameter=0.2) for x in (0.4, 1.1)], 2),
        ([load("patch", f, x=x, y=0.6, diameter=0.2) for x, f in ((0.4, 500.0), (1.1, 400.0))], 1),
        (
            [load("line", "500 N", on=side, direction=way) for side, way in (("left", "x"), ("right", "-x"))],
            2,
        ),
    ],
)
def test_symmetry_is_used_only_where_the_loads_have_it(loads, cuts):
    analysis, _, _ = solved(pane_case(thickness=0.012, loads=loads))
    pushed = sum(float(str(entry["value"]).split()[0]) for entry in loads if "direction" not in entry)
    assert len(analysis.model.cuts) == cuts
    assert resultant(analysis)[2] == pytest.approx(pushed, abs=1e-3)


def test_a_sharp_notch_is_named_as_singular_and_a_round_one_converges():
    def notched(**radius):
        notch = {"x": 0.4, "y": 0.0, "width": 0.1, "depth": 0.06} | radius
        pane = {"width": 0.8, "height": 0.3, "thickness": 0.012, "notches": [notch]}
        return dg.check(
            pane_case(
                pane=pane, supports=[{"kind": "simple", "on": ["left", "right"]}], flaws={"edges": LINE_FLAWS}
            )
        )

    sharp, rounded = notched(), notched(radius=0.03)
    assert not sharp.discretisation.converged
    assert "(350, 60) mm. That is a sharp re-entrant corner" in sharp.warnings[0]
    assert (rounded.discretisation.converged, rounded.warnings, rounded.governing.name[:4]) == (
        True,
        (),
        "edge",
    )


def test_a_hexagon_in_a_frame_converges():
    corners = [[0.6 * np.cos(angle), 0.6 * np.sin(angle)] for angle in np.arange(6) * np.pi / 3]
    result = dg.check(
        pane_case(pane={"polygon": corners, "thickness": 0.006}, supports=[{"kind": "simple", "on": "edges"}])
    )
    assert result.discretisation.converged
    assert result.regions[0].size == close(1.5 * math.sqrt(3) * 0.36, 1e-9)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"supports": [{"kind": "simple", "on": "left"}]}, "not held.*mechanism"),
        ({"supports": [{"kind": "free", "on": SIDES}]}, "not held"),
        (
            {"supports": [{"kind": "pad", "x": x, "y": x / 2, "diameter": 0.05} for x in (0.2, 0.6, 1.0)]},
            "mechanism",
        ),
        (
            {"supports": [{"kind": "pad", "x": x, "y": 0.6, "diameter": 0.05} for x in (0.2, 1.3)]},
            "mechanism",
        ),
        ({"loads": [load("line", 100.0, on="top", direction="x")]}, "along its plane.*in_plane"),
        (
            {"supports": [{"kind": "simple", "on": ["left", "rigth"]}]},
            r"supports\[1\].on.*Did you mean 'right'",
        ),
        ({"supports": [{"kind": "point", "on": "holes"}]}, "has no holes"),
        ({"supports": [{"kind": "simple", "on": SIDES}, {"kind": "clamped", "on": "top"}]}, "two supports"),
        ({"loads": [load("patch", 100.0, x=5.0, y=0.5, diameter=0.1)]}, r"loads\[1\].*off the glass"),
        ({"loads": [load("patch", 100.0, x=0.5, y=0.5)]}, "ideal point is infinite"),
    ],
)
def test_unusable_supports_and_loads(tables, message):
    with pytest.raises(dg.InputError, match=message):
        dg.check(pane_case(**tables))


def test_an_annulus_from_someone_elses_mesh():
    pane = {"mesh": outside_file("annulus.msh"), "units": "m", "thickness": 0.008}
    result = dg.check(
        pane_case(
            pressure=10.0,
            pane=pane,
            supports=[{"kind": "simple", "on": "exter"}],
            glass={"poissons_ratio": 0.3},
        )
    )
    assert any("'inter' is faceted" in warning for warning in result.warnings)
    # Timoshenko and Woinowsky-Krieger (1959), Table 3, case 7, at a/b = 5.
    assert result.max_deflection == close(0.813 * 10 * 0.5**4 / (E * 0.008**3), 0.005)
