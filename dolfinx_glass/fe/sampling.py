"""Turning the unknowns of a plate or shell into the stress field."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import basix
import numpy as np
from dolfinx import fem

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.fe.compiling import compiling
from dolfinx_glass.fe.model import ply_offsets
from dolfinx_glass.fe.section import DEGREE, QUADRATURE, CrossSection, basis_values, face_weights
from dolfinx_glass.fe.space import Space
from dolfinx_glass.fe.springs import tangent_frames
from dolfinx_glass.parallel import largest, total
from dolfinx_glass.stress.field import Region, RegionKind, StressField, face_names, join_regions, peak_of
from dolfinx_glass.stress.history import lobatto_rule
from dolfinx_glass.stress.lattice import lattice_for
from dolfinx_glass.stress.tensors import principal_stresses

_POINTS_PER_FACET = 9


@cache
def _stress_element(cell: str) -> Any:
    """An element of the degree of the plate's stress on straight cells, so that its nodes give any point."""
    degree = 2 * DEGREE - (cell == "triangle")
    variant = basix.LagrangeVariant.gll_warped
    return basix.create_element(
        basix.ElementFamily.P, basix.CellType[cell], degree, variant, discontinuous=True
    )


@cache
def _through_reduced_points(cell: str) -> Floats:
    """The matrix that replaces nodal values by the quadratic through the reduced rule's points.

    Between those points a shell's membrane strain stores next to no energy, and means nothing.
    """
    element = _stress_element(cell)
    points, _ = basix.make_quadrature(basix.CellType[cell], QUADRATURE[cell][1])
    at_nodes, at_points = (
        basix.tabulate_polynomials(basix.PolynomialType.legendre, basix.CellType[cell], 2, where).T
        for where in (element.points, points)
    )
    return at_nodes @ np.linalg.solve(at_points, basis_values(element, points))


def _components(frames: Floats) -> Floats:
    """(n, 3, dim²) what turns a flattened tensor in space into (xx, yy, xy) of the frames."""
    first, second = frames[:, 0], frames[:, 1]
    pairs = ((first, first), (second, second), (first, second))
    size = frames.shape[2] ** 2
    return np.stack([(a[:, :, None] * b[:, None, :]).reshape(-1, size) for a, b in pairs], axis=1)


@dataclass(frozen=True, eq=False)
class _Probe:
    """This rank's points on one line, and the linear map from its cells' nodal stresses to theirs."""

    cells: Ints
    interpolation: Floats
    components: Floats
    regions: list[Region]
    """The line's region on each ply."""

    def sample(self, nodal: Floats) -> Floats:
        """(ply, point, component) the stress on both arrises."""
        tensors = np.einsum("pn,fpnk->fpk", self.interpolation, nodal[:, self.cells])
        stresses = np.einsum("pck,fpk->fpc", self.components, tensors)
        return stresses.reshape(len(self.regions), 2 * len(self.cells), 3)


