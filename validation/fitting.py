"""Writes docs/validation/fitting.md. It takes about 15 minutes, less under mpirun.

data/goswami_refit.csv holds fits to the published 3 s loads, made with a separate DOLFINx plate model.
"""

import csv
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from fitting_synthetic import SPECIMENS, ideal_coverage, study
from pages import Results, beside, link, listed, main, percent, percent_off

import dolfinx_glass as dg
from dolfinx_glass.datasets.published_tests import published_tests
from dolfinx_glass.readers.tables import read_table
from dolfinx_glass.units import PSF

HERE = Path(__file__).parent
REFIT = {
    row["sample"]: row for row in csv.DictReader((HERE / "data/goswami_refit.csv").read_text().splitlines())
}
SAMPLES = {name: one for name, one in published_tests().items() if one.is_plate_sample}
SYNTHETIC_SAMPLES = 2400
# Beason (1980) at m = 6: k in lbf-in for 60 s, the mean and the deviation of the loads, and his three statistics.
BEASON_QUANTITIES = ("k", "mean (psf)", "deviation (psf)", "t", "F", "χ²")
BEASON = (
    (4.97e-25, 167.8, 41.7, 0.02, 1.24, 0.80),
    (3.83e-25, 80.3, 19.0, 0.32, 1.07, 1.20),
    (3.83e-25, 177.5, 44.3, 1.13, 1.39, 3.60),
    (4.97e-25, 76.2, 18.2, 0.68, 1.03, 0.40),
)


def versus(name, ours, theirs):
    return {name: float(theirs), f"off_{name}_percent": percent_off(ours, float(theirs))}


def plates():
    """From the published 3 s loads, at the published RCSS. Loads are in kPa, for 3 s and 8 in 1000."""
    for name, one in SAMPLES.items():
        rcss = one.case["glass"].get("rcss")
        fit = dg.fit_dataset(name, from_equivalent_loads=True, rcss=rcss)
        load = fit.design_load / 1e3
        yield {
            "sample": name,
            "glass": "heat-treated" if rcss else "annealed",
            "specimens": len(fit.specimens),
            "m": fit.m,
            "m_from": fit.m_interval[0],
            "m_to": fit.m_interval[1],
            **versus("published_m", fit.m, fit.published["m"]),
            **versus("refit_m", fit.m, REFIT[name]["m"]),
            "load": load,
            **versus("refit_load", load, REFIT[name]["load_8_kPa"]),
            **versus("published_load", load, REFIT[name]["load_8_published_parameters_kPa"]),
            "anderson_darling_p": fit.goodness_of_fit.p_value,
        }


def heat_treated():
    """The same fits, with the RCSS left to `fit`.

    The published m of H1, H2 and F2 is matched better without each specimen's own thickness, which suggests that
    the source fitted each sample at one thickness.
    """
    for name, one in SAMPLES.items():
        if published := one.case["glass"].get("rcss"):
            found = dg.fit_dataset(name, from_equivalent_loads=True)
            own = dg.fit_dataset(name, from_equivalent_loads=True, own_thickness=True)
            yield {
                "sample": name,
                "rcss_MPa": found.rcss / 1e6,
                **versus("published_rcss", found.rcss / 1e6, published.split()[0]),
                "m": found.m,
                "published_m": found.published["m"],
                "m_by_own_thickness": own.m,
                "load_by_own_thickness_off_percent": percent_off(own.design_load, found.design_load),
            }


def sample_f1():
    """What might explain the published m of F1. The 3 s load of one of its specimens is illegible."""
    f1 = SAMPLES["F1"]
    finer = f1.case | {"analysis": {"theory": "plate", "refinement": 2}}
    yield {"change": "a finer mesh", "m": dg.fit(finer, f1.table, from_equivalent_loads=True).m}
    yield {"change": "all specimens, under linear ramps", "m": dg.fit(f1.case, f1.table).m}
    yield {
        "change": "the RCSS of the original report, 68.95 MPa",
        "m": dg.fit_dataset("F1", rcss="68.95 MPa").m,
    }


