"""Users' meshes of a pane's mid-surface: Gmsh, XDMF, Abaqus or CalculiX, and VTU. Rank-local.

The outer edge and the holes are found from the topology. Where a curve and a surface of Gmsh share a name or a
number, the surface is "physical 3 (surface)". Version 2 of its format does not show that a surface has no cells.
"""

import io
import re
from collections.abc import Collection, Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError, first_few, suggest
from dolfinx_glass.files import MEGABYTE, PathLike, existing_file, protect, read_text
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
from dolfinx_glass.readers.formats.deck.mesh import read_deck
from dolfinx_glass.readers.formats.gmsh_mesh import MeshFile, read_gmsh
from dolfinx_glass.readers.formats.xdmf_mesh import read_tagged_grids
from dolfinx_glass.units import show_point

MOST_CELLS = 30_000
_LIMIT = 100 * MEGABYTE
_FORMATS = {".msh": "gmsh", ".xdmf": "xdmf", ".xmf": "xdmf", ".vtu": "vtu", ".vtk": "vtk", ".inp": "abaqus"}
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
    path = existing_file(path, limit=_LIMIT)
    file = _read(path)
    try:
        surface, of_groups = _surface(file.mesh, unit)
        surface = compacted(surface)
        of_slits = list(slits(surface))
        mesh, of_facets = smoothed(with_named_boundary(surface))
        return mesh, [*_passed_over(file, ignore), *of_groups, *of_slits, *of_facets]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(path: Path) -> MeshFile:
    import meshio

    kind = _FORMATS.get(path.suffix.lower())
    if kind is None:
        raise InputError(f"{path}: a mesh must be one of {', '.join(_FORMATS)}. Export it as one of these.")
    if kind == "abaqus":
        return MeshFile(_from_deck(path))
    try:
        if kind == "gmsh":
            return read_gmsh(path, limit=_LIMIT)
        if kind == "xdmf":
            named = re.findall(r">\s*([^<>]+?):/", read_text(path, limit=_LIMIT))
            protect(*(path.parent / name for name in named))
        # meshio prints its complaints, and its general `read` exits the process.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as complaints:
            raw = (read_tagged_grids(path) if kind == "xdmf" else None) or getattr(meshio, kind).read(path)
        # It also goes on without the cells and arrays that it does not know.
        return MeshFile(raw, complaints=" ".join(complaints.getvalue().split()))
    except InputError as error:
        raise InputError(error if str(path) in str(error) else f"{path}: {error}") from None
    except Exception as error:  # A damaged file can raise anything.
        raise InputError(
            f"{path}: cannot be read as a {kind} mesh ({type(error).__name__}: {error}). "
            "It may be cut short; export it again."
        ) from None


def _passed_over(file: MeshFile, ignore: Collection[str]) -> Iterator[Notice]:
    # Whole numbers serve as groups, but 6 and 10 under such a name are more than that.
    arrays = [
        name
        for name, blocks in file.mesh.cell_data.items()
        if not _are_tags(blocks) or re.search("thick|dicke|press|load", name.lower())
    ]
    data = [
        name for name in (*file.not_used, *file.mesh.point_data, *arrays) if not name.startswith(_BOOKKEEPING)
    ]
    known, ignored = [*data, *file.not_meshed], {name.lower() for name in ignore}
    for name in ignored - {name.lower() for name in known}:
        raise InputError(f"it has no {name!r} to ignore. {suggest(name, known)}")

    def quoted(names: list[str]) -> str:
        return first_few((f'"{name}"' for name in dict.fromkeys(names) if name.lower() not in ignored), 8)

    yield from file.mesh.info or ()
    if surfaces := quoted(file.not_meshed):
        yield Notice.of(
            "mesh-incomplete",
            f"The file has no cells for {surfaces}: Gmsh saves only surfaces that are in a physical group. "
            f"If that is no glass, add ignore = [{surfaces}] to [pane].",
        )
    if file.complaints:
        yield Notice.of("mesh-incomplete", f"Part of the mesh file was NOT READ: {file.complaints[:300]}")
    if names := quoted(data):
        yield Notice.of(
            "mesh-data-not-used",
            f"The mesh file's {names} was not used: the thickness and the loads come from the case alone. "
            f"If that is right, add ignore = [{names}] to [pane].",
        )


def _are_tags(blocks: list[Any]) -> bool:
    """Whether an array holds one whole number for each cell, and few enough different ones."""
    if any(np.size(block) != len(block) or np.any(block % 1) for block in blocks):
        return False
    return len(np.unique(np.concatenate([np.ravel(block) for block in blocks]))) <= 1000


