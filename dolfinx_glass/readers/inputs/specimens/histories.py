"""Records of load against time, for the specimens of a table. Rank-local."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import HARMLESS, Column, Doubt, SkippedRow, account_for_columns, read_table
from dolfinx_glass.readers.tables.clock import elapsed_seconds, is_clock
from dolfinx_glass.units import show

_NOISE = 0.05
"""The share of the highest load up to which a reading may be off without comment."""


@dataclass(frozen=True, eq=False)
class _Record:
    times: Floats
    loads: Floats
    rows: Floats
    names: np.ndarray | None


class HistoryFiles:
    """Reads each file once. A file holds one test, or several under a column `specimen`."""

    def __init__(self, folder: Path, load_kind: str) -> None:
        self._folder, self._kind = folder, load_kind
        self._records: dict[Path, _Record] = {}
        self.notices: list[Notice] = []
        self.is_negative = False

    def path_of(self, file: str) -> Path:
        return self._folder / file.replace("\\", "/")

    def _read(self, path: Path) -> _Record:
        table = read_table(path, roles=("time", "test load", "specimen"), limit=50 * MEGABYTE)
        time, load, name = table.required("time"), table.required("test load"), table.find("specimen", "id")
        loads = load.si(self._kind)
        if is_clock(time):
            times = elapsed_seconds(time, table.column("date"))
            time.refuse(np.isnan(times) & np.isfinite(loads), "give a time")
            usable, skipped = table.usable(load)
        else:
            times = time.si("time")
            usable, skipped = table.usable(time, load)
        fills = usable & load.fill_values()
        skipped += [
            SkippedRow(int(row), "the load is a mark for a missing value") for row in table.rows[fills]
        ]
        usable &= ~fills

        def judge(column: Column) -> Doubt | None:
            # A machine logs more channels than the load, and each file would list them again.
            return None if column.kind == load.kind else HARMLESS

        self.notices += account_for_columns(table, [name], judge)
        if skipped:
            self.notices.append(
                Notice.of(
                    "history-rows-skipped",
                    f"{path}: {len(skipped)} of its rows are not used, the first being {skipped[0]}.",
                )
            )
        return _Record(
            times[usable], loads[usable], table.rows[usable], np.array(name.text())[usable] if name else None
        )

    def history(
        self, file: str, specimen: str, time: float | None, load: float | None
    ) -> tuple[Floats, Floats]:
        """Times and positive loads up to the failure time, or else up to the drop of the load at the end."""
        path = self.path_of(file)
        if path not in self._records:
            self._records[path] = self._read(path)
        record = self._records[path]
        chosen = slice(None) if record.names is None else record.names == specimen
        times, loads, place = record.times[chosen], record.loads[chosen], f"{path}, specimen {specimen}"
        if len(times) < 2:
            raise InputError(f"{place}: a history needs at least two rows of time and load.")
        if len(back := np.flatnonzero(np.diff(times) < 0)):
            raise InputError(
                f"{path}, row {record.rows[chosen][back[0] + 1]}: the time runs backwards. Sort the rows, or tell "
                "the tests apart by a column `specimen`."
            )
        if -loads.min() > loads.max():
            loads, self.is_negative = -loads, True
        if time is None:
            times, loads = self._up_to_last_peak(times, loads, place)
        else:
            times, loads = _up_to_time(times, loads, time, place)
        if (
            not (loads.max() > 0 and np.ptp(times) > 0)
            or not (np.diff(times) * (loads[1:] + loads[:-1])).any()
        ):
            raise InputError(f"{place}: no load acts for any time before the failure.")
        if loads.min() < -_NOISE * loads.max():
            raise InputError(
                f"{place}: the load changes its sign. Only tests in one direction can be fitted."
            )
        if load is not None and abs(load - loads[-1]) > _NOISE * loads.max():
            self.notices.append(
                Notice.of(
                    "history-disagrees",
                    f"{place}: the record has {show(loads[-1], self._kind)} at failure, but the table "
                    f"{show(load, self._kind)}. The record is used.",
                )
            )
        return times, np.maximum(loads, 0.0)

    def _up_to_last_peak(self, times: Floats, loads: Floats, place: str) -> tuple[Floats, Floats]:
        last = np.flatnonzero(loads >= 0.9 * loads.max())[-1]
        if np.diff(times[last:]) @ (loads[last + 1 :] > 0.2 * loads.max()) > _NOISE * np.ptp(times):
            self.notices.append(
                Notice.of(
                    "history-end-assumed",
                    f"{place}: the test is taken to end at {show(times[last], 'time')}, with its highest "
                    "load, though the record goes on under load. If it broke later, give its failure time.",
                )
            )
        return times[: last + 1], loads[: last + 1]


def _up_to_time(times: Floats, loads: Floats, time: float, place: str) -> tuple[Floats, Floats]:
    if not times[0] < time <= times[-1] + 0.01 * np.ptp(times):
        raise InputError(
            f"{place}: the failure time, {show(time, 'time')}, lies outside the record, which runs from "
            f"{show(times[0], 'time')} to {show(times[-1], 'time')}. Give it on the record's clock."
        )
    before = int(np.searchsorted(times, time))
    # The next reading may already show the drop of the load after fracture.
    after = min(before, len(times) - 1)
    end = max(np.interp(time, times[before - 1 : after + 1], loads[before - 1 : after + 1]), 0.0)
    end = loads[before - 1] if loads[after] < loads[before - 1] / 2 else end
    return np.append(times[:before], time), np.append(loads[:before], end)
