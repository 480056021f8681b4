"""A user's own DOLFINx mesh, and the values of their expressions on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.compiling import compiling
from dolfinx_glass.parallel import collective_errors, largest, total

_CONTRAST = 2
"""No two kinds of glass differ so much in stiffness. Steel is three times as stiff."""


@dataclass(frozen=True, eq=False)
class UserModel:
    """A mesh, with what the user says of how to read expressions on it."""

    mesh: Any
    components: Sequence[str] = ()
    """The order of a stress that is a vector, such as ("xx", "yy", "xy")."""
    entity_maps: Sequence[Any] = ()

    def evaluate(self, expression: Any, points: Floats, cells: Ints) -> Floats:
        """(cells, points, *shape) values of a UFL expression at reference points. Collective."""
        mesh, shape = self.mesh, (len(cells), len(points), *expression.ufl_shape)
        if not ufl.domain.extract_domains(expression):
            constant = [float(expression[index]) for index in np.ndindex(expression.ufl_shape)]
            return np.broadcast_to(np.reshape(constant, expression.ufl_shape), shape)
        functions = ufl.algorithms.extract_coefficients(expression)
        self._check_terms(expression)
        if isinstance(expression, fem.Constant):
            return np.broadcast_to(np.real(expression.value).astype(float), shape)
        with compiling(mesh.comm, "expressions") as options:
            compiled = fem.Expression(
                expression,
                np.ascontiguousarray(points, dtype=mesh.geometry.x.dtype),
                mesh.comm,
                jit_options=options,
                dtype=(functions[0].x.array if functions else mesh.geometry.x).dtype,
                entity_maps=list(self.entity_maps) or None,
            )
        return np.real(compiled.eval(mesh, cells.astype(np.int32))).reshape(shape).astype(float)

    def _check_terms(self, expression: Any) -> None:
        if ufl.algorithms.extract_arguments(expression):
            raise InputError("The stress holds a trial or test function. Build it from the solution.")
        mesh_domain = self.mesh.ufl_domain()
        others = [domain for domain in ufl.domain.extract_domains(expression) if domain != mesh_domain]
        if any(domain.ufl_cell() != mesh_domain.ufl_cell() for domain in others):
            raise InputError(
                "The stress belongs to a mesh of other cells. Give that mesh, and choose its `cells`."
            )
        if others and not self.entity_maps:
            raise InputError(
                "The stress belongs to another mesh. If that is the parent of this submesh, give "
                "entity_maps=[cell_map], with the second result of create_submesh."
            )

    def geometry_at(self, points: Floats, cells: Ints) -> tuple[Floats, Floats]:
        """Positions (cells, points, 3), and their derivatives (cells, points, reference axis, 3). Rank-local."""
        geometry = self.mesh.geometry
        element = self.mesh.ufl_domain().ufl_coordinate_element().basix_element
        table = element.tabulate(1, np.ascontiguousarray(points, dtype=element.dtype))[..., 0]
        values = np.einsum("dpn,cnk->cpdk", table.astype(float), geometry.x[geometry.dofmaps[0][cells]])
        return values[:, :, 0], values[:, :, 1:]

    def tensors(self, stress: Any, points: Floats, cells: Ints) -> Floats:
        """(cells, points, 3, 3) stress tensors from a 2×2 or 3×3 tensor, or from a vector of components. Collective."""
        shape: Any = getattr(stress, "ufl_shape", ())
        if shape in ((2, 2), (3, 3)) and self.components:
            raise InputError("components: they name those of a vector, but the stress is a tensor.")
        if shape not in ((2, 2), (3, 3)) and (len(shape) != 1 or shape[0] < 3):
            raise InputError(
                "A stress must be a 2×2 or 3×3 UFL expression or Function, or a vector of its components, but its "
                f"shape is {shape or None}."
            )
        places = self._places(shape[0]) if len(shape) == 1 else {}
        values, tensors = self.evaluate(stress, points, cells), np.zeros((len(cells), len(points), 3, 3))
        for (row, column), index in places.items():
            tensors[..., row, column] = values[..., index]
        if not places:
            tensors[..., : shape[0], : shape[0]] = values
        skew, extreme = (
            largest(self.mesh.comm, abs(t).max(initial=0))
            for t in (tensors - tensors.swapaxes(2, 3), tensors)
        )
        if skew > 0.05 * extreme:
            raise InputError("The stress is not symmetric. Give the Cauchy or second Piola–Kirchhoff stress.")
        return tensors

    def _places(self, count: int) -> dict[tuple[int, int], int]:
        names = self.components or (("xx", "yy", "xy") if count == 3 else ())
        pairs = [tuple("xyz".find(axis) for axis in name) for name in names]
        places = {(pair[0], pair[1]): i for i, pair in enumerate(pairs) if len(pair) == 2 and min(pair) >= 0}
        is_whole = len(names) == len(places) == count and {(0, 0), (1, 1)} <= places.keys()
        places = {(column, row): index for (row, column), index in places.items()} | places
        if not is_whole or (0, 1) not in places or (self.mesh.topology.dim == 3 and len(places) < 9):
            raise InputError(
                f"components: the stress is a vector of {count}, whose order is never guessed. Name each component "
                'once, as in components="xx,yy,zz,yz,xz,xy". A solid needs all six.'
            )
        return places

    def contrasts(self, stress: Any, cells: Ints) -> list[str]:
        """The names of positive scalars in a stress, one for each cell, that differ as moduli do. Collective."""
        names = []
        for function in ufl.algorithms.extract_coefficients(stress):
            space = function.function_space
            is_cellwise = function.ufl_shape == () and function.ufl_element().embedded_superdegree == 0
            if is_cellwise and space.ufl_domain() == self.mesh.ufl_domain():
                values = np.real(function.x.array[space.dofmap.list[cells]])
                low, high = (largest(self.mesh.comm, (s * values).max(initial=-np.inf)) * s for s in (-1, 1))
                if 0 < _CONTRAST * low < high:
                    names.append(function.name)
        return names

    def glass_cells(self, cells: Any, cell_tags: Any) -> Ints:
        """This rank's own cells among indices, or among those with some tags; by default all. Collective."""
        comm, cell_map = self.mesh.comm, self.mesh.topology.index_map(self.mesh.topology.dim)
        if cell_tags is not None:
            cells = tagged(self.mesh, cell_tags, self.mesh.topology.dim, "cells", cells)
        with collective_errors(comm):
            chosen = np.arange(cell_map.size_local) if cells is None else np.unique(cells)
            is_index = (cells is None or np.ndim(cells) == 1) and chosen.dtype.kind in "iu"
            is_index = is_index and not hasattr(cells, "tag") and bool(np.all(chosen >= 0))
            if len(chosen) and not (is_index and chosen.max() < cell_map.size_local + cell_map.num_ghosts):
                raise InputError(
                    "cells: give tags together with cell_tags, or else an array of the indices of this rank's cells."
                )
        chosen = chosen[chosen < cell_map.size_local].astype(np.int64)
        if not total(comm, len(chosen)):
            raise InputError("cells: no cell is chosen on any rank.")
        return chosen


