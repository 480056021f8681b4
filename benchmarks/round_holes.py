"""Our plate on the point-supported pane: graded triangles beside mapped rings of quadrilaterals round the hole."""

import os
import time
from dataclasses import replace

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from beside_calculix import measures
from calculix_meshes import rings_round_hole
from timing import ROOT

from dolfinx_glass.analysis.discretise.build_model import BuiltModel, build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.fe.meshing import with_boundary_names
from dolfinx_glass.geometry.cells import QUADRILATERAL
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone

CASE = load_case(ROOT / "demos" / "point_supported.toml", alone())
LAYOUT = lay_out(CASE)


def triangles(refinement: float) -> BuiltModel:
    return build_model(CASE, LAYOUT, refinement, "plate", alone())


def quadrilaterals(fineness: float, at_hole: float) -> BuiltModel:
    model = triangles(0).model
    mesh = SurfaceMesh(*rings_round_hole(QUADRILATERAL.nodes, fineness, at_hole))
    mesh = with_boundary_names(mesh, LAYOUT.geometry, [cut.mirror for cut in model.cuts])
    return BuiltModel(replace(model, mesh=mesh), ())


def solve(built: BuiltModel) -> tuple[float, int, np.ndarray]:
    start = time.process_time()
    analysis = StaticSolver(CASE, built, alone())
    field = analysis.history().fields[-1]
    return time.process_time() - start, analysis.unknowns, measures(field, CASE)


if __name__ == "__main__":
    converged = solve(triangles(3))[2]
    meshes = {
        "triangles": [triangles(refinement) for refinement in (-1, -0.7, 0, 0.5, 1)],
        "quadrilaterals": [quadrilaterals(0.7, at_hole) for at_hole in (1, 1.5, 2, 2.5, 3)],
    }
    for name, ladder in meshes.items():
        for built in ladder:
            seconds, unknowns, found = min((solve(built) for _ in range(3)), key=lambda run: run[0])
            risk, stress = found / converged - 1
            print(
                f"{name:16}{unknowns:6} unknowns, {seconds:.3f} s; risk {risk:+.2%}, stress at the hole {stress:+.2%}"
            )
