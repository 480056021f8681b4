"""The equations of motion, and implicit steps in time. All collective."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fe.equations import Equations
from dolfinx_glass.fe.impactor import Body, Impactor
from dolfinx_glass.fe.inertia import Inertia
from dolfinx_glass.fe.interlayers import Past
from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.fe.newton import find_equilibrium
from dolfinx_glass.fe.springs import Springs
from dolfinx_glass.fe.terms import EquationTerm
from dolfinx_glass.parallel import Comm

# Bossak's α. Both keep the second order. Contact rattles, and needs more damping of what a step cannot resolve.
_ALPHA, _ALPHA_WITH_CONTACT = -0.05, -0.3
# Newton's method ends at this many times its usual tolerance, which is still far below the error of a step.
_TOLERANCE_FACTOR = 100.0
# Where all factors are zero, every one-way spring is taken to bear. This factor prevents that, and moves nothing.
_TRACE_OF_LOAD = 1e-30


class Series(NamedTuple):
    """An interlayer's shear stress per slip: the part that stays, and those that relax at their rates."""

    lasting: float
    stiffnesses: Floats
    rates: Floats


class Rest(NamedTuple):
    """The equilibrium from which the motion starts."""

    unknowns: Floats
    factors: Floats
    shear: Past
    """The weighted slips whose sum is the shear stress of the interlayers."""


class MotionEquations(Equations):
    """`Equations` with inertia and an impactor, which add nothing until a `Motion` sets them going."""

    def __init__(
        self, model: PaneModel, comm: Comm, masses: Sequence[float], *, is_pinned: bool = False
    ) -> None:
        super().__init__(model, comm)
        self._masses, self._other_classes = masses, []
        # A shell has mass in its plane, which the pins that fix its slip would have to hold back.
        self._is_pinned = is_pinned or model.theory == "plate"
        if not self._is_pinned:
            self._symmetric = [group for group in self._symmetric if not _is_pin(group)]

    @cached_property
    def inertia(self) -> Inertia:
        return Inertia(self.space, self._masses)

    @cached_property
    def impactor(self) -> Impactor:
        return Impactor(self.space)

    @property
    def _varying_terms(self) -> list[EquationTerm]:
        return [*super()._varying_terms, self.inertia, self.impactor]

    def stop(self) -> None:
        """Switch off the inertia and the impactor, which leaves the static equations."""
        self.inertia.weight, self.inertia.known, self.impactor.body = 0.0, self.zeros(), None

    def frequencies(self, rest: Rest, stiffnesses: Floats, count: int = 3) -> tuple[float, ...]:
        """The lowest natural frequencies in Hz about a state, with these `stiffnesses` of the interlayers."""
        if not self._is_pinned:
            pinned = MotionEquations(self.model, self.comm, self._masses, is_pinned=True)
            frequencies = pinned.frequencies(rest, stiffnesses, count)
            pinned.release()
            return frequencies
        self.stop()
        if len(stiffnesses):
            self.space.bond(stiffnesses, [])
        if self.factorise(rest.unknowns, rest.factors) != 0:
            raise AnalysisError("The pane has no stiffness to start from. Check that the supports hold it.")
        return self.inertia.frequencies(self.tangent.solve, count)


def _is_pin(group: Springs) -> bool:
    return group.support is None and group.seal is None and len(group.stiffness) == 1


class _Bossak:
    """Newmark's rule, with the inertia taken a little off the end of the step. For a number or an array."""

    def __init__(self, position: Floats, velocity: Floats, step: float, alpha: float, damping: float) -> None:
        self.position, self.velocity, self.acceleration = position, velocity, 0 * velocity
        self._step, self._alpha, self._damping = step, alpha, damping
        self._beta, self._gamma = (1 - alpha) ** 2 / 4, 0.5 - alpha
        self.weight = (1 - alpha + damping * self._gamma * step) / (self._beta * step**2)

    def _predicted(self) -> tuple[Floats, Floats]:
        """Position and velocity at the end of the step, if the acceleration were zero there."""
        h, acceleration = self._step, self.acceleration
        return (
            self.position + h * self.velocity + (0.5 - self._beta) * h**2 * acceleration,
            self.velocity + (1 - self._gamma) * h * acceleration,
        )

    @property
    def known(self) -> Floats:
        """Inertia and damping per mass are `weight` times the new position, less this."""
        position, velocity = self._predicted()
        return self.weight * position - self._alpha * self.acceleration - self._damping * velocity

    def move_to(self, position: Floats) -> None:
        predicted, velocity = self._predicted()
        self.acceleration = (position - predicted) / (self._beta * self._step**2)
        self.position, self.velocity = position, velocity + self._gamma * self._step * self.acceleration


