"""The formulas and the checks in the report of `verify`, as a checker follows them."""

import re
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import pytest

import dolfinx_glass as dg
from dolfinx_glass.report.render.mathematics import as_latex, mathml
from dolfinx_glass.report.verify.code_checks import all_checks
from dolfinx_glass.report.verify.summary import verify_document
from tests.support import close, pane_case


def linear(node):
    """MathML as one line, with brackets round the parts of a fraction and round an exponent."""
    parts = [linear(child) for child in node] or [(node.text or "").strip()]
    forms = {"mfrac": "(({})/({}))", "msup": "{}**({})", "msub": "{}_{}"}
    return forms.get(node.tag.partition("}")[2], "{}" * len(parts)).format(*parts)


def shown(latex):
    return linear(ElementTree.fromstring(mathml(latex)))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("σ ≤ k_mod f_gk / gamma_MA + k_v (f_bk − f_gk)", "σ≤((k_modf_gk)/(γ_MA))+k_v(f_bk−f_gk)"),
        ("q = |q_1 / GTF_1 / LS_1| ≤ NFL", "q=|((q_1)/(GTF_1LS_1))|≤NFL"),
        ("f = f_3 (3 s / t)^(1/n) k_unit / FS", "f=((f_3(((3s)/(t)))**(1/n)k_unit)/(FS))"),
        ("w_d = min(L / span_divisor, w_max)", "w_d=min(((L)/(spandivisor)),w_max)"),
        ("p = 1.3 · ½ ρ (U₀ K_D)² (C_pe − C_pi)", "p=1.3·((1)/(2))ρ(U_0K_D)**(2)(C_pe−C_pi)"),
    ],
)
def test_a_formula_of_a_code_is_typeset_whole(formula, expected):
    assert re.sub(r"\s", "", shown(as_latex(formula))) == expected


@cache
def verified(code):
    loads = [
        {"kind": "pressure", "name": "wind", "category": "wind", "value": 800.0, "duration": 3.0},
        {"kind": "pressure", "name": "snow", "category": "snow", "value": 500.0, "duration": "3 weeks"},
    ]
    return dg.verify(
        dg.Case(**pane_case(loads=loads)).replace(glass=dg.Glass(type="heat-strengthened")), code
    )


@pytest.mark.parametrize("code", ["en-16612", "din-18008", "astm-e1300"])
def test_the_printed_numbers_give_the_printed_result(code):
    """Each worked formula is read back from its MathML and evaluated."""
    worked = [latex for name, latex in all_checks(verified(code))[-1].rows if name]
    assert worked
    for latex in worked:
        *_, numbers, result = shown(latex).replace("−", "-").replace("×", "*").split("=")
        numbers = re.sub(r"\|(.*)\|", r"abs(\1)", re.sub(r"(?<=\d)days", "*86400", numbers))
        if not numbers.isalpha():  # Such as NFL, which is an input itself.
            numbers, result = (re.sub(r"(?<=\d)(MPa|kPa|mm|s)", "", side) for side in (numbers, result))
            assert eval(numbers) == close(float(result), 2e-3)


def test_every_check_has_its_cell():
    result = verified("en-16612")
    tables = [table for table in all_checks(result) if table.title.startswith("All checks")]
    cells = [cell.split(" (")[0] for table in tables for row in table.rows for cell in row[1:] if cell]
    sizes = [1e-3 if check.criterion == "deflection" else 1e6 for check in result.checks]
    pairs = zip(result.checks, sizes, strict=True)
    assert sorted(cells) == sorted(
        f"{amount.value / size:.3g} / {amount.limit.value / size:.3g}" for amount, size in pairs
    )


def test_what_blocks_several_combinations_alike_is_said_once():
    result = verified("en-16612")
    first, *others = (
        dg.Notice.blocking("user", "Stop.").about(outcome.name) for outcome in result.combinations[:3]
    )
    unlike = dg.Notice.blocking("user", "Stop here.").about(result.combinations[1].name)
    document = verify_document(replace(result, notices=(first, unlike, *others)))
    assert document.texts("blocking") == [
        f"{first.text} The same holds in 2 other combinations.",
        unlike.text,
    ]
