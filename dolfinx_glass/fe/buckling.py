"""A cheap proof of stability: a plate is stable if it stays so under its highest compression, applied everywhere.

Its tangent is the bending stiffness, plus a membrane stiffness that is never negative, plus the work of the membrane
forces on the slopes. Compression of one size in all directions and at every point makes that work the lowest. So one
trial on the flat plate serves every milder state, with any stiffer interlayers, and on any finer mesh.
"""

from collections.abc import Callable

import numpy as np

from dolfinx_glass.arrays import Floats

# The trial's mesh may be coarser, and so a few per cent stiffer in its lowest modes.
_ALLOWANCE = 1.25
# Compression times the square of the pane's narrow side. A square on four edges buckles at 4 in the modes that symmetry
# hides, and at 8 if clamped. Most panes are stable at the first figure. No trial is made past the second.
_FIRST_TRIAL, _HIGHEST_TRIAL = 0.3, 12.0


class CompressionBound:
    """What the trials on one pane have shown. A compression is a stress over E t², with the t of the thinnest ply."""

    def __init__(self, narrow_side: float) -> None:
        self._scale = narrow_side**-2
        self._passed: list[tuple[float, Floats]] = []
        self._failed: list[tuple[float, Floats]] = []

    def covers(self, compression: float, bonds: Floats, is_stable: Callable[[float], bool]) -> bool:
        """Whether a state is surely stable, with these stiffnesses of the interlayers. `is_stable` makes a trial."""
        needed = _ALLOWANCE * compression
        if any(needed <= level and np.all(bonds >= softer) for level, softer in self._passed):
            return True
        for trial in (max(2 * needed, _FIRST_TRIAL * self._scale), 1.2 * needed):
            is_in_vain = any(
                1.5 * trial > level and np.all(bonds <= stiffer) for level, stiffer in self._failed
            )
            if not is_in_vain and trial < _HIGHEST_TRIAL * self._scale:
                if is_stable(trial):
                    self._passed.append((trial, bonds))
                    return True
                self._failed.append((trial, bonds))
        return False
