"""The stress field: weighted sample points on the faces, edges and holes of the glass."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Literal

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, first_few, suggest
from dolfinx_glass.notices import NOT_GIVEN, Notice, warning_texts, with_user_texts
from dolfinx_glass.parallel import Comm, alone, collective_errors, largest, share, total, world
from dolfinx_glass.stress.tensors import principal_stresses

type RegionKind = Literal["surface", "edge", "hole"]


def face_names(ply: int | None) -> tuple[str, str]:
    """The names of a ply's front and back. Several plies are numbered from 1, and so are their faces."""
    return ("front", "back") if ply is None else (f"surface {2 * ply - 1}", f"surface {2 * ply}")


@dataclass(frozen=True)
class Mirror:
    """A plane of symmetry, normal to coordinate `axis` at `position`."""

    axis: int
    position: float

    @property
    def signs(self) -> Floats:
        """The factors that reflect a vector (x, y, z)."""
        return np.where(np.arange(3) == self.axis, -1.0, 1.0)

    def image(self, points: Floats) -> Floats:
        return points * self.signs + (1 - self.signs) * self.position


@dataclass(frozen=True, eq=False)
class Region:
    """This rank's sample points on one face, edge or hole, in SI. An edge or hole holds both arrises."""

    name: str
    kind: RegionKind
    points: Floats
    """(n, 3) positions."""
    weights: Floats
    """(n,) areas or lengths, mirror images included. A point of zero weight counts only for peaks."""
    stress: Floats
    """(n, 3) components xx, yy, xy in a frame that does not turn with the load."""
    frames: Floats | None = None
    """(n, 2, 3) directions of the local x and y in space. None stands for the global x and y."""
    cells: Ints | None = None
    """(k, 4) quadrilaterals through the points, for drawing. A triangle repeats its last point."""
    mirrors: tuple[Mirror, ...] = ()
    """Planes in which the points repeat."""
    supported: bool = False
    """An edge held along its whole length, as in a window frame."""
    ply: int | None = None
    """The number of its ply, from 1 at the front; None where there is only one."""

    @property
    def place(self) -> str:
        """The name without the ply: "left" for "left of ply 2"."""
        return self.name.removesuffix(f" of ply {self.ply}")

    def at_place(self, place: str) -> "Region":
        """The region under the name that another edge or hole has on this ply."""
        return replace(self, name=f"{place} of ply {self.ply}" if self.ply else place)

    def __repr__(self) -> str:
        return f"<Region {self.name!r}: {self.kind} with {len(self.weights)} points>"

    def mirrored(self, mirror: Mirror) -> "Region":
        """The image of these points in a plane."""
        # One axis is reversed after the reflection, to keep the frame right-handed.
        frames = None if self.frames is None else self.frames * mirror.signs * np.array([[-1.0], [1.0]])
        return replace(
            self,
            points=mirror.image(self.points),
            stress=self.stress * [1.0, 1.0, -1.0],
            frames=frames,
            cells=None if self.cells is None else self.cells[:, [1, 0, 3, 2]],
        )

    def unfolded(self) -> "Region":
        """The region with every mirror image as points of its own."""
        whole = replace(self, weights=self.weights / 2 ** len(self.mirrors), mirrors=())
        for mirror in self.mirrors:
            whole = join_regions([whole, whole.mirrored(mirror)])
        return whole

    def taken(self, selection: slice | Ints) -> "Region":
        """Some of the points, without cells."""
        return replace(
            self,
            points=self.points[selection],
            weights=self.weights[selection],
            stress=self.stress[selection],
            frames=None if self.frames is None else self.frames[selection],
            cells=None,
        )


def join_regions(parts: Iterable[Region]) -> Region:
    """One region from parts, which takes its name and kind from the first."""
    parts = list(parts)
    filled = [part for part in parts if len(part.weights)] or parts[:1]
    starts = np.cumsum([0] + [len(part.weights) for part in filled])
    frames = [part.frames for part in filled if part.frames is not None]
    cells = [
        part.cells + start for part, start in zip(filled, starts, strict=False) if part.cells is not None
    ]
    return replace(
        parts[0],
        points=np.concatenate([part.points for part in filled]),
        weights=np.concatenate([part.weights for part in filled]),
        stress=np.concatenate([part.stress for part in filled]),
        frames=np.concatenate(frames) if len(frames) == len(filled) else None,
        cells=np.concatenate(cells) if cells else None,
    )


@dataclass(frozen=True)
class Peak:
    """The largest principal stress (Pa), and where it acts (m)."""

    stress: float
    region: str
    point: tuple[float, ...]


def peak_of(comm: Comm, values: Floats, points: Floats) -> tuple[float, tuple[float, ...]]:
    """The largest value on any rank and its point; -inf where there are none. Collective.

    Among values equal to rounding, the point lowest in x, then y, wins on any number of ranks.
    """
    top = largest(comm, values.max(initial=-np.inf))
    ties = np.round(points[values >= top - 1e-6 * abs(top)], 9) + 0.0
    first = [tuple(ties[np.lexsort(ties.T[::-1])[0]].tolist())] if len(ties) else []
    candidates = first if comm.size == 1 else chain(*comm.allgather(first))
    return top, min(candidates, default=(0.0, 0.0, 0.0))