def raw_loads():
    """Our 3 s loads under linear ramps against the published ones, and the fits by both methods.

    For heat-treated glass, the history method gives each specimen its own RCSS and thickness, and states the load
    at the mean RCSS.
    """
    exact = dg.fit_dataset("all", method="history")
    for name, one in SAMPLES.items():
        fit, source = dg.fit(one.case, one.table), read_table(one.table)
        published = dict(zip(source.rows, source.require("efl 3s").si("pressure"), strict=True))
        errors = np.array([percent_off(own.equivalent_load, published[own.row]) for own in fit.specimens])
        yield {
            "sample": name,
            "loading": "ramp" if one.is_ramp else "unpublished record",
            "rms_off_percent": np.sqrt(np.nanmean(errors**2)),
            "median_off_percent": np.nanmedian(errors),
            "m": fit.m,
            "m_by_history": exact[name].m,
            "load_kPa": fit.design_load / 1e3,
            "load_by_history_kPa": exact[name].design_load / 1e3,
        }


def holes():
    """Against Tables 4.3 and 4.4 of Goswami (2022), and an independent calculation.

    The spans are not published. We take 3 in from support to load, as the reported stresses imply.
    """
    cases = [("two-parameter", {"form": "two-parameter"}, 20.2, 20.37)]
    cases += [
        (f"RCSS {rcss} MPa", {"rcss": rcss * 1e6}, *m)
        for rcss, *m in ((104, 9.42, 9.36), (121, 7.24, 7.18), (138, 4.94, 4.85))
    ]
    for label, options, published, independent in cases:
        fit = dg.fit_dataset("holes", **options)
        yield beside(fit.m, published, fit=label, quantity="m") | versus("independent", fit.m, independent)
        if "form" in options:
            yield beside(fit.design_load / 1e3, 11.2, fit=label, quantity="load (kN)")
    fit, label = dg.fit_dataset("holes"), "representative RCSS"
    yield beside(fit.m, 6.65, fit=label, quantity="m")
    rcss = fit.rcss / 1e6
    yield beside(rcss, 126, fit=label, quantity="RCSS (MPa)") | versus("independent", rcss, 123.2)
    source = read_table(published_tests()["holes"].table)
    reported = np.mean(
        source.require("failure stress").si("stress") / source.require("failure load").si("force")
    )
    ours = fit.specimens[0].equivalent_stress / fit.specimens[0].equivalent_load
    yield beside(ours / 1e3, reported / 1e3, fit=label, quantity="peak stress (MPa per kN)")


def beason():
    """Beason's procedure against his figures, and maximum likelihood against an independent calculation.

    The independent k has converged stresses and his class counts. His Table V puts the rectangle of 105 psf in the
    upper class, and we put every load on a limit in the lower one.
    """
    names = ["square", "rectangle"]
    datasets = [f"beason-{name}" for name in names]
    fit = dg.fit_dataset(datasets, from_equivalent_loads=True, historical=True, units="lbf-in")
    yield beside(fit.historical.m, 6, panes="both", quantity="chosen m")
    rows = [*(row for row in fit.historical.candidates if row.m == 6), *fit.historical.predictions]
    for row, printed in zip(rows, BEASON, strict=True):
        ours = [row.k, row.mean / PSF, row.deviation / PSF, *(check.value for check in row.checks)]
        for quantity, own, theirs in zip(BEASON_QUANTITIES, ours, printed, strict=True):
            line = beside(own, theirs, panes=names[row.series], k_from=names[row.source], quantity=quantity)
            yield line | (
                versus("independent", own, (5.63e-25, 4.18e-25)[row.source]) if quantity == "k" else {}
            )
    rejected = sum(not check.passes for row in rows for check in row.checks)
    yield {"panes": "both", "quantity": "checks that reject the model", "ours": rejected}
    found = [*(series.own_flaws.m for series in fit.series), fit.m]
    for panes, m, independent in zip([*names, "both"], found, (6.20, 5.74, 5.96), strict=True):
        yield {"panes": panes, "quantity": "m by likelihood", "ours": m} | versus(
            "independent", m, independent
        )
    yield {"panes": "both", "quantity": "p of equal flaws", "ours": fit.pooling.p_value}


