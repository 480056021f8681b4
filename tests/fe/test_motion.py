"""Inertia, the impactor and the steps in time, against closed forms."""

from mpi4py import MPI  # noqa: F401  DOLFINx needs it loaded first.

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.excitation import body_of, mean_levels
from dolfinx_glass.analysis.solvers.motion import MotionSolver
from dolfinx_glass.fe.motion import Motion, Rest
from dolfinx_glass.parallel import alone, world
from tests.support import analysis_of, close, pane_case

BLOW = {"kind": "impact", "drop_height": 0.2, "stiffness": 4e5, "x": 0.4, "y": 0.3}
SPEED = np.sqrt(2 * 9.80665 * 0.2)
PULSE = {"kind": "pressure", "value": 100.0, "duration": 0.01, "dynamic": True}


def moving(*loads, thickness=0.008, layers=None, comm=None, theory="plate", **tables):
    keys = pane_case(0.8, 0.6, thickness, loads=list(loads), **tables)
    if layers:
        keys |= {"pane": {"width": 0.8, "height": 0.6}, "layers": layers}
    case, comm = dg.Case(**keys), comm or alone()
    return MotionSolver(case, build_model(case, lay_out(case), -1, theory, comm), comm)


def laminate(**interlayer):
    ply = {"kind": "glass", "thickness": 0.005}
    return [ply, {"kind": "interlayer", "thickness": 0.0015, **interlayer}, ply]


def navier_frequency(m, n, thickness=0.008):
    rigidity = 71.7e9 * thickness**3 / (12 * (1 - 0.22**2))
    return np.pi / 2 * ((m / 0.8) ** 2 + (n / 0.6) ** 2) * np.sqrt(rigidity / (2500 * thickness))


def wall(load):
    return moving(
        load, thickness=0.05, supports=[{"kind": "clamped", "on": "edges"}], analysis={"end_time": 0.04}
    )


def test_against_a_rigid_wall_the_force_is_a_half_sine():
    run = wall(BLOW).follow_motion(5e-4)
    omega, peak = np.sqrt(4e5 / 50), SPEED * np.sqrt(4e5 * 50)
    assert abs(run.loads - peak * np.maximum(np.sin(omega * run.times), 0)).max() < 0.004 * peak
    assert run.rebound_speed == close(SPEED, 2e-3)


def test_a_table_of_force_and_travel_takes_the_energy_of_the_drop():
    curve = [{"travel": 0.01, "force": 2e3}, {"travel": 0.02, "force": 1e4}]
    run = wall(_with_curve(curve)).follow_motion(5e-4)
    # The first 10 mm take 10 J, and the spring then has 800 kN/m.
    assert run.loads.max() == close(np.sqrt(2e3**2 + 2 * 8e5 * (25 * SPEED**2 - 10)), 3e-3)


def _with_curve(curve):
    return {key: value for key, value in BLOW.items() if key != "stiffness"} | {"force_travel": curve}


@pytest.mark.parametrize("theory", ["plate", "shell"])
def test_the_frequencies_are_those_of_navier(theory):
    frequencies = moving(PULSE, theory=theory, analysis={"symmetry": False}).frequencies
    assert frequencies == close([navier_frequency(*mode) for mode in ((1, 1), (2, 1), (1, 2))], 4e-3)


def test_energy_is_conserved_while_the_pane_stretches():
    analysis = moving(BLOW, thickness=0.005)
    equations, body = analysis.equations, body_of(analysis.case, analysis.load)
    motion = Motion(equations, Rest(equations.zeros(), np.zeros(1), []), 3e-4, body=body)
    states = []  # The equations are those of a quarter.
    for _ in range(10):
        assert all(motion.advance(np.zeros(1)) for _ in range(18))
        velocity = motion.pane.velocity
        kinetic = 4 * velocity @ equations.inertia.times(velocity) / 2 + 25 * motion.body.velocity**2
        states.append((motion.pane.position, kinetic + motion.force**2 / 8e5))
    equations.stop()
    for unknowns, energy in states:
        # The internal force is cubic in the unknowns, so two Gauss points give its work exactly.
        forces = [equations.residual((0.5 + s / 12**0.5) * unknowns, np.zeros(1)) for s in (-1, 1)]
        assert energy + 4 * np.mean(forces, axis=0) @ unknowns == close(25 * SPEED**2, 0.01)
    assert max(analysis.sampler.max_deflection(unknowns)[0] for unknowns, _ in states) > 2 * 0.005
    assert not motion.force


