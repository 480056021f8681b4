"""`verify` against published examples and beam theory."""

import math

import pytest

import dolfinx_glass as dg
from tests.support import cli, close, pane_case, reference_rows

PRINTED = {(row["case"], row["quantity_and_unit"]): row for row in reference_rows("examples_istructe.csv")}
BOTH_STATES = [
    {"name": "ULS", "factors": {"q": 1.5}, "limit_state": "ultimate"},
    {"name": "SLS", "factors": {"q": 1.0}, "limit_state": "service"},
]


def load(category, value, duration=3.0, **keys):
    return {
        "kind": "pressure",
        "name": category,
        "category": category,
        "value": value,
        "duration": duration,
    } | keys


def worst(result, criterion):
    return max((one for one in result.checks if one.criterion == criterion), key=lambda one: one.utilisation)


def codes(result):
    return {notice.code: notice.severity for notice in result.notices}


def two_plies(width, height, ply, interlayer, shear_modulus, **tables):
    """Toughened glass with ν = 0, which bends as the beam of a hand calculation does."""
    glass = {"kind": "glass", "thickness": ply}
    return {
        "pane": {"width": width, "height": height},
        "layers": [
            glass,
            {"kind": "interlayer", "thickness": interlayer, "shear_modulus": shear_modulus},
            glass,
        ],
        "glass": {"type": "toughened", "poissons_ratio": 0.0, "edge_finish": "polished"},
    } | tables


def strip(*loads, **tables):
    """A beam of 1 m and 10 mm, whose stress is 7500 times its pressure."""
    supports = [{"kind": "simple", "on": ["left", "right"]}]
    return (
        pane_case(1.0, 0.3, 0.01, supports=supports, loads=list(loads), glass={"poissons_ratio": 0.0})
        | tables
    )


def test_istructe_barrier():
    crowd = load("barrier", 740.0, 300.0, kind="line", on="top")
    case = two_plies(
        2.0, 1.1, 0.012, 1.52e-3, 1e6, supports=[{"kind": "clamped", "on": "bottom"}], loads=[crowd]
    )
    result = dg.verify(case | {"code": {"factors": {"gamma_MA": 1.6}, "interlayer_shear": False}}, "en-16612")
    stress, deflection = worst(result, "stress"), worst(result, "deflection")
    assert stress.limit.value == close(
        1e6 * PRINTED["cantilever barrier", "design_strength_MPa"]["printed"], 0.002
    )
    assert stress.value == close(1e6 * PRINTED["cantilever barrier", "stress_MPa"]["recomputed"], 0.01)
    assert deflection.value == close(
        1e-3 * PRINTED["cantilever barrier", "deflection_mm"]["recomputed"], 0.01
    )
    assert result.passes and {check.ply for check in result.checks} == {1, 2, None}


def test_istructe_wall():
    # The guide's ω of 0.1 is the coupling of this modulus, by the closed form for a sine load.
    modulus = 3.1416**2 * 70e9 * 0.004 * 0.76e-3 / (9 * 2.5**2)
    tables = {"supports": [{"kind": "simple", "on": ["bottom", "top"]}], "combinations": BOTH_STATES}
    wind = {"kind": "pressure", "name": "q", "value": 600.0, "duration": 3.0}
    result = dg.verify(two_plies(2.0, 2.5, 0.008, 0.76e-3, modulus, loads=[wind], **tables), "EN 16612")
    deflection = worst(result, "deflection")
    assert worst(result, "stress").value == close(
        1e6 * PRINTED["two-edge wall", "stress_MPa"]["recomputed"], 0.015
    )
    assert deflection.value == close(1e-3 * PRINTED["two-edge wall", "deflection_mm"]["recomputed"], 0.01)
    assert deflection.limit.value == close(2.5 / 65, 1e-9)


@pytest.mark.parametrize(
    ("width", "height", "nominal", "chart"), [(1.2, 1.5, 6, 2500), (1.52, 1.9, 6, 1800), (1.0, 1.5, 3, 1340)]
)
def test_non_factored_loads_of_e1300s_examples(width, height, nominal, chart):
    pane = {"width": width, "height": height, "nominal_thickness": f"{nominal} mm"}
    case = pane_case(pane=pane, loads=[load("wind", 2000.0)], glass={"type": "heat-strengthened"})
    result = dg.verify(case, "astm-e1300")
    check = worst(result, "load resistance")
    assert (check.value, check.limit.value) == (close(0.6 * 2000 / 2, 1e-9), close(chart, 0.03))
    assert codes(result)["wind-level"] == "warning"


