"""The double ring as a nonlinear plate."""

from dataclasses import replace

import numpy as np

from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.fitting.strength_tests.flaws import REFERENCE_DURATION
from dolfinx_glass.fitting.strength_tests.specimens import RigTests
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.progress import announce
from dolfinx_glass.strength.flaws import FaceFlaws, SurfaceFlaws
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.rigs import DoubleRing
from dolfinx_glass.stress.similarity import Similarity


@releasing()
def solve_plates(tests: RigTests, comm: Comm) -> tuple[list[PartStress], tuple[Notice, ...]]:
    """Each specimen's faces by the nonlinear plate, and its warnings. One solve serves all. Collective."""
    from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
    from dolfinx_glass.model.reading import load_case

    announce("solving the nonlinear plate")
    thicknesses = np.array([rig.thickness for rig in tests.rigs])
    rig = tests.rigs[int(np.argsort(thicknesses)[len(thicknesses) // 2])]
    assert isinstance(rig, DoubleRing)
    similarities = [Similarity(thickness=float(thickness) / rig.thickness) for thickness in thicknesses]
    top = float(np.max(tests.forces / [similarity.pressure for similarity in similarities]))
    # The mesh is judged on flaws under which the most loaded specimen is about to break.
    scale = rig.stress(top) * rig.effective_area(8) ** (1 / 8)
    strength = GlassStrength(FaceFlaws(SurfaceFlaws(m=8, scale=scale, duration=REFERENCE_DURATION)))
    case = load_case(ring_case(rig, top), comm)
    solution = solve_converged(case, Goal(lambda solver: [solver.raise_load(1.0)], strength), comm)
    plate = PartStress.of(solution.solver.response(1.0).gathered(), "surface", top)
    notices = tuple(notice for notice in solution.notices if notice.severity != "note")
    return [replace(plate, similarity=similarity) for similarity in similarities], notices


def ring_case(rig: DoubleRing, force: float) -> dict[str, object]:
    """The rig as the tables of a case."""
    centre = (rig.side or rig.diameter or 0.0) / 2
    ring = {"kind": "ring", "x": centre, "y": centre}
    shape = {"width": rig.side, "height": rig.side} if rig.side else {"diameter": rig.diameter}
    return {
        "pane": shape | {"thickness": rig.thickness},
        "glass": {"youngs_modulus": rig.youngs_modulus, "poissons_ratio": rig.poissons_ratio},
        "supports": [ring | {"diameter": rig.support_diameter}],
        "loads": [ring | {"diameter": rig.load_diameter, "value": force, "duration": REFERENCE_DURATION}],
        "analysis": {"theory": "plate"},
    }
