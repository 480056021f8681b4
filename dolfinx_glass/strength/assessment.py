"""The probability of breakage with its split, its peak stresses, and all that it leaves out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.codes.en16612 import AS_CUT_EDGE, DesignStrength
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.parallel import total
from dolfinx_glass.strength.edges import EdgeStress, edge_notices, edge_stresses
from dolfinx_glass.strength.fatigue import equivalent_duration
from dolfinx_glass.strength.flaws import Flaws, WeibullFlaws
from dolfinx_glass.strength.predictive import Breakages, Sensitivity
from dolfinx_glass.strength.risk import GlassStrength, probability_of, region_risks, risk_of, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.strength.stress_curve import scaled
from dolfinx_glass.stress.field import Peak, Region, RegionKind, highest
from dolfinx_glass.stress.history import History
from dolfinx_glass.units import show
from dolfinx_glass.verdict import Judged, Requirement

_PLURAL = {"surface": "faces", "edge": "edges", "hole": "holes"}


@dataclass(frozen=True)
class Risk:
    """Expected number of critical flaws on each kind of region; None where it is not counted."""

    surface: float | None
    edges: float | None
    holes: float | None

    @property
    def total(self) -> float:
        return (self.surface or 0.0) + (self.edges or 0.0) + (self.holes or 0.0)


@dataclass(frozen=True)
class RegionRisk:
    """One face, edge or hole. Its risk is None where it is not counted."""

    name: str
    kind: RegionKind
    size: float
    """Area in m², or length of the arrises in m."""
    risk: float | None
    peak: Peak
    edge: EdgeStress | None = None
    """For an edge or hole that is not counted: the tension along it, and what is allowed."""
    supported: bool = False
    ply: int | None = None

    @property
    def allowable_stress(self) -> float | None:
        return self.edge.allowable if self.edge else None

    @property
    def is_overstressed(self) -> bool:
        return self.edge is not None and self.edge.ratio > 1


@dataclass(frozen=True)
class PlyRisk:
    """One ply, by its `number` from the front, with the `risk` of all its parts and its `max_stress` in Pa."""

    number: int
    risk: float
    max_stress: float

    @property
    def probability(self) -> float:
        """The probability that this ply breaks while the others are whole."""
        return probability_of(self.risk)


@dataclass(frozen=True, kw_only=True)
class Assessment(Result, Judged):
    """How likely the glass is to break, in SI. The same on every rank.

    Attributes
    ----------
    probability : float
        The probability that the glass breaks, from what is counted.
    probability_interval : pair of float or None
        Its 95 % interval, where the flaws carry an uncertainty.
    predictive_probability : float or None
        Its mean over that uncertainty, and over any tolerance of the thickness.
    aim : {"estimate", "predictive", "upper-bound"}
        Which of these the verdict goes by.
    sensitivity : tuple of Sensitivity
        For each `factor`, the range of `probability` and `load_factor` under a `variation`, the widest first.
    breakages : Breakages or None
        Among many `panes` from some `batches`: the `expected` number, its 95 % `interval`, and the
        `probability_of_any`. It is for all loads acting, or for the governing combination.
    risk : Risk
        The expected number of critical flaws: `surface`, `edges`, `holes` and `total`.
    regions : tuple of RegionRisk
        Each face, edge and hole, with its `name`, `kind`, `size`, `risk` and `peak`.
    peak : Peak
        The largest principal `stress`, with its `region` and `point`.
    sources : tuple of str
        Who measured the flaws.
    en16612 : DesignStrength or None
        For annealed glass, the design strength at the place that uses most of it.
    proof_probability : float or None
        The probability of breakage under the proof load itself. `probability` is for glass that survived it.
    design_probability : float
        The limit of `probability`.
    rcss : float
        The residual compression of the faces.
    requirements : tuple of Requirement
        What the verdict holds against its limits.
    notices : tuple of Notice
        What was assumed, not counted or not converged. `warnings` and `assumptions` are their texts.

    Notes
    -----
    **Uncertainty.** The JSON has the same names, with null for None. A result's `resistance` has the same interval
    and mean, as `load_factor_interval` and `predictive_load_factor`. The utilisation and `resistance.lowest` follow
    the `aim`, while `probability` and `resistance.load_factor` stay the estimates. "upper-bound" has a confidence
    of 97.5 %. Combinations that are not refined are judged without the tolerance of the thickness, and all plies are
    thick or thin together. A proof load tells the intervals nothing about the batch.

    The key `uncertainty` of fitted flaws has the number of `failures`. For some values of `m`, it also has the best
    `log_k` (in N-mm) and the `log_likelihood` below its maximum. `rcss_varied` marks an interval that is too narrow.
    Flaws whose m or k was edited no longer match this table, and are refused.

    `post` takes the scatter of the RCSS as `--rcss-std`, and `assess` as `rcss_std`. Plies vary independently. Where
    the flaws of edges or holes have their own `rcss`, it varies in proportion. Two-parameter flaws ignore it.

    **Sensitivity.** The flaws vary over their 95 % interval, or else over that of "weathered". The RCSS varies by 1.96
    deviations either way, of `rcss_std` or else of "measured". The thickness varies by its tolerance, or else by 3 %.
    The duration and the modulus of the interlayers vary from half to twice, and the mesh by its estimated error.

    **EN 16612.** The design strength is k_e k_mod 45 MPa / 1.8. Here k_mod = 0.663 t^(−1/16), held between 0.25 and 1,
    and t is the time in hours at the peak stress that does the damage of the whole history. k_e is 0.8 at free edges
    and holes, and 1 elsewhere. The JSON's `en16612` has `design_strength_Pa`, `stress_Pa`, `utilisation`,
    `duration_s`, `k_mod` and `k_e`.

    **Records.** Under a pressure record, the `record` of `check` has the `probabilities` at about 20 `times`. Its
    `equivalent_duration` is the time at the peak that does the same damage in a linear pane. In the JSON, these are
    `probability`, `time_s` and `equivalent_duration_s`, beside `rows`, `duration_s`, `min_pressure_Pa` and
    `max_pressure_Pa`. The record comes at the end of the permanent loads, and is reduced to at most 26 pressures that
    do the same damage. Their order has no effect with m and k. For crack-growth flaws, the worst order is taken.
    """

    probability: float
    risk: Risk
    regions: tuple[RegionRisk, ...]
    peak: Peak
    sources: tuple[str, ...]
    en16612: DesignStrength | None = None
    proof_probability: float | None = None
    design_probability: float = DESIGN_PROBABILITY
    rcss: float = 0.0
    requirements: tuple[Requirement, ...] = ()
    probability_interval: tuple[float, float] | None = None
    predictive_probability: float | None = None
    aim: str = "estimate"
    sensitivity: tuple[Sensitivity, ...] = ()
    breakages: Breakages | None = None

    @property
    def max_stress(self) -> float:
        """The largest principal stress in Pa, before the RCSS is taken off."""
        return self.peak.stress

    @property
    def plies(self) -> tuple[PlyRisk, ...]:
        """Each intact ply, with its `number`, `probability`, `risk` and `max_stress`."""
        by_ply: dict[int, list[RegionRisk]] = {}
        for region in self.regions:
            by_ply.setdefault(region.ply or 1, []).append(region)
        return tuple(
            PlyRisk(number, sum(r.risk or 0.0 for r in regions), max(r.peak.stress for r in regions))
            for number, regions in by_ply.items()
        )

    @property
    def governing(self) -> RegionRisk | None:
        """The region with the most risk; None where there is no risk at all."""
        most = max(region.risk or 0.0 for region in self.regions)
        return next((r for r in self.regions if r.risk and r.risk >= most * (1 - 1e-6)), None)


def assess_history(
    history: History,
    strength: GlassStrength,
    probability: float = DESIGN_PROBABILITY,
    *,
    is_judged: bool = True,
) -> Assessment:
    """Integrate the risk, and say what was and was not counted. Collective.

    `probability` is the design value. Unless the result `is_judged` by it, nothing is said of the limits, and the
    search for the utilisation in terms of stress is left out.
    """
    allowed, field = risk_of(probability), history.fields[0]
    risks, edges = region_risks(history, strength), edge_stresses(history, strength)
    sizes = total(history.comm, np.array([region.weights.sum() for region in field]))
    sized = [(region, float(size)) for region, size in zip(field, sizes, strict=True) if size > 0]
    regions, design_strength = _assess_regions(history, strength, sized, risks, edges)
    present = [region for region, _ in sized]
    used = _flaws_used(present, strength)
    notices = [*field.notices, *_strength_notices(present, strength)]
    notices += edge_notices(field, edges if is_judged else {}, strength)
    proof_probability = None
    if history.survived:
        proof_probability = probability_of(total_risk(history.survived, strength))
        notices.append(_proof_notice(proof_probability))
    risk = Risk(_risk_on(regions, "surface"), _risk_on(regions, "edge"), _risk_on(regions, "hole"))
    peak = highest(region.peak for region in regions)
    if is_judged and not risk.total:
        notices.append(_zero_probability_notice(regions, strength, history.survived is not None))
    share = risk.total / allowed
    ratio = _stress_ratio(history, strength, list(used), share, allowed, peak.stress) if is_judged else None
    requirements = [Requirement("probability", probability_of(risk.total), probability, load_ratio=ratio)]
    if worst := max(edges.values(), key=lambda edge: round(edge.ratio, 6), default=None):
        requirements.append(
            Requirement("edge stress", max(worst.peak.stress, 0.0), worst.allowable, worst.peak.region)
        )
    return Assessment(
        requirements=tuple(requirements),
        probability=probability_of(risk.total),
        risk=risk,
        regions=tuple(regions),
        peak=peak,
        notices=tuple(notices),
        design_probability=probability,
        rcss=strength.glass.rcss,
        sources=tuple(dict.fromkeys(flaws.source for flaws in used if flaws.source)),
        en16612=design_strength,
        proof_probability=proof_probability,
        comm=history.comm,
    )


def _assess_regions(
    history: History,
    strength: GlassStrength,
    sized: list[tuple[Region, float]],
    risks: Mapping[str, float],
    edges: Mapping[str, EdgeStress],
) -> tuple[list[RegionRisk], DesignStrength | None]:
    """The risk and peak of each region, and EN 16612's strength where annealed glass uses most of it. Collective."""
    regions, design_strengths = [], []
    for region, size in sized:
        name, (peak, duration) = region.name, _peak_and_duration(history, region)
        regions.append(
            RegionRisk(
                name, region.kind, size, risks.get(name), peak, edges.get(name), region.supported, region.ply
            )
        )
        is_free = region.kind != "surface" and not region.supported
        if strength.of(region).glass.type == "annealed":
            design_strengths.append(
                DesignStrength(duration, AS_CUT_EDGE if is_free else 1.0, max(peak.stress, 0.0))
            )
    return regions, max(design_strengths, key=lambda design: round(design.utilisation, 6), default=None)


