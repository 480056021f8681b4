"""`chart` and `size` against `check`. Writes docs/validation/sizing.md; takes about five CPU-minutes."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import tomllib

import numpy as np
from pages import ROOT, Results, link, main, percent, percent_off

import dolfinx_glass as dg
from dolfinx_glass.model.rectangles import edge_support

SIZES_PER_CHART = 6
CHARTS = {
    "6 mm annealed, four sides": {},
    "6 mm annealed, three sides": {"supports": "three"},
    "6 mm tempered, four sides": {"glass": "fully-tempered"},
    "10 mm heat-strengthened, two sides, 1 month": {
        "nominal_thickness": "10 mm",
        "glass": "heat-strengthened",
        "supports": "two",
        "duration": "1 month",
        "widths": (0.5, 2.5),
        "heights": (1.0, 2.5),
    },
    "12 mm annealed, one side": {
        "nominal_thickness": "12 mm",
        "supports": "one",
        "widths": (0.6, 1.8),
        "heights": (0.5, 1.2),
    },
    "19 mm annealed, four sides clamped, stocky": {
        "nominal_thickness": "19 mm",
        "supports": "clamped",
        "widths": (0.2, 0.8),
        "heights": (0.2, 0.8),
    },
    "4 mm annealed, four sides, gavanski-new": {
        "nominal_thickness": "4 mm",
        "surface": "gavanski-new",
        "widths": (0.5, 1.5),
        "heights": (0.5, 1.5),
    },
}
CASES = (
    ("window.toml", ["annealed", "heat-strengthened"], None),
    ("window.toml", ["fully-tempered"], "L/100"),
    ("point_supported.toml", ["annealed", "fully-tempered"], None),
)


def checked(options, width, height, pressure):
    return dg.check(
        {
            "pane": {"width": width, "height": height, "nominal_thickness": options["nominal_thickness"]},
            "glass": {"type": options.get("glass", "annealed")},
            "flaws": {"surface": options.get("surface", "astm-e1300")},
            "supports": [edge_support(options.get("supports", "four"))],
            "loads": [{"kind": "pressure", "value": pressure, "duration": options.get("duration", "3 s")}],
        }
    ).resistance


def spread(name, errors):
    return {f"{name}_least_percent": min(errors), f"{name}_most_percent": max(errors)} if errors else {}


def chart_row(name):
    """Two corners, and a seeded choice of the sizes whose aspect ratio was not solved. Marked sizes are left out."""
    options = {"nominal_thickness": "6 mm"} | CHARTS[name]
    chart = dg.chart(**options)
    marked = np.any(list(chart.marks.values()), axis=0)
    ratios = chart.widths / chart.heights[:, None]
    solved = np.concatenate([chart.aspect_ratios, np.reciprocal(chart.aspect_ratios)])
    between = np.argwhere(~marked & ~np.isclose(ratios[..., None], solved).any(axis=-1))
    picked = np.random.default_rng(0).choice(between, SIZES_PER_CHART - 2, replace=False).tolist()
    loads, edges = [], []
    for row, column in [at for at in ((0, 0), (-1, -1)) if not marked[at]] + picked:
        pressure = chart.resistance[row, column]
        found = checked(options, chart.widths[column], chart.heights[row], pressure)
        loads.append(percent_off(pressure, found.load))
        if chart.edge_stress_load is not None:
            edges.append(
                percent_off(chart.edge_stress_load[row, column], pressure * found.edge_stress_load_factor)
            )
    sides = " × ".join(f"{own[0]:g}–{own[-1]:g}" for own in (chart.widths, chart.heights))
    counts = {"sizes": marked.size, "marked": marked.sum(), "ratios_solved": len(chart.aspect_ratios)}
    return (
        {"chart": name, "sides_m": sides} | counts | spread("resistance", loads) | spread("edge_load", edges)
    )


def charts():
    return map(chart_row, CHARTS)


def size_rows(name, glass, limit):
    tables = tomllib.loads((ROOT / "demos" / name).read_text("utf-8"))
    pane = dg.size(tables, glass=glass, deflection_limit=limit).panes[0]
    shape = {key: value for key, value in tables["pane"].items() if "thickness" not in key}
    for choice in pane.choices.values():
        row, verdicts = {"case": name, "deflection_limit": limit, "glass": choice.glass}, []
        for label, trial in (("chosen", choice.chosen), ("thinner", choice.rejected)):
            own = {
                "pane": shape | {"nominal_thickness": trial.nominal_thickness},
                "glass": {"type": choice.glass},
            }
            result = dg.check(tables | own)
            verdicts.append(result.passes and result.max_deflection <= (pane.deflection_limit or np.inf))
            row |= {f"{label}_mm": trial.nominal_thickness * 1e3, f"{label}_probability": result.probability}
        agrees = "yes" if verdicts == [True, False] else "no"
        yield row | {"thinner_fails_on": ", ".join(choice.rejected.fails), "check_agrees": agrees}


def sizes():
    for case in CASES:
        yield from size_rows(*case)


def page():
    charted, chosen = Results.of(charts), Results.of(sizes)
    marked = 100 * max(row["marked"] / row["sizes"] for row in charted)
    assert chosen == chosen.where(check_agrees="yes")
    return f"""
# Sizing and charts

`chart` and `size` are compared with `check`, whose own accuracy is on the other pages.

We drew {len(charted)} charts for different glass and supports, and ran a full check at up to {SIZES_PER_CHART}
sizes of each. Most of these sizes are interpolated in the chart. We left out the sizes that a chart marks as
approximate, which are up to {percent(marked)} of one chart.

The load resistance agrees within {charted.worst("resistance_least_percent", "resistance_most_percent")}. The load
at the allowable edge stress agrees within {charted.worst("edge_load_least_percent", "edge_load_most_percent")},
because it rests on one peak stress, which converges more slowly ({link(charts)}).

In all {len(chosen)} trials of `size`, `check` passes the chosen thickness and fails the next thinner one
({link(sizes)}).
"""


if __name__ == "__main__":
    main(page, charts, sizes)
