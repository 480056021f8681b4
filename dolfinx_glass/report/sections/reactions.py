"""The reactions of a check, as JSON and as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dolfinx_glass.analysis.outputs.reactions import Range, ReactionExtremes
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.render.document import DocumentTable, Notes, Section
from dolfinx_glass.report.wording import show_range
from dolfinx_glass.units import show, show_number, shown_unit

_ROUNDING = 1e-3
"""The share of the largest reaction of its kind below which one is shown as zero."""


def reactions_json(result: CheckResult) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "force_N": list(result.reactions[name]),
            "min_force_N": [low for low, _ in support.force],
            "max_force_N": [high for _, high in support.force],
            "min_moment_N_m": [low for low, _ in support.moment],
            "max_moment_N_m": [high for _, high in support.moment],
            "centre_m": list(support.centre),
            "force_per_length_N_per_m": support.force_per_length,
            "moment_per_length_N_m_per_m": support.moment_per_length,
            "end_force_N": support.end_force,
            "averaged_over_m": support.averaged_over,
        }
        for name, support in result.reaction_extremes.items()
    ]


def reaction_sections(result: CheckResult) -> list[Section]:
    extremes, size = result.reaction_extremes, float(result.solution.solver.model.mesh.size)
    return [*reaction_tables(extremes, size), Notes("", [reaction_note(extremes)])]


def reaction_note(extremes: Mapping[str, ReactionExtremes]) -> str:
    note = "Ranges are over all stages, and z points to the front. Moments are about the support's centre."
    if lengths := [support.averaged_over for support in extremes.values() if support.averaged_over]:
        note += f" Values per length are along the normal, and are means over up to {show(max(lengths), 'length', 3)}."
    return note


def reaction_tables(extremes: Mapping[str, ReactionExtremes], size: float, under: str = "") -> list[Section]:
    """The totals and the values along lines. `size` is that of the pane, and `under` ends the titles."""
    supports = list(extremes.values())
    force = max((float(abs(np.array(support.force)).max()) for support in supports), default=0.0)
    totals: dict[tuple[str, str, float], list[Range | None]] = {}
    for axis, name in enumerate("xyz"):
        totals[f"Along {name}", "force", force] = [support.force[axis] for support in supports]
    for axis, name in enumerate("xyz"):
        totals[f"About {name}", "moment", force * size] = [support.moment[axis] for support in supports]
    along_lines = {
        ("Force per length", "force per length", force / size): [line.force_per_length for line in supports],
        ("Moment per length", "moment per length", force): [line.moment_per_length for line in supports],
        ("Force at an end", "force", force): [line.end_force for line in supports],
    }
    return [
        _table(f"Reactions on the pane{under}", list(extremes), totals),
        _table(f"Reactions along lines{under}", list(extremes), along_lines),
    ]


def _table(
    title: str, names: list[str], columns: dict[tuple[str, str, float], list[Range | None]]
) -> DocumentTable:
    """A table of columns given by label, kind of quantity and scale. Columns of mere rounding are left out."""
    header, shown = ["Support"], []
    for (label, kind, scale), ranges in columns.items():
        unit, factor = shown_unit(kind)
        cells = [_cell(ends, _ROUNDING * scale, factor) for ends in ranges]
        if set(cells) - {"0", ""} or label == "Along z":
            header.append(f"{label} ({unit})")
            shown.append(cells)
    return DocumentTable(title, header, [row for row in zip(names, *shown, strict=True) if any(row[1:])])


def _cell(values: Range | None, least: float, factor: float) -> str:
    numbers = (show_number(value / factor if abs(value) > least else 0.0, 3) for value in values or ())
    return show_range(numbers)
