"""The mesh of an Abaqus or CalculiX input deck: nodes, elements and sets. Rank-local.

meshio's reader lacks several shell elements and drops the labels that result reports refer to.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.files import PathLike
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.deck.keywords import Card, cards_of, number

_SURFACES = {3: "triangle", 6: "triangle6", 4: "quad", 8: "quad8", 9: "quad9"}
_SOLIDS = {4: "tetra", 10: "tetra10", 6: "wedge", 15: "wedge15", 8: "hexahedron", 20: "hexahedron20"}
_WITHOUT_AREA = re.compile(
    r"SPRING|DASHPOT|MASS|ROTARYI|CONN|GAP|DCOUP|JOINT|RB\dD|PIPE|FRAME", re.IGNORECASE
)
_MAKE_MESH = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRIC MODEL GENERATION")
_SET_OPTIONS = {"GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "ELSET"}
_OPTIONS = {
    "NODE": {"NSET", "INPUT", "SYSTEM"},
    "ELEMENT": {"TYPE", "ELSET", "INPUT"},
    "NSET": {"NSET", *_SET_OPTIONS},
    "ELSET": _SET_OPTIONS,
    "INSTANCE": {"NAME", "PART"},
}
_MOST_MEMBERS, _LONG_RANGE = 10_000_000, 100_000


@dataclass
class Deck:
    """The nodes, elements and sets of one part, by their labels in the file."""

    nodes: dict[int, tuple[float, ...]] = field(default_factory=dict)
    elements: dict[str, dict[int, list[int]]] = field(default_factory=dict)
    """Nodes of each element, by meshio's name of its type."""
    node_sets: dict[str, list[int]] = field(default_factory=dict)
    element_sets: dict[str, list[int]] = field(default_factory=dict)
    other_types: set[str] = field(default_factory=set)
    """Element types that are neither lines, surfaces nor solids, such as springs."""
    types: dict[str, list[int]] = field(default_factory=dict)
    """The elements of each type, by its name in the deck."""
    sections: list[dict[str, str]] = field(default_factory=list)
    """The options of each section, such as ELSET and MATERIAL."""
    notices: list[Notice] = field(default_factory=list)
    """What the deck holds and was not read."""


def element_shape(name: str) -> tuple[str, int] | None:
    """meshio's name and the node count of an element type."""
    if match := re.fullmatch(r"(?:C3D|SC)(\d+)[A-Z]*", name):
        shapes, count = _SOLIDS, int(match[1])
    elif match := re.fullmatch(r"(?:STRI|S|CPS|CPE|M3D|R3D|SFM3D|DS)(\d)[A-Z]*5?", name):
        shapes, count = _SURFACES, int(match[1])
    elif match := re.fullmatch(r"T[23]D([23])H?|B[23]([12])[A-Z]*", name):
        shapes, count = {2: "line", 3: "line3"}, int(match[1] or int(match[2]) + 1)
    else:
        return None
    return (shapes[count], count) if count in shapes else None


def read_deck(path: PathLike) -> Deck:
    """The one meshed part of a deck, where it stands. Reference points and rigid surfaces are not the pane."""
    cards = cards_of(Path(path))
    decks = instances_of(cards, path)
    meshed = {
        name: deck
        for name, deck in decks.items()
        if any(not kind.startswith(("R3D", "T2", "T3", "B2", "B3")) for kind in deck.types)
    }
    if len(meshed) > 1:
        raise InputError(
            f"{path}: it has several meshed instances: {first_few(meshed, 8)}. Keep only the pane in the deck."
        )
    deck = next(iter((meshed or decks).values()))
    if skipped := sorted(name for name in deck.other_types if not _WITHOUT_AREA.match(name)):
        raise InputError(
            f"{path}: elements of the type {first_few(skipped, 8)} are not read, so a part of the pane could be "
            "missing. Use shell elements such as S4 or S8R, or take these out."
        )
    unused = dict.fromkeys(f"*{card.name}" for card in cards if _is_analysis(card))
    unused |= dict.fromkeys([*sorted(deck.other_types), *(name for name in decks if decks[name] is not deck)])
    if unused:
        text = (
            f"Only the mesh and its sets are taken from {Path(path).name}, and not {first_few(unused, 20)}."
        )
        deck.notices.append(Notice.of("deck-mesh-only", text))
    return deck


def _is_analysis(card: Card) -> bool:
    layout = ("HEADING", "PREPRINT", "PART", "ASSEMBLY", "SYSTEM", *_OPTIONS)
    return card.is_known and card.name.removeprefix("END ") not in (*layout, "STEP")


