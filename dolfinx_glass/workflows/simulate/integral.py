"""The weakest-link integral, which gives the distributions of `simulate` without random panes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.notices import Result
from dolfinx_glass.parallel import Comm
from dolfinx_glass.simulation.integral import OriginDensity, integrate, split_origins
from dolfinx_glass.workflows.simulate.options import Options, Source, experiment_of


@dataclass(frozen=True, eq=False, kw_only=True)
class WeakestLink(Result):
    """The result of `weakest_link`, in SI. The same on every rank.

    Attributes
    ----------
    probability : float
        The probability of breakage by the stated load, or by the end of a history.
    load_factors, times, probabilities : ndarray
        The probability of breakage along the loading. Factors or times are NaN where it has none.
    origins : mapping
        For each region, the `density` of the fracture origin at its `points`, which have `weights`.
    stresses, stress_shares : ndarray
        The share of the fractures whose origin has a largest principal stress nearest to each value.
    region_shares, population_shares : mapping
        The share of each region and population among all fractures, by name.
    notices : tuple of Notice
        What was assumed, not counted or not converged. `warnings` and `assumptions` are their texts.
    """

    probability: float
    load_factors: Floats
    times: Floats
    probabilities: Floats
    origins: Mapping[str, OriginDensity]
    stresses: Floats
    stress_shares: Floats
    region_shares: Mapping[str, float]
    population_shares: Mapping[str, float]


@releasing()
def weakest_link(source: Source, *, comm: Comm = None, **options: Unpack[Options]) -> WeakestLink:
    """What infinitely many virtual panes would give, by integration. Collective.

    Parameters
    ----------
    source, comm, **options
        As for `simulate`.

    Returns
    -------
    WeakestLink
        The distributions of the failure load, the origin and its stress.

    Notes
    -----
    The classical theories are special cases. With Pareto's law, "oblique" gives Weibull's average of the normal
    stress and Beason's biaxial factor. With any law, "oblique" or "mixed-mode" gives Batdorf's theory, and
    "principal-stress" gives that of Matthews. A scatter of the RCSS is refused.
    """
    experiment = experiment_of(source, options, comm, "weakest_link")
    integral = integrate(experiment.loading, experiment.placements, experiment.comm)
    probabilities = -np.expm1(-integral.risks)
    origins, populations = split_origins(integral, experiment.loading, experiment.placements)
    risk_at_load = (
        integral.risks[-1]
        if experiment.history_at is None
        else integral.risks[integral.levels <= 1 + 1e-12][-1]
    )
    return WeakestLink(
        probability=float(-np.expm1(-risk_at_load)),
        load_factors=integral.levels,
        times=integral.times,
        probabilities=probabilities,
        origins=origins,
        stresses=integral.stresses,
        stress_shares=integral.stress_probabilities / (probabilities[-1] or 1.0),
        region_shares={
            name: float((origin.weights * origin.density).sum()) for name, origin in origins.items()
        },
        population_shares=populations,
        notices=experiment.assessment.notices,
    )
