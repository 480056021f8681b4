"""The result of a fit, from its prepared series. Rank-local, and the same on every rank."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any, Literal

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, argument
from dolfinx_glass.fitting.historical import Comparison, Grouped, choose_m, compare
from dolfinx_glass.fitting.likelihood import FlawEstimate, Likelihood, pooling_test
from dolfinx_glass.fitting.moments import REFERENCE_STRESS, weights_at
from dolfinx_glass.fitting.resampling import (
    Observed,
    Resamples,
    anderson_darling,
    plotting_positions,
    resample,
)
from dolfinx_glass.strength.flaws import LineFlaws, SurfaceFlaws, WeibullFlaws
from dolfinx_glass.strength.risk import probability_of, risk_of
from dolfinx_glass.stress.field import RegionKind
from dolfinx_glass.studies.fit.notices import fit_notices, series_assumptions
from dolfinx_glass.studies.fit.result import (
    Bootstrap,
    FitResult,
    FittedSeries,
    FittedSpecimen,
    GoodnessOfFit,
    Historical,
    ProbabilityPlot,
)
from dolfinx_glass.studies.fit.series import Settings, SpecimenSeries, measured_rcss

type Classes = Sequence[tuple[float, float] | None]
"""A limit and the width of Beason's classes of load for each series, if they are known."""

PARTS: dict[RegionKind, Literal["surface", "edges", "holes"]] = {
    "surface": "surface",
    "edge": "edges",
    "hole": "holes",
}


def estimate(series: Sequence[SpecimenSeries], settings: Settings, classes: Classes) -> FitResult:
    parts = [member.likelihood for member in series]
    likelihood = Likelihood.pooled(parts)
    best = likelihood.maximum()
    risks = [np.exp(best.log_risk(member.moments.log_size)) for member in series]
    members = list(zip(series, risks, strict=True))
    observed = [Observed(member.curve, at_end, member.failed) for member, at_end in members]
    resamples = resample(observed, best, settings.resamples, settings.seed)
    failed = np.concatenate([member.failed for member in series])
    statistic = float(anderson_darling(np.concatenate(risks), failed))
    flaws = _flaws(float(best.m), float(best.log_k), series[0], settings)
    rcss_varied = any(member.blurs_rcss for member in series)
    uncertainty = replace(likelihood.tabulated(flaws.dimension), rcss_varied=rcss_varied)
    result = FitResult(
        flaws=replace(flaws, uncertainty=uncertainty),
        part=PARTS[settings.kind],
        method=settings.method,
        units=settings.units,
        m_interval=likelihood.m_interval(),
        log_likelihood=float(best.log_likelihood),
        bootstrap=Bootstrap(settings.resamples, settings.seed, resamples.m_interval(), resamples.m_bias()),
        goodness_of_fit=GoodnessOfFit(statistic, resamples.p_value(statistic)),
        series=tuple(_fitted_series(*member, likelihood, resamples, settings) for member in members),
        pooling=pooling_test(parts) if len(series) > 1 else None,
        historical=_historical(series, classes, settings, flaws.m) if settings.historical else None,
        files=tuple(path for member in series for path in (*member.model.files, *member.table.files)),
    )
    if not result.k > 1e-300:
        raise AnalysisError(
            f"With m = {flaws.m:.3g}, k is too small to be written in {settings.units}. Use N-mm."
        )
    return replace(result, notices=tuple(fit_notices(result, series, settings)))


def _flaws(m: float, log_k: float, series: SpecimenSeries, settings: Settings) -> WeibullFlaws:
    shared: Any = {"m": m, "scale": REFERENCE_STRESS * math.exp(-log_k / m), "duration": settings.duration}
    if settings.kind == "surface":
        return SurfaceFlaws(**shared)
    if not settings.ignores_rcss:
        return LineFlaws(**shared, form="three-parameter", base_rcss=series.rcss or None)
    # The two-parameter form includes the tempering, so `check` must know how much there was.
    measured = measured_rcss(series.specimens)
    tested = settings.rcss or (float(np.mean(measured)) if measured else series.model.glass.rcss)
    return LineFlaws(**shared, form="two-parameter", base_rcss=tested or None)


