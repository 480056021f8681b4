"""Spots where an ideal support or a sharp corner raises the stress without limit, and what to do about them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dolfinx_glass.analysis.discretise.build_model import BuiltModel
from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.discretise.meshes import held_blunt_corners
from dolfinx_glass.analysis.solvers.static import PLATE_ROTATION, StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.springs import line_ends
from dolfinx_glass.geometry.corners import blunt_corners, inward_corners
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.supports import Support
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import total
from dolfinx_glass.strength.risk import GlassStrength, risk_densities
from dolfinx_glass.stress.field import peak_of
from dolfinx_glass.stress.history import History
from dolfinx_glass.units import show, show_point

_SPIKE_RADIUS, _SPIKE_SHARE = 3, 0.1
"""In thicknesses; and the share of the risk within it from which a spike is named."""
_GASKET = '`kind = "gasket"` and `stiffness = "5 N/mm^2"`'
_SHOE = '`kind = "shoe"`, `depth = "100 mm"` and `rubber = { hardness = 70, thickness = "5 mm" }`'
_BOLT = '`kind = "bolt"`, `diameter = "{:.0f} mm"` and `stiffness = "300 N/mm^3"`'
_SOFT_GASKET = 50e6


def input_notices(case: Case, layout: Layout, built: BuiltModel) -> tuple[Notice, ...]:
    """The doubts about a pane, its supports and its loads that meshing brings up, on any mesh."""
    return (*layout.notices, *built.notices(case), *_sharp_corner_notices(layout.geometry))


def stress_notices(
    solver: StaticSolver, layout: Layout, factors: Sequence[float], strength: GlassStrength
) -> Iterator[Notice]:
    """Where the theory or an ideal support makes the stress doubtful, up to the highest factor. Collective."""
    yield from steep_slope_notices(solver, factors)
    if factors:
        highest = max(factors) if solver.case.dynamic_load else min(max(factors), solver.levels[-1])
        yield from _spike_notices(solver, layout, highest, strength)


def steep_slope_notices(solver: StaticSolver, factors: Sequence[float]) -> list[Notice]:
    slope = solver.max_rotation(max(factors, default=0.0))
    if solver.model.theory == "shell" or slope <= PLATE_ROTATION:
        return []
    text = (
        f"The slope reaches {math.degrees(slope):.0f}°, too steep for the plate (up to "
        f'{math.degrees(PLATE_ROTATION):.0f}°). Set analysis.theory = "shell" or "auto".'
    )
    return [Notice.of("too-steep", text)]


def _sharp_corner_notices(geometry: Outline | SurfaceMesh) -> list[Notice]:
    """A coarse mesh can hide sharp corners, so they are named whether or not the risk seems to converge."""
    corners = inward_corners(geometry)
    if not corners:
        return []
    more = f" and {len(corners) - 3} more places" if len(corners) > 3 else ""
    text = (
        f"The pane has a sharp re-entrant corner at {', '.join(map(show_point, corners[:3]))}{more}. The stress is "
        "singular there, so any probability understates it. Give the corner its real radius."
    )
    return [Notice.of("sharp-corner", text)]


def _spike_notices(
    solver: StaticSolver, layout: Layout, factor: float, strength: GlassStrength
) -> list[Notice]:
    """The spot on an ideal support with the most risk, if that is a good part of it. Collective."""
    if not (spots := list(_ideal_spots(solver, layout))):
        return []
    history, radius = solver.history(factor), _SPIKE_RADIUS * solver.model.thickness
    field, near, whole = history.fields[0], np.zeros(len(spots)), 0.0
    for name, density in risk_densities(history, strength).items():
        risks, points = density * field[name].weights, field[name].points[:, :2]
        near += [risks[np.linalg.norm(points - spot[:2], axis=1) < radius].sum() for spot in spots]
        whole += risks.sum()
    near, whole = total(history.comm, near), total(history.comm, whole)
    if not near.max() > _SPIKE_SHARE * whole:
        return []
    spot = spots[int(np.argmax(np.round(near / whole, 6)))]
    place, advice = advice_at(solver, layout, spot)
    images = ", with its mirror images" if solver.model.cuts else ""
    text = (
        f"A spike of stress at {show_point(spot[:2])}{images}, carries {near.max() / whole:.0%} of the risk within "
        f"{show(radius, 'length', 2)}, at {factor:.3g} times the load. It comes from the ideal support, and makes the "
        f"pane look weaker than it is. {advice}"
    )
    return [Notice.of("support-spike", text, place)] if advice else []


def is_resolved_singularity(solver: StaticSolver, layout: Layout, point: Floats, *, on_edge: bool) -> bool:
    """Whether a point is at a singular spot whose cells are already smaller than the glass is thick.

    Those spots are sharp re-entrant corners and the ends of rigid lines. At a blunt corner between rigid lines
    the risk settles, but the stress `on_edge` peaks within a thickness, where a plate's means little.
    """
    model, point = solver.model, _on_solved_part(solver, point)
    spots = _singular_spots(solver, layout)
    for spot in spots + (held_blunt_corners(solver.case, layout) if on_edge else []):
        if np.linalg.norm(spot[:2] - point) < 2 * model.thickness:
            distances = np.linalg.norm(model.mesh.nodes[:, :2] - spot[:2], axis=1)
            return bool(np.partition(distances, 2)[2] < model.thickness / 2)
    return False


def singularity_near(
    solver: StaticSolver, layout: Layout, point: tuple[float, ...]
) -> tuple[float, ...] | None:
    """The (x, y) of a sharp re-entrant corner or of the end of a rigid line, if one lies by a point."""
    reach = max(_SPIKE_RADIUS * solver.model.thickness, 0.02 * solver.model.mesh.size)
    at = _on_solved_part(solver, np.array(point))
    spots = _singular_spots(solver, layout)
    return next((tuple(spot[:2].tolist()) for spot in spots if np.linalg.norm(spot[:2] - at) < reach), None)


def _singular_spots(solver: StaticSolver, layout: Layout) -> list[Floats]:
    return [*inward_corners(layout.geometry), *_rigid_ends(solver, layout, with_gaskets=False)]


def _on_solved_part(solver: StaticSolver, point: Floats) -> Floats:
    """The (x, y) of a point, or of its mirror image if only that was solved."""
    nodes, folded = solver.model.mesh.nodes, point[:2].copy()
    for axis, position in ((cut.mirror.axis, cut.mirror.position) for cut in solver.model.cuts):
        if axis < 2 and nodes[:, axis].mean() < position < folded[axis]:
            folded[axis] = 2 * position - folded[axis]
    return folded


def _rigid_ends(solver: StaticSolver, layout: Layout, *, with_gaskets: bool) -> Iterator[Floats]:
    """Where rigid lines end, but for the square corners that do no harm. A gasket's spike is high, but finite."""
    model, mesh = solver.model, solver.model.mesh
    for _, support, places in _supports(solver, layout):
        is_rigid = support.kind in ("simple", "line", "clamped") or (
            with_gaskets and support.kind == "gasket" and support.rotational_stiffness
        )
        for place in (place for place in places if is_rigid and place in mesh.lines):
            if not (support.kind == "simple" and mesh.is_on_boundary(mesh.lines[place]).all()):
                yield from mesh.positions(line_ends(model, mesh.lines[place]))


