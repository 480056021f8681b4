"""Making a surface mesh out of any cells: second order, one orientation, and a named boundary."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.cells import QUADRILATERAL, TRIANGLE, ReferenceCell
from dolfinx_glass.geometry.naming import name_outer_loop, reading_order
from dolfinx_glass.geometry.surface import CORNER_ANGLE, SurfaceMesh, unit
from dolfinx_glass.parallel import Comm, alone, collective_errors, concatenated, total
from dolfinx_glass.units import show_point

_TWO_TRIANGLES = np.array([[0, 1, 3, 6, 8, 4], [0, 3, 2, 7, 5, 8]])


def pair_keys(vertices: Ints) -> Ints:
    """One number for each pair of vertices, in either order."""
    return vertices.min(axis=-1) * 2**31 + vertices.max(axis=-1)


def second_order(nodes: Floats, blocks: Sequence[tuple[ReferenceCell, Ints]]) -> tuple[Floats, Ints, Ints]:
    """Nodes and cells of one type with all their middle nodes, and the given cell that each came from.

    Each block lists its cells' nodes in Basix order, as far as it has them.
    """
    keys = [pair_keys(cells[:, cell.facets[:, :2]]) for cell, cells in blocks]
    unique = np.unique(np.concatenate([key.ravel() for key in keys]))
    middles = (nodes[unique // 2**31] + nodes[unique % 2**31]) / 2
    for (cell, cells), key in zip(blocks, keys, strict=True):
        if cells.shape[1] > len(cell.facets):
            middles[np.searchsorted(unique, key)] = nodes[cells[:, cell.facets[:, 2]]]
    first_middle, nodes = len(nodes), np.concatenate([nodes, middles])
    is_mixed = len({cell for cell, _ in blocks}) > 1
    completed, origins, start = [], [], 0
    for (cell, cells), key in zip(blocks, keys, strict=True):
        full = np.column_stack([cells[:, : len(cell.facets)], first_middle + np.searchsorted(unique, key)])
        origin = start + np.arange(len(cells))
        start += len(cells)
        if cell is QUADRILATERAL:
            serendipity = nodes[full[:, 4:]].sum(axis=1) / 2 - nodes[full[:, :4]].sum(axis=1) / 4
            full = np.column_stack([full, len(nodes) + np.arange(len(cells))])
            nodes = np.concatenate([nodes, nodes[cells[:, 8]] if cells.shape[1] == 9 else serendipity])
            if is_mixed:
                full, origin = full[:, _TWO_TRIANGLES].reshape(-1, 6), np.repeat(origin, 2)
        completed.append(full)
        origins.append(origin)
    return nodes, np.concatenate(completed), np.concatenate(origins)


def oriented(mesh: SurfaceMesh) -> SurfaceMesh:
    """The mesh with every normal on one side: towards +z, or else outwards. Its places must be unnamed yet."""
    return turned_over(mesh, facing_back(mesh, alone(), np.arange(len(mesh.nodes))))


def facing_back(mesh: SurfaceMesh, comm: Comm, node_ids: Ints) -> Bools:
    """The cells that `oriented` turns over, of a mesh whose nodes have these numbers over all ranks. Collective."""
    nodes, count = mesh.facet_nodes(mesh.all_facets), len(mesh.cells)
    # Each cell stands twice, once turned over. First join the cells of this rank, then the pieces of all ranks.
    cells = mesh.all_facets[:, :1] + count * np.arange(2)
    with collective_errors(comm):
        pieces, piece = _joined(2 * count, cells, nodes[:, 0], nodes[:, 2], mesh.nodes[nodes[:, 2]])
    counts = comm.allgather(pieces)
    piece = piece + sum(counts[: comm.rank])
    on_rim = np.bincount(nodes[:, 2])[nodes[:, 2]] == 1
    start, _, middle = nodes[on_rim].T
    rims = (piece[cells[on_rim]], node_ids[start], node_ids[middle], mesh.nodes[middle])
    sides, side = _joined(sum(counts), *(concatenated(comm, array) for array in rims))
    upright, turned = side[piece].reshape(2, count)
    with collective_errors(comm):
        for cell in np.flatnonzero((upright != side[0]) & (turned != side[0]))[:1]:
            raise InputError(
                f"the mesh is in {(sides + 1) // 2} separate pieces, one near "
                f"{show_point(mesh.nodes[mesh.cells[cell, 0]])}. Merge coincident nodes, or keep one pane."
            )
    if sides < 2:
        raise InputError("the mesh has only one side, like a Möbius strip, so it has no front and back.")
    disagrees = upright != side[0]
    return disagrees ^ (_sense(turned_over(mesh, disagrees), comm) < 0)


def _joined(count: int, items: Ints, starts: Ints, middles: Ints, positions: Floats) -> tuple[int, Ints]:
    """The number of groups that facets join items into, and each item's group.

    Each facet has an item for its cell as it is, and one for the cell turned over. Neighbours that run their
    common facet in opposite directions join like with like.
    """
    order = np.argsort(middles, kind="stable")
    shared = np.flatnonzero(np.diff(middles[order]) == 0)
    for third in shared[1:][np.diff(shared) == 1][:1]:
        raise InputError(
            f"more than two cells meet along a line at {show_point(positions[order[third]])}. "
            "The mesh must be the mid-surface of one pane, without repeated cells."
        )
    first, second = order[shared], order[shared + 1]
    partners = np.where((starts[first] == starts[second])[:, None], items[second, ::-1], items[second])
    return _components(count, items[first].ravel(), partners.ravel())


def _components(count: int, starts: Ints, ends: Ints) -> tuple[int, Ints]:
    """The number of groups into which links join `count` items, and each item's group."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    groups, labels = connected_components(graph, directed=False)
    return int(groups), labels


