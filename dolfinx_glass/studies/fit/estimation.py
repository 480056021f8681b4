"""From prepared series to the result of a fit. Rank-local, and the same on every rank."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any, Literal

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, argument
from dolfinx_glass.fitting.historical import Comparison, Grouped, choose_m, compare
from dolfinx_glass.fitting.likelihood import Estimate, Likelihood, pooling_test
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
from dolfinx_glass.studies.fit.series import Series, Settings

type Classes = Sequence[tuple[float, float] | None]
"""For each series, a limit and the width of Beason's classes of load, if they are known."""

PARTS: dict[RegionKind, Literal["surface", "edges", "holes"]] = {
    "surface": "surface",
    "edge": "edges",
    "hole": "holes",
}


def estimate(series: Sequence[Series], settings: Settings, classes: Classes) -> FitResult:
    likelihood = Likelihood.pooled([one.likelihood for one in series])
    best = likelihood.maximum()
    observed = [
        Observed(one.curve, np.exp(best.log_risk(one.moments.log_size)), one.failed) for one in series
    ]
    resamples = resample(observed, best, settings.resamples, settings.seed)
    statistic = float(
        anderson_darling(
            np.concatenate([o.risks for o in observed]), np.concatenate([o.failed for o in observed])
        )
    )
    flaws = _flaws(float(best.m), float(best.log_k), series[0], settings)
    carried = likelihood.tabulated(flaws.dimension)
    result = FitResult(
        flaws=replace(flaws, uncertainty=replace(carried, rcss_varied=any(one.blurs_rcss for one in series))),
        part=PARTS[settings.kind],
        method=settings.method,
        units=settings.units,
        m_interval=likelihood.m_interval(),
        log_likelihood=float(best.log_likelihood),
        bootstrap=Bootstrap(settings.resamples, settings.seed, resamples.m_interval(), resamples.m_bias()),
        goodness_of_fit=GoodnessOfFit(statistic, resamples.p_value(statistic)),
        series=tuple(
            _fitted(one, seen.risks, likelihood, resamples, settings)
            for one, seen in zip(series, observed, strict=True)
        ),
        pooling=pooling_test([one.likelihood for one in series]) if len(series) > 1 else None,
        historical=_historical(series, classes, settings, flaws.m) if settings.historical else None,
        files=tuple(path for one in series for path in (*one.model.files, *one.table.files)),
    )
    if not result.k > 1e-300:
        raise AnalysisError(
            f"With m = {flaws.m:.3g}, k is too small to be written in {settings.units}. Use N-mm."
        )
    return replace(result, notices=tuple(fit_notices(result, series, settings)))


def _flaws(m: float, log_k: float, series: Series, settings: Settings) -> WeibullFlaws:
    shared: Any = {"m": m, "scale": REFERENCE_STRESS * math.exp(-log_k / m), "duration": settings.duration}
    if settings.kind == "surface":
        return SurfaceFlaws(**shared)
    if not settings.ignores_rcss:
        return LineFlaws(**shared, form="three-parameter", base_rcss=series.rcss or None)
    # The two-parameter form includes the tempering, so `check` must know how much there was.
    measured = [one.rcss for one in series.specimens if one.rcss is not None]
    tested = settings.rcss or (float(np.mean(measured)) if measured else series.model.glass.rcss)
    return LineFlaws(**shared, form="two-parameter", base_rcss=tested or None)


def _fitted(
    series: Series, risks: Floats, pooled: Likelihood, resamples: Resamples, settings: Settings
) -> FittedSeries:
    curve, best = series.curve, resamples.fitted
    log_risks, (lower, upper) = best.log_risk(curve.log_sizes), pooled.band(curve.log_sizes)
    target = math.log(risk_of(series.model.probability))
    # Permanent loads alone may exceed the design probability.
    design, low, high = (
        float(curve.loads_where(values, target)) if values[0] < target else None
        for values in (log_risks, upper, lower)
    )
    least, greatest = resamples.outlier_limits()
    is_low, is_high = series.failed & (risks < least), risks > greatest
    like_loads = curve.loads_where(log_risks, np.log(np.maximum(risks, 1e-300)))
    reduced = {
        index: one for index, one in enumerate(series.reduced or ()) if not series.is_by_history(index)
    }
    specimens = tuple(
        FittedSpecimen(
            name=one.name,
            series=series.name,
            row=one.row,
            status="failed" if series.failed[index] else "survived" if one.survived else "failed elsewhere",
            failure_load=one.load,
            failure_time=one.time,
            origin=one.origin,
            thickness=series.model.thickness and (one.thickness or series.model.thickness),
            rcss=float(series.specimen_rcss[index]),
            equivalent_stress=reduced[index].stress if index in reduced else None,
            equivalent_load=reduced[index].load if index in reduced else float(like_loads[index]),
            probability=probability_of(risks[index]),
            outlier="low" if is_low[index] else "high" if is_high[index] else None,
        )
        for index, one in enumerate(series.specimens)
    )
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
        (is_low | is_high)[failed],
        like_loads[~failed],
    )
    alone = _own_maximum(series.likelihood)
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


def _own_maximum(likelihood: Likelihood) -> Estimate | None:
    try:
        return likelihood.maximum()
    except AnalysisError:
        return None


def _historical(
    series: Sequence[Series], classes: Classes, settings: Settings, likeliest: float
) -> Historical:
    groups = [_grouped(*pair) for pair in zip(series, classes, strict=True)]
    indices = range(len(series))
    tried = range(min(4, math.floor(likeliest)), max(7, math.ceil(likeliest)) + 1)
    candidates = [compare(groups, index, index, m) for index in indices for m in tried]
    m = choose_m(candidates)

    def in_units(row: Comparison) -> Comparison:
        return replace(row, k=_flaws(row.m, math.log(row.k), series[0], settings).k(settings.units))

    log_ks = [math.log(group.k(m)) for group in groups]
    return Historical(
        m,
        tuple(_flaws(m, log_k, one, settings) for log_k, one in zip(log_ks, series, strict=True)),
        tuple(
            float(
                one.curve.loads_where(
                    log_k + one.curve.log_sizes @ weights_at(m), math.log(risk_of(one.model.probability))
                )
            )
            for log_k, one in zip(log_ks, series, strict=True)
        ),
        tuple(map(in_units, candidates)),
        tuple(in_units(compare(groups, *pair, m)) for pair in permutations(indices, 2)),
    )


def _grouped(series: Series, classes: tuple[float, float] | None) -> Grouped:
    if not series.failed.all():
        raise AnalysisError(
            f"{series.table.source}: Beason's procedure cannot take survivors or failures from elsewhere. "
            f"Leave out {argument('historical', True)}."
        )

    def size_at(loads: Floats, m: int) -> Floats:
        return np.exp(np.minimum(series.curve.at(loads).log_size @ weights_at(m), 600))

    loads = np.array([one.load for one in series.reduced or ()])
    return Grouped(loads, size_at, *classes) if classes else Grouped.in_six_classes(loads, size_at)
