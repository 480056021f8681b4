"""The solve of 207 000 unknowns: on one rank, on two, and beside another checkout of this package.

./run python benchmarks/large_models.py [--beside CHECKOUT] [--unknowns 207000] [--ranks 1 2]
"""

import argparse
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

from timing import ROOT, process

CASE = ROOT / "demos" / "point_supported.toml"
STARTS = ("from no load", "from the default mesh")
UNKNOWNS_PER_NODE = 5 * (3 / 2) ** 2
"""Five at each node of cubic elements, on a quadratic mesh."""


def solve(unknowns: int) -> None:
    """From the mesh to the risk under the case's load: from no load, and then from the default mesh as `check` does."""
    import dolfinx_glass

    package = Path(dolfinx_glass.__file__).parent
    if (package / "analysis" / "solvers").is_dir():
        from dolfinx_glass.analysis.discretise.build_model import build_model
        from dolfinx_glass.analysis.discretise.layout import lay_out
        from dolfinx_glass.analysis.solvers.static import StaticSolver as Analysis
        from dolfinx_glass.model.reading import load_case
    elif (package / "analysis").is_dir():  # Where release 4d93262 has them.
        from dolfinx_glass.analysis.building import build_model
        from dolfinx_glass.analysis.layout import lay_out
        from dolfinx_glass.analysis.stages import Analysis
        from dolfinx_glass.model.reading import load_case
    else:  # Where release 9b16f76 has them.
        from dolfinx_glass.workflows.case.reading import load_case
        from dolfinx_glass.workflows.solving.convergence import Analysis, build_model, lay_out
    from dolfinx_glass.parallel import world
    from dolfinx_glass.strength.risk import total_risk

    comm = world()
    case = load_case(CASE, comm)
    layout = lay_out(case)
    # Checkouts mesh differently, so each looks for its own refinement. A step of it gives 2.25 times the nodes.
    refinement, small = 0.0, build_model(case, layout, 0, "plate", comm)
    large = small
    for _ in range(6):
        shortfall = unknowns / (UNKNOWNS_PER_NODE * len(large.model.mesh.nodes))
        if abs(shortfall - 1) > 0.02:
            refinement += math.log(shortfall, 2.25)
            large = build_model(case, layout, refinement, "plate", comm)

    def timed(built: Any, coarse: Any = None) -> tuple[int, float, float, float]:
        wall, processor = time.perf_counter(), time.process_time()
        analysis = Analysis(case, built, comm)
        if coarse:
            guide = Analysis(case, coarse, comm)
            guide.reach(1.0)
            analysis.follow(guide)
        risk = total_risk(analysis.history(), case.strength)
        return analysis.unknowns, risk, time.perf_counter() - wall, time.process_time() - processor

    timed(small)  # It loads the solver, and compiles the forms if need be.
    found = [timed(large), *([timed(large, small)] if hasattr(Analysis, "follow") else [])]
    if comm.rank == 0:
        print(json.dumps(found))


def measure(checkout: Path, unknowns: int, ranks: int) -> list[tuple[float, float]]:
    """Print a line for each way to start, and return its seconds on the clock and of the processor."""
    setting = ["env", "OPENBLAS_NUM_THREADS=1", f"PYTHONPATH={checkout.resolve()}"]
    cost = process([*setting, sys.executable, __file__, "--solve", "--unknowns", unknowns], ranks=ranks)
    print(f"{checkout}, {ranks} rank(s): {cost.megabytes:.0f} MB in the largest process")
    found = json.loads(cost.output)
    for start, (size, risk, wall, processor) in zip(STARTS, found, strict=False):
        print(
            f"  {start}: {size} unknowns in {wall:.1f} s, {processor:.1f} s of the processor, risk {risk:.8g}"
        )
    return [(wall, processor) for *_, wall, processor in found]


def compare(unknowns: int, rank_counts: list[int], beside: Path | None) -> None:
    serial = measure(ROOT, unknowns, 1)
    for ranks in (count for count in rank_counts if count > 1):
        print(f"{ranks} ranks are {serial[0][0] / measure(ROOT, unknowns, ranks)[0][0]:.2f} times as fast")
    if beside:
        other = measure(beside, unknowns, 1)[0][1]
        for start, (_, processor) in zip(STARTS, serial, strict=True):
            print(f"{start}, this checkout takes {processor / other:.2f} of the other's time")
        print("target: at most 0.5 of release 9b16f76")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--unknowns", type=int, default=207_000)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--solve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.solve:
        solve(arguments.unknowns)
    else:
        compare(arguments.unknowns, arguments.ranks, arguments.beside)
