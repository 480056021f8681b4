"""Edges and holes without flaws, whose stress is held against an allowable stress instead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.codes.astm_e1300 import DURATION_EXPONENTS
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import equivalent_duration
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.arrises import edge_peak
from dolfinx_glass.stress.field import Peak, StressField, highest
from dolfinx_glass.stress.history import History
from dolfinx_glass.units import show, show_point

_WELL_WITHIN = 0.8


@dataclass(frozen=True)
class EdgeStress:
    """The largest tension along an edge or hole, and what is allowed for as long as it acts."""

    peak: Peak
    allowable: float

    @property
    def ratio(self) -> float:
        return max(self.peak.stress, 0.0) / self.allowable


def edge_stresses(history: History, strength: GlassStrength) -> dict[str, EdgeStress]:
    """The peak and the allowable stress of each edge and hole that has no flaws, by name. Collective."""
    edges = {}
    for region in history.fields[0]:
        if region.kind == "surface" or strength.flaws_on(region):
            continue
        peaks = {field: edge_peak(field, region.name) for field in history.distinct_fields}
        stresses = np.array([peaks[field].stress for field in history.fields])
        if np.isfinite(stresses).all():  # Else it has no points.
            exponent = DURATION_EXPONENTS[strength.of(region).glass.credited_type]
            duration = equivalent_duration(np.diff(history.times), stresses, exponent)
            edges[region.name] = EdgeStress(
                highest(peaks.values()), strength.allowable_stress(region, duration)
            )
    return edges


def edge_stress_ratio(history: History, strength: GlassStrength) -> float:
    """The highest ratio of stress to allowable stress. Collective."""
    return max((edge.ratio for edge in edge_stresses(history, strength).values()), default=0.0)


def edge_notices(
    field: StressField, edges: Mapping[str, EdgeStress], strength: GlassStrength
) -> Iterator[Notice]:
    """Notices of the edges and holes that the probability leaves out, and how near each is to its allowable stress."""
    known = ["edges", "holes", *dict.fromkeys(region.place for region in field if region.kind != "surface")]
    plies = list(strength.plies.values()) or [strength]
    for name in {name for ply in plies for name in ply.edge_finish} - set(known):
        raise InputError(f"the pane has no {name!r}. {suggest(name, known)}", key="edge_finish")
    for kind in ("edge", "hole"):
        regions = [region for region in field if region.kind == kind]
        if not regions and any(ply.edges if kind == "edge" else ply.holes for ply in plies):
            text = f"Flaws are given for {kind}s, but the model has no {kind}s: none is counted."
            yield Notice.of("flaws-without-place", text)
        if uncounted := [edges[region.name] for region in regions if region.name in edges]:
            worst = max(uncounted, key=lambda edge: round(edge.ratio, 6))
            peak, finish = worst.peak, strength.finish_of(field[worst.peak.region])
            remedy = f"Give flaws for `{kind}s` to count them."
            if worst.ratio > 1:
                remedy = f"Use thicker or stronger glass, or give flaws for `{kind}s` to count them."
            text = (
                f"{kind.capitalize()}s are NOT COUNTED in the probability, since they have no flaw parameters. The "
                f"tension along them reaches {show(max(peak.stress, 0.0), 'stress', 3)} ({peak.region}, at "
                f"{show_point(peak.point[:2])}), which {'EXCEEDS' if worst.ratio > 1 else 'is within'} the allowable "
                f"stress of {show(worst.allowable, 'stress', 3)} for this duration and a {finish} finish. {remedy}"
            )
            yield Notice(
                "edges-not-counted", "warning" if worst.ratio > _WELL_WITHIN else "note", text, peak.region
            )
    if edges:
        yield Notice.of(
            "allowable-edge-stress",
            "Allowable edge stresses are E1300's for 3 s. Our own rules scale them to longer loads, as E1300's type "
            "factors imply, and apply them to holes.",
        )
    for glass in (ply.glass for ply in plies if ply.glass.credited_type != ply.glass.type):
        yield Notice.of(
            "rcss-below-type",
            f"An RCSS of {show(glass.rcss, 'stress')} is too low for {glass.type} glass, so the "
            f"allowable edge stress and the type factor are those of {glass.credited_type} glass.",
        )
    if all(region.kind == "surface" for region in field):
        yield Notice.of(
            "no-edges", "Edges and holes are neither counted nor checked: the stress field has none."
        )
