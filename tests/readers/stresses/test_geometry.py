"""Faces, edges, holes and cuts from the shape alone."""

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import dolfinx_glass as dg
from dolfinx_glass.readers.formats.calculix.frd import read_frd
from dolfinx_glass.units import UNIT_SYSTEMS
from tests.readers.results.models import (
    CALCULIX,
    FURTHER,
    LENGTH,
    LINE_FLAWS,
    PEAK,
    THICKNESS,
    VTK_TYPES,
    WIDTH,
    bending,
    bending_risk,
    bent_solid,
    box,
    post,
    sizes,
    voigt,
    warns,
    write_vtu,
)
from tests.support import close

SHELLS = [kind for kind in VTK_TYPES if kind.startswith(("triangle", "quad"))]


@pytest.mark.parametrize("kind", VTK_TYPES)
def test_every_kind_of_cell_gives_the_closed_form(kind, tmp_path):
    points, cells = box(kind)
    faces = {"S_top": bending(points, 1), "S_bottom": bending(points, -1)}
    arrays = faces if kind in SHELLS else {"S": bending(points)}
    result = post(write_vtu(tmp_path / "a.vtu", points, cells, kind, arrays), edges=LINE_FLAWS)
    assert result.risk.surface == close(bending_risk(), 1e-9)
    assert result.risk.edges == close(1e-15 * PEAK**7 * (WIDTH + 2 * LENGTH / 8), 1e-9)
    assert (result.peak.region, result.max_stress) == ("front", close(PEAK * 1e6, 1e-12))
    assert sizes(result) == close(
        {"front": 0.06, "back": 0.06, "left": 0.4, "right": 0.4, "bottom": 0.6, "top": 0.6}, 1e-12
    )
    assert warns(result, "Linear tetrahedra") == (kind == "tetra")


def test_the_node_order_of_these_tests_is_that_of_vtk():
    from vtkmodules import vtkCommonDataModel as model

    # VTK's reference pyramid is a collapsed cube, in which middles are not means.
    for kind, spans in FURTHER.items() - {("pyramid13", FURTHER["pyramid13"])}:
        cell = model.vtkGenericCell()
        cell.SetCellType(VTK_TYPES[kind])
        nodes = np.reshape(cell.GetParametricCoords(), (-1, 3))
        middles = [nodes[list(map(int, span))].mean(axis=0) for span in spans.split()]
        assert np.allclose(nodes[-len(middles) :], middles), kind


