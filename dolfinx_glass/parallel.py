"""Working over MPI ranks, and without MPI where it is not installed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from dolfinx_glass.errors import GlassError, InputError

type Comm = Any
"""An mpi4py communicator, or the serial stand-in. Outside `fe`, use only what the stand-in has."""


class _SerialComm:
    rank = 0
    size = 1

    def bcast[T](self, value: T, root: int = 0) -> T:
        return value

    def allgather[T](self, value: T) -> list[T]:
        return [value]

    def gather[T](self, value: T, root: int = 0) -> list[T]:
        return [value]

    def scatter[T](self, values: Sequence[T], root: int = 0) -> T:
        return values[0]

    def barrier(self) -> None:
        return None


@cache
def _mpi() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):  # mpi4py raises RuntimeError when it finds no MPI library.
        return None
    return MPI


def world() -> Comm:
    """The communicator of all ranks."""
    return _mpi().COMM_WORLD if _mpi() else _SerialComm()


def alone() -> Comm:
    """The communicator of this rank alone."""
    return _mpi().COMM_SELF if _mpi() else _SerialComm()


def comm_of(holder: Comm, given: Comm) -> Comm:
    """The communicator for work on stresses or a result. Only what one rank holds whole can go to other ranks."""
    if given is None:
        return world() if holder is None else holder
    if (
        holder is not None
        and holder.size > 1
        and holder.Compare(given) not in (_mpi().IDENT, _mpi().CONGRUENT)
    ):
        raise InputError("comm: the stresses are already spread over other ranks. Leave comm out.")
    return given


def total(comm: Comm, value: Any) -> Any:
    """Sum of a number or small array over the ranks, the same to the last bit on each. Collective."""
    return value if comm.size == 1 else np.sum(comm.allgather(value), axis=0)


def count_before(comm: Comm, count: int) -> int:
    """The sum of a count over the lower ranks. Collective."""
    return sum(comm.allgather(count)[: comm.rank])


def concatenated[Array: np.ndarray](comm: Comm, array: Array) -> Array:
    """The arrays of all ranks, end to end. Collective."""
    return np.concatenate(comm.allgather(array))  # type: ignore[return-value]


def largest(comm: Comm, value: float) -> float:
    """Maximum over the ranks. Collective."""
    return float(value if comm.size == 1 else max(comm.allgather(value)))


@contextmanager
def collective_errors(comm: Comm) -> Iterator[None]:
    """Raise on every rank what rank-local work raised on any. The block must not communicate."""
    failure: Exception | None = None
    try:
        yield
    except Exception as error:
        failure = error
    # Foreign exceptions may not survive pickling, so only their text travels.
    portable = failure if isinstance(failure, GlassError | None) else RuntimeError(repr(failure))
    failures = [error for error in comm.allgather(portable) if error is not None]
    if failures:
        raise failure or failures[0]


def on_root[T](comm: Comm, work: Callable[[], T]) -> T:
    """Do the work on rank 0, and give its result or its error to every rank. Collective."""
    with collective_errors(comm):
        result = work() if comm.rank == 0 else None
    return result if comm.size == 1 else comm.bcast(result)  # type: ignore[return-value]


def parallel_map[T, R](comm: Comm, items: Sequence[T], work: Callable[[T], R]) -> list[R]:
    """Deal independent items out to the ranks in turn; all get every result, in order. Collective.

    The work must communicate only within `alone()`.
    """
    with collective_errors(comm):
        results = [work(item) for item in items[comm.rank :: comm.size]]
    shares = comm.allgather(results)
    return [shares[index % comm.size][index // comm.size] for index in range(len(items))]


def share(comm: Comm, count: int) -> slice:
    """This rank's contiguous part of `count` items."""
    return slice(count * comm.rank // comm.size, count * (comm.rank + 1) // comm.size)
