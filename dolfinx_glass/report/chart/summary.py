"""The result of `chart` as JSON, as CSV and as a document."""

from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import argument
from dolfinx_glass.report.chart.plot import chart_figure, chart_subject
from dolfinx_glass.report.render.document import (
    Document,
    DocumentTable,
    Method,
    Notes,
    Section,
    Sheet,
    notices_json,
)
from dolfinx_glass.report.sections.assessment import METHOD_SOURCES
from dolfinx_glass.report.wording import bare_number, in_shown_unit, with_unit
from dolfinx_glass.studies.chart.grid import TOLERANCE
from dolfinx_glass.units import show
from dolfinx_glass.workflows.chart import ChartResult


def chart_json(result: ChartResult) -> dict[str, Any]:
    return {
        "thickness_m": result.thickness,
        "probability": result.probability,
        "duration_s": result.duration,
        "widths_m": result.widths,
        "heights_m": result.heights,
        "resistance_Pa": result.resistance,
        "edge_stress_load_Pa": result.edge_stress_load,
        "deflection_m": result.deflection,
        "marks": dict(result.marks),
        **notices_json(result.notices),
    }


def chart_csv(result: ChartResult) -> Sheet:
    """The header, and a row for each size."""
    widths, heights = np.meshgrid(result.widths, result.heights)
    columns = [("Width", widths, "length"), ("Height", heights, "length")]
    if result.edge_stress_load is None:
        columns.append(("Resistance", result.resistance, "pressure"))
    else:
        columns.append(("Resistance without free edges", result.resistance, "pressure"))
        columns.append(("Load at allowable edge stress", result.edge_stress_load, "pressure"))
    columns.append(("Deflection at resistance", result.deflection, "length"))
    rows: list[list[object]] = [
        [
            *(in_shown_unit(float(values[at]), kind) for _, values, kind in columns),
            " ".join(name for name, mask in result.marks.items() if mask[at]),
        ]
        for at in np.ndindex(widths.shape)
    ]
    return [*(with_unit(name, kind) for name, _, kind in columns), "Marks"], rows


def _spread_indices(count: int, most: int) -> Ints:
    return np.unique(np.append(np.arange(0, count, -(-count // (most - 1))), count - 1))


def _table(title: str, result: ChartResult, values: Floats, most: int) -> DocumentTable:
    """Some of the sizes, with the tallest on top as in the picture."""
    marks = np.where(np.any(list(result.marks.values()), axis=0), "*", "")
    columns = _spread_indices(len(result.widths), most)
    rows = [
        [
            bare_number(result.heights[row], "length", 5),
            *(bare_number(values[row, at], "pressure", 3) + marks[row, at] for at in columns),
        ]
        for row in _spread_indices(len(result.heights), most)[::-1]
    ]
    widths = (bare_number(width, "length", 5) for width in result.widths[columns])
    return DocumentTable(with_unit(title, "pressure"), [with_unit("H \\ W", "length"), *widths], rows)


def _headline(result: ChartResult) -> str:
    """The range of the resistance, which is the lower of the two loads, as in `check`."""
    loads, limit = result.resistance, f"at probability {result.probability:g}"
    if result.edge_stress_load is not None:
        loads = np.fmin(loads, result.edge_stress_load)
        limit += " or at the allowable edge stress, whichever is lower"
    low, high = (show(value, "pressure", 3) for value in (loads.min(), loads.max()))
    amount = f"from {low} to {high} over {loads.size} sizes" if loads.size > 1 else low
    return f"Load resistance {amount}, for {show(result.duration, 'time')} {limit}."


def _method(result: ChartResult) -> Method:
    ratios = ", ".join(f"{ratio:.3g}" for ratio in result.aspect_ratios)
    if result.case.glazing.is_one_sheet:
        solved = [
            f"One pane was solved for each of these ratios of width to height: {ratios}.",
            "A pane $k$ times as large has $k^{-2}$ times the stress under $k^{-4}$ times the pressure, which gives "
            "all sizes of that ratio.",
            "Some of the ratios were also solved on finer meshes until they converged, and at their stocky sizes for "
            "the effect of shear. Both corrections are carried over to the ratios between them.",
        ]
    else:
        solved = [
            "Laminates and units of different sizes are not similar, so for each of these ratios of width to "
            f"height, a row of sizes was solved, and those between them are interpolated: {ratios}.",
            "Some of the ratios were also solved on finer meshes until they converged. That correction is carried "
            "over to the ratios between them.",
        ]
    lines = [
        "The load resistance is the pressure at which the probability of breakage reaches the design value, as "
        "in a check. It holds no partial factors.",
        *solved,
        f"Other ratios are interpolated. Ratios were added until the estimated error was under {TOLERANCE:.1%}.",
    ]
    return Method("Method", lines)


def chart_document(result: ChartResult, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report."""
    most = 10 if full else 9
    sections: list[Section] = [chart_figure(result)] if full else []
    title = "Load resistance" if result.edge_stress_load is None else "Load resistance by breakage alone"
    sections.append(_table(title, result, result.resistance, most))
    if result.edge_stress_load is not None:
        sections.append(_table("Load at the allowable edge stress", result, result.edge_stress_load, most))
    notes = ["* is approximate: see the warnings."] if np.any(list(result.marks.values())) else []
    if full:
        sections += [Notes("", notes), _method(result)]
    else:
        files = f"{argument('csv')} writes every size, and {argument('plot')} the picture."
        sections.append(Notes("", [*notes, files]))
    title, sources = f"Chart of {chart_subject(result)}", (*METHOD_SOURCES, *result.sources)
    return Document(title, _headline(result), result.notices, sections, sources=sources, case=result.case)
