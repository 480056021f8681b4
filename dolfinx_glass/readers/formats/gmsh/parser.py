"""The sections of an MSH file of version 2 or 4, as text or binary.

meshio keeps only one physical group of an entity and one step of a view, fails on entities without a group, passes
over $ElementNodeData, and takes memory for whatever count a header states.
"""

import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import read_bytes, read_text
from dolfinx_glass.readers.formats.grids import kind_of

# The dimension of each family, and the number of nodes of each of its types.
_FAMILIES = {
    "vertex": (0, {15: 1}),
    "line": (1, {1: 2, 8: 3}),
    "triangle": (2, {2: 3, 9: 6}),
    "quad": (2, {3: 4, 16: 8, 10: 9}),
    "tetra": (3, {4: 4, 11: 10}),
    "hexahedron": (3, {5: 8, 17: 20, 12: 27}),
    "wedge": (3, {6: 6, 18: 15, 13: 18}),
    "pyramid": (3, {7: 5, 19: 13, 14: 14}),
}
_TYPES = {
    number: (kind_of(family, count), dimension, count)
    for family, (dimension, counts) in _FAMILIES.items()
    for number, count in counts.items()
}
_MESH_SECTIONS = ("MeshFormat", "PhysicalNames", "Entities", "PartitionedEntities", "Nodes", "Elements")
_VIEW_SECTIONS = ("NodeData", "ElementData", "ElementNodeData")
_HARMLESS_SECTIONS = ("Comments", "Periodic", "GhostElements", "Parametrizations", "InterpolationScheme")
_SECTION_START = re.compile(rb"\$(\w+)[ \t\r]*\n")
_FORMAT = re.compile(rb"\$MeshFormat\s+([24](?:\.\d+)?)\s+(?:0\s|1\s+([48])\s+\x01\0\0\0)")
_GROUP_NAME = re.compile(rb'(?m)^\s*(\d)[ \t]+-?(\d+)[ \t]+"?(.*?)"?\s*$')
_HEADER_LINE = re.compile(rb"\s*(.*?)[ \t\r]*\n")


