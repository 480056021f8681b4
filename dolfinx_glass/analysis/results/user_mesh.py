"""A case on the one mesh that a user gives, under its loads as they are."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.analysis.discretise.build_model import BuiltModel, build_model
from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.discretise.tagged_layout import lay_out_tagged
from dolfinx_glass.analysis.outputs.deformation import Deformed
from dolfinx_glass.analysis.outputs.reactions import ReactionExtremes, reaction_extremes, reaction_forces
from dolfinx_glass.analysis.refinement.mesh_sequence import solver_type
from dolfinx_glass.analysis.refinement.singularities import input_notices, steep_slope_notices, stress_notices
from dolfinx_glass.analysis.refinement.solution import field_with, history_with, response_with
from dolfinx_glass.analysis.review.case import review_alone
from dolfinx_glass.analysis.review.concentration import concentration_notices
from dolfinx_glass.analysis.review.loads import duration_notice, short_load_notices
from dolfinx_glass.analysis.solvers.static import ShellNeeded, StaticSolver, on_plate_or_shell
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError, first_few
from dolfinx_glass.fe.model import CellPressure, Theory
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.geometry.distributed import MeshPart
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.parallel import Comm, alone
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.units import UnitSystem, show

if TYPE_CHECKING:
    from dolfinx_glass.fe.functions import PaneFunctions
    from dolfinx_glass.fe.tagged_mesh import TaggedMesh

# No glass bears this stress. Met under this small a part of the load, it is a slip in a unit.
_HOPELESS_STRESS, _SMALL_PART = 1e9, 0.2
_ALIKE_IN_ALL_UNITS = ("duration", "slope", "interlayer_temperature")


@dataclass(frozen=True, eq=False, kw_only=True)
class SolveResult(Result, Deformed):
    """The result of `solve`. Numbers are in SI and the same on every rank; Functions are in the mesh's units.

    Attributes
    ----------
    stress : StressField
        With all loads acting, for `assess`. Each rank holds the points of its own cells.
    history : History
        The stress over the durations of the loads, for `assess`.
    displacement, rotation : dolfinx.fem.Function
        On the given mesh, with three components each.
    principal_stresses : mapping
        For each face, a Function of the major and the minor stress, averaged at the nodes.
    max_deflection, max_deflection_at : float, tuple of float
        The largest deflection, and its position.
    reactions, reaction_extremes : mapping
        As for `CheckResult`, but with no load absent.
    theory : {"plate", "shell"}
        The theory that was used.
    unknowns : int
        The number of unknowns, over all ranks.
    notices : tuple of Notice
        What was assumed and what was not checked. The stress carries them into `assess`.
    comm : mpi4py.MPI.Comm
        The communicator of the mesh.
    """

    stress: StressField
    max_deflection: float
    max_deflection_at: tuple[float, ...]
    reactions: Mapping[str, tuple[float, ...]]
    reaction_extremes: Mapping[str, ReactionExtremes]
    theory: str
    unknowns: int
    _history: History | None
    _solved: StaticSolver
    _on_mesh: "PaneFunctions"

    @property
    def _solver(self) -> StaticSolver:
        return self._solved

    @property
    def _functions(self) -> "PaneFunctions":
        return self._on_mesh

    @property
    def history(self) -> History:
        if self._history is None:
            raise InputError(
                'A history needs to know how long the pressure acts. Give `solve` a duration="3 s".'
            )
        return self._history

    @releasing()
    def response(self, up_to: float = 1.0) -> Response:
        """The stress over the factor on the loads that are not permanent. Collective.

        Parameters
        ----------
        up_to : float
            The highest factor.

        Returns
        -------
        Response
        """
        response = self._solved.response(up_to)
        return response_with(response, (*self.stress.notices, *steep_slope_notices(self._solved, [up_to])))


def solve_tagged(
    case: Case, tagged: "TaggedMesh", pressures: Mapping[int, Floats], *, has_durations: bool
) -> SolveResult:
    """Solve a case on a user's mesh. Collective.

    `pressures` holds the values in this rank's cells of each load that varies, by the load's index.
    """
    from dolfinx_glass.fe.functions import functions_on_given_mesh

    if case.glazing.cavities:
        raise InputError(
            "layers: `solve` gives the Functions of one lite, and cannot take an insulating unit. Use `check`, "
            "with your mesh as pane.mesh."
        )
    comm = tagged.mesh.comm
    unit_notices = list(_bare_number_notices(case, tagged.system))
    case, layout = lay_out_tagged(case, tagged)
    solver, built = on_plate_or_shell(case, layout, partial(_solved_on_mesh, case, layout, pressures, comm))
    notices = (
        *input_notices(case, layout, built),
        *unit_notices,
        *_unchecked_notices(solver, layout),
        # The user may assess the stress for any duration.
        *review_alone(case, layout, solver.model, states_durations=False),
        *(() if case.record else short_load_notices(case)),
    )
    history, unknowns = history_with(solver.history(), notices), solver.unknowns_at(1.0)
    stress = field_with(history.fields[-1], _one_moment_notices(history))
    deflection, deflection_at = solver.max_deflection(1.0)
    return SolveResult(
        notices=(*notices, duration_notice(case)) if has_durations and not case.record else notices,
        comm=comm,
        stress=stress,
        max_deflection=deflection,
        max_deflection_at=deflection_at,
        reactions=reaction_forces(layout, solver.reactions(1.0)),
        reaction_extremes=reaction_extremes(layout, solver.stage_reactions(1.0)),
        theory=solver.model.theory,
        unknowns=solver.unknowns,
        _history=history if has_durations else None,
        _solved=solver,
        _on_mesh=functions_on_given_mesh(
            solver.equations.space, unknowns, stress, tagged.mesh, tagged.system
        ),
    )


def _solved_on_mesh(
    case: Case, layout: Layout, pressures: Mapping[int, Floats], comm: Comm, theory: Theory
) -> tuple[StaticSolver, BuiltModel]:
    built = build_model(case, layout, 0, theory, alone())  # Each rank builds on its own part.
    part, loads = built.model.mesh, list(built.model.loads)
    assert isinstance(part, MeshPart)
    for index, local_values in pressures.items():
        values = np.zeros(part.cells.shape)
        values[part.owned] = local_values
        loads[index] = (CellPressure(values),)
    solver = solver_type(case)(case, replace(built, model=replace(built.model, loads=tuple(loads))), comm)
    try:
        with solver.watching_slope():
            solver.raise_load(1.0, partial(_refuse_hopeless, solver))
            solver.solve_or_raise(1.0)
    except ShellNeeded:
        solver.equations.release()  # The shell needs the memory.
        raise
    return solver, built


def _refuse_hopeless(solver: StaticSolver, level: float) -> None:
    if 0 < level < _SMALL_PART:
        peak = solver.sampler.field(solver.unknowns_at(level)).peak().stress
        if peak > _HOPELESS_STRESS:
            raise AnalysisError(
                f"The stress is {show(peak, 'stress', 2)} at only {solver.case.show_factor(level)}. Check the "
                "unit of the load: a bare `pressure` is in the mesh's units."
            )


def _unchecked_notices(solver: StaticSolver, layout: Layout) -> Iterator[Notice]:
    case = solver.case
    yield Notice.of(
        "mesh-error-not-checked",
        "The pane was solved on the given mesh alone, so the error of that mesh is NOT CHECKED. Solve on a finer one "
        "too, and compare the probabilities.",
    )
    yield Notice.of(
        "stability-margin-not-checked",
        "With a perfect shape, the pane is stable under its loads. A margin against buckling is NOT CHECKED. "
        f"`response(up_to={case.design.stability_margin:g})` tries that of `check`, but not on permanent loads.",
    )
    if case.variable_loads and len(case.loads) > 1:
        yield Notice.of(
            "absence-not-checked",
            "All loads act together. One that relieves the pane may be absent, which is NOT CHECKED. "
            "Solve without it too.",
        )
    if not solver.model.mesh.is_flat:
        yield from _gravity_notices(case)
    yield from stress_notices(solver, layout, [1.0], case.strength)
    yield from concentration_notices(solver.history(), case.strength)


def _bare_number_notices(case: Case, system: UnitSystem) -> Iterator[Notice]:
    """The tables of a case are in SI, which is easily forgotten beside a mesh that is not."""
    keys = [
        f"{name}[{number}].{key}"
        for name, tables in (("layers", case.layers), ("supports", case.supports), ("loads", case.loads))
        for number, table in enumerate(tables, start=1)
        for key, value in table.as_given().items()
        if key not in _ALIKE_IN_ALL_UNITS and isinstance(value, float | tuple) and np.any(_floats_in(value))
    ]
    if keys and system.name != "N-m":
        yield Notice.of(
            "bare-numbers",
            f"As in a case, {first_few(keys, 6)} {'were' if keys[1:] else 'was'} read in SI, NOT in the mesh's "
            f'{system.name}. To be sure, write the unit, as in "5 mm".',
        )


def _floats_in(value: float | tuple[object, ...]) -> list[float]:
    return [entry for entry in (value if isinstance(value, tuple) else [value]) if isinstance(entry, float)]


def _gravity_notices(case: Case) -> Iterator[Notice]:
    for number, load in enumerate(case.loads, start=1):
        if load.kind in ("self-weight", "hydrostatic"):
            slope = load.slope if load.kind == "self-weight" else np.pi / 2
            y, z = np.round([-np.sin(slope), -np.cos(slope)], 2) + 0.0
            yield Notice.of(
                "gravity-direction",
                f"For loads[{number}], down is (0, {y:g}, {z:g}) in the mesh's axes, however the pane lies in them. "
                'A slope is that of the xy plane: where z points up, give slope = "0 deg".',
                f"loads[{number}]",
            )


def _one_moment_notices(history: History) -> Iterator[Notice]:
    if len(history.distinct_fields) > 1:
        yield Notice.of(
            "one-moment",
            "This stress is of the moment at which all loads act; the other moments are NOT COUNTED. "
            "Assess the result's `history`.",
        )
