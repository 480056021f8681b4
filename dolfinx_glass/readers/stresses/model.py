"""What every format is read into: a mesh with its steps, in the file's own units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE
from dolfinx_glass.notices import Notice

LIMIT = 4096 * MEGABYTE
"""The largest result file."""
FARTHEST = 1e12
"""No coordinate or displacement is as large, in any unit."""
FACES = ("front", "back")
BODY = ""
"""The key of a stress that belongs to no one face: that of a solid, or of plane stress."""


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one kind."""

    kind: str
    nodes: Ints
    slots: Ints
    """(cells, k) rows of the stress arrays: one for each node, one for each corner, or one for the cell."""
    cells: Ints
    """The number by which `Results.parts` knows each cell."""
    caveat: str = ""
    """Why these cells understate the risk, if they are glass."""

    def taken(self, chosen: Bools | Ints) -> "CellBlock":
        return replace(self, nodes=self.nodes[chosen], slots=self.slots[chosen], cells=self.cells[chosen])


@dataclass(frozen=True, eq=False)
class State:
    """The values of one step. NaN stands where the file has none."""

    stress: Mapping[str, Floats]
    """The stress by face: rows of (xx, yy, zz, xy, yz, xz) in space, or of (xx, yy, xy) in the surface's frame."""
    displacement: Floats | None = None


@dataclass(frozen=True)
class ResultStep:
    time: float | None
    read: Callable[[], State]
    stage: str | None = None
    """The static analysis step that this is an increment of, where the file tells."""
    level: float | None = None
    """The step's load in any one unit, where a deck tells that all steps apply multiples of the same loads."""


@dataclass(frozen=True, eq=False)
class Results:
    format: str
    points: Floats
    blocks: Sequence[CellBlock]
    steps: Sequence[ResultStep]
    parts: Mapping[str, Ints] = field(default_factory=dict)
    materials: Sequence[str] = ()
    """The names of the parts that are materials."""
    follows_normals: bool = False
    """The front, and the frame of the stress, go by each cell's own normal."""
    is_plane_stress: bool = False
    is_partitioned: bool = False
    """Nodes are repeated where the pieces of a parallel run meet."""
    notices: Sequence[Notice] = ()
    moduli: Mapping[str, float] = field(default_factory=dict)
    """Young's modulus of those materials for which it is known."""
    is_nonlinear: bool = False
    """The analysis is known to be geometrically nonlinear."""
    averages_equally: bool = False
    """The stress at a node is the plain mean of that of its cells, whatever their material."""


def positions_of(labels: Ints, wanted: Ints, noun: str) -> Ints:
    """Where each wanted label stands among the labels."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    if len(twice := np.flatnonzero(np.diff(ordered) == 0)):
        raise InputError(f"{noun} {ordered[twice[0]]} is defined twice. The file is damaged; write it again.")
    places = np.minimum(np.searchsorted(ordered, wanted), len(labels) - 1)
    missing = wanted[ordered[places] != wanted] if len(labels) else wanted.ravel()
    if len(missing):
        raise InputError(
            f"{noun} {missing[0]} is used but is not in the mesh. The file is damaged, or belongs to another mesh."
        )
    return order[places]
