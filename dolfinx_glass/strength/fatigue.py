"""Static fatigue after Brown (Beason 1980, eqs. 3.6 and 3.7): damage is ∫ RH (σ/T)ⁿ exp(−γ₀/RT) dt."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import Quantity, parse_quantity, positive_si, to_si

TOUGHNESS = 0.75e6
"""K_Ic in Pa √m."""
CRACK_SPEED = 6e-3
"""Haldimann's v₀ in m/s: an upper bound for design."""
_ACTIVATION = 25_000 / 1.986
"""γ₀/R in K."""
FREEZING = 273.15
TEMPERATURES = (FREEZING - 80, FREEZING + 150)
"""The range outside which a temperature is taken for a slip of the unit, in K."""


@dataclass(frozen=True, kw_only=True)
class Climate:
    """Temperature and relative humidity (a fraction, or text such as "80 %") at the glass.

    The reference is the climate for which the flaw parameters hold. What is not given equals it.
    The temperature of a laminate's interlayers is apart from these, and has no default.
    """

    temperature: Quantity = None
    humidity: Quantity = None
    reference_temperature: Quantity = FREEZING + 20
    reference_humidity: Quantity = 0.5
    interlayer_temperature: Quantity = None

    def __post_init__(self) -> None:
        if (given := self.interlayer_temperature) is not None:
            object.__setattr__(self, "interlayer_temperature", _temperature(given, "interlayer_temperature"))
        for key, convert in (("temperature", _temperature), ("humidity", _humidity)):
            reference = convert(getattr(self, f"reference_{key}"), f"reference_{key}")
            given = getattr(self, key)
            object.__setattr__(self, f"reference_{key}", reference)
            object.__setattr__(self, key, reference if given is None else convert(given, key))

    @classmethod
    def of(cls, spec: "Climate | Mapping[str, Any]", *, needs_units: bool = False) -> "Climate":
        """A climate as it is, or from a table as in a case file."""
        if isinstance(spec, Climate):
            return spec
        if not isinstance(spec, Mapping):
            raise InputError('a climate is a table, such as { temperature = "30 degC", humidity = "80 %" }.')
        known = [entry.name for entry in fields(cls)]
        for key, value in spec.items():
            if key not in known:
                raise InputError(f"unknown key {key!r}. {suggest(str(key), known)}")
            if needs_units and key.endswith("temperature"):
                parse_quantity(value, "temperature")
        return cls(**spec)

    @property
    def pace(self) -> float:
        """How many times as fast damage gathers as in the reference climate."""
        return float(self.pace_at(self.temperature, self.humidity))

    def pace_at(self, temperature: Floats | float, humidity: Floats | float) -> Floats:
        """The pace at other temperatures (K) and humidities."""
        warming = self.reference_temperature / np.asarray(temperature)
        arrhenius = np.exp(_ACTIVATION / self.reference_temperature * (1 - warming))
        return humidity / self.reference_humidity * warming**FATIGUE_EXPONENT * arrhenius

    def describe_reference(self) -> str:
        return _describe_air(self.reference_temperature, self.reference_humidity)

    def describe(self) -> str:
        return (
            f"Climate: {_describe_air(self.temperature, self.humidity)}. By Brown's law, damage gathers "
            f"{self.pace:.3g} times as fast as at {self.describe_reference()}, for which the flaw parameters are "
            "taken to hold. The duration or v₀ shown with them includes this."
        )


def show_temperature(kelvin: float) -> str:
    return f"{round(kelvin - FREEZING, 1) + 0.0:g} °C"


def _describe_air(temperature: float, humidity: float) -> str:
    return f"{show_temperature(temperature)} and {humidity:.0%} relative humidity"