def _fitted_series(
    series: SpecimenSeries, risks: Floats, pooled: Likelihood, resamples: Resamples, settings: Settings
) -> FittedSeries:
    curve, best = series.curve, resamples.fitted
    log_risks, (lower, upper) = best.log_risk(curve.log_sizes), pooled.band(curve.log_sizes)
    target = math.log(risk_of(series.model.probability))
    # Permanent loads alone may exceed the design probability.
    design, low, high = (
        float(curve.loads_where(values, target)) if values[0] < target else None
        for values in (log_risks, upper, lower)
    )
    like_loads = curve.loads_where(log_risks, np.log(np.maximum(risks, 1e-300)))
    specimens = tuple(_fitted_specimens(series, risks, like_loads, resamples.outlier_limits()))
    shown = [min(target, math.log(risks[series.failed].min())) - 1.5, max(math.log(risks.max()), 1.0) + 0.4]
    loads = curve.loads_where(log_risks, np.linspace(shown[0], shown[1], 60))
    sizes, failed = curve.at(loads).log_size, series.failed
    least_risks, greatest_risks = np.exp(pooled.band(sizes))
    plot = ProbabilityPlot(
        loads,
        np.exp(best.log_risk(sizes)),
        least_risks,
        greatest_risks,
        like_loads[failed],
        plotting_positions(risks, failed)[failed],
        np.array([specimen.outlier is not None for specimen in specimens])[failed],
        like_loads[~failed],
    )
    alone = _maximum_if_any(series.likelihood)
    errors = [solved.mesh_error for solved in series.stresses.solves if solved.mesh_error is not None]
    return FittedSeries(
        name=series.name,
        load_kind=series.model.load_kind,
        rcss=series.rcss,
        rcss_source=series.rcss_source,
        design_probability=series.model.probability,
        design_load=design,
        design_load_interval=(low, high),
        design_load_bootstrap_interval=resamples.load_interval(curve, design) if design else (None, None),
        own_flaws=_flaws(float(alone.m), float(alone.log_k), series, settings) if alone else None,
        own_m_interval=series.likelihood.m_interval(),
        specimens=specimens,
        skipped=series.table.skipped,
        mesh_error=max(errors, default=None),
        solves=len(series.stresses.solves),
        notes=tuple(series_assumptions(series)),
        plot=plot,
        outline=series.stresses.outline,
        case=series.model.case,
    )


def _fitted_specimens(
    series: SpecimenSeries, risks: Floats, like_loads: Floats, outlier_limits: tuple[float, float]
) -> Iterator[FittedSpecimen]:
    """The result of each specimen. `like_loads` are the constant loads that give the case's pane their `risks`."""
    least, greatest = outlier_limits
    for index, (specimen, failed, risk) in enumerate(
        zip(series.specimens, series.failed, risks, strict=True)
    ):
        reduced = series.reduced[index] if series.reduced and not series.is_by_history(index) else None
        yield FittedSpecimen(
            name=specimen.name,
            series=series.name,
            row=specimen.row,
            status="failed" if failed else "survived" if specimen.survived else "failed elsewhere",
            failure_load=specimen.load,
            failure_time=specimen.time,
            origin=specimen.origin,
            thickness=series.model.thickness and (specimen.thickness or series.model.thickness),
            rcss=float(series.specimen_rcss[index]),
            equivalent_stress=reduced.stress if reduced else None,
            equivalent_load=reduced.load if reduced else float(like_loads[index]),
            probability=probability_of(risk),
            outlier="low" if failed and risk < least else "high" if risk > greatest else None,
        )


def _maximum_if_any(likelihood: Likelihood) -> FlawEstimate | None:
    try:
        return likelihood.maximum()
    except AnalysisError:
        return None


def _historical(
    series: Sequence[SpecimenSeries], classes: Classes, settings: Settings, likeliest: float
) -> Historical:
    groups = [_grouped(*pair) for pair in zip(series, classes, strict=True)]
    indices = range(len(series))
    tried = range(min(4, math.floor(likeliest)), max(7, math.ceil(likeliest)) + 1)
    candidates = [compare(groups, index, index, m) for index in indices for m in tried]
    m = choose_m(candidates)

    def in_units(row: Comparison) -> Comparison:
        return replace(row, k=_flaws(row.m, math.log(row.k), series[0], settings).k(settings.units))

    flaws, design_loads = [], []
    for member, group in zip(series, groups, strict=True):
        log_k, target = math.log(group.k(m)), math.log(risk_of(member.model.probability))
        flaws.append(_flaws(m, log_k, member, settings))
        log_risks = log_k + member.curve.log_sizes @ weights_at(m)
        design_loads.append(float(member.curve.loads_where(log_risks, target)))
    return Historical(
        m,
        tuple(flaws),
        tuple(design_loads),
        tuple(map(in_units, candidates)),
        tuple(in_units(compare(groups, *pair, m)) for pair in permutations(indices, 2)),
    )


def _grouped(series: SpecimenSeries, classes: tuple[float, float] | None) -> Grouped:
    if not series.failed.all():
        raise AnalysisError(
            f"{series.table.source}: Beason's procedure cannot take survivors or failures from elsewhere. "
            f"Leave out {argument('historical', True)}."
        )

    def size_at(loads: Floats, m: int) -> Floats:
        return np.exp(np.minimum(series.curve.at(loads).log_size @ weights_at(m), 600))

    loads = np.array([reduced.load for reduced in series.reduced or ()])
    return Grouped(loads, size_at, *classes) if classes else Grouped.in_six_classes(loads, size_at)
