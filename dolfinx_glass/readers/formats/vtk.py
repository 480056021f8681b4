"""VTK's XML files: .vtu, their pieces (.pvtu) and their series (.pvd).

meshio's reader drops the names of components, all pieces but the last and the cells that it does not
know, and refuses quadratic wedges and the version that DOLFINx writes.
"""

import base64
import lzma
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import existing_file
from dolfinx_glass.readers.formats.arrays import Array
from dolfinx_glass.readers.formats.grids import (
    Grid,
    Series,
    as_rows,
    in_space,
    kind_of,
    reading,
    unknown_sections,
)
from dolfinx_glass.readers.graphs import groups
from dolfinx_glass.readers.stresses.model import LIMIT
from dolfinx_glass.readers.stresses.unread import not_used

_TYPES = {
    "vertex": (0, 1, 2),
    "line": (3, 4, 21, 35, 68),
    "triangle": (5, 22, 69),
    "quad": (8, 9, 23, 28, 70),
    "tetra": (10, 24, 71),
    "hexahedron": (11, 12, 25, 29, 72),
    "wedge": (13, 26, 32, 73),
    "pyramid": (14, 27),
    "polygon": (7,),
    "polyhedron": (42,),
}
FAMILY_OF = {number: family for family, numbers in _TYPES.items() for number in numbers}
_POLYLINE, _PIXEL, _VOXEL, _LAGRANGE_HEXAHEDRON = 4, 8, 11, 72
_MOST_ROWS, _MOST_NODES, _MOST_FIELD_VALUES = 30_000_000, 64, 50_000_000
_TAGS = "VTKFile UnstructuredGrid Piece Points Cells PointData CellData FieldData DataArray Array InformationKey Value"
_TAGS += " PUnstructuredGrid PPoints PCells PPointData PCellData PDataArray PArray Collection DataSet"
_INFLATERS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


