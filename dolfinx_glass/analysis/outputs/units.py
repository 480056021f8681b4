"""What each lite and each cavity of an insulating unit does under the loads."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.analysis.discretise.supports import bears_on_all_lites
from dolfinx_glass.analysis.outputs.laminate_comparison import en16612_thickness
from dolfinx_glass.analysis.outputs.reactions import Range
from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.solvers.stages import stages_of
from dolfinx_glass.analysis.solvers.static import Closures
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import STANDARD_THICKNESSES, metric_designation
from dolfinx_glass.codes.insulating_units import en16612_pressures, isochoric_pressure
from dolfinx_glass.fe.model import ClimateChange, PaneModel, pressure_at, traction_forces
from dolfinx_glass.fe.reactions import Reaction
from dolfinx_glass.fe.seals import seal_name, sealed_lines
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.glazing import Lite
from dolfinx_glass.model.rectangles import held_edges, is_plain_rectangle
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.risk import probability_of

_LONG_LOAD = 600.0
"""Our own bound between E1300's short load, of 3 s, and its long one, of 30 days."""


@dataclass(frozen=True)
class LiteResult:
    """One lite of a unit, in SI. Pressures are positive on its front, with all loads acting."""

    number: int
    plies: tuple[int, ...]
    net_pressure: float
    """The mean over its area, from the gas and from its own loads."""
    share: float | None
    """Of the load on the unit, with what the climate adds. None where that load is zero."""
    max_deflection: float
    max_deflection_at: tuple[float, ...]
    probability: float
    max_stress: float
    en16612_net_pressure: float | None
    """By the linear formulas of Annex C. None unless the unit is a rectangle on four edges under uniform loads."""
    en16612_share: float | None
    e1300_share: float | None
    """By the thickness cubed, without the climate. None for a quadruple unit too."""


@dataclass(frozen=True)
class CavityResult:
    """One cavity of a unit, in SI.

    The narrowest gap and the seal's forces cover all stages, all combinations and the absence of variable loads.
    A force per length is a mean over a tenth of an edge.
    """

    number: int
    pressure: float
    """Above the air around the unit, with all loads acting."""
    gap: float
    narrowest_gap: float
    """At any time. It is not above zero where the lites touch."""
    narrowest_gap_at: tuple[float, ...]
    seal_force: Range | None
    """The lowest and highest force per length, positive in tension. None where clamps hold all of the seal."""
    seal_force_at: str | None
    """The edge or hole with the highest."""
    seal_corner_force: Range | None
    """What a rigid seal carries at a corner on top of that, from both edges together."""


def cavity_results(
    solution: Solution, others: Iterable[Mapping[str, Reaction]] = (), other_closures: Iterable[Closures] = ()
) -> tuple[CavityResult, ...]:
    """The result of each cavity. Its extremes also cover other loadings' reactions and closures. Collective."""
    solver = solution.solver
    if not solver.model.cavities:
        return ()
    pressures = solver.equations.cavity_pressures(solver.unknowns_at(1.0), solver.load_factors(1.0))
    states, lines = [*solver.stage_reactions(1.0), *others], _unclamped_lines(solution)
    closures = map(max, zip(solver.closures(1.0), *filter(None, other_closures), strict=True))
    results = []
    for index, (gap, (closure, at)) in enumerate(zip(solver.model.gaps.tolist(), closures, strict=True)):
        seals = [(line, state[seal_name(index, line)]) for line in lines for state in states]
        forces = [(-force, line) for line, reaction in seals for force in reaction.force_per_length or ()]
        corners = [-2 * force for _, reaction in seals for force in reaction.end_force or ()]
        highest = max(forces, key=lambda pair: float(f"{pair[0]:.5g}"), default=None)
        results.append(
            CavityResult(
                index + 1,
                float(pressures[index]),
                gap,
                gap - closure,
                at,
                (min(forces)[0], max(forces)[0]) if forces else None,
                highest[1] if highest else None,
                (min(corners), max(corners)) if corners else None,
            )
        )
    return tuple(results)


def _unclamped_lines(solution: Solution) -> list[str]:
    """The edges and holes of the whole unit at which only the seal joins the lites."""
    model, layout = solution.solver.model, solution.layout
    clamped = {
        name
        for table, places in zip(solution.solver.case.supports, layout.support_places, strict=True)
        for name in places.values()
        if bears_on_all_lites(table, name in layout.geometry.holes)
    }
    return sorted({name for line in sealed_lines(model) for name, _ in model.images_of(line)} - clamped)


