"""The flags that describe a result file and its glass, which `post` and `simulate` share."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from dolfinx_glass.cli.command import given_options, inline_table
from dolfinx_glass.datasets.flaw_sets import DEFAULT_SURFACE, flaws_from, surface_flaws_from
from dolfinx_glass.errors import InputError
from dolfinx_glass.readers.results.source import companions_of
from dolfinx_glass.readers.results.steps import ReadOptions
from dolfinx_glass.strength.fatigue import Climate

_FLAWS = """'{ m = 7, k = 2.86e-53, units = "N-m", duration = "60 s" }'"""


def add_glass_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("glass").add_argument
    add("--glass", metavar="TYPE", help="annealed (default), heat-strengthened or fully-tempered")
    add("--rcss", metavar="STRESS", help="overrides the type's residual compression")
    add("--rcss-std", metavar="STRESS", help="its standard deviation from pane to pane, or: measured")
    flaws = "a set's name, or a table as in a case file"
    add("--surface", metavar="FLAWS", help=f"{flaws} (default {DEFAULT_SURFACE})")
    add("--edges", metavar="FLAWS", help="without them, edges are not counted")
    add("--holes", metavar="FLAWS", help="without them, holes are not counted")
    add("--temperature", metavar="T", help='of the glass, such as "30 degC" (default 20 degC)')
    add("--humidity", metavar="RH", help='relative humidity, such as "80 %%" (default 50 %%)')


def add_reading_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--units", metavar="UNITS", help="N-mm, N-m or lbf-in; required unless the file states its own"
    )
    add = parser.add_argument_group("model").add_argument
    add_list = partial(add, nargs="+", action="extend")
    add("--symmetry", type=int, default=1, metavar="N", help="how many times the model fits into the pane")
    add_list("--cut", dest="cuts", metavar="CUT", help='symmetry cuts, as "x=0" or "left" (default: found)')
    add_list("--supported", metavar="EDGE", help="edges held in a frame, or all, or none (default: found)")
    add_list("--parts", metavar="NAME", help="the materials, sets or tags that are glass")
    add(
        "--mesh",
        type=Path,
        metavar="FILE",
        help="the mesh of an Abaqus report, or of an ANSYS listing or export (default: of the same name)",
    )
    add("--plane-stress", action="store_true", help="a single stress on surface cells acts on both faces")
    add_list(
        "--ignore", metavar="NAME", help="keywords, blocks, arrays or columns of the file that do not matter"
    )

    add = parser.add_argument_group("arrays, where their names leave doubt").add_argument
    add("--stress", metavar="ARRAY", help="the stress of a solid, or plane stress")
    add("--front", metavar="ARRAY", help="the stress on the front of a shell")
    add("--back", metavar="ARRAY", help="the stress on its back")
    add("--forces", metavar="ARRAY", help="membrane forces per length")
    add("--moments", metavar="ARRAY", help="moments per length")
    add("--thickness", metavar="LENGTH", help='for forces and moments: such as "5.56 mm", or an array')
    add("--components", metavar="ORDER", help="their order, such as xx,yy,zz,xy,xz,yz")

    add = parser.add_argument_group("steps").add_argument
    add(
        "--step",
        type=int,
        metavar="N",
        help="the step to assess, counted from 1 (default: the one that governs)",
    )
    add("--levels", nargs="+", metavar="LOAD", help="the load of each step in any one unit, or: time")
    add(
        "--linear",
        action="store_true",
        help="stress is proportional to the load, so one step gives a resistance",
    )
    add("--history", action="store_true", help="the steps are a history, with the file's times in seconds")


def glass_options(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `assess`, of the flags that were given."""
    options = {part: _flaws(getattr(arguments, part), part) for part in ("surface", "edges", "holes")}
    options |= given_options(arguments, ("glass", "rcss", "rcss_std")) | {"climate": _climate(arguments)}
    return {key: value for key, value in options.items() if value is not None}


def reading_options(arguments: Namespace) -> ReadOptions:
    options: Any = {key: getattr(arguments, key) for key in ReadOptions.__annotations__}
    return options | {"levels": _levels(arguments.levels)}


def result_inputs(path: Path, arguments: Namespace) -> list[Path]:
    """The files that no output may replace."""
    return [path, *companions_of(path, arguments.mesh)] if path.name else []


def _climate(arguments: Namespace) -> Climate | None:
    given = given_options(arguments, ("temperature", "humidity"))
    with suppress(KeyError, ValueError):
        given["humidity"] = float(given["humidity"])
    return Climate.of(given, needs_units=True) if given else None


def _flaws(text: str | None, part: Any) -> Any:
    """Flaws from a set's name or an inline table, under the rules of a case file."""
    if text is None:
        return None
    spec = inline_table(f"--{part}", text, _FLAWS) if text.lstrip().startswith("{") else text
    try:
        if part == "surface":
            return surface_flaws_from(spec, needs_units=True)
        return flaws_from(spec, part, needs_units=True)
    except InputError as error:
        raise InputError(f"--{part}: {error}") from None


def _levels(words: list[str] | None) -> Any:
    if words is None or words == ["time"]:
        return words and "time"
    try:
        return [float(word) for word in " ".join(words).replace(",", " ").split()]
    except ValueError:
        raise InputError(
            "--levels takes a plain number for each step, as in --levels 1 2 2.5, or: time."
        ) from None
