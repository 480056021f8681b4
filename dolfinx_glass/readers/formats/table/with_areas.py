"""Tables with a row for each node or cell: its area, and its stress tensor or principal stresses."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.deck import CHANGES_THE_MESH
from dolfinx_glass.readers.formats.arrays import in_face
from dolfinx_glass.readers.formats.table.columns import (
    ACROSS,
    NODE,
    PLANE,
    check_title,
    checked_rows,
    doubt_about,
    position_columns,
    stress_columns,
    values_of,
)
from dolfinx_glass.readers.formats.table.faces import face_column, face_names, paired
from dolfinx_glass.readers.stresses.model import FACES
from dolfinx_glass.readers.tables import Column, ColumnChoices, FileTable, account_for_columns, read_table
from dolfinx_glass.stress.field import Region
from dolfinx_glass.units import UnitSystem

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_LIMIT = 500 * MEGABYTE
_AREAS = ("area", "tributary area", "nodal area", "element area", "dA", "A", "weight")
_NO_COLUMNS = ("faces", "units", "layers", "inistate", "shared-nodes", *map(str.lower, CHANGES_THE_MESH))
"""What else can be ignored in a table and its mesh."""
_MOST_PLIES = 50
_REFUSED_SHARE, _DOUBTFUL_SHARE = 0.2, 0.05
"""Limits for a stress that acts across the face, as shares of the largest stress."""


def open_stress_table(path: Path, ignore: Sequence[str]) -> FileTable:
    choices = ColumnChoices.of(None, [name for name in ignore if name.lower() not in _NO_COLUMNS])
    expect = [*_AREAS[:2], *NODE[:2], "face", "s1", "s2", "sxx", "syy", "sxy"]
    return read_table(path, expect=expect, choices=choices, limit=_LIMIT)


def is_by_node(table: FileTable) -> bool:
    """Whether the rows are nodes without areas, which need a mesh."""
    return not table.find(*_AREAS) and any(column.is_called(*NODE) for column in table.columns)


def read_stress_table(
    table: FileTable, system: UnitSystem | None, plane_stress: bool, ignore: Sequence[str]
) -> tuple[list[Region], list[Notice]]:
    """The faces, and notices. A unit in the table holds; `system` serves for the columns without."""
    area_column, places, by_face = table.require(*_AREAS), position_columns(table), stress_columns(table)
    areas, used = values_of(area_column, "area", system), [area_column, *filter(None, places)]
    points = np.column_stack([values_of(c, "length", system) if c else np.zeros(len(table)) for c in places])
    stresses, notices = {}, list[Notice]()
    for face, columns in (by_face or {None: {}}).items():
        stresses[face], taken, doubts = _stress(columns, system, points)
        used, notices = used + taken, notices + doubts
    notices += checked_rows(table, used)
    if len(negative := np.flatnonzero(areas < 0)):
        raise InputError(f"row {table.rows[negative[0]]}: the area is negative.")
    if labels := face_column(table) if None in stresses else None:
        regions = _regions(face_names(labels), points, areas, stresses[None])
    else:
        by_name = dict.fromkeys(FACES[: 1 + plane_stress], stresses[None]) if None in stresses else stresses
        regions = [Region(face or "", "surface", points, areas, stress) for face, stress in by_name.items()]
    regions, unpaired = paired(sorted(regions, key=lambda region: region.name != "front"), ignore)
    if all(places[:2]) and (repeated := next(filter(_has_repeats, regions), None)):
        text = (
            f"On the face {repeated.name!r}, most places have several rows, and each counts with its area. That is "
            "right for plies, or for the corners of elements, but not for load cases."
        )
        notices.append(Notice.of("rows-repeated", text))
    ply = table.find("ply", "layer", "lite") if labels else None
    if ply and labels:
        if len(set(ply.text())) > _MOST_PLIES:
            raise InputError(
                f"the column {ply.header!r} names over {_MOST_PLIES} plies. Rename it if it is not that."
            )
        names = np.strings.add([f"{ply.name} {cell} " for cell in ply.text()], face_names(labels))
        unpaired = paired(_regions(names, points, areas, stresses[None]), ignore)[1]
    read = [column for columns in by_face.values() for column in columns.values()]
    check_title(table, read, system)
    unused = account_for_columns(table, [*used, labels, ply], partial(doubt_about, read=read))
    return regions, [*unused, *notices, *unpaired]


def _regions(names: NDArray[np.str_], points: Floats, areas: Floats, stress: Floats) -> list[Region]:
    rows = {name: names == name for name in np.unique(names).tolist()}
    return [
        Region(name, "surface", points[chosen], areas[chosen], stress[chosen])
        for name, chosen in rows.items()
    ]


def _has_repeats(region: Region) -> bool:
    return 2 * len(np.unique(region.points, axis=0)) <= len(region.points)


def _stress(
    columns: dict[str, Column], system: UnitSystem | None, points: Floats
) -> tuple[Floats, list[Column], list[Notice]]:
    """(xx, yy, xy) or (σ₁, σ₂, 0), the columns that were used, and doubts about them."""
    is_tensor = set(PLANE) <= columns.keys()
    keys = list(PLANE) if is_tensor else [key for key in "123" if key in columns]
    if not is_tensor and (len(keys) < 2 or keys[0] != "1"):
        raise InputError(
            "it has no stress in it. Give the columns sxx, syy and sxy, or both principal stresses s1 and s2."
        )
    values = np.column_stack([values_of(columns[key], "stress", system) for key in keys])
    used, sizes = [columns[key] for key in keys], np.nan_to_num(abs(values))
    if is_tensor:
        across = [columns[key] for key in ACROSS if key in columns]
        notices = [notice for column in across for notice in _across(column, system, sizes.max())]
        return values, used, notices if across else _tilted(points)
    notices = []
    if len(keys) == 3 and sizes.min(axis=1).max() > _REFUSED_SHARE * sizes.max():
        text = "In some rows no principal stress is near zero, as one must be on a face. The smallest is left out."
        notices.append(Notice.warning("stress-across-faces", text))
    if keys == ["1", "3"] and sizes.any() and not (values[:, 1] > _DOUBTFUL_SHARE * sizes.max()).any():
        text = (
            f"{used[1].header!r} is nowhere a tension, so it may be the least of three principal stresses. The second "
            "tension in the face is then NOT COUNTED. Add the middle one; or, if this one lies in the face, call it s2."
        )
        notices.append(Notice.of("middle-stress-missing", text))
    return np.pad(in_face(values), ((0, 0), (0, 1))), used, notices


def _across(column: Column, system: UnitSystem | None, peak: float) -> list[Notice]:
    size = np.nan_to_num(abs(values_of(column, "stress", system))).max()
    remedy = "Give the stress in the axes of the surface, or the principal stresses."
    if size > _REFUSED_SHARE * peak:
        raise InputError(f"{column.header!r} is large, so x and y do not lie in the glass. {remedy}")
    if size > _DOUBTFUL_SHARE * peak:
        text = f"{column.header!r} reaches {size / peak:.0%} of the largest stress, and is left out. {remedy}"
        return [Notice.warning("stress-across-faces", text)]
    return []


def _tilted(points: Floats) -> list[Notice]:
    """A warning if the positions show that the pane does not lie flat."""
    extent = np.ptp(np.nan_to_num(points), axis=0)
    if not (extent[:2].any() and extent[2] > _REFUSED_SHARE * extent[:2].min()):
        return []
    text = (
        "The glass does not lie in the plane of x and y, so its stress is taken to be in the axes of its surface. If "
        "it is in the global axes, the result is WRONG: give the principal stresses."
    )
    return [Notice.warning("local-axes", text)]
