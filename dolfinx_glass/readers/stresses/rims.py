"""The arrises round the faces, and their division into sides, edges and holes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.geometry.naming import reading_order
from dolfinx_glass.geometry.surface import CORNER_ANGLE, unit
from dolfinx_glass.geometry.topology import pair_keys
from dolfinx_glass.readers.graphs import components, groups, is_single, twins
from dolfinx_glass.readers.stresses.facets import FacetProbe, dot
from dolfinx_glass.readers.stresses.shapes import reference_nodes
from dolfinx_glass.readers.stresses.skin import Skin
from dolfinx_glass.stress.history import lobatto_rule

POINTS_PER_SEGMENT = 9
_MOST_EDGES = 50
_NAMES = {(0, -1): "left", (0, 1): "right", (1, -1): "bottom", (1, 1): "top"}


@dataclass(frozen=True, eq=False)
class Side:
    """The segments of all arrises between two corners, or round a smooth loop."""

    name: str
    segments: Ints
    outward: Floats | None
    """The normal of the plane in which it lies, if all the glass is behind that plane."""
    offset: float

    @property
    def axis(self) -> int | None:
        """The global axis that its plane is normal to."""
        return (
            None if self.outward is None or abs(self.outward).max() < 1 else int(abs(self.outward).argmax())
        )


class Rims:
    """The rims of the faces. Arrays are (segments, points, ...), a segment being one side of a facet on a rim."""

    def __init__(self, skin: Skin, points: Floats) -> None:
        fractions, weights = lobatto_rule(POINTS_PER_SEGMENT)
        self.probes: list[tuple[str, FacetProbe]] = []
        ends, along, centres, faces = [], [], [], []
        for face, (name, sheets) in enumerate(skin.faces.items()):
            sides = [sheet.sides for sheet in sheets]
            every = np.concatenate([pairs.reshape(-1, 2) for pairs in sides])
            on_rim = is_single(pair_keys(every)) & (every[:, 0] != every[:, 1])
            on_rim[on_rim] = np.ptp(points[every[on_rim]], axis=1).any(axis=1)
            shares = np.split(on_rim, np.cumsum([pairs.size // 2 for pairs in sides])[:-1])
            for sheet, pairs, share in zip(sheets, sides, shares, strict=True):
                vertices = reference_nodes(sheet.corners, sheet.corners)
                for index, chosen in enumerate(share.reshape(-1, sheet.corners).T):
                    direction = vertices[(index + 1) % sheet.corners] - vertices[index]
                    probe = FacetProbe(
                        sheet.taken(chosen), vertices[index] + np.outer(fractions, direction), points
                    )
                    self.probes.append((name, probe))
                    ends.append(pairs[chosen, index])
                    along.append(probe.along(direction).reshape(-1, POINTS_PER_SEGMENT, 3))
                    centres.append(probe.facets.centres(points))
                    faces.append(np.full(chosen.sum(), face))
        self._face = np.concatenate(faces)
        self.positions = self.collect(lambda _, probe: probe.positions)
        self.normals = self.collect(lambda _, probe: probe.normals)
        self.lengths = np.linalg.norm(np.concatenate(along), axis=2) * weights
        self.tangents = unit(np.concatenate(along))
        self._middles = self.positions[:, POINTS_PER_SEGMENT // 2]
        across = np.cross(self.tangents, self.normals)
        away = dot(across[:, POINTS_PER_SEGMENT // 2], self._middles - np.concatenate(centres))
        self.outward = across * np.sign(away)[:, None, None]
        # Pairs of segment ends that meet, each numbered 2 × segment + end.
        self._joints = twins(np.concatenate(ends).ravel(), np.repeat(self._face, 2))
        # Text formats keep about six digits.
        self.tolerance = 2e-5 * float(abs(self.positions).max(initial=0))
        self.sides = self._sides()

    def collect(self, sample: Callable[[str, FacetProbe], Floats]) -> Floats:
        """Values from each face's probes, by segment."""
        values = np.concatenate([sample(name, probe) for name, probe in self.probes])
        return values.reshape(-1, POINTS_PER_SEGMENT, *values.shape[1:])

    def _at_joints(self, values: Floats, which: int) -> Floats:
        return values[:, [0, -1]].reshape(-1, 3)[self._joints[which]]

    def _leaving(self, which: int) -> Floats:
        """The direction in which one of the two segments leaves each joint."""
        return self._at_joints(self.tangents, which) * (1 - 2 * (self._joints[which] % 2))[:, None]

    def _chains(self, joined: Bools) -> Ints:
        return components(len(self._face), *(ends[joined] // 2 for ends in self._joints))

    def _sides(self) -> list[Side]:
        from scipy.spatial import KDTree

        if not len(self._face):
            return []
        labels = self._chains(dot(self._leaving(0), self._leaving(1)) < -np.cos(CORNER_ANGLE))
        # An arris of the second face belongs to the side that most of it lies next to on the first.
        first = np.flatnonzero(self._face == self._face[0])
        nearest = labels[first[KDTree(self._middles[first]).query(self._middles)[1]]]
        for segments in groups(labels):
            if self._face[segments[0]] != self._face[0]:
                labels[segments] = np.bincount(nearest[segments]).argmax()
        sides, count = [], 0
        for segments in self._in_order(groups(labels)):
            side = Side("", segments, *self._plane(segments))
            name = None
            if side.outward is not None and side.axis is not None:
                name = _NAMES.get((side.axis, int(side.outward[side.axis])))
            count += name is None
            name = name or (f"edge {count}" if count <= _MOST_EDGES else "other edges")
            sides.append(Side(name, segments, side.outward, side.offset))
        return sides

    def _in_order(self, lines: list[Ints]) -> list[Ints]:
        """Open lines before loops, so that edges are numbered without gaps, and then by position."""
        lines = [
            lines[index]
            for index in reading_order([self._middles[segments].mean(axis=0) for segments in lines])
        ]
        return sorted(lines, key=self._is_concave)

    def _plane(self, segments: Ints) -> tuple[Floats | None, float]:
        mean = (
            np.einsum("sp,spk->k", self.lengths[segments], self.outward[segments])
            / self.lengths[segments].sum()
        )
        axis = np.sign(mean) * (abs(mean) > 0.95)
        for outward in (axis, unit(mean)) if np.linalg.norm(mean) > 0.95 else ():
            heights = self.positions[segments] @ outward
            is_plane = outward.any() and np.ptp(heights) <= self.tolerance
            if is_plane and (self._middles @ outward).max() <= heights.max() + self.tolerance:
                return outward, float(heights.mean())
        return None, 0.0

    def _is_concave(self, segments: Ints) -> bool:
        """Whether the glass lies outside this line, as round a hole or a part of one."""
        lengths = self.lengths[segments]
        arms = (
            self.positions[segments]
            - np.einsum("sp,spk->k", lengths, self.positions[segments]) / lengths.sum()
        )
        return bool(np.sum(lengths * dot(arms, self.outward[segments])) < -1e-3 * lengths.sum() ** 2)

    def places(self, cuts: list[Side]) -> tuple[dict[str, list[Side]], dict[str, list[Side]]]:
        """The sides of each edge and of each hole by name. A hole may be open towards the cuts."""
        kept = [side for side in self.sides if side not in cuts]
        side_of = np.full(len(self._face), len(kept))
        for index, side in enumerate(kept):
            side_of[side.segments] = index
        first, second = (side_of[ends // 2] for ends in self._joints)
        linked = np.maximum(first, second) < len(kept)
        edges: dict[str, list[Side]] = {}
        holes = []
        for members in groups(components(len(kept), first[linked], second[linked])):
            chain = [kept[index] for index in members]
            if self._is_concave(np.concatenate([side.segments for side in chain])):
                holes.append(chain)
                continue
            for side in chain:
                edges.setdefault(side.name, []).append(side)
        order = reading_order([self._middles[chain[0].segments].mean(axis=0) for chain in holes])
        return edges, {f"hole {number}": holes[index] for number, index in enumerate(order, start=1)}

    def inward_corners(self) -> Floats:
        """Where the outline turns sharply into the glass. A coarse polygon round a hole turns less."""
        sharp = dot(self._leaving(0), self._leaving(1)) > -0.45
        inward = dot(self._at_joints(self.outward, 0), self._leaving(1)) > 0
        on_first = self._face[self._joints[0] // 2] == 0
        return self._at_joints(self.positions, 0)[sharp & inward & on_first]
