"""The table [uncertainty]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.fields import KEYWORD, Size
from dolfinx_glass.model.keys import QuantityKey, default
from dolfinx_glass.model.table import Table


class UncertaintyOptions(Table):
    """What `check` and `size` do with the uncertainty of a probability, as in [uncertainty].

    Parameters
    ----------
    aim : {"estimate", "predictive", "upper-bound"}, optional
        The probability that the verdict holds against the design value: the best estimate, as by default; the
        mean over all that is uncertain; or the upper end of the 95 % interval.
    thickness_tolerance : quantity, optional
        Panes are spread evenly within this much of their thickness, either way. A nominal thickness stands for
        the thinnest of them. It enters the predictive probability.
    panes : int, optional
        The number of such panes under this load, of which the breakages are counted.
    batches : int, optional
        From how many batches of a population they come. By default they share one.
    sensitivity : bool, optional
        True gives the table of sensitivities whole, with the rows that need a solve. False leaves it out. By
        default it has the other rows, wherever something is uncertain.
    """

    aim: Annotated[Literal["estimate", "predictive", "upper-bound"], KEYWORD] = "estimate"
    thickness_tolerance: QuantityKey[Size | None] = default(None)
    panes: Annotated[int, Field(strict=True, ge=1, le=1_000_000)] | None = None
    batches: Annotated[int, Field(strict=True, ge=1, le=200)] = 1
    sensitivity: bool | None = None

    @model_validator(mode="after")
    def _batches_have_panes(self) -> Self:
        if self.batches > (self.panes or 1):
            raise InputError("needs at least as many `panes`. Give their number.", key="batches")
        return self
