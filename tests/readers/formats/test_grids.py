"""VTK, XDMF and meshio's formats, and the choice of arrays in them."""

import meshio
import numpy as np
import pytest

import dolfinx_glass as dg
from tests.readers.results.models import (
    PEAK,
    THICKNESS,
    bending,
    bending_risk,
    bent_shell,
    bent_solid,
    box,
    post,
    voigt,
    warns,
    write_vtu,
)
from tests.support import close, uniform_field


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.vtu", {}),
        ("a.vtu", {"compression": None, "header_type": "UInt64"}),
        ("a.vtu", {"compression": "lzma"}),
        ("a.vtu", {"binary": False}),
        ("a.vtk", {}),
        ("a.xdmf", {}),
        ("a.xdmf", {"data_format": "XML"}),
        ("a.msh", {"file_format": "gmsh22"}),
    ],
)
def test_what_meshio_writes(name, options, tmp_path):
    bent_shell().write(tmp_path / name, **options)
    assert post(tmp_path / name).risk.surface == close(bending_risk(), 1e-9)


@pytest.mark.parametrize("name", ["a.vtu", "a.xdmf"])
def test_mixed_cells(name, tmp_path):
    mesh = bent_shell()
    quads = mesh.cells[0].data
    cells = [
        ("quad", quads[::2]),
        ("line", quads[:3, :2]),
        ("triangle", quads[1::2, [0, 1, 2, 2, 0, 3]].reshape(-1, 3)),
    ]
    meshio.Mesh(mesh.points, cells, mesh.point_data).write(tmp_path / name)
    result = post(tmp_path / name)
    assert (result.risk.surface, len(result.regions)) == (close(bending_risk(), 1e-9), 6)


@pytest.mark.parametrize("encoded", [False, True])
def test_what_vtk_itself_writes(encoded, tmp_path):
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

    reader, writer = vtkXMLUnstructuredGridReader(), vtkXMLUnstructuredGridWriter()
    reader.SetFileName(str(bent_solid(tmp_path / "a.vtu", "wedge15")))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "b.vtu"))
    writer.SetEncodeAppendedData(encoded)
    writer.Write()
    assert post(tmp_path / "b.vtu").risk.surface == close(bending_risk(), 1e-9)


def test_each_format_has_its_order_of_components(tmp_path):
    points, cells = box("hexahedron")
    expected = dg.assess(uniform_field([30e6, 20e6, 7e6], 0.12), duration=3.0).risk.surface

    def risk(name, row, **options):
        meshio.Mesh(points, [("hexahedron", cells)], {"S": np.tile(row, (len(points), 1))}).write(
            tmp_path / name
        )
        return post(tmp_path / name, **options).risk.surface

    assert risk("a.vtu", [30.0, 20, 0, 7, 0, 0]) == close(expected, 1e-9)
    assert risk("a.xdmf", [30.0, 7, 0, 20, 0, 0]) == close(expected, 1e-9)
    assert risk("a.vtu", [30.0, 20, 0, 0, 0, 7, 99], components="xx,yy,zz,yz,xz,xy,-") == close(
        expected, 1e-9
    )
    with pytest.raises(dg.InputError, match="not a symmetric tensor"):
        risk("a.vtu", [30.0, 20, 0, 7])


def test_tensors_are_interpolated_before_principal_values(tmp_path):
    points, cells = box("quad", (1, 1, 1))
    # From tension along x to tension along y: halfway, the major stress is half of that at any node.
    turning = np.column_stack([points[:, 0] == 0, points[:, 0] > 0, np.zeros(4)]) * PEAK
    result = post(write_vtu(tmp_path / "a.vtu", points, cells, "quad", {"S": turning}), plane_stress=True)
    s = (np.arange(2000) + 0.5) / 2000
    strips = dg.NodalStresses(
        np.full(2000, 60_000 / 1000), PEAK * np.maximum(s, 1 - s), PEAK * np.minimum(s, 1 - s)
    )
    expected = dg.assess(dg.from_nodal_stresses({"both": strips}, units="N-mm"), duration=3.0)
    assert result.risk.surface == close(expected.risk.surface, 1e-4)


def test_forces_and_moments(tmp_path):
    points, cells = box("quad")
    stress = voigt(bending(points, 1))[:, [0, 1, 3]]
    arrays = {
        "N": 0.25 * stress * THICKNESS,
        "M": 0.75 * stress * THICKNESS**2 / 6,
        "t": np.full(len(points), 10.0),
    }
    path = write_vtu(tmp_path / "a.vtu", points, cells, "quad", arrays)
    for thickness in ("1 cm", "t", 0.01):
        result = post(path, forces="N", moments="M", thickness=thickness)
        assert (result.risk.surface, result.governing.name) == (close(bending_risk(), 1e-9), "front")
    assert warns(post(path, moments="M", thickness="t"), "No `forces`")


def test_single_components_and_values_for_each_cell(tmp_path):
    points, cells = box("triangle")
    values = {"11": PEAK, "22": 0.0, "12": 0.0}
    arrays = {
        f"S{axes}_{side}": np.full(len(cells), v) for axes, v in values.items() for side in ("SPOS", "SNEG")
    }
    result = post(write_vtu(tmp_path / "a.vtu", points, cells, "triangle", (), arrays))
    assert result.risk.surface == close(16 * bending_risk(), 1e-9)


def test_one_face_is_never_taken_for_two(tmp_path):
    points, cells = box("quad")
    path = write_vtu(tmp_path / "a.vtu", points, cells, "quad", {"stress": bending(points, 1)})
    assert warns(post(path), "Only one face")
    assert post(path, plane_stress=True).risk.surface == close(2 * post(path).risk.surface, 1e-12)


def test_faults_are_named(tmp_path):
    points, cells = box("hexahedron")
    stress, path = voigt(bending(points)), tmp_path / "a.vtu"
    wrong_order = box("hexahedron20")[1][:, [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]]
    faults = {
        r"several arrays.*S \(6\), stress_old \(6\)": (
            points,
            cells,
            12,
            {"S": stress, "stress_old": stress},
        ),
        r"no stress in it.*U \(3\)": (points, cells, 12, {"U": points}),
        "NaN, infinite or missing": (points, cells, 12, {"S": stress * np.where(points[:, :1], 1, np.nan)}),
        "polyhedron8 are not supported": (points, cells, 42, {"S": stress}),
        "needs one stress of six": (points, cells, 12, {"S": stress[:, :3]}),
        "not in the file": (points, cells + 1, 12, {"S": stress}),
        "middle nodes": (box("hexahedron20")[0], wrong_order, 25, {"S": bending(box("hexahedron20")[0])}),
    }
    for message, model in faults.items():
        with pytest.raises(dg.InputError, match=message):
            post(write_vtu(path, *model))
    with pytest.raises(dg.InputError, match="never guessed"):
        post(bent_solid(path), units=None)
    with pytest.raises(dg.InputError, match="no array 'T'"):
        post(path, stress="T")
