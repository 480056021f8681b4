"""What a fit takes for granted, and what its user must know, in words."""

from collections.abc import Iterator, Sequence

from dolfinx_glass.arrays import Bools
from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.studies.fit.result import FitResult, FittedSeries
from dolfinx_glass.studies.fit.series import EquivalentLoad, Settings, SpecimenSeries, name_specimens
from dolfinx_glass.units import show

_FEW_FAILURES = 10
_SIGNIFICANT = 0.05
_MOST_LISTED = 20


def _method_assumptions(settings: Settings) -> Iterator[Notice]:
    if settings.method == "history":
        yield Notice.of(
            "fit-method",
            "The likelihood is that of each failure time under the whole load history, with each specimen's own "
            "RCSS. Origins are not used.",
        )
    else:
        yield Notice.of(
            "fit-method",
            f"The likelihood is that of the equivalent {show(settings.duration, 'time')} loads, at the base RCSS. "
            "The fatigue exponent is 16.",
        )
    part = {"surface": "both faces", "edge": "all edges", "hole": "all holes"}[settings.kind]
    yield Notice.of(
        "fitted-part", f"One m and k hold for {part}. The design load counts no other part of the glass."
    )
    yield Notice.of(
        "best-estimate",
        "The results are best estimates for glass as it was tested, with no margin and no further weathering.",
    )


def series_assumptions(series: SpecimenSeries) -> Iterator[Notice]:
    yield from series.model.assumptions
    specimens = series.specimens
    if (case := series.model.case) and case.glazing.interlayers:
        yield Notice.of(
            "fit-of-laminate",
            "A specimen fails when its first ply breaks, and one m and k hold for all plies, also for the faces that "
            "an interlayer protects. A specimen's thickness is that over all layers; its plies share any deviation.",
        )
    if specimens[0].history is None:
        yield Notice.of(
            "test-values",
            f"The table's equivalent {'loads' if specimens[0].equivalent_load else 'stresses'} are taken as given.",
        )
    elif ramps := sum(not specimen.is_recorded for specimen in specimens):
        yield Notice.of(
            "test-loading",
            f"For {ramps} of {len(specimens)} specimens, the load is taken to rise linearly from zero.",
        )
    if series.reduced and specimens[0].history is not None:
        yield from _origin_assumptions(series.reduced, series.failed)
    if series.model.thickness and any(specimen.thickness for specimen in specimens):
        yield from _thickness_assumptions(series)
    if series.blurs_rcss:
        yield Notice.of(
            "test-rcss",
            "The specimens' RCSS varies, and this method puts that scatter down to the flaws, which lowers m. "
            f"{argument('method', 'history')} tells the two apart.",
        )


def _origin_assumptions(loads: Sequence[EquivalentLoad], failed: Bools) -> Iterator[Notice]:
    if at_peak := sum(failed & [not load.at_origin for load in loads]):
        text = f"For {at_peak} of {failed.sum()} failures, the point of peak stress stands for the origin."
        yield Notice.of("test-origins", text)
    if not failed.all():
        yield Notice.of(
            "test-survivors", "Censored specimens count with the risk of their whole load history."
        )
    if at_peak < failed.sum():
        text = "Unless its region is named, an origin lies on the side with the greater equivalent stress."
        yield Notice.of("test-origins", text)


def _thickness_assumptions(series: SpecimenSeries) -> Iterator[Notice]:
    solves = len(series.stresses.solves)
    if series.uses_own_thickness or series.specimens[0].history is not None:
        yield Notice.of(
            "test-thickness",
            f"Each specimen's stress is for its own thickness. It is scaled from {solves} "
            f"{'solution' if solves == 1 else 'solutions'}.",
        )
    if not series.uses_own_thickness:
        text = "The likelihood takes the case's thickness for all specimens, as the published method does."
        yield Notice.of("test-thickness", text)


