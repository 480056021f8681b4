"""Following the equilibrium as one group of loads rises, for as long as it is stable."""

from bisect import insort
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fe.equilibrium import Cause, Equilibrium, Limit, Solved, between
from dolfinx_glass.fe.newton import find_equilibrium
from dolfinx_glass.progress import announce
from dolfinx_glass.stress.response import hermite_weights, interval_of

if TYPE_CHECKING:
    from dolfinx_glass.fe.equations import Equations

_MOST_STEPS = 400
# How far the path's slope may turn within a step. It bounds the error of Hermite interpolation,
# and rejects a step that snapped through to another branch.
_USUAL_TURN, _LARGEST_TURN = 0.3, 0.55
_LIMIT_PRECISION = 2e-3
# Where contact opens or closes the path has kinks, so the interpolation is checked at these fractions of
# the step. No single one would do: there is always a kink whose error vanishes there.
_PROBES, _INTERPOLATION_TOLERANCE = (0.3, 0.7), 2e-3
# A pane that is about to tip rocks on the rims of its supports. Past this share of the load that tips it,
# the first step that does not converge ends the path.
_NEARLY_LIFTED = 0.9
# A state found from a coarser mesh's must stay this near it, or it may lie on another branch. And this near
# a solved level, its tangent is good to about 0.01 % and stands in for skipped steps.
_SAME_BRANCH, _NEAR_SOLVED = 0.1, 0.025
# A factorisation serves for levels within this share of its own, and throughout the first step from a flat start.
_CLOSE_BY = 0.2


