"""What a user says about the columns of a table: which plays which role, and which to leave out.

A header may be given without its unit, and a column without a header is called "column 3" if it is the third.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from dolfinx_glass.errors import InputError, argument, suggest
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.readers.tables.vocabulary import VOCABULARY


@dataclass(frozen=True)
class ColumnChoices:
    """Headers by role, and headers to ignore. In those, `*` stands for any text in a column that is not read."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()

    @classmethod
    def of(cls, columns: Mapping[str, str] | None, ignore: str | Iterable[str] | None) -> Self:
        """The choices in the arguments `columns` and `ignore` of a public function."""
        columns = {} if columns is None else columns
        if not isinstance(columns, Mapping) or not _are_texts([*columns, *columns.values()]):
            raise InputError('give a header for each role, such as {"load": "F max"}.', key="columns")
        headers = [] if ignore is None else [ignore] if isinstance(ignore, str) else ignore
        if not isinstance(headers, Iterable) or not _are_texts(headers := list(headers)):
            raise InputError('give a list of headers, such as ["Remark"].', key="ignore")
        return cls(dict(columns), tuple(headers))

    def by_role(self, roles: Collection[str]) -> dict[str, str]:
        """The headers under the proper names of these roles. A role may be given by any of its names."""
        headers: dict[str, str] = {}
        for word, header in self.columns.items():
            if (role := role_named(word, roles)) is None:
                problem = f"{word!r} is not a role of a column in this table. {suggest(word, roles)}"
                raise InputError(problem, key=argument("columns"))
            if headers.setdefault(role, header) != header:
                raise InputError(f"the {role} is given twice. Keep one.", key=argument("columns"))
        return headers


def role_named(word: str, roles: Collection[str]) -> str | None:
    """The one of these roles that is called so, or else the first that has the word among its headers."""
    named = [role for role in roles if key_of(role) == key_of(word)]
    named += [role for role in roles if key_of(word) in map(key_of, VOCABULARY[role].names)]
    return named[0] if named else None


def _are_texts(values: Iterable[object]) -> bool:
    return all(isinstance(value, str) and value.strip() for value in values)
