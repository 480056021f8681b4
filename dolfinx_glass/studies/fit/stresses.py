"""The stress of each specimen of a series, from as few solves as its thicknesses allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, InputError, argument
from dolfinx_glass.fitting.origins import Locator
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.readers.inputs.specimens.table import Specimen
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.stress.field import RegionKind
from dolfinx_glass.stress.similarity import Similarity
from dolfinx_glass.studies.fit.models import LoadRange, SolvedStress, SpecimenModel
from dolfinx_glass.units import show, show_point

_OFF_THE_GLASS = 0.1
"""The share of the short side by which an origin may miss the part."""


@dataclass(eq=False)
class _ThicknessGroup:
    solved: SolvedStress
    stress: PartStress
    locators: list[Locator] | None = None


class SeriesStresses:
    """The stress of specimen i is `self[i]`. Creating it and `extend` are collective."""

    def __init__(
        self,
        model: SpecimenModel,
        specimens: Sequence[Specimen],
        extent: LoadRange,
        *,
        source: str,
        is_negative: bool,
    ) -> None:
        self._model, self._specimens, self._source = model, specimens, source
        base = model.thickness or 1.0
        self._thicknesses = [(model.thickness and specimen.thickness) or base for specimen in specimens]
        for specimen, thickness in zip(specimens, self._thicknesses, strict=True):
            if not 0.5 <= thickness / base <= 2:
                raise InputError(
                    f"{source}, row {specimen.row}: the thickness, {show(thickness, 'length')}, is far from the case's "
                    f"{show(base, 'length')}. Check its unit. Other glass needs a case and a table of its own."
                )
        self._solved_as = _solved_thicknesses(self._thicknesses, base, model.shares_within)
        self._groups: dict[float, _ThicknessGroup] = {}
        for thickness in dict.fromkeys([base, *self._solved_as]):
            rows = zip(extent.loads, self._thicknesses, self._solved_as, strict=False)
            loads = [
                load / Similarity(thickness=measured / thickness).pressure
                for load, measured, solved in rows
                if solved == thickness
            ]
            # Where no specimen is as thick as the case, equal bending stress gives the range of interest.
            loads = loads or [
                load * (base / measured) ** 2
                for load, measured in zip(extent.loads, self._thicknesses, strict=False)
            ]
            solved = model.solve(
                model.thickness and thickness, replace(extent, loads=loads), is_negative=is_negative
            )
            self._groups[thickness] = _ThicknessGroup(
                solved, solved.covering(max(loads, default=1.0), extent.stress)
            )
        self._base = self._groups[base]

    def __getitem__(self, index: int) -> PartStress:
        solved_as = self._solved_as[index]
        similarity = Similarity(thickness=self._thicknesses[index] / solved_as)
        return replace(self._groups[solved_as].stress, similarity=similarity)

    def thickness_ratio(self, index: int) -> float:
        """The specimen's thickness over the case's."""
        return self._thicknesses[index] / (self._model.thickness or 1.0)

    @property
    def nominal(self) -> PartStress:
        """The stress at the thickness of the case."""
        return self._base.stress

    @property
    def solves(self) -> list[SolvedStress]:
        return [group.solved for group in self._groups.values()]

    def extend(self, index: int | None, load: float) -> bool:
        """Solve a specimen, or the case, up to a load. False if the stress ends before it."""
        group = self._base if index is None else self._groups[self._solved_as[index]]
        solved_load = load if index is None else load / self[index].similarity.pressure
        if group.stress.top < solved_load * (1 - 1e-9) and not group.solved.end:
            group.stress = group.solved.up_to(solved_load)
        return group.stress.top >= solved_load * (1 - 1e-9)

    def require(self, index: int, load: float | None, *, at_nominal: bool = False) -> float:
        """The load, once the specimen's stress is known up to it. None stands for one beyond the end."""
        if load is None or not self.extend(None if at_nominal else index, load):
            specimen, kind = self._specimens[index], self._model.load_kind
            top = (self.nominal if at_nominal else self[index]).top
            end = (self._base if at_nominal else self._groups[self._solved_as[index]]).solved.end
            fix = f"and {argument('load')}; or save a response to a higher load"
            if self._model.case:
                fix = "the thickness and the supports"
            raise AnalysisError(
                f"{self._source}, row {specimen.row}: specimen {specimen.name} needs the stress at "
                f"{'a higher load' if load is None else show(load, kind)}, but at {show(top, kind)} "
                f"{end}. No fit is given. Check the unit of the loads, {fix}."
            )
        return load

    def at_origin(self, index: int, kind: RegionKind) -> tuple[list[PartStress], float]:
        """The stress at the origin, on each face or arris where it may lie, and how far it was moved."""
        specimen, group, stress = self._specimens[index], self._groups[self._solved_as[index]], self[index]
        assert specimen.origin is not None
        if group.locators is None:
            group.locators = [Locator(region, self._model.places(region)) for region in stress.regions]
        names = [key_of(region.name) for region in stress.regions]
        named = key_of(specimen.region or "")
        starts = np.cumsum([0] + [len(region.weights) for region in stress.regions])
        spots = [
            (spot, start)
            for locator, start, name in zip(group.locators, starts, names, strict=False)
            if name == named or named not in names
            for spot in locator.nearest(specimen.origin)
        ]
        gap, short = min(spot.distance for spot, _ in spots), self.short_side
        if gap > _OFF_THE_GLASS * short:
            fix = "" if kind == "surface" else " If it broke elsewhere, name the place in a column `region`."
            raise InputError(
                f"{self._source}, row {specimen.row}: the origin {show_point(specimen.origin)} lies "
                f"{show(gap, 'length', 3)} off the {'glass' if kind == 'surface' else f'nearest {kind}'}. Give it in "
                "the coordinates of the case, with x along the width from the lower left corner. Are x and y "
                f"exchanged?{fix}"
            )
        near = [(spot, start) for spot, start in spots if spot.distance <= gap + 1e-3 * short]
        return [stress.point(start + spot.indices, spot.shares) for spot, start in near], gap

    @property
    def outline(self) -> Floats:
        lines = [
            self._model.places(region) for region in self._base.solved.regions if region.kind != "surface"
        ]
        return np.concatenate([np.empty((0, 2)), *lines])

    @cached_property
    def short_side(self) -> float:
        whole = [self._model.places(region.unfolded()) for region in self._base.solved.regions]
        return float(np.ptp(np.concatenate(whole), axis=0).min())


def _solved_thicknesses(thicknesses: Sequence[float], base: float, within: float) -> list[float]:
    """The thickness that is solved for each given one. Those within a ratio of `within` share a solve."""
    centres = [base]
    for thickness in sorted(set(thicknesses)):
        if not any(1 / within <= thickness / centre <= within for centre in centres):
            close = [
                other for other in thicknesses if thickness <= other <= thickness * within**2 * (1 - 1e-9)
            ]
            centres.append((thickness * max(close, default=thickness)) ** 0.5)
    return [min(centres, key=lambda centre: abs(np.log(thickness / centre))) for thickness in thicknesses]
