"""The combinations of a check, and their envelope, as JSON and as tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.notices import Notice
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Section, notices_json
from dolfinx_glass.report.sections.assessment import (
    assessment_json,
    show_utilisation,
    verdict_document,
    verdict_json,
)
from dolfinx_glass.report.wording import counted, listed
from dolfinx_glass.units import show, show_point

if TYPE_CHECKING:
    from dolfinx_glass.analysis.results.verify import VerifyResult

_ENVELOPE = {
    "probability": ("probability", "Highest probability", None),
    "max_stress": ("max_stress_Pa", "Highest stress", "stress"),
    "max_deflection": ("max_deflection_m", "Largest deflection", "length"),
}


def combination_json(outcome: Outcome) -> dict[str, Any]:
    assessment = outcome.assessment
    figures = assessment_json(assessment) if assessment else {"probability": None, "max_stress_Pa": None}
    return {
        "name": outcome.name,
        "factors": dict(outcome.factors),
        "limit_state": outcome.limit_state,
        "positions_m": dict(outcome.positions),
        "refined": outcome.is_refined,
        **{key: value for key, value in figures.items() if key not in ("en16612", "proof_probability")},
        "max_deflection_m": outcome.max_deflection,
        "plies": [
            {
                "number": ply.number,
                "probability": ply.probability,
                "risk": ply.risk,
                "max_stress_Pa": ply.max_stress,
            }
            for ply in (assessment.plies if assessment else ())
        ],
        "passes": outcome.passes,
        "utilisation": outcome.utilisation,
        "verdict": verdict_json(outcome.verdict),
        **notices_json(notice for notice in outcome.notices if notice.severity != "note"),
    }


def _highest(outcomes: Sequence[Outcome], attribute: str) -> Outcome:
    return max(outcomes, key=lambda outcome: float(f"{getattr(outcome, attribute) or 0.0:.6g}"))


def combinations_json(result: CheckResult) -> dict[str, Any]:
    envelope: dict[str, Any] = {}
    for attribute, (key, _, _) in _ENVELOPE.items() if result.combinations else ():
        highest = _highest(result.combinations, attribute)
        envelope |= {key: getattr(highest, attribute), f"{attribute}_combination": highest.name}
    return {
        "combination": result.combination,
        "combinations": [combination_json(outcome) for outcome in result.combinations],
        "envelope": envelope or None,
    }


def envelope_document(
    result: "CheckResult | VerifyResult", title: str, sections: Sequence[Section], sources: Sequence[str]
) -> Document:
    """The summary of a case, whose verdict and notices cover all its combinations."""
    summary = verdict_document(title, result.verdict, sections, sources=sources, case=result.case)
    return replace(summary, notices=_without_repeats(result.notices, result.combinations))


def _without_repeats(notices: Sequence[Notice], outcomes: Sequence[Outcome]) -> list[Notice]:
    """The notices, of which one that several combinations share is kept once, with a count of the others."""
    alike: dict[tuple[str, str], list[Notice]] = {}
    for notice in notices:
        bare = min(
            (notice.text.removeprefix(f"{outcome.name}: ") for outcome in outcomes),
            key=len,
            default=notice.text,
        )
        alike.setdefault((notice.severity, bare), []).append(notice)
    merged = []
    for first, *others in alike.values():
        count = len({other.text for other in others} - {first.text})
        more = f" The same holds in {counted(count, 'other combination')}."
        merged.append(replace(first, text=first.text + more) if count else first)
    return merged


def show_positions(outcome: Outcome) -> str:
    return ", ".join(f"{name} at {show_point(point)}" for name, point in outcome.positions.items())


def show_factors(outcome: Outcome) -> str:
    return " + ".join(f"{factor:.4g} {name}" for name, factor in outcome.factors.items())


def governing_combination(result: CheckResult) -> Outcome | None:
    return next((outcome for outcome in result.combinations if outcome.name == result.combination), None)


def governing_facts(result: CheckResult) -> list[tuple[str, str]]:
    if (outcome := governing_combination(result)) is None:
        return []
    loads = f"{outcome.name}: {show_factors(outcome)}"
    return [("Governing combination", listed(loads, show_positions(outcome)))]


def _shown(value: float | None, kind: str | None) -> str:
    return "no answer" if value is None else show(value, kind, 3) if kind else f"{value:.3g}"


def combinations_table(outcomes: Sequence[Outcome]) -> DocumentTable:
    def row(outcome: Outcome) -> list[str]:
        figures = [_shown(getattr(outcome, attribute), kind) for attribute, (_, _, kind) in _ENVELOPE.items()]
        use = "" if outcome.utilisation is None else show_utilisation(outcome.utilisation)
        remarks = ["" if outcome.passes else "FAILS", "" if outcome.is_refined else "coarse mesh"]
        return [outcome.name, show_factors(outcome), *figures, use, listed(*remarks, show_positions(outcome))]

    header = ["Name", "Loads", "Probability", "Stress", "Deflection", "Utilisation", ""]
    return DocumentTable("Combinations", header, list(map(row, outcomes)))


def combination_sections(result: CheckResult) -> list[Section]:
    if not result.combinations:
        return []
    facts = []
    for attribute, (_, label, kind) in _ENVELOPE.items():
        highest = _highest(result.combinations, attribute)
        value = getattr(highest, attribute)
        facts.append((label, _shown(value, kind) + (f", in {highest.name}" if value else "")))
    return [combinations_table(result.combinations), Facts("Envelope", facts)]