@pytest.mark.mpi
def test_snow_alone_governs_annealed_glass_although_wind_adds_to_it():
    result = dg.verify(strip(load("snow", 700.0, "3 weeks"), load("wind", 500.0)), "en-16612")
    governing, k_mod = result.verdict.governing, 0.663 * 504 ** (-1 / 16)
    assert (governing.combination, governing.criterion) == ("ULS: 1.5 snow", "edge stress")
    assert result.utilisation == close(1.5 * 700 * 7500 / (0.8 * k_mod * 25e6), 0.005)
    alone = dg.check(
        strip(load("snow", 1050.0, "3 weeks"), glass={"poissons_ratio": 0.0, "youngs_modulus": 70e9})
    )
    assert worst(result, "edge stress").probability == close(alone.probability, 0.01)
    assert codes(result)["no-self-weight"] == "warning"


def test_a_listed_combination_is_also_checked_without_its_short_load():
    listed = [{"name": "all", "factors": {"snow": 1.5, "wind": 0.9}, "limit_state": "ultimate"}]
    result = dg.verify(
        strip(load("snow", 700.0, "3 weeks"), load("wind", 100.0), combinations=listed), "din-18008"
    )
    assert result.verdict.governing.combination == "all without wind"
    assert result.utilisation == close(1.5 * 700 * 7500 / (0.4 * 25e6), 0.005)
    assert codes(result)["limit-state-missing"] == codes(result)["code-figure-missing"] == "warning"


