"""Coverage and bias of both methods, on panes that break by the model itself. Part of fitting.py.

The panes are drawn with none of the fitting code: every flaw direction at every point gathers its
damage along a ramp, and the failure load and the origin follow from the risk that results.
"""

import numpy as np

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.datasets.flaw_sets import flaws_from
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone, parallel_map, world
from dolfinx_glass.strength.flaws import FLAW_ANGLES, FaceFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.strength.risk import GlassStrength, risk_of, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.stress.tensors import normal_stresses

FLAWS = flaws_from("astm-e1300", "surface")
METHODS = ("equivalent-load", "history")
SPECIMENS = 20


def window_response(top):
    """A 1500 × 1200 × 5.56 mm pane, with level 1 at 1 kPa. The truth and the fits share its coarse mesh."""
    tables = {
        "pane": {"width": 1.5, "height": 1.2, "thickness": 5.56e-3},
        "supports": [{"kind": "simple", "on": "edges"}],
        "loads": [{"kind": "pressure", "value": 1e3, "duration": 3.0}],
    }
    case = load_case(tables, alone())
    return StaticSolver(case, build_model(case, lay_out(case), 0, "plate", alone()), alone()).response(top)


class Rig:
    """Breaks panes of one RCSS under ramps."""

    def __init__(self, response, rcss):
        self.levels = np.linspace(0, response.levels[-1], 801)
        faces = [region for region in response.fields[0] if region.kind == "surface"]
        self.places = [(face.name, x, y) for face in faces for x, y, _ in face.points]
        weights, damage, risks = np.concatenate([face.weights for face in faces]), 0.0, []
        for level in self.levels[:-1] + self.levels[1] / 2:
            field = response.at(level)
            across = normal_stresses(np.concatenate([field[face.name].stress for face in faces]), FLAW_ANGLES)
            damage = (
                damage + (np.maximum(across - rcss, 0) / FLAWS.scale) ** 16 * self.levels[1] / FLAWS.duration
            )
            risks.append(weights * (damage ** (FLAWS.m / 16)).mean(axis=1))
        self.risks = np.array([0 * weights, *risks])  # At each level and point, under 1 kPa/s.
        self.total, self.rcss = self.risks.sum(axis=1), rcss

    def test(self, random):
        rate = 10 ** random.uniform(-1.3, 0)
        risk = random.exponential() * rate ** (FLAWS.m / 16)
        step = np.searchsorted(self.total, risk)
        level = np.interp(risk, self.total, self.levels)
        place = ("", None, None)
        if step < len(self.levels):
            growth = np.maximum(self.risks[step] - self.risks[step - 1], 0)
            place = self.places[random.choice(len(growth), p=growth / growth.sum())]
        keys = ("load", "time", "rcss", "survived", "region", "x", "y")
        return dict(zip(keys, (1e3 * level, level / rate, self.rcss, not place[0], *place), strict=True))


def study(rcss_values, top, samples):
    """For each method: the samples fitted, four coverages, and the bias of m and of the design load."""
    response, base = window_response(top), float(np.mean(rcss_values))
    rigs, strength = (
        [Rig(response, rcss) for rcss in rcss_values],
        GlassStrength(FaceFlaws(FLAWS), glass=HeatTreatment(rcss=base)),
    )
    design = 1e3 * first_crossing(
        lambda level: total_risk(dg.History.held([response.at(level)], [3.0]), strength),
        risk_of(0.008),
        response.levels,
    )

    def fit_both(seed):
        random = np.random.default_rng(seed)
        tests = [rigs[random.integers(len(rigs))].test(random) for _ in range(SPECIMENS)]
        table, rows = {key: [test[key] for test in tests] for key in tests[0]}, []
        for method in METHODS:
            try:
                fit = dg.fit(
                    response,
                    table,
                    load="1 kPa",
                    method=method,
                    rcss=base,
                    resamples=399,
                    seed=seed,
                    comm=alone(),
                )
            except dg.GlassError:
                rows.append([np.nan] * 7)
                continue
            pairs = [(fit.m_interval, FLAWS.m), (fit.bootstrap.m_interval, FLAWS.m)]
            pairs += [
                (fit.design_load_interval, design),
                (fit.series[0].design_load_bootstrap_interval, design),
            ]
            covered = [(low or 0) <= truth <= (high or np.inf) for (low, high), truth in pairs]
            rows.append(
                [
                    *covered,
                    fit.m / FLAWS.m - 1,
                    fit.design_load / design - 1,
                    fit.goodness_of_fit.p_value <= 0.05,
                ]
            )
        return rows

    results = np.array(parallel_map(world(), range(samples), fit_both), dtype=float)
    return zip(METHODS, np.isfinite(results[:, :, 0]).sum(axis=0), np.nanmean(results, axis=0), strict=True)


def ideal_coverage(seeds):
    """How often the profile interval holds the shape of plain Weibull samples, made of the annealed panes' draws."""
    draws = np.array(
        [
            # The order of the draws in `Rig.test`: rate, risk, origin.
            [(random.random(), random.exponential(), random.random())[1] for _ in range(SPECIMENS)]
            for random in map(np.random.default_rng, seeds)
        ]
    )

    def profile(shape):
        return SPECIMENS * np.log(shape / (draws**shape).sum(axis=1)) + shape * np.log(draws).sum(axis=1)

    highest = np.max([profile(shape) for shape in np.geomspace(0.4, 3, 200)], axis=0)
    return float(np.mean(highest - profile(1.0) <= 1.9207))
