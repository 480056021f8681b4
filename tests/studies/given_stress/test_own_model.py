"""What people give `sample_stress`, and what they get from `assess`, against closed forms.

Constants need no compiling, and linear tensor Functions share a few compiled expressions.
"""

import gc
import json
import pickle
import sys
from dataclasses import asdict

from mpi4py import MPI

import basix.ufl
import meshio
import numpy as np
import pytest
import ufl
from dolfinx import fem, io
from dolfinx import mesh as meshes
from dolfinx.io.gmsh import PhysicalGroup

import dolfinx_glass as dg
from tests.support import close, python

K = 2.86e-17  # astm-e1300 in N and mm, for 60 s
AREA, SELF = 1000 * 600, MPI.COMM_SELF


def rectangle(comm=SELF, cells=(6, 4), **options):
    return meshes.create_rectangle(comm, [[0, 0], [1000, 600]], cells, **options)


def upright():
    flat = rectangle()
    element = basix.ufl.element("P", "triangle", 1, shape=(3,))
    return meshes.create_mesh(
        SELF, flat.geometry.dofmaps[0].astype(np.int64), element, flat.geometry.x[:, [0, 2, 1]].copy()
    )


def box(comm=SELF, layers=1, cell="hexahedron"):
    return meshes.create_box(comm, [[0, 0, -3], [1000, 600, 3]], [4, 2, layers], meshes.CellType[cell])


def constant(mesh, values):
    return fem.Constant(mesh, np.array(values, dtype=float))


def sample(mesh, stress=None, **options):
    stress = constant(mesh, 20 * np.eye(2)) if stress is None else stress
    return dg.sample_stress(mesh, {"front": stress, "back": stress}, units="N-mm", **options)


def function(mesh, values, element=("DG", 1), name="stress"):
    size = np.shape(values(np.zeros(3)))
    stress = fem.Function(fem.functionspace(mesh, (*element, size)), name=name, dtype=mesh.geometry.x.dtype)
    stress.interpolate(lambda x: np.array([np.ravel(values(p)) for p in x.T]).reshape(-1, np.prod(size)).T)
    return stress


def rising(x):
    """Its risk on a face is an eighth of that of its peak, 20 MPa."""
    return x[0] / 50 * np.eye(2)


