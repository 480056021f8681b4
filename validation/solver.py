"""Writes docs/validation/solver.md. Takes about a minute: ./run python validation/solver.py"""

import math
import sys

import numpy as np
from pages import FURTHER_CHECKS, ROOT, Results, beside, link, main

import dolfinx_glass as dg
from dolfinx_glass.analysis.criteria.limit_factor import find_resistance
from dolfinx_glass.strength.risk import total_risk

sys.path.insert(0, str(ROOT))
from tests.fe import shells
from tests.fe.test_plate import hole_concentration, reissners_concentration
from tests.fe.test_shell import curved_case
from tests.support import DEMOS, analysis_of, pane_case, reference_rows


def whole_panes():
    """The references are from CalculiX 2.20, with S8R shells and large deflections."""
    for pane, case, risk, deflection in (
        ("window", DEMOS / "window.toml", 0.00799, None),
        ("window as a shell", pane_case(analysis={"theory": "shell"}), 0.00799, None),
        ("point-supported", DEMOS / "point_supported.toml", 0.00246, 12.68),
        ("point-supported, from a DXF", DEMOS / "from_dxf.toml", 0.00246, None),
        ("point-supported, from a mesh", DEMOS / "from_mesh.toml", 0.00246, None),
        ("1000 × 1500 × 5.56 mm, curved to 2.5 m, under 3 kPa", curved_case(), 0.000283, 3.17),
    ):
        result = dg.check(case)
        yield beside(result.risk.surface, risk, pane=pane, quantity="risk of the faces")
        if deflection:
            yield beside(1e3 * result.max_deflection, deflection, pane=pane, quantity="deflection (mm)")


def e1300_examples():
    def case(row, kilopascals=1.0, duration=3.0):
        loads = [{"kind": "pressure", "value": 1e3 * kilopascals, "duration": duration}]
        return pane_case(*(row[key] / 1e3 for key in ("long_mm", "short_mm", "t_mm")), loads=loads)

    def labels(row, quantity, source):
        pane = f"{row['long_mm']:g} × {row['short_mm']:g} × {row['t_mm']:g} mm"
        return {"pane": pane, "quantity": quantity, "source": source}

    for row in reference_rows("e1300_nfl_examples.csv"):
        if row["usable"] == "yes":
            load = dg.check(case(row)).resistance.load / 1e3
            yield beside(load, row["nfl_kPa"], **labels(row, "resistance (kPa)", "chart"))
    for row in reference_rows("e1300_probability_examples.csv"):
        analysis = analysis_of(case(row, row["load_kPa"], row["duration_s"]))
        probability = -math.expm1(-total_risk(analysis.history(), analysis.case.strength))
        yield beside(probability, row["probability"], **labels(row, "probability", row["example"]))
    for row in reference_rows("e1300_deflection_examples.csv"):
        deflection = 1e3 * dg.check(case(row, row["load_kPa"])).max_deflection
        yield beside(deflection, row["deflection_mm"], **labels(row, "deflection (mm)", row["method"]))
        if row["long_mm"] == 1930:
            yield beside(deflection, 11.66, **labels(row, "deflection (mm)", "CalculiX"))


def design_loads():
    """In kPa for 3 s. Each of Goswami's samples has its published flaws and RCSS."""
    for row in reference_rows("goswami_design_loads.csv"):
        size = [row[key] / 1e3 for key in ("length_mm", "width_mm", "thickness_mm")]
        tables = {"glass": {"rcss": 1e6 * row["rcss_MPa"]}, "flaws": {"surface": f"goswami-{row['sample']}"}}
        analysis = analysis_of(pane_case(*size, 1e3, **tables), refinement=2)
        load = find_resistance(analysis, analysis.case.strength, row["pb"]).factor
        glass = "heat-treated" if row["rcss_MPa"] else "annealed"
        labels = {"sample": row["sample"], "glass": glass, "probability": row["pb"]}
        yield beside(load, row["load_kPa"], **labels, quantity="load (kPa)")


