"""A table of tests on one model, brought to the terms of the likelihood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.errors import AnalysisError, InputError, argument, first_few, suggest
from dolfinx_glass.fitting.equivalent import equivalent_stress, equivalent_value, time_at_loads
from dolfinx_glass.fitting.likelihood import Likelihood
from dolfinx_glass.fitting.moments import Moments
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.fitting.representative_rcss import representative_rcss
from dolfinx_glass.fitting.size_curve import SizeCurve
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, parallel_map
from dolfinx_glass.progress import announce
from dolfinx_glass.readers.inputs.specimens.table import Specimen, SpecimenTable
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.stress.field import RegionKind
from dolfinx_glass.studies.fit.models import LoadRange, SpecimenModel
from dolfinx_glass.studies.fit.stresses import SeriesStresses
from dolfinx_glass.units import show

type Method = Literal["equivalent-load", "history"]
type RcssSource = Literal["given", "case", "measured", "representative", "mean", "ignored"]

LEAST_FAILURES = 3
SAME_RCSS = 1e6
"""Specimens whose RCSS spans less than this count as alike."""
_HEADROOM = 1.4
"""How far past the highest load the stress is solved for Beason's classes."""
_ONE_THICKNESS = 0.03
"""The root-mean-square deviation up to which specimens count as having the case's thickness."""
_SAME_MODULUS = 1.25
_GENERAL_REGIONS: dict[str, RegionKind | None] = {"surface": "surface", "face": "surface", "other": None}
_GENERAL_REGIONS |= {"edge": "edge", "edges": "edge", "hole": "hole", "holes": "hole"}


@dataclass(frozen=True)
class Settings:
    kind: RegionKind
    method: Method
    duration: float
    rcss: float | None
    ignores_rcss: bool
    own_thickness: bool
    historical: bool
    units: str
    resamples: int
    seed: int
    part_is_assumed: bool


@dataclass(frozen=True)
class EquivalentLoad:
    """The constant load that stands for a test in the published method."""

    load: float
    stress: float
    """The equivalent stress, RCSS included."""
    at_origin: bool = False
    moved: float = 0.0


def kind_of_origin(model: SpecimenModel, table: SpecimenTable, specimen: Specimen) -> RegionKind | None:
    """The kind of region that a specimen's `region` names. None is a place outside the model."""
    kinds, named = _GENERAL_REGIONS | model.region_kinds, specimen.region or ""
    for name, kind in kinds.items():
        if key_of(name) == key_of(named):
            return kind
    raise InputError(
        f"{table.source}, row {specimen.row}: {named!r} is not a region. {suggest(named, kinds)}"
    )


def name_specimens(specimens: Sequence[Specimen]) -> str:
    noun = "specimens" if len(specimens) > 1 else "specimen"
    return f"{noun} {first_few((specimen.name for specimen in specimens), 8)}"


def measured_rcss(specimens: Sequence[Specimen]) -> list[float]:
    return [specimen.rcss for specimen in specimens if specimen.rcss is not None]


def _interlayer_notices(model: SpecimenModel, specimens: Sequence[Specimen]) -> Iterator[Notice]:
    """Warn where the interlayer's modulus in the tests differs from that for the case's duration, which all take."""
    times = [np.ptp(specimen.history[0]) for specimen in specimens if specimen.history is not None]
    if not (model.case and times):
        return
    load = min((load for load in model.case.loads if load.is_scaled), key=lambda load: load.duration)
    # The load of a ramp has acted for half its time, on average.
    acting, temperature = float(np.median(times)) / 2, model.case.interlayer_temperature(load)
    for relaxation in dict.fromkeys(layer.relaxation for layer in model.case.glazing.interlayers):
        taken, tested = (float(relaxation.modulus(time, temperature)) for time in (load.duration, acting))
        if max(taken / tested, tested / taken) > _SAME_MODULUS:
            yield Notice.of(
                "test-modulus",
                f"The interlayer takes G = {show(taken, 'stress', 3)}, for the case's {show(load.duration, 'time')}, "
                f"but had about {show(tested, 'stress', 3)} in the tests, so m and k are BIASED. Give the case's load "
                f"half the usual time to failure as its duration: {show(acting, 'time', 2)}.",
            )


