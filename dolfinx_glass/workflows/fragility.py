"""Probability of breakage and reliability index against wind speed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from dolfinx_glass.analysis.fragility import FragilityCurve, curve_notices, fragility_curve, wind_notices
from dolfinx_glass.analysis.uncertainty import unused_options
from dolfinx_glass.analysis.wind_capacity import WindRange
from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.flaw_sets import FlawSpec
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.model.wind import Wind
from dolfinx_glass.notices import Result
from dolfinx_glass.parallel import Comm, alone, parallel_map, world
from dolfinx_glass.units import Quantity
from dolfinx_glass.workflows.unused_keys import unused_key_notices


@dataclass(frozen=True, eq=False, kw_only=True)
class FragilityResult(Result):
    """The result of `fragility`, in SI. The same on every rank.

    Attributes
    ----------
    speeds, mean_pressures : ndarray
        The wind speeds, and the pressure on the front at each, with every factor at its mean.
    curves : mapping
        For each condition of the glass: `probabilities` and `indices` at the speeds, and the `target_speed`.
        The same names after `rf_` are by Rackwitz–Fiessler. Flaws that carry an uncertainty also give
        `probability_intervals`, `predictive_probabilities`, `target_speed_interval` and `predictive_target_speed`.
    target_index : float
        The reliability index of the target speed.
    sources : tuple of str
        Who measured the flaws.
    case, wind : Case, Wind
        The case, and its table [wind] with the arguments in place of its keys.
    notices : tuple of Notice
        What was assumed, not counted or not converged. `warnings` and `assumptions` are their texts.
    """

    speeds: Floats
    mean_pressures: Floats
    curves: Mapping[str, FragilityCurve]
    target_index: float
    sources: tuple[str, ...]
    case: Case = field(repr=False)
    wind: Wind = field(repr=False)

    @property
    def target_probability(self) -> float:
        return float(ndtr(-self.target_index))


@releasing()
def fragility(
    case: CaseLike,
    *,
    speeds: Sequence[Quantity] | None = None,
    conditions: Sequence[str] | Mapping[str, FlawSpec] | None = None,
    target_index: float | None = None,
    comm: Comm = None,
) -> FragilityResult:
    """Probability of breakage against wind speed. Collective on `comm`, by default all ranks.

    Parameters
    ----------
    case : path or mapping
        The wind replaces the value of its one pressure, and keeps its duration.
    speeds : sequence of quantity, optional
        The basic wind speeds. This and the next two replace the keys of [wind].
    conditions : sequence of str, or mapping, optional
        Names of flaw sets, or surface flaws by name. Each gives a curve.
    target_index : float, optional
        The reliability index to find a speed for, by default 2.
    comm : MPI communicator, optional
        The ranks that share the work.

    Returns
    -------
    FragilityResult
        A curve for each condition.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> dg.fragility("demos/window.toml", speeds=["15 m/s"]).speeds
    array([15.])
    """
    comm = world() if comm is None else comm
    case = load_case(case, comm)
    _require_one_pressure(case)
    given = {"speeds": speeds, "conditions": conditions, "target_index": target_index}
    wind = (case.wind or Wind()).replace(**{key: value for key, value in given.items() if value is not None})
    wind_range = WindRange(wind.load, wind.listed_speeds, float(ndtr(-wind.target_index)))
    surfaces = wind.conditions or {_name_of(case): case.flaws.surface}

    def curve_of(name: str, comm: Comm) -> FragilityCurve:
        flaws = case.flaws.replace(surface=surfaces[name])
        return fragility_curve(name, case.replace(flaws=flaws), wind_range, comm)

    if len(surfaces) >= comm.size:
        curves = parallel_map(comm, list(surfaces), lambda name: curve_of(name, alone()))
    else:
        curves = [curve_of(name, comm) for name in surfaces]
    return FragilityResult(
        comm=comm,
        speeds=np.array(wind_range.speeds),
        mean_pressures=np.array([wind_range.load.mean_pressure(speed) for speed in wind_range.speeds]),
        curves={curve.name: curve for curve in curves},
        target_index=wind.target_index,
        notices=(
            *wind_notices(case, wind),
            *curve_notices(curves, wind_range.speeds),
            *unused_options("fragility", case),
            *unused_key_notices("fragility", case, wind_range.target),
        ),
        sources=tuple(dict.fromkeys(source for c in curves for source in c.pane.assessment.sources)),
        case=case,
        wind=wind,
    )


def _require_one_pressure(case: Case) -> None:
    case.refuse("fragility", "dynamic_load", "combinations", "roaming_loads", "record")
    if [load.kind for load in case.loads if load.is_scaled] != ["pressure"]:
        raise InputError(
            "loads: the wind takes the place of one load of "
            'kind = "pressure". Give one, with its duration, and add permanent = true to all others.',
            file=case.path,
        )


def _name_of(case: Case) -> str:
    models = (flaws for ply in case.glazing.plies for flaws in ply.flaws.surface.models)
    return " / ".join(dict.fromkeys(flaws.name or "own flaws" for flaws in models))
