"""Lites that are coupled by gas and seals, against closed forms and published examples."""

import numpy as np
import pytest

from dolfinx_glass.codes.insulating_units import en16612_pressures
from tests.laminate_support import layers, pressure
from tests.support import analysis_of, close, pane_case, reference_rows
from tests.unit_support import climate, european_unit, linear_pressures, pressures_of, solved, unit_case


def navier_compliance(short, long, thickness, modulus=70e9, nu=0.23):
    """The mean deflection of a simply supported rectangle under a unit pressure."""
    m, n = np.meshgrid(*2 * [np.arange(1, 80, 2)])
    rigidity = modulus * thickness**3 / (12 * (1 - nu**2))
    return np.sum(64 / (np.pi**8 * rigidity * (m * n) ** 2 * ((m / short) ** 2 + (n / long) ** 2) ** 2))


@pytest.mark.parametrize("row", reference_rows("units/double_unit_examples.csv"), ids=lambda row: row["case"])
def test_the_linear_examples_of_en_16612(row):
    outer, inner = 1e3 * row["load_on_1_kPa"], 1e3 * row["load_on_2_kPa"]
    loads = [pressure(outer + inner, 3, side="back" if inner else "front")]
    stack, sides = (row["t1_mm"], row["gap_mm"], row["t2_mm"]), (row["short_mm"] / 1e3, row["long_mm"] / 1e3)
    (cavity,) = linear_pressures(european_unit(*stack, width=sides[0], height=sides[1], loads=loads))
    expected = pytest.approx([1e3 * row["pane1_kPa"], 1e3 * row["pane2_kPa"]], abs=1.0)
    assert [outer - cavity, inner + cavity] == expected
    sizes = np.array(stack) / 1e3
    assert en16612_pressures(sides, sizes[::2], sizes[1:2], np.array([outer, inner]), np.zeros(1)) == expected


@pytest.mark.parametrize("row", reference_rows("units/unit_line_and_point_loads.csv"))
def test_line_and_point_loads(row):
    width, height, y = (row[key] / 1e3 for key in ("width_mm", "height_mm", "load_height_mm"))
    if row["point_load_kN"]:
        load = {
            "kind": "patch",
            "value": 1e3 * row["point_load_kN"],
            "x": width / 2,
            "y": y,
            "diameter": 0.02,
        }
    else:
        load = {"kind": "line", "value": 1e3 * row["line_load_kN_per_m"], "start": (0, y), "end": (width, y)}
    stack = row["t1_mm"], row["gap_mm"], row["t2_mm"]
    case = european_unit(*stack, width=width, height=height, loads=[load | {"duration": 30}])
    assert linear_pressures(case) == close([row["cavity_pressure_Pa"]], 0.003)


def test_the_formulas_for_triple_units():
    stack, sides = (6, 12, 4, 16, 8), {"width": 0.6, "height": 0.9}
    v = [navier_compliance(0.6, 0.9, 1e-3 * thickness) for thickness in stack[::2]]
    (a1, a1_next), (a2, a2_next) = (
        [1e8 * volume / stack[2 * j + 1] for volume in v[j : j + 2]] for j in (0, 1)
    )
    phi1, phi2 = 1 / (1 + a1 + a1_next), 1 / (1 + a2 + a2_next)
    beta = 1 - phi1 * a1_next * phi2 * a2
    of_wind = 1e3 * np.array([phi1 * a1, phi1 * a1 * phi2 * a2]) / beta
    of_climate = 2e3 * np.array([phi1 * (1 + phi2 * a1_next), phi2 * (1 + phi1 * a2)]) / beta
    for load, expected in ((pressure(1e3, 3), of_wind), (climate(air_pressure_change=-2e3), of_climate)):
        assert linear_pressures(european_unit(*stack, loads=[load], **sides)) == close(expected, 0.003)
    sizes = np.array(stack) / 1e3
    net = en16612_pressures((0.6, 0.9), sizes[::2], sizes[1::2], np.array([1e3, 0, 0]), np.full(2, 2e3))
    first, second = of_wind + of_climate
    assert net == close([1e3 - first, first - second, second], 0.02)


def test_a_quadruple_unit_with_a_temperature_for_each_cavity():
    stack, warming = (6, 12, 4, 14, 4, 16, 8), np.array([30.0, 20.0, 5.0])
    v = np.array([navier_compliance(0.6, 0.9, 1e-3 * thickness) for thickness in stack[::2]])
    growth = np.diag(v[:-1] + v[1:]) - np.diag(v[1:-1], 1) - np.diag(v[1:-1], -1)
    expected = np.linalg.solve(
        np.eye(3) + 1e8 * growth / np.array(stack[1::2])[:, None], 1e5 * warming / 293.15
    )
    case = european_unit(*stack, width=0.6, height=0.9, loads=[climate(temperature_change=list(warming))])
    assert linear_pressures(case) == close(expected, 0.003)


def test_rigid_lites_feel_the_isochoric_pressure():
    load = climate(temperature_change=20.0, air_pressure_change=-2e3, altitude_change=600.0)
    analysis = solved(unit_case(25, 100, 25, width=0.1, height=0.1, loads=[load]))
    assert pressures_of(analysis) == close([101_325 * 20 / 293.15 + 2e3 + 7.2e3], 1e-3)


def test_gas_between_large_lites_is_incompressible_and_shares_by_stiffness():
    assert linear_pressures(unit_case(6, 2, 4, width=3.0, height=3.0, pressure=10.0)) == close(
        [640 / 280], 1e-3
    )


