"""A case with an impact or a pulse on one mesh: its motion, and the stress over time."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dolfinx_glass.analysis.discretise.build_model import BuiltModel
from dolfinx_glass.analysis.solvers.excitation import body_of, mean_levels, series_of, storage_stiffnesses
from dolfinx_glass.analysis.solvers.stages import time_steps
from dolfinx_glass.analysis.solvers.static import PLATE_ROTATION, ShellNeeded, StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fe.equations import Equations
from dolfinx_glass.fe.motion import Motion, MotionEquations, Rest
from dolfinx_glass.fe.reactions import Reaction
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import Comm, largest
from dolfinx_glass.progress import announce
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.units import show

MOST_STEPS = 5000
# The risk is gathered at every so many steps, and at far fewer while all stress is under a share of its peak.
_STRIDE, _STRIDE_WHEN_LOW, _LOW = 4, 16, 0.4
_MOST_BYTES = 2e9
_HOPELESS_STRESS = 3e9


class StepFailed(AnalysisError):
    """Newton's method found no equilibrium at the end of a step."""


@dataclass(frozen=True, eq=False)
class Run:
    """One motion. The arrays have a value for each step, and start at rest."""

    step: float
    times: Floats
    loads: Floats
    """The force of an impactor, or else the value of the pulse."""
    deflections: Floats
    stresses: Floats
    """The largest principal stress anywhere."""
    states: dict[int, Floats]
    """The unknowns at some steps, in order. The peaks of the deflection and of each region are among them."""
    rebound_speed: float
    is_cut_short: bool


