"""The result of `post` or `assess` as JSON and as a document."""

from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import argument
from dolfinx_glass.report.render.document import Document, Facts, Figure, Section, Table
from dolfinx_glass.report.sections.assessment import (
    METHOD_SOURCES,
    assessment_json,
    headline,
    probability_fact,
    requirement_sections,
    requirements_table,
    resistance_facts,
    resistance_json,
    risk_table,
    stress_facts,
    tone,
)
from dolfinx_glass.report.sections.band import Band
from dolfinx_glass.report.sections.calculation import draw_probability, method_section
from dolfinx_glass.report.sections.uncertainty import load_digits, probability_facts, sensitivity_sections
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
        how = (
            f"{argument('linear')} and {argument('levels')}"
            if reading
            else f"{argument('linear')} and Response"
        )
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
    first_page: list[Section] = []
    sections = [facts, requirements_table(result), *details]
    if full:
        from dolfinx_glass.report.sections.maps import governing_map, map_sections

        highest, all_requirements = requirement_sections(result)
        first_page = [
            facts,
            *highest,
            *governing_map(result.history, result.strength, result.verdict.governing),
        ]
        sections = [
            *map_sections(result.history, result.strength),
            *_curves(result),
            *all_requirements,
            *details,
            method_section(result, [result.strength.surface]),
        ]
    return Document(
        f"Stresses of {result.reading.path.name}" if result.reading else "Stresses of a model",
        headline(result.verdict),
        result.notices,
        sections,
        tone(result.verdict),
        (*METHOD_SOURCES, *result.sources),
        first_page=first_page,
        inputs=[_sizes(result)] if full else [],
    )


def _sizes(result: PostResult) -> Table:
    """So that the checker can hold what was found against the drawing."""
    rows = [
        [r.name, "face", show(r.size, "area")]
        if r.kind == "surface"
        else [r.name, f"{'supported ' * result.stress[r.name].supported}{r.kind}", show(r.size, "length")]
        for r in result.regions
    ]
    return Table(
        "What was found, with its mirror images", ["Place", "Kind", "Area, or length of both arrises"], rows
    )


def _curves(result: PostResult) -> list[Section]:
    history, curve = result.history, result.curve
    if result.given == "history":
        peaks = np.array([field.peak().stress for field in history.fields])
        return [Figure("Stress against time", partial(_draw_history, history.times, peaks), size=(7, 3))]
    if curve is None:
        return []
    response = curve.response
    top = max(result.resistance.load_factor or 0.0, response.levels[-1]) * (1.2 if response.is_linear else 1)
    factors = np.linspace(0, top, _POINTS_ON_CURVE + 1)[1:]
    risks = np.array([curve.risk_at(factor) for factor in factors])
    band = Band.of(curve.extended(), top)
    draw = partial(draw_probability, result, result.resistance, factors, risks, band)
    return [Figure("Probability against load", draw, f"Of what is counted.{band.caption}", (7, 3.2))]


def _draw_history(times: Floats, peaks: Floats, figure: Any) -> None:
    axes, (unit, size) = figure.subplots(), shown_unit("stress")
    axes.plot(times, peaks / size, ".-", color="#0b5cad")
    axes.set(xlabel="time (s)", ylabel=f"largest principal stress ({unit})")
    axes.grid()
