"""What a fit returns. All is in SI, and the same on every rank."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fitting.historical import Comparison
from dolfinx_glass.fitting.likelihood import PoolingTest
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.readers.tables import SkippedRow
from dolfinx_glass.strength.flaws import WeibullFlaws
from dolfinx_glass.studies.fit.series import Method, RcssSource

type Interval = tuple[float | None, float | None]
"""An interval at 95 % confidence. An end that the tests do not bound is None."""


@dataclass(frozen=True, kw_only=True)
class FittedSpecimen:
    name: str
    series: str
    row: int
    """The row in the table's file."""
    status: Literal["failed", "survived", "failed elsewhere"]
    """Specimens that survived or failed elsewhere are censored."""
    failure_load: float | None
    failure_time: float | None
    origin: tuple[float, float] | None
    thickness: float | None
    rcss: float
    equivalent_stress: float | None
    """The equivalent stress at the origin or the peak, RCSS included. None where the whole history counts
    instead: under the history method, and for a censored specimen."""
    equivalent_load: float
    """Where the whole history counts, the constant load that gives the case's pane the same risk."""
    probability: float
    """The probability that the fitted model breaks the specimen by the end of its test."""
    outlier: Literal["low", "high"] | None


@dataclass(frozen=True, eq=False)
class ProbabilityPlot:
    """The fitted curve with its pointwise band, and the failures, as loads on the case's pane."""

    loads: Floats
    risks: Floats
    lower_risks: Floats
    upper_risks: Floats
    failure_loads: Floats
    failure_ranks: Floats
    """Median ranks."""
    is_outlier: Bools
    censored_loads: Floats


@dataclass(frozen=True, kw_only=True)
class FittedSeries:
    """The result of one table on one model. Its design load is from the pooled flaws, where there are several."""

    name: str
    load_kind: str
    """The kind of quantity of the load, such as "pressure" or "force"."""
    rcss: float
    rcss_source: RcssSource
    design_probability: float
    design_load: float | None
    """The load for the reference duration, on the case's pane with `rcss`, counting the fitted part only."""
    design_load_interval: Interval
    design_load_bootstrap_interval: Interval
    own_flaws: WeibullFlaws | None
    """The flaws fitted to this series alone; None if its likelihood has no maximum."""
    own_m_interval: Interval
    specimens: tuple[FittedSpecimen, ...]
    skipped: tuple[SkippedRow, ...]
    mesh_error: float | None
    """The estimated relative error of the risk."""
    solves: int
    notes: tuple[Notice, ...]
    plot: ProbabilityPlot = field(repr=False)
    outline: Floats = field(repr=False)
    """(n, 2) points on the edges and holes."""
    case: Case | None = field(repr=False)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.notes)


@dataclass(frozen=True)
class Bootstrap:
    resamples: int
    seed: int
    m_interval: Interval
    m_bias: float
    """The relative amount by which such a sample overstates m on average. It is not taken off."""


@dataclass(frozen=True)
class GoodnessOfFit:
    anderson_darling: float
    p_value: float
    """The p-value from the bootstrap, so that it allows for the fitting."""


@dataclass(frozen=True)
class Historical:
    """Beason's procedure. In each comparison, `k` is in the units of the result."""

    m: int
    flaws: tuple[WeibullFlaws, ...]
    """The flaws of each series."""
    design_loads: tuple[float, ...]
    candidates: tuple[Comparison, ...]
    """Each series with its own k, for every m that was tried."""
    predictions: tuple[Comparison, ...]
    """Each series with the k of each other one, at the chosen m."""


@dataclass(frozen=True, kw_only=True)
class FitResult(Result):
    """The result of `fit`. Where series are pooled, `rcss` and `design_load` are those of the first.

    Attributes
    ----------
    flaws : SurfaceFlaws or LineFlaws
        The fitted flaws, usable wherever flaws are taken.
    part, method, units : str
        The part that was fitted, the method, and the units of `k`.
    m_interval : pair of float or None
        The 95 % interval by profile likelihood. An end that the tests do not bound is None.
    log_likelihood : float
        The log-likelihood at its maximum.
    bootstrap, goodness_of_fit
        The interval and the bias of m from resamples, and the Anderson–Darling test.
    series : tuple of FittedSeries
        The specimens and the design load of each table.
    pooling, historical
        The test of whether the series share their flaws, and Beason's procedure; None where not made.
    files : tuple of Path
        The files that were read.
    sources, published
        For a dataset: its credit, and the published flaws as a case file takes them.
    notices : tuple of Notice
        What was assumed, and what must be looked at.
    """

    flaws: WeibullFlaws
    part: Literal["surface", "edges", "holes"]
    method: Method
    units: str
    m_interval: Interval
    log_likelihood: float
    bootstrap: Bootstrap
    goodness_of_fit: GoodnessOfFit
    series: tuple[FittedSeries, ...]
    pooling: PoolingTest | None
    historical: Historical | None
    files: tuple[Path, ...] = field(repr=False)
    sources: tuple[str, ...] = ()
    published: Mapping[str, Any] | None = None

    @property
    def m(self) -> float:
        return self.flaws.m

    @property
    def k(self) -> float:
        """k in `units`, for the reference duration."""
        return self.flaws.k(self.units)

    @property
    def rcss(self) -> float:
        return self.series[0].rcss

    @property
    def design_load(self) -> float | None:
        return self.series[0].design_load

    @property
    def design_load_interval(self) -> Interval:
        return self.series[0].design_load_interval

    @property
    def specimens(self) -> tuple[FittedSpecimen, ...]:
        return tuple(specimen for series in self.series for specimen in series.specimens)
