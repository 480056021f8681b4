"""What only the deck beside a CalculiX result can tell: its elements, materials, axes and steps."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.calculix.frd import Frd, read_frd
from dolfinx_glass.readers.formats.calculix.steps import with_deck_steps
from dolfinx_glass.readers.formats.deck.keywords import Card, cards_of, number
from dolfinx_glass.readers.stresses.elements import brick_caveat, one_point
from dolfinx_glass.readers.stresses.model import Results, State, Step
from dolfinx_glass.readers.stresses.unread import is_ignored, unless_ignored

_YIELDING = ("PLASTIC", "CREEP", "DEFORMATION PLASTICITY", "MOHR COULOMB")


def read_calculix(path: Path, parts: Sequence[str], symmetry: float, ignore: Sequence[str]) -> Results:
    """A result with what its deck adds. The deck is optional."""
    frd, deck = read_frd(path, ignore), path.with_suffix(".inp")
    cards, found = _cards(deck, ignore)
    results = _with_caveats(frd, cards, deck)
    steps, of_steps = with_deck_steps(results.steps, frd.step_numbers, cards)
    if _is_local(cards, "NODE FILE", "NODE OUTPUT") and any(card.name == "TRANSFORM" for card in cards):
        steps = [replace(step, read=partial(_stress_alone, step)) for step in steps]
        text = (
            "The displacements are in the axes of a *TRANSFORM, and are not used. Write them with GLOBAL=YES."
        )
        found.append(Notice.warning("local-axes", text, "TRANSFORM"))
    if cards and max(frd.step_numbers) > sum(card.name in ("STEP", "RESTART") for card in cards):
        text = f"{deck.name} has fewer steps than the result, so what it tells may be of another job."
        found.append(Notice.warning("deck-not-read", text, deck.name))
    found += [*of_steps, *_local_stress(results, cards, deck, ignore), *_added_cells(frd, cards)]
    found += [*idealised(cards, symmetry), *yielding(results, cards, parts)]
    notices = [n if n.severity == "note" else unless_ignored(n, ignore) for n in dict.fromkeys(found)]
    return replace(
        results,
        steps=steps,
        moduli=moduli_of(cards),
        is_nonlinear=has_nlgeom(cards),
        notices=(*results.notices, *notices),
    )


def has_nlgeom(cards: Sequence[Card]) -> bool:
    return any("NLGEOM" in card.options and card.option("NLGEOM") != "NO" for card in cards)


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


def _stress_alone(step: Step) -> State:
    return State(step.read().stress)


def _types(cards: Sequence[Card]) -> list[str]:
    return list(dict.fromkeys(card.option("TYPE") for card in cards if card.name == "ELEMENT"))


def _with_caveats(results: Results, cards: Sequence[Card], deck: Path) -> Results:
    """Poor elements matter only in the glass, so each caveat goes with the cells of its material."""
    materials = _section_materials(cards)
    blocks = list(results.blocks)
    for card in (card for card in cards if card.name == "ELEMENT"):
        # CalculiX expands S4R to one layer of C3D8R.
        name = card.option("TYPE")
        if not (caveat := one_point("In CalculiX, S4R") if name == "S4R" else brick_caveat(name)):
            continue
        cells = results.parts.get(materials.get(card.option("ELSET"), ""))
        # Among several materials, the poor bricks beside sound ones are mostly those of gaskets.
        if cells is None and len(results.materials) > 1 and {"C3D8I", "S4"} & set(_types(cards)):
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


def _by_material(cards: Sequence[Card]) -> Iterator[tuple[str, Card]]:
    material = ""
    for card in cards:
        material = card.option("NAME") if card.name == "MATERIAL" else material
        yield material, card


def moduli_of(cards: Sequence[Card]) -> dict[str, float]:
    moduli = {}
    for material, card in _by_material(cards):
        if card.name == "ELASTIC" and card.option("TYPE") in ("", "ISO", "ISOTROPIC"):
            with suppress(ValueError, StopIteration):
                moduli[material] = number(next(card.rows())[1][0])
    return {material: modulus for material, modulus in moduli.items() if 0 < modulus < np.inf}


def _is_local(cards: Sequence[Card], *requests: str) -> bool:
    return any(card.name in requests and card.option("GLOBAL") == "NO" for card in cards)


def _local_stress(results: Results, cards: Sequence[Card], deck: Path, ignore: Sequence[str]) -> list[Notice]:
    """With GLOBAL=NO, the stress is in the axes of the section's orientation, and a shell has its own."""
    is_oriented = any("ORIENTATION" in card.options for card in cards)
    has_shells = any(name.startswith(("S", "M3D")) and "SPRING" not in name for name in _types(cards))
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


def idealised(cards: Sequence[Card], symmetry: float) -> Iterator[Notice]:
    """What makes the stress in the file less than that of the whole pane under its loads."""
    for name in _types(cards):
        if name.startswith(("CAX", "CPE")):
            yield Notice.of(
                "part-of-pane",
                f"{name} elements stand for a slice of the body, so the area in the file is not that of the pane. "
                "Model it with shells or solids.",
                name,
            )
    step_count, is_perturbation = 0, False
    for card in cards:
        if card.name == "STEP":
            step_count, is_perturbation = step_count + 1, step_count > 0 and "PERTURBATION" in card.options
        elif not card.is_known:
            yield Notice.blocking(
                "keyword-not-read",
                f"{card.place}: the keyword *{card.name[:40]} is not known. If CalculiX does not know it either, it "
                "has solved the model without it.",
                f"*{card.name[:40]}",
            )
        elif card.name == "SUBMODEL" or (card.name == "CYCLIC SYMMETRY MODEL" and symmetry == 1):
            yield Notice.of(
                "part-of-pane",
                f"With *{card.name}, the file holds a part of the pane, and the rest is NOT COUNTED. For one of "
                f"several equal parts, give {argument('symmetry')}.",
                f"*{card.name}",
            )
        elif card.name == "STATIC" and is_perturbation:
            yield Notice.of(
                "base-state-not-counted",
                "A static *STEP, PERTURBATION holds only the change of stress, without that of the steps before it. "
                "Apply all loads in general steps.",
                "PERTURBATION",
            )
        elif card.name == "INITIAL CONDITIONS" and card.option("TYPE") in ("STRESS", "PLASTIC STRAIN"):
            yield Notice.of(
                "initial-stress",
                "The deck has an initial stress or strain. If it is the tempering, the glass type must not count it "
                "again, and the surface compression of a mesh is seldom the true one. Solve for the loads alone.",
                "*INITIAL CONDITIONS",
            )


def yielding(results: Results, cards: Sequence[Card], parts: Sequence[str]) -> Iterator[Notice]:
    glass = {name.upper() for name in parts} & set(results.materials) or set(results.materials)
    for material, card in _by_material(cards):
        if card.name in _YIELDING and material in glass:
            yield Notice.blocking(
                "not-glass",
                f"The material {material} has *{card.name}, which lowers the peaks of stress. Glass does not yield: "
                f"make it elastic, or name the glass with {argument('parts')}.",
                f"*{card.name}",
            )
