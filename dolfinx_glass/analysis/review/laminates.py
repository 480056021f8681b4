"""What the model of a laminate takes for granted, and where its data end."""

from collections.abc import Iterator

from dolfinx_glass.analysis.scenarios.code_model import counts_shear
from dolfinx_glass.analysis.solvers.stages import is_viscoelastic, stages_of, time_steps
from dolfinx_glass.codes.rules import Code
from dolfinx_glass.datasets.interlayers import Relaxation
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import show_temperature
from dolfinx_glass.units import DAY, show

_STIFFEST_IONOPLAST = 300e6
# An interlayer that is so many times stiffer at first than in the end makes imposed stress relax markedly.
_RELAXES = 1.5


def layup_notices(case: Case) -> Iterator[Notice]:
    """How the layers were read, and what their model takes for granted under any loads."""
    glazing = case.glazing
    read = f'The layup "{case.pane.layup}" is read as' if case.pane.layup else "The layers are"
    materials = dict.fromkeys(
        f"E = {show(ply.glass.youngs_modulus, 'stress')}, ν = {ply.glass.poissons_ratio:g}"
        for ply in glazing.intact
    )
    yield Notice.of("layup", f"{read}, from the front: {glazing.describe()}. {'; '.join(materials)}.")
    if broken := [str(ply.number) for ply in glazing.plies if ply.broken]:
        is_between_plies = any(not layer for _, layer in glazing.joints)
        between = " The plies on its two sides slide freely." if is_between_plies else ""
        yield Notice.of(
            "broken-ply",
            f"Ply {' and '.join(broken)} is BROKEN: it weighs, but has no stiffness and no risk.{between} Not counted: "
            "the shock of the breakage, and the bow that a tempered ply causes as its fragments swell.",
        )
        if not any(load.kind == "self-weight" for load in case.loads):
            text = 'The weight of the broken ply is NOT COUNTED, since there is no load of the kind "self-weight".'
            yield Notice.of("broken-ply-weightless", text)
    if not glazing.joints:
        return
    yield Notice.of(
        "laminate",
        "The probability is that any ply breaks; what the others carry after that is a case of its own, with broken = "
        "true. The plies are flush, share their deflection, and do not delaminate. Forces in plane go to all plies by "
        "their stiffness. Stress from lamination or from a change of temperature is not counted.",
    )
    if len({ply.glass.poissons_ratio for ply in glazing.intact}) > 1:
        yield Notice.of(
            "laminate", "The plies' Poisson's ratios differ. All take the mean, by their stiffness."
        )
    if any(
        load.kind in ("patch", "line", "ring") and load.direction in ("normal", "z", "-z")
        for load in case.loads
    ):
        yield Notice.of(
            "laminate",
            "The interlayers keep their thickness. Right under a narrow load a real one is squeezed, and the ply that "
            "is loaded bends somewhat more than is counted.",
        )
    for relaxation in _relaxations(case):
        yield from relaxation.notices
    yield from _ply_slip_notices(case)


def interlayer_notices(case: Case, code: Code | None) -> Iterator[Notice]:
    """The moduli that the loads of one scenario meet, and where they are doubtful."""
    # A code that lets the plies slide has a note of its own on why no temperature matters.
    needs_temperature = code is None or counts_shear(case, code)
    for relaxation in _relaxations(case):
        yield from _modulus_notices(case, relaxation, needs_temperature=needs_temperature)
    yield from _creep_notices(
        case, [relaxation for relaxation in _relaxations(case) if not relaxation.is_constant]
    )


def _relaxations(case: Case) -> list[Relaxation]:
    return list(dict.fromkeys(layer.relaxation for _, layer in case.glazing.joints if layer))


