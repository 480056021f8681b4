"""Users' meshes of a pane's mid-surface: Gmsh, XDMF, Abaqus or CalculiX, and VTU. Rank-local.

The outer edge and the holes are found from the topology. Where a curve and a surface of Gmsh share a name or a
number, the surface is "physical 3 (surface)". Version 2 of its format does not show that a surface has no cells.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, first_few, suggest
from dolfinx_glass.files import PathLike, existing_file
from dolfinx_glass.geometry.faceting import slits, smoothed
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.geometry.topology import (
    compacted,
    facets_by_vertices,
    oriented,
    pair_keys,
    reference_cell,
    second_order,
    with_named_boundary,
    worst_cell,
)
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.views import cell_rows
from dolfinx_glass.readers.inputs.mesh_files import LIMIT, MeshFile, read_mesh_file
from dolfinx_glass.units import show_point

MOST_CELLS = 30_000
_BOOKKEEPING = ("gmsh:", "vtk")
_TO_BASIX = {
    "triangle": [0, 1, 2],
    "triangle6": [0, 1, 2, 4, 5, 3],
    "quad": [0, 1, 3, 2],
    "quad8": [0, 1, 3, 2, 4, 7, 5, 6],
    "quad9": [0, 1, 3, 2, 4, 7, 5, 6, 8],
}
_LAGRANGE = {
    "VTK_LAGRANGE_TRIANGLE": {3: "triangle", 6: "triangle6"},
    "VTK_LAGRANGE_QUADRILATERAL": {4: "quad", 9: "quad9"},
}


def read_mesh(
    path: PathLike, unit: float, *, ignore: Collection[str] = ()
) -> tuple[SurfaceMesh, list[Notice]]:
    """The pane in a mesh file. Rank-local.

    Parameters
    ----------
    path : path
        The file. Its suffix tells the format.
    unit : float
        The file's unit of length, in metres.
    ignore : collection of str
        Fields, sections and surfaces without cells that do not matter to the pane.

    Returns
    -------
    SurfaceMesh, list of Notice
        The mesh with its groups as named places, and what was passed over or estimated.
    """
    path = existing_file(path, limit=LIMIT)
    try:
        file = read_mesh_file(path)
        surface, group_notices = _with_groups(file, *_surface(file, unit))
        surface = compacted(surface)
        slit_notices = list(slits(surface))
        mesh, facet_notices = smoothed(with_named_boundary(surface))
        return mesh, [*_unread_notices(file, ignore), *group_notices, *slit_notices, *facet_notices]
    except InputError as error:
        raise InputError(error if str(path) in str(error) else f"{path}: {error}") from None


def _unread_notices(file: MeshFile, ignore: Collection[str]) -> Iterator[Notice]:
    # Whole numbers serve as groups, but 6 and 10 under such a name are more than that.
    arrays = [
        name
        for name, values in file.cell_arrays.items()
        if not _are_tags(values) or re.search("thick|dicke|press|load", name.lower())
    ]
    data = [name for name in (*file.not_used, *arrays) if not name.startswith(_BOOKKEEPING)]
    known, ignored = [*data, *file.not_meshed], {name.lower() for name in ignore}
    for name in ignored - {name.lower() for name in known}:
        raise InputError(f"it has no {name!r} to ignore. {suggest(name, known)}")

    def quoted(names: Collection[str]) -> str:
        return first_few((f'"{name}"' for name in dict.fromkeys(names) if name.lower() not in ignored), 8)

    yield from file.notices
    if surfaces := quoted(file.not_meshed):
        yield Notice.of(
            "mesh-incomplete",
            f"The file has no cells for {surfaces}: Gmsh saves only surfaces that are in a physical group. "
            f"If that is no glass, add ignore = [{surfaces}] to [pane].",
        )
    if names := quoted(data):
        yield Notice.of(
            "mesh-data-not-used",
            f"The mesh file's {names} was not used: the thickness and the loads come from the case alone. "
            f"If that is right, add ignore = [{names}] to [pane].",
        )


def _are_tags(values: Floats) -> bool:
    """Whether an array holds one whole number for each cell, and few enough different ones."""
    return values.shape[1] == 1 and not np.any(values % 1) and len(np.unique(values)) <= 1000


def _dimension(kind: str) -> int:
    """The dimension of a cell. An unknown one counts as a surface, so that it is refused."""
    for dimension, words in ((0, "vertex"), (1, "line|curve"), (3, "hedr|tetra|wedge|pyramid|prism|voxel")):
        if re.search(words, kind.lower()):
            return dimension
    return 2


def _groups(file: MeshFile, dimensions: Ints) -> Iterator[tuple[str, Ints]]:
    """The name and the cells of each set, and of each value of an array of tags in each dimension."""
    yield from file.cell_sets.items()
    for array, values in file.cell_arrays.items():
        if len(values) != len(dimensions):
            raise InputError(f"its array {array!r} does not have a row for each cell. Export the mesh again.")
        if array in ("gmsh:geometrical", "vtkGhostType") or not _are_tags(values):
            continue
        for tag, dimension in np.unique(np.column_stack([values, dimensions]), axis=0).astype(int).tolist():
            name = file.tag_names.get((tag, dimension), f"{array.removeprefix('gmsh:')} {tag}")
            if name not in file.cell_sets:
                yield name, np.flatnonzero((values[:, 0] == tag) & (dimensions == dimension))


def _surface_blocks(file: MeshFile) -> list[tuple[str, Ints]]:
    blocks = []
    for kind, cells in file.blocks:
        if _dimension(kind) == 3:
            raise InputError(
                f"this is a solid mesh ({kind}). Give the mid-surface in triangles or quadrilaterals, "
                "or solve the solid elsewhere and use `dolfinx-glass post`."
            )
        if _dimension(kind) == 2:
            kind = _LAGRANGE.get(kind, {}).get(cells.shape[1], kind)
            if kind not in _TO_BASIX:
                raise InputError(
                    f"cells of the type {kind} are not read. Use triangles or quadrilaterals of order one or two."
                )
            blocks.append((kind, cells))
    count = sum(len(cells) for _, cells in blocks)
    if count == 0:
        raise InputError(
            "it has no triangles or quadrilaterals. In Gmsh, put the surface in a physical group too."
        )
    if count > MOST_CELLS:
        raise InputError(
            f"{count} cells are past the limit of {MOST_CELLS}. The elements here are cubic, so a few "
            "thousand cells are plenty: use a coarser mesh."
        )
    return blocks


def _surface(file: MeshFile, unit: float) -> tuple[SurfaceMesh, Ints, Ints]:
    """The mesh without names, and two maps onto the file's surface cells.

    The first gives the origin of each cell of the mesh, and the second the first listing of each cell of the file.
    """
    blocks, points = _surface_blocks(file), unit * file.points
    if not np.all(np.isfinite(points)) or any(c.min() < 0 or c.max() >= len(points) for _, c in blocks):
        raise InputError("some nodes are missing or are not numbers. Export the mesh again.")
    ordered = [
        (reference_cell(3 if "tri" in kind else 4), cells[:, _TO_BASIX[kind]]) for kind, cells in blocks
    ]
    # A cell of two groups is listed twice by Gmsh 2 and by DOLFINx.
    vertex_sets = np.concatenate(
        [
            np.sort(np.pad(c[:, : len(cell.facets)], ((0, 0), (0, 4 - len(cell.facets)))))
            for cell, c in ordered
        ]
    )
    _, first, twin = np.unique(vertex_sets, axis=0, return_index=True, return_inverse=True)
    nodes, cells, origins = second_order(points, ordered)
    kept = np.isin(origins, first)
    mesh, origins = oriented(SurfaceMesh(nodes, cells[kept])), origins[kept]
    if (point := worst_cell(mesh)) is not None:
        raise InputError(
            f"near {show_point(point)} a cell is inverted or collapsed, or the surface has a crease. "
            "Glass is smooth: mend the mesh there, or make it finer."
        )
    return mesh, origins, first[twin]


def _segments(file: MeshFile) -> Ints:
    """Rows of a line's number and the two ends of a piece of it. A curved line lists its ends first."""
    segments = [np.empty((0, 3), dtype=np.int64)]
    for (kind, cells), rows in zip(file.blocks, cell_rows([len(c) for _, c in file.blocks]), strict=True):
        if _dimension(kind) == 1:
            chain = cells if kind == "line" else cells[:, :2]
            segments += [np.column_stack([rows, *ends]) for ends in pairwise(chain.T)]
    return np.concatenate(segments)


