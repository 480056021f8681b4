"""Many sets of loads on one pane: solved on a shared coarse mesh, and on finer ones where it matters."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, cast

import numpy as np

from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.discretise.symmetry import automatic_cuts
from dolfinx_glass.analysis.refinement.converge import Solution, on_plate_or_shell, solve
from dolfinx_glass.analysis.solvers.stages import time_steps
from dolfinx_glass.analysis.solvers.static import Closures, ShellNeeded, StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.rules import CodeCheck, Rule
from dolfinx_glass.errors import AnalysisError, GlassError, InputError, in_file
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.parallel import Comm, alone, parallel_map
from dolfinx_glass.progress import announce
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.verdict import CriterionName, Judged, Requirement

if TYPE_CHECKING:
    from dolfinx_glass.fe.reactions import Reaction

type Shift = tuple[float, float]

TRIFLING = 0.3
"""A measure does not matter below this share of the highest of all."""
# The coarse mesh is trusted to tell loadings apart by the first ratio, and one from its limit by the others.
_RIVAL, NEAR_LIMIT, _CLEARLY_FAILED = 0.93, 0.8, 1.25


@dataclass(frozen=True)
class Loading:
    """A weight for each load of a case, and how far each roaming one is moved, by its index."""

    name: str
    weights: tuple[float, ...]
    limit_state: Literal["ultimate", "service"] | None = None
    shifts: tuple[tuple[int, Shift], ...] = ()
    rule: Rule | None = field(default=None, compare=False)
    """Where a code is checked, the combination as that sees it."""

    def loads(self, case: Case) -> list[Load]:
        """Those that act, in their places and times their weights."""
        pairs = zip(self.placed(case), self.weights, strict=True)
        return [load.times(weight) for load, weight in pairs if weight]

    def placed(self, case: Case) -> list[Load]:
        shifts = dict(self.shifts)
        return [
            load.moved(*shifts.get(index, (0.0, 0.0))) if load.roams else load
            for index, load in enumerate(case.loads)
        ]

    def alone(self, case: Case) -> Case:
        """The case under these loads only. A proof load was of other loads, and is not credited."""
        acting = [index for index, weight in enumerate(self.weights) if weight]
        return case.replace(loads=self.loads(case), combinations=None, proof=None).labelled_as(case, acting)

    def size(self, case: Case) -> float:
        """The largest weight of a load that is not permanent."""
        scaled = (
            abs(weight) for weight, load in zip(self.weights, case.loads, strict=True) if load.is_scaled
        )
        return max(scaled, default=0.0) or 1.0

    def direction(self, case: Case) -> "Loading":
        """What it has in common with the loadings that lie on its load path, at other factors."""
        size, pairs = self.size(case), zip(self.weights, case.loads, strict=True)
        weights = [round(weight / size, 12) if load.is_scaled else weight for weight, load in pairs]
        # Each season has an altitude of its own, though at one site they differ only in their names.
        first_alike: dict[Load, int] = {}
        for index, load in enumerate(case.loads):
            if load.kind == "climate" and not load.is_scaled:
                first = first_alike.setdefault(load.model_copy(update={"name": None}), index)
                if first != index:
                    weights[first], weights[index] = weights[first] + weights[index], 0.0
        return Loading("", tuple(weights), None, self.shifts)


@dataclass(frozen=True, kw_only=True)
class Outcome(Result, Judged):
    """One combination, in SI. Where its analysis has no answer, the figures are None and a notice says why.

    Attributes
    ----------
    name, limit_state : str
        Those of the combination.
    factors : mapping
        The factor on each load that acts, by its name.
    positions : mapping
        The middle (x, y) of each roaming load.
    assessment : Assessment or None
        The risk and the stress of each place and ply.
    max_deflection : float or None
        The largest anywhere.
    is_refined : bool
        Whether its mesh was refined. If not, it is too far from governing to need that.
    """

    name: str
    limit_state: str | None
    factors: Mapping[str, float]
    positions: Mapping[str, tuple[float, float]]
    requirements: tuple[Requirement, ...]
    assessment: Assessment | None = field(default=None, repr=False)
    max_deflection: float | None = None
    is_refined: bool = False
    checks: tuple[CodeCheck, ...] = field(default=(), repr=False)
    loading: Loading = field(repr=False)
    measures: Floats | None = field(default=None, repr=False)
    """Each is one at a limit. Loadings are ranked by them."""
    reactions: "Sequence[Mapping[str, Reaction]]" = field(default=(), repr=False)
    closures: Closures = field(default=(), repr=False)
    error: GlassError | None = field(default=None, repr=False)

    @classmethod
    def of(cls, case: Case, loading: Loading, requirements: Iterable[Requirement]) -> "Outcome":
        names, placed = case.load_names, loading.placed(case)
        acting = [index for index, weight in enumerate(loading.weights) if weight]
        roaming = [index for index in acting if case.loads[index].roams]
        shared = {name for name in names if sum(names[index] == name for index in roaming) > 1}
        return cls(
            name=loading.name,
            limit_state=loading.limit_state,
            factors={names[index]: loading.weights[index] for index in acting},
            positions={
                f"loads[{index + 1}]" if names[index] in shared else names[index]: placed[index].middle
                for index in roaming
            },
            requirements=tuple(replace(one, combination=loading.name) for one in requirements),
            loading=loading,
            notices=(),
        )

    @classmethod
    def without_answer(cls, case: Case, loading: Loading, error: GlassError) -> "Outcome":
        missed = Requirement(cast(CriterionName, getattr(error, "criterion", "stability")), math.inf, 1.0)
        text = str(error)
        if (
            isinstance(error, InputError) and error.file == case.path
        ):  # No other notice names the case's file.
            text = str(InputError(error.problem, key=error.key))
        notice = Notice.of("no-answer-in-combination", text)
        return replace(cls.of(case, loading, [missed]), notices=(notice,), error=error)

    @property
    def probability(self) -> float | None:
        return self.assessment.probability if self.assessment else None

    @property
    def max_stress(self) -> float | None:
        return self.assessment.max_stress if self.assessment else None


type Judge = Callable[[Loading, StaticSolver, float], Outcome]
"""The result of a loading, from an analysis that has been solved at the factor which stands for it."""


class Screening:
    """Loadings of one case on a coarse mesh, dealt out to the ranks. Calls are collective.

    They share the mesh and its equations, and proportional ones share their load path.
    """

    def __init__(self, case: Case, judge: Judge, comm: Comm) -> None:
        require_dolfinx()
        self.case, self.judge, self.comm = case, judge, comm
        self._results: dict[Loading, Outcome] = {}
        self._meshes: dict[tuple[object, ...], StaticSolver] = {}
        self._paths: dict[Loading, StaticSolver] = {}

    def __call__(self, loadings: Sequence[Loading]) -> list[Outcome]:
        """The result of each, which is solved only once."""
        groups = by_direction(self.case, (one for one in loadings if one not in self._results))
        # The ranks take whole meshes while there are enough of them.
        by_mesh: dict[object, list[list[Loading]]] = {}
        for group in groups:
            by_mesh.setdefault(group[0].shifts, []).append(group)
        jobs = list(by_mesh.values()) if len(by_mesh) >= self.comm.size else [[group] for group in groups]
        for results in parallel_map(self.comm, jobs, self._solve_all):
            self._results |= {result.loading: result for result in results}
        return [self._results[loading] for loading in loadings]

    def _solve_all(self, groups: list[list[Loading]]) -> list[Outcome]:
        results = [self._solve(loading) for group in groups for loading in group]
        if groups[0][0].shifts:  # A position is seldom met again.
            self._meshes.clear()
            self._paths.clear()
        return results

    def _solve(self, loading: Loading) -> Outcome:
        announce(loading.name)
        direction, factor = loading.direction(self.case), loading.size(self.case)
        theory = None
        while True:
            if theory or direction not in self._paths:
                self._paths[direction] = self._on_shared_mesh(direction, theory)
            solver = self._paths[direction]
            try:
                try:
                    solver.solve_or_raise(factor)
                except InputError as error:  # These loads alone are out of balance, or lift the pane off.
                    return Outcome.without_answer(self.case, loading, error)
                solver.raise_if_shell_needed(factor)
                return self.judge(loading, solver, factor)
            except ShellNeeded:
                theory = cast(Theory, "shell")
            except AnalysisError as error:
                return Outcome.without_answer(self.case, loading, error)

    def _on_shared_mesh(self, direction: Loading, theory: Theory | None) -> StaticSolver:
        """The mesh holds every load but the roaming ones that do not act."""
        case, weights = self.case, direction.weights
        kept = tuple(index for index, load in enumerate(case.loads) if weights[index] or not load.roams)
        key = (kept, direction.shifts, theory)
        if key not in self._meshes:
            placed = direction.placed(case)
            whole = case.model_copy(update={"loads": tuple(placed[index] for index in kept), "proof": ()})
            with in_file(case.path):
                self._meshes[key] = _coarse_analysis(whole.labelled_as(case, kept), theory)
        return _under(self._meshes[key], [weights[index] for index in kept])


def _coarse_analysis(case: Case, theory: Theory | None) -> StaticSolver:
    layout = lay_out(case)
    if not _is_each_load_symmetric(case, layout):
        case = case.model_copy(update={"analysis": case.analysis.replace(symmetry=False)})
    is_curved = case.pane.radius or (isinstance(layout.geometry, SurfaceMesh) and not layout.geometry.is_flat)
    theory = theory or ("shell" if is_curved or case.analysis.theory == "shell" else "plate")
    return StaticSolver(case, build_model(case, layout, case.analysis.refinement, theory, alone()), alone())


def _is_each_load_symmetric(case: Case, layout: Layout) -> bool:
    """Two loads may mirror each other, and have no symmetry once their factors differ."""
    return all(
        {cut.images.get(place, place) for place in places} == set(places) and load.direction[-1] not in "xy"
        for cut in automatic_cuts(case, layout)
        for load, places in zip(case.loads, layout.load_places, strict=True)
    )


def _under(shared: StaticSolver, weights: Sequence[float]) -> StaticSolver:
    """A load that does not act must not begin a stage, so it takes the time of one that does."""
    pairs = list(zip(shared.case.loads, weights, strict=True))
    acting = next(load for load, weight in pairs if weight)
    time = {"duration": acting.duration, "interlayer_temperature": acting.interlayer_temperature}
    loads = tuple(load if weight else load.model_copy(update=time) for load, weight in pairs)
    case = shared.case.model_copy(update={"loads": loads})
    solver = shared.weighted(weights).with_steps(time_steps(case))
    solver.case = case
    return solver


def by_direction(case: Case, loadings: Iterable[Loading]) -> list[list[Loading]]:
    """The loadings that share a load path, each group from its largest down."""
    groups: dict[Loading, list[Loading]] = {}
    for loading in dict.fromkeys(loadings):
        groups.setdefault(loading.direction(case), []).append(loading)
    return [sorted(group, key=lambda one: -one.size(case)) for group in groups.values()]


def worst_first(results: Iterable[Outcome]) -> list[Outcome]:
    """Those that are equal to rounding keep their order."""
    return sorted(results, key=lambda one: -float(f"{one.utilisation or 0.0:.5g}"))


def least_that_contends(highest: float) -> float:
    """From which utilisation on a coarse figure may govern, or pass or fail by the mesh."""
    return _RIVAL * highest if highest >= _CLEARLY_FAILED else min(_RIVAL * highest, NEAR_LIMIT)


def contenders(results: Sequence[Outcome]) -> list[Outcome]:
    """Those that may govern by some measure, or pass or fail by the mesh; the worst first."""
    measures = [one.measures for one in results if one.measures is not None]
    if not measures:
        return worst_first(results)
    highest = np.max(measures, axis=0)
    matters = (highest > 0) & (highest >= min(TRIFLING * highest.max(), NEAR_LIMIT))
    least = np.minimum(_RIVAL * highest, least_that_contends(highest.max()))
    chosen = [one for one in results if one.measures is None or (matters & (one.measures >= least)).any()]
    return worst_first(chosen or results[:1])


def solve_coarsely(case: Case, loading: Loading) -> StaticSolver:
    """A loading by itself, on a mesh as coarse as the shared one. Rank-local."""
    own = loading.alone(case)

    def solved(theory: Theory) -> StaticSolver:
        solver = _coarse_analysis(own, theory)
        solver.solve_or_raise(1.0)
        solver.raise_if_shell_needed(1.0)
        return solver

    return on_plate_or_shell(own, lay_out(own), solved)


def solve_finely(case: Case, group: Sequence[Loading], comm: Comm, *, refinement: int = 0) -> Solution:
    """The first loading on meshes of its own, from `refinement` steps finer. The rest are on its path. Collective."""
    own = group[0].alone(case)
    if refinement:
        own = own.replace(analysis=own.analysis.replace(refinement=own.analysis.refinement + refinement))
    announce(group[0].name)

    def solve_mesh(solver: StaticSolver) -> list[float]:
        solver.solve_or_raise(1.0)
        return [1.0]

    return solve(own, solve_mesh, comm, needs_every_step=False)


def on_path(case: Case, group: Sequence[Loading], solution: Solution, judge: Judge) -> list[Outcome]:
    """The results of proportional loadings, from the solution of the first and largest. Collective."""
    results = []
    for loading in group:
        factor = loading.size(case) / group[0].size(case)
        solution.solver.solve_at(factor)
        found = judge(loading, solution.solver, factor)
        notices = (*solution.notices, *found.notices) if loading is group[0] else found.notices
        if loading is not group[0]:  # What was said of the mesh is of the largest load.
            notices = tuple(one for one in notices if one not in solution.solver.notices)
        results.append(replace(found, is_refined=True, notices=notices))
    return results


def coarse_notices(results: Sequence[Outcome]) -> Iterator[Notice]:
    if rough := sum(not one.is_refined for one in results):
        text = (
            f"Of {len(results)} combinations, {rough} did not come near to governing. Their figures are from a "
            "coarse mesh, whose error was not estimated."
        )
        yield Notice.of("coarse-combinations", text)


def further_notices(known: Iterable[Notice], others: Iterable[Notice], subject: str) -> list[Notice]:
    """Of another loading's notices, those that block or warn of something new, led by its name."""
    warned = {(one.code, one.place) for one in known if one.severity != "note"}
    warned |= {(code, None) for code, _ in warned}
    warned.add(("no-climate-load", None))  # It is about the case, and not about one loading.
    return [
        one.about(subject)
        for one in others
        if one.severity == "blocking" or (one.severity == "warning" and (one.code, one.place) not in warned)
    ]
