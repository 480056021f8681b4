"""Gmsh's MSH files of versions 2 and 4, as text or binary. Rank-local.

meshio keeps only one physical group of an entity, fails on entities without any, and takes
memory for whatever count a header states.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import read_bytes, read_text

# By Gmsh's number: meshio's name, the dimension and the number of nodes.
_CELLS = {
    15: ("vertex", 0, 1),
    1: ("line", 1, 2),
    8: ("line3", 1, 3),
    2: ("triangle", 2, 3),
    9: ("triangle6", 2, 6),
    3: ("quad", 2, 4),
    16: ("quad8", 2, 8),
    10: ("quad9", 2, 9),
}
_SOLIDS = {*range(4, 8), *range(11, 15), *range(17, 20), *range(29, 34), 92, 93}
_HARMLESS = {"MeshFormat", "Comments", "Periodic", "GhostElements", "Parametrizations", "InterpolationScheme"}
_DIMENSIONS = ("point", "curve", "surface", "volume")
_MOST_ELEMENTS = 500_000
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")


@dataclass
class MeshFile:
    """What a mesh file of any format holds."""

    mesh: Any
    """A meshio mesh, whose cell sets are the groups."""
    not_used: list[str] = field(default_factory=list)
    """Fields and unknown sections."""
    not_meshed: list[str] = field(default_factory=list)
    """Surfaces of the geometry that have no cells."""
    complaints: str = ""
    """What meshio said that it skipped."""


@dataclass
class _Block:
    kind: int
    groups: tuple[int, ...]
    rows: Ints
    """Each element's tag, and then those of its nodes."""


class _Numbers:
    """The numbers of one section. A count is held against what is there before memory is taken."""

    def __init__(self, name: str, body: bytes, *, is_binary: bool, size: int = 8) -> None:
        self._name, self._body, self._position, self.is_binary = name, body, 0, is_binary
        self._types = {"int": "<i4", "size": f"<u{size}", "float": "<f8"}
        if not is_binary:
            try:
                with warnings.catch_warnings(action="error"):
                    self._values = np.fromstring(body, sep=" ") if body.strip() else np.empty(0)
            except (ValueError, DeprecationWarning):
                raise InputError(f"${name} holds text or a decimal comma. Export the mesh again.") from None

    def take(self, kind: str, count: int) -> Any:
        width = np.dtype(self._types[kind]).itemsize if self.is_binary else 1
        start, self._position = self._position, self._position + width * count
        if not start <= self._position <= len(self._body if self.is_binary else self._values):
            raise InputError(
                f"${self._name} holds less than it states. It may be cut short; export it again."
            )
        if self.is_binary:
            values = np.frombuffer(self._body, self._types[kind], count, start)
        else:
            values = self._values[start : self._position]
        return values if kind == "float" else values.astype(np.int64)

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def tagged_rows(self, count: int, width: int) -> tuple[Ints, Floats]:
        """Rows of an integer tag and so many floats."""
        if not self.is_binary:
            rows = self.take("float", count * (1 + width)).reshape(count, 1 + width)
            return rows[:, 0].astype(np.int64), rows[:, 1:]
        raw = self.take("int", count * (1 + 2 * width)).astype("<i4").reshape(count, 1 + 2 * width)
        return raw[:, 0].astype(np.int64), raw[:, 1:].copy().view("<f8")

    def finish(self) -> None:
        if len(self._body[self._position :].strip() if self.is_binary else self._values[self._position :]):
            raise InputError(f"${self._name} holds more than it states. Export the mesh again.")


def read_gmsh(path: Path, *, limit: int) -> MeshFile:
    """The content of a file of at most `limit` bytes. Rank-local."""
    content = read_bytes(path, limit=limit)
    if not re.match(rb"\$MeshFormat\s+\S+\s+1\s", content):
        content = read_text(path, limit=limit).encode()  # It may have passed through an editor.
    header = re.search(rb"\$MeshFormat\s+([24](?:\.\d)?)\s+([01])\s+([48])\s+(\0\0\0\x01)?", content)
    if not header or header[4]:
        raise InputError(
            "this is not a Gmsh mesh of version 2 or 4 (little-endian). Export it as version 4.1."
        )
    reader = _Reader(float(header[1]), is_binary=header[2] == b"1", size=int(header[3]))
    for name, body in _sections(content):
        reader.read(name, body)
    return reader.result()


