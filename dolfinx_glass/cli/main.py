"""Arguments in, exit status out. One rank prints."""

import argparse
import atexit
import gc
import json
import math
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any, TextIO

from dolfinx_glass._version import __version__
from dolfinx_glass.errors import GlassError, spelling_arguments

COMMANDS = {
    "check": "breakage probability and load resistance of a case",
    "verify": "a case against EN 16612, ASTM E1300 or DIN 18008",
    "size": "the thinnest standard glass for a case, or for a schedule of panes",
    "chart": "load-resistance charts over width and height",
    "init": "write a commented case file to start from",
    "fit": "flaw parameters from destructive tests, by maximum likelihood",
    "datasets": "the published tests and flaw sets that are included",
    "post": "breakage probability from another solver's results",
    "strength": "strength laws from a table of ring or beam tests",
    "fragility": "probability of breakage against wind speed",
    "simulate": "virtual panes with random flaws: where and when they break",
}
"""Each command is a module of this package, loaded only when it is run."""
_FLAGS = {"columns": "--column", "cuts": "--cut"}
"""The flags that are not named as their argument is."""
_DEBUG = "DOLFINX_GLASS_DEBUG"


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dolfinx-glass",
        description="How likely a pane of glass is to break.",
        epilog="Exit status: 0 for a result, 2 for bad input, 3 when the analysis has no answer.",
    )
    parser.add_argument("--version", action="version", version=f"dolfinx-glass {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            import_module(f"dolfinx_glass.cli.{name}").add_arguments(command)
            _add_output_arguments(command)
    return parser


def _add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--verbose", action="store_true", help="print every table and note")
    add("--json", action="store_true", help="print one JSON object, in SI")
    add("--report", type=Path, metavar="FILE.html", help="write a calculation report")
    add("--display", type=str.lower, choices=("si", "us"), default="si", help="units of text and pictures")


def _as_flag(name: str, value: object) -> str:
    """How messages spell an argument of a Python function here."""
    flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
    if value is None or value is True:
        return flag
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    words = value if isinstance(value, list | tuple) else [value]
    return " ".join([flag, *(f'"{word}"' if " " in str(word) else str(word) for word in words)])


def _strict_json(value: Any) -> Any:
    """The value as strict JSON can hold it: arrays as lists, and null for a number that is not finite."""
    if isinstance(value, dict):
        return {key: _strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict_json(item) for item in value]
    if hasattr(value, "tolist"):
        return _strict_json(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def _progress(shown: bool) -> Iterator[None]:
    from dolfinx_glass.progress import listening

    if not shown:
        yield
        return
    from rich.console import Console
    from rich.text import Text

    from dolfinx_glass.report.render.text import inert

    with (
        Console(stderr=True).status("starting") as status,
        listening(lambda text: status.update(Text(inert(text)))),
    ):
        yield


def _run(arguments: argparse.Namespace, comm: Any) -> str:
    from dolfinx_glass.cli.command import check_outputs
    from dolfinx_glass.parallel import on_root
    from dolfinx_glass.progress import announce
    from dolfinx_glass.report.render.text import as_text

    check_outputs([arguments.report], ())
    with _progress(comm.rank == 0 and _is_terminal(sys.stderr)):
        output = import_module(f"dolfinx_glass.cli.{arguments.command}").run(arguments)
        if arguments.report:
            from dolfinx_glass.report.render.html import write_html

            check_outputs([arguments.report], output.inputs)
            announce("writing the report")
            report = output.document(full=True)
            on_root(comm, lambda: write_html(report, arguments.report))
    if arguments.json:
        return json.dumps(
            _strict_json({"notices": [], "warnings": [], **output.json, "version": __version__}), indent=2
        )
    colour = _is_terminal(sys.stdout) and "NO_COLOR" not in os.environ
    return as_text(output.document(full=False), colour=colour, verbose=arguments.verbose)


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _print(text: str, stream: TextIO | None) -> str | None:
    """Write a line. Returns the cause if that cannot be done."""
    if stream is None:
        return "it is closed"
    encoding = stream.encoding or "utf-8"
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # PETSc would take a closed pipe for a crash.
    try:
        print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        # Python would try the rest again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A reader that has had enough, such as `head`, is no fault.
        return None if isinstance(error, BrokenPipeError) else error.strerror
    return None


def _unforeseen(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "the memory ran out. Use a smaller model, or a larger machine."
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"dolfinx-glass failed unexpectedly, and gives no result ({type(error).__name__}: {error}; "
        f"{Path(frame.filename).name}, line {frame.lineno}). Please report it with your input. "
        f"{_DEBUG}=1 in the environment shows more."
    )


def _respond(argv: Sequence[str], comm: Any) -> tuple[int, str]:
    """The exit status, and the text: a result for status 0, else a complaint."""
    from dolfinx_glass.files import protecting_inputs
    from dolfinx_glass.report.render.text import inert
    from dolfinx_glass.units import showing

    usage = StringIO()
    try:
        with redirect_stdout(usage), redirect_stderr(usage):
            arguments = _parser(argv[0] if argv else None).parse_args(argv)
        with showing(arguments.display), spelling_arguments(_as_flag), protecting_inputs():
            return 0, _run(arguments, comm)
    except SystemExit as exit_request:
        status, text = int(exit_request.code or 0), usage.getvalue().rstrip()
    except GlassError as error:
        status, text = error.exit_status, f"error: {error}"
    except Exception as error:
        if os.environ.get(_DEBUG):
            traceback.print_exc()
        status, text = 1, f"error: {_unforeseen(error)}"
        if comm.size > 1:  # A fault on one rank would leave the others waiting for ever.
            _print(inert(text), sys.stderr)
            comm.Abort(status)
    return status, inert(text, keep="\n")


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are small, and ranks already use the cores. This must come before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    gc.set_threshold(400_000)  # Else a tenth of a short run goes on searching the imports for garbage.
    atexit.register(gc.freeze)  # Python would search them once more as it exits.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # It would look through every package.
    from dolfinx_glass.parallel import world

    comm = world()
    try:
        status, text = _respond(sys.argv[1:] if argv is None else argv, comm)
    except KeyboardInterrupt:
        return 130
    if comm.rank == 0 and status:
        _print(text, sys.stderr)
    elif comm.rank == 0 and (cause := _print(text, sys.stdout)):
        _print(f"error: the result cannot be written to standard output ({cause}).", sys.stderr)
        status = 2
    comm.barrier()  # mpirun ends all ranks when one fails, so the message must be out first.
    return status
