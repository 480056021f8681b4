"""The types of keys that take more than they keep, such as "1.5 m" for the float 1.5.

At run time `Key[Kept, Given]` and `QuantityKey[Kept]` are just `Kept`, whose validators do the conversion. Type
checkers see a descriptor, and so let a table's constructor take either type while its attribute gives `Kept`.
They thus find misspelt keys, kinds and choices, but no wrong unit or place, and know glass by its full names only.
"""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol


class PintQuantity(Protocol):
    @property
    def magnitude(self) -> Any: ...

    def to(self, other: Any, /) -> Any: ...


type QuantityLike = str | float | PintQuantity
type PointLike = Sequence[QuantityLike]
type NamesLike = str | Sequence[str]
type FileLike = str | PathLike[str]

if TYPE_CHECKING:

    class Key[Kept, Given]:
        def __get__(self, table: object, owner: object = None) -> Kept: ...

        def __set__(self, table: object, value: Kept | Given) -> None: ...

    class QuantityKey[Kept]:
        def __get__(self, table: object, owner: object = None) -> Kept: ...

        def __set__(self, table: object, value: Kept | QuantityLike) -> None: ...

else:

    class Key:
        def __class_getitem__(cls, types: tuple[Any, Any]) -> Any:
            return types[0]

    class QuantityKey:
        def __class_getitem__(cls, kept: Any) -> Any:
            return kept


def default(value: object) -> Any:
    """The default of a `Key` or a `QuantityKey`, which type checkers would else hold against the descriptor."""
    return value
