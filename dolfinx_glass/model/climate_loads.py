"""The climate loads of a case: their permanent part, and what they need of the glazing."""

from collections.abc import Sequence

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.glazing import Glazing
from dolfinx_glass.model.loads import Load
from dolfinx_glass.units import YEAR

_SERVICE_LIFE = 50 * YEAR


def with_altitude_apart(loads: Sequence[Load]) -> tuple[Load, ...]:
    """The loads, and after them each change of altitude that was given with the weather, as a permanent load."""
    kept, permanent = list(loads), []
    for index, load in enumerate(loads):
        name = load.name or load.preset or f"loads[{index + 1}]"
        if load.preset and not load.name:
            kept[index] = load.replace(name=name)
        if load.has_weather and (altitude := load.change("altitude_change")):
            kept[index] = load.replace(altitude_change=0.0, name=name)
            # Loads of one duration must have one temperature.
            alike = next((other for other in loads if other.duration == _SERVICE_LIFE), load)
            lasting = Load(
                kind="climate",
                altitude_change=altitude,
                duration=_SERVICE_LIFE,
                name=name,
                interlayer_temperature=alike.interlayer_temperature,
            )
            permanent.append(lasting.times(load.factor))
    return (*kept, *permanent)


def altitudes_of_weather(loads: Sequence[Load]) -> dict[int, str]:
    """The name of each permanent change of altitude that belongs to some weather, by the index of its load."""
    weathers = {load.name for load in loads if load.action_category == "climate"}
    return {
        index: load.name
        for index, load in enumerate(loads)
        if load.kind == "climate" and not load.is_scaled and load.name and load.name in weathers
    }


def rival_seasons(loads: Sequence[Load]) -> list[str]:
    """The names of the climate loads that cannot act together: unlike presets, or altitudes of opposite sign."""
    tied, preset = altitudes_of_weather(loads), [load for load in loads if load.preset]
    are_rivals = (
        len({load.preset for load in preset}) > 1 or len({loads[i].altitude_change > 0 for i in tied}) > 1
    )
    names = [*(load.name for load in preset), *tied.values()] if are_rivals else []
    return list(dict.fromkeys(filter(None, names)))


def require_cavities(loads: Sequence[Load], glazing: Glazing) -> None:
    """Raise unless each climate load has the cavities that it is for."""
    count = len(glazing.cavities)
    for number, load in enumerate(loads, start=1):
        if load.kind == "climate" and not count:
            raise InputError(
                "a climate load acts on the gas in a cavity, and the pane has none. Give an insulating unit, such as "
                'layup = "6 / 16 air / 4", or remove the load. Thermal stress in the glass is not modelled.',
                key=f"loads[{number}].kind",
            )
        if len(load.temperature_change) not in (0, 1, count):
            raise InputError(
                f"has {len(load.temperature_change)} values, but the unit has {count} "
                f"{'cavity' if count == 1 else 'cavities'}. Give one for all, or one for each from the front.",
                key=f"loads[{number}].temperature_change",
            )
