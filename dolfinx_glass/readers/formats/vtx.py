"""VTX results (.bp), as DOLFINx writes them through ADIOS2: a folder, with a block of each array for each rank."""

from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dolfinx_glass.errors import InputError, MissingDependencyError
from dolfinx_glass.files import existing_file
from dolfinx_glass.readers.formats.arrays import Array
from dolfinx_glass.readers.formats.grids import Grid, Series, as_rows, in_space, kind_of, reading
from dolfinx_glass.readers.formats.vtk import FAMILY_OF, in_usual_order
from dolfinx_glass.readers.stresses.model import LIMIT

_OF_THE_MESH = ("TIME", "vtkOriginalPointIds", "vtkGhostType")


def vtx_series(path: Path) -> Series:
    """The time of each step, and how to read it. Rank-local."""
    try:
        from adios2 import FileReader
    except ImportError:
        raise MissingDependencyError(
            f"{path}: reading VTX needs the Python package of ADIOS2, 2.10 or later. Install it (pip install adios2), "
            "or write the stress with dolfinx.io.VTKFile or XDMFFile."
        ) from None
    if not (path / "md.idx").is_file():
        raise InputError("a VTX result is a folder that holds md.idx and its data. Copy the whole folder.")
    for file in path.iterdir():
        existing_file(file, limit=LIMIT)
    with reading("VTX"), FileReader(str(path)) as file:
        if "vtk.xml" not in file.available_attributes() or "step" not in file.available_variables():
            raise InputError(
                "it has no steps of a VTXWriter. A checkpoint is not read; write the stress as VTX."
            )
        times = np.ravel(file.read("step", step_selection=[0, _step_count(file, "step")])).tolist()
    return [(time, partial(_grid, FileReader, path, step)) for step, time in enumerate(times)]


def _step_count(file: Any, name: str) -> int:
    return int(file.available_variables()[name]["AvailableStepsCount"])


def _grid(reader: Any, path: Path, step: int) -> Grid:
    with reading("VTX"), reader(str(path)) as file:

        def blocks(name: str) -> list[Any]:
            # A reused mesh is written once. Its numbering is repeated in another shape, which garbles the first.
            last = _step_count(file, name) - 1
            at = last if name in _OF_THE_MESH else min(step, last)
            counts = [block["Count"].split(",") for block in file.all_blocks_info(name)[at]]
            return [
                file.read(name, block_id=index, step_selection=[at, 1])
                for index, count in enumerate(counts)
                if int(count[0])
            ]

        # Each rank also writes the points of its neighbours, where only their owner's values can be trusted.
        numbers = [block.ravel() for block in blocks("vtkOriginalPointIds")]
        owners_first = np.argsort(np.concatenate(blocks("vtkGhostType")).ravel(), kind="stable")
        known, first = np.unique(np.concatenate(numbers)[owners_first], return_index=True)
        rows, links = owners_first[first], blocks("connectivity")
        points = in_space(np.concatenate(blocks("geometry"))[rows])
        nodes = np.concatenate(
            [point_numbers[cells[:, 1:]] for point_numbers, cells in zip(numbers, links, strict=True)]
        )
        once = np.sort(np.unique(np.sort(nodes, axis=1), axis=0, return_index=True)[1])
        nodes, arrays = np.searchsorted(known, nodes[once]), {}

        schema = ElementTree.fromstring(file.read_attribute("vtk.xml"))
        for item in schema.iterfind(".//PointData/DataArray"):
            if (name := item.attrib["Name"]) not in _OF_THE_MESH:
                arrays[name] = Array(as_rows(np.concatenate(blocks(name))[rows]), "points")
        for item in schema.iterfind(".//CellData/DataArray"):
            shares = zip(blocks(item.attrib["Name"]), links, strict=True)
            values = np.concatenate([block[: len(cells)] for block, cells in shares])
            arrays[item.attrib["Name"]] = Array(as_rows(values[once]), "cells")
        number = int(np.ravel(file.read("types"))[0])
        kind = kind_of(FAMILY_OF[number], nodes.shape[1])
        return Grid(points, [(kind, in_usual_order(number, nodes, points), np.arange(len(nodes)))], arrays)
