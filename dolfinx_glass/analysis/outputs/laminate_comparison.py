"""What a laminate's real plies are compared with: the two limits of the interlayer, and effective thicknesses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.solvers.stages import SLIDING, Stage, secant_moduli, secant_steps, stages_of
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.codes.effective_thickness import (
    OMEGA,
    EffectiveThickness,
    by_omega,
    enhanced,
    wolfel_bennison,
)
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.model.glazing import Lite
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.parallel import total
from dolfinx_glass.progress import announce
from dolfinx_glass.strength.fatigue import FREEZING
from dolfinx_glass.strength.risk import probability_of, total_risk
from dolfinx_glass.units import DAY

_RIGID = 1e11
# Our own choice of a row of EN 16612 by the duration alone: of two that may suit, the one with less coupling.
_CONDITIONS = (
    (30.0, "barrier (normal duty)"),
    (300.0, "barrier (crowds)"),
    (21 * DAY, "snow (roof)"),
    (np.inf, "permanent"),
)
_GUST = 5.0
_FAMILIES = {"pvb": 1, "ionoplast": 2}


@dataclass(frozen=True)
class Bound:
    """The results of a pane with other interlayers under the case's loads, on a coarser mesh."""

    probability: float
    max_stress: float
    max_deflection: float


@dataclass(frozen=True)
class LaminateStage:
    """The interlayers under the loads of one `duration`, and the thicknesses that follow."""

    duration: float
    temperature: float | None
    shear_moduli: tuple[float | None, ...]
    """The secant modulus between each two intact plies; None across a broken one."""
    effective_thicknesses: tuple[EffectiveThickness, ...]
    en16612_condition: str


@dataclass(frozen=True)
class LaminateComparison:
    """A laminate's two bounds, and its stages. A bound is None where that pane does not carry the loads."""

    layered: Bound | None
    """With plies that slide freely."""
    monolithic: Bound | None
    """With plies that cannot slip."""
    stages: tuple[LaminateStage, ...]


def compare_laminate(solution: Solution) -> LaminateComparison | None:
    """The bounds and effective thicknesses; None for a single intact ply, and for a unit. Collective."""
    case = solution.solver.case
    if case.glazing.cavities or len(case.lite.intact) == 1:
        return None
    announce("solving the layered and monolithic bounds")
    layered, monolithic = (_with_modulus(solution.coarser, modulus) for modulus in (SLIDING, _RIGID))
    bounds = _bound(layered), _bound(monolithic)
    psi = _psi(monolithic) if bounds[1] else None
    return LaminateComparison(
        *bounds, tuple(_stage(solution.solver, stage, psi) for stage in stages_of(case))
    )


def _with_modulus(solver: StaticSolver, modulus: float) -> StaticSolver:
    moduli = [modulus if layer else SLIDING for _, layer in solver.case.lite.joints]
    steps = secant_steps(solver.case)
    return solver.with_steps(
        [replace(step, moduli=np.broadcast_to(moduli, step.moduli.shape)) for step in steps]
    )


def _bound(solver: StaticSolver) -> Bound | None:
    try:
        solver.solve_or_raise()
        history = solver.history()
    except AnalysisError:
        return None
    return Bound(
        probability_of(total_risk(history, solver.case.strength)),
        max(field.peak().stress for field in history.distinct_fields),
        solver.max_deflection(1.0)[0],
    )


def _psi(monolithic: StaticSolver) -> float | None:
    """The squared curvature over the squared slope, each summed over the linear monolithic plate."""
    sampler, (thickness, modulus, nu) = monolithic.lite_sampler, monolithic.model.plies[0][:3]
    shape = monolithic.initial_rate if np.isfinite(monolithic.first_step) else monolithic.unknowns_at(1.0)
    front, back, *_ = sampler.field_rate(np.zeros_like(shape), shape)
    xx, yy, xy = (front.stress - back.stress).T / (modulus * thickness)
    curvatures = (1 - nu**2) * (xx**2 + yy**2 - 2 * nu * xx * yy + 2 * (1 + nu) * xy**2)
    sums = [np.sum(front.weights * squares) for squares in (curvatures, sampler.rotations(shape) ** 2)]
    bending, turning = total(monolithic.comm, np.array(sums))
    return float(bending / turning) if turning else None


def _stage(solver: StaticSolver, stage: Stage, psi: float | None) -> LaminateStage:
    case = solver.case
    layers = [layer for _, layer in case.lite.joints]
    moduli = secant_moduli(case, stage.duration, stage.temperature).tolist()
    condition = _condition(stage)
    return LaminateStage(
        stage.duration,
        stage.temperature,
        tuple(modulus if layer else None for modulus, layer in zip(moduli, layers, strict=True)),
        tuple(_effective_thicknesses(solver, moduli, condition, psi)),
        condition,
    )


def _condition(stage: Stage) -> str:
    """The row of EN 16612's ω. It goes by the duration alone, but for a gust also by the temperature."""
    if stage.duration > _GUST:
        return next(name for longest, name in _CONDITIONS if stage.duration <= longest)
    is_cool = stage.temperature is not None and stage.temperature < FREEZING + 20.1
    return "wind gust (elsewhere)" if is_cool else "wind gust (Mediterranean)"


def en16612_thickness(lite: Lite, stage: Stage) -> float:
    """EN 16612's effective thickness for the deflection of a lite whose intact plies are all bonded."""
    if not lite.joints:
        return lite.thickness
    omega = OMEGA[_condition(stage)][min(_family(layer) for _, layer in lite.joints if layer)]
    return by_omega([ply.thickness for ply in lite.intact], [gap for gap, _ in lite.joints], omega).deflection


def _effective_thicknesses(
    solver: StaticSolver, moduli: list[float], condition: str, psi: float | None
) -> Iterator[EffectiveThickness]:
    """The methods are for flat panes of one kind of glass, whose plies are all bonded.

    Wölfel–Bennison comes from beams, and is too stiff for a square pane.
    """
    model, layers = solver.model, [layer for _, layer in solver.case.lite.joints]
    (_, modulus, nu), plies = model.plies[0][:3], [ply.thickness for ply in model.plies]
    if not (model.mesh.is_flat and all(layers)) or any(ply.youngs_modulus != modulus for ply in model.plies):
        return
    gaps = [ply.gap for ply in model.plies[:-1]]
    if len(plies) == 2:
        yield wolfel_bennison(plies, gaps[0], moduli[0], modulus, float(np.sort(model.extents)[-2]))
    yield by_omega(plies, gaps, OMEGA[condition][min(_family(layer) for layer in layers if layer)])
    if psi is not None:
        yield enhanced(plies, gaps, moduli, modulus / (1 - nu**2), psi)


def _family(layer: Layer) -> int:
    """An interlayer's stiffness family in EN 16612, which is 0 if it was not classified."""
    return (
        _FAMILIES.get(layer.material or "", 0) if layer.stiffness_family is None else layer.stiffness_family
    )
