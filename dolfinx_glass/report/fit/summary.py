"""The result of `fit` as a document."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import stdev

from dolfinx_glass.datasets.export import as_toml
from dolfinx_glass.fitting.historical import Comparison
from dolfinx_glass.report.fit.json import flaws_table
from dolfinx_glass.report.fit.plots import origins_plot, probability_plot
from dolfinx_glass.report.render.document import (
    Document,
    DocumentTable,
    Facts,
    Method,
    Notes,
    Section,
    Verbatim,
    retitled,
)
from dolfinx_glass.report.sections.assessment import METHOD_SOURCES
from dolfinx_glass.report.sections.inputs import input_sections
from dolfinx_glass.report.wording import bare_number, listed, show_flaws, with_unit
from dolfinx_glass.studies.fit.result import FitResult, FittedSeries, FittedSpecimen, Historical, Interval
from dolfinx_glass.units import show, show_number, shown_unit

_RCSS_SOURCES = {
    "given": "as given",
    "case": "from the case",
    "measured": "as measured",
    "representative": "representative of the measured values",
    "mean": "mean of the measured values",
    "ignored": "ignored by the two-parameter form",
}


def _amount(value: float | None, kind: str) -> str:
    return "" if value is None else show(value, kind)


def _range(interval: Interval, kind: str | None = None) -> str:
    unit, factor = shown_unit(kind) if kind else ("", 1.0)
    low, high = ("unbounded" if end is None else show_number(end / factor, 3) for end in interval)
    return f"{low} to {high} {unit}".strip()


def case_block(result: FitResult) -> str:
    """The lines to paste into a case file. m has many digits, since rounding it moves the risk."""
    table = flaws_table(result.flaws, result.units)
    table |= {key: float(f"{table[key]:.6g}") for key in ("m", "k")}
    bases = ", ".join(
        dict.fromkeys(f'"{series.rcss / 1e6:.5g} MPa"' for series in result.series if series.rcss)
    )
    if result.method == "history" and len(result.series) == 1:
        deviation = stdev(specimen.rcss for specimen in result.specimens)
        bases += f', rcss_std = "{deviation / 1e6:.3g} MPa"' if bases and deviation > 1e5 else ""
    return f"[flaws]\n{result.part} = {as_toml(table)}" + (f"\n# Fitted with rcss = {bases}" if bases else "")


def _counts(result: FitResult) -> str:
    statuses = [specimen.status for specimen in result.specimens]
    parts = [
        f"{statuses.count(status)} {status}"
        for status in ("failed", "survived", "failed elsewhere")
        if status in statuses
    ]
    skipped = sum(len(series.skipped) for series in result.series)
    return listed(*parts, f"{skipped} not used" if skipped else "")


def _verdict(result: FitResult) -> str:
    first, duration = result.series[0], show(result.flaws.duration, "time")
    verdict = f"m = {result.m:.3g} and k = {result.k:.3g} ({result.units}, {duration}) for the {result.part}."
    if first.design_load and not result.pooling:
        load = show(first.design_load, first.load_kind)
        verdict += f" Design load {load} at probability {first.design_probability:g}."
    return verdict


def _estimates(result: FitResult) -> DocumentTable:
    rows = [["m", f"{result.m:.4g}", _range(result.m_interval), _range(result.bootstrap.m_interval)]]
    for series in result.series:
        kind, which = series.load_kind, f", {series.name}" if result.pooling else ""
        intervals = (series.design_load_interval, series.design_load_bootstrap_interval)
        rows.append(
            [f"Design load{which}", _amount(series.design_load, kind), *(_range(i, kind) for i in intervals)]
        )
    return DocumentTable("", ["", "Estimate", "95 %, profile likelihood", "95 %, bootstrap"], rows)


def _facts(result: FitResult) -> Facts:
    test, bootstrap = result.goodness_of_fit, result.bootstrap
    rows = [("Specimens", _counts(result))]
    for series in result.series:
        if series.rcss or series.rcss_source == "ignored":
            value = f"{show(series.rcss, 'stress')}, " if series.rcss else ""
            label = f"RCSS, {series.name}" if result.pooling else "RCSS"
            rows.append((label, value + _RCSS_SOURCES[series.rcss_source]))
    rows.append(("Anderson–Darling", f"A² = {test.anderson_darling:.3g}, p = {test.p_value:.2g}"))
    if pooling := result.pooling:
        ratio = f"χ² = {pooling.statistic:.3g} on {pooling.degrees_of_freedom} degrees of freedom"
        rows.append(("Shared flaws", f"{ratio}, p = {pooling.p_value:.2g}"))
    draws = f"{bootstrap.resamples} resamples, seed {bootstrap.seed}"
    rows.append(("Bias of m", f"{bootstrap.m_bias:+.1%}, not taken off ({draws})"))
    if errors := [series.mesh_error for series in result.series if series.mesh_error is not None]:
        rows.append(("Mesh error", f"about {max(errors):.2%} of the risk"))
    if published := result.published:
        rows.append(("Published", show_flaws(published)))
    return Facts("", rows)


def _each_alone(result: FitResult) -> DocumentTable:
    rows = []
    for series in result.series:
        cells = ["no maximum", "", ""]
        if flaws := series.own_flaws:
            cells = [f"{flaws.m:.4g}", _range(series.own_m_interval), f"{flaws.k(result.units):.4g}"]
        rows.append([series.name, str(len(series.specimens)), *cells])
    return DocumentTable("Each series by itself", ["Series", "Specimens", "m", "95 %", "k"], rows)


def _comparisons(title: str, rows: Sequence[Comparison], result: FitResult, *, across: bool) -> DocumentTable:
    def cells(row: Comparison) -> list[str]:
        series = result.series[row.series]
        unit, factor = shown_unit(series.load_kind)
        pairs = ((row.mean, row.deviation), (row.sample_mean, row.sample_deviation))
        return [
            series.name,
            *([result.series[row.source].name] if across else [str(row.m), f"{row.k:.3g}"]),
            *(
                f"{show_number(mean / factor)} ± {show_number(spread / factor, 3)} {unit}"
                for mean, spread in pairs
            ),
            *(f"{check.value:.2f}{'' if check.passes else '*'}" for check in row.checks),
        ]

    header = ["Series", *(["k from"] if across else ["m", "k"]), "Model", "Tests", "t", "F", "χ²"]
    return DocumentTable(title, header, list(map(cells, rows)))


def _historical(historical: Historical, result: FitResult) -> list[Section]:
    chosen = []
    for series, flaws, load in zip(result.series, historical.flaws, historical.design_loads, strict=True):
        parameters = f"m = {flaws.m:g}, k = {flaws.k(result.units):.4g}"
        chosen.append((series.name, f"{parameters}, design load {show(load, series.load_kind)}"))
    sections: list[Section] = [
        Facts("By Beason's procedure", chosen),
        _comparisons("Its candidates (* rejects at 5 %)", historical.candidates, result, across=False),
    ]
    if historical.predictions:
        sections.append(
            _comparisons("Each series predicted from another", historical.predictions, result, across=True)
        )
    return sections


def _specimens(series: FittedSeries) -> DocumentTable:
    specimens, kind = series.specimens, series.load_kind
    columns = {"Specimen": [specimen.name for specimen in specimens]}
    for title, quantity, values in (
        ("Load", kind, [specimen.failure_load for specimen in specimens]),
        ("Time", "time", [specimen.failure_time for specimen in specimens]),
        ("x", "length", [specimen.origin and specimen.origin[0] for specimen in specimens]),
        ("y", "length", [specimen.origin and specimen.origin[1] for specimen in specimens]),
        ("Thickness", "length", [specimen.thickness for specimen in specimens]),
        ("RCSS", "stress", [specimen.rcss or None for specimen in specimens]),
        ("Equiv. stress", "stress", [specimen.equivalent_stress for specimen in specimens]),
        ("Equiv. load", kind, [specimen.equivalent_load for specimen in specimens]),
    ):
        columns[with_unit(title, quantity)] = [bare_number(value, quantity) for value in values]
    columns["P"] = [f"{specimen.probability:.3g}" for specimen in specimens]
    columns["Remark"] = [_remark(specimen) for specimen in specimens]
    return DocumentTable.of_columns(f"Specimens of {series.name}", columns)


def _remark(specimen: FittedSpecimen) -> str:
    status = "" if specimen.status == "failed" else specimen.status
    return listed(status, f"{specimen.outlier} outlier" if specimen.outlier else "")


def _method(result: FitResult) -> Method:
    if result.part == "surface":
        where = "over both faces, with Beason's biaxial factor $c$"
        size = r"\int_A [c (\sigma_1 - \sigma_r)]^m dA"
    else:
        where, size = f"along the arrises of the {result.part}", r"\int_L (\sigma - \sigma_r)^m dL"
    lines = [
        rf"Under a load that is held for $t_0$ = {show(result.flaws.duration, 'time')}, the integral $S$ is taken "
        rf"{where}. The RCSS is $\sigma_r$. $$P = 1 - \exp(-k S), \quad S = {size}$$"
    ]
    if result.method == "history":
        lines += [
            "Under a history, each flaw direction at each point has the net stress below. $D$ is the derivative of "
            r"$S$ with respect to time at failure. "
            r"$$\left[\frac{1}{t_0} \int (\sigma - \sigma_r)^{16} dt\right]^{1/16}$$"
        ]
    else:
        lines += [
            "The equivalent stress is taken at the fracture origin $(x, y)$, and the equivalent load gives that stress "
            "there. $D$ is the derivative of $S$ with respect to the load. "
            r"$$\sigma_e = \sigma_r + \left[\frac{1}{t_0} \int (\sigma_1 - \sigma_r)^{16} dt\right]^{1/16}$$"
        ]
    lines += [
        r"$m$ and $k$ maximise the log-likelihood. $$\sum_\text{failures} \ln(k D) - k \sum_\text{all} S$$",
        "A profile interval holds the values at which this is within 1.92 of its maximum. The bootstrap draws "
        "samples from the fitted model and fits each anew, which also gives the p-value and the limits for outliers.",
        "In the table of specimens, P is the probability that the fitted model breaks each by the end of its test.",
    ]
    return Method("Method", lines)


def _details(series: FittedSeries, *, is_pooled: bool) -> list[Section]:
    sections: list[Section] = [*origins_plot(series), _specimens(series)]
    if series.skipped:
        sections.append(Notes(f"Rows of {series.name} that are not used", list(map(str, series.skipped))))
    if series.case is None:
        return sections
    from dolfinx_glass.report.sections.drawings import case_drawing

    inputs = [*input_sections(series.case), case_drawing(series.case)]
    note = Notes("", ["The tests' loads and times replace those of the case."])
    return [*sections, *retitled(inputs, f" of {series.name}" if is_pooled else ""), note]


def fit_document(result: FitResult, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report."""
    sections = [_estimates(result), _facts(result), Verbatim("For a case file", case_block(result))]
    sections += [_each_alone(result)] if result.pooling else []
    sections += _historical(result.historical, result) if result.historical else []
    sections.append(probability_plot(result))
    inputs: list[Section] = []
    if full:
        sections.append(_method(result))
        for series in result.series:
            inputs += _details(series, is_pooled=bool(result.pooling))
    title = f"Fit of {', '.join(series.name for series in result.series)}"
    sources, case = (*METHOD_SOURCES, *result.sources), result.series[0].case
    return Document(
        title, _verdict(result), result.notices, sections, sources=sources, case=case, inputs=inputs
    )


