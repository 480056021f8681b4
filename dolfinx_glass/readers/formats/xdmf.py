"""XDMF files, with one grid or a series. meshio reads neither the series nor the tags of DOLFINx."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import existing_file
from dolfinx_glass.notices import Notice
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
from dolfinx_glass.readers.formats.hdf5 import stored_array
from dolfinx_glass.readers.stresses.model import LIMIT
from dolfinx_glass.readers.stresses.shapes import FAMILIES, family_name
from dolfinx_glass.readers.stresses.unread import not_used

_TENSOR6_ORDER = ("xx", "xy", "xz", "yy", "yz", "zz")
_TAGS = (
    "Xdmf",
    "Domain",
    "Grid",
    "Topology",
    "Geometry",
    "Attribute",
    "DataItem",
    "Time",
    "Information",
    "include",
)
_NUMBER_TYPES = {"Float": "f", "Int": "i", "UInt": "u"}
_FAMILIES = {
    "tri": "triangle",
    "qua": "quad",
    "tet": "tetra",
    "pyr": "pyramid",
    "wed": "wedge",
    "hex": "hexahedron",
}
_FAMILIES |= {"edg": "line", "polyline": "line", "polyvertex": "vertex"}
_MIXED = {
    1: "vertex",
    2: "line",
    4: "triangle",
    5: "quad",
    6: "tetra",
    7: "pyramid",
    8: "wedge",
    9: "hexahedron",
}
_MIXED |= {
    34: "line3",
    35: "quad9",
    36: "triangle6",
    37: "quad8",
    38: "tetra10",
    39: "pyramid13",
    40: "wedge15",
}
_MIXED |= {41: "wedge18", 48: "hexahedron20", 50: "hexahedron27"}


def data_item(element: Any, folder: Path) -> Any:
    """The array of an element's DataItem: inline, in an HDF5 file, or in a raw binary file."""
    item = element.find("DataItem")
    form = "Reference" if item.get("Reference") else item.get("ItemType", "Uniform")
    form = item.get("Format", "XML") if form.lower() == "uniform" else form
    if form not in ("XML", "HDF", "Binary"):
        raise InputError(f"a DataItem of the kind {form} is not read. Write plain arrays, in XML or HDF5.")
    shape, text = [int(size) for size in item.get("Dimensions").split()], item.text.strip()
    if form == "XML":
        return np.array(text.split(), dtype=float).reshape(shape)
    name, _, key = text.rpartition(":") if form == "HDF" else (text, "", "")
    # meshio names a binary file as seen from the working folder.
    file = Path(name) if form == "Binary" and not (folder / name).is_file() else folder / name
    if not file.is_file():
        raise InputError(f"its data is in {name}, which is not there. Keep the two files together.")
    if form == "Binary":
        order, offset = ">" if item.get("Endian") == "Big" else "<", int(item.get("Seek", 0))
        letter = _NUMBER_TYPES[item.get("DataType") or item.get("NumberType", "Float")]
        number_type = f"{order}{letter}{item.get('Precision', 4)}"
        return np.fromfile(existing_file(file, limit=LIMIT), number_type, offset=offset).reshape(shape)
    import h5py

    with h5py.File(file, "r") as store:
        return stored_array(store[key]).reshape(shape)


def read_points(grid: Any, folder: Path) -> Floats:
    geometry = grid.find("Geometry")
    layout = geometry.get("GeometryType") or geometry.get("Type") or "XYZ"
    if layout not in ("XYZ", "XY"):
        raise InputError(f"a geometry of the type {layout} is not read. Write it as XYZ.")
    points = data_item(geometry, folder)
    return in_space(
        points if points.ndim == 2 and points.shape[1] in (2, 3) else points.reshape(-1, len(layout))
    )


def tag_names(grid: Any) -> dict[tuple[int, ...], str]:
    """The names of Gmsh's groups by their tag and dimension, as meshio stores them in <Information>."""
    texts = [(item.text or "").strip() for item in grid.iterfind("Information")]
    entries = [entry for text in texts if text.startswith("<") for entry in ElementTree.fromstring(text)]
    return {(int(entry.text or ""), int(entry.attrib["dim"])): entry.attrib["key"] for entry in entries}


def unknown_elements(root: Any) -> list[str]:
    return sorted({item.tag.rpartition("}")[2] for item in root.iter()} - set(_TAGS))


def _node_count(kind: str) -> int:
    return int(kind.removeprefix(family_name(kind)) or FAMILIES[kind].corners)


def read_cells(topology: Any, folder: Path) -> list[tuple[str, Ints, Ints]]:
    name = (topology.get("TopologyType") or topology.get("Type")).lower()
    links = data_item(topology, folder).astype(np.int64) - int(topology.get("BaseOffset", 0))
    if name == "mixed":
        return _mixed(links.ravel().tolist())
    family = _FAMILIES.get(name) or _FAMILIES.get(name[:3], name)
    if links.ndim == 1:
        links = links.reshape(
            -1, int(topology.get("NodesPerElement") or _node_count(family + name.partition("_")[2]))
        )
    return [("line" if name == "polyline" else kind_of(family, links.shape[1]), links, np.arange(len(links)))]


