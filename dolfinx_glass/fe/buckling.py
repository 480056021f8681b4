"""A plate is surely stable while its membrane is nowhere compressed by more than it stands everywhere at once.

Its tangent is the bending stiffness, plus a membrane stiffness that is never negative, plus the work of the membrane
forces on the slopes. Compression of one size in all directions and at every point makes that work the lowest. So one
trial on the flat plate serves every milder state, with any stiffer interlayers, and on any finer mesh.
"""

from collections.abc import Callable

import numpy as np

from dolfinx_glass.arrays import Floats

# The trial's mesh may be coarser, and so a few per cent stiffer in its lowest modes.
_ALLOWANCE = 1.25
# Compression times the square of the pane's narrow side. A square on four edges stands 4 in its hidden modes, and one
# with clamped edges 8. Most panes stand the first figure, which is tried at once. No trial is made past the second.
_USUAL, _HOPELESS = 0.3, 12.0


class CompressionBound:
    """What the trials on one pane have shown. A compression is a stress over E t², with the t of the thinnest ply."""

    def __init__(self, narrow_side: float) -> None:
        self._scale = narrow_side**-2
        self._stood: list[tuple[float, Floats]] = []
        self._failed: list[tuple[float, Floats]] = []

    def covers(self, compression: float, bonds: Floats, stands: Callable[[float], bool]) -> bool:
        """Whether a state is surely stable, with these stiffnesses of the interlayers. `stands` makes a trial."""
        needed = _ALLOWANCE * compression
        if any(needed <= level and np.all(bonds >= softer) for level, softer in self._stood):
            return True
        for trial in (max(2 * needed, _USUAL * self._scale), 1.2 * needed):
            is_in_vain = any(1.5 * trial > level and np.all(bonds <= then) for level, then in self._failed)
            if not is_in_vain and trial < _HOPELESS * self._scale:
                if stands(trial):
                    self._stood.append((trial, bonds))
                    return True
                self._failed.append((trial, bonds))
        return False