class SpecimenSeries:
    """A table of tests on a model, with its stresses and likelihood. Creating it is collective."""

    def __init__(
        self, name: str, model: SpecimenModel, table: SpecimenTable, settings: Settings, comm: Comm
    ) -> None:
        self.name, self.model, self.table, self._settings = name, model, table, settings
        self.specimens, self.notices = table.specimens, list[Notice]()
        self.failed = self._failures_on_the_part()
        self.specimen_rcss = self._specimen_rcss()
        if any(specimen.equivalent_stress for specimen in self.specimens):
            # A stress has the thickness in it already.
            self.specimens = tuple(replace(specimen, thickness=None) for specimen in self.specimens)
        self._load_shares = [self._load_shares_of(specimen) for specimen in self.specimens]
        self.notices += _interlayer_notices(model, self.specimens)
        self.stresses = SeriesStresses(
            model, self.specimens, self._load_range(), source=table.source, is_negative=table.is_negative
        )
        announce(f"fitting {name}")
        indices = range(len(self.specimens))
        for index, specimen in enumerate(self.specimens):
            if specimen.history is not None:
                self.stresses.require(index, float(specimen.history[1].max()))
        self.reduced = [self._reduce(i) for i in indices] if settings.method == "equivalent-load" else None
        self.thickness_errors = np.array([self.stresses.thickness_ratio(index) - 1 for index in indices])
        self.uses_own_thickness = (
            settings.own_thickness
            or self.reduced is None
            or np.sqrt(np.mean(self.thickness_errors**2)) > _ONE_THICKNESS
        )
        for index, reduced in enumerate(self.reduced or () if not self.uses_own_thickness else ()):
            highest = max(reduced.load, self._load_shares[index][0].max(), self.specimens[index].load or 0.0)
            self.stresses.require(index, highest, at_nominal=True)
        self._by_history: dict[tuple[object, ...], Moments] = {}
        self.rcss, self.rcss_source = self._base_rcss()
        self.moments = Moments.stack(
            parallel_map(comm, indices, self._moments)
            if self.reduced is None
            else map(self._moments, indices)
        )
        self._require_rising_risk()
        self.likelihood = Likelihood.of(self.moments, self.failed)
        if settings.historical:
            self.stresses.extend(None, _HEADROOM * self.stresses.nominal.top)
        nominal = self.stresses.nominal
        if not nominal.largest(nominal.top)[0] > self.rcss:
            raise InputError(f"{table.source}: at the case's thickness, the stress stays below the RCSS.")
        self.curve = SizeCurve.of(nominal, self.rcss)

    def _failures_on_the_part(self) -> Bools:
        table, kind = self.table, self._settings.kind
        if kind not in self.model.region_kinds.values():
            raise InputError(f"{table.source}: the model has no {kind}s to fit. Choose another part.")
        failed = [
            not specimen.survived
            and (specimen.region is None or kind_of_origin(self.model, table, specimen) == kind)
            for specimen in self.specimens
        ]
        if sum(failed) < LEAST_FAILURES:
            unused = "".join(f"\n  {row}" for row in table.skipped[:10])
            raise InputError(
                f"{table.source}: too few specimens. A fit needs at least {LEAST_FAILURES} that broke from the "
                f"{kind}, and better 20, but there {'is' if sum(failed) == 1 else 'are'} {sum(failed)}."
                + (f" These rows could not be used:{unused}" if unused else "")
            )
        sizes = {
            specimen.equivalent_load or specimen.equivalent_stress or specimen.load
            for specimen in self.specimens
        }
        if len(sizes) == 1 and not any(specimen.is_recorded for specimen in self.specimens):
            raise AnalysisError(
                f"{table.source}: all failure loads are identical, so they say nothing of the scatter, and the "
                "likelihood has no maximum. Give the load at which each specimen broke."
            )
        return np.array(failed)

    def _specimen_rcss(self) -> Floats:
        given = self.model.glass.rcss if self._settings.rcss is None else self._settings.rcss
        measured = measured_rcss(self.specimens)
        if self._settings.ignores_rcss:
            return np.zeros(len(self.specimens))
        for specimen in self.specimens:
            if specimen.rcss and not 1e4 <= specimen.rcss <= 1e9:
                raise InputError(
                    f"{self.table.source}, row {specimen.row}: an RCSS of {show(specimen.rcss, 'stress')} is "
                    "implausible. Check its unit."
                )
        usual = float(np.mean(measured)) if measured else given
        if measured and (missing := [specimen for specimen in self.specimens if specimen.rcss is None]):
            text = (
                f"No RCSS is given for {name_specimens(missing)}: the mean, {show(usual, 'stress')}, is used."
            )
            self.notices.append(Notice.of("rcss-missing", text))
        return np.array([usual if specimen.rcss is None else specimen.rcss for specimen in self.specimens])

    def _load_shares_of(self, specimen: Specimen) -> tuple[Floats, Floats]:
        """Loads, and the share of the reference duration for which each acts."""
        if specimen.history is None:
            return np.array([specimen.equivalent_load or 0.0]), np.ones(1)
        loads, seconds = time_at_loads(*specimen.history)
        return loads, seconds / self._settings.duration

    def _load_range(self) -> LoadRange:
        rcss = float(self.specimen_rcss.min())
        if stress := max(specimen.equivalent_stress or 0.0 for specimen in self.specimens):
            if stress > 2e9:
                raise InputError(
                    f"{self.table.source}: {show(stress, 'stress')} is implausible. Check the unit."
                )
            return LoadRange(self._settings.kind, rcss, [], stress)
        loads = [
            max(equivalent_value(*shares), 0.0 if specimen.history is None else specimen.history[1].max())
            for specimen, shares in zip(self.specimens, self._load_shares, strict=True)
        ]
        return LoadRange(self._settings.kind, rcss, loads)

    def _reduce(self, index: int) -> EquivalentLoad:
        specimen = self.specimens[index]
        if specimen.history is None:
            stress = self.stresses[index]
            load = self.stresses.require(
                index, specimen.equivalent_load or stress.load_for(specimen.equivalent_stress or 0.0)
            )
            return EquivalentLoad(load, float(stress.largest(load)[0]))
        highest = float(specimen.history[1].max())
        has_origin = bool(specimen.origin and self.failed[index])
        if has_origin and (reduced := self._reduce_at(index, highest, at_origin=True)):
            return reduced
        reduced = self._reduce_at(index, highest, at_origin=False)
        self.stresses.require(index, reduced.load if reduced else None)
        assert reduced is not None
        if has_origin:
            text = (
                f"At the origin of specimen {specimen.name}, the stress levels off and no load gives the equivalent "
                "stress. Its equivalent load is that of the point of peak stress. The history method avoids this."
            )
            self.notices.append(Notice.of("origin-stress-levels-off", text))
        return reduced

    def _reduce_at(self, index: int, highest: float, *, at_origin: bool) -> EquivalentLoad | None:
        """The equivalent load at the origin or the peak; None if no load within reach gives its stress."""
        load_shares, rcss = self._load_shares[index], self.specimen_rcss[index]
        # Stress rises at least as the cube root of the load, except where it is about to fall.
        ceiling = highest * max(equivalent_value(*load_shares) / highest, 1.1) ** 3
        while True:
            if at_origin:
                points, moved = self.stresses.at_origin(index, self._settings.kind)
            else:
                points, moved = [self.stresses[index].peak(highest)], 0.0
            stress, point = max(
                ((equivalent_stress(p, *load_shares, rcss), p) for p in points), key=lambda pair: pair[0]
            )
            if stress <= rcss:
                if self.failed[index]:
                    named = self.specimens[index].region or self._settings.kind
                    where = f"at its origin on the {named}" if at_origin else ""
                    raise self._below_rcss(index, point.largest(load_shares[0]).max(), rcss, where)
                return EquivalentLoad(highest, float(point.largest(highest)[0]))
            if (load := point.load_for(stress, near=highest)) is not None:
                return EquivalentLoad(load, stress, at_origin, moved)
            if point.top >= ceiling:
                return None
            self.stresses.extend(index, 1.12 * point.top)
            if self.stresses[index].top <= point.top:
                return None

    def _below_rcss(self, index: int, stress: float, rcss: float, where: str = "") -> InputError:
        specimen, kind = self.specimens[index], self._settings.kind
        where = where or f"anywhere on the {kind}"
        fault = f"broke below the RCSS of {show(rcss, 'stress')}" if rcss else "broke without tension"
        return InputError(
            f"{self.table.source}, row {specimen.row}: specimen {specimen.name} {fault}: its stress {where} "
            f"was at most {show(stress, 'stress', 3)}. The model cannot explain that. Check the load, the origin "
            "and the RCSS. If it broke from another place, name that in a column `region`; or mark it `excluded`."
        )

    def _base_rcss(self) -> tuple[float, RcssSource]:
        rcss, settings = self.specimen_rcss, self._settings
        if settings.ignores_rcss:
            return 0.0, "ignored"
        if settings.rcss is not None:
            return settings.rcss, "given"
        if np.ptp(rcss) < 1e3:
            return float(rcss[0]), "measured" if measured_rcss(self.specimens) else "case"
        if self.reduced is None:
            return float(rcss.mean()), "mean"
        stresses = [self._likelihood_stress(index) for index in range(len(rcss))]
        loads = np.array([reduced.load for reduced in self.reduced])
        for index in np.flatnonzero(self.failed).tolist():
            if (peak := stresses[index].largest(loads[index])[0]) <= rcss[index]:
                raise self._below_rcss(index, peak, rcss[index])
        return representative_rcss(stresses, loads, rcss, self.failed), "representative"

    def _likelihood_stress(self, index: int) -> PartStress:
        """A specimen's stress in the likelihood. The published method takes a pane of the sample's thickness."""
        return self.stresses[index] if self.uses_own_thickness else self.stresses.nominal

    @property
    def blurs_rcss(self) -> bool:
        """Whether the likelihood takes one RCSS for specimens that differ."""
        return self.reduced is not None and bool(np.ptp(self.specimen_rcss) > SAME_RCSS)

    def is_by_history(self, index: int) -> bool:
        """Whether a specimen counts with its whole history, and not with an equivalent load.

        A censored specimen has no origin for an equivalent load, and that of the peak would bias m.
        """
        return self.reduced is None or (not self.failed[index] and self.specimens[index].history is not None)

    def _moments(self, index: int) -> Moments:
        """The moments of a specimen at the end of its test. Rank-local."""
        stress, specimen = self._likelihood_stress(index), self.specimens[index]
        if self.reduced and not self.is_by_history(index):
            return stress.moments(self.reduced[index].load, self.rcss)
        loads, shares = self._load_shares[index]
        rcss = self.rcss if self.reduced else self.specimen_rcss[index]
        # The survivors of a proof test all share one history.
        key = (loads.tobytes(), shares.tobytes(), specimen.load, specimen.thickness, rcss)
        if key not in self._by_history:
            self._by_history[key] = stress.history_moments(loads, shares, specimen.load or 0.0, rcss)
        return self._by_history[key]

    def _require_rising_risk(self) -> None:
        for index in np.flatnonzero(self.failed & ~np.all(self.moments.growth > 0, axis=1)).tolist():
            specimen = self.specimens[index]
            load = self.reduced[index].load if self.reduced else specimen.load or 0.0
            rcss = self.rcss if self.reduced else self.specimen_rcss[index]
            if (peak := self._likelihood_stress(index).largest(load)[0]) <= rcss:
                raise self._below_rcss(index, peak, rcss)
            raise AnalysisError(
                f"{self.table.source}, row {specimen.row}: the peak stress of specimen {specimen.name} falls as its "
                f"load rises, so that an equivalent load has no likelihood. Use {argument('method', 'history')}."
            )
