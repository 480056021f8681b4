"""Writes docs/validation/simulation.md. It takes about eight minutes."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import runpy
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from pages import FURTHER_CHECKS, ROOT, Results, Row, beside, link, main, percent, percent_off
from scipy import stats
from simulation_methods import Rows, demo, outside, three_methods

import dolfinx_glass as dg
from dolfinx_glass.fitting.calibration import Weibull

sys.path.insert(0, str(ROOT))

from demos.gusty_record import write_gusts
from tests.studies.experiments.simulation_support import RING, RING_FLAWS, RING_FORCE, ring_face, ring_options

SCRATCH = tempfile.TemporaryDirectory()
HOLE_FLAWS = {"m": 6.65, "k": 4.6e-14, "units": "N-mm", "duration": "3 s"}
RING_COLUMNS = (
    "origin_scale_MPa",
    "origin_shape",
    "centre_scale_MPa",
    "centre_shape",
    "outside_ring_percent",
)
# By a separate quadrature of the linear field.
RING_REFERENCE = {
    "principal-stress": (72.67, 3.865, 78.89, 4.680, 49.3),
    "oblique": (72.53, 3.866, 76.09, 4.260, 37.2),
    "mixed-mode": (72.72, 3.870, 77.36, 4.520, 40.1),
}


def ring() -> Rows:
    """Weibull fits to the stress at the origin and at the centre, for Pareto depths. Each run has a million panes.

    Simiu's squares are 179 mm wide and 5.4 mm thick, between rings of 50.8 and 120.6 mm. The face in tension has
    2 half-penny cracks per cm².
    """

    def weibull(stresses: np.ndarray) -> tuple[float, float]:
        fit = Weibull.fitted(stresses / 1e6, np.ones(len(stresses)))
        return fit.scale, fit.shape

    def row(source: str, depths: tuple[float, float], *figures: float) -> Row:
        labels = {
            "criterion": criterion,
            "source": source,
            "depth_um": depths[0] * 1e6,
            "depth_shape": depths[1],
        }
        return labels | dict(zip(RING_COLUMNS, figures, strict=False))

    published = stats.weibull_min(3.8, scale=78e6).ppf((np.arange(5000) + 0.5) / 5000)
    for criterion, printed in RING_FLAWS.items():
        options = ring_options(criterion)
        found = dg.calibrate(ring_face(), published, **options).population
        yield row("Kinsella", printed, 78, 3.8)
        yield row("quadrature", printed, *RING_REFERENCE[criterion])
        for name, depths, population in (
            ("simulate", printed, options["populations"]),
            ("calibrate", (found.scale, found.shape[0]), found),
        ):
            panes = dg.simulate(ring_face(), panes=1_000_000, **options | {"populations": population}).panes
            centre = weibull(panes.load_factor * RING.stress(RING_FORCE))
            yield row(name, depths, *weibull(panes.stress), *centre, 100 * outside(panes.origin).mean())


def mixture() -> Rows:
    """Kinsella's two populations. He gives no quantiles, so the reference is a separate run of 100 000 panes."""
    populations = [
        dg.Population(density=2e4 * 0.002, scale="130 um", shape=4),
        dg.Population(density=2e4 * 0.998, law="frechet", scale="11 um", shape=3),
    ]
    result = dg.simulate(ring_face(), panes=1_000_000, populations=populations, criterion="principal-stress")
    stresses = result.panes.stress / 1e6
    for share, reference in ((1, 28.5), (5, 37.5), (50, 67.5), (95, 98.7)):
        yield beside(np.percentile(stresses, share), reference, quantity=f"{share} % quantile (MPa)")
    yield beside(stresses.mean(), 66.8, quantity="mean (MPa)")
    yield beside(100 * result.population_shares["pareto"], 24, quantity="from large flaws (%)")


def agreement() -> Rows:
    return three_methods()


