"""Newton's method, which keeps a factorisation for as long as it converges quickly."""

from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.parallel import Comm, total

if TYPE_CHECKING:
    from dolfinx_glass.fe.equations import Equations

_TOLERANCE = 1e-8
_MOST_ITERATIONS = 40


class _Acceleration:
    """Anderson's method: the iterations with one factorisation, combined to leave the least residual energy."""

    def __init__(self, comm: Comm) -> None:
        self._comm = comm
        self._iterations: list[tuple[Floats, Floats, Floats]] = []

    def next_unknowns(self, unknowns: Floats, residual: Floats, change: Floats) -> Floats:
        corrected = unknowns + change
        self._iterations.append((corrected, residual, change[: len(residual)]))
        if len(self._iterations) == 1:
            return corrected
        moves, residuals, changes = (np.diff(parts, axis=0) for parts in zip(*self._iterations, strict=True))
        products = total(self._comm, changes @ np.vstack([residuals, residual]).T)
        scales = np.sqrt(abs(products.diagonal())) + 1e-150
        scaled = products / scales[:, None]
        weights = np.linalg.lstsq(scaled[:, :-1] / scales, scaled[:, -1], rcond=1e-10)[0] / scales
        return corrected - weights @ moves


def _is_slow(sizes: list[float]) -> bool:
    """Whether a new factorisation, which costs about ten iterations, will be quicker."""
    # The first correction is of the membrane, and the second, of the deflection, is often the larger.
    has_grown = len(sizes) > 2 and sizes[-1] > max(sizes[-3:-1])
    return sizes[-1] > _TOLERANCE and (has_grown or (len(sizes) > 4 and sizes[-1] > 0.1 * sizes[-4]))


def find_equilibrium(
    equations: "Equations", unknowns: Floats, factors: Floats, scale: float, *, keeps_factorisation: bool
) -> Floats | None:
    """The equilibrium near `unknowns`, to a small part of `scale`; None if none is found. Collective.

    With `keeps_factorisation` it starts with the last one, which must be of these equations at a state close by.
    """
    if not keeps_factorisation and equations.factorise(unknowns, factors) is None:
        return None
    is_inherited, previous = keeps_factorisation, np.inf
    factorisation, acceleration = equations.tangent.factorisation, _Acceleration(equations.comm)
    sizes: list[float] = []
    for _ in range(_MOST_ITERATIONS):
        residual = equations.residual(unknowns, factors)
        change = equations.step(unknowns, factors, residual)
        size = np.inf if change is None else equations.norm(change) / scale
        if _is_slow([*sizes, size]) or (not size < 1 and (sizes or is_inherited)):
            if equations.factorise(unknowns, factors) is None:
                return None
            residual = equations.residual(unknowns, factors)  # The active set may be another one now.
            change, is_inherited = equations.step(unknowns, factors, residual), False
            size, sizes = np.inf if change is None else equations.norm(change) / scale, []
        if change is None or not size < 1:
            return None
        # In very thin panes rounding stops the corrections from shrinking a little earlier.
        if size < _TOLERANCE or (previous / 2 < size < 30 * _TOLERANCE and not is_inherited):
            return unknowns + change
        if equations.tangent.factorisation is factorisation:
            unknowns = acceleration.next_unknowns(unknowns, residual, change)
        else:
            factorisation, acceleration = equations.tangent.factorisation, _Acceleration(equations.comm)
            unknowns = unknowns + change
        previous = size
        sizes.append(size)
    return None
