"""Flaw parameters from a rig's results: in closed form, or through the whole stress field."""

import math
from collections.abc import Callable

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fitting.equivalent import time_at_loads
from dolfinx_glass.fitting.likelihood import Likelihood
from dolfinx_glass.fitting.moments import M_NODES, REFERENCE_STRESS, Moments
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.fitting.strength_tests.result import FittedFlaws
from dolfinx_glass.fitting.strength_tests.specimens import RigTests
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.strength.flaws import LineFlaws, SurfaceFlaws, WeibullFlaws
from dolfinx_glass.stress.field import RegionKind
from dolfinx_glass.stress.response import Response

REFERENCE_DURATION = 3.0


def fitted_flaws(
    kind: RegionKind,
    m: float,
    scale: float,
    interval: tuple[float | None, float | None],
    size: float | None,
    likelihood: Likelihood,
) -> FittedFlaws:
    """Flaws whose `scale` is that of 1 m² or 1 m for the reference duration. Raises if a case would refuse them."""
    form = SurfaceFlaws if kind == "surface" else LineFlaws
    model = form(
        m=m, scale=scale, duration=REFERENCE_DURATION, uncertainty=likelihood.tabulated(form.dimension)
    )
    form.from_k(m, model.k("N-mm") if m <= 100 else 1.0, "N-mm", REFERENCE_DURATION)
    return FittedFlaws(model=model, m_interval=interval, effective_size=size)


def likelihood_of_strengths(
    held: Floats, failed: Bools, size_at: Callable[[float], float | None]
) -> Likelihood:
    """The likelihood of stresses that act for the reference duration, on an effective size that depends on m alone."""
    log_sizes = np.log([size_at(m) or 1.0 for m in M_NODES])
    moments = Moments(
        np.outer(np.log(held / REFERENCE_STRESS), M_NODES) + log_sizes, np.outer(1 / held, M_NODES)
    )
    return Likelihood.of(moments, failed)


def as_crack_growth(flaws: WeibullFlaws, rate: float, constants: CrackGrowthFlaws) -> CrackGrowthFlaws:
    """Convert flaws through the Weibull law of 1 m² at a stress rate, with the v₀ and convention of `constants`."""
    n = flaws.n
    scale = flaws.scale * ((n + 1) * flaws.duration * rate / flaws.scale) ** (1 / (n + 1))
    return CrackGrowthFlaws.from_ring_tests(
        scale, flaws.m * (n + 1) / n, stress_rate=rate, v0=constants.v0, convention=constants.convention
    )


def flaws_through_field(
    tests: RigTests, chosen: Ints, failed: Bools, kind: RegionKind, plates: list[PartStress] | None
) -> FittedFlaws:
    """Flaws by the likelihood of `fit`, for when the effective size changes with the load. Rank-local."""
    moments = []
    for index, broke in zip(chosen, failed, strict=True):
        force, rcss = float(tests.forces[index]), float(tests.residual_stresses[index])
        if plates:
            stress = plates[index]
        else:
            stress = PartStress.of(Response.linear(tests.rigs[index].field(force, comm=alone())), kind, force)
        loads, seconds = time_at_loads(np.array([0.0, tests.times[index]]), np.array([0.0, force]))
        moments.append(stress.history_moments(loads, seconds / REFERENCE_DURATION, force, rcss))
        if broke and not moments[-1].growth.all():
            raise AnalysisError(f"the specimen of row {tests.records.rows[index]} broke below its RCSS.")
    likelihood = Likelihood.of(Moments.stack(moments), failed)
    best = likelihood.maximum()
    scale = REFERENCE_STRESS * math.exp(-best.log_k / best.m)
    return fitted_flaws(kind, float(best.m), scale, likelihood.m_interval(), None, likelihood)
