"""Shoes, beams, bolts, strips and rubber: against CalculiX bricks and closed forms."""

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.model.supports import Support
from tests.analysis.discretise.built_supports import BOLT_BENT, BOLT_PULLED, MULLIONS, SHOE
from tests.support import DEMOS, analysis_of, close, pane_case, stress_at

E = 71.7e9
NO_POISSON = {"poissons_ratio": 0.0}


def load(kind, value, **where):
    return {"kind": kind, "value": value, "duration": 3.0} | where


def solved(case, refinement=0):
    analysis = analysis_of(case, refinement)
    analysis.solve_or_raise()
    return analysis, analysis.history().fields[0], analysis.max_deflection(1.0)[0]


def codes(analysis):
    case = analysis.case
    built = build_model(case, lay_out(case), 0, "plate", analysis.comm)
    return {notice.code for notice in built.notices(case)}


@pytest.mark.parametrize(
    ("case", "millimetres", "megapascals"),
    [
        (SHOE, 19.80, 26.76),
        (MULLIONS, 16.37, 14.02),
        (BOLT_PULLED, 0.07759, 37.77),
        (BOLT_BENT, 1.144, 25.07),
    ],
    ids=["shoe", "mullions", "bolt pulled", "bolt bent"],
)
def test_against_calculix_bricks(case, millimetres, megapascals):
    _, field, deflection = solved(case, 1)  # The figures are from validation/supports.py.
    assert (1e3 * deflection, field.peak().stress / 1e6) == (
        close(millimetres, 0.02),
        close(megapascals, 0.05),
    )


@pytest.mark.parametrize("degrees", [0, 33])
def test_a_soft_shoe_turns_as_a_rigid_block_on_its_liner_in_any_direction(degrees):
    turn = np.exp(1j * np.radians(degrees))
    polygon = [[(corner * turn).real, (corner * turn).imag] for corner in (0, 0.3, 0.3 + 0.5j, 0.5j)]
    root, tip = ("edge 1", "edge 3") if degrees else ("bottom", "top")
    case = {
        "pane": {"polygon": polygon, "thickness": 0.019},
        "supports": [{"kind": "shoe", "on": root, "depth": 0.05, "stiffness": 1e7}],
        "loads": [load("line", "0.1 N/m", on=tip)],
    }
    assert solved(case)[2] == close(0.1 / 1e7 * (1 / 0.05 + 12 * 0.475**2 / 0.05**3), 0.01)


def test_a_handrail_adds_its_stiffness_to_the_glass():
    supports = [
        {"kind": "simple", "on": ["left", "right"]},
        {"kind": "beam", "on": ["bottom", "top"], "bending_stiffness": 500.0, "ends": "free"},
    ]
    analysis, _, deflection = solved(
        pane_case(1.0, 0.05, 0.01, 100.0, supports=supports, glass=NO_POISSON), 1
    )
    assert deflection == close(5 * 100 * 0.05 / (384 * (1000 + E * 0.05 * 0.01**3 / 12)), 0.003)
    assert analysis.reactions(1.0)["top"].force == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_beam_that_a_clamp_fixes_says_so():
    beams = {"kind": "beam", "on": ["left", "right"], "bending_stiffness": 2e4}
    for kind in ("clamped", "simple"):
        analysis = analysis_of(pane_case(supports=[beams, {"kind": kind, "on": "bottom"}]), 0)
        assert ("beam-fixed" in codes(analysis)) == (kind == "clamped")


def test_a_stiff_beam_is_a_simple_support():
    beams = [{"kind": "beam", "on": "edges", "bending_stiffness": 1e9}]
    assert solved(pane_case(supports=beams))[2] == close(solved(pane_case())[2], 1e-3)


