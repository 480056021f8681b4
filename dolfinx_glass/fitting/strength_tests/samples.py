"""The samples of one table: each fitted by itself, and the laws compared over them."""

import numpy as np

from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fitting.law_comparison import FEWEST_SAMPLES, LawComparison, compare_laws
from dolfinx_glass.fitting.strength_laws import LAWS
from dolfinx_glass.fitting.strength_tests.result import Laws, Sample
from dolfinx_glass.fitting.strength_tests.sample import SampleFitter, StrengthOptions
from dolfinx_glass.notices import Notice, warning_texts
from dolfinx_glass.parallel import Comm, parallel_map
from dolfinx_glass.progress import announce

_MOST_SAMPLES = 500


def fit_samples(options: StrengthOptions, comm: Comm) -> tuple[tuple[Sample, ...], list[Notice]]:
    """The samples that have an answer, and the warnings of all. Collective."""
    records = options.tests.records
    names = list(dict.fromkeys(records.samples))
    if len(names) > _MOST_SAMPLES:
        raise InputError(f"{records.source}: {len(names)} samples are past the limit of {_MOST_SAMPLES}.")
    if options.gives_flaws:
        # Missing units and rates are faults of the input, and must not pass as one sample's warning.
        options.tests.stresses, options.tests.times  # noqa: B018

    def fit(name: str) -> tuple[Sample | None, list[Notice]]:
        announce(f"fitting {name or 'the laws'}")
        fitter = SampleFitter(options, name, np.flatnonzero(np.array(records.samples) == name))
        try:
            return fitter.fit(), fitter.notices
        except AnalysisError as error:
            text = f"NOT FITTED: {error}" if len(names) > 1 else str(error)
            return None, [Notice.of("sample-not-fitted", text)]

    fits = parallel_map(comm, names, fit)
    notices = [
        notice.about(name) if len(names) > 1 else notice
        for name, (_, sample_notices) in zip(names, fits, strict=True)
        for notice in sample_notices
    ]
    if not any(sample for sample, _ in fits):
        raise AnalysisError(f"{records.source}: {' '.join(warning_texts([*notices[:3], *records.notices]))}")
    return tuple(sample for sample, _ in fits if sample), notices


def compare_over_samples(
    samples: tuple[Sample, ...], min_failures: int
) -> tuple[dict[str, LawComparison], list[Notice]]:
    groups: dict[str, list[Laws]] = {}
    for sample in samples:
        for origin, laws in (sample.origins or {"all": sample}).items():
            if laws.broken.sum() >= min_failures:
                groups.setdefault(origin, []).append(laws)
    comparisons = {
        origin: compare_laws({law: [getattr(laws, law).p_value for laws in group] for law in LAWS}, 0.05)
        for origin, group in groups.items()
        if len(group) >= FEWEST_SAMPLES
    }
    if len(samples) == 1:
        return comparisons, []
    text = (
        f"The laws are compared by their Anderson–Darling p-values, over samples of {min_failures} failures or more."
        if comparisons
        else f"The laws are not compared: that takes {FEWEST_SAMPLES} samples of {min_failures} failures or more."
    )
    return comparisons, [Notice.of("law-comparison", text)]
