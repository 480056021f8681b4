"""The whole `check` of twenty everyday jobs, in processor time as a multiple of the window's.

./run python benchmarks/jobs.py [NAME ...]
"""

import json
import statistics
import sys
from pathlib import Path

from timing import COMMAND, ROOT, quickest

JOBS = sorted((ROOT / "benchmarks" / "jobs").glob("*.toml"))


def measure(paths: list[Path]) -> list[tuple[float, float]]:
    """Print a line for each, and return its time in checks of the window, and its memory."""
    commands = ([*COMMAND, "check", path, "--json"] for path in (ROOT / "demos" / "window.toml", *paths))
    window, *costs = quickest(*commands, repeats=3)
    print(f"The window takes {window.processor_seconds:.2f} s. Each job: its multiple, memory and unknowns.")
    found = []
    for path, cost in zip(paths, costs, strict=True):
        result, ratio = json.loads(cost.output), cost.processor_seconds / window.processor_seconds
        unknowns = ", ".join(str(mesh["unknowns"]) for mesh in result["discretisation"]["meshes"])
        doubts = [one["code"] for one in result["notices"] if one["code"].endswith(("converged", "unknown"))]
        print(f"{path.stem:28}{ratio:5.1f}{cost.megabytes:6.0f} MB  {unknowns:22}{' '.join(doubts)}")
        found.append((ratio, cost.megabytes))
    return found


if __name__ == "__main__":
    ratios, megabytes = zip(
        *measure([path for path in JOBS if path.stem in sys.argv[1:]] or JOBS), strict=True
    )
    print(f"median       {statistics.median(ratios):.2f} (target: at most 2)")
    print(f"slowest      {max(ratios):.2f} (target: at most 6)")
    print(f"most memory  {max(megabytes):.0f} MB (target: at most 600)")
