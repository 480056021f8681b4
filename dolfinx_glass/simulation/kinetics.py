"""From the driving stress over time to the severity: the inert strength of the flaw that just fails.

With cracks that grow as v = v₀ (K/K_Ic)ⁿ, the severity S after a driving stress g(t) follows from
Sⁿ⁻² = gⁿ⁻² + C ∫ gⁿ dt, where C = ½ (n − 2) v₀ π (Y/K_Ic)² (Kinsella 2018, eq. 5.63).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.strength.directions import raise_to
from dolfinx_glass.strength.fatigue import CRACK_SPEED, mean_power_between

# Stresses are taken relative to this before any power.
_UNIT = 1e8
_BISECTIONS = 40

type Held = tuple[Floats, float]
"""A driving stress, and the seconds for which it acts."""


def _power(driving: Floats, exponent: float) -> Floats:
    return raise_to(np.asarray(np.maximum(driving, 0.0) / _UNIT), exponent)


@dataclass(frozen=True)
class Growth:
    """Subcritical growth at a speed of v₀ (K/K_Ic)ⁿ, in m/s."""

    n: float = FATIGUE_EXPONENT
    v0: float = CRACK_SPEED


@dataclass(frozen=True)
class Kinetics:
    """How cracks grow. By default they do not, and a flaw fails when its driving stress reaches its strength."""

    n: float = FATIGUE_EXPONENT
    rate: float = 0.0
    """The constant C, for stresses in `_UNIT`."""
    has_inert_limit: bool = True
    """False drops the term gⁿ⁻², which leaves the static fatigue of the (m, k) model."""
    threshold: float = 0.0
    """The fraction of the toughness below which cracks do not grow. Only `held` takes it into account."""

    @classmethod
    def of(cls, growth: Growth | None, sharpness: float, *, has_inert_limit: bool = True) -> "Kinetics":
        """The kinetics of cracks whose strength is `sharpness` / √a."""
        if growth is None:
            return cls()
        return cls(growth.n, (growth.n - 2) / 2 * growth.v0 * (_UNIT / sharpness) ** 2, has_inert_limit)

    def damage(self, driving: Floats, seconds: float) -> Floats:
        """What a constant stress adds to Sⁿ⁻²."""
        return (self.rate * seconds) * _power(driving, self.n)

    def damage_of(self, states: Iterable[Held]) -> Floats:
        return np.asarray(sum(self.damage(*state) for state in states))

    def ramp_damage(self, start: Floats, end: Floats, seconds: Floats | float) -> Floats:
        """What a stress that changes linearly adds to Sⁿ⁻²."""
        return (self.rate * seconds) * mean_power_between(start / _UNIT, end / _UNIT, self.n)

    def severity(self, driving: Floats, damage: Floats | float) -> Floats:
        if not self.rate:
            return driving
        if self.has_inert_limit:
            damage = damage + _power(driving, self.n - 2)
        return _UNIT * np.asarray(damage) ** (1 / (self.n - 2))

    def held(self, states: Iterable[Held], after: Iterable[Held] = ()) -> Floats:
        """The highest severity under driving stresses that act in turn, on cracks that grew in those of `after`."""
        if self.threshold:
            return self._held_above_threshold([*after, *states])
        if not self.rate:
            return reduce(np.maximum, (driving for driving, _ in states))
        damage, highest = self.damage_of(after), np.array(0.0)
        for driving, seconds in states:
            damage = damage + self.damage(driving, seconds)
            highest = (
                np.maximum(highest, damage + _power(driving, self.n - 2)) if self.has_inert_limit else damage
            )
        return _UNIT * highest ** (1 / (self.n - 2))

    def _held_above_threshold(self, states: list[Held]) -> Floats:
        """The severity, followed backwards: a state adds its damage only to flaws that it takes past the threshold."""
        power = np.array(0.0)
        for driving, seconds in reversed(states):
            sudden = _power(driving, self.n - 2)
            power = np.maximum(power, sudden)
            grown = np.minimum(power + self.damage(driving, seconds), sudden / self.threshold ** (self.n - 2))
            power = np.maximum(power, grown)
        return _UNIT * power ** (1 / (self.n - 2))


@dataclass(frozen=True, eq=False)
class FlawStep:
    """Some flaws during one step, in which their driving stress changes linearly."""

    kinetics: Kinetics
    start: Floats
    end: Floats
    seconds: float
    damage: Floats
    """The damage at the start of the step. Inert flaws have none."""

    @classmethod
    def resting(cls, kinetics: Kinetics, driving: Floats, damage: Floats | float = 0.0) -> "FlawStep":
        """A step of no length, from which flaws go on."""
        return cls(kinetics, driving, driving, 0.0, damage + np.zeros(driving.shape if kinetics.rate else 0))

    def then(self, driving: Floats, seconds: float) -> "FlawStep":
        """The next step, which ends at this driving stress."""
        damage = self._whole_damage if self.kinetics.rate else self.damage
        return FlawStep(self.kinetics, self.end, driving, seconds, damage)

    @cached_property
    def _whole_damage(self) -> Floats:
        return self.damage + self.kinetics.ramp_damage(self.start, self.end, self.seconds)

    @cached_property
    def final_severity(self) -> Floats:
        return self.kinetics.severity(self.end, self._whole_damage) if self.kinetics.rate else self.end

    def severity(self, fraction: Floats | float) -> Floats:
        """The severity after a fraction of the step. It never falls with the fraction, nor with either stress."""
        driving = self.start + fraction * (self.end - self.start)
        if not self.kinetics.rate:
            return np.minimum(driving, self.end)
        damage = self.damage + self.kinetics.ramp_damage(self.start, driving, fraction * self.seconds)
        return self.kinetics.severity(np.minimum(driving, self.end), damage)

    def crossing(self, chosen: Ints, strength: Floats) -> Floats:
        """The fraction at which the chosen flaws fail, all of which do so within the step."""
        start, end = self.start[chosen], self.end[chosen]
        if not self.kinetics.rate:
            return np.clip((strength - start) / np.maximum(end - start, 1e-300), 0.0, 1.0)
        step = FlawStep(self.kinetics, start, end, self.seconds, self.damage[chosen])
        low = np.zeros(len(chosen))
        for halving in range(1, _BISECTIONS + 1):
            middle = low + 0.5**halving
            low = np.where(step.severity(middle) < strength, middle, low)
        return low + 0.5**_BISECTIONS
