"""Which sides of a part-model are symmetry cuts, and which are held by a support."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.readers.stresses.facets import FacetProbe, dot
from dolfinx_glass.readers.stresses.rims import Rims, Side
from dolfinx_glass.readers.stresses.skin import Skin
from dolfinx_glass.units import parse_quantity

type Plane = list[Side]


@dataclass(frozen=True)
class GivenCut:
    """A cut as the user gave it: a side's name, or a plane such as "x=750"."""

    text: str
    axis: int | None = None
    position: float = 0.0

    @classmethod
    def of(cls, text: str, length: float) -> "GivenCut":
        """A bare position is in the model's unit, whose SI value is `length`."""
        match = re.fullmatch(r"\s*([xyz])\s*=\s*(.+)", str(text).lower())
        if not match:
            return cls(str(text).strip().lower())
        try:
            position = float(match[2]) * length
        except ValueError:
            position = parse_quantity(match[2], "length")
        return cls(text, "xyz".index(match[1]), position)

    def holds(self, positions: Floats, tolerance: float) -> bool:
        return self.axis is not None and bool(
            abs(positions[..., self.axis] - self.position).max() <= tolerance
        )


def without_middle_cut(
    skin: Skin, points: Floats, displacement: Floats | None, cuts: Sequence[GivenCut]
) -> tuple[Skin, list[GivenCut]] | None:
    """Where a solid is cut through its mid-plane: the skin with the real face twice, and the other cuts."""
    for name, other in (("front", "back"), ("back", "front")):
        probes = [FacetProbe.at_centres(facets, points) for facets in skin.faces[name]]
        positions = np.concatenate([probe.positions for probe in probes])
        named = [cut for cut in cuts if cut.holds(positions, 2e-5 * float(abs(positions).max()))]
        slides = False
        if displacement is not None and not cuts:
            motion = np.concatenate([probe.at_points(displacement) for probe in probes])
            lift = dot(motion, np.concatenate([probe.normals for probe in probes]))
            slides = abs(lift).max() < 1e-7 * abs(motion).max()
        if named or slides:
            faces = dict.fromkeys(skin.faces, skin.faces[other])
            return replace(skin, faces=faces), [cut for cut in cuts if cut not in named]
    return None


def named_cuts(rims: Rims, cuts: Sequence[GivenCut]) -> list[Side]:
    sides = []
    for cut in cuts:
        matching = [
            s
            for s in rims.sides
            if s.name == cut.text or cut.holds(rims.positions[s.segments], rims.tolerance)
        ]
        if not matching:
            known = suggest(cut.text, dict.fromkeys(side.name for side in rims.sides))
            raise InputError(
                f"no side of the glass lies on the cut {cut.text!r}. Give its plane or its name. {known}"
            )
        sides += matching
    return sides


def held_sides(rims: Rims, displacement: Floats | None, largest: float) -> list[Side]:
    """Sides that stay in the plane of the pane, while it deflects by `largest`, or do not move at all."""
    if displacement is None:
        return []
    motion = rims.collect(lambda _, probe: probe.at_points(displacement))
    deflection, moved = abs(dot(motion, rims.normals)), np.linalg.norm(motion, axis=2)
    bends = largest > 0.5 * moved.max(initial=0)
    return [
        side
        for side in rims.sides
        if (bends and deflection[side.segments].max() < 5e-3 * largest)
        or moved[side.segments].max() < 1e-6 * moved.max()
    ]


def planes_of(sides: Sequence[Side], tolerance: float) -> list[Plane]:
    planes: list[Plane] = []
    for side in sides:
        same = (
            p for p in planes if _cosine(p[0], side) > 0.9999 and abs(p[0].offset - side.offset) <= tolerance
        )
        if plane := next(same, None):
            plane.append(side)
        else:
            planes.append([side])
    return planes


def _cosine(side: Side, other: Side) -> float:
    return np.nan if side.outward is None or other.outward is None else float(side.outward @ other.outward)


def mirror_like_planes(
    rims: Rims, stress: Floats, displacement: Floats | None, held: Sequence[Side]
) -> tuple[list[Plane], bool]:
    """The planes that behave as symmetry cuts, and whether displacements show it or only stresses.

    A cut does not move across its plane. It carries normal stress and no shear, but so does a clamped edge.
    """
    candidates = [side for side in rims.sides if side.outward is not None and side not in held]
    if displacement is not None:
        motion = rims.collect(lambda _, probe: probe.at_points(displacement))
        scale = abs(dot(motion, rims.outward)).max(initial=0)
        # The mid-surface of a linear plate does not move in its plane at all.
        if scale > 1e-5 * abs(motion).max(initial=0):
            # Rounded coordinates tilt an oblique plane, so that a little of the deflection seems to cross it.
            leak = abs(motion).max() * rims.tolerance / np.median(rims.lengths.sum(axis=1))
            still = [
                side
                for side in candidates
                if abs(motion[side.segments] @ np.asarray(side.outward)).max()
                < 2e-3 * scale + (min(leak, 0.05 * scale) if side.axis is None else 0.0)
            ]
            return planes_of(still, rims.tolerance), True
    frames = rims.collect(lambda _, probe: probe.frames)
    c, s = np.moveaxis(dot(frames, rims.outward[:, :, None]), 2, 0)
    xx, yy, xy = np.moveaxis(stress, 2, 0)
    normal, shear = xx * c * c + yy * s * s + 2 * xy * c * s, (yy - xx) * c * s + xy * (c * c - s * s)
    planes = []
    for plane in planes_of(candidates, rims.tolerance):
        segments = np.concatenate([side.segments for side in plane])
        across, along, whole = (
            np.sqrt(np.sum(rims.lengths[segments] * square[segments]))
            for square in (normal**2, shear**2, xx**2 + yy**2 + 2 * xy**2)
        )
        if across > 0.2 * whole and along < 0.25 * across:
            planes.append(plane)
    return planes, False


def fitting_cuts(planes: Sequence[Plane], symmetry: float) -> list[Side] | None:
    """The one choice among the planes that cuts out this fraction of a pane; None if there is not just one."""
    if symmetry == 2:
        return planes[0] if len(planes) == 1 else None
    pairs = [
        plane + other
        for plane, other in combinations(planes, 2)
        if abs(_cosine(plane[0], other[0]) + np.cos(2 * np.pi / symmetry)) < 0.02
    ]
    return pairs[0] if len(pairs) == 1 else None