class _VtkDocument:
    def __init__(self, path: Path) -> None:
        data = existing_file(path, limit=LIMIT).read_bytes()
        self._appended, self._is_raw = b"", False
        if (start := data.find(b"<AppendedData")) >= 0:
            # Raw bytes are not XML, so they are cut out first.
            mark = data.index(b"_", start)
            self._appended = data[mark + 1 : data.rindex(b"</AppendedData>")]
            self._is_raw = b"raw" in data[start:mark]
            data = data[:start] + b"</VTKFile>"
        self.root = ElementTree.fromstring(data)
        self._offsets = sorted({int(a.attrib["offset"]) for a in self.root.iterfind(".//*[@offset]")})

    def _type(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self.root.get("byte_order") == "BigEndian" else "<")

    def values(self, element: Any, most_rows: int) -> Any:
        kind, width = self._type(element.get("type")), int(element.get("NumberOfComponents") or 1)
        encoding = element.get("format", "ascii")
        text = " ".join([element.text or "", *(child.tail or "" for child in element)])
        if encoding == "ascii":
            return np.array(text.split(), dtype=float if kind.kind == "f" else np.int64).reshape(-1, width)
        data = text.encode()
        if encoding == "appended":
            start = int(element.get("offset"))
            data = self._appended[start : next((end for end in self._offsets if end > start), None)]
        if not (self._is_raw and encoding == "appended"):
            # The header may be encoded apart from the data, with padding between them.
            runs = re.findall(rb"[^=]+=*", b"".join(data.split()))
            data = b"".join(base64.b64decode(run, validate=True) for run in runs)
        return np.frombuffer(
            self._unpacked(data, min(most_rows * width * kind.itemsize, LIMIT)), kind
        ).reshape(-1, width)

    def _unpacked(self, data: bytes, most: int) -> bytes:
        word = self._type(self.root.get("header_type", "UInt32"))
        count = int(np.frombuffer(data, word, 1)[0])
        compressor = self.root.get("compressor")
        if not compressor:
            return data[word.itemsize : word.itemsize + count]
        if compressor not in _INFLATERS:
            raise InputError(f"its compression, {compressor}, is not read. Save it with zlib or with none.")
        _, size, last, *lengths = np.frombuffer(data, word, 3 + count).tolist()
        if count and (count - 1) * size + (last or size) > most:
            raise InputError("an array in it is too large to be read, or the file is damaged.")
        blocks, start = [], (3 + count) * word.itemsize
        for length in lengths:
            inflater = _INFLATERS[compressor]()
            blocks.append(inflater.decompress(data[start : start + length], min(size, most) + 1))
            if not inflater.eof:
                raise ValueError("a compressed block is incomplete")
            start += length
        return b"".join(blocks)

    def numeric(self, parent: Any, path: str) -> list[Any]:
        return [element for element in parent.iterfind(path) if element.get("type") not in ("String", "Bit")]

    def piece(self, piece: Any) -> Grid:
        counts = {"points": int(piece.get("NumberOfPoints")), "cells": int(piece.get("NumberOfCells"))}
        if max(counts.values()) > _MOST_ROWS:
            raise InputError(
                f"it states more points or cells than the limit of {_MOST_ROWS}. Write the glass alone."
            )
        points = in_space(as_rows(self.values(piece.find("Points/DataArray"), counts["points"])))
        links, ends, types = (
            self.values(piece.find(f"Cells/DataArray[@Name='{name}']"), most * counts["cells"])
            .ravel()
            .astype(np.int64)
            for name, most in (("connectivity", _MOST_NODES), ("offsets", 1), ("types", 1))
        )
        if (len(points), len(ends), len(types), ends[-1]) != (*counts.values(), counts["cells"], len(links)):
            raise ValueError("the numbers of points and cells do not match their arrays")
        cells = _cells(links, ends, types, points)
        arrays, hidden = {}, {}
        texts = piece.iterfind("*/*[@type]")
        unread = [item.get("Name", "") for item in texts if item.get("type") in ("String", "Bit")]
        for tag, at in (("PointData", "points"), ("CellData", "cells")):
            for element in self.numeric(piece, f"{tag}/DataArray"):
                values = as_rows(self.values(element, counts[at]))
                if len(values) != counts[at]:
                    raise ValueError(f"{element.get('Name')} does not have a row for each of the {at}")
                names = [element.get(f"ComponentName{index}", "") for index in range(values.shape[1])]
                name, array = element.get("Name", ""), Array(values, at, names)  # type: ignore[arg-type]
                # Of two arrays of one name, nodal stresses are the better, and only cells can be ghosts.
                if name not in arrays or name == "vtkGhostType":
                    arrays[name] = array
                else:
                    hidden[name] = array
                    unread.append(f"{name} at the {at}")
        fields = {
            item.get("Name"): self.values(item, _MOST_FIELD_VALUES)
            for item in self.numeric(self.root, "*/FieldData/DataArray")
        }
        return Grid(
            points, cells, arrays, fields=fields, notices=not_used("Arrays", unread), hidden_arrays=hidden
        )


def _cells(links: Ints, ends: Ints, types: Ints, points: Floats) -> list[tuple[str, Ints, Ints]]:
    sizes, cells = np.diff(ends, prepend=0), []
    for rows in groups(sizes * 256 + types):
        number, size = int(types[rows[0]]), int(sizes[rows[0]])
        if not 0 <= size <= len(links):
            raise ValueError("the offsets of the cells do not rise")
        nodes = links[ends[rows, None] - size + np.arange(size)]
        family = FAMILY_OF.get(number, f"{number} of VTK, with nodes: ")
        if family == "polygon" and size in (3, 4):
            family = "triangle" if size == 3 else "quad"
        kind = "line" if number == _POLYLINE else kind_of(family, size)
        cells.append((kind, in_usual_order(number, nodes, points), rows))
    return cells


