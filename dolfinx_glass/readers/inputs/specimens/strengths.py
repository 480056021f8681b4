"""The specimens of `strength`, from a table or from an array. Rank-local."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError, argument, first_few, suggest
from dolfinx_glass.files import MEGABYTE, PathLike
from dolfinx_glass.notices import Notice, warning_texts
from dolfinx_glass.readers.inputs.specimens.outcomes import doubt_from_words
from dolfinx_glass.readers.inputs.specimens.selection import SHARED_ROLES, Selection, select_specimens
from dolfinx_glass.readers.tables import (
    HARMLESS,
    Column,
    ColumnChoices,
    Doubt,
    FileTable,
    account_for_columns,
    read_table,
)
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY
from dolfinx_glass.stress.rigs.records import Records
from dolfinx_glass.units import unit_factor

MOST_SPECIMENS = 20_000

ROLES = ("strength", *SHARED_ROLES, "sample", "stress rate", "width", "origin distance")
_QUANTITIES = {
    "time": ("time", "failure time"),
    "stress rate": ("stress rate", "stress rate"),
    "thickness": ("length", "thickness"),
    "width": ("length", "width"),
    "distance": ("length", "origin distance"),
    "rcss": ("stress", "rcss"),
}
"""The kind of each optional quantity, and the role of its column."""
_ORIGIN_WORDS = (
    dict.fromkeys(["surface", "face", "s", "inside", "outside"], "surface")
    | dict.fromkeys(["edge", "arris", "e"], "edge")
    | {"other": "other"}
)


def _has_kind(unit: str | None, kind: str) -> bool:
    try:
        return bool(unit and unit_factor(unit, kind))
    except InputError:
        return False


def records_of(values: Any, survived: ArrayLike | None, unit: str | None) -> Records:
    if hasattr(values, "magnitude") and hasattr(values, "units"):
        values, unit = values.magnitude, f"{values.units:~C}"
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not 0 < len(numbers) <= MOST_SPECIMENS or not np.isfinite(numbers).all():
        raise InputError(f"Give the path of a table, or a list of up to {MOST_SPECIMENS} finite strengths.")
    flags = np.zeros(len(numbers)) if survived is None else np.asarray(survived)
    if flags.shape != numbers.shape or not np.isin(flags, (0, 1)).all():
        raise InputError("survived: give True or False for each strength.")
    if numbers.min() <= 0:
        raise InputError(f"A strength must be above zero, but one is {numbers.min():g}.")
    return Records(
        source="the list",
        column="strength",
        rows=list(range(1, len(numbers) + 1)),
        values=numbers,
        unit=unit,
        is_load=_has_kind(unit, "force"),
        broken=flags == 0,
        samples=[""] * len(numbers),
        quantities={},
    )


def read_records(
    path: PathLike,
    *,
    column: str | None,
    unit: str | None,
    by: str | None,
    pool: bool,
    sample: str | None,
    sheet: str | None,
    prefer_loads: bool,
    wanted: list[str],
    choices: ColumnChoices,
) -> Records:
    """The specimens in a table. `wanted` names the optional quantities that will be used; only those need a unit."""
    table = read_table(
        path,
        expect=list(filter(None, (column, by))),
        roles=ROLES,
        choices=choices,
        sheet=sheet,
        limit=5 * MEGABYTE,
        most_rows=MOST_SPECIMENS,
    )
    main, is_load = _main_column(table, column, prefer_loads)
    is_load = is_load or _has_kind(main.unit or unit, "force")
    table.roles["failure load" if is_load else "strength"] = main
    if unit and main.unit and unit.strip().lower() != main.unit.lower():
        raise InputError(
            f"{path}, column {main.header!r}: it is in {main.unit}, not {unit}. Drop {argument('unit')}."
        )
    values = main.numbers()
    columns = {name: match for name in wanted if (match := table.column(_QUANTITIES[name][1]))}
    if "time" in columns and "stress rate" not in columns:
        table.roles.pop("stress rate", None)  # The times serve in its place.
    quantities = {name: match.si(_QUANTITIES[name][0]) for name, match in columns.items()}
    if by and not pool:
        table.roles["sample"] = table.require(by)
    selection = select_specimens(table, main, [main], columns.values(), MOST_SPECIMENS)
    mask, notices = selection.used, _selection_notices(selection)
    grouping = None if pool else _sample_column(table, mask, selection.counts)
    if sample is not None:
        mask &= _rows_of_sample(table, grouping, sample)  # In place, so that the selection narrows too.
    if not mask.any():
        raise InputError(
            f"{path}: no row has a usable value under {main.header!r}. {' '.join(warning_texts(notices))}"
        )
    if grouping:
        grouping.refuse(mask & (np.array(_names(grouping)) == ""), "name the sample in every row")
    main.refuse(mask & (values <= 0), "it must be above zero")
    notices += _check_quantities(table, columns, quantities, mask)
    origins = _origins(table, mask)
    pooled = [other for other in table.columns if pool and other.is_called(*VOCABULARY["sample"].names)]
    samples = _names(grouping) if grouping else [""] * len(table)
    judge = partial(_doubt_about, selection, samples if grouping else None, is_load or prefer_loads)
    notices += account_for_columns(table, [grouping, *pooled], judge)
    chosen = np.repeat(np.flatnonzero(mask), selection.counts[mask])
    return Records(
        source=str(path),
        column=f"column {main.header!r}",
        rows=table.rows[chosen].tolist(),
        values=values[chosen],
        unit=main.unit or unit,
        is_load=is_load,
        broken=~selection.survived[chosen],
        samples=[samples[index] for index in chosen],
        origins=[origins[index] for index in chosen] if origins else None,
        quantities={name: si[chosen] for name, si in quantities.items() if np.isfinite(si[mask]).any()},
        notices=tuple(notices),
    )


def _selection_notices(selection: Selection) -> list[Notice]:
    notices = list(selection.notices)
    if selection.skipped:
        notices.insert(
            0, Notice.of("specimens-skipped", f"Rows NOT USED: {first_few(selection.skipped, 12, '; ')}.")
        )
    if len(excluded := selection.table.rows[selection.excluded]):
        text = f"Rows marked as excluded are not used: {first_few(excluded, 12)}."
        notices.append(Notice.of("specimens-excluded", text))
    return notices


def _check_quantities(
    table: FileTable, columns: dict[str, Column], quantities: dict[str, Floats], mask: Bools
) -> Iterator[Notice]:
    """Refuse values that cannot be, and name the rows that lack a size."""
    for name in columns.keys() - {"distance", "rcss"}:
        columns[name].refuse(mask & (quantities[name] <= 0), "it must be above zero")
    for name in ("thickness", "width"):
        if name in columns and len(empty := table.rows[mask & np.isnan(quantities[name])]):
            yield Notice.of("rig", f"Rows without a {name} take the rig's: {first_few(empty, 12)}.")


def _doubt_about(
    selection: Selection, samples: list[str] | None, sizes_matter: bool, column: Column
) -> Doubt | None:
    """What an unused column may be. One that only describes the samples is told apart with them."""
    doubt = selection.judge(column, sizes_matter=sizes_matter)
    if samples is None or column.is_numeric or doubt_from_words(selection.table, column, selection.used):
        return doubt
    is_per_sample = len(set(zip(samples, column.text(), strict=True))) == len(set(samples))
    return HARMLESS if is_per_sample else doubt


def _main_column(table: FileTable, named: str | None, prefer_loads: bool) -> tuple[Column, bool]:
    """The column of strengths or loads, and whether its name or its role says loads."""
    roles = ["failure load", "strength"] if prefer_loads else ["strength", "failure load"]
    mapped = [role for role in roles if table.is_mapped(role)]
    if named and mapped:
        raise InputError(
            f"The column of strengths or loads is named twice: as {named!r}, and as the {mapped[0]}."
        )
    if named:
        column = table.require(named)
        return column, column.is_called(*VOCABULARY["failure load"].names)
    for role in mapped or roles:
        if candidate := table.candidate(role):
            return candidate, role == "failure load"
    known = [other for role in ROLES if (other := table.candidate(role)) and len(other.name) > 1]
    candidates = [
        other
        for other in table.columns
        if other.is_numeric and other not in known and not other.is_running_number
    ]
    if len(candidates) != 1 or candidates[0].kind not in (None, "pressure", "force"):
        raise InputError(
            f'{table.path}: which column holds the strengths? Call it "Strength (MPa)", or name it with '
            f"{argument('column')}. Found: {', '.join(repr(column.header) for column in table.columns[:20])}."
        )
    return candidates[0], False


def _origins(table: FileTable, mask: Bools) -> list[str | None] | None:
    candidate = table.candidate("origin")
    if (candidate and candidate.is_numeric) or not (origin := table.column("origin")):
        return None
    return origin.words(
        _ORIGIN_WORDS, mask, f"write surface, edge or other. {table.remedy(origin.header, None)[:-1]}"
    )


def _names(column: Column) -> list[str]:
    return [" ".join(cell.split()) for cell in column.text()]


def _sample_column(table: FileTable, mask: Bools, counts: Ints) -> Column | None:
    """The column that the user named, or the first that groups the rows. "Sample" often only numbers them."""
    if table.is_mapped("sample") or "sample" in table.roles:
        return table.column("sample")
    for column in filter(None, map(table.find, VOCABULARY["sample"].names)):
        names = set(np.array(_names(column))[mask].tolist())
        if 2 * len(names) <= counts.sum() and names != {""}:
            return column
    return None


def _rows_of_sample(table: FileTable, grouping: Column | None, sample: str) -> Bools:
    if grouping is None:
        raise InputError(f"{table.path}: no column names the samples. Say which does with {argument('by')}.")
    if sample not in (names := _names(grouping)):
        raise InputError(
            f"{table.path}: there is no sample {sample!r}. {suggest(sample, dict.fromkeys(names))}"
        )
    return np.array(names) == sample