@dataclass(frozen=True, eq=False)
class StressField:
    """Stress on the glass. Every rank lists the same regions, and holds its own points of each.

    Parameters
    ----------
    regions : tuple of Region
        The faces, edges and holes, each with its `name`, `kind`, `points`, `weights` and `stress`.
    comm : mpi4py.MPI.Comm
        The ranks that share the points, by default all.
    warnings : tuple of str
        The texts of the notices that are not mere notes. Texts given here become notices.
    notices : tuple of Notice
        What the source of the stresses knows to be missing or doubtful. Every result passes them on.
    """

    regions: tuple[Region, ...]
    comm: Comm = field(default_factory=world)
    warnings: tuple[str, ...] = NOT_GIVEN
    notices: tuple[Notice, ...] = NOT_GIVEN

    def __post_init__(self) -> None:
        object.__setattr__(self, "notices", with_user_texts(self.notices, self.warnings))
        object.__setattr__(self, "warnings", warning_texts(self.notices))

    def __repr__(self) -> str:
        points = sum(len(region.weights) for region in self)
        here = f" on rank {self.comm.rank} of {self.comm.size}" if self.comm.size > 1 else ""
        names = first_few((repr(region.name) for region in self), 8)
        return f"<StressField of {names}: {points} points{here}>"

    def __iter__(self) -> Iterator[Region]:
        return iter(self.regions)

    def __getitem__(self, name: str) -> Region:
        for region in self.regions:
            if region.name == name:
                return region
        raise InputError(f"The field has no region {name!r}. {suggest(name, (r.name for r in self))}")

    def with_stress(self, stresses: Iterable[Floats]) -> "StressField":
        """The field with another stress, one array per region. Rank-local."""
        regions = (replace(region, stress=stress) for region, stress in zip(self, stresses, strict=True))
        return replace(self, regions=tuple(regions))

    def scaled(self, factor: float) -> "StressField":
        """The stress times a factor. Rank-local."""
        return self.with_stress(factor * region.stress for region in self)

    def unfolded(self) -> "StressField":
        """The field with points on the whole pane, where it was solved on a symmetric part. Rank-local."""
        return replace(self, regions=tuple(region.unfolded() for region in self))

    def gathered(self) -> "StressField":
        """A copy of all ranks' points on each, as a field of that rank alone. Collective."""
        if self.comm.size == 1:
            return self
        regions = tuple(join_regions(self.comm.allgather(region)) for region in self)
        return replace(self, regions=regions, comm=alone())

    def spread(self, comm: Comm) -> "StressField":
        """This rank's share of a field that every rank of `comm` holds whole. Rank-local."""
        if comm.size == 1:
            return replace(self, comm=comm)
        regions = tuple(region.taken(share(comm, len(region.weights))) for region in self)
        return replace(self, regions=regions, comm=comm)

    def size(self, name: str) -> float:
        """Area of a face, or length of the arrises of an edge or hole. Collective."""
        return float(total(self.comm, self[name].weights.sum()))

    def peak(self, name: str | None = None) -> Peak:
        """The largest principal stress of one region, or of all. Collective."""
        if name is None:
            return highest(self.peak(region.name) for region in self)
        region = self[name]
        stress, point = peak_of(self.comm, principal_stresses(region.stress)[0], region.points)
        return Peak(stress, name, point)

    def validated(self) -> "StressField":
        """The field, once every number in it is known to be usable. Collective."""
        with collective_errors(self.comm):
            if len({region.name for region in self}) < len(self.regions):
                raise InputError("Two regions have the same name. Give each face, edge and hole its own.")
            for region in self:
                _check_region(region)
        if not total(self.comm, sum(region.weights.sum() for region in self)) > 0:
            raise InputError("The stress field has no points with an area or a length.")
        return self


def highest(peaks: Iterable[Peak]) -> Peak:
    """The highest peak; the first of those equal to rounding."""
    peaks = list(peaks)
    top = max(peak.stress for peak in peaks)
    return next(peak for peak in peaks if peak.stress >= top - 1e-6 * abs(top))


def _check_region(region: Region) -> None:
    count = len(region.weights)
    if region.points.shape != (count, 3) or region.stress.shape != (count, 3):
        raise InputError(f"Region {region.name!r}: positions, weights and stresses differ in number.")
    for label, values in (("stress", region.stress), ("area or length", region.weights)):
        # A sum finds NaN and infinity without a temporary as large as the field.
        if not np.isfinite(values.sum()):
            raise InputError(
                f"Region {region.name!r}: the {label} is NaN or infinite at some points. "
                "Check that the solution converged."
            )
    if region.weights.min(initial=0.0) < 0:
        raise InputError(f"Region {region.name!r}: an area or length is negative.")
