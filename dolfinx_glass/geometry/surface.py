"""The mid-surface of a pane as a second-order mesh with named places."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.geometry.cells import QUADRILATERAL, TRIANGLE, ReferenceCell, gauss_rule
from dolfinx_glass.parallel import Comm, share

CORNER_ANGLE = np.radians(35)
"""A line that turns by more than this at a vertex has a corner there, and is smooth otherwise."""
SLIGHT_ANGLE = np.radians(4)
"""Edges that meet at less than this run into each other."""


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


@dataclass(frozen=True, eq=False)
class MeshPoints:
    """Points on a mesh, each given by its cell and its reference coordinates."""

    cells: Ints
    local: Floats
    weights: Floats
    """The area or length that each point stands for."""
    tangents: Floats | None = None
    """Unit vectors along the line, for points on one. The cell lies to their left."""

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, selection: object) -> "MeshPoints":
        chosen = np.arange(len(self))[selection]  # type: ignore[call-overload]
        tangents = None if self.tangents is None else self.tangents[chosen]
        return MeshPoints(self.cells[chosen], self.local[chosen], self.weights[chosen], tangents)


class Share(NamedTuple):
    """What one rank contributes to a distributed mesh."""

    cells: Ints
    cell_nodes: Ints
    """The nodes of these cells, numbered over all ranks."""
    nodes: Floats
    """This rank's stretch of all nodes."""


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    """Nodes in metres, and cells whose normals all point to the front."""

    nodes: Floats
    cells: Ints
    lines: Mapping[str, Ints] = field(default_factory=dict)
    """Named lines, as rows of (cell, facet of that cell)."""
    areas: Mapping[str, Ints] = field(default_factory=dict)
    """Named sets of cells."""
    edges: tuple[str, ...] = ()
    """The lines that make up the outer boundary, without overlap."""
    holes: tuple[str, ...] = ()
    """The lines that are rims of holes."""
    exact_normals: Floats | None = None
    """Normals at the nodes, where the true surface is known."""
    spots: Mapping[str, MeshPoints] = field(default_factory=dict)
    """Named lines and areas that cut through cells."""

    @property
    def cell(self) -> ReferenceCell:
        return TRIANGLE if self.cells.shape[1] == len(TRIANGLE.nodes) else QUADRILATERAL

    @property
    def cell_count(self) -> int:
        """The number of cells of the whole mesh, also where a rank holds only a `MeshPart`."""
        return len(self.cells)

    @property
    def common_cells(self) -> Ints:
        """The cells that every rank holds."""
        return np.arange(len(self.cells))

    def share(self, comm: Comm) -> Share:
        # Strips across the long side suit a direct solver, and work for fewer cells than ranks.
        centres = self.nodes[self.cells].mean(axis=1)
        order = np.argsort(centres[:, np.argmax(np.ptp(centres, axis=0))], kind="stable")
        cells = order[share(comm, len(order))]
        return Share(cells, self.cells[cells], self.nodes[share(comm, len(self.nodes))])

    def total(self, points: MeshPoints, values: Floats) -> Floats:
        """The sum of a value at each point, over the whole mesh. Collective on a `MeshPart`."""
        return values.sum(axis=0)

    def measure(self, place: str) -> float:
        """The length or area of a place. Collective on a `MeshPart`."""
        points = self.points_on(place)
        return float(self.total(points, points.weights))

    @cached_property
    def centre(self) -> Floats:
        """The centre of the bounding box."""
        return (self.nodes.min(axis=0) + self.nodes.max(axis=0)) / 2

    @cached_property
    def size(self) -> float:
        """Diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.nodes, axis=0)))

    @cached_property
    def is_flat(self) -> bool:
        """Whether the mesh lies in a plane of constant z, with its front towards +z."""
        level = np.ptp(self.nodes[:, 2]) < 1e-7 * self.size
        return bool(level and self.area_normals(self.cell_centres()[:1])[0, 2] > 0)

    @cached_property
    def node_normals(self) -> Floats:
        """Unit normals at the nodes, continuous from cell to cell."""
        return unit(self.summed_normals()) if self.exact_normals is None else self.exact_normals

    def summed_normals(self) -> Floats:
        """At each node, the sum of the unit normals of its cells."""
        sums = np.zeros_like(self.nodes)
        np.add.at(sums, self.cells.ravel(), unit(self.area_normals(self.at_each_cell(self.cell.nodes))))
        return sums

    def at_each_cell(self, local: Floats, cells: Ints | None = None) -> MeshPoints:
        """Points without weight at these reference coordinates in each cell, listed cell by cell."""
        cells = np.arange(len(self.cells)) if cells is None else cells
        tiled = np.tile(local, (len(cells), 1))
        return MeshPoints(np.repeat(cells, len(local)), tiled, np.zeros(len(tiled)))

    def cell_centres(self) -> MeshPoints:
        return self.at_each_cell(self.cell.centre[None])

    def interpolate(self, nodal: Floats, points: MeshPoints) -> Floats:
        return np.einsum("pn,pnk->pk", self.cell.shape(points.local), nodal[self.cells[points.cells]])

    def positions(self, points: MeshPoints) -> Floats:
        return self.interpolate(self.nodes, points)

    def normals(self, points: MeshPoints) -> Floats:
        if self.is_flat:
            return np.tile([0.0, 0.0, 1.0], (len(points), 1))
        return unit(self.interpolate(self.node_normals, points))

    def jacobians(self, points: MeshPoints) -> Floats:
        """(points, 2, 3) derivatives of position along the reference axes."""
        return self.cell.gradient(points.local) @ self.nodes[self.cells[points.cells]]

    def area_normals(self, points: MeshPoints) -> Floats:
        """Each cell's own normal, as long as the ratio of real to reference area."""
        jacobians = self.jacobians(points)
        return np.cross(jacobians[:, 0], jacobians[:, 1])

    def area_points(self, cells: Ints | None = None, rule: tuple[Floats, Floats] | None = None) -> MeshPoints:
        """A quadrature over some cells, or over all."""
        local, weights = rule or self.cell.quadrature(4)
        points = self.at_each_cell(local, cells)
        stretch = np.linalg.norm(self.area_normals(points), axis=1)
        return MeshPoints(points.cells, points.local, np.resize(weights, len(points)) * stretch)

    def line_points(self, facets: Ints, rule: tuple[Floats, Floats] | None = None) -> MeshPoints:
        """A quadrature along some facets, facet by facet."""
        fractions, weights = rule or gauss_rule(4)
        local = self.cell.along_facets(facets[:, 1], fractions).reshape(-1, 2)
        points = MeshPoints(np.repeat(facets[:, 0], len(fractions)), local, np.zeros(len(local)))
        ends = self.cell.nodes[self.cell.facets[facets[:, 1]]]
        direction = np.repeat(ends[:, 1] - ends[:, 0], len(fractions), axis=0)
        along = np.einsum("pi,pik->pk", direction, self.jacobians(points))
        lengths = np.resize(weights, len(points)) * np.linalg.norm(along, axis=1)
        return MeshPoints(points.cells, local, lengths, unit(along))

    def has(self, place: str) -> bool:
        return place in self.lines or place in self.areas or place in self.spots

    def points_on(self, place: str) -> MeshPoints:
        """A quadrature over a named line or area."""
        if place in self.spots:
            return self.spots[place]
        if place in self.lines:
            return self.line_points(self.lines[place])
        return self.area_points(self.areas[place])

    def facet_nodes(self, facets: Ints) -> Ints:
        """(facets, 3) start, end and middle nodes."""
        return self.cells[facets[:, :1], self.cell.facets[facets[:, 1]]]

    @cached_property
    def all_facets(self) -> Ints:
        """Every facet of every common cell, so an inner one twice."""
        return np.indices((len(self.common_cells), len(self.cell.facets))).reshape(2, -1).T

    @cached_property
    def boundary(self) -> Ints:
        """The facets that belong to one cell only."""
        middles = self.facet_nodes(self.all_facets)[:, 2]
        return self.all_facets[np.bincount(middles)[middles] == 1]

    def is_on_boundary(self, facets: Ints) -> Bools:
        return np.isin(self.facet_nodes(facets)[:, 2], self.facet_nodes(self.boundary)[:, 2])

    def end_tangents(self, facets: Ints) -> Floats:
        """(facets, 2, 3) unit tangents at the start and the end of each facet."""
        tangents = self.line_points(facets, (np.array([0.0, 1.0]), np.ones(2))).tangents
        assert tangents is not None
        return tangents.reshape(-1, 2, 3)

    def smooth_end_tangents(self, facets: Ints) -> Floats:
        """The `end_tangents`, made the same on both sides of a vertex that is no corner.

        That holds also where an edge runs smoothly into one of another name, as a side does into a rounded corner.
        """
        tangents, vertices = self.end_tangents(facets), self.facet_nodes(facets)[:, :2]
        smooth = tangents
        for means, angle in (
            (self._mean_tangents(facets), CORNER_ANGLE),
            (self._boundary_tangents, SLIGHT_ANGLE),
        ):
            is_smooth = np.sum(means[vertices] * tangents, axis=2, keepdims=True) > np.cos(angle / 2)
            smooth = np.where(is_smooth, means[vertices], smooth)
        return smooth

    def _mean_tangents(self, facets: Ints) -> Floats:
        """(nodes, 3) the mean tangent of the facets which meet at each vertex, and zero elsewhere."""
        sums = np.zeros_like(self.nodes)
        np.add.at(sums, self.facet_nodes(facets)[:, :2], self.end_tangents(facets))
        return unit(sums)

    @cached_property
    def _boundary_tangents(self) -> Floats:
        return self._mean_tangents(self.boundary)

    def bent(self, radius: float, about: float) -> "SurfaceMesh":
        """A flat mesh rolled onto a cylinder along y, front convex, that touches it at x = `about`."""
        angles = (self.nodes[:, 0] - about) / radius
        normals = np.column_stack([np.sin(angles), np.zeros_like(angles), np.cos(angles)])
        nodes = radius * (normals - [0, 0, 1]) + self.nodes * [0, 1, 0] + [about, 0, 0]
        return replace(self, nodes=nodes, exact_normals=normals)
