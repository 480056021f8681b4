"""Summaries and figures of the results that have no report, or no figure in it."""

from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.report.render.document import Document, Facts, Figure, Section, Table
from dolfinx_glass.report.render.plots import literal
from dolfinx_glass.report.sections import assessment
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.units import show, shown_unit

_MOST_BARS = 40


def brief_document(result: Any) -> Document:
    """Types are told by name, so that showing one result does not load the modules of all others."""
    if type(result).__name__ == "Catalogue":
        from dolfinx_glass.report.datasets import datasets_document

        return datasets_document(result)
    if isinstance(result, Assessment):
        return _of_assessment(result)
    title, verdict = type(result).__name__, "See its attributes."
    sections: list[Section] = []
    if title == "WeakestLink":
        title = "Weakest-link integral"
        verdict = f"Probability of breakage {assessment.show_probability(result.probability)}."
        for heading, shares in (("Place", result.region_shares), ("Population", result.population_shares)):
            rows = [[name, f"{share:.1%}"] for name, share in shares.items()]
            sections.append(Table("", [heading, "Share of the fractures"], rows))
        sections.append(Figure("Probability of breakage", partial(_draw_integral, result), size=(7, 3.2)))
    elif title == "SolveResult":
        deflection = show(result.max_deflection, "length")
        title = "Solution on a given mesh"
        verdict = f"The {result.theory} deflects by {deflection}. Give its stress to `assess`."
    elif title == "Calibration":
        verdict = f"{result.population.describe()}."
        law = f"shape {result.weibull_shape:.3g}, scale {show(result.weibull_scale, 'stress')}"
        sections.append(Facts("", [("Weibull law of the stresses", law)]))
        sections.append(
            Figure("Depths of the flaws", partial(_draw_depths, result.population), size=(7, 3.2))
        )
    return Document(title, verdict, result.notices, sections)


def _of_assessment(result: Assessment) -> Document:
    sections: list[Section] = [
        Facts("", [assessment.probability_fact(result), *assessment.stress_facts(result)]),
        assessment.requirements_table(result),
        assessment.risk_table(result),
    ]
    verdict = assessment.headline(result.verdict) if result.requirements else "No requirement was checked."
    return Document(
        "Assessment of stresses", verdict, result.notices, sections, assessment.tone(result.verdict)
    )


def further_figures(result: Any) -> list[Figure]:
    """Those that `plot` offers beside the figures of a report. Collective."""
    if isinstance(result, Assessment):
        size = (7.0, 1.2 + 0.25 * min(len(result.regions), _MOST_BARS))
        return [Figure("Places", partial(_draw_places, result), size=size)]
    if type(result).__name__ == "SolveResult":
        from dolfinx_glass.datasets.flaw_sets import glass_strength
        from dolfinx_glass.report.sections.maps import map_sections
        from dolfinx_glass.stress.history import History

        # It has no flaws yet, so of the maps only those of the stress are kept.
        maps = map_sections(History.held([result.stress], [1.0]), glass_strength())
        return [one for one in maps if isinstance(one, Figure) and one.title != "Risk"]
    if type(result).__name__ == "SizeResult":
        bars = sum(len(pane.choices) or 1 for pane in result.panes)
        size = (7.0, 1.2 + 0.22 * min(bars, _MOST_BARS))
        return [Figure("Chosen thicknesses", partial(_draw_thicknesses, result), size=size)]
    return []


def _bars(axes: Any, names: list[str], values: list[float], labels: list[str]) -> None:
    axes.bar_label(axes.barh(range(len(names)), values, color="#0b5cad"), labels, padding=3)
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


def _draw_thicknesses(result: Any, figure: Any) -> None:
    from dolfinx_glass.studies.sizing.sized_panes import show_nominal

    rows: list[tuple[str, float, str]] = []
    for pane in result.panes:
        rows += [(pane.name, 0.0, "not sized")] * (not pane.choices)
        for glass, choice in pane.choices.items():
            nominal, none = choice.nominal_thickness, "not sized" if choice.not_sized else "none passes"
            rows.append((f"{pane.name}, {glass}", nominal or 0.0, show_nominal(nominal) if nominal else none))
    axes, (unit, factor) = figure.subplots(), shown_unit("length")
    names, nominals, labels = zip(*rows[:_MOST_BARS], strict=True)
    _bars(axes, list(names), [nominal / factor for nominal in nominals], list(labels))
    axes.set_xlabel(f"nominal thickness ({unit})")
    if len(rows) > _MOST_BARS:
        axes.set_title(f"The first {_MOST_BARS} of {len(rows)} choices")


def _draw_integral(result: Any, figure: Any) -> None:
    has_factors, axes = np.isfinite(result.load_factors).any(), figure.subplots()
    axes.plot(result.load_factors if has_factors else result.times, result.probabilities, color="#0b5cad")
    axes.set(xlabel="load factor" if has_factors else "time (s)", ylabel="probability of breakage")
    axes.grid()


def _draw_depths(population: Any, figure: Any) -> None:
    shares, axes, (unit, factor) = np.geomspace(1e-6, 0.999, 200), figure.subplots(), shown_unit("length")
    axes.loglog(population.depth_exceeded_by(shares) / factor, shares, color="#0b5cad")
    axes.set(xlabel=f"depth ({unit})", ylabel="share of the flaws that are deeper")
    axes.grid()
