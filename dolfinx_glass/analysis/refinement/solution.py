"""A case on its final mesh, with how far that can be trusted."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.notices import Notice
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response


@dataclass(frozen=True)
class MeshStep:
    cells: int
    unknowns: int
    risks: tuple[float, ...]
    """The risk at each load factor that was asked of the final mesh; NaN where it was not solved."""

    @classmethod
    def of(cls, solver: StaticSolver, risks: Iterable[float]) -> "MeshStep":
        return cls(len(solver.model.mesh.cells), solver.unknowns, tuple(risks))


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The solver on the final mesh, and how far its risk can be trusted."""

    solver: StaticSolver
    coarser: StaticSolver
    """On the mesh before, for searches that need less precision; or the final one, if it is the only one."""
    first: StaticSolver
    """On the coarsest mesh, which has taken every step of the load."""
    layout: Layout
    factors: tuple[float, ...]
    errors: tuple[float | None, ...]
    """Estimated relative error of the risk at each factor; None where there is no estimate."""
    estimates: tuple[ErrorEstimate, ...]
    """All that was held against a tolerance."""
    steps: tuple[MeshStep, ...]
    input_notices: tuple[Notice, ...]
    """The doubts about the pane, its supports and its loads that meshing brought up."""
    mesh_notices: tuple[Notice, ...]
    """The doubts about the stress on the final mesh."""

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The notices that travel with the stress into exports."""
        return (*self.input_notices, *self.mesh_notices)

    @property
    def converged(self) -> bool:
        """Whether the risk and any resistance are within their tolerances."""
        return all(estimate.excess <= 1 for estimate in self.estimates if estimate.quantity != "edge stress")

    @property
    def resistance_error(self) -> float | None:
        """Estimated relative error of the load factor that was judged as a resistance."""
        errors = (estimate.claimed for estimate in self.estimates if estimate.quantity == "resistance")
        return next((error for error in errors if not math.isnan(error)), None)

    @property
    def edge_stress_error(self) -> float | None:
        """Estimated relative error of the stress of the uncounted edge or hole that is nearest to mattering."""
        edges = [estimate for estimate in self.estimates if estimate.quantity == "edge stress"]
        tightest = min((edge.tolerance for edge in edges), default=0.0)
        return max((edge.claimed for edge in edges if edge.tolerance <= 1.1 * tightest), default=None)

    def history(self, factor: float = 1.0) -> History:
        """The solver's history, with the notices. Collective."""
        return history_with(self.solver.history(factor), self.notices)

    def response(self, up_to: float, down_to: float = 0.0) -> Response:
        """The solver's response, with the notices. Collective."""
        return response_with(self.solver.response(up_to, down_to), self.notices)


def field_with(field: StressField, notices: Iterable[Notice]) -> StressField:
    return replace(field, notices=(*field.notices, *notices))


def history_with(history: History, notices: Sequence[Notice]) -> History:
    """The history with further notices on its fields."""
    noted = {field: field_with(field, notices) for field in history.distinct_fields}
    survived = history_with(history.survived, notices) if history.survived else None
    return History(history.times, tuple(noted[field] for field in history.fields), survived)


def response_with(response: Response, notices: Sequence[Notice]) -> Response:
    """The response with further notices on its fields."""
    return replace(response, fields=tuple(field_with(field, notices) for field in response.fields))
