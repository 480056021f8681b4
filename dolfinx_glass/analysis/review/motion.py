"""What the analysis of an impact or a pulse takes for granted."""

import math
from collections.abc import Iterator

from dolfinx_glass.analysis.solvers.excitation import body_of, pulse_of
from dolfinx_glass.analysis.solvers.motion import MotionSolver
from dolfinx_glass.codes import pendulum
from dolfinx_glass.datasets.interlayers import PronySeries
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.flaws import WeibullFlaws
from dolfinx_glass.units import show

_SMALLEST_SOFT_PATCH = 0.05**2
_NOTABLE_MOVEMENT = 3e-3


def motion_notices(solver: MotionSolver) -> Iterator[Notice]:
    """What the model of a motion takes for granted, and what its run has left out. Collective."""
    case, load, run, in_plane = solver.case, solver.load, solver.run, solver.max_movement_in_plane
    damping = case.analysis.damping
    damped = f"Damping is {100 * damping:.3g}% of critical in the first mode, and less in the higher ones"
    yield Notice.of(
        "motion",
        f"The motion is followed for {show(run.times[-1], 'time', 3)}, and any later ringing or bounce is not counted. "
        f"{damped if damping else 'No damping is added'}. Only the pane has mass: not its supports, a handrail, or "
        "the air. No margin against buckling is checked, nor the strength of the supports. The error of the "
        "reactions is not estimated.",
    )
    if run.is_cut_short:
        is_rising = max(run.stresses.argmax(), abs(run.loads).argmax()) >= 0.95 * (len(run.times) - 1)
        when = (
            "while the stress or the load still rises"
            if is_rising
            else "before the pane has swung freely once"
        )
        text = (
            f"analysis.end_time ends the run {when}. A later peak is NOT COUNTED. Remove analysis.end_time."
        )
        yield Notice("motion-cut-short", "blocking" if is_rising else "warning", text)
    yield from _impact_notices(solver) if load.kind == "impact" else _pulse_notices(solver)
    yield from _interlayer_notices(solver)
    if solver.model.cuts:
        yield Notice(
            "symmetric-motion",
            "note" if solver.model.mesh.is_flat else "warning",
            "Solved on a symmetric part. The frequencies are those of the symmetric modes, and buckling into another "
            "shape is not followed. Set analysis.symmetry = false for all modes.",
        )
    if len(case.loads) > 1:
        yield Notice.of(
            "static-loads-first",
            "All other loads act first and stay, and their fatigue is counted. The absence of any of them, and their "
            "margin against buckling, are NOT CHECKED. Check them in a case of their own too.",
        )
    if in_plane > _NOTABLE_MOVEMENT and any(support.in_plane != "fixed" for support in case.supports):
        yield Notice.of(
            "edges-draw-in",
            f"The glass moves by up to {show(in_plane, 'length', 2)} in its plane. Whether it stays in its rebates "
            "or clamps is NOT CHECKED.",
        )
    if solver.model.cavities:
        yield Notice.of(
            "gas-in-motion",
            "The gas keeps its temperature, and has one pressure throughout a cavity. In milliseconds it is up to "
            "1.4 times stiffer, and presses more near the load, so the other lites may take MORE than is counted. "
            "The force on the seal is not given.",
        )


def _impact_notices(solver: MotionSolver) -> Iterator[Notice]:
    load, body = solver.load, body_of(solver.case, solver.load)
    weight = "Its weight acts too, at the slope of the self-weight"
    if not body.gravity:
        weight = "It moves horizontally; for a fall onto a floor or roof, add a self-weight with its slope"
    yield Notice.of(
        "impactor",
        f"A rigid mass of {show(body.mass, 'mass')} strikes the {load.side} at {show(body.speed, 'speed', 3)}, "
        f"through a spring without losses that spreads its force evenly over a patch of constant size. {weight}. "
        "Only this one place is struck, and others, near edges, corners or fixings, may be worse.",
    )
    yield Notice.of(
        "not-an-impact-class",
        "The probability is that of the first crack. It is NOT a class of EN 12600, which also depends on how the "
        "glass breaks, and no proof to DIN 18008-4.",
    )
    if not (load.stiffness or load.force_travel):
        yield Notice.of(
            "impactor-unverified",
            f"The stiffness of {show(pendulum.UNVERIFIED_STIFFNESS, 'stiffness')} is an UNVERIFIED default for the "
            "twin tyre, with no measurement behind it. Give `stiffness` or `force_travel`.",
        )
    if load.force_travel and solver.run.loads.max() > body.forces[-1]:
        yield Notice.of(
            "impactor-extrapolated",
            f"The force passes the last row of force_travel, {show(body.forces[-1], 'force')}, and is EXTRAPOLATED "
            "along its last slope.",
        )
    area = (load.diameter or 0.0) ** 2 or (load.width or math.inf) * (load.height or math.inf)
    if area < _SMALLEST_SOFT_PATCH:
        text = "So small a patch is that of a hard body. Cone cracks and crushing under it are NOT COUNTED."
        yield Notice.of("hard-body", text)


def _pulse_notices(solver: MotionSolver) -> Iterator[Notice]:
    load = solver.load
    shape = f"follows {load.record.name}" if load.record else f"is a {load.pulse} pulse"
    text = f"The dynamic load {shape} for {show(load.duration, 'time')}, and is zero before and after."
    yield Notice.of("pulse", text)
    if (record := load.series) and (record.temperatures is not None or record.humidities is not None):
        text = (
            "In a dynamic record, the logged temperature and humidity are NOT USED. Give them in [climate]."
        )
        yield Notice.of("record-climate-not-used", text)
    if load.record and abs(pulse_of(load)[1][[0, -1]]).max() > 0.1:
        yield Notice.of(
            "record-starts-suddenly",
            "The record does not begin and end near zero, so the pane is set swinging by a jump. If that is not "
            "meant, lead it in and out over a few periods.",
        )


def inert_limit_notices(case: Case) -> Iterator[Notice]:
    """How the case's own flaws are taken to behave within milliseconds."""
    weibull = [flaws for flaws in case.strength.models if isinstance(flaws, WeibullFlaws)]
    model = "The crack-growth flaws hold their own inert limit."
    if weibull:
        model = (
            "The fatigue law of m and k is EXTRAPOLATED to milliseconds. A flaw also fails at once if the stress "
            "reaches its strength without fatigue (the inert strength). That strength assumes half-penny cracks and "
            "v₀ = 6 mm/s, and a slower growth would raise the risk."
        )
    text = f"{model} Edges and holes without flaws keep their allowable stress for 3 s, which is on the safe side."
    yield Notice.of("inert-limit", text)
    if any(flaws.uncertainty for flaws in weibull):
        text = "The flaws carry an uncertainty, but a dynamic load gets only the estimate, with no interval."
        yield Notice.of("no-dynamic-interval", text)


def _interlayer_notices(solver: MotionSolver) -> Iterator[Notice]:
    for material in dict.fromkeys(layer.relaxation for _, layer in solver.case.glazing.joints if layer):
        if isinstance(material, PronySeries) and material.terms:
            text = (
                f"In the motion, {material.name} is viscoelastic, and follows its Prony series step by step."
            )
            yield Notice.of("interlayer-in-motion", text)
        elif not material.is_constant:
            yield Notice.of(
                "interlayer-in-motion",
                f"{material.name} has no Prony series. In the motion it is elastic, with its modulus for "
                f"{show(solver.load.duration, 'time')}, or for the shortest time in its table.",
            )
