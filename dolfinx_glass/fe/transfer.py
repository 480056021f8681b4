"""Unknowns carried over from one mesh of a pane to another, as a start for Newton's method."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.geometry.places import projected
from dolfinx_glass.geometry.surface import MeshPoints, SurfaceMesh

if TYPE_CHECKING:
    from dolfinx_glass.fe.equations import Equations

_TRIES, _PAIRS_AT_ONCE = 3, 1_000_000


class Transfer:
    """Interpolates the unknowns of the `source` equations at the nodes of the `target`. Calling it is collective."""

    def __init__(self, source: "Equations", target: "Equations") -> None:
        self._source, self._target = source, target

    @cached_property
    def _weights(self) -> tuple[Ints, Floats]:
        """For each of this rank's nodes, a cell of the source and the values of its basis."""
        space = self._target.space
        points = _roughly_located(self._source.model.mesh, space.nodal(space.q, space.model.mesh.positions))
        return points.cells, self._source.space.basis(points.local)

    def __call__(self, unknowns: Floats) -> Floats:
        source, target = self._source.space, self._target.space
        local_values = unknowns.reshape(-1, source.components)[source.functions.dofmap.list]
        by_cell = np.empty((len(source.model.mesh.cells), *local_values.shape[1:]))
        for owned, values in source.comm.allgather((source.owned_cells, local_values)):
            by_cell[owned] = values
        cells, weights = self._weights
        target.q.x.array[:] = np.einsum("pn,pnk->pk", weights, by_cell[cells]).ravel()
        target.q.x.scatter_forward()
        return target.q.x.array.copy()


def _roughly_located(mesh: SurfaceMesh, positions: Floats) -> MeshPoints:
    """Points on the mesh at or near the positions. Unlike a search by distance, it copes with slender cells."""
    centres = mesh.cell_centres()
    to_local = np.linalg.pinv(mesh.jacobians(centres))
    origins = np.einsum("ck,cki->ci", mesh.positions(centres), to_local)
    tries, nearest = min(_TRIES, len(centres)), []
    for part in np.array_split(positions, 1 + len(positions) * len(centres) // _PAIRS_AT_ONCE):
        s, t = (part @ to_local[:, :, axis].T - origins[:, axis] for axis in (0, 1))
        is_triangle = len(mesh.cell.facets) == 3
        away = np.maximum(np.maximum(-s, -t), s + t) if is_triangle else np.maximum(abs(s), abs(t))
        nearest.append(np.argpartition(away, tries - 1, axis=1)[:, :tries])
    return projected(mesh, centres[np.concatenate(nearest).ravel()], positions, tries, iterations=4)[0]