def lite_results(
    solution: Solution, assessment: Assessment, cavities: tuple[CavityResult, ...]
) -> tuple[LiteResult, ...]:
    """The result of each lite of a unit; none for a single lite. Collective."""
    solver, case = solution.solver, solution.solver.case
    if not cavities:
        return ()
    factors = solver.load_factors(1.0)
    by_load = np.array([_mean_pressures(lite) for lite in solver.model.lites]) * factors
    loads, net = by_load.sum(axis=1), by_load.sum(axis=1) - np.diff([0, *(c.pressure for c in cavities), 0])
    whole = loads.sum() if abs(loads.sum()) > 1e-6 * max(abs(by_load).sum(), 1.0) else np.nan
    by_en, by_astm = _by_codes(case, solver.model, factors, loads)
    deflections = solver.lite_deflections(1.0)
    results = []
    for index, lite in enumerate(case.glazing.lites):
        numbers = tuple(ply.number or 1 for ply in lite.plies)
        plies = [ply for ply in assessment.plies if ply.number in numbers]
        results.append(
            LiteResult(
                index + 1,
                numbers,
                float(net[index]),
                _none_if_nan(net[index] / whole),
                *deflections[index],
                probability_of(sum(ply.risk for ply in plies)),
                max(ply.max_stress for ply in plies),
                _none_if_nan(by_en[index]),
                _none_if_nan(by_en[index] / whole),
                None if np.isnan(whole) else _none_if_nan(by_astm[index]),
            )
        )
    return tuple(results)


def _none_if_nan(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _mean_pressures(lite: PaneModel) -> Floats:
    """Each load's force along the normal, over the area."""
    mesh, points = lite.mesh, lite.mesh.area_points()
    forces = [
        pressure_at(mesh, load, points) @ points.weights
        - sum(np.sum(vectors * mesh.normals(at)) for at, vectors in traction_forces(mesh, load))
        for load in lite.loads
    ]
    return np.array(forces) / points.weights.sum()


def is_covered_by_formulas(case: Case) -> bool:
    """Whether the unit is a flat rectangle on four edges that are free to turn, under uniform loads."""
    return (
        is_plain_rectangle(case.model_copy(update={"loads": ()}))
        and not case.pane.radius
        and len(held_edges(case)) == 4
        and all(support.kind in ("simple", "gasket") for support in case.supports)
        and all(load.kind in ("pressure", "self-weight", "climate") and not load.on for load in case.loads)
    )


def _by_codes(case: Case, model: PaneModel, factors: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """The net pressures of EN 16612 and the shares of E1300; NaN where they do not apply."""
    lites, stage = case.glazing.lites, stages_of(case)[-1]
    unknown = np.full(len(lites), np.nan)
    if not is_covered_by_formulas(case) or not all(layer for _, layer in case.glazing.joints):
        return unknown, unknown
    isochoric = sum(_isochoric_pressures(model, factors), np.zeros(len(model.cavities)))
    sides = (case.pane.width or 0.0, case.pane.height or 0.0)
    thicknesses = [en16612_thickness(lite, stage) for lite in lites]
    by_en = en16612_pressures(sides, thicknesses, model.gaps, loads, isochoric)
    return by_en, load_shares_of_e1300(case, stage.duration) if len(lites) <= 3 else unknown


def _isochoric_pressures(model: PaneModel, factors: Floats) -> Iterator[Floats]:
    for load, factor in zip(model.loads, factors, strict=True):
        for part in (part for part in load if isinstance(part, ClimateChange)):
            yield factor * isochoric_pressure(np.array(part.temperatures), part.air_pressure)


def load_shares_of_e1300(case: Case, duration: float) -> Floats:
    """The inverse of each lite's load share factor."""
    from dolfinx_glass.codes.us_practice import load_share_factors  # A plain check starts sooner without it.

    lites = case.glazing.lites
    plies, solid = (
        [[ply.thickness for ply in lite.intact] for lite in lites],
        list(map(_solid_thickness, lites)),
    )
    return 1 / np.array(load_share_factors(plies, is_long=duration > _LONG_LOAD, solid=solid))


def _solid_thickness(lite: Lite) -> float:
    """A laminate of two plies of 4 mm has the designation 8 mm, and so its minimum thickness."""
    if all(ply.nominal_thickness for ply in lite.intact):
        nominal = sum(metric_designation(ply.nominal_thickness or 0.0) for ply in lite.intact)
        for designation, _, least in STANDARD_THICKNESSES:
            if abs(designation - nominal) < 1e-6:
                return least
    return sum(ply.thickness for ply in lite.intact)
