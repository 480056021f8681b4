"""Compiling forms: safely beside other processes, and with a clear message when it cannot work."""

import fcntl
import os
import shutil
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from dolfinx import jit

from dolfinx_glass.errors import MissingDependencyError
from dolfinx_glass.parallel import Comm, collective_errors


@contextmanager
def compiling(comm: Comm, topic: str) -> Iterator[dict[str, Any]]:
    """Options for the just-in-time compiler. The cache of this topic is locked within the block. Collective."""
    cache = Path(jit.get_options()["cache_dir"]) / "dolfinx_glass" / topic
    with ExitStack() as stack:
        with collective_errors(comm):
            if comm.rank == 0:
                _lock_cache(cache, stack)
        try:
            yield {"cache_dir": cache, "cffi_extra_compile_args": ["-O2", "-ftree-vectorize", "-g0"]}
        except Exception:
            _require_compiler()
            raise


def with_reordered_sums(options: dict[str, Any]) -> dict[str, Any]:
    """The options, with leave to regroup sums. That takes a third off a tangent's time, on any processor.

    Options for one processor would keep machines from sharing the cache, and AVX2 saves only another tenth.
    """
    flags = ["-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"]
    return options | {"cffi_extra_compile_args": [*options["cffi_extra_compile_args"], *flags]}


def _lock_cache(cache: Path, stack: ExitStack) -> None:
    try:
        cache.mkdir(parents=True, exist_ok=True)
        lock = stack.enter_context((cache / "lock").open("a"))
    except OSError as error:
        raise MissingDependencyError(
            f"Compiled forms are kept in {cache}, which cannot be written ({error.strerror}). "
            "Set XDG_CACHE_HOME to a folder that can."
        ) from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
    except OSError:  # Some cluster file systems have no locks; FFCx's own waiting then has to do.
        return
    # An interrupted compilation leaves a source file for which FFCx would wait in vain.
    for source in cache.glob("*.c"):
        if not source.with_suffix(".c.cached").exists():
            source.unlink()


def _require_compiler() -> None:
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    if shutil.which(compiler) is None:
        missing = f"the C compiler {compiler!r} was not found"
    elif not Path(sysconfig.get_path("include"), "Python.h").exists():
        missing = "the Python headers were not found"
    else:
        return
    raise MissingDependencyError(
        f"DOLFINx compiles its forms on first use, but {missing}. Install them (on Debian or Ubuntu: "
        "apt-get install gcc python3-dev), or name a compiler in CC."
    ) from None
