"""The specimens of `strength`, from a table or from an array. Rank-local."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Bools, Ints
from dolfinx_glass.errors import InputError, argument, first_few, suggest
from dolfinx_glass.files import MEGABYTE, PathLike
from dolfinx_glass.notices import Notice, warning_texts
from dolfinx_glass.readers.inputs.specimens.outcomes import doubt_from_words
from dolfinx_glass.readers.inputs.specimens.selection import SHARED_ROLES, select_specimens
from dolfinx_glass.readers.tables import (
    HARMLESS,
    Column,
    ColumnChoices,
    Doubt,
    Table,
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
"""The kind and the role of each."""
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
    """`wanted` names the optional quantities that will be used; only those need a unit."""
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
    found = {name: match for name in wanted if (match := table.column(_QUANTITIES[name][1]))}
    if "time" in found and "stress rate" not in found:
        table.roles.pop("stress rate", None)  # The times serve in its place.
    quantities = {name: match.si(_QUANTITIES[name][0]) for name, match in found.items()}
    if by and not pool:
        table.roles["sample"] = table.require(by)
    selection = select_specimens(table, main, [main], found.values(), MOST_SPECIMENS)
    mask, notices = selection.used, []
    if selection.skipped:
        text = f"Rows NOT USED: {first_few(selection.skipped, 12, '; ')}."
        notices.append(Notice.of("specimens-skipped", text))
    notices += selection.notices
    if selection.excluded.any():
        text = f"Rows marked as excluded are not used: {first_few(table.rows[selection.excluded], 12)}."
        notices.append(Notice.of("specimens-excluded", text))
    grouping = None if pool else _sample_column(table, mask, selection.counts)
    if sample is not None:
        mask &= _of_sample(table, grouping, sample)
    if not mask.any():
        raise InputError(
            f"{path}: no row has a usable value under {main.header!r}. {' '.join(warning_texts(notices))}"
        )
    if grouping:
        grouping.refuse(mask & (np.array(_names(grouping)) == ""), "name the sample in every row")
    main.refuse(mask & (values <= 0), "it must be above zero")
    for name in found.keys() - {"distance", "rcss"}:
        found[name].refuse(mask & (quantities[name] <= 0), "it must be above zero")
    for name in ("thickness", "width"):
        if name in found and len(empty := table.rows[mask & np.isnan(quantities[name])]):
            notices.append(Notice.of("rig", f"Rows without a {name} take the rig's: {first_few(empty, 12)}."))
    origins = _origins(table, mask)
    pooled = [one for one in table.columns if pool and one.is_called(*VOCABULARY["sample"].names)]
    samples = _names(grouping) if grouping else [""] * len(table)

    def judge(column: Column) -> Doubt | None:
        doubt = selection.judge(column, sizes_matter=is_load or prefer_loads)
        # What only describes the samples, such as their type of glass, is told apart with them.
        is_descriptive = grouping and not column.is_numeric and not doubt_from_words(table, column, mask)
        is_per_sample = is_descriptive and len(set(zip(samples, column.text(), strict=True))) == len(
            set(samples)
        )
        return HARMLESS if is_per_sample else doubt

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


def _main_column(table: Table, named: str | None, prefer_loads: bool) -> tuple[Column, bool]:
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
        if found := table.candidate(role):
            return found, role == "failure load"
    known = [one for role in ROLES if (one := table.candidate(role)) and len(one.name) > 1]
    candidates = [
        one for one in table.columns if one.is_numeric and one not in known and not one.is_running_number
    ]
    if len(candidates) != 1 or candidates[0].kind not in (None, "pressure", "force"):
        raise InputError(
            f'{table.path}: which column holds the strengths? Call it "Strength (MPa)", or name it with '
            f"{argument('column')}. Found: {', '.join(repr(column.header) for column in table.columns[:20])}."
        )
    return candidates[0], False


def _origins(table: Table, mask: Bools) -> list[str | None] | None:
    if ((origin := table.candidate("origin")) and origin.is_numeric) or not (
        origin := table.column("origin")
    ):
        return None
    return origin.words(
        _ORIGIN_WORDS, mask, f"write surface, edge or other. {table.remedy(origin.header, None)[:-1]}"
    )


def _names(column: Column) -> list[str]:
    return [" ".join(cell.split()) for cell in column.text()]


def _sample_column(table: Table, mask: Bools, counts: Ints) -> Column | None:
    """The column that the user named, or the first that groups the rows. "Sample" often only numbers them."""
    if table.is_mapped("sample") or "sample" in table.roles:
        return table.column("sample")
    for column in filter(None, map(table.find, VOCABULARY["sample"].names)):
        names = set(np.array(_names(column))[mask].tolist())
        if 2 * len(names) <= counts.sum() and names != {""}:
            return column
    return None


def _of_sample(table: Table, grouping: Column | None, sample: str) -> Bools:
    if grouping is None:
        raise InputError(f"{table.path}: no column names the samples. Say which does with {argument('by')}.")
    if sample not in (names := _names(grouping)):
        raise InputError(
            f"{table.path}: there is no sample {sample!r}. {suggest(sample, dict.fromkeys(names))}"
        )
    return np.array(names) == sample
