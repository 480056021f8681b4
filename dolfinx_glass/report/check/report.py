"""The order of a check's calculation report."""

from collections.abc import Sequence
from dataclasses import replace

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.check.transient import MOTION_METHOD, error_table, is_in_motion, motion_figure
from dolfinx_glass.report.render.document import Document, Facts, Figure, Section, retitled
from dolfinx_glass.report.sections.assessment import requirement_sections
from dolfinx_glass.report.sections.calculation import (
    convergence_sections,
    method_section,
    probability_section,
)
from dolfinx_glass.report.sections.combinations import governing_combination
from dolfinx_glass.report.sections.deflection_map import deflection_maps
from dolfinx_glass.report.sections.drawings import with_overview
from dolfinx_glass.report.sections.maps import governing_map, map_sections


def as_report(summary: Document, result: CheckResult, facts: Facts, details: Sequence[Section]) -> Document:
    """The report that goes with a summary. Collective."""
    case, (deflections, _) = result.case, deflection_maps(result.solution.solver)
    sections: list[Section] = [*deflections, *map_sections(result.history, case.strength)]
    for absent, other in result.without_loads.items():
        sections += retitled(map_sections(other.history, case.strength), f", without {' and '.join(absent)}")
    highest, all_requirements = requirement_sections(result)
    sections += all_requirements
    if is_in_motion(result):
        sections += [motion_figure(result), *details, MOTION_METHOD, error_table(result)]
    else:
        method = method_section(result, [ply.flaws.surface for ply in case.glazing.intact])
        sections += [probability_section(result), *details, method, *convergence_sections(result.solution)]
    report, shown = replace(summary, sections=sections), governing_combination(result) or result.solution
    return with_overview(report, result.given_case, facts, highest, _governing_map(result), shown)


def _governing_map(result: CheckResult) -> list[Figure]:
    """The small map for the first page, under the loads that govern. Collective."""
    governing = result.verdict.governing
    shown = result.without_loads.get(governing.absent, result) if governing else result
    if governing and governing.criterion in ("deflection", "gap"):
        maps = deflection_maps(shown.solution.solver)[1]
    else:
        maps = governing_map(shown.history, result.case.strength, governing)
    if governing and shown is not result:
        return [replace(figure, caption=f"Without {' and '.join(governing.absent)}.") for figure in maps]
    return maps
