"""Which rows of a table are specimens, how often each counts, and what its other columns may be. Rank-local."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.inputs.specimens.outcomes import (
    OUTCOME_ROLES,
    doubt_from_two_values,
    doubt_from_words,
    hint_at_survivors,
    survivors,
)
from dolfinx_glass.readers.inputs.specimens.summaries import summary_rows
from dolfinx_glass.readers.tables import HARMLESS, Column, Doubt, FileTable, SkippedRow
from dolfinx_glass.readers.tables.vocabulary import REMARKS, VOCABULARY

SHARED_ROLES = (
    *("failure load", "failure time", "specimen", "thickness", "rcss", "origin"),
    *(*OUTCOME_ROLES, "excluded", "count"),
)
_OTHER_ROLES = ("strength", "stress rate", "origin x", "origin y", "origin distance", "history")
# What machines, papers and `fit` itself work out from a test, or note beside it.
_RESULTS = re.compile(
    r"modulus|strain|extension|elongation|displacement|deflection|travel|energy|work|mirror|^dl\b|^e ?(f|mod)?$"
    r"|^ef[ls]\b|equivalent|probability|outlier|in tension|tension (side|face|surface)"
)
_SIZES = re.compile(r"\b(width|height|length|span|diameter|side)\b")


@dataclass(frozen=True, eq=False)
class Selection:
    """Which rows of a table are `used` and have `survived`, and for how many specimens each stands."""

    table: FileTable
    main: Column | None
    used: Bools
    excluded: Bools
    survived: Bools
    counts: Ints
    skipped: list[SkippedRow]
    notices: list[Notice]

    def judge(self, column: Column, *, sizes_matter: bool = True) -> Doubt | None:
        """What an unused column may be, for `account_for_columns`."""
        table, name = self.table, column.words_of_name
        if doubt := doubt_from_words(table, column, self.used & ~self.survived):
            return doubt
        if table.roles.get("failure time") and _says_no_ramp(column):
            return Doubt("it says that the load was held or stepped, where a steady rise is assumed")
        if len(column.glass_types) > 1:
            return Doubt("it names several types of glass, which would be fitted as one. Fit each by itself")
        if REMARKS.fullmatch(name) or _RESULTS.search(name):
            return HARMLESS
        if column.is_called(*VOCABULARY["sample"].names):
            if 1 < len(column.values) < self.used.sum():
                return Doubt("it names several samples, which are fitted as one", level="warning")
            return HARMLESS
        if (_SIZES.search(name) and column.is_numeric) or column.is_called(*VOCABULARY["thickness"].names):
            return self._doubt_about_size(column) if sizes_matter else HARMLESS
        not_needed = [role for role in (*SHARED_ROLES, *_OTHER_ROLES) if role not in table.roles]
        if any(column.is_called(*VOCABULARY[role].names) for role in not_needed if role != "specimen"):
            return HARMLESS
        if self.main and column.kind == self.main.kind and self.main.words_of_name in name:
            return Doubt(
                f"it may hold more specimens, or serve in place of {self.main.header!r}", level="warning"
            )
        if not table.roles.get("count") and self.main and _may_be_counts(column, self.main, self.used):
            return Doubt("its whole numbers may count the specimens of each row", "count")
        return doubt_from_two_values(table, column, self.used)

    def _doubt_about_size(self, column: Column) -> Doubt:
        sizes = [size for size in column.numbers()[self.used] if size > 0]
        if sizes and max(sizes) > 1.05 * min(sizes):
            return Doubt("the specimens differ in it. Give each size a table of its own")
        return Doubt("it gives a size, which is not checked against the one that you gave", level="warning")


def select_specimens(
    table: FileTable, main: Column | None, required: Iterable[Column], optional: Iterable[Column], most: int
) -> Selection:
    """The rows that are specimens. `main` holds their strengths or loads. Convert the columns' values first."""
    table.protect_named_files()
    optional, count = list(optional), table.column("count")
    label = _label_column(table, main)
    counts = count.numbers() if count else np.ones(len(table))
    used, skipped = table.usable(*required, *filter(None, [count]), optional=optional)
    marks = table.column("excluded")
    excluded = used & marks.flags(used) if marks else np.zeros(len(table), dtype=bool)
    used &= ~excluded
    notices: list[Notice] = []
    if main:
        _refuse_curve(table, main, label, used)
        summaries, notices = summary_rows(table, main, label, used & np.isfinite(main.numbers()))
        used &= ~np.isin(table.rows, [summary.row for summary in summaries])
        skipped = sorted(skipped + summaries)
        notices += hint_at_survivors(main)
    for column in filter(None, (main, *optional)):
        column.refuse(
            used & column.fill_values(), "it looks like a mark for a missing value, so empty the cell"
        )
    if count:
        _check_counts(table, count, used, most)
        used &= counts > 0
        text = f"Each row stands for as many specimens as the column {count.header!r} says."
        notices.append(Notice.of("test-values", text))
    if label:
        notices += _repeated_row_notices(table, label, used)
    survived, outcome_notices = survivors(table, used)
    whole = np.where(used, counts, 0).astype(int)
    return Selection(table, main, used, excluded, survived, whole, skipped, notices + outcome_notices)


