"""The result of `simulate` as JSON and as a document."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Method, Notes, notices_json
from dolfinx_glass.report.sections.assessment import METHOD_SOURCES, caveats, risk_table, show_probability
from dolfinx_glass.report.wording import SI_SUFFIXES
from dolfinx_glass.strength.populations import show_depth
from dolfinx_glass.units import show
from dolfinx_glass.workflows.simulate.workflow import SimulationResult

QUANTILES = (0.01, 0.05, 0.5, 0.95)
_MOST_SHARES = 8
_SOURCE = "D. Kinsella (2018), Modelling of Annealed Glass Fracture, Lund University: flaw populations."
_AMONG = "Loads and times are among all panes; stresses, depths and shares among all that broke, at any load."
_METHOD = (
    "Flaws are scattered at random, each with its own depth $a$ and direction, and do not interact. One fails when "
    r"$K$ reaches the toughness, with $\sigma$ net of the RCSS. The first to fail breaks the pane. "
    r"$$K = Y \sigma \sqrt{\pi a}$$",
    "Only the flaws that could be the first are drawn. That has exactly the distribution of drawing them all.",
    "A flaw has the stress of the sample point around which it lies. The stress at an origin is the largest "
    "principal stress there, before the RCSS is taken off.",
    r"The integral is $P = 1 - \exp(-B)$, where $B$ is the expected number of failed flaws of the same populations.",
)


class _Distribution(NamedTuple):
    """The quantiles of one quantity at failure, with its key in the JSON and its label in the table."""

    key: str
    label: str
    quantiles: list[float | None]
    show: Callable[[float], str]


def _quantiles(values: Floats, *, of_all: bool) -> list[float | None]:
    """The quantiles among all panes, with None where survivors hide one; or else among the broken panes."""
    values = np.where(np.isnan(values), np.inf, values) if of_all else values[~np.isnan(values)]
    if not len(values):
        return [None] * len(QUANTILES)
    quantiles = np.quantile(values, QUANTILES, method="inverted_cdf")
    return [float(value) if np.isfinite(value) else None for value in quantiles]


def _distributions(result: SimulationResult) -> Iterator[_Distribution]:
    def measured(key: str, label: str, quantiles: list[float | None], kind: str) -> _Distribution:
        return _Distribution(key, label, quantiles, partial(show, kind=kind, digits=3))

    panes = result.panes
    if result.last_load_factor is not None:
        factors = _quantiles(panes.load_factor, of_all=True)
        yield _Distribution("load_factor", "Load factor", factors, "{:.3g}".format)
        if result.load:
            value, kind = result.load
            loads = [None if factor is None else factor * value for factor in factors]
            yield measured(f"load_{SI_SUFFIXES[kind]}", "Failure load", loads, kind)
    if result.last_time is not None:
        yield measured("time_s", "Failure time", _quantiles(panes.time, of_all=True), "time")
    yield measured("origin_stress_Pa", "Stress at origin", _quantiles(panes.stress, of_all=False), "stress")
    yield _Distribution("flaw_depth_m", "Flaw depth", _quantiles(panes.depth, of_all=False), show_depth)


def simulation_json(result: SimulationResult) -> dict[str, Any]:
    return {
        "broken_fraction": result.broken_fraction,
        "broken_interval": list(result.broken_interval),
        "probability": result.probability,
        "panes": len(result.panes),
        "seed": result.seed,
        "survivors": result.survivors,
        "last_load_factor": result.last_load_factor,
        "last_time_s": result.last_time,
        "quantiles": {
            "levels": list(QUANTILES),
            **{row.key: row.quantiles for row in _distributions(result)},
        },
        "region_shares": dict(result.region_shares),
        "population_shares": dict(result.population_shares),
        **notices_json(result.notices),
    }


def _show_shares(shares: Mapping[str, float], most: int | None) -> str:
    shown = [f"{name}: {100 * share:.3g} %" for name, share in list(shares.items())[:most]]
    if len(shown) < len(shares):
        shown.append(f"and {len(shares) - len(shown)} more")
    return ", ".join(shown) or "none broke"


def _facts(result: SimulationResult, full: bool) -> Facts:
    low, high = result.broken_interval
    end = "the end" if result.last_load_factor is None else f"{result.last_load_factor:.3g} times the load"
    rows = [
        ("95 % interval", f"{low:.3g} to {high:.3g} (seed {result.seed})"),
        ("By the integral", show_probability(result.probability)),
        ("Survivors", f"{result.survivors}, at {end}"),
        ("Origins", _show_shares(result.region_shares, None if full else _MOST_SHARES)),
        ("Populations", _show_shares(result.population_shares, None if full else _MOST_SHARES)),
    ]
    if solution := result.experiment.solution:
        errors = ["not known" if error is None else f"{100 * error:.2f} %" for error in solution.errors]
        further = f", and {errors[1]} at {solution.factors[1]:.3g} times it" if len(errors) > 1 else ""
        rows.append(("Mesh error", f"{errors[0]} of the risk at the load{further}"))
    return Facts("", rows)


def _quantile_table(result: SimulationResult) -> DocumentTable:
    rows = [
        [row.label, *("not reached" if value is None else row.show(value) for value in row.quantiles)]
        for row in _distributions(result)
    ]
    return DocumentTable("Quantiles at failure", ["", *(f"{100 * level:g} %" for level in QUANTILES)], rows)


def simulation_document(
    result: SimulationResult, title: str | None = None, *, full: bool = False
) -> Document:
    """The summary, or with `full` the report, which is collective."""
    count, case, solution = len(result.panes), result.experiment.case, result.experiment.solution
    when = "during the history" if result.last_load_factor is None else "by the stated load"
    when = "during the record" if case and case.record else when
    verdict = (
        f"{round(result.broken_fraction * count)} of {count} virtual panes broke {when}: "
        f"a fraction of {show_probability(result.broken_fraction)}."
    ) + caveats(result.experiment.assessment, is_converged=not solution or solution.converged)
    title = title or (case and case.title) or "Simulated panes"
    sections = [_facts(result, full), _quantile_table(result), Notes("", [_AMONG])]
    sources = (_SOURCE, *METHOD_SOURCES, *result.sources)
    summary = Document(title, verdict, result.notices, sections, sources=sources, case=case)
    return _as_report(summary, result, when) if full else summary


def _as_report(summary: Document, result: SimulationResult, when: str) -> Document:
    from dolfinx_glass.report.sections.drawings import solved_drawing
    from dolfinx_glass.report.sections.glazing import section_figure
    from dolfinx_glass.report.sections.inputs import input_sections
    from dolfinx_glass.report.sections.maps import map_sections
    from dolfinx_glass.report.simulate.plots import origin_figure, strength_figure

    experiment = result.experiment
    figures = filter(None, (strength_figure(result), origin_figure(result)))
    risks = replace(
        risk_table(experiment.assessment, whole=True), title=f"Risk by place {when}, from the integral"
    )
    maps = map_sections(experiment.history, experiment.strength)
    report = replace(summary, sections=[*summary.sections, *figures, risks, *maps, Method("Method", _METHOD)])
    if (case := experiment.case) and (solution := experiment.solution):
        return replace(report, inputs=[section_figure(case), *input_sections(case), solved_drawing(solution)])
    return report
