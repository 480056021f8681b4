"""The report of `verify`: its order, maps and reactions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.outputs.reactions import reaction_extremes
from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.analysis.scenarios.outcome import Outcome, worst_first
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.errors import GlassError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.report.render.document import (
    FIRST_PAGE_ROWS,
    Document,
    DocumentTable,
    Facts,
    Figure,
    Notes,
    Section,
    retitled,
)
from dolfinx_glass.report.sections.assessment import title_of_highest
from dolfinx_glass.report.sections.calculation import combination_curve
from dolfinx_glass.report.sections.deflection_map import deflection_maps
from dolfinx_glass.report.sections.drawings import with_overview
from dolfinx_glass.report.sections.maps import governing_map, map_sections
from dolfinx_glass.report.sections.reactions import reaction_note, reaction_tables
from dolfinx_glass.report.verify.code_checks import (
    all_checks,
    checks_table,
    governing_checks,
    show_figures,
    worked_checks,
)

_SOLVED_AGAIN = "A map may be solved anew, so a peak can differ from its check by the error of the mesh."


def as_report(summary: Document, result: VerifyResult, facts: Facts, combinations: DocumentTable) -> Document:
    """The report that goes with a summary. Rank-local."""
    governing, (maps, beside) = governing_checks(result.checks), _maps(result)
    numbered = [[f"C{number}", *row] for number, row in enumerate(combinations.rows, start=1)]
    sections = [
        *maps,
        *_reactions(result),
        *worked_checks(governing, result),
        replace(combinations, header=["", *combinations.header], rows=numbered),
        *all_checks(result),
    ]
    figures = [f"{source}: {listed}" for source, listed in show_figures(result).items()]
    report = replace(
        summary, sections=sections, inputs=[Notes("Figures of the code, by their source", figures)]
    )
    title = title_of_highest("Governing checks", FIRST_PAGE_ROWS, len(governing))
    highest = checks_table(title, governing[:FIRST_PAGE_ROWS]).without("Probability")
    facts = Facts("", [row for row in facts.rows if row[0] != "Glass"])  # The section shows it.
    return with_overview(report, result.case, facts, [highest], beside, worst_first(result.combinations)[0])


@releasing()
def _maps(result: VerifyResult) -> tuple[list[Section], list[Figure]]:
    """The maps of the worst combination of each limit state, and the small map that governs. Rank-local."""
    sections: list[Section] = []
    beside: list[Figure] = []
    curve: list[Section] = []
    ranked = worst_first(outcome for outcome in result.combinations if outcome.assessment)
    for state in ("service", "ultimate"):
        if not (of_state := [outcome for outcome in ranked if outcome.limit_state == state]):
            continue
        worst = of_state[0]
        if state == "service":
            worst = max(of_state, key=lambda outcome: outcome.max_deflection or 0.0)
        try:
            solver = result.solver_of(worst)
        except GlassError as error:
            sections.append(Notes(f"No map of {worst.name}", [str(error)]))
            continue
        if state == "service":
            maps, small = deflection_maps(solver)
        else:
            history, strength = solver.history(), result.case.strength
            maps = map_sections(history, strength)
            small = governing_map(history, strength, worst.verdict.governing)
            curve = _curve(solver, worst)
        sections += retitled(maps, f" in {worst.name}")
        if state == ranked[0].limit_state:
            beside = [replace(figure, caption=f"In {worst.name}.") for figure in small]
    if sections:
        sections.append(Notes("", [_SOLVED_AGAIN]))
    return [*sections, *curve], beside


def _curve(solver: StaticSolver, combination: Outcome) -> list[Section]:
    try:
        return [*combination_curve(solver, combination)]
    except GlassError as error:
        return [Notes(f"No curve of probability against load in {combination.name}", [str(error)])]


def _reactions(result: VerifyResult) -> list[Section]:
    """The extremes over the combinations of each limit state. Rank-local."""
    layout, tables = lay_out(result.case), list[Section]()
    for state in ("ultimate", "service"):
        outcomes = [outcome for outcome in result.combinations if outcome.limit_state == state]
        if states := [stage for outcome in outcomes for stage in outcome.reactions]:
            size, extremes = float(np.ptp(layout.bounds, axis=0).max()), reaction_extremes(layout, states)
            tables += reaction_tables(extremes, size, f", over the {state} combinations")
    if not tables:
        return []
    return [*tables, Notes("", [reaction_note(extremes), *_caveats(result.combinations)])]


def _caveats(outcomes: Sequence[Outcome]) -> Iterator[str]:
    if any(outcome.error for outcome in outcomes):
        yield "Combinations that have no answer are NOT INCLUDED."
    if not all(outcome.is_refined for outcome in outcomes):
        yield "The reactions of combinations that do not govern are from the coarse mesh."
    if any(outcome.positions for outcome in outcomes):
        yield "A roaming load stands where it is worst for the glass, which may not be worst for a support."