def all_document(results: Mapping[str, FitResult], *, full: bool = False) -> Document:
    rows = [
        [
            name,
            str(len(result.specimens)),
            f"{result.m:.2f}",
            _range(result.m_interval),
            f"{(result.published or {})['m']:.2f}",
            f"{result.k:.3g}",
            _amount(result.rcss or None, "stress"),
            _amount(result.design_load, result.series[0].load_kind),
            f"{result.goodness_of_fit.p_value:.3f}",
        ]
        for name, result in results.items()
    ]
    first = next(iter(results.values()))
    header = ["Sample", "Used", "m", "95 %", "Published", "k", "RCSS", "Design load", "A² p"]
    sections: list[Section] = [DocumentTable("", header, rows)]
    notices = [
        notice.about(name)
        for name, result in results.items()
        for notice in result.notices
        if notice.severity != "note"
    ]
    if full:
        sections += [replace(probability_plot(result), title=name) for name, result in results.items()]
    verdict = (
        f"{len(results)} samples, each fitted by itself. k is in {first.units}, and design loads are for "
        f"{show(first.flaws.duration, 'time')} at probability {first.series[0].design_probability:g}."
    )
    sources = (*METHOD_SOURCES, *(source for result in results.values() for source in result.sources))
    return Document("Fits of the published plate samples", verdict, notices, sections, sources=sources)
