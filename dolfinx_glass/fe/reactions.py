"""What the supports do to the pane: force and moment in total, and per length along lines. Rank-local."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.model import MeshSupport, PaneModel
from dolfinx_glass.fe.springs import (
    NODES_PER_FACET,
    Springs,
    at_each_point,
    facet_basis,
    is_on_cut,
    joined,
    line_ends,
    line_nodes,
)
from dolfinx_glass.stress.field import Mirror
from dolfinx_glass.stress.history import lobatto_rule

type Extremes = tuple[float, float]

_STRETCHES = 10
"""Values per length are means over a line's length divided by this. At a point, they would not converge."""


@dataclass(frozen=True, eq=False)
class Reaction:
    """What one support does to the pane. Extremes are (lowest, highest), and None where it is no line."""

    force: Floats
    """The total force along x, y and z."""
    moment: Floats
    """The total moment about the x, y and z axes through `centre`."""
    centre: Floats
    force_per_length: Extremes | None = None
    """The force along the normal, positive towards the front. `end_force` comes on top of it."""
    moment_per_length: Extremes | None = None
    """The moment about the line. On an edge, it is positive where it puts the front in tension."""
    end_force: Extremes | None = None
    """The concentrated force along the normal at each end of a rigid line, such as holds a corner down.
    Where two edges meet, each gives its share. On other lines it is part of the force per length."""
    averaged_over: float | None = None
    """The length over which the values per length are means."""


type SpringForces = Sequence[Floats]
"""For each group of springs, the force of each on the glass."""


def supported_places(model: PaneModel, groups: Sequence[Springs]) -> dict[str, "SupportedPlace"]:
    """Each place of the whole pane that a support holds."""
    images: dict[str, list[_Image]] = {}
    for place, support in {support.place: support for support in model.supports}.items():
        held = {i: group for i, group in enumerate(groups) if group.support and group.support.place == place}
        part = _SupportedPart(model, support, held)
        for name, mirrors in model.images_of(place):
            images.setdefault(name, []).append(_Image(part, mirrors))
    return {name: SupportedPlace(parts) for name, parts in images.items()}


class _SupportedPart:
    """A supported place on the mesh, and what a unit force in each spring does at each of its points."""

    def __init__(self, model: PaneModel, support: MeshSupport, groups: Mapping[int, Springs]) -> None:
        mesh, self._groups, self.is_rigid = model.mesh, groups, support.holds != "bedded"
        quadrature = mesh.points_on(support.place)
        self.measure = quadrature.weights.sum()
        self.centre = quadrature.weights @ mesh.positions(quadrature) / self.measure
        # A place may have no springs, as where a lite rests on another.
        springs = (
            joined(list(groups.values())) if groups else at_each_point(quadrature[:0], np.empty((0, 6)), 0.0)
        )
        self.positions, self.forces = mesh.positions(springs.points), springs.directions[:, :3]
        self.moments = np.cross(mesh.normals(springs.points), springs.directions[:, 3:])
        name = support.place if support.rim is None or support.rim in mesh.holes else support.rim
        is_line = name in mesh.lines and support.holds not in ("ball", "clamp")
        first_count = len(next(iter(groups.values()), springs).spring)
        self.line = _Line(model, name, springs, first_count) if is_line else None

    def sizes(self, forces: SpringForces) -> Floats:
        """At each point, the force of its spring."""
        return np.concatenate([[], *(forces[index][group.spring] for index, group in self._groups.items())])


class _Image(NamedTuple):
    """A part, reflected in the planes of symmetry."""

    part: _SupportedPart
    mirrors: tuple[Mirror, ...]

    @property
    def signs(self) -> Floats:
        return np.prod([np.ones(3), *(mirror.signs for mirror in self.mirrors)], axis=0)

    def moved(self, positions: Floats) -> Floats:
        for mirror in self.mirrors:
            positions = mirror.image(positions)
        return positions


class SupportedPlace:
    """Turns the forces of the springs into the reaction of one place. All geometry is worked out once."""

    def __init__(self, images: Sequence[_Image]) -> None:
        self._images = images
        centres = [image.moved(image.part.centre) for image in images]
        self._centre = np.average(centres, axis=0, weights=[image.part.measure for image in images])
        actions = []
        for image in images:
            forces, arms = image.part.forces * image.signs, image.moved(image.part.positions) - self._centre
            # A moment is an axial vector.
            moments = np.cross(arms, forces) + image.part.moments * image.signs * image.signs.prod()
            actions.append(np.hstack([forces, moments]))
        self._actions = np.concatenate(actions)
        lines = [(image, line) for image in images if (line := image.part.line)]
        self._means = _Means(lines) if lines else None

    def reaction(self, forces: SpringForces) -> Reaction:
        sizes = [image.part.sizes(forces) for image in self._images]
        force, moment = (np.concatenate(sizes) @ self._actions).reshape(2, 3)
        if self._means is None:
            return Reaction(force, moment, self._centre)
        pairs = zip(self._images, sizes, strict=True)
        on_lines = np.hstack(
            [image.part.line.actions(part_sizes) for image, part_sizes in pairs if image.part.line]
        )
        return Reaction(force, moment, self._centre, *self._means.extremes(*on_lines), self._means.stretch)


