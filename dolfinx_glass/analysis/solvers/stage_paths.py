"""The load path of each step in time, from the equilibrium under its permanent loads."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.analysis.solvers.stages import TimeStep
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fe.equilibrium import Limit, Solved
from dolfinx_glass.fe.interlayers import LaminatePath, PreloadPath
from dolfinx_glass.fe.load_path import LoadPath

if TYPE_CHECKING:
    from dolfinx_glass.fe.equations import Equations


class LimitReached(AnalysisError):
    """The pane does not get to a load. `level` is the factor at which it stops."""

    level: float


def limit_reached(limit: Limit, load: str, remark: str = "") -> LimitReached:
    error = LimitReached(
        f"At {load}, {limit.describe()}. No probability is given beyond that limit load.{remark}",
        criterion=limit.criterion,
    )
    error.level = limit.level
    return error


def _end_of(preload: LoadPath) -> Floats:
    preload.reach(1.0)
    preload.confirm_stability()
    if preload.limit:
        raise limit_reached(preload.limit, f"{preload.limit.level:.3g} times the permanent loads alone")
    return preload.points[-1].unknowns


def _only_stiffens(before: Floats, stiffnesses: Floats) -> bool:
    """Whether all earlier slip keeps its stiffness, and new slip meets at least as much as the last did.

    Without a new load the equilibrium then stays as it is. It also stays stable, since the tangent only gains.
    """
    return np.array_equal(stiffnesses[:-1], before) and bool((stiffnesses[-1] >= before[-1]).all())


class StagePaths:
    """Makes the paths on one mesh, which share whatever they have in common. Collective.

    `scaled` is one for each load that the level scales, and zero for a permanent one.
    """

    def __init__(self, equations: "Equations", scaled: Floats) -> None:
        self.equations, self._scaled = equations, scaled
        self._preloaded: dict[bytes, Floats] = {}
        self._solved: dict[bytes, Solved] = {}
        self._preloads: dict[bytes, LoadPath] = {}
        self._guide: tuple[StagePaths, Callable[[Floats], Floats]] | None = None

    def follow(self, coarser: "StagePaths") -> Callable[[Floats], Floats]:
        """Start from a coarser mesh's states under the permanent loads. Returns what carries its unknowns over."""
        from dolfinx_glass.fe.transfer import Transfer

        if self._guide is None or self._guide[0] is not coarser:
            self._guide = (coarser, Transfer(coarser.equations, self.equations))
        return self._guide[1]

    def of(self, steps: Sequence[TimeStep], weights: Floats, sign: int) -> list[LoadPath]:
        """The path of each step, which starts from the equilibrium under the permanent loads of that step."""
        gaps = self.equations.model.interlayers
        paths: list[LoadPath] = []
        history, permanent, stiffnesses = b"", np.zeros_like(self._scaled), np.empty((0, len(gaps)))
        rising_history = b""
        for step in steps:
            acting, earlier, before = step.acting * weights, permanent, stiffnesses
            permanent, rising = acting * (1 - self._scaled), sign * acting * self._scaled
            # A single sheet has no memory, so its start depends on the loads of this step alone.
            history = (history + step.moduli.tobytes() if len(gaps) else b"") + permanent.tobytes()
            stiffnesses = step.moduli / gaps
            if permanent.any() and history not in self._preloaded:
                starts = [path.points[0].unknowns for path in paths]
                if np.array_equal(permanent, earlier) and _only_stiffens(before, stiffnesses):
                    self._preloaded[history] = starts[-1]
                else:
                    self._preloads[history] = preload = (
                        PreloadPath(self.equations, earlier, permanent - earlier, stiffnesses, before, starts)
                        if len(gaps)
                        else LoadPath(self.equations, np.zeros_like(acting), permanent)
                    )
                    if self._guide and history in self._guide[0]._preloads:
                        preload.follow(self._guide[0]._preloads[history], self._guide[1])
                    self._preloaded[history] = _end_of(preload)
            # Combinations of loads often begin with the same stages.
            rising_history = (rising_history if len(gaps) else b"") + (rising + 0.0).tobytes()
            solved = self._solved.setdefault(history + rising_history, {})
            loads = (self.equations, permanent, rising, self._preloaded.get(history), solved)
            paths.append(LaminatePath(*loads, stiffnesses, paths) if len(gaps) else LoadPath(*loads))
        return paths
