"""Glass that is bonded to other materials, as the plies of a solid laminate are to their interlayer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.model import BODY, CellBlock, Results, ResultStep, State
from dolfinx_glass.readers.stresses.unread import unless_ignored

_SOFT = 0.05
"""An interlayer has less than this share of the modulus of glass. Ionoplast has a hundredth."""
_LAYER = 0.25
"""Two materials that share more than this part of the nodes of one lie on each other, and do not just abut."""


def cells_in(blocks: Sequence[CellBlock], cells: Ints, *, invert: bool = False) -> list[CellBlock]:
    taken = (block.taken(np.isin(block.cells, cells, invert=invert)) for block in blocks)
    return [block for block in taken if len(block.nodes)]


def _uses(rows: Sequence[Ints], size: int) -> Ints:
    """How many cells have each node."""
    return sum((np.bincount(row.ravel(), minlength=size) for row in rows), np.zeros(size, np.int64))


def soft_materials(results: Results, blocks: Sequence[CellBlock]) -> dict[str, float]:
    """The materials that are far softer than the stiffest, each with its modulus.

    Where the modulus is not known it counts as nil, provided the stress at the material's own nodes is far below
    that at the nodes which it shares.
    """
    present = {name: cells for name in results.materials if (cells := cells_in(blocks, results.parts[name]))}
    if len(present) < 2:
        return {}
    known = {name: results.moduli[name] for name in present if name in results.moduli}
    # Beside steel, glass has a third of the largest modulus.
    soft = {name: modulus for name, modulus in known.items() if modulus < _SOFT * max(known.values())}
    if len(known) == len(present) or not results.averages_equally:
        return soft
    squares = np.nan_to_num(results.steps[-1].read().stress[BODY]).clip(-1e100, 1e100) ** 2
    everywhere = _uses([block.slots for block in blocks], len(squares))
    for name in present.keys() - known.keys():
        uses = _uses([block.slots for block in present[name]], len(squares))
        inner, shared = (squares[(uses > 0) & side] for side in (uses == everywhere, uses < everywhere))
        if len(inner) and len(shared) and inner.max() < _SOFT**2 * shared.max():
            soft[name] = 0.0
    return soft if len(soft) < len(present) else {}


def lost_faces(results: Results, glass: Sequence[CellBlock], ignore: Sequence[str]) -> list[Notice]:
    """A notice of layers that all count as glass, and so form one solid without faces between them."""
    nodes = {
        name: np.unique(np.concatenate([block.nodes.ravel() for block in cells]))
        for name in results.materials[:20]
        if (cells := cells_in(glass, results.parts[name]))
    }
    for material, other in combinations(nodes, 2):
        is_same = material in results.moduli and results.moduli[material] == results.moduli.get(other)
        shared = len(np.intersect1d(nodes[material], nodes[other], assume_unique=True))
        if not is_same and shared > _LAYER * min(len(nodes[material]), len(nodes[other])):
            text = (
                f"{material} and {other} lie on each other and both count as glass, so the faces between them are NOT "
                f"COUNTED. Name only the glass with {argument('parts')}."
            )
            return [unless_ignored(Notice.of("bonded-faces-not-counted", text), ignore)]
    return []


def without_averaging(
    results: Results, glass: Sequence[CellBlock], others: Sequence[CellBlock], ignore: Sequence[str]
) -> tuple[Sequence[ResultStep], list[Notice]]:
    """The steps with the glass's own stress at the nodes that it shares, or a notice that it is spoilt there.

    CalculiX gives a node the plain mean of its cells. Bonded cells stretch alike, so a soft one adds the stress of
    the glass times the ratio of their moduli, and the mean can be undone.
    """
    size = 1 + max(int(block.slots.max()) for block in (*glass, *others))
    in_glass, in_others = (_uses([block.slots for block in blocks], size) for blocks in (glass, others))
    is_shared = (in_glass > 0) & (in_others > 0)
    if not is_shared.any():
        return results.steps, []
    soft = soft_materials(results, [*glass, *others]) if results.averages_equally else {}
    modulus = max(
        (
            value
            for name, value in results.moduli.items()
            if cells_in(glass, results.parts.get(name, np.empty(0, int)))
        ),
        default=np.inf,
    )
    uses = {name: _uses([b.slots for b in cells_in(others, results.parts[name])], size) for name in soft}
    is_recovered = is_shared & (sum(uses.values()) == in_others)
    steps, notices = results.steps, []
    if is_recovered.any():
        weights = in_glass + sum(uses[name] * soft[name] / modulus for name in soft)
        nodes = np.flatnonzero(is_recovered)
        factors = (in_glass + in_others)[nodes] / weights[nodes]
        steps = [replace(step, read=partial(_scaled, step.read, nodes, factors)) for step in steps]
        names = first_few(sorted(name for name in soft if uses[name][nodes].any()), 8)
        text = (
            f"CalculiX has averaged the stress of the glass with that of the soft {names} at {len(nodes)} nodes. The "
            "glass's own stress is recovered there, so its bonded faces count."
        )
        notices.append(Notice.of("bonded-faces", text))
    if (is_shared & ~is_recovered).any():
        text = (
            "The glass shares nodes with other parts, and the file has one stress for each node. Solvers average "
            "it over both materials, so at such nodes it is wrong, and mostly too low. Give the glass nodes of "
            "its own, tied to the rest, or write the stress of each element."
        )
        notices.append(unless_ignored(Notice.of("shared-nodes", text), ignore))
    return steps, notices


def _scaled(read: Callable[[], State], nodes: Ints, factors: Floats) -> State:
    state = read()
    stress = state.stress[BODY].copy()
    stress[nodes] *= factors[:, None]
    return replace(state, stress={BODY: stress})
