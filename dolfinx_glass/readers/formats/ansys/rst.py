"""ANSYS Mechanical results (.rst), through ansys-mapdl-reader.

That library's nodal and element stresses hold only the bottom of a shell, so the element records are used.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, MissingDependencyError, argument, first_few
from dolfinx_glass.files import existing_file
from dolfinx_glass.geometry.surface import unit
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.mesh import (
    SHELLS,
    SOLIDS,
    UNCONVERGED,
    AnsysMesh,
    ElementType,
    cells_of,
    check_units,
    layer_notices,
    unconverged,
)
from dolfinx_glass.readers.formats.grids import in_space, reading
from dolfinx_glass.readers.formats.report_files import domain_files
from dolfinx_glass.readers.formats.request import Request
from dolfinx_glass.readers.stresses.facets import Facets, dot, surface_frames
from dolfinx_glass.readers.stresses.model import (
    BODY,
    LIMIT,
    CellBlock,
    Results,
    ResultStep,
    State,
    positions_of,
)
from dolfinx_glass.readers.stresses.unread import unless_ignored

_MATERIAL, _TYPE, _SECTION, _LABEL, _FIRST_NODE = 0, 1, 3, 8, 10
"""An element's record lists its attributes first."""
_SHELL_SECTION, _LAYER_COUNT = 2, 4
"""A section's record starts with its type, and holds the number of a shell's layers at this index."""
_STATIC, _TRANSIENT = 0, 4
_UNITS = {"SI": "SI", "MKS": "MKS", "MPA": "MPA", "CSG": "CGS", "uMKS": "uMKS"}
_UNITS |= {"U.S. Customary units (inches)": "BIN", "U.S. Customary units (feet)": "BFT"}


