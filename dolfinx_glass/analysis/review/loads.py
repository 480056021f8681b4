"""What must be said of the loads: where they are implausible, too quick for a static analysis, or missing."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.codes.rules import Code
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import Climate, climate_cautions, equivalent_duration
from dolfinx_glass.units import show

if TYPE_CHECKING:
    from dolfinx_glass.readers.pressure_record import PressureRecord

_PLAUSIBLE_LOADS = {"pressure": (20.0, 1e8), "force": (10.0, 1e7), "force per length": (10.0, 1e7)}
# Panes ring at some 10 to 50 Hz, so a load that changes within this many seconds sets them swinging.
_SUDDEN = 0.05
_BRIEF_PEAK = 0.1


def implausible_load_notices(case: Case) -> Iterator[Notice]:
    for label, load in case.labelled_loads.items():
        least, most = _PLAUSIBLE_LOADS.get(load.value.kind, (0, np.inf))
        if load.kind != "impact" and load.value.value and not least <= abs(load.value.value) <= most:
            yield Notice.of(
                "implausible-load",
                f"{label} is {show(load.value.value, load.value.kind)}, which is implausible on glass. "
                "Check its unit. A point marks decimals, never thousands.",
                label,
            )


def weight_notices(case: Case, code: Code | None = None) -> Iterator[Notice]:
    """Say if the weight of the glass is left out. Under a code, warn where the pane is likely to need it."""
    if any(load.kind == "self-weight" for load in case.loads):
        return
    categories = {load.action_category for load in case.loads}
    # A permanent load may stand for the weight, unless it is a change of altitude or a displacement.
    has_dead_load = any(
        load.action_category == "permanent" and load.kind not in ("climate", "displacement")
        for load in case.loads
    )
    is_missed = bool(code and not has_dead_load and categories & {"snow", "imposed", "maintenance"})
    text = (
        'SELF-WEIGHT IS NOT COUNTED, although the loads suggest a roof or a floor. Add a load of kind = "self-weight".'
        if is_missed
        else "Self-weight is not included."
    )
    if code and code.NAME == "astm-e1300" and not case.combinations and "snow" not in categories:
        text += " Without its `slope`, the pane counts as VERTICAL, and the rules for sloped glazing are not applied."
        is_missed |= has_dead_load
    yield Notice("no-self-weight", "warning" if is_missed else "note", text)


def static_load_notices(case: Case, code: Code | None, *, states_durations: bool) -> Iterator[Notice]:
    """How static loads act over time. A code has no load factor, and its own durations."""
    if not code and (
        permanent := [label for label, load in case.labelled_loads.items() if not load.is_scaled]
    ):
        yield Notice.of(
            "permanent-loads", f"The load factor leaves out what is permanent: {', '.join(permanent)}."
        )
    if case.record:
        yield from _static_record_notices(case, case.record)
    elif states_durations:
        yield from [] if code else [duration_notice(case)]
        yield from short_load_notices(case)
    scaled = case.scaled_load
    for proof, level in zip(case.proof, case.proof_levels, strict=True):
        size = show(level * scaled.value, scaled.kind) if scaled else f"{level:.4g} times the load"
        yield Notice.of(
            "proof-load",
            f"The pane first survived {size} for {show(proof.duration, 'time')}, on these supports, in this climate "
            "and under any permanent loads.",
        )


def duration_notice(case: Case) -> Notice:
    durations = sorted({load.duration for load in case.loads})
    times = ", ".join(show(duration, "time") for duration in durations)
    together = "; they act together, and their fatigue damage is added" if len(durations) > 1 else ""
    return Notice.of("static-loads", f"Loads are static, and constant for {times}{together}.")


def short_load_notices(case: Case) -> Iterator[Notice]:
    if (shortest := min(load.duration for load in case.loads)) < 1:
        yield Notice.of(
            "short-load",
            f"A duration of {show(shortest, 'time')} is extrapolated: the analysis is static, and the fatigue law "
            "overstates the strength under very short loads. Use 1 s or more, or crack-growth flaws.",
        )


def record_input_notices(record: "PressureRecord") -> Iterator[Notice]:
    """What reading a record brought up, and where its logged climate is beyond the fatigue law."""
    yield from record.notices
    yield from climate_cautions(
        np.inf if record.temperatures is None else record.temperatures,
        1.0 if record.humidities is None else record.humidities,
    )


def _static_record_notices(case: Case, record: "PressureRecord") -> Iterator[Notice]:
    yield Notice.of(
        "record",
        f"The pressure follows the {len(record.times)} rows of {record.path.name} for "
        f"{show(record.duration, 'time')}, in straight lines between them. The pane follows it statically.",
    )
    if record.temperatures is not None or record.humidities is not None:
        yield Notice.of(
            "climate",
            "The record's own temperature or humidity sets the pace of its damage, by Brown's law. The flaw "
            f"parameters are taken to hold at {(case.climate or Climate()).describe_reference()}.",
        )
    if len(case.loads) > 1:
        yield Notice.of(
            "record", "The record comes at the end of the permanent loads, whose fatigue damage is added."
        )
    changes = abs(np.interp(record.times + _SUDDEN, record.times, record.levels) - record.levels)
    if changes.max() > 0.5:
        yield Notice.of(
            "sudden-load",
            f"At {record.times[np.argmax(changes)]:.6g} s the pressure changes by {changes.max():.0%} of its peak "
            f"within {_SUDDEN} s. The analysis is static: dynamic amplification is NOT COUNTED. "
            "Set dynamic = true on the load.",
        )
    if (seconds := equivalent_duration(np.diff(record.times), record.levels)) < _BRIEF_PEAK:
        yield Notice.of(
            "short-load",
            f"The record acts like its peak held for only {show(seconds, 'time', 2)}. The fatigue law of m and k "
            "overstates the strength under so short a load; the crack-growth model does not.",
        )
