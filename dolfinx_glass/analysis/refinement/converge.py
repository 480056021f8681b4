"""Refining the mesh until the risk stops changing, and naming the spot where it will not."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.refinement.error_estimate import (
    Estimate,
    Snapshot,
    edge_estimates,
    relative_risk_error,
    resistance_estimate,
    risk_estimate,
    snapshot,
)
from dolfinx_glass.analysis.refinement.marking import mark_for_refinement
from dolfinx_glass.analysis.refinement.mesh_sequence import MeshSequence
from dolfinx_glass.analysis.refinement.singularities import sharp_corner_notices, spike_notices
from dolfinx_glass.analysis.refinement.unconverged import is_singular, unconverged_notices
from dolfinx_glass.analysis.review.assumptions import case_notices
from dolfinx_glass.analysis.review.units import gap_notices
from dolfinx_glass.analysis.solvers.static import PLATE_ROTATION, ShellNeeded, StaticSolver
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.geometry.corners import inward_corners
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.strength.assessment import Assessment, assess_history
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.field import Peak

type SolveCallback = Callable[[StaticSolver], Sequence[float]]
"""Solves what a command needs on one mesh, and returns the load factors at which the risk must converge."""

_MOST_REFINEMENTS = 5


@dataclass(frozen=True)
class MeshStep:
    cells: int
    unknowns: int
    risks: tuple[float, ...]
    """The risk at each load factor that was asked of the final mesh; NaN where it was not solved."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The analysis on the final mesh, and how far its risk can be trusted."""

    solver: StaticSolver
    layout: Layout
    factors: tuple[float, ...]
    errors: tuple[float | None, ...]
    """Estimated relative error of the risk at each factor; None where there is no estimate."""
    estimates: tuple[Estimate, ...]
    """All that was held against a tolerance."""
    steps: tuple[MeshStep, ...]
    coarser: StaticSolver
    """On the mesh before, for searches that need less precision; or the final one, if it is the only one."""
    first: StaticSolver
    """On the coarsest mesh, which has taken every step of the load."""

    @property
    def converged(self) -> bool:
        """Whether the risk and any resistance are within their tolerances."""
        return all(one.excess <= 1 for one in self.estimates if one.quantity != "edge stress")

    @property
    def resistance_error(self) -> float | None:
        """Estimated relative error of the load factor that was judged as a resistance."""
        errors = (one.claimed for one in self.estimates if one.quantity == "resistance")
        return next((error for error in errors if not math.isnan(error)), None)

    @property
    def edge_stress_error(self) -> float | None:
        """Estimated relative error of the stress of the uncounted edge or hole that is nearest to mattering."""
        edges = [one for one in self.estimates if one.quantity == "edge stress"]
        tightest = min((one.tolerance for one in edges), default=0.0)
        return max((one.claimed for one in edges if one.tolerance <= 1.1 * tightest), default=None)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """All that must be said of the mesh, the model and the loads."""
        solver = self.solver
        return (*solver.notices, *case_notices(solver.case, self.layout, solver.model))

    def assessment(self, factor: float = 1.0) -> Assessment:
        """That of the case's glass at a solved factor, with all notices. Collective."""
        case = self.solver.case
        found = assess_history(self.solver.history(factor), case.strength, case.design.probability)
        return replace(found, notices=(*self.notices, *gap_notices(self.solver, factor), *found.notices))


def solve(
    case: Case,
    callback: SolveCallback,
    comm: Comm,
    strength: GlassStrength | None = None,
    *,
    finds_resistance: bool = False,
    needs_every_step: bool = True,
) -> Solution:
    """Call back on finer and finer meshes, until the risk is within the case's tolerance. Collective.

    The risk is that of the case's flaws, or of `strength`. With `finds_resistance`, a second factor from the
    callback is the resistance, and is judged by its error in load. Unless the callback `needs_every_step` of the
    load, each mesh starts from the solution on the one before, and solves only the factors that are asked for.
    """
    require_dolfinx()
    with in_file(case.path):
        layout = on_root(comm, lambda: lay_out(case))
        skips_steps = not (needs_every_step or case.record or case.proof)
        refine = partial(
            _refine, case, layout, callback, comm, strength or case.strength, finds_resistance, skips_steps
        )
        return on_plate_or_shell(case, layout, refine)


def on_plate_or_shell[T](case: Case, layout: Layout, work: Callable[[Theory], T]) -> T:
    """Do the work on the plate where the case allows it, and on the shell where that is needed."""
    is_flat = not case.pane.radius and (
        not isinstance(layout.geometry, SurfaceMesh) or layout.geometry.is_flat
    )
    if case.analysis.theory == "plate" and not is_flat:
        raise InputError(
            'analysis.theory: the plate needs a flat pane in the xy plane. Use "auto" or "shell".'
        )
    if is_flat and case.analysis.theory != "shell":
        with suppress(ShellNeeded):
            return work("plate")
    return work("shell")