def check() -> Rows:
    """A million panes for each case, from the population that stands for its flaw model."""
    gusts = Path(SCRATCH.name, "gusts.csv")
    write_gusts(gusts)
    tempered = {"type": "fully-tempered"}
    wind_on_snow = [
        {"kind": "self-weight", "slope": "0 deg", "duration": "50 years", "permanent": True},
        {"kind": "pressure", "value": "1 kPa", "duration": "1 month"},
        {"kind": "pressure", "value": "1.5 kPa", "duration": "3 s"},
    ]
    cases = {
        "window, annealed": demo("window"),
        "window, tempered, 14 kPa": demo("window", "14 kPa", glass=tempered),
        "window, crack-growth flaws": demo(
            "window", flaws={"surface": dg.CrackGrowthFlaws(theta0="63 MPa", m0=8.1)}
        ),
        "window, self-weight, snow and wind": demo("window", loads=wind_on_snow),
        "window, suction, other flaws on the front": demo(
            "window", "-2.5 kPa", flaws={"surface": {"front": "goswami-w04", "back": "astm-e1300"}}
        ),
        "window, 35 °C and 90 % humidity": demo(
            "window", climate={"temperature": "35 degC", "humidity": "90 %"}
        ),
        "window, 4 kPa, after a proof load of 3 kPa for 1 min": demo(
            "window", "4 kPa", proof={"value": "3 kPa", "duration": "1 min"}
        ),
        "window, 10 min of gusts of both signs": demo(
            "window", loads=[{"kind": "pressure", "record": gusts}]
        ),
    }
    for value, extra in (
        ("2 kPa", {"form": "two-parameter"}),
        ("6 kPa", {"form": "three-parameter"}),
        ("3 kPa", {"form": "shifted", "base_rcss": "50 MPa"}),
    ):
        flaws = {"edges": HOLE_FLAWS | extra, "holes": HOLE_FLAWS | extra}
        name = f"ball joints, tempered, {value}, {extra['form']} edges and holes"
        cases[name] = demo("point_supported", value, glass=tempered, flaws=flaws)

    def compared(name: str, expected: float, result: dg.SimulationResult) -> Row:
        apart = (result.broken_fraction - expected) / np.sqrt(expected * (1 - expected) / len(result.panes))
        row = {"case": name, "probability": expected, "broken_fraction": result.broken_fraction}
        return row | {"standard_errors_apart": apart, "survivors": result.survivors}

    for seed, (name, case) in enumerate(cases.items()):
        yield compared(name, dg.check(case).probability, dg.simulate(case, panes=1_000_000, seed=seed))
    deck = ROOT / "demos" / "window_quarter.frd", {"units": "N-mm", "symmetry": 4}
    for seed, (name, reading, held) in enumerate(
        (("response", {"levels": "time"}, {"duration": 3}), ("history", {"history": True}, {})), len(cases)
    ):
        stresses = dg.read_stresses(deck[0], **deck[1], **reading)
        expected = dg.post(deck[0], **deck[1], **reading, **held).probability
        result = dg.simulate(stresses, panes=1_000_000, seed=seed, **held)
        yield compared(f"CalculiX result as a {name}, against post", expected, result)


def loop() -> Rows:
    """Samples of 200 windows with E1300's flaws break on a ramp of 2.5 kPa in 30 s, which may stop at 5 kPa."""
    case, samples = demo("window"), 10
    true_load = dg.check(case).resistance.load
    tables = [Path(SCRATCH.name, f"tests{seed}.csv") for seed in range(samples)]
    for up_to in (None, 2.0):
        for seed, path in enumerate(tables):
            dg.simulate(case, ramp="30 s", up_to=up_to, panes=200, seed=seed).write_specimens(path)
        for method in ("history", "equivalent-load"):
            fits = [dg.fit(case, path, method=method, resamples=99) for path in tables]
            with_m = sum(fit.m_interval[0] < 7 < fit.m_interval[1] for fit in fits)
            with_load = sum(
                fit.design_load_interval[0] < true_load < fit.design_load_interval[1] for fit in fits
            )
            survived = [one.status == "survived" for fit in fits for one in fit.specimens]
            yield {
                "survivors_percent": 100 * np.mean(survived),
                "method": method,
                "samples": samples,
                "mean_m": np.mean([fit.m for fit in fits]),
                "its_standard_error": stats.sem([fit.m for fit in fits]),
                "intervals_with_true_m": with_m,
                "load_off_percent": percent_off(np.mean([fit.design_load for fit in fits]), true_load),
                "intervals_with_true_load": with_load,
                "rejected_at_5_percent": sum(fit.goodness_of_fit.p_value <= 0.05 for fit in fits),
            }


