"""One curve of probability against wind speed, and what must be said of it and of the wind."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from dolfinx_glass.arrays import Floats
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.wind import Wind
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.reliability import SPEEDS, speed_at
from dolfinx_glass.studies.reliability.fragility_band import FragilityBand
from dolfinx_glass.studies.reliability.wind_capacity import SolvedPane, WindRange, solve_pane
from dolfinx_glass.units import show

_LIMIT_MATTERS, _METHODS_DIFFER = 0.01, 0.05


@dataclass(frozen=True, eq=False)
class FragilityCurve:
    """One condition of the glass, at the result's speeds. `rf_` is by Rackwitz–Fiessler, and NaN where that fails."""

    name: str
    probabilities: Floats
    rf_probabilities: Floats
    target_speed: float | None
    """In m/s, at the target index. Zero if the permanent loads alone miss it, and None if no speed does."""
    rf_target_speed: float | None
    pane: SolvedPane = field(repr=False)
    probability_intervals: Floats | None = None
    """(speeds, 2) at 95 %. This and the next three are None where the flaws carry no uncertainty."""
    predictive_probabilities: Floats | None = None
    target_speed_interval: tuple[float | None, float | None] | None = None
    predictive_target_speed: float | None = None

    @property
    def indices(self) -> Floats:
        """The reliability index β = −Φ⁻¹(P)."""
        return -ndtri(self.probabilities)

    @property
    def rf_indices(self) -> Floats:
        return -ndtri(self.rf_probabilities)

    @property
    def risk_error(self) -> float | None:
        """The relative mesh error of the pane's risk, at the pressures that matter; None if it is not known."""
        return self.pane.risk_error

    @property
    def converged(self) -> bool:
        return self.pane.converged


def fragility_curve(name: str, case: Case, wind: WindRange, comm: Comm) -> FragilityCurve:
    """The curve for the case's own flaws. Collective."""
    pane = solve_pane(case, wind, comm)
    direct, first_order = pane.reliability.direct, pane.reliability.first_order
    target_speed = speed_at(direct, wind.target)
    curve = FragilityCurve(
        name,
        np.array([direct(speed) for speed in wind.speeds]),
        np.array([first_order(speed) for speed in wind.speeds]),
        target_speed,
        target_speed and speed_at(first_order, wind.target, target_speed),
        replace(pane, drawn={}),  # The tables are large, and results travel between ranks.
    )
    if not pane.drawn:
        return curve
    band = FragilityBand(wind.load, pane.drawn)
    values = np.array([band.at(speed) for speed in wind.speeds])
    fastest, slowest, mean = (
        speed_at(band.curve(which), wind.target, target_speed or 30.0) for which in range(3)
    )
    return replace(
        curve,
        probability_intervals=values[:, :2],
        predictive_probabilities=values[:, 2],
        target_speed_interval=(slowest, fastest),
        predictive_target_speed=mean,
    )


def curve_notices(curves: Sequence[FragilityCurve], speeds: Sequence[float]) -> list[Notice]:
    """Each notice once, led by the conditions that it is about unless it is about all."""
    about: dict[Notice, list[str]] = {}
    for curve in curves:
        for notice in dict.fromkeys(_notices_of_curve(curve, speeds)):
            about.setdefault(notice, []).append(curve.name)
    shared = [notice for notice, names in about.items() if len(names) == len(curves)]
    return shared + [
        replace(notice, text=f"[{', '.join(names)}] {notice.text}")
        for notice, names in about.items()
        if notice not in shared
    ]


def wind_notices(case: Case, wind: Wind) -> Iterator[Notice]:
    if case.wind is None:
        text = (
            "The case has no [wind] table, so the load is the EXAMPLE of Gavanski, Konno and Uematsu: a suction "
            "with C_pe = −3 on a low building in terrain II. Add [wind] with the factors of your site."
        )
        yield Notice.of("example-wind", text)
    plies = [layer for layer in case.layers if layer.kind == "glass"]
    with_flaws = [str(n) for n, ply in enumerate(plies, start=1) if ply.flaws and ply.flaws.given("surface")]
    if wind.conditions and with_flaws:
        text = f"The conditions are NOT APPLIED to ply {' and '.join(with_flaws)}, whose faces have flaws of their own."
        yield Notice.warning("conditions-of-plies", text)
    elif wind.conditions and case.glazing.interlayers:
        text = "Each condition holds for all faces of all plies, also for those that an interlayer protects."
        yield Notice.note("conditions-of-plies", text)
    if wind.conditions and case.glazing.cavities and not case.flaws.cavity:
        text = "Each condition also holds for the faces in a cavity, which do not weather. Give them flaws.cavity."
        yield Notice.note("conditions-of-plies", text)
    external, internal = wind.load.external.mean, wind.load.internal.mean
    if external * internal > 0:
        text = (
            "The external and internal coefficients have the same sign, so the one relieves the other. The "
            "opposite internal pressure is usually the one to design for."
        )
        yield Notice.of("wind-coefficients-relieve", text)
    push = "pushes on" if wind.load.sign > 0 else "sucks at"
    for text in (
        f"The wind {push} the front, which is the weather side. It replaces the value of the case's pressure.",
        "Each probability is for one storm of that speed. How often the speed occurs is not counted, nor is debris.",
    ):
        yield Notice.of("wind", text)


def _notices_of_curve(curve: FragilityCurve, speeds: Sequence[float]) -> Iterator[Notice]:
    reliability, assessment = curve.pane.reliability, curve.pane.assessment
    for sign, capacity in reliability.capacities.items():
        shares = {
            speed: reliability.unsolved(speed, sign) / (reliability.direct(speed) or 1.0)
            for speed in (*speeds, curve.target_speed)
            if speed and capacity.is_limited
        }
        if shares and shares[worst := max(shares, key=shares.__getitem__)] > _LIMIT_MATTERS:
            text = (
                f"No stable equilibrium was found beyond {show(sign * capacity.top, 'pressure', 3)}, and higher "
                f"pressures COUNT AS FAILURE. That makes up to {shares[worst]:.0%} of the probability (at "
                f"{show(worst, 'speed', 3)})."
            )
            yield Notice.of("limit-counts-as-failure", text)
    if curve.target_speed == 0:
        text = f"The target is missed at any speed: without wind, the probability is {reliability.base:.3g}."
        yield Notice.of("target-missed", text)
    elif curve.target_speed is None:
        text = f"The target index is not reached below {show(SPEEDS[1], 'speed')}."
        yield Notice.of("target-not-reached", text)
    elif curve.rf_target_speed and curve.rf_target_speed > (1 + _METHODS_DIFFER) * curve.target_speed:
        text = (
            f"Rackwitz–Fiessler overstates the target speed by {curve.rf_target_speed / curve.target_speed - 1:.0%}, "
            "being a first-order method. Use direct integration."
        )
        yield Notice.of("first-order-overstates", text)
    if failed := [speed for speed, p in zip(speeds, curve.rf_probabilities, strict=True) if math.isnan(p)]:
        text = (
            f"The Rackwitz–Fiessler iteration did not converge at {', '.join(show(v, 'speed') for v in failed[:8])}. "
            "Direct integration is not affected."
        )
        yield Notice.of("first-order-not-converged", text)
    yield from assessment.notices
    if any(region.edge and not region.supported for region in assessment.regions):
        text = (
            f"Stresses in the warnings are at {show(curve.pane.pressure, 'pressure', 3)}, the median of the "
            "pressures that break the pane at the target speed."
        )
        yield Notice.of("typical-pressure", text)
