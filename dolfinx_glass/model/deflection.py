"""Limits on the deflection: lengths, and ratios of the span such as L/175."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from dolfinx_glass.errors import InputError
from dolfinx_glass.units import Quantity, positive_si, show

_RATIO = re.compile(r"(?:l|span|1)\s*[/:]\s*(\d+(?:\.\d+)?)", re.IGNORECASE)
_RATIOS, _LENGTHS = (10, 5000), (1e-5, 0.5)


@dataclass(frozen=True)
class DeflectionLimit:
    """The least of some lengths, and of the span over some numbers."""

    lengths: tuple[float, ...] = ()
    ratios: tuple[float, ...] = ()

    @classmethod
    def of(cls, limits: Quantity | Sequence[Quantity]) -> "DeflectionLimit":
        if isinstance(limits, DeflectionLimit):
            return limits
        listed = [] if limits is None else limits if isinstance(limits, list | tuple) else [limits]
        lengths, ratios = [], []
        for limit in listed:
            if ratio := ratio_in(limit):
                if not _RATIOS[0] <= ratio <= _RATIOS[1]:
                    raise InputError(f"{limit!r} is implausible. Write it like L/175.")
                ratios.append(ratio)
                continue
            try:
                lengths.append(positive_si(limit, "length", "deflection limit"))
            except InputError:
                raise InputError(
                    f'{limit!r} is neither a length above zero, such as "19 mm", nor a ratio such as L/175.'
                ) from None
            if not _LENGTHS[0] <= lengths[-1] <= _LENGTHS[1]:
                raise InputError(f"{show(lengths[-1], 'length')} is implausible. Check the unit.")
        return cls(tuple(lengths), tuple(ratios))


def ratio_in(limit: object) -> float | None:
    """The 175 of "L/175"; None for anything else."""
    match = _RATIO.fullmatch(limit.strip()) if isinstance(limit, str) else None
    return float(match[1]) if match else None
