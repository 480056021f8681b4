"""Probability against time, as JSON and as sections of a document."""

from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.analysis.outputs.record import RecordResult, cumulative_damage
from dolfinx_glass.report.render.document import DocumentTable, Facts, Figure, Section
from dolfinx_glass.report.render.plots import BLUE, GREY, LIMIT_LINE
from dolfinx_glass.units import show, shown_unit

_SUMMARY_ROWS, _DRAWN_STEPS = 6, 2000
_LEAST_RISE = 1e-6
"""Keeps the damage rising through a lull, as interpolation needs."""


def record_json(result: RecordResult) -> dict[str, Any]:
    record = result.source
    return {
        "rows": len(record.times),
        "duration_s": record.duration,
        "min_pressure_Pa": float(record.pressures.min()),
        "max_pressure_Pa": float(record.pressures.max()),
        "equivalent_duration_s": result.equivalent_duration,
        "time_s": result.times,
        "probability": result.probabilities,
    }


def record_sections(result: RecordResult, design_probability: float, *, full: bool) -> list[Section]:
    record = result.source
    low, high = (show(float(end), "pressure") for end in (record.pressures.min(), record.pressures.max()))
    peak = f"{show(record.peak, 'pressure')}, at {record.times[np.argmax(record.levels)]:.6g} s"
    facts = [
        ("Pressure", f"{low} to {high}, over {show(record.duration, 'time')}"),
        ("Peak", f"{peak}; the resistance is given as this peak"),
        ("Equivalent time at the peak", f"{show(result.equivalent_duration, 'time', 3)}, in a linear pane"),
    ]
    even = np.linspace(result.times[0], result.times[-1], _SUMMARY_ROWS)
    shown = range(len(result.times)) if full else abs(result.times - even[:, None]).argmin(axis=1)
    rows = [[f"{result.times[at]:.6g} s", f"{result.probabilities[at]:.3g}"] for at in shown]
    caption = (
        "Each point and flaw direction gathers its own damage ∫ σⁿ dt, from the nonlinear stress at each pressure of "
        "either sign. The probability is computed at the dots, and the line between follows the damage of a "
        "linear pane. The load factor scales the whole record."
    )
    return [
        Facts("Pressure record", facts),
        Figure("Probability against time", partial(_draw, result, design_probability), caption, (7.0, 4.6)),
        DocumentTable("Probability of breakage so far", ["By the time", "Probability"], rows),
    ]


def _draw(result: RecordResult, design_probability: float, figure: Any) -> None:
    above, below = figure.subplots(2, sharex=True)
    (unit, size), record = shown_unit("pressure"), result.source
    times, pressures = record.times, record.pressures / size
    if len(times) > 2 * _DRAWN_STEPS:
        starts = np.linspace(0, len(times), _DRAWN_STEPS, endpoint=False).astype(int)
        times = np.repeat(times[starts], 2)
        pressures = np.column_stack(
            [end.reduceat(pressures, starts) for end in (np.minimum, np.maximum)]
        ).ravel()
    above.plot(times, pressures, color=GREY, linewidth=0.6)
    above.set(ylabel=f"pressure ({unit})")
    damage = cumulative_damage(record, np.diff(record.times))
    drawn = np.union1d(np.linspace(record.times[0], record.times[-1], _DRAWN_STEPS), result.times)
    progress = np.sqrt(damage / damage[-1]) + np.linspace(0, _LEAST_RISE, len(damage))
    along, at_dots = (np.interp(at, record.times, progress) for at in (drawn, result.times))
    below.plot(drawn, np.interp(along, at_dots, result.probabilities), color=BLUE)
    below.plot(result.times, result.probabilities, ".", color=BLUE)
    if design_probability < 3 * result.probabilities[-1]:
        below.axhline(design_probability, label="design probability", **LIMIT_LINE)
        below.legend(loc="best")
    below.set(xlabel="time (s)", ylabel="probability of breakage", ylim=(0, None))
    above.grid()
    below.grid()
