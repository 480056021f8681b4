"""One solve for several simply supported rectangles of one aspect ratio, under pressure."""

from dataclasses import dataclass

import numpy as np

from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.stress.similarity import Similarity
from dolfinx_glass.studies.fit.models import CaseModel, LoadRange, SolvedStress

_BEYOND_THE_CHECKED_LOAD = 1.15


@dataclass(frozen=True)
class CachedSolve:
    model: CaseModel
    thickness: float
    load: float
    """The highest load at which its mesh was checked."""
    solved: SolvedStress


class SimilarModel(CaseModel):
    """A model that scales a solve in `earlier` that went far enough, or else adds its own solve there.

    The caller vouches that all cases differ in size and thickness only.
    """

    def __init__(self, case: Case, comm: Comm, earlier: list[CachedSolve]) -> None:
        super().__init__(case, comm)
        self._earlier = earlier

    def solve(self, thickness: float | None, extent: LoadRange, *, is_negative: bool) -> SolvedStress:
        assert thickness is not None
        for other in self._earlier:
            size = (self.case.pane.height or 1.0) / (other.model.case.pane.height or 1.0)
            similarity = Similarity(size, thickness / other.thickness)
            if max(extent.loads) <= _BEYOND_THE_CHECKED_LOAD * other.load * similarity.pressure:
                text = "The stress is scaled from that of a pane with the same aspect ratio."
                self.assumptions, source = (Notice.of("scaled-stress", text),), other.solved
                return _Scaled(
                    extent.kind, source.notices, source.mesh_error, source=source, similarity=similarity
                )
        solved = super().solve(thickness, extent, is_negative=is_negative)
        self._earlier.append(CachedSolve(self, thickness, max(extent.loads), solved))
        return solved


@dataclass(eq=False, kw_only=True)
class _Scaled(SolvedStress):
    source: SolvedStress
    similarity: Similarity

    def up_to(self, load: float) -> PartStress:
        stress = self.source.up_to(load / self.similarity.pressure)
        loads = stress.loads * self.similarity.pressure
        kept = slice(int(np.searchsorted(loads, load * (1 - 1e-9))) + 1)
        values, rates = np.split(stress.table, 2)
        self.end = self.source.end if kept.stop >= len(loads) else ""
        self.regions = tuple(map(self.similarity.region, self.source.regions))
        regions = tuple(region for region in self.regions if region.kind == self.kind)
        table = self.similarity.stress * np.concatenate(
            [values[kept], rates[kept] / self.similarity.pressure]
        )
        return PartStress(regions, loads[kept], table, np.concatenate([region.weights for region in regions]))
