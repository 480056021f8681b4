"""What the model of a case takes for granted, in words."""

from collections.abc import Iterator

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.review.units import unit_notices
from dolfinx_glass.codes.astm_e1300 import describe_minimum
from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.glass_types import is_sold_as_laminate
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import Climate, climate_cautions, equivalent_duration
from dolfinx_glass.units import show, show_point

# Panes ring at some 10 to 50 Hz, so a load that changes within this many seconds sets them swinging.
_PLAUSIBLE_LOADS = {"pressure": (20.0, 1e8), "force": (10.0, 1e7), "force per length": (10.0, 1e7)}
_SUDDEN = 0.05
_BRIEF_PEAK = 0.1


def case_notices(case: Case, layout: Layout, model: PaneModel) -> list[Notice]:
    return [*_of_the_model(case, layout, model), *_of_time(case), *load_notices(case)]


def section_notices(case: Case) -> Iterator[Notice]:
    for thickness in filter(is_sold_as_laminate, (ply.thickness for ply in case.glazing.plies)):
        yield Notice.of(
            "thickness-of-laminate",
            f"{show(thickness, 'length')} is taken as ONE SHEET, but is also the trade name of a laminate, "
            "which is much weaker. If the pane is a laminate, give its layers.",
        )
    if case.is_layered:
        from dolfinx_glass.analysis.review.laminates import laminate_notices

        yield from laminate_notices(case)
        return
    pane, glass = case.pane, case.glass
    nominal = f", {describe_minimum(pane.nominal_thickness)}" if pane.nominal_thickness else ""
    yield Notice.of(
        "section",
        f"Monolithic glass, {show(pane.actual_thickness, 'length')} thick{nominal}; "
        f"E = {show(glass.youngs_modulus, 'stress')}, ν = {glass.poissons_ratio:g}.",
    )


def _of_the_model(case: Case, layout: Layout, model: PaneModel) -> Iterator[Notice]:
    theory = "von Kármán–Mindlin plate" if model.theory == "plate" else "finite-rotation shell"
    if model.theory == "shell" and model.mesh.is_flat and case.analysis.theory == "auto":
        theory += " (the slopes are too steep for a plate)"
    yield from section_notices(case)
    if model.cavities:
        yield from unit_notices(case, model)
    yield Notice.of("theory", f"Geometrically nonlinear {theory}.")
    slips = {support.in_plane == "slip" for support in model.supports}
    in_plane = "slip in plane" if slips == {True} else "hold in plane where stated"
    one_way = [f"supports[{n}]" for n, table in enumerate(case.supports, start=1) if table.contact != "both"]
    across = "hold in both directions: nothing lifts off"
    if one_way:
        across = f"the glass may lift off {', '.join(one_way)}, with no friction, gap or preload"
    yield Notice.of("supports", f"Supports {in_plane}, and {across}.")
    if not model.holds_twist:
        yield Notice.of(
            "edges-free-to-twist",
            "The simple supports let the edges twist. They meet at a blunt or tightly rounded corner, where "
            "holding the twist would give an infinite stress.",
        )
    if model.cuts:
        part = ("half", "a quarter", "an eighth")[len(model.cuts) - 1]
        yield Notice.of(
            "symmetry",
            f"Solved on {part} by symmetry. The results, and the check of stability, are for the whole pane.",
        )
    if case.pane.outline or case.pane.mesh:
        low, high = (show_point(corner) for corner in layout.bounds)
        yield Notice.of(
            "coordinates",
            f"Positions are in the file's own coordinates, in which the pane spans {low} to {high}.",
        )
    if permanent := [label for label, load in case.labelled_loads.items() if not load.is_scaled]:
        yield Notice.of(
            "permanent-loads", f"The load factor leaves out what is permanent: {', '.join(permanent)}."
        )
    if not any(load.kind == "self-weight" for load in case.loads):
        yield Notice.note("no-self-weight", "Self-weight is not included.")


def _of_time(case: Case) -> Iterator[Notice]:
    if record := case.record:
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
    else:
        durations = sorted({load.duration for load in case.loads})
        times = ", ".join(show(duration, "time") for duration in durations)
        together = "; they act together, and their fatigue damage is added" if len(durations) > 1 else ""
        yield Notice.of("static-loads", f"Loads are static, and constant for {times}{together}.")
    scaled = case.scaled_load
    for proof, level in zip(case.proof, case.proof_levels, strict=True):
        size = show(level * scaled.value, scaled.kind) if scaled else f"{level:.4g} times the load"
        yield Notice.of(
            "proof-load",
            f"The pane first survived {size} for {show(proof.duration, 'time')}, on these supports, in this climate "
            "and under any permanent loads.",
        )


def load_notices(case: Case) -> Iterator[Notice]:
    """Where the loads are too quick for a static analysis, or for the fatigue law, or implausible."""
    for label, load in case.labelled_loads.items():
        least, most = _PLAUSIBLE_LOADS.get(load.value.kind, (0, np.inf))
        if load.value.value and not least <= abs(load.value.value) <= most:
            yield Notice.of(
                "implausible-load",
                f"{label} is {show(load.value.value, load.value.kind)}, which is implausible on glass. "
                "Check its unit. A point marks decimals, never thousands.",
                label,
            )
    if (record := case.record) is None:
        if (shortest := min(load.duration for load in case.loads)) < 1:
            yield Notice.of(
                "short-load",
                f"A duration of {show(shortest, 'time')} is extrapolated: the analysis is static, and the fatigue law "
                "overstates the strength under very short loads. Use 1 s or more, or crack-growth flaws.",
            )
        return
    yield from record.notices
    yield from climate_cautions(
        np.inf if record.temperatures is None else record.temperatures,
        1.0 if record.humidities is None else record.humidities,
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
