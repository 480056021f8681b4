"""Writes docs/validation/laminates.md: laminates against CalculiX bricks, and against E1300's charts."""

from laminated_bricks import Laminate, solve
from pages import Results, beside, link, main, percent, percent_off

import dolfinx_glass as dg

PANES = {
    "Curved, 1000 × 1400, radius 3000": Laminate(1000, 1400, (6, 1.52, 6), 0.5, 8e-3, radius=3000),
    "Balustrade, 1200 × 1100": Laminate(1200, 1100, (10, 1.52, 10), 1.0, 1.5e-3, is_cantilever=True),
    "Three plies, 2000 × 1500": Laminate(2000, 1500, (6, 0.76, 8, 0.76, 5), 0.5, 5e-3),
}
BRICKS = (8, 12)
# ASTM E1300-09a: the designation, the sides in mm, and the load in kPa. The last is its example 3.
CHART_POINTS = [
    *((6, side, side, load) for side, load in ((2340, 1), (1560, 2), (1380, 2.5), (1030, 4))),
    *((8, side, side, load) for side, load in ((2970, 1), (1960, 2), (1720, 2.5), (1260, 4))),
    *((12, side, side, load) for side, load in ((2510, 2), (2170, 2.5), (1600, 4))),
    (8, 1520, 1900, 2.5),
]


def bricks():
    for name, pane in PANES.items():
        (_, coarse, _), (deflection, risk, _) = (solve(pane, count) for count in BRICKS)
        ours = dg.check(pane.case())
        labels = {
            "pane": name,
            "layers_mm": " / ".join(f"{layer:g}" for layer in pane.layers),
            "shear_modulus_MPa": pane.shear_modulus,
            "load_kPa": 1e3 * pane.pressure,
        }
        yield beside(1e3 * ours.max_deflection, deflection, **labels, quantity="deflection (mm)")
        change = {"reference_off_coarser_mesh_percent": percent_off(risk, coarse)}
        yield beside(ours.risk.total, risk, **labels, quantity="risk") | change


def charts():
    for designation, short, long, load in CHART_POINTS:
        ply = designation // 2
        layup = f"{ply} / 0.76 PVB / {ply}"
        chart = dg.chart(
            layup=layup, interlayer_temperature="50 degC", widths=[long / 1e3], heights=[short / 1e3]
        )
        labels = {"chart_mm": designation, "layup": layup, "size_mm": f"{short} × {long}"}
        yield beside(chart.resistance.item() / 1e3, load, **labels, quantity="resistance (kPa)")


def page():
    solid, read = Results.of(bricks), Results.of(charts)
    risks, offs = solid.where(quantity="risk"), read.values("off_percent")
    lowest = min(read, key=lambda row: row["off_percent"])
    assert min(risks, key=lambda row: row["off_percent"])["pane"].startswith("Curved")
    assert max(risks.values("off_percent")) < 0 < offs.max()
    return f"""
# Laminates

We found no published tests of laminates with usable numbers, so the model is compared only with other calculations.

## Against solid elements

A curved pane, a clamped balustrade and a pane of three plies were also solved in CalculiX, with one quadratic brick
through each layer and with large deflections. Separate code integrates the risk of the bricks over all plies.

The deflections agree within {solid.where(quantity="deflection (mm)").worst()}. Our risk is lower in all three, by
at most {risks.worst()}, which is for the curved pane ({link(bricks)}). Refining the bricks changed their own risk
by at most {risks.worst("reference_off_coarser_mesh_percent")}.

## Against the charts of E1300

The laminated charts of ASTM E1300-09a are for annealed glass on PVB at 50 °C. We compared {len(read)} points of
them. One is the standard's example 3, and the others are model-read from pictures of the charts, to about 10 %.

Our load resistance lies between {percent(offs.min())} below the charts and {percent(offs.max())} above them
({link(charts)}). It is lowest on the {lowest["chart_mm"]:g} mm chart. So `check` can fail a pane that a chart
passes. We have not found the cause. The charts name no layup, and we assumed two equal plies on 0.76 mm of PVB.
"""


if __name__ == "__main__":
    main(page, bricks, charts)