def holes():
    """Reissner's concentrations tend to the thin-plate value of 1.758 as the plate gets thinner."""
    for thickness in (0.0005, 0.005, 0.02):
        pair = hole_concentration(thickness), reissners_concentration(thickness)
        yield beside(*pair, source="Reissner", quantity=f"concentration, diameter / t = {0.02 / thickness:g}")
    beam = dg.check(DEMOS / "beam_with_hole.toml")
    net_stress = 6 * (10e3 / 2 * 0.0762) / ((0.204 - 0.0363) * 0.0125**2)
    concentration = beam.stress.peak("hole 1").stress / net_stress
    yield beside(concentration, 1.59, source="Goswami", quantity="concentration")
    yield beside(10 * beam.resistance.load_factor, 11.2, source="Goswami", quantity="load at 0.008 (kN)")


def large_rotations():
    for problem, (ours, published) in (
        ("cantilever under end shear", shells.cantilever_under_end_shear()),
        ("slit annulus", shells.slit_annulus()),
    ):
        worst = np.argmax(abs(ours / published - 1))
        pair = ours.flat[worst], published.flat[worst]
        yield beside(*pair, problem=problem, quantity="the displacement that differs most")
    limit, published = shells.hinged_roof()
    yield beside(limit.level, published, problem="hinged roof", quantity="limit load over 3000")


def page():
    panes, e1300, loads, holed = map(Results.of, (whole_panes, e1300_examples, design_loads, holes))
    risks, deflections = panes.where(quantity="risk of the faces"), e1300.where(quantity="deflection (mm)")
    odd_pane = {"pane": "1930 × 965 × 5.56 mm"}
    chart, by_calculix = (deflections.one(**odd_pane, source=source) for source in ("chart", "CalculiX"))
    treated, beam = loads.where(glass="heat-treated"), holed.where(source="Goswami")
    assert min(treated.values("off_percent")) > 0
    return f"""
# Plate, shell and risk

## Whole panes

Three single sheets were also solved with quadratic shells in CalculiX 2.20, with large deflections. They are the
window of `demos/window.toml`, the pane of `demos/point_supported.toml`, and a cylindrically curved pane. The risk
agrees within {risks.worst()}, and the deflection within {panes.where(quantity="deflection (mm)").worst()}
({link(whole_panes)}).

## The examples of ASTM E1300-09a

The standard reads its figures from charts, or from formulas fitted to them. Our load resistances agree within
{e1300.where(quantity="resistance (kPa)").worst()}. The probabilities are printed with one or two digits, and agree
within {e1300.where(quantity="probability").worst()}. One of them is from Beason, Kohutek and Bracci (1998).

All deflections but one agree within {deflections.without(**odd_pane).worst()} ({link(e1300_examples)}). For that
one the standard reads {chart["reference"]:g} mm and we find {chart["ours"]:.2f} mm, which is more than a reading
error. CalculiX finds {by_calculix["reference"]:.2f} mm. The standard's example 6 is discussed under [code
checks](codes.md#astm-e1300).

## Goswami's design loads

We recomputed the design loads of {len(set(loads.values("sample")))} samples of Goswami (2022) from their published
flaws. For annealed glass they agree within {loads.where(glass="annealed").worst()}. For heat-treated glass ours are
{treated.span()} higher, and the cause is not known ({link(design_loads)}).

## Holes and large rotations

The stress concentration at a hole in a bent plate agrees with Reissner (1945) within
{holed.where(source="Reissner").worst()}. Goswami analysed the tempered beams with a hole that Cervenka (2016)
tested. Our design load agrees within {beam.where(quantity="load at 0.008 (kN)").worst()}, but our concentration is
{beam.where(quantity="concentration").mean()} higher, for an unknown reason ({link(holes)}).

Three shell benchmarks of Sze, Liu and Lo (2004) agree within {Results.of(large_rotations).worst()}
({link(large_rotations)}).

## Closed forms

The tests make {FURTHER_CHECKS} against the solutions of Navier, Timoshenko, Kirsch and Beason (1980), and against
the MEPLA verification report.
"""


if __name__ == "__main__":
    main(page, whole_panes, e1300_examples, design_loads, holes, large_rotations)
