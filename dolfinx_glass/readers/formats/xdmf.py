"""XDMF results, with one grid or a series. meshio reads neither the series nor the tags of DOLFINx."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.arrays import Array
from dolfinx_glass.readers.formats.grids import Grid, Series, as_rows, in_space, kind_of, reading
from dolfinx_glass.readers.formats.xdmf_mesh import data_item
from dolfinx_glass.readers.stresses.shapes import FAMILIES, family_name
from dolfinx_glass.readers.stresses.unread import not_used, unless_ignored

TENSOR6_ORDER = ("xx", "xy", "xz", "yy", "yz", "zz")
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


def _node_count(kind: str) -> int:
    return int(kind.removeprefix(family_name(kind)) or FAMILIES[kind].corners)


def _cells(topology: Any, folder: Path) -> list[tuple[str, Ints, Ints]]:
    name = (topology.get("TopologyType") or topology.get("Type")).lower()
    links = data_item(topology, folder).astype(np.int64) - int(topology.get("BaseOffset", 0))
    if name == "mixed":
        return _mixed(links.ravel().tolist())
    family = _FAMILIES.get(name) or _FAMILIES.get(name[:3], name)
    if links.ndim == 1:
        links = links.reshape(
            -1, int(topology.get("NodesPerElement") or _node_count(family + name.partition("_")[2]))
        )
    return [(kind_of(family, links.shape[1]), links, np.arange(len(links)))]


def _mixed(stream: list[int]) -> list[tuple[str, Ints, Ints]]:
    found: dict[str, list[list[int]]] = {}
    at = row = 0
    while at < len(stream):
        if stream[at] not in _MIXED:
            raise InputError(
                f"cells of the XDMF type {stream[at]} are not supported. Use linear or quadratic ones."
            )
        kind = _MIXED[stream[at]]
        # Vertices and lines state their number of nodes.
        start, count = (at + 2, max(stream[at + 1], 0)) if stream[at] < 3 else (at + 1, _node_count(kind))
        found.setdefault(kind, []).append([row, *stream[start : start + (1 if stream[at] < 3 else count)]])
        at, row = start + count, row + 1
    tables = {kind: np.array(rows) for kind, rows in found.items()}
    return [(kind, table[:, 1:], table[:, 0]) for kind, table in tables.items()]


def _is_read(attribute: Any) -> bool:
    is_function = attribute.get("ItemType") == "FiniteElementFunction"
    return attribute.get("Center", "Node") in ("Node", "Cell") and not is_function


def _arrays(grid: Any, folder: Path) -> dict[str, Array]:
    arrays = {}
    for attribute in grid.iterfind("Attribute"):
        if _is_read(attribute):
            centre = attribute.get("Center", "Node")
            values = as_rows(data_item(attribute, folder))
            order = (
                TENSOR6_ORDER if attribute.get("AttributeType") == "Tensor6" and values.shape[1] == 6 else ()
            )
            arrays[attribute.get("Name")] = Array(values, "points" if centre == "Node" else "cells", order)
    return arrays


def _tags(grid: Any, nodes: Ints, folder: Path) -> dict[str, Array]:
    """The arrays of a grid that lists some of the cells again, as DOLFINx writes its tags. Others get −1."""
    tagged = _cells(grid.find("Topology"), folder)[0][1]
    if tagged.shape[1] != nodes.shape[1]:
        return {}
    same = np.unique(np.sort(np.concatenate([nodes, tagged]), axis=1), axis=0, return_inverse=True)[1]
    arrays = {}
    for name, array in _arrays(grid, folder).items():
        if array.at == "cells" and array.values.shape[1] == 1:
            values = np.full((len(same), 1), -1.0)
            values[same[len(nodes) :]] = array.values
            arrays[name] = Array(values[same[: len(nodes)]], "cells")
    return arrays


def _grid(mesh: Any, grids: list[tuple[Any, bool]], folder: Path, notices: Sequence[Notice]) -> Grid:
    """`grids` are those of one step, each with whether it has a time of its own."""
    with reading("XDMF"):
        timed = [grid for grid, is_timed in grids if is_timed and grid.find("Geometry") is not None]
        if len(timed) > 1:
            raise InputError("it holds several meshes at one time. Write the glass as one grid.")
        mesh = timed[0] if timed else mesh
        geometry = mesh.find("Geometry")
        layout = geometry.get("GeometryType") or geometry.get("Type") or "XYZ"
        if layout not in ("XYZ", "XY"):
            raise InputError(f"a geometry of the type {layout} is not read. Write it as XYZ.")
        cells, arrays = _cells(mesh.find("Topology"), folder), dict[str, Array]()
        for grid, _ in grids:
            if grid is mesh or grid.find("Topology") is None:
                own = _arrays(grid, folder)
                if twice := sorted(own.keys() & arrays.keys()):
                    raise InputError(
                        f"it has several arrays {twice[0]!r} at one time. Give each step its own time."
                    )
                arrays |= own
            elif grid.find("Geometry") is None:
                arrays |= _tags(grid, cells[0][1], folder)
            elif not timed:
                raise InputError("it holds several meshes. Write the glass as one grid.")
        unread = [item.get("Name", "") for grid, _ in grids for item in grid.iterfind("Attribute")]
        notices = [*notices, *not_used("Attributes", [name for name in unread if name not in arrays])]
        points = in_space(data_item(geometry, folder).reshape(-1, len(layout)))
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
    for grid, own in zip(grids, times, strict=True):
        yield from _leaves(grid, own, folder)


def xdmf_series(path: Path, ignore: Sequence[str] = ()) -> Series:
    with reading("XDMF"):
        root = ElementTree.parse(path).getroot()
        grids = [leaf for domain in root.iter("Domain") for leaf in _leaves(domain, None, path.parent)]
    mesh = next((grid for grid, _ in grids if grid.find("Geometry") is not None), None)
    if mesh is None:
        raise InputError("it has no mesh. Write the mesh into the same file as the stress.")
    if other := next((item.get("href") for item in root.iter() if item.get("href")), None):
        raise InputError(f"it includes {other}, which is not followed. Write all grids into one file.")
    tags = sorted({item.tag.rpartition("}")[2][:40] for item in root.iter()} - set(_TAGS))[:20]
    notices = [
        Notice.warning("section-not-read", f"The element <{tag}> is passed over.", tag) for tag in tags
    ]
    notices = [unless_ignored(notice, ignore) for notice in notices]
    by_time: dict[float | None, list[tuple[Any, bool]]] = {}
    for grid, time in grids:
        by_time.setdefault(time, []).append((grid, time is not None))
    steady = by_time.pop(None, [])
    times: list[float | None] = [*sorted(time for time in by_time if time is not None)] or [None]
    return [
        (time, partial(_grid, mesh, steady + by_time.get(time, []), path.parent, notices)) for time in times
    ]
