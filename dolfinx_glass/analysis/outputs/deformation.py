"""What the results of `check` and `solve` share: their solved state as DOLFINx Functions."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.stress.field import StressField

if TYPE_CHECKING:
    from dolfinx_glass.fe.functions import PaneFunctions


class Deformed:
    """Cubic Lagrange Functions with all loads acting. On a `CheckResult`, the first use of one is collective."""

    @property
    def _solver(self) -> StaticSolver:
        raise NotImplementedError

    @cached_property
    @releasing()
    def _functions(self) -> "PaneFunctions":
        from dolfinx_glass.fe.functions import functions_on_whole_pane

        solver = self._solver
        if solver.model.cavities:
            raise InputError(
                "A unit has Functions for each lite. Use result.functions_of_lite(1).displacement, and so on."
            )
        unknowns = solver.unknowns_at(1.0)
        return functions_on_whole_pane(solver.equations.space, unknowns, solver.sampler.field(unknowns))

    @releasing()
    def functions_of_lite(self, number: int) -> "PaneFunctions":
        """The Functions of one lite of an insulating unit. Collective.

        Parameters
        ----------
        number : int
            From 1 at the front.

        Returns
        -------
        PaneFunctions
            Its `displacement`, `rotation` and `principal_stresses`, on a mesh of the unit's middle.
        """
        from dolfinx_glass.fe.functions import functions_on_lite
        from dolfinx_glass.fe.unit_space import UnitSpace

        solver, count = self._solver, len(self._solver.model.lites)
        if number not in range(1, count + 1):
            raise InputError(f"must be from 1 to {count}, the number of lites.", key="number")
        if not isinstance(space := solver.equations.space, UnitSpace):
            return self._functions
        unknowns = solver.unknowns_at(1.0)
        return functions_on_lite(space, unknowns, solver.sampler.field(unknowns), number - 1)

    @property
    def displacement(self) -> Any:
        """A `dolfinx.fem.Function`: the displacement of the mid-surface, along x, y and z."""
        return self._functions.displacement

    @property
    def rotation(self) -> Any:
        """A `dolfinx.fem.Function`: the turn of the normal about x, y and z, in radians."""
        return self._functions.rotation

    @property
    def principal_stresses(self) -> Mapping[str, Any]:
        """For each face, a `dolfinx.fem.Function` of the major and the minor stress, averaged at the nodes."""
        return self._functions.principal_stresses

    @releasing()
    def displaced(self, stress: StressField) -> StressField:
        """One of the result's own fields, with its points where the load takes them, for exports. Collective."""
        from dolfinx_glass.fe.functions import displaced

        solver, peak = self._solver, stress.peak().stress
        for unknowns in reversed(solver.states(1.0)):
            solved = solver.sampler.field(unknowns)
            if math.isclose(solved.peak().stress, peak, rel_tol=1e-3) and _have_like_points(solved, stress):
                return displaced(solver.equations.space, unknowns, solved)
        raise InputError(
            "displacement: the stress is not of this result. Give its own `history` or `stress`."
        )


def _have_like_points(field: StressField, other: StressField) -> bool:
    is_alike = [len(region.weights) for region in field] == [len(region.weights) for region in other]
    return all(field.comm.allgather(is_alike))
