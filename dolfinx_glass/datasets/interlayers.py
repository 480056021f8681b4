"""The shear modulus of interlayers against time and temperature, and the built-in ones. All in SI."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import FREEZING, show_temperature

SOFTEST = 1e3
"""The least shear modulus in Pa. No interlayer is softer, and plies on it slide all but freely."""


class Shift(NamedTuple):
    """The constants of Williams, Landel and Ferry: log₁₀ a = −c1 ΔT / (c2 + ΔT)."""

    c1: float
    c2: float
    reference_temperature: float


@dataclass(frozen=True, kw_only=True)
class Relaxation:
    """An interlayer's shear modulus at some time after it was strained."""

    name: str
    source: str | None = None
    durations: tuple[float, float] = (0.0, np.inf)
    """The range of durations that the data cover."""
    temperatures: tuple[float, float] | None = None
    """The range of temperatures that they cover; None where temperature has no effect."""
    notices: tuple[Notice, ...] = ()

    @property
    def is_constant(self) -> bool:
        return False

    def modulus(self, seconds: Floats | float, temperature: float | None) -> Floats:
        raise NotImplementedError

    def time_scale(self, temperature: float | None, other: float | None) -> float:
        """The seconds at `temperature` in which it relaxes as far as in one second at `other`."""
        if self.temperatures and temperature != other:
            raise InputError(
                f"{self.name} is known from a table, which cannot be followed through a change of temperature. "
                'Give all loads the same interlayer_temperature, or set analysis.interlayer = "secant".'
            )
        return 1.0

    def mean_modulus(self, start: float, end: float, temperature: float | None) -> float:
        """The mean modulus over a span of ages, which is that of a strain that grew steadily during it."""
        times = start + (end - start) * np.append(0.0, np.geomspace(1e-9, 1, 500))
        if times[-1] - times[0] <= 1e-6 * end:
            return float(self.modulus(end, temperature))
        return float(np.trapezoid(self.modulus(times, temperature), times) / (times[-1] - times[0]))


@dataclass(frozen=True, kw_only=True)
class PronySeries(Relaxation):
    """G = long_term + Σ Gᵢ exp(−t / (a τᵢ)). Each term is (τᵢ, Gᵢ); without any, the modulus is constant."""

    long_term: float
    terms: tuple[tuple[float, float], ...] = ()
    shift: Shift | None = None

    @property
    def is_constant(self) -> bool:
        return not self.terms

    def _slowness(self, temperature: float | None) -> float:
        if self.shift is None or temperature is None:
            return 1.0
        c1, c2, reference = self.shift
        warming = temperature - reference
        # At and below the pole of the formula, nothing relaxes.
        return 10 ** float(np.clip(-c1 * warming / max(c2 + warming, 1e-9), -100, 100))

    def modulus(self, seconds: Floats | float, temperature: float | None) -> Floats:
        times, moduli = np.reshape(self.terms, (-1, 2)).T
        decays = np.exp(-np.divide.outer(seconds, self._slowness(temperature) * times))
        return np.maximum(self.long_term + decays @ moduli, SOFTEST)

    def time_scale(self, temperature: float | None, other: float | None) -> float:
        return self._slowness(temperature) / self._slowness(other)


class Isotherm(NamedTuple):
    """Moduli at rising durations. The temperature is None in a table that states none."""

    temperature: float | None
    durations: tuple[float, ...]
    moduli: tuple[float, ...]

    def log_modulus(self, seconds: Floats | float) -> Floats:
        times, logs = np.log(self.durations), np.log(self.moduli)
        return _interpolate_falling(np.log(np.maximum(seconds, self.durations[0])), times, logs)


def _interpolate_falling(at: Floats | float, knots: Floats, values: Floats) -> Floats:
    """Interpolate linearly: constant before the knots, and falling beyond them as in the last interval."""
    slope = min((values[-1] - values[-2]) / (knots[-1] - knots[-2]), 0.0) if len(knots) > 1 else 0.0
    return np.interp(at, knots, values) + slope * np.maximum(at - knots[-1], 0.0)


@dataclass(frozen=True, kw_only=True)
class ModulusTable(Relaxation):
    """The logarithm of the modulus is linear in the temperature and in the logarithm of the duration."""

    isotherms: tuple[Isotherm, ...]
    """The isotherms, from cold to warm."""

    @classmethod
    def of(
        cls,
        isotherms: list[Isotherm],
        name: str,
        source: str | None = None,
        notices: tuple[Notice, ...] = (),
    ) -> "ModulusTable":
        coldest, warmest = isotherms[0].temperature, isotherms[-1].temperature
        return cls(
            name=name,
            source=source,
            notices=notices,
            isotherms=tuple(isotherms),
            # Only what all temperatures cover counts as covered.
            durations=(
                max(isotherm.durations[0] for isotherm in isotherms),
                min(isotherm.durations[-1] for isotherm in isotherms),
            ),
            temperatures=None if coldest is None or warmest is None else (coldest, warmest),
        )

    def modulus(self, seconds: Floats | float, temperature: float | None) -> Floats:
        logs = np.array([isotherm.log_modulus(seconds) for isotherm in self.isotherms])
        knots = np.array([isotherm.temperature or 0.0 for isotherm in self.isotherms])
        at = temperature if temperature and self.temperatures else 0.0
        if len(knots) == 1 and at > knots[0] + 0.5:
            raise InputError(
                f"{self.name} is known only at {show_temperature(knots[0])}, and is softer at {show_temperature(at)}. "
                "Give a table that covers that.",
                key="interlayer_temperature",
            )
        return np.maximum(
            np.exp(np.apply_along_axis(lambda row: _interpolate_falling(at, knots, row), 0, logs)), SOFTEST
        )


@cache
def built_in(material: str) -> Relaxation:
    """The interlayer "pvb" or "ionoplast".

    The PVB series matches 20 of the 24 values in NCSEA's guide within 0.2 %. The other four are of long loads,
    where the guide is stiffer. For 3 s at 50 °C it gives the 0.44 MPa behind E1300's charts.
    """
    entry = tomllib.loads((Path(__file__).parent / "data" / "interlayers.toml").read_text("utf-8"))[material]
    temperatures = [FREEZING + celsius for celsius in entry["temperatures"]]
    if "moduli" in entry:
        isotherms = [
            Isotherm(temperature, tuple(entry["durations"]), tuple(1e6 * modulus for modulus in row))
            for temperature, row in zip(temperatures, entry["moduli"], strict=True)
        ]
        return ModulusTable.of(isotherms, entry["name"], entry["source"])
    shift = entry["shift"]
    return PronySeries(
        name=entry["name"],
        source=entry["source"],
        durations=tuple(entry["durations"]),
        temperatures=(temperatures[0], temperatures[1]),
        long_term=1e6 * entry["long_term"],
        terms=tuple((time, 1e6 * modulus) for time, modulus in entry["terms"]),
        shift=Shift(shift["c1"], shift["c2"], FREEZING + shift["reference_temperature"]),
    )
