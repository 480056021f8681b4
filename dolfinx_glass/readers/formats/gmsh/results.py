"""The views of an MSH file as results on its mesh."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.readers.formats.arrays import Array, ArrayChoice
from dolfinx_glass.readers.formats.gmsh.parser import GmshFile, SectionNumbers, ViewSection
from dolfinx_glass.readers.formats.grids import Grid, Series, reading, unknown_sections
from dolfinx_glass.readers.formats.views import MOST_COMPONENTS, cell_rows, series_of, vtk_order
from dolfinx_glass.readers.stresses.model import LIMIT, positions_of

_PLACES: dict[str, Any] = {"NodeData": "points", "ElementData": "cells", "ElementNodeData": "cell nodes"}


class _GmshMesh:
    """The `cells` of a file, each once and in a block for each kind, and its physical groups as `sets`."""

    def __init__(self, file: GmshFile) -> None:
        self._file = file
        self.cells: list[tuple[str, Ints, Ints]] = []
        self._node_orders: list[Ints] = []
        labels, rows_of_labels, members, start = [], [], dict[str, list[Ints]](), 0
        for kind in dict.fromkeys(block.kind for block in file.blocks):
            blocks = [block for block in file.blocks if block.kind == kind]
            if file.version < 4:
                blocks.sort(key=lambda block: block.groups)
            # Version 2 lists a cell once for each of its groups.
            nodes, twins = np.unique(
                np.concatenate([b.node_labels for b in blocks]), axis=0, return_inverse=True
            )
            nodes = positions_of(file.node_labels, nodes, "node")
            self._node_orders.append(vtk_order(kind, nodes, file.points))
            self.cells.append((kind, nodes[:, self._node_orders[-1]], start + np.arange(len(nodes))))
            for block, listed in zip(blocks, cell_rows([len(b.labels) for b in blocks]), strict=True):
                labels.append(block.labels)
                rows_of_labels.append(start + twins.ravel()[listed])
                for tag in filter(None, block.groups if block.dimension > 1 else ()):
                    for name in filter(
                        None, (file.group_names.get((block.dimension, tag)), f"gmsh:physical={tag}")
                    ):
                        members.setdefault(name, []).append(rows_of_labels[-1])
            start += len(nodes)
        self._labels, self._rows_of_labels = np.concatenate(labels), np.concatenate(rows_of_labels)
        self.sets = {name: np.unique(np.concatenate(rows)) for name, rows in members.items()}

    def array(self, name: str, pieces: Sequence[ViewSection]) -> Array:
        """One step of a view, which a parallel run writes in pieces."""
        at = _PLACES[pieces[0].section]
        node_counts = np.concatenate([np.full(len(nodes), nodes.shape[1]) for _, nodes, _ in self.cells])
        size = {"points": len(self._file.points), "cells": len(node_counts), "cell nodes": node_counts.sum()}[
            at
        ]
        values = np.full((size, pieces[0].integers[1]), np.nan)
        for piece in pieces:
            numbers, (_, width, count) = self._file.numbers(piece.section, piece.data), piece.integers
            if at == "cell nodes":
                rows, table = self._at_cell_nodes(numbers, count, width, node_counts)
            else:
                labels, table = numbers.labelled_rows(count, width)
                rows = (
                    self._rows(labels)
                    if at == "cells"
                    else positions_of(self._file.node_labels, labels, "node")
                )
            numbers.finish()
            if np.any(abs(values[rows] - table) > 1e-6 * np.nan_to_num(abs(table)).max(initial=0)):
                raise InputError(
                    f"two views are named {name!r} and have the same step. Give each its own name."
                )
            values[rows] = table
        return Array(values, at)

    def _rows(self, labels: Ints) -> Ints:
        return self._rows_of_labels[positions_of(self._labels, labels, "element")]

    def _at_cell_nodes(
        self, numbers: SectionNumbers, count: int, width: int, node_counts: Ints
    ) -> tuple[Ints, Floats]:
        labels, tables = [], []
        for _ in range(count):
            label, node_count = numbers.take("int", 2).tolist()
            labels.append(label)
            tables.append(numbers.take("float", node_count * width).reshape(node_count, width))
        rows = self._rows(np.array(labels, dtype=np.int64))
        if list(map(len, tables)) != node_counts[rows].tolist():
            raise InputError(
                "a view does not have one value for each node of its elements. Write it at the nodes."
            )
        blocks = np.searchsorted([block_rows[0] for _, _, block_rows in self.cells], rows, side="right") - 1
        starts = np.cumsum(node_counts) - node_counts
        slots = [starts[row] + np.arange(node_counts[row]) for row in rows]
        ordered = [table[self._node_orders[block]] for table, block in zip(tables, blocks, strict=True)]
        return np.concatenate([np.empty(0, int), *slots]), np.concatenate([np.empty((0, width)), *ordered])


def gmsh_series(path: Path, choice: ArrayChoice) -> Series:
    with reading("Gmsh"):
        file = GmshFile(path, limit=LIMIT)
        if file.has_several_meshes:
            raise InputError("it holds more than one mesh. Write the results of one mesh.")
        if file.stray_text:  # It may be a step whose heading is damaged.
            raise ValueError(f"{file.stray_text[:30]!r} stands outside every section")
        mesh = _GmshMesh(file)
        pieces: dict[tuple[str, str, tuple[int, float]], list[ViewSection]] = {}
        for view in file.views:
            step, width, _ = view.integers
            if not 0 < width <= MOST_COMPONENTS:
                raise ValueError(f"a view has {width} components")
            pieces.setdefault((view.name, view.section, (step, view.time)), []).append(view)
    views: dict[str, dict[tuple[int, float], Any]] = {}
    first_sections: dict[str, str] = {}
    for (name, section, key), parts in pieces.items():
        name = name if first_sections.setdefault(name, section) == section else f"{name} ({section})"
        views.setdefault(name, {})[key] = partial(mesh.array, name, parts)
    notices = unknown_sections("The section ${} is not known, and is passed over.", file.unknown_sections)
    return series_of("Gmsh", Grid(file.points, mesh.cells, {}, mesh.sets, notices=notices), views, choice)