def fit_notices(result: FitResult, series: Sequence[SpecimenSeries], settings: Settings) -> Iterator[Notice]:
    """All notices of a fit. Where series are pooled, a notice that does not hold for all names its series."""
    yield from _fit_warnings(result)
    for prepared, fitted in zip(series, result.series, strict=True):
        warnings = [*_table_warnings(prepared, settings.part_is_assumed), *_series_warnings(prepared, fitted)]
        yield from (notice.about(fitted.name) if len(series) > 1 else notice for notice in warnings)
        for notice in fitted.notes:
            is_shared = all(notice in other.notes for other in result.series)
            yield notice if is_shared else notice.about(fitted.name)
    yield from _method_assumptions(settings)


def _fit_warnings(result: FitResult) -> Iterator[Notice]:
    try:
        type(result.flaws).from_k(result.m, result.flaws.k(), "N-mm", result.flaws.duration)
    except InputError:
        yield Notice.of(
            "fit-implausible",
            "The fitted strength is IMPLAUSIBLE for glass, and a case file will refuse it. Check the unit of the "
            "loads, the size and thickness of the pane, and the part that is fitted.",
        )
    if result.pooling and result.pooling.p_value < _SIGNIFICANT:
        yield Notice.of(
            "series-differ",
            f"The series do NOT share their flaws (likelihood ratio, p = {result.pooling.p_value:.2g}), so "
            "the pooled fit may be unsafe for the weakest. Fit them one by one.",
        )
    if result.goodness_of_fit.p_value < _SIGNIFICANT:
        yield Notice.of(
            "poor-fit",
            f"The model fits the tests poorly (Anderson–Darling, p = {result.goodness_of_fit.p_value:.2g}), "
            "and the intervals do not allow for that. Look at the probability plot before trusting the "
            "design load.",
        )
    if (failures := sum(specimen.status == "failed" for specimen in result.specimens)) < _FEW_FAILURES:
        yield Notice.of(
            "few-failures",
            f"With only {failures} failures, m comes out {result.bootstrap.m_bias:.0%} too high on average, "
            "which is unsafe, and the profile intervals are too narrow. Use the bootstrap intervals.",
        )
    if None in result.m_interval:
        yield Notice.of(
            "m-unbounded",
            "The tests do not bound m between 1 and 100. The interval of the design load covers only that range.",
        )


def _table_warnings(series: SpecimenSeries, part_is_assumed: bool) -> Iterator[Notice]:
    table, specimens = series.table, series.specimens
    yield from table.notices
    if table.skipped:
        yield Notice.of("specimens-skipped", f"Not used: {first_few(table.skipped, _MOST_LISTED, '; ')}.")
    yield from series.notices
    moves = [reduced.moved for reduced in series.reduced or ()]
    is_surface = series.stresses.nominal.is_surface
    least = (1e-4 if is_surface else 0.02) * series.stresses.short_side if any(moves) else 0.0
    if moved := [specimen for specimen, gap in zip(specimens, moves, strict=False) if gap > least]:
        yield Notice.of(
            "origin-moved",
            f"The origin of {name_specimens(moved)} lies off the {'glass' if is_surface else 'arris'} by up to "
            f"{show(max(moves), 'length', 2)}, and was moved onto it.",
        )
    if series.model.thickness is None and any(specimen.thickness for specimen in specimens):
        yield Notice.of(
            "thicknesses-unused",
            "The specimens' thicknesses are NOT USED: a given response holds for its own thickness only.",
        )
    if not series.uses_own_thickness and abs(excess := series.thickness_errors.mean()) > 0.005:
        yield Notice.of(
            "thickness-differs",
            f"The specimens are on average {abs(excess):.1%} {'thicker' if excess > 0 else 'thinner'} than "
            f"the case's pane, so the flaws come out too {'mild' if excess > 0 else 'severe'}. Correct the "
            f"case, or use {argument('own_thickness', True)}.",
        )
    others = [r for r in series.stresses.solves[0].regions if r.kind != "surface" and not r.supported]
    if part_is_assumed and is_surface and others and not any(specimen.region for specimen in specimens):
        yield Notice.of(
            "surface-assumed",
            "Every failure is put down to the surface, though the pane has holes or free edges. If some began "
            f"there, name the places in a column `region`; if all did, fit those with {argument('part')}.",
        )
    if brief := [specimen for specimen in specimens if specimen.time is not None and specimen.time < 0.1]:
        yield Notice.of(
            "brief-tests",
            f"The test of {name_specimens(brief)} took under 0.1 s, where the static fatigue law is extrapolated.",
        )


