"""The mesh in an ANSYS deck: the .cdb of CDWRITE, or the ds.dat of Workbench."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.mesh import AnsysMesh, ElementType
from dolfinx_glass.readers.stresses.unread import not_used, unless_ignored

CHANGES_THE_MESH = frozenset(
    [
        "NGEN",
        "NMODIF",
        "NDELE",
        "NSYM",
        "NSCALE",
        "EGEN",
        "ENGEN",
        "EMODIF",
        "EDELE",
        "ENORM",
        "ENSYM",
        "ESYM",
        "MPCHG",
        "NUMCMP",
        "NUMMRG",
        "UPGEOM",
        "CDREAD",
        "/INPUT",
    ]
)
_OPTION_COUNT = 18
_SOLID_FIELDS = 11
"""Material, type, real constants, section, axes, death, solid, shape, node count, a spare, and the label."""

type _Lines = Iterator[tuple[int, str]]


@dataclass
class MeshParts:
    """A mesh while it is read."""

    node_labels: list[int] = field(default_factory=list)
    points: list[Sequence[float]] = field(default_factory=list)
    attributes: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The label, material, type and section of each element."""
    nodes: list[list[int]] = field(default_factory=list)
    numbers: dict[int, int] = field(default_factory=dict)
    """The element number of each type, such as 181."""
    options: dict[int, list[int]] = field(default_factory=dict)
    layers: dict[int, int] = field(default_factory=dict)
    """The number of layers in each shell section."""
    components: dict[str, Ints] = field(default_factory=dict)
    moduli: dict[int, float] = field(default_factory=dict)
    is_nonlinear: bool = False
    units: str = ""
    notices: list[Notice] = field(default_factory=list)

    def define_type(self, key: int, number: int, options: Sequence[int] = ()) -> None:
        self.numbers[key], self.options[key] = number, [*options, *[0] * _OPTION_COUNT][:_OPTION_COUNT]

    def mesh(self) -> AnsysMesh:
        labels, materials, types, sections = np.array(self.attributes, dtype=np.int64).T
        for key in set(types.tolist()) - self.numbers.keys():
            raise InputError(
                f"the element type {key} is used, but not defined. Write the mesh again, in full."
            )
        ordered = np.sort(labels)
        if len(twice := ordered[1:][np.diff(ordered) == 0]):
            raise InputError(f"element {twice[0]} is defined twice. Write the mesh once.")
        kinds = {key: ElementType(number, self.options.get(key)) for key, number in self.numbers.items()}
        is_layered = np.isin(sections, [key for key, count in self.layers.items() if count > 1])
        return AnsysMesh(
            np.array(self.node_labels, dtype=np.int64),
            np.array(self.points, dtype=float),
            labels,
            materials,
            types,
            self.nodes,
            kinds,
            is_layered & np.isin(types, [key for key, kind in kinds.items() if kind.takes_layers]),
            self.components,
            self.units,
            self.notices,
            self.moduli,
        )


def is_deck(text: str) -> bool:
    return bool(re.search(r"(?im)^ *[NE]BLOCK *,", text))


def read_deck(text: str, parts: MeshParts, ignore: Sequence[str]) -> None:
    """Add what the deck defines to `parts`."""
    deck, lines = _CommandState(parts), enumerate(text.split("\n"), start=1)
    for number, line in lines:
        for command in line.partition("!")[0].upper().split("$") if line[:4].upper() != "/COM" else ():
            name, *fields = (cell.strip() for cell in command.split(","))
            try:
                deck.run(name, fields + [""] * 8, lines)
            except (ValueError, IndexError, OverflowError, StopIteration):
                raise InputError(
                    f"line {number}: the command {name[:20]} or its block cannot be read. Write the deck again, with "
                    "CDWRITE,DB."
                ) from None
    parts.notices += not_used("Commands of the deck", deck.others)
    if "INISTATE" in deck.others:
        text = (
            "The deck has an initial state. If it is the tempering, the glass type must not count it again. Solve for "
            "the loads alone."
        )
        parts.notices.append(unless_ignored(Notice.of("initial-stress", text, "INISTATE"), ignore))
    for name in deck.changes:
        text = (
            f"The deck changes its mesh with {name}, which is not followed. Write it again with CDWRITE,DB."
        )
        parts.notices.append(unless_ignored(Notice.of("mesh-changed", text, name), ignore))


