"""All sample points of a pane, on every rank, in an order that does not depend on the partition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.stress.field import Region, StressField

_MOST_STRESSES = 100_000_000


@dataclass(frozen=True, eq=False)
class Sites:
    """The points of all regions, numbered through, with the stresses that a loading is made of."""

    regions: tuple[Region, ...]
    stresses: Floats
    """(field, component, site)."""

    @classmethod
    def of(cls, fields: Sequence[StressField]) -> "Sites":
        """The sites of fields that share their points. Collective."""
        comm, whole = fields[0].comm, fields[0].gathered()
        starts = np.cumsum([0] + [len(region.weights) for region in whole])
        if len(fields) * starts[-1] > _MOST_STRESSES:
            raise InputError(
                f"{len(fields)} fields of {starts[-1]} points are past the limit of {_MOST_STRESSES:.0e} stresses that "
                "a simulation holds. Give fewer steps, or a coarser mesh."
            )
        stresses, regions = np.empty((len(fields), 3, starts[-1])), []
        for index, region in enumerate(whole):
            local = np.stack([field.regions[index].stress.T for field in fields])
            stress = local if comm.size == 1 else np.concatenate(comm.allgather(local), axis=2)
            order = _canonical_order(region.points, stress)
            stresses[:, :, starts[index] : starts[index + 1]] = stress[:, :, order]
            cells = None if region.cells is None else np.argsort(order)[region.cells]
            regions.append(replace(region.taken(order), cells=cells))
        return cls(tuple(regions), stresses)

    @cached_property
    def starts(self) -> Ints:
        """The first site of each region, and the number of sites."""
        return np.cumsum([0] + [len(region.weights) for region in self.regions])

    @cached_property
    def weights(self) -> Floats:
        return np.concatenate([region.weights for region in self.regions])

    def region_of(self, sites: Ints) -> Ints:
        return np.searchsorted(self.starts, sites, side="right") - 1

    def scatter(self, sites: Ints, angles: Floats, uniforms: Floats) -> tuple[Floats, Floats]:
        """Positions and angles of flaws: around their sites, in any mirror image. Takes (4, n) uniforms."""
        positions, angles, regions = np.empty((len(sites), 3)), angles.copy(), self.region_of(sites)
        for index in np.unique(regions):
            region, chosen = self.regions[index], np.flatnonzero(regions == index)
            local = sites[chosen] - self.starts[index]
            points = (
                region.points[local] if region.cells is None else _around(region, local, uniforms[:3, chosen])
            )
            image = (uniforms[3, chosen] * 2 ** len(region.mirrors)).astype(np.intp)
            for bit, mirror in enumerate(region.mirrors):
                flipped = (image >> bit) % 2 == 1
                points[flipped, mirror.axis] = 2 * mirror.position - points[flipped, mirror.axis]
                angles[chosen[flipped]] = -angles[chosen[flipped]] % np.pi
            positions[chosen] = points
        return positions, angles


def _canonical_order(points: Floats, stress: Floats) -> Ints:
    """The order of the points: by position, and by stress where the cells that meet in a point disagree on it."""
    # The shift keeps round coordinates away from where rounding could go either way.
    position = np.round(points + 1e-9 / 3, 8)
    return np.lexsort([np.array([1.0, 0.61, 0.37]) @ stress.sum(axis=0), *position.T[::-1]])


def _around(region: Region, local: Ints, uniforms: Floats) -> Floats:
    """A position in the nearest quarter of one of the quadrilaterals that meet in each point."""
    assert region.cells is not None
    corner, ahead, opposite, behind = (np.roll(region.cells, -turn, axis=1).ravel() for turn in range(4))
    order = np.argsort(corner * len(region.points) + opposite)
    corners = np.stack([corner, np.minimum(ahead, behind), np.maximum(ahead, behind), opposite])[:, order]
    first, last = (
        np.searchsorted(corners[0], np.arange(len(region.points) + 1))[local + end] for end in (0, 1)
    )
    is_meshed = last > first
    chosen = np.where(is_meshed, first + (uniforms[0] * (last - first)).astype(np.intp), 0)
    here, along, across, far = region.points[np.where(is_meshed, corners[:, chosen], local)]
    s, t = uniforms[1:, :, None] / 2
    return here + s * (along - here) + t * (across - here) + s * t * (far - along - across + here)
