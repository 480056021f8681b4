"""CalculiX decks from this package's meshes, in N and mm, and a way to run them.

The lines of a mesh say how it is held: `simple` names are simply supported, and "symmetry x" and
"symmetry y", as `rectangle_grid` calls them, are cuts.
"""

import os
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from itertools import batched
from pathlib import Path

import numpy as np

from dolfinx_glass.codes.astm_e1300 import POISSONS_RATIO, YOUNGS_MODULUS
from dolfinx_glass.geometry.grid import CUTS
from dolfinx_glass.geometry.surface import SurfaceMesh

INSTALL = "CalculiX is not installed. On Debian or Ubuntu: sudo apt-get install calculix-ccx"

# From the node order of Basix to that of CalculiX. A linear element takes the first three or four.
_ORDERS = {"triangle": [0, 1, 2, 5, 3, 4], "quadrilateral": [0, 1, 3, 2, 4, 6, 7, 5]}


def is_installed() -> bool:
    return shutil.which("ccx") is not None


def run(deck: str, folder: Path, name: str = "pane", *, threads: int = 1) -> Path:
    """Write the deck into the folder and solve it. Returns the result file."""
    if not is_installed():
        raise SystemExit(INSTALL)
    (folder / f"{name}.inp").write_text(deck)
    done = subprocess.run(
        ["ccx", "-i", name],
        cwd=folder,
        env=os.environ | {"OMP_NUM_THREADS": str(threads)},
        capture_output=True,
        text=True,
        timeout=3600,
    )
    if done.returncode or "*ERROR" in done.stdout:
        raise RuntimeError(f"CalculiX failed on {name}.inp:\n{done.stdout[-1500:]}")
    return folder / f"{name}.frd"


def shell_deck(
    mesh: SurfaceMesh,
    thickness: float,
    pressure: float,
    *,
    simple: Iterable[str],
    element: str = "S8R",
    hard: bool = False,
    **output: bool | int,
) -> str:
    """A flat pane of shells under a pressure on its front; all arguments in SI. `output` is as for `step`.

    `hard` supports, which must lie along x or y, also hold the twist of the edge, as those of `check` do.
    """
    count = int(element[1])
    cells = mesh.cells[:, _ORDERS[mesh.cell.name][:count]]

    def twist(line: str) -> int:
        return 5 - int(np.ptp(mesh.nodes[mesh.facet_nodes(mesh.lines[line])], axis=(0, 1)).argmax())

    held = {line: [3, twist(line)] if hard else [3] for line in simple if line in mesh.lines}
    held |= dict(zip(CUTS, ([1, 5], [2, 4]), strict=True))
    fixed = [
        (node, freedom)
        for line, freedoms in held.items()
        if line in mesh.lines
        for node in np.intersect1d(mesh.facet_nodes(mesh.lines[line]), cells)
        for freedom in freedoms
    ]
    return "".join(
        [
            *model(mesh.nodes, cells, element, fixed),
            f"*SHELL SECTION,ELSET=EALL,MATERIAL=GLASS\n{thickness * 1e3:.9g}\n",
            # A positive pressure on a shell acts along its normal.
            step(f"*DLOAD\nEALL,P,{-pressure / 1e6:.9g}\n", **output),
        ]
    )


def solid_deck(
    mesh: SurfaceMesh,
    thickness: float,
    pressure: float,
    *,
    simple: Mapping[str, int],
    layers: int = 2,
    element: str = "C3D20",
    **output: bool | int,
) -> str:
    """The same in layers of bricks from quadrilaterals, for a linear analysis.

    `simple` gives the axis along each supported line, in which its wall is held so that it cannot twist.
    """
    count, flat = len(mesh.nodes), mesh.cells[:, _ORDERS["quadrilateral"]]
    heights = np.linspace(-thickness / 2, thickness / 2, 2 * layers + 1)
    nodes = np.concatenate([mesh.nodes + np.array([0, 0, height]) for height in heights])
    corners, middles = flat[:, :4], flat[:, 4:]
    brick = np.hstack([corners, corners + 2 * count, middles, middles + 2 * count, corners + count])
    cells = np.concatenate([brick + 2 * count * layer for layer in range(layers)])
    cells = cells[:, :8] if element.startswith("C3D8") else cells
    held = {line: [3, 1 + axis] for line, axis in simple.items()} | dict(zip(CUTS, ([1], [2]), strict=True))
    fixed = [
        (node, freedom)
        for line, freedoms in held.items()
        if line in mesh.lines
        for node in np.unique(cells[np.isin(cells % count, mesh.facet_nodes(mesh.lines[line]))])
        for freedom in freedoms
    ]
    top = "".join(f"{len(cells) - index},P2,{pressure / 1e6:.9g}\n" for index in range(len(flat)))
    section = "*SOLID SECTION,ELSET=EALL,MATERIAL=GLASS\n"
    return "".join(
        [*model(nodes, cells, element, fixed), section, step(f"*DLOAD\n{top}", nonlinear=False, **output)]
    )


def model(
    nodes: np.ndarray, cells: np.ndarray, element: str, fixed: Iterable[tuple[int, int]]
) -> Iterator[str]:
    """Nodes in metres, elements, pairs of a node and its held freedom, and the material."""
    yield "*NODE,NSET=NALL\n"
    for node in np.unique(cells):
        yield f"{node + 1},{','.join(f'{value:.9g}' for value in np.round(1e3 * nodes[node], 9))}\n"
    yield f"*ELEMENT,TYPE={element},ELSET=EALL\n"
    for row in np.column_stack([np.arange(len(cells)), cells]) + 1:
        yield ",\n".join(",".join(map(str, part)) for part in batched(row, 16)) + "\n"
    yield "*BOUNDARY\n"
    for node, freedom in sorted(set(fixed)):
        yield f"{node + 1},{freedom},{freedom}\n"
    yield f"*MATERIAL,NAME=GLASS\n*ELASTIC\n{YOUNGS_MODULUS / 1e6:g},{POISSONS_RATIO}\n"


def step(
    loads: str,
    *,
    nonlinear: bool = True,
    increments: int = 4,
    every_increment: bool = True,
    binary: bool = False,
    expanded: bool = True,
) -> str:
    """A static step that ramps the loads up, and writes displacements and stresses."""
    start = (
        f"*STEP,NLGEOM\n*STATIC\n{1 / increments:g},1.,1e-5,{1 / increments:g}\n"
        if nonlinear
        else "*STEP\n*STATIC\n"
    )
    nodal, elemental = ("*NODE OUTPUT", "*ELEMENT OUTPUT") if binary else ("*NODE FILE", "*EL FILE")
    options = f",OUTPUT={3 if expanded else 2}D" + ("" if every_increment else ",FREQUENCY=1000")
    return f"{start}{loads}{nodal}{options}\nU\n{elemental}{options}\nS,NOE\n*END STEP\n"
