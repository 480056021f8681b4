"""Writes docs/validation/other-solvers.md: CalculiX through `post`, beside this package's own solver.

With --fixtures, it rewrites the result files that the tests and the manual read instead.
"""

import re
import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import calculix
import numpy as np
from pages import FURTHER_CHECKS, ROOT, Results, Row, beside, link, main, percent, percent_off, table
from scipy.spatial.transform import Rotation

import dolfinx_glass as dg
from dolfinx_glass.geometry.grid import CUTS, rectangle_grid, tensor_grid
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.stress.nodal import write_nodal_stresses

WINDOW, THICKNESS, PRESSURE = (1.5, 1.2), 5.56e-3, 2500.0
SIDE, DIAMETER, PLATE_THICKNESS, PLATE_PRESSURE = 0.4, 0.06, 6e-3, 12e3
HOLE_FLAWS = {"m": 7, "k": 1e-15, "units": "N-mm", "duration": "3 s"}
"""Made up, so that the hole and the faces carry like shares of the risk."""
MESH_NOTICES = ("risk-concentrated", "coarse-cells", "unsuitable-elements", "stress-below-strain")


def window(element: str, fineness: float, **output: bool | int) -> str:
    mesh = rectangle_grid(WINDOW, THICKNESS, fineness, halved=(0, 1))
    return calculix.shell_deck(
        mesh, THICKNESS, PRESSURE, simple=["left", "bottom"], element=element, **output
    )


def laminated(deck: str) -> str:
    """The shells of a deck as two plies of 4 mm, bonded by a soft interlayer."""
    layers = "*SHELL SECTION,ELSET=EALL,COMPOSITE\n4,,GLASS\n0.76,,PVB\n4,,GLASS\n"
    return re.sub(r"\*SHELL SECTION.*\n.*\n", f"*MATERIAL,NAME=PVB\n*ELASTIC\n5,0.45\n{layers}", deck)


def quarter_with_hole(outwards: int, round_hole: int) -> SurfaceMesh:
    """The quarter of a square about its central hole, with the outer sides "right" and "top"."""
    grid = tensor_grid(
        np.linspace(0, 1, outwards + 1), np.linspace(0, 1, round_hole + 1), [("hole", "outer"), CUTS[::-1]]
    )
    out, turn = grid.nodes[:, :1], grid.nodes[:, 1]
    rim = DIAMETER / 2 * np.column_stack([np.cos(turn * np.pi / 2), np.sin(turn * np.pi / 2)])
    square = SIDE / 2 * np.minimum(np.column_stack([2 - 2 * turn, 2 * turn]), 1)
    nodes = np.pad(rim + (square - rim) * (6**out - 1) / 5, ((0, 0), (0, 1)))
    right, top = np.split(grid.lines["outer"], 2)
    return replace(grid, nodes=nodes, lines={**grid.lines, "right": right, "top": top})


def plate(outwards: int, round_hole: int, layers: int, **output: Any) -> str:
    mesh = quarter_with_hole(outwards, round_hole)
    simple = {"right": 1, "top": 0}
    return calculix.solid_deck(mesh, PLATE_THICKNESS, PLATE_PRESSURE, simple=simple, layers=layers, **output)


def stretched_plate(outwards: int, round_hole: int) -> str:
    """Plane stress: 10 MPa along x, on the same quarter."""
    mesh = quarter_with_hole(outwards, round_hole)
    fixed = [
        (node, axis + 1) for axis, cut in enumerate(CUTS) for node in mesh.facet_nodes(mesh.lines[cut]).flat
    ]
    pulled = "".join(f"{cell + 1},P2,-10\n" for cell in mesh.lines["right"][:, 0])
    model = calculix.model(mesh.nodes, mesh.cells[:, [0, 1, 3, 2, 4, 6, 7, 5]], "CPS8", fixed)
    step = calculix.step(f"*DLOAD\n{pulled}", nonlinear=False, expanded=False)
    return "".join([*model, "*SOLID SECTION,ELSET=EALL,MATERIAL=GLASS\n6.\n", step])


def write_fixtures(folder: Path) -> None:
    decks = {
        "demos/window_quarter": window("S8R", 1.5),
        "tests/data/calculix/window_s4": window("S4", 5, binary=True, every_increment=False),
        "tests/data/calculix/window_2d": window("S8R", 0.5, expanded=False, every_increment=False),
        "tests/data/calculix/tiny_text": window("S8R", 0.5, increments=2),
        "tests/data/calculix/tiny_binary": window("S8R", 0.5, increments=2, binary=True),
        "tests/data/calculix/tiny_s4r": window("S4R", 1.5, nonlinear=False, binary=True),
        "tests/data/calculix/tiny_layers": laminated(window("S8R", 0.5, nonlinear=False)),
        "tests/data/calculix/plate_c3d20": plate(20, 8, 1, binary=True),
        "tests/data/calculix/plate_cps8": stretched_plate(10, 8),
    }
    for name, deck in decks.items():
        result = calculix.run(deck, folder)
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / f"{name}.inp").write_text(deck)
        shutil.copy(result, ROOT / f"{name}.frd")


