"""The plies of a laminate and what they are compared with, as JSON and as sections of a document."""

from typing import Any

from dolfinx_glass.analysis.outputs.laminate_comparison import Bound, LaminateComparison, LaminateStage
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.check.transient import is_in_motion, ply_deflections
from dolfinx_glass.report.render.document import DocumentTable, Section
from dolfinx_glass.report.sections.assessment import show_probability
from dolfinx_glass.units import show

_METHODS = {"wolfel-bennison": "Wölfel–Bennison (E1300)", "en-16612": "EN 16612", "enhanced": "Enhanced"}


def plies_json(result: CheckResult) -> list[dict[str, Any]]:
    """All plies. A broken one carries nothing, so its risk and its stress are zero."""
    intact = {ply.number: ply for ply in result.plies}
    deflections = {number: lite.max_deflection for lite in result.lites for number in lite.plies}
    if is_in_motion(result):
        deflections |= ply_deflections(result)
    return [
        {
            "number": number,
            "thickness_m": ply.thickness,
            "type": ply.glass.treatment.type,
            "rcss_Pa": ply.glass.treatment.rcss,
            "broken": ply.broken,
            "probability": 0.0 if ply.broken else intact[number].probability,
            "risk": 0.0 if ply.broken else intact[number].risk,
            "max_stress_Pa": 0.0 if ply.broken else intact[number].max_stress,
            "max_deflection_m": deflections.get(number, result.max_deflection),
        }
        for number, ply in enumerate(result.case.glazing.plies, start=1)
    ]


def _bound_json(bound: Bound) -> dict[str, Any]:
    return {
        "probability": bound.probability,
        "max_stress_Pa": bound.max_stress,
        "max_deflection_m": bound.max_deflection,
    }


def _stage_json(stage: LaminateStage) -> dict[str, Any]:
    return {
        "duration_s": stage.duration,
        "temperature_K": stage.temperature,
        "shear_moduli_Pa": list(stage.shear_moduli),
        "en16612_condition": stage.en16612_condition,
        "effective_thicknesses": {
            h.method: {"coupling": h.coupling, "deflection_m": h.deflection, "stress_m": list(h.stress)}
            for h in stage.effective_thicknesses
        },
    }


def laminate_json(laminate: LaminateComparison) -> dict[str, Any]:
    return {
        "layered": laminate.layered and _bound_json(laminate.layered),
        "monolithic": laminate.monolithic and _bound_json(laminate.monolithic),
        "stages": [_stage_json(stage) for stage in laminate.stages],
    }


def _ply_row(ply: dict[str, Any]) -> list[str]:
    glass = [str(ply["number"]), f"{show(ply['thickness_m'], 'length')} {ply['type']}"]
    if ply["broken"]:
        return [*glass, "broken", ""]
    return [*glass, show_probability(ply["probability"]), show(max(ply["max_stress_Pa"], 0.0), "stress")]


def laminate_sections(result: CheckResult) -> list[Section]:
    """The plies, and the bounds and effective thicknesses of a laminate. A single sheet has none of them."""
    if is_in_motion(result):
        rows = [
            [str(ply.number), f"{ply.probability:.3g}", show(ply.max_stress, "stress", 3)]
            for ply in result.plies
        ]
        return [DocumentTable("Plies", ["Ply", "Probability", "Peak stress"], rows)] if len(rows) > 1 else []
    if len(result.case.glazing.plies) == 1:
        return []
    rows = [_ply_row(ply) for ply in plies_json(result)]
    sections: list[Section] = [DocumentTable("Plies", ["Ply", "Glass", "Probability", "Peak stress"], rows)]
    if laminate := result.laminate:
        real = Bound(result.probability, result.max_stress, result.max_deflection)
        bounds = {"Sliding freely": laminate.layered, "As given": real, "Without slip": laminate.monolithic}
        header = ["Plies", "Probability", "Peak stress", "Deflection"]
        rows = [_bound_row(name, bound) for name, bound in bounds.items()]
        sections.append(DocumentTable("Layered and monolithic bounds", header, rows))
        if rows := [row for stage in laminate.stages for row in _thickness_rows(stage)]:
            header = ["Method", "Load of", "Coupling", "For deflection", "For each ply's stress"]
            sections.append(DocumentTable("Effective thickness, to compare", header, rows))
    return sections


def _bound_row(name: str, bound: Bound | None) -> list[str]:
    if bound is None:
        return [name, "no stable equilibrium", "", ""]
    stress, deflection = show(bound.max_stress, "stress", 3), show(bound.max_deflection, "length", 3)
    return [name, f"{bound.probability:.3g}", stress, deflection]


def _thickness_rows(stage: LaminateStage) -> list[list[str]]:
    return [
        [
            _METHODS[effective.method]
            + (f", {stage.en16612_condition}" if effective.method == "en-16612" else ""),
            show(stage.duration, "time"),
            f"{effective.coupling:.2f}",
            show(effective.deflection, "length", 3),
            ", ".join(show(thickness, "length", 3) for thickness in effective.stress),
        ]
        for effective in stage.effective_thicknesses
    ]