@pytest.mark.mpi
def test_a_slotted_bolt_bears_across_its_slot_only_on_any_number_of_ranks(comm):
    holes = [{"x": x, "y": 0.1, "diameter": 0.03} for x in (0.1, 0.5)]
    bolt = {"kind": "bolt", "diameter": 0.06, "stiffness": 3e11}
    case = {
        "pane": {"width": 0.6, "height": 0.2, "thickness": 0.012, "holes": holes},
        "supports": [bolt | {"on": "hole 1", "in_plane": "fixed"}, bolt | {"on": "hole 2", "in_plane": "y"}],
        "loads": [load("line", "600 N", on="top", direction=way) for way in ("x", "-y")],
    }
    analysis = analysis_of(case, 0, comm=comm)
    analysis.solve_or_raise()
    forces = [reaction.force for reaction in analysis.reactions(1.0).values()]
    assert np.array(forces) == pytest.approx(np.array([[-600, 150, 0], [0, 450, 0]]), abs=0.5)


def test_a_hole_that_is_held_without_a_bush_says_so():
    glued = BOLT_PULLED | {
        "supports": [{"kind": "clamped", "on": "holes", "diameter": 0.06, "in_plane": "fixed"}]
    }
    analysis, field, _ = solved(glued)
    assert "bearing-not-counted" in codes(analysis)
    assert field.peak("hole 1").stress < 0.7 * 37.77e6


def test_the_glass_does_not_twist_within_a_long_clamp():
    case = {
        "pane": {"width": 1.5, "height": 1.167, "nominal_thickness": "12 mm"},
        "supports": [{"kind": "edge-clamp", "x": 0.75, "y": 0.05, "width": 1.5, "height": 0.1}],
        "loads": [load("patch", "890 N", x=0.025, y=1.142, width=0.05, height=0.05)],
    }
    assert solved(case, 1)[1].peak("left").stress == close(48.6e6, 0.03)  # CalculiX


def test_a_rigid_washer_does_not_hide_its_hole():
    holes = [{"x": x, "y": y, "diameter": 0.022} for y in (0.075, 0.2) for x in (0.2, 1.0)]
    analysis, field, _ = solved(
        {
            "pane": {"width": 1.2, "height": 1.3, "thickness": 0.015, "holes": holes},
            "supports": [{"kind": "clamped", "on": "holes", "diameter": 0.05}],
            "loads": [load("line", "0.74 kN/m", on="top")],
        },
        1,
    )
    # Ball joints give 80 MPa. The 69 pins our own output.
    assert field.peak("hole 3").stress == close(field.peak().stress, 1e-3) == close(69e6, 0.02)
    assert "rigid-washer" in codes(analysis)


@pytest.mark.parametrize("contact", ["both", "back"])
def test_two_strips_carry_a_pane_as_lines_along_their_middles_do(contact):
    def peak(supports):
        loads = [load("patch", "300 N", x=0.6, y=0.15, width=0.05, height=0.05)]
        supports = [support | {"contact": contact} for support in supports]
        return solved(pane_case(1.2, 0.6, 0.01, supports=supports, loads=loads))[1].peak().stress

    strips = [{"kind": "pad", "x": x, "y": 0.3, "width": 0.05, "height": 0.6} for x in (0.025, 1.175)]
    lines = [{"kind": "line", "start": [x, 0], "end": [x, 0.6]} for x in (0.025, 1.175)]
    assert peak(strips) == close(peak(lines), 0.01)


def test_a_wide_pad_holds_tilt_and_carries_an_overhang_at_its_rim():
    pad = {"kind": "pad", "x": 0.5, "y": 0.1, "width": 0.3, "height": 0.2}
    for contact in ("both", "back"):
        case = pane_case(1.0, 0.2, 0.01, 500.0, supports=[pad | {"contact": contact}], glass=NO_POISSON)
        analysis, field, _ = solved(case, 1)
        # The liner spreads the reaction over a few thicknesses within the rim, which lengthens the overhang.
        assert 0.35**2 < field.peak("front").stress * 0.01**2 / (3 * 500) < 0.37**2
        assert stress_at(field, "front", 0.2, 0.1, 0.08)[0] == close(3 * 500 * 0.2**2 / 0.01**2, 0.002)
        assert ("pad-clamps" in codes(analysis)) == (contact == "both")