def turned_in_metres(deck: str) -> str:
    """The plate's deck in N and m, turned and shifted in space, with its supports along the turned axes."""
    turn = Rotation.from_euler("xyz", [31, -48, 17], degrees=True).as_matrix()
    head, nodes, rest = re.split(r"(?<=NALL\n)|(?=\*ELEMENT,)", deck)
    rows = np.loadtxt(nodes.splitlines(), delimiter=",")
    points = rows[:, 1:] @ turn.T / 1e3 + [0.1, 0.2, 0.3]
    nodes = "".join(
        f"{n:.0f},{x:.9f},{y:.9f},{z:.9f}\n" for n, (x, y, z) in zip(rows[:, 0], points, strict=True)
    )
    axes = ",".join(f"{value:.9f}" for value in turn.T[:2].flat)
    rest = rest.replace("*BOUNDARY", f"*TRANSFORM,NSET=NALL\n{axes}\n*BOUNDARY")
    return head + nodes + re.sub(r"(?:(?<=P2,)|(?<=ELASTIC\n))[\d.]+", r"\g<0>e6", rest)


def posted(deck: str, **options: Any) -> dg.PostResult:
    with TemporaryDirectory() as folder:
        options = {"units": "N-mm", "symmetry": 4, "duration": "3 s"} | options
        return dg.post(calculix.run(deck, Path(folder)), **options)


def case(pane: dict, pressure: float, **tables: dict) -> dict:
    supports = [{"kind": "simple", "on": ["left", "right", "bottom", "top"]}]
    loads = [{"kind": "pressure", "value": pressure, "duration": 3.0}]
    return {"pane": pane, "supports": supports, "loads": loads, **tables}


@cache
def checked_window() -> dg.CheckResult:
    pane = {"width": WINDOW[0], "height": WINDOW[1], "thickness": THICKNESS}
    return dg.check(case(pane, PRESSURE, analysis={"tolerance": 0.001}))


def figures(theirs: dg.PostResult, ours: dg.Assessment) -> Row:
    """CalculiX's figures, how far they lie from those of `check`, and what `post` says about the mesh."""
    pairs = {
        "stress_MPa": (theirs.max_stress / 1e6, ours.max_stress / 1e6),
        "risk": (theirs.risk.surface, ours.risk.surface),
        "hole_risk": (theirs.risk.holes, ours.risk.holes),
    }
    row = {}
    for name, (value, reference) in pairs.items():
        if reference:
            row |= {
                name: value,
                f"{name}_by_check": reference,
                f"{name}_off_percent": percent_off(value, reference),
            }
    codes = {notice.code for notice in theirs.notices}
    return row | {"notices": " ".join(code for code in MESH_NOTICES if code in codes)}


def shells() -> Iterator[Row]:
    """Hard supports hold the twist of the edge, and soft ones only its deflection."""
    series = [("S8R", True, (1.5, 3, 6)), ("S8R", False, (1.5, 3, 6))]
    for element, hard, finenesses in (*series, ("S4", False, (1.5, 3, 5, 10, 20)), ("S4R", False, (5,))):
        for fineness in finenesses:
            cells = len(rectangle_grid(WINDOW, THICKNESS, fineness, halved=(0, 1)).cells)
            theirs = posted(window(element, fineness, hard=hard, every_increment=False))
            labels = {"element": element, "cells": cells, "supports": "hard" if hard else "soft"}
            yield labels | figures(theirs, checked_window())


def solids() -> Iterator[Row]:
    """Cells are counted outwards, round the hole and through the thickness."""
    hole = {"x": SIDE / 2, "y": SIDE / 2, "diameter": DIAMETER}
    pane = {"width": SIDE, "height": SIDE, "thickness": PLATE_THICKNESS, "holes": [hole]}
    # The solid is linear, so our stress is scaled up from a load at which the plate is too.
    slight = dg.check(
        case(pane, PLATE_PRESSURE / 100, flaws={"holes": HOLE_FLAWS}, analysis={"tolerance": 0.003})
    )
    ours = dg.assess(slight.stress.scaled(100), duration="3 s", holes=HOLE_FLAWS)
    models = [("C3D20", sizes) for sizes in ((20, 8, 1), (16, 16, 2), (32, 24, 4))]
    models += [("C3D20R", (16, 16, 2)), *((name, (32, 24, 2)) for name in ("C3D8I", "C3D8", "C3D8R"))]
    for element, sizes in models:
        theirs = posted(plate(*sizes, element=element), holes=HOLE_FLAWS)
        yield {"element": element, "cells": "{} × {} × {}".format(*sizes)} | figures(theirs, ours)


