import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import dolfinx_glass as dg
from dolfinx_glass.fe.model import ElasticPly, MeshSupport, PaneModel, Pressure, Traction
from dolfinx_glass.geometry.grid import tensor_grid
from dolfinx_glass.geometry.places import locate
from dolfinx_glass.strength.risk import region_risks
from tests.fe import shells
from tests.support import SIDES, analysis_of, close, pane_case

E, NU = 71.7e9, 0.22


def curved_case(pressure=3000.0, **tables):
    return (
        pane_case(pressure=pressure, pane={"width": 1.0, "height": 1.5, "thickness": 5.56e-3, "radius": 2.5})
        | tables
    )


def test_a_cylindrical_pane_against_calculix():
    result = dg.check(curved_case())  # CalculiX 2.20, S8R
    assert result.theory == "shell"
    assert result.risk.surface == close(0.000283, 0.03)
    assert result.max_deflection == close(3.17e-3, 0.01)


def test_szes_cantilever():
    ours, published = shells.cantilever_under_end_shear()
    assert ours == close(published, 0.02)


@pytest.mark.slow
def test_szes_slit_annulus():
    ours, published = shells.slit_annulus()
    assert ours == close(published, 0.02)


def test_szes_hinged_roof_snaps_at_its_limit_load():
    limit, published = shells.hinged_roof()
    assert limit.cause == "snap-through"
    assert limit.level == close(published, 0.02)


def test_shell_and_plate_agree_on_the_flat_window():
    plate, shell = (dg.check(pane_case(analysis={"theory": theory})) for theory in ("plate", "shell"))
    assert (plate.theory, shell.theory) == ("plate", "shell")
    assert shell.risk.surface == close(plate.risk.surface, 0.015)


@pytest.mark.parametrize("seed", range(3))
def test_a_rigid_rotation_gives_no_stress(seed):
    analysis = analysis_of(curved_case(), refinement=0, theory="shell")
    space, mesh = analysis.equations.space, analysis.model.mesh
    change = Rotation.random(rng=seed).as_matrix().T - np.eye(3)
    motion = space.nodal(
        space.q, lambda at: np.hstack([mesh.positions(at) @ change, mesh.normals(at) @ change])
    )
    assert max(abs(region.stress).max() for region in analysis.sampler.field(motion.ravel())) < 1e-12 * E


def test_no_locking_as_the_thickness_falls_to_a_thousandth_of_the_span():
    # A curved strip bends without stretching: the hardest test of membrane locking. Castigliano's theorem.
    flat, angle = tensor_grid(np.linspace(0, 1, 9), np.array([0.0, 0.2])), 1.0
    errors = []
    for t in (1e-2, 3e-3, 1e-3):
        loads = ((Traction("right", 1.0, (0.0, 0.0, -1.0)),),)
        model = PaneModel(
            flat.bent(1 / angle, 0.0),
            (ElasticPly(t, E, 0.0),),
            (MeshSupport("left", "clamped", "fixed"),),
            loads,
            theory="shell",
        )
        path, sampler = shells.follow(model)
        w = -shells.displacement_at(
            path.equations.space, locate(flat, np.array([[1.0, 0.1]]))[0], path.points[0].rate
        )[0, 2]
        s, c = np.sin(angle), np.cos(angle)
        exact = 12 / (E * t**3) * (angle * s * s - 2 * s * (1 - c) + (angle - s * c) / 2)
        peak = sampler.field(1e-6 * path.points[0].rate).peak("front").stress / 1e-6
        errors.append([abs(w / exact - 1), abs(peak / (6 * s / t**2) - 1)])
    assert np.all(np.max(errors, axis=0) < [1e-3, 0.01])
    assert np.all(np.less_equal(errors[-1], errors[0]))


def test_pressure_follows_the_surface():
    # On a cantilever, the resultant of a following pressure is normal to the chord from root to tip.
    mesh = tensor_grid(np.linspace(0, 1, 7), np.array([0.0, 0.1]))
    loads = ((Pressure(lambda at: np.full(len(at), 200.0)),),)
    model = PaneModel(
        mesh, (ElasticPly(0.002, E, 0.0),), (MeshSupport("left", "clamped", "fixed"),), loads, theory="shell"
    )
    path, _ = shells.follow(model)
    assert path.reach(1.0) == 1.0
    u, _, w = shells.displacement_at(
        path.equations.space, locate(mesh, np.array([[1.0, 0.05]]))[0], path.unknowns_at(1.0)
    )[0]
    assert w < -0.4
    assert path.equations.reactions(path.unknowns_at(1.0), np.ones(1))["left"].force[[0, 2]] == close(
        [-20 * w, 20 * (1 + u)], 1e-4
    )


def steep_case(theory):
    supports = [{"kind": "simple", "on": ["left", "right"]}]
    return pane_case(
        1.6,
        0.5,
        0.003,
        350.0,
        supports=supports,
        glass={"type": "fully-tempered"},
        analysis={"theory": theory, "tolerance": 0.2},
    )


def test_a_steep_pane_moves_to_the_shell_or_warns():
    automatic, forced = dg.check(steep_case("auto")), dg.check(steep_case("plate"))
    assert automatic.theory == "shell"
    assert any("too steep for the plate" in warning for warning in forced.warnings)
    assert not any("too steep" in warning for warning in automatic.warnings)


