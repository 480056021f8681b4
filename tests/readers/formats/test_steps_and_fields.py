"""Gmsh, MED, Exodus and XDMF: every step is read, with the names of its components and parts."""

import shutil

import h5py
import meshio
import numpy as np
import pytest

import dolfinx_glass as dg
from tests.readers.results.models import (
    LINE_FLAWS,
    bending,
    bending_risk,
    bent_shell,
    bent_solid,
    box,
    post,
    voigt,
)
from tests.readers.results.packed import codes, edit, unpacked
from tests.support import cli, close


@pytest.mark.parametrize(("name", "step"), [("steps.msh", 1), ("ramp.e", 2), ("upright.med", 1)])
def test_the_governing_step_gives_what_calculix_does(name, step, tmp_path):
    result = post(unpacked(tmp_path, name))
    assert result.probability == close(post(unpacked(tmp_path, "one_step.frd")).probability, 5e-4)
    assert (result.probability, result.reading.step) == (close(0.0213, 0.003), step)
    assert ("earlier-step-governs" in codes(result, "warning")) == (name == "steps.msh")


def test_code_asters_suffix(tmp_path):
    path = shutil.copy(unpacked(tmp_path, "upright.med"), tmp_path / "a.rmed")
    assert post(path).probability == close(0.0213, 0.003)


@pytest.fixture
def gmsh():
    import gmsh

    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


def bent_view(gmsh, place, *, bricks=True, factors=(1.0, 0.5), groups=("glass", "lower")):
    """The cantilever in quadratic cells, with a step for each factor."""
    gmsh.model.add("pane")
    geo = gmsh.model.geo
    line = geo.extrude([(0, geo.addPoint(0, 0, -5))], 300, 0, 0, [6])[1]
    face = geo.extrude([line], 0, 200, 0, [4], recombine=bricks)[1]
    solid = geo.extrude([face], 0, 0, 10, [1], recombine=bricks)[1]
    geo.synchronize()
    for name in groups:
        gmsh.model.addPhysicalGroup(3, [solid[1]], name=name)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    tags, values = tags[::-1], bending(coordinates.reshape(-1, 3)).reshape(-1, 9)[::-1]
    if place == "ElementNodeData":
        _, (cells,), (nodes,) = gmsh.model.mesh.getElements(3)
        at = dict(zip(tags, values, strict=True))
        tags, values = cells, np.array([at[node] for node in nodes]).reshape(len(cells), -1)
    view = gmsh.view.add("stress")
    for step, factor in enumerate(factors):
        gmsh.view.addModelData(view, step, "", place, tags, factor * values, time=step + 1.0, numComponents=9)
    return view


@pytest.mark.parametrize("bricks", [True, False])
@pytest.mark.parametrize("place", ["NodeData", "ElementNodeData"])
def test_what_gmsh_itself_writes(gmsh, place, bricks, tmp_path):
    view = bent_view(gmsh, place, bricks=bricks)
    for name, version, binary in (
        ("a.msh", 2.2, 0),
        ("b.msh", 2.2, 1),
        ("c.msh", 4.0, 0),
        ("d.msh", 4.1, 0),
        ("e.msh", 4.1, 1),
    ):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.view.write(view, str(tmp_path / name))
        result = post(tmp_path / name, parts="glass")
        assert (result.risk.surface, result.reading.times) == (close(bending_risk(), 1e-6), (1, 2))


@pytest.mark.parametrize("bricks", [True, False])
def test_what_the_med_library_writes(gmsh, bricks, tmp_path):
    gmsh.view.write(bent_view(gmsh, "NodeData", bricks=bricks, factors=[1.0]), str(tmp_path / "a.med"))
    assert post(tmp_path / "a.med", parts="glass").risk.surface == close(bending_risk(), 1e-6)


def test_suction_after_pressure_is_named(gmsh, tmp_path):
    gmsh.view.write(bent_view(gmsh, "NodeData", factors=(-1.0, 1.0)), str(tmp_path / "a.msh"))
    (notice,) = (n for n in post(tmp_path / "a.msh").notices if n.code == "higher-step-not-counted")
    assert "about 2 times the risk" in notice.text


def test_steps_that_pass_alone_do_not_pass_together(gmsh, tmp_path):
    gmsh.view.write(bent_view(gmsh, "NodeData", factors=(-1.0, 1.0)), str(path := tmp_path / "a.msh"))
    options = {"edges": LINE_FLAWS | {"k": 1e-19}}
    each = post(path, **options).probability
    assert post(path, probability=2.1 * each, **options).passes
    assert post(path, probability=1.5 * each, **options).verdict.reasons == ("other-steps-fail",)
    assert all(post(path, probability=1.5 * each, step=step, **options).passes for step in (1, 2))


