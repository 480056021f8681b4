"""What `verify` makes of a case, and says of it, before anything is solved."""

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.review.code_scope import code_load_notices, scope_notices
from dolfinx_glass.analysis.review.loads import weight_notices
from dolfinx_glass.analysis.review.units import climate_notices
from dolfinx_glass.analysis.scenarios.code_model import under_code
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.units import DAY, YEAR
from tests.support import pane_case

EN, DIN, US = "en-16612", "din-18008", "astm-e1300"
WEIGHT = {"kind": "self-weight", "name": "dead", "slope": 0.0, "duration": "25 years"}
SUMMER = {"kind": "climate", "preset": "summer", "duration": "8 h"}


def load(category, duration=3.0, **keys):
    return {
        "kind": "pressure",
        "name": category,
        "category": category,
        "value": 1e3,
        "duration": duration,
    } | keys


def case_of(*loads, layup="6", **tables):
    pane, climate = {"width": 1.0, "height": 1.2, "layup": layup}, {"interlayer_temperature": "30 degC"}
    return dg.Case.of(pane_case(pane=pane, loads=list(loads), climate=climate, **tables))


def warnings(case, name):
    code = CODES[name](case.code.figures if case.code else None)
    notices = (
        *scope_notices(case, lay_out(case), code),
        *code_load_notices(case, code),
        *weight_notices(case, code),
        *climate_notices(case),
        *review_keys(case, "verify", code=name),
    )
    return {notice.code: notice.text for notice in notices if notice.severity == "warning"}


@pytest.mark.parametrize("name", CODES)
def test_a_plain_window_draws_no_warning(name):
    assert not warnings(case_of(load("wind"), WEIGHT | {"slope": "90 deg"}), name)


@pytest.mark.parametrize(
    ("name", "dead", "snow"),
    [(EN, 50 * YEAR, 21 * DAY), (DIN, 50 * YEAR, 21 * DAY), (US, 25 * YEAR, 30 * DAY)],
)
def test_the_interlayers_meet_the_least_duration_of_each_category(name, dead, snow):
    modelled, _ = under_code(case_of(WEIGHT, load("snow"), load("wind"), layup="44.2"), CODES[name]())
    assert [one.duration for one in modelled.loads] == [dead, snow, 3.0]


def test_an_altitude_follows_the_temperature_of_a_weight_that_was_lengthened():
    case = case_of(WEIGHT, SUMMER | {"interlayer_temperature": "45 degC"}, layup="6 / 16 / 44.2")
    modelled, _ = under_code(case, CODES[EN]())
    assert [modelled.interlayer_temperature(one) for one in modelled.loads] == [303.15, 318.15, 303.15]


def test_loads_that_come_to_one_duration_need_one_temperature():
    case = case_of(load("snow", interlayer_temperature="5 degC"), load("imposed", "3 weeks"), layup="44.2")
    with pytest.raises(
        dg.InputError, match=r"snow counts for 21 days in place of 3 s.*one interlayer_temperature"
    ):
        under_code(case, CODES[EN]())


@pytest.mark.parametrize(
    ("name", "category", "duration", "warns"),
    [
        (EN, "imposed", 3, True),
        (EN, "imposed", 300, False),
        (EN, "barrier", 3, False),
        (US, "barrier", 3, True),
    ],
)
def test_people_who_stay_only_as_long_as_a_gust(name, category, duration, warns):
    assert ("load-as-brief-as-gust" in warnings(case_of(load(category, duration)), name)) == warns


def test_a_drift_that_is_not_added_to_its_snow():
    drift = load("snow", kind="hydrostatic")
    assert "loads-not-added" in warnings(case_of(load("snow"), drift | {"name": "drift"}), EN)
    assert "loads-not-added" not in warnings(case_of(load("snow"), drift), EN)


def test_the_pressure_on_the_back_of_a_unit_that_is_not_added_to_its_gust():
    inside = load("wind", name="inside", side="back")
    assert "loads-not-added" in warnings(case_of(load("wind"), inside, layup="6-16-6"), EN)
    assert "loads-not-added" not in warnings(
        case_of(load("wind"), inside | {"value": -1e3}, layup="6-16-6"), EN
    )


def test_a_change_of_altitude_does_not_stand_for_the_weight():
    assert "no-self-weight" in warnings(case_of(load("snow"), SUMMER, layup="6-16-6"), EN)
    assert "no-self-weight" not in warnings(case_of(load("snow"), load("permanent")), EN)


def test_a_roof_whose_weight_is_a_pressure_counts_as_vertical_in_the_us():
    assert "sloped glazing" in warnings(case_of(load("permanent"), load("wind")), US)["no-self-weight"]


def test_a_guard_with_its_own_combinations_has_no_factor_of_safety():
    listed = [{"name": "a", "factors": {"barrier": 1.0}, "limit_state": "ultimate"}]
    assert "NOT APPLIED" in warnings(case_of(load("barrier"), combinations=listed), US)["load-below-code"]


@pytest.mark.parametrize(
    ("acting", "layup", "warns"),
    [
        (load("imposed"), "1010.4", True),
        (load("barrier"), "10 FT", True),
        (load("barrier"), "1010.4", False),
        (WEIGHT, "10 FT", True),
        (WEIGHT, "44.2", False),
    ],
)
def test_where_a_breakage_would_hurt(acting, layup, warns):
    assert ("breakage-not-checked" in warnings(case_of(acting, layup=layup), DIN)) == warns


@pytest.mark.parametrize(("name", "factor"), [(EN, "gamma_Q"), (DIN, "gamma_Q"), (US, "wind")])
def test_a_load_factor_of_the_code_does_not_reach_listed_combinations(name, factor):
    case = case_of(load("wind"), code={"factors": {factor: 1.5}})
    listed = dg.Combination(name="a", factors={"wind": 1.0}, limit_state="ultimate")
    assert "code-figure-unused" in warnings(case.replace(combinations=[listed]), name)
    assert "code-figure-unused" not in warnings(case, name)


def test_a_stricter_design_probability_is_not_dropped_in_silence():
    strict = case_of(load("wind"), design={"probability": 0.001})
    assert all("design-not-used" in warnings(strict, name) for name in CODES)
    assert not warnings(strict.replace(code=dg.CodeOptions(factors={"probability": 0.001})), US)


@pytest.mark.parametrize("name", CODES)
def test_a_code_accepts_its_own_figures(name):
    figures = {key: figure.value for key, figure in CODES[name].FIGURES.items() if figure.value is not None}
    assert dg.CodeOptions(factors=figures).figures == pytest.approx(figures)