def _sections(content: bytes) -> Iterator[tuple[str, bytes]]:
    position = 0
    while found := _SECTION.search(content, position):
        name, end = found[1].decode(), content.find(b"$End" + found[1], found.end())
        if end < 0:
            raise InputError(f"${name} has no end. The file is cut short; export it again.")
        yield name, content[found.end() : end]
        position = end + 1


def _nodes_per_cell(kind: int) -> int:
    if kind in _SOLIDS:
        raise InputError(
            "this is a solid mesh. Give the mid-surface in triangles or quadrilaterals, or solve the solid "
            "elsewhere and use `dolfinx-glass post`."
        )
    if kind not in _CELLS:
        raise InputError(
            f"cells of type {kind} are not read. Use triangles or quadrilaterals of order one or two."
        )
    return _CELLS[kind][2]


def _within_limit(count: int) -> int:
    if count > _MOST_ELEMENTS:
        raise InputError(f"it states {count} elements, far past the limit. A few thousand cells are plenty.")
    return count


class _Reader:
    def __init__(self, version: float, *, is_binary: bool, size: int) -> None:
        self._version, self._is_binary, self._size = version, is_binary, size
        self._names: dict[tuple[int, int], str] = {}
        self._groups: dict[tuple[int, int], tuple[int, ...]] = {}
        self._without_cells: set[int] = set()
        self._nodes: list[tuple[Ints, Floats]] = []
        self._blocks: list[_Block] = []
        self._fields: dict[str, dict[int, float]] = {}
        self._not_used: list[str] = []

    def read(self, name: str, body: bytes) -> None:
        if name == "PhysicalNames":
            for dimension, tag, text in re.findall(rb'(?m)^\s*(\d)[ \t]+(\d+)[ \t]+"?(.*?)"?\s*$', body):
                self._names[int(dimension), int(tag)] = text.decode(errors="replace")
        elif name in ("Nodes", "Elements") and self._version < 4:
            count, _, rest = body.lstrip().partition(b"\n")
            numbers = self._numbers(name, rest)
            if name == "Nodes":
                self._nodes.append(numbers.tagged_rows(int(count), 3))
            else:
                self._elements_of_version_2(numbers, _within_limit(int(count)))
            numbers.finish()
        elif name in ("Nodes", "Elements", "Entities", "PartitionedEntities"):
            numbers = self._numbers(name, body)
            readers = {
                "Nodes": self._node_blocks,
                "Elements": self._element_blocks,
                "Entities": self._entities,
            }
            readers.get(name, self._partitions)(numbers)
            numbers.finish()
        elif name in ("NodeData", "ElementData", "ElementNodeData"):
            self._field(name, body)
        elif name not in _HARMLESS:
            self._not_used.append(f"${name}")

    def _numbers(self, name: str, body: bytes) -> _Numbers:
        return _Numbers(name, body, is_binary=self._is_binary, size=self._size)

    def _entities(self, numbers: _Numbers, *, are_parts: bool = False) -> None:
        for dimension, count in enumerate(numbers.take("size", 4)):
            for _ in range(count):
                tag, parent = numbers.one("int"), (dimension, 0)
                if are_parts:
                    parent = self._entity(numbers)
                    numbers.take("int", numbers.one("size"))
                numbers.take("float", 3 if dimension == 0 and self._version > 4 else 6)
                groups = tuple(abs(numbers.take("int", numbers.one("size"))).tolist())
                # The seam between two partitions carries the groups of its surface.
                self._groups[dimension, tag] = groups if parent[0] == dimension else ()
                if dimension:
                    numbers.take("int", numbers.one("size"))
                if dimension == 2 and are_parts:
                    self._without_cells.discard(parent[1])
                elif dimension == 2:
                    self._without_cells.add(tag)

    def _partitions(self, numbers: _Numbers) -> None:
        numbers.one("size")
        numbers.take("int", 2 * numbers.one("size"))
        self._entities(numbers, are_parts=True)

    def _entity(self, numbers: _Numbers) -> tuple[int, int]:
        """Its dimension and tag, which version 4.0 writes the other way round."""
        first, second = numbers.take("int", 2).tolist()
        return (first, second) if self._version > 4 else (second, first)

    def _node_blocks(self, numbers: _Numbers) -> None:
        for _ in range(numbers.take("size", 4 if self._version > 4 else 2)[0]):
            dimension, _ = self._entity(numbers)
            width, count = 3 + dimension * numbers.one("int"), numbers.one("size")
            if self._version > 4:
                tags, rows = numbers.take("size", count), numbers.take("float", count * width)
            else:
                tags, rows = numbers.tagged_rows(count, width)
            self._nodes.append((tags, rows.reshape(count, width)[:, :3]))

    def _element_blocks(self, numbers: _Numbers) -> None:
        blocks, total = numbers.take("size", 4 if self._version > 4 else 2)[:2]
        _within_limit(total)
        for _ in range(blocks):
            entity, kind, count = self._entity(numbers), numbers.one("int"), numbers.one("size")
            width = 1 + _nodes_per_cell(kind)
            rows = numbers.take("size" if self._version > 4 else "int", count * width).reshape(count, width)
            if count:
                self._blocks.append(_Block(kind, self._groups.get(entity, ()), rows))
            if count and entity[0] == 2:
                self._without_cells.discard(entity[1])

    def _elements_of_version_2(self, numbers: _Numbers, count: int) -> None:
        rows: dict[tuple[int, int], list[list[int]]] = {}
        following = 0
        for _ in range(count):
            if not numbers.is_binary:
                tag, kind, labels = numbers.take("int", 3).tolist()
            else:
                if not following:
                    kind, following, labels = numbers.take("int", 3).tolist()
                tag, following = numbers.one("int"), following - 1
            row = numbers.take("int", labels + _nodes_per_cell(kind)).tolist()
            rows.setdefault((kind, abs(row[0]) if labels else 0), []).append([tag, *row[labels:]])
        for (kind, group), elements in rows.items():
            self._blocks.append(_Block(kind, (group,) if group else (), np.array(elements)))

    def _field(self, section: str, body: bytes) -> None:
        """Keep one number for each element, which may be a tag. Name any other field."""
        headers = []
        for _ in ("texts", "reals", "integers"):
            count, _, body = body.lstrip().partition(b"\n")
            *lines, body = body.split(b"\n", int(count))
            headers.append(lines)
        name = b"".join(headers[0][:1]).decode(errors="replace").strip().strip('"') or f"${section}"
        if section == "ElementData" and int(headers[2][1]) == 1:
            tags, values = self._numbers(section, body).tagged_rows(int(headers[2][2]), 1)
            self._fields.setdefault(name, {}).update(zip(tags.tolist(), values[:, 0], strict=True))
        else:
            self._not_used.append(name)

    def _numbered_nodes(self) -> tuple[Floats, list[Ints]]:
        """The points, and the cells of each block as indices into them."""
        if not self._nodes or not self._blocks:
            raise InputError("it has no $Nodes or no $Elements. Mesh the surface, and export it again.")
        tags, points = (np.concatenate(column) for column in zip(*self._nodes, strict=True))
        known, first, twin = np.unique(tags, return_index=True, return_inverse=True)
        if not np.array_equal(points, points[first][twin], equal_nan=True):
            raise InputError(
                "it holds several meshes whose nodes have the same numbers. Export the pane alone."
            )
        if not np.isin(np.concatenate([block.rows[:, 1:].ravel() for block in self._blocks]), known).all():
            raise InputError("some elements have nodes that it does not list. Export the mesh again.")
        return points, [first[np.searchsorted(known, block.rows[:, 1:])] for block in self._blocks]

    def result(self) -> MeshFile:
        import meshio

        points, cells = self._numbered_nodes()
        members = [{(_CELLS[block.kind][1], group) for group in block.groups} for block in self._blocks]
        sets: dict[str, list[Ints]] = {}
        # Curves first: where groups of two dimensions share a name, the curve keeps it.
        for key in sorted(set(self._names).union(*members), key=lambda key: (key[0] or 4, key[1])):
            name = self._names.get(key, f"physical {key[1]}")
            while name in sets:
                name += f" ({_DIMENSIONS[key[0]]})"
            sets[name] = [
                np.arange(len(rows) * (key in keys)) for rows, keys in zip(cells, members, strict=True)
            ]
        fields = {
            name: [
                np.array([values.get(tag, 0.0) for tag in block.rows[:, 0].tolist()])
                for block in self._blocks
            ]
            for name, values in self._fields.items()
        }
        blocks = [(_CELLS[block.kind][0], rows) for block, rows in zip(self._blocks, cells, strict=True)]
        return MeshFile(
            meshio.Mesh(points, blocks, cell_data=fields, cell_sets=sets),
            self._not_used,
            [f"surface {tag}" for tag in sorted(self._without_cells)],
        )