def test_a_lower_suction_that_meets_the_weaker_face_does_not_pass(gmsh, tmp_path):
    gmsh.view.write(bent_view(gmsh, "NodeData", factors=(0.3, -0.19)), str(path := tmp_path / "a.msh"))
    weak = {"m": 7, "k": 1e-50, "units": "N-m", "duration": "3 s"}
    options = {"surface": {"front": "astm-e1300", "back": weak}, "probability": 1e-5}
    assert [post(path, step=step, **options).passes for step in (1, 2)] == [True, False]
    result = post(path, **options)
    assert (result.reading.step, result.verdict.reasons) == (1, ("other-steps-fail",))
    assert result.warnings[0].startswith("Step 2")


def test_a_group_that_is_named_like_an_interlayer_is_no_glass(tmp_path):
    points, cells = box("hexahedron", (6, 4, 3))
    tags = [1 + (abs(points[cells].mean(axis=1)[:, 2]) < 1)]
    data, names = {"gmsh:physical": tags, "gmsh:geometrical": tags}, {"plies": [1, 3], "PVB": [2, 3]}
    mesh = meshio.Mesh(points, [("hexahedron", cells)], {"S": bending(points).reshape(-1, 9)}, data, names)
    mesh.write(tmp_path / "a.msh", file_format="gmsh22")
    with pytest.raises(dg.InputError, match="PVB seems not to be glass"):
        post(tmp_path / "a.msh")
    assert codes(post(tmp_path / "a.msh", parts="all"), "blocking") == {"bonded-faces-not-counted"}


@pytest.mark.parametrize("kind", ["hexahedron20", "wedge15"])
def test_what_the_exodus_library_writes(kind, tmp_path):
    from vtkmodules.vtkIOExodus import vtkExodusIIWriter
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader, writer = vtkXMLUnstructuredGridReader(), vtkExodusIIWriter()
    reader.SetFileName(str(bent_solid(tmp_path / "a.vtu", kind)))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "a.e"))
    writer.Write()
    assert post(tmp_path / "a.e").risk.surface == close(bending_risk(), 1e-6)
    (tmp_path / "a.e-s002").touch()
    assert codes(post(tmp_path / "a.e"), "blocking") == {"step-not-written"}


def test_med_values_on_a_profile_and_at_gauss_points(tmp_path):
    path = unpacked(tmp_path, "upright.med")
    with h5py.File(path, "r+") as file:
        (step,) = file["CHA/RESU____SIGM_NOEU"].values()
        step.move("NOE/MED_NO_PROFILE_INTERNAL", "NOE/backwards")
        values = step["NOE/backwards/CO"]
        values[:] = values[()].reshape(6, -1)[:, ::-1].ravel()
        file["PROFILS/backwards/PFL"] = np.arange(409, 0, -1)
    assert post(path).probability == close(0.0213, 0.003)
    with h5py.File(path, "r+") as file:
        (step,) = file["CHA/RESU____SIGM_NOEU"].values()
        step.move("NOE", "MAI.H20")
        step["MAI.H20/backwards"].attrs["NGA"] = 8
    with pytest.raises(dg.InputError, match=r"Gauss points.*RESU____SIGM_NOEU"):
        post(path)


def test_a_laminate_with_the_stress_at_the_nodes_of_each_cell(tmp_path):
    points, cells = box("hexahedron20", (6, 4, 3))
    is_glass = abs(points[cells].mean(axis=1)[:, 2]) > 1
    path = tmp_path / "a.rmed"
    mesh = meshio.Mesh(points, [("hexahedron20", cells)], cell_data={"cell_tags": [-1 - is_glass]})
    mesh.cell_tags = {-1: ["PVB"], -2: ["VERRE"]}
    mesh.write(path, file_format="med")
    stress = voigt(bending(points))[cells] * is_glass[:, None, None]
    with h5py.File(path, "r+") as file:
        field = file.create_group("CHA/RESU____SIGM_ELNO")
        field.attrs.update(
            NCO=6, NOM="".join(f"SI{axes:14}" for axes in ("XX", "YY", "ZZ", "XY", "XZ", "YZ"))
        )
        field["1/NOE.H20/MED_NO_PROFILE_INTERNAL/CO"] = stress.transpose(2, 0, 1).ravel()
        field["1/NOE.H20/MED_NO_PROFILE_INTERNAL"].attrs["NGA"] = 20
        field["1"].attrs.update(NDT=1, PDT=0.0)
    result = post(path, parts="verre")
    # The inner face of the front ply has a third of the stress.
    assert (result.risk.surface, codes(result, "blocking")) == (
        close(bending_risk() * (1 + 3.0**-7), 1e-9),
        set(),
    )


