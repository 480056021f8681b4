"""Layups, layers and the materials of interlayers."""

import re

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.review.case import review_glazing, review_scenario
from dolfinx_glass.analysis.solvers.stages import time_steps
from dolfinx_glass.codes.effective_thickness import by_omega, wolfel_bennison
from dolfinx_glass.datasets.interlayers import built_in
from dolfinx_glass.model.layup import parse_layup
from tests.laminate_support import laminate_case, layers, pressure
from tests.support import DEMOS, ROOT, close, pane_case, reference_rows

LAYUPS = {
    "6 HS / 1.52 PVB / 6 HS / 16 air / 6 FT": "5.56 heat, 1.52 pvb, 5.56 heat, 16 cavity, 5.56 full",
    "44.2": "3.78 glass, 0.76 pvb, 3.78 glass",
    "44,2": "3.78 glass, 0.76 pvb, 3.78 glass",
    "1010.4 toughened": "9.02 full, 1.52 pvb, 9.02 full",
    "VSG 86.2 TVG": "7.42 heat, 0.76 pvb, 5.56 heat",
    "6.38 mm": "2.92 glass, 0.38 pvb, 2.92 glass",
    "12.8mm laminated": "5.56 glass, 0.76 pvb, 5.56 glass",
    "21.52 SGP": "9.02 glass, 1.52 ionoplast, 9.02 glass",
    "6-16-4": "5.56 glass, 16 cavity, 3.78 glass",
    "4/16/4": "3.78 glass, 16 cavity, 3.78 glass",
    "5/16/5": "4.57 glass, 16 cavity, 4.57 glass",
    "44.2–16Ar–33.1": "3.78 glass, 0.76 pvb, 3.78 glass, 16 cavity, 2.92 glass, 0.38 pvb, 2.92 glass",
    "6/0.76/6": "5.56 glass, 0.76 pvb, 5.56 glass",
    "6mm heat-strengthened + 1,52mm PVB + 8mm fully-tempered": "5.56 heat, 1.52 pvb, 7.42 full",
    "10FT-1.52SG-10FT": "9.02 full, 1.52 ionoplast, 9.02 full",
    '1/4" HS / .060" PVB / 3/8" FT': "5.56 heat, 1.524 pvb, 9.02 full",
    "1/4 / 0.090 SentryGlas / 1/4": "5.56 glass, 2.286 ionoplast, 5.56 glass",
    "¼″ clear + 60 mil PVB + ¼″ + 1/2 in air + 3/16 in": "5.56 glass, 1.524 pvb, 5.56 glass, 12.7 cavity, 4.57 glass",
    "6 FT": "5.56 full",
}


@pytest.mark.parametrize(("text", "meaning"), LAYUPS.items())
def test_a_layup_is_read_as_the_trade_means_it(text, meaning):
    read = [
        f"{1e3 * layer.actual_thickness:.4g} {layer.material or (layer.type or '')[:4] or layer.kind}"
        for layer in parse_layup(text)
    ]
    assert ", ".join(read) == meaning