def _refine(
    case: Case,
    layout: Layout,
    callback: SolveCallback,
    comm: Comm,
    strength: GlassStrength,
    finds_resistance: bool,
    skips_steps: bool,
    theory: Theory,
) -> Solution:
    meshes = MeshSequence(case, layout, theory, comm)
    solvers, nodes = meshes.solvers, meshes.solvers[0].model.mesh.nodes
    factors: tuple[float, ...] = ()
    pairs: list[tuple[Snapshot | None, Snapshot | None]] = []

    def snapshots(solver: StaticSolver) -> list[Snapshot | None]:
        return [snapshot(solver, factor, strength, nodes) for factor in factors]

    if meshes.can_go_on and (meshes.refines_locally or skips_steps):
        with suppress(AnalysisError):  # Only a finer mesh is trusted to refuse the load.
            factors = tuple(callback(solvers[0]))
            pairs = [(None, one) for one in snapshots(solvers[0])]
    excesses: list[float] = []
    while True:
        if meshes.can_go_on:
            # A limit of stability depends on the whole pane.
            is_local = meshes.refines_locally and not solvers[-1].limit
            meshes.refine(
                mark_for_refinement(solvers[-1], layout, pairs, strength, nodes) if is_local else None
            )
            if skips_steps and factors:
                solvers[-1].follow(solvers[-2])
        coarse, fine = solvers[-2:][0], solvers[-1]
        factors = tuple(callback(fine))
        fine.raise_if_shell_needed(max(factors, default=0.0))
        after = snapshots(fine)
        before = [None] * len(factors) if coarse is fine else snapshots(coarse)
        pairs = list(zip(before, after, strict=True))
        estimates = tuple(_estimates(coarse, fine, layout, factors, pairs, strength, finds_resistance))
        missed = [one for one in estimates if one.excess > 1]
        curable = [one for one in missed if not is_singular(one, fine, layout, strength)]
        excesses.append(max((one.excess for one in curable or missed), default=0.0))
        if not curable or _has_stalled(excesses):
            break
        if len(solvers) > _MOST_REFINEMENTS or not meshes.is_next_affordable:
            break

    notices = [
        *layout.notices,
        *fine.notices,
        *sharp_corner_notices(layout.geometry),
        *too_steep(fine, factors),
    ]
    if factors:
        notices += spike_notices(fine, layout, min(max(factors), fine.levels[-1]), strength)
    finer = case.analysis.refinement + len(solvers) - 1 if meshes.can_go_on else None
    is_slow = len(excesses) > 1 and excesses[-1] > 0.5 * excesses[-2]
    fine.notices = (*notices, *unconverged_notices(missed, fine, layout, strength, finer, is_slow=is_slow))
    for solver in solvers:
        solver.may_leave_plate = False
    on_meshes = [*map(snapshots, solvers[:-2]), before, after][-len(solvers) :]
    steps = tuple(
        MeshStep(
            len(solver.model.mesh.cells),
            solver.unknowns,
            tuple(s.risk if s else math.nan for s in on_mesh),
        )
        for solver, on_mesh in zip(solvers, on_meshes, strict=True)
    )
    errors = tuple(relative_risk_error(*pair) for pair in pairs)
    return Solution(fine, layout, factors, errors, estimates, steps, coarse, solvers[0])


def _estimates(
    coarse: StaticSolver,
    fine: StaticSolver,
    layout: Layout,
    factors: Sequence[float],
    pairs: Sequence[tuple[Snapshot | None, Snapshot | None]],
    strength: GlassStrength,
    finds_resistance: bool,
) -> Iterator[Estimate]:
    corners = inward_corners(layout.geometry)

    def is_at_sharp_corner(peak: Peak) -> bool:
        return any(math.dist(corner, peak.point[:2]) < 3 * fine.model.thickness for corner in corners)

    for index, (factor, (before, after)) in enumerate(zip(factors, pairs, strict=True)):
        if is_resistance := finds_resistance and index == 1:
            yield resistance_estimate(coarse, fine, factor, strength, relative_risk_error(before, after))
        else:
            yield risk_estimate(fine.case, factor, before, after)
        if before and after:
            for edge in edge_estimates(fine.case, factor, before, after, is_at_sharp_corner):
                yield replace(edge, is_of_resistance=is_resistance)


def _has_stalled(errors: Sequence[float]) -> bool:
    """Whether a finer mesh is of no use, since the changes do not shrink."""
    return len(errors) > 2 and errors[-1] > 0.8 * errors[-2] and errors[-1] > 0.64 * errors[-3]


def too_steep(solver: StaticSolver, factors: Sequence[float]) -> list[Notice]:
    slope = solver.max_rotation(max(factors, default=0.0))
    if solver.model.theory == "shell" or slope <= PLATE_ROTATION:
        return []
    text = (
        f"The slope reaches {math.degrees(slope):.0f}°, too steep for the plate (up to "
        f'{math.degrees(PLATE_ROTATION):.0f}°). Set analysis.theory = "shell" or "auto".'
    )
    return [Notice.of("too-steep", text)]
