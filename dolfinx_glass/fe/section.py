"""A stack of plies as a plate or a shell: its strains, energy and surface stress in UFL.

The unknowns are the displacement u and the change d of the unit normal. The plate leaves out the
last component of d, so that supports and loads are written once for both.

Each interlayer adds a slip s: how far the ply in front of it has moved against the ply behind it, beyond what d
implies. Its shear strain is s over its thickness. Slips are measured in the undeformed surface, so that they
enter all strains linearly, however far a shell turns. u is the mean motion of the plies, by their stiffness.
The shear strain of the glass is left out of the slip, since the glass is a hundred times stiffer. That is exact in
both limits of the interlayer's modulus.

The material and the size enter as constants, so a new pane compiles nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import ufl
from ufl import as_vector, dot, grad, inner, sym, tr

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.model import ElasticPly, Theory, ply_offsets

type Expr = Any

DEGREE = 3
QUADRATURE = {"triangle": (6, 4), "quadrilateral": (7, 5)}
"""Degrees of the full rule and of the reduced one, whose points determine a quadratic."""
_SHEAR_CORRECTION = 5 / 6
POISSONS_RATIO, FIRST_INTERLAYER = 1, 4
"""The index of Poisson's ratio among the `section_constants`, and where the interlayers' stiffnesses begin."""


def basis_values(element: Any, points: Floats) -> Floats:
    """(points, nodes) values of the basis of a scalar Basix element, at reference points."""
    return element.tabulate(0, points)[0, :, :, 0]


def components(theory: Theory, ply_count: int) -> list[int]:
    """Which of u, d and the slips, three components each, are the unknowns of a node."""
    dimension = 2 if theory == "plate" else 3
    return [0, 1, 2, *(3 * vector + axis for vector in range(1, ply_count + 1) for axis in range(dimension))]


def _levers(plies: Sequence[ElasticPly]) -> tuple[float, Floats]:
    """The offset of the centroid, and (plies, plies) the strain of each ply per curvature and per slip's strain."""
    stiffnesses = [ply.youngs_modulus * ply.thickness for ply in plies]
    is_in_front = np.triu(np.ones((len(stiffnesses), len(stiffnesses) - 1)))
    levers = np.column_stack([ply_offsets(plies), is_in_front])
    means = np.average(levers, axis=0, weights=stiffnesses)
    return means[0], levers - means


def section_constants(plies: Sequence[ElasticPly]) -> Floats:
    """The constants that a `CrossSection` takes. The interlayers start far stiffer than glass.

    The plies share the mean of their Poisson's ratios. Then stretching at the centroid is apart from bending and
    slip, and the forms hardly grow with the number of plies but for the slips' own terms.
    """
    t, E, nu = np.array([ply[:3] for ply in plies]).T
    centroid, levers = _levers(plies)
    rigidities = levers.T @ ((E * t)[:, None] * levers)
    rigidities[0, 0] += E @ t**3 / 12
    scalars = [E @ t, np.average(nu, weights=E * t), centroid, t.sum()]
    return np.concatenate([scalars, 10 * (E / t)[1:], rigidities.ravel()])


def constant_count(ply_count: int) -> int:
    return FIRST_INTERLAYER + ply_count - 1 + ply_count**2


def face_weights(plies: Sequence[ElasticPly]) -> Floats:
    """(faces, plies + 1) what turns `Section.unit_stresses` into the stress on each face, from front to back."""
    rows = [
        ply.youngs_modulus * np.array([1, levers[0] + side * ply.thickness / 2, *levers[1:]])
        for ply, levers in zip(plies, _levers(plies)[1], strict=True)
        for side in (1, -1)
    ]
    return np.array(rows)


@dataclass(frozen=True)
class _Strains:
    membrane: Expr
    bending: Expr
    shear: Expr
    normal_stretch: Expr
    frame: Expr
    """The two unit vectors that the components refer to, as columns."""
    normal: Expr
    """The deformed normal, as long as the ratio of deformed to undeformed area."""
    slips: list[Expr]
    """The membrane strain that each slip stands for."""


def _slips(q: Expr, dimension: int) -> list[Expr]:
    starts = range(3 + dimension, q.ufl_shape[0], dimension)
    return [as_vector([q[start + axis] for axis in range(dimension)]) for start in starts]


def _von_karman_mindlin(q: Expr) -> _Strains:
    u, w, d = as_vector([q[0], q[1]]), q[2], as_vector([q[3], q[4]])
    return _Strains(
        membrane=sym(grad(u)) + ufl.outer(grad(w), grad(w)) / 2,
        bending=sym(grad(d)),
        shear=grad(w) + d,
        normal_stretch=0,
        frame=ufl.Identity(2),
        normal=as_vector([0, 0, 1]),
        slips=[sym(grad(s)) for s in _slips(q, 2)],
    )


