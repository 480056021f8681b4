"""The result of `fragility` as JSON, as rows of a table, and as a document."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from dolfinx_glass.arrays import Floats
from dolfinx_glass.model.wind import Wind
from dolfinx_glass.report.render.document import (
    Document,
    DocumentTable,
    Facts,
    Figure,
    Math,
    Method,
    Notes,
    Section,
    Sheet,
    notices_json,
    retitled,
)
from dolfinx_glass.report.render.mathematics import as_latex
from dolfinx_glass.report.render.plots import GREY, literal
from dolfinx_glass.report.sections.assessment import METHOD_SOURCES, caveats
from dolfinx_glass.report.wording import show_error
from dolfinx_glass.studies.reliability.fragility import FragilityCurve
from dolfinx_glass.units import show, shown_unit
from dolfinx_glass.workflows.fragility import FragilityResult

_SOURCE = (
    "E. Gavanski, D. Konno and Y. Uematsu, Window glass design in light of weathering effect, Tohoku "
    "University: the limit state, and the default statistics of the load."
)
_METHOD = (
    "The pane's probability of breakage $F(p)$ under a pressure $p$ comes from the risk integral of the "
    "nonlinear stress, for the load's duration. The load is raised until what lies above it is below 0.5 % of "
    "each result.",
    r"Direct integration averages it over the density $f$ of the pressure, and gives the index $\beta$. "
    r"$$P = \int F(p) \, f(p) \, dp, \quad \beta = -\Phi^{-1}(P)$$",
    "Rackwitz–Fiessler finds the design point of $z = R - p$, where the strength $R$ has the distribution $F$ "
    r"itself, and gives $P = \Phi(-\beta)$. It is a first-order approximation, shown for comparison.",
)
_DRAWN_SPEEDS = 60
_LEAST_DRAWN = 1e-30
"""Stands for a probability of zero on a logarithmic axis."""


def fragility_json(result: FragilityResult) -> dict[str, Any]:
    wind = result.wind
    return {
        "speed_m_per_s": result.speeds,
        "mean_pressure_Pa": result.mean_pressures,
        "target": {"index": result.target_index, "probability": result.target_probability},
        "curves": [
            {
                "name": curve.name,
                "direct": {
                    "probability": curve.probabilities,
                    "index": curve.indices,
                    "target_speed_m_per_s": curve.target_speed,
                    "probability_interval": curve.probability_intervals,
                    "predictive_probability": curve.predictive_probabilities,
                    "target_speed_interval_m_per_s": curve.target_speed_interval,
                    "predictive_target_speed_m_per_s": curve.predictive_target_speed,
                },
                "rackwitz_fiessler": {
                    "probability": curve.rf_probabilities,
                    "index": curve.rf_indices,
                    "target_speed_m_per_s": curve.rf_target_speed,
                },
                "discretisation": {"risk_error": curve.risk_error, "converged": curve.converged},
            }
            for curve in result.curves.values()
        ],
        "wind": {
            "model": wind.model,
            "glass_factor": wind.constants[0],
            "air_density_kg_per_m3": wind.constants[1],
            **{
                key: {"nominal": f.nominal, "bias": f.bias, "cov": f.cov, "distribution": f.distribution}
                for key, f in wind.factors.items()
            },
        },
        **notices_json(result.notices),
    }


def fragility_csv(result: FragilityResult) -> Sheet:
    """A row for each condition and speed. What is not finite is left empty."""
    header = [
        "condition",
        "speed_m_per_s",
        "mean_pressure_Pa",
        "probability",
        "index",
        "rf_probability",
        "rf_index",
    ]
    if has_band := any(curve.probability_intervals is not None for curve in result.curves.values()):
        header += ["probability_low", "probability_high", "predictive_probability"]
    rows: list[list[object]] = []
    for curve in result.curves.values():
        columns = [result.speeds, result.mean_pressures, curve.probabilities, curve.indices]
        columns += [curve.rf_probabilities, curve.rf_indices, *(_band(curve) if has_band else [])]
        for numbers in np.transpose(columns).tolist():
            rows.append([curve.name, *(number if math.isfinite(number) else "" for number in numbers)])
    return header, rows


def _band(curve: FragilityCurve) -> list[Floats]:
    """The ends of the interval and the predictive probability; NaN where there are none."""
    if curve.probability_intervals is None or curve.predictive_probabilities is None:
        return [np.full(len(curve.probabilities), np.nan)] * 3
    return [*curve.probability_intervals.T, curve.predictive_probabilities]


def _speed(speed: float | None) -> str:
    return "none found" if speed is None else show(speed, "speed", 3)


def _verdict(result: FragilityResult) -> str:
    curves = list(result.curves.values())
    speeds = "; ".join(
        _speed(curve.target_speed) + (f" for {curve.name}" if len(curves) > 1 else "") for curve in curves
    )
    target = f"a reliability index of {result.target_index:g} (probability {result.target_probability:.3g})"
    doubts = caveats(curves[0].pane.assessment, is_converged=all(curve.converged for curve in curves))
    return f"Wind speed at {target}: {speeds}.{doubts}"


def _targets(result: FragilityResult) -> DocumentTable:
    header, rows = ["Glass", "Direct integration", "Rackwitz–Fiessler", "Mesh error of the risk"], []
    if has_intervals := any(curve.target_speed_interval for curve in result.curves.values()):
        header += ["95 % interval", "Predictive"]
    for curve in result.curves.values():
        error = show_error(curve.risk_error)
        if curve.risk_error is not None:
            error = f"{'under' if curve.converged else 'at least'} {error}"
        row = [curve.name, _speed(curve.target_speed), _speed(curve.rf_target_speed), error]
        if ends := curve.target_speed_interval:
            row += [" to ".join(map(_speed, ends)), _speed(curve.predictive_target_speed)]
        elif has_intervals:
            row += ["", ""]
        rows.append(row)
    return DocumentTable("Wind speed at the target", header, rows)


def _cells(probability: float, index: float, digits: int) -> list[str]:
    if math.isnan(probability):
        return ["none found", ""]
    if probability < 1e-12:
        return ["under 1e-12", "over 7"]
    if index > -3.2:
        return [f"{probability:.{digits}g}", f"{index:.{digits - 1}f}"]
    return ["over 0.999", "under -3.2"]


def _curve_table(result: FragilityResult, curve: FragilityCurve) -> DocumentTable:
    digits = 3 if curve.probability_intervals is None else 2
    rows = [
        [
            show(result.speeds[at], "speed"),
            show(result.mean_pressures[at], "pressure", 3),
            *_cells(curve.probabilities[at], curve.indices[at], digits),
            *_cells(curve.rf_probabilities[at], curve.rf_indices[at], digits),
        ]
        for at in range(len(result.speeds))
    ]
    header = ["Speed", "Pressure at the means", "Probability", "Index", "R–F probability", "R–F index"]
    if curve.probability_intervals is not None:
        header += ["95 % interval", "Predictive"]
        for row, low, high, mean in zip(rows, *_band(curve), strict=True):
            row += [f"{low:.2g} to {high:.2g}", f"{mean:.2g}"]
    return DocumentTable(f"Fragility of {curve.name}", header, rows)


def _load_sections(wind: Wind, *, full: bool) -> list[Section]:
    (glass_factor, density), symbols = wind.constants, wind.standard.SYMBOLS
    model = wind.standard.FORMULA.format(factor=glass_factor)
    name, _, formula = model.partition(": ")
    facts = [
        *([("Model", name), ("Pressure", Math(as_latex(formula)))] if full else [("Model", model)]),
        ("Speed", wind.standard.SPEED_NAME),
        ("Density of air ρ", show(density, "density")),
    ]
    rows = [
        [
            Math(rf"\text{{{key}, }} {as_latex(symbols[key])}") if full else f"{key}, {symbols[key]}",
            f"{factor.nominal:g}",
            f"{factor.bias:g}",
            *((f"{factor.cov:g}", factor.distribution) if factor.is_random else ("0", "fixed")),
        ]
        for key, factor in wind.factors.items()
    ]
    return [
        Facts("Wind load", facts),
        DocumentTable("", ["Factor", "Nominal", "Mean / nominal", "COV", "Law"], rows),
    ]


def fragility_figure(result: FragilityResult) -> Figure:
    caption = (
        "Lines are by direct integration, and circles by Rackwitz–Fiessler. The dashed line is the target."
    )
    if any(curve.target_speed_interval for curve in result.curves.values()):
        caption += (
            " Bands are the 95 % intervals from the flaws, and dotted lines the predictive probability."
        )
    return Figure("Fragility curves", partial(_draw, result), caption, (7.0, 3.9))


def _draw(result: FragilityResult, figure: Any) -> None:
    left, right = figure.subplots(1, 2, sharex=True)
    (unit, size), listed = shown_unit("speed"), result.speeds
    targets = [curve.target_speed for curve in result.curves.values() if curve.target_speed]
    lines = []
    for number, curve in enumerate(result.curves.values()):
        # Each curve was solved only as far as its own speeds need.
        top = max(listed[-1], curve.target_speed or 0.0)
        speeds = np.linspace(0.8 * min([listed[0], *targets]), top, _DRAWN_SPEEDS)
        direct = np.array([curve.pane.reliability.direct(speed) for speed in speeds])
        line = {"color": f"C{number % 10}", "linestyle": "-" if number < 10 else "-."}
        circles = {"color": line["color"], "fillstyle": "none", "markersize": 4.5}
        lines += left.semilogy(speeds / size, np.maximum(direct, _LEAST_DRAWN), **line)
        left.plot(listed / size, np.maximum(curve.rf_probabilities, _LEAST_DRAWN), "o", **circles)
        if curve.target_speed_interval:
            low, high, mean = np.clip(_band(curve), _LEAST_DRAWN, 1 - 1e-9)
            for axes, shown in ((left, np.asarray), (right, lambda p: -ndtri(p))):
                axes.fill_between(listed / size, shown(low), shown(high), color=line["color"], alpha=0.15)
                axes.plot(listed / size, shown(mean), color=line["color"], linestyle=":")
        right.plot(speeds / size, -ndtri(direct), **line)
        right.plot(listed / size, curve.rf_indices, "o", **circles)
    dashed = {"color": GREY, "linestyle": "--", "linewidth": 0.9}
    left.axhline(result.target_probability, **dashed)
    lines += [right.plot([], [], "ko", fillstyle="none", markersize=4.5)[0]]
    lines += [right.axhline(result.target_index, **dashed)]
    floor = min(1e-6, result.target_probability / 100)
    left.set(xlabel=f"wind speed ({unit})", ylabel="probability of breakage", ylim=(floor, 1.5))
    right.set(xlabel=f"wind speed ({unit})", ylabel="reliability index β", ylim=(-2.5, -ndtri(floor) + 0.5))
    left.grid()
    right.grid()
    labels = [*(literal(name[:32]) for name in result.curves), "Rackwitz–Fiessler", "target"]
    figure.legend(lines, labels, loc="outside lower center", ncols=3)


def _maps(curve: FragilityCurve) -> list[Section]:
    from dolfinx_glass.report.sections.maps import map_sections

    pane = curve.pane
    at = f"{curve.name}, at {show(pane.pressure, 'pressure', 3)}"
    note = f"The maps are for {at}: the median of the pressures that break it at the target speed."
    return [*retitled(map_sections(pane.history, pane.case.strength), f": {at}"), Notes("", [note])]


def fragility_document(result: FragilityResult, title: str | None = None, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report, which is collective."""
    title = title or result.case.title or "Fragility under wind"
    tables = [_curve_table(result, curve) for curve in result.curves.values()]
    load = _load_sections(result.wind, full=full)
    sections: list[Section] = [_targets(result), *tables, *load]
    inputs: list[Section] = []
    if full:
        from dolfinx_glass.report.sections.calculation import risk_method
        from dolfinx_glass.report.sections.drawings import case_drawing
        from dolfinx_glass.report.sections.inputs import input_sections

        surfaces = list(result.wind.conditions.values()) or [result.case.flaws.surface]
        first = next(iter(result.curves.values()))
        method = Method("Method", [*_METHOD, *risk_method(first.pane.assessment, surfaces)])
        given = input_sections(result.case, scaled_load="from the wind")
        inputs = [*given, case_drawing(first.pane.case), *load]
        sections = [sections[0], fragility_figure(result), *tables, *_maps(first), method]
    sources = (_SOURCE, *METHOD_SOURCES, *result.sources)
    return Document(
        title, _verdict(result), result.notices, sections, sources=sources, case=result.case, inputs=inputs
    )
