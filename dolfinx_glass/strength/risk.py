"""The risk integral: the expected number of critical flaws, and the probability that follows."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.codes.astm_e1300 import allowable_edge_stress
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import total
from dolfinx_glass.strength.flaws import FaceFlaws, Flaws, LineFlaws, WeibullFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.strength.rcss_scatter import densities_at_offsets, mixed_risk, rcss_rule
from dolfinx_glass.stress.field import Region
from dolfinx_glass.stress.history import History, State
from dolfinx_glass.units import show

# Small enough that the temporaries stay in the processor's cache.
_CHUNK = 32_000


def probability_of(risk: float) -> float:
    return -math.expm1(-risk)


def risk_of(probability: float) -> float:
    if not 0 < probability < 1:
        raise InputError(f"probability: {probability} must lie between 0 and 1, such as 0.008.")
    return -math.log1p(-probability)


@dataclass(frozen=True)
class GlassStrength:
    """The glass, and the flaws of each of its parts. Parts without flaws are not counted."""

    surface: FaceFlaws
    edges: Flaws | None = None
    holes: Flaws | None = None
    glass: HeatTreatment = field(default_factory=HeatTreatment)
    edge_finish: Mapping[str, str] = field(default_factory=dict)
    """The finishes by "edges", "holes" or the name of one. What is not named is taken as cut."""
    plies: "Mapping[int, GlassStrength]" = field(default_factory=dict)
    """The plies of a laminate, by number. The other attributes are then those of the ply with the least RCSS."""

    def of(self, region: Region) -> "GlassStrength":
        """The strength of the ply that a region is on."""
        return self.plies.get(region.ply or 0, self)

    def flaws_on(self, region: Region) -> Flaws | None:
        ply = self.of(region)
        if region.kind == "surface":
            return ply.surface.on(region.name)
        return ply.edges if region.kind == "edge" else ply.holes

    @property
    def scatters(self) -> bool:
        """Whether the RCSS of any ply varies from pane to pane."""
        return any(ply.glass.rcss_std for ply in (self, *self.plies.values()))

    def at_rcss(self, rcss: float) -> "GlassStrength":
        """This ply with a fixed RCSS. Where the arrises have their own, it changes in proportion."""

        def at_arris(flaws: Flaws | None) -> Flaws | None:
            if isinstance(flaws, LineFlaws) and flaws.rcss and self.glass.rcss:
                return replace(flaws, rcss=flaws.rcss * rcss / self.glass.rcss)
            return flaws

        glass = HeatTreatment(self.glass.type, rcss)
        return GlassStrength(
            self.surface, at_arris(self.edges), at_arris(self.holes), glass, self.edge_finish
        )

    def finish_of(self, region: Region) -> str:
        finishes = self.of(region).edge_finish
        return finishes.get(region.place) or finishes.get(f"{region.kind}s", "cut")

    def allowable_stress(self, region: Region, duration: float) -> float:
        """The allowable stress of an edge or hole. A climate can lengthen the duration, but never shortens it."""
        pace = max([1.0, *(flaws.climate.pace for flaws in self.surface.models if flaws.climate)])
        return allowable_edge_stress(
            self.of(region).glass.credited_type, pace * duration, self.finish_of(region)
        )

    @property
    def models(self) -> tuple[Flaws, ...]:
        ply_models = (flaws for ply in self.plies.values() for flaws in ply.models)
        return tuple(dict.fromkeys(filter(None, [*self.surface.models, self.edges, self.holes, *ply_models])))

    def notices(self, used: Mapping[Flaws, str]) -> list[Notice]:
        """The notices of the glass, and of the flaws that are `used`, each with the name of its places."""
        glass, rcss = self.glass, show(self.glass.rcss, "stress")
        notices = [Notice.of("glass", f"Glass: {glass.type}, RCSS {rcss}.")]
        notices += [Notice.of("flaws", f"Flaws on {on}: {flaws.describe()}.") for flaws, on in used.items()]
        notices += [Notice.of("climate", flaws.climate.describe()) for flaws in used if flaws.climate]
        notices += [caution for flaws in used for caution in flaws.cautions(glass)]
        if glass.rcss_std:
            text = (
                f"The RCSS is normal from pane to pane, with a MEAN of {rcss} and a standard deviation of "
                f"{show(glass.rcss_std, 'stress', 3)}, and the probability is the mean over all panes. Plies vary "
                "independently. The RCSS is uniform within each, and allowable edge stresses do not change."
            )
            notices.append(Notice.of("rcss-scatter", text))
        if glass.type == "annealed" and glass.rcss > 10e6:
            text = f"The glass is called annealed, yet an RCSS of {rcss} is credited. Correct the type or the RCSS."
            notices.append(Notice.of("annealed-with-rcss", text))
        return notices


def counted_by_ply(history: History, strength: GlassStrength) -> list[tuple[GlassStrength, list[int]]]:
    """Each ply, with the indices of its regions that have flaws."""
    plies: dict[int, tuple[GlassStrength, list[int]]] = {}
    for index, region in enumerate(history.fields[0]):
        if strength.flaws_on(region):
            plies.setdefault(region.ply or 0, (strength.of(region), []))[1].append(index)
    return list(plies.values())


def _density_chunks(
    history: History, index: int, flaws: Flaws, rcss: float
) -> Iterator[tuple[slice, Floats]]:
    for start in range(0, len(history.fields[0].regions[index].weights), _CHUNK):
        points = slice(start, start + _CHUNK)
        yield points, flaws.density_over(history, index, points, rcss)


def _densities_over_rcss(
    history: History, ply: GlassStrength, index: int, values: Floats, exponents: Floats | None = None
) -> Iterator[tuple[Ints, Ints, Floats]]:
    region = history.fields[0].regions[index]
    flaws, bare = ply.flaws_on(region), ply.at_rcss(0.0).flaws_on(region)
    assert flaws is not None and bare is not None
    # Every offset is linear in the RCSS.
    slope = (flaws.offset(ply.glass.rcss) - bare.offset(0.0)) / (ply.glass.rcss or 1.0)

    def density(states: Iterable[State]) -> ArrayLike:
        if exponents is not None and isinstance(bare, WeibullFlaws):
            return bare.densities(states, 0.0, exponents)
        return [bare.density(states, 0.0)]

    needs_tension = isinstance(bare, WeibullFlaws) and not bare.offset(0.0)
    return densities_at_offsets(history, index, slope * values, density, needs_tension=needs_tension)


def risks_over_rcss(
    history: History, ply: GlassStrength, indices: list[int], values: Floats, exponents: Floats | None = None
) -> Floats:
    """(regions, values, exponents) the risk at each RCSS, with the flaws' m or with other exponents. Collective."""
    risks = np.zeros((len(indices), len(values), 1 if exponents is None else len(exponents)))
    for region_risk, index in zip(risks, indices, strict=True):
        weights = history.fields[0].regions[index].weights
        for rows, points, densities in _densities_over_rcss(history, ply, index, values, exponents):
            starts = np.flatnonzero(np.diff(rows, prepend=-1))
            region_risk[rows[starts]] += np.add.reduceat(densities * weights[points], starts, axis=1).T
    return total(history.comm, risks)