def _modulus_notices(case: Case, relaxation: Relaxation, *, needs_temperature: bool) -> Iterator[Notice]:
    name, values = relaxation.name, []
    for duration, _, temperature in stages_of(case):
        modulus = float(relaxation.modulus(duration, temperature))
        at = f" at {show_temperature(temperature)}" if temperature and relaxation.temperatures else ""
        values.append(f"{show(modulus, 'stress', 3)} for {show(duration, 'time')}{at}")
        if temperature and needs_temperature and not relaxation.temperatures:
            text = (
                f"The interlayer_temperature has NO EFFECT on {name}, which has no data on temperature. Give its "
                "modulus for that temperature, or a `shift` with its `prony` terms."
            )
            yield Notice.of("temperature-not-used", text)
        if modulus > _STIFFEST_IONOPLAST:
            yield Notice.of(
                "stiff-interlayer",
                f"A shear modulus of {show(modulus, 'stress', 3)} is more than that of cold ionoplast. Check that "
                "it is not Young's modulus, which is three times as high.",
            )
        yield from _extrapolation_notices(relaxation, duration, temperature, f"{show(duration, 'time')}{at}")
    if relaxation.is_constant:
        yield Notice.of("interlayer", f"The interlayer keeps {name}, however long and warm the load.")
        return
    text = f"The shear modulus of {name} is {'; '.join(values)}."
    if relaxation.source:
        text += " Makers' products differ twofold and more; for a design, give your maker's `table`."
    yield Notice.of("interlayer", text)


def _extrapolation_notices(
    relaxation: Relaxation, duration: float, temperature: float | None, when: str
) -> Iterator[Notice]:
    shortest, longest = relaxation.durations
    covered = f"{show(shortest, 'time')} to {show(longest, 'time')}"
    # A year is 365 or 365.25 days, and a month 30 or 31.
    is_inside = 0.96 * shortest <= duration <= 1.04 * longest
    if relaxation.temperatures and temperature:
        coldest, warmest = relaxation.temperatures
        covered += f" and {show_temperature(coldest)} to {show_temperature(warmest)}"
        is_inside &= coldest - 0.5 <= temperature <= warmest + 0.5
    if not is_inside:
        yield Notice.of(
            "interlayer-extrapolated",
            f"The modulus of {relaxation.name} for {when} is EXTRAPOLATED: its data cover {covered}. Give a "
            "`table` that covers it, or a `shear_modulus` that is safely low.",
        )


def _creep_notices(case: Case, relaxing: list[Relaxation]) -> Iterator[Notice]:
    if not relaxing:
        return
    for label, load in case.labelled_loads.items():
        if (load.kind == "self-weight" or not load.is_scaled) and load.duration < DAY:
            yield Notice.of(
                "brief-permanent-load",
                f"{label} is always there, but lasts only {show(load.duration, 'time')}, so it meets an "
                "interlayer that has not relaxed. Give its real duration.",
                label,
            )
    if all(load.is_dynamic for load in case.loads):  # The motion follows the interlayers by itself.
        return
    if is_viscoelastic(case):
        yield Notice.of(
            "viscoelastic",
            f"The interlayers are followed as viscoelastic in {len(time_steps(case))} steps of time, and the risk is "
            "gathered over them. Each load comes at once, and is first seen after 1 s, or 1 % of its time if that is "
            "less. The mesh error leaves out that of the steps. The margin on stability takes the secant modulus.",
        )
        return
    text = (
        "Each load meets the interlayers' secant modulus for its own duration and temperature. The shear stress "
        "from longer loads stays while shorter ones act."
    )
    if case.record:
        text += (
            " The whole record takes the modulus for its full length, though its gusts meet a stiffer one. A logged "
            "temperature does not act on the interlayers."
        )
    if case.proof:
        text += (
            " A proof load takes the modulus for its own duration, at the temperature of the shortest load."
        )
    yield Notice.of("secant-modulus", text)
    for label, load in case.labelled_loads.items():
        temperature = case.interlayer_temperature(load)
        ratio = max(
            relaxation.modulus(1.0, temperature) / relaxation.modulus(load.duration, temperature)
            for relaxation in relaxing
        )
        if load.kind == "displacement" and ratio > _RELAXES:
            yield Notice.of(
                "relaxation-not-counted",
                f"{label} is imposed, so its stress is highest at first, before the interlayers have relaxed. "
                "The secant modulus gives only the end, and the risk is TOO LOW. "
                'Set analysis.interlayer = "viscoelastic", or else give the `shear_modulus` at the start.',
                label,
            )


def _ply_slip_notices(case: Case) -> Iterator[Notice]:
    for number, support in enumerate(case.supports, start=1):
        if "grips_plies" in support.KEYS[support.kind]:
            label = f"supports[{number}]"
            text = f"{label} grips the plies, so that they cannot slip on each other there. That stiffens the pane."
            if not support.grips_plies:
                text = f"{label} lets the plies slip on each other. If it is bonded or grouted, set grips_plies = true."
            yield Notice.of("ply-slip", text, label)
