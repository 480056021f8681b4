"""The uncertainty of a solved case, with what needs its model: the thickness, the interlayers and the mesh."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
from dolfinx_glass.analysis.solvers.stages import time_steps
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.analysis.uncertainty.intervals import UncertainRisk, aiming_at, with_intervals
from dolfinx_glass.analysis.uncertainty.sensitivity import glass_sensitivities, ranked, sensitivity_between
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layering import layers_of, with_layers
from dolfinx_glass.model.uncertainty import UncertaintyOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.progress import announce
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.batches import BatchPopulation
from dolfinx_glass.strength.predictive import DrawnRisk, Sensitivity
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.risk import probability_of
from dolfinx_glass.strength.stress_curve import StressCurve
from dolfinx_glass.stress.history import History
from dolfinx_glass.units import show

_USUAL_TOLERANCE, _WIDEST_TOLERANCE = 0.03, 0.15
"""As shares of the thinnest ply."""
_GAUSS_RULE = ((5 / 18, -math.sqrt(0.6)), (8 / 18, 0.0), (5 / 18, math.sqrt(0.6)))


def curve_of(
    solver: StaticSolver, coarser: StaticSolver | None = None, ends_at: float | None = None
) -> StressCurve:
    """The stress against the load factor. Where the solver skipped steps, a `coarser` one that agrees stands in.

    The curve `ends_at` the factor at which the lites of a unit touch, or else at the limit of stability.
    """

    def at(factor: float) -> History:
        return (coarser if coarser and solver.has_skipped(factor) else solver).history(factor)

    limit = ends_at or (solver.limit.level if solver.limit else math.inf)
    return StressCurve(at, solver.levels[-1], solver.case.strength, limit)


def with_uncertainty(
    solution: Solution, assessment: Assessment, resistance: Resistance, *, is_whole: bool
) -> tuple[Assessment, Resistance]:
    """Add all the uncertainty that the case asks for or, unless `is_whole`, what the verdict needs. Collective."""
    solver = solution.solver
    case, options = solver.case, solver.case.uncertainty or UncertaintyOptions()
    if not is_whole and options.aim == "estimate":
        return assessment, resistance
    touching = max(resistance.load_factor or 0.0, 1.0) if resistance.limited_by == "gap" else None
    curve = curve_of(solver, solution.coarser if solution.converged else None, touching)
    thicknesses = []
    with in_file(case.path):
        drawn = DrawnRisk(curve.strength, solver.history().fields[0])
        if options.batches > 1 and not (
            drawn.sources and all(isinstance(s, BatchPopulation) for s in drawn.sources)
        ):
            raise InputError(
                'batches differ only in a population, such as surface = "weathered". The uncertainty of a fit is the '
                "same for all its panes. Remove the key.",
                key="uncertainty.batches",
            )
        if tolerance := options.thickness_tolerance:
            thicknesses = [
                (share, _curve_at_thickness(solution, curve, tolerance, at)) for share, at in _GAUSS_RULE
            ]
            assessment = _with_notice(assessment, _tolerance_notice(case, tolerance))
        risk = UncertainRisk(curve, drawn, thicknesses)
        assessment, resistance = with_intervals(assessment, resistance, risk)
        if options.aim != "estimate":
            assessment, resistance = aiming_at(options.aim, assessment, resistance, risk)
    if is_whole and options.panes:
        breakages = drawn.breakages(-np.expm1(-risk.risk_by_draw(1.0)), options.panes, options.batches)
        assessment = _with_notice(replace(assessment, breakages=breakages), _panes_notice(drawn))
    is_uncertain = bool(drawn.sources or thicknesses or curve.strength.scatters)
    if is_whole and (is_uncertain if options.sensitivity is None else options.sensitivity):
        rows = list(glass_sensitivities(assessment, resistance, curve, is_asked=bool(options.sensitivity)))
        rows.append(_mesh_sensitivity(solution, assessment, resistance))
        rows += _section_sensitivities(solution, curve, resistance, options)
        assessment = replace(assessment, sensitivity=ranked(rows))
    return assessment, resistance


def by_aim(case: Case, assessment: Assessment, history: History) -> Assessment:
    """The assessment by the case's aim, without the further solves for a tolerance of the thickness. Collective."""
    if case.uncertainty is None or case.uncertainty.aim == "estimate":
        return assessment
    aim, strength = case.uncertainty.aim, case.strength
    risk = UncertainRisk(
        StressCurve(lambda _: history, 1.0, strength), DrawnRisk(strength, history.fields[0])
    )
    if not risk.drawn.sources:
        return assessment
    unknown = Resistance(assessment.design_probability, None, None)
    return aiming_at(aim, *with_intervals(assessment, unknown, risk), risk)[0]


def _with_notice(assessment: Assessment, notice: Notice) -> Assessment:
    return replace(assessment, notices=(*assessment.notices, notice))


def _tolerance_notice(case: Case, tolerance: float) -> Notice:
    spans = (
        " to ".join(
            show(ply.thickness + _thickness_change(ply.nominal_thickness, tolerance, at), "length", 3)
            for at in (-1, 1)
        )
        for ply in case.glazing.plies
    )
    return Notice.of(
        "thickness-scatter",
        f"Panes are spread evenly from {' and from '.join(dict.fromkeys(spans))}, with all plies thick or thin "
        "together. That enters the predictive values and the breakages only. The estimate, its interval and all "
        "other limits are for the case's thickness.",
    )


