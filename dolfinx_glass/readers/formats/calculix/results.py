"""What only the deck beside a CalculiX result can tell: its elements, materials, axes and steps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.calculix.frd import Frd, read_frd
from dolfinx_glass.readers.formats.calculix.steps import with_deck_steps
from dolfinx_glass.readers.formats.deck.checks import (
    element_types,
    has_nlgeom,
    idealised,
    moduli_of,
    yielding,
)
from dolfinx_glass.readers.formats.deck.keywords import Card, cards_of
from dolfinx_glass.readers.stresses.elements import brick_caveat, one_point
from dolfinx_glass.readers.stresses.model import Results, ResultStep, State
from dolfinx_glass.readers.stresses.unread import is_ignored, unless_ignored


def read_calculix(path: Path, parts: Sequence[str], symmetry: float, ignore: Sequence[str]) -> Results:
    """A result with what its deck adds. The deck is optional."""
    frd, deck = read_frd(path, ignore), path.with_suffix(".inp")
    cards, notices = _cards(deck, ignore)
    results = _with_caveats(frd, cards, deck)
    steps, step_notices = with_deck_steps(results.steps, frd.step_numbers, cards)
    if _is_local(cards, "NODE FILE", "NODE OUTPUT") and any(card.name == "TRANSFORM" for card in cards):
        steps = [replace(step, read=partial(_stress_alone, step)) for step in steps]
        text = (
            "The displacements are in the axes of a *TRANSFORM, and are not used. Write them with GLOBAL=YES."
        )
        notices.append(Notice.warning("local-axes", text, "TRANSFORM"))
    if cards and max(frd.step_numbers) > sum(card.name in ("STEP", "RESTART") for card in cards):
        text = f"{deck.name} has fewer steps than the result, so what it tells may be of another job."
        notices.append(Notice.warning("deck-not-read", text, deck.name))
    notices += [*step_notices, *_local_stress(results, cards, deck, ignore), *_added_cells(frd, cards)]
    notices += [*idealised(cards, symmetry), *yielding(results, cards, parts)]
    notices = [n if n.severity == "note" else unless_ignored(n, ignore) for n in dict.fromkeys(notices)]
    return replace(
        results,
        steps=steps,
        moduli=moduli_of(cards),
        is_nonlinear=has_nlgeom(cards),
        notices=(*results.notices, *notices),
    )


def _cards(deck: Path, ignore: Sequence[str]) -> tuple[list[Card], list[Notice]]:
    unchecked = "the element types, the axes of the stress and whether all steps finished are not checked"
    if not deck.is_file() or is_ignored(deck.name, ignore):
        return [], [
            Notice.note("deck-not-read", f"Without the deck {deck.name} beside the result, {unchecked}.")
        ]
    try:
        return cards_of(deck), []
    except InputError as error:
        return [], [Notice.warning("deck-not-read", f"{error} So {unchecked}.", deck.name)]


def _stress_alone(step: ResultStep) -> State:
    return State(step.read().stress)


def _with_caveats(results: Results, cards: Sequence[Card], deck: Path) -> Results:
    """The results with a caveat on the cells of each material that has poor elements, in case it is the glass."""
    materials = _section_materials(cards)
    blocks = list(results.blocks)
    for card in (card for card in cards if card.name == "ELEMENT"):
        # CalculiX expands S4R to one layer of C3D8R.
        name = card.option("TYPE")
        if not (caveat := one_point("In CalculiX, S4R") if name == "S4R" else brick_caveat(name)):
            continue
        cells = results.parts.get(materials.get(card.option("ELSET"), ""))
        # Among several materials, the poor bricks beside sound ones are mostly those of gaskets.
        if cells is None and len(results.materials) > 1 and {"C3D8I", "S4"} & set(element_types(cards)):
            continue
        caveat = f"{deck.name} has elements that matter if they are the glass. {caveat}"
        for block in [block for block in blocks if block.kind == "hexahedron" and not block.caveat]:
            is_poor = np.isin(block.cells, block.cells if cells is None else cells)
            blocks.remove(block)
            blocks += [replace(block.taken(is_poor), caveat=caveat), block.taken(~is_poor)]
        blocks = [block for block in blocks if len(block.nodes)]
    return replace(results, blocks=blocks)


def _section_materials(cards: Sequence[Card]) -> dict[str, str]:
    return {c.option("ELSET"): c.option("MATERIAL") for c in cards if c.name.endswith(" SECTION")}


def _is_local(cards: Sequence[Card], *requests: str) -> bool:
    return any(card.name in requests and card.option("GLOBAL") == "NO" for card in cards)


def _local_stress(results: Results, cards: Sequence[Card], deck: Path, ignore: Sequence[str]) -> list[Notice]:
    """Warn of, or refuse, GLOBAL=NO, which gives the stress in the axes of an orientation or of a shell."""
    is_oriented = any("ORIENTATION" in card.options for card in cards)
    has_shells = any(name.startswith(("S", "M3D")) and "SPRING" not in name for name in element_types(cards))
    if not _is_local(cards, "EL FILE", "ELEMENT OUTPUT") or not (is_oriented or has_shells):
        return []
    text = f"{deck.name} asks for the stress in local axes, with GLOBAL=NO, and the result does not hold these axes."
    is_level = has_shells and len(np.unique(results.points[:, 2])) <= 3
    if is_level or is_ignored("GLOBAL=NO", ignore):
        return [Notice.warning("local-axes", f"{text} They are taken for x, y and z.", "GLOBAL=NO")]
    raise InputError(
        f"{text} Write *EL FILE, GLOBAL=YES and run CalculiX again. If the axes of the glass are x, y and z, give "
        f"{argument('ignore', 'GLOBAL=NO')}."
    )


def _added_cells(frd: Frd, cards: Sequence[Card]) -> list[Notice]:
    """The mesh in the file is that of the first step, and lacks what *MODEL CHANGE adds later."""
    if not frd.extra_nodes:
        return []
    changes = [c for c in cards if c.name == "MODEL CHANGE" and c.option("TYPE") == "ELEMENT"]
    sections = _section_materials(cards)
    added = {sections.get(cell.upper(), "") for c in changes for _, cells in c.rows() for cell in cells}
    moduli = moduli_of(cards)
    stiffest = max((moduli.get(name, 0.0) for name in frd.materials), default=0.0)
    ratios = [moduli.get(name, stiffest) / stiffest for name in added] if stiffest else []
    is_other = bool(ratios) and not any(0.5 < ratio < 2 for ratio in ratios)
    of = f", of {first_few(sorted(added), 8)}," if added and all(added) else ""
    text = (
        f"Later steps have stress at {frd.extra_nodes} nodes that are not in the mesh. CalculiX writes only the "
        f"elements of the first step, so those that *MODEL CHANGE adds{of} are NOT COUNTED."
    )
    return [Notice("cells-not-counted", "warning" if is_other else "blocking", text, "MODEL CHANGE")]
