"""The experiment on a response that comes without a case."""

from collections.abc import Callable

import numpy as np

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, largest
from dolfinx_glass.simulation.flaw_types import PopulationFlaws
from dolfinx_glass.simulation.loading import Hold
from dolfinx_glass.strength.risk import GlassStrength, total_risk
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.studies.experiments.experiment import RAMP_AS_HELD, Experiment, rising_loading
from dolfinx_glass.units import Quantity, positive_si, show

_NEARLY_CERTAIN, _CERTAIN_RISK, _HIGHEST_STRESS = 5.0, 40.0, 5e9


def response_experiment(
    response: Response,
    strength: GlassStrength,
    table: SimulationOptions,
    duration: Quantity,
    survived: History | None,
    comm: Comm,
) -> Experiment:
    """Raise the load until practically every pane has broken, or the response ends. Collective."""
    if not response.is_linear and not response.levels[0] <= 0 < 1 <= response.levels[-1]:
        raise InputError(
            "The response must span the levels 0, at which loading starts, to 1, the stated load."
        )
    is_inert = not table.growth and all(
        isinstance(strength.flaws_on(region), PopulationFlaws | None) for region in response.fields[0]
    )
    if table.ramp and duration is not None:
        raise InputError(
            "duration: a load is either held or rises on a ramp. Give duration or ramp, not both."
        )
    if not table.ramp and duration is None and not is_inert:
        raise InputError(
            'duration: glass weakens under load. Say how long it acts, such as "3 s", or give the `ramp` on which '
            "it rises."
        )
    seconds = 1.0 if duration is None else positive_si(duration, "time", "duration")

    def risk_at(level: float) -> float:
        held = level * table.ramp * RAMP_AS_HELD if table.ramp else seconds
        return total_risk(History.held([response.at(level)], [held], survived=survived), strength)

    typical, last = _extent(response, risk_at, table.up_to)
    loading, history_at, note = rising_loading([Hold(response, seconds)], survived, typical, last, table)
    notices = []
    if response.is_linear:
        notices.append(Notice.of("proportional-stress", "Stress is proportional to the load, however high."))
    if duration is not None:
        notices.append(Notice.of("constant-load", f"The load is constant for {show(seconds, 'time')}."))
    if table.ramp or duration is not None:
        notices.append(note)
    is_cut_short = not response.is_linear and last == response.levels[-1] and last != table.up_to
    if is_cut_short and total_risk(history_at(last), strength) < _NEARLY_CERTAIN:
        text = (
            f"The response ends at {last:.3g} times the load, and the panes that are still whole count as survivors. "
            "Origins, stresses and depths are those of the weaker panes only. Solve to a higher load for the rest."
        )
        notices.append(Notice.of("loading-cut-short", text))
    return Experiment(
        loading=loading,
        strength=strength,
        table=table,
        comm=comm,
        history=history_at(1.0),
        history_at=history_at,
        notices=tuple(notices),
    )


def _extent(
    response: Response, risk_at: Callable[[float], float], up_to: float | None
) -> tuple[float, float]:
    """A level at which most panes have broken, and the last one to go to."""
    ceiling = float(response.levels[-1])
    if response.is_linear:
        peak = largest(response.comm, max(np.abs(r.stress).max(initial=0.0) for r in response.rates[0]))
        ceiling = max(_HIGHEST_STRESS / peak, 1.0) if peak else 1.0
    ceiling = min(ceiling, up_to or ceiling)
    typical = 1.0
    while typical > 1e-9 and risk_at(typical / 2) > 1:
        typical /= 2
    last = typical
    while last < ceiling and (risk := risk_at(last)) < _CERTAIN_RISK:
        last *= 2
        typical = last if risk < 1 else typical
    last = min(max(last, 1.0), ceiling)
    return min(typical, last), last
