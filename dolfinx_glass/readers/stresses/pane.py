"""The glass of a result as regions, on which the stress of any step is sampled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument, suggest
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses import result_checks
from dolfinx_glass.readers.stresses.cuts import (
    GivenCut,
    fitting_cuts,
    held_sides,
    mirror_like_planes,
    named_cuts,
    planes_of,
    without_middle_cut,
)
from dolfinx_glass.readers.stresses.elements import coarse_linear_cells, stress_below_strain
from dolfinx_glass.readers.stresses.facets import FacetProbe, Facets, dot
from dolfinx_glass.readers.stresses.model import FARTHEST, State
from dolfinx_glass.readers.stresses.rims import Rims, Side
from dolfinx_glass.readers.stresses.skin import Skin
from dolfinx_glass.stress.field import Mirror, Region, RegionKind, join_regions
from dolfinx_glass.stress.lattice import Lattice, square_lattice, triangle_lattice
from dolfinx_glass.units import UnitSystem, show_point

_NO_STRESS = np.empty((0, 3))


@dataclass(frozen=True)
class Boundary:
    """What the user says of the model's boundary."""

    symmetry: float = 1
    cuts: Sequence[str] = ()
    supported: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not 1 <= self.symmetry <= 1000 or self.symmetry % 1:
            raise InputError(
                "symmetry: give how many times the model fits into the pane, such as 4 for a quarter."
            )
        if self.cuts and self.symmetry == 1:
            raise InputError("A model with cuts needs its symmetry factor too, such as 4 for a quarter.")


def _lattice(corners: int, facet_count: int) -> Lattice:
    """The sample points of a facet: dense on few cells, and lighter on many."""
    tier = int(np.searchsorted([1_000, 8_000, 40_000], facet_count))
    return triangle_lattice((5, 4, 3, 2)[tier]) if corners == 3 else square_lattice((8, 6, 4, 3)[tier])


