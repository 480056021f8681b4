"""The tangent stiffness of some terms together, factorised by MUMPS."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from petsc4py import PETSc

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.fe.space import Space
from dolfinx_glass.fe.terms import EquationTerm
from dolfinx_glass.parallel import total

type SparseRows = tuple[Ints, Ints, Floats]
"""This rank's compressed sparse rows: where each starts, the columns and the values."""


class Tangent:
    """The tangent of some terms together with one of several constant `restraints`. All methods are collective.

    The first restraint is the one that is solved with. The others only have their stability checked. They share
    its matrix, its ordering and the memory of its factors.
    """

    def __init__(
        self, space: Space, terms: Sequence[EquationTerm], restraints: Sequence[Sequence[EquationTerm]]
    ) -> None:
        self._space, self._terms = space, terms
        # The extra unknowns come last, on the last rank, in whole blocks.
        count = max(sum(term.extra_unknowns for term in (*terms, *restraint)) for restraint in restraints)
        self._block = math.gcd(*space.lite_sizes)
        self._extras = -(-count // self._block) * self._block
        self._dense: list[tuple[Floats, float]] = []
        local_extras = self._extras if space.comm.rank == space.comm.size - 1 else 0
        self._layout = (space.owned_size + local_extras, space.global_size + self._extras)
        self._constants = [self._constant_parts([*terms, *restraint]) for restraint in restraints]

        self.matrix = self._empty_matrix()
        for term in terms:
            term.add_once(self.matrix)
        self.matrix.assemble()
        self._start = space.register(self.matrix.copy())
        self._solution, self._load = map(space.register, self.matrix.createVecs())
        self.factorisation: object | None = None
        """A token that changes with each factorisation that `solve` uses. None if there is none."""

        self._solver = space.register(PETSc.PC().create(space.comm))
        self._solver.setOperators(self.matrix)
        self._solver.setType("cholesky")
        self._solver.setFactorSolverType("mumps")
        self._solver.setFactorSetUpSolverType()
        self._factor = factor = space.register(self._solver.getFactorMatrix())
        # Scaling by the diagonal is enough, and the default costs a fifth of the time.
        factor.setMumpsIcntl(8, 1)
        # The ordering is left to MUMPS, since none of its others is quicker. One rank works it out.
        factor.setMumpsIcntl(13, 1)  # The inertia is not counted in a parallel root node.
        factor.setMumpsIcntl(14, 60)
        factor.setMumpsCntl(1, 1e-5)

    def _constant_parts(self, terms: Sequence[EquationTerm]) -> list[SparseRows]:
        """The −1 on the diagonal of the extra unknowns, and what the terms add."""
        space = self._space
        extras = np.arange(self._layout[0] - space.owned_size, dtype=PETSc.IntType)
        starts = np.pad(extras + 1, (space.owned_size + 1, 0))
        parts, first_extra = [(starts, space.global_size + extras, -np.ones(len(extras)))], space.global_size
        for term in terms:
            for part in term.constant_tangent(self._layout, first_extra):
                parts.append(part.getValuesCSR())
                part.destroy()
            first_extra += term.extra_unknowns
        return parts

    def _blocks_of(self, nodes: Ints) -> Ints:
        """(..., blocks of a node) the blocks of the matrix that hold the unknowns of some nodes."""
        count = self._space.components // self._block
        return count * nodes[..., None] + np.arange(count)

    def _coupled_nodes(self) -> tuple[Ints, Ints]:
        """This rank's compressed rows of the upper triangle, with one entry for each block of the matrix."""
        space, size = self._space, self._block
        dofmap = space.functions.dofmap
        nodes = dofmap.index_map.local_to_global(dofmap.list.ravel()).reshape(dofmap.list.shape)
        first, pairs = dofmap.index_map.local_range[0] * space.components // size, []
        ends = np.cumsum(space.lite_sizes) // size
        for lite in np.split(self._blocks_of(np.sort(nodes, axis=1)), ends[:-1], axis=2):
            cells = lite.reshape(len(lite), lite.shape[1] * lite.shape[2])
            pairs.append(cells[:, np.triu_indices(cells.shape[1])].transpose(1, 0, 2).reshape(2, -1))
        for parts in self._constants:
            for starts, columns, _ in parts:
                rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
                blocks = np.array([first + rows // size, columns // size])
                pairs.append(blocks[:, blocks[0] <= blocks[1]])
        rows, columns = np.hstack(pairs)
        layout = (self._layout[0] // size, self._layout[1] // size)
        graph = space.sparse((layout, layout), rows, columns, np.ones(len(rows)))
        starts, columns, _ = graph.getValuesCSR()
        graph.destroy()
        return starts, columns

    def _empty_matrix(self) -> Any:
        """The upper triangle in blocks, which assembles in little over half the time of the whole."""
        space, size = self._space, self._block
        sizes = (self._layout, self._layout)
        matrix = space.register(
            PETSc.Mat().createSBAIJ(sizes, size, csr=self._coupled_nodes(), comm=space.comm)
        )
        index_map = space.functions.dofmap.index_map
        nodes = np.concatenate([np.arange(*index_map.local_range), index_map.ghosts])
        blocks = self._blocks_of(nodes).ravel().astype(PETSc.IntType)
        numbering = space.register(PETSc.LGMap().create(blocks, size, space.comm))
        matrix.setLGMap(numbering, numbering)
        matrix.setOption(PETSc.Mat.Option.IGNORE_LOWER_TRIANGULAR, True)
        return matrix

    def _assemble_varying(self, factors: Floats) -> None:
        self._start.copy(self.matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        for term in self._terms:
            term.add_tangent(self.matrix, factors)

    def _factorise_with(self, constants: list[SparseRows]) -> int | None:
        for part in constants:
            self.matrix.setValuesCSR(*part, addv=True)
        return self.refactorise()

    def factorise(self, factors: Floats) -> int | None:
        """Factorise at the space's present state: the number of unstable modes, or None if singular."""
        self._assemble_varying(factors)
        self._dense = [part for term in self._terms for part in term.dense_tangent(factors)]
        return self._factorise_with(self._constants[0])

    def is_stable_with_other_restraints(self, factors: Floats) -> bool:
        """Whether all restraints but the first leave no unstable mode. No factorisation is left to solve with."""
        self._assemble_varying(factors)
        self.matrix.assemble()
        varying, is_stable = self.matrix.copy(), True
        self._dense = []  # A mode that is antisymmetric sweeps no volume.
        for constants in self._constants[1:]:
            varying.copy(self.matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
            is_stable = is_stable and self._factorise_with(constants) == 0
        varying.destroy()
        self.factorisation = None
        return is_stable

    def refactorise(self) -> int | None:
        """Factorise `matrix` as it stands, after something was added to it. The result is that of `factorise`."""
        self.matrix.assemble()
        self._solver.setFailedReason(0)
        self._solver.setUp()
        self.factorisation, factor = object(), self._factor
        if factor.getMumpsInfog(1) < 0:
            return None
        # Each extra unknown adds one negative pivot.
        return int(factor.getMumpsInfog(12)) - self._extras - self._add_dense()

    def _add_dense(self) -> int:
        """Prepare Woodbury's formula for the dense parts. Returns how many unstable modes they take away."""
        if not self._dense:
            return 0
        self._vectors = np.array([vector for vector, _ in self._dense])
        self._responses = np.array([self._solve_sparse(vector) for vector in self._vectors])
        self._compliance = total(self._space.comm, self._vectors @ self._responses.T)
        self._compliance += np.diag([1 / stiffness for _, stiffness in self._dense])
        return int(np.sum(np.linalg.eigvalsh(self._compliance) < 0))

    def solve(self, load: Floats) -> Floats:
        """The unknowns that this rank owns, under a load on them, by the last factorisation."""
        solution = self._solve_sparse(load)
        if self._dense:
            amounts = np.linalg.solve(self._compliance, total(self._space.comm, self._vectors @ solution))
            solution -= amounts @ self._responses
        return solution

    def _solve_sparse(self, load: Floats) -> Floats:
        assert self.factorisation is not None
        self._load.array[: len(load)] = load
        self._solver.apply(self._load, self._solution)
        return self._solution.array_r[: len(load)].copy()
