"""Sample points that are both a quadrature rule and a fine mesh for drawing."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.stress.history import lobatto_rule


@dataclass(frozen=True, eq=False)
class Lattice:
    """Gauss–Lobatto points on the unit triangle or square. They include the boundary, where peaks lie."""

    points: Floats
    weights: Floats
    quadrilaterals: Ints

    def cells(self, count: int) -> Ints:
        """Quadrilaterals through the points of `count` cells, listed cell by cell."""
        return (len(self.weights) * np.arange(count)[:, None, None] + self.quadrilaterals).reshape(-1, 4)


def grid_cells(rows: int, columns: int) -> Ints:
    """Quadrilaterals through a grid of points that is listed row by row."""
    numbers = np.arange(rows * columns).reshape(rows, columns)
    corners = (numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1])
    return np.stack(corners, axis=-1).reshape(-1, 4)


@cache
def square_lattice(count: int) -> Lattice:
    """count² points, exact to degree 2 count − 3 along each axis."""
    points, weights = lobatto_rule(count)
    grid = np.stack(np.meshgrid(points, points), axis=-1).reshape(-1, 2)
    return Lattice(grid, np.outer(weights, weights).ravel(), grid_cells(count, count))


@cache
def triangle_lattice(count: int) -> Lattice:
    """A square lattice in each of the triangle's three corners, so that its numbering does not matter."""
    square = square_lattice(count)
    s, t = square.points.T[:, :, None]
    vertices = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    points, weights = [], []
    for corner in range(3):
        vertex, following, preceding = np.roll(vertices, -corner, axis=0)
        along, across = (following - vertex) / 2, (preceding - vertex) / 2
        points.append(vertex + s * along + t * across - s * t * (along + across) / 3)
        weights.append(square.weights * (1 - (s + t)[:, 0] / 3) / 4)
    every = np.concatenate(points)
    _, first, number = np.unique(np.round(every, 12) + 0.0, axis=0, return_index=True, return_inverse=True)
    return Lattice(every[first], np.bincount(number, np.concatenate(weights)), number[square.cells(3)])


def lattice_for(cell: str, cell_count: int) -> Lattice:
    """The lattice for a mesh of triangles or quadrilaterals: dense on few cells, lighter on many."""
    tier = int(np.searchsorted([4_000, 40_000], cell_count))
    return triangle_lattice((5, 4, 3)[tier]) if cell == "triangle" else square_lattice((8, 6, 4)[tier])