class LoadPath:
    """Equilibria under the load factors `base + level × direction`, for levels from zero up. Collective.

    A `start` is the equilibrium under `base`, and is known to be stable in all modes. Paths of the same loads and
    history may share the equilibria that they have `solved`, by level.
    """

    _creeps = False
    """Whether the pane moves with the level even where no load is added."""

    def __init__(
        self,
        equations: "Equations",
        base: Floats,
        direction: Floats,
        start: Floats | None = None,
        solved: Solved | None = None,
    ) -> None:
        self.equations, self._base, self._direction = equations, base, direction
        self.limit: Limit | None = None
        self.is_constant = not (direction.any() or self._creeps)
        self._guide: tuple[LoadPath, Callable[[Floats], Floats]] | None = None
        self._skipped: list[float] = []
        self._solved = {} if solved is None else solved
        self._factorised: tuple[object, float] = (object(), 0.0)
        self._watches_all_modes = False
        self._stable_in_all_modes_to = 0.0
        self._lift_off = equations.lift_off_level(base, direction) if direction.any() else np.inf
        if self._lift_off == 0:
            raise InputError(
                "supports: the pane lifts off, or tips off, since the loads do not press it onto supports that "
                'cannot pull. Positive loads press on contact = "back", and suction on "front". Permanent and long '
                "loads must hold it by themselves, which the weight of an upright pane does not. Check the sign "
                "and place of the loads, or add a support on the other face, such as a soft gasket."
            )
        first = self._solved.get(0.0)
        if self.is_constant and start is not None and not equations.has_contact:
            # It stays at its start, so there is no rate to find and no new state to check.
            first = first or Equilibrium(0.0, start, np.zeros_like(start), equations.active_set)
            self._stable_in_all_modes_to = np.inf
        elif first is None:
            first = self._stable_point(0.0, equations.at_rest if start is None else start)
        if first is None:
            raise AnalysisError("The pane has no stiffness to start from. Check that the supports hold it.")
        self.points = [first]
        self._remember(first)
        # The first step is where nonlinearity begins, at a deflection of about the thickness.
        speed, onset = equations.largest_displacement(first.rate), 0.7 * equations.model.thickness
        self.first_step = self._step = onset / speed if speed else np.inf
        self._nearly_linear_to = (
            self.first_step if equations.largest_displacement(first.unknowns) < onset else 0.0
        )

    def factors(self, level: float) -> Floats:
        return self._base + level * self._direction

    def follow(self, coarser: "LoadPath", transfer: Callable[[Floats], Floats]) -> None:
        """Start from the states of the same path on a coarser mesh, and skip its steps until they are needed.

        Every step is still taken near a limit, and where a state lands far from its start.
        """
        if not self.is_constant:
            self._guide = (coarser, transfer)

    def _from_guide(self, level: float) -> Equilibrium | None:
        assert self._guide is not None
        coarser, transfer = self._guide
        start, norm = transfer(coarser.unknowns_at(level)), self.equations.norm
        unknowns = self._newton(level, start)
        if unknowns is None or norm(unknowns - start) > _SAME_BRANCH * norm(unknowns):
            return None
        return self._stable_point(level, unknowns)

    def _skip_to(self, level: float) -> None:
        """Go straight to a level, or as near it as the coarser mesh was well clear of any limit."""
        if self._guide is None or self.limit or self._watches_all_modes:
            return
        coarser = self._guide[0]
        steps = sorted([*(point.level for point in coarser.points), *coarser._skipped])
        level = min(level, 0.8 * coarser.limit.level if coarser.limit else 1.05 * steps[-1])
        skipped = [step for step in steps if 1.05 * self.points[-1].level < step < level / 1.05]
        if skipped and (point := self._from_guide(level)):
            self.points.append(point)
            self._skipped += skipped
            self._step = level - [self.points[-2].level, *skipped][-2]

    def _skipped_beside(self, level: float) -> list[float]:
        steps = sorted([*(point.level for point in self.points), *self._skipped])
        return [step for step in steps[interval_of(steps, level) :][:2] if step in self._skipped]

    def _nearest(self, level: float) -> Equilibrium:
        return min(self.points, key=lambda point: abs(point.level - level))

    def skipped_around(self, level: float | None) -> list[float]:
        """The skipped steps on both sides of a level, which it needs to be interpolated; or all of them."""
        if level is None or not self._skipped:
            return list(self._skipped)
        is_near_solved = abs(level - self._nearest(level).level) <= _NEAR_SOLVED * level
        return [] if is_near_solved else self._skipped_beside(level)

    def fill_in(self, level: float | None = None) -> None:
        """Solve the skipped steps on both sides of a level, or all of them."""
        for step in self.skipped_around(level):
            if (point := self._from_guide(step)) is None:
                self._retrace_without_guide()
                return
            self._skipped.remove(step)
            insort(self.points, point, key=lambda p: p.level)

    def _retrace_without_guide(self) -> None:
        """The coarser mesh was no guide, so take every step from the first that was skipped."""
        top, first = self.points[-1].level, min(self._skipped)
        self.points = [point for point in self.points if point.level < first]
        self._guide, self._skipped, self.limit = None, [], None
        self._stable_in_all_modes_to = min(self._stable_in_all_modes_to, self.points[-1].level)
        self._step = first - self.points[-1].level
        self.reach(top)

    def reach(self, level: float) -> float:
        """Go on to this level. Returns it, or the limit if that comes first."""
        if self.is_constant and level > self.points[-1].level:
            self.points.append(replace(self.points[0], level=level))
        ceiling, has_failed = np.inf, False
        cause: Cause = "no convergence"
        target = min(level, self._lift_off * (1 - _LIMIT_PRECISION))
        self._skip_to(target)
        while self.limit is None and (last := self.points[-1]).level < target * (1 - 1e-12):
            remaining = target - last.level
            step = min(remaining if remaining < 1.2 * self._step else min(self._step, remaining / 2), ceiling)
            announce(f"{self.equations.size} unknowns, load factor {last.level + step:.3g}")
            point, turn = self._advance(target if step == remaining else last.level + step)
            if point is not None:
                self.points.append(point)
                grown = step * min(_USUAL_TURN / max(turn, 1e-9), 10.0)
                wanted = max(grown, self._step) if turn < _USUAL_TURN / 2 else grown
                self._step = min(wanted, 10 * point.level)
                # Bisect towards a load that was unstable, then try it again from close by.
                ceiling = ceiling / 2 if ceiling > _LIMIT_PRECISION * point.level / 2 else np.inf
                if self.equations.has_contact and has_failed:  # The kink is still ahead.
                    self._step = min(self._step, step)
            else:
                self._step = step / 2
                if np.isnan(turn):
                    ceiling, cause = step / 2, "buckling"
            has_failed = point is None
            stalled = has_failed and (
                step < max(_LIMIT_PRECISION * last.level, 1e-12 * level)
                or (last.level > _NEARLY_LIFTED * self._lift_off and turn == np.inf)
            )
            if stalled or len(self.points) > _MOST_STEPS:
                self.limit = Limit(
                    self.points[-1].level, "snap-through" if self._is_losing_stiffness() else cause
                )
        if (self.limit or target < level) and self.points[-1].level > _NEARLY_LIFTED * self._lift_off:
            self.limit = Limit(self.points[-1].level, "lift-off")
        return level if self.limit is None else min(level, self.limit.level)

    def solve_at(self, level: float) -> None:
        """Make a level that was passed one of the solved ones, so that nothing is interpolated there."""
        if not self.is_constant and all(abs(point.level - level) > 1e-4 * level for point in self.points):
            point = self._solved.get(level) or (
                self._from_guide(level) if self.skipped_around(level) else None
            )
            if point is None and (unknowns := self._newton(level, self.unknowns_at(level))) is not None:
                point = self._stable_point(level, unknowns)
            if point:
                insort(self.points, point, key=lambda p: p.level)
                self._skipped = [step for step in self._skipped if abs(step - level) > 1e-4 * level]

    def refine_onset(self) -> None:
        """Halve the long steps in which nonlinearity sets in, where stress is otherwise interpolated worst."""
        self.fill_in()
        if self.equations.has_contact and self._direction.sum() < 0 and len(self.points) > 1:
            # A response of both signs keeps one rate at zero, that of the rising load. Contact may have two.
            self.solve_at(min(self.first_step, self.points[-1].level) / 100)
        for low, high in list(pairwise(point.level for point in self.points)):
            if high - low > 0.55 * self.first_step and high > 1.8 * low:
                self.solve_at((low + high) / 2)

    def confirm_stability(self) -> bool:
        """Check the modes that symmetry hides. If one is unstable, cut the path back and return False."""
        equations = self.equations
        if not equations.model.cuts or self._watches_all_modes:
            return True
        unchecked = [point for point in self.points if point.level > self._stable_in_all_modes_to]
        # A plate that has buckled stays so as the load rises. A shell may stiffen again, and so may a plate
        # that is compressed in its plane before contact closes.
        model = equations.model
        may_recover = equations.has_contact and any(support.in_plane != "slip" for support in model.supports)
        checked = unchecked if model.theory == "shell" or may_recover else unchecked[-1:]
        if not any(map(self._has_hidden_instability, checked)):
            self._stable_in_all_modes_to = self.points[-1].level
            return True
        self.fill_in()
        for point in (point for point in self.points if point.level > self._stable_in_all_modes_to):
            if self._has_hidden_instability(point):
                break
        self.points = [kept for kept in self.points if kept.level < point.level]
        self.limit, self._watches_all_modes = None, True
        self._step = (point.level - self.points[-1].level) / 2
        self.reach(point.level)
        return False

    def interpolation(self, level: float) -> tuple[Equilibrium, Equilibrium, Floats]:
        """Two points, and the weights of their values and then their rates at a level. Beyond the last it predicts."""
        self.fill_in(level)
        if len(self.points) == 1 or (self._skipped and self._skipped_beside(level)):
            nearest = self._nearest(level)
            return nearest, nearest, np.array([1.0, 0.0, level - nearest.level, 0.0])
        low, high = self.points[interval_of([point.level for point in self.points], level) :][:2]
        return low, high, hermite_weights(low.level, high.level, level)

    def unknowns_at(self, level: float) -> Floats:
        low, high, weights = self.interpolation(level)
        return weights @ np.array([low.unknowns, high.unknowns, low.rate, high.rate])

    def _predict(self, level: float) -> Floats:
        """A parabola that bends like the last step; less so for a long step, as a stiffening pane does."""
        last = self.points[-1]
        step = level - last.level
        prediction = last.unknowns + step * last.rate
        if len(self.points) > 1 and not any(step > self.points[-2].level for step in self._skipped):
            before = self.points[-2]
            curvature = (last.rate - before.rate) / (last.level - before.level)
            prediction += step**2 / 2 * curvature * (before.level + last.level) / (last.level + level)
        return prediction

    def _advance(self, level: float) -> tuple[Equilibrium | None, float]:
        """The next point, if it is acceptable, and the turn of the path; NaN where it is unstable."""
        point = self._solved.get(level)
        if point is None:
            if (unknowns := self._newton(level, self._predict(level))) is None:
                return None, np.inf
            if (point := self._stable_point(level, unknowns)) is None:
                return None, np.nan
        is_acceptable, turn = self._judge_step(self.points[-1], point)
        if self._watches_all_modes and self._has_hidden_instability(point):
            return None, np.nan
        if is_acceptable:
            self._remember(point)
        return (point if is_acceptable else None), turn

    def _remember(self, point: Equilibrium) -> None:
        if not self.equations.has_contact:  # There a step is judged with its own factorisation.
            self._solved[point.level] = point

    def _has_hidden_instability(self, point: Equilibrium) -> bool:
        return self.equations.has_hidden_instability(point.unknowns, self.factors(point.level))

    def _judge_step(self, last: Equilibrium, point: Equilibrium) -> tuple[bool, float]:
        """Whether the step to a point that was just factorised is short enough, and the turn of the path in it."""
        norm, step = self.equations.norm, point.level - last.level
        secant = (point.unknowns - last.unknowns) / step
        # Under a permanent load, a small step may move the pane by no more than rounding.
        speed = max(norm(secant), 1e-4 * norm(point.unknowns) / step, 1e-300)
        turn = (norm(secant - last.rate) + norm(point.rate - secant)) / speed
        if np.array_equal(last.active_set, point.active_set):
            return turn <= _LARGEST_TURN, turn
        # No step is short enough to straighten a kink, so the shortest is taken unless the pane jumps in it.
        if step < 2 * _LIMIT_PRECISION * last.level:
            return norm(secant) <= 2 * max(norm(last.rate), norm(point.rate)), turn
        return self._interpolates(last, point), turn

    def _interpolates(self, low: Equilibrium, high: Equilibrium) -> bool:
        """Whether Newton's method, with the last factorisation, would leave the interpolation much as it is."""
        equations = self.equations
        scale = max(equations.norm(point.unknowns) for point in (self.points[0], low, high))
        for fraction in reversed(_PROBES):
            level = low.level + fraction * (high.level - low.level)
            unknowns, factors = between(low, high, level), self.factors(level)
            change = equations.step(unknowns, factors, equations.residual(unknowns, factors))
            if change is None or equations.norm(change) > _INTERPOLATION_TOLERANCE * scale:
                return False
        return True

    def _newton(self, level: float, unknowns: Floats) -> Floats | None:
        equations, factors = self.equations, self.factors(level)
        # A load may cancel the permanent ones, and leave nothing to compare with.
        scale = max(equations.norm(unknowns), equations.norm(self.points[0].unknowns), 1e-300)
        factorisation, factorised_level = self._factorised
        is_close = (
            factorisation is equations.tangent.factorisation
            and not equations.has_contact
            and (
                abs(level - factorised_level) < _CLOSE_BY * level
                or max(level, factorised_level) <= self._nearly_linear_to
            )
        )
        return find_equilibrium(equations, unknowns, factors, scale, keeps_factorisation=is_close)

    def _stable_point(self, level: float, unknowns: Floats) -> Equilibrium | None:
        """The equilibrium with its rate, or None if it is unstable."""
        equations, factors = self.equations, self.factors(level)
        # A start is stable, and has often just been factorised for another stage.
        is_factorised = not level and equations.is_factorised_at(unknowns, factors)
        if not is_factorised and equations.factorise(unknowns, factors) != 0:
            return None
        self._factorised = (equations.tangent.factorisation, level)
        if equations.has_contact and not level:
            # Of the springs that only touch at the start, the first trace of load decides which bear.
            trace = self.factors(1e-6)
            if equations.step(unknowns, trace, equations.residual(unknowns, trace)) is None:
                return None
        load = self._load_rate(level, unknowns)
        rate = equations.correction(load)
        if equations.model.theory == "shell" and (speed := equations.norm(rate)) and level:
            # The factorised tangent lacks the skew part of a following pressure.
            h = 1e-4 * equations.norm(unknowns) / speed
            ahead, behind = (equations.residual(unknowns + s * rate, factors) for s in (h, -h))
            rate += equations.correction(load + (ahead - behind) / (2 * h))
        return Equilibrium(level, unknowns, rate, equations.active_set)

    def _load_rate(self, level: float, unknowns: Floats) -> Floats:
        """The derivative of the residual by the level. The residual is linear in the load factors."""
        residual, factors = self.equations.residual, self.factors(level)
        return residual(unknowns, factors + self._direction) - residual(unknowns, factors)

    def _is_losing_stiffness(self) -> bool:
        """Whether the stiffness is vanishing, as it does at the top of a snap-through."""
        last, norm = self.points[-1], self.equations.norm
        return last.level * norm(last.rate) > 4 * norm(last.unknowns - self.points[0].unknowns)
