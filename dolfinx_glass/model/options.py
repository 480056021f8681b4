"""The tables [design] and [analysis]."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from dolfinx_glass.codes.as1288 import STABILITY_MARGIN
from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.deflection import DeflectionLimit
from dolfinx_glass.model.fields import KEYWORD, Duration, Number, Size, as_list, needs_units
from dolfinx_glass.model.keys import Key, QuantityKey, QuantityLike, default
from dolfinx_glass.model.table import Table


class Design(Table):
    """The limits that the verdict holds a pane against, as in [design].

    Parameters
    ----------
    probability : float, optional
        The highest probability of breakage, at which the load resistance is taken. By default 0.008.
    stability_margin : float, optional
        The factor on all loads under which the pane must still be stable. By default 1.7. In a table of
        requirements, the value is this margin, and the limit is the margin that the pane has.
    deflection_limit : quantity, str or a sequence of them, optional
        A length, a ratio such as "L/175", or several, of which the least holds.
    span : quantity, optional
        The L of such a ratio. By default it is the shortest span between opposite supported edges of a
        rectangle, the overhang of a cantilever, or the diameter of a disc.
    """

    probability: Number = DESIGN_PROBABILITY
    stability_margin: Annotated[Number, Field(ge=1, le=10)] = STABILITY_MARGIN
    deflection_limit: Key[DeflectionLimit | None, QuantityLike | Sequence[QuantityLike]] = default(None)
    span: QuantityKey[Size | None] = default(None)

    @field_validator("deflection_limit", mode="plain")
    @classmethod
    def _lengths_and_ratios(cls, limits: Any, info: ValidationInfo) -> DeflectionLimit:
        for limit in as_list(limits):
            if needs_units(info) and not isinstance(limit, str):
                raise InputError(f'{limit!r} has no unit. Write it like "19 mm" or "L/175".')
        return DeflectionLimit.of(limits)

    @model_validator(mode="after")
    def _is_a_probability(self) -> Self:
        if not 0 < self.probability < 1:
            raise InputError("must lie between 0 and 1. For 8 in 1000, write 0.008.", key="probability")
        return self


class AnalysisOptions(Table):
    """How a case is solved, as in [analysis].

    Parameters
    ----------
    tolerance : float, optional
        The relative error of the risk at which refinement stops. By default 0.02.
    refinement : int, optional
        By how many steps the first mesh is finer than usual, by default none. Each step makes a generated mesh
        1.5 times as fine, and your own mesh twice as fine.
    theory : {"auto", "plate", "shell"}, optional
        "auto", the default, takes the plate for flat panes up to a slope of 0.25 rad.
    symmetry : bool, optional
        Whether a half or a quarter is solved where the case allows it, as it is by default.
    interlayer : {"secant", "viscoelastic"}, optional
        Whether a laminate's interlayers take one modulus for each load, as by default, or are followed in time.
        A quarter of the default tolerance then halves the steps, and a change of temperature between loads
        needs a Prony series with a `shift`, as the built-in PVB has.
    damping : float, optional
        For an impact or a dynamic load, the share of critical damping in the first mode, by default none. The
        damping is in proportion to the mass.
    time_step, end_time : quantity, optional
        For such a load, in place of the automatic ones. The error of a given step is estimated from a run with
        twice the step. A run may have 5000 steps.
    """

    tolerance: Annotated[Number, Field(ge=1e-5, le=0.5)] = 0.02
    refinement: Annotated[int, Field(strict=True, ge=0, le=8)] = 0
    theory: Annotated[Literal["auto", "plate", "shell"], KEYWORD] = "auto"
    symmetry: bool = True
    interlayer: Annotated[Literal["secant", "viscoelastic"], KEYWORD] = "secant"
    damping: Annotated[Number, Field(ge=0, le=0.5)] = 0.0
    time_step: QuantityKey[Duration | None] = default(None)
    end_time: QuantityKey[Duration | None] = default(None)
