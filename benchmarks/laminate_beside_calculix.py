"""The risk of a laminate by our plate and by CalculiX bricks, on a quarter of the pane, in processor time.

Each side takes the coarsest mesh from which on it is within 2 % of its own finest one. CalculiX takes the
load in one increment.
"""

import os
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "validation"))

import calculix
from laminated_bricks import Laminate, solve

from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.risk import total_risk

PANE = Laminate(2400, 1500, (5.56, 0.76, 5.56), 0.5, 2e-3)
TOLERANCE = 0.02


def ours(refinement: int) -> tuple[float, float]:
    """The risk, and the time from the mesh to the stresses."""
    case = load_case(PANE.case(), alone())
    model = build_model(case, lay_out(case), refinement, "plate", alone())
    start = time.process_time()
    analysis = StaticSolver(case, model, alone())
    analysis.solve_or_raise()
    history = analysis.history()
    seconds = time.process_time() - start
    return total_risk(history, case.strength), seconds


def theirs(count: int) -> tuple[float, float]:
    return solve(PANE, count, increments=1)[1:]


def cost(name: str, run, ladder: tuple[int, ...]) -> float:
    chosen, converged = ladder[-1], run(ladder[-1])[0]
    for rung in ladder[-2::-1]:
        if abs(run(rung)[0] / converged - 1) > TOLERANCE:
            break
        chosen = rung
    seconds = min(run(chosen)[1] for _ in range(5))
    print(f"{name}: converged risk {converged:.4g}; mesh {chosen} takes {seconds:.3f} s")
    return seconds


if __name__ == "__main__":
    if not calculix.is_installed():
        sys.exit(calculix.INSTALL)
    ratio = cost("CalculiX", theirs, (2, 3, 4, 5, 6, 8, 14)) / cost("ours", ours, (-4, -3, -2, -1, 0, 1))
    print(f"we are {ratio:.1f} times as fast; the target is 10")
