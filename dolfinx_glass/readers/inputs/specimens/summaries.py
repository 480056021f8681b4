"""Rows that are statistics of the specimens above them, told by their values. Rank-local."""

import re
from collections import Counter
from itertools import groupby

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import Column, FileTable, SkippedRow

_FEWEST_ABOVE, _LONGEST_SUMMARY, _MOST_TRIED = 3, 10, 2000
# A specimen may well equal one of these.
_TIES = {"median", "minimum", "maximum"}


def summary_rows(
    table: FileTable, main: Column, label: Column | None, used: Bools
) -> tuple[list[SkippedRow], list[Notice]]:
    """The used rows that are no specimens, and a warning of one that may be none.

    One specimen in a few hundred equals the mean of the others by chance. So a row is left out only with more
    evidence: a label unlike the others', further statistics beside it, or more digits than chance would match.
    """
    indices = np.flatnonzero(used)
    values, rows = main.numbers()[indices], table.rows[indices]
    if len(values) <= _FEWEST_ABOVE or not np.isfinite(values).all() or abs(values).max() > 1e100:
        return [], []
    steps = np.array([_last_digit(cell) for cell in np.array(main.text())[indices].tolist()])
    first = table.columns[0]
    labels = [column for column in (label, first) if column and column is not main and not column.kind]
    is_odd = np.zeros(len(values), dtype=bool)
    for column in labels:
        is_odd |= _are_odd(np.array(column.text())[indices].tolist())
    labelled = _labelled_oddly(values, steps, rows, is_odd, table.summaries)
    closing, doubtful = ({}, None) if labelled else _closing(values, steps, has_labels=bool(label))
    skipped = [SkippedRow(int(rows[index]), reason) for index, reason in (labelled | closing).items()]
    if doubtful is None:
        return skipped, []
    text = (
        f"{table.path}, row {rows[-1]}: it is the {doubtful} of the rows above, but is COUNTED as a specimen. "
        "Remove it if it is none."
    )
    return skipped, [Notice.of("summary-row-counted", text, f"row {rows[-1]}")]


def _last_digit(cell: str) -> float:
    decimals = re.search(r"[.,](\d+)\D*$", cell)
    return 10.0 ** -len(decimals[1]) if decimals else 0.0 if "e" in cell.lower() else 1.0


def _are_odd(labels: list[str]) -> Bools:
    """Which labels are unlike most: empty, without a number, or of a pattern that no other has."""
    patterns = [re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", label)) for label in labels]
    counts = Counter(patterns)
    usual = patterns[0]
    if not usual or counts[usual] < _FEWEST_ABOVE:
        return np.zeros(len(labels), dtype=bool)
    is_odd = np.array(
        [not pattern or counts[pattern] == 1 or ("9" in usual and "9" not in pattern) for pattern in patterns]
    )
    # Statistics come a few at a time, each under its own label. A name that repeats is that of a sample.
    for odd, run in groupby(range(len(labels)), key=is_odd.tolist().__getitem__):
        indices = list(run)
        names = [labels[index] for index in indices if labels[index]]
        if odd and (len(indices) > _LONGEST_SUMMARY or len(set(names)) < len(names)):
            is_odd[indices] = False
    return is_odd & (is_odd.mean() < 0.6)


def _statistic(value: float, step: float, above: Floats) -> str | None:
    """Which statistic of the values above this one is, to its last digit."""
    if len(above) < _FEWEST_ABOVE or not np.ptp(above) or not (mean := above.mean()):
        return None
    deviations = np.array([above.std(ddof=1), above.std()])
    statistics = {
        "mean": [mean],
        "sum": [above.sum()],
        "standard deviation": deviations,
        "coefficient of variation": [*(100 * deviations / mean), *(deviations / mean)],
        "variance": deviations**2,
        "number": [len(above)],
        "range": [np.ptp(above)],
        "median": [np.median(above)],
        "minimum": [above.min()],
        "maximum": [above.max()],
    }
    tolerance = 0.6 * step + 1e-6 * abs(value)
    return next(
        (name for name, ways in statistics.items() if min(abs(np.array(ways) - value)) <= tolerance), None
    )


def _labelled_oddly(
    values: Floats, steps: Floats, rows: Ints, is_odd: Bools, labelled: set[int]
) -> dict[int, str]:
    """The rows with an odd label that are a statistic of all above or of their group, or that follow one."""
    reasons: dict[int, str] = {}
    summaries, is_specimen = set(labelled), np.ones(len(values), dtype=bool)
    for index in np.flatnonzero(is_odd)[-_MOST_TRIED:].tolist():
        above = np.flatnonzero(is_specimen[:index])
        if not len(above):
            continue
        start = max((row for row in summaries if row < rows[above[-1]]), default=0)
        # A machine takes its statistics from readings that have more digits than it prints.
        step = max(steps[index], steps[above[-1]])
        names = (
            _statistic(values[index], step, values[part]) for part in (above[rows[above] > start], above)
        )
        name = next(filter(None, names), None)
        follows = rows[index] - 1 in summaries
        leads = is_odd[index + 1 : index + 2].any() and _statistic(values[index + 1], step, values[above])
        if follows or (name and (name not in _TIES or leads)):
            reasons[index] = (
                f"it is the {name} of the rows above" if name else "it stands among the statistics"
            )
            summaries.add(int(rows[index]))
            is_specimen[index] = False
    return reasons


def _closing(values: Floats, steps: Floats, *, has_labels: bool) -> tuple[dict[int, str], str | None]:
    """The last rows, if their values alone show them to be statistics; or else what the very last may be."""
    for start in range(max(len(values) - _LONGEST_SUMMARY, _FEWEST_ABOVE + 1), len(values)):
        above, tail = values[:start], range(start, len(values))
        names = [_statistic(values[index], steps[index], above) for index in tail]
        if not all(names) or len(set(names)) < len(names):
            continue
        is_outside = ((values[start:] < above.min()) | (values[start:] > above.max())).any()
        is_exact = steps[start] < 1e-3 * above.std() and not has_labels
        if "sum" in names or ("mean" in names and (is_outside or is_exact)):
            return {
                index: f"it is the {name} of the rows above" for index, name in zip(tail, names, strict=True)
            }, None
        if names in (["mean"], ["standard deviation"]) and steps[start] < 0.05 * above.std():
            return {}, names[0]
    return {}, None
