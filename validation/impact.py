"""Soft impact against CalculiX and against Kinsella's pane. It writes docs/validation/impact.md."""

import runpy
import tempfile
from itertools import product
from pathlib import Path

import calculix
import numpy as np
from pages import ROOT, Results, beside, link, main, percent, table

import dolfinx_glass as dg

WIDTH, HEIGHT, THICKNESS, PATCH, MASS, STIFFNESS, DROP = 0.876, 1.938, 0.00902, 0.2, 50.0, 4e5, 0.2
_CORNERS = [(0, 0), (2, 0), (2, 2), (0, 2)]
_MIDDLES = [(1, 0), (2, 1), (1, 2), (0, 1)]
_BRICK = [
    *((i, j, k) for ring in (_CORNERS, _MIDDLES) for k in (0, 2) for i, j in ring),
    *((i, j, 1) for i, j in _CORNERS),
]


def deck() -> str:
    """A quarter in bricks, from its centre. A block on a spring strikes the mean deflection of the patch."""
    ticks = ([0, 0.05, 0.1, 0.17, 0.29, WIDTH / 2], [0, 0.05, 0.1, 0.17, 0.29, 0.46, 0.7, HEIGHT / 2])
    x, y = (np.interp(np.arange(2 * len(t) - 1) / 2, np.arange(len(t)), t) for t in ticks)
    nodes: dict[tuple[int, int, int], int] = {}
    bricks, shares = [], dict[int, float]()
    for a, b in product(range(0, len(x) - 1, 2), range(0, len(y) - 1, 2)):
        bricks.append([nodes.setdefault((a + i, b + j, k), len(nodes) + 1) for i, j, k in _BRICK])
        for i, j in _CORNERS + _MIDDLES if max(a, b) < 4 else ():
            number = nodes[a + i, b + j, 0]
            shares[number] = shares.get(number, 0.0) + (-1 / 12 if (i, j) in _CORNERS else 1 / 3) / 4
    lines = [
        "*NODE",
        *(f"{n},{x[i]:.6f},{y[j]:.6f},{k * THICKNESS / 2:.6f}" for (i, j, k), n in nodes.items()),
    ]
    block = [(i / 2, j / 2, k - 3.0) for k in (0, 1) for i, j in _CORNERS]
    lines += ["*NODE,NSET=BLOCK", *(f"{9001 + n},{a},{b},{c}" for n, (a, b, c) in enumerate(block))]
    lines += ["*NODE", "9100,0,0,-1", "*ELEMENT,TYPE=C3D20R,ELSET=GLASS"]
    for number, brick in enumerate(bricks, start=1):
        lines += [",".join(map(str, [number, *brick[:15]])) + ",", ",".join(map(str, brick[15:]))]
    lines += ["*ELEMENT,TYPE=C3D8,ELSET=BODY", ",".join(map(str, [9000, *range(9001, 9009)]))]
    lines += [
        "*ELEMENT,TYPE=SPRINGA,ELSET=TYRE",
        "9100,9005,9100",
        "*SPRING,ELSET=TYRE",
        "",
        f"{STIFFNESS / 4}",
    ]
    for name, elastic, density in (("GLASS", "71.7e9,0.22", 2500.0), ("BODY", "1e11,0.", MASS / 4)):
        lines += [f"*MATERIAL,NAME={name}", "*ELASTIC", elastic, "*DENSITY", str(density)]
        lines.append(f"*SOLID SECTION,ELSET={name},MATERIAL={name}")
    lines += [
        "*EQUATION",
        str(len(shares) + 1),
        "9100,3,-1.",
        *(f"{n},3,{s:.12f}" for n, s in shares.items()),
    ]
    lines += ["*BOUNDARY", "BLOCK,1,2", "9100,1,2"]
    for (i, j, _), number in nodes.items():
        held = (i == 0, j == 0, i == len(x) - 1 or j == len(y) - 1)
        lines += [f"{number},{axis},{axis}" for axis in (1, 2, 3) if held[axis - 1]]
    lines += ["*NSET,NSET=WATCHED", f"{nodes[0, 0, 2]},9005,9100"]
    lines += ["*INITIAL CONDITIONS,TYPE=VELOCITY", f"BLOCK,3,{np.sqrt(2 * 9.80665 * DROP):.8f}"]
    # The spring stays in compression for as long as this run lasts.
    lines += ["*STEP,NLGEOM,INC=1000", "*DYNAMIC,DIRECT,ALPHA=-0.02", "3e-4,0.03"]
    lines += ["*NODE FILE,NSET=WATCHED", "U", "*EL FILE,NSET=WATCHED", "S", "*END STEP"]
    return "\n".join(lines) + "\n"


