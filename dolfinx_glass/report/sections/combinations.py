"""The combinations of a check, and their envelope, as JSON and as tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.notices import Notice
from dolfinx_glass.report.render.document import Facts, Section, Table, notices_json
from dolfinx_glass.report.sections.assessment import assessment_json, show_utilisation, verdict_json
from dolfinx_glass.units import show, show_point

_ENVELOPE = {
    "probability": ("probability", "Highest probability", None),
    "max_stress": ("max_stress_Pa", "Highest stress", "stress"),
    "max_deflection": ("max_deflection_m", "Largest deflection", "length"),
}


def combination_json(one: Outcome) -> dict[str, Any]:
    assessment = one.assessment
    figures = assessment_json(assessment) if assessment else {"probability": None, "max_stress_Pa": None}
    return {
        "name": one.name,
        "factors": dict(one.factors),
        "limit_state": one.limit_state,
        "positions_m": dict(one.positions),
        "refined": one.is_refined,
        **{key: value for key, value in figures.items() if key not in ("en16612", "proof_probability")},
        "max_deflection_m": one.max_deflection,
        "plies": [
            {
                "number": ply.number,
                "probability": ply.probability,
                "risk": ply.risk,
                "max_stress_Pa": ply.max_stress,
            }
            for ply in (assessment.plies if assessment else ())
        ],
        "passes": one.passes,
        "utilisation": one.utilisation,
        "verdict": verdict_json(one.verdict),
        **notices_json(notice for notice in one.notices if notice.severity != "note"),
    }


def _highest(results: Sequence[Outcome], attribute: str) -> Outcome:
    return max(results, key=lambda one: float(f"{getattr(one, attribute) or 0.0:.6g}"))


def combinations_json(result: CheckResult) -> dict[str, Any]:
    envelope: dict[str, Any] = {}
    for attribute, (key, _, _) in _ENVELOPE.items() if result.combinations else ():
        highest = _highest(result.combinations, attribute)
        envelope |= {key: getattr(highest, attribute), f"{attribute}_combination": highest.name}
    return {
        "combination": result.combination,
        "combinations": [combination_json(one) for one in result.combinations],
        "envelope": envelope or None,
    }


def without_repeats(notices: Sequence[Notice], results: Sequence[Outcome]) -> list[Notice]:
    """What is said alike of several combinations is said of the first, with a count of the others."""
    alike: dict[tuple[str, str], list[Notice]] = {}
    for notice in notices:
        bare = min(
            (notice.text.removeprefix(f"{one.name}: ") for one in results), key=len, default=notice.text
        )
        alike.setdefault((notice.severity, bare), []).append(notice)
    merged = []
    for first, *others in alike.values():
        count = len({one.text for one in others} - {first.text})
        more = f" The same holds in {count} other combination{'s' * (count > 1)}."
        merged.append(replace(first, text=first.text + more) if count else first)
    return merged


def show_positions(one: Outcome) -> str:
    return ", ".join(f"{name} at {show_point(point)}" for name, point in one.positions.items())


def show_factors(one: Outcome) -> str:
    return " + ".join(f"{factor:.4g} {name}" for name, factor in one.factors.items())


def governing_facts(result: CheckResult) -> list[tuple[str, str]]:
    return [
        (
            "Governing combination",
            ", ".join(filter(None, (f"{one.name}: {show_factors(one)}", show_positions(one)))),
        )
        for one in result.combinations
        if one.name == result.combination
    ]


def _shown(value: float | None, kind: str | None) -> str:
    return "no answer" if value is None else show(value, kind, 3) if kind else f"{value:.3g}"


def combinations_table(results: Sequence[Outcome], *, with_factors: bool = True) -> Table:
    def row(one: Outcome) -> list[str]:
        figures = [_shown(getattr(one, attribute), kind) for attribute, (_, _, kind) in _ENVELOPE.items()]
        use = "" if one.utilisation is None else show_utilisation(one.utilisation)
        remarks = ["FAILS" * (not one.passes), "coarse mesh" * (not one.is_refined), show_positions(one)]
        return [
            one.name,
            *[show_factors(one)] * with_factors,
            *figures,
            use,
            ", ".join(filter(None, remarks)),
        ]

    header = ["Name", *["Loads"] * with_factors, "Probability", "Stress", "Deflection", "Utilisation", ""]
    return Table("Combinations", header, [row(one) for one in results])


def combination_sections(result: CheckResult) -> list[Section]:
    if not result.combinations:
        return []
    facts = []
    for attribute, (_, label, kind) in _ENVELOPE.items():
        highest = _highest(result.combinations, attribute)
        value = getattr(highest, attribute)
        facts.append((label, _shown(value, kind) + f", in {highest.name}" * bool(value)))
    return [combinations_table(result.combinations), Facts("Envelope", facts)]
