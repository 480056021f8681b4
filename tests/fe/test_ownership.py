"""Whatever a call takes of MPI and PETSc, it gives back, and a caller's gmsh session does not matter."""

import gc

import pytest

import dolfinx_glass as dg
from tests.support import close

MPI = pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

WINDOW = {
    "pane": {"width": "1500 mm", "height": "1200 mm", "thickness": "6 mm"},
    "supports": [{"kind": "simple", "on": "edges"}],
    "loads": [{"kind": "pressure", "value": "1 kPa", "duration": "3 s"}],
    "analysis": {"tolerance": 0.3},
}


def free_communicators():
    held = []
    try:
        while len(held) < 2100:  # MPICH has 2048.
            held.append(MPI.COMM_SELF.Dup())
    except MPI.Exception:
        pass
    for communicator in held:
        communicator.Free()
    return len(held)


@pytest.fixture
def no_garbage_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.mpi(most=2)
@pytest.mark.usefixtures("no_garbage_collector")
def test_a_kept_result_holds_no_communicator_and_can_solve_on():
    dg.check(WINDOW)  # PETSc keeps a few for good.
    before = free_communicators()
    resting = WINDOW | {"supports": [{"kind": "simple", "on": "edges", "contact": "back"}]}
    results = [dg.check(WINDOW), dg.check(resting)]
    assert free_communicators() == before

    further = results[0].response(up_to=4.0).at(4.0)
    assert free_communicators() == before
    direct = dg.check(WINDOW | {"loads": [WINDOW["loads"][0] | {"value": "4 kPa"}]})
    assert further.peak().stress == close(direct.max_stress, 0.01)


@pytest.mark.mpi
@pytest.mark.usefixtures("no_garbage_collector")
def test_a_check_that_fails_gives_back_its_communicators():
    dg.check(WINDOW)
    before = free_communicators()
    with pytest.raises(dg.AnalysisError, match="long before"):
        dg.check(WINDOW | {"loads": [WINDOW["loads"][0] | {"value": "1 MPa"}]})
    assert free_communicators() == before


def test_a_callers_gmsh_options_are_neither_used_nor_changed():
    import gmsh

    case = WINDOW | {"pane": {"diameter": "1 m", "thickness": "8 mm"}}
    expected = dg.check(case).risk.total
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("Mesh.SubdivisionAlgorithm", 1)
        assert dg.check(case).risk.total == close(expected, 1e-9)
        assert gmsh.option.getNumber("Mesh.SubdivisionAlgorithm") == 1
    finally:
        gmsh.finalize()