def _from_deck(path: Path) -> Any:
    import meshio

    deck = read_deck(path)
    index = {label: position for position, label in enumerate(deck.nodes)}
    blocks = [
        (kind, np.array([[index[n] for n in nodes] for nodes in cells.values()]))
        for kind, cells in deck.elements.items()
    ]
    # Abaqus puts the middle node of a line second.
    blocks = [(kind, cells[:, [0, 2, 1]] if kind == "line3" else cells) for kind, cells in blocks]
    return meshio.Mesh(
        np.array(list(deck.nodes.values())).reshape(-1, 3),
        blocks,
        point_sets={
            name: np.array([index[n] for n in nodes if n in index], int)
            for name, nodes in deck.node_sets.items()
        },
        cell_sets={
            name: [np.flatnonzero(np.isin(list(cells), labels)) for cells in deck.elements.values()]
            for name, labels in deck.element_sets.items()
        },
        info=deck.notices,
    )


def _groups(raw: Any) -> Iterator[tuple[str, list[Ints]]]:
    """Each named set of cells, as indices into each block."""
    named = {name: blocks for name, blocks in raw.cell_sets.items() if not name.startswith("gmsh:")}
    for name, blocks in named.items():
        yield name, [np.asarray([] if cells is None else cells, dtype=np.int64) for cells in blocks]
    physical = {
        tuple(int(n) for n in tag): name for name, tag in raw.field_data.items() if np.shape(tag) == (2,)
    }
    for array, blocks in raw.cell_data.items():
        if array in ("gmsh:geometrical", "vtkGhostType") or not _are_tags(blocks):
            continue
        tags = sorted(
            {
                (int(tag), cells.dim)
                for block, cells in zip(blocks, raw.cells, strict=True)
                for tag in np.unique(block)
            }
        )
        for tag, dimension in tags:
            name = physical.get((tag, dimension), f"{array.removeprefix('gmsh:')} {tag}")
            if name not in named:
                chosen = (
                    np.ravel(b) == tag if c.dim == dimension else []
                    for b, c in zip(blocks, raw.cells, strict=True)
                )
                yield name, [np.flatnonzero(block) for block in chosen]


def _surface_blocks(raw: Any) -> dict[int, tuple[str, Ints]]:
    blocks = {}
    for index, block in enumerate(raw.cells):
        if block.dim == 3:
            raise InputError(
                f"this is a solid mesh ({block.type}). Give the mid-surface in triangles or quadrilaterals, "
                "or solve the solid elsewhere and use `dolfinx-glass post`."
            )
        if block.dim == 2:
            kind = _LAGRANGE.get(block.type, {}).get(np.shape(block.data)[-1], block.type)
            if kind not in _TO_BASIX:
                raise InputError(
                    f"{kind} cells are not read. Use triangles or quadrilaterals of order one or two."
                )
            blocks[index] = (kind, np.asarray(block.data, dtype=np.int64))
    count = sum(len(cells) for _, cells in blocks.values())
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


def _surface(raw: Any, unit: float) -> tuple[SurfaceMesh, list[Notice]]:
    blocks = _surface_blocks(raw)
    points = unit * np.pad(np.asarray(raw.points, dtype=float), ((0, 0), (0, 3 - raw.points.shape[1])))
    if not np.all(np.isfinite(points)) or any(
        c.min() < 0 or c.max() >= len(points) for _, c in blocks.values()
    ):
        raise InputError("some nodes are missing or are not numbers. Export the mesh again.")
    ordered = [
        (reference_cell(3 if "tri" in kind else 4), cells[:, _TO_BASIX[kind]])
        for kind, cells in blocks.values()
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
    starts = dict(zip(blocks, np.cumsum([0] + [len(cells) for _, cells in blocks.values()]), strict=False))
    lines, areas, off_mesh, unusable = {}, {}, [], []
    for name, chosen in _groups(raw):
        if len(faces := np.concatenate([starts[index] + chosen[index] for index in blocks])):
            areas[name] = np.flatnonzero(np.isin(origins, first[twin[faces]]))
        elif pairs := [
            b.data[c, :2] for b, c in zip(raw.cells, chosen, strict=True) if b.dim == 1 and len(c)
        ]:
            vertices = np.concatenate(pairs).astype(np.int64)
            lines[name] = facets_by_vertices(mesh, vertices)
            if len(lines[name]) < len(np.unique(pair_keys(vertices))):
                off_mesh.append(name)
        else:
            unusable.append(name)
    for name, members in raw.point_sets.items():
        if name not in lines and name not in areas:
            line, area = _of_node_set(mesh, members)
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


def _of_node_set(mesh: SurfaceMesh, members: Ints) -> tuple[Ints, Ints]:
    """The facets and the cells that a set of nodes stands for. On the boundary it stands for facets only."""
    is_member = np.isin(np.arange(len(mesh.nodes)), members)
    vertices = mesh.cells[:, : len(mesh.cell.facets)]
    rim = mesh.facet_nodes(mesh.boundary)[:, :2]
    on_rim = is_member[rim].all(axis=1)
    if np.isin(np.intersect1d(members, vertices), rim).all():
        return mesh.boundary[on_rim], np.empty(0, dtype=np.int64)
    pairs = mesh.facet_nodes(mesh.all_facets)[:, :2]
    return facets_by_vertices(mesh, pairs[is_member[pairs].all(axis=1)]), np.flatnonzero(
        is_member[vertices].all(axis=1)
    )