def test_a_din_check_of_a_rooflight_worked_by_hand():
    """A square of 1 m and 15 mm on four edges deflects too little for membrane stress, so Navier's series holds."""
    terms = [(m, n, (-1) ** ((m + n) // 2 - 1)) for m in range(1, 100, 2) for n in range(1, 100, 2)]
    moment = (
        16 / math.pi**4 * sum(s * (m**2 + 0.23 * n**2) / (m * n * (m**2 + n**2) ** 2) for m, n, s in terms)
    )
    sag = 16 / math.pi**6 * sum(s / (m * n * (m**2 + n**2) ** 2) for m, n, s in terms)
    stress_per_pascal = 6 * moment / 0.015**2
    deflection_per_pascal = sag / (70e9 * 0.015**3 / (12 * (1 - 0.23**2)))
    dead, snow, wind = 2500 * 9.80665 * 0.015, 2000.0, 1000.0
    # R_d = k_mod × 1.8 × 45 / 1.8, with the k_mod of the shortest load.
    permanent, medium, short = 11.25e6, 18e6, 31.5e6
    by_hand = {
        "ULS: 1.35 dead": (1.35 * dead, permanent),
        "ULS: 1.35 dead + 1.5 snow": (1.35 * dead + 1.5 * snow, medium),
        "ULS: 1.35 dead + 1.5 wind": (1.35 * dead + 1.5 * wind, short),
        "ULS: 1.35 dead + 1.5 snow + 0.9 wind": (1.35 * dead + 1.5 * snow + 0.9 * wind, short),
        "ULS: 1.35 dead + 1.5 wind + 0.75 snow": (1.35 * dead + 1.5 * wind + 0.75 * snow, short),
    }

    weight = {"kind": "self-weight", "name": "dead", "slope": 0.0, "duration": "50 years"}
    pane = {"width": 1.0, "height": 1.0, "nominal_thickness": "15 mm"}
    loads = [weight, load("snow", snow, "30 days"), load("wind", wind)]
    result = dg.verify(pane_case(pane=pane, loads=loads), "din-18008")
    found = {one.combination: one for one in result.checks if one.criterion == "stress"}
    assert found.keys() == by_hand.keys()
    for name, (pressure, strength) in by_hand.items():
        assert found[name].value == close(pressure * stress_per_pascal, 0.01)
        assert found[name].limit.value == close(strength, 1e-9)
    deflection = worst(result, "deflection")
    assert deflection.value == close((dead + snow + 0.6 * wind) * deflection_per_pascal, 0.01)
    assert deflection.limit.value == close(0.01, 1e-9)
    assert (result.passes, result.verdict.governing.combination) == (True, "ULS: 1.35 dead + 1.5 snow")


def test_a_permanent_load_given_as_brief_takes_the_long_resistance_of_e1300():
    check = worst(dg.verify(strip(load("permanent", 500.0)), "astm-e1300"), "stress")
    assert check.limit.value == close(0.43 * 23.3e6, 0.011)


def test_din_lets_nominal_plies_slide():
    pane = {"width": 1.0, "height": 0.3, "layup": "6 FT / 1.52 ionoplast / 6 FT"}
    case = strip(load("wind", 1000.0), pane=pane, climate={"interlayer_temperature": "20 degC"})
    check = worst(dg.verify(case, "din-18008"), "stress")
    assert (check.value, check.limit.value) == close((0.75 * 1500 / (2 * 0.006**2), 80e6), 0.005)


def test_a_guard_is_checked_by_both_readings():
    rail = load("barrier", 730.0, 3.0, kind="line", on="top")
    tables = {
        "supports": [{"kind": "clamped", "on": "bottom"}],
        "glass": {"type": "FT", "poissons_ratio": 0.0},
    }
    pane = {"width": 0.5, "height": 1.0, "nominal_thickness": "3/4 in"}
    result = dg.verify(pane_case(pane=pane, loads=[rail], **tables), "astm-e1300")
    guards = [one.utilisation for one in result.combinations if one.name.startswith("Guard")]
    assert guards == close([4 * 6 * 730 / 0.01826**2 / 73e6] * 2, 0.01)
    assert codes(result)["load-below-code"] == "warning"


def test_the_command_gives_what_a_checker_needs(tmp_path):
    options = dg.CodeOptions(name="en-16612", factors={"gamma_MA": 1.6, "w_max": 0.001, "k_c": 1.0})
    case = dg.Case(**strip(load("wind", 1000.0))).replace(code=options, title="<i>Shelf")
    dg.write_case(case, tmp_path / "case.toml")
    found = cli("verify", tmp_path / "case.toml", "--json", "--report", tmp_path / "r.html").json
    assert (found["passes"], found["utilisation"]) == (
        False,
        max(one["utilisation"] for one in found["checks"]),
    )
    edge = next(one for one in found["checks"] if one["criterion"] == "edge stress")
    terms = {term["symbol"]: term["value"] for term in edge["inputs"]}
    assert edge["formula"] == "σ ≤ f_gd = k_e k_mod k_sp f_gk / gamma_MA"
    assert edge["limit_Pa"] == close(terms["k_e"] * terms["k_mod"] * terms["f_gk"] / 1.6, 1e-9)
    assert 0 < found["probability"] < found["probability_at_design_loads"] == edge["probability"]
    assert {"not-certified", "code-figure-unused"} <= {notice["code"] for notice in found["notices"]}
    page = (tmp_path / "r.html").read_text()
    assert "NO CERTIFIED" in page and "given in [code]" in page and "<i>Shelf" not in page
    assert all(part in page for part in ("<h2>Stress in ", "over the ultimate combinations", "<msub>"))


def test_the_stress_at_a_sharp_notch_cannot_pass():
    notch = {"x": 0.5, "y": 0.0, "width": 0.1, "depth": 0.05}
    pane = {"width": 1.0, "height": 0.3, "thickness": 0.01, "notches": [notch]}
    result = dg.verify(strip(load("wind", 500.0), pane=pane), "en-16612")
    assert (result.passes, codes(result)["stress-not-converged"]) == (False, "blocking")


def test_two_winds_of_one_sign_are_alternatives_and_that_is_said():
    winds = [load("wind", 1000.0, name="outside"), load("wind", 400.0, name="inside")]
    result = dg.verify(strip(*winds), "en-16612")
    assert worst(result, "stress").value == close(1.5 * 1000 * 7500, 0.005)
    assert codes(result)["loads-not-added"] == "warning"


WIND = load("wind", 1000.0)


@pytest.mark.parametrize(
    ("code", "tables", "message"),
    [
        (None, {}, "Name the code"),
        ("en-16621", {}, "Did you mean 'en-16612'"),
        ("en-16612", {"loads": pane_case()["loads"]}, r"loads\[1\].category: is missing"),
        ("en-16612", {"loads": [WIND, WIND | {"category": "snow"}]}, "give them one category"),
        ("en-16612", {"combinations": [{"name": "a", "factors": {"wind": 1}}]}, "limit_state: is missing"),
        ("din-18008", {"pane": pane_case()["pane"] | {"radius": 3.0}}, "does not cover curved panes"),
        ("en-16612", {"loads": [WIND | {"kind": "line", "on": "top", "direction": "-y"}]}, "in the plane"),
        ("astm-e1300", {"code": {"product": "patterned"}}, "does not cover patterned glass"),
        ("en-16612", {"code": {"product": ["float", "float"]}}, "2 entries for 1 plies"),
        ("en-16612", {"code": {"factors": {"gama_MA": 1.6}}}, "Did you mean 'gamma_MA'"),
        ("en-16612", {"code": {"factors": {"gamma_MA": 0}}}, "implausible"),
        ("en-16612", {"code": {"factors": {"f_gk": 45}}}, "implausible"),
        ("en-16612", {"code": {"factors": {"gamma_MA": 0.18}}}, "between 1 and 10"),
        ("en-16612", {"code": {"factors": {"k_mod_wind": 7.4}}}, "implausible"),
        ("en-16612", {"code": {"factors": {"f_gk": "45 GPa"}}}, "implausible"),
        ("astm-e1300", {"code": {"factors": {"wind": 0.06}}}, "implausible"),
        ("en-16612", {"proof": {"load_factor": 2.0, "duration": 60.0}}, r"cannot take \[proof\]"),
    ],
)
def test_bad_input(code, tables, message):
    with pytest.raises(dg.InputError, match=message):
        dg.verify(pane_case(loads=[WIND]) | tables, code)