class Sampler:
    """Evaluates stress on all faces and along all arrises of a model. Creating it is collective."""

    def __init__(self, space: Space) -> None:
        self._space, self._model = space, space.model
        mesh = self._model.mesh
        self._element = _stress_element(mesh.cell.name)
        self._dimension = 2 if self._model.theory == "plate" else 3
        self._offsets = self._model.offset + ply_offsets(self._model.plies)
        self._face_weights = face_weights(self._model.plies)
        stresses = CrossSection(self._model.theory, space.q, space.normal, space.plies).unit_stresses()
        with compiling(space.comm, f"{self._model.theory}-{mesh.cell.name}") as options:
            self._expression = fem.Expression(stresses, self._element.points, space.comm, jit_options=options)

        lattice = lattice_for(mesh.cell.name, mesh.cell_count)
        self._points = mesh.area_points(space.owned_cells, (lattice.points, lattice.weights))
        self._to_lattice = basis_values(self._element, lattice.points)
        self._motion_to_lattice = space.basis(lattice.points)
        self.positions, self._normals = mesh.positions(self._points), mesh.normals(self._points)
        self._frames = None if self._model.theory == "plate" else tangent_frames(self._normals)
        self._in_frames = None if self._frames is None else _components(self._frames)
        self._faces = self._face_regions(lattice.cells(len(space.owned_cells)))
        self._lines = [self._line_probe(name, "edge") for name in self._model.without_cuts(mesh.edges)]
        self._lines += [self._line_probe(name, "hole") for name in mesh.holes]
        self._whole_lines = self._joined_images()

    def _face_regions(self, cells: Ints) -> list[Region]:
        """Both faces of each ply, as yet without stress."""
        mirrors = tuple(cut.mirror for cut in self._model.cuts)
        return [
            Region(
                name,
                "surface",
                self.positions + (offset + side * ply.thickness / 2) * self._normals,
                self._points.weights * 2 ** len(mirrors),
                np.empty((0, 3)),
                None if self._model.mesh.is_flat else self._frames,
                cells,
                mirrors,
                ply=ply.number,
            )
            for ply, offset in zip(self._model.plies, self._offsets, strict=True)
            for name, side in zip(face_names(ply.number), (1, -1), strict=True)
        ]

    def _joined_images(self) -> list[tuple[Region, list[tuple[int, Floats]]]]:
        """Each edge and hole of the whole pane, with the probes' regions that make it up and their signs of stress."""
        parts: dict[str, list[tuple[int, Region]]] = {}
        for index, region in enumerate(region for probe in self._lines for region in probe.regions):
            for name, mirrors in self._model.images_of(region.name):
                image = replace(region.at_place(name), stress=np.ones((1, 3)))
                for mirror in mirrors:
                    image = image.mirrored(mirror)
                parts.setdefault(image.name, []).append((index, image))
        lines = [
            (join_regions(image for _, image in images), [(index, image.stress) for index, image in images])
            for images in parts.values()
        ]
        return sorted(lines, key=lambda line: in_reading_order(line[0]))

    def _held(self, facets: Ints, along_whole_length: bool) -> Bools:
        """Which facets a support frames, or else restrains in a way that puts traction on the edge."""
        mesh = self._model.mesh
        held = [np.empty(0, dtype=np.int64)]
        for support in self._model.supports:
            pointwise = support.holds in ("simple", "clamped", "bedded", "beam")
            grips = support.in_plane != "slip" and not support.bush_stiffness
            tractive = support.holds != "bedded" or support.rotational_stiffness or grips
            if pointwise and (along_whole_length or tractive) and support.place not in mesh.spots:
                if support.place in mesh.lines:
                    held.append(mesh.facet_nodes(mesh.lines[support.place]).ravel())
                else:
                    held.append(mesh.cells[mesh.areas[support.place]].ravel())
        return np.isin(mesh.facet_nodes(facets)[:, 2], np.concatenate(held))

    def _line_probe(self, name: str, kind: RegionKind) -> _Probe:
        mesh, facets = self._model.mesh, self._model.mesh.lines[name]
        points = mesh.line_points(facets, lobatto_rule(_POINTS_PER_FACET))
        is_local = self._space.local_cells(points) >= 0
        is_free = np.repeat(~self._held(facets, along_whole_length=False), _POINTS_PER_FACET)[is_local]
        points = points[is_local]
        normals = mesh.normals(points)
        frames = tangent_frames(normals)
        components = _components(frames[:, :, : self._dimension])
        # A free edge has only the stress along it. The rest is what the mesh misses of its boundary layer.
        assert points.tangents is not None
        c, s = np.einsum("pik,pk->ip", frames, points.tangents)
        uniaxial = np.stack([c * c, s * s, c * s], axis=1)
        along = np.einsum("pc,pck->pk", uniaxial * [1, 1, 2], components)
        components[is_free] = (uniaxial[:, :, None] * along[:, None, :])[is_free]
        sides, positions = np.array([1, -1])[:, None, None], mesh.positions(points)
        is_supported = kind == "edge" and bool(self._held(facets, along_whole_length=True).all())
        regions = [
            Region(
                name,
                kind,
                (positions + (offset + sides * ply.thickness / 2) * normals).reshape(-1, 3),
                np.tile(points.weights, 2),
                np.empty((0, 3)),
                None if mesh.is_flat else np.tile(frames, (2, 1, 1)),
                supported=is_supported,
                ply=ply.number,
            )
            for ply, offset in zip(self._model.plies, self._offsets, strict=True)
        ]
        interpolation = basis_values(self._element, points.local)
        return _Probe(self._space.local_cells(points), interpolation, components, regions)

    def _unit_stresses(self, unknowns: Floats) -> Floats:
        """The values of `Section.unit_stresses`, as (term, cell, node, flattened tensor)."""
        self._space.q.x.array[:] = unknowns
        cells = np.arange(len(self._space.owned_cells), dtype=np.int32)
        values = self._expression.eval(self._space.mesh, cells)
        shape = (len(cells), self._element.dim, len(self._model.plies) + 1, self._dimension**2)
        parts = values.reshape(shape).transpose(2, 0, 1, 3)
        if self._model.theory == "shell":
            parts[0] = _through_reduced_points(self._model.mesh.cell.name) @ parts[0]
        return parts

    def _nodal_stress(self, unknowns: Floats) -> Floats:
        """The stress on the faces, as (face, cell, node, flattened tensor)."""
        return np.tensordot(self._face_weights, self._unit_stresses(unknowns), axes=1)

    def compression(self, unknowns: Floats) -> float:
        """The highest compression in a plate's membrane, as a `CompressionBound` has it. Collective."""
        lowest = principal_stresses(self._unit_stresses(unknowns)[0].reshape(-1, 4)[:, [0, 3, 1]])[1]
        thinnest = min(ply.thickness for ply in self._model.plies)
        return largest(self._space.comm, -lowest.min(initial=0.0)) / thinnest**2

    def field(self, unknowns: Floats) -> StressField:
        """The stress field. Rank-local."""
        return self._field(self._nodal_stress(unknowns))

    def field_rate(self, unknowns: Floats, rate: Floats) -> StressField:
        """The field's derivative along a rate of the unknowns. Rank-local."""
        # Stress is quadratic in the unknowns, so a central difference of any step is exact.
        return self._field((self._nodal_stress(unknowns + rate) - self._nodal_stress(unknowns - rate)) / 2)

    def _field(self, nodal: Floats) -> StressField:
        regions = []
        for face, stress in zip(self._faces, self._to_lattice @ nodal, strict=True):
            tensors = stress.reshape(-1, self._dimension**2)
            if self._in_frames is None:
                regions.append(replace(face, stress=tensors[:, [0, 3, 1]]))
            else:
                regions.append(replace(face, stress=np.einsum("pck,pk->pc", self._in_frames, tensors)))
        sampled = [stress for probe in self._lines for stress in probe.sample(nodal)]
        for line, parts in self._whole_lines:
            regions.append(replace(line, stress=np.concatenate([sampled[i] * signs for i, signs in parts])))
        return StressField(tuple(regions), self._space.comm)

    def _motion(self, unknowns: Floats) -> Floats:
        nodal = unknowns.reshape(-1, self._space.components)[self._space.functions.dofmap.list]
        return (self._motion_to_lattice @ nodal).reshape(-1, self._space.components)

    def deflections(self, unknowns: Floats) -> Floats:
        """Displacement along the undeformed normal, towards the back, at the points of a face. Rank-local."""
        return -np.sum(self._motion(unknowns)[:, :3] * self._normals, axis=1)

    def mean_deflection(self, unknowns: Floats) -> float:
        """The mean deflection over the area. Collective."""
        weights, deflections = self._points.weights, self.deflections(unknowns)
        volume, area = total(self._space.comm, np.array([weights @ deflections, weights.sum()]))
        return float(volume / area)

    def max_deflection(self, unknowns: Floats) -> tuple[float, tuple[float, ...]]:
        """The largest deflection, or displacement in plane if that is larger, and its place. Collective."""
        across = self.deflections(unknowns)
        along = np.linalg.norm(self._motion(unknowns)[:, :3] + across[:, None] * self._normals, axis=1)
        return peak_of(self._space.comm, np.maximum(abs(across), along), self.positions)

    def max_deflections(self, unknowns: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """The `max_deflection` of each lite, as a unit gives them. Here there is one lite. Collective."""
        return [self.max_deflection(unknowns)]

    def closures(self, unknowns: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """The closure of each cavity, as a unit gives them. A single lite has no cavity."""
        return []

    def max_rotation(self, unknowns: Floats) -> float:
        """The largest turn of the normal, in radians while it is small. Collective."""
        return largest(self._space.comm, self.rotations(unknowns).max(initial=0))

    def rotations(self, unknowns: Floats) -> Floats:
        """The turn of the normal at the points of a face. Rank-local."""
        return np.linalg.norm(self._motion(unknowns)[:, 3 : 3 + self._dimension], axis=1)


def in_reading_order(region: Region) -> tuple[bool, str, int, str]:
    stem = region.place.rstrip("0123456789")
    return region.kind == "hole", stem, len(region.place), region.name
