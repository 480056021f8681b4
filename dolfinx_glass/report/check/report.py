"""The order of a check's calculation report."""

from collections.abc import Sequence
from dataclasses import replace

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.render.document import Document, Facts, Section
from dolfinx_glass.report.sections.assessment import requirement_sections
from dolfinx_glass.report.sections.calculation import (
    convergence_sections,
    method_section,
    probability_section,
)
from dolfinx_glass.report.sections.deflection_map import deflection_maps
from dolfinx_glass.report.sections.drawings import overview_figures, solved_drawing
from dolfinx_glass.report.sections.inputs import input_sections, with_loads
from dolfinx_glass.report.sections.maps import governing_map, map_sections
from dolfinx_glass.report.sections.reactions import reaction_sections


def as_report(summary: Document, result: CheckResult, facts: Facts, details: Sequence[Section]) -> Document:
    """The report of a static check, which goes with its summary. Collective."""
    sections = [
        probability_section(result, result.solution),
        *details,
        *reaction_sections(result),
        method_section(result, [ply.flaws.surface for ply in result.case.glazing.intact]),
        *convergence_sections(result.solution),
    ]
    return with_pictures(replace(summary, sections=sections), result, facts)


def with_pictures(report: Document, result: CheckResult, facts: Facts) -> Document:
    """With the first page, the maps before its sections, and the input. Collective."""
    solution, case, governing = result.solution, result.case, result.verdict.governing
    shown = result.without_loads.get(governing.absent, result) if governing else result
    if governing and governing.criterion in ("deflection", "gap"):
        beside = deflection_maps(shown.solution.solver)[1]
    else:
        beside = governing_map(shown.history, case.strength, governing)
    if governing and shown is not result:
        beside = [replace(one, caption=f"Without {' and '.join(governing.absent)}.") for one in beside]
    highest, all_requirements = requirement_sections(result)
    sections = [
        *deflection_maps(solution.solver)[0],
        *map_sections(result.history, case.strength),
        *(
            replace(section, title=f"{section.title}, without {' and '.join(absent)}")
            for absent, other in result.without_loads.items()
            for section in map_sections(other.history, case.strength)
        ),
        *all_requirements,
        *report.sections,
    ]
    given = result.given_case
    if result.combination:
        scenario = next(one.scenario for one in result.combinations if one.name == result.combination)
        placed = given.model_copy(update={"loads": tuple(scenario.placed_loads)})
        overview, drawings = overview_figures(placed, beside)
    else:
        overview, drawings = overview_figures(case, beside, solution)[0], [solved_drawing(solution)]
    first_page = [with_loads(facts, given), *highest, *overview]
    inputs = [*input_sections(given), *drawings]
    return replace(report, first_page=first_page, sections=sections, inputs=inputs)