def synthetic():
    """How often the 95 % intervals hold the truth, the bias, and how often the test of fit rejects at 5 %.

    The ramps run from 0.05 to 1 kPa/s. The tempered specimens are fitted at their mean RCSS.
    """
    columns = [
        "m_profile",
        "m_bootstrap",
        "load_profile",
        "load_bootstrap",
        "m_bias",
        "load_bias",
        "rejected",
    ]
    for glass, rcss, top, count in (
        ("annealed", [0.0], 18, SYNTHETIC_SAMPLES),
        ("tempered", [64e6, 72e6, 80e6], 32, SYNTHETIC_SAMPLES // 4),
    ):
        for method, fitted, means in study(rcss, top, count):
            shares = {f"{name}_percent": 100 * mean for name, mean in zip(columns, means, strict=True)}
            yield {"glass": glass, "method": method, "samples": count, "fitted": fitted} | shares


def control():
    """The random numbers of the annealed samples, and further ones, fitted as plain Weibull samples."""
    further = range(SYNTHETIC_SAMPLES, SYNTHETIC_SAMPLES + 20_000)
    for name, seeds in (("the same", range(SYNTHETIC_SAMPLES)), ("further", further)):
        yield {"numbers": name, "samples": len(seeds), "m_profile_percent": 100 * ideal_coverage(seeds)}


def plates_section():
    fits = Results.of(plates)
    f1, w03, w05 = (fits.one(sample=name) for name in ("F1", "W03", "W05"))
    treated, m, load = (
        fits.where(glass="heat-treated"),
        "off_published_m_percent",
        "off_published_load_percent",
    )
    finer, complete, lower_rcss = Results.of(sample_f1).values("m")
    assert max(finer, complete) < 0.9 * f1["published_m"]
    assert w03[load] < 0 < w05[load] and f1[load] < 0
    return f"""## The published plate samples

Goswami (2022) gives the failure loads of {len(fits)} samples as equivalent loads of 3 s. We fitted the flaws to
these, and computed the design load that breaks 8 panes in 1000 ({link(plates)}). A fit with a separate plate model
gives the same m and design load within {fits.worst("off_refit_m_percent", "off_refit_load_percent")}.

With the exceptions below, our m agrees with Goswami's within {fits.where(glass="annealed").worst(m)} for annealed
glass, and within {treated.without(sample="F1").worst(m)} for heat-treated glass. The design loads agree within
{fits.without(sample=("F1", "W03", "W05")).worst(load)}, and the representative RCSS within
{Results.of(heat_treated).worst("off_published_rcss_percent")} ({link(heat_treated)}).

- For F1 we find m = {f1["m"]:.2f} against the published {f1["published_m"]:g}, and a design load that is
  {percent(f1[load])} lower. The cause is not known. Goswami's solver did not always converge for this sample.
  Neither our mesh nor one illegible load explains the gap, but the lower RCSS of the original report would give
  {lower_rcss:.2f} ({link(sample_f1)}).
- The published k of W03 and W05 do not follow from their loads. Our design load is {percent(w03[load])} lower for
  W03, and {percent(w05[load])} higher for W05.

The Anderson–Darling test rejects the flaw model itself, at the 5 % level, for
{listed(row["sample"] for row in fits if row["anderson_darling_p"] < 0.05)}."""


def raw_loads_section():
    rows = Results.of(raw_loads)
    ramps, records = rows.where(loading="ramp").without(sample="N01"), rows.without(loading="ramp")
    shifted = Results(row for row in ramps if row["median_off_percent"] > 1)
    others = Results(row for row in ramps if row not in shifted)
    assert list(shifted.values("sample")) == [*(f"W{number:02}" for number in range(6, 14)), "H1", "F2"]
    by_history = max(abs(percent_off(row["load_by_history_kPa"], row["load_kPa"])) for row in rows)
    return f"""## The equivalent loads

We also recomputed the 3 s loads from the recorded loads, times and origins, assuming that each load rose steadily
({link(raw_loads)}). Their root mean square difference from the published ones is at most
{others.worst("rms_off_percent")}, with these exceptions:

- For W06 to W13, H1 and F2, ours are uniformly {shifted.span("median_off_percent")} higher. The cause is not known.
- {listed(records.values("sample"))} differ by up to {records.worst("rms_off_percent")}, because their loads
  followed histories that were not published. `fit --dataset` takes the published 3 s loads for these.
- N01 differs by {rows.where(sample="N01").mean("rms_off_percent")}, because the published loads of specimens 10, 11
  and 17 do not follow from their records.

Our [two fitting methods](../fitting.md) use these records differently, and their design loads differ by up to
{percent(by_history)}."""


def holes_section():
    rows = Results.of(holes)
    fixed, found = rows.without(fit="representative RCSS"), rows.where(fit="representative RCSS")
    rcss, m = found.one(quantity="RCSS (MPa)"), found.one(quantity="m")
    stress = found.one(quantity="peak stress (MPa per kN)")
    assert stress["off_percent"] > 0
    return f"""## Holes

For the beams of Cervenka (2016), m and the design load agree with Goswami within {fixed.worst()} at a given RCSS
({link(holes)}). Our representative RCSS is {rcss["ours"]:.0f} MPa with m = {m["ours"]:.2f}, against the published
{rcss["reference"]:g} MPa and {m["reference"]:g}. The cause is not known, but an independent calculation confirms
our RCSS. With the spans that we inferred, our peak stress is {percent(stress["off_percent"])} above the source's
beam formula, which affects the loads but not m."""


def beason_section():
    rows = Results.of(beason)
    chosen, k = rows.one(quantity="chosen m"), rows.where(quantity="k")
    assert chosen["off_percent"] == rows.one(quantity="checks that reject the model")["ours"] == 0
    assert min(k.values("off_percent")) > 0
    return f"""## Beason's procedure

`--historical` chooses m = {chosen["ours"]:g}, as Beason (1980) did, and predicts his mean loads within
{rows.where(quantity="mean (psf)").worst()} ({link(beason)}). Our k is {k.span(digits=0)} higher than his. His
four-term solution overstates the stress integral, which lowers his k. One pane also broke exactly on the limit
between two classes of load, and we count it in the lower class where he took the upper."""


def synthetic_section():
    rows = Results.of(synthetic)
    intervals = [f"{name}_{kind}_percent" for name in ("m", "load") for kind in ("profile", "bootstrap")]
    varied = {"glass": "tempered", "method": "equivalent-load"}
    sound, poor = rows.without(**varied), rows.where(**varied)
    assert (
        max(poor.values("m_bias_percent", "load_bias_percent")) < 0 < min(sound.values("load_bias_percent"))
    )
    return f"""## Coverage and bias on synthetic samples

We fitted thousands of simulated samples of {SPECIMENS} panes with known flaws ({link(synthetic)}). The 95 %
intervals hold the truth in {sound.span(*intervals, digits=0)} of them, much as for
{link(control, "plain Weibull samples")} of that size. **Such small samples overstate the design load**, by
{sound.span("load_bias_percent", digits=0)} on average, and m by {sound.span("m_bias_percent", digits=0)}. This bias
of maximum likelihood is not removed.

If the RCSS varies between specimens, the `equivalent-load` method attributes that scatter to the flaws. Its m is
then {poor.mean("m_bias_percent")} too low, and its intervals hold the truth in only
{poor.span(*intervals, digits=0)} of the samples."""


def page():
    sections = [plates_section(), raw_loads_section(), holes_section(), beason_section(), synthetic_section()]
    return "\n\n".join(["# Fitting", *sections])


if __name__ == "__main__":
    main(page, plates, heat_treated, sample_f1, raw_loads, holes, beason, synthetic, control)