def _sense(mesh: SurfaceMesh, comm: Comm) -> float:
    """A number that is positive where the normals point towards +z; or else outwards, or towards +x, or +y."""
    centres = mesh.cell_centres()
    areas, positions = mesh.area_normals(centres), mesh.positions(centres)
    sizes, facing = np.maximum(np.linalg.norm(areas, axis=1), 1e-300), total(comm, areas.sum(axis=0))
    whole = total(comm, sizes.sum())
    arms = positions - total(comm, sizes @ positions) / whole
    box = [mesh.nodes.min(axis=0), mesh.nodes.max(axis=0)] if len(mesh.cells) else np.empty((0, 3))
    size = np.linalg.norm(np.ptp(concatenated(comm, np.array(box)), axis=0))
    clues = np.array([*facing[2:], 10 * total(comm, np.sum(areas * arms)) / size, *facing[:2]]) / whole
    return float(next((clue for clue in clues if abs(clue) > 0.02), 1.0))


def turned_over(mesh: SurfaceMesh, which: Bools) -> SurfaceMesh:
    return replace(mesh, cells=np.where(which[:, None], mesh.cells[:, mesh.cell.flipped], mesh.cells))


def worst_cell(mesh: SurfaceMesh) -> Floats | None:
    """Where a cell is inverted, collapsed, or folded against its neighbours; None if none is."""
    points = mesh.at_each_cell(mesh.cell.nodes)
    normals = mesh.area_normals(points)
    alignment = np.sum(unit(normals) * mesh.node_normals[mesh.cells.ravel()], axis=1)
    sizes = np.linalg.norm(normals, axis=1).reshape(mesh.cells.shape)
    count, per_cell = mesh.cells.shape
    largest = normals.reshape(count, per_cell, 3)[np.arange(count), sizes.argmax(axis=1)]
    alignment[np.sum(normals * np.repeat(largest, per_cell, axis=0), axis=1) < 0] = -1.0
    # A straight angle at a vertex is harmless: no quadrature point lies there.
    alignment[(sizes < 1e-9 * sizes.max(axis=1, keepdims=True)).ravel()] = 1.0
    alignment[np.repeat(sizes.max(axis=1) < 1e-14 * mesh.size**2, per_cell)] = -1.0
    worst = int(np.argmin(alignment))
    return mesh.nodes[mesh.cells.ravel()[worst]] if alignment[worst] < np.cos(0.75 * CORNER_ANGLE) else None


def boundary_loops(mesh: SurfaceMesh) -> list[Ints]:
    """The closed chains of boundary facets, in order, the outer one first and then the holes by position."""
    facets = mesh.boundary
    if not len(facets):
        raise InputError("the mesh is a closed surface, such as the skin of a solid. Give the mid-surface.")
    nodes = mesh.facet_nodes(facets)
    starting_at = dict(zip(nodes[:, 0].tolist(), range(len(facets)), strict=True))
    if len(starting_at) < len(facets):
        pinch = np.bincount(nodes[:, 0]).argmax()
        raise InputError(
            f"the boundary touches itself at {show_point(mesh.nodes[pinch])}. Mend the mesh there."
        )
    loops = []
    while starting_at:
        loop = [starting_at.popitem()[1]]
        while (following := starting_at.pop(int(nodes[loop[-1], 1]), None)) is not None:
            loop.append(following)
        loops.append(np.array(loop))
    points = [mesh.nodes[nodes[loop]].reshape(-1, 3) for loop in loops]
    outer = int(np.argmax([np.linalg.norm(np.ptp(loop, axis=0)) for loop in points]))
    order = reading_order([(loop.min(axis=0) + loop.max(axis=0)) / 2 for loop in points])
    return [facets[loops[index]] for index in [outer, *(index for index in order if index != outer)]]


