"""The stress that opens the flaws of an edge or hole."""

from weakref import WeakKeyDictionary

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.stress.field import Peak, Region, StressField, peak_of
from dolfinx_glass.stress.tensors import principal_stresses

_SAME_POINT = 1e-9
# Combinations share their first stages, and each check of a code asks for the same edges again.
_ALONG: WeakKeyDictionary[Region, Floats] = WeakKeyDictionary()


def edge_peak(field: StressField, name: str) -> Peak:
    """The largest tension along an edge or hole. Collective.

    On a free edge that is the principal stress. A supported edge also carries the twist and the clamping
    moment of its support, which act on the face beside it, so only the stress along it is taken there.
    """
    region = field[name]
    if not region.supported:
        return field.peak(name)
    if region not in _ALONG:
        _ALONG[region] = _stress_along(region)
    stress, point = peak_of(field.comm, _ALONG[region], region.points)
    return Peak(stress, name, point)


def _stress_along(region: Region) -> Floats:
    """The stress along an edge. Points follow one another in each facet, so the nearer neighbour gives the tangent."""
    largest = principal_stresses(region.stress)[0]
    if len(largest) < 2:
        return largest
    steps = np.diff(region.points, axis=0)
    in_face = steps[:, :2] if region.frames is None else np.einsum("pik,pk->pi", region.frames[1:], steps)
    lengths = np.linalg.norm(steps, axis=1)
    # One arris may end straight above the start of the other.
    lengths[(lengths < _SAME_POINT) | (np.linalg.norm(in_face, axis=1) < 0.01 * lengths)] = np.inf
    steps, lengths = np.pad(steps, ((1, 1), (0, 0))), np.pad(lengths, 1, constant_values=np.inf)
    nearer = np.arange(len(largest)) + (lengths[1:] < lengths[:-1])
    tangents = steps[nearer] / lengths[nearer, None]
    c, s = (tangents[:, :2] if region.frames is None else np.einsum("pik,pk->pi", region.frames, tangents)).T
    xx, yy, xy = region.stress.T
    # Where the points show no direction in the face, the principal stress is on the safe side.
    size = c * c + s * s
    return np.where(size > 0.5, (xx * c * c + yy * s * s + 2 * xy * c * s) / np.maximum(size, 0.5), largest)
