"""The files that `check` and `post` can write beside their summary."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from dolfinx_glass.errors import InputError
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.nodal import write_nodal_stresses
from dolfinx_glass.stress.response import Response

if TYPE_CHECKING:
    from dolfinx_glass.analysis.outputs.deformation import Deformed


def add_export_arguments(parser: ArgumentParser, *, solves: bool = True) -> None:
    """Add the flags of the files. A command that `solves` can also take its response to a higher load."""
    group = parser.add_argument_group("files to write")
    group.add_argument(
        "--nodal", type=Path, metavar="FILE.csv", help="nodal principal stresses with tributary areas"
    )
    group.add_argument("--vtu", type=Path, metavar="FILE.vtu", help="stresses and risk, for ParaView")
    group.add_argument(
        "--save-response", type=Path, metavar="FILE.npz", help="stress over load, for post, fit and simulate"
    )
    parser.set_defaults(response_up_to=None)
    if solves:
        group.add_argument(
            "--response-up-to",
            type=float,
            metavar="FACTOR",
            help="the highest load factor of the saved response (default: the load or the resistance)",
        )


def export_paths(arguments: Namespace) -> list[Path | None]:
    """All outputs, once their names and options are known to be sound."""
    if arguments.vtu:
        from dolfinx_glass.report.paraview.export import check_vtu_name

        check_vtu_name(arguments.vtu)
    if arguments.save_response:
        from dolfinx_glass.stress.saved import check_response_name

        check_response_name(arguments.save_response)
    if arguments.response_up_to is not None and not (
        arguments.save_response and 0 < arguments.response_up_to <= 1e3
    ):
        raise InputError("--response-up-to takes a load factor above zero, and goes with --save-response.")
    return [arguments.report, arguments.nodal, arguments.vtu, arguments.save_response]


def write_exports(
    arguments: Namespace,
    history: History,
    strength: GlassStrength,
    response: Callable[[float | None], Response],
    nodal: StressField | None = None,
    solved: "Deformed | None" = None,
) -> None:
    """Write what was asked for. The `nodal` stress is by default the last of the history. Collective."""
    if arguments.save_response:
        from dolfinx_glass.stress.saved import save_response

        save_response(response(arguments.response_up_to), arguments.save_response)
    if arguments.nodal:
        write_nodal_stresses(nodal or history.fields[-1], arguments.nodal)
    if arguments.vtu:
        from dolfinx_glass.report.paraview.export import write_vtu

        write_vtu(history, strength, arguments.vtu, solved)