def _risk_on(regions: list[RegionRisk], kind: RegionKind) -> float | None:
    counted = [region.risk for region in regions if region.kind == kind and region.risk is not None]
    return sum(counted) if counted else None


def _proof_notice(proof_probability: float) -> Notice:
    return Notice.of(
        "proof-survived",
        "The probability is for a pane that SURVIVED its proof load, which itself breaks "
        f"{100 * proof_probability:.3g}% of them. It counts the cracks that grew in that test, but no slow "
        "unloading, and no new damage from handling or weather, which undoes the benefit. Edge stress, "
        "deflection and reactions are not checked under the proof load.",
    )


def _peak_and_duration(history: History, region: Region) -> tuple[Peak, float]:
    """The peak stress of a region, and the time at it that would do the damage of the whole history."""
    peaks = {field: field.peak(region.name) for field in history.distinct_fields}
    stresses = np.array([peaks[field].stress for field in history.fields])
    return highest(peaks.values()), equivalent_duration(np.diff(history.times), stresses)


def _flaws_used(regions: list[Region], strength: GlassStrength) -> dict[Flaws, list[Region]]:
    used: dict[Flaws, list[Region]] = {}
    for region in regions:
        if flaws := strength.flaws_on(region):
            used.setdefault(flaws, []).append(region)
    return used