class MotionSolver(StaticSolver):
    """Follows a motion that starts under the static loads. Results are those of `run`, at any factor. Collective."""

    equations: MotionEquations
    run: Run

    def __init__(
        self, case: Case, built: BuiltModel, comm: Comm, coarser: StaticSolver | None = None
    ) -> None:
        super().__init__(case, built, comm, coarser)
        self.index = next(index for index, load in enumerate(case.loads) if load.is_dynamic)
        self.load = case.loads[self.index]
        self._series = series_of(case, self.load, self.model.interlayers)

    def _create_equations(self, coarser: Equations | None) -> MotionEquations:
        return MotionEquations(
            self.model, self.comm, [lite.mass_per_area for lite in self.case.glazing.lites]
        )

    @cached_property
    def _static_start(self) -> tuple[Rest, list[Floats], list[float]]:
        """The state at rest, and the unknowns and the seconds of each static stage that led to it."""
        factors = 1 - np.eye(len(self.case.loads))[self.index]
        if not factors.any():
            return Rest(self.equations.zeros(), factors, []), [], []
        options = self.case.analysis.replace(damping=None, time_step=None, end_time=None)
        case = self.case.replace(
            loads=[load for load in self.case.loads if not load.is_dynamic], analysis=options
        )
        loads = tuple(load for load, acts in zip(self.model.loads, factors, strict=True) if acts)
        static = StaticSolver(case, BuiltModel(replace(self.model, loads=loads)), self.comm)
        with static.watching_slope():
            static.solve_or_raise(1.0)
        states, steps = static.states(1.0), time_steps(case)
        static.equations.release()
        slips = np.diff([0 * states[0], *states], axis=0)
        shear = list(zip(slips, steps[-1].moduli / self.model.interlayers, strict=True))
        return Rest(states[-1], factors, shear), states, [step.seconds for step in steps]

    @cached_property
    def frequencies(self) -> tuple[float, ...]:
        """The lowest natural frequencies in Hz, with the interlayers as stiff as they are at the first."""
        frequencies: tuple[float, ...] = (20.0,)
        for _ in range(2 if any(len(series.rates) for series in self._series) else 1):
            stiffnesses = storage_stiffnesses(self._series, frequencies[0])
            frequencies = self.equations.frequencies(self._static_start[0], stiffnesses)
        return frequencies

    @cached_property
    def _lift_off_factor(self) -> float:
        """The factor on the dynamic load at which it pushes or tips the pane off supports that cannot pull."""
        at_rest = self._static_start[0].factors
        if not (level := self.equations.lift_off_level(at_rest, 1 - at_rest)):
            raise InputError(
                f"supports: the pane leaves its supports, since loads[{self.index + 1}] does not press it onto "
                'them and they cannot pull. A blow on the front needs contact = "back" or "both".'
            )
        return level

    @property
    def quickest_time(self) -> float:
        """The time that the steps must resolve: that of the contact or the pulse, or half a period."""
        if self.load.kind == "impact":
            return body_of(self.case, self.load).contact_time
        half_period = 0.5 / self.frequencies[0]
        # Far below a period, only the impulse of a pulse matters.
        return max(min(self.load.duration, half_period), half_period / 4)

    def keep(self, run: Run) -> None:
        """Take a run as the one that the history and the states are of."""
        self.run = run

    @property
    def max_movement_in_plane(self) -> float:
        """The furthest that any point of a flat pane moves in its plane; zero for a curved one."""
        if not self.model.mesh.is_flat:
            return 0.0
        size = self.equations.space.components
        moves = (
            np.hypot(*state.reshape(-1, size)[:, :2].T).max(initial=0.0) for state in self.run.states.values()
        )
        return largest(self.comm, max(moves))

    def follow_motion(self, step: float, factor: float = 1.0) -> Run:
        """Step through time until a period after the load has gone. `factor` scales the drop height or the pulse."""
        case, load, rest, lift_off = self.case, self.load, self._static_start[0], self._lift_off_factor
        period, end = 1 / self.frequencies[0], case.analysis.end_time
        body = body_of(case, load, factor) if load.kind == "impact" else None
        _require_steps(end or period + (body.contact_time if body else load.duration), step)
        levels = np.zeros(MOST_STEPS) if body else factor * mean_levels(load, step, MOST_STEPS)
        damping = 2 * case.analysis.damping * 2 * math.pi / period
        motion = Motion(self.equations, rest, step, self._series, damping, body, self.index)
        recorder, loaded_until = _Recorder(self), 0.0 if body else load.duration
        recorder.add(0.0, 0.0, rest.unknowns)
        for count, level in enumerate(levels, start=1):
            # The mean of a pulse over a step belongs to its middle.
            time = step * (count if body else count - 0.5)
            announce(f"{self.unknowns} unknowns, at {show(time, 'time', 2)}")
            if not motion.advance(rest.factors + level * (1 - rest.factors)):
                text = (
                    f"At {show(time, 'time', 3)} no equilibrium was found. Give a shorter analysis.time_step."
                )
                raise StepFailed(text, criterion="convergence")
            recorder.add(time, motion.force if body else level * load.value.value, motion.pane.position)
            self._require_valid_motion(
                time, motion.pane.position, max(motion.force, level) > lift_off, recorder
            )
            if body and (motion.force or motion.body.velocity > 0):
                loaded_until = time
            is_over = time >= loaded_until + period
            if time >= end * (1 - 1e-9) if end else is_over:
                return recorder.finish(step, -float(motion.body.velocity), is_cut_short=not is_over)
        raise _too_many_steps(f"The motion has not ended after {show(MOST_STEPS * step, 'time', 3)}", step)

    def _require_valid_motion(
        self, time: float, unknowns: Floats, is_tipping: bool, recorder: "_Recorder"
    ) -> None:
        if recorder.rows[-1][-1] > _HOPELESS_STRESS:
            raise AnalysisError(
                f"The pane breaks long before the end of this load: the stress passes "
                f"{show(_HOPELESS_STRESS, 'stress')} at {show(time, 'time', 3)}. Check the units of the load.",
                criterion="probability",
            )
        if len(recorder.rows) % _STRIDE:
            return
        if self._watches_slope and self.sampler.max_rotation(unknowns) > PLATE_ROTATION:
            raise ShellNeeded
        equations = self.equations
        if equations.has_contact and not equations.active_set.any():
            moves = np.linalg.norm(unknowns.reshape(-1, equations.space.components)[:, :3], axis=1)
            is_all_one_way = all(support.contact != "both" for support in self.model.supports)
            least = -largest(self.comm, -moves.min(initial=np.inf))
            is_tipping |= is_all_one_way and least > self.model.thickness
        if is_tipping:
            raise AnalysisError(
                f"At {show(time, 'time', 3)} the pane leaves its supports, which cannot pull. Add a support on the "
                "other face, such as a gasket. For the blow alone, set an earlier analysis.end_time.",
                criterion="stability",
            )

    def history_of(self, run: Run) -> History:
        """The static stages before time zero, and then each stored state for the time that is nearest to it."""
        _, stages, seconds = self._static_start
        states = [*stages, *run.states.values()]
        first = self.sampler.field(states[0])
        if len(states) * largest(self.comm, sum(region.stress.nbytes for region in first)) > _MOST_BYTES:
            raise InputError(
                f"The stress at {len(states)} times on {len(self.model.mesh.cells)} cells is past the limit of "
                f"{_MOST_BYTES / 1e9:g} GB on a rank. Set an earlier analysis.end_time, raise analysis.tolerance, "
                "or use more ranks."
            )
        fields = [first.with_stress(r.stress for r in self.sampler.field(state)) for state in states]
        times = run.times[list(run.states)]
        ends = [*-np.cumsum(seconds[::-1])[::-1], 0.0, *(times[1:] + times[:-1]) / 2, times[-1]]
        return History(np.repeat(ends, 2)[1:-1], tuple(field for field in fields for _ in range(2)))

    def history(self, factor: float = 1.0) -> History:
        return self.history_of(self.run)

    def response(self, up_to: float, down_to: float = 0.0) -> Response:
        raise InputError(
            "An impact or a dynamic load has no response over a load factor. Use its `history`, or export it."
        )

    def states(self, factor: float) -> list[Floats]:
        return [*self._static_start[1], *self.run.states.values()]

    def unknowns_at(self, factor: float) -> Floats:
        """The unknowns at the moment of the highest stress."""
        return self.run.states[int(np.argmax(self.run.stresses))]

    def reactions(self, factor: float) -> dict[str, Reaction]:
        return self.equations.reactions(
            self.unknowns_at(factor), self._static_start[0].factors, in_motion=True
        )

    def stage_reactions(self, factor: float) -> list[dict[str, Reaction]]:
        factors, states = self._static_start[0].factors, self.run.states.values()
        return [self.equations.reactions(unknowns, factors, in_motion=True) for unknowns in states]


