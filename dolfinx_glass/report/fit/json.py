"""The result of `fit` as JSON, and its specimens as a table."""

import re
from collections.abc import Mapping
from typing import Any

from dolfinx_glass.fitting.historical import Comparison
from dolfinx_glass.report.render.document import Sheet, notices_json
from dolfinx_glass.report.wording import SI_SUFFIXES
from dolfinx_glass.strength.flaw_uncertainty import FlawLikelihood
from dolfinx_glass.strength.flaws import LineFlaws, WeibullFlaws
from dolfinx_glass.studies.fit.result import FitResult, FittedSeries, FittedSpecimen, Historical


def flaws_table(flaws: WeibullFlaws, units: str) -> dict[str, Any]:
    """The flaws as a case file takes them."""
    table = {"m": flaws.m, "k": flaws.k(units), "units": units, "duration": f"{flaws.duration:.10g} s"}
    if isinstance(flaws, LineFlaws):
        table["form"] = flaws.form
        if flaws.base_rcss:
            table["base_rcss"] = f"{flaws.base_rcss / 1e6:.6g} MPa"
    if isinstance(flaws.uncertainty, FlawLikelihood):
        table["uncertainty"] = flaws.uncertainty.as_table()
    return table


def _specimen(specimen: FittedSpecimen, series: FittedSeries) -> dict[str, Any]:
    unit = SI_SUFFIXES[series.load_kind]
    return {
        "specimen": specimen.name,
        "series": specimen.series,
        "row": specimen.row,
        "status": specimen.status,
        f"failure_load_{unit}": specimen.failure_load,
        "failure_time_s": specimen.failure_time,
        "origin_m": specimen.origin,
        "thickness_m": specimen.thickness,
        "rcss_Pa": specimen.rcss,
        "equivalent_stress_Pa": specimen.equivalent_stress,
        f"equivalent_load_{unit}": specimen.equivalent_load,
        "probability": specimen.probability,
        "outlier": specimen.outlier,
    }


def _design(series: FittedSeries) -> dict[str, Any]:
    return {
        "rcss_Pa": series.rcss,
        "rcss_source": series.rcss_source,
        "design_probability": series.design_probability,
        "design_load": series.design_load,
        "design_load_unit": SI_SUFFIXES[series.load_kind].replace("_per_", "/"),
        "design_load_interval": series.design_load_interval,
    }


def _comparison(row: Comparison, result: FitResult) -> dict[str, Any]:
    unit = SI_SUFFIXES[result.series[row.series].load_kind]
    return {
        "series": result.series[row.series].name,
        "k_from": result.series[row.source].name,
        "m": row.m,
        "k": row.k,
        f"mean_{unit}": row.mean,
        f"deviation_{unit}": row.deviation,
        f"sample_mean_{unit}": row.sample_mean,
        f"sample_deviation_{unit}": row.sample_deviation,
    } | {
        name: vars(check) | {"passes": check.passes}
        for name, check in zip(("t", "f", "chi_squared"), row.checks, strict=True)
    }


def _historical(historical: Historical, result: FitResult) -> dict[str, Any]:
    return {
        "m": historical.m,
        "series": [
            {"name": series.name, "flaws": flaws_table(flaws, result.units), "design_load": load}
            for series, flaws, load in zip(
                result.series, historical.flaws, historical.design_loads, strict=True
            )
        ],
        "candidates": [_comparison(row, result) for row in historical.candidates],
        "predictions": [_comparison(row, result) for row in historical.predictions],
    }


def fit_json(result: FitResult) -> dict[str, Any]:
    return {
        "flaws": flaws_table(result.flaws, result.units),
        "part": result.part,
        "method": result.method,
        "m_interval": result.m_interval,
        **_design(result.series[0]),
        "log_likelihood": result.log_likelihood,
        "bootstrap": vars(result.bootstrap)
        | {"design_load_interval": result.series[0].design_load_bootstrap_interval},
        "goodness_of_fit": vars(result.goodness_of_fit),
        "pooling": result.pooling and vars(result.pooling),
        "historical": result.historical and _historical(result.historical, result),
        "published": result.published,
        "series": [
            {
                "name": series.name,
                **_design(series),
                "design_load_bootstrap_interval": series.design_load_bootstrap_interval,
                "own_flaws": series.own_flaws and flaws_table(series.own_flaws, result.units),
                "own_m_interval": series.own_m_interval,
                "risk_error": series.mesh_error,
                "solves": series.solves,
                "assumptions": series.assumptions,
            }
            for series in result.series
        ],
        "specimens": [
            _specimen(specimen, series) for series in result.series for specimen in series.specimens
        ],
        "skipped": [
            {"series": series.name} | vars(row) for series in result.series for row in series.skipped
        ],
        "sources": result.sources,
        **notices_json(result.notices),
    }


def all_json(results: Mapping[str, FitResult]) -> dict[str, Any]:
    return {
        "samples": [{"name": name} | fit_json(result) for name, result in results.items()],
        **notices_json(notice.about(name) for name, result in results.items() for notice in result.notices),
    }


def specimens_csv(json: Mapping[str, Any]) -> Sheet:
    """The specimens in the JSON of one fit or of several."""
    rows = []
    for sample in json.get("samples", [json]):
        # With its duration in the header, the table cannot be read back for another.
        dated = rf"\g<0>_{sample['flaws']['duration'].replace(' ', '')}"
        for specimen in sample["specimens"]:
            row = {re.sub("equivalent_[a-z]+", dated, key): value for key, value in specimen.items()}
            row["origin_x_m"], row["origin_y_m"] = row.pop("origin_m") or (None, None)
            rows.append(row)
    header = list(dict.fromkeys(key for row in rows for key in row))
    return header, [[row.get(key) for key in header] for row in rows]
