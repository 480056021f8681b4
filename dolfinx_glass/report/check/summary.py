"""The result of `check` as JSON and as a document."""

from collections.abc import Callable, Iterator
from typing import Any

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.check.laminate import laminate_json, laminate_sections, plies_json
from dolfinx_glass.report.check.transient import error_table, is_in_motion, motion_facts, motion_json
from dolfinx_glass.report.check.unit import cavities_json, lites_json, unit_sections
from dolfinx_glass.report.render.document import Document, Facts, Section
from dolfinx_glass.report.sections.assessment import (
    METHOD_SOURCES,
    assessment_json,
    probability_fact,
    requirements_table,
    resistance_facts,
    resistance_json,
    risk_table,
    stress_facts,
)
from dolfinx_glass.report.sections.combinations import (
    combination_sections,
    combinations_json,
    envelope_document,
    governing_facts,
)
from dolfinx_glass.report.sections.reactions import reaction_sections, reactions_json
from dolfinx_glass.report.sections.uncertainty import load_digits, probability_facts, sensitivity_sections
from dolfinx_glass.report.wording import show_error
from dolfinx_glass.units import show, show_point


def check_json(result: CheckResult) -> dict[str, Any]:
    mesh = result.discretisation
    record = None
    if result.record:
        from dolfinx_glass.report.check.record import record_json

        record = record_json(result.record)
    return assessment_json(result) | {
        "resistance": resistance_json(result.resistance),
        "max_deflection_m": result.max_deflection,
        "max_deflection_at_m": list(result.max_deflection_at),
        "reactions": reactions_json(result),
        "discretisation": {
            "risk_error": mesh.risk_error,
            "risk_error_at_resistance": mesh.risk_error_at_resistance,
            "resistance_error": mesh.resistance_error,
            "edge_stress_error": mesh.edge_stress_error,
            "tolerance": mesh.tolerance,
            "converged": mesh.converged,
            "meshes": [{"cells": s.cells, "unknowns": s.unknowns, "risk": s.risks[0]} for s in mesh.meshes],
        },
        "theory": result.theory,
        "plies": plies_json(result),
        "laminate": result.laminate and laminate_json(result.laminate),
        "lites": lites_json(result),
        "cavities": cavities_json(result),
        "record": record,
        **combinations_json(result),
        "without_loads": [
            {"absent": list(absent), **check_json(other)} for absent, other in result.without_loads.items()
        ],
        **(motion_json(result) if is_in_motion(result) else {}),
    }


def _mesh_error(result: CheckResult) -> str:
    mesh = result.discretisation
    shares = {"risk": mesh.risk_error, "resistance": mesh.resistance_error}
    if not result.risk.total and mesh.resistance_error is not None:
        del shares["risk"]
    lowest = result.resistance.lowest
    if lowest and lowest.criterion == "edge stress":
        shares["edge stress"] = mesh.edge_stress_error
    missed = {estimate.quantity for estimate in result.solution.estimates if estimate.excess > 1}
    parts = [
        f"{'at least' if name in missed else 'under'} {show_error(share)} of the {name}"
        for name, share in shares.items()
        if share is not None
    ]
    error = ", ".join(parts) or "not known"
    return f"{error} ({mesh.meshes[-1].cells} cells)"


def _deflection_fact(result: CheckResult) -> tuple[str, str]:
    place = show_point(result.max_deflection_at[:2])
    return "Deflection", f"{show(result.max_deflection, 'length')} at {place}"


def _with_absent_loads(
    result: CheckResult, fact: Callable[[CheckResult], tuple[str, str]]
) -> Iterator[tuple[str, str]]:
    """A fact with all loads acting, and under it the same for each worse choice of absent loads."""
    yield fact(result)
    for absent, other in result.without_loads.items():
        yield f"  without {' and '.join(absent)}", fact(other)[1]


def _facts(result: CheckResult) -> Iterator[tuple[str, str]]:
    yield from governing_facts(result)
    yield probability_fact(result)
    yield from probability_facts(result)
    for absent, other in result.without_loads.items():
        yield f"  without {' and '.join(absent)}", probability_fact(other)[1]
        yield from ((f"  {label}", text) for label, text in probability_facts(other))
    if is_in_motion(result):
        yield from motion_facts(result, _deflection_fact(result)[1])
        return
    yield from resistance_facts(result.resistance, digits=load_digits(result, result.resistance))
    yield from _with_absent_loads(result, _deflection_fact)
    yield from _with_absent_loads(result, lambda other: stress_facts(other)[0])
    yield from stress_facts(result)[1:]
    yield "Mesh error", _mesh_error(result)


def check_document(result: CheckResult, title: str | None = None, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report, which is collective."""
    case, facts, details = result.case, Facts("", list(_facts(result))), _details(result, full=full)
    title = (
        title or case.title or ("Check of a pane in motion" if is_in_motion(result) else "Check of a pane")
    )
    errors = [error_table(result)] if is_in_motion(result) else []
    sections = [facts, requirements_table(result), *details, *errors]
    summary = envelope_document(result, title, sections, (*METHOD_SOURCES, *result.sources))
    if not full:
        return summary
    from dolfinx_glass.report.check.report import as_report

    return as_report(summary, result, facts, details)


def _details(result: CheckResult, *, full: bool) -> list[Section]:
    over_time: list[Section] = []
    if result.record:
        from dolfinx_glass.report.check.record import record_sections

        over_time = record_sections(result.record, result.resistance.probability, full=full)
    return [
        *combination_sections(result),
        *sensitivity_sections(result, result.resistance),
        *over_time,
        *unit_sections(result),
        *laminate_sections(result),
        risk_table(result, whole=full),
        *reaction_sections(result),
    ]
