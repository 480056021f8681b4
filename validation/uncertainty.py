"""Writes docs/validation/uncertainty.md: the intervals, the scatter between samples, and that of the RCSS."""

import math
from contextlib import suppress
from unittest.mock import patch

import numpy as np
from fitting_synthetic import METHODS, Rig, window_response
from pages import ROOT, Results, beside, link, main, percent
from scipy.stats import norm
from uncertainty_samples import fit_samples

import dolfinx_glass as dg
from dolfinx_glass.datasets.flaw_sets import published_sets
from dolfinx_glass.datasets.tested_scatter import population_of
from dolfinx_glass.fitting.likelihood import Likelihood
from dolfinx_glass.fitting.moments import REFERENCE_STRESS, Moments, weights_at
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.strength.flaw_uncertainty import joint_draws, weighted_quantiles
from dolfinx_glass.strength.flaws import SurfaceFlaws
from dolfinx_glass.strength.risk import risk_of

POOL, SAMPLES = 3000, 4000
ON_GRID = weights_at(np.geomspace(1, 100, 600)).T
WINDOW = dg.read_case(ROOT / "demos" / "window.toml")
OTHER = WINDOW.with_pane(width=2.6, height=0.9, nominal_thickness=8e-3)


def log_risks(source, log_sizes):
    """(rows of ln S, draws) by the integrals of `fit`, which `check` does not use; and the weights of the draws."""
    (draws,), weights = joint_draws(((source, 2),))
    log_k = draws.m * (math.log(REFERENCE_STRESS) - draws.log_scale)
    grid = np.linspace(0, math.log(100), 600)
    sizes = [np.interp(np.log(draws.m), grid, row) for row in np.atleast_2d(log_sizes) @ ON_GRID]
    return np.array(sizes) + log_k, weights


def pool_moments(response, tests, method):
    """Each specimen's share of the likelihood, as `fit` prepares it."""
    found = []

    def keep(series, *_):
        found.append((series[0].moments, series[0].failed))
        raise StopIteration

    with patch("dolfinx_glass.workflows.fit.estimate", keep), suppress(StopIteration):
        dg.fit(response, {key: [one[key] for one in tests] for key in tests[0]}, load="1 kPa", method=method)
    return found[0]


def coverage():
    """Each row draws its samples from one pool. The last row is for the last sample of each other row."""
    response, random = window_response(12.0), np.random.default_rng(0)
    rig = Rig(response, 0.0)
    tests = [rig.test(random) for _ in range(POOL)]
    truth = dg.check(OTHER)
    factor = truth.resistance.load_factor
    stress = PartStress.of(truth.response(2.5 * factor), "surface", 1.0)
    log_size, target = stress.moments(factor, 0.0).log_size, math.log(risk_of(0.008))
    fitted = []
    for method in METHODS:
        moments, failed = pool_moments(response, tests, method)
        for count in (20, 50):
            outcomes = []
            for _ in range(SAMPLES):
                chosen = random.choice(POOL, count, replace=False)
                likelihood = Likelihood.of(
                    Moments(moments.log_size[chosen], moments.growth[chosen]), failed[chosen]
                )
                (risks,), weights = log_risks(likelihood.tabulated(2), log_size)
                low, high = weighted_quantiles(risks, weights, [0.025, 0.975])
                outcomes.append((low <= target <= high, high < target, low > target))
            columns = ("covered_percent", "too_high_percent", "too_low_percent")
            shares = dict(zip(columns, 100 * np.mean(outcomes, axis=0), strict=True))
            fitted.append(likelihood)
            yield {"method": method, "specimens": count, "samples": SAMPLES} | shares
    yield {
        "method": "both",
        "ends_of_check_off_percent": 100 * max(end_errors(one, stress) for one in fitted),
    }


def end_errors(likelihood, stress):
    """How far the ends that `check` gives lie from those of the study, whose stress is solved all the way."""
    best, carried = likelihood.maximum(), likelihood.tabulated(2)
    scale = REFERENCE_STRESS * math.exp(-best.log_k / best.m)
    flaws = SurfaceFlaws(m=float(best.m), scale=scale, duration=3.0, uncertainty=carried)
    ends = dg.check(OTHER.replace(flaws={"surface": flaws})).resistance.load_factor_interval
    return max(abs(a / b - 1) for a, b in zip(ends, load_interval(carried, stress), strict=True))


def load_interval(source, stress):
    loads = np.geomspace(stress.top / 60, stress.top, 50)
    risks, weights = log_risks(source, [stress.moments(load, 0.0).log_size for load in loads])
    ends = np.array([weighted_quantiles(row, weights, [0.975, 0.025]) for row in risks])
    return [math.exp(np.interp(math.log(risk_of(0.008)), column, np.log(loads))) for column in ends.T]


