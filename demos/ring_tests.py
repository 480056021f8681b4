"""From double-ring tests to the load resistance of a window of the same glass.

The tests are simulated, with m = 6 and k = 1.37e-15 (N-mm, 3 s), on a machine that stops at 5.5 kN.
"""

import tomllib
from pathlib import Path

from mpi4py import MPI

import dolfinx_glass as dg

HERE = Path(__file__).parent

rig = dg.DoubleRing(load_diameter="50.8 mm", support_diameter="120.6 mm", side="179 mm", thickness="6 mm")
tests = dg.fit_strength(HERE / "ring_tests.csv", rig=rig, stress_rate="2 MPa/s")

case = tomllib.loads((HERE / "window.toml").read_text("utf-8"))
window = dg.check(case | {"flaws": tests.flaws})

if MPI.COMM_WORLD.rank == 0:
    law = tests.weibull
    print(
        f"Specimens: Weibull shape {law.shape:.2f}, scale {law.scale:.1f} {tests.unit}, p = {law.p_value:.2f}"
    )
    print(f"Flaws: {tests.sample.flaws['surface'].model.describe()}")
    print(f"Window: probability {window.probability:.3g}, resistance {window.resistance.load / 1e3:.2f} kPa")
    for warning in (*tests.warnings, *window.warnings):
        print(f"Warning: {warning}")

Path("output").mkdir(exist_ok=True)
dg.write_report(tests, "output/ring_tests.html")
