"""ANSYS results as text: listings, and the tables by node that Workbench exports. The mesh is another file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument, first_few, in_file
from dolfinx_glass.files import MEGABYTE, read_text
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.ansys.deck import MeshParts, is_deck, read_deck
from dolfinx_glass.readers.formats.ansys.listing import (
    DISPLACEMENT,
    PRINCIPAL,
    TENSOR,
    Heading,
    Listing,
    ListingRows,
)
from dolfinx_glass.readers.formats.ansys.mesh import (
    NO_GLASS,
    PLANES,
    UNCONVERGED,
    AnsysMesh,
    cells_of,
    check_units,
    layer_notices,
    unconverged,
)
from dolfinx_glass.readers.formats.ansys.node_mesh import triangulated
from dolfinx_glass.readers.formats.ansys.values import BOTH, MIDDLE, Listed, ListedSolution, with_values
from dolfinx_glass.readers.formats.arrays import in_face
from dolfinx_glass.readers.formats.report_files import ansys_mesh_files
from dolfinx_glass.readers.formats.report_notices import check_ending, unknown_lines
from dolfinx_glass.readers.formats.request import Request
from dolfinx_glass.readers.stresses.model import BODY, Results, positions_of
from dolfinx_glass.readers.stresses.unread import not_used
from dolfinx_glass.units import UnitSystem

_LIMIT = 500 * MEGABYTE
_UNKNOWN_ELEMENT = 1000
"""No element of ANSYS has a number as high, so one that is guessed to have it is refused."""
_SIDES = {"TOP/BOTTOM": BOTH, "TOP": "front", "BOT": "back", "MID": MIDDLE, "": BODY}


def read_listing(path: Path, request: Request, system: UnitSystem) -> Results:
    text, parts = read_text(path, limit=_LIMIT), MeshParts()
    listing = Listing(text, parts)
    if not text.rpartition("\n")[2].lstrip().startswith("VALUE"):
        check_ending(text)
    solutions, notices = _solutions(listing, request.ignore)
    if request.mesh or not parts.attributes:
        files = ansys_mesh_files(path, request.mesh)
        parts = read_mesh(files, request.ignore) if files else parts
    if not parts.node_labels:
        raise InputError(
            f"a listing has no mesh, and {path.with_suffix('.cdb').name} is not there. Write it with CDWRITE,DB and "
            f"give {argument('mesh')}, or add NLIST, ELIST and ETLIST to the listing."
        )
    results = on_mesh(parts, solutions, request, system)
    notices += [*unknown_lines(listing.unknown), *not_used("Columns", listing.unused)]
    return replace(results, format="ANSYS listing", notices=[*results.notices, *notices])


def _solutions(listing: Listing, ignore: Sequence[str]) -> tuple[list[ListedSolution], list[Notice]]:
    steps: dict[tuple[tuple[int, int, int], float | None], list[tuple[Heading, ListingRows]]] = {}
    for heading, rows in listing.tables.items():
        if len(rows.nodes):
            steps.setdefault((heading.step, heading.time), []).append((heading, rows))
    solutions, notices, bare = [], [], []
    for ((step, substep, case), time), tables in steps.items():
        if substep == UNCONVERGED:
            notices.append(unconverged(ignore))
            continue
        solution = ListedSolution(time, None if case else str(step), _stresses(tables, listing.unused))
        for heading, rows in tables:
            if set(DISPLACEMENT) <= set(heading.columns) and not heading.axes:
                values = _columns(heading, rows, DISPLACEMENT)
                solution.displacements.append(Listed(BODY, np.array(rows.nodes), values))
        if solution.stresses:
            solutions.append(solution)
        else:
            bare.append(f"load step {step}, substep {substep}")
    if not solutions:
        raise InputError("it has no stress in it of a solution that converged. List that with PRNSOL,S,COMP.")
    listed = {step for (step, _, _), _ in steps}
    bare += [f"load step {step}" for step in range(1, min(max(listed), 1000)) if step not in listed]
    if bare:
        text = f"The listing has no stress for {first_few(bare, 6, '; ')}: NOT COUNTED."
        notices.append(Notice.of("steps-not-reported", text))
    if any(solution.time is None for solution in solutions):
        solutions = [replace(solution, time=None, stage=None) for solution in solutions]
    kind = "each element's own" if solutions[-1].stresses[0].elements is not None else "averages at the nodes"
    return solutions, [*notices, Notice.of("stress-source", f"The stresses are {kind}.")]


def _columns(heading: Heading, rows: ListingRows, names: Sequence[str]) -> Floats:
    values = np.array(rows.values).reshape(len(rows.nodes), -1)
    return values[:, [heading.columns.index(name) for name in names]]


def _stresses(tables: Sequence[tuple[Heading, ListingRows]], unused: dict[str, None]) -> list[Listed]:
    """The best kind that a step has: components before principal values, and each element's own before averages."""
    kinds: dict[tuple[bool, bool], list[tuple[Heading, ListingRows]]] = {}
    for heading, rows in tables:
        if set(TENSOR) <= set(heading.columns) and not heading.axes:
            kinds.setdefault((True, heading.by_element), []).append((heading, rows))
        elif set(PRINCIPAL) <= set(heading.columns):
            kinds.setdefault((False, heading.by_element), []).append((heading, rows))
    # Whatever is passed over must not be the only listing of a face.
    best = max(kinds, key=lambda kind: (_face_count(kinds[kind]), kind), default=None)
    for heading, rows in tables:
        if best and any(rows is chosen for _, chosen in kinds[best]):
            continue
        if not best and not set(heading.columns).isdisjoint((*TENSOR, *PRINCIPAL)):
            cause = f"is in {heading.axes}" if heading.axes else "lacks components"
            raise InputError(f"line {rows.line}: the stress {cause}. List it with RSYS,0 and PRNSOL,S,COMP.")
        if heading.axes or not set(DISPLACEMENT) <= set(heading.columns):
            unused[f"{' '.join(heading.columns)} from line {rows.line}"] = None
    if not best:
        return []
    return [
        Listed(
            _SIDES[heading.side],
            np.array(rows.nodes),
            _columns(heading, rows, TENSOR) if best[0] else in_face(_columns(heading, rows, PRINCIPAL)),
            np.array(rows.elements) if heading.by_element else None,
            heading.material,
        )
        for heading, rows in kinds[best]
    ]


