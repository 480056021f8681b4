"""Haldimann's lifetime model: Weibull inert strength, and cracks that grow as v = v₀ (K/K_Ic)ⁿ.

A crack's inert strength S then falls as d(Sⁿ⁻²)/dt = −σⁿ/U, and it fails when the stress reaches S
(Kinsella 2018, eq. 5.63; Gavanski, Konno and Uematsu, eqs. 5–13).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY, FATIGUE_EXPONENT
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.directions import FLAW_ANGLES, opening_stresses, raise_to
from dolfinx_glass.strength.fatigue import CRACK_SPEED, TOUGHNESS
from dolfinx_glass.strength.flaws import Flaws, SurfaceFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.stress.history import State
from dolfinx_glass.units import Quantity, positive_si, show

type Convention = Literal["haldimann", "gavanski"]

_INTENSITY = {"haldimann": "K = Yσ√(πa)", "gavanski": "K = Yσ√a"}
_QUANTITIES = {"theta0": "stress", "v0": "speed", "toughness": "toughness", "threshold": "toughness"}
# Wide enough for any glass, and narrow enough to catch a wrong unit.
_RANGES = {
    "theta0": (5e5, 2e9),
    "m0": (1.0, 100.0),
    "n": (5.0, 60.0),
    "v0": (1e-12, 1e3),
    "toughness": (1e5, 1e7),
    "geometry_factor": (0.3, 3.0),
}
_CONVERSION_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class CrackGrowthFlaws(Flaws):
    r"""Cracks at every angle on a face. Quantities may be given with units, and are kept in SI.

    Parameters
    ----------
    theta0, m0 : quantity, float
        The Weibull scale and shape of the inert strength of 1 m² under equibiaxial stress.
    n, v0 : float, quantity
        Cracks grow at v₀ (K/K_Ic)ⁿ. The default speed is Haldimann's upper bound, for design.
    convention : {"haldimann", "gavanski"}
        K = Yσ√(πa), or K = Yσ√a.
    toughness, geometry_factor : quantity, float
        K_Ic and Y.
    threshold : quantity, optional
        The stress intensity below which cracks do not grow.
    name, source, tested_on, caution : str, optional
        For reports: the set's name, who measured it, on what type of glass, and a warning that goes with it.
    climate : Climate, optional
        The climate that v₀ has been adjusted to. `in_climate` sets it.

    Notes
    -----
    A case has the same keys. The defaults are n = 16, v₀ = 6 mm/s, K_Ic = 0.75 MPa·√m and Y = 1.12. A table such as
    `{ set = "gavanski-new", v0 = "10 mm/s" }` changes `v0` or `threshold` of a named set.

    Let σ be the net tension across a crack, and let the angle brackets be the mean over its directions. The risk B
    is then as follows, except that the convention "gavanski" drops π from U.

    .. math:: B = \iint \left\langle (S / \theta_0)^{m_0} \right\rangle \frac{dA}{1\,\text{m}^2}

    .. math:: S^{n-2} = \max_\tau \left[ \sigma(\tau)^{n-2} + \frac{1}{U} \int_0^\tau \sigma^n \, dt \right]

    .. math:: U = \frac{2 K_\text{Ic}^2}{(n - 2)\, v_0 Y^2 \pi}

    The results of these conversions serve as `surface` flaws.

    - `from_ring_tests(scale, shape, stress_rate=..., v0=..., area=1.0)` takes the Weibull law of an area at a
      constant stress rate. `v0` is that of the laboratory, and too high a value overstates θ₀. The tests are taken
      to be slow, and `ring_test_error(strength, stress_rate)` gives the share by which that understates θ₀.
    - `from_mk(m, k, units=..., duration=...)` and `to_mk(duration)` use m₀ = m (n − 2)/n. The result of `to_mk` has
      `m` and `k(units)`. Both refuse a threshold. They also refuse a duration so short that the two models differ
      by over 5 % in the design risk of 1 m².
    """

    theta0: Quantity
    m0: float
    n: float = FATIGUE_EXPONENT
    v0: Quantity = CRACK_SPEED
    convention: Convention = "haldimann"
    toughness: Quantity = TOUGHNESS
    geometry_factor: float = 1.12
    threshold: Quantity = None

    def __post_init__(self) -> None:
        for key, kind in _QUANTITIES.items():
            if key != "threshold" or self.threshold is not None:
                object.__setattr__(self, key, positive_si(getattr(self, key), kind, key))
        for key, limits in _RANGES.items():
            value = getattr(self, key)
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise InputError(f"{key} must be a plain number, without quotes.")
            if not limits[0] <= value <= limits[1]:
                shown, low, high = (
                    show(v, _QUANTITIES[key]) if key in _QUANTITIES else f"{v:g}" for v in (value, *limits)
                )
                raise InputError(
                    f"{key} = {shown} is implausible: it must lie from {low} to {high}. Check it."
                )
        if self.convention not in get_args(Convention.__value__):
            raise InputError(
                f"{self.convention!r} is not a convention for K. {suggest(str(self.convention), _INTENSITY)}"
            )
        if self.threshold is not None and self.threshold >= self.toughness:
            raise InputError('threshold must lie below the toughness, as "0.25 MPa*m^0.5" does.')

    @classmethod
    def from_ring_tests(
        cls,
        scale: Quantity,
        shape: float,
        *,
        stress_rate: Quantity,
        v0: Quantity,
        area: Quantity = 1.0,
        **constants: Any,
    ) -> Self:
        """Flaws from the Weibull law of an equibiaxially stressed `area`, broken at a constant stress rate.

        `v0` is that of the laboratory: too high a value overstates θ₀. `constants` are the other fields.
        As in the published conversion, the tests are taken to be slow; `ring_test_error` says how true that is.
        """
        if constants.get("threshold") is not None:
            raise InputError(
                "threshold: the conversion from ring tests holds without one. Add it afterwards."
            )
        if not shape > 0:
            raise InputError(f"shape: must be above zero, but is {shape}.")
        template = cls(theta0=1e8, m0=1.0, v0=v0, **constants)
        n, rate = template.n, positive_si(stress_rate, "stress rate", "stress_rate")
        ring = positive_si(scale, "stress", "scale") * positive_si(area, "area", "area") ** (1 / shape)
        theta0 = ring * (ring**3 / (template.growth_constant * (n + 1) * rate)) ** (1 / (n - 2))
        return replace(template, theta0=theta0, m0=float(shape) * (n - 2) / (n + 1))

    def ring_test_error(self, strength: Quantity, stress_rate: Quantity) -> float:
        """The share by which `from_ring_tests` understates θ₀, for specimens of this typical strength."""
        rate = positive_si(stress_rate, "stress rate", "stress_rate")
        sudden = self.growth_constant * (self.n + 1) * rate / positive_si(strength, "stress", "strength") ** 3
        return 1 - (1 + sudden) ** (-1 / (self.n - 2))

    @classmethod
    def from_mk(cls, m: float, k: float, *, units: str, duration: Quantity, **constants: Any) -> Self:
        """Flaws from m and k of a face, as a case file has them. `constants` are the fields but θ₀, m₀ and n.

        It raises where `to_mk` would.
        """
        flaws = SurfaceFlaws.from_k(m, k, units, duration)
        n, template = flaws.n, cls(theta0=1e8, m0=1.0, n=flaws.n, **constants)
        theta0 = flaws.scale * (flaws.scale**2 * flaws.duration / template.growth_constant) ** (1 / (n - 2))
        converted = replace(template, theta0=theta0, m0=flaws.m * (n - 2) / n)
        converted.to_mk(flaws.duration)
        return converted

    def to_mk(self, duration: Quantity = 3.0) -> SurfaceFlaws:
        """The (m, k) model with the same risk, for loads of this duration or longer.

        That model knows neither a threshold nor failure without growth, so it raises where either matters.
        """
        seconds, n = positive_si(duration, "time", "duration"), self.n
        if self.threshold is not None:
            raise InputError("The (m, k) model has no threshold. Convert the flaws without it.")
        scale = self.theta0 * (self.growth_constant / (self.theta0**2 * seconds)) ** (1 / n)
        m = self.m0 * n / (n - 2)
        design_stress = scale * DESIGN_PROBABILITY ** (1 / m)
        error = (1 + self.growth_constant / (design_stress**2 * seconds)) ** (self.m0 / (n - 2)) - 1
        if error > _CONVERSION_TOLERANCE:
            raise InputError(
                f"The two flaw models do not match for {show(seconds, 'time')}: cracks barely grow in that time, and "
                f"the (m, k) model would leave out {error / (1 + error):.0%} of the design risk of 1 m². "
                "It needs a longer duration or a higher v0."
            )
        return SurfaceFlaws(m=m, scale=scale, duration=seconds, n=n, source=self.source, caution=self.caution)

    @property
    def sharpness(self) -> float:
        """Inert strength times the root of the crack's depth, in Pa √m."""
        root = math.sqrt(math.pi) if self.convention == "haldimann" else 1.0
        return float(self.toughness / (self.geometry_factor * root))

    @property
    def growth_constant(self) -> float:
        """U, in Pa² s."""
        return float(2 * self.sharpness**2 / ((self.n - 2) * self.v0))

    def _hastened(self, pace: float) -> Self:
        return replace(self, v0=self.v0 * pace)

    def density(self, states: Iterable[State], rcss: float) -> Floats:
        return (self._severity(states, rcss) ** (self.m0 / (self.n - 2))).mean(axis=1)

    def _severity(self, states: Iterable[State], rcss: float) -> Floats:
        """(S/θ₀)ⁿ⁻² of the strongest crack that fails.

        It is followed backwards from the end, since whether a crack passes the threshold depends on its size.
        """
        states = list(states)[::-1]
        severity = np.zeros((len(states[0][0]), len(FLAW_ANGLES)))
        pace = self.theta0**2 / self.growth_constant
        reach = (self.toughness / self.threshold) ** (self.n - 2) if self.threshold else None
        for points, stress, seconds in opening_stresses(states, rcss, self.theta0):
            later, sudden = severity[points], raise_to(stress.copy(), self.n - 2)
            np.maximum(later, sudden, out=later)
            stress *= stress
            stress *= sudden
            stress *= pace * seconds
            if reach is None:
                later += stress
            else:
                np.maximum(later, np.minimum(later + stress, reach * sudden), out=later)
        return severity

    def parameters(self) -> str:
        threshold = f"threshold {show(self.threshold, 'toughness')}" if self.threshold else "no threshold"
        speed = f"{self.v0 * 1e3:.3g} mm/s"
        return (
            f"crack growth, θ₀ = {show(self.theta0, 'stress')} on 1 m², m₀ = {self.m0:.4g}, n = {self.n:g}, "
            f"v₀ = {speed}, {_INTENSITY[self.convention]}, Y = {self.geometry_factor:g}, "
            f"K_Ic = {show(self.toughness, 'toughness')}, {threshold}"
        )

    def cautions(self, glass: HeatTreatment) -> list[Notice]:
        cautions = super().cautions(glass)
        if self.threshold:
            text = (
                "Cracks are taken not to grow below the threshold. That lowers the risk of long loads, and is on "
                "the unsafe side wherever the threshold is lower than given."
            )
            cautions.append(Notice.of("crack-growth-threshold", text))
        return cautions
