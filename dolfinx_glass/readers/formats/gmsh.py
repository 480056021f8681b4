"""Results in Gmsh's MSH format, versions 2 and 4, in text or binary.

meshio's reader keeps one step of each view, drops the numbers of the nodes that values belong to, and passes
over $ElementNodeData.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import read_text
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.arrays import Array, ArrayChoice
from dolfinx_glass.readers.formats.grids import Grid, Series, kind_of, reading
from dolfinx_glass.readers.formats.views import cell_rows, series_of, vtk_order
from dolfinx_glass.readers.graphs import groups
from dolfinx_glass.readers.stresses.model import LIMIT, positions_of
from dolfinx_glass.readers.stresses.unread import unless_ignored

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
_PLACES: dict[str, Any] = {"NodeData": "points", "ElementData": "cells", "ElementNodeData": "cell nodes"}
_OF_MESH = ("MeshFormat", "PhysicalNames", "Entities", "Nodes", "Elements")
_HARMLESS = (
    "Comments",
    "Periodic",
    "Parametrizations",
    "InterpolationScheme",
    "PartitionedEntities",
    "GhostElements",
)
_START = re.compile(rb"\s*\$(\w+)[ \t\r]*\n")


def _type(number: int) -> tuple[str, int, int]:
    """The kind, dimension and number of nodes."""
    for family, (dimension, counts) in _FAMILIES.items():
        if number in counts:
            return kind_of(family, counts[number]), dimension, counts[number]
    raise InputError(f"elements of the Gmsh type {number} are not supported. Use linear or quadratic ones.")


class _Numbers:
    """The numbers of a section. In `layout`, i is an integer, s a size and d a real."""

    def __init__(self, data: bytes, size: int | None) -> None:
        self._at, self._size = 0, size
        self._data: Any = data if size else np.array(data.split(), dtype=float)

    def table(self, count: int, layout: str) -> Floats:
        types = {"i": "<i4", "s": f"<u{self._size or 8}", "d": "<f8"}
        record = np.dtype([("", types[letter]) for letter in layout])
        end = self._at + count * (record.itemsize if self._size else len(layout))
        if count < 0 or end > len(self._data):
            raise ValueError("a section holds fewer numbers than it states")
        part, self._at = self._data[self._at : end], end
        if not self._size:
            return np.asarray(part).reshape(count, len(layout))
        rows = np.frombuffer(part, record)
        return np.column_stack([rows[name] for name in record.names or ()]).astype(float)

    def row(self, layout: str) -> list[int]:
        return [int(value) for value in self.table(1, layout)[0]]

    def ahead(self, layout: str) -> list[int]:
        start, row = self._at, self.row(layout)
        self._at = start
        return row

    def finish(self) -> None:
        rest = self._data[self._at :]
        if len(rest.strip() if self._size else rest):
            raise ValueError("a section holds more numbers than it states")


@dataclass(frozen=True)
class _Elements:
    type: int
    rows: Ints
    """The label and the nodes of each."""
    groups: Sequence[tuple[int, Ints]]
    """Each physical group, with the rows that belong to it."""


def _sections(data: bytes) -> list[tuple[str, bytes]]:
    sections, at = [], 0
    while found := _START.match(data, at):
        name, mark = found[1].decode(), b"$End" + found[1]
        if (end := data.find(mark, found.end())) < 0:
            raise InputError(f"it is cut short: ${name[:40]} has no end. Write or copy the file again.")
        sections.append((name, data[found.end() : end]))
        at = end + len(mark)
    if data[at:].strip():
        raise ValueError(f"{data[at:].strip()[:30]!r} stands outside every section")
    return sections


class _Mesh:
    def __init__(self, sections: Sequence[tuple[str, bytes]]) -> None:
        bodies: dict[str, bytes] = {}
        for name, body in sections:
            # Gmsh writes the mesh again before each view that it appends.
            if name in _OF_MESH and bodies.setdefault(name, body) != body:
                raise InputError("it holds more than one mesh. Write the results of one mesh.")
        if not {"MeshFormat", "Nodes", "Elements"} <= bodies.keys():
            raise InputError("it has no Gmsh mesh. Save the view together with its mesh, as MSH 2.2 or 4.1.")
        version, is_binary, size = bodies["MeshFormat"].split()[:3]
        self.size, self._version = int(size) if int(is_binary) else None, float(version)
        if int(self._version) not in (2, 4) or (self.size and b"\1\0\0\0" not in bodies["MeshFormat"]):
            raise InputError("this version or byte order of MSH is not read. Save it as MSH 4.1 in text.")
        self.node_labels, self.points = self._nodes(bodies["Nodes"])
        if self._version < 4:
            elements = self._elements_2(bodies["Elements"])
        else:
            elements = self._elements_4(bodies["Elements"], self._entities(bodies.get("Entities")))
        lines = re.findall(rb'(\d)\s+(-?\d+)\s+"(.*)"', bodies.get("PhysicalNames", b""))
        names = {(int(dim), int(tag)): name.decode("utf-8", "replace") for dim, tag, name in lines}
        self._assemble(elements, names)

    def _counted(self, body: bytes) -> tuple[int, _Numbers]:
        count, _, rest = body.lstrip().partition(b"\n")
        return int(count), _Numbers(rest, self.size)

    def _nodes(self, body: bytes) -> tuple[Ints, Floats]:
        if self._version < 4:
            count, numbers = self._counted(body)
            tables = [numbers.table(count, "iddd")]
        else:
            numbers, tables = _Numbers(body, self.size), []
            for _ in range(numbers.row("ssss" if self._version > 4 else "ss")[0]):
                first, second, is_parametric, count = numbers.row("iiis")
                reals = "d" * (3 + bool(is_parametric) * min(first if self._version > 4 else second, 3))
                layouts = ("s", reals) if self._version > 4 else ("i" + reals,)
                tables.append(np.hstack([numbers.table(count, layout) for layout in layouts])[:, :4])
        numbers.finish()
        table = np.concatenate(tables)
        return table[:, 0].astype(np.int64), table[:, 1:]

    def _entities(self, body: bytes | None) -> dict[tuple[int, int], list[int]]:
        """The physical groups of each entity, by its dimension and tag."""
        if body is None:
            return {}
        numbers, found = _Numbers(body, self.size), {}
        for dimension, count in enumerate(numbers.row("ssss")):
            for _ in range(count):
                tag = numbers.row("i")[0]
                numbers.table(3 if dimension == 0 and self._version > 4 else 6, "d")
                found[dimension, tag] = [int(n) for n in numbers.table(numbers.row("s")[0], "i").ravel()]
                numbers.table(numbers.row("s")[0] if dimension else 0, "i")
        return found

    def _elements_4(self, body: bytes, entities: dict[tuple[int, int], list[int]]) -> list[_Elements]:
        numbers, found, is_new = _Numbers(body, self.size), [], self._version > 4
        for _ in range(numbers.row("ssss" if is_new else "ss")[0]):
            first, second, number, count = numbers.row("iiis")
            rows = numbers.table(count, ("s" if is_new else "i") * (1 + _type(number)[2])).astype(np.int64)
            tags = entities.get((first, second) if is_new else (second, first), [])
            found.append(_Elements(number, rows, [(tag, np.arange(count)) for tag in tags]))
        numbers.finish()
        return found

    def _elements_2(self, body: bytes) -> list[_Elements]:
        left, numbers = self._counted(body)
        tables: dict[int, list[Floats]] = {}
        while left > 0:
            if self.size:
                number, count, tags = numbers.row("iii")
            else:
                (_, number, tags), count = numbers.ahead("iii"), 1
            lead, width = 1 if self.size else 3, _type(number)[2]
            if not 0 <= tags < 1000 or count < 1:
                raise ValueError("an element has an absurd number of tags")
            rows = numbers.table(count * (lead + tags + width), "i").reshape(count, -1)
            physical = rows[:, lead : lead + 1] * bool(tags)
            tables.setdefault(number, []).append(np.hstack([physical, rows[:, :1], rows[:, -width:]]))
            left -= count
        numbers.finish()
        joined = {number: np.concatenate(parts).astype(np.int64) for number, parts in tables.items()}
        return [
            _Elements(number, table[:, 1:], [(int(table[g[0], 0]), g) for g in groups(table[:, 0])])
            for number, table in joined.items()
        ]

    def _assemble(self, elements: Sequence[_Elements], names: dict[tuple[int, int], str]) -> None:
        cells: list[tuple[str, Ints, Ints]] = []
        labels, owners, members = [], [], dict[str, list[Ints]]()
        self.orders: dict[int, Ints] = {}
        start = 0
        for number in dict.fromkeys(block.type for block in elements):
            same = [block for block in elements if block.type == number]
            (kind, dimension, _), table = _type(number), np.concatenate([block.rows for block in same])
            # Version 2 lists a cell once for each of its groups.
            nodes, twin = np.unique(table[:, 1:], axis=0, return_inverse=True)
            nodes = positions_of(self.node_labels, nodes, "node")
            self.orders[len(cells)] = order = vtk_order(kind, nodes, self.points)
            cells.append((kind, nodes[:, order], start + np.arange(len(nodes))))
            labels.append(table[:, 0])
            owners.append(start + twin.ravel())
            for block, rows in zip(same, cell_rows([len(block.rows) for block in same]), strict=True):
                for tag, own in block.groups if dimension > 1 else ():
                    for name in filter(
                        None, (names.get((dimension, tag)), f"gmsh:physical={tag}" if tag else "")
                    ):
                        members.setdefault(name, []).append(owners[-1][rows[own]])
            start += len(nodes)
        self.cell_labels, self.owners = np.concatenate(labels), np.concatenate(owners)
        self.cells, self.sets = cells, {name: np.unique(np.concatenate(c)) for name, c in members.items()}

    def array(self, name: str, at: Any, pieces: Sequence[tuple[int, int, bytes]]) -> Array:
        """One step of a view, which a parallel run writes in pieces."""
        widths = np.concatenate([np.full(len(nodes), nodes.shape[1]) for _, nodes, _ in self.cells])
        size = {"points": len(self.points), "cells": len(widths), "cell nodes": widths.sum()}[at]
        values = np.full((size, pieces[0][0]), np.nan)
        for width, count, body in pieces:
            numbers = _Numbers(body, self.size)
            if at == "cell nodes":
                rows, table = self._at_cell_nodes(numbers, count, width, widths)
            else:
                table = numbers.table(count, "i" + "d" * width)
                labels, table = table[:, 0].astype(np.int64), table[:, 1:]
                rows = (
                    positions_of(self.node_labels, labels, "node") if at == "points" else self._rows(labels)
                )
            numbers.finish()
            if np.any(abs(values[rows] - table) > 1e-6 * np.nan_to_num(abs(table)).max(initial=0)):
                raise InputError(
                    f"two views are named {name!r} and have the same step. Give each its own name."
                )
            values[rows] = table
        return Array(values, at)

    def _rows(self, labels: Ints) -> Ints:
        return self.owners[positions_of(self.cell_labels, labels, "element")]

    def _at_cell_nodes(self, numbers: _Numbers, count: int, width: int, widths: Ints) -> tuple[Ints, Floats]:
        labels, tables = [], []
        for _ in range(count):
            label, nodes = numbers.row("ii")
            labels.append(label)
            tables.append(numbers.table(nodes * width, "d").reshape(nodes, width))
        rows = self._rows(np.array(labels, dtype=np.int64))
        if any(len(table) != nodes for table, nodes in zip(tables, widths[rows], strict=True)):
            raise InputError(
                "a view does not have one value for each node of its elements. Write it at the nodes."
            )
        blocks = np.searchsorted([own[0] for _, _, own in self.cells], rows, side="right") - 1
        starts = np.cumsum(widths) - widths
        slots = [starts[row] + np.arange(widths[row]) for row in rows]
        ordered = [table[self.orders[block]] for table, block in zip(tables, blocks, strict=True)]
        return np.concatenate([np.empty(0, int), *slots]), np.concatenate([np.empty((0, width)), *ordered])


def _view_header(body: bytes) -> tuple[str, tuple[int, float], tuple[int, int, bytes]]:
    """The name of a view, its step and time, and its numbers of components and rows with the data."""
    line, at, tags = re.compile(rb"\s*(.*?)[ \t\r]*\n"), 0, []

    def take() -> bytes:
        nonlocal at
        if not (found := line.match(body, at)):
            raise ValueError("the header of a view is incomplete")
        at = found.end()
        return found[1]

    for _ in ("strings", "reals", "integers"):
        tags.append([take() for _ in range(int(take()))])
    name = b"".join(tags[0][:1]).strip(b'"').decode("utf-8", "replace")
    step, width, count = map(int, tags[2][:3])
    if not 0 < width <= 81:
        raise ValueError(f"a view has {width} components")
    return name, (step, float(tags[1][0]) if tags[1] else 0.0), (width, count, body[at:])


def msh_series(path: Path, choice: ArrayChoice, ignore: Sequence[str]) -> Series:
    data = path.read_bytes()
    if not re.match(rb"\s*\$MeshFormat\s+\S+ 1", data):
        data = read_text(path, limit=LIMIT).encode()
    with reading("Gmsh"):
        sections = _sections(data)
        mesh = _Mesh(sections)
        pieces: dict[tuple[str, str, tuple[int, float]], list[tuple[int, int, bytes]]] = {}
        for section, body in (entry for entry in sections if entry[0] in _PLACES):
            name, step, piece = _view_header(body)
            pieces.setdefault((name, section, step), []).append(piece)
    views: dict[str, dict[tuple[int, float], Any]] = {}
    first_sections: dict[str, str] = {}
    for (name, section, step), parts in pieces.items():
        name = name if first_sections.setdefault(name, section) == section else f"{name} ({section})"
        views.setdefault(name, {})[step] = partial(mesh.array, name, _PLACES[section], parts)
    notices = [
        Notice.warning(
            "section-not-read", f"The section ${name[:40]} is not known, and is passed over.", name[:40]
        )
        for name in dict(sections)
        if name not in (*_OF_MESH, *_PLACES, *_HARMLESS)
    ]
    notices = [unless_ignored(notice, ignore) for notice in notices[:20]]
    return series_of("Gmsh", Grid(mesh.points, mesh.cells, {}, mesh.sets, notices=notices), views, choice)
