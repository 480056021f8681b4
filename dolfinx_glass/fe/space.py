"""A pane model as DOLFINx objects, and the link between mesh points and unknowns."""

import zlib
from collections.abc import Iterable
from functools import cache
from typing import Any

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from petsc4py import PETSc

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.fe.compiling import compiling, with_reordered_sums
from dolfinx_glass.fe.model import PaneModel, Theory
from dolfinx_glass.fe.section import (
    DEGREE,
    FIRST_INTERLAYER,
    POISSONS_RATIO,
    CrossSection,
    basis_values,
    components,
    constant_count,
    section_constants,
)
from dolfinx_glass.geometry.surface import MeshPoints
from dolfinx_glass.parallel import Comm, alone, collective_errors, count_before
from dolfinx_glass.progress import announce

type MatrixLayout = tuple[int, int]
"""This rank's number of rows or columns, and that of all ranks."""


@cache
def _elements(theory: Theory, cell: str, ply_count: int) -> tuple[Any, Any, Any, Any]:
    """Elements of the geometry, the unknowns, the undeformed normal and the pressure."""

    def lagrange(degree: int, *shape: int) -> Any:
        return basix.ufl.element("Lagrange", cell, degree, shape=shape or None)

    unknowns = lagrange(DEGREE, len(components(theory, ply_count)))
    pressure = basix.ufl.element("Lagrange", cell, 2, discontinuous=True)
    return lagrange(2, 2 if theory == "plate" else 3), unknowns, lagrange(DEGREE, 3), pressure


@cache
def _compiled(theory: Theory, cell: str, ply_count: int) -> tuple[list[Any], tuple[Any, ...], Any]:
    """The forms of `Section.equilibrium`, which belong to no mesh yet; their coefficients; and their constant."""
    geometry, *elements = _elements(theory, cell, ply_count)
    domain = ufl.Mesh(geometry)
    q, normal, pressure = (ufl.Coefficient(ufl.FunctionSpace(domain, element)) for element in elements)
    past_shear = ufl.Coefficient(q.ufl_function_space())
    plies = ufl.Constant(domain, shape=(constant_count(ply_count),))
    announce(f"loading the {theory}'s forms (compiled on first use)")
    with compiling(alone(), f"{theory}-{cell}") as options:
        residual, *tangents = CrossSection(theory, q, normal, plies).equilibrium(pressure, past_shear)
        jobs = [(residual, options), *((tangent, with_reordered_sums(options)) for tangent in tangents)]
        forms = [fem.compile_form(alone(), form, {"scalar_type": np.float64}, flags) for form, flags in jobs]
    return forms, (q, normal, pressure, past_shear), plies


def create_mesh(comm: Comm, cells: Ints, nodes: Floats, geometry: Any) -> tuple[Any, Ints]:
    """A DOLFINx mesh in which each rank owns the cells that it gives, and their order in it. Collective.

    The cells refer to the nodes of all ranks, one rank after the other.
    """

    def keep_here(_: Any, __: int, ___: Any, ____: list[Ints]) -> Any:
        owners = np.full((len(cells), 1), comm.rank, dtype=np.int32)
        return dolfinx.graph.adjacencylist(owners)._cpp_object

    nodes = nodes[:, : geometry.reference_value_shape[0]]
    partitioner = keep_here if comm.size > 1 else None
    mesh = dolfinx.mesh.create_mesh(comm, cells, geometry, nodes, partitioner)
    return mesh, mesh.topology.original_cell_index - count_before(comm, len(cells))