def left_out():
    """Each sample against the population of the others: its resistance in kPa, and where its specimens fall."""
    fits, response = fit_samples(), dg.check(WINDOW).response(3.2)
    stress = PartStress.of(response, "surface", 2.5)
    columns = ("in_central_95_percent", "below_5_percent", "below_0.8_percent")
    for name in ("weathered", "new"):
        samples, scores = published_sets()[name]["samples"], []
        for sample in samples:
            others, own = population_of(samples, sample), f"goswami-{sample.lower()}"
            low, high = load_interval(others, stress)
            load = 2.5 * dg.assess(response, surface=own, duration=3.0).resistance.load_factor
            risks, weights = log_risks(others, fits[sample][1])
            ranks = -np.expm1(-np.exp(np.minimum(risks, 5))) @ weights
            scores.append(100 * np.mean([abs(ranks - 0.5) <= 0.475, ranks < 0.05, ranks < 0.008], axis=1))
            yield {
                "population": name,
                "sample": sample,
                "specimens": len(ranks),
                "resistance": load,
                "others_from": low,
                "others_to": high,
                "inside": "yes" if low <= load <= high else "no",
                **dict(zip(columns, scores[-1], strict=True)),
            }
        yield {
            "population": name,
            "sample": "mean",
            **dict(zip(columns, np.mean(scores, axis=0), strict=True)),
        }


def rcss_scatter():
    """The reference takes 241 fixed values, with what lies below zero at zero."""
    for glass, mean, deviation, pressure in (
        ("fully-tempered", 69, 8, 6),
        ("fully-tempered", 69, 8, 15),
        ("fully-tempered", 90, 5, 19),
        ("heat-strengthened", 24, 8, 5.5),
        ("heat-strengthened", 45, 2, 8),
    ):
        case = WINDOW.replace(
            glass={"type": glass, "rcss": mean * 1e6, "rcss_std": deviation * 1e6},
            loads=[WINDOW.loads[0].replace(value=pressure * 1e3)],
        )
        result, deviates = dg.check(case), np.linspace(-8, 4, 241)
        values = np.maximum(mean + deviation * deviates, 0).round(2) * 1e6
        fixed = [dg.assess(result.history, glass=glass, rcss=rcss).probability for rcss in values]
        reference = np.average(fixed, weights=norm.pdf(deviates))
        labels = {
            "rcss_MPa": mean,
            "deviation_MPa": deviation,
            "load_kPa": pressure,
            "at_mean_rcss": fixed[160],
        }
        row = beside(result.probability, reference, **labels, quantity="probability")
        if reference > 2e-3:  # Rarer breakage needs too many panes.
            low, high = dg.simulate(case, panes=200_000, up_to=1).broken_interval
            row |= {"simulated_from": low, "simulated_to": high}
        yield row


def page():
    covered, scores, scatter = map(Results.of, (coverage, left_out, rcss_scatter))
    means, samples = scores.where(sample="mean"), scores.without(sample="mean")
    poorest = min(samples, key=lambda row: row["in_central_95_percent"])
    sizes = " or ".join(f"{count:g}" for count in sorted(set(covered.values("specimens"))))
    simulated = [row for row in scatter if "simulated_from" in row]
    assert samples == samples.where(inside="yes")
    apart = max(
        1.96
        * abs(row["simulated_from"] + row["simulated_to"] - 2 * row["reference"])
        / (row["simulated_to"] - row["simulated_from"])
        for row in simulated
    )
    return f"""
# Uncertainty

## The interval on a load resistance

We fitted thousands of [simulated test series](fitting.md#coverage-and-bias-on-synthetic-samples) of {sizes} panes,
and predicted the resistance of a pane of another size from each. The 95 % interval holds the true resistance in
{covered.span("covered_percent")} of them. It lies too high, which is unsafe, in {covered.span("too_high_percent")}
({link(coverage)}). `check` extrapolates the stress to find the ends of the interval, which moves them by up to
{covered.worst("ends_of_check_off_percent")}.

## The scatter between samples

We left out each published sample of weathered or new glass in turn, and predicted it from the others. For all
{len(samples)}, the resistance of a window lies inside the predicted 95 % interval ({link(left_out)}).

On average, the predicted 95 % range holds {means.one(population="weathered")["in_central_95_percent"]:.1f} % of the
weathered specimens and {means.one(population="new")["in_central_95_percent"]:.1f} % of the new ones. For sample
{poorest["sample"]} it holds only {percent(poorest["in_central_95_percent"])}. On average
{means.span("below_5_percent")} of the specimens are weaker than the predicted 5 % fractile, but up to
{samples.worst("below_5_percent")} in one sample.

So few samples cannot confirm the coverage closely. Several also share a building or a laboratory, which flatters
these scores.

## The scatter of the RCSS

For a heat-treated window, the probability from `check` agrees within {scatter.worst()} with an average over many
fixed values of the RCSS. In the {len(simulated)} cases in which breakage is frequent enough to simulate, `simulate`
lies within {apart:.1f} standard errors of that average ({link(rcss_scatter)}).
"""


if __name__ == "__main__":
    main(page, coverage, left_out, rcss_scatter)
