"""The specimens as they were tested: their stresses, rates and times, and whether the rig's formula holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.stress.rigs import DoubleRing, Rig
from dolfinx_glass.stress.rigs.records import Records
from dolfinx_glass.units import show

MEGAPASCAL = 1e6


@dataclass(frozen=True, eq=False)
class RigTests:
    """The tests, as arrays with an entry for each record. A unit is asked for only by what needs it. Rank-local."""

    records: Records
    rig: Rig | None
    stress_rate: float | None
    rcss: float

    def _column(self, name: str, otherwise: float | None) -> Floats:
        """A quantity from the table, with the given value where that has none."""
        values = self.records.quantities.get(name, np.full(len(self.records.rows), np.nan))
        return values if otherwise is None else np.where(np.isnan(values), otherwise, values)

    def _in_row(self, index: int | np.integer, problem: object) -> InputError:
        return InputError(f"{self.records.source}, row {self.records.rows[index]}: {problem}")

    @property
    def from_loads(self) -> bool:
        return self.rig is not None and self.records.is_load

    @cached_property
    def rigs(self) -> list[Rig]:
        """The rig with each specimen's own dimensions."""
        assert self.rig is not None
        measured = [name for name in ("thickness", "width") if name in self.records.quantities]
        columns = {name: self._column(name, getattr(self.rig, name)) for name in measured}
        rigs = []
        for index in range(len(self.records.rows)):
            try:
                rigs.append(
                    self.rig.resized(**{name: float(sizes[index]) for name, sizes in columns.items()})
                )
            except InputError as error:
                raise self._in_row(index, error) from None
        return rigs

    @cached_property
    def stresses(self) -> Floats:
        """The apparent strengths in Pa, by the rig's formula."""
        records = self.records
        if self.from_loads:
            forces = records.values * records.factor("force", "the rig's formula")
            stresses = np.array([rig.stress(force) for rig, force in zip(self.rigs, forces, strict=True)])
        elif records.is_load:
            raise InputError(
                f"{records.source}, {records.column}: these are loads. Give {argument('rig')} for their stresses."
            )
        else:
            stresses = records.values * records.factor("stress", "a rig, a duration or flaw parameters")
        if not 2e6 <= (middle := float(np.median(stresses))) <= 2e10:
            raise InputError(
                f"{records.source}, {records.column}: a strength of {show(middle, 'stress', 3)} is implausible "
                f"for glass. Check the unit{', and the dimensions of the rig' if self.from_loads else ''}."
            )
        return stresses

    @cached_property
    def forces(self) -> Floats:
        return np.array([rig.force(stress) for rig, stress in zip(self.rigs, self.stresses, strict=True)])

    @property
    def strengths(self) -> Floats:
        """The apparent strengths in the unit of the result."""
        return self.stresses / MEGAPASCAL if self.from_loads else self.records.values

    @cached_property
    def shares_at_origin(self) -> Floats:
        """The stress at the origin over the apparent strength; NaN where no distance is given."""
        shares = self._column("distance", None).copy()
        for index in np.flatnonzero(np.isfinite(shares)):
            try:
                rig = self.rigs[index]
                shares[index] = rig.stress(1.0, distance=shares[index]) / rig.stress(1.0)
            except InputError as error:
                raise self._in_row(index, error) from None
        return shares

    def strengths_at_origin(self) -> Floats:
        """The stress at each origin. A survivor has no origin, and keeps its peak stress."""
        shares = np.where(self.records.broken, self.shares_at_origin, 1.0)
        for index in np.flatnonzero(~(shares > 0)):
            raise self._in_row(
                index,
                "the stress at the origin needs its distance from the centre, inside the supports. Give it under "
                '"Origin distance (mm)".',
            )
        return self.strengths * shares

    @cached_property
    def residual_stresses(self) -> Floats:
        rcss = abs(self._column("rcss", None))
        if not self.rcss and np.isfinite(rcss).any():
            for index in np.flatnonzero(np.isnan(rcss)):
                raise self._in_row(
                    index, f"the RCSS is missing. Fill it in, or give {argument('rcss')} for such rows."
                )
        return np.where(np.isnan(rcss), self.rcss, rcss)

    @property
    def is_timed(self) -> bool:
        return self.stress_rate is not None or bool({"time", "stress rate"} & self.records.quantities.keys())

    @cached_property
    def times(self) -> Floats:
        """Seconds to failure: from the table, or else from the stress rate."""
        times = self._column("time", None)
        if np.isnan(times).any():
            times = np.where(np.isnan(times), self.stresses / self._given_rates(np.isnan(times)), times)
        return times

    @cached_property
    def rates(self) -> Floats:
        """Stress rates in Pa/s."""
        if "time" in self.records.quantities:
            return self.stresses / self.times
        return self._given_rates(np.ones(len(self.records.rows), dtype=bool))

    def _given_rates(self, needed: Bools) -> Floats:
        rates = self._column("stress rate", self.stress_rate)
        for index in np.flatnonzero(needed & np.isnan(rates)):
            raise self._in_row(
                index,
                f"how fast was it loaded? Give {argument('stress_rate', '2 MPa/s')}, or a column "
                '"Stress rate (MPa/s)" or "Failure time (s)".',
            )
        return rates

    def formula_notices(self) -> Iterator[Notice]:
        """The rig's notices for the specimen that deflects most among those that have any."""
        faults = [list(rig.notices(force)) for rig, force in zip(self.rigs, self.forces, strict=True)]
        if not (outside := [index for index, notices in enumerate(faults) if notices]):
            return
        worst = max(outside, key=lambda i: self.rigs[i].deflection(self.forces[i]) / self.rigs[i].thickness)
        row = self.records.rows[worst]
        for notice in faults[worst]:
            text = f"{len(outside)} of {len(faults)} specimens lie outside the rig's formula. Row {row}: {notice.text}"
            if notice.code == "rig-large-deflection" and isinstance(self.rig, DoubleRing):
                text += f" Give {argument('nonlinear', True)}."
            yield replace(notice, text=text, place=f"row {row}")

    def assumptions(self) -> Iterator[Notice]:
        quantities = self.records.quantities
        if self.rig is not None:
            measured = " and ".join(name for name in ("thickness", "width") if name in quantities)
            yield Notice.of(
                "rig", f"Rig: {self.rig.describe()}{f'; {measured} as in the table' if measured else ''}."
            )
            yield Notice.of(
                "rig",
                "Loads are the total force on the specimen."
                if self.from_loads
                else "The table's strengths are taken as the peak stress by the rig's formula.",
            )
        if "distance" in quantities:
            centre = "the centre" if isinstance(self.rig, DoubleRing) else "midspan"
            yield Notice.of("test-origins", f"Origins are measured from {centre}.")
        if self.is_timed:
            column = next((name for name in ("time", "stress rate") if name in quantities), None)
            pace = f"the table's {column}" if column else show(self.stress_rate or 0.0, "stress rate")
            yield Notice.of(
                "test-loading", f"The load rose steadily from zero ({pace}). Fatigue has the exponent 16."
            )