def in_usual_order(number: int, nodes: Ints, points: Floats) -> Ints:
    """The nodes of cells of a VTK type, in the order of the plain cell of their shape."""
    if number in (_PIXEL, _VOXEL):
        return nodes[:, [0, 1, 3, 2, 4, 5, 7, 6][: nodes.shape[1]]]
    if number == _LAGRANGE_HEXAHEDRON and nodes.shape[1] == 27:
        # VTK 9 swapped two middle nodes, and not every writer states its version truly.
        distances = np.linalg.norm(points[nodes[0, [18, 19]]] - points[nodes[0, [2, 6]]].mean(axis=0), axis=1)
        if distances[0] > distances[1]:
            return nodes[:, [*range(18), 19, 18, *range(20, 27)]]
    return nodes


def _joined(pieces: Sequence[Grid]) -> Grid:
    if len(pieces) == 1:
        return pieces[0]
    cells, points, rows = [], 0, 0
    for piece in pieces:
        cells += [(kind, nodes + points, indices + rows) for kind, nodes, indices in piece.cells]
        points, rows = points + len(piece.points), rows + sum(len(indices) for _, _, indices in piece.cells)
    arrays = {
        name: Array(
            np.concatenate([piece.arrays[name].values for piece in pieces]), first.at, first.components
        )
        for name, first in pieces[0].arrays.items()
        if all(name in piece.arrays for piece in pieces)
    }
    partial_names = [name for piece in pieces for name in piece.arrays if name not in arrays]
    notices = [notice for piece in pieces for notice in piece.notices]
    notices += not_used("Arrays of only some pieces", partial_names)
    every = np.concatenate([piece.points for piece in pieces])
    return Grid(every, cells, arrays, is_partitioned=True, notices=list(dict.fromkeys(notices)))


def _pieces(path: Path, kinds: Sequence[str] = ("UnstructuredGrid", "PUnstructuredGrid")) -> list[Grid]:
    document = _VtkDocument(path)
    if document.root.get("type") not in kinds:
        raise InputError(f"{path.name} holds {document.root.get('type')}, but an UnstructuredGrid is needed.")
    grids = []
    for piece in document.root.iterfind("*/Piece"):
        if document.root.get("type") == "PUnstructuredGrid":
            grids += _pieces(path.parent / piece.attrib["Source"], kinds[:1])
        elif int(piece.attrib["NumberOfCells"]):
            grids.append(document.piece(piece))
    tags = sorted({element.tag for element in document.root.iter()} - set(_TAGS.split()))
    unknown = unknown_sections("The element <{}> is not known, and is passed over.", tags)
    return [replace(grid, notices=(*grid.notices, *unknown)) for grid in grids]


def vtk_grid(paths: Sequence[Path]) -> Grid:
    """The pieces in these files as one grid."""
    with reading("VTK XML"):
        pieces = [piece for path in paths for piece in _pieces(path)]
        if not pieces:
            raise InputError("it has no cells.")
        return _joined(pieces)


def vtk_series(path: Path) -> Series:
    if path.suffix.lower() != ".pvd":
        return [(None, partial(vtk_grid, [path]))]
    files: dict[float, list[Path]] = {}
    with reading("a ParaView collection"):
        root = ElementTree.parse(path).getroot()
        entries = root.findall("Collection/DataSet")
        if stray := [item for item in root.iterfind(".//*[@file]") if item not in entries]:
            raise InputError(
                f"it names {stray[0].get('file')} in <{stray[0].tag}>, where <DataSet> is expected."
            )
        for entry in entries:
            pieces, file = (
                files.setdefault(float(entry.get("timestep") or 0), []),
                path.parent / entry.attrib["file"],
            )
            if pieces and entry.get("part") in (None, "", "0"):
                raise InputError(
                    f"it lists several files for the time {entry.get('timestep')}. Write all arrays in one call."
                )
            pieces.append(file)
    if not files:
        raise InputError("it lists no files.")
    return [(time, partial(vtk_grid, files[time])) for time in sorted(files)]