def _squared_distances(points: Floats, others: Floats) -> Floats:
    points, others = points - others[0], others - others[0]
    return np.maximum(
        np.sum(points**2, axis=1)[:, None] + np.sum(others**2, axis=1) - 2 * points @ others.T, 0
    )


class _Line:
    """The forces on a line, or those in a shoe as they come down on its edge.

    They act at `positions`: one for each point of the springs, and then the `nodes`. The first `quadrature` points of
    the springs cover the place, and give the `weights` by which every mean is taken.
    """

    def __init__(self, model: PaneModel, name: str, springs: Springs, quadrature: int) -> None:
        mesh, facets = model.mesh, model.mesh.lines[name]
        nodes = line_nodes(mesh, facets)
        assert nodes.tangents is not None
        # Facets share their ends, so some nodes come twice.
        rounded = np.round(mesh.positions(nodes) / mesh.size + 1e-9 / 3, 8)
        _, first, self._twin = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        self.nodes, tangents = mesh.positions(nodes[first]), nodes.tangents[first]
        if not mesh.is_on_boundary(facets).all():  # The facets of an inner line run either way.
            tangents = tangents * np.where(tangents @ [1, 0.618, 0] < 0, -1, 1)[:, None]
        at = mesh.positions(springs.points)
        self._nearest = _squared_distances(at, self.nodes).argmin(axis=1)
        inwards = np.cross(mesh.normals(nodes[first]), tangents)[self._nearest]
        arms, turns = np.sum((at - self.nodes[self._nearest]) * inwards, axis=1), springs.directions[:, 3:]

        self.positions = np.vstack([at - arms[:, None] * inwards, self.nodes])
        self.ends = mesh.positions(line_ends(model, facets))
        weights = springs.points.weights[:quadrature]
        self.weights = np.pad(
            weights * nodes.weights.sum() / weights.sum(), (0, len(self.positions) - quadrature)
        )
        self._forces = np.sum(springs.directions[:, :3] * mesh.normals(springs.points), axis=1)
        self._moments = self._forces * arms - np.sum(turns * inwards, axis=1)
        is_inside = ~is_on_cut(model, self.nodes)
        self._twists = np.sum(turns * tangents[self._nearest], axis=1) * is_inside[self._nearest]
        along = np.sum(tangents[self._twin] * nodes.tangents, axis=1)
        self._per_length = along / np.bincount(self._twin, nodes.weights)[self._twin]
        fractions, shares = lobatto_rule(NODES_PER_FACET)
        self._to_couples = shares[:, None] * facet_basis(fractions)[1]

    def actions(self, sizes: Floats) -> Floats:
        """(2, positions) the force along the normal, and the moment about the line."""
        # A real support holds the twist by forces alone: Kirchhoff's effective shear, and his corner forces.
        twists = np.bincount(self._nearest, sizes * self._twists, len(self.nodes))
        couples = (twists[self._twin] * self._per_length).reshape(-1, NODES_PER_FACET) @ self._to_couples
        forces = np.append(sizes * self._forces, -np.bincount(self._twin, couples.ravel()))
        return np.array([forces, np.append(sizes * self._moments, 0 * twists)])


def _window(distances: Floats) -> Floats:
    return np.cos(np.pi / 2 * np.minimum(distances, 1)) ** 2


class _Means:
    """Turns the actions on the parts of a line into means per length, and concentrated forces at its ends."""

    def __init__(self, lines: Sequence[tuple[_Image, _Line]]) -> None:
        positions, nodes, ends = (
            np.concatenate([image.moved(getattr(line, key)) for image, line in lines])
            for key in ("positions", "nodes", "ends")
        )
        weights = np.concatenate([line.weights for _, line in lines])
        self.stretch = float(weights.sum() / _STRETCHES)
        self._ends: list[tuple[int, Floats]] = []
        for end in ends if any(image.part.is_rigid for image, _ in lines) else ():
            # A weighting that is 1 at the end, and blind to a force per length that is constant or linear.
            distances = np.linalg.norm(positions - end, axis=1) / self.stretch
            shapes = _window(distances) * distances ** np.array([[0], [2], [3]])
            blind = (weights * distances ** np.array([[0], [1]])) @ shapes.T
            weighting = np.append(1, np.linalg.lstsq(blind[:, 1:], -blind[:, 0])[0]) @ shapes
            self._ends.append((int(distances.argmin()), weighting))
        self._windows = _window(np.sqrt(_squared_distances(nodes, positions)) / self.stretch)
        self._windows /= (self._windows @ weights)[:, None]

    def extremes(self, forces: Floats, moments: Floats) -> tuple[Extremes, Extremes, Extremes | None]:
        """The extremes of the force per length, the moment per length and the force at an end."""
        spread, at_ends = forces.copy(), np.array([weighting @ forces for _, weighting in self._ends])
        for (nearest, _), force in zip(self._ends, at_ends, strict=True):
            spread[nearest] -= force
        per_length = (_extremes(self._windows @ spread), _extremes(self._windows @ moments))
        return *per_length, _extremes(at_ends) if self._ends else None


def _extremes(values: Floats) -> Extremes:
    return float(values.min()), float(values.max())
