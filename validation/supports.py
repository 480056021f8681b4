"""Writes docs/validation/supports.md. Needs CalculiX, and a minute: ./run python validation/supports.py"""

import runpy
import sys

import numpy as np
from bricks import Bricks
from pages import FURTHER_CHECKS, ROOT, Results, beside, link, main, percent, table

import dolfinx_glass as dg

sys.path.insert(0, str(ROOT))
from tests.analysis.discretise.built_supports import BOLT_BENT, BOLT_PULLED, MULLIONS, SHOE
from tests.support import DEMOS, pane_case

GLASS = "*ELASTIC\n71700,0.22"
LIFTING = pane_case(supports=[{"kind": "simple", "on": "edges", "contact": "back"}])


def graded(start, end, count, ratio=1.0):
    """Ticks whose last step is `ratio` times the first."""
    steps = np.cumsum([0, *np.geomspace(1, ratio, count)])
    return list(start + (end - start) * steps / steps[-1])


def line_both_faces(model, ticks, stiffness, place=lambda *at: at):
    """Layers 1 mm thick that only resist squeezing. Each has half the stiffness, as it also pulls."""
    for heights in ([-7, -6], [6, 7]):
        model.block("LINER", [*ticks, heights], place, body="liner")
    constants = f"1e-3,1e-3,{stiffness / 2},0,0,0,1e-3,1e-3,\n1e-3"
    model.material("LINER", f"*ELASTIC,TYPE=ENGINEERING CONSTANTS\n{constants}")
    model.hold(model.nodes(lambda *_: True, "liner"), 1, 2)
    model.hold(model.nodes(lambda x, y, z: abs(z) == 7, "liner"), 3)
    model.tie_deflection("liner", lambda x, y, z: abs(z) == 6)


def shoe():
    xs = graded(0, 100, 6, 8) + graded(100, 1200, 10, 4)[1:]
    inside = graded(0, 100, 7, 0.4)
    model = Bricks()
    model.block("GLASS", [xs, inside + graded(100, 1000, 11, 14)[1:] + [1100], [-6, 0, 6]])
    model.material("GLASS", GLASS)
    line_both_faces(model, [xs, inside], 30)
    model.hold(model.nodes(lambda x, y, z: (x, y, z) == (0, 0, 0)), 1, 2)
    model.hold(model.nodes(lambda x, y, z: (x, y, z) == (1200, 0, 0)), 2)
    patch = model.faces("GLASS", lambda x, y, z: x <= 100 and y >= 1000 and z == 6)
    moved, stress = model.solve(patch, 500 / 100**2, nonlinear=True)
    return abs(moved[:, 2]).max(), stress.max()


def mullions():
    """A quarter. The mullion is a bar of 20 × 60 mm, whose axis deflects with the glass's edge."""
    ys = graded(0, 1200, 14, 6)
    model = Bricks()
    model.block("GLASS", [graded(0, 750, 10, 6), ys, [-5, 0, 5]])
    model.material("GLASS", GLASS)
    model.block("BAR", [[-10, 0, 10], ys, [-30, 0, 30]], body="bar")
    model.material("BAR", f"*ELASTIC\n{40e9 / (20 * 60**3 / 12):.9g},0")
    model.hold(model.nodes(lambda *_: True, "bar"), 1)
    model.hold(model.nodes(lambda x, y, z: y == 0, "bar") + model.nodes(lambda x, y, z: y == z == 0), 3)
    model.hold(model.nodes(lambda x, y, z: y == 1200, "bar") + model.nodes(lambda x, y, z: y == 1200), 2)
    model.hold(model.nodes(lambda x, y, z: x == 750), 1)
    model.tie_deflection("bar", lambda x, y, z: x == z == 0 and y > 0)
    moved, stress = model.solve(model.faces("GLASS", lambda x, y, z: z == 5), 1.5e-3, nonlinear=True)
    return abs(moved[:, 2]).max(), stress[model.nodes(lambda x, y, z: abs(z) == 5)].max()


def bolt(*, is_pulled):
    """A half, about the hole's centre. The bush is frictionless contact with a fixed pin, at 1000 N/mm³."""
    angles = np.linspace(0, np.pi, 25)

    def polar(radius, angle, z):
        return radius * np.cos(angle), radius * np.sin(angle), z

    def to_square(share, angle, z):
        return polar(30 + share * (100 / max(abs(np.cos(angle)), np.sin(angle)) - 30), angle, z)

    model, under_washer, heights = Bricks(), graded(15, 30, 5, 2.5), [-6, 0, 6]
    model.block("GLASS", [under_washer, angles, heights], polar)
    model.block("GLASS", [graded(0, 1, 6, 5), angles, heights], to_square)
    model.block("GLASS", [graded(100, 300, 5), angles[:7], heights], lambda x, a, z: (x, 100 * np.tan(a), z))
    model.material("GLASS", GLASS)
    model.hold(model.nodes(lambda x, y, z: y == 0), 2)

    def on_bore(x, y, z):
        return abs(np.hypot(x, y) - 15) < 1e-3 and abs(z) <= 6

    if is_pulled:
        # The pin is a trace too wide, so that it touches from the start.
        model.block("PIN", [[10, 15.0001], angles, heights], polar, body="pin")
        model.material("PIN", GLASS)
        model.hold(model.nodes(lambda *_: True, "pin"), 1, 2, 3)
        model.hold(model.nodes(lambda x, y, z: z == 0), 3)
        for part in ("GLASS", "PIN"):
            faces = model.faces(part, on_bore, part.lower())
            model.cards += [f"*SURFACE,NAME=S{part}", *(f"{number},S{face}" for number, face in faces)]
        model.cards.append(
            "*SURFACE INTERACTION,NAME=BUSH\n*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR\n1000\n"
            "*CONTACT PAIR,INTERACTION=BUSH,TYPE=SURFACE TO SURFACE\nSGLASS,SPIN"
        )
        loaded, pressure = model.faces("GLASS", lambda x, y, z: x == 300), -12e3 / (200 * 12)
    else:
        line_both_faces(model, [under_washer, angles], 300, polar)
        model.hold(model.nodes(lambda x, y, z: (x, y, z) == (-100, 0, 0)), 1)
        loaded, pressure = model.faces("GLASS", lambda x, y, z: z == 6), 0.01
    moved, stress = model.solve(loaded, pressure, nonlinear=is_pulled)
    return abs(moved).max(), stress.max()


