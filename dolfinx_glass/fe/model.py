"""What the solver is given: a meshed pane with its supports and loads, in SI."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.surface import MeshPoints, SurfaceMesh
from dolfinx_glass.stress.field import Mirror

type Theory = Literal["plate", "shell"]
type InPlane = Literal["slip", "fixed", "x", "y"]
type Contact = Literal["both", "back", "front"]
type Holds = Literal["simple", "clamped", "bedded", "beam", "ball", "clamp", "strip", "lined"]
"""`simple`, `clamped`, `bedded` and `beam` act at every point. `ball` and `clamp` act on the mean motion of
the place, and `strip` on the mean across its width. `lined` is a bed that holds only the mean in plane."""


class OutOfBalance(InputError):
    """The loads push the pane along its plane, where nothing holds it."""


class ElasticPly(NamedTuple):
    thickness: float
    youngs_modulus: float
    poissons_ratio: float
    gap: float = 0.0
    """The distance to the next ply, which an interlayer or a cavity fills."""
    number: int | None = None
    """The ply's place in the whole glazing, which names its faces. None where it is the only ply."""


class Cavity(NamedTuple):
    """Sealed gas behind so many plies, with the absolute pressure and temperature at which it was sealed."""

    behind: int
    pressure: float
    temperature: float
    seal_stiffness: float | None = None
    """The stiffness of the seal, per length. None is rigid."""


def ply_offsets(plies: Sequence[ElasticPly]) -> Floats:
    """How far the middle of each ply lies in front of the mesh, which is the middle of the stack."""
    thicknesses, gaps = np.array([(ply.thickness, ply.gap) for ply in plies]).T
    backs = np.cumsum(thicknesses + gaps) - gaps
    return backs[-1] / 2 - backs + thicknesses / 2


@dataclass(frozen=True)
class MeshSupport:
    """A support on one named line or area of the mesh."""

    place: str
    holds: Holds
    in_plane: InPlane = "slip"
    stiffness: float | None = None
    """The stiffness along the normal: in total for `ball`, per length or area for `bedded`. None is rigid."""
    rotational_stiffness: float = 0.0
    """Moment per radian: in total for `ball`, per length for `bedded`."""
    contact: Contact = "both"
    rim: str | None = None
    """The edge in a shoe, or the hole of a bolt. The hold in plane acts there."""
    bush_stiffness: float | None = None
    """The stiffness per area of the bore, where a bush bears on the rim."""
    bending_stiffness: float = 0.0
    has_free_ends: bool = False
    """Whether a beam only stiffens its line, and rests on nothing."""
    grips_plies: bool = False
    """Whether it keeps the plies of a laminate from slipping on each other."""
    lites: tuple[int, ...] = (0,)
    """The lites that it bears on, which share its stiffness. It holds the others only in their plane."""


@dataclass(frozen=True)
class Pressure:
    """Pressure on the whole front, as a function of (n, 3) positions. It follows a shell's surface."""

    at: Callable[[Floats], Floats]
    lite: int = 0


@dataclass(frozen=True, eq=False)
class CellPressure:
    """Pressure on the whole front, by its values (cells, nodes of a cell). It may jump from cell to cell."""

    values: Floats
    lite: int = 0


@dataclass(frozen=True)
class Traction:
    """Force per length or area on a place, or on the whole pane. It keeps its direction."""

    place: str | None
    intensity: float
    direction: tuple[float, float, float] | None = None
    """None pushes on the front, along the undeformed normal."""
    lite: int = 0


@dataclass(frozen=True)
class Settlement:
    """Movement of supports towards the back: its amount (n,) and gradient (n, 3) at (n, 3) positions."""

    places: tuple[str, ...]
    at: Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class ClimateChange:
    """The changes since the unit was sealed: of the gas's temperature in each cavity, and of the air pressure."""

    temperatures: tuple[float, ...]
    air_pressure: float


type MeshLoad = tuple[Pressure | CellPressure | Traction | Settlement | ClimateChange, ...]
"""The parts of one load, which one factor scales."""


def pressure_at(mesh: SurfaceMesh, load: MeshLoad, points: MeshPoints) -> Floats:
    pressure = np.zeros(len(points))
    for part in load:
        if isinstance(part, Pressure):
            pressure += part.at(mesh.positions(points))
        elif isinstance(part, CellPressure):
            pressure += np.sum(mesh.cell.shape(points.local) * part.values[points.cells], axis=1)
    return pressure


