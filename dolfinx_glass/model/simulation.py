"""The table [simulation]."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.errors import InputError, about, suggest
from dolfinx_glass.model.fields import (
    KEYWORD,
    Duration,
    Number,
    as_keyword,
    in_range,
    needs_units,
    quantity,
    si_value,
)
from dolfinx_glass.model.keys import Key, QuantityKey, default
from dolfinx_glass.model.table import Table
from dolfinx_glass.strength.fatigue import CRACK_SPEED, TOUGHNESS
from dolfinx_glass.strength.populations import Population, density_kind

_POPULATION_KEYS = ("density", "law", "scale", "shape", "on", "crack", "name")
_PLACES = {"surface": "faces", "face": "faces", "edge": "edges", "hole": "holes"}
_PLAUSIBLE_SPEED = in_range(1e-9, 1, 'is implausible. Check the unit: the value for design is "6 mm/s".')
_PLAUSIBLE_TOUGHNESS = in_range(1e5, 1e7, 'is implausible. Check the unit: glass has "0.75 MPa*m^0.5".')
_PLAUSIBLE_FACTOR = in_range(1, 1000, "is the last factor on the loads, and must lie from 1 to 1000.")


def _population(value: Any, info: ValidationInfo) -> Population:
    if isinstance(value, Population):
        return value
    if not isinstance(value, Mapping):
        raise InputError('must be a table such as { density = "2 /cm^2", scale = "8 um", shape = 2.3 }.')
    keys = dict(value)
    for key in keys:
        if key not in _POPULATION_KEYS:
            raise InputError(f"unknown key. {suggest(key, _POPULATION_KEYS)}", key=key)
        if key in ("on", "crack", "name") and not isinstance(keys[key], str):
            raise InputError("must be one name, in quotes.", key=key)
    if "density" not in keys:
        raise InputError(
            'is missing. Give it like "2 /cm^2" on faces, or "1 /mm" on edges and holes.', key="density"
        )
    on = keys.get("on", "faces").strip()
    keys["on"] = _PLACES.get(on.lower(), on.lower()) if needs_units(info) else on
    keys["crack"] = as_keyword(keys.get("crack", "half-penny"))
    for key, kind in (("density", density_kind(keys["on"])), ("scale", "length")):
        with about(key):
            if key in keys:
                keys[key] = si_value(keys[key], kind, info)
    return Population(**keys)


class GrowthOptions(Table):
    """The slow growth of simulated cracks, at the speed v₀ (K/K_Ic)ⁿ.

    Parameters
    ----------
    n : float, optional
        The exponent, by default 16.
    v0 : quantity, optional
        The speed at K_Ic, by default 6 mm/s, the value for design.
    """

    n: Annotated[Number, in_range(4, 60, "must lie from 4 to 60. Glass has about 16.")] = FATIGUE_EXPONENT
    v0: QuantityKey[Annotated[float, quantity("speed"), _PLAUSIBLE_SPEED]] = default(CRACK_SPEED)


class SimulationOptions(Table):
    """What `simulate` reads of a case, as in [simulation].

    Parameters
    ----------
    populations : sequence of Population, optional
        The cracks. Without them, the case's flaws are simulated.
    criterion : {"oblique", "principal-stress", "mixed-mode", "independent-action"}, optional
        When a crack of a population breaks the pane.
    toughness : quantity, optional
        K_Ic, by default 0.75 MPa·√m.
    growth : bool or GrowthOptions, optional
        Whether the cracks of the populations grow under load, and how fast.
    ramp : quantity, optional
        The time in which the loads rise steadily to their stated values. By default they are held.
    up_to : float, optional
        The last factor on the loads.
    """

    populations: Key[
        tuple[Annotated[Population, BeforeValidator(_population)], ...], Sequence[Population]
    ] = default(())
    criterion: Annotated[
        Literal["principal-stress", "oblique", "mixed-mode", "independent-action"], KEYWORD
    ] = "oblique"
    toughness: QuantityKey[Annotated[float, quantity("toughness"), _PLAUSIBLE_TOUGHNESS]] = default(TOUGHNESS)
    growth: Key[GrowthOptions | None, bool] = default(None)
    ramp: QuantityKey[Duration | None] = default(None)
    up_to: Annotated[Number, _PLAUSIBLE_FACTOR] | None = None

    @field_validator("populations", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return [value] if isinstance(value, Mapping | Population) else value

    @field_validator("growth", mode="before")
    @classmethod
    def _switched(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.populations:
            reason = (
                "applies only to populations, and there are none. A flaw model such as (m, k) has its own."
            )
            self._forbid("criterion", "toughness", "growth", reason=reason)
        if len(self.populations) > 20:
            raise InputError("there are more than 20. Merge some.", key="populations")
        return self