def _mixed(stream: list[int]) -> list[tuple[str, Ints, Ints]]:
    cells: dict[tuple[str, int], list[list[int]]] = {}
    at = row = 0
    while at < len(stream):
        if stream[at] not in _MIXED:
            raise InputError(
                f"cells of the XDMF type {stream[at]} are not supported. Use linear or quadratic ones."
            )
        kind = _MIXED[stream[at]]
        # Vertices and lines state their number of nodes.
        start, count = (at + 2, max(stream[at + 1], 0)) if stream[at] < 3 else (at + 1, _node_count(kind))
        if start + count > len(stream):
            raise ValueError("the last cell is incomplete")
        cells.setdefault((kind, count), []).append([row, *stream[start : start + count]])
        at, row = start + count, row + 1
    tables = {key: np.array(rows) for key, rows in cells.items()}
    return [(kind, table[:, 1:], table[:, 0]) for (kind, _), table in tables.items()]


def read_arrays(grid: Any, folder: Path) -> Iterator[tuple[str, Array]]:
    """Each attribute of a grid that has plain values at the nodes or the cells, with its name."""
    for attribute in grid.iterfind("Attribute"):
        centre = attribute.get("Center", "Node")
        if centre in ("Node", "Cell") and attribute.get("ItemType") != "FiniteElementFunction":
            values = as_rows(data_item(attribute, folder))
            is_tensor = attribute.get("AttributeType") == "Tensor6" and values.shape[1] == 6
            order = _TENSOR6_ORDER if is_tensor else ()
            yield attribute.get("Name"), Array(values, "points" if centre == "Node" else "cells", order)


def _tags(grid: Any, nodes: Ints, folder: Path) -> dict[str, Array]:
    """The arrays of a grid that lists some of the cells again, as DOLFINx writes its tags. Others get −1."""
    tagged = read_cells(grid.find("Topology"), folder)[0][1]
    if tagged.shape[1] != nodes.shape[1]:
        return {}
    same = np.unique(np.sort(np.concatenate([nodes, tagged]), axis=1), axis=0, return_inverse=True)[1]
    arrays = {}
    for name, array in read_arrays(grid, folder):
        if array.at == "cells" and array.values.shape[1] == 1:
            values = np.full((len(same), 1), -1.0)
            values[same[len(nodes) :]] = array.values
            arrays[name] = Array(values[same[: len(nodes)]], "cells")
    return arrays


def _grid(mesh: Any, grids: list[tuple[Any, bool]], folder: Path, notices: Sequence[Notice]) -> Grid:
    """One step, from its `grids`, each of which comes with whether it has a time of its own."""
    with reading("XDMF"):
        timed = [grid for grid, is_timed in grids if is_timed and grid.find("Geometry") is not None]
        if len(timed) > 1:
            raise InputError("it holds several meshes at one time. Write the glass as one grid.")
        mesh = timed[0] if timed else mesh
        points = read_points(mesh, folder)
        cells, arrays = read_cells(mesh.find("Topology"), folder), dict[str, Array]()
        for grid, _ in grids:
            if grid is mesh or grid.find("Topology") is None:
                added = dict(read_arrays(grid, folder))
                if twice := sorted(added.keys() & arrays.keys()):
                    raise InputError(
                        f"it has several arrays {twice[0]!r} at one time. Give each step its own time."
                    )
                arrays |= added
            elif grid.find("Geometry") is None:
                arrays |= _tags(grid, cells[0][1], folder)
            elif not timed:
                raise InputError("it holds several meshes. Write the glass as one grid.")
        unread = [item.get("Name", "") for grid, _ in grids for item in grid.iterfind("Attribute")]
        notices = [*notices, *not_used("Attributes", [name for name in unread if name not in arrays])]
        return Grid(points, cells, arrays, notices=notices)


def _leaves(parent: Any, time: float | None, folder: Path) -> Iterator[tuple[Any, float | None]]:
    """Each grid that holds no others, with its time. That may stand in a collection around it, or in its list."""
    grids, clock = parent.findall("Grid"), parent.find("Time")
    times = [time] * len(grids)
    if clock is not None and clock.get("TimeType", "Single") == "Single":
        time = float(clock.attrib["Value"])
        times = [time] * len(grids)
    elif clock is not None:
        times = data_item(clock, folder).ravel().tolist()
        if clock.get("TimeType") == "HyperSlab":
            times = (times[0] + times[1] * np.arange(len(grids))).tolist()
    if not grids and parent.tag == "Grid":
        yield parent, time
    for grid, grid_time in zip(grids, times, strict=True):
        yield from _leaves(grid, grid_time, folder)


def xdmf_series(path: Path) -> Series:
    with reading("XDMF"):
        root = ElementTree.parse(path).getroot()
        grids = [leaf for domain in root.iter("Domain") for leaf in _leaves(domain, None, path.parent)]
    mesh = next((grid for grid, _ in grids if grid.find("Geometry") is not None), None)
    if mesh is None:
        raise InputError("it has no mesh. Write the mesh into the same file as the stress.")
    if other := next((item.get("href") for item in root.iter() if item.get("href")), None):
        raise InputError(f"it includes {other}, which is not followed. Write all grids into one file.")
    notices = unknown_sections("The element <{}> is passed over.", unknown_elements(root))
    by_time: dict[float | None, list[tuple[Any, bool]]] = {}
    for grid, time in grids:
        by_time.setdefault(time, []).append((grid, time is not None))
    steady = by_time.pop(None, [])
    times: list[float | None] = [*sorted(time for time in by_time if time is not None)] or [None]
    return [
        (time, partial(_grid, mesh, steady + by_time.get(time, []), path.parent, notices)) for time in times
    ]
