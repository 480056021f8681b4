"""The section of the plate and the shell on unknowns of a user's own."""

from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.model import ElasticPly
from dolfinx_glass.fe.section import (
    QUADRATURE,
    CrossSection,
    Expr,
    basis_values,
    face_weights,
    section_constants,
)
from dolfinx_glass.fe.user_model import UserModel


def section_of(
    mesh: Any, displacement: Expr, normal_change: Expr, normal: Expr | None, ply: ElasticPly
) -> CrossSection:
    """The plate, or with a normal the shell. The ply is in the mesh's units."""
    is_plate = normal is None
    if getattr(getattr(mesh, "topology", None), "dim", 0) != 2 or mesh.geometry.dim != (2 if is_plate else 3):
        raise InputError(
            "mesh: the plate needs a surface mesh with two coordinates, and the shell one with three and a `normal`."
        )
    vectors = {"displacement": (displacement, 3), "normal_change": (normal_change, 2 if is_plate else 3)}
    for name, (vector, size) in (vectors if is_plate else vectors | {"normal": (normal, 3)}).items():
        if getattr(vector, "ufl_shape", None) != (size,):
            raise InputError(f"{name}: give a UFL expression or a Function with {size} components.")
    if not (is_plate or ufl.domain.extract_domains(normal)):  # UFL takes no gradient without a mesh.
        normal = normal + fem.Constant(mesh, np.zeros(3))
    constants = fem.Constant(mesh, section_constants([ply]))
    return CrossSection(
        "plate" if is_plate else "shell", ufl.as_vector([*displacement, *normal_change]), normal, constants
    )


def face_stresses(mesh: Any, section: CrossSection, ply: ElasticPly) -> dict[str, Expr]:
    """The stress tensor on the front and on the back. Collective."""
    stresses, weights = section.unit_stresses(), fem.Constant(mesh, face_weights([ply])[0])
    membrane, bending = (weights[part] * stresses[part, :, :] for part in range(2))
    if mesh.geometry.dim == 3:
        membrane = _through_reduced_points(mesh, membrane)
    return {"front": membrane + bending, "back": membrane - bending}


def _through_reduced_points(mesh: Any, membrane: Expr) -> Expr:
    """A shell's membrane stress as the quadratic through the reduced rule's points, since it holds only there."""
    cell = mesh.topology.cell_name()
    points, _ = basix.make_quadrature(basix.CellType[cell], QUADRATURE[cell][1])
    space = fem.functionspace(mesh, basix.ufl.element("Lagrange", cell, 2, shape=(3, 3), discontinuous=True))
    dofs = space.dofmap.list
    values = (
        UserModel(mesh).evaluate(membrane, points, np.arange(len(dofs))).reshape(len(dofs), len(points), 9)
    )
    function = fem.Function(space)
    basis = basis_values(space.element.basix_element, points)
    function.x.array.reshape(-1, 9)[dofs] = np.linalg.inv(basis) @ values
    return function
