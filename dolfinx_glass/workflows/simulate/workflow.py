"""Virtual panes with random flaws: where they break, at what load, and from which flaw."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.files import PathLike
from dolfinx_glass.notices import Result
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.simulation.panes import Panes
from dolfinx_glass.simulation.result_checks import pane_notices, wilson_interval
from dolfinx_glass.simulation.tables import pane_columns, specimen_columns, specimen_load, write_columns
from dolfinx_glass.studies.experiments.experiment import Experiment
from dolfinx_glass.units import Quantity
from dolfinx_glass.workflows.simulate.options import Options, Source, experiment_of

if TYPE_CHECKING:
    from dolfinx_glass.fitting.two_sample import TwoSampleTest

DEFAULT_PANES, MOST_PANES = 10_000, 5_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulationResult(Result):
    """The result of `simulate`, in SI. The same on every rank.

    Attributes
    ----------
    panes : Panes
        Arrays of each pane's `load_factor`, `time`, `origin`, `region` and `population`, and whether it `survived`.
        Survivors have NaN and empty names. `stress` is the largest principal stress at the origin, before the RCSS
        is taken off. `depth` is that of the critical crack before any growth, `angle` runs from the local x axis
        to its normal, and `closed` says whether it was in compression.
    rcss : ndarray
        The residual compressive surface stress of each pane.
    seed : int
        The seed of the random flaws.
    broken_fraction, broken_interval : float, and a pair of float
        The share of the panes that broke by the stated load (factor 1) or the end of a history, and Wilson's 95 %
        interval of it.
    probability : float
        The expected share, by the weakest-link integral, without sampling error.
    survivors : int
        Panes that outlast the whole loading.
    last_load_factor, last_time : float or None
        Where the loading ends, if it has factors or times.
    load : (float, str) or None
        The value and the kind of quantity of a case's one load that the factor applies to.
    region_shares, population_shares : mapping
        The share of each region and population among all broken panes, at whatever load, by name.
    sources : tuple of str
        Who measured the flaws.
    experiment : Experiment
        The glass and the loading, for reports. Its attributes may change between releases.
    notices : tuple of Notice
        What was assumed, not counted or not converged. `warnings` and `assumptions` are their texts.

    Notes
    -----
    `write_panes(path)` writes every pane as CSV, and `write_specimens(path)` writes ramp tests as a table that `fit`
    reads. Both are collective.

    `compare(stresses=..., load_factors=..., origins=...)` takes measurements in SI. It runs two-sample
    Anderson–Darling tests against the first 2000 broken panes, and each `p_value` is from 999 seeded permutations.
    The tests are named "stress" and "load_factor", and for the origins "x", "y" and "radius". Those three are
    distances from the middle of the pane, so that records which were folded into a quarter serve too.
    """

    panes: Panes
    rcss: Floats = field(repr=False)
    seed: int
    broken_fraction: float
    broken_interval: tuple[float, float]
    probability: float
    survivors: int
    last_load_factor: float | None
    last_time: float | None
    load: tuple[float, str] | None
    region_shares: Mapping[str, float]
    population_shares: Mapping[str, float]
    sources: tuple[str, ...]
    experiment: Experiment = field(repr=False)

    def compare(
        self,
        *,
        stresses: ArrayLike | None = None,
        load_factors: ArrayLike | None = None,
        origins: ArrayLike | None = None,
    ) -> "dict[str, TwoSampleTest]":
        """Two-sample Anderson–Darling tests of measurements against the broken panes. Rank-local.

        `stresses` at the origins (Pa) give the test "stress", and `load_factors` "load_factor". `origins`
        (n, 2) in m give "x", "y" and "radius": distances from the middle of the pane, so that records
        folded into one quarter serve as well.
        """
        from dolfinx_glass.fitting.two_sample import compare_origins, compare_samples

        broken, tests = ~self.panes.survived, {}
        for name, measured in (("stress", stresses), ("load_factor", load_factors)):
            if measured is not None:
                tests[name] = compare_samples(measured, getattr(self.panes, name)[broken], name)
        if origins is not None:
            points = np.concatenate(
                [region.unfolded().points for region in self.experiment.loading.sites.regions]
            )
            bounds = np.array([points.min(axis=0), points.max(axis=0)])[:, :2]
            tests |= compare_origins(origins, self.panes.origin[broken, :2], bounds)
        if not tests:
            raise InputError("Give measured stresses, load_factors or origins to compare with.")
        return tests

    def write_panes(self, path: PathLike) -> None:
        """Write all that is known of each pane as CSV. Collective."""
        self._write(path, lambda: pane_columns(self.panes, self.experiment.loading, self.load))

    def write_specimens(self, path: PathLike, *, load: Quantity = None) -> None:
        """Write the panes as a table of ramp tests that `fit` reads. Collective.

        `load` is the pressure or force at factor 1, with its unit, where no case states it.
        """
        experiment = self.experiment
        stated_load, rcss = specimen_load(experiment.table.ramp, self.load, load), self.rcss
        thickness = experiment.case.glazing.thickness if experiment.case else math.nan
        self._write(
            path, lambda: specimen_columns(self.panes, experiment.loading, stated_load, thickness, rcss)
        )

    def _write(self, path: PathLike, columns: Callable[[], Mapping[str, np.ndarray]]) -> None:
        inputs = self.experiment.case.files if self.experiment.case else ()
        on_root(self.experiment.comm, lambda: write_columns(path, columns(), inputs))


@releasing()
def simulate(
    source: Source,
    *,
    panes: int = DEFAULT_PANES,
    seed: int = 0,
    comm: Comm = None,
    **options: Unpack[Options],
) -> SimulationResult:
    """Load virtual panes with random flaws until they break. Collective; the same on any number of ranks.

    Parameters
    ----------
    source : path, mapping, StressField, Response or History
        A case, or stresses. A single field is taken to grow in proportion to the load.
    panes : int
        How many panes to break, up to 5 million.
    seed : int
        The flaws of a pane depend only on this and on the pane's number.
    comm : MPI communicator, optional
        The ranks that share the panes. By default all ranks for a case, and else those of the stresses.
    **options
        In place of the keys of [simulation]: `populations` (places without one keep their flaw model),
        their `criterion` of fracture, `toughness` and crack `growth`; `ramp`, the time in which a rising load
        passes its stated value; and `up_to`, the last load factor. Stresses without a case also take
        `poissons_ratio`, and `duration`, `surface`, `edges`, `holes`, `glass`, `rcss`, `rcss_std`,
        `climate` and `survived` as in `assess`.

    Returns
    -------
    SimulationResult
        Each pane's failure, and the fraction that broke by the stated load.

    Notes
    -----
    **The loading.** Unless `up_to` stops it, the load rises until all but about one pane in 160 000 have broken.
    `up_to=1` is quickest where only `broken_fraction` matters. The mesh is refined until the risk has converged at
    the stated load and at the median failure load. A pane counts as broken if any lower load breaks it, so the
    fraction exceeds the probability of `check` where the full load relieves a stress.

    A response is loaded up to its last step. A history gives each pane a time of failure, and no factor. A pressure
    record is scaled as a whole, takes no ramp, and meets growing cracks in the worst order. After a proof load,
    every pane is one that survived it. A climate acts on populations only if they grow. The `threshold` of
    crack-growth flaws is refused on a ramp and in a history. The warnings of a test rig hold for the force that
    it was given.

    **The cracks.** The stress that drives a crack is net of the RCSS. With "mixed-mode", its intensity follows from
    K⁴ = K_I⁴ + 6 K_I² K_II² + K_II⁴, and a closed crack keeps its K_II. The population that stands for m and k has
    oblique half-penny cracks, with the Pareto shape m (n − 2)/(2n). Only their depths rest on v₀ = 6 mm/s.
    With `rcss_std`, each pane draws its RCSS, in steps of at most two thirds of the deviation.

    A crack has the stress of a sample point, and lies at random in the area around it. On edges and holes it lies
    on the point. The loading goes in steps of at most 5 %, within which that stress is linear.

    **JSON.** The command has these keys.

    - `broken_fraction`, `broken_interval`, `probability`, `survivors`, `last_load_factor`, `last_time_s`,
      `region_shares` and `population_shares` are as in `SimulationResult`. `panes` and `seed` are as given.
    - `quantiles` has the `levels` 0.01, 0.05, 0.5 and 0.95. Its `load_factor`, `time_s` and `load_Pa` (or `load_N`
      and so on) are among all panes, and null where survivors hide them. Its `origin_stress_Pa` and `flaw_depth_m`
      are among the broken panes.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> len(dg.simulate("demos/window.toml", panes=200, up_to=1).panes)
    200
    """
    if isinstance(panes, bool) or not isinstance(panes, Integral) or not 1 <= panes <= MOST_PANES:
        raise InputError(f"panes: must be a whole number from 1 to {MOST_PANES}, but is {panes!r}.")
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed: must be a whole number from 0 up, but is {seed!r}.")
    experiment = experiment_of(source, options, comm, "simulate")
    loading, assessment = experiment.loading, experiment.assessment
    tested, rcss = experiment.break_panes(int(panes), int(seed))
    broken = ~tested.survived
    count = int(np.count_nonzero(broken if experiment.history_at is None else tested.load_factor <= 1))
    shallow = min(ply.thickness for ply in experiment.case.glazing.plies) / 4 if experiment.case else 2e-3
    sampling_notices = pane_notices(
        tested, count, assessment.probability, shallow if experiment.table.populations else math.inf
    )
    return SimulationResult(
        panes=tested,
        rcss=rcss,
        seed=int(seed),
        broken_fraction=count / len(tested),
        broken_interval=wilson_interval(count, len(tested), 1.96),
        probability=assessment.probability,
        survivors=int(np.count_nonzero(~broken)),
        last_load_factor=None if loading.levels is None else float(loading.levels[-1]),
        last_time=None if loading.times is None else float(loading.times[-1]),
        load=experiment.load,
        region_shares=tested._region.shares(),
        population_shares=tested._population.shares(),
        notices=(*assessment.notices, *sampling_notices),
        sources=assessment.sources,
        experiment=experiment,
        comm=experiment.comm,
    )