def _naghdi(q: Expr, n: Expr) -> _Strains:
    """Finite rotations without angles: the director n + d is free, and a stiffness keeps its length."""
    u, d = as_vector([q[0], q[1], q[2]]), as_vector([q[3], q[4], q[5]])
    jacobian = ufl.Jacobian(ufl.domain.extract_unique_domain(q))
    e1 = jacobian[:, 0] / ufl.sqrt(dot(jacobian[:, 0], jacobian[:, 0]))
    across = jacobian[:, 1] - dot(jacobian[:, 1], e1) * e1
    frame = ufl.as_tensor([e1, across / ufl.sqrt(dot(across, across))]).T
    du, dd, dn = grad(u) * frame, grad(d) * frame, grad(n) * frame
    tangents = frame + du
    return _Strains(
        membrane=sym(frame.T * du) + du.T * du / 2,
        bending=sym(tangents.T * dd + du.T * dn),
        shear=tangents.T * d + du.T * n,
        normal_stretch=dot(n, d) + dot(d, d) / 2,
        frame=frame,
        normal=ufl.cross(tangents[:, 0], tangents[:, 1]),
        # Only the part of a slip in the surface strains the plies. The interlayer keeps the rest at zero.
        slips=[sym(frame.T * (grad(s) * frame - dot(s, n) * dn)) for s in _slips(q, 3)],
    )


def _hooke(strain: Expr, nu: Expr) -> Expr:
    """The stress per Young's modulus."""
    return ((1 - nu) * strain + nu * tr(strain) * ufl.Identity(2)) / (1 - nu**2)


class CrossSection:
    """Plies that share the deflection and the normal. `constants` holds the `section_constants`."""

    def __init__(self, theory: Theory, q: Expr, normal: Expr, constants: Expr) -> None:
        self._theory, self._q, self._constants = theory, q, constants
        self._strains = strains = _von_karman_mindlin(q) if theory == "plate" else _naghdi(q, normal)
        self._stretching, self._nu, centroid, self._thickness = (
            constants[i] for i in range(FIRST_INTERLAYER)
        )
        self._membrane = strains.membrane + centroid * strains.bending if strains.slips else strains.membrane
        self._flexures = [strains.bending, *strains.slips]
        self._domain = domain = ufl.domain.extract_unique_domain(q)
        self._dx, self._dx_reduced = (
            ufl.dx(domain=domain, degree=degree) for degree in QUADRATURE[domain.ufl_cell().cellname]
        )

    def energy(self) -> Expr:
        """The strain energy of the glass, as a form."""
        quadratic, rest = self._energies()
        return rest if quadratic is None else quadratic + rest

    def _energies(self) -> tuple[Expr | None, Expr]:
        """The part that is quadratic in the unknowns, which only the plate has, and the rest."""
        strains, nu, count = self._strains, self._nu, len(self._flexures)
        membrane = self._stretching / 2 * inner(_hooke(self._membrane, nu), self._membrane)
        bending = sum(
            self._constants[FIRST_INTERLAYER + count - 1 + index] / 2 * inner(_hooke(flexure, nu), other)
            for index, (flexure, other) in enumerate(product(self._flexures, repeat=2))
        )
        shear = self._stretching / 2 * _SHEAR_CORRECTION / (2 * (1 + nu)) * dot(strains.shear, strains.shear)
        stretch = self._stretching / 2 * strains.normal_stretch**2
        is_plate = self._theory == "plate"
        locking = shear if is_plate else shear + membrane + stretch
        # Partial selective reduced integration: just enough of the full rule to rule out spurious modes.
        t, jacobian = self._thickness, ufl.Jacobian(self._domain)
        full = t**2 / (t**2 + ufl.sqrt(ufl.det(jacobian.T * jacobian)))
        energy = (bending + full * locking) * self._dx + (1 - full) * locking * self._dx_reduced
        return (energy, membrane * self._dx) if is_plate else (None, energy)

    def _interlayer_energy(self, past_shear: Expr) -> Expr:
        dimension = 2 if self._theory == "plate" else 3
        pairs = zip(_slips(self._q, dimension), _slips(past_shear, dimension), strict=True)
        return sum(
            dot(self._constants[FIRST_INTERLAYER + index] / 2 * slip + past, slip) * self._dx
            for index, (slip, past) in enumerate(pairs)
        )

    def equilibrium(self, pressure: Expr, past_shear: Expr) -> list[Expr]:
        """The residual under a pressure on the front, its symmetric tangent, and any constant part apart from that.

        `past_shear` holds, in the place of each slip, the shear stress that the interlayer would have without slip.
        """
        q = self._q
        test, trial = ufl.TestFunction(q.ufl_function_space()), ufl.TrialFunction(q.ufl_function_space())
        quadratic, rest = self._energies()
        internal = ufl.derivative(rest + self._interlayer_energy(past_shear), q, test)
        tangent = ufl.derivative(internal, q, trial)

        def push(v: Expr) -> Expr:
            return pressure * dot(self._strains.normal, as_vector([v[0], v[1], v[2]])) * self._dx

        if quadratic is not None:
            linear = ufl.derivative(quadratic, q, test)
            return [internal + linear + push(test), tangent, ufl.derivative(linear, q, trial)]
        # Only a symmetric matrix has an inertia. Newton's method makes up for the skew part.
        tangent += 0.5 * (ufl.derivative(push(test), q, trial) + ufl.derivative(push(trial), q, test))
        return [internal + push(test), tangent]

    def unit_stresses(self) -> Expr:
        """The stresses per Young's modulus from the centroid's strain, the curvature and each slip, unrotated."""
        frame, strains = self._strains.frame, [self._membrane, *self._flexures]
        return ufl.as_tensor([frame * _hooke(strain, self._nu) * frame.T for strain in strains])