def tag_values(tags: Any) -> list[Any]:
    """The values of one tag or several, each a number or a physical group of gmsh."""
    is_single = hasattr(tags, "tag") or not hasattr(tags, "__iter__") or isinstance(tags, str)
    return [getattr(tag, "tag", tag) for tag in ([tags] if is_single else tags)]


def tagged(mesh: Any, mesh_tags: Any, dimension: int, name: str, tags: Any) -> Ints:
    """The cells or facets with these tags, each of which must exist. Collective."""
    noun = "cell" if dimension == mesh.topology.dim else "facet"
    if getattr(mesh_tags, "dim", None) != dimension:
        raise InputError(f"{noun}_tags: these tags are not on {noun}s. Give the MeshTags of the {noun}s.")
    if mesh_tags.topology is not mesh.topology._cpp_object:
        raise InputError(
            f"{noun}_tags: they belong to another mesh. For a submesh, transfer them to it first."
        )
    groups = [tags] if hasattr(tags, "tag") or not hasattr(tags, "__iter__") else tags
    if any(getattr(group, "dim", dimension) != dimension for group in groups):
        raise InputError(f"{name!r}: this physical group is not one of {noun}s.")
    known = sorted({int(tag) for share in mesh.comm.allgather(np.unique(mesh_tags.values)) for tag in share})
    for tag in tag_values(tags) or [None]:
        if tag not in known:
            raise InputError(f"{name!r}: no {noun} has the tag {tag}. The tags present are {known}.")
    return mesh_tags.indices[np.isin(mesh_tags.values, tag_values(tags))]


def quadrature_rule_of(expression: Any) -> tuple[Floats, Floats] | None:
    """The rule of a quadrature-space function in the expression, which has values nowhere else."""
    if not hasattr(expression, "ufl_shape"):
        return None
    for coefficient in ufl.algorithms.extract_coefficients(expression):
        element = coefficient.ufl_element()
        if element.has_custom_quadrature:
            return element.custom_quadrature()
    return None


def is_first_order(expression: Any) -> bool:
    """Whether an expression comes from continuous linear functions, and not a closed form or better elements."""
    elements = [function.ufl_element() for function in ufl.algorithms.extract_coefficients(expression)]
    varying = [element for element in elements if element.embedded_superdegree != 0]
    return bool(varying) and all(e.embedded_superdegree == 1 and not e.discontinuous for e in varying)


def has_gradient(expression: Any) -> bool:
    """Whether an expression holds a derivative, as the stress of a displacement does and a stored stress does not."""
    return bool(ufl.algorithms.extract_type(expression, ufl.classes.CompoundDerivative))
