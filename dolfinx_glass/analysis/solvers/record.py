"""A case on one mesh whose load changes sign or follows a record, or that has survived a proof load."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from dolfinx_glass.analysis.solvers.stages import proof_steps
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fe.equilibrium import Limit
from dolfinx_glass.fe.load_path import LoadPath
from dolfinx_glass.strength.spectrum import Spectrum
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History


class RecordSolver(StaticSolver):
    """The factor scales the whole record, and leaves the proof loads as they were. All methods are collective."""

    @cached_property
    def spectrum(self) -> Spectrum | None:
        record = self.case.record
        return Spectrum.of(record.levels, self.case.fatigue_steps) if record else None

    @property
    def _reversal(self) -> float:
        """How far the record goes against its peak, as a share of it."""
        return max(-self.spectrum.lowest, 0.0) if self.spectrum else 0.0

    @property
    def limit(self) -> Limit | None:
        limits = [super().limit]
        if self._reversal and (against := self._reversed_path.limit):
            limits.append(replace(against, level=against.level / self._reversal))
        return min(filter(None, limits), key=lambda limit: limit.level, default=None)

    def reach(self, factor: float) -> float:
        reached = super().reach(factor)
        if self._reversal:
            self._reversed_path.reach(reached * self._reversal)
        return min(reached, self.limit.level) if self.limit else reached

    def confirm_stability(self) -> bool:
        proof_levels = self.case.proof_levels
        for level in proof_levels:
            self.field_at(level)
            self._require_open_cavities(level)
        is_stable = super().confirm_stability()
        if self._reversal or min(proof_levels, default=0.0) < 0:
            is_stable &= self._reversed_path.confirm_stability()
        return is_stable

    def _require_open_cavities(self, proof_level: float) -> None:
        """Lites that touch relieve each other, so the proof would be credited with a stress that it never caused."""
        closures = self.sampler.closures(self._unknowns(proof_level))
        if any(closure >= gap for (closure, _), gap in zip(closures, self.model.gaps, strict=True)):
            raise AnalysisError(
                f"Under the proof load of {self.case.show_factor(proof_level)}, the lites touch, which is not "
                "modelled. Give a lower proof load.",
                criterion="gap",
            )

    def _path_to(self, level: float) -> LoadPath:
        """The load path of the last stage, in the direction of a level."""
        return self._reversed_path if level < 0 else self._stages[-1].path

    def field_at(self, level: float) -> StressField:
        """The stress at a level of either sign, with the permanent loads acting."""
        return self._field(self._path_to(level), abs(level))

    @cached_property
    def _proving(self) -> "list[RecordSolver]":
        """For each proof load, this analysis with the interlayers as they are under it."""
        return [self.with_steps(proof_steps(self.case, proof.duration)) for proof in self.case.proof]

    def _proof_field(self, index: int) -> StressField:
        level = self.case.proof_levels[index]
        if all(layer.relaxation.is_constant for layer in self.case.glazing.interlayers):
            return self.field_at(level)
        proving = self._proving[index]
        path = proving._path_to(level)
        path.reach(abs(level))
        path.confirm_stability()
        return proving.field_at(level)

    @property
    def proof(self) -> History | None:
        fields = [self._proof_field(index) for index in range(len(self.case.proof))]
        return History.held(fields, [proof.duration for proof in self.case.proof]) if fields else None

    def history(self, factor: float = 1.0) -> History:
        if self.spectrum is None:
            return replace(super().history(factor), survived=self.proof)
        return self.history_of(self.spectrum, factor)

    def history_of(self, spectrum: Spectrum, factor: float = 1.0) -> History:
        """A short history with the damage of a spectrum, after the time under the permanent loads alone.

        Where order matters, it is the worst: high loads come first, to grow cracks past a threshold, and
        the extremes come again at the end, to meet the longest cracks.
        """
        extremes = [spectrum.lowest, spectrum.highest]
        return self.held([*spectrum.levels, *extremes], [*spectrum.seconds, 0.0, 0.0], factor)

    def held(self, levels: list[float], seconds: list[float], factor: float = 1.0) -> History:
        """The history of these levels in turn. A level of no duration lasts as short a time as can be told."""
        earlier = self._stages[:-1]
        fields = [self._field(stage.path, 0.0) for stage in earlier]
        fields += [self.field_at(factor * level) for level in levels]
        spans = np.array([stage.seconds for stage in earlier] + seconds)
        return History.held(fields, list(np.maximum(spans, 4 * np.spacing(spans.sum()))), survived=self.proof)

    def _unknowns(self, level: float) -> Floats:
        return self._path_to(level).unknowns_at(abs(level))

    def _extreme_points(self, factor: float) -> list[tuple[LoadPath, float]]:
        points = super()._extreme_points(factor)
        if self.spectrum:
            lowest = factor * self.spectrum.lowest
            points.append((self._path_to(lowest), abs(lowest)))
        return points

    def max_rotation(self, factor: float) -> float:
        proofs = (self.sampler.max_rotation(self._unknowns(level)) for level in self.case.proof_levels)
        return max([super().max_rotation(factor), *proofs])
