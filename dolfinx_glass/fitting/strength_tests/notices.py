"""What the reader of a result of `strength` must know, beyond the warnings of each sample."""

from collections.abc import Iterator

import numpy as np

from dolfinx_glass.errors import argument
from dolfinx_glass.fitting.strength_tests.result import Sample
from dolfinx_glass.fitting.strength_tests.sample import StrengthOptions
from dolfinx_glass.fitting.strength_tests.specimens import MEGAPASCAL
from dolfinx_glass.notices import Notice
from dolfinx_glass.stress.rigs import DoubleRing
from dolfinx_glass.units import show


def warnings_of(options: StrengthOptions, samples: tuple[Sample, ...]) -> Iterator[Notice]:
    tests = options.tests
    if (tests.rig or options.tested_sizes) and not tests.is_timed:
        yield Notice.of(
            "test-speed-missing",
            "No flaw parameters are given, since they depend on the speed of the test. "
            f'Give {argument("stress_rate", "2 MPa/s")}, or a column "Failure time (s)".',
        )
    if tests.stress_rate and not (options.gives_flaws or options.to_stress_rate or options.to_duration):
        yield Notice.of(
            "stress-rate-unused",
            "The stress rate is not used. Give a rig for flaw parameters, or a rate or duration to convert to.",
        )
    if any(sample.flaws for sample in samples):
        yield Notice.of(
            "flaws-as-tested",
            "The flaw parameters are best estimates for glass in the state in which it was tested. Glass in "
            "service is weaker, and a pane is far larger than a specimen.",
        )
    is_taken_as_annealed = options.gives_flaws and not tests.residual_stresses.any()
    if is_taken_as_annealed and any(sample.flaws or sample.converted for sample in samples):
        middle = float(np.median(tests.stresses))
        if middle > 150 * MEGAPASCAL:
            yield Notice.of(
                "specimens-seem-tempered",
                f"The specimens are taken as annealed, yet half are stronger than {show(middle, 'stress', 3)}. If "
                f"they were heat-treated, give {argument('rcss')}: otherwise a case counts the RCSS twice.",
            )
    if tests.records.is_load and not tests.rig and options.converts:
        yield Notice.of(
            "loads-converted",
            "These are loads: the conversion holds only if stress is proportional to them. For panes, use `fit`.",
        )
    if options.gives_flaws or options.to_stress_rate:
        names = np.array(tests.records.samples)
        if any(np.ptp(np.log2(tests.rates[names == sample.name])) > 2 for sample in samples):
            yield Notice.of(
                "stress-rates-differ",
                "Stress rates within a sample differ more than fourfold. The laws mix them; conversions and "
                "flaw parameters allow for them.",
            )


def assumptions_of(
    options: StrengthOptions, samples: tuple[Sample, ...], at_origin: bool
) -> Iterator[Notice]:
    tests, records = options.tests, options.tests.records
    yield Notice.of(
        "test-values",
        f"Values from {records.column}, {f'in {records.unit}' if records.unit else 'whose unit is not stated'}.",
    )
    if survivors := int((~records.broken).sum()):
        yield Notice.of(
            "test-survivors", f"Survivors, which count as stronger than their value: {survivors}."
        )
    if records.origins:
        yield Notice.of(
            "test-origins",
            "For each origin, a specimen that broke elsewhere counts as a survivor. Its law is thus that of "
            "glass with no other origin, which is stronger than the specimens were.",
        )
    elif tests.rig and getattr(tests.rig, "upright", True):
        yield Notice.of(
            "test-origins",
            f"All failures are taken as {'surface' if isinstance(tests.rig, DoubleRing) else 'edge'} failures.",
        )
    if options.plates:
        yield Notice.of(
            "rig",
            "Strengths are the peak stress of the nonlinear plate, on rings without friction. Stresses and "
            "stress rates in the input are taken as those of the rig's formula.",
        )
    if any(sample.crack_growth for sample in samples):
        yield Notice.of(
            "crack-speed",
            "θ₀ belongs to the v0 beside it. Raising v0 alone is on the safe side; lowering it is not. For the "
            f"true inert strength, give the v0 of the laboratory with {argument('v0')}.",
        )
    if at_origin:
        yield Notice.of(
            "test-origins",
            "The laws are of the stress at the origin. Conversions and flaws use the peak stress.",
        )
    if options.gives_flaws or options.converts:
        rcss = tests.residual_stresses
        text = f"The specimens are taken as annealed. For heat-treated ones, give {argument('rcss')}."
        if rcss.any():
            average = " on average" if np.ptp(rcss) else ""
            text = f"The flaws are net of an RCSS of {show(rcss.mean(), 'stress', 3)}{average}."
        yield Notice.of("test-rcss", text)
