"""The result of `simulate` as JSON and as a document."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.report.render.document import Document, Facts, Method, Notes, Section, Table, notices_json
from dolfinx_glass.report.sections.assessment import (
    METHOD_SOURCES,
    SI_SUFFIXES,
    left_out,
    risk_table,
    show_probability,
)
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


def _quantiles(values: Floats, *, of_all: bool) -> list[float | None]:
    """Among all panes, with None where survivors hide it; or among the broken ones."""
    values = np.where(np.isnan(values), np.inf, values) if of_all else values[~np.isnan(values)]
    found = (
        np.quantile(values, QUANTILES, method="inverted_cdf") if len(values) else [np.inf] * len(QUANTILES)
    )
    return [float(value) if np.isfinite(value) else None for value in found]


def _distributions(
    result: SimulationResult,
) -> list[tuple[str, str, list[float | None], Callable[[float], str]]]:
    """The JSON key, label and quantiles of each quantity, and how it is shown."""
    panes = result.panes
    rows: list[tuple[str, str, list[float | None], Callable[[float], str]]] = []
    if result.last_load_factor is not None:
        rows.append(
            ("load_factor", "Load factor", _quantiles(panes.load_factor, of_all=True), "{:.3g}".format)
        )
    if result.load and result.last_load_factor is not None:
        value, kind = result.load
        loads = [None if factor is None else factor * value for factor in rows[0][2]]
        rows.append((f"load_{SI_SUFFIXES[kind]}", "Failure load", loads, lambda load: show(load, kind, 3)))
    if result.last_time is not None:
        rows.append(
            ("time_s", "Failure time", _quantiles(panes.time, of_all=True), lambda t: show(t, "time", 3))
        )
    stresses = _quantiles(panes.stress, of_all=False)
    rows.append(("origin_stress_Pa", "Stress at origin", stresses, lambda stress: show(stress, "stress", 3)))
    rows.append(("flaw_depth_m", "Flaw depth", _quantiles(panes.depth, of_all=False), show_depth))
    return rows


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
            **{key: values for key, _, values, _ in _distributions(result)},
        },
        "region_shares": dict(result.region_shares),
        "population_shares": dict(result.population_shares),
        **notices_json(result.notices),
    }


def _show_shares(shares: Mapping[str, float], most: int | None) -> str:
    shown = [f"{name}: {100 * share:.3g} %" for name, share in list(shares.items())[:most]]
    return (
        ", ".join(shown + [f"and {len(shares) - len(shown)} more"] * (len(shown) < len(shares)))
        or "none broke"
    )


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


def simulation_document(result: SimulationResult, title: str, *, full: bool = False) -> Document:
    """The summary, or with `full` the report, which is collective."""
    count, experiment = len(result.panes), result.experiment
    when = "during the history" if result.last_load_factor is None else "by the stated load"
    when = "during the record" if experiment.case and experiment.case.record else when
    verdict = (
        f"{round(result.broken_fraction * count)} of {count} virtual panes broke {when}: "
        f"a fraction of {show_probability(result.broken_fraction)}."
    )
    if missing := left_out(experiment.assessment):
        verdict += f" Not counted: {missing}."
    if experiment.solution and not experiment.solution.converged:
        verdict += " The mesh has not converged."
    rows = [
        [label, *("not reached" if value is None else shown(value) for value in values)]
        for _, label, values, shown in _distributions(result)
    ]
    sections: list[Section] = [
        _facts(result, full),
        Table("Quantiles at failure", ["", *(f"{100 * level:g} %" for level in QUANTILES)], rows),
        Notes("", [_AMONG]),
    ]
    inputs: list[Section] = []
    if full:
        from dolfinx_glass.report.sections.maps import map_sections
        from dolfinx_glass.report.simulate.plots import origin_figure, strength_figure

        sections += [figure for figure in (strength_figure(result), origin_figure(result)) if figure]
        if experiment.case and experiment.solution:
            from dolfinx_glass.report.sections.drawings import solved_drawing
            from dolfinx_glass.report.sections.glazing import section_figure
            from dolfinx_glass.report.sections.inputs import input_sections

            inputs = [
                section_figure(experiment.case),
                *input_sections(experiment.case),
                solved_drawing(experiment.solution),
            ]
        title_of_risks = f"Risk by place {when}, from the integral"
        sections.append(replace(risk_table(experiment.assessment, whole=True), title=title_of_risks))
        sections += [*map_sections(experiment.history, experiment.strength), Method("Method", _METHOD)]
    return Document(
        title,
        verdict,
        result.notices,
        sections,
        sources=(_SOURCE, *METHOD_SOURCES, *result.sources),
        case=experiment.case,
        inputs=inputs,
    )
