"""Each support is a stiff spring on a displacement, a rotation or their mean.

A rigid support is a spring so stiff that it yields a hundred-thousandth of what the glass beside
it does. One mechanism then serves edges of any direction, mean values, gaskets and imposed
displacements, the matrix stays positive definite, and reactions are spring forces.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.fe.model import MeshSupport, PaneModel
from dolfinx_glass.geometry.surface import MeshPoints, SurfaceMesh, unit
from dolfinx_glass.stress.history import lobatto_rule

_RIGID = 1e5
NODES_PER_FACET = 4
AXES = np.eye(3)


@dataclass(frozen=True, eq=False)
class Springs:
    """Springs, each on the sum over its points of `direction · (displacement, change of normal)`."""

    spring: Ints
    """The spring that each point belongs to."""
    points: MeshPoints
    directions: Floats
    stiffness: Floats
    """The stiffness of each spring."""
    support: MeshSupport | None = None
    open_fraction: float = 1.0
    """What is left of the stiffness in extension. One-way springs keep a trace, so that no matrix is singular."""
    slips: Floats | None = None
    """(points, 3 × interlayers) further directions, on the slip of each interlayer."""
    in_unit: Floats | None = None
    """In a unit, the directions on the displacement, normal and slips of one lite after the other."""
    seal: tuple[int, str] | None = None
    """The cavity and the line, if these springs are its seal."""

    @property
    def is_one_way(self) -> bool:
        return self.open_fraction < 1

    @property
    def scaled_directions(self) -> Floats:
        """The directions times the root of the stiffness, so that a spring's energy is half its measure squared."""
        directions = self.on_lite if self.in_unit is None else self.in_unit
        return directions * np.sqrt(self.stiffness)[self.spring, None]

    @property
    def on_lite(self) -> Floats:
        return self.directions if self.slips is None else np.hstack([self.directions, self.slips])

    def measure(self, motion: Floats) -> Floats:
        """The extension of each spring, for a motion (points, 6) at its points."""
        return np.bincount(self.spring, np.sum(self.directions * motion, axis=1), len(self.stiffness))


def joined(groups: Sequence[Springs]) -> Springs:
    starts = np.cumsum([0] + [len(group.stiffness) for group in groups])
    points = (
        np.concatenate([getattr(g.points, name) for g in groups]) for name in ("cells", "local", "weights")
    )
    width = max((group.slips.shape[1] for group in groups if group.slips is not None), default=0)
    slips = [np.zeros((len(g.spring), 0)) if g.slips is None else g.slips for g in groups]
    in_unit = [group.in_unit for group in groups if group.in_unit is not None]
    return Springs(
        np.concatenate([group.spring + start for group, start in zip(groups, starts, strict=False)]),
        MeshPoints(*points),
        np.concatenate([group.directions for group in groups]),
        np.concatenate([group.stiffness for group in groups]),
        slips=np.concatenate([np.pad(slip, ((0, 0), (0, width - slip.shape[1]))) for slip in slips]),
        in_unit=np.concatenate(in_unit) if len(in_unit) == len(groups) else None,
    )


def moving(directions: Floats) -> Floats:
    """Directions for `Springs` that act on the displacement."""
    return np.hstack([directions, np.zeros_like(directions)])


def turning(directions: Floats) -> Floats:
    """Directions for `Springs` that act on the change of the normal."""
    return np.hstack([np.zeros_like(directions), directions])


def at_each_point(points: MeshPoints, directions: Floats, stiffness: float | Floats) -> Springs:
    return Springs(np.arange(len(points)), points, directions, np.broadcast_to(stiffness, len(points)))


def on_sum(points: MeshPoints, directions: Floats, stiffness: float) -> Springs:
    return Springs(np.zeros(len(points), dtype=np.int64), points, directions, np.array([stiffness]))