def _with_groups(
    file: MeshFile, mesh: SurfaceMesh, origins: Ints, first_listings: Ints
) -> tuple[SurfaceMesh, list[Notice]]:
    """The mesh with the file's groups as named lines and areas, and notices of the groups that are neither."""
    dimensions = np.concatenate([np.full(len(cells), _dimension(kind)) for kind, cells in file.blocks])
    surface_cells, segments = np.flatnonzero(dimensions == 2), _segments(file)
    lines, areas, off_mesh, unusable = {}, {}, [], []
    for name, chosen in _groups(file, dimensions):
        if len(faces := first_listings[np.isin(surface_cells, chosen)]):
            areas[name] = np.flatnonzero(np.isin(origins, faces))
        elif len(vertices := segments[np.isin(segments[:, 0], chosen), 1:]):
            lines[name] = facets_by_vertices(mesh, vertices)
            if len(lines[name]) < len(np.unique(pair_keys(vertices))):
                off_mesh.append(name)
        else:
            unusable.append(name)
    for name, members in file.node_sets.items():
        if name not in lines and name not in areas:
            line, area = _node_set_places(mesh, members)
            (areas if len(area) else lines)[name] = area if len(area) else line
    unusable += [name for name, facets in lines.items() if not len(facets)]
    lines = {name: facets for name, facets in lines.items() if len(facets)}
    notices = [
        Notice.of(
            "group-off-mesh",
            f"Lines of the group {name!r} are no sides of cells, so a support or a load on it misses them. "
            "Embed the curve in the surface, and mesh it again.",
            name,
        )
        for name in off_mesh
    ]
    if unusable := [name for name in unusable if name not in (*lines, *areas, *off_mesh)]:
        notices.append(
            Notice.of(
                "groups-without-place",
                f"Groups of the mesh that hold no line or cell cannot serve in `on`: {first_few(unusable, 8)}.",
            )
        )
    return replace(mesh, lines=lines, areas=areas), notices


def _node_set_places(mesh: SurfaceMesh, members: Ints) -> tuple[Ints, Ints]:
    """The facets and the cells that a set of nodes stands for. On the boundary it stands for facets only."""
    is_member = np.isin(np.arange(len(mesh.nodes)), members)
    vertices = mesh.cells[:, : len(mesh.cell.facets)]
    rim = mesh.facet_nodes(mesh.boundary)[:, :2]
    on_rim = is_member[rim].all(axis=1)
    if np.isin(np.intersect1d(members, vertices), rim).all():
        return mesh.boundary[on_rim], np.empty(0, dtype=np.int64)
    pairs = mesh.facet_nodes(mesh.all_facets)[:, :2]
    facets = facets_by_vertices(mesh, pairs[is_member[pairs].all(axis=1)])
    return facets, np.flatnonzero(is_member[vertices].all(axis=1))
