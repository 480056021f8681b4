"""The solver's model of a case: its mesh at some refinement, with supports and loads on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.discretise.meshes import held_blunt_corners, mesh_of
from dolfinx_glass.analysis.discretise.supports import mesh_supports
from dolfinx_glass.analysis.discretise.symmetry import automatic_cuts
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.insulating_units import PRESSURE_PER_HEIGHT
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.fe.model import (
    Cavity,
    ClimateChange,
    Cut,
    MeshLoad,
    PaneModel,
    Ply,
    Pressure,
    Settlement,
    Theory,
    Traction,
)
from dolfinx_glass.geometry.places import measure_of
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.glazing import Glazing, Lite
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.stress.field import Mirror
from dolfinx_glass.units import show_point

_GRAVITY = 9.80665


@dataclass(frozen=True, eq=False)
class BuiltModel:
    model: PaneModel
    notices: tuple[Notice, ...]


def build_model(
    case: Case, layout: Layout, refinement: float, theory: Theory, comm: Comm, focus: Sequence[Floats] = ()
) -> BuiltModel:
    """Mesh the pane as `mesh_of` does, and place everything on it. Collective."""
    cuts = automatic_cuts(case, layout)
    mesh = on_root(comm, lambda: mesh_of(case, layout, refinement, [cut.mirror for cut in cuts], focus))
    if case.pane.radius:
        mesh = mesh.bent(case.pane.radius, float(layout.bounds[:, 0].mean()))
    model = PaneModel(
        mesh,
        _plies_of(case.glazing),
        supports=(),
        loads=(),
        cuts=cuts or _declared_cuts(case, layout, mesh),
        theory=theory,
        cavities=_cavities_of(case),
    )
    notices = _check_shapes(model, layout, is_automatic=bool(cuts))
    supports = mesh_supports(case, layout, model, notices)
    model = replace(model, supports=supports, holds_twist=not held_blunt_corners(case, layout))
    loads = []
    for label, load, on in zip(case.load_labels, case.loads, layout.load_places, strict=True):
        with about(label):
            loads.append(_load(load, on, model, layout, case.glazing, notices, is_automatic=bool(cuts)))
    return BuiltModel(replace(model, loads=tuple(loads)), tuple(notices))


def _plies_of(glazing: Glazing) -> tuple[Ply, ...]:
    gaps = [*(cavity.actual_thickness for cavity in glazing.cavities), 0.0]
    return tuple(
        ply for lite, gap in zip(glazing.lites, gaps, strict=True) for ply in solver_plies(lite, gap)
    )


def _cavities_of(case: Case) -> tuple[Cavity, ...]:
    counts = np.cumsum([len(lite.intact) for lite in case.glazing.lites]).tolist()
    return tuple(
        Cavity(
            count, layer.sealed_pressure, layer.sealed_temperature, case.seal.stiffness if case.seal else None
        )
        for count, layer in zip(counts, case.glazing.cavities, strict=False)
    )


def solver_plies(lite: Lite, gap_behind: float = 0.0) -> tuple[Ply, ...]:
    """The intact ones."""
    gaps = [*(gap for gap, _ in lite.joints), gap_behind]
    return tuple(
        Ply(ply.thickness, ply.glass.youngs_modulus, ply.glass.poissons_ratio, gap, ply.number)
        for ply, gap in zip(lite.intact, gaps, strict=True)
    )


def _declared_cuts(case: Case, layout: Layout, mesh: SurfaceMesh) -> tuple[Cut, ...]:
    cuts: dict[int, Cut] = {}
    for table, places in zip(case.supports, layout.support_places, strict=True):
        for place in places if table.kind == "symmetry" else ():
            points = mesh.positions(mesh.points_on(place))
            normals = mesh.normals(mesh.points_on(place))
            axes = [
                axis
                for axis in range(3)
                if np.ptp(points[:, axis]) < 1e-6 * mesh.size and abs(normals[:, axis]).max() < 0.02
            ]
            if place not in mesh.lines or not axes or not mesh.is_on_boundary(mesh.lines[place]).all():
                raise InputError(
                    f"supports: {place!r} is no plane of symmetry. It must be an edge of constant x or y, "
                    "which a curved pane meets at a right angle."
                )
            mirror = Mirror(axes[0], float(points[0, axes[0]]))
            known = cuts.get(mirror.axis, Cut(mirror, ()))
            if abs(known.mirror.position - mirror.position) > 1e-6 * mesh.size:
                raise InputError(
                    "supports: symmetry on two opposite edges describes an endless pane. Keep one."
                )
            cuts[mirror.axis] = replace(known, lines=(*known.lines, place))
    return tuple(cuts.values())


def _whole_measure(model: PaneModel, place: str, *, is_automatic: bool) -> float:
    """Area or length of a place, with the parts of it that lie beyond automatic cuts."""
    images = [name for name, _ in model.images_of(place)] if is_automatic else [place]
    return sum(model.mesh.measure(name) for name in images if model.mesh.has(name))


def _check_shapes(model: PaneModel, layout: Layout, *, is_automatic: bool) -> list[Notice]:
    notices = []
    for name, shape in layout.shapes.items():
        share = _whole_measure(model, name, is_automatic=is_automatic) / measure_of(shape)
        if share == 0:
            low, high = (show_point(corner) for corner in layout.bounds)
            raise InputError(
                f"{name}: it lies off the glass, which spans {low} to {high}. Check its position and unit."
            )
        if share < 0.98 and name.startswith("loads"):
            text = (
                f"Only {share:.0%} of {name} lies on the glass. A total force still acts in full, but a "
                "distributed load loses the rest. Check its position and size."
            )
            notices.append(Notice.of("load-off-glass", text))
    return notices


def _load(
    table: Load,
    places: tuple[str, ...],
    model: PaneModel,
    layout: Layout,
    glazing: Glazing,
    notices: list[Notice],
    *,
    is_automatic: bool,
) -> MeshLoad:
    value, lite = table.value.value, len(glazing.cavities) if table.side == "back" else 0
    if table.kind == "climate":
        return (climate_change(table, glazing),)
    if table.kind == "self-weight":
        return _self_weight(table.slope, weights_of(table, glazing), model, notices)
    if table.kind == "displacement":
        return (_settlement(table, places, model, layout),)
    if table.kind == "hydrostatic":
        bottom, top = layout.bounds[:, 1]
        level = top if table.level is None else table.level
        if level <= bottom:
            raise InputError("the level lies below the pane. Give the y of the liquid's surface.")
        return (Pressure(lambda at: value * np.maximum(level - at[:, 1], 0.0) / (level - bottom), lite),)
    if not places:
        return (Pressure(lambda at: np.full(len(at), value), lite),)

    present = [place for place in places if model.mesh.has(place)]
    for place in present:
        if place in (model.mesh.areas if table.kind in ("line", "ring") else model.mesh.lines):
            raise InputError(
                f"{place!r} does not suit the kind {table.kind!r}. Lines take line loads, and areas patches."
            )
    if table.value.kind == "force":
        value /= sum(_whole_measure(model, place, is_automatic=is_automatic) for place in places)
    direction = None
    if table.direction != "normal":
        x, y, z = (
            float(table.direction.endswith(axis)) * (-1 if "-" in table.direction else 1) for axis in "xyz"
        )
        direction = (x, y, z)
    return tuple(Traction(place, value, direction, lite) for place in present)


def climate_change(table: Load, glazing: Glazing) -> ClimateChange:
    air = table.change("air_pressure_change") - PRESSURE_PER_HEIGHT * table.change("altitude_change")
    temperatures = np.resize(table.temperature_changes, len(glazing.cavities))
    return ClimateChange(tuple(table.factor * temperatures), table.factor * air)


def weights_of(table: Load, glazing: Glazing) -> list[float]:
    """That of each lite per area, as a load of self-weight counts it."""
    return [table.factor * lite.mass_per_area * _GRAVITY for lite in glazing.lites]


def _self_weight(slope: float, weights: list[float], model: PaneModel, notices: list[Notice]) -> MeshLoad:
    downhill = math.sin(slope)
    if abs(downhill) > 1e-9 and not any(support.in_plane in ("fixed", "y") for support in model.supports):
        downhill = 0.0
        text = (
            "The part of the self-weight along the slope is not counted, since no support holds the pane in its "
            'plane. Set in_plane = "y" on the supports that carry it.'
        )
        notices.append(Notice.of("weight-in-plane-not-counted", text))
    down = (0.0, -downhill, -math.cos(slope))
    return tuple(Traction(None, weight, down, lite) for lite, weight in enumerate(weights))


def _settlement(table: Load, places: tuple[str, ...], model: PaneModel, layout: Layout) -> Settlement:
    value, held = table.value.value, tuple(support.place for support in model.supports)
    if table.corner is None:
        held_at = {name: place for support in layout.support_places for place, name in support.items()}
        moved = tuple(place if place in held else held_at.get(place, place) for place in places)
        if loose := [place for place in moved if place not in held]:
            raise InputError(f"{loose[0]!r} has no support to move. Support it, or name another place.")
        return Settlement(moved, lambda at: (np.full(len(at), value), np.zeros_like(at)))
    vertical, horizontal = table.corner.split("-")
    far = np.array([horizontal == "right", vertical == "top"], dtype=int)
    moving, opposite = layout.bounds[far, [0, 1]], layout.bounds[1 - far, [0, 1]]

    def twist(at: Floats) -> tuple[Floats, Floats]:
        """Edges stay straight, and the other three corners stay where they are."""
        s, t = ((at[:, :2] - opposite) / (moving - opposite)).T
        slopes = np.column_stack([t, s]) / (moving - opposite)
        return value * s * t, value * np.column_stack([slopes, np.zeros(len(at))])

    return Settlement(held, twist)
