"""A population together with the law by which it fails, and the population behind each flaw model."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import POISSONS_RATIO
from dolfinx_glass.errors import InputError
from dolfinx_glass.simulation.criteria import Directions, FractureCriterion
from dolfinx_glass.simulation.kinetics import Growth, Kinetics
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.strength.directions import FLAW_ANGLES
from dolfinx_glass.strength.fatigue import CRACK_SPEED, TOUGHNESS
from dolfinx_glass.strength.flaws import Flaws, LineFlaws, SurfaceFlaws
from dolfinx_glass.strength.populations import GEOMETRY_FACTORS, Population
from dolfinx_glass.stress.history import State

# Keeps the depth of a flaw that nothing drives finite.
_LEAST_SEVERITY = 1e-20


@dataclass(frozen=True)
class Fracture:
    """How the cracks of all populations fail."""

    criterion: str = "oblique"
    toughness: float = TOUGHNESS
    growth: Growth | None = None
    poissons_ratio: float = POISSONS_RATIO


@dataclass(frozen=True)
class PowerLaw:
    """The Pareto law without a smallest flaw: (depth / a)^shape flaws per m² or m are deeper than a."""

    depth: float
    shape: float
    density: float = 1.0

    def share_deeper_than(self, depth: Floats) -> Floats:
        return (self.depth / depth) ** self.shape

    def depth_exceeded_by(self, share: Floats) -> Floats:
        return self.depth * share ** (-1 / self.shape)


@dataclass(frozen=True)
class FlawType:
    """Flaws of one size law that fail in one way. A flaw's inert strength is `sharpness` / √depth."""

    name: str
    sizes: Population | PowerLaw
    sharpness: float
    criterion: FractureCriterion
    kinetics: Kinetics

    @property
    def _density(self) -> float:
        return self.sizes.density * self.criterion.multiplicity

    def count_below(self, severity: Floats) -> Floats:
        """Flaws per m² or m whose strength is below this."""
        depth = (self.sharpness / np.maximum(severity, _LEAST_SEVERITY)) ** 2
        return np.where(severity > _LEAST_SEVERITY, self._density * self.sizes.share_deeper_than(depth), 0.0)

    def depth_of_rank(self, count: Floats) -> Floats:
        """The depth that this many flaws per m² or m exceed."""
        return np.maximum(self.sizes.depth_exceeded_by(count / self._density), 1e-300)

    def density(self, states: Iterable[State]) -> Floats:
        """Critical flaws per m² or m at points that go through these states."""
        directions = Directions.at(self.criterion.quadrature(FLAW_ANGLES)[:, None])
        driving = ((self.criterion.driving(stress[None], directions), seconds) for stress, seconds in states)
        return self.count_below(self.kinetics.held(driving)).mean(axis=0)


@dataclass(frozen=True, kw_only=True)
class PopulationFlaws(Flaws):
    """A mixture of named populations as a flaw model, so that the risk integral takes it like any other."""

    populations: tuple[tuple[str, Population], ...]
    fracture: Fracture

    def flaw_types(self, rcss: float) -> list[FlawType]:
        return [self._flaw_type(name, population, rcss) for name, population in self.populations]

    def _flaw_type(self, name: str, population: Population, rcss: float) -> FlawType:
        fracture = self.fracture
        sharpness = sharpness_of(fracture.toughness, GEOMETRY_FACTORS[population.crack])
        shear_factor = 2 / (2 - fracture.poissons_ratio) if population.crack == "half-penny" else 1.0
        # Cracks in an arris lie across it, and so across the only stress that a free edge has.
        rule = "principal-stress" if population.on in ("edges", "holes") else fracture.criterion
        criterion = FractureCriterion(rule, rcss, shear_factor)
        return FlawType(name, population, sharpness, criterion, Kinetics.of(fracture.growth, sharpness))

    def density(self, states: Iterable[State], rcss: float) -> Floats:
        flaw_types = self.flaw_types(rcss)
        if len(flaw_types) > 1:
            states = list(states)
        return np.sum([flaw_type.density(states) for flaw_type in flaw_types], axis=0)

    def _hastened(self, pace: float) -> Self:
        growth = self.fracture.growth
        return replace(
            self, fracture=replace(self.fracture, growth=growth and Growth(growth.n, growth.v0 * pace))
        )

    def parameters(self) -> str:
        return "; ".join(f"{name}, {population.describe()}" for name, population in self.populations)


def sharpness_of(toughness: float, geometry_factor: float) -> float:
    return toughness / (geometry_factor * math.sqrt(math.pi))


def flaw_types_of(flaws: Flaws, rcss: float, name: str) -> list[FlawType]:
    """The flaws whose weakest link has this model's risk. `name` is for a model that has none."""
    if isinstance(flaws, PopulationFlaws):
        return flaws.flaw_types(rcss)
    if isinstance(flaws, CrackGrowthFlaws):
        kinetics = Kinetics.of(Growth(flaws.n, flaws.v0), flaws.sharpness)
        kinetics = replace(kinetics, threshold=(flaws.threshold or 0.0) / flaws.toughness)
        sizes = PowerLaw((flaws.sharpness / flaws.theta0) ** 2, flaws.m0 / 2)
        return [
            FlawType(flaws.name or name, sizes, flaws.sharpness, FractureCriterion("oblique", rcss), kinetics)
        ]
    if not isinstance(flaws, SurfaceFlaws | LineFlaws):
        raise InputError(f"The flaw model {flaws.describe()} has no population of cracks to simulate.")
    # Only the depths rest on this shape of crack and this speed of growth, and no load or time does.
    sharpness = sharpness_of(TOUGHNESS, GEOMETRY_FACTORS["half-penny"])
    speed = CRACK_SPEED * (flaws.climate.pace if flaws.climate else 1.0)
    kinetics = Kinetics.of(Growth(flaws.n, speed), sharpness, has_inert_limit=False)
    strength = float(kinetics.held([(np.array(flaws.scale), flaws.duration)]))
    sizes = PowerLaw((sharpness / strength) ** 2, flaws.m * (flaws.n - 2) / (2 * flaws.n))
    kinetics = replace(kinetics, has_inert_limit=flaws.has_inert_limit)
    is_line = isinstance(flaws, LineFlaws)
    offset = flaws.offset(rcss) if isinstance(flaws, LineFlaws) else rcss
    criterion = FractureCriterion("principal-stress" if is_line else "oblique", offset)
    return [FlawType(flaws.name or name, sizes, sharpness, criterion, kinetics)]
