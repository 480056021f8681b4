"""The result of `strength` as a document."""

from collections.abc import Iterator, Mapping
from typing import Any

from dolfinx_glass.datasets.export import as_toml
from dolfinx_glass.errors import argument
from dolfinx_glass.fitting.law_comparison import LawComparison
from dolfinx_glass.fitting.strength_laws import LawFit
from dolfinx_glass.fitting.strength_tests.result import Converted, Laws, Sample, StrengthResult
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Method, Section, Verbatim
from dolfinx_glass.report.strength.json import crack_growth_table
from dolfinx_glass.report.strength.plots import LAW_NAMES, Scale, laws_figure, overview_figure, split_origins
from dolfinx_glass.units import show, show_number

_MOST_PLOTTED, _MOST_LISTED = 12, 500
_METHOD = (
    "Each law is fitted by maximum likelihood. A survivor enters with its probability of being stronger.",
    "The Weibull law, and the Gumbel law of minima: "
    r"$$F = 1 - \exp\left[-\left(\frac{x}{\text{scale}}\right)^\text{shape}\right]$$"
    r"$$F = 1 - \exp\left[-\exp\left(\frac{x - \text{location}}{\text{scale}}\right)\right]$$",
    r"Under the lognormal law, $\ln x$ is normal about $\ln(\text{scale})$, and the shape is its standard deviation.",
    "Intervals are two-sided, and the fractile's bound is one-sided. They are conditional on the sample's "
    "pattern: exact without survivors, approximate with them, and valid only if the law is right.",
    "A² is the Anderson–Darling statistic. Its p-value is from thousands of simulated samples, fitted alike. "
    "A lower AIC or BIC is better; a difference under 2 means little.",
)
_FLAW_METHOD = (
    "Flaws: each ramp is turned into the constant stress that does equal fatigue damage in 3 s. m and k "
    r"maximise the likelihood of the failures, with the risk $k \int \sigma^m$ taken over the specimen's faces, "
    "for flaws at every angle, or along its arrises.",
)
_SOURCES = (
    "D. Kinsella (2018), Modelling of Annealed Glass Fracture, Lund University: the rigs, the conversions and "
    "the comparison of laws.",
    "W. L. Beason (1980), A Failure Prediction Model for Window Glass, Texas Tech University: the flaw "
    "parameters m and k.",
)


def _percent(share: float) -> str:
    return f"{100 * share:g} %"


def _parameter(law: LawFit, name: str, scale: Scale) -> str:
    number = show_number if name == "shape" else scale.number
    low, high = law.intervals[name]
    return f"{name} {number(getattr(law, name))} ({number(low)} to {number(high)})"


def _laws_sections(result: StrengthResult, laws: Laws, title: str) -> Iterator[Section]:
    scale, two = Scale.of(result), laws.two_populations
    parameters = [
        [LAW_NAMES[law.law], *(_parameter(law, name, scale) for name in law.intervals)] for law in laws.laws
    ]
    rows = [
        [
            LAW_NAMES[law.law],
            *map(scale.number, (law.fractile, law.fractile_bound)),
            *(f"{law.anderson_darling:.3f}", f"{law.p_value:.2g}", f"{law.aic:.1f}", f"{law.bic:.1f}"),
        ]
        for law in laws.laws
    ]
    if two:
        for share, shape, middle in zip((two.share, 1 - two.share), two.shapes, two.scales, strict=True):
            label = f"Population of {share * 100:.0f} %"
            parameters.append([label, f"shape {show_number(shape)}", f"scale {scale.number(middle)}"])
        rows.append(
            ["Two populations", scale.number(two.fractile), "", "", "", f"{two.aic:.1f}", f"{two.bic:.1f}"]
        )
    yield DocumentTable(
        f"{title}: {laws.broken.sum()} failures of {len(laws.broken)}",
        ["Law", scale.heading("Parameters"), f"with {_percent(result.confidence)} intervals"],
        parameters,
    )
    header = [scale.heading(f"{_percent(result.fractile)} fractile"), f"{_percent(result.confidence)} bound"]
    yield DocumentTable("Fractiles and fit", ["Law", *header, "A²", "p", "AIC", "BIC"], rows)


def _named_laws(sample: Sample) -> dict[str, Laws]:
    """The laws of the whole sample and of each kind of origin, by their titles."""
    named: dict[str, Laws] = {sample.name or "All specimens": sample}
    for origin, laws in split_origins(sample).items():
        named[f"{sample.name}, {origin} origins" if sample.name else f"{origin} origins".capitalize()] = laws
    return named


def _weibull_header(result: StrengthResult) -> list[str]:
    return ["Shape", Scale.of(result).heading("Scale"), f"{_percent(result.fractile)} fractile", "Bound"]


def _weibull_cells(result: StrengthResult, law: LawFit | Converted) -> list[str]:
    strengths = map(Scale.of(result).number, (law.scale, law.fractile, law.fractile_bound))
    return [show_number(law.shape or 0.0), *strengths]


def _overview(result: StrengthResult) -> DocumentTable:
    rows = [
        [
            name,
            f"{laws.broken.sum()} of {len(laws.broken)}",
            *_weibull_cells(result, laws.weibull),
            f"{laws.weibull.p_value:.2g}",
            LAW_NAMES[laws.best.law],
        ]
        for sample in result.samples
        for name, laws in _named_laws(sample).items()
    ]
    return DocumentTable(
        "Weibull laws", ["Sample", "Failures", *_weibull_header(result), "p", "Lowest AIC"], rows
    )


