"""The kinds of load, one class for each. A class holds all that an analysis needs to know of its kind."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.insulating_units import PRESSURE_PER_HEIGHT
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.model import ClimateChange, MeshLoad, PaneModel, Pressure, Settlement, Traction
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice

GRAVITY = 9.80665


@dataclass(frozen=True, eq=False)
class Site:
    """The supported model on which a load is placed, and the names of the load's `places` on it."""

    model: PaneModel
    layout: Layout
    places: tuple[str, ...]
    has_automatic_cuts: bool

    def whole_measure(self, place: str) -> float:
        """The area or length of a place, with the parts of it that lie beyond automatic cuts."""
        mesh = self.model.mesh
        images = [name for name, _ in self.model.images_of(place)] if self.has_automatic_cuts else [place]
        return sum(mesh.measure(name) for name in images if mesh.has(name))


@dataclass(frozen=True, eq=False)
class PlacedLoad:
    """A force on lines or areas: a patch, a line, a ring or an impact. The other kinds derive from it."""

    table: Load
    case: Case

    @property
    def lite(self) -> int:
        """The index of the lite that is loaded."""
        return len(self.case.glazing.cavities) if self.table.side == "back" else 0

    def on_mesh(self, site: Site) -> MeshLoad:
        """The load as the solver takes it."""
        table, mesh, value = self.table, site.model.mesh, self.table.value.value
        present = [place for place in site.places if mesh.has(place)]
        for place in present:
            if place in (mesh.areas if table.kind in ("line", "ring") else mesh.lines):
                raise InputError(
                    f"{place!r} does not suit the kind {table.kind!r}. Lines take line loads, and areas patches."
                )
        if table.value.kind == "force":
            value /= sum(map(site.whole_measure, site.places))
        direction = None
        if table.direction != "normal":
            sign = -1 if table.direction.startswith("-") else 1
            x, y, z = (sign * float(table.direction.endswith(axis)) for axis in "xyz")
            direction = (x, y, z)
        return tuple(Traction(place, value, direction, self.lite) for place in present)

    def notices(self, site: Site) -> Iterator[Notice]:
        """What the solver's model leaves out of the load."""
        yield from ()

    def breaks_symmetry(self, axis: int, places: tuple[str, ...]) -> bool:
        """Whether the load is unsymmetric along an axis, even if its places are their own mirror image."""
        return self.table.value.kind == "force" and len(places) > 1

    def uniform_pressures(self) -> Floats | None:
        """The pressure on the front of each lite; None unless the load is uniform over the whole pane."""
        return None


class PressureLoad(PlacedLoad):
    """A pressure on the whole pane, or on a group of cells."""

    def on_mesh(self, site: Site) -> MeshLoad:
        if site.places:
            return super().on_mesh(site)
        value = self.table.value.value
        return (Pressure(lambda at: np.full(len(at), value), self.lite),)

    def uniform_pressures(self) -> Floats | None:
        if self.table.on:
            return None
        return self.table.value.value * np.eye(len(self.case.glazing.lites))[self.lite]


class HydrostaticLoad(PlacedLoad):
    """A pressure that falls from its value at the bottom edge to zero at the surface of a liquid."""

    def on_mesh(self, site: Site) -> MeshLoad:
        (bottom, top), value = site.layout.bounds[:, 1], self.table.value.value
        level = top if self.table.level is None else self.table.level
        if level <= bottom:
            raise InputError("the level lies below the pane. Give the y of the liquid's surface.")
        return (Pressure(lambda at: value * np.maximum(level - at[:, 1], 0.0) / (level - bottom), self.lite),)

    def breaks_symmetry(self, axis: int, places: tuple[str, ...]) -> bool:
        return axis == 1


