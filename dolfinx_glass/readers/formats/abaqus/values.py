"""The values of an Abaqus report, placed on the elements of its deck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.readers.formats.abaqus.frames import DISPLACEMENTS, Frame, ReportTable
from dolfinx_glass.readers.formats.arrays import Array, with_tensors
from dolfinx_glass.readers.stresses.model import CellBlock, positions_of
from dolfinx_glass.readers.stresses.shapes import FAMILIES, family_name, reference_nodes

_BRICK = np.array([[*corner, z] for z in (0, 1) for corner in reference_nodes(4, 4)])


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements of one type in one instance, and the labels of their nodes."""

    instance: str
    labels: Ints
    node_labels: Ints
    block: CellBlock


type Instances = Mapping[str, str]
"""The instance of each region that the report names."""


def _tables_of(group: Elements, tables: Sequence[ReportTable], instances: Instances) -> list[ReportTable]:
    return [table for table in tables if instances.get(table.region) == group.instance]


def _rows_of(group: Elements, table: ReportTable) -> Ints:
    return np.flatnonzero(np.isin(table.labels[:, 0], group.labels))


def with_slots(
    elements: list[Elements], frame: Frame, instances: Instances, point_count: int
) -> list[Elements]:
    """The elements with their rows in the stress arrays: as many for each element as its values determine."""
    position, placed, start = frame.tables[0].position, [], point_count
    for group in elements:
        tables = _tables_of(group, frame.tables, instances)
        width = 1 if position in ("element centroid", "whole element") else group.block.nodes.shape[1]
        if position == "integration points":
            width = max((int(t.labels[_rows_of(group, t), 1].max(initial=1)) for t in tables), default=1)
            if not 1 <= width <= 27:
                raise InputError(f"an element has {width} integration points. The report is damaged.")
            width = len(_extrapolation(group.block.kind, width))
        slots = start + np.arange(len(group.labels) * width).reshape(-1, width)
        start += slots.size
        if position == "nodes" and len(tables) == 1:
            # Without regions, the value at a node is an average over all materials. Shared rows show that.
            whole = np.isin(group.node_labels, tables[0].labels).all(axis=1)
            slots[whole] = group.block.nodes[whole]
        placed.append(replace(group, block=replace(group.block, slots=slots)))
    return placed


def _extrapolation(kind: str, count: int) -> Floats:
    """What turns the values at integration points, in the order of Abaqus, into those at nodes."""
    family = family_name(kind)
    if count == 1 or family not in FAMILIES:
        return np.eye(count)
    if (family, count) in (("triangle", 3), ("tetra", 4)):
        # Each point lies towards the corner of its number.
        other = 1 / 6 if count == 3 else (5 - np.sqrt(5)) / 20
        return np.linalg.inv(other + (1 - count * other) * np.eye(count))
    order = {("quad", 4): 2, ("quad", 9): 3, ("hexahedron", 8): 2, ("hexahedron", 27): 3}.get((family, count))
    if order is None:
        raise InputError(
            f"{count} integration points in a {family} are not read. Report at the element nodes."
        )
    nodes = reference_nodes(4, count)
    if family == "hexahedron":
        spans = [*"01234567", *FAMILIES[family].edges.split(), *FAMILIES[family].facets.split(), "01234567"]
        nodes = np.array([_BRICK[list(map(int, span))].mean(axis=0) for span in spans[:count]])
    # The first coordinate of the Gauss points runs fastest.
    indices = np.array(list(product(range(order), repeat=nodes.shape[1])))[:, ::-1]
    gauss = (np.polynomial.legendre.leggauss(order)[0][indices] + 1) / 2
    at_nodes, at_points = (np.prod(local[:, None] ** indices, axis=2) for local in (nodes, gauss))
    return np.asarray(at_nodes @ np.linalg.inv(at_points))


def _placed(group: Elements, table: ReportTable) -> Floats:
    """(elements, slots, columns) values, NaN where this table has none."""
    values = np.column_stack(list(table.columns.values()))
    placed = np.full((*group.block.slots.shape, values.shape[1]), np.nan)
    if table.position == "nodes":
        whole = np.isin(group.node_labels, table.labels).all(axis=1)
        placed[whole] = values[positions_of(table.labels[:, 0], group.node_labels[whole], "node")]
        return placed
    rows = _rows_of(group, table)
    cells, labels = positions_of(group.labels, table.labels[rows, 0], "element"), table.labels[rows, -1]
    if table.labels.shape[1] == 1:
        placed[cells, 0] = values[rows]
        return placed
    by_node = table.position == "element nodes"
    matches = labels[:, None] == (group.node_labels[cells] if by_node else 1 + np.arange(placed.shape[1]))
    if len(stray := np.flatnonzero(~matches.any(axis=1))):
        element, label = table.labels[rows[stray[0]]]
        raise InputError(
            f"element {element} has no {table.position[:-1]} {label}. Check that {argument('mesh')} is this job's."
        )
    row, slot = np.nonzero(matches)
    placed[cells[row], slot] = values[rows[row]]
    return placed if by_node else _extrapolation(group.block.kind, placed.shape[1]) @ placed


def arrays_of(elements: list[Elements], frame: Frame, instances: Instances) -> dict[str, Array]:
    """The tensors of a frame, by names such as "S SPOS"."""
    size = 1 + max(group.block.slots.max() for group in elements)
    columns = {name: np.full(size, np.nan) for table in frame.tables for name in table.columns}
    for group in elements:
        highest = np.full(len(group.labels), -1.0)
        for table in _tables_of(group, frame.tables, instances):
            placed = _placed(group, table)
            # An element whose nodes all belong to another region too keeps the higher stress.
            magnitude = np.nansum(abs(placed), axis=(1, 2))
            is_higher, highest = magnitude > highest, np.maximum(magnitude, highest)
            for name, values in zip(table.columns, np.moveaxis(placed, 2, 0), strict=True):
                taken = ~np.isnan(values) & (is_higher[:, None] | np.isnan(columns[name][group.block.slots]))
                columns[name][group.block.slots[taken]] = values[taken]
    arrays = with_tensors({name: Array(column[:, None], "points") for name, column in columns.items()})
    for place in dict.fromkeys(name[3:] for name in columns if name[1].isdigit()):
        if "inner" not in place and f"S{place}" not in arrays:
            missing = [name for name in ("S11", "S22", "S12") if name + place not in columns]
            raise InputError(f"it lacks {' and '.join(missing)}{place}. Report all components of S.")
    return {name: array for name, array in arrays.items() if name not in columns}


def displacement_of(
    elements: list[Elements], frame: Frame, instances: Instances, point_count: int
) -> Floats | None:
    """The displacement of each node, with NaN where the frame has none."""
    displacement = np.full((point_count, 3), np.nan)
    for group in elements:
        for table in _tables_of(group, frame.displacements, instances):
            if set(DISPLACEMENTS) <= table.columns.keys():
                known = np.isin(group.node_labels, table.labels)
                rows = positions_of(table.labels[:, 0], group.node_labels[known], "node")
                values = np.column_stack([table.columns[name] for name in DISPLACEMENTS])
                displacement[group.block.nodes[known]] = values[rows]
    return None if np.isnan(displacement).all() else displacement