def built_supports():
    for name, case, (deflection, stress) in (
        ("shoe", SHOE, shoe()),
        ("mullions", MULLIONS, mullions()),
        ("bolt, pulled", BOLT_PULLED, bolt(is_pulled=True)),
        ("bolt, bent", BOLT_BENT, bolt(is_pulled=False)),
    ):
        result = dg.check(case)
        yield beside(1e3 * result.max_deflection, deflection, support=name, quantity="displacement (mm)")
        yield beside(result.stress.peak().stress / 1e6, stress, support=name, quantity="peak stress (MPa)")


def lifting():
    """The references are from an independent plate model on one-way springs."""
    result = dg.check(LIFTING)
    analysis = result.solution.solver
    lift = -analysis.sampler.deflections(analysis.unknowns_at(1.0)).min()
    yield beside(result.risk.total, 0.01009, quantity="risk")
    yield beside(1e3 * result.max_deflection, 14.94, quantity="deflection (mm)")
    yield beside(1e3 * lift, 2.20, quantity="lift of the corners (mm)")


def lifting_between_steps():
    """The stress that is interpolated halfway between two load steps, against a solve, up to thrice the load."""
    result = dg.check(LIFTING)
    analysis, response = result.solution.solver, result.response(3.0)
    for level in (response.levels[:-1] + response.levels[1:]) / 2:
        analysis.solve_at(level)
        ours, solved = dg.assess(response.at(level), duration=3.0), dg.assess(analysis.history(level))
        yield beside(ours.risk.total, solved.risk.total, load_factor=level, quantity="risk")
        peaks = ours.max_stress / 1e6, solved.max_stress / 1e6
        yield beside(*peaks, load_factor=level, quantity="peak stress (MPa)")


def between_gaskets():
    _, *rows = runpy.run_path(str(DEMOS / "between_gaskets.py"))["rows"]
    for gasket, face, sliding, held, published in rows:
        for in_plane, ours in (("sliding", sliding), ("held", held)):
            yield beside(
                ours, published, gasket=gasket, face=face, in_plane=in_plane, quantity="peak stress (MPa)"
            )


def page():
    built, between, gaskets = map(Results.of, (built_supports, lifting_between_steps, between_gaskets))
    stresses = built.where(quantity="peak stress (MPa)").values("off_percent")
    columns = [gaskets.where(in_plane=name) for name in ("sliding", "held")]
    rows = [
        [f"{slides['gasket']}, {slides['face']} face".capitalize()]
        + [f"{value:g}" for value in (slides["ours"], held["ours"], held["reference"])]
        for slides, held in zip(*columns, strict=True)
    ]
    once = Results.read(ROOT / "validation" / "data" / "further_checks.csv").one(page="supports")
    far, loaded = gaskets.where(face="far"), gaskets.where(face="loaded")
    assert all((row["off_percent"] > 0) == (row["in_plane"] == "sliding") for row in far)
    assert max(loaded.values("off_percent")) < 0 and stresses.min() < 0 < stresses.max()
    return f"""
# Supports

## Against solid elements

A balustrade in a shoe, a pane on flexible mullions, and a bolted plate that is pulled or bent were also modelled
with quadratic bricks in CalculiX. Both models take the same stiffness for liners, washers and bushes, so this
checks the mechanics and not those values.

With default settings, our displacements agree within {built.where(quantity="displacement (mm)").worst()}. Our peak
stresses lie between {percent(stresses.min())} below those of the bricks and {percent(stresses.max())} above them
({link(built_supports)}).

## A window whose corners lift

On edges that cannot pull, the risk, the deflection and the lift of `demos/window.toml` agree with an independent
plate model within {Results.of(lifting).worst()} ({link(lifting)}).

Halfway between the solved load steps, the interpolated risk is within {between.where(quantity="risk").worst()} of a
solve, and the peak stress within {between.where(quantity="peak stress (MPa)").worst()}
({link(lifting_between_steps)}). However, the last node that bears makes a small peak of stress, which comes and
goes with the load. One of the {FURTHER_CHECKS} found such a peak {once["agreement"]}.

## Between two gaskets

`demos/between_gaskets.py` gives the peak stress in MPa of a pane from Kinsella (2018). **This is only a loose
comparison**, because his gaskets have friction and ours have none.

{table(["Gasket", "Sliding", "Held in plane", "Kinsella"], rows)}

On the far face, his stresses lie between our two. On the loaded face ours are {loaded.span(digits=0)} lower, and
the cause was not found.
"""


if __name__ == "__main__":
    main(page, built_supports, lifting, lifting_between_steps, between_gaskets)