def test_like_lites_on_incompressible_gas_each_carry_half_far_into_the_nonlinear_range():
    unit = solved(unit_case(4, 2, 4, width=2.0, height=2.0, pressure=2000.0))
    single = solved(pane_case(2.0, 2.0, 4e-3, 1000.0))
    assert single.max_deflection(1.0)[0] > 5 * 4e-3
    assert [peak for peak, _ in unit.lite_deflections(1.0)] == close(
        2 * [single.max_deflection(1.0)[0]], 1e-3
    )


def test_each_lite_is_a_single_pane_under_its_net_pressure_and_the_gas_law_holds_in_full():
    laminate = layers(4, 0.76, 4)
    case = unit_case(
        4, 16, 4, width=1.0, height=0.8, loads=[pressure(3e3, 3), climate(3, temperature_change=60.0)]
    )
    case["layers"][2:] = laminate
    unit = solved(case)
    (inside,), growth = pressures_of(unit), 0.0
    lites = ((case["layers"][:1], 3e3 - inside, 1), (laminate, inside, -1))
    for (stack, net, sign), (deflection, _) in zip(lites, unit.lite_deflections(1.0), strict=True):
        single = solved(case | {"layers": stack, "loads": [pressure(float(net), 3)]}, refinement=1)
        assert deflection == close(single.max_deflection(1.0)[0], 2e-3)
        weights = single.history().fields[0].regions[0].weights
        growth -= (
            sign * np.average(single.sampler.deflections(single.unknowns_at(1.0)), weights=weights) / 0.016
        )
    assert growth > 0.1
    assert (101_325 + inside) * (1 + growth) == close(101_325 * 353.15 / 293.15, 5e-4)


def test_the_seal_makes_a_one_way_strip_bend_as_one():
    """With no Poisson's ratio, lites on two edges are beams. Only gas and seals pass the load on."""
    supports = [{"kind": "simple", "on": ["left", "right"]}]
    case = unit_case(6, 16, 4, width=1.0, height=0.1, pressure=100.0, supports=supports)
    analysis = solved(case | {"glass": {"poissons_ratio": 0.001, "youngs_modulus": 70e9}})
    beam = 5 * 100 / (384 * 70e9 * (6e-3**3 + 4e-3**3) / 12)
    assert [peak for peak, _ in analysis.lite_deflections(1.0)] == close([beam, beam], 2e-3)


@pytest.mark.parametrize("seal", [{}, {"stiffness": 1e6}], ids=["rigid", "elastic"])
def test_the_seal_of_a_disc_carries_half_the_radius_times_the_pressure(seal):
    case = unit_case(6, 16, 6, loads=[climate(air_pressure_change=-100.0)], seal=seal)
    analysis = solved(case | {"pane": {"diameter": 0.5}, "supports": [{"kind": "simple", "on": "edges"}]})
    per_load = 2 * 0.25**4 * 7.22 / 1.22 / (192 * 71.7e9 * 6e-3**3 / (12 * (1 - 0.22**2)))
    per_load += 0.125 / seal["stiffness"] if seal else 0.0
    expected = 100 / (1 + 101_325 * per_load / 0.016)
    assert pressures_of(analysis) == close([expected], 3e-3)
    (reaction,) = (seal for name, seal in analysis.reactions(1.0).items() if name.startswith("seal"))
    assert reaction.force_per_length == close(2 * [-0.125 * expected], 0.02)


def test_a_unit_turned_over_gives_the_mirrored_answer():
    rng = np.random.default_rng(18)
    stack = [float(size) for size in rng.uniform([4, 8, 4, 8, 4], [10, 20, 10, 20, 10])]
    supports = [{"kind": "simple", "on": ["left", "right", "bottom"]}]
    upright = solved(unit_case(*stack, supports=supports, loads=[pressure(900.0, 3)]))
    other = solved(unit_case(*stack[::-1], supports=supports, loads=[pressure(-900.0, 3, side="back")]))
    assert pressures_of(upright) == close(pressures_of(other)[::-1], 1e-4)  # The supports stay at the back.
    assert upright.history().fields[0].peak().stress == close(other.history().fields[0].peak().stress, 1e-4)


def test_a_shell_sweeps_the_exact_volume():
    case = pane_case(1.0, 0.5)
    case["pane"]["radius"] = 2.0
    space = analysis_of(case | {"analysis": {"symmetry": False}}, 0, "shell").equations.space
    from dolfinx_glass.fe.cavities import SweptVolume  # It needs DOLFINx loaded.

    swept = SweptVolume(space).value(0.5 * space.nodal(space.q, space.model.mesh.normals))
    assert swept == close(0.5 * (1.0 / 2.0) / 2 * (2.5**2 - 2.0**2), 1e-4)


def arched(width, height, radius):
    """A curved unit whose thin front lite is pressed, and that lite alone."""
    supports = [{"kind": "simple", "on": "edges", "in_plane": "fixed"}]
    case = unit_case(4, 12, 12, width=width, height=height, pressure=6e4, supports=supports)
    case["pane"]["radius"] = radius
    return (analysis_of(tables, 0, "shell") for tables in (case, case | {"layers": case["layers"][:1]}))


def test_gas_holds_a_lite_that_would_snap_through_alone():
    unit, single = arched(0.4, 0.7, 4.0)
    snapping = 6e4 * single.raise_load(1.0)
    assert (single.limit.cause, unit.raise_load(1.0)) == ("snap-through", 1.0)
    net = np.array([6e4 * level - pressures_of(unit, level)[0] for level in unit.levels])
    falls = np.flatnonzero(np.diff(net) < 0)  # Alone, the lite is unstable on this branch.
    assert net[falls[0]] == close(snapping, 0.02)


def test_gas_does_not_hinder_buckling_that_keeps_the_volume():
    unit, single = arched(0.8, 0.8, 6.0)
    factor = unit.raise_load(1.0)
    assert 6e4 * factor - pressures_of(unit, factor)[0] == close(6e4 * single.raise_load(1.0), 0.01)
