"""DOLFINx solids through `sample_stress`, and the files that DOLFINx writes."""

from mpi4py import MPI  # noqa: F401  The wheel needs it loaded first.

import numpy as np
import pytest
import ufl
from dolfinx import fem, io
from dolfinx import mesh as meshes

import dolfinx_glass as dg
from tests.readers.results.models import LENGTH, PEAK, THICKNESS, WIDTH, bending, bending_risk, post, warns
from tests.support import close


def plate(comm, cell, layers=1):
    corners = [[0, 0, -THICKNESS / 2], [LENGTH, WIDTH, THICKNESS / 2]]
    return meshes.create_box(comm, np.array(corners), [4, 3, layers], meshes.CellType[cell])


def stress_on(mesh, element):
    stress = fem.Function(fem.functionspace(mesh, (*element, (3, 3))), name="sigma")
    stress.interpolate(lambda x: bending(x.T).reshape(-1, 9).T)
    return stress


def risk(field):
    return dg.assess(field, duration="3 s").risk.surface


@pytest.mark.mpi
@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
def test_a_solid_gives_the_closed_form(comm, cell):
    mesh = plate(comm, cell, layers=2)
    x, _, z = ufl.SpatialCoordinate(mesh)
    stress = ufl.as_matrix([[PEAK * x / LENGTH * 2 * z / THICKNESS, 0, 0], [0, 0, 0], [0, 0, 0]])
    field = dg.sample_stress(mesh, stress, units="N-mm")
    assert (risk(field), field.warnings) == (close(bending_risk(), 1e-9), ())
    assert (field.peak().region, field.size("left")) == ("front", close(0.4, 1e-12))

    upper = meshes.locate_entities(mesh, 3, lambda x: x[2] > -1e-9)
    half = dg.sample_stress(mesh, stress, units="N-mm", cells=upper, symmetry=2, cuts="x=300")
    assert risk(half) == close(2 * bending_risk(), 1e-9)
    assert {region.name for region in half} == {"front", "back", "left", "bottom", "top"}


def test_what_cannot_be_right_is_said(comm):
    mesh = plate(comm, "hexahedron", layers=2)
    assert warns(dg.sample_stress(mesh, stress_on(mesh, ("DG", 0)), units="N-mm"), "FAR TOO LOW")
    with pytest.raises(dg.InputError, match="one 3×3"):
        dg.sample_stress(mesh, {"front": ufl.Identity(2)}, units="N-mm")


@pytest.mark.mpi
@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
def test_the_vtk_files_of_dolfinx(comm, shared_path, cell):
    stress = stress_on(plate(comm, cell), ("DG" if cell == "tetrahedron" else "Lagrange", 2))
    with io.VTKFile(comm, shared_path / "a.pvd", "w") as file:
        for time in (1.0, 2.0):
            file.write_function(stress, time)
            stress.x.array[:] *= 2
    comm.barrier()
    result = post(shared_path / "a.pvd", step=1)
    assert (result.risk.surface, len(result.regions)) == (close(bending_risk(), 1e-9), 6)
    assert post(shared_path / "a.pvd").risk.surface == close(2**7 * bending_risk(), 1e-9)


def test_the_xdmf_files_of_dolfinx(comm, tmp_path):
    mesh = plate(comm, "hexahedron")
    cells = meshes.locate_entities(mesh, 3, lambda x: x[0] < LENGTH / 2 + 1e-9)
    tags = meshes.meshtags(mesh, 3, cells, 7)
    tags.name = "tags"
    with io.XDMFFile(comm, tmp_path / "a.xdmf", "w") as file:
        file.write_mesh(mesh)
        file.write_meshtags(tags, mesh.geometry)
        for time in (1.0, 2.0):
            file.write_function(stress_on(mesh, ("Lagrange", 1)), time)
    assert post(tmp_path / "a.xdmf").risk.surface == close(bending_risk(), 1e-9)
    assert post(tmp_path / "a.xdmf", parts="tags=7").risk.surface == close(bending_risk() / 2**8, 1e-9)


def test_plane_stress_from_dolfinx(comm, tmp_path):
    mesh = meshes.create_rectangle(comm, np.array([[0, 0], [LENGTH, WIDTH]]), [3, 2])
    stress = fem.Function(fem.functionspace(mesh, ("Lagrange", 1, (2, 2))), name="sigma")
    stress.interpolate(lambda x: np.outer([30.0, 7, 7, 20], np.ones(x.shape[1])))
    expected = risk(dg.sample_stress(mesh, {"front": stress, "back": stress}, units="N-mm"))
    with io.XDMFFile(comm, tmp_path / "a.xdmf", "w") as file:
        file.write_mesh(mesh)
        file.write_function(stress)
    with io.VTKFile(comm, tmp_path / "a.pvd", "w") as file:
        file.write_function(stress)
    for name in ("a.xdmf", "a.pvd"):
        assert post(tmp_path / name, plane_stress=True).risk.surface == close(expected, 1e-9)
