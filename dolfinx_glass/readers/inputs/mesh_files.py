"""The cells, groups and fields of a user's mesh file, whatever its format. Rank-local."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE, protect
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats import xdmf
from dolfinx_glass.readers.formats.companions import named_files
from dolfinx_glass.readers.formats.deck.mesh import read_deck
from dolfinx_glass.readers.formats.gmsh.parser import GmshFile
from dolfinx_glass.readers.formats.grids import Grid, meshio_grid, reading
from dolfinx_glass.readers.formats.views import cell_rows
from dolfinx_glass.readers.formats.vtk import vtk_grid

LIMIT = 100 * MEGABYTE
_MOST_GMSH_ELEMENTS = 500_000
_DIMENSIONS = ("point", "curve", "surface", "volume")


@dataclass(frozen=True, eq=False)
class MeshFile:
    """What a mesh file holds. Its cells are numbered through all blocks, in the order of the file."""

    points: Floats
    blocks: Sequence[tuple[str, Ints]]
    """The kind of some cells, and their nodes."""
    cell_sets: Mapping[str, Ints] = field(default_factory=dict)
    cell_arrays: Mapping[str, Floats] = field(default_factory=dict)
    """(cells, components) values, which serve as groups if they are whole numbers."""
    tag_names: Mapping[tuple[int, ...], str] = field(default_factory=dict)
    """The names of such groups, by their number and dimension."""
    node_sets: Mapping[str, Ints] = field(default_factory=dict)
    not_used: Sequence[str] = ()
    """Other fields, and unknown sections."""
    not_meshed: Sequence[str] = ()
    """Surfaces of the geometry that have no cells."""
    notices: Sequence[Notice] = ()


def read_mesh_file(path: Path) -> MeshFile:
    """The content of a file, whose suffix tells its format."""
    if path.suffix.lower() not in _READERS:
        raise InputError(f"a mesh must be one of {', '.join(_READERS)}. Export it as one of these.")
    name, read = _READERS[path.suffix.lower()]
    with reading(name):
        return read(path)


def _gmsh_mesh(path: Path) -> MeshFile:
    file = GmshFile(path, limit=LIMIT, most_elements=_MOST_GMSH_ELEMENTS)
    labels, first, twins = np.unique(file.node_labels, return_index=True, return_inverse=True)
    if not np.array_equal(file.points, file.points[first][twins], equal_nan=True):
        raise InputError("it holds several meshes whose nodes have the same numbers. Export the pane alone.")
    fields: dict[str, dict[int, float]] = {}
    not_used = [f"${name}" for name in file.unknown_sections]
    for view in file.views:
        name = view.name or f"${view.section}"
        if view.section == "ElementData" and view.integers[1] == 1:
            cells, values = file.numbers(view.section, view.data).labelled_rows(view.integers[2], 1)
            fields.setdefault(name, {}).update(zip(cells.tolist(), values[:, 0], strict=True))
        else:
            not_used.append(name)
    cell_labels = np.concatenate([block.labels for block in file.blocks]).tolist()
    return MeshFile(
        file.points,
        [(block.kind, first[np.searchsorted(labels, block.node_labels)]) for block in file.blocks],
        _physical_groups(file),
        {
            name: np.array([[values.get(cell, 0.0)] for cell in cell_labels])
            for name, values in fields.items()
        },
        not_used=not_used,
        not_meshed=[f"surface {tag}" for tag in sorted(file.surfaces_without_cells)],
    )


def _physical_groups(file: GmshFile) -> dict[str, Ints]:
    members: dict[tuple[int, int], list[int]] = {key: [] for key in file.group_names}
    for block, rows in zip(file.blocks, cell_rows([len(b.labels) for b in file.blocks]), strict=True):
        for tag in block.groups:
            members.setdefault((block.dimension, tag), []).extend(rows.tolist())
    sets: dict[str, Ints] = {}
    # Curves first and points last: where groups of two dimensions share a name, the curve keeps it.
    for dimension, tag in sorted(members, key=lambda key: (key[0] == 0, key)):
        name = file.group_names.get((dimension, tag), f"physical {tag}")
        while name in sets:
            name += f" ({_DIMENSIONS[dimension]})"
        sets[name] = np.array(members[dimension, tag], dtype=np.int64)
    return sets


def _in_file_order(cells: Iterable[tuple[str, Ints, Ints]]) -> list[tuple[str, Ints]]:
    """A block for each run of cells of one kind, from a grid's cells, which are sorted by kind."""
    runs = [
        (rows[run[0]], kind, nodes[run])
        for kind, nodes, rows in cells
        for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows) != 1) + 1)
        if len(run)
    ]
    return [(kind, nodes) for _, kind, nodes in sorted(runs, key=lambda run: run[0])]