def gaskets() -> Rows:
    """Kinsella's pane of 1200 × 1200 × 5.8 mm at 40 kPa, far past its median failure load."""
    for name, (far, loaded) in (("soft", (164, 48)), ("stiff", (97, 165))):
        field = dg.check(demo(f"gasket_{name}", "40 kPa")).stress
        for face, region, published in (("far", "back", far), ("loaded", "front", loaded)):
            ours = field.peak(region).stress / 1e6
            yield beside(ours, published, gasket=name, face=face, quantity="peak stress (MPa)")


def run_demo(name: str) -> dict:
    with chdir(SCRATCH.name):  # The demos save pictures.
        return runpy.run_path(str(ROOT / "demos" / f"{name}.py"))


def gasket_origins() -> Rows:
    """An origin is in a corner if it lies within 300 mm of two edges."""
    for name, result in run_demo("gasket_origins")["results"].items():
        in_corners = abs(result.panes.origin[:, :2] - 0.6).min(axis=1) > 0.3
        yield {
            "gasket": name,
            "in_corners_percent": 100 * in_corners.mean(),
            "on_loaded_face_percent": 100 * result.region_shares.get("front", 0),
        }


def recorded_origins() -> Rows:
    """The rim is within 35 mm of an edge, or off the pane. The p-values are Anderson–Darling's."""
    found = run_demo("recorded_origins")
    recorded, at_the_rim = found["recorded"], found["at_the_rim"]
    shares = {
        f"{key}_at_rim_percent": 100 * at_the_rim(found[key]).mean() for key in ("recorded", "predicted")
    }
    for name, origins, extra in (
        ("all", recorded, shares),
        ("off the rim", recorded[~at_the_rim(recorded)], {}),
    ):
        tests = found["result"].compare(origins=origins / 1e3)
        yield {"origins": name, **{f"p_of_{key}": test.p_value for key, test in tests.items()}, **extra}


def own_methods_section() -> str:
    methods, cases, fits = map(Results.of, (agreement, check, loop))
    apart = []
    for row in methods.without(method="integral"):
        exact = methods.one(problem=row["problem"], method="integral")
        for key in ("broken", "share"):
            apart.append(abs(row[key] - exact[key]) / np.sqrt(exact[key] * (1 - exact[key]) / row["panes"]))
    assert min(methods.values("p_of_load", "p_of_stress", "p_of_depth")) > 0.05
    furthest = max(cases, key=lambda row: abs(row["standard_errors_apart"]))
    assert "humidity" in furthest["case"]
    assert all(
        row["intervals_with_true_m"] == row["intervals_with_true_load"] == row["samples"] for row in fits
    )
    complete = fits.where(survivors_percent=0)
    censored = fits.without(survivors_percent=0)
    history, default = (censored.one(method=name) for name in ("history", "equivalent-load"))
    rejected = fits.where(method="equivalent-load")
    return f"""## Against other methods

A brute-force program draws every flaw and tries it at every load step. It shares only the stress field with
`simulate`. On a ring test and on a pane with holes, the shares of broken panes and of origins from both lie within
{max(apart):.1f} standard errors of the integral of `weakest_link`. The two programs' failure loads, stresses and
crack depths do not differ significantly ({link(agreement)}).

We also simulated a million panes for each of {len(cases)} cases, which include heat treatment, gusts, a proof load
and holes. The share that breaks lies within {abs(furthest["standard_errors_apart"]):.1f} standard errors of the
probability from `check` or `post` ({link(check)}). Repeated runs, listed among the {FURTHER_CHECKS}, show that the
largest difference is chance.

## From simulated tests back to the flaws

We fitted {history["samples"]:g} simulated samples of 200 windows ({link(loop)}). Every 95 % interval holds the true
value. If all specimens break, the mean design load is right within {complete.worst("load_off_percent")}. **If the
tests stop early and {percent(default["survivors_percent"])} survive, the design load is
{percent(default["load_off_percent"])} too high** by the `equivalent-load` method, and
{percent(history["load_off_percent"])} by `history`.

The test of fit of `equivalent-load` rejects the true model in {sum(rejected.values("rejected_at_5_percent")):g} of
these {sum(rejected.values("samples")):g} fits, and we have not established why. That of `history` rejects
{complete.one(method="history")["rejected_at_5_percent"]:g} of the {history["samples"]:g} complete samples. This
rests on few resamples with one seed, and a larger check found the expected rate."""


