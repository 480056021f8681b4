"""What the probability and the resistance are most sensitive to. All is collective."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from dolfinx_glass.analysis.uncertainty.intervals import UncertainRisk, with_intervals
from dolfinx_glass.datasets.flaw_sets import surface_flaws_from
from dolfinx_glass.datasets.tested_scatter import measured_rcss_std
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.predictive import DrawnRisk, Sensitivity
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.risk import GlassStrength, probability_of, risk_of, total_risk
from dolfinx_glass.strength.stress_curve import StressCurve, factor_where
from dolfinx_glass.units import show

_DEVIATIONS = 1.96


def each_ply(strength: GlassStrength, change: Callable[[GlassStrength], GlassStrength]) -> GlassStrength:
    return replace(change(strength), plies={number: change(ply) for number, ply in strength.plies.items()})


def with_surface(strength: GlassStrength, flaw_set: str) -> GlassStrength:
    """The strength with a published set of flaws on every face, in the same climate."""
    surface = surface_flaws_from(flaw_set).in_climate(strength.surface.models[0].climate)
    return each_ply(strength, lambda ply: replace(ply, surface=surface))


def sensitivity_between(
    factor: str, variation: str, resistance: Resistance, ends: Iterable[tuple[StressCurve, GlassStrength]]
) -> Sensitivity:
    """One row of the table, from the stress and the glass at each end of the variation."""
    answers = [_probability_and_resistance(curve, strength, resistance) for curve, strength in ends]
    probabilities = [probability for probability, _ in answers]
    loads = [load for _, load in answers if load is not None]
    in_load = (min(loads), max(loads)) if len(loads) == len(answers) else None
    return Sensitivity(factor, variation, (min(probabilities), max(probabilities)), in_load)


def _probability_and_resistance(
    curve: StressCurve, strength: GlassStrength, resistance: Resistance
) -> tuple[float, float | None]:
    def risk_at(factor: float) -> float:
        return total_risk(curve.at(min(factor, curve.limit)), strength)

    probability = 1.0 if curve.limit < 1 else probability_of(risk_at(1.0))
    if resistance.load_factor is None:
        return probability, None
    load = factor_where(risk_at, risk_of(resistance.probability), resistance.load_factor or 1.0)
    return probability, curve.limit if load is None and curve.limit < math.inf else load


def glass_sensitivities(
    assessment: Assessment, resistance: Resistance, curve: StressCurve, *, is_asked: bool = False
) -> Iterator[Sensitivity]:
    """The rows that the stress alone gives: the flaws, the RCSS and the duration.

    Where the table `is_asked` for, weathered batches stand in for flaws that carry no uncertainty.
    """
    strength, variation = curve.strength, "their 95 % interval"
    shown = assessment, resistance
    if not assessment.probability_interval and not is_asked:
        variation = "not known"
    elif not assessment.probability_interval:
        drawn = DrawnRisk(with_surface(strength, "weathered"), curve.at(1.0).fields[0])
        shown = with_intervals(assessment, resistance, UncertainRisk(curve, drawn))
        variation = "95 % of weathered batches"
    yield Sensitivity("flaws", variation, shown[0].probability_interval, shown[1].load_factor_interval)
    if widest := max(map(_rcss_range, (strength, *strength.plies.values()))):
        ends = [(curve, each_ply(strength, _shifted_rcss(sign))) for sign in (-1, 1)]
        yield sensitivity_between("RCSS", f"fixed at ± {show(widest, 'stress', 2)}", resistance, ends)
    yield sensitivity_between(
        "duration",
        "half to twice, at this stress",
        resistance,
        [(curve.longer(x), strength) for x in (0.5, 2.0)],
    )


def _rcss_range(ply: GlassStrength) -> float:
    return _DEVIATIONS * (ply.glass.rcss_std or measured_rcss_std(ply.glass.type))


def _shifted_rcss(sign: int) -> Callable[[GlassStrength], GlassStrength]:
    return lambda ply: ply.at_rcss(max(ply.glass.rcss + sign * _rcss_range(ply), 0.0))


def ranked(rows: Iterable[Sensitivity]) -> tuple[Sensitivity, ...]:
    """The rows with the widest range first: in resistance, or where there is none, in probability."""
    return tuple(sorted(rows, key=lambda row: (-row.spread[0], -row.spread[1], row.probability is None)))
