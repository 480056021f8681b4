"""Finite elements: the only part that imports DOLFINx, PETSc and gmsh.

`model` and `meshing` load without DOLFINx. Call `require_dolfinx` before importing the rest.
"""

from dolfinx_glass.errors import MissingDependencyError


def require_dolfinx() -> None:
    """Load DOLFINx, or say what to install.

    The first call is collective, since PETSc starts on all ranks together. Make it before any rank works alone.
    """
    try:
        from mpi4py import MPI  # noqa: F401  The wheel needs MPI loaded first.

        import dolfinx.fem.petsc
    except (ImportError, RuntimeError, OSError) as error:
        raise MissingDependencyError(
            f"This needs DOLFINx 0.11 with PETSc and MPI, which did not load ({error}). On Linux, install "
            'this package with its extra: pip install ".[solver]" in the checkout. Elsewhere, install it '
            "into a conda, Spack or Docker environment that has fenics-dolfinx 0.11."
        ) from None
    if tuple(int(part) for part in dolfinx.__version__.split(".")[:2]) < (0, 11):
        raise MissingDependencyError(f"DOLFINx {dolfinx.__version__} is too old. Install DOLFINx 0.11.")
    if dolfinx.default_scalar_type.__name__ != "float64":
        raise MissingDependencyError(
            "This DOLFINx is not built for real 64-bit numbers. Install a real build."
        )