def arch_case(pressure):
    """A shallow vault on two fixed edges. It buckles sideways, in a mode that a quarter cannot take."""
    pane = {"width": 1.0, "height": 0.5, "thickness": 0.004, "radius": 3.0}
    supports = [{"kind": "simple", "on": ["left", "right"], "in_plane": "fixed"}]
    return pane_case(
        pressure=pressure,
        pane=pane,
        supports=supports,
        glass={"poissons_ratio": 0.0},
        analysis={"tolerance": 0.2},
    )


def test_stability_limits_the_resistance_and_no_probability_lies_beyond():
    classical = (
        E * 0.004**3 / 12 / 3.0**3 * ((np.pi * 3.0 / 0.5) ** 2 - 1)
    )  # Timoshenko and Gere, a hinged arch
    result = dg.check(arch_case(1000.0))
    assert result.resistance.limited_by == "stability"
    assert result.resistance.load == close(classical, 0.02)
    assert "stability-margin" in [notice.code for notice in result.notices]
    with pytest.raises(dg.AnalysisError, match=r"loses stability.*No probability"):
        dg.check(arch_case(1.2 * classical))


def cold_bent(amount, theory="plate", wind=()):
    twist = {"kind": "displacement", "corner": "top-right", "value": amount, "duration": "20 years"}
    return pane_case(1.0, 1.5, 0.008, loads=[twist, *wind], analysis={"theory": theory})


@pytest.mark.parametrize("theory", ["plate", "shell"])
def test_a_small_twist_is_pure_shear(theory):
    analysis = analysis_of(cold_bent(1e-4), refinement=0, theory=theory)
    shear = E / (1 + NU) * 0.004 * 1e-4 / 1.5
    field = analysis.history().fields[0]
    assert field["front"].stress[:, 2] == close(shear, 2e-3)
    assert field["back"].stress[:, 2] == close(-shear, 2e-3)
    assert analysis.max_deflection(1.0) == (close(1e-4, 1e-4), (1.0, 1.5, 0.0))


def test_cold_bending_lowers_the_resistance_to_wind_and_is_not_factored():
    wind = [{"kind": "pressure", "value": 2000.0, "duration": 3.0}]
    flat, bent = dg.check(pane_case(1.0, 1.5, 0.008, loads=wind)), dg.check(cold_bent(0.015, wind=wind))
    assert bent.resistance.load < 0.98 * flat.resistance.load
    at_resistance = dg.check(cold_bent(0.015, wind=[wind[0] | {"value": bent.resistance.load}]))
    assert at_resistance.probability == close(0.008, 5e-3)


def dome_file(path, seed, turn=None):
    """A doubly curved pane in second-order quadrilaterals; with a seed, renumbered and flipped at random."""
    mesh = tensor_grid(np.linspace(-0.5, 0.5, 4), np.linspace(-0.4, 0.4, 3))
    x, y = mesh.nodes[:, :2].T
    nodes = np.column_stack([x, y, -(x * x / 8 + y * y / 20)])
    cells = mesh.cells[:, [0, 1, 3, 2, 4, 6, 7, 5, 8]]
    if seed is not None:
        rng = np.random.default_rng(seed)
        for cell in cells:
            shift = rng.integers(4)
            cell[:8] = [*np.roll(cell[:4], shift), *np.roll(cell[4:8], shift)]
            if rng.random() < 0.5:
                cell[:8] = cell[[0, 3, 2, 1, 7, 6, 5, 4]]
        order = rng.permutation(len(nodes))
        nodes, cells = nodes[order], np.argsort(order)[rng.permutation(cells)]
    meshio.write_points_cells(path, nodes if turn is None else turn.apply(nodes), [("quad9", cells)])
    supports = [{"kind": "simple", "on": "edges", "in_plane": "fixed"}]
    return pane_case(
        pressure=-3000.0, pane={"mesh": path, "units": "m", "thickness": 0.006}, supports=supports
    )


def face_risks(case, comm=None):
    analysis = analysis_of(case, refinement=0, theory="shell", comm=comm)
    return region_risks(analysis.history(), analysis.case.strength)


@pytest.mark.mpi
def test_numbering_and_ranks_do_not_change_the_risk_of_either_face(tmp_path, comm):
    plain = face_risks(dome_file(tmp_path / "plain.vtu", None))
    assert plain["front"] > 2 * plain["back"] > 0
    assert face_risks(dome_file(tmp_path / "shuffled.vtu", 1), comm) == close(plain, 1e-6)


def test_turning_a_shell_in_space_does_not_change_its_risk(tmp_path):
    turned = dome_file(tmp_path / "turned.vtu", 2, Rotation.from_rotvec([0.5, -0.7, 0.9]))
    assert face_risks(turned) == close(face_risks(dome_file(tmp_path / "plain.vtu", None)), 1e-6)


def test_a_cylinder_of_flat_triangles_is_smoothed_with_a_warning(tmp_path):
    mesh = tensor_grid(np.linspace(0, 1, 7), np.linspace(0, 1.5, 7)).bent(2.5, 0.5)
    meshio.write_points_cells(
        tmp_path / "facets.vtu", mesh.nodes, [("triangle", mesh.cells[:, [0, 1, 3, 0, 3, 2]].reshape(-1, 3))]
    )
    analysis = analysis_of(
        curved_case(pane={"mesh": tmp_path / "facets.vtu", "units": "m", "thickness": 5.56e-3}), 1, "shell"
    )
    assert sum(region_risks(analysis.history(), analysis.case.strength).values()) == close(0.000283, 0.03)
    assert set(analysis.model.mesh.edges) == set(SIDES)
