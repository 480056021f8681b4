"""The history: a stress field over time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.parallel import Comm
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.matching import matched
from dolfinx_glass.units import Quantity, to_si

type State = tuple[Floats, float]
"""Stress (n, 3) at some points, and the seconds for which it acts."""

# Ten points integrate the 16th power of a ramp exactly. Where only its tip passes an RCSS, it takes more.
_POINTS_PER_RAMP, _POINTS_FOR_A_TIP = 10, 28


@cache
def lobatto_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss–Lobatto points and weights on [0, 1]."""
    legendre = np.polynomial.Legendre.basis(count - 1)
    points = np.concatenate([[-1.0], np.sort(legendre.deriv().roots().real), [1.0]])
    return (points + 1) / 2, 1 / (count * (count - 1) * legendre(points) ** 2)


@dataclass(frozen=True, eq=False)
class History:
    """Fields at given times (s), with stress linear in between. A repeated time is a jump.

    Making one is collective. Its fields are checked to match, and each gets the notices of all.

    Parameters
    ----------
    times : ndarray
        In seconds, in rising order.
    fields : tuple of StressField
        The stress at each time. All fields share their points.
    survived : History, optional
        What the glass is known to have come through before, such as a proof load.
    """

    times: Floats
    fields: tuple[StressField, ...]
    survived: "History | None" = None

    def __post_init__(self) -> None:
        if len(self.times) != len(self.fields):
            raise InputError("A history needs one stress field for each time.")
        if len(self.times) < 2 or not np.all(np.diff(self.times) >= 0) or not self.duration > 0:
            raise InputError("A history needs at least two different times, in rising order.")
        proof = self.survived
        same = matched(
            [*self.fields, *(proof.fields if proof else ())],
            "A history, with what it survived," if proof else "A history",
        )
        object.__setattr__(self, "fields", tuple(same[field] for field in self.fields))
        if proof and any(same[field] is not field for field in proof.fields):
            object.__setattr__(self, "survived", replace(proof, fields=tuple(same[f] for f in proof.fields)))

    def __repr__(self) -> str:
        return f"<History of {len(self.times)} times over {self.duration:g} s, of {self.fields[0]!r}>"

    @classmethod
    def held(
        cls,
        fields: Sequence[StressField],
        durations: Sequence[Quantity],
        *,
        survived: "History | None" = None,
    ) -> "History":
        """A history of each field in turn, constant for its duration: seconds, or a text such as "3 s"."""
        seconds = [to_si(time, "time", "duration") if isinstance(time, str) else time for time in durations]
        ends = np.cumsum([0.0, *seconds])
        return cls(np.repeat(ends, 2)[1:-1], tuple(field for field in fields for _ in range(2)), survived)

    @property
    def comm(self) -> Comm:
        return self.fields[0].comm

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def distinct_fields(self) -> tuple[StressField, ...]:
        """The fields, each once."""
        return tuple(dict.fromkeys(self.fields))

    def gathered(self) -> "History":
        """A copy of all ranks' points on each, as a history of that rank alone. Collective."""
        whole = {field: field.gathered() for field in self.distinct_fields}
        fields = tuple(whole[field] for field in self.fields)
        return History(self.times, fields, survived=self.survived.gathered() if self.survived else None)

    def states(self, region: int, points: slice = slice(None), *, has_rcss: bool = False) -> Iterator[State]:
        """A quadrature in time, in order, for some points of the region with this index. Rank-local."""
        count = _POINTS_FOR_A_TIP if has_rcss else _POINTS_PER_RAMP
        for (start, end), (before, after) in zip(pairwise(self.times), pairwise(self.fields), strict=True):
            if end == start:
                continue
            first = before.regions[region].stress[points]
            if before is after:
                yield first, end - start
                continue
            change = after.regions[region].stress[points] - first
            for fraction, weight in zip(*lobatto_rule(count), strict=True):
                yield first + fraction * change, weight * (end - start)