def with_named_boundary(mesh: SurfaceMesh) -> SurfaceMesh:
    """Divide the boundary into edges and holes, by the mesh's own names where it has them."""
    outer, *rims = boundary_loops(mesh)
    groups = {name: mesh.facet_nodes(facets)[:, 2] for name, facets in mesh.lines.items()}
    # Smaller groups first, so that "left" wins over "all edges".
    groups = dict(sorted(groups.items(), key=lambda group: len(group[1])))
    lines, holes = dict(mesh.lines), []

    def add(name: str, facets: Ints) -> str:
        while mesh.has(name) or name in lines:
            name += "'"
        lines[name] = facets
        return name

    for number, rim in enumerate(rims, start=1):
        middles = set(mesh.facet_nodes(rim)[:, 2].tolist())
        named = [name for name, group in groups.items() if set(group.tolist()) == middles]
        automatic = f"hole {number}"
        holes.append(named[0] if named else add(automatic, rim))
        lines.setdefault(automatic, rim)

    outer_nodes = mesh.facet_nodes(outer)
    names = np.array(name_outer_loop(mesh.nodes[outer_nodes[:, [0, 2, 1]]], mesh.end_tangents(outer)))
    edges, taken = [], np.zeros(len(outer), dtype=bool)
    for name, group in groups.items():
        covered = np.isin(outer_nodes[:, 2], group)
        if covered.sum() == len(group) and not np.any(covered & taken):
            edges.append(name)
            taken |= covered
    for name in dict.fromkeys(names.tolist()):
        whole, rest = names == name, (names == name) & ~taken
        if rest.any():
            edges.append(add(name if rest.sum() == whole.sum() else f"rest of {name}", outer[rest]))
        if not mesh.has(name):
            lines.setdefault(name, outer[whole])
    return replace(mesh, lines=lines, edges=tuple(edges), holes=tuple(holes))


def facets_by_vertices(mesh: SurfaceMesh, pairs: Ints) -> Ints:
    """The facets between these pairs of vertices, each once."""
    keys = pair_keys(mesh.facet_nodes(mesh.all_facets)[:, :2])
    wanted = np.isin(keys, pair_keys(pairs))
    return mesh.all_facets[wanted][np.unique(keys[wanted], return_index=True)[1]]


def separate_pieces(mesh: SurfaceMesh, items: Ints) -> list[Ints]:
    """Some cells, or some facets, in groups that touch each other, in reading order."""
    nodes = mesh.cells[items] if items.ndim == 1 else mesh.facet_nodes(items)
    _, node_labels = _components(len(mesh.nodes), np.repeat(nodes[:, 0], nodes.shape[1]), nodes.ravel())
    labels = node_labels[nodes[:, 0]]
    masks = [labels == label for label in np.unique(labels)]
    centres = [mesh.nodes[nodes[mask]].mean(axis=(0, 1)) for mask in masks]
    return [items[masks[index]] for index in reading_order(centres)]


def compacted(mesh: SurfaceMesh) -> SurfaceMesh:
    """The mesh without the nodes that no cell uses."""
    used, cells = np.unique(mesh.cells, return_inverse=True)
    return replace(mesh, nodes=mesh.nodes[used], cells=cells.reshape(mesh.cells.shape))


def subdivided(mesh: SurfaceMesh) -> SurfaceMesh:
    """The mesh with each cell split in four, on the same surface and with the same named lines and areas."""
    cell = mesh.cell
    origins, axes = cell.children[:, :1], cell.children[:, 1:] - cell.children[:, :1]
    local = origins + cell.nodes @ axes
    positions = mesh.positions(mesh.at_each_cell(local.reshape(-1, 2))).reshape(-1, len(cell.nodes), 3)
    # The vertices of the children are nodes of their parent.
    parent_node = np.argmin(np.linalg.norm(local[:, : len(cell.facets), None] - cell.nodes, axis=3), axis=2)
    children = len(mesh.nodes) + np.arange(positions.size // 3).reshape(positions.shape[:2])
    children[:, : len(cell.facets)] = mesh.cells[:, parent_node].reshape(len(children), -1)
    nodes, cells, _ = second_order(np.concatenate([mesh.nodes, positions.reshape(-1, 3)]), [(cell, children)])
    finer = SurfaceMesh(nodes, cells, edges=mesh.edges, holes=mesh.holes)
    lines: Mapping[str, Ints] = {
        name: facets_by_vertices(finer, mesh.facet_nodes(facets)[:, [[0, 2], [2, 1]]].reshape(-1, 2))
        for name, facets in mesh.lines.items()
    }
    areas = {name: (4 * cells[:, None] + np.arange(4)).ravel() for name, cells in mesh.areas.items()}
    return compacted(replace(finer, lines=lines, areas=areas))


def reference_cell(vertex_count: int) -> ReferenceCell:
    return TRIANGLE if vertex_count == 3 else QUADRILATERAL