def changed(index, **keys):
    stack = layers(6, 0.76, 6)
    stack[index] = {key: value for key, value in (stack[index] | keys).items() if value is not None}
    return laminate_case(stack)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (laminate_case("1.52 PVB / 6 / 6"), "the outside must be glass"),
        (laminate_case(layers(6, 0.76)), "the outside must be glass"),
        (laminate_case("6 HS + 6 HS"), "both glass"),
        (laminate_case("6 / 0.76 EVA / 6"), "'eva' is not a built-in interlayer"),
        (laminate_case("6 / PVB / 6"), "needs a thickness"),
        (laminate_case("6 mm laminated"), "what the laminate is made of"),
        (laminate_case("14 / 1.52 / 14"), "not a nominal thickness"),
        (laminate_case(" / 0.76 / ".join("6" * 7)), "past the limit of 6"),
        (
            laminate_case("44.2", climate=None) | {"climate": {}},
            "loads[1].interlayer_temperature: is missing",
        ),
        (laminate_case("44.2", layers=layers(6, 1, 6)), "conflicts with [[layers]]"),
        (
            pane_case() | {"pane": {"width": 1, "height": 1, "nominal_thickness": "6.38 mm"}},
            'layup = "6.38 mm"',
        ),
        (changed(1, shear_modulus="0.5 GPa"), "Young's modulus"),
        (changed(1, shear_modulus="0.5 kPa"), "Check the unit"),
        (changed(1, youngs_modulus="1.5 MPa"), "a third of it"),
        (changed(1, thickness="0.76 m"), "implausible"),
        (changed(1, shear_modulus=None), "Give one of"),
        (changed(1, material="pvb"), "conflicts with material"),
        (changed(1, broken=True), "does not apply"),
        (laminate_case(layers(6, 1, 6, broken=True)), "every ply is broken"),
        (laminate_case(flaws={"surface": {"front": "astm-e1300", "back": "astm-e1300"}}), "which ply"),
        (
            laminate_case("44.2", loads=[pressure(1e3, 3), pressure(1e3, 3, interlayer_temperature=280)]),
            "same duration",
        ),
    ],
)
def test_bad_layers_get_a_clear_error(case, message):
    with pytest.raises(dg.InputError, match=re.escape(message)):
        dg.Case(**case)


def test_an_rcss_passes_only_to_plies_of_its_type():
    case = dg.Case(**laminate_case("6 / 1 / 6 FT / 1 / 6 HS", glass={"rcss": "100 MPa"}))
    assert [ply.glass.treatment.rcss for ply in case.lite.plies] == [100e6, 100e6, 24e6]


def test_pvb_meets_the_design_guide_where_the_manual_says():
    rows = reference_rows("laminates/ncsea_pvb.csv")
    ratios = np.array(
        [
            built_in("pvb").modulus(row["duration_s"], 273.15 + row["temperature_C"]) / row["G_MPa"]
            for row in rows
        ]
    )
    is_met = abs(ratios / 1e6 - 1) < 2e-3
    assert is_met.sum() == 20
    assert (ratios[~is_met] < 1e6).all()


@pytest.mark.parametrize("material", ["pvb", "ionoplast"])
def test_an_interlayer_only_softens_with_time_and_warmth(material):
    moduli = np.array(
        [built_in(material).modulus(np.logspace(-2, 10, 40), kelvin) for kelvin in range(250, 370, 7)]
    )
    assert (np.diff(moduli, axis=0) <= 1e-3).all()
    assert (np.diff(moduli, axis=1) <= 1e-3).all()


@pytest.mark.parametrize(
    ("material", "load", "is_outside"),
    [
        ("PVB", pressure(1e3, "1 year", interlayer_temperature="50 degC"), False),
        ("PVB", pressure(1e3, "3 s", interlayer_temperature="0 degC"), True),
        ("SGP", pressure(1e3, "50 years"), True),
    ],
)
def test_what_lies_outside_the_data_is_declared(material, load, is_outside):
    notices = review_scenario(dg.Case(**laminate_case(f"6 / 1.52 {material} / 6", loads=[load])))
    assert ("interlayer-extrapolated" in {notice.code for notice in notices}) == is_outside


@pytest.mark.parametrize(
    ("case", "code"),
    [
        (
            laminate_case("44.2", loads=[{"kind": "self-weight", "slope": 0, "duration": 3}]),
            "brief-permanent-load",
        ),
        (
            laminate_case(
                "44.2", loads=[{"kind": "displacement", "corner": "top-left", "value": 0.02, "duration": 1e7}]
            ),
            "relaxation-not-counted",
        ),
        (laminate_case(climate={"interlayer_temperature": 320}), "temperature-not-used"),
        (changed(1, shear_modulus="450 MPa"), "stiff-interlayer"),
    ],
)
def test_what_would_mislead_gets_a_warning(case, code):
    review = (*review_glazing(dg.Case(**case)), *review_scenario(dg.Case(**case)))
    (notice,) = (notice for notice in review if notice.severity != "note")
    assert notice.code == code and (notice.severity == "blocking") == (code == "relaxation-not-counted")


