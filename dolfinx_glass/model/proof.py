"""The table [proof]."""

from typing import Self

from pydantic import ValidationInfo, field_validator, model_validator

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.amounts import Amount, amount_of
from dolfinx_glass.model.fields import Duration, Number, si_value
from dolfinx_glass.model.keys import QuantityKey, default
from dolfinx_glass.model.table import Table


class ProofLoad(Table):
    """A load that the pane is known to have survived, as in [proof]: the case's own, at another size.

    Parameters
    ----------
    value : quantity
        The size of the proof load, where the case has one load that is not permanent.
    load_factor : float
        Or its factor on all such loads.
    duration : quantity
        How long the proof load was held.
    """

    value: QuantityKey[Amount | None] = default(None)
    load_factor: Number | None = None
    duration: QuantityKey[Duration]

    @field_validator("value", mode="before")
    @classmethod
    def _with_its_kind(cls, value: object, info: ValidationInfo) -> Amount:
        if isinstance(value, Amount):
            return value
        if not isinstance(value, str) and not hasattr(value, "magnitude"):
            return Amount(si_value(value, "pressure", info))  # The case gives it the kind of its load.
        return amount_of(value, ("pressure", "force", "force per length", "length"), info)

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.value is None) == (self.load_factor is None):
            raise InputError('give either the proof load, such as "4 kPa", or its load_factor.', key="value")
        return self