def other_forms() -> Iterator[Row]:
    """A text .frd keeps six digits, and `--nodal` averages the stress where cells meet."""
    ours = checked_window()
    options = {"edges": HOLE_FLAWS, "holes": HOLE_FLAWS}
    level, turned = (
        posted(plate(20, 8, 1), **options),
        posted(turned_in_metres(plate(20, 8, 1)), units="N-m", **options),
    )
    yield beside(turned.probability, level.probability, form="turned, in N-m", quantity="probability")
    with TemporaryDirectory() as scratch:
        files = [Path(scratch, name) for name in ("a.vtu", "a.npz", "a.csv")]
        dg.export_vtu(ours.stress, files[0], duration="3 s")
        dg.save_response(ours.response(), files[1])
        write_nodal_stresses(ours.stress, files[2])
        for flag, path in zip(("--vtu", "--save-response", "--nodal"), files, strict=True):
            read_back = dg.post(path, duration="3 s").probability
            yield beside(read_back, ours.probability, form=flag, quantity="probability")


def fits() -> Iterator[Row]:
    """Beason's 20 square panes. The reference takes its stresses from S8R shells, in 12 increments."""
    side, thickness, top = 28.5 * 0.0254, 7 / 32 * 0.0254, 24e3
    mesh = rectangle_grid((side, side), thickness, 3, halved=(0, 1))
    response = posted(
        calculix.shell_deck(mesh, thickness, top, simple=["left", "bottom"], increments=12)
    ).response()
    tests = ROOT / "demos" / "window_tests.csv"
    ours = dg.fit(tests.with_suffix(".toml"), tests, resamples=99)
    theirs = dg.fit(response, tests, load="24 kPa", resamples=99)
    yield beside(ours.flaws.m, theirs.flaws.m, quantity="m")
    yield beside(ours.design_load / 1e3, theirs.design_load / 1e3, quantity="design load (kPa)")


def page() -> str:
    window, holed, forms = map(Results.of, (shells, solids, other_forms))
    hard, soft = (window.where(element="S8R", supports=name) for name in ("hard", "soft"))
    linear = [
        [f"{row['cells']:g}", percent(row["risk_off_percent"]), "yes" if "notices" in row else "no"]
        for row in window.where(element="S4")
        if row["risk_off_percent"] < 0
    ]
    unsuitable = Results([*window.where(element="S4R"), *holed.where(element=("C3D8", "C3D8R"))])
    assert all(
        {"unsuitable-elements", "stress-below-strain"} & {*row["notices"].split()} for row in unsuitable
    )
    quadratic, risks = holed.where(element=("C3D20", "C3D20R")), ("risk_off_percent", "hole_risk_off_percent")
    assert max(abs(forms.where(form=("--vtu", "--save-response")).values("off_percent"))) < 1e-10
    return f"""
# Other solvers

CalculiX solved a quarter of each pane, and [`post`](../other-solvers.md) read its results. The reference is a
converged run of `check`.

## Shells

The pane is a simply supported window of {1e3 * WINDOW[0]:g} × {1e3 * WINDOW[1]:g} mm with large deflections
({link(shells)}). With {min(hard.values("cells")):g} or more quadratic S8R shells, the risk agrees within
{hard.worst("risk_off_percent")} and the peak stress within {hard.worst("stress_MPa_off_percent")}.

That needs supports which hold the twist of the edge, as ours do. Most decks, and `demos/window_quarter.inp`, hold
only its deflection. This raises the risk by up to {soft.worst("risk_off_percent")}. It also raises the peak stress
at the corner, by {soft.span("stress_MPa_off_percent", digits=0)} as the mesh gets finer.

**Coarse meshes of linear S4 shells understate the risk.** The warning misses small errors, so always compare two
meshes.

{table(["Cells", "Risk too low by", "Warning"], linear)}

## Solids

The pane is a square plate with a central hole and small deflections ({link(solids)}). With quadratic bricks, the
risks of the faces and of the hole agree within {quadratic.worst(*risks)}. With C3D8I they agree within
{holed.where(element="C3D8I").worst(*risks)}.

**C3D8 and C3D8R bricks, and S4R shells, lose {unsuitable.span(*risks, digits=0)} of the risk**, because they are
too stiff in bending or have only one stress for each cell. `post` says so, and does not let the pane pass.

## The same model in another form

The probability comes back exactly from the files of `--vtu` and `--save-response`. From `--nodal`, which averages
the stress where cells meet, it comes back within {forms.where(form="--nodal").worst()}. Turning a model in space
and changing its units changes the probability by {forms.where(form="turned, in N-m").worst()}
({link(other_forms)}).

A fit of Beason's square panes with stresses from CalculiX gives our m and design load within
{Results.of(fits).worst()} ({link(fits)}). The {FURTHER_CHECKS} cover the other formats, with files from
ansys/pymapdl-reader and calculix/ccx2paraview.
"""


if __name__ == "__main__":
    if "--fixtures" in sys.argv:
        with TemporaryDirectory() as scratch:
            write_fixtures(Path(scratch))
    else:
        main(page, shells, solids, other_forms, fits)
