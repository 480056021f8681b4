"""Releasing PETSc objects and MPI communicators at the same moment on all ranks.

The garbage collector cannot: it runs at another moment on each rank, so petsc4py puts off destroying what it
finds, and MPI runs out of communicators.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol
from weakref import ref

from dolfinx_glass.errors import GlassError
from dolfinx_glass.parallel import Comm


class Owner(Protocol):
    comm: Comm

    def release(self) -> None:
        """Destroy the PETSc objects, and let go of those of DOLFINx. Collective."""


_OWNERS: ContextVar[list[Callable[[], Owner | None]] | None] = ContextVar("owners", default=None)


def release_later(owner: Owner) -> None:
    """Have the owner released at the end of the innermost `releasing` block."""
    if (owners := _OWNERS.get()) is not None:
        # On one rank a weak reference will do, so that the owner may be collected earlier.
        owners.append(ref(owner) if owner.comm.size == 1 else lambda: owner)


@contextmanager
def releasing() -> Iterator[None]:
    """A block or function at whose end the solver's objects go. What needs them later builds them anew."""
    owners: list[Callable[[], Owner | None]] = []
    token, is_on_all_ranks = _OWNERS.set(owners), False
    try:
        yield
        is_on_all_ranks = True
    except GlassError:
        is_on_all_ranks = True
        raise
    finally:
        _OWNERS.reset(token)
        while owners:
            # Any other error may be this rank's alone, which must not then wait for the others.
            if (owner := owners.pop()()) and (is_on_all_ranks or owner.comm.size == 1):
                owner.release()
