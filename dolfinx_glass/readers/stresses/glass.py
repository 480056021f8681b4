"""The cells of a result that are glass."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument, first_few, suggest
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.graphs import components, is_single
from dolfinx_glass.readers.stresses.model import FARTHEST, CellBlock, Results
from dolfinx_glass.readers.stresses.plies import cells_in, lost_faces, soft_materials, without_averaging
from dolfinx_glass.readers.stresses.shapes import FAMILIES, CellFamily, family_name
from dolfinx_glass.readers.stresses.unread import unless_ignored
from dolfinx_glass.units import UnitSystem

_MOST_PANES = 12
_NOT_GLASS = re.compile(
    r"(?<![a-z])(?:pvb|eva|sgp?|interlayer|intercalaire|ionoplast|sentryglas|folie|gasket|silicone?|epdm|steel)(?![a-z])",
    re.IGNORECASE,
)
_GLASS_MODULI = (40e9, 130e9)
"""The range of moduli from flint glass to glass ceramics, with a margin."""


def family_of(block: CellBlock) -> CellFamily:
    family = FAMILIES.get(family_name(block.kind))
    if family is None or block.nodes.shape[1] not in family.counts:
        raise InputError(
            f"cells of the type {block.kind} are not supported. Use linear or quadratic triangles, "
            f"quadrilaterals, tetrahedra, pyramids, wedges or hexahedra, or name the glass with {argument('parts')}."
        )
    return family


def glass_of(results: Results, parts: Sequence[str], ignore: Sequence[str] = ()) -> Results:
    """The result with only the glass: the named parts, or else everything, provided it is one material."""
    every = [b for b in results.blocks if len(b.nodes) and family_name(b.kind) not in ("line", "vertex")]
    if not every:
        raise InputError("it has no shell or solid cells.")
    if any(block.nodes.min() < 0 or block.nodes.max() >= len(results.points) for block in every):
        raise InputError("a cell uses a node that is not in the file. The file is damaged; write it again.")
    blocks, notices = _chosen(results, every, parts)
    solids = [block for block in blocks if family_of(block).is_solid]
    if solids and len(solids) < len(blocks):
        count = sum(len(block.nodes) for block in blocks if block not in solids)
        notices.append(
            Notice.warning(
                "cells-not-counted",
                f"The model has both solids and surface cells. Its {count} surface cells are NOT COUNTED; if they "
                f"are the glass, choose them with {argument('parts', 'shells')}.",
            )
        )
        blocks = solids
    is_sound = (abs(results.points) < FARTHEST).all(axis=1)
    if not all(is_sound[block.nodes].all() for block in blocks):
        raise InputError("some coordinates are NaN or absurdly large. The file is damaged; write it again.")
    steps = results.steps
    if solids and not _are_distinct(solids):
        raise InputError("some cells are listed twice, so their faces would not be found. Write each once.")
    if parts:
        # Surface cells on a solid are mostly tags, which have no stress.
        bodies = [b for b in every if not (solids and family_name(b.kind) in ("triangle", "quad"))]
        others = cells_in(bodies, np.concatenate([block.cells for block in blocks]), invert=True)
        steps, of_sharing = without_averaging(results, blocks, others, ignore)
        notices += of_sharing + lost_faces(_with_named_materials(results, solids), solids, ignore)
    count = _piece_count(blocks, len(results.points))
    if count > 1 and (
        results.is_partitioned or count > _MOST_PANES or count == sum(len(b.nodes) for b in blocks)
    ):
        blocks = _welded(blocks, results.points)
        count = _piece_count(blocks, len(results.points))
    if count > 1:
        notices.append(
            Notice.of(
                "separate-pieces",
                f"The glass is in {count} separate pieces. Each counts as a pane with its own faces and edges, so a "
                "tied joint is taken for an edge. If some are not glass, name those that are with "
                f"{argument('parts')}.",
            )
        )
    return replace(results, blocks=blocks, steps=steps, notices=(*results.notices, *notices))


def _with_named_materials(results: Results, blocks: Sequence[CellBlock]) -> Results:
    """Where a file has no materials, a set that is named like an interlayer is one, and the rest another."""
    foreign = {name: cells for name, cells in results.parts.items() if _NOT_GLASS.search(name)}
    if results.materials or not foreign or not blocks:
        return results
    rest = np.setdiff1d(np.concatenate([b.cells for b in blocks]), np.concatenate(list(foreign.values())))
    return replace(results, parts=foreign | {"the rest": rest}, materials=[*foreign, "the rest"])


def other_material(results: Results, system: UnitSystem, ignore: Sequence[str]) -> list[Notice]:
    """Whether what counts as glass has another modulus, as under wrong units or with the wrong part."""
    present = [name for name in results.materials if cells_in(results.blocks, results.parts[name])]
    moduli = {name: system.stress * results.moduli[name] for name in present if name in results.moduli}
    others = [name for name, modulus in moduli.items() if not _GLASS_MODULI[0] < modulus < _GLASS_MODULI[1]]
    if not others:
        return []
    text = (
        f"{others[0]} counts as glass, but in {system.name} its modulus is {moduli[others[0]] / 1e9:.3g} GPa, where "
        f"glass has about 70 GPa. Check {argument('units')} and {argument('parts')}."
    )
    is_all = len(others) == len(present)
    return [unless_ignored(Notice("not-glass", "blocking" if is_all else "warning", text, others[0]), ignore)]


def _chosen(
    results: Results, blocks: list[CellBlock], names: Sequence[str]
) -> tuple[list[CellBlock], list[Notice]]:
    known = dict(results.parts)
    known["all"] = np.concatenate([block.cells for block in blocks])
    shells = [block.cells for block in blocks if family_name(block.kind) in ("triangle", "quad")]
    if 0 < len(shells) < len(blocks):
        known["shells"] = np.concatenate(shells)
        known["solids"] = np.setdiff1d(known["all"], known["shells"])
    if not names:
        present = [name for name in results.parts if np.isin(known[name], known["all"]).any()]
        materials = [name for name in results.materials if name in present]
        if len(materials) > 1:
            raise InputError(
                f"it has several materials: {', '.join(materials[:20])}. Say which is glass, as in "
                f"{argument('parts', materials[0])}, or {argument('parts', 'all')}."
            )
        proper = [name for name in present if not np.isin(known["all"], known[name]).all()]
        # Where a file does not tell materials from other sets, their names may.
        if not materials and (foreign := [name for name in proper if _NOT_GLASS.search(name)]):
            raise InputError(
                f"its part {foreign[0]} seems not to be glass. Say which is with {argument('parts')}: "
                f"{first_few(proper, 20)}, or all."
            )
        text = f"All cells count as glass. To choose among {first_few(proper, 8)}, give {argument('parts')}."
        return blocks, [Notice.of("glass-parts", text)] if proper and not materials else []
    by_lower = {name.lower(): cells for name, cells in known.items()}
    for name in names:
        if name.lower() not in by_lower:
            raise InputError(f"it has no part {name!r}. {suggest(name, known)}")
    cells = np.concatenate([by_lower[name.lower()] for name in names])
    taken = cells_in(blocks, cells)
    if not taken:
        raise InputError(f"{', '.join(names)} has no shell or solid cells. Name another part.")
    soft = sorted(soft_materials(results, taken))
    for name in soft:
        taken = cells_in(taken, results.parts[name], invert=True)
    count = sum(len(block.nodes) for block in taken)
    but = f" but the far softer {first_few(soft, 8)}" if soft else ""
    text = f"The glass is {', '.join(names)}{but}: {count} of {len(known['all'])} cells."
    return taken, [Notice.of("glass-parts", text)]


def _are_distinct(blocks: Sequence[CellBlock]) -> bool:
    corners = [np.sort(block.nodes[:, : family_of(block).corners], axis=1) for block in blocks]
    keys = np.concatenate([np.column_stack([nodes[:, :3], nodes.sum(axis=1)]) for nodes in corners])
    return bool(is_single(*keys.T).all())


def _piece_count(blocks: Sequence[CellBlock], node_count: int) -> int:
    corners = [block.nodes[:, : family_of(block).corners] for block in blocks]
    first = np.concatenate([np.repeat(nodes[:, 0], nodes.shape[1] - 1) for nodes in corners])
    labels = components(node_count, first, np.concatenate([nodes[:, 1:].ravel() for nodes in corners]))
    return int(np.count_nonzero(np.bincount(labels[first])))


def _welded(blocks: Sequence[CellBlock], points: Floats) -> list[CellBlock]:
    """The blocks with one number for corners that coincide, as discontinuous and partitioned output needs."""
    from scipy.spatial import KDTree

    used = np.unique(np.concatenate([b.nodes[:, : family_of(b).corners].ravel() for b in blocks]))
    reach = 1e-8 * np.linalg.norm(np.ptp(points[used], axis=0))
    distinct, first, twin = np.unique(points[used], axis=0, return_index=True, return_inverse=True)
    labels = components(len(distinct), *KDTree(distinct).query_pairs(reach, output_type="ndarray").T)
    number = np.arange(len(points))
    number[used] = used[first[np.unique(labels, return_index=True)[1]]][labels[twin]]
    return [replace(block, nodes=number[block.nodes]) for block in blocks]