def test_the_steps_in_time_fill_each_stage():
    loads = [pressure(1e3, "50 years", interlayer_temperature="40 degC"), pressure(1e3, 3)]
    steps = time_steps(dg.Case(**laminate_case("44.2", loads=loads, analysis={"interlayer": "viscoelastic"})))
    assert sum(step.seconds for step in steps if step.acting[1]) == close(3, 1e-9)
    assert min(step.seconds for step in steps) > 0


@pytest.mark.parametrize("row", reference_rows("laminates/effective_thickness_examples.csv"))
def test_published_effective_thicknesses(row):
    plies, gap = [1e-3 * float(ply) for ply in row["plies_mm"].split("+")], 1e-3 * row["interlayer_mm"]
    if row["method"] == "omega":
        effective, rounding = by_omega(plies, [gap], row["our_coupling"]), 0.01
    else:
        effective, rounding = wolfel_bennison(plies, gap, 1e6 * row["G_MPa"], 71.7e9, 1.0), 5e-4
    published = (row["source_h_w_mm"], row["source_h_stress_ply1_mm"])
    assert (1e3 * effective.deflection, 1e3 * effective.stress[0]) == close(published, rounding)


TABLES = [
    "Temperature (°C),Duration,G (MPa)\n20,3 s,8\n20,1 h,0.8\n30,3 s,1\n30,1 h,0.4\n",
    "Temp (°F);Time (s);E (MPa)\n68;3;24\n;3600;2,4\n86;3;3\n;3600;1,2\n",
    "Shear modulus in MPa\nTemperature (°C),3 s,1 h\n20,8,0.8\n30,1,0.4\n",
    "Shear relaxation modulus G(t) / MPa,,\n,3 sec,1 hour\n20°C,8,0.8\n30°C,1,0.4\n",
    "Young's modulus [N/mm²]\nLoad duration\t20 °C\t30 °C\n3 s\t24\t3\n60 min\t2.4\t1.2\n",
]


def tabulated(path, **keys):
    return dg.Layer(kind="interlayer", thickness="1 mm", table=path, **keys).relaxation


@pytest.mark.parametrize("text", TABLES)
def test_a_makers_table_in_any_layout(text, tmp_path):
    (tmp_path / "maker.csv").write_text(text)
    relaxation = tabulated(tmp_path / "maker.csv")
    assert relaxation.modulus(np.array([3, 3600]), 303.15) == close([1e6, 0.4e6], 1e-6)
    assert relaxation.modulus(np.sqrt(3 * 3600), 298.15) == close(1e6 * (8 * 0.8 * 0.4) ** 0.25, 1e-6)
    assert [notice for notice in relaxation.notices if notice.severity != "note"] == []


def test_a_workbook_and_the_tables_of_the_project(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for row in [["G (psi)"], ["Temperature (°F)", "3 s", "1 h"], [68, 1169, 122], [86, 141, 64]]:
        book.active.append(row)
    book.save(tmp_path / "maker.xlsx")
    for path in (tmp_path / "maker.xlsx", DEMOS / "interlayer.csv"):
        assert tabulated(path).modulus(3, 293.15) == close(8.06e6, 1e-3)
    long_form = tabulated(ROOT / "tests" / "data" / "laminates" / "ncsea_pvb.csv", ignore="material")
    assert long_form.modulus(60, 313.15) == close(0.455e6, 1e-6)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (TABLES[2].replace("Shear modulus", "Stiffness"), {}, "three times as high"),
        (TABLES[2], {"modulus": "youngs"}, "the other modulus"),
        (TABLES[2].replace(" in MPa", ""), {}, "modulus_unit"),
        (TABLES[2].replace("MPa", "GPa"), {}, "implausible"),
        (TABLES[2].replace(" (°C)", ""), {}, "give its unit"),
        (TABLES[2].replace("0.4", "4"), {}, "rises with time"),
        (TABLES[0] + "30,1 h,0.5\n", {}, "two values"),
    ],
)
def test_a_doubtful_table_is_refused(text, keys, message, tmp_path):
    (tmp_path / "maker.csv").write_text(text)
    with pytest.raises(dg.InputError, match=message):
        tabulated(tmp_path / "maker.csv", **keys)
