"""The VTU export of this package, whose points are a quadrature rule and are read back as such."""

import json
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.surface import unit
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.grids import Grid, reading
from dolfinx_glass.readers.stresses.facets import in_axes, surface_frames
from dolfinx_glass.stress.field import Region
from dolfinx_glass.stress.stored_notices import restored

KEY = "dolfinx_glass"
"""The field array that holds the description of the regions, as the bytes of JSON."""


def read_export(grid: Grid) -> tuple[list[Region], tuple[Notice, ...]]:
    """The regions, and the notices that went with them."""
    with reading("an export of dolfinx_glass"):
        about = json.loads(grid.fields[KEY].astype(np.uint8).tobytes())
        notices = restored(about)
        numbers = grid.arrays["region"].values[:, 0]
        counts = [entry["points"] for entry in about["regions"]]
        if not np.array_equal(numbers, np.repeat(np.arange(len(counts)), counts)):
            raise InputError(
                "this export was clipped or resampled, so its weights no longer hold. Export it again."
            )
        quads = next((nodes for kind, nodes, _ in grid.cells if kind == "quad"), np.empty((0, 4), int))
        regions, start = [], 0
        for index, (entry, count) in enumerate(zip(about["regions"], counts, strict=True)):
            cells = quads[numbers[quads[:, 0]] == index] - start
            regions.append(_region(grid, entry, slice(start, start + count), cells))
            start += count
        return regions, notices


def _region(grid: Grid, about: dict[str, Any], rows: slice, cells: Any) -> Region:
    def array(name: str) -> Floats:
        return grid.arrays[name].values[rows]

    frames = surface_frames(unit(array("normal")))
    return Region(
        str(about["name"]),
        about["kind"],
        grid.points[rows],
        array("weight")[:, 0],
        in_axes(array("stress_Pa"), frames[:, 0], frames[:, 1]),
        None if np.all(frames == np.eye(3)[:2]) else frames,
        cells if len(cells) else None,
        supported=bool(about["supported"]),
        ply=about.get("ply"),
    )