class SampledPane:
    """The faces, edges and holes of the glass, with their sample points.

    `points` are in metres. `state`, in the file's units, is the step that tells cuts from supports.
    """

    def __init__(
        self, skin: Skin, points: Floats, state: State, system: UnitSystem, boundary: Boundary
    ) -> None:
        self._system, self._points, self._skin = system, points, skin
        self.notices = list(skin.notices)
        stress, motion = self._in_si(state)
        symmetry, given = boundary.symmetry, [GivenCut.of(cut, system.length) for cut in boundary.cuts]
        if skin.thickness and symmetry % 2 == 0 and (half := without_middle_cut(skin, points, motion, given)):
            (skin, given), symmetry = half, symmetry / 2
            self.notices.append(
                Notice.of(
                    "symmetry",
                    "The solid is cut through its mid-plane, so its one real face stands for both.",
                )
            )
        self._skin, self._rims = skin, Rims(skin, points)
        centres = [
            (FacetProbe.at_centres(facets, points), stress[skin.sources[name]])
            for name, sheets in skin.faces.items()
            for facets in sheets
        ]
        self.turns, doubt = result_checks.surface_traction(centres, motion)
        self.notices += doubt + (stress_below_strain(centres, motion) if skin.thickness else [])
        self.notices += coarse_linear_cells(centres, points)
        if self.turns:
            self.notices.append(
                Notice.of(
                    "stress-source",
                    "The stresses are those of the deformed shape, and are projected on that.",
                )
            )
        deflections = (
            [] if motion is None else [abs(dot(p.at_points(motion), p.normals)).max() for p, _ in centres]
        )
        held = held_sides(self._rims, motion, max(deflections, default=0.0))
        cuts = self._cuts(given, symmetry, self._on_rims(stress, motion), motion, held)
        mirrors = self._mirrors(cuts, symmetry)
        self._probes: dict[Facets, FacetProbe] = {}
        faces = [self._face(name, sheets) for name, sheets in skin.faces.items()]
        self._segments: list[Ints] = []
        self._regions = [
            replace(region, weights=symmetry * region.weights, mirrors=mirrors)
            for region in (*faces, *self._lines(cuts, held, boundary.supported))
        ]
        self.notices += result_checks.sharp_corners(self._rims) + result_checks.odd_solid(
            skin, points, self._rims
        )

    def regions(self, state: State) -> tuple[Region, ...]:
        stress, motion = self._in_si(state)
        stresses = [
            np.concatenate(
                [
                    self._probes[f].stress(stress[self._skin.sources[name]], motion if self.turns else None)
                    for f in sheets
                ]
            )
            for name, sheets in self._skin.faces.items()
        ]
        on_rims = self._on_rims(stress, motion)
        stresses += [on_rims[segments].reshape(-1, 3) for segments in self._segments]
        return tuple(
            replace(region, stress=values) for region, values in zip(self._regions, stresses, strict=True)
        )

    def wall_notices(self, state: State, regions: Sequence[Region]) -> list[Notice]:
        """Whether a solid's stress is higher between its arrises than anywhere that is counted."""
        stress, motion = self._in_si(state)
        return result_checks.wall_peak(
            self._skin, self._points, stress, motion if self.turns else None, regions
        )

    def _in_si(self, state: State) -> tuple[dict[str, Floats], Floats | None]:
        sheets = [facets for face in self._skin.faces.values() for facets in face]
        for values in state.stress.values():
            is_bad = ~(abs(values) < 1e100).all(axis=1)
            bad = [f.taken(is_bad[f.slots].any(axis=1)) for f in sheets] if is_bad.any() else []
            if first := next(filter(len, bad), None):
                raise InputError(
                    f"the stress is NaN, infinite or missing in some cells, first near "
                    f"{show_point(first.centres(self._points)[0])}. Check that the solution converged and that the "
                    f"file is whole. If stresses were written for some parts only, name those with {argument('parts')}."
                )
        motion = state.displacement
        if motion is not None:
            is_sound = (abs(motion) < FARTHEST).all(axis=1)
            motion = motion if all(is_sound[facets.nodes].all() for facets in sheets) else None
        stress = {key: self._system.stress * values for key, values in state.stress.items()}
        return stress, None if motion is None else self._system.length * motion

    def _on_rims(self, stress: dict[str, Floats], motion: Floats | None) -> Floats:
        turning = motion if self.turns else None
        return self._rims.collect(lambda name, probe: probe.stress(stress[self._skin.sources[name]], turning))

    def _cuts(
        self, given: list[GivenCut], symmetry: float, stress: Floats, motion: Floats | None, held: list[Side]
    ) -> list[Side]:
        planes, is_sure = mirror_like_planes(self._rims, stress, motion, held)
        if symmetry == 1 and not given:
            if planes and is_sure:
                self.notices.append(
                    Notice.of(
                        "symmetry-not-given",
                        f"The model is held like a symmetry cut at {_names([plane[0] for plane in planes])}, but no "
                        "symmetry factor covers that. If it is a part of the pane, the risk is TOO LOW: give "
                        f"{argument('symmetry')}.",
                    )
                )
            return []
        cuts = named_cuts(self._rims, given) if given else fitting_cuts(planes, symmetry)
        self.notices.append(
            Notice.of("symmetry", f"The model is one of {symmetry:g} equal parts of the pane.")
        )
        if cuts is None:
            self.notices.append(
                Notice.of(
                    "cuts-not-found",
                    f"The cuts of a {symmetry:g}-fold symmetry could not be found, so all sides are counted as "
                    "edges, and so is a hole that is cut through. Check the factor, and name the cuts with "
                    f"{argument('cuts')}, by plane "
                    f'(such as "x=0") or among: {_names(self._rims.sides)}.',
                )
            )
            return []
        source = "as given" if given else f"found from the {'displacements' if is_sure else 'stresses'}"
        self.notices.append(
            Notice.of("symmetry", f"Symmetry cuts, {source}, which are not edges: {_names(cuts)}.")
        )
        return cuts

    def _mirrors(self, cuts: list[Side], symmetry: float) -> tuple[Mirror, ...]:
        """The cuts as mirrors, where they are normal to different axes and make up the whole pane."""
        sides = [plane[0] for plane in planes_of(cuts, self._rims.tolerance)]
        mirrors = {
            side.axis: Mirror(side.axis, side.offset * float(side.outward[side.axis]))
            for side in sides
            if side.axis is not None and side.outward is not None
        }
        return tuple(mirrors.values()) if 2 ** len(mirrors) == 2 ** len(sides) == symmetry else ()

    def _face(self, name: str, sheets: Sequence[Facets]) -> Region:
        lattices = [_lattice(facets.corners, sum(map(len, sheets))) for facets in sheets]
        for facets, lattice in zip(sheets, lattices, strict=True):
            if facets not in self._probes:
                self._probes[facets] = FacetProbe(facets, lattice.points, self._points)
        probes = [self._probes[facets] for facets in sheets]
        is_level = all(probe.is_level for probe in probes)
        parts = [
            Region(
                name,
                "surface",
                probe.positions,
                probe.stretch * np.tile(lattice.weights, len(probe.facets)),
                _NO_STRESS,
                None if is_level else probe.frames,
                lattice.cells(len(probe.facets)),
            )
            for probe, lattice in zip(probes, lattices, strict=True)
        ]
        return parts[0] if len(parts) == 1 else join_regions(parts)

    def _lines(self, cuts: list[Side], held: list[Side], named: Sequence[str]) -> list[Region]:
        rims = self._rims
        edges, holes = rims.places(cuts)
        supported = [name for name, sides in edges.items() if all(side in held for side in sides)]
        if named:
            supported = [name.strip().lower() for name in named]
            for name in set(supported) - {"all", "none", *edges}:
                raise InputError(f"it has no edge {name!r}. {suggest(name, [*edges, 'all', 'none'])}")
        elif supported:
            self.notices.append(
                Notice.of(
                    "supports",
                    f"Edges that do not deflect, and so count as supported: {', '.join(supported)}.",
                )
            )
        is_level = all(probe.is_level for _, probe in rims.probes)
        frames = None if is_level else rims.collect(lambda _, probe: probe.frames)
        places: tuple[tuple[RegionKind, dict[str, list[Side]]], ...] = (("edge", edges), ("hole", holes))
        regions = []
        for kind, named_sides in places:
            for name, sides in named_sides.items():
                segments = np.concatenate([side.segments for side in sides])
                self._segments.append(segments)
                regions.append(
                    Region(
                        name,
                        kind,
                        rims.positions[segments].reshape(-1, 3),
                        rims.lengths[segments].ravel(),
                        _NO_STRESS,
                        None if frames is None else frames[segments].reshape(-1, 2, 3),
                        supported=kind == "edge" and (name in supported or "all" in supported),
                    )
                )
        return regions


def _names(sides: Sequence[Side]) -> str:
    return ", ".join(list(dict.fromkeys(side.name for side in sides))[:12])
