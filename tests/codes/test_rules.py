"""The codes' formulas and combinations against published figures, without the solver."""

import pytest

from dolfinx_glass.codes.astm_e1300 import minimum_thickness
from dolfinx_glass.codes.din18008 import SEASONS, Din18008
from dolfinx_glass.codes.en16612 import En16612
from dolfinx_glass.codes.rules import Action, PlyGlass, Rule
from dolfinx_glass.codes.us_practice import AstmE1300, load_share_factors
from dolfinx_glass.errors import InputError
from dolfinx_glass.units import DAY, YEAR
from tests.support import close, reference_rows

TYPES = {"AN": "annealed", "HS": "heat-strengthened", "FT": "fully-tempered"}
DEAD, SNOW = Action("G", "permanent", 50 * YEAR, 1), Action("S", "snow", 21 * DAY, 1)
DOWN, UP = Action("W", "wind", 3.0, 1), Action("U", "wind", 3.0, -1)
CLIMATE = Action("C", "climate", 3600.0)


def strength(code, glass, *actions, finish=None, **keys):
    return code.strength(PlyGlass(TYPES[glass], **keys), finish, actions, Rule({}, "ultimate")).value / 1e6


def names(rules, limit_state="ultimate"):
    return {rule.name for rule in rules if rule.limit_state == limit_state}


@pytest.mark.parametrize(
    "row",
    [
        row
        for row in reference_rows("examples_istructe.csv")
        if row["quantity_and_unit"] == "design_strength_MPa"
    ],
)
def test_printed_design_strengths(row):
    code = En16612({"gamma_MA": 1.6, "k_mod_wind": row["k_mod"]})
    assert strength(code, "HS" if "heat" in row["case"] else "FT", DOWN) == pytest.approx(
        row["printed"], abs=0.05
    )


@pytest.mark.parametrize(
    ("category", "k_mod"),
    [
        ("wind", 1.0),
        ("barrier", 0.89),
        ("maintenance", 0.69),
        ("climate", 0.58),
        ("snow", 0.45),
        ("permanent", 0.29),
    ],
)
def test_the_least_durations_give_the_table_of_k_mod(category, k_mod):
    action = Action("", category, En16612.LEAST_DURATIONS.get(category, 3.0))
    assert strength(En16612(), "AN", action) / 25 == pytest.approx(k_mod, abs=0.005)


def test_en_strengths_by_hand():
    code = En16612()
    assert strength(code, "AN", DEAD, DOWN, finish="seamed") == close(0.9 * 25, 1e-9)
    assert strength(code, "FT", DOWN, finish="cut") == close(0.8 * 25 + 75 / 1.2, 1e-9)
    assert strength(code, "FT", DOWN, product="enamelled") == close(25 + 30 / 1.2, 1e-9)
    assert strength(code, "AN", DOWN, product="chemically-strengthened") == close(25 + 105 / 1.2, 1e-9)
    assert strength(code, "HS", DOWN, product="patterned", finish="polished") == close(
        0.6 * 25 + 10 / 1.2, 1e-9
    )
    assert strength(code, "AN", DOWN, product="patterned-wired", is_sandblasted=True) == close(9, 1e-9)
    with pytest.raises(InputError, match="lists no strength"):
        strength(code, "AN", DOWN, product="enamelled")


def test_din_strengths_by_hand():
    code = Din18008()
    framed = [strength(code, "AN", DEAD, *more, is_framed=True) for more in ((), [CLIMATE], [SNOW, DOWN])]
    assert framed == close([11.25, 18.0, 31.5], 1e-9)
    assert strength(code, "AN", DOWN, finish="cut", is_framed=True) == close(17.5, 1e-9)
    with pytest.raises(
        InputError, match=r"chemically-strengthened glass: it lists no strength\. Use en-16612"
    ):
        strength(code, "AN", DOWN, product="chemically-strengthened")
    assert strength(code, "FT", DEAD) == close(80, 1e-9)
    assert strength(code, "AN", DOWN, finish="cut", is_laminated=True) == close(17.5, 1e-9)
    given = Din18008({"k_edge": 0.8, "k_laminate": 1.1})
    assert strength(given, "AN", DOWN, finish="cut", is_laminated=True) == close(17.5 * 0.88, 1e-9)


