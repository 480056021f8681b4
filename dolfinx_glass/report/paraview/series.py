"""The stress of a motion as a time series for ParaView."""

from pathlib import Path
from typing import cast
from xml.sax.saxutils import quoteattr

import numpy as np

from dolfinx_glass.analysis.results.motion import TransientResult
from dolfinx_glass.analysis.solvers.motion import MotionSolver
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.functions import displaced
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.files import atomic_output
from dolfinx_glass.parallel import on_root
from dolfinx_glass.report.paraview.export import write_moment, write_vtu
from dolfinx_glass.strength.risk import risk_densities

_MOST_FRAMES = 40


def series_paths(path: Path) -> tuple[Path, Path]:
    """The collection that goes with a .vtu file, and the folder of its frames."""
    return path.with_suffix(".pvd"), path.with_name(f"{path.stem}_frames")


@releasing()
def write_series(result: TransientResult, path: Path) -> None:
    """Write the moment of the highest stress to `path`, and the series beside it. Collective."""
    history, strength = result.history, result.case.strength
    solver, (collection, folder) = cast(MotionSolver, result.solution.solver), series_paths(path)
    run, densities = solver.run, risk_densities(history, strength)
    write_vtu(history, strength, path, result)

    def make_folder() -> None:
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder}: the folder for the frames cannot be made ({error.strerror})."
            ) from None

    on_root(history.comm, make_folder)
    stored = list(run.states)
    steps = sorted({*stored[:: -(-len(stored) // (_MOST_FRAMES - 1))], int(np.argmax(run.stresses))})
    fields, entries = dict(zip(stored, history.distinct_fields[-len(stored) :], strict=True)), []
    for number, step in enumerate(steps):
        frame = folder / f"{number:03}.vtu"
        moved = displaced(solver.equations.space, run.states[step], fields[step])
        write_moment(fields[step], moved, densities, frame, is_one_of_many=True)
        entries.append(
            f'<DataSet timestep="{run.times[step]:.9g}" file={quoteattr(f"{folder.name}/{frame.name}")}/>'
        )
    on_root(history.comm, lambda: _write_collection(collection, entries))


def _write_collection(path: Path, entries: list[str]) -> None:
    head = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"]
    with atomic_output(path) as scratch:
        scratch.write_text("\n".join([*head, *entries, "</Collection>", "</VTKFile>", ""]), encoding="utf-8")