def tags_of(mesh, dimension, tag):
    mesh.topology.create_connectivity(dimension, mesh.topology.dim)
    index_map = mesh.topology.index_map(dimension)
    entities = np.arange(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
    values = tag(meshes.compute_midpoints(mesh, dimension, entities).T)
    return meshes.meshtags(mesh, dimension, entities, values.astype(np.int32))


def risk(stress):
    return dg.assess(stress, duration=60).risk.surface


def even(area=2 * AREA, stress=20.0):
    return K * area * stress**7


def codes(result):
    return {notice.code for notice in result.notices}


def test_vectors_and_tensors_on_a_flat_mesh():
    mesh = rectangle()
    for values, order in [
        ([20, 10, 5], ()),
        ([20, 10, 0, 5], "xx,yy,zz,xy"),
        ([20, 10, 0, 0, 0, 5], "xx,yy,zz,yz,xz,xy"),
        ([[20, 5, 0], [5, 10, 0], [0, 0, 0]], ()),
    ]:
        field = sample(mesh, constant(mesh, values), components=order)
        assert (field["back"].stress[7].tolist(), field.warnings) == ([20e6, 10e6, 5e6], ())
    for order in [(), "xx,yy,xy", "xx,yy,zz,xy,xy,xz"]:
        with pytest.raises(dg.InputError, match="never guessed"):
            sample(mesh, constant(mesh, np.ones(6)), components=order)


def test_local_axes_and_lost_components():
    mesh = upright()
    local = constant(mesh, np.diag([20, 20, 0]))
    assert "stress-across-faces" in dg.assess(sample(mesh, local), duration=60).verdict.reasons
    field = sample(mesh, local, axes=((1, 0, 0), (0, 0, 1)))
    assert (risk(field), field.warnings) == (close(even(), 1e-6), ())
    with pytest.raises(dg.InputError, match="in the surface"):
        sample(mesh, local, axes=((1, 0, 0), (0, 1, 0)))
    flat = rectangle()
    turned = sample(flat, constant(flat, [20, 0, 0]), axes=((0.6, 0.8), (-0.8, 0.6)))
    assert turned["back"].stress[0].tolist() == close([7.2e6, 12.8e6, 9.6e6], 1e-12)


def test_a_plane_tensor_in_unknown_axes_keeps_its_risk_and_its_normal(tmp_path):
    mesh = upright()
    stress = fem.Function(fem.functionspace(mesh, ("DG", 0, (2, 2))))
    stress.x.array[:] = np.resize([20, 0, 0, 0, 0, 0, 0, 20], len(stress.x.array))
    field = sample(mesh, stress)
    assert (field.warnings, "axes-not-given" in codes(field)) == ((), True)
    assert risk(dg.from_nodal_stresses(dg.nodal_stresses(field), units="N-m")) == close(risk(field), 1e-9)
    dg.export_vtu(field, tmp_path / "a.vtu", duration=3)
    assert np.allclose(abs(meshio.read(tmp_path / "a.vtu").point_data["normal"]), [0, 1, 0])


def test_a_cone_on_a_mesh_of_its_parameters():
    mesh = rectangle()
    x, y = ufl.SpatialCoordinate(mesh)
    cone = ufl.as_vector([(300 + 0.6 * y) * ufl.cos(x / 1000), (300 + 0.6 * y) * ufl.sin(x / 1000), 0.8 * y])
    tags = tags_of(mesh, 1, lambda x: x[1] > 599)
    field = sample(mesh, position=cone, facet_tags=tags, edges={"top": 1})
    assert (risk(field), field.size("top")) == (close(even(2 * 480 * 600), 1e-6), close(2 * 0.66, 1e-9))
    assert risk(sample(mesh, area_weight=(300 + 0.6 * y) / 1000)) == close(risk(field), 1e-9)
    with pytest.raises(dg.InputError, match="position alone"):
        sample(mesh, area_weight=2, facet_tags=tags, edges=1)


@pytest.mark.mpi
@pytest.mark.parametrize("ghosts", ["none", "shared_facet"])
def test_tags_choose_the_glass_and_its_supported_edges(comm, ghosts):
    mesh = rectangle(comm, ghost_mode=meshes.GhostMode[ghosts])
    options = {
        "cell_tags": tags_of(mesh, 2, lambda x: 1 + (x[0] > 500)),
        "cells": PhysicalGroup(dim=2, tag=2),
        "facet_tags": tags_of(mesh, 1, lambda x: 2 * np.isclose(x[0], 500) + (x[1] < 1)),
        "edges": {"left": PhysicalGroup(dim=1, tag=2)},
    }
    field = sample(mesh, constant(mesh, [30, 10, 0]), supported="left", **options)
    assert [field.size(name) for name in ("back", "left")] == close([0.3, 1.2], 1e-12)
    assert dg.assess(field, duration=3).regions[-1].edge.peak.stress == close(10e6, 1e-9)
    assert "boundary-not-tagged" in codes(field)
    for wrong, cause in [
        ({"cell_tags": None, "cells": 1}, "with cell_tags"),
        ({"cells": [2, 3]}, "no cell has the tag 3"),
        ({"edges": {"a": 2, "b": [1, 2]}}, "count twice"),
        ({"edges": PhysicalGroup(dim=2, tag=2)}, "not one of facets"),
        ({"cells": [1, 2]}, "on the boundary"),
        ({"supported": "lefft"}, "no edge is named"),
        ({"cell_tags": tags_of(rectangle(comm), 2, lambda x: 2 + 0 * x[0])}, "another mesh"),
    ]:
        with pytest.raises(dg.InputError, match=cause):
            sample(mesh, **options | wrong)


@pytest.mark.mpi
def test_the_plies_of_a_solid(comm):
    mesh = box(comm, layers=3)
    tags, stress = tags_of(mesh, 3, lambda x: np.rint(x[2] / 2 + 2)), constant(mesh, [20, 20, 0, 0, 0, 0])
    options = {"units": "N-mm", "cell_tags": tags, "components": "xx yy zz xy yz xz"}
    field = dg.sample_stress(mesh, stress, cells={"outer": 3, "inner": 1}, supported="all", **options)
    assert (risk(field), field["inner left"].supported) == (close(even(4 * AREA), 1e-6), True)
    assert field.peak("inner front").point[2] == close(-1e-3, 1e-9)
    assert risk(dg.sample_stress(mesh, stress, cells=[1, 3], **options)) == close(even(4 * AREA), 1e-6)


def test_an_interlayer_that_counts_as_glass_is_pointed_out():
    mesh = box(layers=3)
    tags, modulus = (
        tags_of(mesh, 3, lambda x: abs(x[2]) > 1),
        fem.Function(fem.functionspace(mesh, ("DG", 0))),
    )
    modulus.x.array[:] = np.where(tags.values, 70e3, 3)
    stress = modulus * constant(mesh, np.diag([3e-4, 0, 0]))
    assert "several-materials" in codes(dg.sample_stress(mesh, stress, units="N-mm"))
    assert dg.sample_stress(mesh, stress, units="N-mm", cell_tags=tags, cells=1).warnings == ()


def test_a_hoop_stress_that_divides_by_the_radius():
    mesh = meshes.create_rectangle(SELF, [[0, -3], [200, 3]], [6, 2])
    radius, motion = ufl.SpatialCoordinate(mesh)[0], function(mesh, lambda x: 20 * x[:2])
    stress = ufl.as_vector([motion[0].dx(0), motion[0] / radius, 0, 0])
    field = dg.sample_stress(mesh, stress, units="N-mm", axisymmetric=True, components="rr,tt,zz,rz")
    assert risk(field) == close(even(2 * np.pi * 200**2), 1e-4)


@pytest.mark.mpi
def test_prisms(comm):
    mesh = box(comm, layers=2, cell="prism")
    x, _, z = ufl.SpatialCoordinate(mesh)
    field = dg.sample_stress(mesh, x * z / 150 * ufl.diag(ufl.as_vector([1, 1, 0])), units="N-mm")
    assert (risk(field), field.size("top"), field.warnings) == (
        close(even(AREA / 8), 1e-6),
        close(2, 1e-9),
        (),
    )


@pytest.mark.mpi
@pytest.mark.parametrize("inner", [0, 50])
def test_an_axisymmetric_disc(comm, inner):
    mesh = meshes.create_rectangle(comm, [[inner, -3], [200, 3]], [6, 2])
    stress = function(mesh, lambda x: np.diag([x[0] / 10, 0, x[0] / 10]))
    field = dg.sample_stress(mesh, stress, units="N-mm", axisymmetric=True, components="rr,zz,tt")
    assert risk(field) == close(2 * K * 2 * np.pi * (200**9 - inner**9) / 9e7, 1e-3)
    lines = {region.kind: field.size(region.name) for region in field if region.kind != "surface"}
    assert lines == close({"edge": 0.8 * np.pi} | ({"hole": 0.2 * np.pi} if inner else {}), 1e-4)
    hoop = constant(mesh, [0, 20, 0, 0])
    field = dg.sample_stress(
        mesh, hoop, units="N-mm", axisymmetric=True, components="rr,tt,zz,rz", supported="all"
    )
    assert (dg.assess(field, duration=3).regions[2].edge.peak.stress, field.warnings) == (
        close(20e6, 1e-3),
        (),
    )
    with pytest.raises(dg.InputError, match="never guessed"):
        dg.sample_stress(mesh, stress, units="N-mm", axisymmetric=True)


def test_single_precision():
    mesh = rectangle(dtype=np.float32)
    assert risk(sample(mesh, function(mesh, rising))) == close(even() / 8, 1e-5)


@pytest.mark.mpi
def test_a_submesh_with_the_stress_of_its_parent(comm):
    mesh = rectangle(comm)
    part, cell_map, *_ = meshes.create_submesh(mesh, 2, meshes.locate_entities(mesh, 2, lambda x: x[0] > 499))
    stress = function(mesh, rising)
    assert risk(sample(part, stress, entity_maps=[cell_map])) == close(even() / 8 * (1 - 0.5**8), 1e-6)
    with pytest.raises(dg.InputError, match="entity_maps"):
        sample(part, stress)


@pytest.mark.mpi
def test_the_checks_of_a_result_file(comm):
    mesh = rectangle(comm)
    stepped = sample(mesh, function(mesh, lambda x: rising(x) * x[1] / 600, ("DG", 0)))
    assert {"coarse-cells", "risk-concentrated", "outside-mesh"} <= codes(dg.assess(stepped, duration=3))
    tags = tags_of(mesh, 2, lambda x: (x[0] < 500) | (x[1] < 300))
    assert "sharp-corner" in codes(sample(mesh, cell_tags=tags, cells=1))


def test_fields_are_matched_by_name_and_by_their_points():
    mesh = rectangle()
    faces = {"front": constant(mesh, -20 * np.eye(2)), "back": constant(mesh, 20 * np.eye(2))}
    first, other = (
        dg.sample_stress(mesh, dict(f), units="N-mm") for f in (faces.items(), reversed(faces.items()))
    )
    assert dg.assess(dg.History(np.array([0, 60]), (first, other))).risk.total == close(even(AREA), 1e-6)
    assert dg.assess(dg.History.held([first, other], ["30 s", "0.5 min"])).risk.total == close(
        even(AREA), 1e-6
    )
    assert dg.Response.through([1, 2], [first, other.scaled(2)]).at(1.5).peak("back").stress == close(
        30e6, 1e-9
    )
    edged = sample(mesh, facet_tags=tags_of(mesh, 1, lambda x: x[0] < 1), edges=1)
    for unlike in (
        sample(rectangle(cells=(4, 6))),
        sample(rectangle(cells=(3, 3))),
        sample(mesh, symmetry=2),
        edged,
    ):
        for join in (dg.History, dg.Response.through):
            with pytest.raises(dg.InputError, match="same regions and points"):
                join(np.array([0.0, 1.0]), (first, unlike))


@pytest.mark.mpi
def test_a_history_from_rest_keeps_the_notices_of_its_loaded_fields(comm):
    mesh = rectangle(comm)
    rest, loaded = sample(mesh, constant(mesh, np.zeros(3))), sample(mesh, constant(mesh, 20 * np.eye(3)))
    history, response = (
        dg.History(np.array([0, 3]), (rest, loaded)),
        dg.Response.through([0, 1], [rest, loaded]),
    )
    for result in (dg.assess(history), dg.assess(response, duration=3)):
        assert codes(result) & {"implausible-stress", "stress-across-faces"} == {"stress-across-faces"}


@pytest.mark.mpi
def test_a_resistance_and_a_report_on_each_group_of_ranks(comm, shared_path):
    stress = 15.0 + comm.rank
    mesh = rectangle(cells=(2, 2))
    field = sample(mesh, constant(mesh, [stress, stress, 0]))
    del mesh
    gc.collect()  # The field must keep the mesh's communicator alive.
    factor = (-np.log1p(-0.008) / even(stress=stress)) ** (1 / 7)
    stepped = dg.Response.through([0.5, 1], [field.scaled(0.5), field])
    for result in (dg.assess(field, linear=True, duration=60), dg.assess(stepped, duration=60)):
        assert (result.resistance.load_factor, result.passes) == (close(factor, 1e-4), factor > 1)
    dg.write_report(result, shared_path / f"{comm.rank}.html")
    assert f"{factor:.4g} times the load" in (shared_path / f"{comm.rank}.html").read_text()
    sent = pickle.loads(pickle.dumps(result))
    assert (sent, repr(sent)) == (result, repr(result))
    assert json.loads(json.dumps(asdict(result)))["probability"] == result.probability
    preloaded = dg.Response.through([0, 1], [field.scaled(0.5), field])
    assert codes(dg.assess(preloaded, duration=3)) - codes(result) >= {"stress-at-rest"}
    with pytest.raises(dg.InputError, match="Divide its levels"):
        dg.assess(dg.Response.through([0, 2000], [field.scaled(0), field]), duration=3)


@pytest.mark.mpi
def test_fit_and_simulate_use_the_communicator_of_the_response(comm, shared_path):
    response = dg.Response.linear(sample(rectangle(cells=(1, 1))))
    loads = (2500 - 500 * comm.rank) * np.random.default_rng(comm.rank).weibull(7, 12)
    table, options = {"failure load": loads, "failure time": loads / 50}, {"load": "1 kPa", "resamples": 99}
    result = dg.fit(response, table, **options)
    assert (result.design_load, result.comm.size) == (
        dg.fit(response, table, comm=SELF, **options).design_load,
        1,
    )
    dg.write_report(result, shared_path / f"{comm.rank}.html")
    assert (shared_path / f"{comm.rank}.html").exists()
    with pytest.raises(dg.InputError, match=r"Response\.linear"):
        dg.fit(response.at(1), table, **options)
    spread = sample(rectangle(comm))  # Its communicator is a copy of this one.
    assert len(dg.simulate(spread, panes=5, duration=3, comm=comm).panes) == 5


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("element", "policy"), [(("P", 2), "reuse"), (("DG", 1), "update"), (("DG", 0), "update")]
)
def test_the_vtx_files_of_dolfinx(comm, shared_path, element, policy):
    pytest.importorskip("adios2")
    mesh = rectangle(comm)
    stress = function(mesh, rising if element[1] else lambda x: 20 * np.eye(2), element)
    with io.VTXWriter(comm, shared_path / "a.bp", [stress], mesh_policy=io.VTXMeshPolicy[policy]) as file:
        for time in (1.0, 2.0):
            file.write(time)
            stress.x.array[:] *= 2
    comm.barrier()
    for step in (1, 2):
        result = dg.post(shared_path / "a.bp", units="N-mm", plane_stress=True, duration=60, step=step)
        assert result.risk.surface == close(even(stress=20 * step) / (8 if element[1] else 1), 1e-6)
    assert (result.reading.times, len(result.regions)) == ((1, 2), 6)


def test_dolfinx_still_loads_after_adios2(tmp_path):
    pytest.importorskip("adios2")
    (tmp_path / "a.bp").mkdir()
    script = """import dolfinx_glass as dg
try: dg.read_stresses("a.bp")
except dg.InputError as error: print(error)
import dolfinx"""
    run = python("-c", script, cwd=tmp_path)
    assert (run.status, "Copy the whole folder" in run.out) == (0, True)


def test_without_adios2_post_says_what_is_missing(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "adios2", None)
    (tmp_path / "a.bp").mkdir()
    with pytest.raises(dg.GlassError, match="pip install adios2"):
        dg.post(tmp_path / "a.bp", units="N-mm", duration=3)
