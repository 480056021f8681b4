"""The result of `chart` as JSON, as CSV and as a document."""

from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import argument
from dolfinx_glass.report.chart.plot import chart_figure, chart_subject
from dolfinx_glass.report.render.document import Document, Method, Notes, Section, Table, notices_json
from dolfinx_glass.report.sections.assessment import METHOD_SOURCES
from dolfinx_glass.report.size.tables import in_shown_unit
from dolfinx_glass.studies.chart.grid import TOLERANCE
from dolfinx_glass.units import show, show_number, shown_unit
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


def chart_csv(result: ChartResult) -> tuple[list[str], list[list[object]]]:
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
    return [*(f"{name} ({shown_unit(kind)[0]})" for name, _, kind in columns), "Marks"], rows


def _some(count: int, most: int) -> Ints:
    return np.unique(np.append(np.arange(0, count, -(-count // (most - 1))), count - 1))


def _table(title: str, result: ChartResult, values: Floats, most: int) -> Table:
    """Some of the sizes, with the tallest on top as in the picture."""
    (length, per_length), (pressure, per_pressure) = shown_unit("length"), shown_unit("pressure")
    marked = np.any(list(result.marks.values()), axis=0)
    columns = _some(len(result.widths), most)
    rows = [
        [
            show_number(result.heights[row] / per_length, 5),
            *(show_number(values[row, at] / per_pressure, 3) + "*" * int(marked[row, at]) for at in columns),
        ]
        for row in _some(len(result.heights), most)[::-1]
    ]
    header = [f"H \\ W ({length})", *(show_number(width / per_length, 5) for width in result.widths[columns])]
    return Table(f"{title} ({pressure})", header, rows)


def _headline(result: ChartResult) -> str:
    """The lower of the two loads, as in `check`."""
    loads, limit = result.resistance, f"at probability {result.probability:g}"
    if result.edge_stress_load is not None:
        loads = np.fmin(loads, result.edge_stress_load)
        limit += " or at the allowable edge stress, whichever is lower"
    low, high = (show(value, "pressure", 3) for value in (loads.min(), loads.max()))
    amount = f"from {low} to {high} over {loads.size} sizes" if loads.size > 1 else low
    return f"Load resistance {amount}, for {show(result.duration, 'time')} {limit}."


def chart_document(result: ChartResult, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report."""
    most = 10 if full else 9
    sections: list[Section] = [chart_figure(result)] if full else []
    title = "Load resistance" if result.edge_stress_load is None else "Load resistance by breakage alone"
    sections.append(_table(title, result, result.resistance, most))
    if result.edge_stress_load is not None:
        sections.append(_table("Load at the allowable edge stress", result, result.edge_stress_load, most))
    notes = ["* is approximate: see the warnings."] * any(mask.any() for mask in result.marks.values())
    notes += [f"{argument('csv')} writes every size, and {argument('plot')} the picture."] * (not full)
    sections.append(Notes("", notes))
    if full:
        ratios = ", ".join(f"{ratio:.3g}" for ratio in result.aspect_ratios)
        method = [
            "The load resistance is the pressure at which the probability of breakage reaches the design value, as "
            "in a check. It holds no partial factors.",
            f"One pane was solved for each of these ratios of width to height: {ratios}.",
            "A pane $k$ times as large has $k^{-2}$ times the stress under $k^{-4}$ times the pressure, which gives "
            "all sizes of that ratio.",
            "Some of the ratios were also solved on finer meshes until they converged, and at their stocky sizes for "
            "the effect of shear. Both corrections are carried over to the ratios between them.",
            f"Other ratios are interpolated. Ratios were added until the estimated error was under {TOLERANCE:.1%}.",
        ]
        if not result.case.glazing.is_one_sheet:
            method[1:4] = [
                "Laminates and units of different sizes are not similar, so for each of these ratios of width to "
                f"height, a row of sizes was solved, and those between them are interpolated: {ratios}.",
                "Some of the ratios were also solved on finer meshes until they converged. That correction is carried "
                "over to the ratios between them.",
            ]
        sections.append(Method("Method", method))
    sources = (*METHOD_SOURCES, *result.sources)
    title = f"Chart of {chart_subject(result)}"
    return Document(
        title,
        _headline(result),
        result.notices,
        sections,
        "neutral",
        sources,
        result.case,
    )
