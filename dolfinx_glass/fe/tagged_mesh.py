"""A user's distributed DOLFINx mesh, with its tags and the pressures on it, as the solver takes them."""

from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.fe.section import basis_values
from dolfinx_glass.fe.user_model import UserModel
from dolfinx_glass.geometry.distributed import OwnedCells
from dolfinx_glass.geometry.topology import reference_cell
from dolfinx_glass.parallel import collective_errors, concatenated
from dolfinx_glass.units import UnitSystem


class TaggedMesh:
    """Reads the cells that this rank owns, and never its ghosts. All methods are collective."""

    def __init__(self, mesh: Any, facet_tags: Any, cell_tags: Any, system: UnitSystem) -> None:
        if not isinstance(mesh, dolfinx.mesh.Mesh) or mesh.topology.dim != 2:
            raise InputError(
                "mesh: give a DOLFINx mesh of triangles or quadrilaterals, on the mid-surface of the pane. "
                "For a solid model of your own, use `sample_stress`."
            )
        self.mesh, self.system = mesh, system
        self._tags = {"facet": facet_tags, "cell": cell_tags}
        self.tag_values = {"facet": self._present_tags("facet", 1), "cell": self._present_tags("cell", 2)}
        self._cell = cell = reference_cell(3 if mesh.topology.cell_name() == "triangle" else 4)
        self._owned = np.arange(mesh.topology.index_map(2).size_local)
        # A quadratic space numbers the nodes of second-order cells, whatever the order of the geometry.
        element = basix.ufl.element("Lagrange", cell.name, 2, dtype=mesh.geometry.x.dtype)
        dofmap = fem.functionspace(mesh, element).dofmap
        self._cell_nodes = dofmap.index_map.local_to_global(dofmap.list.ravel()).reshape(-1, len(cell.nodes))
        with about("mesh"):
            self.cells = OwnedCells(
                mesh.comm,
                self._cell_nodes[self._owned],
                system.length * self._positions(cell.nodes),
                dofmap.index_map.local_range,
            )

    @property
    def order(self) -> int:
        return int(self.mesh.ufl_domain().ufl_coordinate_element().degree)

    def _positions(self, points: Floats) -> Floats:
        """(cells, points, 3) positions of reference points, in the mesh's unit."""
        element = self.mesh.ufl_domain().ufl_coordinate_element().basix_element
        nodes = self.mesh.geometry.x[self.mesh.geometry.dofmaps[0][self._owned]].astype(float)
        values = basis_values(element, points.astype(element.dtype)).astype(float)
        # From the first node, so that single precision leaves a flat mesh flat.
        return nodes[:, :1] + values @ (nodes - nodes[:, :1])

    def _present_tags(self, kind: str, dimension: int) -> list[int]:
        tags = self._tags[kind]
        if tags is None:
            return []
        if not isinstance(tags, dolfinx.mesh.MeshTags) or tags.dim != dimension:
            raise InputError(f"{kind}_tags: give DOLFINx MeshTags on the {kind}s, of dimension {dimension}.")
        if tags._cpp_object.topology is not self.mesh.topology._cpp_object:
            raise InputError(
                f"{kind}_tags: they belong to another mesh. Make them on the one that is solved."
            )
        return np.unique(concatenated(self.mesh.comm, np.unique(tags.values))).tolist()

    def line(self, tag: int) -> Ints:
        """The middle nodes of the facets with this tag, on all ranks."""
        self.mesh.topology.create_connectivity(2, 1)
        facets = self.mesh.topology.connectivity(2, 1).array.reshape(-1, len(self._cell.facets))
        middles = self._cell_nodes[:, self._cell.facets[:, 2]][np.isin(facets, self._tags["facet"].find(tag))]
        return np.unique(concatenated(self.mesh.comm, middles))

    def area(self, tag: int) -> Bools:
        """Which of this rank's cells have this tag."""
        return np.isin(self._owned, self._tags["cell"].find(tag))

    def pressure(self, given: Any) -> tuple[Floats, float]:
        """A callable, Function or UFL expression in Pa: the nearest quadratic in each own cell, and its peak."""
        points, weights = self._cell.quadrature(4)
        if isinstance(given, ufl.core.expr.Expr):
            if given.ufl_shape:
                raise InputError(f"it must be a scalar, but its shape is {given.ufl_shape}.")
            if set(ufl.domain.extract_domains(given)) - {self.mesh.ufl_domain()}:
                raise InputError("it belongs to another mesh. Interpolate it onto the one that is solved.")
            values = UserModel(self.mesh).evaluate(given, points, self._owned)
        else:
            with collective_errors(self.mesh.comm):
                values = _call_pressure(given, self._positions(points))
        with collective_errors(self.mesh.comm):
            if not np.isfinite(values).all():
                raise InputError("it is NaN or infinite at some points.")
        values = self.system.stress * values
        extremes = self.mesh.comm.allgather([values.min(initial=0.0), values.max(initial=0.0)])
        roots = np.sqrt(weights)
        nodal = values @ (np.linalg.pinv(roots[:, None] * self._cell.shape(points)) * roots).T
        turned = np.where(self.cells.is_turned[:, None], nodal[:, self._cell.flipped], nodal)
        return turned, float(max(np.ravel(extremes), key=abs))


def _call_pressure(function: Any, positions: Floats) -> Floats:
    x = positions.reshape(-1, 3).T
    values = np.asarray(function(x), dtype=float)
    if values.size not in (1, x.shape[1]):
        raise InputError(
            f"it is called with positions x of shape (3, n), and must return n values, not {values.shape}."
        )
    return np.broadcast_to(values.ravel(), x.shape[1]).reshape(positions.shape[:2])