class SectionNumbers:
    """The numbers of one section. A count is held against what is there before memory is taken.

    A number is an "int", a "size" or a "float". `size_bytes` is the length of a size, and None in a text file.
    """

    def __init__(self, section: str, body: bytes, size_bytes: int | None) -> None:
        self._section, self._position, self.is_binary = section, 0, size_bytes is not None
        self._types = {"int": "<i4", "size": f"<u{size_bytes}", "float": "<f8"}
        self._data: Any = body
        if not self.is_binary:
            try:
                with warnings.catch_warnings(action="error"):
                    self._data = np.fromstring(body, sep=" ") if body.strip() else np.empty(0)
            except (ValueError, DeprecationWarning):
                raise InputError(
                    f"${section} holds text or a decimal comma. Export the file again."
                ) from None

    def take(self, kind: str, count: int) -> Any:
        width = np.dtype(self._types[kind]).itemsize if self.is_binary else 1
        start, self._position = self._position, self._position + width * int(count)
        if not start <= self._position <= len(self._data):
            raise InputError(
                f"${self._section} holds less than it states. It may be cut short; export it again."
            )
        if self.is_binary:
            values = np.frombuffer(self._data, self._types[kind], count, start)
        else:
            values = self._data[start : self._position]
        return values if kind == "float" else values.astype(np.int64)

    def integer(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def counted_integers(self) -> list[int]:
        """A list that starts with its length."""
        return self.take("int", self.integer("size")).tolist()

    def labelled_rows(self, count: int, width: int) -> tuple[Ints, Floats]:
        """Rows of an integer label and `width` floats."""
        if not self.is_binary:
            rows = self.take("float", count * (1 + width)).reshape(count, 1 + width)
            return rows[:, 0].astype(np.int64), rows[:, 1:]
        words = self.take("int", count * (1 + 2 * width)).astype("<i4").reshape(count, 1 + 2 * width)
        return words[:, 0].astype(np.int64), words[:, 1:].copy().view("<f8")

    def finish(self) -> None:
        rest = self._data[self._position :]
        if len(rest.strip() if self.is_binary else rest):
            raise InputError(f"${self._section} holds more than it states. Export the file again.")


@dataclass(frozen=True)
class ElementBlock:
    """Elements of one kind that belong to the same physical groups."""

    kind: str
    dimension: int
    groups: tuple[int, ...]
    labels: Ints
    node_labels: Ints


@dataclass(frozen=True)
class ViewSection:
    """One step of a view, or the piece of it that one process of a parallel run wrote."""

    section: str
    name: str
    time: float
    integers: list[int]
    """The step, the number of components and the number of rows."""
    data: bytes


def _element_type(number: int) -> tuple[str, int, int]:
    """The kind, the dimension and the number of nodes."""
    if number not in _TYPES:
        raise InputError(
            f"elements of the Gmsh type {number} are not supported. Use those of order one or two."
        )
    return _TYPES[number]


def _split_sections(content: bytes) -> tuple[list[tuple[str, bytes]], bytes]:
    """The name and the body of each section, and the first text that stands outside them."""
    sections, position, stray = [], 0, b""
    while start := _SECTION_START.search(content, position):
        name, end_mark = start[1].decode(), b"$End" + start[1]
        if name.startswith("End"):
            raise InputError(f"${name[3:43]} has no start. The file is damaged; write or copy it again.")
        if (end := content.find(end_mark, start.end())) < 0:
            raise InputError(f"it is cut short: ${name[:40]} has no end. Write or copy the file again.")
        sections.append((name, content[start.end() : end]))
        stray = stray or content[position : start.start()].strip()
        position = end + len(end_mark)
    return sections, stray or content[position:].strip()


def _view_section(section: str, body: bytes) -> ViewSection:
    position = 0

    def next_line() -> bytes:
        nonlocal position
        if not (line := _HEADER_LINE.match(body, position)):
            raise ValueError("the header of a view is incomplete")
        position = line.end()
        return line[1]

    texts, reals, integers = ([next_line() for _ in range(int(next_line()))] for _ in range(3))
    name = b"".join(texts[:1]).strip(b'"').decode("utf-8", "replace")
    return ViewSection(
        section, name, float(reals[0]) if reals else 0.0, [*map(int, integers[:3])], body[position:]
    )


class GmshFile:
    """All that a file of at most `limit` bytes holds, with nodes and elements by their labels."""

    def __init__(self, path: Path, *, limit: int, most_elements: float = math.inf) -> None:
        content = read_bytes(path, limit=limit)
        if not re.match(rb"\s*\$MeshFormat\s+\S+\s+1\s", content):
            content = read_text(path, limit=limit).encode()  # It may have passed through an editor.
        sections, self.stray_text = _split_sections(content)
        if not (header := _FORMAT.search(content)):
            raise InputError(
                "this is not a Gmsh mesh of version 2 or 4 (little-endian). Export it as version 4.1."
            )
        self.version, self._size_bytes = float(header[1]), int(header[2]) if header[2] else None
        self._most_elements = most_elements
        self._entity_groups: dict[tuple[int, int], tuple[int, ...]] = {}
        self._nodes: list[tuple[Ints, Floats]] = []
        self.blocks: list[ElementBlock] = []
        self.group_names: dict[tuple[int, int], str] = {}
        """The name of each physical group, by its dimension and tag."""
        self.surfaces_without_cells: set[int] = set()
        self.views = [_view_section(name, body) for name, body in sections if name in _VIEW_SECTIONS]
        known = (*_MESH_SECTIONS, *_VIEW_SECTIONS, *_HARMLESS_SECTIONS)
        self.unknown_sections = [name for name in dict(sections) if name not in known]

        # Gmsh writes the mesh again before each view that it appends.
        mesh_sections = list(dict.fromkeys(entry for entry in sections if entry[0] in _MESH_SECTIONS))
        self.has_several_meshes = len(dict(mesh_sections)) < len(mesh_sections)
        if not self.has_several_meshes:
            mesh_sections.sort(key=lambda entry: _MESH_SECTIONS.index(entry[0]))
        for name, body in mesh_sections:
            if name == "PhysicalNames":
                for dimension, tag, text in _GROUP_NAME.findall(body):
                    self.group_names[int(dimension), int(tag)] = text.decode(errors="replace")
            elif name != "MeshFormat":
                self._read_numbers(name, body)
        self.node_labels, self.points = self._checked_nodes()

    def numbers(self, section: str, body: bytes) -> SectionNumbers:
        return SectionNumbers(section, body, self._size_bytes)

    def _read_numbers(self, section: str, body: bytes) -> None:
        count = b""
        if self.version < 4 and section in ("Nodes", "Elements"):
            count, _, body = body.lstrip().partition(b"\n")  # It is text, even in a binary file.
        numbers = self.numbers(section, body)
        if section == "Nodes":
            self._nodes += [numbers.labelled_rows(int(count), 3)] if count else self._node_blocks(numbers)
        elif section == "Elements":
            self.blocks += self._elements_2(numbers, int(count)) if count else self._elements_4(numbers)
        else:
            self._read_entities(numbers, are_partitions=section == "PartitionedEntities")
        numbers.finish()

    def _checked_nodes(self) -> tuple[Ints, Floats]:
        if not self._nodes or not self.blocks:
            raise InputError(
                "it has no $Nodes or no $Elements. Mesh the model and export it again; save a view together with "
                "its mesh."
            )
        labels, points = (np.concatenate(column) for column in zip(*self._nodes, strict=True))
        used = np.concatenate([block.node_labels.ravel() for block in self.blocks])
        if len(missing := used[~np.isin(used, labels)]):
            raise InputError(
                f"some elements have nodes that it does not list, such as {missing[0]}. Export the file again."
            )
        return labels, points

    def _read_entities(self, numbers: SectionNumbers, *, are_partitions: bool) -> None:
        if are_partitions:
            numbers.integer("size")
            numbers.take("int", 2 * numbers.integer("size"))  # The ghost entities.
        for dimension, count in enumerate(numbers.take("size", 4)):
            for _ in range(count):
                tag, parent = numbers.integer("int"), (dimension, 0)
                if are_partitions:
                    parent = self._entity(numbers)
                    numbers.counted_integers()
                numbers.take("float", 3 if dimension == 0 and self.version > 4 else 6)
                # A negative tag only reverses the entity within its group.
                groups = tuple(map(abs, numbers.counted_integers()))
                # The seam between two partitions carries the groups of its surface.
                self._entity_groups[dimension, tag] = groups if parent[0] == dimension else ()
                if dimension:
                    numbers.counted_integers()
                if dimension == 2 and are_partitions:
                    self.surfaces_without_cells.discard(parent[1])
                elif dimension == 2:
                    self.surfaces_without_cells.add(tag)

    def _entity(self, numbers: SectionNumbers) -> tuple[int, int]:
        """The dimension and the tag of an entity, which version 4.0 writes the other way round."""
        first, second = numbers.take("int", 2).tolist()
        return (first, second) if self.version > 4 else (second, first)

    def _node_blocks(self, numbers: SectionNumbers) -> list[tuple[Ints, Floats]]:
        blocks = []
        for _ in range(numbers.take("size", 4 if self.version > 4 else 2)[0]):
            dimension, _ = self._entity(numbers)
            is_parametric, count = numbers.integer("int"), numbers.integer("size")
            width = 3 + dimension if is_parametric else 3
            if self.version > 4:
                labels, rows = numbers.take("size", count), numbers.take("float", count * width)
            else:
                labels, rows = numbers.labelled_rows(count, width)
            blocks.append((labels, rows.reshape(count, width)[:, :3]))
        return blocks

    def _check_element_count(self, count: int) -> None:
        if count > self._most_elements:
            raise InputError(
                f"it states {count} elements, far past the limit. A few thousand cells are plenty."
            )

    def _elements_4(self, numbers: SectionNumbers) -> list[ElementBlock]:
        block_count, total = numbers.take("size", 4 if self.version > 4 else 2)[:2]
        self._check_element_count(total)
        blocks = []
        for _ in range(block_count):
            entity = self._entity(numbers)
            (kind, dimension, width), count = _element_type(numbers.integer("int")), numbers.integer("size")
            rows = numbers.take("size" if self.version > 4 else "int", count * (1 + width)).reshape(
                -1, 1 + width
            )
            if count:
                groups = self._entity_groups.get(entity, ())
                blocks.append(ElementBlock(kind, dimension, groups, rows[:, 0], rows[:, 1:]))
            if count and entity[0] == 2:
                self.surfaces_without_cells.discard(entity[1])
        return blocks

    def _elements_2(self, numbers: SectionNumbers, count: int) -> list[ElementBlock]:
        """The elements of version 2, whose first tag is their group. In a binary file, a header leads each run."""
        self._check_element_count(count)
        by_type_and_group: dict[tuple[int, int], list[list[int]]] = {}
        left_in_run = 0
        for _ in range(count):
            if not numbers.is_binary:
                label, number, tag_count = numbers.take("int", 3).tolist()
            else:
                if not left_in_run:
                    number, left_in_run, tag_count = numbers.take("int", 3).tolist()
                label, left_in_run = numbers.integer("int"), left_in_run - 1
            if not 0 <= tag_count < 1000 or left_in_run < 0:
                raise ValueError("an element has an absurd number of tags")
            row = numbers.take("int", tag_count + _element_type(number)[2]).tolist()
            group = abs(row[0]) if tag_count else 0
            by_type_and_group.setdefault((number, group), []).append([label, *row[tag_count:]])
        tables = {key: np.array(rows) for key, rows in by_type_and_group.items()}
        return [
            ElementBlock(*_TYPES[number][:2], (group,) if group else (), table[:, 0], table[:, 1:])
            for (number, group), table in tables.items()
        ]