def traction_forces(mesh: SurfaceMesh, load: MeshLoad) -> Iterator[tuple[MeshPoints, Floats]]:
    """Quadrature points, and the force (n, 3) on each."""
    for part in load:
        if isinstance(part, Traction):
            points = mesh.area_points() if part.place is None else mesh.points_on(part.place)
            directions = -mesh.normals(points) if part.direction is None else np.array(part.direction)
            yield points, part.intensity * points.weights[:, None] * directions


@dataclass(frozen=True)
class Cut:
    """A plane of symmetry that bounds the modelled part."""

    mirror: Mirror
    lines: tuple[str, ...]
    images: Mapping[str, str] = field(default_factory=dict)
    """The name of each place's mirror image, where it has another."""


@dataclass(frozen=True, eq=False)
class PaneModel:
    mesh: SurfaceMesh
    plies: tuple[ElasticPly, ...]
    """The plies from front to back."""
    supports: tuple[MeshSupport, ...]
    loads: tuple[MeshLoad, ...]
    cuts: tuple[Cut, ...] = ()
    theory: Theory = "plate"
    holds_twist: bool = True
    """Whether simple supports also keep an edge from twisting."""
    cavities: tuple[Cavity, ...] = ()
    offset: float = 0.0
    """How far the middle of a unit's lite lies in front of the mesh."""

    @property
    def thickness(self) -> float:
        """The thickness over all plies and interlayers. For a unit, it is that of the thinnest lite."""
        if self.cavities:
            return min(lite.thickness for lite in self.lites)
        return sum(ply.thickness + ply.gap for ply in self.plies)

    @property
    def interlayers(self) -> Floats:
        """The thickness of each interlayer, from front to back."""
        return np.array([ply.gap for lite in self.lites for ply in lite.plies[:-1]])

    @property
    def gaps(self) -> Floats:
        """The width of each cavity."""
        return np.array([self.plies[cavity.behind - 1].gap for cavity in self.cavities])

    @property
    def lites(self) -> tuple["PaneModel", ...]:
        """Each lite as a pane of its own, with its part of the supports and loads, from front to back."""
        return self._lites if self.cavities else (self,)

    @cached_property
    def _lites(self) -> tuple["PaneModel", ...]:
        ends = [0, *(cavity.behind for cavity in self.cavities), len(self.plies)]
        return tuple(self._lite(index, first, end) for index, (first, end) in enumerate(pairwise(ends)))

    def _lite(self, index: int, first: int, end: int) -> "PaneModel":
        plies = (*self.plies[first : end - 1], self.plies[end - 1]._replace(gap=0.0))
        return replace(
            self,
            plies=plies,
            supports=tuple(_support_of_lite(support, index) for support in self.supports),
            loads=tuple(
                tuple(
                    part
                    for part in load
                    if isinstance(part, Settlement | ClimateChange) or part.lite == index
                )
                for load in self.loads
            ),
            cavities=(),
            offset=ply_offsets(self.plies)[first] - ply_offsets(plies)[0],
        )

    @property
    def lite_starts(self) -> Ints:
        """Where each lite starts in a row of directions, and last the row's length.

        A lite has three columns each for its displacement, the change of its normal, and each slip.
        """
        return np.cumsum([0, *(3 * (len(lite.plies) + 1) for lite in self.lites)])

    def without_cuts(self, lines: Sequence[str]) -> list[str]:
        """The lines that do not lie in a plane of symmetry."""
        return [line for line in lines if not any(line in cut.lines for cut in self.cuts)]

    @property
    def extents(self) -> Floats:
        """The size of the whole pane along each axis."""
        extents = np.ptp(self.mesh.nodes, axis=0)
        extents[[cut.mirror.axis for cut in self.cuts]] *= 2
        return extents

    def images_of(self, name: str) -> list[tuple[str, tuple[Mirror, ...]]]:
        """A place and its mirror images: the name of each, and the reflections that lead to it."""
        images: list[tuple[str, tuple[Mirror, ...]]] = [(name, ())]
        for cut in self.cuts:
            images += [(cut.images.get(image, image), (*mirrors, cut.mirror)) for image, mirrors in images]
        return images


def _support_of_lite(support: MeshSupport, lite: int) -> MeshSupport:
    count = len(support.lites)
    return replace(
        support,
        stiffness=support.stiffness and support.stiffness / count,
        rotational_stiffness=support.rotational_stiffness / count,
        lites=(0,) if lite in support.lites else (),
    )
