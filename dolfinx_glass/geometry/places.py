"""Finding shapes on a flat mesh: as its own cells and facets, or else as points within its cells."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.geometry.curves import distances_to_segments
from dolfinx_glass.geometry.shapes import Box, Disc, Ring, Segment, Shape
from dolfinx_glass.geometry.surface import MeshPoints, SurfaceMesh


def outside_by(shape: Shape, points: Floats) -> Floats:
    """Distance of points from the shape; negative within an area."""
    if isinstance(shape, Segment):
        return distances_to_segments(points, np.array([shape.start]), np.array([shape.end]))[:, 0]
    offsets = points[:, :2] - shape.centre
    if isinstance(shape, Box):
        return np.max(abs(offsets @ shape.axes.T) - [shape.width / 2, shape.height / 2], axis=1)
    beyond = np.linalg.norm(offsets, axis=1) - shape.diameter / 2
    return abs(beyond) if isinstance(shape, Ring) else beyond


def measure_of(shape: Shape) -> float:
    """Length of a line, or area."""
    if isinstance(shape, Segment):
        return math.dist(shape.start, shape.end)
    if isinstance(shape, Box):
        return shape.width * shape.height
    return math.pi * shape.diameter * (1 if isinstance(shape, Ring) else shape.diameter / 4)


def facets_along(mesh: SurfaceMesh, shape: Shape) -> Ints:
    """The facets that lie on a line, each once, and all running the same way."""
    facets = mesh.all_facets
    nodes = mesh.facet_nodes(facets)
    on_line = np.all(outside_by(shape, mesh.nodes)[nodes] < 1e-6 * mesh.size, axis=1)
    return facets[on_line][np.unique(nodes[on_line, 2], return_index=True)[1]]


def with_imprinted(mesh: SurfaceMesh, shapes: Mapping[str, Shape]) -> SurfaceMesh:
    """Name the cells and facets of shapes that the mesh follows. Shapes off the mesh are left out."""
    centres = mesh.positions(mesh.cell_centres())
    lines = {n: facets_along(mesh, s) for n, s in shapes.items() if isinstance(s, Ring | Segment)}
    areas = {
        n: np.flatnonzero(outside_by(s, centres) < 0) for n, s in shapes.items() if isinstance(s, Disc | Box)
    }
    return replace(
        mesh,
        lines={**mesh.lines, **{name: facets for name, facets in lines.items() if len(facets)}},
        areas={**mesh.areas, **{name: cells for name, cells in areas.items() if len(cells)}},
    )


def with_sampled(mesh: SurfaceMesh, shapes: Mapping[str, Shape]) -> SurfaceMesh:
    """Name shapes on a mesh that need not follow them, seen along z. Shapes off the mesh are left out."""
    lines, spots = dict(mesh.lines), dict(mesh.spots)
    for name, shape in shapes.items():
        if isinstance(shape, Ring | Segment):
            facets = facets_along(mesh, shape)
            if len(facets) and mesh.line_points(facets).weights.sum() > 0.999 * measure_of(shape):
                lines[name] = facets
                continue
        positions, weights = _quadrature(shape)
        points, is_on_mesh = locate(mesh, positions)
        if is_on_mesh.any():
            spots[name] = replace(points, weights=weights)[is_on_mesh]
    return replace(mesh, lines=lines, spots=spots)


def _quadrature(shape: Shape) -> tuple[Floats, Floats]:
    fine, coarse = ((np.arange(count) + 0.5) / count for count in (1440, 60))
    if isinstance(shape, Segment):
        positions = shape.start + fine[:, None] * np.subtract(shape.end, shape.start)
        weights = np.ones(len(fine))
    elif isinstance(shape, Box):
        sides = np.array([shape.width, shape.height])
        counts = 2 * np.ceil(30 * np.sqrt(sides / sides[::-1]))
        grid = np.stack(np.meshgrid(*((np.arange(n) + 0.5) / n for n in counts)), axis=-1).reshape(-1, 2)
        positions, weights = shape.centre + (grid - 0.5) * sides @ shape.axes, np.ones(len(grid))
    else:
        radii, turns = (np.ones(1), fine) if isinstance(shape, Ring) else (coarse, coarse)
        around = (radii[:, None] * np.exp(2j * np.pi * turns)).ravel() * shape.diameter / 2
        positions, weights = shape.centre + np.column_stack([around.real, around.imag]), abs(around)
    return positions, weights * measure_of(shape) / weights.sum()


def locate(mesh: SurfaceMesh, positions: Floats, cells: Ints | None = None) -> tuple[MeshPoints, Bools]:
    """The nearest mesh point to each (x, y) or (x, y, z), and whether the position lies on the mesh."""
    from scipy.spatial import KDTree

    cells = mesh.common_cells if cells is None else cells
    seeds = mesh.at_each_cell(0.8 * mesh.cell.nodes + 0.2 * mesh.cell.centre, cells)
    tries = min(24, len(seeds))
    _, nearest = KDTree(mesh.positions(seeds)[:, : positions.shape[1]]).query(positions, k=tries)
    points, gaps = projected(mesh, seeds[nearest.ravel()], positions, tries, iterations=8)
    return points, gaps < 1e-5 * mesh.size


def projected(
    mesh: SurfaceMesh, trials: MeshPoints, positions: Floats, tries: int, *, iterations: int
) -> tuple[MeshPoints, Floats]:
    """The nearest point to each position and its distance, by Newton's method from `tries` of the `trials` each."""
    count, dimension = positions.shape
    targets = np.repeat(positions, tries, axis=0)
    for _ in range(iterations):
        jacobians = mesh.jacobians(trials)[:, :, :dimension]
        misses = targets - mesh.positions(trials)[:, :dimension]
        metric = jacobians @ jacobians.swapaxes(1, 2) + 1e-20 * np.eye(2)
        steps = np.linalg.solve(metric, jacobians @ misses[:, :, None])[:, :, 0]
        trials = replace(trials, local=mesh.cell.clipped(trials.local + steps))
    gaps = np.linalg.norm(targets - mesh.positions(trials)[:, :dimension], axis=1).reshape(count, tries)
    return trials[np.arange(count) * tries + gaps.argmin(axis=1)], gaps.min(axis=1)