def instances_of(cards: Sequence[Card], path: PathLike) -> dict[str, Deck]:
    """Each instance of an assembly where it stands, by its name in capitals. A flat deck is "PART-1-1"."""
    for card in cards:
        _check(card)
    parts: dict[str, list[Card]] = {}
    bodies: dict[str, list[Card]] = {}
    placements: dict[str, Card] = {}
    inside: list[Card] | None = None
    has_instances = any(card.name == "INSTANCE" for card in cards)
    for card in cards if has_instances else ():
        name = card.option("NAME")
        if card.name == "PART":
            inside = parts.setdefault(name, [])
        elif card.name == "INSTANCE":
            if name in bodies or card.option("PART") not in parts:
                raise InputError(f"{card.place}: this instance is defined twice, or its part is not defined.")
            inside = bodies[name] = [*parts[card.option("PART")]]
            placements[name] = card
        elif card.name in ("END PART", "END INSTANCE"):
            inside = None
        elif inside is not None:
            inside.append(card)
        elif card.name in ("NSET", "ELSET"):
            for owner, share in _by_instance(card).items():
                bodies.get(owner, []).append(share)
        elif (
            card.name == "ELEMENT"
            and (shape := element_shape(card.option("TYPE")))
            and "line" not in shape[0]
        ):
            raise InputError(f"{card.place}: these elements belong to no instance. Move them into a part.")
    decks = {name: _moved(_Builder().build(body, path), placements[name]) for name, body in bodies.items()}
    decks = decks or {"PART-1-1": _Builder().build(cards, path)}
    unknown = {card.name: card for card in reversed(cards) if not card.is_known}
    notices = [
        Notice.warning(
            "keyword-not-read",
            f"{card.place}: the keyword *{name[:40]} is not known, and was passed over. Check that it does not "
            "change the mesh.",
            f"*{name[:40]}",
        )
        for name, card in list(unknown.items())[::-1][:20]
    ]
    return {name: replace(deck, notices=[*notices]) for name, deck in decks.items()}


def _check(card: Card) -> None:
    if card.name in _MAKE_MESH:
        raise InputError(
            f"{card.place}: *{card.name} is not read. Write the deck flat, with plain nodes and elements."
        )
    if card.name in _OPTIONS and (unknown := sorted(card.options.keys() - _OPTIONS[card.name])):
        raise InputError(
            f"{card.place}: the option {unknown[0][:40]} of *{card.name} is not read, and could change the mesh. "
            "Write the deck without it."
        )


def _by_instance(card: Card) -> dict[str, Card]:
    """A set of the assembly names its instance, or writes each member as "instance.label"."""
    if owner := card.option("INSTANCE"):
        return {owner: card}
    members: dict[str, list[str]] = {}
    for _, cells in card.rows():
        for owner, _, label in (cell.rpartition(".") for cell in cells):
            members.setdefault(owner.strip('"').upper(), []).append(label)
    return {
        owner: replace(card, data=((*card.data[0][:2], ",".join(labels)),))
        for owner, labels in members.items()
    }


def _moved(deck: Deck, placement: Card) -> Deck:
    """An instance is first shifted, and then turned about the axis through two points."""
    points = np.array(list(deck.nodes.values())).reshape(-1, 3)
    for place, cells in placement.rows():
        from scipy.spatial.transform import Rotation

        try:
            numbers = np.array([number(cell) for cell in cells])
            if len(numbers) <= 3:
                points = points + np.pad(numbers, (0, 3 - len(numbers)))
                continue
            start, axis = numbers[:3], numbers[3:6] - numbers[:3]
            if len(numbers) != 7 or not axis.any():
                raise ValueError
            turn = Rotation.from_rotvec(numbers[6] * axis / np.linalg.norm(axis), degrees=True)
            points = start + (points - start) @ turn.as_matrix().T
        except ValueError:
            raise InputError(
                f"{place}: cannot read {', '.join(cells)[:60]!r} as the position of an instance."
            ) from None
    deck.nodes = dict(zip(deck.nodes, map(tuple, points.tolist()), strict=True))
    return deck


def _position(cells: Sequence[str], system: str) -> tuple[float, ...]:
    """A point from rectangular, cylindrical or spherical coordinates, with degrees from the x axis and the equator."""
    first, second, third = map(number, [*cells, "", "", ""][:3])
    if system in ("", "R"):
        return first, second, third
    if system == "S":
        first, third = first * math.cos(math.radians(third)), first * math.sin(math.radians(third))
    elif system != "C":
        raise ValueError(f"SYSTEM={system} is none of R, C and S")
    return first * math.cos(math.radians(second)), first * math.sin(math.radians(second)), third


def _label(cell: str) -> int:
    if not 0 <= (label := int(cell)) < 2**31:
        raise ValueError("a label is out of range")
    return label


