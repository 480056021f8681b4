"""CalculiX decks (S8R, NLGEOM) for a quarter of the window and of the point-supported pane.

They ask for one increment, which CalculiX cuts back if it must.
"""

import sys
from itertools import batched

import numpy as np
from timing import ROOT

from dolfinx_glass.geometry.cells import QUADRILATERAL
from dolfinx_glass.geometry.grid import rectangle_grid

sys.path.insert(0, str(ROOT))
from validation import calculix

_S8R_NODES = QUADRILATERAL.nodes[[0, 1, 3, 2, 4, 6, 7, 5]]
_HALF_WIDTH, _HALF_HEIGHT, _INSET, _RADIUS = 0.75, 0.5, 0.1, 0.018


def window(pressure: float, fineness: float) -> tuple[str, int]:
    """The deck and its number of cells, graded like our own."""
    mesh = rectangle_grid((1.5, 1.2), 5.56e-3, fineness, halved=(0, 1))
    deck = calculix.shell_deck(mesh, 5.56e-3, pressure, simple=["left", "bottom"], increments=1)
    return deck, len(mesh.cells)


def rings_round_hole(local: np.ndarray, fineness: float, at_hole: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and cells, with these `local` nodes: rings round the hole within a square, and a plain grid beyond it."""
    counts = (2 * at_hole, 3 * at_hole, 4 * fineness, 3 * fineness)
    per_side, rings, along_x, along_y = (max(round(count), 1) for count in counts)
    square = np.linspace(0, 2 * _INSET, per_side + 1)
    xs, ys = (
        np.concatenate([square, np.linspace(2 * _INSET, end, count + 1)[1:]])
        for end, count in ((_HALF_WIDTH, along_x), (_HALF_HEIGHT, along_y))
    )
    u, v = local.T
    plain = [
        np.interp(i + u, range(len(xs)), xs) + 1j * np.interp(j + v, range(len(ys)), ys)
        for i in range(len(xs) - 1)
        for j in range(len(ys) - 1)
        if max(i, j) >= per_side
    ]
    shares = (np.geomspace(_RADIUS, _INSET, rings + 1) - _RADIUS) / (_INSET - _RADIUS)
    round_hole = []
    for side, ring, place in np.ndindex(4, rings, per_side):
        along, share = 2 * (place + v) / per_side - 1, np.interp(ring + u, range(rings + 1), shares)
        inner, outer = _RADIUS * np.exp(0.25j * np.pi * along), _INSET * (1 + 1j * along)
        round_hole.append(_INSET * (1 + 1j) + 1j**side * (inner + share * (outer - inner)))
    positions, cells = np.unique(np.round(plain + round_hole, 9), return_inverse=True)
    return np.column_stack([positions.real, positions.imag, 0 * positions.real]), cells.reshape(
        -1, len(local)
    )


def point_supported(pressure: float, fineness: float, at_hole: float) -> tuple[str, int]:
    nodes, cells = rings_round_hole(_S8R_NODES, fineness, at_hole)
    cuts = ((_HALF_WIDTH, (1, 5)), (_HALF_HEIGHT, (2, 4)))
    fixed = [
        (node, freedom)
        for axis, (position, freedoms) in enumerate(cuts)
        for node in np.flatnonzero(np.isclose(nodes[:, axis], position))
        for freedom in freedoms
    ]
    rim = np.flatnonzero(np.isclose(np.linalg.norm(nodes[:, :2] - _INSET, axis=1), _RADIUS))
    # The ball joint holds the mean deflection of the rim, by Simpson's rule.
    terms = [f"{node + 1},3,{1 if node in cells[:, :4] else 2}" for node in rim]
    ball = f"*EQUATION\n{len(terms)}\n" + "".join(",".join(part) + "\n" for part in batched(terms, 4))
    section = "*SHELL SECTION,ELSET=EALL,MATERIAL=GLASS\n9.02\n"
    step = calculix.step(f"*DLOAD\nEALL,P,{-pressure / 1e6:.9g}\n", increments=1)
    return "".join([*calculix.model(nodes, cells, "S8R", fixed), section, ball, step]), len(cells)
