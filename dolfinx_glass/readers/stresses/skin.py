"""The faces of the glass: the two sides of a shell, or the two broad sides of a solid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.geometry.surface import CORNER_ANGLE, unit
from dolfinx_glass.geometry.topology import pair_keys
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.graphs import components, groups, is_single, twins
from dolfinx_glass.readers.stresses.facets import Facets, dot
from dolfinx_glass.readers.stresses.glass import family_of
from dolfinx_glass.readers.stresses.model import BODY, FACES, CellBlock, Results


@dataclass(frozen=True, eq=False)
class Skin:
    faces: Mapping[str, Sequence[Facets]]
    """The facets of each face, with normals towards the front."""
    sources: Mapping[str, str]
    """The key of each face's stress."""
    walls: Sequence[Facets] = ()
    """The rest of a solid's surface."""
    thickness: float | None = None
    """The mean thickness of a solid."""
    notices: Sequence[Notice] = ()


def shell_facets(blocks: Sequence[CellBlock]) -> list[Facets]:
    return [Facets(family_of(b).corners, b.nodes, b.slots, np.ones(len(b.nodes))) for b in blocks]


def shell_skin(results: Results, stresses: Sequence[str], plane_stress: bool) -> Skin:
    sheets = _with_area(shell_facets(results.blocks), results.points)
    _check_middle_nodes(sheets, results.points)
    if not is_single(*_keys(sheets)).all():
        raise InputError("some cells are listed twice, so their area would count twice. Write each once.")
    normals = [unit(sheet.area_vectors(results.points)) for sheet in sheets]
    notices = []
    if results.follows_normals:
        sides = np.concatenate([sheet.sides.reshape(-1, 2) for sheet in sheets])
        if not is_single(*sides[sides[:, 0] != sides[:, 1]].T).all():
            notices.append(
                Notice.of(
                    "opposed-normals",
                    "The normals of neighbouring shell elements are opposed, so front and back change places there, "
                    "and stresses averaged at nodes are wrong. Align the normals.",
                )
            )
    elif all(abs(normal[:, 2]).min() > 1 - 1e-9 for normal in normals):
        sheets = [replace(s, sense=np.sign(normal[:, 2])) for s, normal in zip(sheets, normals, strict=True)]
    sources = {name: name for name in stresses}
    if BODY in sources:
        sources = dict.fromkeys(FACES if plane_stress else FACES[:1], BODY)
    return Skin(dict.fromkeys(sources, sheets), sources, notices=notices)


def cell_facets(blocks: Sequence[CellBlock], points: Floats) -> list[Facets]:
    """The facets of solid cells that no other cell has, with outward normals."""
    bare, origins = [], []
    for block in blocks:
        family = family_of(block)
        for index, corners in enumerate(family.facet_nodes(family.corners)):
            bare.append(Facets(len(corners), block.nodes[:, corners], block.slots[:, :0], np.empty(0)))
            origins.append((block, family, index))
    by_shape: dict[tuple[int, ...], list[Facets]] = {}
    unshared = _split(is_single(*_keys(bare)), bare)
    for facets, (block, family, index), outer in zip(bare, origins, unshared, strict=True):
        cells = block.taken(outer)
        nodes, slots = (
            rows[:, family.facet_nodes(rows.shape[1])[index]] for rows in (cells.nodes, cells.slots)
        )
        side = Facets(facets.corners, nodes, slots, np.ones(len(nodes)))
        side = side.away_from(points[cells.nodes[:, : family.corners]].mean(axis=1), points)
        by_shape.setdefault((side.corners, nodes.shape[1], slots.shape[1]), []).append(side)
    return [
        Facets(
            key[0],
            *(np.concatenate([getattr(f, name) for f in same]) for name in ("nodes", "slots", "sense")),
        )
        for key, same in by_shape.items()
    ]


def _keys(facets: Sequence[Facets]) -> tuple[Ints, Ints]:
    """Keys that identify each facet by three different corners, even if its cell is collapsed."""
    lowest = []
    for group in facets:
        corners = np.sort(group.nodes[:, : group.corners], axis=1)
        if (repeated := corners[:, 1:] == corners[:, :-1]).any():
            corners[:, 1:][repeated] = 2**31 - 1
            corners.sort(axis=1)
        lowest.append(corners[:, :3])
    corners = np.concatenate(lowest)
    return corners[:, 2], pair_keys(corners[:, :2])


