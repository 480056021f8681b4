"""Local refinement, skipped load steps, and what an unconverged resistance does to the verdict."""

import numpy as np

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.discretise.meshes import mesh_of
from dolfinx_glass.analysis.refinement import static
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from tests.support import analysis_of, close, pane_case

TEMPERED = pane_case(1.5, 1.5, 0.006, 500.0, glass={"type": "fully-tempered"})


def test_skipped_steps_give_the_stress_of_the_whole_path():
    coarse, skipping, walking = (analysis_of(TEMPERED, refinement) for refinement in (0, 1, 1))
    coarse.reach(12.0)
    skipping.follow(coarse)
    assert skipping.reach(12.0) == walking.reach(12.0) == 12.0
    assert len(skipping.levels) == 2 < len(walking.levels) / 3
    for factor in (12.0, 5.0, 0.7):
        ours, expected = (one.history(factor).fields[0]["back"].stress for one in (skipping, walking))
        assert abs(ours - expected).max() < 1e-3 * abs(expected).max()
    assert len(skipping.response(12.0).levels) >= len(walking.levels)


def test_a_guide_that_leads_elsewhere_is_dropped():
    other = analysis_of(pane_case(1.5, 1.5, 0.006, -500.0), 0)
    misled, unguided = analysis_of(TEMPERED, 0), analysis_of(TEMPERED, 0)
    other.reach(4.0)
    misled.follow(other)
    misled.reach(4.0)
    unguided.reach(4.0)
    assert misled.levels == close(unguided.levels, 1e-6)


def test_triangles_are_refined_round_the_focus():
    holes = [{"x": x, "y": 0.3, "diameter": 0.04} for x in (0.3, 0.9)]
    pane = {"width": 1.2, "height": 0.6, "thickness": 0.01, "holes": holes}
    case = load_case(pane_case(pane=pane), alone())
    rim = [0.3, 0.3] + 0.02 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    mesh = mesh_of(case, lay_out(case), 0, [], [rim, rim])
    near, far = (len(mesh.lines[name]) for name in mesh.holes)
    assert near >= 1.3 * far


def test_an_unconverged_resistance_warns_where_the_verdict_is_certain(monkeypatch):
    monkeypatch.setattr(static, "_MOST_REFINEMENTS", 1)
    result = dg.check(TEMPERED | {"analysis": {"tolerance": 1e-4}})
    (notice,) = (one for one in result.notices if one.code.endswith("not-converged"))
    assert (notice.code, notice.severity) == ("resistance-not-converged", "warning")
    assert (result.passes, result.discretisation.converged) == (True, False)
