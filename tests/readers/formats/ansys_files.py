"""Decks, listings and exports in the layouts of ANSYS and Workbench, for the cantilever of `models`."""

from itertools import batched

import numpy as np

from tests.readers.results.models import bending, box, voigt

KINDS = {181: "quad", 281: "quad8", 185: "hexahedron", 186: "hexahedron20", 187: "tetra10"}
CORNERS = {181: 4, 281: 4, 185: 8, 186: 8, 187: 4}
GLOBAL = "THE FOLLOWING X,Y,Z VALUES ARE IN GLOBAL COORDINATES"
TENSOR = ("SX", "SY", "SZ", "SXY", "SYZ", "SXZ")
PAGE = (
    "\f1\n ***** ANSYS - ENGINEERING ANALYSIS SYSTEM  RELEASE 2021 R2          21.2     *****\n"
    " Ansys Mechanical Enterprise\n 00000000  VERSION=WINDOWS x64   10:00:00  JAN 05, 2026 CP=      1.250\n\n"
    " 10 1.52 10 canopy\n\n"
)


def model(number):
    """Points, and cells by the labels of their nodes: three times their index, plus three."""
    points, cells = box(KINDS[number], (3, 2, 1))
    return points, 3 * cells + 3


def fortran(value):
    """G12.5, in which a minus sign touches the number before it."""
    if value == 0 or 0.1 <= abs(value) < 1e5:
        return f"{value:#8.5g}    "
    digits, exponent = f"{abs(value):.4E}".split("E")
    return f"{'-' if value < 0 else ' '}0.{digits.replace('.', '')}E{int(exponent) + 1:+03d}"


def integers(rows, per_line=19):
    return "".join("".join(f"{n:9}" for n in line) + "\n" for row in rows for line in batched(row, per_line))


def cdb(number, materials=(1,) * 36):
    points, cells = model(number)
    nodes = "".join(
        f"{3 * index + 3:9}{0:9}{0:9}" + "".join(f"{x:20.13E}" for x in np.trim_zeros(point, "b")) + "\n"
        for index, point in enumerate(points)
    )
    rows = [[materials[i], 1, 1, 1, 0, 0, 0, 0, len(cell), 0, i + 1, *cell] for i, cell in enumerate(cells)]
    return (
        f"/COM,ANSYS RELEASE 2023 R1\n/PREP7\nETBLOCK,1,1\n(2i9,19a9)\n{integers([[1, number, 0, 2]])}       -1\n"
        f"NBLOCK,6,SOLID,{len(points)},{len(points)}\n(3i9,6e20.13)\n{nodes}N,UNBL,LOC,       -1,\n"
        f"EBLOCK,19,SOLID,{len(cells)},{len(cells)}\n(19i9)\n{integers(rows)}       -1\n"
        f"CMBLOCK,PANE    ,ELEM,       2  ! users element component definition\n(8i9)\n"
        f"{integers([[1, -len(cells)]])}SECTYPE,1,SHELL\nSECDATA,10.,1\nMPDATA,R5.0, 1,EX  ,1, 1, 71700.\nFINISH\n"
    )


def workbench_deck(number):
    """A ds.dat, with compact elements and the surface elements that carry a pressure."""
    points, cells = model(number)
    nodes = "".join(f"{3 * i + 3:9}{x:20.9E}{y:20.9E}{z:20.9E}\n" for i, (x, y, z) in enumerate(points))
    rows = integers([label, *cell] for label, cell in enumerate(cells, start=1))
    return (
        f"/batch\n/units,MPA\n/com,*** Nodes for the whole assembly $1\nnblock,3,,{len(points)}\n(1i9,3e20.9e3)\n"
        f"{nodes}-1\net,1,{number}\nkeyo,1,2,2   ! enhanced strain\nMAT,1 $ TYPE,1 $ REAL,1 $ SECNUM,1\n"
        f"eblock,{1 + cells.shape[1]},COMPACT,,{len(cells)}\n(19i9)\n{rows}-1\n*set,tid,2\net,tid,154\n"
        f"eblock,10,,,1\n(15i9)\n{integers([[900, 2, 2, 2, 0, *cells[0, :4]]])}-1\nsf,all,pres,1.\nsolve\n"
    )


def nlist(number):
    rows = [
        f"{3 * index + 3:9}{''.join(f' {fortran(x)} ' for x in point)}     0.00     0.00     0.00\n"
        for index, point in enumerate(model(number)[0])
    ]
    header = "\n    NODE        X             Y             Z           THXY     THYZ     THZX\n"
    return " LIST ALL SELECTED NODES.   DSYS=      0\n" + "".join(
        header + "".join(p) for p in batched(rows, 20)
    )


