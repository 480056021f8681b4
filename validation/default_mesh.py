"""The default mesh of `check` against much finer ones. It takes about 4 minutes of processor time.

./run mpirun -n 2 python validation/default_mesh.py
"""

import math
import os
from collections.abc import Iterator
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pages import ROOT, Results, Row, link, main, percent_off

import dolfinx_glass as dg
from dolfinx_glass.analysis.criteria.limit_factor import CriticalLoadFactor, find_resistance
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.parallel import alone, parallel_map, world
from dolfinx_glass.strength.edges import edge_stress_ratio
from dolfinx_glass.strength.risk import risk_of, total_risk

RECTANGLES = ((1, 20, "annealed"), (1, 600, "annealed"), (5, 300, "heat-strengthened"), (10, 100, "annealed"))
THICKNESS = 0.005
# The finer mesh has so many times the cells, as far as so many unknowns allow.
MORE_CELLS, MOST_UNKNOWNS = 10.0, 110_000
# The report gives no error below this. A search finds a limit of stability to the second.
FLOOR, LIMIT_PRECISION = 1e-4, 2e-3


def rectangle(aspect: int, slenderness: int, glass: str) -> tuple[str, dict[str, Any]]:
    side = slenderness * THICKNESS
    return f"{aspect} : 1, {slenderness} t, {glass}", {
        "pane": {"width": aspect * side, "height": side, "thickness": THICKNESS},
        "glass": {"type": glass},
        "supports": [{"kind": "simple", "on": "edges"}],
        "loads": [{"kind": "pressure", "value": 50.0, "duration": 3.0}],
    }


def finer_than(result: dg.CheckResult) -> StaticSolver:
    """A mesh that is refined evenly, whatever the check chose to refine."""
    final, refinement = result.solution.solver, 1.0
    growth = min(MORE_CELLS, MOST_UNKNOWNS / final.unknowns)
    while True:
        built = build_model(result.case, result.solution.layout, refinement, final.model.theory, alone())
        lacking = growth * len(final.model.mesh.cells) / len(built.model.mesh.cells)
        if lacking < 1.05:
            break
        refinement += math.log(lacking, 1.5**2)
    finer = StaticSolver(result.case, built, alone(), result.solution.first)
    finer.follow(final)
    return finer


@releasing()
def measure(job: tuple[str, Any]) -> list[Row]:
    name, source = job
    result = dg.check(source, comm=alone())
    case, resistance, reported = result.case, result.resistance, result.discretisation
    final, finer = result.solution.solver, finer_than(result)
    guess = CriticalLoadFactor(resistance.load_factor, resistance.limited_by)
    true = find_resistance(finer, case.strength, case.design.probability, guess).factor
    unresolved = LIMIT_PRECISION * (guess.limited_by != "breakage")
    compared = {"resistance": (guess.factor, true, reported.resistance_error + unresolved)}
    finer.solve_or_raise(1.0)
    if result.risk.total > 1e-3 * risk_of(case.design.probability):
        risk = total_risk(finer.history(), case.strength)
        compared["risk"] = (result.risk.total, risk, reported.risk_error)
    if resistance.lowest.criterion == "edge stress":
        ours, theirs = (edge_stress_ratio(one.history(), case.strength) for one in (final, finer))
        compared["edge stress"] = (ours, theirs, reported.edge_stress_error)
    sizes = {"unknowns": final.unknowns, "finer_unknowns": finer.unknowns}
    return [
        {"pane": name, "quantity": quantity, **sizes, "off_percent": percent_off(ours, finest)}
        | {"reported_percent": 100 * max(error, FLOOR)}
        for quantity, (ours, finest, error) in compared.items()
    ]


def errors() -> Iterator[Row]:
    jobs = [(path.stem.replace("_", " "), path) for path in sorted(ROOT.glob("benchmarks/jobs/*.toml"))]
    for rows in parallel_map(world(), [*jobs, *(rectangle(*one) for one in RECTANGLES)], measure):
        yield from rows


def page() -> str:
    rows = Results.of(errors)
    missed = [row for row in rows if abs(row["off_percent"]) > row["reported_percent"]]
    exceptions = "".join(
        f" It does not for the {row['quantity']} of the {row['pane']}, which is {abs(row['off_percent']):.2f} % off "
        f"where {row['reported_percent']:.2f} % is reported."
        for row in missed
    )
    growths = rows.values("finer_unknowns") / rows.values("unknowns")
    return f"""
# The default mesh

We ran `check` with its default settings, and solved each pane again on an evenly refined mesh with
{growths.min():.0f} to {growths.max():.0f} times the unknowns. The panes are the twenty everyday jobs in
`benchmarks/jobs`, and four simply supported rectangles that are from 20 to 600 thicknesses wide.

The load resistance agrees within {rows.where(quantity="resistance").worst()}. The risk agrees within
{rows.where(quantity="risk").worst()}, but only {len(rows.where(quantity="risk"))} of the panes have one above a
thousandth of the design value. The edge stress agrees within
{rows.where(quantity="edge stress").worst()}, where it governs the resistance ({link(errors)}).

The error that `check` reports covers the difference in {len(rows) - len(missed)} of {len(rows)} comparisons.
{exceptions} For a resistance or an edge stress it reports at least 0.1 %, since two meshes can agree by chance. A
limit of stability is found only to 0.2 %, which we added to its reported error.
"""


if __name__ == "__main__":
    main(page, errors)
