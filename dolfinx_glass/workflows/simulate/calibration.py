"""Calibration of a flaw population to the stresses measured at fracture origins."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

from numpy.typing import ArrayLike

from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.fitting.calibration import Weibull, measured_weibull, nearest_population, rescaled
from dolfinx_glass.notices import Result
from dolfinx_glass.parallel import Comm
from dolfinx_glass.simulation.integral import integrate
from dolfinx_glass.simulation.result_checks import calibration_notices
from dolfinx_glass.strength.populations import Population
from dolfinx_glass.studies.experiments.experiment import Experiment
from dolfinx_glass.units import show, unit_factor
from dolfinx_glass.workflows.simulate.options import Options, Source, experiment_of

_ROUNDS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration(Result):
    """The result of `calibrate`, in SI. The same on every rank.

    Attributes
    ----------
    population : Population
        The first population, with the scale and the shape that were found.
    weibull_scale, weibull_shape : float
        The Weibull fit of the measured stresses, and so of those that the population gives.
    notices : tuple of Notice
        What was assumed, not counted or not converged. `warnings` and `assumptions` are their texts.
    """

    population: Population
    weibull_scale: float
    weibull_shape: float


@releasing()
def calibrate(
    source: Source, stresses: ArrayLike, *, unit: str = "Pa", comm: Comm = None, **options: Unpack[Options]
) -> Calibration:
    """The population whose stresses at the origin have the Weibull fit of the measured ones. Collective.

    Parameters
    ----------
    source : path, mapping, StressField, Response or History
        The test, as for `simulate`.
    stresses : array_like
        Measured at the fracture origins.
    unit : str
        The unit of the stresses.
    comm, **options
        As for `simulate`. The scale and the shape of the first of the `populations` are the starting guess,
        and are adjusted. Its density, and all other populations, stay.

    Returns
    -------
    Calibration
        The population, and the Weibull law that it matches.
    """
    target, count = measured_weibull(stresses, unit_factor(unit, "stress"))
    experiment = experiment_of(source, options, comm, "weakest_link")
    if not experiment.table.populations:
        raise InputError('populations: give one to start from, such as Population(density="2 /cm^2", ...).')
    population, *others = experiment.table.populations
    population = rescaled(population, _origin_stress_fit(experiment, population), target)
    # How far the load must rise depends on the flaws, so each match is confirmed on a loading of its own.
    for attempt in range(_ROUNDS):
        if attempt:
            population = nearest_population(population, target, partial(_origin_stress_fit, experiment))
        experiment = experiment_of(
            source, {**options, "populations": [population, *others]}, comm, "weakest_link"
        )
        integral = integrate(experiment.loading, experiment.placements, experiment.comm)
        if target.is_near(nearest := Weibull.fitted(integral.stresses, integral.stress_probabilities)):
            break
    else:
        raise AnalysisError(
            f"No {population.law_name} population of this density was found that gives the measured Weibull scale "
            f"of {show(target.scale, 'stress', 3)} and shape of {target.shape:.3g}. The nearest has "
            f"{show(nearest.scale, 'stress', 3)} and {nearest.shape:.3g}. Try another law, density or starting guess."
        )
    return Calibration(
        population=population,
        weibull_scale=target.scale,
        weibull_shape=target.shape,
        notices=(*experiment.assessment.notices, *calibration_notices(integral, count)),
    )


def _origin_stress_fit(experiment: Experiment, population: Population) -> Weibull:
    """The Weibull fit of the stresses at the origin, with `population` in place of the experiment's first."""
    first = experiment.table.populations[0]
    placements = [
        replace(placed, flaw_type=replace(placed.flaw_type, sizes=population))
        if placed.flaw_type.sizes is first
        else placed
        for placed in experiment.placements
    ]
    integral = integrate(experiment.loading, placements, experiment.comm)
    return Weibull.fitted(integral.stresses, integral.stress_probabilities)
