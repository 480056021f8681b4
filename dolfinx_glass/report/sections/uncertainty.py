"""The uncertainty of a result as JSON and as sections of a document."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from dolfinx_glass.report.render.document import DocumentTable, Section
from dolfinx_glass.report.wording import show_range
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.units import show, shown_unit


def uncertainty_json(result: Assessment) -> dict[str, Any]:
    return {
        "probability_interval": result.probability_interval,
        "predictive_probability": result.predictive_probability,
        "aim": result.aim,
        "breakages": result.breakages and asdict(result.breakages),
        "sensitivity": [asdict(row) for row in result.sensitivity],
    }


def probability_digits(result: Assessment) -> int:
    """The significant digits of a probability that its widest known range supports."""
    ranges = filter(None, [result.probability_interval, *(row.probability for row in result.sensitivity)])
    return min((1 if high > 3 * low else 2 for low, high in ranges), default=3)


def load_digits(result: Assessment, resistance: Resistance) -> int:
    ranges = filter(None, [resistance.load_factor_interval, *(row.load_factor for row in result.sensitivity)])
    return min((2 if high > 1.1 * low else 3 for low, high in ranges), default=4)


def rounded_down(value: float, digits: int) -> float:
    """The value rounded towards zero, so that a resistance with few digits stays on the safe side."""
    if not value:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return math.trunc(value / unit * (1 + 1e-9)) * unit


def _probabilities(ends: tuple[float, float] | None, digits: int = 2) -> str:
    return show_range(f"{end:.{digits}g}" for end in ends or ())


def show_load_at(resistance: Resistance, factor: float, digits: int) -> str | None:
    """The load at a factor, rounded down; None where the factor applies to several."""
    if not ((load := resistance.load_at(factor)) and resistance.load_kind):
        return None
    size = shown_unit(resistance.load_kind)[1]
    return show(size * rounded_down(load / size, digits), resistance.load_kind)


def _loads(resistance: Resistance, factors: tuple[float, ...] | None, digits: int) -> str:
    def shown(factor: float) -> str:
        if resistance.limited_by != "breakage" and factor >= 0.999 * (resistance.load_factor or 0.0):
            return f"beyond the limit of {resistance.limited_by}"
        return show_load_at(resistance, factor, digits) or f"{rounded_down(factor, digits):g} × the load"

    return show_range(map(shown, factors or ()))


def probability_facts(result: Assessment) -> Iterator[tuple[str, str]]:
    """The rows that stand under the probability."""
    if result.probability_interval and result.probability_interval[1]:
        text = _probabilities(result.probability_interval, probability_digits(result))
        yield (
            "  95 % interval",
            text + ("; the verdict goes by its upper end" if result.aim == "upper-bound" else ""),
        )
    if predictive := result.predictive_probability:
        side = "within" if predictive <= result.design_probability else "ABOVE"
        text = f"{predictive:.2g}, {side} the design value"
        yield "  predictive", text + ("; the verdict goes by it" if result.aim == "predictive" else "")
    if count := result.breakages:
        batches = "one batch" if count.batches == 1 else f"{count.batches} batches"
        yield (
            f"  of {count.panes} panes",
            f"{float(f'{count.expected:.2g}'):g} are expected to break, and {count.interval[0]} to {count.interval[1]} "
            f"at 95 %, from {batches}; at least one with the probability {count.probability_of_any:.2g}",
        )


def load_facts(resistance: Resistance, digits: int) -> Iterator[tuple[str, str]]:
    """The rows that stand under the resistance."""
    label = "  breakage under all loads" if resistance.without_loads else "  breakage"
    if resistance.aimed_load_factor is not None and resistance.load_factor is not None:
        yield f"{label}, best estimate", _loads(resistance, (resistance.load_factor,), digits)
    if resistance.load_factor_interval:
        yield f"{label}, 95 % interval", _loads(resistance, resistance.load_factor_interval, digits)
    if resistance.predictive_load_factor is not None:
        yield f"{label}, predictive", _loads(resistance, (resistance.predictive_load_factor,), digits)


def sensitivity_sections(result: Assessment, resistance: Resistance) -> list[Section]:
    if not result.sensitivity:
        return []
    rows = [
        [row.factor, row.variation, _probabilities(row.probability), _loads(resistance, row.load_factor, 3)]
        for row in result.sensitivity
    ]
    header = ["Of", "Varied by", "Probability", "Breakage load"]
    return [DocumentTable("What the answer is most sensitive to", header, rows)]
