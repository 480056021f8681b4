"""Virtual panes as tables. Rank-local."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.files import PathLike, write_csv
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.simulation.panes import Panes
from dolfinx_glass.units import Quantity, positive_si

_LOAD_COLUMNS = {
    "pressure": ("failure_load_kPa", 1e3),
    "force": ("failure_load_kN", 1e3),
    "force per length": ("failure_load_kN/m", 1e3),
    "length": ("failure_load_mm", 1e-3),
}
_ROWS_AT_ONCE = 10_000


def pane_columns(panes: Panes, loading: Loading, load: tuple[float, str] | None) -> dict[str, np.ndarray]:
    columns = {"pane": np.arange(1, len(panes) + 1), "survived": panes.survived.astype(int)}
    if loading.levels is not None:
        columns |= {"load_factor": panes.load_factor, **(_loads(panes.load_factor, load) if load else {})}
    if loading.times is not None:
        columns["failure_time_s"] = panes.time
    columns |= {f"origin_{axis}_mm": values * 1e3 for axis, values in zip("xyz", panes.origin.T, strict=True)}
    columns |= {
        "region": panes.region,
        "origin_stress_MPa": panes.stress / 1e6,
        "flaw_depth_um": panes.depth * 1e6,
        "flaw_angle_deg": np.degrees(panes.angle),
        "population": panes.population,
    }
    return columns


def specimen_columns(
    panes: Panes, loading: Loading, load: tuple[float, str], thickness: float, rcss: Floats
) -> dict[str, np.ndarray]:
    """The columns of a table of specimens under a ramp. Survivors have the last load and time, and no origin."""
    levels, times = loading.levels, loading.times
    assert levels is not None and times is not None
    return {
        "specimen": np.arange(1, len(panes) + 1),
        **_loads(np.where(panes.survived, levels[-1], panes.load_factor), (abs(load[0]), load[1])),
        "failure_time_s": np.where(panes.survived, times[-1], panes.time),
        "origin_x_mm": panes.origin[:, 0] * 1e3,
        "origin_y_mm": panes.origin[:, 1] * 1e3,
        "thickness_mm": np.full(len(panes), thickness * 1e3),
        "rcss_MPa": rcss / 1e6 if rcss.any() else np.full(len(panes), np.nan),
        "region": panes.region,
        "survived": panes.survived.astype(int),
    }


def specimen_load(ramp: Quantity, stated: tuple[float, str] | None, given: Quantity) -> tuple[float, str]:
    """The load at factor 1: that of the case, or else the one given with its unit."""
    if not ramp:
        raise InputError(
            "A table of specimens holds tests under a rising load. Give the time in which the load reaches its "
            f"stated value: {argument('ramp', '60 s')}."
        )
    if stated:
        if given is not None:
            raise InputError("load: the case states its load. Leave it out.")
        return stated
    for kind in ("pressure", "force") if isinstance(given, str) or hasattr(given, "magnitude") else ():
        try:
            return positive_si(given, kind, "load"), kind
        except InputError:
            continue
    raise InputError(
        'load: specimens need the one pressure or force that the factor applies to, with its unit, such as "2.5 kPa".'
    )


def _loads(factors: np.ndarray, load: tuple[float, str]) -> dict[str, np.ndarray]:
    header, unit = _LOAD_COLUMNS[load[1]]
    return {header: factors * load[0] / unit}


def write_columns(path: PathLike, columns: Mapping[str, np.ndarray], inputs: Sequence[Path]) -> None:
    def cells(values: np.ndarray) -> list[object]:
        if values.dtype.kind != "f":
            return values.tolist()
        return [float(f"{value:.7g}") if not math.isnan(value) else "" for value in values.tolist()]

    def rows() -> Iterator[tuple[object, ...]]:
        for start in range(0, len(columns["survived"]), _ROWS_AT_ONCE):
            yield from zip(*(cells(v[start : start + _ROWS_AT_ONCE]) for v in columns.values()), strict=True)

    write_csv(path, list(columns), rows(), inputs)
