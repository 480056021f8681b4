"""The result of an impact or a dynamic load as JSON and as a document."""

from dataclasses import replace
from functools import partial
from typing import Any

from dolfinx_glass.analysis.refinement.motion import Measures
from dolfinx_glass.analysis.results.motion import TransientResult
from dolfinx_glass.report.check.laminate import plies_json
from dolfinx_glass.report.render.document import Document, Facts, Figure, Method, Section, Table
from dolfinx_glass.report.sections.assessment import (
    METHOD_SOURCES,
    headline,
    probability_fact,
    requirements_table,
    risk_table,
    show_peak,
    tone,
)
from dolfinx_glass.report.sections.reactions import reaction_sections
from dolfinx_glass.units import show, show_point, shown_unit

_ERRORS = {
    "force": "Peak force",
    "deflection": "Deflection",
    "stress": "Peak stress",
    "breakage": "Utilisation by breakage",
    "edge_stress": "Edge stress",
    "risk": "Risk",
}
_METHOD = (
    "The motion is integrated in equal implicit steps, by Bossak's form of Newmark's rule. Each error is the change "
    "that the last halving of the step, or the last refinement of the mesh, made.",
    r"The probability of breakage is $P = 1 - \exp(-B)$, where the risk $B$ is the expected number of flaws that "
    r"fail. With flaws of $m$ and $k$, one fails when the damage $D$ from its net tension $\sigma$ reaches its own "
    r"value. The first term is the inert limit, at which a flaw fails without growing. "
    r"$$D = U \sigma^{n-2} + \int \sigma^n dt, \quad U = \frac{2 K_\text{Ic}^2}{(n - 2) v_0 \pi Y^2}$$",
)


def _load_kind(result: TransientResult) -> str:
    load = result.case.dynamic_load
    assert load is not None
    return load.value.kind


def transient_json(result: TransientResult) -> dict[str, Any]:
    """The keys that come on top of those of a static check."""
    motion, impact = result.dynamics, result.impact
    load_key = "force_N" if _load_kind(result) == "force" else "pressure_Pa"
    plies = plies_json(result)
    for lite, deflection in zip(result.case.glazing.lites, motion.lite_deflections, strict=False):
        for ply in lite.plies:
            plies[(ply.number or 1) - 1]["max_deflection_m"] = deflection
    return {
        "plies": plies,
        "dynamics": {
            "frequencies_Hz": list(motion.frequencies),
            "time_step_s": motion.time_step,
            "time_step_errors": motion.time_step_errors._asdict(),
            "mesh_errors": motion.mesh_errors and motion.mesh_errors._asdict(),
            "max_stress_time_s": float(motion.times[motion.stress.argmax()]),
            "max_deflection_time_s": float(motion.times[motion.deflection.argmax()]),
            "max_movement_in_plane_m": motion.max_movement_in_plane,
            "first_limit_load_factor": motion.first_limit_factor,
            "time_s": motion.times.tolist(),
            load_key: motion.load.tolist(),
            "deflection_m": motion.deflection.tolist(),
            "stress_Pa": motion.stress.tolist(),
        },
        "impact": impact
        and {
            "drop_height_m": impact.drop_height,
            "speed_m_per_s": impact.speed,
            "energy_J": impact.energy,
            "peak_force_N": impact.peak_force,
            "peak_force_time_s": impact.peak_force_time,
            "contact_time_s": impact.contact_time,
            "rebound_speed_m_per_s": impact.rebound_speed,
            "drop_height_at_design_probability_m": impact.drop_height_at_design_probability,
            "drop_height_at_first_limit_m": impact.drop_height_at_first_limit,
        },
    }


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.3g} ms" if seconds < 0.9 else f"{seconds:.4g} s"