class _CommandState:
    """The state that the commands of a deck leave behind."""

    def __init__(self, parts: MeshParts) -> None:
        self._parts, self._shell_section = parts, 0
        self._parameters: dict[str, str] = {}
        self._current = {"MAT": "1", "TYPE": "1", "SECN": "1"}
        self.others: dict[str, None] = {}
        self.changes: dict[str, None] = {}

    def _integer(self, text: str) -> int:
        return whole(float(self._parameters.get(text, text) or 0))

    def run(self, name: str, fields: list[str], lines: _Lines) -> None:
        parts = self._parts
        if name == "NBLOCK":
            self._node_block(lines)
        elif name == "EBLOCK":
            self._element_block(fields, lines)
        elif name == "CMBLOCK":
            self._component(fields, lines)
        elif name == "ETBLOCK":
            for row in _integer_rows(lines):
                parts.define_type(row[0], row[1], row[2:])
        elif name == "ET":
            number = self._integer(re.sub(r"^[A-Z]+(?=\d+$)", "", fields[1]))
            parts.define_type(self._integer(fields[0]), number, [self._integer(cell) for cell in fields[2:8]])
        elif name.startswith("KEYO"):
            # Workbench sets the options of contact elements by expressions.
            key = self._parameters.get(fields[0], fields[0])
            if key.isdigit() and int(key) in parts.options and fields[2].isdigit():
                parts.options[int(key)][self._integer(fields[1]) - 1] = int(fields[2])
        elif name == "*SET" or "=" in name:
            key, _, value = name.partition("=") if "=" in name else (fields[0], "", fields[1])
            self._parameters[key.strip()] = value.strip()
        elif name in ("MAT", "TYPE", "SECN", "SECNUM"):
            self._current[name[:4]] = fields[0]
        elif name == "SECTYPE":
            self._shell_section = self._integer(fields[0]) if fields[1].startswith("SHEL") else 0
            parts.layers[self._shell_section] = 0
        elif name in ("SECDATA", "SECBLOCK") and self._shell_section:
            parts.layers[self._shell_section] += 1 if name == "SECDATA" else self._integer(fields[0])
        elif name in ("MP", "MPDATA") and "EX" in fields[:3]:
            self._modulus(name, fields[fields.index("EX") + 1 :])
        elif name.startswith("NLGE"):
            parts.is_nonlinear |= fields[0] in ("ON", "1")
        elif name == "/UNITS":
            parts.units = "" if fields[0] == "USER" else fields[0]
        elif name in CHANGES_THE_MESH:
            self.changes[name] = None
        elif name[:1].isalpha() and name != "N":
            self.others[name[:20]] = None

    def _modulus(self, name: str, fields: list[str]) -> None:
        """Note Young's modulus, unless it is an expression. MPDATA has the index of a temperature before it."""
        material, value = fields[0], fields[1 if name == "MP" else 2]
        with suppress(ValueError):
            if (modulus := finite(self._parameters.get(value, value))) > 0:
                self._parts.moduli.setdefault(self._integer(material), modulus)

    def _node_block(self, lines: _Lines) -> None:
        layout = next(lines)[1].upper()
        widths = [
            int(width) for count, width in re.findall(r"(\d?)I(\d+)", layout) for _ in range(int(count or 1))
        ]
        start, width = sum(widths), int(re.findall(r"[EFG](\d+)\.", layout)[0])
        for _, line in lines:
            if line.strip() == "-1" or line.lstrip()[:2].upper() == "N,":
                return
            if line.strip():
                self._parts.node_labels.append(whole(int(line[: widths[0]])))
                cells = (line[start + axis * width : start + (axis + 1) * width] for axis in range(3))
                self._parts.points.append([finite(cell.strip() or "0") for cell in cells])
        raise StopIteration

    def _element_block(self, fields: list[str], lines: _Lines) -> None:
        rows = _integer_rows(lines)
        for row in rows:
            if fields[1] == "SOLID":
                while len(row) < _SOLID_FIELDS + row[8]:
                    row += next(rows)
                attributes, nodes = (row[10], row[0], row[1], row[3]), row[_SOLID_FIELDS:]
            elif fields[1] == "COMPACT":
                while len(row) < self._integer(fields[0]):
                    row += next(rows)
                material, kind, section = map(self._integer, self._current.values())
                attributes, nodes = (row[0], material, kind, section), row[1:]
            else:
                attributes, nodes = (row[0], row[3], row[1], 0), row[5:]
            self._parts.attributes.append(attributes)
            self._parts.nodes.append(nodes)

    def _component(self, fields: list[str], lines: _Lines) -> None:
        """Read a named set. A negative entry ends a range, from which only the elements that exist are taken."""
        rows, entries = _integer_rows(lines), list[int]()
        while len(entries) < self._integer(fields[2]):
            entries += next(rows)
        if not entries:
            next(lines)
        elif fields[1].startswith("ELEM"):
            labels = np.sort([attributes[0] for attributes in self._parts.attributes])
            taken = np.isin(labels, entries)
            for first, last in pairwise(entries):
                if last < 0:
                    start, end = np.searchsorted(labels, [first, 1 - last])
                    taken[start:end] = True
            self._parts.components[fields[0]] = labels[taken]


def finite(text: str) -> float:
    if not abs(value := float(text)) < 1e100:
        raise ValueError
    return value


def whole(value: float) -> int:
    """A label, which ANSYS holds in four bytes."""
    if not abs(value) < 2**31 or value % 1:
        raise ValueError
    return int(value)


def _integer_rows(lines: _Lines) -> Iterator[list[int]]:
    """The rows under a format such as (19i9), up to the -1 that ends the block."""
    width = int(re.findall(r"I(\d+)", next(lines, (0, ""))[1].upper())[0])
    for _, line in lines:
        if line.strip() == "-1":
            return
        if line := line.rstrip():
            yield [whole(int(line[at : at + width].strip() or 0)) for at in range(0, len(line), width)]
    raise ValueError
