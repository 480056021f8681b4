"""The result of `verify` as JSON and as a document."""

from typing import Any

from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.codes.rules import GIVEN, CodeCheck
from dolfinx_glass.report.render.document import Document, Facts, notices_json
from dolfinx_glass.report.sections.assessment import (
    METHOD_SOURCES,
    not_counted,
    show_probability,
    verdict_json,
)
from dolfinx_glass.report.sections.combinations import combination_json, combinations_table, envelope_document
from dolfinx_glass.report.sections.glazing import layer_labels
from dolfinx_glass.report.verify.code_checks import (
    checks_table,
    formula_of,
    governing_checks,
    inputs_of,
    limit_state_of,
    show_figures,
    symbol_and_kind,
    worked_check,
)

_SI_UNITS = {"stress": "Pa", "pressure": "Pa", "length": "m", "time": "s", "temperature": "K", None: None}
_ONLY_IN_CHECK = ("regions", "notices", "warnings", "assumptions")


def _check_json(check: CodeCheck) -> dict[str, Any]:
    unit = _SI_UNITS[symbol_and_kind(check)[1]]
    return {
        "criterion": check.criterion,
        "combination": check.combination,
        "limit_state": limit_state_of(check),
        "ply": check.ply,
        "place": check.place,
        "at_m": list(check.point) or None,
        "formula": formula_of(check),
        "inputs": [
            {"symbol": term.symbol, "value": term.value, "unit": _SI_UNITS[term.kind], "source": term.source}
            for term in inputs_of(check)
        ],
        f"value_{unit}": check.value,
        f"limit_{unit}": check.limit.value,
        "utilisation": check.utilisation,
        "passes": check.utilisation <= 1,
        "probability": check.probability,
        "mesh_error": check.error,
    }


def verify_json(result: VerifyResult) -> dict[str, Any]:
    factored = result.likeliest("ultimate")
    return {
        "code": result.code,
        "passes": result.passes,
        "utilisation": result.utilisation,
        "probability": result.probability,
        "probability_at_design_loads": factored and factored.probability,
        "verdict": verdict_json(result.verdict),
        "checks": [_check_json(check) for check in result.checks],
        "combinations": [
            {key: value for key, value in combination_json(outcome).items() if key not in _ONLY_IN_CHECK}
            for outcome in result.combinations
        ],
        "factors": {
            name: {"value": figure.value, "unit": _SI_UNITS[figure.kind], "source": figure.source}
            for name, figure in result.figures.items()
        },
        "sources": list(result.sources),
        **notices_json(result.notices),
    }


def _facts(result: VerifyResult) -> Facts:
    rows = [
        ("Code", f"{CODES[result.code].TITLE}, from second-hand figures; no certified implementation"),
        ("Glass", " / ".join(layer_labels(result.case))),
    ]
    for state, label in (("service", "Probability of breakage"), ("ultimate", "  at design loads")):
        if (outcome := result.likeliest(state)) and (assessment := outcome.assessment):
            probability = show_probability(assessment.probability)
            rows.append((label, f"{probability}, in {outcome.name}{not_counted(assessment)}"))
    if given := show_figures(result).get(GIVEN):
        rows.append(("Figures of your own", given))
    return Facts("", rows)


def verify_document(result: VerifyResult, *, full: bool = False) -> Document:
    """The summary, which works the worst check of each kind; or with `full` the report, which has all."""
    case, facts, governing = result.case, _facts(result), governing_checks(result.checks)
    firsts = list({check.criterion: check for check in reversed(governing)}.values())
    worked = [worked_check(check, result) for check in governing if check in firsts]
    combinations = combinations_table(result.combinations)
    if not case.combinations:  # The code names its combinations by their loads.
        combinations = combinations.without("Loads")
    sections = [facts, checks_table("Governing checks", governing), *worked, combinations]
    title = f"{case.title or (case.path.name if case.path else 'a pane')} by {CODES[result.code].TITLE}"
    summary = envelope_document(result, title, sections, (*result.sources, *METHOD_SOURCES))
    if not full:
        return summary
    from dolfinx_glass.report.verify.report import as_report

    return as_report(summary, result, facts, combinations)
