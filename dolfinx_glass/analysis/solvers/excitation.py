"""What sets a pane in motion, and what its interlayers do at that speed. Rank-local."""

import math

import numpy as np

from dolfinx_glass.analysis.discretise.loads import GRAVITY
from dolfinx_glass.analysis.solvers.stages import SLIDING
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes import pendulum
from dolfinx_glass.datasets.interlayers import SOFTEST, PronySeries
from dolfinx_glass.fe.impactor import Body
from dolfinx_glass.fe.motion import Series
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load


def body_of(case: Case, load: Load, factor: float = 1.0) -> Body:
    """The impactor, dropped from a factor times its height. Its weight acts where that of the pane does."""
    rows = [(point.travel, point.force) for point in load.force_travel if point.travel]
    travels, forces = np.array(
        [(0, 0), *(rows or [(1.0, load.stiffness or pendulum.UNVERIFIED_STIFFNESS)])]
    ).T
    slope = next((other.slope for other in case.loads if other.kind == "self-weight"), math.pi / 2)
    gravity = math.copysign(GRAVITY, load.value.value) * round(math.cos(slope), 12)
    return Body(load.mass, math.sqrt(2 * GRAVITY * factor * load.drop_height), travels, forces, gravity)


def pulse_of(load: Load) -> tuple[Floats, Floats]:
    """Times from zero, and the load over its value. It is straight between them, and zero outside."""
    if record := load.series:
        return record.times - record.times[0], record.levels
    shares = np.linspace(0, 1, 201)
    shapes = {
        "rectangular": np.ones_like(shares),
        "decaying": 1 - shares,
        "triangular": 1 - abs(2 * shares - 1),
        "half-sine": np.sin(np.pi * shares),
    }
    return load.duration * shares, shapes[load.pulse]


def mean_levels(load: Load, step: float, count: int) -> Floats:
    """The mean of a pulse over each step, so that no impulse is lost between two of them."""
    times, levels = pulse_of(load)
    ends = step * np.arange(count + 1)
    knots = np.union1d(times, np.minimum(ends, times[-1]))
    values = np.interp(knots, times, levels)
    impulses = np.append(0.0, np.cumsum(np.diff(knots) * (values[1:] + values[:-1]) / 2))
    return np.diff(np.interp(ends, knots, impulses)) / step


def series_of(case: Case, load: Load, gaps: Floats) -> list[Series]:
    """The Prony series of each joint. An interlayer without one keeps its modulus for the load's duration."""
    temperature, series = case.interlayer_temperature(load), []
    for (_, layer), gap in zip(case.glazing.joints, gaps, strict=True):
        material = layer.relaxation if layer else None
        if isinstance(material, PronySeries) and material.terms:
            times, moduli = np.array(material.terms).T
            rates = material.time_scale(None, temperature) / times
            series.append(Series(max(material.long_term, SOFTEST) / gap, moduli / gap, rates))
        else:
            modulus = float(material.modulus(load.duration, temperature)) if material else SLIDING
            series.append(Series(modulus / gap, np.empty(0), np.empty(0)))
    return series


def storage_stiffnesses(series: list[Series], frequency: float) -> Floats:
    """The part of each joint's stiffness that is in phase with a vibration at so many Hz."""
    omega = 2 * math.pi * frequency
    return np.array(
        [joint.lasting + joint.stiffnesses @ (1 / (1 + (joint.rates / omega) ** 2)) for joint in series]
    )
