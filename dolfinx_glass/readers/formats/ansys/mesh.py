"""The elements of ANSYS as cells, whether a result file, a deck or a listing holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.grids import kind_of
from dolfinx_glass.readers.formats.report_notices import inner_plies, is_glass
from dolfinx_glass.readers.graphs import groups
from dolfinx_glass.readers.stresses.elements import locking, one_point
from dolfinx_glass.readers.stresses.model import CellBlock, Results, positions_of
from dolfinx_glass.readers.stresses.shapes import FAMILIES
from dolfinx_glass.readers.stresses.unread import is_ignored, unless_ignored
from dolfinx_glass.units import UnitSystem

SHELLS = {181: ("quad", 4), 281: ("quad", 8)}
PLANES = {182: ("quad", 4), 183: ("quad", 8)}
SOLIDS = dict.fromkeys([45, 185, 190], ("hexahedron", 8)) | dict.fromkeys([95, 186], ("hexahedron", 20))
SOLIDS |= {92: ("tetra", 10), 187: ("tetra", 10), 285: ("tetra", 4)}
NO_GLASS = frozenset(
    {0, 4, 8, 10, 11, 14, 21, 27, 37, 39, 40, 44, *range(151, 157), 159, *range(169, 181), 184, 188, 189}
    | {200, 201, 214, 241, 242, 250, 251, 252, 288, 289}
)
"""Links, beams, springs, masses, constraints, contact, surface loads and gas."""
UNCONVERGED = 999999
"""The substep under which ANSYS stores a solution that did not converge."""
_SYSTEMS = {"SI": "N-m", "MKS": "N-m", "MPA": "N-mm", "BIN": "lbf-in"}


@dataclass(frozen=True)
class ElementType:
    number: int
    """The number in the element's name, such as 181 for SHELL181."""
    options: Sequence[int] | None
    """The key options from KEYOPT(1) on, or None if they are not known."""

    @property
    def takes_layers(self) -> bool:
        """Whether its section can have layers. Other solids have a section number too, which means nothing."""
        is_layered_solid = self.number in (185, 186) and bool(self.options and self.options[2])
        return self.number in (*SHELLS, 190) or is_layered_solid


@dataclass(frozen=True, eq=False)
class AnsysMesh:
    """Nodes and elements by their labels. All but the first two arrays have an entry for each element."""

    node_labels: Ints
    points: Floats
    labels: Ints
    materials: Ints
    types: Ints
    nodes: Sequence[Sequence[int]]
    element_types: Mapping[int, ElementType]
    is_layered: Bools
    components: Mapping[str, Ints] = field(default_factory=dict)
    units: str = ""
    """The label of /UNITS, if there is one."""
    notices: Sequence[Notice] = ()
    moduli: Mapping[int, float] = field(default_factory=dict)


def cells_of(mesh: AnsysMesh, stressed: Bools) -> tuple[Results, dict[CellBlock, int]]:
    """A result without steps, and the element number of each block that is read, with a slot for each corner."""
    points, blocks, numbers, start = mesh.points, [], {}, 0
    for cells in groups(mesh.types):
        kind = mesh.element_types[mesh.types[cells[0]]]
        shape, options = (SHELLS | PLANES | SOLIDS).get(kind.number), kind.options or [0] * 3
        if shape is None and not stressed[cells].any():
            continue  # Contact, loads and the like.
        is_triangle = kind.number == 183 and options[0] == 1
        if shape is None or is_triangle or (kind.number in PLANES and options[2] not in (0, 3)):
            corners = np.zeros((len(cells), 1), dtype=np.int64)
            blocks.append(
                CellBlock(f"ANSYS element {kind.number} (with these options)", corners, corners, cells)
            )
            continue
        labels = np.zeros((len(cells), shape[1]), dtype=np.int64)
        for row, cell in zip(labels, cells, strict=True):
            listed = mesh.nodes[cell][: shape[1]]
            row[: len(listed)] = listed
        if len(short := np.flatnonzero((labels[:, : FAMILIES[shape[0]].corners] <= 0).any(axis=1))):
            raise InputError(f"element {mesh.labels[cells[short[0]]]} lacks a corner. The mesh is damaged.")
        nodes, points = _nodes(shape[0], labels, mesh.node_labels, points)
        slots = start + np.arange(len(cells) * FAMILIES[shape[0]].corners).reshape(len(cells), -1)
        blocks.append(CellBlock(kind_of(*shape), nodes, slots, cells, _caveat(kind)))
        numbers[blocks[-1]], start = kind.number, start + slots.size
    materials = {f"material {mesh.materials[cells[0]]}": cells for cells in groups(mesh.materials)}
    named = {name: np.flatnonzero(np.isin(mesh.labels, members)) for name, members in mesh.components.items()}
    results = Results(
        "ANSYS",
        points,
        blocks,
        [],
        materials | named,
        list(materials),
        follows_normals=True,
        notices=mesh.notices,
        moduli={
            f"material {key}": value for key, value in mesh.moduli.items() if f"material {key}" in materials
        },
    )
    return results, numbers


def _caveat(kind: ElementType) -> str:
    """Why a type understates the risk. KEYOPT(2) is its technology; KEYOPT(1) of SOLID45 drops its extra shapes."""
    number, options = kind.number, kind.options
    if options is None:
        unknown = (
            "The options of the linear bricks are not known, and by default they are too stiff in bending. "
        )
        return f"{unknown}Add ETLIST to the listing of the mesh." if number == 185 else ""
    if number in (45, 185) and options[1] == 1:
        return one_point(f"SOLID{number} with reduced integration")
    if (number == 185 and options[1] == 0) or (number == 45 and options[0] == 1):
        return locking(f"SOLID{number} without enhanced strain")
    return ""


def _nodes(family: str, labels: Ints, known: Ints, points: Floats) -> tuple[Ints, Floats]:
    """The nodes of the cells, with new points for the middle nodes that were dropped."""
    nodes = positions_of(known, np.where(labels > 0, labels, labels[:, :1]), "node")
    cell, column = np.nonzero(labels <= 0)
    ends = np.array([list(map(int, edge)) for edge in FAMILIES[family].edges.split()])
    middles = points[nodes[cell[:, None], ends[column - FAMILIES[family].corners]]].mean(axis=1)
    nodes[cell, column] = len(points) + np.arange(len(cell))
    return nodes, np.concatenate([points, middles])


def layer_notices(
    mesh: AnsysMesh, results: Results, glass: Sequence[str], ignore: Sequence[str]
) -> list[Notice]:
    """A notice of layered glass. By default ANSYS keeps only its outer faces, so it looks like any other."""
    layered = np.flatnonzero(mesh.is_layered)
    return [inner_plies(ignore)] if is_glass(layered, results.parts, glass).any() else []


def check_units(label: str, system: UnitSystem, ignore: Sequence[str]) -> None:
    if label and _SYSTEMS.get(label) != system.name and not is_ignored("units", ignore):
        remedy = (
            f"Give {argument('units', _SYSTEMS[label])}" if label in _SYSTEMS else "Solve it in other units"
        )
        raise InputError(
            f"the model says that its units are {label}, not {system.name}. {remedy}, or, if that label is wrong, "
            f"{argument('ignore', 'units')}."
        )


def unconverged(ignore: Sequence[str]) -> Notice:
    text = (
        f"ANSYS did not converge (substep {UNCONVERGED}). That solution is left out, so the rest of the load is NOT "
        "COUNTED. Solve again."
    )
    return unless_ignored(Notice.of("load-not-reached", text, "unfinished"), ignore)
