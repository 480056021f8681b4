"""The laws, conversions and flaws of one sample of strength tests. Rank-local."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from dolfinx_glass.arrays import Bools, Floats, Ints
from dolfinx_glass.errors import AnalysisError, GlassError
from dolfinx_glass.fitting.law_conversions import at_stress_rate, held_for
from dolfinx_glass.fitting.law_mixture import fit_two_populations
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.fitting.strength_laws import LAWS, LawEstimate
from dolfinx_glass.fitting.strength_tests.flaws import (
    REFERENCE_DURATION,
    as_crack_growth,
    fitted_flaws,
    flaws_through_field,
    likelihood_of_strengths,
)
from dolfinx_glass.fitting.strength_tests.result import PARTS, Converted, FittedFlaws, Laws, Sample
from dolfinx_glass.fitting.strength_tests.specimens import RigTests
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.stress.field import RegionKind
from dolfinx_glass.stress.rigs import DoubleRing
from dolfinx_glass.stress.rigs.beams import Beam

_KINDS: tuple[RegionKind, ...] = ("surface", "edge")
_FEW_FAILURES = 15
_ANY_M = 7.0  # Whether an effective size is known does not depend on m.


@dataclass(frozen=True, eq=False, kw_only=True)
class StrengthOptions:
    """What is asked of every sample, in SI. Sizes are by origin."""

    tests: RigTests
    strengths: Floats
    """The values that the laws are fitted to."""
    plates: list[PartStress] | None
    fractile: float
    confidence: float
    tested_sizes: Mapping[RegionKind, float]
    to_sizes: Mapping[RegionKind, float]
    to_stress_rate: float | None
    to_duration: float | None
    growth: CrackGrowthFlaws
    """A template with the constants of the crack-growth model."""

    @property
    def gives_flaws(self) -> bool:
        return self.tests.is_timed and bool(self.tests.rig or self.tested_sizes)

    @property
    def converts(self) -> bool:
        return bool(self.to_sizes or self.to_stress_rate or self.to_duration)


def _law_warnings(laws: Laws, of_origins: str) -> Iterator[Notice]:
    """Reasons to doubt the fitted laws. `of_origins` is empty, or words such as " of edge origins"."""
    failures = laws.strengths[laws.broken]
    if len(failures) < _FEW_FAILURES:
        yield Notice.of(
            "few-strengths",
            f"There are only {len(failures)} failures{of_origins}: the test of fit can reject little, and the "
            "fractile rests on the choice of law.",
        )
    if laws.weibull.p_value <= 0.05:
        yield Notice.of(
            "weibull-rejected",
            f"The Weibull law{of_origins} is REJECTED at the 5 % level (Anderson–Darling p = "
            f"{laws.weibull.p_value:.2g}). Its fractile, and any size conversion or flaw parameters, are in doubt.",
        )
    distinct = np.unique(failures)
    if len(distinct) < len(failures) / 2 and np.diff(distinct).min(initial=np.inf) > failures.std() / 4:
        yield Notice.of(
            "strengths-rounded",
            f"The strengths{of_origins} are coarsely rounded, so the test of fit rejects too readily.",
        )
    if laws.weibull.fractile > laws.strengths.max():
        yield Notice.of(
            "fractile-extrapolated",
            f"The fractile{of_origins} is extrapolated above every stress that was reached.",
        )
    if laws.two_populations and laws.two_populations.bic < laws.best.bic - 2:
        yield Notice.of(
            "two-populations",
            f"Two populations explain the strengths{of_origins} better than any one law, by the Bayesian information "
            "criterion. Record the origins, and fit them apart.",
        )
    if min(law.fractile_bound for law in laws.laws) <= 0:
        yield Notice.of(
            "bound-below-zero",
            f"A bound on the fractile{of_origins} is below zero: that law does not suit this tail.",
        )
    if (spread := failures.max() / failures.min()) > 30:
        yield Notice.of(
            "strengths-far-apart",
            f"The highest strength{of_origins} is {spread:.0f} times the lowest. Check for mixed units or a slipped "
            "decimal mark.",
        )


@dataclass(eq=False)
class SampleFitter:
    """Fits the `chosen` records as one sample, and collects its warnings."""

    options: StrengthOptions
    name: str
    chosen: Ints
    notices: list[Notice] = field(default_factory=list)

    @property
    def _broken(self) -> Bools:
        return self.options.tests.records.broken[self.chosen]

    def fit(self) -> Sample:
        options = self.options
        whole, failures = self._laws(self._broken, ""), self._failures_by_origin()
        origins: dict[str, Laws] = {}
        for kind, failed in failures.items() if options.tests.records.origins else ():
            try:
                same = (failed == self._broken).all()
                origins[kind] = whole if same else self._laws(failed, f" of {kind} origins")
            except AnalysisError as error:
                text = f"Nothing is fitted for {kind} origins: {error}"
                self.notices.append(Notice.of("origin-not-fitted", text))
                failures = {other: failures[other] for other in failures if other != kind}
        flaws = self._all_flaws(failures) if options.gives_flaws else {}
        return Sample(
            **vars(whole),
            name=self.name,
            origins=origins,
            converted=self._conversions(failures),
            flaws=flaws,
            crack_growth=self._crack_growth(flaws["surface"]) if "surface" in flaws else None,
        )

    def _laws(self, failed: Bools, of_origins: str) -> Laws:
        options, values = self.options, self.options.strengths[self.chosen]
        fits = {
            law: LawEstimate(law, values, failed).summary(options.fractile, options.confidence)
            for law in LAWS
        }
        mixture = fit_two_populations(values, failed, options.fractile)
        laws = Laws(strengths=values, broken=failed, two_populations=mixture, **fits)
        self.notices += _law_warnings(laws, of_origins)
        return laws

    def _failures_by_origin(self) -> dict[RegionKind, Bools]:
        """Which specimens failed at each kind of origin that occurs. An unknown origin counts for both."""
        options, rig, broken = self.options, self.options.tests.rig, self._broken
        origins = options.tests.records.origins or [None] * len(options.strengths)
        stated = np.array(origins, dtype=object)[self.chosen]
        unknown = broken & np.array([origin is None for origin in stated])
        likely: Iterable[RegionKind] = _KINDS if options.tests.records.origins else options.tested_sizes
        if rig:
            likely = ["surface"] if not isinstance(rig, Beam) else ["edge"] if rig.upright else _KINDS
        kinds = [k for k in _KINDS if (broken & (stated == k)).any() or (unknown.any() and k in likely)]
        if unknown.any() and len(kinds) == 2:
            text = (
                f"{unknown.sum()} failures have no origin. Each counts both as a surface and as an edge failure, "
                "which understates both strengths. Write surface or edge in a column `origin`."
            )
            self.notices.append(Notice.of("origins-missing", text))
        return {kind: unknown | (broken & (stated == kind)) for kind in kinds}

    def _tested_size(self, kind: RegionKind, m: float) -> float | None:
        tests = self.options.tests
        if (rig := tests.rig) is None:
            return self.options.tested_sizes.get(kind)
        if isinstance(rig, DoubleRing):
            return rig.effective_area(m) if kind == "surface" else None
        assert isinstance(rig, Beam)
        beam = rig.resized(width=np.mean([vars(tests.rigs[index])["width"] for index in self.chosen]))
        return beam.effective_area(m) if kind == "surface" else beam.effective_length(m)

    def _conversions(self, failures: dict[RegionKind, Bools]) -> tuple[Converted, ...]:
        options, tests = self.options, self.options.tests
        values = tests.strengths
        if options.to_stress_rate:
            values = at_stress_rate(values, tests.rates, options.to_stress_rate)
        elif options.to_duration:
            values = held_for(values, tests.times, options.to_duration)
        elif not options.to_sizes:
            return ()
        values = values[self.chosen]
        if not options.to_sizes:
            apart = {kind: failed for kind, failed in failures.items() if (failed != self._broken).any()}
            groups = [(None, self._broken), *apart.items()]
            return tuple(self._converted(values, failed, kind) for kind, failed in groups)
        for kind in sorted(options.to_sizes.keys() - failures.keys()):
            text = f"There are too few {kind} origins to convert to another size."
            self.notices.append(Notice.of("size-not-converted", text))
        return tuple(
            self._converted(values, failures[kind], kind) for kind in options.to_sizes if kind in failures
        )

    def _converted(self, values: Floats, failed: Bools, kind: RegionKind | None) -> Converted:
        options, estimate = self.options, LawEstimate("weibull", values, failed)
        shape, size, tested = estimate.parameters()["shape"], None, None
        if kind and kind in options.to_sizes:
            size, tested = options.to_sizes[kind], self._tested_size(kind, shape)
        ratio = size / tested if size and tested else 1.0
        if ratio > 10:
            text = (
                f"The size is extrapolated {ratio:.0f} times. Rare large flaws, which small specimens miss, may "
                "govern there."
            )
            self.notices.append(Notice.of("size-extrapolated", text))
        return Converted(
            origin=kind,
            stress_rate=options.to_stress_rate,
            duration=options.to_duration,
            size=size,
            tested_size=tested,
            shape=shape,
            scale=estimate.quantile(-np.expm1(-1), size_ratio=ratio),
            fractile=estimate.quantile(options.fractile, size_ratio=ratio),
            fractile_bound=estimate.quantile(options.fractile, 1 - options.confidence, size_ratio=ratio),
        )

    def _all_flaws(self, failures: dict[RegionKind, Bools]) -> dict[str, FittedFlaws]:
        flaws = {}
        for kind, failed in failures.items():
            try:
                flaws[PARTS[kind]] = self._flaws(kind, failed)
            except GlassError as error:
                text = f"No flaw parameters are given for {kind} origins: {error}"
                self.notices.append(Notice.of("flaws-not-fitted", text))
        return flaws

    def _crack_growth(self, flaws: FittedFlaws) -> CrackGrowthFlaws | None:
        tests = self.options.tests
        rate = float(np.median(tests.rates[self.chosen]))
        net = float(np.median((tests.stresses - tests.residual_stresses)[self.chosen][self._broken]))
        try:
            growth = as_crack_growth(flaws.model, rate, self.options.growth)
            error = growth.ring_test_error(net, rate)
        except GlassError as problem:
            text = f"No crack-growth parameters are given: {problem}"
            self.notices.append(Notice.of("flaws-not-fitted", text))
            return None
        if error > 0.01:
            text = (
                "At this v0 the tests were too fast for cracks to grow much, which the conversion assumes. "
                f"θ₀ is about {error:.0%} too low, and m₀ is too low as well."
            )
            self.notices.append(Notice.of("tests-too-fast", text))
        return growth

    def _flaws(self, kind: RegionKind, failed: Bools) -> FittedFlaws:
        options, tests = self.options, self.options.tests
        if self._tested_size(kind, _ANY_M) is None:
            raise AnalysisError(f"the effective {'area' if kind == 'surface' else 'length'} is not known.")
        if options.plates or tests.residual_stresses[self.chosen].any():
            return flaws_through_field(tests, self.chosen, failed, kind, options.plates)
        held = held_for(tests.stresses, tests.times, REFERENCE_DURATION)[self.chosen]
        estimate = LawEstimate("weibull", held, failed)
        m, scale = estimate.parameters()["shape"], estimate.parameters()["scale"]
        size = self._tested_size(kind, m) or 0.0
        likelihood = likelihood_of_strengths(held, failed, lambda m: self._tested_size(kind, m))
        return fitted_flaws(
            kind, m, scale * size ** (1 / m), estimate.intervals(0.95)["shape"], size, likelihood
        )