class _Recorder:
    """The peaks at every step, and the unknowns at those steps that the risk needs."""

    def __init__(self, solver: MotionSolver) -> None:
        self._solver = solver
        self.rows: list[tuple[float, float, float, float]] = []
        self._peaks: list[Floats] = []
        self._regular: dict[int, Floats] = {}
        self._highest: dict[int, tuple[int, Floats]] = {}
        self._last = np.empty(0)

    def add(self, time: float, load: float, unknowns: Floats) -> None:
        sampler, index = self._solver.sampler, len(self.rows)
        stresses, deflection = _region_peaks(sampler.field(unknowns)), sampler.max_deflection(unknowns)[0]
        peaks = np.append(stresses, deflection)
        for column, peak in enumerate(peaks):
            if not index or peak > self._peaks[self._highest[column][0]][column]:
                self._highest[column] = index, unknowns
        if not index % _STRIDE:
            self._regular[index] = unknowns
        self._peaks.append(peaks)
        self.rows.append((time, load, deflection, float(stresses.max())))
        self._last = unknowns

    def finish(self, step: float, rebound_speed: float, *, is_cut_short: bool) -> Run:
        peaks = np.array(self._peaks)[:, :-1]
        tops = peaks.max(axis=0)
        is_high = (peaks > _LOW * np.maximum(tops, _LOW * tops.max())).any(axis=1)
        states = {i: state for i, state in self._regular.items() if is_high[i] or not i % _STRIDE_WHEN_LOW}
        states |= dict(self._highest.values()) | {len(self.rows) - 1: self._last}
        times, loads, deflections, stresses = np.array(self.rows).T
        in_order = {index: states[index] for index in sorted(states)}
        return Run(step, times, loads, deflections, stresses, in_order, rebound_speed, is_cut_short)


def _region_peaks(field: StressField) -> Floats:
    local_peaks = [principal_stresses(region.stress)[0].max(initial=0.0) for region in field]
    return np.max(field.comm.allgather(local_peaks), axis=0)


def _too_many_steps(cause: str, step: float) -> InputError:
    return InputError(
        f"{cause}, which in steps of {show(step, 'time', 2)} is past the limit of {MOST_STEPS} steps. Set an earlier "
        "analysis.end_time or a longer analysis.time_step, or cut a record down to its worst part."
    )


def _require_steps(seconds: float, step: float) -> None:
    if seconds > MOST_STEPS * step:
        raise _too_many_steps(f"The motion must be followed for {show(seconds, 'time', 3)}", step)
