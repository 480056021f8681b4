"""What tests share."""

import csv
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np
import pytest

from dolfinx_glass.cli.main import main
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Region, StressField

ROOT = Path(__file__).parents[1]
DEMOS = ROOT / "demos"
SIDES = ["left", "right", "bottom", "top"]


def close(expected, rel):
    """A relative comparison only. pytest's own also passes anything within 1e-12."""
    return pytest.approx(expected, rel=rel, abs=0)


def outside_file(name):
    """A file by other people, which is not part of the project. Skips the test where it is absent."""
    path = Path(os.environ.get("DOLFINX_GLASS_SAMPLES", ROOT / "no samples"), name)
    if not path.exists():
        pytest.skip(f"{name} is not in the folder that DOLFINX_GLASS_SAMPLES names")
    return path


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def cli(*arguments):
    """Run the command line within this process."""
    out, err = StringIO(), StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Run(status, out.getvalue(), err.getvalue())


def python(*arguments, ranks=1, cwd=None, env=None, timeout=400):
    """Run Python in a new process, under mpirun for more than one rank."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    done = subprocess.run(
        [*launcher, sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | (env or {}),
        timeout=timeout,
        stdin=subprocess.DEVNULL,
    )
    return Run(done.returncode, done.stdout, done.stderr)


def pane_case(width=1.5, height=1.2, thickness=5.56e-3, pressure=2500.0, **tables):
    """The tables of a window on four simple supports, in SI. Keywords replace whole tables."""
    return {
        "pane": {"width": width, "height": height, "thickness": thickness},
        "supports": [{"kind": "simple", "on": SIDES}],
        "loads": [{"kind": "pressure", "value": pressure, "duration": 3.0}],
    } | tables


def uniform_field(stress, size=1.0, kind="surface", name="front"):
    """One point that stands for a uniformly stressed area or length."""
    region = Region(name, kind, np.zeros((1, 3)), np.array([float(size)]), np.array([stress], dtype=float))
    return StressField((region,), alone())


def reference_rows(name):
    """The rows of a table in tests/data, with numbers as floats."""

    def converted(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with (ROOT / "tests" / "data" / name).open() as stream:
        return [{key: converted(cell) for key, cell in row.items()} for row in csv.DictReader(stream)]


def analysis_of(case, refinement=1, theory="plate", comm=None):
    """A case on one fixed mesh, which is quicker than a whole check."""
    from dolfinx_glass.analysis.discretise.build_model import build_model
    from dolfinx_glass.analysis.discretise.layout import lay_out
    from dolfinx_glass.analysis.solvers.static import StaticSolver
    from dolfinx_glass.model.reading import load_case

    comm = comm or alone()
    case = load_case(case, comm)
    return StaticSolver(case, build_model(case, lay_out(case), refinement, theory, comm), comm)


def stress_at(field, name, x, y, radius):
    """The tensor at (x, y), from a quartic fitted within the radius. It evens out the error within cells."""
    region = field.gathered()[name].unfolded()
    dx, dy = ((region.points[:, :2] - [x, y]) / radius).T
    root_weights = np.sqrt(region.weights * np.maximum(1 - dx * dx - dy * dy, 0) ** 2)[:, None]
    terms = np.column_stack([dx**i * dy**j for i in range(5) for j in range(5 - i)])
    return np.linalg.lstsq(root_weights * terms, root_weights * region.stress)[0][0]