def _xdmf_mesh(path: Path) -> MeshFile:
    protect(*named_files(path))
    root, folder = ElementTree.parse(path).getroot(), path.parent
    grids = root.findall("Domain/Grid")
    meshed = [grid for grid in grids if grid.find("Topology") is not None]
    if not meshed:
        raise InputError("it has no grid with cells. Write the mesh by itself, and not as a series.")
    points = xdmf.read_points(meshed[0], folder)
    blocks, sets = list[tuple[str, Ints]](), dict[str, Ints]()
    for grid in meshed:
        start = sum(len(nodes) for _, nodes in blocks)
        for topology in grid.iterfind("Topology"):
            blocks += _in_file_order(xdmf.read_cells(topology, folder))
        # DOLFINx writes each set of tags as a grid of its own.
        if len(grids) > 1 and (attribute := grid.find("Attribute[@Center='Cell']")) is not None:
            tags = xdmf.data_item(attribute, folder).reshape(sum(len(nodes) for _, nodes in blocks) - start)
            sets |= {
                f"{attribute.get('Name')} {t:g}": start + np.flatnonzero(tags == t) for t in np.unique(tags)
            }
    if len(grids) > 1:
        return MeshFile(points, blocks, sets)
    arrays = {name: array.values for name, array in xdmf.read_arrays(grids[0], folder) if array.at == "cells"}
    attributes = grids[0].iterfind("Attribute")
    others = [
        a.get("Name", "") for a in attributes if a.get("Center") != "Cell" or a.get("Name") not in arrays
    ]
    not_used = [*others, *xdmf.unknown_elements(root)]
    return MeshFile(points, blocks, {}, arrays, xdmf.tag_names(grids[0]), not_used=not_used)


def _grid_mesh(grid: Grid, notices: Sequence[Notice] = ()) -> MeshFile:
    arrays = {**grid.arrays, **grid.hidden_arrays}
    unknown = [notice.place for notice in grid.notices if notice.place]
    return MeshFile(
        grid.points,
        _in_file_order(grid.cells),
        grid.sets,
        {name: array.values for name, array in arrays.items() if array.at == "cells"},
        {tuple(map(int, np.ravel(key))): name for name, key in grid.fields.items() if np.size(key) == 2},
        not_used=[*unknown, *(name for name, array in grid.arrays.items() if array.at == "points")],
        notices=notices,
    )


def _legacy_vtk_mesh(path: Path) -> MeshFile:
    grid, complaint = meshio_grid(path, "vtk")
    notice = Notice.of("mesh-incomplete", f"Part of the mesh file was NOT READ: {complaint}")
    return _grid_mesh(grid, [notice] if complaint else [])


def _deck_mesh(path: Path) -> MeshFile:
    deck = read_deck(path)
    index = {label: position for position, label in enumerate(deck.nodes)}
    blocks = []
    for kind, elements in deck.elements.items():
        nodes = np.array([[index[label] for label in labels] for labels in elements.values()])
        # Abaqus puts the middle node of a line second.
        blocks.append((kind, nodes[:, [0, 2, 1]] if kind == "line3" else nodes))
    cell_labels = [label for elements in deck.elements.values() for label in elements]
    return MeshFile(
        np.array(list(deck.nodes.values())).reshape(-1, 3),
        blocks,
        {name: np.flatnonzero(np.isin(cell_labels, labels)) for name, labels in deck.element_sets.items()},
        node_sets={
            name: np.array([index[label] for label in labels if label in index], int)
            for name, labels in deck.node_sets.items()
        },
        notices=deck.notices,
    )


_READERS = {
    ".msh": ("a gmsh mesh", _gmsh_mesh),
    ".xdmf": ("an xdmf mesh", _xdmf_mesh),
    ".xmf": ("an xdmf mesh", _xdmf_mesh),
    ".vtu": ("a vtu mesh", lambda path: _grid_mesh(vtk_grid([path]))),
    ".vtk": ("a vtk mesh", _legacy_vtk_mesh),
    ".inp": ("a deck", _deck_mesh),
}
