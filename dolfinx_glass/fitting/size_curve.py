"""S against the load, for every m: what design loads, resamples and plots are read from. Rank-local."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fitting.moments import Moments
from dolfinx_glass.fitting.part_stress import PartStress, hermite_matrix

# Fractions of the span from the threshold to the top, denser where panes break.
_KNOTS = np.exp(-6 * np.linspace(1, 0, 22) ** 1.5)


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """ln S over ln(load − threshold), in which it is nearly straight. It goes on straight at both ends."""

    threshold: float
    """The load at which the stress first exceeds the RCSS."""
    top: float
    """The highest load that was solved."""
    _knots: Floats
    _table: Floats

    @classmethod
    def of(cls, stress: PartStress, rcss: float) -> "SizeCurve":
        """The curve of a stress that exceeds the RCSS at the highest solved load."""
        threshold = (stress.load_for(rcss) or 0.0) if rcss > 0 else 0.0
        excess = _KNOTS * (stress.top - threshold)
        known = Moments.stack(stress.moments(threshold + load, rcss) for load in excess)
        table = np.concatenate([known.log_size, known.growth * excess[:, None]])
        return cls(threshold, stress.top, np.log(excess), table)

    def at(self, loads: ArrayLike) -> Moments:
        """The moments at some loads. Their growth is with respect to ln(load − threshold)."""
        position = np.log(np.maximum(np.atleast_1d(loads) - self.threshold, 1e-30 * self.top))
        within = np.clip(position, self._knots[0], self._knots[-1])
        growth = np.maximum(hermite_matrix(self._knots, within, derivative=True) @ self._table, 1e-9)
        log_size = hermite_matrix(self._knots, within) @ self._table
        return Moments(log_size + (position - within)[:, None] * growth, growth)

    @cached_property
    def _positions(self) -> Floats:
        low, high = self._knots[[0, -1]]
        return np.concatenate([[low - 14], np.linspace(low, high, 800), high + np.array([0.1, 0.3, 1, 5])])

    @cached_property
    def log_sizes(self) -> Floats:
        """ln S at many rising loads."""
        return self.at(self.threshold + np.exp(self._positions)).log_size

    def loads_where(self, log_risks: Floats, targets: ArrayLike) -> Floats:
        """The loads at which ln(risk), given for the rows of `log_sizes`, first reaches the targets."""
        rising = np.maximum.accumulate(log_risks)
        return self.threshold + np.exp(np.interp(np.asarray(targets, dtype=float), rising, self._positions))
