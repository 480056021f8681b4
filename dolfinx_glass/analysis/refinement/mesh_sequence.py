"""A case on finer and finer meshes, within the limits on their size."""

from contextlib import suppress

from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.discretise.meshes import FINENESS_PER_REFINEMENT
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.geometry.cells import TRIANGLE
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import Comm

# A third mesh is tried only up to the first number of cells; none is solved past the second.
_AFFORDABLE_CELLS, _MOST_CELLS = 12_000, 40_000
# Of many holes and notches few matter, so the mesh that finds them is this many refinements coarser.
_COARSER_WITH_DETAILS = 0.7
# The third grid has twice the lines of the first. By then errors fall fast enough for so short a step.
_SHORT_STEP = 0.7


class MeshSequence:
    """The `solvers` so far, from coarse to fine, and the last model that was `built`. All methods are collective."""

    def __init__(self, case: Case, layout: Layout, theory: Theory, comm: Comm) -> None:
        self._case, self._layout, self._theory, self._comm = case, layout, theory, comm
        self._is_user_mesh = isinstance(layout.geometry, SurfaceMesh)
        self._refinement: float = case.analysis.refinement
        self._focus: list[Floats] = []
        self.solvers: list[StaticSolver] = []
        if isinstance(layout.geometry, SurfaceMesh):
            _require_size(len(layout.geometry.cells) * 4**case.analysis.refinement)
        elif layout.geometry.holes or case.pane.notches:
            with suppress(AnalysisError):  # Narrow ligaments may have no sound mesh that coarse.
                self._add(self._refinement - _COARSER_WITH_DETAILS)
        if not self.solvers:
            self._add(self._refinement)

    @property
    def refines_locally(self) -> bool:
        """Whether `refine` can take a focus."""
        return not self._is_user_mesh and self.solvers[0].model.mesh.cell is TRIANGLE

    @property
    def can_go_on(self) -> bool:
        """Whether another mesh can be solved at all."""
        return self._next_cells() <= 0.9 * _MOST_CELLS

    @property
    def is_next_affordable(self) -> bool:
        """Whether another mesh is worth its time, once there is an estimate of the error."""
        return self._next_cells() <= _AFFORDABLE_CELLS

    def refine(self, focus: Floats | None = None) -> None:
        """Add a mesh that is finer everywhere, or chiefly round the (x, y) of a `focus`. `mesh_of` says how much."""
        if focus is not None and len(focus):
            self._focus.append(focus)
            self._add(self._refinement)
        else:
            is_third_grid = len(self.solvers) == 2 and not (self._is_user_mesh or self.refines_locally)
            self._add(self._refinement + (_SHORT_STEP if is_third_grid else 1))

    def _next_cells(self) -> float:
        return len(self.solvers[-1].model.mesh.cells) * (
            4 if self._is_user_mesh else FINENESS_PER_REFINEMENT**2
        )

    def _add(self, refinement: float) -> None:
        case = self._case
        self.built = built = build_model(
            case, self._layout, refinement, self._theory, self._comm, self._focus
        )
        _require_size(len(built.model.mesh.cells))
        self.solvers.append(solver_type(case)(case, built, self._comm, next(iter(self.solvers), None)))
        self._refinement = refinement


def solver_type(case: Case) -> type[StaticSolver]:
    if case.dynamic_load:
        from dolfinx_glass.analysis.solvers.motion import MotionSolver

        return MotionSolver
    if not (case.record or case.proof):
        return StaticSolver
    from dolfinx_glass.analysis.solvers.record import (
        RecordSolver,  # A plain check starts sooner without it.
    )

    return RecordSolver


def _require_size(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise InputError(
            f"pane: its mesh would have {cells} cells, past the limit of {_MOST_CELLS}. Lower analysis.refinement, "
            "or leave out small details."
        )