def rcss_of_panes(history: History, ply: GlassStrength, indices: list[int]) -> tuple[Floats, Floats]:
    """Values of a ply's RCSS and their shares, among the panes that came through any proof load. Collective."""
    values, weights = rcss_rule(ply.glass.rcss, ply.glass.rcss_std)
    if history.survived and len(values) > 1:
        risks = risks_over_rcss(history.survived, ply, indices, values).sum(axis=(0, 2))
        weights = weights * np.exp(risks.min() - risks)
    return values, weights / weights.sum()


def _rcss_mixture(history: History, ply: GlassStrength, indices: list[int]) -> tuple[Floats, Floats, Floats]:
    """Values of the RCSS, the regions' risks at each, and factors that add these up to the mean probability."""
    values, weights = rcss_of_panes(history, ply, indices)
    risks = risks_over_rcss(history, ply, indices, values)[:, :, 0]
    whole = risks.sum(axis=0)
    broken = -weights * np.expm1(-whole)
    shares = broken / (broken.sum() or 1.0) * mixed_risk(weights, whole)
    return values, risks, np.divide(shares, whole, out=np.zeros(len(whole)), where=whole > 0)


def risk_densities(history: History, strength: GlassStrength) -> dict[str, Floats]:
    """Risk per m² or m at this rank's points of each counted region. Collective if the RCSS scatters."""
    regions, densities = history.fields[0].regions, {}
    for index, region in enumerate(regions):
        if flaws := strength.flaws_on(region):
            glass, densities[region.name] = strength.of(region).glass, np.zeros(len(region.weights))
            if not glass.rcss_std:
                for points, density in _density_chunks(history, index, flaws, glass.rcss):
                    densities[region.name][points] = density
    for ply, indices in _plies_with_scatter(history, strength):
        values, _, factors = _rcss_mixture(history, ply, indices)
        for index in indices:
            for rows, at, (density,) in _densities_over_rcss(history, ply, index, values):
                np.add.at(densities[regions[index].name], at, factors[rows] * density)
    return densities


def region_risks(history: History, strength: GlassStrength) -> dict[str, float]:
    """Risk of each counted region. Where the RCSS scatters, their sum gives the mean probability. Collective."""
    regions, local = history.fields[0].regions, {}
    for index, region in enumerate(regions):
        if flaws := strength.flaws_on(region):
            glass = strength.of(region).glass
            chunks = () if glass.rcss_std else _density_chunks(history, index, flaws, glass.rcss)
            # Not `@`: at this length BLAS starts threads, which fight the other ranks for the cores.
            local[region.name] = math.fsum(
                np.einsum("i,i", region.weights[at], values) for at, values in chunks
            )
    by_region = dict(zip(local, total(history.comm, np.array(list(local.values()))).tolist(), strict=True))
    for ply, indices in _plies_with_scatter(history, strength):
        _, risks, factors = _rcss_mixture(history, ply, indices)
        for index, risk in zip(indices, (risks @ factors).tolist(), strict=True):
            by_region[regions[index].name] = risk
    return by_region


def _plies_with_scatter(history: History, strength: GlassStrength) -> list[tuple[GlassStrength, list[int]]]:
    plies = counted_by_ply(history, strength) if strength.scatters else []
    return [(ply, indices) for ply, indices in plies if ply.glass.rcss_std]


def total_risk(history: History, strength: GlassStrength) -> float:
    """Risk of all counted regions. Collective."""
    return math.fsum(region_risks(history, strength).values())