class _Builder:
    def __init__(self) -> None:
        self._deck, self._member_count = Deck(), 0
        self._connectivity: dict[int, list[int]] = {}
        self._pending: list[int] = []
        """The start of an element that goes on in the next line."""
        self._spellings: dict[tuple[bool, str], str] = {}

    def build(self, cards: Sequence[Card], path: PathLike) -> Deck:
        deck = self._deck
        for card in cards:
            if card.name.endswith(" SECTION"):
                deck.sections.append(card.options)
            elif card.name == "ELEMENT" and not element_shape(card.option("TYPE")):
                deck.other_types.add(card.options.get("TYPE", "?"))
                self._set(card.options.get("ELSET"), of_nodes=False)
            elif card.name in ("NODE", "ELEMENT", "NSET", "ELSET", "SYSTEM"):
                self._read(card)
        for label, nodes in self._connectivity.items():
            if missing := [node for node in nodes if node not in deck.nodes]:
                raise InputError(f"{path}: element {label} uses node {missing[0]}, which is not defined.")
        return deck

    def _set(self, name: str | None, *, of_nodes: bool) -> list[int]:
        """The members of a set, which is made if it is new. Its name has no letter case."""
        if not name:
            return []
        name = self._spellings.setdefault((of_nodes, name.lower()), name)
        return (self._deck.node_sets if of_nodes else self._deck.element_sets).setdefault(name, [])

    def _named(self, name: str, *, of_nodes: bool) -> list[int]:
        if (of_nodes, name.lower()) not in self._spellings:
            raise ValueError(f"no set {name[:40]} is defined before it")
        return list(dict.fromkeys(self._set(name, of_nodes=of_nodes)))

    def _read(self, card: Card) -> None:
        of_nodes = card.name in ("NODE", "NSET")
        members = self._set(card.options.get("NSET" if of_nodes else "ELSET"), of_nodes=of_nodes)
        shape, system = element_shape(card.option("TYPE")), card.option("SYSTEM")
        place, cells = card.place, [f"*{card.name}"]
        try:
            if card.name == "NSET" and "ELSET" in card.options:
                elements = self._named(card.options["ELSET"], of_nodes=False)
                members += self._counted([n for e in elements for n in self._connectivity.get(e, ())])
            for place, cells in card.rows():  # noqa: B007
                if card.name == "NODE":
                    members.append(self._add_node(cells, system))
                elif card.name == "ELEMENT" and shape:
                    members += self._add_element(cells, card.option("TYPE"), *shape)
                elif card.name != "SYSTEM":
                    members += self._members(cells, of_nodes, generate="GENERATE" in card.options)
                elif any(map(number, cells)):
                    raise ValueError("a local system is not read; write the nodes in global coordinates")
        except ValueError as error:
            raise InputError(
                f"{place}: cannot read {', '.join(cells)[:60]!r} under *{card.name} ({error})."
            ) from None
        if self._pending:
            raise InputError(
                f"{place}: element {self._pending[0]} has too few nodes. The file may be cut short."
            )

    def _add_node(self, cells: list[str], system: str) -> int:
        if (label := _label(cells[0])) in self._deck.nodes:
            raise ValueError("this node is defined twice; keep one part in the deck")
        self._deck.nodes[label] = _position(cells[1:4], system)
        return label

    def _add_element(self, cells: list[str], name: str, kind: str, count: int) -> list[int]:
        self._pending += map(_label, cells)
        if len(self._pending) <= count:
            return []
        (label, *nodes), self._pending = self._pending, []
        if len(nodes) > count:
            raise ValueError("too many nodes for this element type")
        if label in self._connectivity:
            raise ValueError("this element is defined twice; keep one part in the deck")
        self._connectivity[label] = self._deck.elements.setdefault(kind, {})[label] = nodes
        self._deck.types.setdefault(name, []).append(label)
        return [label]

    def _members(self, cells: list[str], of_nodes: bool, *, generate: bool) -> list[int]:
        if generate:
            first, last, *step = map(_label, cells)
            span = range(first, last + 1, *step[:1])
            # People write a range far past the last label to mean all.
            defined = self._deck.nodes if of_nodes else self._connectivity
            is_long = len(span) > _LONG_RANGE
            return self._counted([label for label in defined if label in span] if is_long else list(span))
        members = []
        for cell in filter(None, cells):
            members += self._counted(
                [_label(cell)] if cell.isdigit() else self._named(cell.strip('"'), of_nodes=of_nodes)
            )
        return members

    def _counted(self, members: list[int]) -> list[int]:
        self._member_count += len(members)
        if self._member_count > _MOST_MEMBERS + 10 * len(self._deck.nodes):
            raise ValueError("the sets are far larger than the mesh; take out those that are not needed")
        return members
