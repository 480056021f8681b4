"""Which specimens of a table did not break, as `fit` and `strength` both read it. Rank-local."""

import re

import numpy as np

from dolfinx_glass.arrays import Bools
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.tables import HARMLESS, Column, Doubt, FileTable
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY

OUTCOME_ROLES = ("survived", "broken", "status")

_BROKEN = "broke, broken, break, fractured, fracture, failure, failed, bruch, gebrochen"
_SURVIVED = (
    "survived, survivor, unbroken, runout, censored, suspended, intact, no failure, no break, no fracture, "
    "not broken, not failed, did not break, did not fail, failed elsewhere, kein bruch, durchläufer"
)
_PLAIN_WORDS = {key_of(word): "broken" for word in _BROKEN.split(", ")}
_PLAIN_WORDS |= {key_of(word): "survived" for word in _SURVIVED.split(", ")}
# These mean outcomes only under a header that says so.
_STATUS_WORDS = _PLAIN_WORDS | {
    "fail": "broken",
    "f": "broken",
    "b": "broken",
    "s": "survived",
    "c": "survived",
}
_SAYS_SURVIVED = re.compile(
    r"surviv|unbroken|run.?out|censor|intact|kein bruch|\b(no|not|n[o']t|without) (break|broke|fail|fract)|dnf",
    re.I,
)
_SAYS_INVALID = re.compile(r"invalid|exclu|discard|reject|do not use|ungültig", re.I)
_NAMES_OUTCOMES = re.compile(
    r"surviv|censor|result|outcome|status|state|event|fail|broke|break|bruch|ergebnis"
)


def survivors(table: FileTable, used: Bools) -> tuple[Bools, list[Notice]]:
    """Which of the used rows are marked as unbroken. Plain words such as "survived" count under any header."""
    notices = []
    labelled = [table.column(role) for role in OUTCOME_ROLES]
    if not any(labelled) and (outcomes := _column_of_outcomes(table)):
        table.roles["status"] = outcomes
        notices.append(
            Notice.of("test-survivors", f"The column {outcomes.header!r} tells which specimens broke.")
        )
    unbroken = np.zeros(len(table), dtype=bool)
    for role in OUTCOME_ROLES:
        if column := table.column(role):
            unbroken |= _unbroken(table, column, role, used)
    return unbroken & used, notices


def _unbroken(table: FileTable, column: Column, role: str, used: Bools) -> Bools:
    if role == "broken":
        # An empty cell could mean either.
        column.refuse(used & column.blanks(), "write 1 or 0 in every row")
    if role == "status" or _has_plain_words(column):
        fix = "write broken or survived. For 1 and 0, give it the role survived or broken"
        words = column.words(_STATUS_WORDS, used, f"{fix}. {table.remedy(column.header, None)[:-1]}")
        return np.array([word == "survived" for word in words])
    return column.flags(used) != (role == "broken")


def _has_plain_words(column: Column) -> bool:
    return bool(column.values) and all(key_of(cell) in _PLAIN_WORDS for cell in column.values)


def _column_of_outcomes(table: FileTable) -> Column | None:
    free = [column for column in table.columns if column not in table.roles.values()]
    candidates = [column for column in free if _has_plain_words(column) and _names_a_survivor(column)]
    return candidates[0] if len(candidates) == 1 else None


def _names_a_survivor(column: Column) -> bool:
    return any(_PLAIN_WORDS.get(key_of(cell)) == "survived" for cell in column.values)


def doubt_from_words(table: FileTable, column: Column, failures: Bools) -> Doubt | None:
    """Whether an unused column says of a specimen that counts as a failure that it is none."""
    if _has_plain_words(column) and not _names_a_survivor(column):
        return HARMLESS
    for says, meaning in ((_SAYS_SURVIVED, "survived"), (_SAYS_INVALID, "excluded")):
        if suspect := {cell for cell in column.values if says.search(cell)}:
            for row, cell in zip(
                table.rows[failures], np.array(column.text())[failures].tolist(), strict=True
            ):
                if cell in suspect:
                    return Doubt(
                        f"it says {cell[:40]!r} in row {row}, which counts as a failure unless it has 1 in a "
                        f"column `{meaning}`",
                        level="refused" if _NAMES_OUTCOMES.search(column.words_of_name) else "blocking",
                    )
    return None


def doubt_from_two_values(table: FileTable, column: Column, used: Bools) -> Doubt | None:
    """Whether an unused column divides the specimens in two, in a table that has no outcomes."""
    if column.kind or len(column.values) > 12 or any(map(table.roles.get, OUTCOME_ROLES)):
        return None
    values = sorted({cell.lower() for cell in np.array(column.text())[used].tolist()})
    if len(values) != 2:
        return None
    subject = f"its two values, {values[0][:20]!r} and {values[1][:20]!r},"
    if re.search(VOCABULARY["excluded"].hint, column.words_of_name):
        return Doubt(
            f"{subject} may tell which rows to leave out. The role excluded takes 1 for those", "excluded"
        )
    return Doubt(
        f"{subject} may set two samples apart, or tell which specimens broke. For that, the role survived takes 1 "
        "for a survivor, and the role broken 1 for a failure",
        "survived",
        "refused" if _NAMES_OUTCOMES.search(column.words_of_name) else "blocking",
    )


def hint_at_survivors(loads: Column) -> list[Notice]:
    """A notice if a value such as ">5.2" stands for a survivor, whose row is then not used."""
    if any(re.fullmatch(r"[>≥].*\d.*|\d.*[+*]", cell) for cell in loads.values):
        return [
            Notice.of(
                "survivor-not-counted",
                "To count a specimen that did not break, give its plain value and 1 under `survived`.",
            )
        ]
    return []