class SelfWeight(PlacedLoad):
    """The weight of each lite. Its part along the slope counts only where a support carries it."""

    @property
    def _weights(self) -> list[float]:
        return [self.table.factor * lite.mass_per_area * GRAVITY for lite in self.case.glazing.lites]

    @property
    def _is_sloped(self) -> bool:
        return abs(math.sin(self.table.slope)) > 1e-9

    def _is_held_downhill(self, site: Site) -> bool:
        return any(support.in_plane in ("fixed", "y") for support in site.model.supports)

    def on_mesh(self, site: Site) -> MeshLoad:
        downhill = math.sin(self.table.slope) if self._is_held_downhill(site) or not self._is_sloped else 0.0
        down = (0.0, -downhill, -math.cos(self.table.slope))
        return tuple(Traction(None, weight, down, lite) for lite, weight in enumerate(self._weights))

    def notices(self, site: Site) -> Iterator[Notice]:
        if self._is_sloped and not self._is_held_downhill(site):
            yield Notice.of(
                "weight-in-plane-not-counted",
                "The part of the self-weight along the slope is not counted, since no support holds the pane in its "
                'plane. Set in_plane = "y" on the supports that carry it.',
            )

    def breaks_symmetry(self, axis: int, places: tuple[str, ...]) -> bool:
        is_carried = any(support.in_plane in ("fixed", "y") for support in self.case.supports)
        return axis == 1 and self._is_sloped and is_carried

    def uniform_pressures(self) -> Floats:
        return round(math.cos(self.table.slope), 12) * np.array(self._weights)


class ImposedDisplacement(PlacedLoad):
    """A movement of some supports, or of one corner with all supports twisting."""

    def on_mesh(self, site: Site) -> MeshLoad:
        value, held = self.table.value.value, tuple(support.place for support in site.model.supports)
        if self.table.corner is None:
            supports = site.layout.support_places
            held_at = {name: place for places in supports for place, name in places.items()}
            moved = tuple(place if place in held else held_at.get(place, place) for place in site.places)
            if loose := [place for place in moved if place not in held]:
                raise InputError(f"{loose[0]!r} has no support to move. Support it, or name another place.")
            return (Settlement(moved, lambda at: (np.full(len(at), value), np.zeros_like(at))),)
        vertical, horizontal = self.table.corner.split("-")
        far = np.array([horizontal == "right", vertical == "top"], dtype=int)
        moving, opposite = site.layout.bounds[far, [0, 1]], site.layout.bounds[1 - far, [0, 1]]

        def twist(at: Floats) -> tuple[Floats, Floats]:
            """Edges stay straight, and the other three corners stay where they are."""
            s, t = ((at[:, :2] - opposite) / (moving - opposite)).T
            slopes = np.column_stack([t, s]) / (moving - opposite)
            return value * s * t, value * np.column_stack([slopes, np.zeros(len(at))])

        return (Settlement(held, twist),)

    def breaks_symmetry(self, axis: int, places: tuple[str, ...]) -> bool:
        return True


class ClimateLoad(PlacedLoad):
    """A change of the gas in the cavities, and of the air around the unit."""

    @property
    def change(self) -> ClimateChange:
        table = self.table
        air = table.change("air_pressure_change") - PRESSURE_PER_HEIGHT * table.change("altitude_change")
        temperatures = np.resize(table.temperature_changes, len(self.case.glazing.cavities))
        return ClimateChange(tuple(table.factor * temperatures), table.factor * air)

    def on_mesh(self, site: Site) -> MeshLoad:
        return (self.change,)


_KINDS: dict[str, type[PlacedLoad]] = {
    **dict.fromkeys(("patch", "line", "ring", "impact"), PlacedLoad),
    "pressure": PressureLoad,
    "hydrostatic": HydrostaticLoad,
    "self-weight": SelfWeight,
    "displacement": ImposedDisplacement,
    "climate": ClimateLoad,
}


def typed_loads(case: Case) -> list[PlacedLoad]:
    """Each load of a case, as the class of its kind."""
    return [_KINDS[table.kind](table, case) for table in case.loads]
