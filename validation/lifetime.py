"""Writes docs/validation/lifetime.md. Takes about a minute."""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from pages import ROOT, Results, beside, link, main, percent, percent_off

import dolfinx_glass as dg
from dolfinx_glass.datasets.flaw_sets import flaws_from

sys.path.insert(0, str(ROOT))

from tests.crack_reference import HALDIMANN, critical_depth
from tests.lifetime_support import (
    PAPER_FRAGILITY,
    PAPER_STRENGTHS,
    gusts,
    paper_pane,
    record_case,
    stepped_risks,
)
from tests.support import pane_case, uniform_field


def conversions():
    """The paper's Table 1, from ring tests to inert strength, with v₀ = 10 mm/s and K = Yσ√a."""
    for name, rate, scale, shape, printed, recomputed in (
        ("New", 2.0, 43.5, 5.88, 66.83, 66.46),
        ("Cavity side", 2.0, 26.1, 3.73, 35.39, 35.74),
        ("Weather side", 1.9, 5.9, 2.34, 5.90, 5.90),
    ):
        flaws = dg.CrackGrowthFlaws.from_ring_tests(
            scale * 1e6, shape, stress_rate=rate * 1e6, v0=0.01, convention="gavanski"
        )
        labels = {"surface": name, "m0": flaws.m0, "quantity": "θ₀ (MPa)", "printed": printed}
        yield beside(flaws.theta0 / 1e6, recomputed, **labels)


def pane_strengths():
    """The paper's Tables 4 and 5: 1 m × 1 m × 6 mm under 10 s, with v₀ = 6 mm/s.

    The paper gives ranges, from simulations with several sets of inputs. The references are from its formulas
    and a separate von Kármán plate code, with E = 71.7 GPa and ν = 0.22.
    """
    for theta0, m0, *cells in PAPER_STRENGTHS:
        surface = dg.CrackGrowthFlaws(theta0=theta0 * 1e6, m0=m0, convention="gavanski")
        for probability, (low, high, recomputed) in zip((0.001, 0.008), cells, strict=True):
            case = paper_pane(flaws={"surface": surface}, design={"probability": probability})
            labels = {
                "theta0_MPa": theta0,
                "m0": m0,
                "probability": probability,
                "quantity": "resistance (kPa)",
            }
            row = beside(dg.check(case).resistance.load / 1e3, recomputed, **labels)
            yield row | {"printed_from": low, "printed_to": high}


def fragility():
    """The same pane in terrain II. The references average its probability over a million samples of the load."""
    result = dg.fragility(paper_pane(wind={}), speeds=[20, 30, 50], conditions=list(PAPER_FRAGILITY))
    for name, curve in result.curves.items():
        for n, (speed, direct) in enumerate(zip(result.speeds, curve.probabilities, strict=True)):
            labels = {
                "flaws": name,
                "speed_m_per_s": speed,
                "mean_load_kPa": abs(result.mean_pressures[n]) / 1e3,
            }
            yield beside(direct, PAPER_FRAGILITY[name][n], **labels, quantity="probability") | {
                "rackwitz_fiessler": curve.rf_probabilities[n],
                "rackwitz_fiessler_off_ours_percent": percent_off(curve.rf_probabilities[n], direct),
            }


def growth_law():
    """The least initial crack that fails: from the risk of `assess`, and by integrating da/dt = v₀ (K/K_Ic)ⁿ."""
    for name, times, stresses, factor, threshold in (
        ("2 MPa/s to 60 MPa, half-penny crack", [0, 30], [0, 60e6], 1.14 * 2 / math.pi, None),
        ("0, 40, −30, 35 MPa within 20 s", [0, 5, 9, 20], [0, 40e6, -30e6, 35e6], 1.12, None),
        ("10 MPa for 30 years, threshold 0.25 MPa√m", [0, 9.5e8], [10e6, 10e6], 1.12, 0.25e6),
        (
            "20 MPa for 0.3 s, then 13 MPa for 3 years, threshold 0.3 MPa√m",
            [0, 0.3, 0.3, 1e8],
            [20e6, 20e6, 13e6, 13e6],
            1.12,
            0.3e6,
        ),
    ):
        flaws = dg.CrackGrowthFlaws(theta0=6e7, m0=5, geometry_factor=factor, threshold=threshold)
        history = dg.History(np.array(times, float), tuple(uniform_field((s, s, 0)) for s in stresses))
        found = (flaws.sharpness / 6e7 / dg.assess(history, surface=flaws).risk.total ** 0.2) ** 2
        marched = critical_depth(times, stresses, shape=HALDIMANN * factor / 1.12, threshold=threshold or 0.0)
        yield beside(
            found * 1e6, marched * 1e6, history=name, reference_from="Runge–Kutta", quantity="depth (µm)"
        )
        if "half-penny" in name:
            yield beside(found * 1e6, 36.43, history=name, reference_from="Kinsella", quantity="depth (µm)")


