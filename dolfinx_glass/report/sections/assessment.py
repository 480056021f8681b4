"""An assessment as JSON and as sections of a document."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from dolfinx_glass.notices import warning_texts
from dolfinx_glass.report.render.document import (
    FIRST_PAGE_ROWS,
    Document,
    DocumentTable,
    Notes,
    Section,
    Tone,
    notices_json,
)
from dolfinx_glass.report.sections.uncertainty import (
    load_facts,
    probability_digits,
    rounded_down,
    show_load_at,
    uncertainty_json,
)
from dolfinx_glass.report.wording import SI_SUFFIXES
from dolfinx_glass.strength.assessment import Assessment, RegionRisk
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.stress.field import Peak
from dolfinx_glass.units import show, show_point
from dolfinx_glass.verdict import KIND_OF_CRITERION, CriterionName, Requirement, Verdict

_MOST_ROWS = 12
METHOD_SOURCES = (
    "W. L. Beason (1980), A Failure Prediction Model for Window Glass, Texas Tech University: the risk integral.",
    "N. Goswami (2022), Maximum likelihood estimator method to estimate flaw parameters for different glass types, "
    "Michigan Technological University: residual stress, edges and holes.",
)


def show_probability(probability: float, digits: int = 3) -> str:
    """Such as "0.00794 (7.94 in 1000)"."""
    per_thousand = (
        f" ({float(f'{1000 * probability:.{digits}g}'):g} in 1000)" if 1e-5 <= probability < 0.1 else ""
    )
    return f"{probability:.{digits}g}{per_thousand}"


def show_peak(peak: Peak) -> str:
    return f"{show(peak.stress, 'stress')} on {peak.region}, at {show_point(peak.point[:2])}"


def left_out(result: Assessment) -> str:
    """Such as "free edges and holes": what may break but is not counted. Empty if there is nothing."""
    kinds = (region.kind for region in result.regions if region.edge and not region.supported)
    return " and ".join(dict.fromkeys("holes" if kind == "hole" else "free edges" for kind in kinds))


def not_counted(result: Assessment) -> str:
    """The clause that follows a probability which leaves something out."""
    return f"; not counted: {left_out(result)}" if left_out(result) else ""


def caveats(result: Assessment, *, is_converged: bool) -> str:
    """The sentences that follow the verdict of a study, which neither passes nor fails."""
    missing = f" Not counted: {left_out(result)}." if left_out(result) else ""
    return missing if is_converged else f"{missing} The mesh has not converged."


def show_utilisation(utilisation: float) -> str:
    """Rounded up, so that a failing pane never shows 1.00."""
    if not utilisation < 100:
        return "over 100"
    digits = 3 if 0.99 < utilisation < 1.01 else 2
    return f"{math.ceil(utilisation * 10**digits - 1e-6) / 10**digits:.{digits}f}"


def _show_cause(criterion: CriterionName, absent: Sequence[str], place: str | None = None) -> str:
    cause = {"probability": "breakage", "gap": "closing of the gap"}.get(criterion, criterion)
    return cause + (f" at {place}" if place else "") + _show_absent(absent)


def _show_requirement(requirement: Requirement) -> str:
    cause = _show_cause(requirement.criterion, requirement.absent, requirement.place)
    return f"{cause}, in {requirement.combination}" if requirement.combination else cause


def _show_absent(absent: Sequence[str]) -> str:
    return f", without {' and '.join(absent)}" if absent else ""


def _headline(verdict: Verdict) -> str:
    """Whether the pane passes, its utilisation, and what governs."""
    if (governing := verdict.governing) is None:
        return "FAILS: nothing was checked."
    use = f"utilisation {show_utilisation(governing.utilisation)}"
    if verdict.blocking and not verdict.failed:
        return f"FAILS: the {use} cannot be relied on ({', '.join(verdict.reasons)})."
    cause = _show_requirement(governing)
    return f"{'PASSES' if verdict.passes else 'FAILS'}: {use}, governed by {cause}."


def tone(*, passes: bool, warnings: Sequence[str]) -> Tone:
    return "bad" if not passes else "neutral" if warnings else "good"


def verdict_document(title: str, verdict: Verdict, sections: Sequence[Section], **parts: Any) -> Document:
    """A document that leads with a verdict and its notices. `parts` are further fields of the `Document`."""
    colour = tone(passes=verdict.passes, warnings=warning_texts(verdict.notices))
    return Document(title, _headline(verdict), verdict.notices, sections, colour, **parts)


def assessment_json(result: Assessment) -> dict[str, Any]:
    return {
        "probability": result.probability,
        **uncertainty_json(result),
        "risk": {
            "surface": result.risk.surface,
            "edges": result.risk.edges,
            "holes": result.risk.holes,
            "total": result.risk.total,
        },
        "governing": result.governing.name if result.governing else None,
        "max_stress_Pa": result.max_stress,
        "max_stress_region": result.peak.region,
        "max_stress_at_m": list(result.peak.point),
        "regions": [
            {
                "name": region.name,
                "kind": region.kind,
                "area_m2" if region.kind == "surface" else "length_m": region.size,
                "risk": region.risk,
                "max_stress_Pa": region.peak.stress,
                "max_stress_at_m": list(region.peak.point),
                "edge_stress_Pa": region.edge and region.edge.peak.stress,
                "allowable_stress_Pa": region.allowable_stress,
            }
            for region in result.regions
        ],
        "en16612": result.en16612
        and {
            "design_strength_Pa": result.en16612.strength,
            "stress_Pa": result.en16612.stress,
            "utilisation": result.en16612.utilisation,
            "duration_s": result.en16612.duration,
            "k_mod": result.en16612.k_mod,
            "k_e": result.en16612.k_e,
        },
        "proof_probability": result.proof_probability,
        "passes": result.passes,
        "utilisation": result.utilisation,
        "verdict": verdict_json(result.verdict),
        **notices_json(result.notices),
    }


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    def as_json(requirement: Requirement) -> dict[str, Any]:
        kind = KIND_OF_CRITERION.get(requirement.criterion)
        unit = f"_{SI_SUFFIXES[kind]}" if kind else ""
        return {
            "criterion": requirement.criterion,
            f"value{unit}": requirement.value,
            f"limit{unit}": requirement.limit,
            "utilisation": requirement.utilisation,
            "place": requirement.place,
            "absent": list(requirement.absent),
            "combination": requirement.combination,
        }

    return {
        "reasons": list(verdict.reasons),
        "governing": verdict.governing and as_json(verdict.governing),
        "requirements": [as_json(requirement) for requirement in verdict.requirements],
    }


def resistance_json(resistance: Resistance) -> dict[str, Any]:
    def load(value: float | None) -> dict[str, Any]:
        return {f"load_{SI_SUFFIXES[resistance.load_kind]}": value} if resistance.load_kind else {}

    lowest = resistance.lowest
    return {
        "probability": resistance.probability,
        "load_factor": resistance.load_factor,
        "load_factor_interval": resistance.load_factor_interval,
        "predictive_load_factor": resistance.predictive_load_factor,
        "limited_by": resistance.limited_by,
        **load(resistance.load),
        "edge_stress_load_factor": resistance.edge_stress_load_factor,
        "stability_load_factor": resistance.stability_load_factor,
        "deflection_load_factor": resistance.deflection_load_factor,
        "type_factor_load_factor": resistance.type_factor_load_factor,
        "lowest": lowest and asdict(lowest) | load(resistance.load_at(lowest.load_factor)),
    }


def resistance_facts(
    resistance: Resistance, unknown: str = "none found", digits: int = 4
) -> list[tuple[str, str]]:
    """The lowest resistance, and beside it that of breakage alone and that by E1300's type factor."""

    def amount(factor: float) -> str:
        load, times = resistance.load_at(factor), f"{factor:.4g} times the load"
        shown = show(load, resistance.load_kind) if load and resistance.load_kind else None
        if digits < 4:
            shown = show_load_at(resistance, factor, digits)
            times = f"{rounded_down(factor, digits):g} times the load"
        return f"{shown} ({times})" if shown else times

    if (lowest := resistance.lowest) is None:
        return [("Load resistance", unknown)]
    at_probability = f"at probability {resistance.probability:g}"
    cause = (
        f" {at_probability}{_show_absent(lowest.absent)}"
        if lowest.criterion == "probability"
        else f", limited by {_show_cause(lowest.criterion, lowest.absent)}"
    )
    facts = [("Load resistance", amount(lowest.load_factor) + cause)]
    if lowest.criterion != "probability" and (breakage := resistance.lowest_by("probability")):
        cause = f" {at_probability}{_show_absent(breakage.absent)}"
        facts.append(("By breakage alone", amount(breakage.load_factor) + cause))
    facts += load_facts(resistance, digits)
    if resistance.type_factor_load_factor is not None:
        facts.append(("By E1300's type factor", amount(resistance.type_factor_load_factor)))
    return facts


