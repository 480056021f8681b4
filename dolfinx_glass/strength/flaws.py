"""Flaw models: what turns stress over time into risk per unit area or length."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import FATIGUE_EXPONENT
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.batches import BatchPopulation
from dolfinx_glass.strength.biaxial import corrected_power
from dolfinx_glass.strength.directions import FLAW_ANGLES, opening_stresses, raise_to
from dolfinx_glass.strength.fatigue import Climate, climate_cautions
from dolfinx_glass.strength.flaw_uncertainty import FlawUncertainty
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.stress.history import History, State
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.units import UNIT_SYSTEMS, Quantity, positive_si, show, unit_system

type LineForm = Literal["two-parameter", "three-parameter", "shifted"]

# Up to so many states, it pays to leave out the points that are never in tension.
_FEW_STATES = 8


def density_after_proof(
    density: Callable[[Iterable[State]], ArrayLike], states: Iterable[State], proof: Iterable[State] | None
) -> Floats:
    """The density that some states add, in glass that came through those of any proof load."""
    if proof is None:
        return np.asarray(density(states))
    before = list(proof)
    # A last state of no length gives both terms one rule over directions, so that their errors cancel.
    weeded_out = density([*before, (before[-1][0], 0.0)])
    return np.maximum(np.subtract(density(chain(before, states)), weeded_out), 0.0)


@dataclass(frozen=True, kw_only=True)
class Flaws(ABC):
    """A model of the flaws on faces, or along arrises."""

    name: str | None = None
    """Name of the published set, if it is one."""
    source: str | None = None
    """Who measured it, on what glass."""
    tested_on: str | None = None
    """The type of glass it came from, if it is tied to one."""
    caution: str | None = None
    """A warning that goes with every result."""
    climate: Climate | None = None
    """The climate that the parameters have been adjusted to, by `in_climate`."""

    @abstractmethod
    def density(self, states: Iterable[State], rcss: float) -> Floats:
        """Risk per m² or m at points that go through these states, in this order. Rank-local."""

    @abstractmethod
    def parameters(self) -> str:
        """The parameters in a line, for reports."""

    def offset(self, rcss: float) -> float:
        """The stress that is taken off before the power, on glass whose faces have this RCSS."""
        return rcss

    def density_over(self, history: History, region: int, points: slice, rcss: float) -> Floats:
        """The density at some points of a region, given that the glass came through `history.survived`."""
        has_rcss = self.offset(rcss) > 0
        before = history.survived.states(region, points, has_rcss=has_rcss) if history.survived else None
        return density_after_proof(
            partial(self.density, rcss=rcss), history.states(region, points, has_rcss=has_rcss), before
        )

    def in_climate(self, climate: Climate | None) -> Self:
        """These flaws in another climate than the reference."""
        if climate is None:
            return self
        present = self.climate.pace if self.climate else 1.0
        return replace(self._hastened(climate.pace / present), climate=climate)

    def _hastened(self, pace: float) -> Self:
        """These flaws with cracks that grow `pace` times as fast."""
        raise InputError(f"The flaw model {self.describe()} takes no climate.")

    def describe(self) -> str:
        return f"{self.name} ({self.parameters()})" if self.name else self.parameters()

    def cautions(self, glass: HeatTreatment) -> list[Notice]:
        """What a user must know before trusting this model on this glass."""
        cautions = [Notice.of("flaw-set-caution", self.caution)] if self.caution else []
        if self.climate:
            cautions += climate_cautions(self.climate.temperature, self.climate.humidity)
        if self.tested_on not in (None, glass.type):
            text = (
                f"The flaw set {self.name} was measured on {self.tested_on} glass, but this pane is "
                f"{glass.type}: the result is extrapolated."
            )
            cautions.append(Notice.of("flaws-of-other-glass", text))
        return cautions


@dataclass(frozen=True)
class FaceFlaws:
    """The flaws of each face: those that are `named` for it, or else the `common` ones."""

    common: Flaws | None = None
    named: Mapping[str, Flaws] = field(default_factory=dict)

    def on(self, face: str) -> Flaws:
        if flaws := self.named.get(face, self.common):
            return flaws
        raise InputError(
            f"The face {face!r} has no surface flaws. They are given for: {', '.join(self.named)}."
        )

    @property
    def models(self) -> tuple[Flaws, ...]:
        return tuple(dict.fromkeys(filter(None, [self.common, *self.named.values()])))

    def changed(self, change: Callable[[Flaws], Flaws]) -> "FaceFlaws":
        """These faces, with a change made to each of their flaw models."""
        named = {face: change(flaws) for face, flaws in self.named.items()}
        return FaceFlaws(self.common and change(self.common), named)

    def in_climate(self, climate: Climate | None) -> "FaceFlaws":
        return self.changed(lambda flaws: flaws.in_climate(climate))


@dataclass(frozen=True, kw_only=True)
class WeibullFlaws(Flaws):
    """Risk as a power m of the stress that does equal fatigue damage in a reference duration.

    It keeps `scale` = k^(−1/m), the stress (Pa) that gives a risk of one on 1 m² or 1 m, since
    k itself spans hundreds of decades.
    """

    m: float
    scale: float
    duration: float
    n: float = FATIGUE_EXPONENT
    uncertainty: FlawUncertainty | None = field(default=None, repr=False)
    """The distribution of m and k that their tests allow, where it is known."""

    dimension: ClassVar[int]
    has_inert_limit: ClassVar[bool] = False
    """Whether a flaw can also fail without growing."""

    @abstractmethod
    def densities(self, states: Iterable[State], rcss: float, exponents: Iterable[float]) -> list[Floats]:
        """The density with each exponent in place of m, at the same scale. Rank-local."""

    def density(self, states: Iterable[State], rcss: float) -> Floats:
        return self.densities(states, rcss, [self.m])[0]

    @classmethod
    def from_k(cls, m: float, k: float, units: str, duration: Quantity) -> Self:
        """Flaws from m and k as published, with the units and the reference duration of k."""
        if not 1 <= m <= 100:
            raise InputError(f"m = {m:g} is implausible: glass has m of about 2 to 25. Check it.")
        if not 0 < k < math.inf:
            raise InputError(f"k = {k:g} must be above zero. If it underflows, give it in N-mm.")
        seconds = positive_si(duration, "time", "duration")
        flaws = cls._unchecked(m, k, units, seconds)
        if not flaws._is_plausible():
            others = [name for name in UNIT_SYSTEMS if cls._unchecked(m, k, name, seconds)._is_plausible()]
            fix = f'It would fit units = "{others[0]}".' if others else "Check its exponent, m and the units."
            raise InputError(
                f"k = {k:g} is implausible in {units} with m = {m:g}: a small specimen would break at "
                f"{show(flaws._specimen_strength(), 'stress', 3)}. {fix}"
            )
        return flaws

    @classmethod
    def _unchecked(cls, m: float, k: float, units: str, duration: float) -> Self:
        system = unit_system(units)
        log_scale = math.log(system.stress) - (math.log(k) - cls.dimension * math.log(system.length)) / m
        return cls(m=m, scale=math.exp(min(log_scale, 700)), duration=duration)

    def _specimen_strength(self) -> float:
        """Characteristic 3 s strength of 100 × 100 mm, or of 100 mm."""
        return self.scale_for(3.0) * 0.1 ** (-self.dimension / self.m)

    def _is_plausible(self) -> bool:
        # Published sets lie within 20 to 250 MPa; a wrong system of units is off by 25 times or more.
        return 5e6 <= self._specimen_strength() <= 700e6

    def scale_for(self, duration: float) -> float:
        """The scale for a load that is constant for this many seconds."""
        return self.scale * (self.duration / duration) ** (1 / self.n)

    def k(self, units: str = "N-mm", duration: Quantity = None) -> float:
        """k in a system of units, for a reference duration that defaults to the model's own."""
        system = unit_system(units)
        scale = self.scale if duration is None else self.scale_for(positive_si(duration, "time", "duration"))
        return math.exp(self.dimension * math.log(system.length) - self.m * math.log(scale / system.stress))

    def parameters(self) -> str:
        return f"m = {self.m:.4g}, k = {self.k():.4g} in N-mm for {show(self.duration, 'time')}"

    def _hastened(self, pace: float) -> Self:
        return replace(self, duration=self.duration / pace)

    def cautions(self, glass: HeatTreatment) -> list[Notice]:
        cautions = super().cautions(glass)
        if isinstance(self.uncertainty, BatchPopulation):
            text = (
                f"The flaws {self.name} stand for many batches. The probability and the resistance are those of the "
                "MEDIAN batch, and half of all batches are weaker. For a pane of unknown origin, go by the predictive "
                'probability: `check` and `size` do so with aim = "predictive" in [uncertainty].'
            )
            cautions.append(Notice.of("median-batch", text))
        return cautions


