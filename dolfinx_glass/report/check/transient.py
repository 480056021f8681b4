"""What an impact or a dynamic load adds to the JSON and to the documents of a check."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, TypeGuard

from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.report.render.document import DocumentTable, Figure, Method
from dolfinx_glass.report.render.plots import BLUE
from dolfinx_glass.report.sections.assessment import show_peak
from dolfinx_glass.report.wording import show_error
from dolfinx_glass.units import show, shown_unit

if TYPE_CHECKING:  # Importing it loads DOLFINx.
    from dolfinx_glass.analysis.results.motion import TransientResult

_ERRORS = {
    "force": "Peak force",
    "deflection": "Deflection",
    "stress": "Peak stress",
    "breakage": "Utilisation by breakage",
    "edge_stress": "Edge stress",
    "risk": "Risk",
}
_METHOD_LINES = (
    "The motion is integrated in equal implicit steps, by Bossak's form of Newmark's rule. Each error is the change "
    "that the last halving of the step, or the last refinement of the mesh, made.",
    r"The probability of breakage is $P = 1 - \exp(-B)$, where the risk $B$ is the expected number of flaws that "
    r"fail. With flaws of $m$ and $k$, one fails when the damage $D$ from its net tension $\sigma$ reaches its own "
    r"value. The first term is the inert limit, at which a flaw fails without growing. "
    r"$$D = U \sigma^{n-2} + \int \sigma^n dt, \quad U = \frac{2 K_\text{Ic}^2}{(n - 2) v_0 \pi Y^2}$$",
)
MOTION_METHOD = Method("Method", _METHOD_LINES)


def is_in_motion(result: CheckResult) -> TypeGuard[TransientResult]:
    return result.case.dynamic_load is not None


def ply_deflections(result: TransientResult) -> dict[int, float]:
    """The largest deflection of each ply of a unit, by its number."""
    lites = zip(result.case.glazing.lites, result.dynamics.lite_deflections, strict=False)
    return {ply.number or 1: deflection for lite, deflection in lites for ply in lite.plies}


def _load_kind(result: TransientResult) -> str:
    load = result.case.dynamic_load
    assert load is not None
    return load.value.kind


def motion_json(result: TransientResult) -> dict[str, Any]:
    """The keys that come on top of those of a static check."""
    motion, impact = result.dynamics, result.impact
    load_key = "force_N" if _load_kind(result) == "force" else "pressure_Pa"
    return {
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


def _show_time(seconds: float) -> str:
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


def motion_facts(result: TransientResult, deflection: str) -> list[tuple[str, str]]:
    """The rows under the probability. `deflection` is the size and the place of the largest."""
    motion, facts = result.dynamics, _limit_facts(result)
    if impact := result.impact:
        force = f"{show(impact.peak_force, 'force', 3)} after {_show_time(impact.peak_force_time)}"
        facts += [
            ("Impact", f"a drop of {show(impact.drop_height, 'length')}, with {impact.energy:.3g} J"),
            ("Peak force", f"{force}; the contact ends after {_show_time(impact.contact_time)}"),
        ]
    return [
        *facts,
        ("Deflection", f"{deflection}, after {_show_time(motion.times[motion.deflection.argmax()])}"),
        (
            "Peak stress",
            f"{show_peak(result.peak)}, after {_show_time(motion.times[motion.stress.argmax()])}",
        ),
        ("Natural frequencies", ", ".join(f"{frequency:.3g}" for frequency in motion.frequencies) + " Hz"),
    ]


def error_table(result: TransientResult) -> DocumentTable:
    motion, cells = result.dynamics, result.discretisation.meshes[-1].cells
    step, mesh = motion.time_step_errors._asdict(), motion.mesh_errors._asdict() if motion.mesh_errors else {}
    rows = [
        [label, show_error(step[key]), show_error(mesh.get(key))]
        for key, label in _ERRORS.items()
        if step[key]
    ]
    return DocumentTable(
        "Estimated errors", ["Of", f"Step of {_show_time(motion.time_step)}", f"Mesh of {cells} cells"], rows
    )


def motion_figure(result: TransientResult) -> Figure:
    caption = "The deflection and the principal stress are the largest anywhere at each time."
    return Figure("Against time", partial(_draw_curves, result), caption, (7, 4.4))


def _draw_curves(result: TransientResult, figure: Any) -> None:
    motion, kind = result.dynamics, _load_kind(result)
    curves = (
        (kind, kind, motion.load),
        ("deflection", "length", motion.deflection),
        ("stress", "stress", motion.stress),
    )
    for axes, (label, quantity, values) in zip(figure.subplots(3, sharex=True), curves, strict=True):
        unit, size = shown_unit(quantity)
        axes.plot(1e3 * motion.times, values / size, color=BLUE)
        axes.set(ylabel=f"{label} ({unit})", xlim=(0, 1e3 * motion.times[-1]))
        axes.grid()
    axes.set(xlabel="time (ms)")
