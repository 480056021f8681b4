"""Gmsh files as Gmsh writes them, and all that they hold."""

import random
from pathlib import Path

import gmsh
import meshio
import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.readers.inputs.meshes import read_mesh
from tests.support import close, pane_case

FILES = Path(__file__).with_name("meshes")


def length(mesh, name):
    return mesh.points_on(name).weights.sum()


def written(path, change=lambda: None, *, glass=(1, 2), merge=True, **options):
    """Two squares of 1 m side by side, whose left edge is in two groups."""
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        for x in (0, 1):
            gmsh.model.occ.addRectangle(x, 0, 0, 1, 1)
        if merge:
            gmsh.model.occ.removeAllDuplicates()
        gmsh.model.occ.synchronize()
        ((_, left),) = gmsh.model.getEntitiesInBoundingBox(-0.1, -0.1, -0.1, 0.1, 1.1, 0.1, 1)
        gmsh.model.addPhysicalGroup(2, glass, 1)
        gmsh.model.addPhysicalGroup(1, [left], 1)
        gmsh.model.addPhysicalGroup(1, [left], 2, "wall side")
        for name, value in {"MeshSizeMax": 0.5, "ElementOrder": 2, **options}.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(2)
        change()
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(
    "options",
    [
        {"MshFileVersion": 2.2},
        {"MshFileVersion": 4.0, "Binary": 0},
        {},
        {"SaveAll": 1, "SaveParametric": 1, "RecombineAll": 1},
        {"change": lambda: gmsh.model.mesh.partition(3), "PartitionCreateGhostCells": 1},
    ],
)
def test_every_way_to_save_gives_the_same_pane(tmp_path, binary, options):
    mesh, notices = read_mesh(written(tmp_path / "pane.msh", **{"Binary": binary, **options}), 1.0)
    sizes = [length(mesh, name) for name in ("physical 1", "wall side", "physical 1 (surface)")]
    assert (sizes, notices) == (close([1, 1, 2], 1e-9), [])


def test_a_curve_in_two_groups_is_held_by_both():
    tables = {"supports": [{"kind": "simple", "on": ["physical 3", "top"]}], "pressure": 1000.0}
    for name in ("unnamed.msh", "unnamed22.msh"):
        assert length(read_mesh(FILES / name, 1e-3)[0], "physical 3") == close(1.8, 1e-9)
    pane = {"mesh": FILES / "unnamed.msh", "units": "mm", "thickness": 0.006}
    # What the same mesh in version 2 has always given.
    assert dg.check(pane_case(pane=pane, **tables)).probability == close(7.4e-6, 0.02)
    assert length(read_mesh(FILES / "saveall.msh", 1e-3)[0], "frame") == close(2.0, 1e-9)


def codes(path, **options):
    return [(notice.code, notice.severity) for notice in read_mesh(path, 1.0, **options)[1]]


def test_a_surface_that_was_not_saved_blocks(tmp_path):
    path = written(tmp_path / "pane.msh", glass=[1])
    assert (codes(path), codes(path, ignore=["surface 2"])) == ([("mesh-incomplete", "blocking")], [])


def test_groups_that_are_not_on_the_cells_are_named(tmp_path):
    def add_groups():
        ends = [gmsh.model.occ.addPoint(0.3, y, 0) for y in (0.2, 0.8)]
        bar = gmsh.model.occ.addLine(*ends)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(1, [bar], name="bar")
        gmsh.model.addPhysicalGroup(0, ends, name="bolts")
        gmsh.model.mesh.clear()
        gmsh.model.mesh.generate(2)

    found = codes(written(tmp_path / "pane.msh", add_groups))
    assert found == [("group-off-mesh", "warning"), ("groups-without-place", "note")]


def test_a_slit_and_a_field_of_thickness_are_named(tmp_path):
    nodes = [(x, y, 0.0) for y in range(3) for x in range(3)] + [(1, 0, 0.0)]
    cells = [("quad", [[0, 1, 4, 3], [9, 2, 5, 4], [3, 4, 7, 6], [4, 5, 8, 7]])]
    meshio.write_points_cells(tmp_path / "a.vtu", nodes, cells, cell_data={"thickness": [np.full(4, 5.5)]})
    assert codes(tmp_path / "a.vtu")[:2] == [("mesh-data-not-used", "warning"), ("mesh-slit", "blocking")]
    assert codes(tmp_path / "a.vtu", ignore=["thickness"])[0] == ("mesh-slit", "blocking")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("unnamed.msh", "\n0 1 0 1\n", "\n0 1 0 99999999999\n", "less than it states"),
        ("unnamed.msh", "4 68 1 68", "4 99999999999 1 68", "past the limit"),
        ("unnamed.msh", "4 68 1 68", "3 68 1 68", "more than it states"),
        ("unnamed22.msh", "$Nodes\n37", "$Nodes\n99999999999", "less than it states"),
        ("unnamed22.msh", "$Elements\n73", "$Elements\n72", "more than it states"),
        ("unnamed22.msh", "\n1 1 2 2 1 1 5", "\n1 1 2 2 1 1 99999999999", "does not list"),
        ("unnamed22.msh", "\n1 1 2 2 1 1 5", "\n1 26 2 2 1 1 5", "order one or two"),
        ("unnamed22.msh", "\n2 1000 0 0", "\n2 1000,5 0 0", "decimal comma"),
    ],
)
def test_false_counts_take_no_memory_and_lose_no_cells(tmp_path, name, old, new, cause):
    (tmp_path / name).write_text((FILES / name).read_text().replace(old, new, 1))
    with pytest.raises(dg.InputError, match=cause):
        read_mesh(tmp_path / name, 1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_an_unknown_section_is_named_and_changes_nothing(tmp_path, seed):
    draw = random.Random(seed)
    good, name = draw.choice(sorted(FILES.glob("*.msh"))), "".join(draw.choices("ABCDEFGH", k=6))
    before = draw.choice(["$PhysicalNames", "$Nodes", "$Elements"])
    section = f"${name}\n{draw.random()} words\n$End{name}\n"
    (tmp_path / "a.msh").write_text(good.read_text().replace(before, section + before))
    (mesh, (notice,)), (same, _) = read_mesh(tmp_path / "a.msh", 1e-3), read_mesh(good, 1e-3)
    assert (mesh.nodes.tolist(), mesh.cells.tolist()) == (same.nodes.tolist(), same.cells.tolist())
    assert (notice.code, name in notice.text) == ("mesh-data-not-used", True)
