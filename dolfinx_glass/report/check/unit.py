"""The lites and cavities of an insulating unit, as JSON and as sections of a document."""

from typing import Any

from dolfinx_glass.analysis.outputs.units import CavityResult, LiteResult
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.render.document import DocumentTable, Section
from dolfinx_glass.report.sections.assessment import show_probability
from dolfinx_glass.report.wording import listed, show_range
from dolfinx_glass.units import show, show_point


def lites_json(result: CheckResult) -> list[dict[str, Any]]:
    return [
        {
            "number": lite.number,
            "plies": list(lite.plies),
            "net_pressure_Pa": lite.net_pressure,
            "share": lite.share,
            "max_deflection_m": lite.max_deflection,
            "max_deflection_at_m": list(lite.max_deflection_at),
            "probability": lite.probability,
            "max_stress_Pa": lite.max_stress,
            "en16612_net_pressure_Pa": lite.en16612_net_pressure,
            "en16612_share": lite.en16612_share,
            "e1300_share": lite.e1300_share,
        }
        for lite in result.lites
    ]


def cavities_json(result: CheckResult) -> list[dict[str, Any]]:
    return [
        {
            "number": cavity.number,
            "pressure_Pa": cavity.pressure,
            "gap_m": cavity.gap,
            "narrowest_gap_m": cavity.narrowest_gap,
            "narrowest_gap_at_m": list(cavity.narrowest_gap_at),
            "seal_force_N_per_m": cavity.seal_force and list(cavity.seal_force),
            "seal_force_at": cavity.seal_force_at,
            "seal_corner_force_N": cavity.seal_corner_force and list(cavity.seal_corner_force),
        }
        for cavity in result.cavities
    ]


def unit_sections(result: CheckResult) -> list[Section]:
    """The lites, the load sharing and the cavities of a unit. A single lite has none of them."""
    if not result.cavities:
        return []
    header = ["Lite", "Ply no.", "Net pressure", "Share", "Deflection", "Probability"]
    sections: list[Section] = [DocumentTable("Lites", header, [_lite_row(lite) for lite in result.lites])]
    if result.lites[0].en16612_net_pressure is not None:
        header = ["Lite", "Ours", "EN 16612, linear", "E1300, by thickness cubed"]
        sections.append(
            DocumentTable("Load sharing, to compare", header, list(map(_shares_row, result.lites)))
        )
    header = ["Cavity", "Pressure", "Narrowest gap", "Seal, tension positive", "At a corner, besides"]
    return [*sections, DocumentTable("Cavities", header, [_cavity_row(cavity) for cavity in result.cavities])]


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"


def _lite_row(lite: LiteResult) -> list[str]:
    return [
        str(lite.number),
        ", ".join(map(str, lite.plies)),
        show(lite.net_pressure, "pressure"),
        _percent(lite.share),
        show(lite.max_deflection, "length"),
        show_probability(lite.probability),
    ]


def _shares_row(lite: LiteResult) -> list[str]:
    pairs = ((lite.net_pressure, lite.share), (lite.en16612_net_pressure or 0.0, lite.en16612_share))
    cells = [listed(show(value, "pressure", 3), _percent(share)) for value, share in pairs]
    return [str(lite.number), *cells, _percent(lite.e1300_share) or "does not apply"]


def _cavity_row(cavity: CavityResult) -> list[str]:
    gap = f"{show(cavity.narrowest_gap, 'length', 3)} at {show_point(cavity.narrowest_gap_at[:2])}"
    if cavity.narrowest_gap > (1 - 1e-3) * cavity.gap:
        gap = f"{show(cavity.gap, 'length', 3)}, as sealed"
    seal = show_range(show(force, "force per length", 3) for force in cavity.seal_force or ())
    return [
        str(cavity.number),
        show(cavity.pressure, "pressure"),
        gap if cavity.narrowest_gap > 0 else f"TOUCHING at {show_point(cavity.narrowest_gap_at[:2])}",
        f"{seal}, highest at {cavity.seal_force_at}" if seal else "clamped",
        show_range(show(force, "force", 3) for force in cavity.seal_corner_force or ()),
    ]