@pytest.fixture(scope="module")
def plate():
    """CalculiX's quarter of a plate with a hole: its mesh, tensors, displacements and result."""
    results = read_frd(CALCULIX / "plate_c3d20.frd")
    state = results.steps[-1].read()
    tensors = state.stress[""][:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    expected = post(CALCULIX / "plate_c3d20.frd", symmetry=4, edges=LINE_FLAWS, holes=LINE_FLAWS)
    return results.points, results.blocks[0].nodes, tensors, state.displacement, expected


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from(list(UNIT_SYSTEMS.values())))
def test_position_and_units_do_not_matter(plate, tmp_path_factory, seed, system):
    points, cells, tensors, motion, expected = plate
    turn, length = Rotation.random(rng=seed).as_matrix(), 1e-3 / system.length
    arrays = {"S": voigt(turn @ tensors @ turn.T) * 1e6 / system.stress, "U": length * motion @ turn.T}
    path = tmp_path_factory.mktemp("turned") / "a.vtu"
    write_vtu(path, length * (points @ turn.T + seed), cells, "hexahedron20", arrays)
    result = post(path, units=system.name, symmetry=4, edges=LINE_FLAWS, holes=LINE_FLAWS)
    for part in ("surface", "edges", "holes"):
        assert getattr(result.risk, part) == close(getattr(expected.risk, part), 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_oblique_cuts_are_found_in_a_file_of_six_digits(plate, tmp_path, seed):
    points, cells, tensors, motion, expected = plate
    turn = Rotation.random(rng=seed).as_matrix()
    arrays = {"S": voigt(turn @ tensors @ turn.T), "U": motion @ turn.T}
    path = write_vtu(tmp_path / "a.vtu", np.round(points @ turn.T + 2000, 2), cells, "hexahedron20", arrays)
    result = post(path, symmetry=4, edges=LINE_FLAWS, holes=LINE_FLAWS)
    assert (result.probability, len(result.regions)) == (close(expected.probability, 2e-3), 5)


def test_cuts_are_found_from_stress_alone_or_named(plate, tmp_path):
    points, cells, tensors, _, expected = plate
    path = write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron20", {"S": voigt(tensors)})
    for cuts in ((), ["x=0", "y = 0 mm"], ["left", "Bottom"]):
        assert sizes(post(path, symmetry=4, cuts=cuts)) == close(sizes(expected), 1e-12)
    assert sizes(expected)["hole 1"] == close(2 * np.pi * 0.06, 1e-5)
    assert warns(post(path, symmetry=2), "could not be found")
    for named, held in (("all", {"top", "right"}), ("top", {"top"})):
        regions = post(path, symmetry=4, supported=named).stress.regions
        assert {region.name for region in regions if region.supported} == held
    with pytest.raises(dg.InputError, match="no side of the glass lies on the cut 'x=7'"):
        post(path, symmetry=4, cuts="x=7")


def test_a_forgotten_symmetry_factor_is_noticed():
    assert warns(post(CALCULIX / "plate_c3d20.frd"), "TOO LOW: give `symmetry`")


def test_a_cut_through_the_mid_plane_is_no_face(tmp_path):
    points, cells = box("hexahedron")
    arrays = {
        "S": bending(points, 1),
        "U": np.column_stack([points[:, 0] + 1, points[:, 1] + 1, points[:, 2] + 5]),
    }
    path = write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron", arrays)
    for cuts in ((), "z=-5"):
        assert post(path, symmetry=2, cuts=cuts).risk.surface == close(2 * bending_risk(), 1e-9)


@pytest.mark.parametrize("kind", ["quad8", "hexahedron20"])
def test_stress_is_projected_on_a_curved_pane(kind, tmp_path):
    flat, cells = box(kind, (24, 2, 1))
    angle, radius = flat[:, 0] / 150, 150 + flat[:, 2]
    points = np.column_stack([radius * np.sin(angle), flat[:, 1], radius * np.cos(angle)])
    along = np.column_stack([np.cos(angle), 0 * angle, -np.sin(angle)])
    hoop = along[:, :, None] * along[:, None]
    sides = {"S": None} if kind == "hexahedron20" else {"S_top": 1, "S_bot": -1}
    arrays = {name: hoop * bending(flat, side)[:, :1, :1] for name, side in sides.items()}
    result = post(write_vtu(tmp_path / "a.vtu", points, cells, kind, arrays))
    assert result.risk.surface == close(bending_risk() * radius.max() / 150, 1e-3)
    assert (result.governing.name, len(result.regions)) == ("front", 6)


def test_large_rotations_need_the_displacements(tmp_path):
    points, cells = box("hexahedron")
    turn = Rotation.from_euler("y", 25, degrees=True).as_matrix()
    arrays = {"S": turn @ bending(points) @ turn.T}
    assert warns(
        post(write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron", arrays)), "acts across the faces"
    )
    write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron", arrays | {"U": points @ turn.T - points})
    assert post(tmp_path / "a.vtu").risk.surface == close(bending_risk(), 1e-9)


def test_rounded_edges_do_not_join_the_faces(tmp_path):
    flat, cells = box("hexahedron", (4, 4, 8))
    bulge = 5 * np.cos(np.pi * flat[:, 2] / THICKNESS) ** 0.5 * (abs(flat[:, 2]) < 5)
    points = flat + np.outer(bulge * (flat[:, 0] == 0), [-1, 0, 0])
    result = post(write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron", {"S": bending(flat)}))
    assert result.risk.surface == close(bending_risk(), 1e-4)


def test_collapsed_and_unshared_cells_read_like_proper_ones(tmp_path):
    points, wedges = box("wedge")
    bricks = wedges[:, [0, 1, 2, 2, 3, 4, 5, 5]]
    for own, cells in ((points, bricks), (points[bricks.ravel()], np.arange(bricks.size).reshape(-1, 8))):
        result = post(write_vtu(tmp_path / "a.vtu", own, cells, "hexahedron", {"S": bending(own)}))
        assert (result.risk.surface, len(result.regions)) == (close(bending_risk(), 1e-9), 6)


def test_a_laminate_needs_its_glass_named(tmp_path):
    points, cells = box("hexahedron", (6, 4, 3))
    material = 1 + (abs(points[cells].mean(axis=1)[:, 2]) < 1)
    path = write_vtu(
        tmp_path / "a.vtu", points, cells, "hexahedron", {"S": bending(points)}, {"Material": material}
    )
    with pytest.raises(dg.InputError, match="several materials: Material=1, Material=2"):
        post(path)
    result = post(path, parts="material=1")
    # The inner face of the back ply is compressed, and that of the front ply has a third of the stress.
    assert result.risk.surface == close(bending_risk() * (1 + 3.0**-7), 1e-9)
    assert warns(result, "2 separate pieces")
    assert warns(result, "shares nodes")


def test_what_a_mesh_cannot_show_is_said(tmp_path):
    points, cells = box("hexahedron", (6, 4, 2))
    centres = points[cells].mean(axis=1)
    path = tmp_path / "a.vtu"
    assert warns(
        post(write_vtu(path, points, cells, "hexahedron", (), {"S": bending(centres)})), "FAR TOO LOW"
    )
    notched = cells[(centres[:, 0] > 100) | (centres[:, 1] > 100)]
    result = post(write_vtu(path, points, notched, "hexahedron", {"S": bending(points)}))
    assert warns(result, "re-entrant corner at (100, 100, 5) mm")
    assert warns(
        post(write_vtu(path, points * [1, 1, 15], cells, "hexahedron", {"S": bending(points)})), "not shaped"
    )
    inner = bending(points, 1 + (points[:, 2] == 0))
    assert warns(post(write_vtu(path, points, cells, "hexahedron", {"S": inner})), "reaches 80 MPa")


@pytest.mark.parametrize(("count", "is_coarse"), [(10, True), (100, False)])
def test_one_stress_for_each_cell_warns_where_it_understates_the_risk(tmp_path, count, is_coarse):
    """The stress falls linearly from one edge, which a mesh with the stress at its nodes holds exactly."""
    x, y = np.meshgrid(np.linspace(0, 1000, count + 1), np.linspace(0, 1000, 11))
    points, at = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), np.arange(x.size).reshape(x.shape)
    cells = np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], axis=-1).reshape(-1, 4)
    top = np.outer(40 - 0.12 * points[:, 0], [1, 0, 0]).clip(0)
    faces = {"S_top": top, "S_bottom": -top}
    means = {name: [stress[cells].mean(axis=1)] for name, stress in faces.items()}
    meshio.Mesh(points, [("quad", cells)], faces).write(tmp_path / "nodes.vtu")
    meshio.Mesh(points, [("quad", cells)], cell_data=means).write(tmp_path / "cells.vtu")
    exact, constant = post(tmp_path / "nodes.vtu"), post(tmp_path / "cells.vtu")
    assert (constant.risk.surface < 0.9 * exact.risk.surface) == is_coarse
    assert warns(constant, "constant stress") == is_coarse


def test_a_hot_spot_is_named(tmp_path):
    points, cells = box("hexahedron")
    spike = bending(points, 1 + 9 * np.all(points == [100, 100, 5], axis=1))
    result = post(write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron", {"S": spike}))
    assert warns(result, "of the risk, the worst at (")
    uniform = np.tile(np.eye(3) * [PEAK, 0, 0], (len(points), 1, 1))
    assert not warns(post(bent_solid(tmp_path / "b.vtu", S=uniform)), "cells carry")
