"""Summaries and figures of the results that have no report, or no figure in it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.analysis.results.user_mesh import SolveResult
from dolfinx_glass.datasets.flaw_sets import glass_strength
from dolfinx_glass.report.datasets import datasets_document
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Figure, Section
from dolfinx_glass.report.render.plots import BLUE, draw_curve, literal
from dolfinx_glass.report.sections import assessment
from dolfinx_glass.report.sections.maps import map_sections
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.stress.history import History
from dolfinx_glass.studies.sizing.sized_panes import show_nominal
from dolfinx_glass.units import show, shown_unit
from dolfinx_glass.workflows.list_datasets import Catalogue
from dolfinx_glass.workflows.simulate.calibration import Calibration
from dolfinx_glass.workflows.simulate.integral import WeakestLink
from dolfinx_glass.workflows.size import SizeResult

_MOST_BARS = 40


def brief_document(result: Any) -> Document:
    """The summary of a result that has no report."""
    match result:
        case Catalogue():
            return datasets_document(result)
        case Assessment():
            return _assessment_document(result)
        case WeakestLink():
            return _integral_document(result)
        case Calibration():
            return _calibration_document(result)
        case SolveResult():
            deflection = show(result.max_deflection, "length")
            verdict = f"The {result.theory} deflects by {deflection}. Give its stress to `assess`."
            return Document("Solution on a given mesh", verdict, result.notices, [])
    return Document(type(result).__name__, "See its attributes.", result.notices, [])


def _assessment_document(result: Assessment) -> Document:
    facts = Facts("", [assessment.probability_fact(result), *assessment.stress_facts(result)])
    sections = [facts, assessment.requirements_table(result), assessment.risk_table(result)]
    document = assessment.verdict_document("Assessment of stresses", result.verdict, sections)
    return document if result.requirements else replace(document, verdict="No requirement was checked.")


def _integral_document(result: WeakestLink) -> Document:
    sections: list[Section] = []
    for heading, shares in (("Place", result.region_shares), ("Population", result.population_shares)):
        rows = [[name, f"{share:.1%}"] for name, share in shares.items()]
        sections.append(DocumentTable("", [heading, "Share of the fractures"], rows))
    has_factors = np.isfinite(result.load_factors).any()
    along, label = (result.load_factors, "load factor") if has_factors else (result.times, "time (s)")
    draw = partial(draw_curve, along, result.probabilities, xlabel=label, ylabel="probability of breakage")
    sections.append(Figure("Probability of breakage", draw, size=(7, 3.2)))
    verdict = f"Probability of breakage {assessment.show_probability(result.probability)}."
    return Document("Weakest-link integral", verdict, result.notices, sections)


def _calibration_document(result: Calibration) -> Document:
    law = f"shape {result.weibull_shape:.3g}, scale {show(result.weibull_scale, 'stress')}"
    figure = Figure("Depths of the flaws", partial(_draw_depths, result), size=(7, 3.2))
    sections = [Facts("", [("Weibull law of the stresses", law)]), figure]
    return Document("Calibration", f"{result.population.describe()}.", result.notices, sections)


def further_figures(result: Any) -> list[Figure]:
    """The figures that `plot` offers beside those of a report. Collective."""
    if isinstance(result, Assessment):
        size = (7.0, 1.2 + 0.25 * min(len(result.regions), _MOST_BARS))
        return [Figure("Places", partial(_draw_places, result), size=size)]
    if isinstance(result, SolveResult):
        # It has no flaws yet, so of the maps only those of the stress are kept.
        maps = map_sections(History.held([result.stress], [1.0]), glass_strength())
        return [figure for figure in maps if figure.title != "Risk"]
    if isinstance(result, SizeResult):
        bars = sum(len(pane.choices) or 1 for pane in result.panes)
        size = (7.0, 1.2 + 0.22 * min(bars, _MOST_BARS))
        return [Figure("Chosen thicknesses", partial(_draw_thicknesses, result), size=size)]
    return []


def _bars(axes: Any, names: list[str], values: list[float], labels: list[str]) -> None:
    axes.bar_label(axes.barh(range(len(names)), values, color=BLUE), labels, padding=3)
    axes.set_yticks(range(len(names)), [literal(name[:60]) for name in names])
    axes.set(ylim=(len(names) - 0.5, -0.5), xlim=(0, 1.35 * max(values) or 1))


def _draw_places(result: Assessment, figure: Any) -> None:
    regions = sorted(result.regions, key=lambda region: -region.peak.stress)[:_MOST_BARS]
    axes, (unit, factor) = figure.subplots(), shown_unit("stress")
    risks = ["not counted" if region.risk is None else f"risk {region.risk:.3g}" for region in regions]
    _bars(axes, [r.name for r in regions], [max(r.peak.stress, 0.0) / factor for r in regions], risks)
    axes.set_xlabel(f"largest principal stress ({unit})")
    if len(regions) < len(result.regions):
        axes.set_title(f"The {len(regions)} most stressed of {len(result.regions)} places")


def _draw_thicknesses(result: SizeResult, figure: Any) -> None:
    rows: list[tuple[str, float, str]] = []
    for pane in result.panes:
        if not pane.choices:
            rows.append((pane.name, 0.0, "not sized"))
        for glass, choice in pane.choices.items():
            nominal, none = choice.nominal_thickness, "not sized" if choice.not_sized else "none passes"
            rows.append((f"{pane.name}, {glass}", nominal or 0.0, show_nominal(nominal) if nominal else none))
    axes, (unit, factor) = figure.subplots(), shown_unit("length")
    names, nominals, labels = zip(*rows[:_MOST_BARS], strict=True)
    _bars(axes, list(names), [nominal / factor for nominal in nominals], list(labels))
    axes.set_xlabel(f"nominal thickness ({unit})")
    if len(rows) > _MOST_BARS:
        axes.set_title(f"The first {_MOST_BARS} of {len(rows)} choices")


def _draw_depths(result: Calibration, figure: Any) -> None:
    shares, (unit, factor) = np.geomspace(1e-6, 0.999, 200), shown_unit("length")
    depths, label = result.population.depth_exceeded_by(shares) / factor, "share of the flaws that are deeper"
    draw_curve(depths, shares, figure, xscale="log", yscale="log", xlabel=f"depth ({unit})", ylabel=label)