class _Interlayers:
    """Prony series, integrated exactly for slip that is linear in time within a step."""

    def __init__(self, series: Sequence[Series], rest: Rest, step: float) -> None:
        self._series = series
        self._decays = [np.exp(-step * layer.rates) for layer in series]
        self._means = [-np.expm1(-step * layer.rates) / (step * layer.rates) for layer in series]
        self._unrelaxed = [np.zeros((len(layer.rates), len(rest.unknowns))) for layer in series]
        lasting = np.array([layer.lasting for layer in series])
        self._passing = np.array(
            [layer.stiffnesses @ m for layer, m in zip(series, self._means, strict=True)]
        )
        self.stiffnesses = lasting + self._passing
        self._at_rest = [*rest.shear, (rest.unknowns, -lasting)]

    def past(self, last: Floats) -> Past:
        each = zip(self._series, self._decays, self._unrelaxed, np.eye(len(self._series)), strict=True)
        fading = [((layer.stiffnesses * decays) @ slips, selector) for layer, decays, slips, selector in each]
        return [*self._at_rest, (last, -self._passing), *fading]

    def add(self, change: Floats) -> None:
        for slips, decays, means in zip(self._unrelaxed, self._decays, self._means, strict=True):
            slips *= decays[:, None]
            slips += means[:, None] * change


class Motion:
    """The pane from rest, in equal steps that share a factorisation for as long as it serves.

    `damping` is the force per momentum. A `body` strikes the place of the load with the index `struck`.
    """

    def __init__(
        self,
        equations: MotionEquations,
        rest: Rest,
        step: float,
        series: Sequence[Series] = (),
        damping: float = 0.0,
        body: Body | None = None,
        struck: int = 0,
    ) -> None:
        self._equations, self._is_factorised = equations, False
        alpha = _ALPHA_WITH_CONTACT if equations.has_contact else _ALPHA
        self.pane = _Bossak(rest.unknowns, equations.zeros(), step, alpha, damping)
        self._before = [rest.unknowns, rest.unknowns]
        self._interlayers = _Interlayers(series, rest, step) if series else None
        self.force = 0.0
        equations.stop()
        impactor = equations.impactor
        if body:
            if series:
                equations.space.bond(np.ones(len(series)), [])
            impactor.patch = -equations.residual(equations.zeros(), np.eye(len(rest.factors))[struck])
        start, speed = impactor.deflection(rest.unknowns), body.speed if body else 0.0
        self.body = _Bossak(np.array(start), np.array(speed), step, alpha, 0.0)
        if body:
            self.body.acceleration = np.array(body.gravity)
            impactor.body, impactor.compliance = body, 1 / (body.mass * self.body.weight)
        # The size of a motion that matters: a deflection of the thickness, everywhere.
        across = equations.zeros().reshape(-1, equations.space.components)
        across[:, 2] = equations.model.thickness
        self._scale = equations.norm(across.ravel())

    def advance(self, factors: Floats) -> bool:
        """Take a step to these load factors. False if no equilibrium was found."""
        equations, impactor, last = self._equations, self._equations.impactor, self.pane.position
        equations.inertia.weight, equations.inertia.known = self.pane.weight, self.pane.known
        if impactor.body:
            impactor.free_travel = float((self.body.known + impactor.body.gravity) / self.body.weight)
        if self._interlayers:
            equations.space.bond(self._interlayers.stiffnesses, self._interlayers.past(last))
        # From positions alone, since the acceleration of an unknown without mass means nothing.
        guess = 3 * (last - self._before[1]) + self._before[0]
        size = max(equations.norm(guess), 0.05 * self._scale)
        factors = factors if factors.any() else np.full_like(factors, _TRACE_OF_LOAD)
        unknowns = find_equilibrium(
            equations, guess, factors, _TOLERANCE_FACTOR * size, keeps_factorisation=self._is_factorised
        )
        if unknowns is None:
            return False
        self._is_factorised, self._before = True, [self._before[1], last]
        self.pane.move_to(unknowns)
        self.force = impactor.contact(unknowns)[0]
        self.body.move_to(np.array(impactor.free_travel - impactor.compliance * self.force))
        if self._interlayers:
            self._interlayers.add(unknowns - last)
        return True