def _ideal_spots(solver: StaticSolver, layout: Layout) -> Iterator[Floats]:
    """Where rigid lines end, or meet at a blunt corner."""
    model, mesh = solver.model, solver.model.mesh
    yield from _rigid_ends(solver, layout, with_gaskets=True)
    if any(support.kind == "simple" for support in solver.case.supports):
        yield from blunt_corners(
            mesh, {*mesh.edges} - {line for cut in model.cuts for line in cut.lines}, model.thickness
        )


def _supports(solver: StaticSolver, layout: Layout) -> Iterator[tuple[str, Support, list[str]]]:
    """Each support with its key, and with those of its places that the mesh has."""
    pairs = zip(solver.case.supports, layout.support_places, strict=True)
    for number, (support, places) in enumerate(pairs, start=1):
        yield f"supports[{number}]", support, [place for place in places if solver.model.mesh.has(place)]


def densest_risk(history: History, strength: GlassStrength, thickness: float) -> Floats:
    """The point with the most risk. Collective."""
    field = history.fields[0]
    # A length of one thickness makes risk per length comparable with risk per area.
    peaks = [
        peak_of(
            history.comm, density / (1 if field[name].kind == "surface" else thickness), field[name].points
        )
        for name, density in risk_densities(history, strength).items()
    ]
    return np.array(max(peaks)[1])


def advice_at(solver: StaticSolver, layout: Layout, point: Floats) -> tuple[str | None, str]:
    """The key of the case that makes the stress at a point singular, and its remedy. Empty if none is known."""
    mesh = solver.model.mesh
    reach = max(_SPIKE_RADIUS * solver.model.thickness, 0.005 * mesh.size)
    if any(np.linalg.norm(corner - point[:2]) < reach for corner in inward_corners(mesh)):
        return "pane", "That is a sharp re-entrant corner. Give it its real radius."
    for key, support, places in _supports(solver, layout):
        for place in places:
            positions = mesh.positions(mesh.points_on(place))
            is_near = np.linalg.norm(positions[:, :2] - point[:2], axis=1).min() < reach
            if is_near and (remedy := _remedy(support, place, mesh, positions)):
                return (
                    key,
                    f"Real supports yield. In place of {key}, give one like {remedy}, with your own figures.",
                )
    return None, ""


def _remedy(support: Support, place: str, mesh: SurfaceMesh, positions: Floats) -> str | None:
    stiffness, against_rotation = support.stiffnesses
    clamps = support.kind == "clamped" or (
        support.kind == "gasket" and against_rotation and not support.rubber
    )
    if place in mesh.holes:
        return (
            _BOLT.format(2.5e3 * np.ptp(positions[:, 0])) if support.kind in ("simple", "clamped") else None
        )
    if clamps and place in mesh.edges:
        return _SHOE
    is_hard = support.kind in ("simple", "line") or (
        support.kind == "gasket" and (stiffness or 0.0) > _SOFT_GASKET
    )
    if is_hard or (support.kind == "gasket" and support.in_plane != "slip"):
        contact = "" if support.contact == "both" else f', with `contact = "{support.contact}"`'
        slips = "" if support.in_plane == "slip" else ", which slips in plane"
        return _GASKET + contact + slips
    return None
