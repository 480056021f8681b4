"""The errors that users are meant to see. Collective calls raise them on every rank."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar


class GlassError(Exception):
    """Base of the errors that this package raises on purpose."""

    exit_status = 2


class InputError(GlassError, ValueError):
    """The input cannot be used. The message names the place and the fix.

    Parameters
    ----------
    *problem : str
        What is wrong, and how to mend it.
    key : str, optional
        The argument or the key of a case that is wrong. It leads the message.
    file : path, optional
        The file in which it stands. It comes before the key.
    """

    def __init__(self, *problem: object, key: str | None = None, file: object = None) -> None:
        self.problem, self.key, self.file = " ".join(map(str, problem)), key, file
        super().__init__(": ".join(str(part) for part in (file, key, self.problem) if part))


class MissingDependencyError(GlassError):
    """A library or a compiler is absent. The message says what to install."""


class AnalysisError(GlassError, RuntimeError):
    """The input is sound but has no answer: no convergence, lost stability, or no maximum.

    Parameters
    ----------
    *message : str
        What happened, and at which load.
    criterion : {"convergence", "stability", "probability"}
        What a pane with this error fails on.
    """

    exit_status = 3

    def __init__(self, *message: object, criterion: str = "convergence") -> None:
        super().__init__(*message)
        self.criterion = criterion


@contextmanager
def about(key: str) -> Iterator[None]:
    """Name the argument or key that input errors in the block are about."""
    try:
        yield
    except InputError as error:
        raise type(error)(error, key=key) from None


@contextmanager
def in_file(path: object) -> Iterator[None]:
    """Name the file that input errors in the block are about, unless they name it already."""
    try:
        yield
    except InputError as error:
        if path is None or str(error.file) == str(path):
            raise
        raise type(error)(error, file=path) from None


def _as_keyword(name: str, value: object) -> str:
    if value is None:
        return f"`{name}`"
    return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"


_spelling: ContextVar[Callable[[str, object], str]] = ContextVar("spelling", default=_as_keyword)


def argument(name: str, value: object = None) -> str:
    """An argument for a message, as the caller writes it: a keyword in Python, a flag on the command line."""
    return _spelling.get()(name, value)


@contextmanager
def setting[T](variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable a value within the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def spelling_arguments(spell: Callable[[str, object], str]) -> AbstractContextManager[None]:
    """Within the block, `argument` spells with this function."""
    return setting(_spelling, spell)


def first_few(items: Iterable[object], most: int, separator: str = ", ") -> str:
    """A list for a message, with a count in place of the items past `most`."""
    texts = list(map(str, items))
    return separator.join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def suggest(word: str, known: Iterable[str], *, most: int = 20) -> str:
    """A sentence or two that offer the nearest known name, and list them."""
    from difflib import get_close_matches

    names = list(known)
    by_lower = {name.lower(): name for name in names}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    hint = f"Did you mean {by_lower[nearest[0]]!r}? " if nearest else ""
    rest = f", and {len(names) - most} more" if len(names) > most else ""
    return f"{hint}Known: {', '.join(names[:most]) or 'none'}{rest}."
