"""Where everything is on a case's pane: its geometry, and the place of each support and load."""

import math
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, about, suggest
from dolfinx_glass.geometry.curves import circle, cross, encloses, polygon_of
from dolfinx_glass.geometry.outline import CutOut, Outline, notched, rounded_polygon
from dolfinx_glass.geometry.places import locate
from dolfinx_glass.geometry.shapes import Band, Disc, Shape
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.pane import Pane
from dolfinx_glass.model.placement import Placed
from dolfinx_glass.model.supports import Support
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show

_SMALLEST, _LARGEST = 0.01, 30.0
_STOCKIEST, _SLENDEREST = 3, 5000


@dataclass(frozen=True, eq=False)
class Layout:
    geometry: Outline | SurfaceMesh
    shapes: dict[str, Shape]
    """The places that are given by position."""
    support_places: list[dict[str, str]]
    """For each support: its places, each with the name that its reaction goes by."""
    load_places: list[tuple[str, ...]]
    notices: tuple[Notice, ...]

    @property
    def bounds(self) -> Floats:
        """Lowest and highest (x, y)."""
        points = _boundary_points(self.geometry)[:, :2]
        return np.array([points.min(axis=0), points.max(axis=0)])


def _boundary_points(geometry: Outline | SurfaceMesh) -> Floats:
    if isinstance(geometry, SurfaceMesh):
        return geometry.nodes
    return np.concatenate([geometry.polygon, *(curve.points for curve in geometry.boundary)])


def lay_out(case: Case, mesh: SurfaceMesh | None = None) -> Layout:
    """Read the geometry, unless its mesh is given, and resolve every name. Rank-local."""
    geometry, notices = _geometry(case.pane, case.glazing.least_thickness) if mesh is None else (mesh, [])
    notices += _check_size(case.pane, case.glazing.least_thickness, geometry)
    shapes: dict[str, Shape] = {}

    supports = [
        _places_of(table, f"supports[{number}]", geometry, shapes)
        for number, table in enumerate(case.supports, start=1)
    ]
    loads = [
        tuple(_places_of(table, label, geometry, shapes)) for label, table in case.labelled_loads.items()
    ]
    supported = [
        (name, table)
        for table, places in zip(case.supports, supports, strict=True)
        for name in places.values()
    ]
    _require_one_support_per_face(supported)
    if case.glazing.cavities and not (case.seal and case.seal.holes):
        _require_fixings_in_holes(geometry, {name for name, table in supported if table.kind != "free"})
    return Layout(geometry, shapes, supports, loads, tuple(notices))


def _places_of(
    table: Placed, label: str, geometry: Outline | SurfaceMesh, shapes: dict[str, Shape]
) -> dict[str, str]:
    """The places of a support or a load, each with the name of its reaction. New shapes are added to `shapes`."""
    if table.shape is not None:
        shapes[label] = table.shape
        return {label: (table.name if isinstance(table, Support) else None) or label}
    with about(f"{label}.on"):
        names = [name for given in table.on for name in _resolved(given, geometry)]
    if isinstance(table, Support) and table.depth:
        with about(label):
            shapes.update({f"shoe at {name}": _shoe(geometry, name, table.depth) for name in names})
        return {f"shoe at {name}": name for name in names}
    if not (isinstance(table, Support) and table.diameter):
        return {name: name for name in names}
    with about(f"{label}.diameter"):
        shapes.update({f"washer at {name}": _washer(geometry, name, table.diameter) for name in names})
    return {f"washer at {name}": name for name in names}


def _require_one_support_per_face(supported: list[tuple[str, Support]]) -> None:
    faces: dict[str, list[str]] = {}
    for name, table in supported:
        faces.setdefault(name, []).append(table.contact)
    for name, contacts in faces.items():
        if len(contacts) > 1 and sorted(contacts) != ["back", "front"]:
            raise InputError(
                f"supports: {name!r} is given in two supports. Keep it in one, or let one bear on each face."
            )


def _require_fixings_in_holes(geometry: Outline | SurfaceMesh, fixed: set[str]) -> None:
    for hole in geometry.holes:
        if hole not in fixed:
            raise InputError(
                f"pane: {hole} goes through the cavity and has no seal, so the gas would escape. Put a fixing in it, "
                "or if a ring seals it, add [seal] with holes = true."
            )