def test_a_slow_pulse_gives_the_static_stress_on_top_of_a_load_that_came_first():
    first = {"kind": "pressure", "value": 1e4, "duration": 60.0}
    run = moving(first, PULSE | {"value": 2e4, "duration": 2.0, "pulse": "half-sine"}).follow_motion(0.05)
    for pressure, stress in ((1e4, run.stresses[0]), (3e4, run.stresses.max())):
        static = analysis_of(pane_case(0.8, 0.6, 0.008, pressure), -1)
        assert stress == close(static.history().fields[0].peak().stress, 5e-3)


def test_damping_takes_its_share_of_each_swing():
    period = 1 / navier_frequency(1, 1)
    pulse = PULSE | {"duration": period, "pulse": "half-sine"}
    run = moving(pulse, analysis={"damping": 0.05, "end_time": 3 * period}).follow_motion(period / 50)
    first, second = (
        run.deflections[(run.times > n * period) & (run.times < (n + 1) * period)] for n in (1, 2)
    )
    assert np.linalg.norm(second) / np.linalg.norm(first) == close(np.exp(-2 * np.pi * 0.05), 0.02)


def test_no_impulse_is_lost_between_steps():
    load = dg.Load(**PULSE, pulse="decaying")
    assert 0.007 * mean_levels(load, 0.007, 5).sum() == close(0.005, 1e-12)


def test_a_prony_series_creeps_as_the_closed_form_of_its_laminate_says():
    """Under a held load, a three-parameter solid goes from the one elastic laminate to the other."""
    pulse, options = PULSE | {"duration": 3.0}, {"end_time": 2.95, "damping": 0.3}
    series = laminate(shear_modulus=2e5, prony=[{"shear_modulus": 2e6, "time": 0.1}])
    run = moving(pulse, layers=series, analysis=options).follow_motion(0.02)
    # One mode of a sandwich on simple supports, whose coupling is 1 / (1 + shear compliance).
    plane, wave = 71.7e9 / (1 - 0.22**2), (np.pi / 0.8) ** 2 + (np.pi / 0.6) ** 2
    layered, coupled, slip = (
        plane * 0.005**3 / 6,
        plane * 0.005 * 0.0065**2 / 2,
        plane * 0.005 * 0.0015 * wave / 2,
    )
    first, last = (1 / (layered + coupled / (1 + slip / modulus)) for modulus in (2.2e6, 2e5))
    share = slip * layered / (layered + coupled)
    retardation = 0.1 * (2.2e6 + share) / (2e5 + share)
    times = np.array([0.4, 0.8])
    expected = 1 - (1 - first / last) * np.exp(-times / retardation)
    assert np.interp(times, run.times, run.deflections) / np.interp(2.9, run.times, run.deflections) == close(
        expected, 0.02
    )


@pytest.mark.mpi
def test_ranks_agree():
    layers = laminate(shear_modulus=2e5, prony=[{"shear_modulus": 2e7, "time": 0.01}])
    first = {"kind": "pressure", "value": 1e3, "duration": 60.0}
    both = [
        moving(first, BLOW, layers=layers, comm=comm, analysis={"end_time": 0.02})
        for comm in (world(), alone())
    ]
    shared, serial = (analysis.follow_motion(1e-3) for analysis in both)
    assert both[0].frequencies == close(both[1].frequencies, 1e-6)
    for name in ("loads", "deflections", "stresses"):
        assert getattr(shared, name) == close(getattr(serial, name), 1e-6)
