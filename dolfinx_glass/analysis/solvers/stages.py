"""The spans of time in which a case is solved, and the moduli of the interlayers in each.

Loads of different durations overlap and end together, so a new stage begins with each shorter load. A stage is
one step, unless the interlayers are followed as viscoelastic.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.interlayers import Relaxation
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.model.case import Case

SLIDING = 10.0
"""The shear modulus in Pa that stands for none. It only keeps the plies from drifting apart."""
# The ends of the steps as shares of a stage. A force does most of its damage late, when the plies have slipped.
_LATE_STEPS = (0.01, 0.07, 0.22, 0.45, 0.7, 1.0)
# An imposed displacement does it early, before the stress has relaxed. Those steps grow by this ratio.
_EARLY_RATIO = 6.0
_FIRST_INSTANT, _USUAL_TOLERANCE = 1.0, 0.02


@dataclass(frozen=True, eq=False)
class TimeStep:
    acting: Floats
    """A factor for each load: 1 if it acts, and 0 if not."""
    seconds: float
    """For how long the stress at its end is taken to act."""
    moduli: Floats
    """(steps so far, joints) the shear modulus that the slip added in each step meets at the end of this one."""


class Stage(NamedTuple):
    """A span of time that begins with the loads of this `duration`, and lasts `seconds` until shorter ones come."""

    duration: float
    seconds: float
    temperature: float | None


def stages_of(case: Case) -> list[Stage]:
    """The stages of a case, in the order of time."""
    temperatures = {load.duration: case.interlayer_temperature(load) for load in case.loads}
    durations = sorted(temperatures, reverse=True)
    return [Stage(long, long - short, temperatures[long]) for long, short in pairwise([*durations, 0.0])]


def _materials(case: Case) -> list[Relaxation | None]:
    return [layer.relaxation if layer else None for _, layer in case.glazing.joints]


def _acting(case: Case, stage: Stage) -> Floats:
    return np.array([float(load.duration >= stage.duration) for load in case.loads])


def is_viscoelastic(case: Case) -> bool:
    """Whether the case asks for viscoelastic interlayers, and any of them relaxes."""
    relaxes = any(material and not material.is_constant for material in _materials(case))
    return relaxes and case.analysis.interlayer == "viscoelastic"


def time_steps(case: Case) -> list[TimeStep]:
    if not is_viscoelastic(case):
        return secant_steps(case)
    if case.record or case.proof:
        raise InputError(
            'a pressure record or a proof load is served by the secant modulus alone. Set it to "secant".',
            key="analysis.interlayer",
        )
    return viscoelastic_steps(case)


def secant_moduli(case: Case, duration: float, temperature: float | None) -> Floats:
    """The secant modulus of each joint. Across a broken ply, the plies slide freely."""
    return np.array(
        [material.modulus(duration, temperature) if material else SLIDING for material in _materials(case)]
    )


def secant_steps(case: Case) -> list[TimeStep]:
    """The strain that a load adds meets the modulus for its duration, and earlier shear stress stays.

    Under a step load on PVB, this overstates the deflection by up to 17 % at 20 °C, and by under 0.3 % at 50 °C.
    """
    stages = stages_of(case)
    moduli = np.array([secant_moduli(case, stage.duration, stage.temperature) for stage in stages])
    # Where a later stage is so warm that it is softer, the older strain has relaxed at least as far.
    return [
        TimeStep(_acting(case, stage), stage.seconds, np.minimum.accumulate(moduli[index::-1])[::-1])
        for index, stage in enumerate(stages)
    ]


def proof_steps(case: Case, duration: float) -> list[TimeStep]:
    """The permanent loads in their stages, and then all others together for a duration."""
    steps, permanent = secant_steps(case), np.array([not load.is_scaled for load in case.loads])
    moduli = secant_moduli(case, duration, stages_of(case)[-1].temperature)
    proof = TimeStep(
        np.ones(len(permanent)), duration, np.vstack([np.minimum(steps[-1].moduli, moduli), moduli])
    )
    return [*(replace(step, acting=step.acting * permanent) for step in steps), proof]


class _SlipGrowth(NamedTuple):
    """Slip grows steadily from `start` to `end`, in seconds since the beginning of a stage."""

    stage: int
    start: float
    end: float


def viscoelastic_steps(case: Case) -> list[TimeStep]:
    """Boltzmann's superposition, with each load applied at once and slip that is linear in time within a step."""
    stages, materials = stages_of(case), _materials(case)
    steps: list[TimeStep] = []
    growths: list[_SlipGrowth] = []
    for index, stage in enumerate(stages):
        times = _step_times(case, stage)
        for step, (time, seconds) in enumerate(zip(times, _time_weights(times), strict=True)):
            growths.append(
                _SlipGrowth(index, times[step - 1], time) if step else _SlipGrowth(index, 0.0, 0.0)
            )
            with about("analysis.interlayer"):
                moduli = [
                    [
                        _modulus_met_by(material, growth, stages[: index + 1], time) if material else SLIDING
                        for material in materials
                    ]
                    for growth in growths
                ]
            steps.append(TimeStep(_acting(case, stage), seconds, np.array(moduli)))
    return steps


def _modulus_met_by(material: Relaxation, growth: _SlipGrowth, stages: Sequence[Stage], now: float) -> float:
    """The modulus that some slip meets at a time in the last of the stages."""
    temperature = stages[growth.stage].temperature
    lengths = [*(stage.seconds for stage in stages[:-1]), now]
    # Later stages count as the time that relaxes as much at the temperature of its own.
    elapsed = sum(
        length * material.time_scale(temperature, stage.temperature)
        for stage, length in zip(stages[growth.stage :], lengths[growth.stage :], strict=True)
    )
    return material.mean_modulus(elapsed - growth.end, elapsed - growth.start, temperature)


def _step_times(case: Case, stage: Stage) -> Floats:
    first = min(_FIRST_INSTANT, stage.seconds * _LATE_STEPS[0])
    times = stage.seconds * np.array(_LATE_STEPS)
    early = 1
    if any(load.kind == "displacement" and load.duration == stage.duration for load in case.loads):
        early = int(np.ceil(np.log(times[0] / first) / np.log(_EARLY_RATIO)))
    if first < times[0] / 2:
        times = np.append(np.geomspace(first, times[0], early + 1)[:-1], times)
    # The error falls with the square of the steps.
    parts = min(int(np.ceil(np.sqrt(_USUAL_TOLERANCE / case.analysis.tolerance) - 1e-9)), 4)
    finer = np.linspace(0, len(times) - 1, parts * (len(times) - 1) + 1)
    return np.exp(np.interp(finer, np.arange(len(times)), np.log(times)))


def _time_weights(times: Floats) -> Floats:
    """A quadrature from zero to the last time, for what is linear in the logarithm of time between them."""
    logarithmic_means = np.diff(times) / np.diff(np.log(times))
    return np.diff([0.0, *logarithmic_means, times[-1]])
