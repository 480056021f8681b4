"""The likelihood of every flaw set whose specimens come with the package. Part of uncertainty.py.

Run by itself, it writes datasets/data/likelihoods.json, which the named sets carry.
"""

import json
from dataclasses import replace
from unittest.mock import patch

from pages import ROOT

import dolfinx_glass as dg
from dolfinx_glass.datasets.flaw_sets import published_sets
from dolfinx_glass.datasets.published_tests import published_tests
from dolfinx_glass.studies.fit.estimation import estimate
from dolfinx_glass.units import parse_quantity

PUBLISHED = {"from_equivalent_loads": True, "resamples": 99}
HOLES = ("goswami-holes", "goswami-holes-3p-min", "goswami-holes-3p-mean", "goswami-holes-3p-max")


def fit_samples():
    """By the name of a fit: its likelihood, its specimens' ln S, whether their RCSS varied, and its duration."""
    found = []

    def keep(series, settings, classes):
        (one,) = series
        varied = bool(one.specimen_rcss.max() - one.specimen_rcss.min() > 1e6)
        found.append((one.name, (one.likelihood, one.moments.log_size, varied, settings.duration)))
        return estimate(series, settings, classes)

    with patch("dolfinx_glass.workflows.fit.estimate", keep):
        dg.fit_dataset("all", **PUBLISHED)
        for name in ("beason-square", "beason-rectangle"):
            dg.fit_dataset(name, **PUBLISHED)
        dg.fit_dataset("holes", form="two-parameter", **PUBLISHED)
        fits = dict(found)
        for name in HOLES:
            dg.fit_dataset("holes", rcss=published_sets()[name]["flaws"]["base_rcss"], **PUBLISHED)
            fits[name] = found[-1][1]
    return fits


def fit_behind(flaw_set):
    """The name of the fit of the specimens that a set was published for, if they are here."""
    by_set = {one.flaw_set: name for name, one in published_tests().items()} | {"abiassi-new": "N01"}
    by_set |= {name: name for name in HOLES}
    by_set |= dict.fromkeys(("goswami-holes-2p", "goswami-holes-shifted", "schultz-holes"), "holes")
    return by_set.get(flaw_set.rpartition("-m")[0] if flaw_set[-3:-1] == "-m" else flaw_set)


def write_likelihoods(fits):
    lines = []
    for name, entry in published_sets().items():
        if fit := fit_behind(name):
            likelihood, _, varied, seconds = fits[fit]
            ratio = parse_quantity(entry["flaws"]["duration"], "time") / seconds
            carried = likelihood.tabulated(2 if entry["on"] == "surface" else 1, duration_ratio=ratio)
            lines.append(f'"{name}": {json.dumps(replace(carried, rcss_varied=varied).as_table())}')
    path = ROOT / "dolfinx_glass" / "datasets" / "data" / "likelihoods.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    write_likelihoods(fit_samples())
