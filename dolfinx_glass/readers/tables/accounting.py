"""Every column is used, or known to be harmless, or named in a notice. Rank-local.

A reader takes its columns with `Table.column`, and then calls `account_for_columns` for the rest.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Literal

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables.columns import Column
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.readers.tables.table import FileTable
from dolfinx_glass.readers.tables.vocabulary import REMARKS, VOCABULARY

_MOST_NAMED = 12


@dataclass(frozen=True)
class Doubt:
    """What an unused column may be, and what follows from that."""

    reason: str
    """A clause that follows "but", as in "it may be the duration"."""
    role: str | None = None
    """The role under which it could be read."""
    level: Literal["harmless", "warning", "blocking", "refused"] = "blocking"


HARMLESS = Doubt("", level="harmless")


def account_for_columns(
    table: FileTable,
    used: Iterable[Column | None] = (),
    judge: Callable[[Column], Doubt | None] = lambda column: None,
    *,
    refuse: bool = False,
) -> list[Notice]:
    """The notices of the table, and one for each kind of column that was not read.

    Parameters
    ----------
    table : Table
        The columns that `Table.column` gave out count as used.
    used : iterable of Column
        Those that were read in another way.
    judge : callable
        The reader's own opinion of an unused column. Where it gives None, the column blocks if its name or
        unit suits a role that was asked for and not found. Remarks get a note, and all else a warning.
    refuse : bool
        Raise in place of a blocking notice, for a result that has no verdict to block.
    """
    taken = {*table.roles.values(), *used}
    harmless, unknown, notices = [column.header for column in table.ignored], [], list(table.notices)
    for column in table.columns:
        if column in taken or not column.values:
            continue
        doubt = HARMLESS if _is_ignored_by_pattern(table, column) else judge(column) or _doubt(table, column)
        if doubt is None:
            unknown.append(column.header)
        elif doubt.level == "harmless":
            harmless.append(column.header)
        else:
            text = (
                f"{table.path}: the column {column.header!r} is NOT USED, but {doubt.reason}. "
                f"{table.remedy(column.header, doubt.role)}"
            )
            if doubt.level == "refused" or (refuse and doubt.level == "blocking"):
                raise InputError(text)
            notices.append(Notice("column-may-matter", doubt.level, text, column.header))
    if unknown:
        subject = f"column {unknown[0]!r} is" if len(unknown) == 1 else f"columns {_listed(unknown)} are"
        text = f"{table.path}: the {subject} NOT USED. {table.remedy(unknown[0], 'ROLE')}"
        notices.append(Notice.of("columns-not-used", text))
    if harmless:
        notices.append(Notice.of("unused-columns", f"Columns not used: {_listed(harmless)}."))
    return notices


def _listed(headers: Iterable[str]) -> str:
    return first_few((repr(header[:60]) for header in headers), _MOST_NAMED)


def _is_ignored_by_pattern(table: FileTable, column: Column) -> bool:
    patterns = [pattern for pattern in table.choices.ignore if "*" in pattern] if table.choices else []
    # Brackets hold units here, not sets of letters.
    return any(
        fnmatchcase(column.header.lower(), pattern.lower().replace("[", "[[]")) for pattern in patterns
    )


def _doubt(table: FileTable, column: Column) -> Doubt | None:
    missing = {role: VOCABULARY[role] for role, taken in table.roles.items() if taken is None}
    for role, known in missing.items():
        if (known.hint and re.search(known.hint, column.words_of_name)) or _is_misspelt(column, known.names):
            return Doubt(f"its name suggests the {role}", role)
    if suited := [role for role, known in missing.items() if column.kind in known.kinds]:
        return Doubt(f"by its unit it may be the {' or the '.join(suited)}", suited[0])
    if REMARKS.fullmatch(column.words_of_name) or column.is_running_number:
        return HARMLESS
    for role, taken in table.roles.items():
        if taken and column.is_called(*VOCABULARY[role].names):
            is_label = role in ("specimen", "name") or table.is_mapped(role)
            return (
                HARMLESS
                if is_label
                else Doubt(f"it could be the {role} as well as {taken.header!r}", role, "warning")
            )
    return None


def _is_misspelt(column: Column, names: Iterable[str]) -> bool:
    keys = [key for key in map(key_of, names) if len(key) > 5]
    return bool(get_close_matches(key_of(column.name), keys, n=1, cutoff=0.88))
