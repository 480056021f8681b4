"""The heat treatment of glass."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from dolfinx_glass import glass_types
from dolfinx_glass.codes.astm_e1300 import EDGE_FINISHES, RCSS
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.units import Quantity, show, to_si

_OTHER_WORDS = {
    "clean-cut": "cut",
    "as-cut": "cut",
    "drilled": "cut",
    "arrised": "seamed",
    "arrissed": "seamed",
}


@dataclass(frozen=True)
class HeatTreatment:
    """The heat treatment of a pane: its type, and its RCSS in Pa with the deviation from pane to pane."""

    type: str = "annealed"
    rcss: float = 0.0
    rcss_std: float = 0.0

    @classmethod
    def of(cls, glass_type: str | None = None, rcss: Quantity = None) -> "HeatTreatment":
        """Glass from its type, its RCSS, or both. The one that is absent follows from the other."""
        if glass_type is not None:
            glass_type = glass_types.glass_type(glass_type)
        if rcss is None:
            return cls(glass_type or "annealed", RCSS[glass_type or "annealed"])
        stress = to_si(rcss, "stress", "rcss")
        if stress < 0:
            raise InputError(
                "the residual compression is given as a positive stress. Drop the sign.", key="rcss"
            )
        if stress > 1e9 or 0 < stress < 1e4:
            raise InputError(
                f'{show(stress, "stress")} is implausible. Check the unit, as in "69 MPa".', key="rcss"
            )
        return cls(glass_type or [name for name, least in RCSS.items() if stress >= least][-1], stress)

    @property
    def credited_type(self) -> str:
        """The type of the glass, or the weaker type that its RCSS stands for if that is too low."""
        # 1 % spares values that were rounded or converted, such as 3500 and 10 000 psi.
        return [name for name, least in RCSS.items() if least <= min(1.01 * self.rcss, RCSS[self.type])][-1]


def edge_finishes(spec: object) -> dict[str, str]:
    """Finishes by "edges", "holes" or the name of one. A single word is the finish of the edges."""
    if spec is None:
        return {}
    finishes = {}
    for place, word in spec.items() if isinstance(spec, Mapping) else [("edges", spec)]:
        finish = re.sub(r"[\s_-]+", "-", str(word).strip().lower())
        finishes[str(place)] = finish = _OTHER_WORDS.get(finish, finish)
        if finish not in EDGE_FINISHES:
            raise InputError(f"{word!r} is not a finish. {suggest(str(word), EDGE_FINISHES)}")
    return finishes