def _conditions(converted: Converted) -> str:
    parts = [f"{converted.origin} origins"] if converted.origin else []
    if converted.stress_rate:
        parts.append(f"at {show(converted.stress_rate, 'stress rate')}")
    if converted.duration:
        parts.append(f"held for {show(converted.duration, 'time')}")
    if converted.size and converted.tested_size:
        kind = "area" if converted.origin == "surface" else "length"
        parts.append(f"{show(converted.tested_size, kind)} to {show(converted.size, kind)}")
    return ", ".join(parts)


def _conversions(result: StrengthResult) -> DocumentTable:
    rows = [
        [("" if result.is_single else f"{sample.name}: ") + _conditions(law), *_weibull_cells(result, law)]
        for sample in result.samples
        for law in sample.converted
    ]
    return DocumentTable("Converted Weibull law", ["Conditions", *_weibull_header(result)], rows)


def _inline(table: Mapping[str, Any]) -> str:
    pairs = (
        f"{key} = {value:.6g}" if isinstance(value, float) else f"{key} = {as_toml(value)}"
        for key, value in table.items()
    )
    return f"{{ {', '.join(pairs)} }}"


def _flaw_sections(sample: Sample) -> Iterator[Section]:
    if not sample.flaws:
        return
    of = f" of {sample.name}" if sample.name else ""
    lines = [f"{part} = {_inline(flaws.table)}" for part, flaws in sample.flaws.items()]
    yield Verbatim(f"Flaws{of}, for a case file", "\n".join(["[flaws]", *lines]))
    if sample.crack_growth:
        line = f"surface = {_inline(crack_growth_table(sample.crack_growth))}"
        yield Verbatim("Or, for the crack-growth model", line)
    facts = []
    for part, flaws in sample.flaws.items():
        low, high = (show_number(end, 3) if end else "beyond the range" for end in flaws.m_interval)
        facts.append((f"m of the {part}", f"{flaws.model.m:.3g}, with the 95 % interval {low} to {high}"))
        if flaws.effective_size:
            kind = "area" if part == "surface" else "length"
            facts.append((f"Effective {kind}", show(flaws.effective_size, kind)))
    yield Facts("Basis of the flaws", facts)


def _comparison(origin: str, comparison: LawComparison) -> Iterator[Section]:
    ranks = sorted(comparison.mean_ranks.items(), key=lambda item: item[1])
    yield Facts(
        f"Laws compared over {comparison.samples} samples"
        + ("" if origin == "all" else f" of {origin} origins"),
        [
            ("Mean rank", ", ".join(f"{LAW_NAMES[law]} {rank:.2f}" for law, rank in ranks)),
            ("Friedman", f"χ² = {comparison.friedman_statistic:.3g}, p = {comparison.friedman_p_value:.2g}"),
        ],
    )
    rows = [
        [
            *(LAW_NAMES[pair.better], LAW_NAMES[pair.worse]),
            *(f"{pair.p_value:.2g}", f"{pair.adjusted_p_value:.2g}", "yes" if pair.significant else "no"),
        ]
        for pair in comparison.pairs
    ]
    yield DocumentTable(
        "Pairs of laws", ["Better", "Worse", "Wilcoxon p", "After Holm", "Significant at 5 %"], rows
    )


def _specimens(result: StrengthResult) -> DocumentTable:
    scale, listed = Scale.of(result), result.specimens[:_MOST_LISTED]
    columns = {
        "Row": [str(specimen.row) for specimen in listed],
        "Sample": [specimen.sample for specimen in listed],
        scale.heading("Strength"): [scale.number(specimen.strength) for specimen in listed],
        scale.heading("At the origin"): [
            "" if specimen.strength_at_origin is None else scale.number(specimen.strength_at_origin)
            for specimen in listed
        ],
        "Origin": [specimen.origin or "" if specimen.broken else "none: it survived" for specimen in listed],
    }
    title = "Specimens" if len(listed) == len(result.specimens) else f"The first {len(listed)} specimens"
    return DocumentTable.of_columns(title, columns)


def _verdict(result: StrengthResult) -> str:
    if not result.is_single:
        return f"{len(result.samples)} samples, each fitted by itself. " + (
            f"{argument('sample')} shows one in full; {argument('pool', True)} joins them."
        )
    scale, law = Scale.of(result), result.weibull
    return (
        f"Weibull shape {show_number(law.shape or 0.0)}, scale {scale(law.scale)}. The {_percent(result.fractile)} "
        f"fractile is {scale(law.fractile)}, and at least {scale(law.fractile_bound)} with "
        f"{_percent(result.confidence)} confidence. "
        f"Of the single laws, the lowest AIC: {LAW_NAMES[result.sample.best.law]}."
    )


def strength_document(
    result: StrengthResult, title: str = "Strength of specimens", *, full: bool = False
) -> Document:
    """The summary, or with `full` the calculation report."""
    named = {name: laws for sample in result.samples for name, laws in _named_laws(sample).items()}
    sections: list[Section] = [] if result.is_single else [_overview(result)]
    if full and len(named) > 1:
        sections.append(overview_figure(result))
    for name, laws in named.items() if full or result.is_single else ():
        sections += _laws_sections(result, laws, name)
        if full and len(named) <= _MOST_PLOTTED:
            sections.append(laws_figure(result, laws, "Probability plots"))
    sections.append(_conversions(result))
    for origin, comparison in result.comparisons.items():
        sections += _comparison(origin, comparison)
    sections += [section for sample in result.samples for section in _flaw_sections(sample)]
    has_flaws = any(sample.flaws for sample in result.samples)
    if full:
        sections.append(Method("Method", _METHOD + _FLAW_METHOD if has_flaws else _METHOD))
    inputs, sources = [_specimens(result)] if full else [], _SOURCES if has_flaws else _SOURCES[:1]
    return Document(title, _verdict(result), result.notices, sections, sources=sources, inputs=inputs)
