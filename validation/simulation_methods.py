"""`simulate`, the brute force and the integral on the same problems. Part of simulation.py."""

import sys
import tomllib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pages import ROOT, Row
from scipy import stats

import dolfinx_glass as dg

sys.path.insert(0, str(ROOT))

from tests.studies.experiments.simulation_support import RING_FLAWS, ring_face, ring_options
from validation.brute_force import LONG, BruteForce, Cracks

type Rows = Iterator[Row]


def demo(name: str, value: str | None = None, **tables: object) -> dict:
    case = tomllib.loads((ROOT / "demos" / f"{name}.toml").read_text("utf-8"))
    if value:
        case["loads"][0]["value"] = value
    return case | tables


def outside(points: np.ndarray) -> np.ndarray:
    return np.hypot(*points[:, :2].T) > 0.0254


def three_methods() -> Rows:
    """The share is that of origins outside the loading ring, or in the holes. The p-values are Kolmogorov–Smirnov's.

    Origins lie on the sample points here. Normally they are scattered between them along straight lines, which
    moves them inwards on the ring.
    """

    def compare(name: str, source: object, options: dict, brute: dict, count: int, shares: tuple) -> Rows:
        def row(method: str, panes: int | None, broken: float, median: float, share: float) -> Row:
            labels = {"problem": name, "method": method, "panes": panes}
            return labels | {"broken": broken, "median_load_factor": median, "share": share}

        result, twin = dg.simulate(source, panes=200_000, **options), dg.weakest_link(source, **options)
        panes = result.panes
        pairs = {
            "load": (panes.load_factor, "step"),
            "stress": (panes.stress, "stress"),
            "depth": (panes.depth, "depth"),
        }
        p_values = {
            f"p_of_{what}": stats.ks_2samp(ours[~panes.survived], brute[key], method="asymp").pvalue
            for what, (ours, key) in pairs.items()
        }
        every = np.pad(brute["step"], (0, count - len(brute["step"])), constant_values=np.inf)
        own = np.where(panes.survived, np.inf, panes.load_factor)
        median = float(np.interp(0.5, twin.probabilities, twin.load_factors))
        yield row("integral", None, twin.probability, median, shares[2](twin))
        yield row("simulate", len(panes), result.broken_fraction, np.median(own), shares[0](panes))
        yield row("brute force", count, np.mean(every <= 1), np.median(every), shares[1](brute)) | p_values

    # Without cells, origins lie on the sample points, as they do in the other two methods.
    field = ring_face()
    field = replace(field, regions=(replace(field["back"], cells=None),))
    for criterion, (scale, shape) in RING_FLAWS.items():
        cracks = [Cracks(["back"], 2e4, stats.pareto(shape, scale=scale), criterion)]
        brute = BruteForce([0, 3], [field.scaled(0), field.scaled(3)], cracks, poissons_ratio=0.23).run(
            8000, 0
        )
        shares = (
            lambda panes: outside(panes.origin).mean(),
            lambda brute: outside(brute["origin"]).mean(),
            lambda twin: ((own := twin.origins["back"]).weights * own.density)[outside(own.points)].sum(),
        )
        yield from compare(f"ring, {criterion}", field, ring_options(criterion), brute, 8000, shares)

    case = demo("point_supported", "1.5 kPa")
    case["pane"]["thickness"] = "5.56 mm"
    response = dg.check(case).response(1.5)
    names = {
        kind: [r.name for r in response.fields[0] if r.kind == kind] for kind in ("surface", "edge", "hole")
    }
    laws = stats.pareto(3, scale=4e-6), stats.invweibull(3, scale=8e-6), stats.lognorm(0.6, scale=15e-6)
    cracks = [
        Cracks(names["surface"], 2e4, laws[0], "mixed-mode"),
        Cracks(names["edge"], 100.0, laws[1], "principal-stress"),
        Cracks(names["hole"], 1000.0, laws[2], "principal-stress", LONG),
    ]
    populations = [
        dg.Population(density=2e4, law=laws[0]),
        dg.Population(density=100.0, law=laws[1], on="edges"),
        dg.Population(density=1000.0, law=laws[2], on="holes", crack="long", name="holes"),
    ]
    levels = [0.0, *np.arange(4, 31) / 20]
    brute = BruteForce(levels, [response.at(level) for level in levels], cracks).run(1500, 0)
    shares = (
        lambda panes: np.mean(panes.population == "holes"),
        lambda brute: np.mean(brute["kind"] == 2),
        lambda twin: twin.population_shares["holes"],
    )
    yield from compare(
        "pane with holes",
        response,
        {"populations": populations, "criterion": "mixed-mode"},
        brute,
        1500,
        shares,
    )
