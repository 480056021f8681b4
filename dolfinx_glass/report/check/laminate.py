"""The plies of a laminate and what they are compared with, as JSON and as sections of a document."""

from typing import Any

from dolfinx_glass.analysis.outputs.laminate_comparison import Bound, LaminateStage
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.render.document import Section, Table
from dolfinx_glass.report.sections.assessment import show_probability
from dolfinx_glass.units import show

_METHODS = {"wolfel-bennison": "Wölfel–Bennison (E1300)", "en-16612": "EN 16612", "enhanced": "Enhanced"}


def plies_json(result: CheckResult) -> list[dict[str, Any]]:
    """A broken ply carries nothing, so its risk and its stress are zero."""
    found = {ply.number: ply for ply in result.plies}
    deflections = {number: lite.max_deflection for lite in result.lites for number in lite.plies}
    return [
        {
            "number": number,
            "thickness_m": ply.thickness,
            "type": ply.glass.treatment.type,
            "rcss_Pa": ply.glass.treatment.rcss,
            "broken": ply.broken,
            "probability": 0.0 if ply.broken else found[number].probability,
            "risk": 0.0 if ply.broken else found[number].risk,
            "max_stress_Pa": 0.0 if ply.broken else found[number].max_stress,
            "max_deflection_m": deflections.get(number, result.max_deflection),
        }
        for number, ply in enumerate(result.case.glazing.plies, start=1)
    ]


def laminate_json(result: CheckResult) -> dict[str, Any] | None:
    def bound(one: Bound | None) -> dict[str, Any] | None:
        if one is None:
            return None
        return {
            "probability": one.probability,
            "max_stress_Pa": one.max_stress,
            "max_deflection_m": one.max_deflection,
        }

    def stage(one: LaminateStage) -> dict[str, Any]:
        return {
            "duration_s": one.duration,
            "temperature_K": one.temperature,
            "shear_moduli_Pa": list(one.shear_moduli),
            "en16612_condition": one.en16612_condition,
            "effective_thicknesses": {
                h.method: {"coupling": h.coupling, "deflection_m": h.deflection, "stress_m": list(h.stress)}
                for h in one.effective_thicknesses
            },
        }

    if (laminate := result.laminate) is None:
        return None
    return {
        "layered": bound(laminate.layered),
        "monolithic": bound(laminate.monolithic),
        "stages": [stage(one) for one in laminate.stages],
    }


def laminate_sections(result: CheckResult) -> list[Section]:
    """None for a single sheet."""
    if len(result.case.glazing.plies) == 1:
        return []
    rows = [
        [str(ply["number"]), f"{show(ply['thickness_m'], 'length')} {ply['type']}"]
        + (
            ["broken", ""]
            if ply["broken"]
            else [show_probability(ply["probability"]), show(max(ply["max_stress_Pa"], 0.0), "stress")]
        )
        for ply in plies_json(result)
    ]
    sections: list[Section] = [Table("Plies", ["Ply", "Glass", "Probability", "Peak stress"], rows)]
    if laminate := result.laminate:
        real = Bound(result.probability, result.max_stress, result.max_deflection)
        bounds = {"Sliding freely": laminate.layered, "As given": real, "Without slip": laminate.monolithic}
        header = ["Plies", "Probability", "Peak stress", "Deflection"]
        sections.append(
            Table("Layered and monolithic bounds", header, [_bound_row(*one) for one in bounds.items()])
        )
        if rows := [row for stage in laminate.stages for row in _thickness_rows(stage)]:
            header = ["Method", "Load of", "Coupling", "For deflection", "For each ply's stress"]
            sections.append(Table("Effective thickness, to compare", header, rows))
    return sections


def _bound_row(name: str, bound: Bound | None) -> list[str]:
    if bound is None:
        return [name, "no stable equilibrium", "", ""]
    stress, deflection = show(bound.max_stress, "stress", 3), show(bound.max_deflection, "length", 3)
    return [name, f"{bound.probability:.3g}", stress, deflection]


def _thickness_rows(stage: LaminateStage) -> list[list[str]]:
    return [
        [
            _METHODS[one.method] + f", {stage.en16612_condition}" * (one.method == "en-16612"),
            show(stage.duration, "time"),
            f"{one.coupling:.2f}",
            show(one.deflection, "length", 3),
            ", ".join(show(thickness, "length", 3) for thickness in one.stress),
        ]
        for one in stage.effective_thicknesses
    ]