@dataclass(frozen=True, kw_only=True)
class SurfaceFlaws(WeibullFlaws):
    """Flaws at every angle on a face (Beason 1980, eq. 5.9), net of the RCSS (Goswami 2022, eq. 1.14)."""

    dimension: ClassVar[int] = 2

    def densities(self, states: Iterable[State], rcss: float, exponents: Iterable[float]) -> list[Floats]:
        states = iter(states)
        early = list(islice(states, _FEW_STATES + 1))
        if len(early) == 1:
            return [corrected_power(early[0][0], m, rcss, self.scale_for(early[0][1])) for m in exponents]
        count, kept = len(early[0][0]), np.arange(len(early[0][0]))
        if len(early) <= _FEW_STATES:
            highest = np.max([principal_stresses(stress)[0] for stress, _ in early], axis=0)
            kept = np.flatnonzero(~(highest <= rcss))
            early = [(stress[kept], seconds) for stress, seconds in early]
        # Each flaw direction gathers its own damage. For one state this is the biaxial factor.
        damage = np.zeros((len(kept), len(FLAW_ANGLES)))
        for points, stress, seconds in opening_stresses(chain(early, states), rcss, self.scale):
            raise_to(stress, self.n)
            stress *= seconds / self.duration
            damage[points] += stress
        # The power of zero is slow, and most flaws of heat-treated glass are never opened.
        opened = np.flatnonzero(damage)
        rows, values = kept[opened // len(FLAW_ANGLES)], damage.ravel()[opened]
        return [np.bincount(rows, values ** (m / self.n), count) / len(FLAW_ANGLES) for m in exponents]


@dataclass(frozen=True, kw_only=True)
class LineFlaws(WeibullFlaws):
    """Flaws along the arrises of edges or holes (Goswami 2022, eqs. 1.17–1.19 and chapter 4)."""

    form: LineForm = "three-parameter"
    """Whether the RCSS is ignored, subtracted, or subtracted as far as it differs from `base_rcss`."""
    rcss: float | None = None
    """RCSS at the arrises, where it differs from that of the faces."""
    base_rcss: float | None = None
    """RCSS of the tested specimens."""

    dimension: ClassVar[int] = 1

    def offset(self, rcss: float) -> float:
        if self.form == "two-parameter":
            return 0.0
        at_arris = rcss if self.rcss is None else self.rcss
        return at_arris - (self.base_rcss or 0.0) if self.form == "shifted" else at_arris

    def densities(self, states: Iterable[State], rcss: float, exponents: Iterable[float]) -> list[Floats]:
        offset = self.offset(rcss)
        damage = sum(
            self._damage(principal_stresses(stress)[0] - offset, seconds) for stress, seconds in states
        )
        return [np.asarray(damage) ** (m / self.n) for m in exponents]

    def _damage(self, net_stress: Floats, seconds: float) -> Floats:
        return (np.maximum(net_stress, 0.0) / self.scale) ** self.n * (seconds / self.duration)

    def parameters(self) -> str:
        at_arris = "" if self.rcss is None else f", RCSS {show(self.rcss, 'stress')}"
        return f"{super().parameters()}, {self.form}{at_arris}"

    def cautions(self, glass: HeatTreatment) -> list[Notice]:
        return [*super().cautions(glass), *self._form_cautions(glass)]

    def _form_cautions(self, glass: HeatTreatment) -> Iterator[Notice]:
        label = self.name or "of the edges or holes"
        at_arris = glass.rcss if self.rcss is None else self.rcss
        if self.offset(glass.rcss) < 0:
            yield Notice.of(
                "shifted-flaws-add-stress",
                f"The shifted flaw model {label} adds {show(-self.offset(glass.rcss), 'stress')} to every "
                "stress, since this glass has less RCSS than the tested one. It gives a risk even at no "
                "load; prefer the three-parameter form.",
            )
        if self.form == "two-parameter" and at_arris < (self.base_rcss or 0.0):
            yield Notice.of(
                "flaws-include-tempering",
                f"The two-parameter flaw model {label} includes the tempering of its specimens (RCSS "
                f"{show(self.base_rcss or 0.0, 'stress')}). This glass has {show(at_arris, 'stress')}, so the risk "
                "is too low; use the three-parameter form.",
            )
        elif self.form == "two-parameter" and self.base_rcss is None and at_arris > 0:
            yield Notice.of(
                "flaws-include-tempering",
                f"The two-parameter flaw model {label} ignores the RCSS. It holds only for glass that was "
                "heat-treated like the tested specimens.",
            )