def calculix_peaks() -> tuple[float, float, float]:
    """Force, deflection and stress."""
    with tempfile.TemporaryDirectory() as folder:
        text = calculix.run(deck(), Path(folder)).read_text()
    found: dict[tuple[str, int], list[list[float]]] = {}
    name = ""
    for line in text.splitlines():
        if line.startswith(" -4"):
            name = line.split()[1]
        elif line.startswith(" -1") and name:
            values = [float(line[start : start + 12]) for start in range(13, len(line), 12)]
            found.setdefault((name, int(line[3:13])), []).append(values)
    centre = min(node for _, node in found)
    travel, patch, middle = (np.array(found["DISP", node])[:, 2] for node in (9005, 9100, centre))
    return STIFFNESS * (travel - patch).max(), middle.max(), np.array(found["STRESS", centre])[:, :2].max()


def bricks():
    result = dg.check(ROOT / "demos" / "impact.toml")
    ours = (result.impact.peak_force, result.max_deflection, result.max_stress)
    units = {"peak force (kN)": 1e3, "deflection (mm)": 1e-3, "peak stress (MPa)": 1e6}
    for (quantity, unit), own, other in zip(units.items(), ours, calculix_peaks(), strict=True):
        yield beside(own / unit, other / unit, quantity=quantity)


def panel_with_holes():
    demo = runpy.run_path(str(ROOT / "demos" / "impact_with_holes.py"))
    yield beside(demo["early"], 45, quantity="stress at 15 ms (MPa)")
    yield beside(demo["late"], 82, quantity="stress at 30 ms (MPa)")
    yield beside(100 * np.mean(~demo["panes"].survived), 20, quantity="panels that break (%)")
    yield beside(100 * demo["is_at_holes"].mean(), 40, quantity="origins among the holes (%)")
    yield {"quantity": "peak stress (MPa)", "ours": demo["result"].max_stress / 1e6}
    yield {"quantity": "its change with the last mesh (%)", "ours": 100 * demo["motion"].mesh_errors.stress}


def page():
    rows = {row["quantity"]: row for row in Results.of(panel_with_holes)}
    about = {"origins among the holes (%)": "about "}
    compared = [
        [name[0].upper() + name[1:], f"{row['ours']:.0f}", f"{about.get(name, '')}{row['reference']:g}"]
        for name, row in rows.items()
        if "reference" in row
    ]
    change = rows["its change with the last mesh (%)"]["ours"]
    assert change > 10
    return f"""
# Soft impact

No measured curve of a pendulum test was available to us. These comparisons check the solver, and do not show that
the model of the tyres is true.

## Against CalculiX

In `demos/impact.toml`, {MASS:g} kg on a spring fall {1e3 * DROP:g} mm against a simply supported pane. A dynamic
run with quadratic bricks in CalculiX gives the same peak force, deflection and stress within
{Results.of(bricks).worst()} ({link(bricks)}).

## Beside Kinsella's panel

`demos/impact_with_holes.py` strikes a laminate with 36 holes, like that of Kinsella (2018, paper C). We had to
assume its holes, interlayer, supports and spring, and we tuned none of them. **So the figures can only be alike,
and validate nothing.** The share of origins among the holes depends strongly on their size and position.

{table(["Quantity", "Ours", "Kinsella"], compared)}

The last refinement changed our peak stress by {percent(change)}, because the first mesh has a false peak at one
point ({link(panel_with_holes)}). Apart from that point, both meshes have the same peak, beside the top row of
holes, where Kinsella has his.
"""


if __name__ == "__main__":
    main(page, bricks, panel_with_holes)