def _split(values: Bools, facets: Sequence[Facets]) -> list[Bools]:
    return np.split(values, np.cumsum([len(group) for group in facets])[:-1])


def _some(facets: Sequence[Facets], chosen: Bools) -> list[Facets]:
    return [f.taken(mask) for f, mask in zip(facets, _split(chosen, facets), strict=True) if mask.any()]


def _with_area(facets: Sequence[Facets], points: Floats) -> list[Facets]:
    areas = np.concatenate([np.linalg.norm(group.area_vectors(points), axis=1) for group in facets])
    if not areas.max(initial=0) > 0:
        raise InputError("its cells have no area, or are all listed twice. Check the mesh.")
    return _some(facets, areas > 1e-14 * areas.max())


def _check_middle_nodes(facets: Sequence[Facets], points: Floats) -> None:
    for group in facets:
        if group.nodes.shape[1] > group.corners:
            start, end = np.moveaxis(points[group.sides], 2, 0)
            offsets = points[group.nodes[:, group.corners : 2 * group.corners]] - (start + end) / 2
            lengths = np.linalg.norm(end - start, axis=2)
            if np.any(np.linalg.norm(offsets, axis=2) > 0.45 * lengths + 1e-3 * lengths.max(axis=1)[:, None]):
                raise InputError(
                    "the middle nodes of some quadratic cells do not lie on their sides. The file is damaged, or "
                    "its nodes are not in the order that its format prescribes."
                )


def solid_skin(outer: Sequence[Facets], points: Floats) -> Skin:
    """Sort the surface of solids, given with outward normals, into faces and walls."""
    outer = _with_area(outer, points)
    _check_middle_nodes(outer, points)
    vectors = np.concatenate([group.area_vectors(points) for group in outer])
    normals = unit(vectors)
    sides = np.concatenate([group.sides.reshape(-1, 2) for group in outer])
    owners = np.repeat(np.arange(len(vectors)), np.concatenate([np.full(len(f), f.corners) for f in outer]))
    is_side = sides[:, 0] != sides[:, 1]
    first, second = (owners[is_side][index] for index in twins(pair_keys(sides[is_side])))
    smooth = dot(normals[first], normals[second]) > np.cos(CORNER_ANGLE)
    patches = components(len(vectors), first[smooth], second[smooth])
    creases = np.stack([patches[first[~smooth]], patches[second[~smooth]]])
    side = np.zeros(len(vectors))
    for piece in groups(components(len(vectors), first, second)):
        side[piece] = _sides_of_piece(vectors[piece], patches[piece], creases)
    if not (side > 0).any() or not (side < 0).any():
        raise InputError(
            f"the solid has no two opposite faces, so it is no pane. Name the glass with {argument('parts')}."
        )
    centres = np.concatenate([group.centres(points) for group in outer])
    volume = dot(centres - centres.mean(axis=0), vectors).sum() / 3
    faces = {"front": _some(outer, side > 0), "back": [f.reversed() for f in _some(outer, side < 0)]}
    thickness = 2 * volume / np.linalg.norm(vectors[side != 0], axis=1).sum()
    return Skin(faces, dict.fromkeys(FACES, BODY), _some(outer, side == 0), float(thickness))


def _sides_of_piece(vectors: Floats, patches: Ints, creases: Ints) -> Floats:
    """The side of each facet: 1 on the front, −1 on the back and 0 on walls.

    The faces are the largest smooth patch, and the largest that does not touch it. A flat pane, and one
    whose rounded edges join its faces into one patch, go by the direction of the normal.
    """
    sizes = np.linalg.norm(vectors, axis=1)
    areas = np.bincount(patches, sizes, minlength=creases.max(initial=0) + 1)
    first = int(np.argmax(areas))
    apart = areas.copy()
    apart[first] = apart[creases[:, (creases == first).any(axis=0)]] = 0
    facing = vectors[patches == first].sum(axis=0) / areas[first]
    is_flat = np.linalg.norm(facing) > 0.9999
    if not is_flat and apart.max() > 0.3 * areas[first]:
        side = 1.0 * (patches == first) - (patches == np.argmax(apart))
    else:
        facing = unit(facing) if is_flat else np.linalg.eigh(vectors.T @ unit(vectors))[1][:, -1]
        cosines = unit(vectors) @ facing
        side = np.sign(cosines) * (abs(cosines) > np.cos(CORNER_ANGLE))
    return side * np.sign(next((clue for clue in facing[[2, 0, 1]] if abs(clue) > 0.02), 1.0))
