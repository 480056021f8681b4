"""The reactions of a check, as JSON and as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dolfinx_glass.analysis.outputs.reactions import Range, ReactionExtremes
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.render.document import Notes, Section, Table
from dolfinx_glass.units import show, show_number, shown_unit

_ROUNDING = 1e-3
"""The share of the largest reaction of its kind below which one is shown as zero."""


def reactions_json(result: CheckResult) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "force_N": list(result.reactions[name]),
            "min_force_N": [low for low, _ in one.force],
            "max_force_N": [high for _, high in one.force],
            "min_moment_N_m": [low for low, _ in one.moment],
            "max_moment_N_m": [high for _, high in one.moment],
            "centre_m": list(one.centre),
            "force_per_length_N_per_m": one.force_per_length,
            "moment_per_length_N_m_per_m": one.moment_per_length,
            "end_force_N": one.end_force,
            "averaged_over_m": one.averaged_over,
        }
        for name, one in result.reaction_extremes.items()
    ]


def reaction_sections(result: CheckResult) -> list[Section]:
    extremes, size = result.reaction_extremes, float(result.solution.solver.model.mesh.size)
    return [*reaction_tables(extremes, size), Notes("", [reaction_note(extremes)])]


def reaction_note(extremes: Mapping[str, ReactionExtremes]) -> str:
    note = "Ranges are over all stages, and z points to the front. Moments are about the support's centre."
    if lengths := [one.averaged_over for one in extremes.values() if one.averaged_over]:
        note += f" Values per length are along the normal, and are means over up to {show(max(lengths), 'length', 3)}."
    return note


def reaction_tables(extremes: Mapping[str, ReactionExtremes], size: float, under: str = "") -> list[Section]:
    """`size` is that of the pane, and `under` ends the titles."""
    force = max((float(abs(np.array(one.force)).max()) for one in extremes.values()), default=0.0)
    totals: dict[tuple[str, str, float], list[Range | None]] = {}
    for axis, name in enumerate("xyz"):
        totals[f"Along {name}", "force", force] = [one.force[axis] for one in extremes.values()]
    for axis, name in enumerate("xyz"):
        totals[f"About {name}", "moment", force * size] = [one.moment[axis] for one in extremes.values()]
    along_lines = {
        ("Force per length", "force per length", force / size): [
            one.force_per_length for one in extremes.values()
        ],
        ("Moment per length", "moment per length", force): [
            one.moment_per_length for one in extremes.values()
        ],
        ("Force at an end", "force", force): [one.end_force for one in extremes.values()],
    }
    return [
        _table(f"Reactions on the pane{under}", list(extremes), totals),
        _table(f"Reactions along lines{under}", list(extremes), along_lines),
    ]


def _table(title: str, names: list[str], columns: dict[tuple[str, str, float], list[Range | None]]) -> Table:
    """Columns by label, kind of quantity and scale. Those of nothing but rounding are left out."""
    header, shown = ["Support"], []
    for (label, kind, scale), ranges in columns.items():
        unit, factor = shown_unit(kind)
        cells = [_cell(one, _ROUNDING * scale, factor) for one in ranges]
        if set(cells) - {"0", ""} or label == "Along z":
            header.append(f"{label} ({unit})")
            shown.append(cells)
    return Table(title, header, [row for row in zip(names, *shown, strict=True) if any(row[1:])])


def _cell(values: Range | None, least: float, factor: float) -> str:
    numbers = (show_number(value / factor if abs(value) > least else 0.0, 3) for value in values or ())
    return " to ".join(dict.fromkeys(numbers))
