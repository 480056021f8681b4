"""A surface mesh that is spread over ranks, none of which holds it whole.

Supports are springs that every rank builds alike. So beside its own cells, each rank holds a copy of the common
ones: those along the boundary and under the supports, whose number grows only as the root of all cells.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.surface import MeshPoints, Share, SurfaceMesh, unit
from dolfinx_glass.geometry.topology import facing_back, turned_over, worst_cell
from dolfinx_glass.parallel import Comm, collective_errors, concatenated, count_before, largest, total
from dolfinx_glass.units import show_point


@dataclass(frozen=True, eq=False, kw_only=True)
class MeshPart(SurfaceMesh):
    """The common cells, numbered alike on all ranks, and then the rest of this rank's own."""

    source: "OwnedCells"
    common_count: int
    owned: Ints
    """The index here of each of the source's cells."""
    node_ids: Ints
    """The number of each node among those of all ranks."""

    @property
    def cell_count(self) -> int:
        return self.source.whole_count

    @property
    def common_cells(self) -> Ints:
        return np.arange(self.common_count)

    @cached_property
    def boundary(self) -> Ints:
        return self.facets_through(self.source.boundary_middles)

    def facets_through(self, middles: Ints) -> Ints:
        """The common facets with these middle nodes, each once. The nodes are numbered over all ranks."""
        nodes = self.facet_nodes(self.all_facets)[:, 2]
        wanted = np.isin(self.node_ids[nodes], middles)
        return self.all_facets[wanted][np.sort(np.unique(nodes[wanted], return_index=True)[1])]

    def share(self, comm: Comm) -> Share:
        first, end = self.source.node_range
        is_owned = (first <= self.node_ids) & (self.node_ids < end)
        assert is_owned.sum() == end - first, "A rank owns a node of none of its cells."
        nodes = np.empty((end - first, 3))
        nodes[self.node_ids[is_owned] - first] = self.nodes[is_owned]
        return Share(self.owned, self.node_ids[self.cells[self.owned]], nodes)

    def total(self, points: MeshPoints, values: Floats) -> Floats:
        return total(self.source.comm, values[np.isin(points.cells, self.owned)].sum(axis=0))


class OwnedCells:
    """The cells that this rank owns, turned so that all ranks' face one way. All methods are collective.

    Parameters
    ----------
    cell_nodes : ndarray
        The nodes of second-order cells, numbered over all ranks.
    positions : ndarray
        (cells, nodes of a cell, 3) in metres.
    node_range : tuple of int
        The first number of the nodes that this rank owns, and that of the next rank.
    """

    def __init__(self, comm: Comm, cell_nodes: Ints, positions: Floats, node_range: tuple[int, int]) -> None:
        self.comm, self.node_range = comm, node_range
        self.whole_count = int(total(comm, len(cell_nodes)))
        self.node_ids, first, cells = np.unique(cell_nodes, return_index=True, return_inverse=True)
        mesh = SurfaceMesh(positions.reshape(-1, 3)[first], cells.reshape(cell_nodes.shape))
        self.is_turned = facing_back(mesh, comm, self.node_ids)
        mesh = turned_over(mesh, self.is_turned)
        # The rim of this rank's cells is either the pane's boundary or the rim of another rank's.
        rim = mesh.facet_nodes(mesh.boundary)
        middles, uses = np.unique(concatenated(comm, self.node_ids[rim[:, 2]]), return_counts=True)
        self.boundary_middles = middles[uses == 1]
        self.mesh = replace(mesh, exact_normals=self._node_normals(mesh, np.unique(rim)))
        with collective_errors(comm):
            if len(cell_nodes) and (point := worst_cell(self.mesh)) is not None:
                raise InputError(
                    f"a cell at {show_point(point)} is inverted, collapsed or folded against its neighbours. "
                    "The mesh must be the smooth mid-surface of one pane."
                )

    def _node_normals(self, mesh: SurfaceMesh, rim: Ints) -> Floats:
        sums = mesh.summed_normals()
        ids, node = np.unique(concatenated(self.comm, self.node_ids[rim]), return_inverse=True)
        shared = np.zeros((len(ids), 3))
        np.add.at(shared, node, concatenated(self.comm, sums[rim]))
        sums[rim] = shared[np.searchsorted(ids, self.node_ids[rim])]
        return unit(sums)

    def _common_cells(self, lines: Mapping[str, Ints], common: Bools) -> Bools:
        """The mask `common`, widened by the cells along the boundary and the lines."""
        comm, mesh = self.comm, self.mesh
        on_lines = np.isin(self.node_ids, np.concatenate([self.boundary_middles, *lines.values()]))
        common = common | on_lines[mesh.cells].any(axis=1)
        # With the outermost cells, all ranks find one bounding box.
        for sign, axis in product((1, -1), range(3)):
            reach = (sign * mesh.nodes[mesh.cells, axis]).max(axis=1)
            farthest = largest(comm, reach.max(initial=-np.inf))
            if largest(comm, reach[common].max(initial=-np.inf)) < farthest:
                common |= reach == farthest
        return common

    def part(self, lines: Mapping[str, Ints], areas: Mapping[str, Bools], common: Bools) -> MeshPart:
        """The mesh with named lines, by their middle nodes, and areas, by a mask of the owned cells.

        The cells of the mask `common` go to all ranks, beside those along the boundary and the lines.
        """
        comm, mesh, common = self.comm, self.mesh, self._common_cells(lines, common)
        centres = concatenated(comm, mesh.nodes[mesh.cells[common]].mean(axis=1))
        order = np.lexsort(np.round(centres + 1e-9 / 3, 8).T)  # The same on any number of ranks.

        def arranged[Array: (Bools, Floats, Ints)](by_cell: Array) -> Array:
            return np.concatenate([concatenated(comm, by_cell[common])[order], by_cell[~common]])

        cell_nodes = arranged(self.node_ids[mesh.cells])
        # Nodes are numbered as they first appear, so the common ones alike on all ranks.
        _, first, node = np.unique(cell_nodes, return_index=True, return_inverse=True)
        firsts = np.sort(first)
        nodes = arranged(mesh.nodes[mesh.cells]).reshape(-1, 3)[firsts]
        normals = arranged(mesh.node_normals[mesh.cells]).reshape(-1, 3)[firsts]
        owned, start = np.empty(len(common), dtype=np.int64), count_before(comm, int(common.sum()))
        owned[common] = np.argsort(order)[start : start + common.sum()]
        owned[~common] = np.arange(len(order), len(cell_nodes))
        part = MeshPart(
            nodes,
            np.searchsorted(firsts, first)[node].reshape(cell_nodes.shape),
            areas={name: np.flatnonzero(arranged(mask)) for name, mask in areas.items()},
            exact_normals=normals,
            source=self,
            common_count=len(order),
            owned=owned,
            node_ids=cell_nodes.ravel()[firsts],
        )
        return replace(part, lines={name: part.facets_through(middles) for name, middles in lines.items()})
