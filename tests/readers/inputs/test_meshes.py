import math

import meshio
import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.geometry.grid import tensor_grid
from dolfinx_glass.geometry.topology import subdivided
from dolfinx_glass.readers.inputs import meshes
from dolfinx_glass.readers.inputs.meshes import read_mesh
from dolfinx_glass.strength.risk import total_risk
from tests.support import ROOT, analysis_of, close, pane_case

GRID = tensor_grid(np.linspace(0, 1500, 7), np.linspace(0, 1200, 5))
QUADS = GRID.cells[:, [0, 1, 3, 2, 4, 6, 7, 5, 8]]
TRIANGLES = GRID.cells[:, [0, 1, 3, 4, 6, 8, 0, 3, 2, 8, 7, 5]].reshape(-1, 6)
FRAME = GRID.facet_nodes(GRID.boundary)[:, :2]
BLOCKS = {
    "quad": [("quad", QUADS[:, :4])],
    "quad8": [("quad8", QUADS[:, :8])],
    "quad9": [("quad9", QUADS)],
    "triangle": [("triangle", TRIANGLES[:, 2::-1])],
    "triangle6": [("triangle6", TRIANGLES)],
    "mixed": [("quad", QUADS[:10, :4]), ("triangle", TRIANGLES[20:, :3])],
}


def write(path, kind):
    """The window, with its outline in a group. Returns the group's name."""
    blocks = BLOCKS[kind]
    if path.suffix == ".inp":
        lines = ["** Exported", "*Node", *(f"{n + 11}, {x}, {y}" for n, (x, y, _) in enumerate(GRID.nodes))]
        for start, (_, cells) in zip((1, 1001), blocks, strict=False):
            lines.append(f"*Element, type=S{cells.shape[1]}, elset=Glass")
            lines += [", ".join(map(str, [n, *(cell + 11)])) for n, cell in enumerate(cells, start)]
        path.write_text("\r\n".join([*lines, "*NSET,NSET=Frame", *(f"{n + 11}," for n in np.unique(FRAME))]))
        return "frame"
    tags = [np.full(len(cells), 1) for _, cells in blocks] + [np.full(len(FRAME), 7)]
    if path.suffix == ".msh":
        data, names = {"gmsh:physical": tags, "gmsh:geometrical": tags}, {"frame": [7, 1], "glass": [1, 2]}
        meshio.gmsh.write(
            path, meshio.Mesh(GRID.nodes, [*blocks, ("line", FRAME)], cell_data=data, field_data=names), "2.2"
        )
        return "frame"
    meshio.write(path, meshio.Mesh(GRID.nodes, [*blocks, ("line", FRAME)], cell_data={"part": tags}))
    return 7


@pytest.mark.parametrize(
    ("suffix", "kind"),
    [
        (".msh", "triangle6"),
        (".msh", "quad"),
        (".inp", "quad8"),
        (".inp", "mixed"),
        (".vtu", "quad9"),
        (".xdmf", "triangle"),
    ],
)
def test_the_window_from_each_format_and_cell(tmp_path, suffix, kind):
    # The figures pin our own output. CalculiX gives a risk of 0.00799 for this window.
    path = tmp_path / f"pane{suffix}"
    supports = [{"kind": "simple", "on": write(path, kind)}]
    analysis = analysis_of(
        pane_case(pane={"mesh": path, "units": "mm", "thickness": 5.56e-3}, supports=supports)
    )
    assert total_risk(analysis.history(), analysis.case.strength) == close(0.00797, 0.01)


def test_a_mesh_and_tags_written_by_dolfinx(tmp_path):
    from mpi4py import MPI

    import dolfinx

    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 3, 2, dolfinx.mesh.CellType.quadrilateral)
    tags = dolfinx.mesh.meshtags(
        mesh, 1, np.sort(dolfinx.mesh.locate_entities_boundary(mesh, 1, lambda x: x[0] < 0.5)), 3
    )
    tags.name = "sides"
    with dolfinx.io.XDMFFile(MPI.COMM_SELF, tmp_path / "pane.xdmf", "w") as file:
        file.write_mesh(mesh)
        file.write_meshtags(tags, mesh.geometry)
    surface, _ = read_mesh(tmp_path / "pane.xdmf", 1.0)
    assert surface.points_on("sides 3").weights.sum() == close(5 / 3, 1e-12)
    assert sum(surface.points_on(edge).weights.sum() for edge in surface.edges) == close(4, 1e-12)


def test_unnamed_edges_and_holes_are_found_and_survive_subdivision():
    mesh, notices = read_mesh(ROOT / "meshes" / "point_supported.msh", 1e-3)
    assert (sorted(mesh.edges), notices) == (["bottom", "left", "right", "top"], [])
    finer = subdivided(mesh)
    rim = finer.points_on("hole 2")
    assert np.average(finer.positions(rim), axis=0, weights=rim.weights)[:2] == close([1.4, 0.1], 1e-6)
    assert finer.points_on("bolts").weights.sum() == close(4 * math.pi * 0.036, 1e-3)
    assert finer.points_on("glass").weights.sum() == close(mesh.area_points().weights.sum(), 1e-12)


def ring_file(path, facets, ratio):
    angles = np.arange(facets) * 2 * np.pi / facets
    nodes = np.concatenate(
        [r * np.column_stack([np.cos(angles), ratio * np.sin(angles), 0 * angles]) for r in (0.1, 0.5)]
    )
    inner = np.arange(facets)
    meshio.write_points_cells(
        path,
        nodes,
        [("quad", np.column_stack([inner, inner + facets, np.roll(inner, -1) + facets, np.roll(inner, -1)]))],
    )
    return path