def _geometry(pane: Pane, thickness: float) -> tuple[Outline | SurfaceMesh, list[Notice]]:
    if pane.mesh:
        from dolfinx_glass.readers.inputs.meshes import read_mesh

        with about("pane.mesh"):
            return read_mesh(pane.mesh, pane.length_unit or 1.0, ignore=pane.ignore)
    holes, notices = {}, list[Notice]()
    if pane.outline:
        from dolfinx_glass.readers.dxf import read_outline

        with about("pane.outline"):
            drawn, notices = read_outline(
                pane.outline, pane.length_unit, pane.layers, pick=pane.pick, ignore=pane.ignore
            )
        boundary, holes = drawn.boundary, dict(drawn.holes)
    elif pane.diameter:
        boundary = circle((pane.diameter / 2, pane.diameter / 2), pane.diameter)
    else:
        with about("pane"):
            boundary = rounded_polygon(*_vertices(pane))
    _check_size(pane, thickness, Outline(boundary, {}))
    taken = {"holes", "edges", "front", "back", *Outline(boundary, {}).edge_names}
    for hole in pane.holes:
        name = hole.name or f"hole {len(holes) + 1}"
        if name in holes or name in taken:
            raise InputError(f"pane.holes: the name {name!r} is taken. Choose another.")
        if hole.diameter < 5e-4:
            raise InputError(
                f"pane.holes: {name} is only {show(hole.diameter, 'length')} wide. Check the unit."
            )
        holes[name] = circle((hole.x, hole.y), hole.diameter)
    with about("pane.holes" if pane.holes else "pane"):
        return Outline.checked(boundary, holes), notices


def _vertices(pane: Pane) -> tuple[Floats, Floats]:
    if pane.polygon:
        rows = np.array([(point.x, point.y, point.radius or pane.corner_radius) for point in pane.polygon])
        rows = rows[:-1] if np.array_equal(rows[0, :2], rows[-1, :2]) else rows
    else:
        rows = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) * [
            pane.width,
            pane.height,
            pane.corner_radius,
        ]
    notches = [
        CutOut(f"notches[{number}]", np.array([notch.x, notch.y]), notch.width, notch.depth, notch.radius)
        for number, notch in enumerate(pane.notches, start=1)
    ]
    return notched(rows[:, :2], rows[:, 2], notches)


def _check_size(pane: Pane, thickness: float, geometry: Outline | SurfaceMesh) -> list[Notice]:
    extents = np.ptp(_boundary_points(geometry), axis=0)
    short, long = np.sort(extents)[-2:]
    slenderness = short / thickness
    keys = (
        "pane.units"
        if pane.outline or pane.mesh
        else ", ".join(pane.given("width", "height", "diameter", "polygon"))
    )
    sizes = " × ".join(show(size, "length") for size in (long, short, thickness))
    if (
        long < _SMALLEST
        or long > _LARGEST
        or not _STOCKIEST <= slenderness <= _SLENDEREST
        or long > 200 * short
    ):
        raise InputError(
            f"pane: {sizes} is implausible for a pane of glass. Check the unit of {keys} and of the thickness."
        )
    if pane.radius and (pane.radius < 20 * thickness or extents[0] > 1.5 * math.pi * pane.radius):
        raise InputError(
            f"pane.radius: {show(pane.radius, 'length')} is too tight for this pane. Check the unit."
        )
    if pane.radius and isinstance(geometry, SurfaceMesh) and not geometry.is_flat:
        raise InputError(
            "pane.radius: the mesh is curved already, or not in the xy plane. Remove the radius."
        )
    if slenderness < 10:
        text = f"At {sizes} the pane is thick for plate theory. Check it with a solid model and `post`."
        return [Notice.of("thick-pane", text)]
    return []