def test_components_in_other_axes_are_refused(tmp_path):
    path = bent_solid(tmp_path / "a.vtu")
    names = " ".join(f'ComponentName{i}="{n}"' for i, n in enumerate(["RR", "TT", "ZZ", "RT", "TZ", "RZ"]))
    edit(path, 'Name="S"', f'Name="S" {names}')
    with pytest.raises(dg.InputError, match="RR, TT"):
        post(path)
    assert post(path, components="xx,yy,zz,xy,yz,xz").risk.surface == close(bending_risk(), 1e-9)


def test_an_ignored_array_is_no_candidate(tmp_path):
    path = bent_solid(tmp_path / "a.vtu", stress_old=2 * voigt(bending(box("hexahedron")[0])))
    assert post(path, ignore="stress_old").risk.surface == close(bending_risk(), 1e-9)


def test_the_times_of_xdmf_may_be_a_list(tmp_path):
    path = tmp_path / "a.xdmf"
    bent_shell().write(path, data_format="XML")
    text = path.read_text()
    grid = text[text.index("<Grid") : text.index("</Domain>")]
    times = '<Time TimeType="List"><DataItem Dimensions="2">1 3</DataItem></Time>'
    edit(path, grid, f'<Grid GridType="Collection" CollectionType="Temporal">{times}{grid}{grid}</Grid>')
    assert post(path).reading.times == (1, 3)


def test_no_output_replaces_the_heavy_data_of_xdmf(tmp_path):
    bent_shell().write(tmp_path / "a.xdmf")
    heavy = (tmp_path / "a.h5").rename(tmp_path / "b.vtu")
    edit(tmp_path / "a.xdmf", "a.h5", "b.vtu")
    run = cli("post", tmp_path / "a.xdmf", "--units", "N-mm", "--duration", "3 s", "--vtu", heavy)
    assert (run.status, h5py.is_hdf5(heavy), "is an input" in run.err) == (2, True, True)


@pytest.mark.parametrize(("name", "key"), [("ramp.e", "coord"), ("a.xdmf", "data0")])
def test_an_array_that_claims_terabytes_is_refused(name, key, tmp_path):
    bent_shell().write(tmp_path / "a.xdmf")
    unpacked(tmp_path, name)
    with h5py.File(tmp_path / name.replace(".xdmf", ".h5"), "r+") as file:
        del file[key]
        file.create_dataset(key, (3, 10**11), float, chunks=(1, 1000))
    with pytest.raises(dg.InputError, match="more than the file holds"):
        post(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("steps.msh", "$Nodes\n409", "$Nodes\n409000000000"),
        ("steps.msh", "$Elements\n48", "$Elements\n48000000000"),
        ("steps.msh", "\n9\n409\n", "\n9000000000\n409\n"),
        ("steps.msh", "\n2.0\n3\n1\n", "\n1.0\n3\n0\n"),
        ("one_step.frd", "    2C                           409", "    2C                  999999999999"),
    ],
)
def test_absurd_headers_are_refused(name, old, new, tmp_path):
    edit(path := unpacked(tmp_path, name), old, new)
    with pytest.raises(dg.InputError, match=name):
        post(path)


def test_a_group_keeps_the_cells_that_are_reversed_in_it(tmp_path):
    mesh = bent_shell()
    tags = [np.resize([1, -1], len(mesh.cells[0]))]
    mesh.cell_data, mesh.field_data = {"gmsh:physical": tags, "gmsh:geometrical": tags}, {"glass": [1, 2]}
    mesh.write(tmp_path / "a.msh", file_format="gmsh22")
    assert post(tmp_path / "a.msh", parts="glass").risk.surface == close(bending_risk(), 1e-9)


def test_the_groups_of_a_partitioned_mesh_are_parts(gmsh, tmp_path):
    view = bent_view(gmsh, "NodeData")
    gmsh.model.mesh.partition(2)
    gmsh.view.write(view, str(tmp_path / "a.msh"))
    assert post(tmp_path / "a.msh", parts="glass").risk.surface == close(bending_risk(), 1e-6)
