"""Writes docs/validation/strength-tests.md. It takes a few minutes."""

import numpy as np
from pages import FURTHER_CHECKS, Results, beside, link, main

import dolfinx_glass as dg
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.fitting.law_mixture import fit_two_populations
from dolfinx_glass.fitting.strength_laws import LawEstimate
from dolfinx_glass.strength.flaws import SurfaceFlaws
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.studies.fit.ring_test import ring_case

SCALE, SHAPE = 74.0, 6.0
FRACTILE = SCALE * (-np.log(0.95)) ** (1 / SHAPE)
STOPS = {
    "none": lambda generator, count: np.inf,
    "at 74 MPa": lambda generator, count: SCALE,
    "another origin": lambda generator, count: 80 * generator.weibull(4, count),
}


def estimates(count, censoring, samples, law="weibull"):
    generator = np.random.default_rng(count)
    for _ in range(samples):
        strengths, stops = SCALE * generator.weibull(SHAPE, count), STOPS[censoring](generator, count)
        try:
            yield LawEstimate(law, np.minimum(strengths, stops), strengths < stops)
        except AnalysisError:
            continue


def rejection_rates():
    """Lognormal laws are fitted to a fifth of the samples."""
    rows = [(count, "none", 10_000) for count in (5, 15, 30, 100)]
    for count, censoring, samples in [*rows, (30, "at 74 MPa", 1000), (30, "another origin", 1000)]:
        p_values = np.array([estimate.p_value for estimate in estimates(count, censoring, samples)])
        rates = {
            f"rejected_at_{level}_percent": 100 * np.mean(p_values <= level / 100) for level in (1, 5, 10)
        }
        power = np.mean(
            [own.p_value <= 0.05 for own in estimates(count, censoring, samples // 5, "lognormal")]
        )
        labels = {"specimens": count, "censoring": censoring, "samples": samples}
        yield labels | rates | {"lognormal_rejected_at_5_percent": 100 * power}


def coverage():
    """How many of 1000 samples have 95 % limits that hold the true value."""
    for count, censoring in [(5, "none"), (30, "none"), (30, "at 74 MPa"), (30, "another origin")]:
        hits = []
        for estimate in estimates(count, censoring, 1000):
            ends = estimate.intervals(0.95)
            inside = [
                ends[name][0] < true < ends[name][1] for name, true in (("shape", SHAPE), ("scale", SCALE))
            ]
            hits.append([*inside, estimate.quantile(0.05, 0.05) < FRACTILE])
        shares = zip(
            ("shape_percent", "scale_percent", "fractile_percent"), 100 * np.mean(hits, axis=0), strict=True
        )
        yield {"specimens": count, "censoring": censoring, **dict(shares)}


def false_second_populations():
    generator, broken, preferred = np.random.default_rng(0), np.ones(50, dtype=bool), 0
    for _ in range(200):
        values = SCALE * generator.weibull(SHAPE, 50)
        two = fit_two_populations(values, broken, 0.05)
        preferred += bool(two and two.bic < LawEstimate("weibull", values, broken).summary(0.05, 0.95).bic)
    yield {"specimens": 50, "samples": 200, "two_populations_preferred": preferred}


def ring_against_plate():
    """The stress of the nonlinear plate over that of the formula. The deflection is by the formula."""
    for name, rig in {
        "disc": dg.DoubleRing(load_diameter=0.06, support_diameter=0.12, diameter=0.13, thickness=0.002),
        "square": dg.DoubleRing(load_diameter=0.0508, support_diameter=0.1206, side=0.179, thickness=0.002),
    }.items():
        for ratio in (0.02, 0.25, 0.5, 1.0):
            force = ratio * rig.thickness / rig.deflection(1.0)
            result = dg.check(ring_case(rig, force))
            back = result.history.fields[0].gathered()["back"]
            middle = np.hypot(*(back.points[:, :2] - (rig.side or rig.diameter) / 2).T).argmin()
            labels = {"specimen": name, "deflection_over_thickness": ratio}
            for place, stress in (
                ("centre", principal_stresses(back.stress[middle])[0]),
                ("peak", result.max_stress),
            ):
                yield beside(
                    stress / 1e6, rig.stress(force) / 1e6, **labels, quantity=f"{place} stress (MPa)"
                )


def flaws_of_thin_discs():
    """Failure loads from known flaws, by the plate and the risk integral of `check`; then fitted both ways."""
    rig = dg.DoubleRing(load_diameter=0.06, support_diameter=0.12, diameter=0.13, thickness=0.0015)
    flaws, rate = SurfaceFlaws(m=7.0, scale=35e6, duration=3.0), 2e6
    response = dg.check(ring_case(rig, rig.force(200e6))).response()
    levels, risks = np.geomspace(0.12, 1.0, 12), []
    for level in levels:
        ramp = np.linspace(0, level, 21)
        history = dg.History(ramp * 200e6 / rate, tuple(map(response.at, ramp)))
        risks.append(dg.assess(history, surface=flaws).risk.surface)
    targets = -np.log1p(-(np.arange(200) + 0.5) / 200)
    assert risks[0] < targets[0] < targets[-1] < risks[-1]
    forces = rig.force(200e6) * np.exp(np.interp(np.log(targets), np.log(risks), np.log(levels)))
    deflection = rig.deflection(np.median(forces)) / rig.thickness
    for nonlinear in (False, True):
        found = dg.fit_strength(forces, unit="N", rig=rig, stress_rate=rate, nonlinear=nonlinear)
        model = found.sample.flaws["surface"].model
        labels = {"stress": "nonlinear" if nonlinear else "formula", "deflection_over_thickness": deflection}
        yield beside(model.m, flaws.m, **labels, quantity="m")
        yield beside(
            model.scale / 1e6, flaws.scale / 1e6, **labels, quantity="strength of 1 m² for 3 s (MPa)"
        )


def page():
    rates, discs = Results.of(rejection_rates), Results.of(flaws_of_thin_discs)
    complete, level = rates.where(censoring="none"), "rejected_at_5_percent"
    covered = Results.of(coverage).span("shape_percent", "scale_percent", "fractile_percent")
    (mixed,) = Results.of(false_second_populations)
    rings = Results.of(ring_against_plate)
    slight = rings.where(deflection_over_thickness=(0.02, 0.25, 0.5))
    formula, nonlinear = (discs.one(stress=name, quantity="m") for name in ("formula", "nonlinear"))
    return f"""
# Ring and beam tests

## The statistics

We fitted thousands of samples that were drawn from a known Weibull law. The 95 % confidence limits hold the true
value in {covered} of them ({link(coverage)}).

The Anderson–Darling test of fit should reject 5 % of such samples. It rejects {complete.span(level)} of the
complete ones, but only {rates.without(censoring="none").span(level)} of those with survivors, where it also has
little power ({link(rejection_rates)}). With 30 complete specimens, it rejects a wrong, lognormal law in only
{complete.where(specimens=30).worst(f"lognormal_{level}")} of the samples. So a law that passes is not thereby shown
to be right. Two populations are wrongly preferred to one in {mixed["two_populations_preferred"]:g} of
{mixed["samples"]:g} samples ({link(false_second_populations)}).

The tests make {FURTHER_CHECKS} against SciPy, with the data of Fuller et al. (1994) and of Smith and Naylor (1987).
They also reproduce figures for Simiu's ring and for Veer's beams, from Kinsella (2018). His samples are not
published, so his tests between laws cannot be recomputed. The small difference from Gavanski, Konno and Uematsu is
explained under [Lifetime](lifetime.md).

## The double ring formula

We compared the formula's stress with that of our nonlinear plate ({link(ring_against_plate)}). `strength` warns at
a deflection of half the thickness. Up to there, the two agree within {slight.where(specimen="disc").worst()} on a
disc and {slight.where(specimen="square").worst()} on a square. On the square the formula is
{rings.where(specimen="square", deflection_over_thickness=0.02).span()} low even at small loads, because it replaces
the square by a disc. At a deflection of one thickness, the plate's stress is up to
{rings.where(deflection_over_thickness=1).worst()} below the formula's.

We also simulated thin discs with m = {formula["reference"]:g}, which deflect
{formula["deflection_over_thickness"]:.2f} thicknesses. The formula finds m = {formula["ours"]:.2f}, and
`--nonlinear` finds {nonlinear["ours"]:.2f} ({link(flaws_of_thin_discs)}).

The beam formulas and their limit on deflection have not been checked against a solver.
"""


if __name__ == "__main__":
    main(page, ring_against_plate, flaws_of_thin_discs, rejection_rates, coverage, false_second_populations)
