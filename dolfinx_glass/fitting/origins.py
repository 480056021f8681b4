"""Finding a fracture origin among the sample points of a region. Rank-local."""

from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.stress.field import Region


@dataclass(frozen=True, eq=False)
class Spot:
    """The point of a region nearest to an origin, as a weighted mean of its sample points."""

    indices: Ints
    shares: Floats
    distance: float


class Locator:
    """Finds origins in a region. `places` are the (x, y) of its points, in the coordinates of the origins."""

    def __init__(self, region: Region, places: Floats) -> None:
        self._mirrors = [mirror for mirror in region.mirrors if mirror.axis < 2]
        self._places, self._cells = places, region.cells
        self._middle = places.mean(axis=0)
        self._tie = 1e-9 * float(np.ptp(places, axis=0).max())
        if region.cells is not None:
            corners = places[region.cells.T]
            self._low, self._high = corners.min(axis=0).T.copy(), corners.max(axis=0).T.copy()

    def nearest(self, origin: tuple[float, float]) -> list[Spot]:
        """The spots nearest to an origin: one on a face, and one for each arris of an edge or hole."""
        point = np.array(origin)
        for mirror in self._mirrors:
            side = np.sign(self._middle[mirror.axis] - mirror.position)
            point[mirror.axis] = mirror.position + side * abs(point[mirror.axis] - mirror.position)
        if self._cells is None:
            gaps = np.linalg.norm(self._places - point, axis=1)
            closest = np.flatnonzero(gaps <= gaps.min() + self._tie)
            return [Spot(np.array([index]), np.ones(1), float(gaps[index])) for index in closest]
        outside = np.maximum(np.maximum(self._low - point[:, None], point[:, None] - self._high), 0.0)
        to_boxes = np.hypot(*outside)
        bound = np.linalg.norm(self._places[self._cells[np.argmin(to_boxes)]] - point, axis=1).min()
        triangles = self._cells[to_boxes <= bound + self._tie][:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
        shares, gaps = _closest_in_triangles(self._places[triangles] - point)
        # Stress jumps a little between cells. The mean over ties does not depend on their order.
        ties = gaps <= gaps.min() + self._tie
        return [Spot(triangles[ties].ravel(), shares[ties].ravel() / ties.sum(), float(gaps.min()))]


def _closest_in_triangles(corners: Floats) -> tuple[Floats, Floats]:
    """Barycentric coordinates and distance of the point nearest to (0, 0) in each of (n, 3, 2) triangles."""
    following, preceding = np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)
    sides = following - corners
    along = np.clip(-np.sum(corners * sides, axis=2) / np.maximum(np.sum(sides**2, axis=2), 1e-300), 0, 1)
    gaps = np.linalg.norm(corners + along[:, :, None] * sides, axis=2)
    rows, side = np.arange(len(corners)), gaps.argmin(axis=1)
    shares = np.zeros((len(corners), 3))
    shares[rows, side], shares[rows, (side + 1) % 3] = 1 - along[rows, side], along[rows, side]
    areas = following[..., 0] * preceding[..., 1] - following[..., 1] * preceding[..., 0]
    inside = np.all(areas > 0, axis=1) | np.all(areas < 0, axis=1)
    shares[inside] = areas[inside] / areas[inside].sum(axis=1, keepdims=True)
    return shares, np.where(inside, 0.0, gaps.min(axis=1))