def _resolved(given: str, geometry: Outline | SurfaceMesh) -> list[str]:
    if isinstance(geometry, SurfaceMesh):
        edges, known = list(geometry.edges), [*geometry.lines, *geometry.areas]
    else:
        edges = list(dict.fromkeys(geometry.edge_names))
        known = [*edges, *geometry.holes]
    # "holes" means each hole by itself, even where a mesh has one group of that name for all.
    if given.lower() == "holes":
        if not geometry.holes:
            raise InputError("the pane has no holes. Add pane.holes, or give x, y and diameter.")
        return list(geometry.holes)
    for matches in (
        [name for name in known if name == given],
        [name for name in known if name.lower() == given.lower()],
        [
            name
            for name in known
            if given.isdigit() and name.endswith(f" {given}") and name[:5] not in ("edge ", "hole ")
        ],
    ):
        if len(matches) == 1:
            return _by_hole(matches[0], geometry)
    if given.lower() == "edges":
        return edges
    aliases = ["edges", "holes"] if geometry.holes else ["edges"]
    raise InputError(
        f"the pane has no {given!r}. {suggest(given, dict.fromkeys([*known, *aliases]), most=40)}"
    )


def _by_hole(name: str, geometry: Outline | SurfaceMesh) -> list[str]:
    """A group of whole rims stands for each of its holes, so that each gets a ball joint of its own."""
    if isinstance(geometry, Outline) or name not in geometry.lines:
        return [name]
    middles = {
        line: set(geometry.facet_nodes(geometry.lines[line])[:, 2].tolist())
        for line in (name, *geometry.holes)
    }
    within = [hole for hole in geometry.holes if middles[hole] <= middles[name]]
    return within if sum(len(middles[hole]) for hole in within) == len(middles[name]) else [name]


def _washer(geometry: Outline | SurfaceMesh, hole: str, diameter: float) -> Disc:
    if hole not in geometry.holes:
        raise InputError(f"a washer needs a hole, and {hole!r} is none. Remove the diameter.")
    if isinstance(geometry, Outline):
        rim = np.concatenate(
            [polygon_of(geometry.holes[hole]), *(curve.points for curve in geometry.holes[hole])]
        )
        centre = (rim.min(axis=0) + rim.max(axis=0)) / 2
    else:
        points = geometry.points_on(hole)
        rim = geometry.positions(points)[:, :2]
        centre = np.average(rim, axis=0, weights=points.weights)
    bore = 2 * np.linalg.norm(rim - centre, axis=1).max()
    if diameter < 1.05 * bore:
        raise InputError(
            f"the washer must be wider than {hole} ({show(bore, 'length')}). Omit it to hold the rim."
        )
    return Disc((float(centre[0]), float(centre[1])), diameter)


def _shoe(geometry: Outline | SurfaceMesh, edge: str, depth: float) -> Band:
    """The glass within a depth of a straight edge."""
    if isinstance(geometry, Outline):
        curves = [curve.points for name, curve in geometry.named_curves() if name == edge]
        points = np.concatenate(curves) if edge in geometry.edge_names else None
    elif not geometry.is_flat:
        raise InputError("a shoe needs a flat mesh. Make its area a group, and use a pad with a stiffness.")
    else:
        is_edge = edge in geometry.lines and geometry.is_on_boundary(geometry.lines[edge]).all()
        points = geometry.nodes[geometry.facet_nodes(geometry.lines[edge]).ravel(), :2] if is_edge else None
    if points is None:
        raise InputError(f"a shoe needs an edge, and {edge!r} is none.")
    start = points[np.linalg.norm(points - points[0], axis=1).argmax()]
    end = points[np.linalg.norm(points - start, axis=1).argmax()]
    length = float(np.linalg.norm(end - start))
    along = (end - start) / length
    if abs(cross(along, points - start)).max() > 1e-5 * length:
        raise InputError(
            f"a shoe needs a straight edge, and {edge!r} is not. Use a gasket with a rotational_stiffness."
        )
    reach = abs(cross(along, _boundary_points(geometry)[:, :2] - start)).max()
    if not 0.005 <= depth <= reach / 2:
        raise InputError(
            f"a depth of {show(depth, 'length')} is implausible for a shoe on a pane that reaches "
            f"{show(reach, 'length')} from {edge!r}. Check the unit."
        )
    # At a blunt or rounded corner the glass goes on past the end of the edge, and so does the shoe.
    beyond = np.array([start - depth / 2 * along, end + depth / 2 * along])
    is_re_entrant = (
        encloses(geometry.polygon, beyond) if isinstance(geometry, Outline) else locate(geometry, beyond)[1]
    )
    before, after = np.where(is_re_entrant, 0.0, 2 * depth)
    x, y = (start + end + (after - before) * along) / 2
    return Band((x, y), length + before + after, 2 * depth, math.atan2(along[1], along[0]))
