"""The equilibrium equations of a model: residual, tangent and reactions."""

from functools import cached_property
from typing import Any

import dolfinx
import numpy as np

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fe.buckling import CompressionBound
from dolfinx_glass.fe.cavities import SealedLites
from dolfinx_glass.fe.holding import springs_of
from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.fe.ownership import release_later
from dolfinx_glass.fe.reactions import Reaction, SupportedPlace, supported_places
from dolfinx_glass.fe.rigid_motions import lift_off_level
from dolfinx_glass.fe.sampling import Sampler
from dolfinx_glass.fe.seals import sealed_places
from dolfinx_glass.fe.space import Space
from dolfinx_glass.fe.springs import Springs
from dolfinx_glass.fe.tangent import Tangent
from dolfinx_glass.fe.terms import EquationTerm, GlassTerm, LinearSprings, OneWaySprings
from dolfinx_glass.fe.unit_space import UnitSampler, UnitSpace
from dolfinx_glass.parallel import Comm, largest, total

_MOST_SWITCHES = 200


class Equations:
    """Residual and tangent as functions of the unknowns and of one factor per load. All collective.

    Unknowns are arrays over this rank's nodes, ghosts included. They outlive `release`: whatever holds
    PETSc objects or communicators is a cached property, which is built again when it is next needed.
    The same pane on a `coarser` mesh makes checks of stability cheaper.
    """

    def __init__(self, model: PaneModel, comm: Comm, coarser: "Equations | None" = None) -> None:
        self.model, self.comm, self._coarser = model, comm, coarser
        self._bound = CompressionBound(largest(comm, float(np.median(model.extents))))
        self._factorised: tuple[object, Floats, Floats] | None = None
        self._supports, (self._symmetric, *self._other_classes) = springs_of(model)
        self._numbering: int | None = None
        self.size, self._owned_size = self.space.global_size, self.space.owned_size
        arm = model.mesh.size / 10
        lite_lengths = [[1, arm, *[arm / lite.thickness] * (len(lite.plies) - 1)] for lite in model.lites]
        lengths = self.space.on_unknowns(np.repeat(np.concatenate(lite_lengths), 3)[None])[0]
        self._norm_weights = np.resize(lengths**2, self.space.owned_size)

    @cached_property
    def space(self) -> Space:
        space = (UnitSpace if self.model.cavities else Space)(self.model, self.comm)
        release_later(self)
        assert self._numbering in (None, space.numbering), "The unknowns were numbered differently before."
        self._numbering = space.numbering
        return space

    def release(self) -> None:
        """Destroy the PETSc objects, and let go of those of DOLFINx with their communicators."""
        if "space" in vars(self):
            self.space.release()
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), cached_property):
                vars(self).pop(name, None)

    @cached_property
    def sampler(self) -> Sampler | UnitSampler:
        return UnitSampler(self.space) if isinstance(self.space, UnitSpace) else Sampler(self.space)

    @cached_property
    def _glass(self) -> GlassTerm | SealedLites:
        return SealedLites(self.space) if isinstance(self.space, UnitSpace) else GlassTerm(self.space)

    @cached_property
    def _contact(self) -> OneWaySprings | None:
        one_way = [group for group in self._supports if group.is_one_way]
        return OneWaySprings(self.space, one_way) if one_way else None

    @cached_property
    def _terms(self) -> list[EquationTerm]:
        return [*self._varying_terms, *self._restraint(self._symmetric)]

    @cached_property
    def tangent(self) -> Tangent:
        varying = self._varying_terms
        restraints = [self._terms[len(varying) :], *map(self._restraint, self._other_classes)]
        return Tangent(self.space, varying, restraints)

    @property
    def _springs(self) -> list[LinearSprings]:
        return [term for term in self._terms if isinstance(term, LinearSprings)]

    @cached_property
    def _supported_places(self) -> dict[str, SupportedPlace]:
        groups = [group for term in self._springs for group in term.groups]
        return supported_places(self.model, groups) | sealed_places(self.model, groups)

    @cached_property
    def _force(self) -> Any:
        return self.space.vector()

    @cached_property
    def _step(self) -> Any:
        return self.space.vector()

    @property
    def _varying_terms(self) -> list[EquationTerm]:
        return [term for term in (self._glass, self._contact) if term is not None]

    def _restraint(self, groups: list[Springs]) -> list[EquationTerm]:
        two_way = [group for group in groups if not group.is_one_way]
        return [LinearSprings(self.space, two_way)] if two_way else []

    @property
    def has_contact(self) -> bool:
        return any(group.is_one_way for group in self._supports)

    @property
    def active_set(self) -> Bools:
        """The one-way springs that bear in the last factorisation."""
        return np.empty(0, dtype=bool) if self._contact is None else self._contact.closed

    def _set_state(self, unknowns: Floats, factors: Floats, *, in_motion: bool = False) -> None:
        self.space.q.x.array[:] = unknowns
        if self._contact is not None:
            self._contact.closed = self._contact.bearing(factors, in_motion=in_motion)

    def lift_off_level(self, base: Floats, direction: Floats) -> float:
        """The level of the factors `base + level × direction` at which the pane leaves its supports."""
        outside = [group for group in self._symmetric if not group.seal]
        return lift_off_level(self.model, outside, base, direction)

    def zeros(self) -> Floats:
        return np.zeros_like(self.space.q.x.array)

    @cached_property
    def at_rest(self) -> Floats:
        """The unknowns of the unloaded pane. The array is shared, so never write to it."""
        return self.zeros()

    def norm(self, unknowns: Floats) -> float:
        """A length that weighs displacements and rotations alike."""
        return float(np.sqrt(total(self.comm, self._norm_weights @ unknowns[: self._owned_size] ** 2)))

    def largest_displacement(self, unknowns: Floats) -> float:
        displacements = unknowns.reshape(-1, self.space.components)[:, self.space.translations]
        return largest(self.comm, abs(displacements).max(initial=0))

    def residual(self, unknowns: Floats, factors: Floats) -> Floats:
        """The out-of-balance force on the unknowns that this rank owns, with the tangent's active set."""
        self.space.q.x.array[:] = unknowns
        force = self._force
        force.array[:] = 0
        for term in self._terms:
            term.add_residual(force, factors)
        force.scatter_reverse(dolfinx.la.InsertMode.add)
        return force.array[: self.space.owned_size].copy()

    def factorise(self, unknowns: Floats, factors: Floats) -> int | None:
        """Factorise the tangent: the number of unstable modes, or None if it is singular."""
        self._set_state(unknowns, factors)
        modes = self.tangent.factorise(factors)
        self._factorised = (self.tangent.factorisation, unknowns, np.append(factors, self.space.bonds))
        return modes

    def is_factorised_at(self, unknowns: Floats, factors: Floats) -> bool:
        """Whether the last factorisation is of this very array of unknowns, with these factors and interlayers."""
        if self._factorised is None or self.has_contact:
            return False
        factorisation, state, settings = self._factorised
        is_same = factorisation is self.tangent.factorisation and state is unknowns
        return is_same and np.array_equal(settings, np.append(factors, self.space.bonds))

    def correction(self, residual: Floats) -> Floats:
        """The change of the unknowns that cancels a residual, by the last factorisation."""
        self._step.array[: self.space.owned_size] = self.tangent.solve(-residual)
        self._step.scatter_forward()
        return self._step.array.copy()

    def step(self, unknowns: Floats, factors: Floats, residual: Floats) -> Floats | None:
        """The correction in which contact opens and closes as it must; None if that does not settle.

        The glass keeps the stiffness of the last factorisation, whose active set is brought up to date.
        """
        change, contact, force = self.correction(residual), self._contact, self._force
        if contact is None:
            return change
        tried, is_cycling = set(), False
        for _ in range(_MOST_SWITCHES):
            self.space.q.x.array[:] = unknowns + change
            closed = contact.bearing(factors)
            switching = np.flatnonzero(closed != contact.closed)
            if not len(switching):
                return change
            is_cycling |= closed.tobytes() in tried
            tried.add(closed.tobytes())
            if is_cycling:  # Murty's rule, one spring at a time, is slow but cannot cycle.
                closed[switching[1:]] = contact.closed[switching[1:]]
            force.array[:] = 0
            contact.switch(closed, factors, self.tangent.matrix, force)
            if self.tangent.refactorise() is None:
                return None
            further = self.correction(force.array[: self.space.owned_size])
            change += further
            # Rounding alone switches a spring that barely touches.
            if self.norm(further) <= 1e-10 * self.norm(unknowns + change):
                return change
        return None

    def has_hidden_instability(self, unknowns: Floats, factors: Floats) -> bool:
        """Whether the whole pane is unstable in a mode that the symmetric part cannot take.

        The factorisation may be lost, and so may the past of the interlayers.
        """
        if self.model.theory == "plate" and not self.has_contact:
            compression = self.sampler.compression(unknowns)
            if (self._coarser or self)._is_stable_under_compression(compression, self.space.bonds):
                return False
        self._set_state(unknowns, factors)
        return not self.tangent.is_stable_with_other_restraints(factors)

    def _is_stable_under_compression(self, compression: float, bonds: Floats) -> bool:
        def trial(uniform: float) -> bool:
            self.space.bond(bonds, [])
            self.space.q.x.array[:] = self.space.compressed(uniform)
            return self.tangent.is_stable_with_other_restraints(np.zeros(len(self.model.loads)))

        return self._bound.covers(compression, bonds, trial)

    def reactions(self, unknowns: Floats, factors: Floats, *, in_motion: bool = False) -> dict[str, Reaction]:
        """What each supported place of the whole pane does to it, and each seal, in a state that was solved.

        Where all factors are zero, the pane is taken to rest on all its one-way supports. A pane that is
        `in_motion` may have left some even then, so only those that it presses on count.
        """
        self._set_state(unknowns, factors, in_motion=in_motion)
        forces = [sizes for term in self._springs for sizes in term.forces_by_group(factors)]
        return {name: place.reaction(forces) for name, place in self._supported_places.items()}

    def cavity_pressures(self, unknowns: Floats, factors: Floats) -> Floats:
        """The pressure of each cavity, above the air around the unit."""
        self._set_state(unknowns, factors)
        return self._glass.pressures(factors) if isinstance(self._glass, SealedLites) else np.empty(0)
