"""One vocabulary of glass types, in cases, flags and Python."""

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.review.case import review_glazing
from dolfinx_glass.codes.astm_e1300 import minimum_thickness
from dolfinx_glass.model.chart import chart_case
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.glass import HeatTreatment
from tests.support import close, pane_case


@pytest.mark.parametrize(
    ("names", "glass", "rcss"),
    [
        (["Float glass", "AN"], "annealed", 0),
        (["semi-tempered", "Heat_Strengthened", "TVG", "半钢化玻璃"], "heat-strengthened", 24e6),
        (["toughened", "tempered", "ft", "ESG", "Trempe", "toughened safety glass"], "fully-tempered", 69e6),
    ],
)
def test_the_trades_names(names, glass, rcss):
    for name in names:
        assert HeatTreatment.of(name) == HeatTreatment(glass, rcss)
        assert load_case(pane_case(glass={"type": name}), alone()).glass.type == glass
        assert chart_case(pane_case(), {"glass": name}, alone()).strength.glass.rcss == rcss


@pytest.mark.parametrize(
    ("name", "cause"),
    [("tempered laminated", "a laminate"), ("heat treated", "how strongly"), ("semi-tempred", "Known")],
)
def test_other_glass_is_refused_and_no_stronger_one_is_suggested(name, cause):
    with pytest.raises(dg.InputError, match=cause) as error:
        HeatTreatment.of(name)
    assert "Did you mean" not in str(error.value)


def thickness_of(**keys):
    case = pane_case(pane={"width": 1.0, "height": 1.0, **keys})
    return load_case(case, alone()).pane.actual_thickness


@pytest.mark.parametrize("name", ["6.38 mm", "12,76mm", "9.52 mm", "44.2", "6+6 mm", "6/0.76/6 mm"])
def test_a_laminates_trade_name_is_not_one_sheet(name):
    with pytest.raises(dg.InputError, match=r"pane.nominal_thickness: .*trade name of a laminate"):
        thickness_of(nominal_thickness=name)


def test_sheets_of_nearly_that_thickness_are_still_taken():
    case = load_case(pane_case(thickness="6.38 mm"), alone())
    assert [notice.code for notice in review_glazing(case)] == ["thickness-of-laminate", "section"]
    assert thickness_of(thickness="44.2 mm") == close(44.2e-3, 1e-12)
    assert thickness_of(nominal_thickness="6.35 mm") == 5.56e-3
    assert thickness_of(nominal_thickness="3/8 in") == 9.02e-3
    with pytest.raises(dg.InputError, match="laminate"):
        minimum_thickness(6.38e-3)
