"""What a deck says of its materials and its analysis, for the results of both solvers."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.deck.keywords import Card, number
from dolfinx_glass.readers.stresses.model import Results

_YIELDING = ("PLASTIC", "CREEP", "DEFORMATION PLASTICITY", "MOHR COULOMB")


def has_nlgeom(cards: Sequence[Card]) -> bool:
    return any("NLGEOM" in card.options and card.option("NLGEOM") != "NO" for card in cards)


def element_types(cards: Sequence[Card]) -> list[str]:
    return list(dict.fromkeys(card.option("TYPE") for card in cards if card.name == "ELEMENT"))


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


def idealised(cards: Sequence[Card], symmetry: float) -> Iterator[Notice]:
    """What makes the stress in the file less than that of the whole pane under its loads."""
    for name in element_types(cards):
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