class Space:
    """The functions and forms of one model, and the owner of all PETSc objects on them. Creating it is collective."""

    def __init__(self, model: PaneModel, comm: Comm) -> None:
        self.model, self.comm = model, comm
        self._petsc_objects: list[Any] = []
        self._create_functions()
        self.components = len(self._components)
        self.translations = np.flatnonzero(self._is_translation)
        """Which of a node's unknowns are displacements."""
        self.owned_size = self.functions.dofmap.index_map.size_local * self.components
        self.global_size = self.functions.dofmap.index_map.size_global * self.components
        self.numbering = zlib.crc32(self.functions.dofmap.list.tobytes() + self.owned_cells.tobytes())
        self._local_cell = np.full(len(model.mesh.cells), -1)
        self._local_cell[self.owned_cells] = np.arange(len(self.owned_cells))
        self.register(self.q.x.petsc_vec)

    def _create_functions(self) -> None:
        model, comm, surface = self.model, self.comm, self.model.mesh
        with collective_errors(comm):
            forms, symbols, plies = _compiled(model.theory, surface.cell.name, len(model.plies))
        geometry, *elements = _elements(model.theory, surface.cell.name, len(model.plies))
        share = surface.share(comm)
        self.mesh, order = create_mesh(comm, share.cell_nodes, share.nodes, geometry)
        self.owned_cells = share.cells[order]
        self.q, self.normal, self.pressure = (fem.Function(fem.functionspace(self.mesh, e)) for e in elements)
        self.functions = self.q.function_space
        self._past_shear = fem.Function(self.functions)
        self._components = np.array(components(model.theory, len(model.plies)))
        self._is_translation = self._components < 3
        self.lite_sizes = [len(self._components)]
        """How many unknowns of a node belong to each lite."""
        self.plies = fem.Constant(self.mesh, section_constants(model.plies))

        self.normal.x.array[:] = self.nodal(self.normal, surface.normals).ravel()
        coefficients = dict(zip(symbols, (self.q, self.normal, self.pressure, self._past_shear), strict=True))
        self.residual, self.tangent, *self.constant_tangents = (
            fem.create_form(form, [self.functions] * rank, self.mesh, {}, coefficients, {plies: self.plies})
            for rank, form in zip((1, 2, 2), forms, strict=False)
        )

    def register[T](self, petsc_object: T) -> T:
        """Have `release` destroy a PETSc object. Returns the object."""
        self._petsc_objects.append(petsc_object)
        return petsc_object

    def release(self) -> None:
        """Destroy the PETSc objects. Collective."""
        while self._petsc_objects:
            self._petsc_objects.pop().destroy()

    def vector(self) -> Any:
        """A `dolfinx.la.Vector` over the unknowns. Collective."""
        vector = dolfinx.la.vector(self.functions.dofmap.index_map, self.components)
        self.register(vector.petsc_vec)
        return vector

    def bond(self, stiffnesses: Floats, past: Iterable[tuple[Floats, Floats]]) -> None:
        """Set each interlayer's shear stress per slip, and add that of past unknowns, each with such stiffnesses."""
        self.plies.value[FIRST_INTERLAYER : FIRST_INTERLAYER + len(stiffnesses)] = stiffnesses
        shear = self._past_shear.x.array.reshape(-1, self.components)
        shear[:] = 0
        for unknowns, weights in past:
            shear += unknowns.reshape(shear.shape) * np.append([0, 0], weights)[self._components // 3]

    @property
    def bonds(self) -> Floats:
        """The stiffnesses that `bond` set."""
        return self.plies.value[FIRST_INTERLAYER:][: len(self.model.plies) - 1].copy()

    def compressed(self, compression: float) -> Floats:
        """The unknowns of a flat plate under a uniform compression, as a `CompressionBound` has it."""
        stress = compression * min(ply.thickness for ply in self.model.plies) ** 2
        unknowns = np.zeros_like(self.q.x.array).reshape(-1, self.components)
        strain = stress * (1 - self.plies.value[POISSONS_RATIO])
        unknowns[:, :2] = -strain * self.nodal(self.q, self.model.mesh.positions)[:, :2]
        return unknowns.ravel()

    def on_unknowns(self, directions: Floats) -> Floats:
        """Rows for u, d and perhaps the slips, three components each, as rows for the unknowns of a node."""
        padding = 3 * (len(self.model.plies) + len(self.lite_sizes)) - directions.shape[1]
        return np.pad(directions, ((0, 0), (0, padding)))[:, self._components]

    def nodal(self, function: Any, values_at: Any) -> Floats:
        """Values at this rank's nodes of a function's space, from a callable on mesh points."""
        space = function.function_space
        values = values_at(self.model.mesh.at_each_cell(space.element.interpolation_points, self.owned_cells))
        nodal = np.zeros((len(function.x.array) // space.dofmap.bs, *values.shape[1:]))
        nodal[space.dofmap.list.ravel()] = values
        return nodal

    def local_cells(self, points: MeshPoints) -> Ints:
        """This rank's index of each point's cell; negative where another rank owns it."""
        return self._local_cell[points.cells]

    def basis(self, local: Floats) -> Floats:
        """(points, nodes of a cell) values of the unknowns' basis at reference points."""
        return basis_values(self.functions.element.basix_element, local)

    def basis_at(self, points: MeshPoints) -> tuple[Ints, Floats]:
        """Local nodes and basis values, each (points, nodes of a cell), at points that this rank owns."""
        nodes, values = self.functions.dofmap.list[self.local_cells(points)], self.basis(points.local)
        return nodes, np.where(abs(values) < 1e-12, 0.0, values)

    def functionals(
        self,
        row_layout: MatrixLayout,
        rows: Ints,
        points: MeshPoints,
        directions: Floats,
        layout: MatrixLayout | None = None,
    ) -> Any:
        """A PETSc matrix whose row i sums `direction · motion` over the points of that row. Collective."""
        is_local = self.local_cells(points) >= 0
        nodes, values = self.basis_at(points[is_local])
        nodes = self.functions.dofmap.index_map.local_to_global(nodes.ravel()).reshape(nodes.shape)
        entries = values[:, :, None] * self.on_unknowns(directions[is_local])[:, None]
        point, node, component = np.nonzero(entries)
        columns = nodes[point, node] * self.components + component
        sizes = (row_layout, layout or (self.owned_size, self.global_size))
        return self.sparse(sizes, rows[is_local][point], columns, entries[point, node, component])

    def sparse(
        self, sizes: tuple[MatrixLayout, MatrixLayout], rows: Ints, columns: Ints, entries: Floats
    ) -> Any:
        """A PETSc matrix that sums the entries of all ranks. Collective."""
        matrix = self.register(PETSc.Mat().create(self.comm))
        matrix.setSizes(sizes)
        matrix.setType("aij")
        matrix.setPreallocationCOO(rows.astype(PETSc.IntType), columns.astype(PETSc.IntType))
        matrix.setValuesCOO(entries, PETSc.InsertMode.ADD_VALUES)
        return matrix