def _open(path: Path) -> Any:
    try:
        with np.errstate():  # The import switches NumPy's warnings off.
            from ansys.mapdl.reader.common import read_standard_header
            from ansys.mapdl.reader.rst import Result
    except ImportError as error:
        raise MissingDependencyError(
            f"Reading {path.name} needs ansys-mapdl-reader, which did not load ({error}). Install it with "
            "pip install ansys-mapdl-reader, or this package with its extra `ansys`."
        ) from None
    # The library follows the file's pointers unchecked, so the length is checked first. It stands in
    # the tenth word of the header that follows the standard one.
    head = np.fromfile(path, "<i4", 120)
    if len(head) < 120 or head[0] != 100 or read_standard_header(str(path))["file format"] != 12:
        raise InputError("this is not an ANSYS result file, or it is cut short.")
    if path.stat().st_size < 4 * int(head[114].view(np.uint32)):
        raise InputError("it is cut short. Let ANSYS finish, or copy the file again.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Result(str(path), parse_vtk=False)


def _domains(path: Path) -> list[Any]:
    """The file, or all those among which a distributed solution has divided the model."""
    first = _open(path)
    header = first._resultheader
    if header.get("Glbnnod", 0) <= len(first.mesh.nnum) or header["nSector"] > 1:
        return [first]
    files = domain_files(path) or [path]
    domains = [first if file == path else _open(existing_file(file, limit=LIMIT)) for file in files]
    count = len(np.unique(np.concatenate([domain.mesh.nnum for domain in domains])))
    if count < header["Glbnnod"] or any(
        not np.array_equal(d.time_values, first.time_values) for d in domains
    ):
        raise InputError(
            f"it is one part of a distributed result, and {first_few((file.name for file in files), 8)} do not make "
            f"up the whole ({count} of {header['Glbnnod']} nodes). Keep the files of all processes of one run in one "
            "folder, or give the combined result, which RESCOMBINE or COMBINE writes."
        )
    return domains


def read_rst(path: Path, request: Request | None = None) -> Results:
    request = request or Request()
    with reading("an ANSYS result"):
        domains = _domains(path)
        header, mesh = domains[0]._resultheader, _mesh(domains)
        if header["kan"] not in (_STATIC, _TRANSIENT):
            raise InputError("its stresses are those of mode shapes or harmonics. Run a static analysis.")
        if request.system:
            check_units(mesh.units, request.system, request.ignore)
        sets = np.flatnonzero(header["ls_table"][: domains[0].nsets, 1] != UNCONVERGED).tolist()
        if not sets:
            raise InputError("its only solution did not converge. Solve again.")
        stressed = np.array([record is not None for record in _records(domains, sets[-1], "ENS")])
        if not stressed.any():
            raise InputError("it has no stress in it. Solve again with OUTRES,STRS,ALL.")
        results, numbers = cells_of(mesh, stressed)
        steps = [
            ResultStep(
                float(domains[0].time_values[index]),
                partial(_state, domains, index, numbers, mesh, results.points),
                str(header["ls_table"][index, 0]) if header["kan"] == _STATIC else None,
            )
            for index in sets
        ]
    source = "The stresses are each element's own, at its corners, and are not averaged."
    if len(domains) > 1:
        source += f" They are joined from the {len(domains)} files of a distributed result."
    notices = [
        Notice.of("stress-source", source),
        *layer_notices(mesh, results, request.parts, request.ignore),
    ]
    if len(sets) < domains[0].nsets:
        notices.append(unconverged(request.ignore))
    if request.boundary.symmetry < header["nSector"]:
        text = f"This is one of {header['nSector']} cyclic sectors; {argument('symmetry')} must say so."
        notices.append(unless_ignored(Notice.of("cyclic-sector", text, "sectors"), request.ignore))
    return replace(results, steps=steps, notices=notices, is_nonlinear=bool(header["nlgeom"]))


def _mesh(domains: Sequence[Any]) -> AnsysMesh:
    """The mesh of all domains. Neighbours repeat the nodes between them."""
    node_labels, first = np.unique(np.concatenate([d.mesh.nnum for d in domains]), return_index=True)
    elements = [element for domain in domains for element in domain.mesh.elem]
    labels, materials, types, sections = (
        np.array([element[index] for element in elements]) for index in (_LABEL, _MATERIAL, _TYPE, _SECTION)
    )
    components: dict[str, Any] = {}
    for domain in domains:
        for name, members in domain.mesh.element_components.items():
            components[name] = np.union1d(components.get(name, members), members)
    element_types = {
        key: ElementType(number, list(domain._element_table["keyopts"][key]))
        for domain in domains
        for key, number in domain.mesh.ekey.tolist()
    }
    has_sections = getattr(domains[0], "_geometry_header", {}).get("ptrSEC")
    layered = [
        key
        for key, record in (domains[0].section_data if has_sections else {}).items()
        if record[0] == _SHELL_SECTION and record[_LAYER_COUNT] > 1
    ]
    return AnsysMesh(
        node_labels.astype(np.int64),
        np.concatenate([domain.mesh.nodes for domain in domains]).astype(float)[first],
        labels,
        materials,
        types,
        [element[_FIRST_NODE:] for element in elements],
        element_types,
        np.isin(sections, layered)
        & np.isin(types, [key for key, t in element_types.items() if t.takes_layers]),
        components,
        _UNITS.get(domains[0]._resultheader.get("units"), ""),
    )


def _records(domains: Sequence[Any], index: int, name: str) -> list[Any]:
    """The record of each element in the order of the mesh, or None where there is none."""
    in_order = []
    for domain in domains:
        by_label = {}
        if name in domain.available_results:
            labels, records, _ = domain.element_solution_data(index, name, sort=False)
            by_label = dict(zip(labels.tolist(), records, strict=True))
        in_order += [by_label.get(int(element[_LABEL])) for element in domain.mesh.elem]
    return in_order


def _state(
    domains: Sequence[Any], index: int, kinds: dict[CellBlock, int], mesh: AnsysMesh, points: Floats
) -> State:
    with reading("an ANSYS result"):
        records, angles = (_records(domains, index, name) for name in ("ENS", "EUL"))
        # Older files add five principal values and invariants to each row.
        width = 6 if domains[0]._resultheader["rstsprs"] else 11
        size = sum(block.slots.size for block in kinds)
        stress = {BODY: np.full((size, 6), np.nan)} | {
            face: np.full((size, 3), np.nan) for face in ("front", "back")
        }
        for block, number in kinds.items():
            corners = block.slots.shape[1]
            # A shell has its bottom, its top and perhaps its middle. More rows are those of layers.
            sizes = [corners * width * count for count in ((2, 3) if number in SHELLS else (1,))]
            values = np.full((len(block.cells), sizes[0]), np.nan)
            euler = np.zeros((len(block.cells), 3))
            for row, cell in enumerate(block.cells):
                if records[cell] is not None and len(records[cell]) > sizes[-1]:
                    raise InputError(
                        "layered elements are not read. Model each ply with elements of its own."
                    )
                if records[cell] is not None and len(records[cell]) in sizes:
                    values[row] = records[cell][: sizes[0]]
                if angles[cell] is not None:
                    euler[row] = angles[cell][:3]
            values = values.reshape(len(values), -1, corners, width)
            if number in SOLIDS:
                stress[BODY][block.slots] = _in_space(values[:, 0], _axes(euler))
            else:
                on_faces = _in_surface(values, _axes(euler)[:, :, 0], block, points)
                stress["back"][block.slots], stress["front"][block.slots] = on_faces[:, 0], on_faces[:, -1]
        if not domains[0]._resultheader["nlgeom"] or "NSL" not in domains[0].available_results:
            return State(stress)
        displacement = np.full(points.shape, np.nan)
        for domain in domains:
            labels, values = domain.nodal_displacement(index)
            displacement[positions_of(mesh.node_labels, labels, "node")] = in_space(values[:, :3])
        return State(stress, displacement)


def _axes(euler: Floats) -> Floats:
    """Element axes as columns. ANSYS turns about z, then the new x, then the new y, in degrees."""
    from scipy.spatial.transform import Rotation

    return np.asarray(Rotation.from_euler("ZXY", euler, degrees=True).as_matrix())


def _in_space(values: Floats, axes: Floats) -> Floats:
    tensors = axes[:, None] @ values[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]] @ axes[:, None].swapaxes(2, 3)
    return tensors[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def _in_surface(values: Floats, x_axes: Floats, block: CellBlock, points: Floats) -> Floats:
    """The plane components, turned from each element's axes into the frame of the surface."""
    normals = unit(Facets(4, block.nodes, block.slots, np.ones(len(values))).area_vectors(points))
    along, across = dot(surface_frames(normals), x_axes[:, None]).T
    twice = 2 * np.arctan2(across, along)[:, None, None]
    mean, half, shear = (
        (values[..., 0] + values[..., 1]) / 2,
        (values[..., 0] - values[..., 1]) / 2,
        values[..., 3],
    )
    turned = half * np.cos(twice) - shear * np.sin(twice)
    return np.stack([mean + turned, mean - turned, half * np.sin(twice) + shear * np.cos(twice)], axis=-1)
