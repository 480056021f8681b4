"""Surface cells, and sample points on them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.geometry.surface import unit
from dolfinx_glass.readers.stresses.shapes import reference_nodes, shape_functions

_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@dataclass(frozen=True, eq=False)
class Facets:
    """Shell cells, or facets of solids, of one shape."""

    corners: int
    nodes: Ints
    slots: Ints
    sense: Floats
    """The sign, ±1, that turns the normal of each facet to the side that is meant."""

    def __len__(self) -> int:
        return len(self.nodes)

    def taken(self, chosen: Bools | Ints) -> "Facets":
        return Facets(self.corners, self.nodes[chosen], self.slots[chosen], self.sense[chosen])

    def reversed(self) -> "Facets":
        return replace(self, sense=-self.sense)

    def away_from(self, inside: Floats, points: Floats) -> "Facets":
        """The facets with each normal pointing away from a point within the facet's cell."""
        is_inward = dot(self.area_vectors(points), self.centres(points) - inside) < 0
        return replace(self, sense=np.where(is_inward, -self.sense, self.sense))

    @property
    def sides(self) -> Ints:
        """(facets, corners, 2) the nodes at the ends of each side."""
        vertices = self.nodes[:, : self.corners]
        return np.stack([vertices, np.roll(vertices, -1, axis=1)], axis=2)

    def area_vectors(self, points: Floats) -> Floats:
        """Normal times area, from the corners alone."""
        a, b, c, d = (points[self.nodes[:, index]] for index in (0, 1, 2, self.corners - 1))
        return self.sense[:, None] * np.cross(c - a, d - b) / 2

    def centres(self, points: Floats) -> Floats:
        return points[self.nodes[:, : self.corners]].mean(axis=1)


def surface_frames(normals: Floats) -> Floats:
    """(n, 2, 3) axes in a surface as Abaqus has them: along global x, or along z within 0.1° of its normal."""
    reference = np.where(abs(normals[:, :1]) < np.cos(np.radians(0.1)), [1.0, 0, 0], [0, 0, 1.0])
    first = unit(reference - normals * dot(reference, normals)[:, None])
    return np.stack([first, np.cross(normals, first)], axis=1)


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...k,...k->...", first, second)


def traction(stress: Floats, directions: Floats) -> Floats:
    """Tensors of six components times vectors."""
    return np.stack([dot(stress[:, row], directions) for row in _MATRIX], axis=1)


def in_axes(stress: Floats, x_axes: Floats, y_axes: Floats) -> Floats:
    """The components (xx, yy, xy) of tensors in space, each in its own two axes."""
    on_x, on_y = traction(stress, x_axes), traction(stress, y_axes)
    return np.column_stack([dot(on_x, x_axes), dot(on_y, y_axes), dot(on_x, y_axes)])


class FacetProbe:
    """Sample points at the same reference positions on each of some facets, listed facet by facet."""

    def __init__(self, facets: Facets, local: Floats, points: Floats) -> None:
        self.facets, self._local, self._points = facets, local, points
        self._shape = shape_functions(facets.corners, facets.nodes.shape[1], local)
        self.positions = self.at_points(points)
        self.normals, self.stretch = self._normals(points)

    @classmethod
    def at_centres(cls, facets: Facets, points: Floats) -> "FacetProbe":
        return cls(facets, reference_nodes(facets.corners, 1), points)

    def at_points(self, nodal: Floats) -> Floats:
        return (self._shape[0] @ nodal[self.facets.nodes]).reshape(-1, nodal.shape[1])

    def along(self, direction: Floats) -> Floats:
        """The derivative of position along a direction of the reference cell."""
        return (np.tensordot(direction, self._shape[1:], 1) @ self._points[self.facets.nodes]).reshape(-1, 3)

    def gradient(self, nodal: Floats) -> Floats:
        """(points, 2, components) derivatives of nodal values along the two axes of `frames`."""
        tangents, slopes = (
            np.stack(
                [
                    (derivative @ values[self.facets.nodes]).reshape(len(self.positions), -1)
                    for derivative in self._shape[1:]
                ],
                axis=1,
            )
            for values in (self._points, nodal)
        )
        (a, b), (c, d) = (tangents @ self.frames.swapaxes(1, 2)).transpose(1, 2, 0)[..., None]
        first, second = slopes[:, 0], slopes[:, 1]
        determinant = np.where(a * d == b * c, np.inf, a * d - b * c)
        return np.stack([d * first - b * second, a * second - c * first], axis=1) / determinant[:, None]

    def _normals(self, points: Floats) -> tuple[Floats, Floats]:
        nodes = points[self.facets.nodes]
        vectors = np.cross(self._shape[1] @ nodes, self._shape[2] @ nodes) * self.facets.sense[:, None, None]
        stretch = np.sqrt(dot(vectors, vectors))
        # A collapsed corner has no normal of its own.
        facet, point = np.nonzero(stretch <= 1e-6 * stretch.max(axis=1, keepdims=True))
        vectors[facet, point] = self.facets.taken(facet).area_vectors(points)
        return unit(vectors.reshape(-1, 3)), stretch.ravel()

    @cached_property
    def is_level(self) -> bool:
        """Whether all normals point along +z, so that the frames are the global x and y."""
        return bool(self.normals[:, 2].min(initial=1.0) > 1 - 1e-12)

    @cached_property
    def frames(self) -> Floats:
        return surface_frames(self.normals)

    def tensors(self, values: Floats) -> Floats:
        """The file's components at the points."""
        shape = shape_functions(self.facets.corners, self.facets.slots.shape[1], self._local)[0]
        return (shape @ values[self.facets.slots]).reshape(-1, values.shape[1])

    def deformed_normals(self, displacement: Floats | None) -> Floats:
        return self.normals if displacement is None else self._normals(self._points + displacement)[0]

    def stress(self, values: Floats, displacement: Floats | None = None) -> Floats:
        """(xx, yy, xy) in `frames`, which turn with the surface if its displacement is given."""
        tensors = self.tensors(values)
        if tensors.shape[1] == 3:
            return tensors
        if displacement is None and self.is_level:
            return np.ascontiguousarray(tensors[:, [0, 1, 3]])
        axes = [self.frames[:, 0], self.frames[:, 1]]
        if displacement is not None:
            turned = self.deformed_normals(displacement)
            halfway = (self.normals + turned) / np.maximum(1 + dot(self.normals, turned), 1e-12)[:, None]
            axes = [axis - halfway * dot(axis, turned)[:, None] for axis in axes]
        return in_axes(tensors, *axes)
