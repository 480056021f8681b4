"""Names for edges and holes that come without any."""

from collections.abc import Sequence

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.geometry.surface import CORNER_ANGLE, unit

_SIDES = (("left", 0, np.min), ("right", 0, np.max), ("bottom", 1, np.min), ("top", 1, np.max))


def name_outer_loop(points: Floats, tangents: Floats) -> list[str]:
    """A name for each piece of a closed boundary, given in order.

    `points` is (pieces, 3, dim) for start, middle and end; `tangents` (pieces, 2, dim) for both ends.
    Straight runs on the bounding box are left, right, bottom and top. What lies between them and
    the corners is "edge 1", "edge 2" and so on, anticlockwise from the lower left.
    """
    tangents = unit(tangents)
    cosines = np.sum(np.roll(tangents[:, 1], 1, axis=0) * tangents[:, 0], axis=1)
    starts_at_corner = cosines < np.cos(CORNER_ANGLE)
    extent = np.ptp(points.reshape(-1, points.shape[2]), axis=0)
    lengths = np.linalg.norm(points[:, 2] - points[:, 0], axis=1)
    names = np.full(len(points), "", dtype=object)
    for side, axis, extreme in _SIDES:
        if extent[axis] <= 1e-6 * extent.max():  # A pane that stands across this axis has no such sides.
            continue
        on_side = np.all(abs(points[:, :, axis] - extreme(points[:, :, axis])) < 1e-6 * extent.max(), axis=1)
        for run in _runs(on_side, on_side != np.roll(on_side, 1)):
            has_corners = starts_at_corner[run[0]] or starts_at_corner[(run[-1] + 1) % len(points)]
            # One facet of a polygon that stands for a circle is no side.
            if has_corners or lengths[run].sum() > 0.3 * extent[1 - axis]:
                names[run] = side
    unnamed = names == ""
    runs = _runs(unnamed, starts_at_corner | (unnamed != np.roll(unnamed, 1)))
    from_lower_left = [round(float(points[run[0], 0, :2] @ [1, 1.001]), 9) for run in runs]
    first = int(np.argmin(from_lower_left)) if runs else 0
    for number, run in enumerate(runs[first:] + runs[:first], start=1):
        names[run] = f"edge {number}"
    return list(names)


def _runs(chosen: Bools, starts_run: Bools) -> list[Ints]:
    """The runs of chosen pieces round a loop."""
    starts = np.flatnonzero(starts_run)
    if not len(starts):
        return [np.arange(len(chosen))] if chosen.all() else []
    order = np.roll(np.arange(len(chosen)), -starts[0])
    return [run for run in np.split(order, starts[1:] - starts[0]) if chosen[run[0]]]


def reading_order(centres: Sequence[Floats]) -> list[int]:
    """Indices of holes from the bottom row to the top, and from left to right in each."""
    return sorted(range(len(centres)), key=lambda i: (round(centres[i][1], 4), round(centres[i][0], 4)))