def _strength_notices(regions: list[Region], strength: GlassStrength) -> list[Notice]:
    """The notices of the glass and its flaws. A notice that holds for some plies only is led by their numbers."""
    plies: dict[Notice, list[int]] = {}
    if not strength.plies and strength.glass.rcss and len({region.ply for region in regions}) > 1:
        text = f"EVERY PLY is taken as {strength.glass.type} glass: stored stresses do not say what each was."
        plies[Notice.warning("plies-alike", text)] = []
    for number, ply in (strength.plies or {0: strength}).items():
        used = _flaws_used([region for region in regions if number in (0, region.ply)], ply)
        for notice in dict.fromkeys(ply.notices({flaws: _places(on, ply) for flaws, on in used.items()})):
            plies.setdefault(notice, []).append(number)
    return [
        notice.about(f"Ply {' and '.join(map(str, numbers))}")
        if len(numbers) < len(strength.plies)
        else notice
        for notice, numbers in plies.items()
    ]


def _places(regions: list[Region], strength: GlassStrength) -> str:
    if regions[0].kind == "surface" and strength.surface.named:
        return " and ".join(region.name for region in regions)
    return " and ".join(dict.fromkeys(_PLURAL[region.kind] for region in regions))


def _zero_probability_notice(regions: list[RegionRisk], strength: GlassStrength, is_proved: bool) -> Notice:
    counted = max([0.0, *(region.peak.stress for region in regions if region.risk is not None)])
    rcss = strength.glass.rcss
    if not counted:
        reason = "nothing that is counted is in tension"
    elif strength.scatters and not is_proved:
        reason = "no stress exceeds the RCSS, even far out in its scatter"
    elif len({ply.glass.rcss for ply in strength.plies.values()}) > 1 and not is_proved:
        reason = "no stress exceeds the RCSS of its ply. Real tempering varies, so it is small but not zero"
    elif counted <= rcss:
        reason = (
            f"no stress exceeds the RCSS: the highest that is counted is {show(counted, 'stress', 3)}, against "
            f"{show(rcss, 'stress', 3)}. Real tempering varies, so the true probability is small but not zero: "
            "`rcss_std` counts that"
        )
    else:
        cause = (
            "what the proof load has tested" if is_proved else "the residual stress that the flaws are given"
        )
        reason = f"no stress exceeds {cause}"
    return Notice.of("zero-probability", f"The probability is zero because {reason}.")


def _stress_ratio(
    history: History, strength: GlassStrength, used: list[Flaws], share: float, allowed: float, peak: float
) -> float:
    """The stress over that which, in proportion, has the allowed risk. `share` is the ratio of the risks."""
    if not peak > 0:
        return 0.0
    powers = {
        flaws.m if isinstance(flaws, WeibullFlaws) and not flaws.offset(ply.glass.rcss) else None
        for flaws in used
        for ply in (strength, *strength.plies.values())
    }
    if len(powers) == 1 and (power := powers.pop()) and not history.survived:
        return share ** (1 / power)

    def risk_at(factor: float) -> float:
        return total_risk(scaled(history, factor), strength)

    start = max(1.0, strength.glass.rcss / peak) if share <= 1 else 0.0
    levels = [start, *(max(start, 1 / 1.3) * 1.3 ** np.arange(1, 80))]
    factor = first_crossing(risk_at, allowed, levels, tolerance=1e-5)
    return 0.0 if factor is None else 1 / factor if factor else math.inf
