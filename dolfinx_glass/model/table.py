"""What all tables of a case share, whether a file or a script gives them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, dataclass_transform, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError, model_validator

from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.model.faults import describe_faults
from dolfinx_glass.model.fields import KIND, InSI

if TYPE_CHECKING:
    _Model = BaseModel
else:

    class _TableType(type(BaseModel)):
        """Makes a call of the class raise our errors. With an `__init__`, nested tables would lose their file."""

        def __call__(cls, /, *values: Any, **keys: Any) -> Any:
            if values:
                raise InputError(f"{cls.__name__} takes each value with its key, as in key=value.")
            return cls.of(cls._tidied(keys))

        @property
        def __signature__(cls) -> inspect.Signature:
            """The keys, for help and completion. Pydantic lists them only once the class has been used."""
            required, by_keyword = inspect.Parameter.empty, inspect.Parameter.KEYWORD_ONLY
            keys = [
                inspect.Parameter(key, by_keyword, default=required if field.is_required() else None)
                for key, field in cls.model_fields.items()
            ]
            return inspect.Signature(keys)

        @__signature__.setter
        def __signature__(cls, signature: object) -> None:
            pass

    class _Model(BaseModel, metaclass=_TableType):
        def __setattr__(self, key: str, value: object) -> None:
            if not key.startswith("_"):
                raise InputError(
                    f"a table cannot be changed. Make another with .replace({key}=...).", key=key
                )
            super().__setattr__(key, value)

        def __replace__(self, **changes: Any) -> Self:
            return self.replace(**changes)


@dataclass_transform(kw_only_default=True, field_specifiers=(Field, PrivateAttr))
class Table(_Model):
    """A table that refuses unknown keys, and offers the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    _texts: dict[str, str | list[str]] = PrivateAttr(default_factory=dict)
    """The values that were given as text, so that "48 in" is shown and written as "48 in"."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key. {suggest(str(key), cls.model_fields)}", key=str(key))
        return data

    @model_validator(mode="wrap")
    @classmethod
    def _keeping_texts(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        table = validate(data)
        for key, value in data.items() if isinstance(data, Mapping) else ():
            if isinstance(value, str) and not isinstance(getattr(table, key), Path):
                table._texts[key] = value
            elif isinstance(value, list | tuple) and value and all(isinstance(item, str) for item in value):
                table._texts[key] = list(value)
        return table

    @classmethod
    def of(cls, keys: Mapping[str, Any], *, path: Path | None = None, text: str = "") -> Self:
        """The validated table. `path` and `text` are those of its TOML file, in which quantities need units."""
        context = {"needs_units": bool(path or text), "folder": path.parent if path else Path()}
        try:
            return cls.model_validate(dict(keys), context=context)
        except ValidationError as error:
            raise InputError(describe_faults(error, path, text)) from None

    @classmethod
    def _tidied(cls, keys: Mapping[str, Any]) -> dict[str, Any]:
        """A script's keys without those that are None, and with NumPy's arrays and numbers as Python's."""
        return {
            key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
            for key, value in keys.items()
            if value is not None or key not in cls.model_fields
        }

    def replace(self, **changes: Any) -> Self:
        """The table with other values for some keys, validated as a whole. Rank-local.

        Parameters
        ----------
        **changes
            Keys as for the constructor. None removes a key.

        Returns
        -------
        Table
            A new table of the same class.
        """
        return self.of(self._tidied(self.as_given() | changes))

    def as_given(self) -> dict[str, Any]:
        """The keys that the user wrote, each with its text if it was given as text, or else its value."""
        return {key: self._texts.get(key, getattr(self, key)) for key in self.given(*type(self).model_fields)}

    def quantity_kind(self, key: str) -> str | None:
        """The kind of quantity that a key holds; None for a plain number."""
        field = type(self).model_fields[key]
        return next(_quantity_kinds(field.annotation, *field.metadata), None)

    def given(self, *keys: str) -> list[str]:
        """The keys among these that the user wrote."""
        return [key for key in keys if key in self.model_fields_set]

    def _forbid(self, *keys: str, reason: str) -> None:
        """Raise at the first of these keys that was given."""
        if given := self.given(*keys):
            raise InputError(reason, key=given[0])

    def require(self, *keys: str, reason: str) -> None:
        """Raise at the first of these keys that is missing."""
        for key in keys:
            if key not in self.model_fields_set:
                raise InputError(f"is missing. {reason}", key=key)

    def _values(self) -> tuple[Any, ...]:
        return tuple(value.resolve() if isinstance(value, Path) else value for _, value in self)

    def __eq__(self, other: object) -> bool:
        """Tables are equal if they mean the same, however they were written and wherever they were read."""
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(tuple(value for value in self._values() if isinstance(value, str | float)))

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return iter(self.as_given().items())

    def __str__(self) -> str:
        return repr(self)


def _quantity_kinds(*annotations: Any) -> Iterator[str]:
    for annotation in annotations:
        if isinstance(convert := getattr(annotation, "func", None), InSI):
            yield convert.kind
        yield from _quantity_kinds(*get_args(annotation))


class KindedTable(Table):
    """A table whose `kind` decides which other keys it takes."""

    KEYS: ClassVar[dict[str, str]]

    kind: Annotated[str, KIND]

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        if self.kind not in self.KEYS:
            raise InputError(f"{self.kind!r} is not known. {suggest(self.kind, self.KEYS)}", key="kind")
        allowed = self.KEYS[self.kind].split()
        reason = f"does not apply to the kind {self.kind!r}, which takes: {', '.join(allowed)}."
        self._forbid(*sorted(self.model_fields_set - {"kind", *allowed}), reason=reason)
        return self
