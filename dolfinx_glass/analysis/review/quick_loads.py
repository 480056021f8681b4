"""Whether a load that is taken as static is too quick for the pane's lowest natural frequency."""

import numpy as np

from dolfinx_glass.analysis.solvers.stages import secant_moduli, stages_of
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.fe.motion import MotionEquations, Rest
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show

# A load that rises and falls within so many periods, or changes by this share within one, sets the pane swinging.
_PERIODS, _CHANGE = 5, 0.3


def quick_load_notices(solver: StaticSolver) -> list[Notice]:
    """Warn if the shortest load is too quick for the frequency of the unloaded pane. Collective."""
    case, model, stage = solver.case, solver.model, stages_of(solver.case)[-1]
    masses = [lite.mass_per_area for lite in case.glazing.lites]
    equations = MotionEquations(model, solver.comm, masses, is_pinned=True)
    stiffnesses = secant_moduli(case, stage.duration, stage.temperature) / model.interlayers
    (frequency,) = equations.frequencies(
        Rest(equations.zeros(), np.zeros(len(case.loads)), []), stiffnesses, 1
    )
    equations.release()
    if record := case.record:
        later = (
            np.interp(record.times + share / frequency, record.times, record.levels) for share in (0.5, 1)
        )
        change = max(float(abs(levels - record.levels).max()) for levels in later)
        is_quick = change > _CHANGE
        cause = f"The record changes by {change:.0%} of its peak within one period"
    else:
        is_quick = stage.duration * frequency < _PERIODS
        cause = f"A load of {show(stage.duration, 'time')} lasts under {_PERIODS} periods"
    text = (
        f"{cause} of the pane, whose lowest natural frequency is {frequency:.3g} Hz. That is TOO QUICK for a static "
        "analysis, and the stress may be up to twice as high, or more in resonance. Set dynamic = true on the load."
    )
    return [Notice.of("too-quick-for-static", text)] if is_quick else []
