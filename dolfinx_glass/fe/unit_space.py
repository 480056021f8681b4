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
    """The space of a unit, in which each of the `lites` has the forms of a single pane. Creating it is collective."""

    def _create_functions(self) -> None:
        self.lites = [Space(lite, self.comm) for lite in self.model.lites]
        self.mesh, self.owned_cells = self.lites[0].mesh, self.lites[0].owned_cells
        self.lite_sizes = [lite.components for lite in self.lites]
        element = basix.ufl.element(
            "Lagrange", self.model.mesh.cell.name, DEGREE, shape=(sum(self.lite_sizes),)
        )
        self.functions = fem.functionspace(self.mesh, element)
        self.q = fem.Function(self.functions)
        nodes = self.functions.dofmap.list
        assert all(np.array_equal(lite.functions.dofmap.list, nodes) for lite in self.lites)
        starts = zip(self.model.lite_starts, self.lites, strict=False)
        self._components = np.concatenate([start + lite._components for start, lite in starts])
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
            interlayers = slice(first, first := first + len(lite.model.interlayers))
            lite.bond(
                stiffnesses[interlayers], [(parts[index], weights[interlayers]) for parts, weights in earlier]
            )

    @property
    def bonds(self) -> Floats:
        return np.concatenate([lite.bonds for lite in self.lites])

    def compressed(self, compression: float) -> Floats:
        nodal = [lite.compressed(compression).reshape(-1, lite.components) for lite in self.lites]
        return np.hstack(nodal).ravel()


class UnitSampler:
    """Evaluates stress and deflection over all `lites` of a unit, as a `Sampler` does. Creating it is collective."""

    def __init__(self, space: UnitSpace) -> None:
        self._space = space
        self.lites = [Sampler(lite) for lite in space.lites]

    def _by_lite(self, unknowns: Floats) -> list[tuple[Sampler, Floats]]:
        return list(zip(self.lites, self._space.split(unknowns), strict=True))

    def field(self, unknowns: Floats) -> StressField:
        return joined_fields([lite.field(part) for lite, part in self._by_lite(unknowns)])

    def field_rate(self, unknowns: Floats, rate: Floats) -> StressField:
        pairs = zip(self._by_lite(unknowns), self._space.split(rate), strict=True)
        return joined_fields([lite.field_rate(part, part_rate) for (lite, part), part_rate in pairs])

    def max_deflections(self, unknowns: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """The largest deflection of each lite, and its place. Collective."""
        return [lite.max_deflection(part) for lite, part in self._by_lite(unknowns)]

    def max_deflection(self, unknowns: Floats) -> tuple[float, tuple[float, ...]]:
        return max(self.max_deflections(unknowns))

    def max_rotation(self, unknowns: Floats) -> float:
        return max(lite.max_rotation(part) for lite, part in self._by_lite(unknowns))

    def compression(self, unknowns: Floats) -> float:
        return max(lite.compression(part) for lite, part in self._by_lite(unknowns))

    def closures(self, unknowns: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """For each cavity, the most by which its lites have come nearer, and the place. Collective."""
        deflections = np.array([lite.deflections(part) for lite, part in self._by_lite(unknowns)])
        positions = self.lites[0].positions
        return [peak_of(self._space.comm, closure, positions) for closure in -np.diff(deflections, axis=0)]


def joined_fields(fields: list[StressField]) -> StressField:
    """The fields of the lites as one, with all faces first."""
    regions = [region for field in fields for region in field]
    lines = sorted((region for region in regions if region.kind != "surface"), key=in_reading_order)
    return replace(fields[0], regions=(*(region for region in regions if region.kind == "surface"), *lines))
