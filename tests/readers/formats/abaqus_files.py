"""Decks and reports in the layout of Abaqus/CAE. No real one was at hand to write them."""

from itertools import batched

import numpy as np

from tests.readers.results.models import bending, box

_G = 1 / np.sqrt(3)
_QUAD = np.array([[-_G, -_G], [_G, -_G], [-_G, _G], [_G, _G]])


def _multilinear(points, corners):
    return np.prod(1 + points[:, None] * corners, axis=2) / len(corners)


_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_CUBE = np.array([[*corner, z] for z in (-1, 1) for corner in _CORNERS])
_THREE = np.sqrt(0.6) * np.array([-1, 0, 1])
# The weights of the corners at each integration point.
ELEMENTS = {
    "S8R": ("quad8", _multilinear(_QUAD, _CORNERS)),
    "STRI65": ("triangle6", np.eye(3) / 2 + 1 / 6),
    "C3D8I": ("hexahedron", _multilinear(np.array([[*p, z] for z in (-_G, _G) for p in _QUAD]), _CUBE)),
    "C3D20": (
        "hexahedron20",
        _multilinear(np.array([[x, y, z] for z in _THREE for y in _THREE for x in _THREE]), _CUBE),
    ),
}
_LOCATIONS = [
    f"values at shell < GLASS > < 5 section points > : {side}"
    for side in ("SNEG, (fraction = -1.0)", "SPOS, (fraction = 1.0)")
]


def deck(element, placement=""):
    points, cells = box(ELEMENTS[element][0], (3, 2, 1))
    nodes = "".join(f"{10 * n + 10:7}, {x:12}, {y:12}, {z:12}\n" for n, (x, y, z) in enumerate(points))
    rows = "".join(
        ",\n".join(", ".join(map(str, part)) for part in batched([number, *(10 * cell + 10)], 16)) + "\n"
        for number, cell in enumerate(cells, start=1)
    )
    return (
        f"*Heading\n*Part, name=Pane\n*Node\n{nodes}*Element, type={element}\n{rows}"
        f"*Elset, elset=Set-1, generate\n1, {len(cells)}, 1\n*Shell Section, elset=Set-1, material=Glass\n10., 5\n"
        "*End Part\n*Part, name=Frame\n*Node\n10, 0, 0, 0\n20, 1, 0, 0\n*Element, type=B31\n1, 10, 20\n*End Part\n"
        f"*Assembly, name=Assembly\n*Instance, name=Pane-1, part=Pane\n{placement}*End Instance\n"
        "*Instance, name=Frame-1, part=Frame\n*End Instance\n*End Assembly\n"
        "*Material, name=Glass\n*Elastic\n71700., 0.22\n"
    )


def _values(element, position, time, turn):
    """The headers of the labels, the labels, and the tensors at each section point."""
    kind, weights = ELEMENTS[element]
    points, cells = box(kind, (3, 2, 1))
    numbers = np.arange(1, len(cells) + 1)
    if position == "nodes":
        words, labels, places = [("Node", "Label")], 10 * np.arange(1, len(points) + 1)[:, None], points
    elif position == "element nodes":
        words, places = [("Element", "Label"), ("Node", "Label")], points[cells.ravel()]
        labels = np.column_stack([np.repeat(numbers, cells.shape[1]), 10 * cells.ravel() + 10])
    else:
        words, places = [("Element", "Label"), ("Int", "Pt")], weights @ points[cells[:, : weights.shape[1]]]
        labels = np.array([(number, point + 1) for number in numbers for point in range(len(weights))])
    places, is_shell, turn = places.reshape(-1, 3), element[0] == "S", np.eye(3) if turn is None else turn
    tensors = [time * turn @ bending(places, side) @ turn.T for side in ((-1, 1) if is_shell else (None,))]
    return words, labels, tensors


def csv_report(element, position, time=1.0):
    words, labels, tensors = _values(element, position, time, None)
    names = ["IntPt" if pair[0] == "Int" else " ".join(pair) for pair in words]
    components = ("11", "22", "33", "12", "13", "23")
    lines = [
        f"ODB Name,Step,Frame,Part Instance Name,   {',   '.join(names)},X,Y,Z,Section Name,Material Name,"
        f"Section Point,   S-Mises,{','.join(f'   S-S{own}' for own in components)}"
    ]
    for row, own in enumerate(labels):
        for location, values in zip(_LOCATIONS if len(tensors) > 1 else [""], tensors, strict=True):
            stress = ",".join(f"{values[row, int(i) - 1, int(j) - 1]:13.6g}" for i, j in components)
            lines.append(
                f'C:/temp/pane.odb,Wind,Increment {int(10 * time):6}: Step Time = {time:8.3f},"PANE-1",'
                f'{",".join(f"{label:14}" for label in own)},0.,0.,0.,"Section-1","GLASS",'
                f'"{location.removeprefix("values at ")}",999.,{stress}'
            )
    return "\n".join(lines) + "\n"


def report(element, position, time=1.0, turn=None):
    """The cantilever's stress times `time`."""
    words, labels, tensors = _values(element, position, time, turn)
    is_shell = len(tensors) > 1
    columns = [("S.Max. Prin", 1, np.full(len(labels), 999.0))] + [
        (f"S.S{i}{j}", location, own[:, int(i) - 1, int(j) - 1])
        for i, j in ("11", "22", "33", "12", "13", "23")[: 4 if is_shell else 6]
        for location, own in enumerate(tensors, start=1)
    ]
    words += [(name, f"@Loc {location}") for name, location, _ in columns]
    rows = [
        "".join(f"{label:16}" for label in own) + "".join(f"{values[row]:16.5E}" for _, _, values in columns)
        for row, own in enumerate(labels)
    ]
    return "\n".join(
        [
            "*" * 80,
            "Field Output Report, written Mon Jan  5 10:00:00 2026\n\nSource 1\n---------\n\n   ODB: C:/temp/pane.odb",
            f"   Step: Wind\n   Frame: Increment {int(10 * time):6}: Step Time = {time:8.4f}\n",
            *(
                f"Loc {n} : Nodal {own}"
                for n, own in enumerate(_LOCATIONS if is_shell else ["values from source 1"], 1)
            ),
            '\nOutput sorted by column "Element Label".\n',
            f"Field Output reported at {position} for region: PANE-1.Region_1",
            "   Computation algorithm: EXTRAPOLATE_COMPUTE_AVERAGE\n",
            *("".join(f"{pair[line]:>16}" for pair in words) for line in (0, 1)),
            "-" * 16 * len(words),
            *rows,
            "\n\n  Minimum         -40.\n     At Element      5\n\n",
        ]
    )
