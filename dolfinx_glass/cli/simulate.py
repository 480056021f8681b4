"""dolfinx-glass simulate"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from dolfinx_glass.cli.command import CommandOutput, check_outputs, given_options, inline_table, save_picture
from dolfinx_glass.cli.result_options import (
    add_glass_arguments,
    add_reading_arguments,
    glass_options,
    reading_options,
    result_inputs,
)
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import world
from dolfinx_glass.readers.results.steps import read
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.simulate.summary import simulation_document, simulation_json
from dolfinx_glass.simulation.criteria import CRITERIA
from dolfinx_glass.simulation.tables import specimen_load
from dolfinx_glass.strength.populations import Population
from dolfinx_glass.studies.experiments.experiment import stated_load
from dolfinx_glass.workflows.simulate.options import is_case_file
from dolfinx_glass.workflows.simulate.workflow import DEFAULT_PANES, SimulationResult, simulate

_POPULATION = """'{ density = "2 /cm^2", scale = "4 um", shape = 3 }'"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="CASE", help="the case file (.toml), or a result file as for `post`")
    add("--panes", type=int, default=DEFAULT_PANES, metavar="N", help=f"how many (default {DEFAULT_PANES})")
    add("--seed", type=int, default=0, metavar="S", help="of the random flaws (default 0)")
    add("--table", type=Path, metavar="FILE.csv", help="write the load, origin and flaw of every pane")
    add("--specimens", type=Path, metavar="FILE.csv", help="write the ramp tests as a table that `fit` reads")
    add("--strength-plot", type=Path, metavar="FILE.png", help="draw failure loads and stresses")
    add("--origin-map", type=Path, metavar="FILE.png", help="draw where the panes broke")
    add = parser.add_argument_group("in place of the keys of [simulation]").add_argument
    add("--ramp", metavar="TIME", help='raise the load steadily, past its stated value at this time: "60 s"')
    add("--up-to", type=float, metavar="FACTOR", help="stop at this factor on the load; the rest survive")
    add("--population", action="append", metavar="TABLE", help=f"once for each, such as {_POPULATION}")
    add("--criterion", metavar="NAME", help=f"for populations: {', '.join(CRITERIA)} (default oblique)")
    add("--growth", action="store_true", default=None, help="populations grow, with n = 16 and v0 = 6 mm/s")
    add = parser.add_argument_group("for a result file, as are the groups below").add_argument
    add("--duration", metavar="TIME", help='how long the load acts, such as "3 s"')
    add("--load", metavar="LOAD", help='the load at factor 1, such as "2.5 kPa", for --specimens')
    add_glass_arguments(parser)
    add_reading_arguments(parser)


def run(arguments: Namespace) -> CommandOutput:
    options = given_options(arguments, ("ramp", "up_to", "criterion", "growth", "duration"))
    options |= {"populations": _populations(arguments.population), **glass_options(arguments)}
    pictures = [arguments.strength_plot, arguments.origin_map]
    case = _case(arguments) if _is_case(arguments) else None
    inputs = case.files if case else result_inputs(arguments.source, arguments)
    check_outputs([arguments.report, arguments.table, arguments.specimens], inputs, pictures)
    if arguments.specimens:
        ramp = arguments.ramp or (case and case.simulation and case.simulation.ramp)
        specimen_load(ramp, stated_load(case), arguments.load)
    elif arguments.load:
        raise InputError("--load serves only --specimens. Leave it out.")

    source, notes = (case, ()) if case else _stresses(arguments)
    result = simulate(source, panes=arguments.panes, seed=arguments.seed, **options)
    result = replace(result, notices=(*notes, *result.notices))
    if arguments.table:
        result.write_panes(arguments.table)
    if arguments.specimens:
        result.write_specimens(arguments.specimens, load=arguments.load)
    _draw(result, *pictures)
    title = (case and case.title) or f"Simulation of {arguments.source.name}"
    return CommandOutput(simulation_json(result), partial(simulation_document, result, title), inputs)


def _is_case(arguments: Namespace) -> bool:
    """Whether the source is a case. A .txt may also be a table of stresses, which --units then tells."""
    is_table = arguments.source.suffix.lower() == ".txt" and arguments.units
    return is_case_file(arguments.source) and not is_table


def _case(arguments: Namespace) -> Case:
    for key, value in reading_options(arguments).items():
        if value != 1 if key == "symmetry" else value:
            raise InputError(
                f"{key}: this describes a result file, and {arguments.source} is a case. Leave it out."
            )
    return load_case(arguments.source, world())


def _stresses(arguments: Namespace) -> tuple[Any, tuple[Notice, ...]]:
    """The stresses as `post` takes them, and how they were read."""
    stresses = read(arguments.source, reading_options(arguments), world(), infers_levels=True)
    return stresses.history or stresses.response or stresses.field, stresses.reading.notices


def _populations(tables: list[str] | None) -> tuple[Population, ...] | None:
    if tables is None:
        return None
    populations = [inline_table("--population", table, _POPULATION) for table in tables]
    return SimulationOptions.of({"populations": populations}, path=Path()).populations


def _draw(result: SimulationResult, strength_plot: Path | None, origin_map: Path | None) -> None:
    from dolfinx_glass.report.simulate.plots import origin_figure, strength_figure

    def save(figure: Figure | None, path: Path) -> None:
        if figure is None:
            raise AnalysisError(
                f"{path}: there is nothing to draw, since no pane broke or no point has a position."
            )
        save_picture(path, lambda: figure)

    if strength_plot:
        save(strength_figure(result), strength_plot)
    if origin_map:
        save(origin_figure(result), origin_map)
