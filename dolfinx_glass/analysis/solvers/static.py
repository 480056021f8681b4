"""A case on one mesh: its stresses at any load factor, solved on demand."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from dolfinx_glass.analysis.discretise.build_model import BuiltModel
from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.solvers.stage_paths import StagePaths, limit_reached
from dolfinx_glass.analysis.solvers.stages import TimeStep, is_viscoelastic, secant_steps, time_steps
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.equilibrium import Equilibrium, Limit
from dolfinx_glass.fe.load_path import LoadPath
from dolfinx_glass.fe.model import Theory
from dolfinx_glass.fe.reactions import Reaction
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import Comm
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response, combine

if TYPE_CHECKING:
    from dolfinx_glass.fe.equations import Equations
    from dolfinx_glass.fe.sampling import Sampler
    from dolfinx_glass.fe.unit_space import UnitSampler

type Closures = Sequence[tuple[float, tuple[float, ...]]]
"""For each cavity, the most by which its lites come nearer, and where."""

PLATE_ROTATION = 0.25
"""The largest slope, in radians, at which the plate is trusted."""
_MOST_EXTENSIONS = 60


@dataclass(frozen=True, eq=False)
class _StagePath:
    """A span of time in which the same loads act: those that last at least as long as it takes to end."""

    path: LoadPath
    seconds: float


class ShellNeeded(Exception):
    """Raised while the load rises, when the plate should give way to the shell."""


class StaticSolver:
    """Solves a case on one mesh. The factor scales the loads that are not permanent.

    All methods are collective. Loads of different durations overlap, and end together: the shortest
    acts on top of all others.
    """

    def __init__(
        self, case: Case, built: BuiltModel, comm: Comm, coarser: "StaticSolver | None" = None
    ) -> None:
        require_dolfinx()
        self.case, self.model, self.comm = case, built.model, comm
        self.equations: Equations = self._create_equations(coarser.equations if coarser else None)
        self._watches_slope = False
        self._weights = np.ones(len(case.loads))
        self._steps = time_steps(case)
        self._paths = StagePaths(
            self.equations, np.array([load.is_scaled for load in case.loads], dtype=float)
        )
        self.has_guide = False
        self._fields: dict[Equilibrium, StressField] = {}
        self._rates: dict[Equilibrium, StressField] = {}

    def _create_equations(self, coarser: "Equations | None") -> "Equations":
        from dolfinx_glass.fe.equations import Equations

        return Equations(self.model, self.comm, coarser)

    def weighted(self, weights: Sequence[float]) -> Self:
        """A solver on this mesh and these equations, with each load times a weight."""
        if all(weight == 1 for weight in weights):
            return self
        other = self.with_steps(self._steps)
        other._weights = self._weights * weights
        return other

    def with_steps(self, steps: list[TimeStep]) -> Self:
        """A solver on this mesh and these equations, with other moduli of the interlayers."""
        other = copy(self)
        other._steps, other.has_guide = steps, False
        for solved in ("_stages", "_reversed_path", "_proving"):
            vars(other).pop(solved, None)
        return other

    def under(self, weights: Sequence[float]) -> Self:
        """A solver as from `weighted`, but with only the stages of the loads that act."""
        pairs = list(zip(self.case.loads, weights, strict=True))
        acting = next(load for load, weight in pairs if weight)
        # A load that does not act must not begin a stage, so it takes the time of one that does.
        time = {"duration": acting.duration, "interlayer_temperature": acting.interlayer_temperature}
        loads = tuple(load if weight else load.model_copy(update=time) for load, weight in pairs)
        case = self.case.model_copy(update={"loads": loads})
        other = self.weighted(weights).with_steps(time_steps(case))
        other.case = case
        return other

    def secant(self) -> Self:
        """This solver with the secant modulus, which also finds the buckling that creep leads to."""
        return self.with_steps(secant_steps(self.case)) if is_viscoelastic(self.case) else self

    def follow(self, coarser: "StaticSolver") -> None:
        """Start from the solutions on a coarser mesh, and solve only the factors that are asked for."""
        # Shells and contact may lose stability and regain it, and a laminate's stages ask for each other's steps.
        if self.model.theory == "shell" or self.equations.has_contact or len(self.model.interlayers):
            return
        transfer, self.has_guide = self._paths.follow(coarser._paths), True
        for stage, guide in zip(self._stages, coarser._stages, strict=True):
            stage.path.follow(guide.path, transfer)

    @property
    def unknowns(self) -> int:
        return self.equations.size

    @property
    def sampler(self) -> "Sampler | UnitSampler":
        return self.equations.sampler

    @property
    def lite_sampler(self) -> "Sampler":
        """The sampler of a pane that is known to be a single lite."""
        from dolfinx_glass.fe.sampling import Sampler

        assert isinstance(self.sampler, Sampler)
        return self.sampler

    @cached_property
    def _stages(self) -> list[_StagePath]:
        paths = self._paths.of(self._steps, self._weights, sign=1)
        return [_StagePath(path, step.seconds) for path, step in zip(paths, self._steps, strict=True)]

    @cached_property
    def _reversed_path(self) -> LoadPath:
        steps = self._steps if len(self.model.interlayers) else self._steps[-1:]
        return self._paths.of(steps, self._weights, sign=-1)[-1]

    @property
    def limit(self) -> Limit | None:
        """The lowest factor found so far beyond which there is no stable equilibrium."""
        return min(
            (s.path.limit for s in self._stages if s.path.limit), key=lambda limit: limit.level, default=None
        )

    @property
    def levels(self) -> list[float]:
        """The factors solved so far with all loads acting."""
        ceiling = self.limit.level if self.limit else math.inf
        return sorted({min(point.level, ceiling) for point in self._stages[-1].path.points})

    @property
    def first_step(self) -> float:
        """The factor at which the response starts to be nonlinear."""
        return self._stages[-1].path.first_step

    @property
    def initial_rate(self) -> Floats:
        """The derivative of the unknowns by the factor at zero, with all loads acting."""
        return self._stages[-1].path.points[0].rate

    def reach(self, factor: float) -> float:
        """Solve up to a factor. Returns it, or the limit if that comes first."""
        return min(stage.path.reach(factor) for stage in self._stages)

    def rising_levels(self, following: Callable[[float], float | None]) -> Iterator[float]:
        """The solved factors in order. When they run out, the load is raised to `following(last)`.

        The levels end where that is None, or at the limit. Call `confirm_stability` before trusting the last.
        """
        passed = -1.0
        for _ in range(_MOST_EXTENSIONS):
            levels = self.levels
            yield from (level for level in levels if level > passed)
            passed = levels[-1]
            self.raise_if_shell_needed(passed)
            if self.limit or (target := following(passed)) is None:
                return
            self.reach(target)

    def raise_load(self, factor: float, watch: Callable[[float], object] = float) -> float:
        """Solve up to a factor in doubling steps. Returns it, or the limit if that comes first.

        `watch` is called with each factor on the way, and may raise to give up early.
        """

        def following(level: float) -> float | None:
            wanted = factor if self.has_guide else min(2 * max(level, self.first_step), factor)
            return wanted if level < factor * (1 - 1e-12) else None

        for level in self.rising_levels(following):
            watch(level)
        self.confirm_stability()
        return min(factor, self.limit.level) if self.limit else factor

    def solve_or_raise(self, factor: float = 1.0, remark: str = "") -> None:
        """Solve at a factor, or raise the error that says why the pane does not get there."""
        if self.raise_load(factor) < factor and self.limit:
            raise limit_reached(self.limit, self.case.show_factor(self.limit.level), remark)
        self.solve_at(factor)
        self.raise_if_shell_needed(factor)

    @contextmanager
    def watching_slope(self) -> Iterator[None]:
        """Within the block, a plate that the case lets give way to the shell raises `ShellNeeded` once it is steep."""
        self._watches_slope = self.case.analysis.theory == "auto" and self.model.theory == "plate"
        try:
            yield
        finally:
            self._watches_slope = False

    def raise_if_shell_needed(self, factor: float) -> None:
        """Leave the plate early, before going on to loads that only the shell can take."""
        if self._watches_slope and self.max_rotation(factor) > PLATE_ROTATION:
            raise ShellNeeded

    def solve_at(self, factor: float) -> None:
        """Solve at a factor that was passed, so that nothing is interpolated there."""
        for stage in self._stages:
            stage.path.solve_at(factor)

    def confirm_stability(self) -> bool:
        """Check the modes that symmetry hides. False means that `limit` has come down."""
        return all([stage.path.confirm_stability() for stage in self._stages])  # noqa: C419  Check every stage.

    def _solved_field(self, point: Equilibrium) -> StressField:
        if point not in self._fields:
            self._fields[point] = self.sampler.field(point.unknowns)
        return self._fields[point]

    def _samples(self, point: Equilibrium) -> tuple[StressField, StressField]:
        if point not in self._rates:
            self._rates[point] = self.sampler.field_rate(point.unknowns, point.rate)
        return self._solved_field(point), self._rates[point]

    def _field(self, path: LoadPath, factor: float) -> StressField:
        path.reach(factor)
        path.fill_in(factor)
        if path.reach(factor) < factor * (1 - 1e-9):
            assert path.limit is not None
            raise limit_reached(path.limit, f"{path.limit.level:.3g} times the load")
        for point in path.points:
            if point.level == factor or len(path.points) == 1 or path.is_constant:
                return self._solved_field(point)
        low, high, weights = path.interpolation(factor)
        (start, start_rate), (end, end_rate) = self._samples(low), self._samples(high)
        return combine(weights, [start, end, start_rate, end_rate])

    def has_skipped(self, factor: float) -> bool:
        """Whether the stress at a factor that was passed still needs a solve. Rank-local."""
        return any(stage.path.skipped_around(factor) for stage in self._stages)

    def history(self, factor: float = 1.0) -> History:
        """The stress over the whole duration of the loads. Raises beyond the limit."""
        fields = [self._field(stage.path, factor) for stage in self._stages]
        return History.held(fields, [stage.seconds for stage in self._stages])

    def response(self, up_to: float, down_to: float = 0.0) -> Response:
        """The stress with all loads acting, over at least these factors. Raises beyond the limit."""
        samples = {}
        for path, sign, end in (
            (self._reversed_path if down_to < 0 else None, -1, -down_to),
            (self._stages[-1].path, 1, up_to),
        ):
            if path is not None:
                path.reach(end)
                path.confirm_stability()
                path.refine_onset()
                self._field(path, end)
                for point in path.points:
                    field, rate = self._samples(point)
                    samples[sign * point.level + 0.0] = field, rate if sign > 0 else rate.scaled(-1)
        levels = sorted(samples)
        fields, rates = zip(*(samples[level] for level in levels), strict=True)
        return Response(np.array(levels), fields, rates)

    def _extreme_points(self, factor: float) -> list[tuple[LoadPath, float]]:
        """The paths and levels among which the pane is most deformed."""
        return [(stage.path, factor) for stage in self._stages]

    def states(self, factor: float) -> list[Floats]:
        """The unknowns in each stage, and for a record at both its extremes."""
        return [path.unknowns_at(level) for path, level in self._extreme_points(factor)]

    def max_deflection(self, factor: float) -> tuple[float, tuple[float, ...]]:
        """The largest deflection at any time under a solved factor, and where it is."""
        return max(self.sampler.max_deflection(unknowns) for unknowns in self.states(factor))

    def lite_deflections(self, factor: float) -> list[tuple[float, tuple[float, ...]]]:
        """The largest deflection of each lite at any time under a solved factor, and where it is."""
        states = map(self.sampler.max_deflections, self.states(factor))
        return [max(deflections) for deflections in zip(*states, strict=True)]

    def closures(self, factor: float) -> Closures:
        """The most by which each cavity closes at any time under a solved factor, and where."""
        states = map(self.sampler.closures, self.states(factor))
        return [max(closures) for closures in zip(*states, strict=True)]

    def closed_share(self, factor: float) -> float:
        """The largest share of a cavity's gap that is lost. At one, its lites touch."""
        pairs = zip(self.closures(factor), self.model.gaps, strict=True)
        return max([0.0, *(float(closure / gap) for (closure, _), gap in pairs)])

    def max_rotation(self, factor: float) -> float:
        return max(self.sampler.max_rotation(unknowns) for unknowns in self.states(factor))

    def unknowns_at(self, factor: float) -> Floats:
        """The solver's unknowns with all loads acting."""
        return self._stages[-1].path.unknowns_at(factor)

    def load_factors(self, factor: float) -> Floats:
        """The factor on each load, with all acting."""
        return self._stages[-1].path.factors(factor)

    def reactions(self, factor: float) -> dict[str, Reaction]:
        """What each supported place does to the pane, with all loads acting at a solved factor."""
        return self.equations.reactions(self.unknowns_at(factor), self._stages[-1].path.factors(factor))

    def stage_reactions(self, factor: float) -> list[dict[str, Reaction]]:
        """The reactions in each stage, and for a record at both its extremes."""
        points = self._extreme_points(factor)
        return [
            self.equations.reactions(path.unknowns_at(level), path.factors(level)) for path, level in points
        ]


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
