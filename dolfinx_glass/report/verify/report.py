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
    Facts,
    Figure,
    Notes,
    Section,
    Table,
)
from dolfinx_glass.report.sections.calculation import combination_curve
from dolfinx_glass.report.sections.deflection_map import deflection_maps
from dolfinx_glass.report.sections.drawings import overview_figures
from dolfinx_glass.report.sections.inputs import input_sections, with_loads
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


def as_report(summary: Document, result: VerifyResult, facts: Facts, combinations: Table) -> Document:
    """The report that goes with a summary. Rank-local."""
    case, governing = result.case, governing_checks(result.checks)
    placed = case.model_copy(
        update={"loads": tuple(worst_first(result.combinations)[0].scenario.placed_loads)}
    )
    maps, beside = _maps(result)
    overview, larger_drawing = overview_figures(placed, beside)
    cut = f": the {FIRST_PAGE_ROWS} highest of {len(governing)}" * (len(governing) > FIRST_PAGE_ROWS)
    first_page = [
        with_loads(
            Facts("", [row for row in facts.rows if row[0] != "Glass"]), case
        ),  # The section shows it.
        checks_table(f"Governing checks{cut}", governing[:FIRST_PAGE_ROWS], with_probability=False),
        *overview,
    ]
    numbered = [[f"C{number}", *row] for number, row in enumerate(combinations.rows, start=1)]
    sections = [
        *maps,
        *_reactions(result),
        *worked_checks(governing, result),
        replace(combinations, header=["", *combinations.header], rows=numbered),
        *all_checks(result),
    ]
    figures = [f"{source}: {listed}" for source, listed in show_figures(result).items()]
    inputs = [
        *input_sections(case),
        *larger_drawing,
        Notes("Figures of the code, by their source", figures),
    ]
    return replace(summary, first_page=first_page, sections=sections, inputs=inputs)


@releasing()
def _maps(result: VerifyResult) -> tuple[list[Section], list[Figure]]:
    """Of the worst combination of each limit state, and the one map that governs. Rank-local."""
    sections: list[Section] = []
    beside: list[Figure] = []
    curve: list[Section] = []
    ranked = worst_first(one for one in result.combinations if one.assessment)
    for state in ("service", "ultimate"):
        if not (of_state := [one for one in ranked if one.limit_state == state]):
            continue
        worst = (
            max(of_state, key=lambda one: one.max_deflection or 0.0) if state == "service" else of_state[0]
        )
        try:
            solver = result.envelope.solver_of(worst.scenario)
        except GlassError as error:
            sections.append(Notes(f"No map of {worst.name}", [str(error)]))
            continue
        maps: list[Section] | list[Figure]
        if state == "service":
            maps, small = deflection_maps(solver)
        else:
            history, strength = solver.history(), result.case.strength
            maps, small = (
                map_sections(history, strength),
                governing_map(history, strength, worst.verdict.governing),
            )
            curve = _curve(solver, worst)
        sections += [replace(one, title=f"{one.title} in {worst.name}") for one in maps]
        if state == ranked[0].limit_state:
            beside = [replace(one, caption=f"In {worst.name}.") for one in small]
    return [*sections, *[Notes("", [_SOLVED_AGAIN])] * bool(sections), *curve], beside


def _curve(solver: StaticSolver, combination: Outcome) -> list[Section]:
    try:
        return [*combination_curve(solver, combination)]
    except GlassError as error:
        return [Notes(f"No curve of probability against load in {combination.name}", [str(error)])]


def _reactions(result: VerifyResult) -> list[Section]:
    """The extremes over the combinations of each limit state. Rank-local."""
    layout, tables = lay_out(result.case), list[Section]()
    for state in ("ultimate", "service"):
        found = [one for one in result.combinations if one.limit_state == state]
        if states := [stage for one in found for stage in one.reactions]:
            size, extremes = float(np.ptp(layout.bounds, axis=0).max()), reaction_extremes(layout, states)
            tables += reaction_tables(extremes, size, f", over the {state} combinations")
    if not tables:
        return []
    return [*tables, Notes("", [reaction_note(extremes), *_caveats(result.combinations)])]


def _caveats(found: Sequence[Outcome]) -> Iterator[str]:
    if any(one.error for one in found):
        yield "Combinations that have no answer are NOT INCLUDED."
    if not all(one.is_refined for one in found):
        yield "The reactions of combinations that do not govern are from the coarse mesh."
    if any(one.positions for one in found):
        yield "A roaming load stands where it is worst for the glass, which may not be worst for a support."