def elist(number):
    rows = [
        f"{label:8}   1   1   1   0   1 "
        + f"\n{'':29}".join("".join(f"{node:6}" for node in line) for line in batched(cell, 8))
        for label, cell in enumerate(model(number)[1], start=1)
    ]
    header = " LIST ALL SELECTED ELEMENTS.  (LIST NODES)\n\n    ELEM MAT TYP REL ESY SEC        NODES\n\n"
    return header + "\n".join(rows) + "\n"


def etlist(number):
    return (
        f" LIST ELEMENT TYPES FROM      1 TO      1 BY      1\n\n ELEMENT TYPE      1 IS SOLID{number}     3-D\n"
        "  KEYOPT( 1- 6)=        0      2      0        0      0      0\n\n CURRENT NODAL DOF SET IS  UX    UY    UZ\n"
    )


def stresses(number, labels, side, time=1.0):
    """With a little noise, which is printed with an exponent and touches its neighbour."""
    points = model(number)[0][np.asarray(labels) // 3 - 1]
    return time * voigt(bending(points, side if KINDS[number].startswith("quad") else None)) - 1e-9


def heading(kind, time, remark, substep=None):
    return (
        f" PRINT S    NODAL SOLUTION PER NODE\n\n  ***** POST1 {kind} LISTING *****\n\n"
        f"  LOAD STEP=     1  SUBSTEP={substep or int(4 * time):6}\n   TIME={time:10.4f}      LOAD CASE=   0\n"
        f"  {remark}\n\n  {GLOBAL}\n\n"
    )


def rows_of(labels, values):
    return [f"{label:8} {''.join(map(fortran, row))}\n" for label, row in zip(labels, values, strict=True)]


def prnsol(number, side="TOP/BOTTOM", time=1.0, substep=None, principal=False):
    """In pages of seven rows, so that the two rows of some nodes lie on different pages."""
    labels, is_shell = np.unique(model(number)[1][:, : CORNERS[number]]), KINDS[number].startswith("quad")
    signs = {"TOP/BOTTOM": (1, -1), "TOP": (1,), "BOTTOM": (-1,), "MIDDLE": (0,)}[side] if is_shell else (1,)
    values = np.stack([stresses(number, labels, sign, time) for sign in signs], axis=1).reshape(-1, 6)
    if principal:
        values = np.column_stack([np.sort(values[:, :3])[:, ::-1], abs(values[:, [0, 0]])])
    names = ("S1", "S2", "S3", "SINT", "SEQV") if principal else TENSOR
    remark = f"SHELL NODAL RESULTS ARE AT {side}" if is_shell else ""
    top = heading("NODAL STRESS", time, remark, substep) + f"    NODE{''.join(f'{n:>12}' for n in names)}\n"
    pages = PAGE.join(
        top + "".join(page) for page in batched(rows_of(np.repeat(labels, len(signs)), values), 7)
    )
    return pages + "\n MAXIMUM VALUES\n NODE          3           6\n VALUE    40.000    -0.10000E-08\n"


def presol(number):
    is_shell = KINDS[number].startswith("quad")
    text = heading(
        "ELEMENT NODAL STRESS", 1.0, "SHELL RESULTS FOR TOP/BOTTOM ALSO MID WHERE APPROPRIATE" * is_shell
    )
    for label, cell in enumerate(model(number)[1][:, : CORNERS[number]], start=1):
        text += f"\n  ELEMENT={label:8}        SHELL{number}\n    NODE{''.join(f'{n:>12}' for n in TENSOR)}\n"
        for side in (1, -1)[: 1 + is_shell]:
            text += "".join(rows_of(cell, stresses(number, cell, side)))
    return text


def export(number, headers, locations=True):
    """Exports of principal stresses side by side. A shell lists its top, and then its bottom."""
    points = model(number)[0]
    labels = 3 * np.arange(len(points)) + 3
    places = [f"{axis} Location (m)" for axis in "XYZ"] * locations
    lines = ["\t".join("\t".join(["Node Number", *places, f"{h} Principal Stress (Pa)"]) for h in headers)]
    for side in (1, -1)[: 1 + KINDS[number].startswith("quad")]:
        principal = 1e6 * np.sort(stresses(number, labels, side)[:, :3])[:, ::-1]
        for label, point, values in zip(labels, points / 1000, principal, strict=True):
            place = [f"{x:.4e}" for x in point] * locations
            lines.append(
                "\t".join("\t".join([str(label), *place, f"{v:.4e}"]) for v in values[: len(headers)])
            )
    return "\n".join(lines) + "\n"
