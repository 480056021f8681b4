"""What the model of an insulating unit takes for granted, and where it ends."""

from collections.abc import Iterator

from dolfinx_glass.codes.insulating_units import PRESSURE_PER_HEIGHT
from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.climate_loads import rival_seasons
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import show_temperature
from dolfinx_glass.units import YEAR, show

# The lites of a curved unit share one radius, which is wrong by more than this share of it.
_SAME_RADIUS = 0.02


def unit_notice(case: Case) -> Notice:
    stiffness = case.seal.stiffness if case.seal else None
    seal = f"of {show(stiffness, 'stiffness per length')}" if stiffness else "rigid"
    return Notice.of(
        "unit",
        "The probability is that any ply of any lite breaks. The gas is ideal, does not leak, and keeps its "
        "temperature under load. The seals are hinges at the very edge of the glass, "
        f"{seal} across the gap, on which the lites slide freely. Their strength is not checked, nor thermal stress.",
    )


def unit_support_notices(case: Case, model: PaneModel) -> Iterator[Notice]:
    """How the supports bear on the lites, and what a curved shape takes for granted."""
    if any(len(support.lites) == 1 for support in model.supports):
        yield Notice.of(
            "unit-supports",
            'A support bears on the back lite, or with contact = "front" on the front one, and the seals carry the '
            "other lites. In a frame that presses on both faces, the seals have less tension than is reported. "
            "Whatever holds in plane holds every lite.",
        )
    if any(len(support.lites) > 1 for support in model.supports):
        yield Notice.of(
            "unit-clamped",
            "Clamps, shoes and fixings in holes hold EVERY LITE alike, as if the cavity were packed solid there, but "
            "still let the lites slide on each other. A unit with only a spacer there is held less, and its seal is "
            "crushed. The force on the seal at a clamped edge or a fixing is not given. Unless the unit is packed "
            "solid, check it on simple supports too.",
        )
    if not model.mesh.is_flat:
        depth = sum(ply.thickness + ply.gap for ply in model.plies)
        is_tight = case.pane.radius and depth / 2 > _SAME_RADIUS * case.pane.radius
        yield Notice(
            "curved-unit",
            "warning" if is_tight else "note",
            f"All lites have the shape of the unit's middle, though it is {show(depth, 'length')} deep. A curved "
            "unit is stiff, so its climate load is high, and depends much on the `stiffness` in [seal]. A real seal "
            "also resists the sliding of the lites, which stiffens them further.",
        )


def _as_sealed(case: Case) -> str:
    states = (
        f"{show(cavity.sealed_pressure, 'pressure')} and {show_temperature(cavity.sealed_temperature)}"
        for cavity in case.glazing.cavities
    )
    return "; ".join(dict.fromkeys(states))


def no_climate_notice(case: Case, remedy: str = 'Add a load of kind = "climate".') -> Notice:
    return Notice.of(
        "no-climate-load",
        f"The CLIMATE IS NOT COUNTED: the gas and the air stay as at sealing, at {_as_sealed(case)}. Temperature, "
        f"weather and altitude often govern a small, stiff or curved unit. {remedy}",
    )


def climate_notices(case: Case, *, is_bond_checked: bool = False) -> Iterator[Notice]:
    """What the climate loads of a unit change, or that it has none. `is_bond_checked` if a rigid interlayer is."""
    if not (loads := {label: load for label, load in case.labelled_loads.items() if load.kind == "climate"}):
        yield from [no_climate_notice(case)] if case.glazing.cavities else ()
        return
    changes = "; ".join(f"{load.name or label} is {describe_change(load)}" for label, load in loads.items())
    yield Notice.of(
        "climate-load",
        f"Since the unit was sealed flat at {_as_sealed(case)}: {changes}. The air pressure falls by "
        f"{PRESSURE_PER_HEIGHT:g} Pa for each metre of altitude, as in the codes.",
    )
    if any(load.preset for load in loads.values()):
        yield Notice.of(
            "climate-preset",
            "The presets are DIN 18008's, taken second-hand. They are for clear glass in Germany. Absorbing glass, "
            "blinds, an unheated building or a higher site need your own changes.",
        )
    if case.glazing.joints and not is_bond_checked:
        yield Notice.of(
            "stiffer-laminate",
            "A stiffer laminate raises the climate load on every lite, so a soft or sliding interlayer is NOT ON THE "
            "SAFE SIDE. Check the unit with a cold or rigid one too.",
        )
    if len({cavity.sealed_pressure for cavity in case.glazing.cavities}) > 1:
        yield Notice.of(
            "sealed-pressures-differ",
            "The cavities were sealed at different pressures, but each starts level with the air: the difference is "
            "NOT COUNTED as a load. Give it as a temperature_change for each cavity: 1 K is about 0.35 kPa.",
        )


def unit_load_notices(case: Case) -> Iterator[Notice]:
    """Where the loads that act together on a unit are doubtful, or are not fully modelled."""
    if rival_seasons(case.loads):
        yield Notice.of(
            "seasons-together",
            "Summer and winter act together here, so that their changes, and their permanent altitudes, cancel. "
            "Put them in separate combinations or cases.",
        )
    for label, load in case.labelled_loads.items() if case.glazing.cavities else ():
        if load.change("altitude_change") and load.duration < YEAR:
            text = (
                f"The change of altitude in {label} lasts only {show(load.duration, 'time')}. Unless it is for "
                "transport, it lasts as long as the unit, and the risk is TOO LOW."
            )
            yield Notice.of("brief-altitude", text, label)
        if load.kind == "displacement":
            yield Notice.of(
                "seal-shear-not-counted",
                f"{label} bends the unit, so that its lites slide on each other by about their distance "
                "times the slope. That shear of the seal is NOT CHECKED, and often limits the cold bending of a unit.",
                label,
            )
        if load.side == "back" and load.value.value > 0 and load.direction == "normal":
            yield Notice(
                "pulls-on-back",
                "note" if load.kind == "pressure" else "warning",
                f"{label} is positive, so it PULLS the back lite away from the unit. A load that pushes on "
                "the back, such as a person leaning on it, is negative.",
                label,
            )
        if load.direction[-1] in "xy":
            text = f"{label} acts in the plane of the {load.side} lite alone. The seals pass none of it on."
            yield Notice.of("in-plane-on-one-lite", text, label)


def describe_change(load: Load) -> str:
    """What a climate load changes."""
    air, altitude = load.change("air_pressure_change"), load.change("altitude_change")
    temperatures = ", ".join(show(change, "temperature change") for change in load.temperature_changes)
    parts = []
    if any(load.temperature_changes):
        parts.append(f"{temperatures} in the gas")
    if air:
        parts.append(f"{show(air, 'pressure')} in the air")
    if altitude:
        parts.append(f"{show(altitude, 'altitude')} of altitude")
    text = " and ".join(parts) or "no change"
    return text if load.factor == 1 else f"{load.factor:g} times {text}"