def ramp():
    """A ramp of 60 s to 20 kPa against its equivalent load of 3 s, on a pane that stays linear."""
    stiff = {"width": 0.6, "height": 0.4, "thickness": 0.02}
    with tempfile.TemporaryDirectory() as folder:
        rising = dg.check(record_case(Path(folder, "ramp.csv"), [0, 60], [0, 20e3], pane=stiff))
    constant = dg.check(pane_case(pane=stiff, pressure=20e3 * (60 / 17 / 3) ** (1 / 16)))
    yield beside(rising.risk.total, constant.risk.total, quantity="risk")


def records():
    """The reference marches through 120 steps of gusts in their true order, with 12 points a step."""
    for surface, glass, peak, interval in (
        ("astm-e1300", "annealed", 2.5e3, 0.5),
        ("astm-e1300", "heat-strengthened", -6e3, 0.5),
        ("astm-e1300", "fully-tempered", 11e3, 0.5),
        ("gavanski-new", "annealed", -3e3, 5.0),
        ("gavanski-new", "annealed", -3e3, 0.5),
    ):
        times, pressures = gusts(peak, steps=120, interval=interval)
        tables = {"flaws": {"surface": surface}, "glass": {"type": glass}}
        with tempfile.TemporaryDirectory() as folder:
            result = dg.check(record_case(Path(folder, "gusts.csv"), times, pressures, **tables))
        analysis = result.solution.solver
        flaws, rcss = flaws_from(surface, "surface"), analysis.case.strength.glass.rcss
        marched = stepped_risks(analysis, times, pressures / peak, flaws, rcss, substeps=12)[-1]
        labels = {"glass": glass, "flaws": surface, "peak_kPa": peak / 1e3, "step_s": interval}
        is_flagged = any(notice.code == "worst-order" for notice in result.notices)
        yield beside(result.risk.total, marched, **labels, quantity="risk") | {
            "warning": "worst-order" * is_flagged
        }


def page():
    converted, strengths, winds, gusty = map(Results.of, (conversions, pane_strengths, fragility, records))
    misprint = max(abs(percent_off(row["printed"], row["reference"])) for row in converted)
    rare, storm = (winds.one(flaws="gavanski-new", speed_m_per_s=speed) for speed in (20, 50))
    others = winds.without(flaws="gavanski-new", speed_m_per_s=20)
    table_4 = strengths.one(theta0_MPa=66.83, m0=5, probability=0.008)
    assert all(row["printed_from"] <= row["ours"] <= row["printed_to"] for row in strengths)
    assert min(winds.values("rackwitz_fiessler_off_ours_percent")) > 0
    assert gusty.one(warning="worst-order")["off_percent"] > 0
    return f"""
# Lifetime and fragility

## Against Gavanski, Konno and Uematsu

Their paper *Window glass design in light of weathering effect* derives the strength of a pane, and its probability
of breakage in wind, from ring tests. As a reference, we recomputed these from the paper's formulas with a separate
plate code.

Our conversion of ring tests to inert strength agrees with the recomputation within {converted.worst()}
({link(conversions)}). The printed strengths, which our named flaw sets hold, differ by up to {percent(misprint)}
from what the printed inputs give. The paper's equation 10 has n + 2, where its Table 3 and our code use n + 1.

Our {len(strengths)} load resistances agree within {strengths.worst()}, and all lie inside the ranges that the paper
prints ({link(pane_strengths)}).

All but one of the probabilities of breakage in wind agree within {others.worst()} ({link(fragility)}). The smallest
differs by {percent(rare["off_percent"])}, but its reference has only one digit. The Rackwitz–Fiessler approximation
is up to {winds.worst("rackwitz_fiessler_off_ours_percent")} higher than our direct integral.

Weathered glass agrees with the paper's statements, but **new glass does not**. At 50 m/s the paper gives under
0.5 %, and we find {percent(100 * storm["ours"])}. Its own Table 4 contradicts its figure: in that table 0.8 % of
the panes break by {table_4["printed_to"]:g} kPa, and the pressure of this wind at its mean values is
{storm["mean_load_kPa"]:.2f} kPa.

## Crack growth and load records

The smallest crack that fails agrees within {Results.of(growth_law).worst()} with a numerical integration of the
growth law, and with equation 5.63 of Kinsella (2018) ({link(growth_law)}). The risk of a ramp agrees with that of
its equivalent constant load within {Results.of(ramp).worst()} ({link(ramp)}).

For records of gusts, the reference follows every step in its true order. The risk agrees within
{gusty.without(warning="worst-order").worst()}, except for the crack-growth model under brief gusts
({link(records)}). There `check` is {gusty.where(warning="worst-order").mean()} too high and warns, because it
assumes the worst order.
"""


if __name__ == "__main__":
    main(page, conversions, pane_strengths, fragility, growth_law, ramp, records)