def _face_count(tables: Sequence[tuple[Heading, ListingRows]]) -> int:
    sides = {heading.side for heading, _ in tables}
    return 2 if "TOP/BOTTOM" in sides else len(sides & {"TOP", "BOT"})


def read_mesh(files: Sequence[Path], ignore: Sequence[str]) -> MeshParts:
    """The mesh in decks, or in listings of nodes, elements and their types."""
    parts = MeshParts()
    for file in files:
        text = read_text(file, limit=_LIMIT)
        with in_file(file):
            if is_deck(text):
                read_deck(text, parts, ignore)
            elif ("NODE" in text.upper() and "*NODE" not in text.upper()) or "ELEMENT TYPE" in text:
                parts.notices += unknown_lines(Listing(text, parts).unknown)
                check_ending(text)
    names = first_few((file.name for file in files), 3)
    if not parts.node_labels:
        raise InputError(
            f"there are no nodes of ANSYS in {names}. Give {argument('mesh')} a deck with NBLOCK and EBLOCK, as "
            "CDWRITE,DB and Workbench write it, or a listing of NLIST, ELIST and ETLIST."
        )
    parts.notices.append(Notice.of("stress-source", f"The mesh is that of {names}."))
    return parts


def on_mesh(
    parts: MeshParts, solutions: Sequence[ListedSolution], request: Request, system: UnitSystem
) -> Results:
    """The solutions on the elements of a mesh, or on triangles between its nodes if it has no elements."""
    check_units(parts.units, system, request.ignore)
    if parts.attributes:
        if not parts.numbers:
            _guess_types(parts)
        mesh = parts.mesh()
        others = [key for key, kind in mesh.element_types.items() if kind.number not in NO_GLASS]
        results, numbers = cells_of(mesh, np.isin(mesh.types, others))
        results = replace(
            results, is_plane_stress=set(numbers.values()) <= PLANES.keys(), is_nonlinear=parts.is_nonlinear
        )
    else:
        mesh, results = _between_nodes(parts, solutions, system)
    notices = [*results.notices, *layer_notices(mesh, results, request.parts, request.ignore)]
    needs_cuts = request.boundary.symmetry > 1 and not request.boundary.cuts
    return with_values(
        replace(results, notices=notices), mesh, solutions, request.parts, needs_cuts=needs_cuts
    )


def _between_nodes(
    parts: MeshParts, solutions: Sequence[ListedSolution], system: UnitSystem
) -> tuple[AnsysMesh, Results]:
    labels: Ints = np.unique(np.concatenate([s.nodes for solution in solutions for s in solution.stresses]))
    if len({s.material for solution in solutions for s in solution.stresses}) > 1:
        raise InputError(f"it has several materials, but no elements. Give them with {argument('mesh')}.")
    points = np.array(parts.points)[positions_of(np.array(parts.node_labels), labels, "node")]
    for solution in solutions:
        solution.stresses = [replace(listed, material=None, elements=None) for listed in solution.stresses]
        solution.displacements = [
            Listed(BODY, listed.nodes[known], listed.values[known])
            for listed in solution.displacements
            for known in [np.isin(listed.nodes, labels)]
        ]
    mesh, results = triangulated(labels, points, system.length)
    return mesh, replace(results, notices=[*parts.notices, *results.notices])


def _guess_types(parts: MeshParts) -> None:
    """Guess each element type that no ETLIST gives, from the node count and the shape of one of its elements."""
    points = dict(zip(parts.node_labels, np.array(parts.points), strict=True))
    samples = {attributes[2]: nodes for attributes, nodes in zip(parts.attributes, parts.nodes, strict=True)}
    for key, nodes in samples.items():
        legs = np.array([points[node] for node in nodes if node in points]).reshape(-1, 3)
        spread = np.linalg.svd(legs - legs.mean(axis=0), compute_uv=False) if len(legs) > 3 else np.zeros(3)
        if len(nodes) == 8 and len(legs) == 8:
            # The fifth node of a shell lies between its first two.
            off_middle, side = np.linalg.norm([2 * legs[4] - legs[0] - legs[1], legs[1] - legs[0]], axis=1)
            parts.numbers[key] = 281 if off_middle < 0.5 * side else 185
        elif len(nodes) == 4:
            parts.numbers[key] = 285 if spread[2] > 0.05 * spread[1] else 181
        else:
            other = 0 if len(nodes) < 4 else _UNKNOWN_ELEMENT + len(nodes)
            parts.numbers[key] = {8: 281, 10: 187, 20: 186}.get(len(nodes), other)
    names = {181: "a linear shell", 281: "a quadratic shell", 0: "no glass"}
    kinds = [f"type {key} for {names.get(number, 'a solid')}" for key, number in parts.numbers.items()]
    text = f"The element types are not listed. By their shape, {first_few(kinds, 8)} is taken. Add ETLIST to be sure."
    parts.notices.append(Notice.of("element-types-guessed", text))