@pytest.mark.parametrize(("facets", "ratio", "warns"), [(8, 1.0, True), (24, 0.8, True), (72, 1.0, False)])
def test_a_faceted_hole_is_smoothed_and_warned_of_where_it_matters(tmp_path, facets, ratio, warns):
    mesh, notices = read_mesh(ring_file(tmp_path / "ring.vtu", facets, ratio), 1.0)
    assert any((notice.code, notice.place) == ("faceted-edge", "hole 1") for notice in notices) == warns
    rim = mesh.positions(mesh.points_on("hole 1"))
    assert np.hypot(rim[:, 0], rim[:, 1] / ratio) == close(0.1, 2e-3)


def test_a_patch_and_a_pad_need_not_follow_the_cells(tmp_path):
    write(tmp_path / "pane.vtu", "quad")
    tables = {
        "supports": [{"kind": "simple", "on": "left"}, {"kind": "pad", "x": 1.3, "y": 0.6, "diameter": 0.2}],
        "loads": [
            {
                "kind": "patch",
                "value": 100.0,
                "x": 0.52,
                "y": 0.6,
                "width": 0.3,
                "height": 0.2,
                "duration": 3.0,
            }
        ],
    }
    meshed = analysis_of(
        pane_case(pane={"mesh": tmp_path / "pane.vtu", "units": "mm", "thickness": 0.012}, **tables)
    )
    drawn = analysis_of(pane_case(thickness=0.012, **tables), 0)
    assert [analysis.reach(1.0) for analysis in (meshed, drawn)] == [1, 1]
    assert meshed.reactions(1.0)["supports[2]"].force[2] == close(40, 1e-3)
    assert meshed.max_deflection(1.0)[0] == close(drawn.max_deflection(1.0)[0], 5e-3)


def test_unusable_meshes_name_the_cause(tmp_path, monkeypatch):
    def refusal(cells, nodes=GRID.nodes, on="edges", **pane):
        meshio.write_points_cells(tmp_path / "bad.vtu", nodes, cells)
        pane = {"mesh": tmp_path / "bad.vtu", "units": "mm", "thickness": 0.006} | pane
        with pytest.raises(dg.InputError) as error:
            dg.check(pane_case(pane=pane, supports=[{"kind": "simple", "on": on}]))
        return str(error.value)

    folded = GRID.nodes + np.outer(abs(GRID.nodes[:, 0] - 750), [0, 0, 1])
    assert "solid mesh" in refusal([("tetra", [[0, 1, 2, 20]])])
    assert "no triangles or quadrilaterals" in refusal([("line", FRAME)])
    assert "2 separate pieces" in refusal([("quad", QUADS[[0, 4], :4])])
    assert "crease" in refusal(BLOCKS["quad"], folded)
    assert "inverted" in refusal([("quad", QUADS[:1, [0, 1, 3, 2]])])
    assert "Check the unit of pane.units" in refusal(BLOCKS["quad"], units="m")
    assert "no 'frame'. Known: " in refusal(BLOCKS["quad"], on="frame")
    monkeypatch.setattr(meshes, "MOST_CELLS", 10)
    assert "24 cells are past the limit of 10" in refusal(BLOCKS["quad"])


@pytest.mark.parametrize("suffix", [".msh", ".vtu", ".xdmf"])
def test_a_file_cut_short(tmp_path, suffix):
    path = tmp_path / f"pane{suffix}"
    write(path, "quad")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(dg.InputError, match="cut short"):
        read_mesh(path, 1e-3)


@pytest.mark.parametrize(
    ("name", "options"), [("a.vtu", {}), ("a.vtk", {}), ("a.xdmf", {}), ("a.xdmf", {"data_format": "Binary"})]
)
def test_quadratic_cells_beside_lines_and_a_field_that_is_named_like_the_tags(tmp_path, name, options):
    data = {
        "point_data": {"part": GRID.nodes[:, 0]},
        "cell_data": {"part": [[1] * len(QUADS), [7] * len(FRAME)]},
    }
    meshio.Mesh(GRID.nodes, [("quad9", QUADS), ("line", FRAME)], **data).write(tmp_path / name, **options)
    mesh, (notice,) = read_mesh(tmp_path / name, 1e-3)
    assert mesh.points_on("part 7").weights.sum() == close(5.4, 1e-12)
    assert (notice.code, '"part"' in notice.text) == ("mesh-data-not-used", True)


def test_a_polyline_counts_with_all_its_pieces(tmp_path):
    (tmp_path / "a.xdmf").write_text(
        '<Xdmf><Domain><Grid><Geometry GeometryType="XY"><DataItem Dimensions="4 2">0 0 2 0 2 1 0 1</DataItem>'
        '</Geometry><Topology TopologyType="Mixed"><DataItem Dimensions="10">5 0 1 2 3 2 3 0 1 2</DataItem>'
        '</Topology><Attribute Name="part" Center="Cell"><DataItem Dimensions="2">1 7</DataItem></Attribute>'
        "</Grid></Domain></Xdmf>"
    )
    assert read_mesh(tmp_path / "a.xdmf", 1.0)[0].points_on("part 7").weights.sum() == close(3, 1e-12)