def _says_no_ramp(column: Column) -> bool:
    if re.search(r"\b(hold|dwell|cycles)", column.words_of_name):
        return any(re.search("[1-9]", cell) for cell in column.values)
    return any(
        re.fullmatch(r"(constant|sustained|static|stepped|stepwise|held|cyclic)( load)?", cell.lower())
        for cell in column.values
    )


def _repeated_row_notices(table: FileTable, label: Column, used: Bools) -> list[Notice]:
    """A warning of a row that was pasted twice. Specimens may tie, but not down to their names."""
    names, seen = label.text(), set()
    if 3 * len(label.values) < used.sum():
        return []
    for index, row in enumerate(zip(*(column.text() for column in table.columns), strict=True)):
        if used[index] and names[index] and row in seen:
            text = f"{table.path}: specimen {names[index]!r} stands in the table twice, and is counted twice."
            return [Notice.of("specimen-repeated", text, f"row {table.rows[index]}")]
        seen.add(row)
    return []


def _label_column(table: FileTable, main: Column | None) -> Column | None:
    """The column that names the specimens. One called "Number" may count those of each row instead."""
    label = table.candidate("specimen")
    is_counts = label and main and _may_be_counts(label, main, np.isfinite(main.numbers()))
    return None if is_counts and not table.is_mapped("specimen") else table.column("specimen")


def _may_be_counts(column: Column, main: Column, used: Bools) -> bool:
    """Whole numbers that repeat and do not count up, beside values in order, as a table of classes has them."""
    if column.kind or not column.values or not all(cell.isdecimal() for cell in column.values):
        return False
    numbers, steps = column.numbers()[used], np.diff(main.numbers()[used])
    if len(numbers) < 3 or not ((steps >= 0).all() or (steps <= 0).all()):
        return False
    return bool(
        numbers.max() > 1 and 1 < len(set(numbers)) < len(numbers) and np.mean(np.diff(numbers) == 1) < 0.6
    )


def _check_counts(table: FileTable, count: Column, used: Bools, most: int) -> None:
    counts, remedy = count.numbers(), table.remedy(count.header, None)
    is_whole = (counts >= 0) & (counts == np.round(counts)) & (count.unit is None)
    count.refuse(
        used & ~is_whole, f"a count of specimens must be a whole number without a unit. {remedy[:-1]}"
    )
    if used.sum() > 3 and (np.diff(counts[used]) == 1).all() and not table.is_mapped("count"):
        raise InputError(
            f"{table.path}: does the column {count.header!r} number the rows, or count the specimens of each? "
            f"{table.remedy(count.header, 'count')}"
        )
    if (total := counts[used].sum()) > most:
        raise InputError(
            f"{table.path}: {count.header!r} counts {total:.6g} specimens, past the limit of {most}."
        )


def _refuse_curve(table: FileTable, main: Column, label: Column | None, used: Bools) -> None:
    """Refuse the curve of one test. Sorted strengths rise too, but thin out at both ends and follow no clock."""
    sizes = abs(main.numbers()[used])
    if len(sizes) < 12 or not np.isfinite(sizes).all() or (label and "specimen" in label.words_of_name):
        return
    rise = sizes[: np.argmax(sizes) + 1]
    if len(rise) < max(12, len(sizes) / 3) or rise[0] >= 0.25 * rise[-1] or not _is_smooth(rise):
        return
    clocks = (
        column
        for column in table.columns
        if column is not main and column.is_numeric and _may_be_clock(column)
    )
    has_clock = any(_is_evenly_spaced(column.numbers()[used][: len(rise)]) for column in clocks)
    first, second, *_, before_last, last = np.interp(
        np.linspace(0, 1, 11), np.linspace(0, 1, len(rise)), rise / rise[-1]
    )
    has_no_tails = len(rise) >= 30 and first < 0.05 and second < 0.16 and last - before_last < 0.21
    if has_clock or has_no_tails:
        raise InputError(
            f"{table.path}: the column {main.header!r} rises smoothly from about zero, so this is the curve of one "
            "test, and not a table of specimens. Export the machine's table of results, with one row a specimen. "
            'If each row is a specimen, name them in a column "Specimen".'
        )


def _may_be_clock(column: Column) -> bool:
    return column.kind in ("time", "length") or column.is_called(*VOCABULARY["time"].names)


def _is_smooth(rise: Floats) -> bool:
    """Whether the values fall back by no more than noise on their way up."""
    return bool(np.mean(np.maximum.accumulate(rise) - rise) < 0.03 * rise[-1])


def _is_evenly_spaced(values: Floats) -> bool:
    line = np.linspace(values[0], values[-1], len(values))
    return bool(abs(values - line).max() < 0.02 * abs(values[-1] - values[0]))
