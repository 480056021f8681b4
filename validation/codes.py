"""`verify` against published examples. Writes docs/validation/codes.md; takes about a CPU-minute."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import csv
import math

import numpy as np
from pages import ROOT, Results, beside, link, listed, main, percent, percent_off, table

import dolfinx_glass as dg
from dolfinx_glass.codes.astm_e1300 import minimum_thickness
from dolfinx_glass.codes.rules import PlyGlass
from dolfinx_glass.codes.us_practice import AstmE1300, load_share_factors

FOUR_SIDES = [{"kind": "simple", "on": "edges"}]
BELGIAN_FACTORS = {"gamma_Q": 1.1, "k_mod_wind": 0.74}
BELGIAN_SEASON = 0.96**2


def wind(value, **keys):
    return {"kind": "pressure", "name": "wind", "category": "wind", "value": value, "duration": 3.0} | keys


def worst(result, criterion):
    return max((one for one in result.checks if one.criterion == criterion), key=lambda one: one.utilisation)


def istructe():
    """The barrier's plies slide freely. The wall's ω of 0.1 is entered as the shear modulus with that coupling."""

    def laminate(ply, interlayer, modulus, nu):
        glass = {"kind": "glass", "thickness": ply}
        layers = [glass, {"kind": "interlayer", "thickness": interlayer, "shear_modulus": modulus}, glass]
        return {"layers": layers, "glass": {"type": "toughened", "poissons_ratio": nu}}

    crowd = {"kind": "line", "on": "top", "category": "barrier", "value": 740.0, "duration": 300.0}
    coupled = math.pi**2 * 70e9 * 0.004 * 0.76e-3 / (9 * 2.5**2)
    # The stress and the deflection as printed, and by the book's formulas without rounding.
    printed = {"barrier": ((25.4, 25.4), (17, 16.3)), "wall": ((26.5, 26.9), (37, 37.6))}
    examples = {
        "barrier": (1.1, 0.012, 1.52e-3, 1e3, "clamped", "bottom", crowd),
        "wall": (2.5, 0.008, 0.76e-3, coupled, "simple", ["bottom", "top"], wind(600.0)),
    }
    for name, (height, ply, interlayer, modulus, kind, on, load) in examples.items():
        case = {
            "pane": {"width": 2.0, "height": height},
            "supports": [{"kind": kind, "on": on}],
            "loads": [load],
        }
        for nu in (0.0, 0.23):
            result = dg.verify(case | laminate(ply, interlayer, modulus, nu), "en-16612")
            found = {
                "stress (MPa)": worst(result, "stress").value / 1e6,
                "deflection (mm)": worst(result, "deflection").value * 1e3,
            }
            for (quantity, ours), (rounded, exact) in zip(found.items(), printed[name], strict=True):
                yield beside(ours, exact, example=name, poissons_ratio=nu, quantity=quantity, printed=rounded)


def non_factored_load(width, height, **section):
    case = {
        "pane": {"width": width, "height": height, **section},
        "supports": FOUR_SIDES,
        "loads": [wind(1000.0)],
    }
    result = dg.verify(case | {"climate": {"interlayer_temperature": "50 degC"}}, "astm-e1300")
    return worst(result, "load resistance").limit.value / 1e3


def unit_resistance(lites, loads):
    """By E1300's load sharing, from each lite's type, nominal thickness in mm, and non-factored load."""
    shares = load_share_factors([[minimum_thickness(nominal * 1e-3)] for _, nominal in lites])
    types = [glass for glass, _ in lites]
    factors = [
        AstmE1300().type_factor(PlyGlass(glass, other_lites=(*types[:n], *types[n + 1 :])), 3.0).value
        for n, glass in enumerate(types)
    ]
    return min(np.multiply(loads, factors) * shares)


def e1300():
    """The laminate is at 50 °C, and has two plies of 3.78 mm."""
    single = non_factored_load(1.2, 1.5, nominal_thickness="6 mm")
    outer = non_factored_load(1.52, 1.9, nominal_thickness="6 mm")
    inner = non_factored_load(1.52, 1.9, layup="4 / 0.76 PVB / 4")
    thick, thin = (non_factored_load(1.0, 1.5, nominal_thickness=f"{t} mm") for t in (3, 2.5))
    skylight = unit_resistance([("fully-tempered", 6), ("heat-strengthened", 8)], [outer, inner])
    triple = unit_resistance([("annealed", 3), ("annealed", 2.5), ("annealed", 3)], [thick, thin, thick])
    for example, glass, printed, ours in (
        ("1", "1200 × 1500, 6 mm", 2.5, single),
        ("3", "1520 × 1900, 6 mm", 1.8, outer),
        ("3", "1520 × 1900, 8 mm laminated", 2.5, inner),
        ("3", "double unit", 6.75, skylight),
        ("6 of 2024", "1000 × 1500, 3 mm", 1.34, thick),
        ("6 of 2024", "1000 × 1500, 2.5 mm", 0.88, thin),
        ("6 of 2024", "triple unit", 2.61, triple),
    ):
        yield beside(ours, printed, example=example, glass=glass, quantity="load for 3 s (kPa)")
    for nominal, printed, ours in ((3, 1.1, thick), (2.5, 0.7, thin)):
        labels = {
            "example": "6 of 2009",
            "glass": f"1000 × 1500, {nominal} mm",
            "quantity": "load for 3 s (kPa)",
        }
        yield beside(ours, printed, **labels) | {
            "probability_at_reference": probability(nominal, 1e3 * printed)
        }


def probability(nominal, pressure):
    pane = {"width": 1.0, "height": 1.5, "nominal_thickness": f"{nominal} mm"}
    return dg.check({"pane": pane, "supports": FOUR_SIDES, "loads": [wind(pressure)]}).probability


def belgian_uses(row, build_up):
    """The deflection is limited to a/125, or for units to 1.5 × 10⁻⁶ a² + 0.0025 a + 2.5 mm."""
    short, long, gap = (float(row[key] or 1) / 1e3 for key in ("short_mm", "long_mm", "each_gap_mm"))
    thicknesses = [float(part) / 1e3 for part in build_up.split("+")]
    coefficient = max(abs(float(row[key])) for key in ("net_cp_suction", "net_cp_pressure"))
    pressure = BELGIAN_SEASON * float(row["peak_pressure_Pa"]) * coefficient
    limit = short / 125 if len(thicknesses) == 1 else (1.5e-6 * (1e3 * short) ** 2 + 2.5 * short + 2.5) / 1e3
    layers = []
    for thickness in thicknesses:
        layers += [{"kind": "cavity", "thickness": gap}, {"kind": "glass", "thickness": thickness}]
    case = {
        "pane": {"width": short, "height": long},
        "layers": layers[1:],
        "supports": FOUR_SIDES,
        "loads": [wind(pressure)],
        "design": {"deflection_limit": limit},
        "code": {"factors": BELGIAN_FACTORS},
    }
    result = dg.verify(case, "en-16612")
    return [worst(result, criterion).utilisation for criterion in ("stress", "deflection")]


def belgian():
    """Utilisations. The data file has those by EN 16612's approximate formulas for a plate."""
    with (ROOT / "validation" / "data" / "examples_nbn.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    for row in rows:
        for glass, key, derived in (
            ("listed", "tabulated_mm", "{}_utilisation_derived"),
            ("thinner", "next_thinner_mm", "thinner_{}_derived"),
        ):
            for criterion, use in zip(("stress", "deflection"), belgian_uses(row, row[key]), strict=True):
                labels = {
                    "table": row["table"],
                    "glass": glass,
                    "build_up_mm": row[key],
                    "criterion": criterion,
                }
                yield beside(use, float(row[derived.format(criterion)]), **labels)


def belgian_section():
    uses = Results.of(belgian)
    tables = sorted(set(uses.values("table")))

    def differing(column):
        def passes(number, glass):
            return max(uses.where(table=number, glass=glass).values(column)) <= 1

        return [number for number in tables if not passes(number, "listed") or passes(number, "thinner")]

    assert (differing("ours"), differing("reference")) == ([45, 70], [])
    stress, deflection = (uses.where(criterion=name) for name in ("stress", "deflection"))
    single, triple = stress.one(table=70, glass="thinner"), deflection.one(table=45, glass="thinner")
    assert (
        stress.one(table=37, glass="thinner")["ours"] < 1 < stress.one(table=37, glass="thinner")["reference"]
    )
    more_stress = max(percent_off(row["reference"], row["ours"]) for row in stress)
    return f"""## The Belgian thickness tables

NBN S 23-002-3 lists the thickness that annealed glass on four edges needs under wind. We took one cell from each of
{len(tables)} tables, for single sheets and for double and triple units, and verified it to EN 16612 with the
Belgian deflection limits and factors (γ_Q = {BELGIAN_FACTORS["gamma_Q"]}, k_mod = {BELGIAN_FACTORS["k_mod_wind"]}).
A unit is solved as a whole, with its gas and without climatic loads. In each cell, the listed glass should pass and
the next thinner should fail. This holds in {len(tables) - 2} cells ({link(belgian)}).

In the other two, we pass the thinner glass as well. The cause is that the tables follow the approximate plate
formulas of EN 16612, with which all {len(tables)} cells agree, whereas we solve the nonlinear plate. The formulas
give up to {percent(more_stress)} more stress than the plate does, and the deflections differ by up to
{deflection.worst()} either way. That decides a cell which lies close to a limit:

- In table 70, the thinner glass has a stress utilisation of {single["reference"]:.2f} by the formulas, and of
  {single["ours"]:.2f} by our plate.
- In table 45, it has a deflection utilisation of {triple["reference"]:.2f} by the formulas, and of
  {triple["ours"]:.3f} by our plate.

In table 37 both methods fail the thinner glass, but the formulas do so on stress and our plate on deflection."""


def page():
    beams, loads = Results.of(istructe), Results.of(e1300)
    plates, wrong = beams.where(poissons_ratio=0.23), loads.where(example="6 of 2009")
    laminated = loads.where(glass=("1520 × 1900, 8 mm laminated", "double unit"))
    others = Results(row for row in loads if row not in (*laminated, *wrong))
    assert max(laminated.values("off_percent")) < 0
    sixth = [
        [
            old["glass"].split(", ")[1],
            f"{old['reference']:g}",
            f"{loads.one(example='6 of 2024', glass=old['glass'])['reference']:g}",
            f"{old['ours']:.2f}",
        ]
        for old in wrong
    ]
    return f"""
# Code checks

`verify` is compared with published examples. Our figures for EN 16612 and DIN 18008 are second-hand. We found no
worked example of DIN 18008, so its formulas are tested only against our own arithmetic.

## IStructE

Examples 7.8 and 8.2.7 of *Structural use of glass in buildings* (2014) treat a barrier and a wall of toughened
laminated glass as beams. A plate bends like a beam if its Poisson's ratio is zero. With that ratio, our stresses
and deflections agree within {beams.where(poissons_ratio=0).worst()} with the book's formulas, evaluated without its
rounding ({link(istructe)}).

With the real ratio, the plate is stiffer and its stress varies across the width. The deflection is then
{plates.where(quantity="deflection (mm)").span()} lower, and the peak stress
{plates.where(quantity="stress (MPa)").span()} higher.

## ASTM E1300

The standard's examples read their non-factored loads from charts. These are the 3 s loads that break 8 annealed
panes in 1000. We compute these loads, and combine them for insulating units with the standard's glass type and load
share factors. The single sheets and the triple unit agree within {others.worst()}, apart from the 2009 figures
below ({link(e1300)}).

The laminate of example 3 comes out {laminated.mean()} below its chart, and so does the unit that it governs. This
is on the safe side, and we have not established the cause.

**The figures of example 6 in E1300-09a are wrong.** They contradict the charts of the same edition, from which they
are said to be read. With E1300's own flaws, these loads break
{listed(f"{1000 * share:.1f}" for share in wrong.values("probability_at_reference"))} panes in 1000, where the
standard intends 8. A transcription of the 2024 edition has higher loads in their place, which agree with ours. The
error of 2009 is on the safe side.

{table(["Pane of 1000 × 1500 mm", "2009 (kPa)", "2024 (kPa)", "Ours (kPa)"], sixth)}

{belgian_section()}
"""


if __name__ == "__main__":
    main(page, istructe, e1300, belgian)