def _limit_facts(result: TransientResult) -> list[tuple[str, str]]:
    def amount(factor: float | None) -> str:
        if factor is None:
            return "none found"
        if result.impact:
            return f"a drop of {show(factor * result.impact.drop_height, 'length', 2)}"
        return f"{factor:.2g} times the dynamic load"

    breakage, first = result.resistance.load_factor, result.dynamics.first_limit_factor
    facts = [(f"At probability {result.design_probability:g}", amount(breakage))]
    return facts if first == breakage else [*facts, ("At the first of all limits", amount(first))]


def _facts(result: TransientResult) -> list[tuple[str, str]]:
    motion, facts = result.dynamics, [probability_fact(result), *_limit_facts(result)]
    if impact := result.impact:
        force = f"{show(impact.peak_force, 'force', 3)} after {_ms(impact.peak_force_time)}"
        facts += [
            ("Impact", f"a drop of {show(impact.drop_height, 'length')}, with {impact.energy:.3g} J"),
            ("Peak force", f"{force}; the contact ends after {_ms(impact.contact_time)}"),
        ]
    deflection = f"{show(result.max_deflection, 'length')} at {show_point(result.max_deflection_at[:2])}"
    return [
        *facts,
        ("Deflection", f"{deflection}, after {_ms(motion.times[motion.deflection.argmax()])}"),
        ("Peak stress", f"{show_peak(result.peak)}, after {_ms(motion.times[motion.stress.argmax()])}"),
        ("Natural frequencies", ", ".join(f"{one:.3g}" for one in motion.frequencies) + " Hz"),
    ]


def _error_table(result: TransientResult) -> Table:
    def cell(errors: Measures | None, key: str) -> str:
        return "not known" if errors is None else f"{max(getattr(errors, key), 1e-4):.2%}"

    motion, mesh = result.dynamics, result.discretisation.meshes[-1]
    rows = [
        [label, cell(motion.time_step_errors, key), cell(motion.mesh_errors, key)]
        for key, label in _ERRORS.items()
        if getattr(motion.time_step_errors, key)
    ]
    return Table(
        "Estimated errors", ["Of", f"Step of {_ms(motion.time_step)}", f"Mesh of {mesh.cells} cells"], rows
    )


def _ply_sections(result: TransientResult) -> list[Section]:
    rows = [
        [str(one.number), f"{one.probability:.3g}", show(one.max_stress, "stress", 3)] for one in result.plies
    ]
    return [Table("Plies", ["Ply", "Probability", "Peak stress"], rows)] if len(rows) > 1 else []


def _draw_curves(result: TransientResult, figure: Any) -> None:
    motion, kind = result.dynamics, _load_kind(result)
    curves = (
        (kind, kind, motion.load),
        ("deflection", "length", motion.deflection),
        ("stress", "stress", motion.stress),
    )
    for axes, (label, quantity, values) in zip(figure.subplots(3, sharex=True), curves, strict=True):
        unit, size = shown_unit(quantity)
        axes.plot(1e3 * motion.times, values / size, color="#0b5cad")
        axes.set(ylabel=f"{label} ({unit})", xlim=(0, 1e3 * motion.times[-1]))
        axes.grid()
    axes.set(xlabel="time (ms)")


def transient_document(result: TransientResult, title: str, *, full: bool = False) -> Document:
    """The summary, or with `full` the calculation report, which is collective."""
    facts, verdict = Facts("", _facts(result)), result.verdict
    details = [*_ply_sections(result), risk_table(result, whole=full), *reaction_sections(result)]
    sections = [facts, requirements_table(result), *details, _error_table(result)]
    sources = (*METHOD_SOURCES, *result.sources)
    summary = Document(
        title, headline(verdict), result.notices, sections, tone(verdict), sources, result.case
    )
    if not full:
        return summary
    from dolfinx_glass.report.check.report import with_pictures

    caption = "The deflection and the principal stress are the largest anywhere at each time."
    curves = Figure("Against time", partial(_draw_curves, result), caption, (7, 4.4))
    sections = [curves, *details, Method("Method", _METHOD), _error_table(result)]
    return with_pictures(replace(summary, sections=sections), result, facts)
