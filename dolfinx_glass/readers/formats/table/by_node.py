"""Tables with a row for each node and no areas, such as Workbench exports. A mesh supplies the areas."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.deck import MeshParts
from dolfinx_glass.readers.formats.ansys.text import on_mesh, read_mesh
from dolfinx_glass.readers.formats.ansys.values import BOTH, Listed, ListedSolution
from dolfinx_glass.readers.formats.arrays import in_face
from dolfinx_glass.readers.formats.report_files import ansys_mesh_files
from dolfinx_glass.readers.formats.request import Request
from dolfinx_glass.readers.formats.table.columns import (
    NODE,
    PLANE,
    check_title,
    checked_rows,
    doubt_about,
    position_columns,
    stress_columns,
    values_of,
)
from dolfinx_glass.readers.formats.table.faces import face_column, face_names
from dolfinx_glass.readers.stresses.model import BODY, FACES, Results, positions_of
from dolfinx_glass.readers.tables import Column, FileTable, account_for_columns
from dolfinx_glass.units import UnitSystem

_TENSOR = ("xx", "yy", "zz", "xy", "yz", "xz")
_UPPER_BOUND = Notice.of(
    "second-stress-assumed",
    "Only the largest principal stress is given, and is taken to act in every direction. That overstates the risk, "
    "most of all in one-way bending. Add the middle and the minimum principal stress.",
)
_LISTED_TWICE = Notice.of(
    "faces-by-order",
    "Each node is listed twice, and is taken to be on the front the first time and on the back the second. If the "
    "rows are two load cases, that is WRONG. A column `face` leaves no doubt.",
)


def read_node_table(table: FileTable, request: Request, system: UnitSystem) -> Results:
    labels = [column for column in table.columns if column.is_called(*NODE)]
    places, by_face = position_columns(table), stress_columns(table)
    chosen = {face: _chosen(table, columns) for face, columns in (by_face or {None: {}}).items()}
    motion = [column for name in ("ux", "uy", "uz") if (column := table.find(name))]
    stresses = {
        face: _stacked(list(columns.values()), "stress", request.system) for face, columns in chosen.items()
    }
    points = _stacked(places, "length", request.system) if places[0] and places[1] else None
    moved = _stacked(motion, "length", request.system) if len(motion) == 3 else None
    used = [*labels, *(column for columns in chosen.values() for column in columns.values())]
    used += [*filter(None, places if points is not None else ()), *(motion if moved is not None else ())]
    notices, nodes = checked_rows(table, used), _node_labels(labels)
    solution, faces = ListedSolution(), face_column(table) if None in chosen else None
    for face, columns in chosen.items():
        values = stresses[face]
        if "1" in columns:
            values = in_face(values) if len(columns) > 1 else values[:, [0, 0]]
            if len(columns) == 1:
                notices.append(_UPPER_BOUND)
        if faces:
            solution.stresses += _by_label(faces, nodes, values)
        else:
            is_twice = face is None and (np.unique(nodes, return_counts=True)[1] == 2).all()
            solution.stresses.append(Listed(face or (BOTH if is_twice else BODY), nodes, values))
            if is_twice:
                notices.append(_LISTED_TWICE)
    if moved is not None:
        solution.displacements.append(Listed(BODY, nodes, moved))
    results = on_mesh(_mesh(table, request, nodes, points), [solution], request, system)
    read = [column for columns in by_face.values() for column in columns.values()]
    check_title(table, read, request.system)
    copies = [c for c in table.columns if any(place and c.header == place.header for place in places)]
    notices += account_for_columns(table, [*used, *copies, faces], partial(doubt_about, read=read))
    return replace(results, format="table", notices=[*results.notices, *notices])


def _chosen(table: FileTable, columns: dict[str, Column]) -> dict[str, Column]:
    for keys in (_TENSOR, "123", PLANE, "12", "1"):
        if set(keys) <= columns.keys():
            return {key: columns[key] for key in keys}
    raise InputError(
        f"it has no stress in it that can be used, only {first_few((repr(c.header) for c in table.columns), 8)}. Give "
        "the principal stresses, or the components under the names SX, SY, SZ, SXY, SYZ and SXZ. Workbench does not "
        "write the axis of a normal or shear stress, and an equivalent stress has no sign."
    )


def _stacked(columns: Sequence[Column | None], kind: str, system: UnitSystem | None) -> Floats:
    """Columns side by side in the units of the model, or else in SI, with zeros for one that is not there."""
    unit = 1.0 if system is None else system.stress if kind == "stress" else system.length
    values = [values_of(column, kind, system) / unit if column else 0.0 for column in columns]
    return np.column_stack(np.broadcast_arrays(*values))


def _node_labels(columns: list[Column]) -> Ints:
    """The node of each row. Exports that were pasted side by side each bring such a column."""
    labels = columns[0].numbers()
    columns[0].refuse(~((labels > 0) & (labels < 2**31) & (labels % 1 == 0)), "a node has a whole number")
    for column in columns[1:]:
        column.refuse(
            column.numbers() != labels, "the exports that stand side by side must list the same nodes"
        )
    return labels.astype(np.int64)


def _by_label(column: Column, nodes: Ints, values: Floats) -> list[Listed]:
    names = face_names(column)
    column.refuse(~np.isin(names, [*FACES, "mid"]), "a node is on the front or on the back")
    if not np.isin(names, FACES).any():
        raise InputError(f"the column {column.header!r} names no front and no back.")
    return [Listed(face, nodes[names == face], values[names == face]) for face in FACES if face in names]


def _mesh(table: FileTable, request: Request, nodes: Ints, points: Floats | None) -> MeshParts:
    files = ansys_mesh_files(table.path, request.mesh)
    if files:
        parts = read_mesh(files, request.ignore)
    elif points is not None:
        labels, first = np.unique(nodes, return_index=True)
        parts = MeshParts(labels.tolist(), points[first].tolist())
    else:
        raise InputError(
            "there is no column 'area', and no mesh to take the areas from. Give the .cdb or the ds.dat of the model "
            f"with {argument('mesh')}, or export the locations of the nodes too."
        )
    if points is not None:
        known = np.array(parts.points)[positions_of(np.array(parts.node_labels), nodes, "node")]
        if len(far := np.flatnonzero(abs(known - points).max(axis=1) > 1e-3 * abs(known).max())):
            raise InputError(
                f"row {table.rows[far[0]]}: node {nodes[far[0]]} lies elsewhere in the mesh. Check that "
                f"{argument('units')} are those of the mesh, that it is this job's, and that the axes are global."
            )
    return parts
