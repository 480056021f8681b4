"""Intervals and the predictive probability of a result, from the stresses that it has already."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.tested_scatter import STORM_DAMAGED
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice, without
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.batches import BatchPopulation
from dolfinx_glass.strength.flaw_uncertainty import FlawLikelihood
from dolfinx_glass.strength.predictive import DrawnRisk, uncertainty_of
from dolfinx_glass.strength.rcss_scatter import mixed_risk
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.risk import probability_of, risk_of
from dolfinx_glass.strength.stress_curve import StressCurve, factor_where, scaled
from dolfinx_glass.verdict import Requirement

type Thicknesses = Sequence[tuple[float, StressCurve]]
"""Panes within the tolerance of the thickness, each with its share."""

AIMS = {"predictive": "the predictive probability", "upper-bound": "the upper end of the 95 % interval"}
_FAR_BEYOND = 1.1


class UncertainRisk:
    """The risk of one pane against the load factor, with all that is uncertain about it. Methods are collective."""

    def __init__(self, curve: StressCurve, drawn: DrawnRisk, thicknesses: Thicknesses = ()) -> None:
        self.curve, self.drawn, self.thicknesses = curve, drawn, thicknesses
        self._risks = cache(lambda factor: drawn.risks(curve.at(factor)))

    def interval(self, factor: float) -> tuple[float, float]:
        return self.drawn.interval(self._risks(factor))

    def risk_by_draw(self, factor: float, stress: float = 1.0) -> Floats:
        """The risk for each draw of the flaws, over all thicknesses. `stress` is a factor on the stress."""
        if not self.thicknesses and stress == 1:
            return self._risks(factor)
        shares, curves = zip(*(self.thicknesses or [(1.0, self.curve)]), strict=True)
        risks = [
            np.full(len(self.drawn.weights), np.inf)
            if factor > curve.limit
            else self.drawn.risks(scaled(curve.at(factor), stress))
            for curve in curves
        ]
        return mixed_risk(np.array(shares), np.array(risks))

    def predictive(self, factor: float, stress: float = 1.0) -> float:
        return float(mixed_risk(self.drawn.weights, self.risk_by_draw(factor, stress)))

    def aimed(self, aim: str, stress: float) -> float:
        """The risk that one of `AIMS` goes by, at the stated load and with a factor on the stress."""
        if aim == "predictive":
            return self.predictive(1.0, stress)
        return self.drawn.interval(self.drawn.risks(scaled(self.curve.at(1.0), stress)))[1]

    def resistance(self, risk_at: Callable[[float], float], probability: float, guess: float) -> float | None:
        """The load factor at which a probability is reached, but no higher than the limit of stability."""
        limit = self.curve.limit
        factor = factor_where(lambda at: risk_at(min(at, limit)), risk_of(probability), guess)
        return limit if factor is None and limit < math.inf else factor


def with_intervals(
    assessment: Assessment, resistance: Resistance, risk: UncertainRisk
) -> tuple[Assessment, Resistance]:
    """Add the intervals and predictive values, or a note that there are none. Collective."""
    drawn, has_resistance = risk.drawn, resistance.load_factor is not None
    guess, design = resistance.load_factor or 1.0, resistance.probability
    if drawn.sources:
        low, high = map(probability_of, risk.interval(1.0))
        assessment = replace(assessment, probability_interval=(low, high))
    if drawn.sources and has_resistance:
        least = risk.resistance(lambda factor: risk.interval(factor)[1], design, guess)
        most = risk.resistance(lambda factor: risk.interval(factor)[0], design, guess)
        if least is not None and most is not None:
            resistance = replace(resistance, load_factor_interval=(least, most))
    if drawn.sources or risk.thicknesses:
        assessment = replace(assessment, predictive_probability=probability_of(risk.predictive(1.0)))
        if has_resistance:
            resistance = replace(
                resistance, predictive_load_factor=risk.resistance(risk.predictive, design, guess)
            )
    notices = [*assessment.notices, *source_notices(drawn), *_interval_end_notices(resistance, risk.curve)]
    return replace(assessment, notices=tuple(notices)), resistance


def aiming_at(
    aim: str, assessment: Assessment, resistance: Resistance, risk: UncertainRisk
) -> tuple[Assessment, Resistance]:
    """Put one of `AIMS` in place of the estimate, in the verdict and in the lowest resistance. Collective."""
    if aim == "predictive":
        value, factor = assessment.predictive_probability, resistance.predictive_load_factor
    else:
        value = assessment.probability_interval and assessment.probability_interval[1]
        factor = resistance.load_factor_interval and resistance.load_factor_interval[0]
    if value is None:
        raise InputError(
            f'"{aim}" needs flaws that carry an uncertainty, and these have none. Take surface = "weathered", a set '
            "whose specimens come with the package, or the block that `fit` writes.",
            key="uncertainty.aim",
        )
    design = assessment.design_probability
    allowed = factor_where(lambda stress: risk.aimed(aim, stress), risk_of(design), 1.0)
    ratio = 0.0 if allowed is None else 1 / allowed if allowed else math.inf
    aimed = Requirement("probability", value, design, load_ratio=ratio)
    text = f"The probability that is held against the design value is {AIMS[aim]}, and not the best estimate."
    assessment = replace(
        assessment,
        aim=aim,
        requirements=tuple(
            aimed if requirement.criterion == "probability" else requirement
            for requirement in assessment.requirements
        ),
        notices=(*without(assessment.notices, "median-batch"), Notice.of("aim", text)),
    )
    is_breakage = factor is not None and factor < risk.curve.limit
    return assessment, replace(resistance, aimed_load_factor=factor if is_breakage else None)


def source_notices(drawn: DrawnRisk) -> Iterator[Notice]:
    """What the intervals rest on, and what they leave out."""
    if certain := [flaws for flaws in drawn.models if not uncertainty_of(flaws)]:
        names = " and ".join(flaws.name or flaws.parameters() for flaws in certain)
        effect = "the intervals take them as exact" if drawn.sources else "there is no interval"
        yield Notice.of(
            "no-flaw-uncertainty",
            f"The flaws ({names}) carry no uncertainty, so {effect}. Tested batches differ tenfold and more in "
            'probability. The set "weathered" shows that, and `fit` writes the uncertainty of your own tests.',
        )
    if drawn.sources:
        described = " and ".join(source.describe() for source in drawn.sources)
        yield Notice.of(
            "flaw-uncertainty",
            f"The 95 % intervals and the predictive probability count the uncertainty of m and k, from "
            f"{described}. Parts with the same flaws share a batch. The "
            "loads, the mean RCSS and the flaw model itself are taken as right.",
        )
    for source in drawn.sources:
        yield from _batch_notices(source)


def _batch_notices(source: object) -> Iterator[Notice]:
    if isinstance(source, BatchPopulation):
        if damaged := [name for name, _ in source.samples if name in STORM_DAMAGED]:
            yield Notice.of(
                "storm-damaged-samples",
                f"The population includes {' and '.join(damaged)}, from a building that a storm had damaged. To leave "
                'such glass out, write { set = "weathered", without = "storm-damaged" }.',
            )
        return
    yield Notice.of(
        "one-batch",
        "A fit's interval holds for glass like the batch that was tested. Other batches may lie far outside it.",
    )
    if isinstance(source, FlawLikelihood) and source.rcss_varied:
        yield Notice.of(
            "interval-too-narrow",
            "These flaws were fitted with one RCSS for specimens that differed. So their interval is too narrow, "
            "and m holds that scatter already, which `rcss_std` would count a second time.",
        )


def _interval_end_notices(resistance: Resistance, curve: StressCurve) -> Iterator[Notice]:
    factors = [*(resistance.load_factor_interval or ()), resistance.predictive_load_factor or 0.0]
    if max(factors) >= curve.limit:
        yield Notice.of(
            "interval-at-limit",
            f"The load cannot be raised past {curve.limit:.3g} times its value, where the pane loses stability or "
            "equilibrium, or its lites touch. The interval of the resistance and its predictive value end there.",
        )
    elif max(factors) > _FAR_BEYOND * curve.top:
        yield Notice.of(
            "interval-extrapolated",
            f"The stress was solved up to {curve.top:.3g} times the load. Where an interval of the resistance reaches "
            "higher, the stress is extrapolated and stability is not checked.",
        )