def kinsella_section() -> str:
    rings = Results.of(ring)

    def off(ours: str, theirs: str, *columns: str) -> Results:
        pairs = zip(*(rings.where(source=source).values(*columns) for source in (ours, theirs)), strict=True)
        return Results(beside(*pair) for pair in pairs)

    scale, depth = off("simulate", "Kinsella", "origin_scale_MPa"), off("calibrate", "Kinsella", "depth_um")
    assert max(scale.values("off_percent")) < 0 and max(depth.values("off_percent")) < 0
    soft, stiff = (Results.of(gasket_origins).one(gasket=name) for name in ("soft", "stiff"))
    assert soft["in_corners_percent"] > stiff["in_corners_percent"]
    return f"""## Against Kinsella

Kinsella (2018, paper B) simulates Simiu's double ring tests. With his flaws, the Weibull scale and shape of our
strengths agree with a separate integration within {off("simulate", "quadrature", *RING_COLUMNS[:4]).worst()}
({link(ring)}). A mixture of two populations agrees with a separate simulation within
{Results.of(mixture).without(quantity="from large flaws (%)").worst()} ({link(mixture)}).

**We reproduce his Weibull shape, but our scale is {scale.mean()} lower than his.** The cause is not known. A
closed-form example in his thesis departs from its own formula by as much, so he may have used another toughness or
geometry factor. His scale would need flaws that are {depth.mean()} shallower. Published populations are therefore
weaker here than in the thesis, and you should calibrate your own.

His pane on gaskets allows [only a loose comparison](supports.md#between-two-gaskets), since our gaskets have no
friction. The same face governs, but the peak stresses differ by {Results.of(gaskets).span(digits=0)}
({link(gaskets)}). As in his study, soft gaskets move origins to the corners: {percent(soft["in_corners_percent"])}
lie there, against {percent(stiff["in_corners_percent"])} on stiff ones ({link(gasket_origins)}). Stiff gaskets put
{percent(stiff["on_loaded_face_percent"])} on the loaded face, which he does not simulate."""


def origins_section() -> str:
    every, inner = Results.of(recorded_origins)
    columns = [key for key in every if key.startswith("p_of")]
    assert all(every[key] < 0.05 < inner[key] for key in columns)
    return f"""## Recorded origins

`demos/recorded_origins.py` predicts where Abiassi's weathered panes broke, from Goswami's fit to their loads. **The
Anderson–Darling test rejects this prediction** ({link(recorded_origins)}). Of the recorded origins,
{percent(every["recorded_at_rim_percent"])} lie within 35 mm of an edge or off the pane, against
{percent(every["predicted_at_rim_percent"])} of the predicted. The model has ideal supports and no edge flaws. The
remaining origins pass the test, but we chose the 35 mm after seeing them, so this is no independent check."""


def page() -> str:
    return "\n\n".join(["# Simulation", own_methods_section(), kinsella_section(), origins_section()])


if __name__ == "__main__":
    main(page, ring, mixture, agreement, check, loop, gaskets, gasket_origins, recorded_origins)