def test_a_shoe_on_a_mesh_of_ones_own():
    mesh = {"mesh": DEMOS.parent / "meshes" / "point_supported.msh", "units": "mm", "thickness": 0.012}
    shoe = [{"kind": "shoe", "on": "bottom", "depth": 0.06, "stiffness": 5e9}]
    meshed = solved(pane_case(pressure=100.0, pane=mesh, supports=shoe))[2]
    drawn = {"outline": DEMOS.parent / "meshes" / "point_supported.dxf", "thickness": 0.012}
    assert meshed == close(solved(pane_case(pressure=100.0, pane=drawn, supports=shoe))[2], 0.01)


def test_the_stiffness_of_rubber():
    # Kinsella (2018) has a neoprene with a shear modulus of 1 MPa. Confined as a square strip, it has 4 G (1 + 1/4).
    square = {"hardness": 55, "width": "6 mm", "thickness": "6 mm"}
    gasket = Support.of({"kind": "gasket", "on": "edges", "rubber": square})
    assert gasket.stiffnesses == close((5e6, 4.2e6 * 0.006**2 / 12), 0.02)
    # However thin, a layer is no stiffer than its bulk modulus allows.
    film = Support.of(
        {"kind": "pad", "x": 0, "y": 0, "diameter": 1.0, "rubber": {"hardness": 60, "thickness": 1e-3}}
    )
    assert film.stiffnesses[0] == close(2e9 / 1e-3, 0.01)
    by_hardness = [
        gasket.replace(rubber=square | {"hardness": value}).stiffnesses[0] for value in range(20, 91)
    ]
    assert all(np.diff(by_hardness) > 0)


def test_supports_that_differ_in_any_key_are_not_taken_as_mirror_images():
    beams = [
        {"kind": "beam", "on": side, "bending_stiffness": stiffness}
        for side, stiffness in (("left", 1e4), ("right", 2e4))
    ]
    assert [cut.mirror.axis for cut in analysis_of(pane_case(supports=beams), 0).model.cuts] == [1]


DISC = {"pane": {"diameter": 1.0, "thickness": 0.01}}
RUBBER = {"hardness": 60, "width": 0.008, "thickness": 0.004}


@pytest.mark.parametrize(
    ("support", "tables", "message"),
    [
        ({"kind": "shoe", "on": "bottom"}, {}, "depth.*is missing"),
        ({"kind": "shoe", "on": "bottom", "depth": 100.0}, {}, "implausible for a shoe"),
        ({"kind": "shoe", "on": "edges", "depth": 0.1}, DISC, "needs a straight edge"),
        ({"kind": "beam", "on": "edges", "bending_stiffness": 1e5}, DISC, "must be straight"),
        ({"kind": "beam", "on": "edges", "bending_stiffness": 1e5, "ends": "free"}, {}, "mechanism"),
        ({"kind": "beam", "on": "edges", "bending_stiffness": "200 kN*m"}, {}, "bending stiffness"),
        ({"kind": "clamped", "on": "edges", "contact": "back"}, {}, "contact.*does not apply"),
        (
            {"kind": "gasket", "on": "edges", "rubber": RUBBER, "stiffness": 5e6},
            {},
            "conflicts with `rubber`",
        ),
        ({"kind": "gasket", "on": "edges", "rubber": RUBBER | {"hardness": 100}}, {}, "from 20 to 90"),
        (
            {"kind": "gasket", "on": "edges", "rubber": {"hardness": 60, "thickness": 0.004}},
            {},
            "needs the `width`",
        ),
        ({"kind": "bolt", "on": "left", "diameter": 0.05, "stiffness": 1e11}, {}, "needs a hole"),
        ({"kind": "point", "on": "holes", "bush_stiffness": 1e12}, {}, "no effect where the glass slips"),
    ],
)
def test_unusable_supports(support, tables, message):
    with pytest.raises(dg.InputError, match=message):
        dg.check(pane_case(supports=[support]) | tables)
