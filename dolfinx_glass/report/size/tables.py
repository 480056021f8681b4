"""The result of `size` for programs: as JSON and as a table."""

import math
from typing import Any

from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import describe_edges, held_edges, is_plain_rectangle
from dolfinx_glass.model.schedule import scaled_pressure
from dolfinx_glass.report.render.document import Sheet, notices_json
from dolfinx_glass.report.sections.inputs import show_load
from dolfinx_glass.report.wording import in_shown_unit, with_unit
from dolfinx_glass.studies.sizing.search import ThicknessCheck
from dolfinx_glass.studies.sizing.sized_panes import Choice, SizedPane
from dolfinx_glass.workflows.size import SizeResult


def _trial_json(trial: ThicknessCheck) -> dict[str, Any]:
    utilisation = trial.verdict.utilisation or 0.0
    return {
        "nominal_thickness_m": trial.nominal_thickness,
        "thickness_m": trial.thickness,
        "layup": trial.layup,
        "mass_kg_per_m2": trial.build_up.mass_per_area,
        "passes": trial.passes,
        "utilisation": utilisation if math.isfinite(utilisation) else None,
        "fails": list(trial.fails),
        "probability": trial.probability,
        "max_stress_Pa": trial.max_stress,
        "max_deflection_m": trial.deflection,
        "edge_stress_Pa": trial.edge_stress,
        "allowable_edge_stress_Pa": trial.allowable_edge_stress,
        "estimated": trial.is_estimate,
        "message": trial.message,
        "warnings": list(trial.warnings),
    }


def _choice_json(choice: Choice) -> dict[str, Any]:
    return {
        "nominal_thickness_m": choice.nominal_thickness,
        "layup": choice.chosen.layup if choice.chosen else None,
        "given": _trial_json(choice.given) if choice.given else None,
        "governed_by": list(choice.rejected.fails) if choice.rejected else [],
        "not_sized": choice.not_sized,
        "trials": [_trial_json(trial) for trial in choice.trials],
    }


def size_json(result: SizeResult) -> dict[str, Any]:
    panes = [
        {
            "name": pane.name,
            "row": pane.row,
            "error": pane.error,
            "deflection_limit_m": deflection_limit(pane),
            "span_m": pane.span,
            "lightest": _trial_json(pane.lightest) if pane.lightest else None,
            "choices": {glass: _choice_json(choice) for glass, choice in pane.choices.items()},
        }
        for pane in result.panes
    ]
    return {"panes": panes, "code": result.code, **notices_json(result.notices)}


def single_pressure(case: Case) -> tuple[float | None, float | None]:
    """The value and duration of the case's one pressure, if it has just one."""
    load = scaled_pressure(case)
    return (load.value.value, load.duration) if load else (None, None)


def all_loads(pane: SizedPane) -> str:
    return "; or ".join(
        ", ".join(f"{load.name or load.kind} {show_load(load)}" for load in case.loads) for case in pane.cases
    )


def deflection_limit(pane: SizedPane) -> float | None:
    """The deflection limit of the case, or that of a code if it is stricter."""
    trials = (trial for choice in pane.choices.values() for trial in choice.trials)
    return min(
        filter(None, (pane.deflection_limit, *(trial.deflection_limit for trial in trials))), default=None
    )


def governed_by(choice: Choice) -> str:
    """The criteria that rule out the next thinner glass."""
    return " and ".join(choice.rejected.fails) if choice.rejected else "thinnest available"


def _cell(name: str, value: float | None, kind: str) -> dict[str, object]:
    return {with_unit(name, kind): in_shown_unit(value, kind)}


def _pane_cells(pane: SizedPane) -> dict[str, object]:
    case = pane.case
    load, duration = single_pressure(case) if case else (None, None)
    return {
        "Row": pane.row,
        "Name": pane.name,
        **_cell("Width", case.pane.width if case else None, "length"),
        **_cell("Height", case.pane.height if case else None, "length"),
        **_cell("Load", load, "pressure"),
        **_cell("Duration", duration, "time"),
        "Edges": describe_edges(held_edges(case)) if case and is_plain_rectangle(case) else None,
    }


def _status_and_notes(pane: SizedPane, choice: Choice | None) -> tuple[str, str]:
    if choice is None:
        return "error", pane.error or ""
    shown = choice.chosen or choice.rejected
    notes = [pane.error, choice.not_sized, *((shown.message, *shown.warnings) if shown else ())]
    status = "not sized" if choice.not_sized else "ok" if choice.chosen else "none passes"
    return status, " ".join(filter(None, notes))


def _row(pane: SizedPane, choice: Choice | None) -> dict[str, object]:
    chosen, given = (choice.chosen, choice.given) if choice else (None, None)
    probability = chosen.probability if chosen else None
    status, notes = _status_and_notes(pane, choice)
    return _pane_cells(pane) | {
        "Glass": choice.glass if choice else None,
        "Status": status,
        "Nominal thickness": chosen.name if chosen else None,
        **_cell("Minimum thickness", chosen.thickness if chosen else None, "length"),
        "Governed by": governed_by(choice) if choice and choice.trials else None,
        "Probability": None if probability is None else float(f"{probability:.4g}"),
        **_cell("Deflection", chosen.deflection if chosen else None, "length"),
        **_cell("Deflection limit", deflection_limit(pane), "length"),
        **_cell("Edge stress", chosen.edge_stress if chosen else None, "stress"),
        **_cell("Allowable edge stress", chosen.allowable_edge_stress if chosen else None, "stress"),
        "Notes": notes,
        "Layup": chosen.layup if chosen else None,
        "Mass (kg/m²)": round(chosen.build_up.mass_per_area, 2) if chosen else None,
        "Utilisation": round(chosen.verdict.utilisation or 0.0, 3) if chosen else None,
        "Lightest": "yes" if chosen and chosen is pane.lightest else None,
        "All loads": all_loads(pane) or None,
        "Given layup": given.layup if given else None,
        "Given layup passes": given and ("yes" if given.passes else f"NO: {' and '.join(given.fails)}"),
    }


def size_csv(result: SizeResult) -> Sheet:
    """The header, and a row for each pane and type of glass."""
    rows = []
    for pane in result.panes:
        rows += [_row(pane, choice) for choice in pane.choices.values()] or [_row(pane, None)]
    return list(rows[0]), [list(row.values()) for row in rows]


def size_sheets(result: SizeResult) -> dict[str, Sheet]:
    """The sheets of a workbook, by their titles."""
    notices = [[notice.severity, notice.code, notice.text] for notice in result.notices]
    return {"Panes": size_csv(result), "Notices": (["Severity", "Code", "Text"], notices)}