def _series_warnings(series: SpecimenSeries, fitted: FittedSeries) -> Iterator[Notice]:
    for solved in series.stresses.solves:
        yield from solved.notices
    kind, glass = fitted.load_kind, series.model.glass
    for side, adjective in (("low", "weak"), ("high", "strong")):
        pairs = zip(series.specimens, fitted.specimens, strict=True)
        if flagged := [specimen for specimen, result in pairs if result.outlier == side]:
            yield Notice.of(
                "outlier",
                f"Outlier, KEPT in the fit: {name_specimens(flagged)}, unusually {adjective}. Check the record, and "
                "mark it `excluded` only for a known cause.",
            )
    if fitted.design_load is None:
        yield Notice.of(
            "no-design-load",
            "There is no design load: the permanent loads alone exceed the design probability.",
        )
    elif fitted.design_load > series.curve.top:
        yield Notice.of(
            "design-load-extrapolated",
            f"The design load is EXTRAPOLATED: the stress was solved only up to {show(series.curve.top, kind)}.",
        )
    if (end := series.stresses.solves[0].end) and series.model.case:
        yield Notice.of(
            "risk-extrapolated",
            f"At {show(series.curve.top, kind)}, {end}. The risk beyond that is extrapolated.",
        )
    if fitted.rcss > glass.rcss + 1e6:
        yield Notice.of(
            "rcss-above-case",
            f"The design load credits an RCSS of {show(fitted.rcss, 'stress')}, where the case has "
            f"{show(glass.rcss, 'stress')}. Glass with less carries less.",
        )
    if series.reduced and series.specimens[0].history is not None and series.failed.mean() < 0.5:
        yield Notice.of(
            "mostly-censored",
            "Most specimens are censored. The equivalent-load method then tends to overstate the design load, "
            f"which is unsafe. Use {argument('method', 'history')}.",
        )
    yield from _base_rcss_warnings(series)


def _base_rcss_warnings(series: SpecimenSeries) -> Iterator[Notice]:
    least, greatest, glass = series.specimen_rcss.min(), series.specimen_rcss.max(), series.model.glass
    if series.blurs_rcss:
        needs = ", which needs the failure loads and times" if series.specimens[0].history is None else ""
        yield Notice.of(
            "rcss-varies",
            f"The specimens' RCSS runs from {show(least, 'stress', 3)} to {show(greatest, 'stress', 3)}, and this "
            "method takes one value for all. Its 95 % intervals are then TOO NARROW: in simulated tests they held "
            f"the truth about 80 % of the time. Use {argument('method', 'history')}{needs}.",
        )
    if series.reduced and not least - 1e6 <= series.rcss <= greatest + 1e6:
        yield Notice.of(
            "rcss-outside-measured",
            f"The base RCSS lies outside the measured {show(least, 'stress')} to {show(greatest, 'stress')}. So "
            "m and k describe these panes under the reference duration, and are UNRELIABLE for other "
            "glass or durations. If you gave the RCSS, leave it out to use the measured values.",
        )
    if series.rcss_source == "case" and glass.rcss:
        yield Notice.of(
            "rcss-not-measured",
            f"No RCSS was measured, so the case's {show(glass.rcss, 'stress')} is taken. If the specimens had "
            "more, the fit credits that to the flaws, and is unsafe for other glass.",
        )