def probability_fact(result: Assessment) -> tuple[str, str]:
    """The probability against its design value, with what it leaves out."""
    text = show_probability(result.probability, probability_digits(result))
    if not result.risk.total:
        text += " (no stress exceeds the RCSS)" if result.max_stress <= result.rcss else ""
    if result.proof_probability is not None:
        text += " after a survived proof load"
    side = "within" if result.probability <= result.design_probability else "ABOVE"
    against = f"{side} the design value of {result.design_probability:g}"
    return "Probability of breakage", f"{text}, {against}{not_counted(result)}"


def requirements_table(result: Assessment, most: int | None = None) -> DocumentTable:
    """All requirements, or the `most` that are nearest to their limits."""

    def row(requirement: Requirement) -> list[str]:
        kind = KIND_OF_CRITERION.get(requirement.criterion)
        value, limit = (
            show(x, kind, 3) if kind else f"{x:.3g}" for x in (requirement.value, requirement.limit)
        )
        cause = _show_requirement(requirement)
        return [
            cause,
            value,
            limit,
            show_utilisation(requirement.utilisation),
            "met" if requirement.is_met else "NOT MET",
        ]

    worst = sorted(
        result.requirements, key=lambda requirement: (requirement.is_met, -requirement.utilisation)
    )[:most]
    rows = [row(requirement) for requirement in result.requirements if requirement in worst]
    title = title_of_highest("Requirements", len(rows), len(result.requirements))
    return DocumentTable(title, ["Of", "Value", "Limit", "Utilisation", ""], rows)


