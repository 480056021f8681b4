"""What `fit_strength` returns. Strengths are in the result's `unit`, and all else is in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.fitting.law_comparison import LawComparison
from dolfinx_glass.fitting.law_mixture import TwoPopulations
from dolfinx_glass.fitting.strength_laws import LawFit
from dolfinx_glass.notices import Result
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.strength.flaw_uncertainty import FlawLikelihood
from dolfinx_glass.strength.flaws import WeibullFlaws

PARTS = {"surface": "surface", "edge": "edges"}
"""The key of [flaws] for each origin."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Laws:
    """All laws, fitted to one set of strengths."""

    strengths: Floats
    broken: Bools
    """False where the strength is known only to be higher."""
    weibull: LawFit
    gumbel: LawFit
    normal: LawFit
    lognormal: LawFit
    two_populations: TwoPopulations | None

    @property
    def laws(self) -> tuple[LawFit, ...]:
        return (self.weibull, self.gumbel, self.normal, self.lognormal)

    @property
    def best(self) -> LawFit:
        """The two-parameter law with the lowest AIC."""
        return min(self.laws, key=lambda law: law.aic)


@dataclass(frozen=True, kw_only=True)
class Converted:
    """The Weibull law at another stress rate, duration or size. What was not converted is None."""

    origin: str | None
    stress_rate: float | None
    duration: float | None
    size: float | None
    """The area in m² for surface origins, or the length of arris in m for edge origins."""
    tested_size: float | None
    shape: float
    scale: float
    fractile: float
    fractile_bound: float


@dataclass(frozen=True, kw_only=True)
class FittedFlaws:
    """Flaws of the faces or the edges."""

    model: WeibullFlaws
    m_interval: tuple[float | None, float | None]
    effective_size: float | None
    """The effective area or length in m² or m; None where it changes with the load."""

    @property
    def table(self) -> dict[str, Any]:
        """The parameters as a case file takes them."""
        table = {"m": self.model.m, "k": self.model.k("N-mm", 3.0), "units": "N-mm", "duration": "3 s"}
        known = self.model.uncertainty
        return table | ({"uncertainty": known.as_table()} if isinstance(known, FlawLikelihood) else {})


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample(Laws):
    """The laws of all specimens of one sample, wherever they broke, and what follows from them."""

    name: str
    origins: Mapping[str, Laws] = field(default_factory=dict)
    """The laws for "surface" and "edge" origins. A specimen that broke elsewhere counts as a survivor."""
    converted: tuple[Converted, ...] = ()
    flaws: Mapping[str, FittedFlaws] = field(default_factory=dict)
    """The flaws for "surface" and "edges", as in a case file."""
    crack_growth: CrackGrowthFlaws | None = None
    """The surface flaws in the crack-growth model."""


@dataclass(frozen=True)
class StrengthSpecimen:
    row: int
    sample: str
    strength: float
    """The apparent strength: the peak stress in the specimen."""
    broken: bool
    origin: str | None
    strength_at_origin: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class StrengthResult(Result):
    """The result of `fit_strength`. With one sample, its laws and flaws are also attributes of the result.

    Attributes
    ----------
    samples : tuple of Sample
        The laws, conversions and flaws of each sample that could be fitted.
    unit : str or None
        The unit of the strengths: the table's, or MPa where a rig turned loads into stresses.
    from_loads : bool
        Whether a rig turned loads into stresses.
    fractile, confidence : float
        The probability of the fractile, and the confidence of its bound and of the intervals.
    comparisons : mapping
        The laws compared over the samples: for "all" specimens, or for "surface" and "edge" origins.
    specimens : tuple of StrengthSpecimen
        The rows that were used.
    notices : tuple of Notice
        What was assumed, and what must be looked at.
    """

    samples: tuple[Sample, ...]
    unit: str | None
    from_loads: bool
    fractile: float
    confidence: float
    comparisons: Mapping[str, LawComparison]
    specimens: tuple[StrengthSpecimen, ...]

    @property
    def is_single(self) -> bool:
        """Whether the table has one sample, counting any that could not be fitted."""
        return len({specimen.sample for specimen in self.specimens}) == 1

    @property
    def sample(self) -> Sample:
        """The only sample."""
        if not self.is_single:
            raise InputError(
                "The table has several samples. Take one of `samples`, or give sample= or pool=True."
            )
        return self.samples[0]

    @property
    def weibull(self) -> LawFit:
        return self.sample.weibull

    @property
    def gumbel(self) -> LawFit:
        return self.sample.gumbel

    @property
    def normal(self) -> LawFit:
        return self.sample.normal

    @property
    def lognormal(self) -> LawFit:
        return self.sample.lognormal

    @property
    def flaws(self) -> dict[str, dict[str, Any]]:
        """The table [flaws] of a case."""
        return {part: flaws.table for part, flaws in self.sample.flaws.items()}
