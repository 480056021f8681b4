"""Plies on interlayers against closed forms. Loads are so small that the response is linear."""

from dataclasses import replace

import numpy as np
import pytest

from dolfinx_glass.analysis.solvers.stages import secant_steps
from dolfinx_glass.fe import restraints, springs
from tests.laminate_support import laminate_case, layers, pressure
from tests.support import analysis_of, close, pane_case, reference_rows, stress_at

E = 70e9
GLASS = {"youngs_modulus": E, "poissons_ratio": 0.23}
BEAM = {"youngs_modulus": E, "poissons_ratio": 0.0}
ENDS = [{"kind": "simple", "on": ["left", "right"]}]
SMALL = 1e-3


@pytest.fixture
def no_slip_along_edges(monkeypatch):
    """As Navier's series has it."""

    def with_held_slip(model):
        groups = restraints.support_springs(model)
        for support in model.supports:
            nodes = springs.line_nodes(model.mesh, model.mesh.lines[support.place])
            along = springs.at_each_point(
                nodes, springs.moving(nodes.tangents), springs.rigid_stiffness(model)
            )
            groups += springs.on_slips(model, along)
        return groups

    monkeypatch.setattr("dolfinx_glass.fe.holding.support_springs", with_held_slip)


def deflection(analysis):
    analysis.solve_or_raise()
    return analysis.max_deflection(1.0)[0]


def centre_stress(analysis, face):
    """The larger principal stress, without its sign."""
    pane, field = analysis.case.pane, analysis.history().fields[-1]
    return abs(stress_at(field, face, pane.width / 2, pane.height / 2, 0.3)).max()


def navier_plate(row):
    stack = layers(
        row["h1_mm"], row["interlayer_mm"], row["h2_mm"], interlayer={"shear_modulus": 1e6 * row["G_MPa"]}
    )
    return analysis_of(laminate_case(stack, row["a_mm"] / 1e3, row["b_mm"] / 1e3, 1.0, glass=GLASS))


@pytest.mark.parametrize("row", reference_rows("laminates/linear_plate.csv"))
def test_a_plate_whose_plies_slip_at_the_edges(row):
    assert 1e6 * deflection(navier_plate(row)) == close(row["w_centre_free_slip_mm"], 5e-3)


@pytest.mark.parametrize("row", reference_rows("laminates/linear_plate.csv"))
def test_naviers_plate(row, no_slip_along_edges):
    analysis = navier_plate(row)
    assert 1e6 * deflection(analysis) == close(row["w_centre_mm"], 5e-3)
    for face, ply in (("surface 1", 1), ("surface 4", 2)):
        assert centre_stress(analysis, face) / 1e3 == close(row[f"abs_stress_outer_face_ply{ply}_MPa"], 5e-3)


@pytest.mark.parametrize("row", reference_rows("laminates/creep_plate.csv"))
def test_creep_under_a_step_load(row, no_slip_along_edges):
    load = pressure(1.0, row["time_s"], interlayer_temperature=273.15 + row["temperature_C"])
    stack = layers(6, 0.76, 6, interlayer={"material": "pvb"})
    case = laminate_case(stack, 1, 1, loads=[load], glass=GLASS, analysis={"interlayer": "viscoelastic"})
    stepped = analysis_of(case, refinement=0)
    for analysis, columns in (
        (stepped, ("w_centre_mm", "stress_MPa")),
        (stepped.secant(), ("w_quasi_elastic_mm", "stress_quasi_elastic_MPa")),
    ):
        computed = [1e6 * deflection(analysis), centre_stress(analysis, "surface 4") / 1e3]
        assert computed == close([row[column] for column in columns], 1e-2)


def test_both_limits_of_the_shear_modulus_at_large_deflection():
    def with_modulus(modulus):
        analysis = analysis_of(laminate_case(layers(4, 0.05, 4), pressure=4000.0))
        return analysis.with_steps(
            [replace(s, moduli=np.array([[modulus]])) for s in secant_steps(analysis.case)]
        )

    for modulus, sheet, face in ((1.0, (4e-3, 2000.0), "surface 2"), (1e12, (8.05e-3, 4000.0), "surface 4")):
        laminate, single = with_modulus(modulus), analysis_of(pane_case(1.5, 1.2, *sheet))
        assert deflection(laminate) == close(deflection(single), 2e-3)
        assert centre_stress(laminate, face) == close(centre_stress(single, "back"), 2e-3)


