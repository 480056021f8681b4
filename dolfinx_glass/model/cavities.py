"""What a case says of an insulating unit beside its layers: the table [seal], and the changes of the climate."""

import re
from typing import Annotated

from pydantic import BeforeValidator, ValidationInfo

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.fields import InSI, as_list, quantity
from dolfinx_glass.model.keys import QuantityKey, default
from dolfinx_glass.model.table import Table
from dolfinx_glass.units import show

_ABSOLUTE = re.compile(
    r"(?<![Δ_])(?:[°º]\s*|deg(?:rees?)?[ _]?|(?<=[\d ]))(?:c|f|celsius|fahrenheit)\.?\s*$|[℃℉]", re.I
)
_CHANGES = {
    "temperature change": (100.0, "an absolute temperature", '"20 K" or "36 delta_degF"'),
    "pressure": (30e3, "an absolute pressure", '"-2 kPa"'),
    "altitude": (5000.0, "a slip in the unit", '"600 m"'),
}


class _Change(InSI):
    """Converts a change since sealing, and refuses what looks like the value itself."""

    def __call__(self, value: object, info: ValidationInfo) -> float:
        largest, slip, example = _CHANGES[self.kind]
        advice = f"Give the change since the unit was sealed, like {example}."
        if self.kind == "temperature change" and isinstance(value, str) and _ABSOLUTE.search(value):
            raise InputError(f"{value!r} is an absolute temperature. {advice}")
        change = super().__call__(value, info)
        if abs(change) > largest:
            shown = show(change, self.kind)
            raise InputError(f"{shown} is implausible for a change, and looks like {slip}. {advice}")
        return change


def _for_each_cavity(value: object) -> object:
    if not as_list(value):
        raise InputError("is empty. Give one change for all cavities, or one for each.")
    return as_list(value)


TemperatureChanges = Annotated[
    tuple[Annotated[float, BeforeValidator(_Change("temperature change", False))], ...],
    BeforeValidator(_for_each_cavity),
]
PressureChange = Annotated[float, BeforeValidator(_Change("pressure", False))]
AltitudeChange = Annotated[float, BeforeValidator(_Change("altitude", False))]


class Seal(Table):
    """The spacers and seals of an insulating unit, as in [seal]. They run along every edge.

    Parameters
    ----------
    stiffness : quantity, optional
        The force per length that opens one by a unit of length, such as "1 N/mm^2". By default they are rigid.
    holes : bool, optional
        Whether a ring seals every hole. By default only the holes with a support have one.
    """

    stiffness: QuantityKey[Annotated[float, quantity("stiffness per length")] | None] = default(None)
    holes: bool = False
