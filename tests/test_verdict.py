"""An unconverged result passes in no command, however low its probability is."""

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.refinement import static
from tests.support import ROOT, cli, pane_case

# A light load, and a tolerance that the first two meshes cannot meet.
CASE = pane_case(0.5, 0.5, 9.02e-3, 1.2e4, analysis={"tolerance": 1e-5})


@pytest.fixture(autouse=True)
def two_meshes(monkeypatch):
    monkeypatch.setattr(static, "_MOST_REFINEMENTS", 1)


def test_it_does_not_pass_in_check():
    assert dg.check(CASE | {"analysis": {}}).passes
    result = dg.check(CASE)
    assert (result.passes, result.verdict.reasons) == (False, ("risk-not-converged",))


def test_it_does_not_pass_in_size():
    options = {"glass": "annealed", "thicknesses": ["10 mm"]}
    assert dg.size(CASE | {"analysis": {}}, **options).panes[0].choices["annealed"].chosen
    with pytest.raises(dg.AnalysisError) as raised:
        dg.size(CASE, **options)
    assert raised.value.criterion == "convergence"
    choice = dg.size(CASE, {"width": [0.5]}, **options).panes[0].choices["annealed"]
    assert (choice.chosen, choice.rejected.fails) == (None, ("convergence",))
    assert choice.rejected.verdict.reasons == ("risk-not-converged",)


@pytest.mark.parametrize("is_fresh", [True, False])
def test_it_does_not_pass_in_post(is_fresh, tmp_path):
    path = ROOT / "tests" / "data" / "formats" / "response_1_unconverged.npz"
    if is_fresh:
        path = tmp_path / "response.npz"
        dg.save_response(dg.check(CASE).response(), path)
    found = cli("post", path, "--duration", "3 s", "--json").json
    assert found["probability"] < 0.008 and not found["passes"]
    assert "risk-not-converged" in {one["code"] for one in found["notices"] if one["severity"] == "blocking"}