def climate_cautions(temperature: Floats | float, humidity: Floats | float) -> list[Notice]:
    beyond = {"10% relative humidity": np.min(humidity) < 0.1, "freezing": np.min(temperature) < FREEZING}
    return [
        Notice.of(
            "climate-extrapolated",
            f"The effect of the climate on fatigue (Brown's law) is extrapolated below {end}, and may understate "
            "the risk. Leave the temperature and the humidity out to take no credit for it.",
        )
        for end, is_beyond in beyond.items()
        if is_beyond
    ]


def _temperature(value: Quantity, name: str) -> float:
    kelvin = to_si(value, "temperature", name)
    if not TEMPERATURES[0] <= kelvin <= TEMPERATURES[1]:
        raise InputError(f'{name}: {kelvin:.4g} K is implausible. Write it like "30 degC" or "86 degF".')
    return kelvin


def _humidity(value: Any, name: str) -> float:
    if isinstance(value, str) and (percent := re.fullmatch(r"\s*(\d+\.?\d*)\s*%\s*", value)):
        value = float(percent[1]) / 100
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= 1:
        raise InputError(f'{name}: must lie above 0 and up to 100 %. Write it like "80 %", or 0.8.')
    return float(value)


def mean_powers(values: Floats, n: float = FATIGUE_EXPONENT) -> Floats:
    """The mean nth power of the positive part, over each step of values that are linear in between."""
    return mean_power_between(values[:-1], values[1:], n)


def mean_power_between(start: Floats, end: Floats, n: float) -> Floats:
    """The mean nth power of the positive part, over steps that are linear from `start` to `end`."""
    low, high = np.minimum(start, end), np.maximum(np.maximum(start, end), 0.0)
    # This form stays accurate as the two ends meet.
    drop = np.maximum((high - low) / np.maximum(high, 1e-100), 1e-30)
    with np.errstate(divide="ignore"):
        return high**n * -np.expm1((n + 1) * np.log1p(-np.minimum(drop, 1.0))) / ((n + 1) * drop)


def equivalent_duration(seconds: Floats, values: Floats, n: float = FATIGUE_EXPONENT) -> float:
    """The time at the highest value that does the damage of all steps; zero if none is positive."""
    top = values.max()
    return float(np.sum(seconds * mean_powers(values / top, n))) if top > 0 else 0.0


def equivalent_stress(
    times: ArrayLike,
    stresses: ArrayLike,
    *,
    duration: Quantity,
    n: float = FATIGUE_EXPONENT,
    climate: Climate | Mapping[str, Any] | None = None,
) -> float:
    """The stress that, held for `duration` in the reference climate, does the damage of a history.

    Parameters
    ----------
    times : array_like
        In seconds. A repeated one is a jump.
    stresses : array_like
        In any unit, and linear between the times. Only tension counts.
    duration : quantity
        How long the equivalent stress is held.
    n : float
        The exponent of static fatigue.
    climate : mapping, optional
        The temperature and humidity during the history, as in a case file.

    Returns
    -------
    float
        In the unit of the stresses. Rank-local.

    Notes
    -----
    By Brown's law (Beason 1980, eq. 3.6), the damage at the relative humidity RH and the temperature T is
    ∫ RH (σ/T)ⁿ exp(−γ₀/RT) dt, with γ₀ = 25 kcal/mol. A case's climate acts on all flaws by the same law.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> round(dg.equivalent_stress([0, 60], [0, 100], duration="60 s"), 1)
    83.8
    """
    clock, values = np.asarray(times, dtype=float), np.asarray(stresses, dtype=float)
    if clock.ndim != 1 or clock.shape != values.shape or not np.isfinite([clock, values]).all():
        raise InputError("A history needs one finite stress for each time.")
    if len(clock) < 2 or np.any(np.diff(clock) < 0) or clock[-1] == clock[0]:
        raise InputError("A history needs at least two different times, in rising order.")
    seconds = np.diff(clock) * (1.0 if climate is None else Climate.of(climate).pace)
    share = equivalent_duration(seconds, values, n) / positive_si(duration, "time", "duration")
    return float(max(values.max(), 0.0) * share ** (1 / n))
