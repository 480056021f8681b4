"""The lites of a unit on one mesh. Each node holds the unknowns of one lite after the other."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate, pairwise

import basix.ufl
import numpy as np
from dolfinx import fem

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.sampling import Sampler, in_reading_order
from dolfinx_glass.fe.section import DEGREE
from dolfinx_glass.fe.space import Space
from dolfinx_glass.stress.field import StressField, peak_of


class UnitSpace(Space):
    """It has no forms of its own: each of its `lites` has those of a single pane. Creating it is collective."""

    def _create_functions(self) -> None:
        self.lites = [Space(lite, self.comm) for lite in self.model.lites]
        self.mesh, self.owned_cells = self.lites[0].mesh, self.lites[0].owned_cells
        self.lite_sizes = [lite.components for lite in self.lites]
        element = basix.ufl.element(
            "Lagrange", self.model.mesh.cell.name, DEGREE, shape=(sum(self.lite_sizes),)
        )
        self.functions = fem.functionspace(self.mesh, element)
        self.q = fem.Function(self.functions)
        assert all(
            np.array_equal(one.functions.dofmap.list, self.functions.dofmap.list) for one in self.lites
        )
        starts = np.cumsum([0, *(3 * (len(lite.plies) + 1) for lite in self.model.lites)])
        self._components = np.concatenate(
            [start + lite._components for start, lite in zip(starts, self.lites, strict=False)]
        )
        self._is_translation = np.concatenate([lite._is_translation for lite in self.lites])
        self._columns = [slice(*ends) for ends in pairwise(accumulate(self.lite_sizes, initial=0))]

    def release(self) -> None:
        super().release()
        for lite in self.lites:
            lite.release()

    def by_lite(self, unknowns: Floats) -> list[Floats]:
        """(nodes, unknowns of the lite) views into an array over the unit's unknowns."""
        nodal = unknowns.reshape(-1, self.components)
        return [nodal[:, columns] for columns in self._columns]

    def split(self, unknowns: Floats) -> list[Floats]:
        """The unknowns of each lite."""
        return [part.ravel() for part in self.by_lite(unknowns)]

    def bond(self, stiffnesses: Floats, past: Iterable[tuple[Floats, Floats]]) -> None:
        earlier, first = [(self.split(unknowns), weights) for unknowns, weights in past], 0
        for index, lite in enumerate(self.lites):
            own = slice(first, first := first + len(lite.model.interlayers))
            lite.bond(stiffnesses[own], [(parts[index], weights[own]) for parts, weights in earlier])

    @property
    def bonds(self) -> Floats:
        return np.concatenate([lite.bonds for lite in self.lites])

    def compressed(self, compression: float) -> Floats:
        return np.hstack(
            [lite.compressed(compression).reshape(-1, lite.components) for lite in self.lites]
        ).ravel()


class UnitSampler:
    """As `Sampler`, over all `lites` of a unit. Creating it is collective."""

    def __init__(self, space: UnitSpace) -> None:
        self._space = space
        self.lites = [Sampler(lite) for lite in space.lites]

    def _each(self, unknowns: Floats) -> list[tuple[Sampler, Floats]]:
        return list(zip(self.lites, self._space.split(unknowns), strict=True))

    def field(self, unknowns: Floats) -> StressField:
        return joined_fields([lite.field(own) for lite, own in self._each(unknowns)])

    def field_rate(self, unknowns: Floats, rate: Floats) -> StressField:
        pairs = zip(self._each(unknowns), self._space.split(rate), strict=True)
        return joined_fields([lite.field_rate(own, own_rate) for (lite, own), own_rate in pairs])

    def max_deflections(self, unknowns: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """That of each lite, and its place. Collective."""
        return [lite.max_deflection(own) for lite, own in self._each(unknowns)]

    def max_deflection(self, unknowns: Floats) -> tuple[float, tuple[float, ...]]:
        return max(self.max_deflections(unknowns))

    def max_rotation(self, unknowns: Floats) -> float:
        return max(lite.max_rotation(own) for lite, own in self._each(unknowns))

    def compression(self, unknowns: Floats) -> float:
        return max(lite.compression(own) for lite, own in self._each(unknowns))

    def closures(self, unknowns: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """For each cavity, the most by which its lites have come nearer, and the place. Collective."""
        deflections = np.array([lite.deflections(own) for lite, own in self._each(unknowns)])
        return [
            peak_of(self._space.comm, one, self.lites[0].positions) for one in -np.diff(deflections, axis=0)
        ]


def joined_fields(fields: list[StressField]) -> StressField:
    """Those of the lites as one, with all faces first."""
    regions = [region for field in fields for region in field]
    lines = sorted((region for region in regions if region.kind != "surface"), key=in_reading_order)
    return replace(fields[0], regions=(*(region for region in regions if region.kind == "surface"), *lines))
