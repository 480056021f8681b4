"""The stress on the part of a specimen whose flaws are fitted, at any load. All rank-local."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.fitting.moments import Moments, moments_of
from dolfinx_glass.strength.directions import FLAW_ANGLES, raise_to
from dolfinx_glass.stress.field import Region, RegionKind
from dolfinx_glass.stress.response import Response, hermite_weights
from dolfinx_glass.stress.similarity import Similarity
from dolfinx_glass.stress.tensors import mohr_circle, normal_stresses, principal_stresses

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(14)


def hermite_matrix(knots: Floats, at: ArrayLike, *, derivative: bool = False) -> Floats:
    """(len(at), 2 len(knots)) weights of the values at the knots, followed by those of the slopes."""
    at = np.atleast_1d(np.asarray(at, dtype=float))
    first = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    weights = hermite_weights(knots[first], knots[first + 1], at, derivative=derivative)  # type: ignore[arg-type]
    matrix = np.zeros((len(at), 2 * len(knots)))
    matrix[np.arange(len(at)), first + np.array([[0], [1], [len(knots)], [len(knots) + 1]])] = weights
    return matrix


@dataclass(frozen=True, eq=False)
class PartStress:
    """The faces, the edges or the holes of one response, with their points in one array."""

    regions: tuple[Region, ...]
    loads: Floats
    """The solved loads, in SI."""
    table: Floats
    """(2 len(loads), points, 3) the stress at each solved load, then its derivative at each."""
    weights: Floats
    similarity: Similarity = field(default_factory=Similarity)
    """The scaling from the solved pane to a specimen of another thickness."""

    @classmethod
    def of(cls, response: Response, kind: RegionKind, load: float) -> "PartStress":
        """The part's stress from a response that this rank holds whole, in which level 1 is `load`."""
        chosen = [index for index, region in enumerate(response.fields[0]) if region.kind == kind]
        table = np.array(
            [
                np.concatenate([solved.regions[index].stress for index in chosen])
                for solved in (*response.fields, *response.rates)
            ]
        )
        table[len(response.fields) :] /= load
        regions = tuple(response.fields[0].regions[index] for index in chosen)
        return cls(regions, response.levels * load, table, np.concatenate([r.weights for r in regions]))

    @property
    def is_surface(self) -> bool:
        return self.regions[0].kind == "surface"

    @property
    def top(self) -> float:
        """The highest load that was solved."""
        return float(self.loads[-1] * self.similarity.pressure)

    def at(self, loads: ArrayLike, *, derivative: bool = False) -> Floats:
        """(loads, points, 3) stress, or its derivative with respect to the load."""
        solved = np.divide(loads, self.similarity.pressure)
        factor = self.similarity.stress / (self.similarity.pressure if derivative else 1.0)
        flat, count = self.table.reshape(len(self.table), -1), len(self.loads)
        if solved.ndim:
            matrix = hermite_matrix(self.loads, solved, derivative=derivative)
            return (matrix * factor @ flat).reshape(len(matrix), -1, 3)
        # One load needs only four rows of the table.
        first = min(max(int(self.loads.searchsorted(solved)) - 1, 0), count - 2)
        start, end = self.loads[first : first + 2].tolist()
        weights = np.multiply(hermite_weights(start, end, float(solved), derivative=derivative), factor)
        values, slopes = flat[first : first + 2], flat[count + first : count + first + 2]
        return (weights[:2] @ values + weights[2:] @ slopes).reshape(1, -1, 3)

    def largest(self, loads: ArrayLike) -> Floats:
        """The largest principal stress on the part at each load."""
        return principal_stresses(self.at(loads))[0].max(axis=1)

    def point(self, indices: Ints, shares: Floats) -> "PartStress":
        """The stress at one point, as a weighted mean of sample points."""
        return replace(self, table=(shares @ self.table[:, indices])[:, None], weights=np.ones(1))

    def peak(self, load: float) -> "PartStress":
        """The point with the largest principal stress at this load."""
        index = np.argmax(principal_stresses(self.at(load)[0])[0])
        return self.point(np.array([index]), np.ones(1))

    def load_for(self, stress: float, *, near: float = 0.0) -> float | None:
        """A load at which the largest stress rises through this value: the nearest, if there are several."""
        loads = np.linspace(0, self.top, 257 if len(self.weights) == 1 else 9)
        excess = self.largest(loads) - stress
        rises = np.flatnonzero((excess[:-1] <= 0) & (excess[1:] >= 0) & (excess[1:] > excess[:-1]))
        if not len(rises):
            return None
        first = rises[np.argmin(abs(loads[rises] - near))]
        (low, high), (below, above) = loads[first : first + 2], excess[first : first + 2]
        for _ in range(30):
            load = low + (high - low) * below / (below - above)
            miss = self.largest(load)[0] - stress
            if abs(miss) <= 1e-8 * abs(stress):
                break
            low, below, high, above = (load, miss, high, above) if miss < 0 else (low, below, load, miss)
        return float(load)

    def moments(self, load: float, rcss: float) -> Moments:
        """S under a constant load, with its exact derivative with respect to that load."""
        stress, rate = self.at(load)[0], self.at(load, derivative=True)[0]
        centre, radius = mohr_circle(stress)
        tensile = (centre + radius > rcss) & (self.weights > 0)
        stress, rate, radius, weights = stress[tensile], rate[tensile], radius[tensile], self.weights[tensile]
        major = centre[tensile] + radius - rcss
        turning = (stress[:, 0] - stress[:, 1]) * (rate[:, 0] - rate[:, 1]) / 4 + stress[:, 2] * rate[:, 2]
        radius_rate = turning / np.maximum(radius, 1e-300)
        major_rate = (rate[:, 0] + rate[:, 1]) / 2 + radius_rate
        if not self.is_surface:
            return moments_of(major, major_rate, weights)
        # Beason's biaxial integral, over the angles from σ₁ at which a flaw is open.
        last = np.arcsin(np.sqrt(major / np.maximum(2 * radius, major)))
        # The sine is several times faster in single precision, and its error is far below that of the bins.
        drop = np.sin(np.outer((_GAUSS_POINTS + 1) / 2, last), dtype=np.float32).astype(float)
        drop *= drop
        shares = np.outer(_GAUSS_WEIGHTS / np.pi, weights * last)
        return moments_of(abs(major - drop * (2 * radius)), major_rate - drop * (2 * radius_rate), shares)

    def history_moments(self, loads: Floats, shares: Floats, last: float, rcss: float) -> Moments:
        """S after loads that each act for a share of the reference duration, and its growth under `last`.

        Every flaw direction at every point gathers its own damage. Growth is per reference duration.
        """
        stresses = self.at(np.append(loads, last))
        tensile = (principal_stresses(stresses)[0].max(axis=0) > rcss) & (self.weights > 0)
        angles, nets = FLAW_ANGLES[::2], stresses[:, tensile] - [rcss, rcss, 0.0]
        projection = normal_stresses(np.eye(3), angles)

        def damage_rate(net: Floats) -> Floats:
            across = net @ projection if self.is_surface else principal_stresses(net)[0][..., None]
            return raise_to(np.maximum(across, 0.0, out=across), FATIGUE_EXPONENT)

        # Blocks of points stay in the processor's cache.
        blocks = np.array_split(nets[:-1], 1 + nets.shape[1] // 100, axis=1)
        damage = np.concatenate([np.tensordot(shares, damage_rate(block), 1) for block in blocks])
        equivalent = damage ** (1 / FATIGUE_EXPONENT)
        # A site that only the last instant opens has a tiny damage; the floor keeps its growth finite.
        floor = 1e-30 * np.max(damage, initial=1.0)
        rate = equivalent * (damage_rate(nets[-1]) / (FATIGUE_EXPONENT * (damage + floor)))
        weights = np.broadcast_to(self.weights[tensile, None] / equivalent.shape[1], equivalent.shape)
        return moments_of(equivalent, rate, weights)