def _panes_notice(drawn: DrawnRisk) -> Notice:
    text = "The breakages are for panes that all meet this load once, and count only what the probability counts."
    if drawn.sources:
        return Notice.note("many-panes", text)
    text += " The flaws carry no uncertainty, so the range is that of chance alone, and TOO NARROW for real batches."
    text += ' Take flaws that carry one, such as the set "weathered".'
    return Notice.warning("many-panes", text)


def _thickness_change(nominal: float | None, tolerance: float, at: float) -> float:
    """The change of a ply `at` a place from −1 to 1 in the tolerance. A nominal ply is analysed at its least."""
    return tolerance * (at + 1 if nominal else at)


def _scales_with_thickness(solution: Solution) -> bool:
    case = solution.solver.case
    is_plain = len(case.glazing.plies) == 1 and solution.solver.model.mesh.is_flat and not case.proof
    return (
        is_plain
        and not any(support.is_elastic for support in case.supports)
        and all(
            load.is_scaled
            and load.direction in ("normal", "z", "-z")
            and load.kind not in ("displacement", "self-weight")
            for load in case.loads
        )
    )


def _solve_at(factors: Sequence[float], solver: StaticSolver) -> list[float]:
    """Solve at the load and at the resistance, as far as the pane gets. Returns the first, to judge the mesh."""
    reached = solver.raise_load(max(factors))
    for factor in factors:
        if 0 < factor < reached:
            solver.solve_at(factor)
    return [min(reached, 1.0)]


def _curve_at_thickness(solution: Solution, curve: StressCurve, tolerance: float, at: float) -> StressCurve:
    """The stress of a pane at a place in the tolerance: by similarity, or else by a solve."""
    case = solution.solver.case
    plies = case.glazing.plies
    if tolerance > _WIDEST_TOLERANCE * (thinnest := min(ply.thickness for ply in plies)):
        raise InputError(
            f"{show(tolerance, 'length')} is implausible for glass of {show(thinnest, 'length')}. Give the deviation "
            'either way, like "0.2 mm".',
            key="uncertainty.thickness_tolerance",
        )
    sizes = [ply.thickness + _thickness_change(ply.nominal_thickness, tolerance, at) for ply in plies]
    if sizes == [ply.thickness for ply in plies]:
        return curve
    if _scales_with_thickness(solution):
        return curve.thicker(sizes[0] / thinnest)
    announce("solving another thickness")
    rest = iter(sizes)
    layers = [
        layer.replace(thickness=next(rest), nominal_thickness=None) if layer.kind == "glass" else layer
        for layer in layers_of(case)
    ]
    other = with_layers(case, layers)
    try:
        return curve_of(
            solve_converged(other, Goal(partial(_solve_at, solution.factors)), solution.solver.comm).solver
        )
    except AnalysisError as error:
        text = f"At a thickness of {show(sizes[0], 'length', 3)}, within the tolerance: {error}"
        raise AnalysisError(text, criterion=error.criterion) from None


def _section_sensitivities(
    solution: Solution, curve: StressCurve, resistance: Resistance, options: UncertaintyOptions
) -> Iterator[Sensitivity]:
    solver, strength = solution.solver, curve.strength
    case, unsolved = solver.case, "needs a solve: set `sensitivity`"
    tolerance = options.thickness_tolerance or _USUAL_TOLERANCE * min(
        ply.thickness for ply in case.glazing.plies
    )
    if options.sensitivity or _scales_with_thickness(solution):
        is_least = all(ply.nominal_thickness for ply in case.glazing.plies)
        variation = (
            f"up to {show(2 * tolerance, 'length', 2)} more"
            if is_least
            else f"± {show(tolerance, 'length', 2)}"
        )
        try:
            ends = [(_curve_at_thickness(solution, curve, tolerance, at), strength) for at in (-1, 1)]
            yield sensitivity_between("thickness", variation, resistance, ends)
        except AnalysisError:
            yield Sensitivity("thickness", f"{variation}: no equilibrium", None, None)
    else:
        yield Sensitivity("thickness", unsolved, None, None)
    if case.glazing.interlayers and not options.sensitivity:
        yield Sensitivity("interlayer", unsolved, None, None)
    elif case.glazing.interlayers:
        announce("solving other interlayers")
        variation = "half to twice the modulus"
        try:
            ends = [(_with_interlayers(solution, ratio), strength) for ratio in (0.5, 2.0)]
            yield sensitivity_between("interlayer", variation, resistance, ends)
        except AnalysisError:
            yield Sensitivity("interlayer", f"{variation}: no equilibrium", None, None)


def _with_interlayers(solution: Solution, ratio: float) -> StressCurve:
    steps = [replace(step, moduli=step.moduli * ratio) for step in time_steps(solution.solver.case)]
    other = solution.solver.with_steps(steps)
    _solve_at(solution.factors, other)
    return curve_of(other)


def _mesh_sensitivity(solution: Solution, assessment: Assessment, resistance: Resistance) -> Sensitivity:
    error, in_load, risk = solution.errors[0], solution.resistance_error, assessment.risk.total
    probabilities = loads = None
    if error is not None:
        probabilities = probability_of(risk * max(1 - error, 0.0)), probability_of(risk * (1 + error))
    if in_load is not None and (factor := resistance.load_factor) is not None:
        loads = factor * max(1 - in_load, 0.0), factor * (1 + in_load)
    return Sensitivity(
        "mesh", "its error" if solution.converged else "NOT converged; at least", probabilities, loads
    )