def on_slips(model: PaneModel, springs: Springs) -> Iterator[Springs]:
    """Springs on the displacement, put on the slip of each interlayer instead."""
    for interlayer in np.eye(len(model.plies) - 1):
        slips = np.hstack([share * springs.directions[:, :3] for share in interlayer])
        yield replace(springs, directions=np.zeros_like(springs.directions), slips=slips)


def flexural_rigidity(model: PaneModel) -> float:
    """The rigidity of a solid section of the first ply's glass: a scale for the stiffness of contact."""
    return model.plies[0].youngs_modulus * model.thickness**3 / 12


def rigid_stiffness(model: PaneModel) -> float:
    return _RIGID * sum(ply.youngs_modulus * ply.thickness for ply in model.plies)


def tangent_frames(normals: Floats) -> Floats:
    """(n, 2, 3) unit vectors in the surface: the nearest to the global x, and the one across it."""
    reference = np.where(abs(normals[:, :1]) < 0.99, AXES[0], -np.sign(normals[:, :1]) * AXES[2])
    first = unit(reference - normals * np.sum(reference * normals, axis=1, keepdims=True))
    return np.stack([first, np.cross(normals, first)], axis=1)


def line_nodes(mesh: SurfaceMesh, facets: Ints) -> MeshPoints:
    """The element nodes along a line. Two different tangents at a node would clamp it, so they are evened."""
    points = mesh.line_points(facets, lobatto_rule(NODES_PER_FACET))
    assert points.tangents is not None
    tangents = points.tangents.reshape(len(facets), NODES_PER_FACET, 3)
    changes = mesh.smooth_end_tangents(facets) - mesh.end_tangents(facets)
    fractions = lobatto_rule(NODES_PER_FACET)[0][:, None]
    tangents = tangents + (1 - fractions) * changes[:, :1] + fractions * changes[:, 1:]
    return replace(points, tangents=unit(tangents.reshape(-1, 3)))


def is_on_cut(model: PaneModel, positions: Floats) -> Bools:
    gaps = [abs(positions[:, cut.mirror.axis] - cut.mirror.position) for cut in model.cuts]
    return np.min([np.full(len(positions), np.inf), *gaps], axis=0) < 1e-7 * model.mesh.size


def line_ends(model: PaneModel, facets: Ints) -> MeshPoints:
    """The points at which a line ends, and does not go on as its mirror image."""
    vertices = model.mesh.facet_nodes(facets)[:, :2].ravel()
    points = model.mesh.line_points(facets, (np.array([0.0, 1.0]), np.ones(2)))
    return points[(np.bincount(vertices)[vertices] == 1) & ~is_on_cut(model, model.mesh.positions(points))]


def facet_basis(fractions: Floats) -> tuple[Floats, Floats]:
    """(fractions, nodes) values and slopes of the shape functions along a facet of unit length."""
    coefficients = np.linalg.inv(np.vander(lobatto_rule(NODES_PER_FACET)[0], increasing=True))
    polyval, polyder = np.polynomial.polynomial.polyval, np.polynomial.polynomial.polyder
    values, slopes = polyval(fractions, coefficients), polyval(fractions, polyder(coefficients))
    return values.T.astype(float), slopes.T.astype(float)


def cut_springs(model: PaneModel) -> Iterator[tuple[list[Springs], list[Springs]]]:
    """For each cut, the springs that make the motion symmetric about it, and those that make it antisymmetric."""
    rigid = rigid_stiffness(model)
    for cut in model.cuts:
        nodes = line_nodes(model.mesh, np.concatenate([model.mesh.lines[line] for line in cut.lines]))
        symmetric: list[Springs] = []
        antisymmetric: list[Springs] = []
        for axis in range(3):
            direction = np.tile(AXES[axis], (len(nodes), 1))
            groups = symmetric if axis == cut.mirror.axis else antisymmetric
            groups.append(at_each_point(nodes, moving(direction), rigid))
            groups.append(at_each_point(nodes, turning(direction), rigid * model.thickness**2))
            groups += on_slips(model, at_each_point(nodes, moving(direction), rigid))
        yield symmetric, antisymmetric
