"""`simulate` and `fragility` say what they leave out of a case."""

import pytest

import dolfinx_glass as dg
from tests.laminate_support import codes, laminate_case, pressure
from tests.studies.experiments.simulation_support import SMALL
from tests.support import pane_case

LEFT_OUT = {"deflection-not-limited", "design-not-used", "uncertainty-not-used", "absence-not-checked"}
SCATTERED = {"type": "fully-tempered", "rcss_std": "5 MPa"}


def small(**tables):
    return pane_case(**SMALL, pressure=5e4, analysis={"tolerance": 0.5}, **tables)


def simulated(**tables):
    return dg.simulate(small(**tables), panes=10, up_to=1)


def test_simulate_names_what_it_leaves_to_check():
    assert not LEFT_OUT & codes(simulated())
    result = simulated(
        design={"deflection_limit": "L/175", "stability_margin": 3, "probability": 0.001},
        glass={"rcss_std": "5 MPa"},
        loads=[pressure(5e4, 3.0), pressure(-4e4, 3.0)],
    )
    assert {notice.code for notice in result.notices if notice.severity == "warning"} >= LEFT_OUT
    assert any("design.probability = 0.001" in text for text in result.assumptions)


def test_simulate_warns_of_a_record_that_sets_the_pane_swinging(tmp_path):
    (tmp_path / "a.csv").write_text("time (s),pressure (kPa)\n0,0\n0.001,50\n3,50\n")
    result = simulated(loads=[{"kind": "pressure", "record": tmp_path / "a.csv"}])
    assert "too-quick-for-static" in codes(result)


@pytest.mark.parametrize(("index", "severity"), [(2.0, "warning"), (3.0, "note")])
def test_fragility_warns_of_a_target_that_is_laxer_than_the_design_probability(index, severity):
    case = small(design={"probability": 0.008, "deflection_limit": "L/175"})
    notices = dg.fragility(case, speeds=[60.0], target_index=index).notices
    assert [notice.severity for notice in notices if notice.code == "design-not-used"] == [severity]
    assert [notice.code for notice in notices].count("deflection-not-limited") == 1


@pytest.mark.parametrize(
    ("run", "case"),
    [(dg.simulate, laminate_case(glass=SCATTERED)), (dg.weakest_link, small(glass=SCATTERED))],
)
def test_a_scatter_that_cannot_be_drawn_is_refused_before_the_solve(run, case, monkeypatch):
    monkeypatch.setattr(
        "dolfinx_glass.studies.experiments.case_experiment.solve_converged",
        lambda *_: pytest.fail("It solved."),
    )
    with pytest.raises(dg.InputError, match=r"rcss_std: .*single sheet"):
        run(case)