def test_the_seasons_give_the_isochoric_pressures_of_din():
    pressures = [
        12 * s.altitude_change + 340 * s.temperature_change - s.air_pressure_change for s in SEASONS.values()
    ]
    assert pressures == close([16e3, -16.1e3], 1e-9)


def test_en_combinations_of_a_roof():
    rules = En16612().combinations([DEAD, SNOW, DOWN, UP])
    assert names(rules) == {
        "ULS: 1.35 G",
        "ULS: 1.35 G + 1.5 S",
        "ULS: 1.35 G + 1.5 W",
        "ULS: 1.35 G + 1.5 S + 0.9 W",
        "ULS: 1.35 G + 1.5 W + 0.75 S",
        "ULS: 1 G + 1.5 U",
    }
    assert "SLS: 1 G + 1 W + 0.5 S" in names(rules, "service")


def test_a_load_of_unknown_sign_meets_both_winds_and_both_dead_loads():
    built = names(En16612().combinations([DEAD, CLIMATE, DOWN, UP]))
    assert {f"ULS: {g} G + 1.5 {w} + 0.9 C" for g in (1, 1.35) for w in "WU"} <= built


def test_us_combinations_of_a_skylight():
    assert names(AstmE1300().combinations([DEAD, SNOW, DOWN, UP], is_sloped=True)) >= {
        "ASCE 7: 1 G",
        "ASCE 7: 1 G + 1 S",
        "ASCE 7: 1 G + 0.6 W",
        "ASCE 7: 1 G + 0.75 S + 0.45 W",
        "ASCE 7: 0.6 G + 0.6 U",
        "IBC 2404.2, short: 1 G + 1 U",
        "IBC 2404.2, short: 1 G + 0.5 S + 1 W",
        "IBC 2404.2, long: 1 G + 1 S + 0.5 W",
    }


def test_too_many_combinations_are_refused():
    with pytest.raises(InputError, match="over 500 combinations"):
        En16612().combinations([Action(str(n), "imposed", 60.0, has_rivals=False) for n in range(40)])


def test_type_factors_of_single_panes_and_of_units():
    code = AstmE1300()
    long = [code.type_factor(PlyGlass(name), 30 * DAY).value for name in TYPES.values()]
    assert long == close([0.43, 1.3, 3.0], 0.011)
    for row in reference_rows("e1300_unit_type_factors.csv"):
        glass = PlyGlass(
            TYPES[row["this_lite"]], other_lites=(TYPES[row["other_lites"]],) * int(row["lites"] - 1)
        )
        lower = min(row["long_30d_2009"], row["long_30d_2024"])
        assert [code.type_factor(glass, t).value for t in (3, 30 * DAY)] == close(
            [row["short_3s"], lower], 1e-9
        )


def test_load_shares_of_e1300s_examples():
    t = {nominal: minimum_thickness(nominal * 1e-3) for nominal in (2.5, 3, 4, 6, 8)}
    assert load_share_factors([[t[6]], [t[8]]]) == close([3.38, 1.42], 0.002)
    assert load_share_factors([[t[6]], [t[4], t[4]]], is_long=True) == close([1.63, 2.59], 0.002)
    assert load_share_factors([[t[3]], [t[2.5]], [t[3]]])[:2] == close([2.40, 5.94], 0.002)


def test_a_relieving_load_gains_nothing_by_lasting():
    load = AstmE1300().equivalent_load(
        PlyGlass("annealed"), [(DEAD, 200.0), (UP, -1000.0)], Rule({}, "ultimate")
    )
    assert load.value == close(-800, 1e-9)