def series(rigidity_at, length, radius=np.inf):
    """The deflection of a strip or an arch on rollers under a unit pressure, summed over its sine modes."""
    orders = np.arange(1, 40, 2)
    k = orders * np.pi / length
    return np.sum(4 / (np.pi * orders) * (-1) ** (orders // 2) / (rigidity_at(k) * (k**2 - radius**-2) ** 2))


def test_three_plies_of_a_strip():
    outer, inner, t, G = 4e-3, 8e-3, 1.52e-3, 2e6
    arm = (outer + inner) / 2 + t

    def rigidity(k):
        return E * (2 * outer**3 + inner**3) / 12 + 2 * E * outer * arm**2 / (1 + k**2 * E * outer * t / G)

    stack = layers(4, 1.52, 8, 1.52, 4, interlayer={"shear_modulus": G})
    analysis = analysis_of(laminate_case(stack, 1.5, 0.4, SMALL, supports=ENDS, glass=BEAM), refinement=0)
    assert deflection(analysis) == close(SMALL * series(rigidity, 1.5), 2e-3)


def two_plies(front=8e-3, back=4e-3, t=1.52e-3, G=1e6):
    """The stack, its rigidity without and with composite action, and the square of the slip's wavenumber."""
    stretching, layered = E * front * back / (front + back), E * (front**3 + back**3) / 12
    stack = layers(1e3 * front, 1e3 * t, 1e3 * back, interlayer={"shear_modulus": G})
    return stack, layered, layered + stretching * ((front + back) / 2 + t) ** 2, G / (t * stretching)


def test_an_arch_on_the_shell():
    stack, layered, monolithic, slip = two_plies()
    case = laminate_case(stack, 2.0, 0.4, SMALL, supports=ENDS, glass=BEAM)
    case["pane"]["radius"] = 2.0
    expected = series(lambda k: layered + (monolithic - layered) / (1 + k**2 / slip), 2.0, radius=2.0)
    assert deflection(analysis_of(case, refinement=0, theory="shell")) == close(SMALL * expected, 5e-3)


def test_the_shell_and_the_plate_agree_in_stages():
    stack = layers(4, 0.76, 6, interlayer={"material": "pvb"})
    loads = [pressure(1000.0, 1e6), pressure(1500.0, 3.0)]
    case = laminate_case(stack, loads=loads, climate={"interlayer_temperature": 293.0})
    plate, shell = (analysis_of(case, 0, theory) for theory in ("plate", "shell"))
    assert deflection(shell) == close(deflection(plate), 3e-3)
    assert centre_stress(shell, "surface 4") == close(centre_stress(plate, "surface 4"), 1e-2)


@pytest.mark.parametrize("grips", [False, True])
def test_a_cantilever_whose_clamp_may_grip_the_plies(grips):
    stack, layered, monolithic, slip = two_plies()
    decay = np.sqrt(slip * monolithic / layered)
    slipping = (1 - np.tanh(decay) / decay) / decay**2 if grips else (decay / np.tanh(decay) - 1) / decay**2
    clamp = {"kind": "clamped", "on": "bottom", "grips_plies": grips}
    load = {"kind": "line", "on": "top", "value": SMALL, "duration": 3}
    analysis = analysis_of(laminate_case(stack, 0.5, 1.0, supports=[clamp], loads=[load], glass=BEAM), 0)
    expected = 1 / (3 * monolithic) + (1 / layered - 1 / monolithic) * slipping
    assert deflection(analysis) == close(SMALL * expected, 2e-3)
    assert abs(analysis.reactions(1.0)["bottom"].moment[0]) == close(0.5 * SMALL, 1e-3)


def test_a_strut_buckles_at_eulers_load_for_its_partial_composite_action():
    stack, layered, monolithic, slip = two_plies(6e-3, 6e-3)
    euler = np.pi**2 * (layered + (monolithic - layered) / (1 + np.pi**2 / slip))
    supports = [{"kind": "simple", "on": "left", "in_plane": "x"}, {"kind": "simple", "on": "right"}]
    load = {"kind": "line", "on": "right", "value": euler, "direction": "-x", "duration": 3}
    analysis = analysis_of(laminate_case(stack, 1.0, 0.4, supports=supports, loads=[load], glass=BEAM), 0)
    assert analysis.raise_load(1.5) == close(1.0, 1e-2)


@pytest.mark.parametrize("interlayer", ["secant", "viscoelastic"])
def test_a_permanent_load_creeps_as_a_scaled_one_does(interlayer):
    def solved(permanent):
        loads = [pressure(800.0, 1e6, permanent=permanent), pressure(1000.0, 3.0)]
        case = laminate_case("66.2", loads=loads, analysis={"interlayer": interlayer})
        analysis = analysis_of(case, refinement=0)
        return deflection(analysis), centre_stress(analysis, "surface 2")

    assert solved(True) == close(solved(False), 1e-3)


def test_imposed_bending_relaxes():
    """Against the Laplace transform of the cantilever's closed form, inverted on Talbot's contour."""
    long_term, relaxing, tau, duration = 0.1e6, 3e6, 100.0, 300.0
    _, layered, monolithic, slip_per_modulus = two_plies(G=1.0)

    def force_transform(s):
        modulus = long_term + relaxing * s * tau / (1 + s * tau)
        decay = np.sqrt(modulus * slip_per_modulus * monolithic / layered)
        slipping = (1 - np.tanh(decay) / decay) / decay**2
        return 1 / s / (1 / (3 * monolithic) + (1 / layered - 1 / monolithic) * slipping)

    def force(time, count=24):
        angles = (np.arange(count) + 0.5) * np.pi / count
        scale, cot = 0.4 * count / time, 1 / np.tan(angles)
        s, turn = scale * angles * (cot + 1j), 1 + 1j * (angles + (angles * cot - 1) * cot)
        return scale * np.mean(np.exp(time * s) * force_transform(s) * turn).real

    series = {"shear_modulus": long_term, "prony": [{"shear_modulus": relaxing, "time": tau}]}
    case = laminate_case(
        layers(8, 1.52, 4, interlayer=series),
        width=0.5,
        height=1.0,
        supports=[{"kind": "clamped", "on": "bottom", "grips_plies": True}, {"kind": "simple", "on": "top"}],
        loads=[{"kind": "displacement", "on": "top", "value": 1e-5, "duration": duration}],
        glass=BEAM,
        analysis={"interlayer": "viscoelastic", "tolerance": 0.005},
    )
    analysis = analysis_of(case, refinement=0)
    analysis.solve_or_raise()
    first, *_, last = (state["bottom"].force[2] / 0.5e-5 for state in analysis.stage_reactions(1.0))
    assert (first, last) == close((force(1.0), force(duration)), 1e-2)