def title_of_highest(title: str, shown: int, count: int) -> str:
    """The title of a table, which says so if it lists only some of `count` rows."""
    return f"{title}: the {shown} highest of {count}" if shown < count else title


def requirement_sections(result: Assessment) -> tuple[list[Section], list[Section]]:
    """The requirements for a report's first page, and for a later page if they do not all fit there."""
    first: list[Section] = [requirements_table(result, FIRST_PAGE_ROWS)]
    if any(requirement.load_ratio is not None for requirement in result.requirements):
        note = (
            "A utilisation other than value / limit is the load, or else the stress, over that at the limit."
        )
        first.append(Notes("", [note]))
    return first, [requirements_table(result)] if len(result.requirements) > FIRST_PAGE_ROWS else []


def stress_facts(result: Assessment) -> list[tuple[str, str]]:
    facts = [("Peak stress", show_peak(result.peak))]
    if governing := result.governing:
        share = (governing.risk or 0.0) / result.risk.total
        facts.append(("Most of the risk", f"{governing.name}, with {share:.0%} of what is counted"))
    if result.proof_probability is not None:
        facts.append(("Breaks in the proof test", show_probability(result.proof_probability)))
    if line := result.en16612:
        used = f"{line.utilisation:.0%} of its strength, {show(line.strength, 'stress', 3)}"
        factors = f"k_mod {line.k_mod:.2f}, k_e {line.k_e:g}"
        facts.append(("EN 16612, to compare", f"{used} ({factors}; no load factor)"))
    return facts


def _is_slight(region: RegionRisk) -> bool:
    return bool(region.supported and region.edge and region.edge.ratio < 0.5)


def _worst_first(region: RegionRisk) -> tuple[bool, float, float]:
    return region.kind != "surface", -(region.edge.ratio if region.edge else 0.0), -(region.risk or 0.0)


def risk_table(result: Assessment, *, whole: bool = False) -> DocumentTable:
    """The risk of each place. Unless `whole`, only the worst, and no slight supported edge that does not govern."""

    def row(region: RegionRisk) -> list[str]:
        risk = "not counted" if region.risk is None else f"{region.risk:.3g}"
        peak = region.edge.peak if region.edge else region.peak
        stress = show(max(peak.stress, 0.0), "stress", 3)
        if region.edge:
            stress += f" along it ({show(region.edge.allowable, 'stress', 3)} allowed)"
        return [region.name, risk, stress, show_point(peak.point[:2])]

    governing = result.verdict.governing and result.verdict.governing.place
    regions = [
        region for region in result.regions if whole or region.name == governing or not _is_slight(region)
    ]
    worst = sorted(regions, key=_worst_first)[: None if whole else _MOST_ROWS]
    rows = [row(region) for region in regions if region in worst]
    if len(worst) < len(regions):
        rows.append([f"{len(regions) - len(worst)} more", "", "lower; the JSON has all", ""])
    return DocumentTable("Risk by place", ["Place", "Risk", "Peak stress", "At"], rows)
