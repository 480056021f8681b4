"""Linear and quadratic cells in VTK's node order, under meshio's names."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dolfinx_glass.arrays import Floats


@dataclass(frozen=True)
class CellFamily:
    corners: int
    counts: tuple[int, ...]
    """The numbers of nodes that are read."""
    edges: str
    """The corners at the ends of each middle node's edge, in order."""
    facets: str = ""
    """The corners round each facet of a solid. Facets with a centre node come first, in its order."""

    @property
    def is_solid(self) -> bool:
        return bool(self.facets)

    def facet_nodes(self, count: int) -> list[list[int]]:
        """The nodes of each facet among `count` of the cell. A single node stands for all."""
        edges = [set(edge) for edge in self.edges.split()]
        facets = []
        for index, facet in enumerate(self.facets.split()):
            nodes = [int(corner) for corner in facet]
            if count > self.corners:
                ends = zip(facet, facet[1:] + facet[0], strict=True)
                nodes += [self.corners + edges.index(set(pair)) for pair in ends]
            if count > self.corners + len(edges) and len(facet) == 4:
                nodes.append(self.corners + len(edges) + index)
            facets.append(nodes if count > 1 else [0])
        return facets


FAMILIES = {
    "triangle": CellFamily(3, (3, 6), "01 12 20"),
    "quad": CellFamily(4, (4, 8, 9), "01 12 23 30"),
    "tetra": CellFamily(4, (4, 10), "01 12 20 03 13 23", "012 013 123 023"),
    "pyramid": CellFamily(5, (5, 13), "01 12 23 30 04 14 24 34", "0123 014 124 234 304"),
    "wedge": CellFamily(6, (6, 15, 18), "01 12 20 34 45 53 03 14 25", "0143 1254 2035 012 345"),
    "hexahedron": CellFamily(
        8, (8, 20, 27), "01 12 23 30 45 56 67 74 04 15 26 37", "0374 1265 0154 3267 0123 4567"
    ),
}


def family_name(kind: str) -> str:
    """The family of a kind of cell, such as "tetra" for "tetra10"."""
    return kind.rstrip("0123456789")


@cache
def reference_nodes(corners: int, count: int) -> Floats:
    """(count, 2) nodes of the unit triangle or square. 15 and 25 are the even lattices of degree four."""
    if count > 9:
        return np.array([(i, j) for i in range(5) for j in range(5 if corners == 4 else 5 - i)]) / 4
    vertices = np.array([[0, 0], [1, 0], [1, 1], [0, 1]] if corners == 4 else [[0, 0], [1, 0], [0, 1]])
    nodes = np.vstack([vertices, (vertices + np.roll(vertices, -1, axis=0)) / 2, vertices.mean(axis=0)])
    return nodes[:count] if count > 1 else nodes[-1:]


def shape_functions(corners: int, count: int, local: Floats) -> Floats:
    """(3, points, count) values of a surface cell's shape functions, and their two derivatives."""
    degree = {1: 0, 3: 1, 4: 1, 15: 4, 25: 4}.get(count, 2)
    pairs = [(i, j) for i in range(degree + 1) for j in range(degree + 1) if corners == 4 or i + j <= degree]
    powers = np.array(pairs[:count])  # The eight-node cell lacks the last, x²y².
    monomials = [np.prod(local[:, None] ** powers, axis=2)] + [
        powers[:, axis] * np.prod(local[:, None] ** np.maximum(powers - step, 0), axis=2)
        for axis, step in enumerate(np.eye(2, dtype=int))
    ]
    at_nodes = np.prod(reference_nodes(corners, count)[:, None] ** powers, axis=2)
    return np.array(monomials) @ np.linalg.inv(at_nodes)
