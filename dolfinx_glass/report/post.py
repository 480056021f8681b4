"""The result of `post` or `assess` as JSON and as a document."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.errors import argument
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Figure, Section
from dolfinx_glass.report.render.plots import draw_curve
from dolfinx_glass.report.sections.assessment import (
    METHOD_SOURCES,
    assessment_json,
    probability_fact,
    requirement_sections,
    requirements_table,
    resistance_facts,
    resistance_json,
    risk_table,
    stress_facts,
    verdict_document,
)
from dolfinx_glass.report.sections.band import RiskBand
from dolfinx_glass.report.sections.calculation import draw_probability, method_section
from dolfinx_glass.report.sections.uncertainty import load_digits, probability_facts, sensitivity_sections
from dolfinx_glass.report.wording import with_unit
from dolfinx_glass.studies.given_stress.assessment import PostResult
from dolfinx_glass.units import show, shown_unit

_POINTS_ON_CURVE = 30


def post_json(result: PostResult) -> dict[str, Any]:
    reading = result.reading
    return assessment_json(result) | {
        "resistance": resistance_json(result.resistance),
        "duration_s": result.duration,
        "source": reading and {"format": reading.format, "step": reading.step, "times": list(reading.times)},
    }


def _facts(result: PostResult) -> Facts:
    reading = result.reading
    unknown = "none found"
    if result.given != "response":
        how = f"{argument('linear')} and {argument('levels') if reading else 'Response'}"
        unknown = "not given for a history" if result.given == "history" else f"not known; see {how}"
    (label, resistance), *others = resistance_facts(
        result.resistance, unknown, load_digits(result, result.resistance)
    )
    if reading and reading.infers_levels and result.resistance.load_factor is not None:
        resistance += ", if the loads grow as the step's time"
    area = max((region.size for region in result.regions if region.kind == "surface"), default=0.0)
    unit, size = ("m²", 1.0) if shown_unit("length")[0] == "mm" else ("ft²", 0.3048**2)
    rows = [
        probability_fact(result),
        *probability_facts(result),
        (label, resistance),
        *others,
        *stress_facts(result),
        ("Load duration", show(result.duration, "time")),
        ("Area of a face", f"{area / size:.4g} {unit}"),
    ]
    if reading:
        read = f"{reading.path.name} ({reading.format})"
        if reading.step and (time := reading.times[reading.step - 1]) is not None:
            read += f", step {reading.step} of {len(reading.times)}, at time {time:g}"
        rows.append(("Read from", read))
    return Facts("", rows)


def post_document(result: PostResult, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report, which is collective."""
    facts = _facts(result)
    details = [*sensitivity_sections(result, result.resistance), risk_table(result, whole=full)]
    title = f"Stresses of {result.reading.path.name}" if result.reading else "Stresses of a model"
    sections = [facts, requirements_table(result), *details]
    summary = verdict_document(title, result.verdict, sections, sources=(*METHOD_SOURCES, *result.sources))
    if not full:
        return summary
    from dolfinx_glass.report.sections.maps import governing_map, map_sections

    history, strength = result.history, result.strength
    highest, all_requirements = requirement_sections(result)
    first_page = [facts, *highest, *governing_map(history, strength, result.verdict.governing)]
    method = method_section(result, [strength.surface])
    sections = [*map_sections(history, strength), *_curves(result), *all_requirements, *details, method]
    return replace(summary, first_page=first_page, sections=sections, inputs=[_sizes(result)])


def _sizes(result: PostResult) -> DocumentTable:
    """The size of each face, edge and hole, which the checker can hold against the drawing."""
    rows = []
    for region in result.regions:
        if region.kind == "surface":
            rows.append([region.name, "face", show(region.size, "area")])
        else:
            kind = f"supported {region.kind}" if result.stress[region.name].supported else region.kind
            rows.append([region.name, kind, show(region.size, "length")])
    header = ["Place", "Kind", "Area, or length of both arrises"]
    return DocumentTable("What was found, with its mirror images", header, rows)


def _curves(result: PostResult) -> list[Section]:
    history, curve = result.history, result.curve
    if result.given == "history":
        peaks = np.array([field.peak().stress for field in history.fields]) / shown_unit("stress")[1]
        label = with_unit("largest principal stress", "stress")
        draw = partial(draw_curve, history.times, peaks, line=".-", xlabel="time (s)", ylabel=label)
        return [Figure("Stress against time", draw, size=(7, 3))]
    if curve is None:
        return []
    response = curve.response
    top = max(result.resistance.load_factor or 0.0, response.levels[-1]) * (1.2 if response.is_linear else 1)
    factors = np.linspace(0, top, _POINTS_ON_CURVE + 1)[1:]
    risks = np.array([curve.risk_at(factor) for factor in factors])
    band = RiskBand.of(curve.extended(), top)
    draw = partial(draw_probability, result, result.resistance, factors, risks, band)
    return [Figure("Probability against load", draw, f"Of what is counted.{band.caption}", (7, 3.2))]
