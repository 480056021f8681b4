"""Runs the tests marked `mpi` again on several ranks."""

import pytest

from tests.support import ROOT, python


# Three ranks are slow on two cores, so the longest tests run on them only with `-m slow`.
@pytest.mark.parametrize(
    ("ranks", "chosen"),
    [
        (2, "mpi and not slow"),
        (3, "mpi and not slow and not mpi(most=2)"),
        pytest.param(3, "mpi(most=2)", marks=pytest.mark.slow),
    ],
)
def test_collective_tests_pass(ranks, chosen):
    # A rank that fails must end at once: the others would wait for it in their next collective call.
    options = ["-m", chosen, "-x", "-q", "-p", "no:cacheprovider"]
    run = python("-m", "mpi4py", "-m", "pytest", *options, ranks=ranks, cwd=ROOT, timeout=500)
    assert run.status == 0, run.out + run.err
    assert run.out.count(" passed") == ranks


@pytest.mark.parametrize(
    "call",
    [
        'size("demos/window.toml", glass="annealed", thicknesses=["10 mm"])',
        'chart(nominal_thickness="10 mm", widths=["0.5 m"], heights=["0.5 m"])',
    ],
    ids=["size", "chart"],
)
def test_no_rank_starts_petsc_alone(call):
    """It would wait for the others for ever. Only a fresh process shows that."""
    run = python("-c", f"import dolfinx_glass as dg; dg.{call}", ranks=2, cwd=ROOT, timeout=120)
    assert run.status == 0, run.err
