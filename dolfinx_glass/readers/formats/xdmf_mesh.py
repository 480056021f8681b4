"""XDMF meshes with several grids, as DOLFINx writes a mesh and its tags. meshio reads only one. Rank-local."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dolfinx_glass.errors import InputError
from dolfinx_glass.readers.formats.hdf5 import stored_array

# The names that XDMF gives a cell, by meshio's name. The node order is the same.
_CELL_TYPES = {
    "polyvertex": "vertex",
    "polyline": "line",
    "edge_3": "line3",
    "triangle": "triangle",
    "triangle_6": "triangle6",
    "quadrilateral": "quad",
    "quadrilateral_8": "quad8",
    "quadrilateral_9": "quad9",
    "tetrahedron": "tetra",
    "tetrahedron_10": "tetra10",
    "hexahedron": "hexahedron",
}


def data_item(element: Any, folder: Path) -> Any:
    """The array of an element's DataItem, inline or in an HDF5 file."""
    item = element.find("DataItem")
    form = "Reference" if item.get("Reference") else item.get("ItemType", "Uniform")
    form = item.get("Format", "XML") if form.lower() == "uniform" else form
    if form not in ("XML", "HDF"):
        raise InputError(f"a DataItem of the kind {form} is not read. Write plain arrays, in XML or HDF5.")
    shape = [int(size) for size in item.get("Dimensions").split()]
    if form == "XML":
        return np.array(item.text.split(), dtype=float).reshape(shape)
    import h5py

    file, _, key = item.text.strip().rpartition(":")
    if not (folder / file).is_file():
        raise InputError(f"its data is in {file}, which is not there. Keep the two files together.")
    with h5py.File(folder / file, "r") as store:
        return stored_array(store[key]).reshape(shape)


def read_tagged_grids(path: Path) -> Any:
    """A meshio mesh with a set "name value" for each tag; None if the file has just one grid."""
    import meshio

    grids = ElementTree.parse(path).getroot().findall("Domain/Grid")
    if len(grids) < 2:
        return None
    grids = [grid for grid in grids if grid.find("Topology") is not None]
    blocks, tags = [], []
    for grid in grids:
        topology: Any = grid.find("Topology")
        cells = data_item(topology, path.parent).astype(np.int64)
        blocks.append((_CELL_TYPES[(topology.get("TopologyType") or topology.get("Type")).lower()], cells))
        attribute = grid.find("Attribute[@Center='Cell']")
        tags.append(
            None if attribute is None else (attribute.get("Name"), data_item(attribute, path.parent).ravel())
        )
    sets = {
        f"{tag[0]} {value:g}": [
            np.flatnonzero(tag[1] == value) if other is tag else np.empty(0, int) for other in tags
        ]
        for tag in tags
        if tag is not None
        for value in np.unique(tag[1])
    }
    return meshio.Mesh(data_item(grids[0].find("Geometry"), path.parent), blocks, cell_sets=sets)
