"""Our plate beside CalculiX (S8R, NLGEOM), on a quarter of the pane and one core, in processor time.

Each side takes the coarsest mesh from which on it is within 2 %, both in risk and in the stress at any hole.
CalculiX is coarsened round the hole and away from it separately. The risk is held against each side's finest mesh.
The stress is held against our finest for both, since that of CalculiX keeps rising slowly as its mesh is refined.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import takewhile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import calculix_meshes
import numpy as np
from calculix_meshes import calculix
from timing import COMMAND, ROOT, process, quickest

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.stress.history import History

TOLERANCE = 0.02
OUR_REFINEMENTS = (-4, -3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 2.5)
THEIR_FINENESS = (0.3, 0.5, 0.7, 1, 1.25, 1.5, 2)
THEIR_FINENESS_AT_HOLE = (0.5, 1, 1.5, 2, 2.25, 2.5, 3, 3.5)


def measures(field: dg.StressField, case: dg.Case) -> np.ndarray:
    """The risk and, if there is a hole, the largest stress on its rim in MPa."""
    risk = total_risk(History.held([field], [case.loads[0].duration]), case.strength)
    at_holes = [field.peak(region.name).stress / 1e6 for region in field if region.kind == "hole"]
    return np.array([risk, max(at_holes)] if case.pane.holes else [risk])


def coarsest(ladder: Sequence[float], measure: Callable[[float], np.ndarray], converged: np.ndarray) -> float:
    """The first rung from which on all are close enough."""
    close = list(takewhile(lambda rung: abs(measure(rung) / converged - 1).max() <= TOLERANCE, ladder[::-1]))
    if not close:
        sys.exit("Even the finest mesh is not close enough.")
    return close[-1]


def describe(side: str, cells: int, seconds: float, found: np.ndarray, converged: np.ndarray) -> None:
    errors = ", ".join(
        f"{name} {best:.4g} ({value / best - 1:+.1%})"
        for name, value, best in zip(("risk", "MPa at the hole"), found, converged, strict=False)
    )
    print(f"  {side:10}{cells:4} cells, {seconds:.3f} s; converged (error of this mesh): {errors}")


def ours(case: dg.Case) -> tuple[float, np.ndarray]:
    """The time from the mesh to the stresses under the case's load, and the converged measures."""
    layout = lay_out(case)
    models = {rung: build_model(case, layout, rung, "plate", alone()) for rung in OUR_REFINEMENTS}

    def solve(rung: float) -> tuple[float, dg.StressField]:
        start = time.process_time()
        field = StaticSolver(case, models[rung], alone()).history().fields[-1]
        return time.process_time() - start, field

    def measure(rung: float) -> np.ndarray:
        return measures(solve(rung)[1], case)

    converged = measure(OUR_REFINEMENTS[-1])
    rung = coarsest(OUR_REFINEMENTS, measure, converged)
    seconds = min(solve(rung)[0] for _ in range(5))
    describe("ours", len(models[rung].model.mesh.cells), seconds, measure(rung), converged)
    return seconds, converged


def theirs(case: dg.Case, deck_of: Callable, at_holes: np.ndarray, folder: Path) -> float:
    """The time of the ccx process. Its result stays in the folder."""
    pressure = case.loads[0].value.value

    @cache
    def measure(*fineness: float) -> np.ndarray:
        result = calculix.run(deck_of(pressure, *fineness)[0], folder)
        return measures(dg.read_stresses(result, units="N-mm", symmetry=4), case)

    at_hole = [THEIR_FINENESS_AT_HOLE[-1]] if case.pane.holes else []
    converged = np.array([measure(THEIR_FINENESS[-1], *at_hole)[0], *at_holes])
    if at_hole:
        at_hole = [coarsest(THEIR_FINENESS_AT_HOLE, partial(measure, THEIR_FINENESS[-1]), converged)]
    fineness = (coarsest(THEIR_FINENESS, lambda rung: measure(rung, *at_hole), converged), *at_hole)
    deck, cells = deck_of(pressure, *fineness)
    calculix.run(deck, folder)
    seconds = min(process(["ccx", "-i", "pane"], cwd=folder).processor_seconds for _ in range(3))
    describe("CalculiX", cells, seconds, measure(*fineness), converged)
    return seconds


def compare(name: str, folder: Path) -> None:
    print(name)
    path = ROOT / "demos" / f"{name}.toml"
    case = load_case(path, alone())
    solve, converged = ours(case)
    ccx = theirs(case, getattr(calculix_meshes, name), converged[1:], folder)
    options = ["--units", "N-mm", "--duration", "3 s", "--symmetry", "4"]
    commands = [*COMMAND, "check", path], [*COMMAND, "post", folder / "pane.frd", *options]
    check, post = (cost.processor_seconds for cost in quickest(*commands, repeats=2))
    print(f"  our solve is {ccx / solve:.1f} times as fast")
    print(
        f"  whole check {check:.2f} s, ccx and post {ccx + post:.2f} s: {(ccx + post) / check:.1f} times as fast"
    )


if __name__ == "__main__":
    if not calculix.is_installed():
        sys.exit(calculix.INSTALL)
    with tempfile.TemporaryDirectory() as scratch:
        for pane in sys.argv[1:] or ("window", "point_supported"):
            compare(pane, Path(scratch))
    print("target for the solve of the point-supported pane: at least 3")
