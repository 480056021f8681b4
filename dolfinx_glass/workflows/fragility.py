"""Probability of breakage and reliability index against wind speed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.flaw_sets import FlawSpec
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.model.wind import Wind
from dolfinx_glass.notices import Result
from dolfinx_glass.parallel import Comm, alone, parallel_map, world
from dolfinx_glass.studies.reliability.fragility import (
    FragilityCurve,
    curve_notices,
    fragility_curve,
    wind_notices,
)
from dolfinx_glass.studies.reliability.wind_capacity import WindRange
from dolfinx_glass.units import Quantity


@dataclass(frozen=True, eq=False, kw_only=True)
class FragilityResult(Result):
    """The result of `fragility`, in SI. The same on every rank.

    Attributes
    ----------
    speeds, mean_pressures : ndarray
        The wind speeds, and the pressure on the front at each, with every factor at its mean.
    curves : mapping
        For each condition of the glass: `probabilities` and `indices` at the speeds, and the `target_speed`.
        That speed is zero if the permanent loads alone miss the target. `rf_probabilities`, `rf_indices` and
        `rf_target_speed` are by Rackwitz–Fiessler, and NaN or None where it fails. Flaws that carry an uncertainty
        also give `probability_intervals`, `predictive_probabilities`, `target_speed_interval` and
        `predictive_target_speed`. `risk_error` and `converged` describe the mesh.
    target_index, target_probability : float
        The reliability index of the target speed, and the probability that it stands for.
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

    Notes
    -----
    **The pressure.** With g as the `glass_factor` and ρ as the `air_density`, the two models are:

    - "aij": g ½ ρ (U₀ K_D E_r E_g k_rW)² (C_pe − C_pi). By default g is 1.3 and ρ is 1.22 kg/m³, and the speeds run
      from 10 to 50 m/s.
    - "asce7": g ½ ρ V² K_d K_z K_zt I (GC_p − GC_pi). By default g is 1 and ρ is 1.226 kg/m³, and the speeds run
      from 20 to 90 m/s.

    In both, the factors are `directionality`, `exposure`, `topography`, `importance`, `external` and `internal`, in
    that order. They are independent, and one that falls below zero gives no load. These are the defaults of their
    nominal value, bias and coefficient of variation:

    - `directionality` has 1 ("aij") or 0.85 ("asce7"), 1.05 and 0.16.
    - `exposure` of "aij" has 0.9, 0.96 and 0.14 in terrain II, which is the default. Its nominal value is 0.79 in
      terrain III and 0.69 in terrain IV. There, and for "asce7", it has a bias of 1.01 and a variation of 0.19.
    - `external` has −3 ("aij"), 0.95 and 0.12.
    - `internal` is fixed, and 0 for "aij". `topography` and `importance` are fixed at 1.

    They are normal, and come from Table 6 of Gavanski, Konno and Uematsu, whose pressure acts for 10 s. "asce7" has
    no nominal values for `exposure`, `external` and `internal`. There may be 200 speeds and 12 conditions, and the
    target index lies from 0 to 6.

    **The methods.** The pane is solved once for each condition, up to a pressure above which at most 0.5 % of any
    result lies. Direct integration finds the distribution of the pressure by convolution, and counts both of its
    signs. Rackwitz–Fiessler is a first-order method, and sees only the sign of the mean pressure. It takes the
    pane's own distribution of strength, where the paper fits a Weibull law.

    **JSON.** The command has these keys.

    - `speed_m_per_s` and `mean_pressure_Pa` are lists. `wind` holds the factors that were used.
    - `target` has `index` and `probability`.
    - Each of `curves` has its `name`, `direct`, `rackwitz_fiessler` and `discretisation` (the error of the mesh).
    - Both methods have `probability`, `index` and `target_speed_m_per_s`. An infinite index is null, and so is a
      value for which the iteration fails.
    - `direct` also has `probability_interval`, `predictive_probability`, `target_speed_interval_m_per_s` and
      `predictive_target_speed_m_per_s`. They are null unless the flaws carry an uncertainty.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> dg.fragility("demos/window.toml", speeds=["15 m/s"]).speeds
    array([15.])
    """
    comm = world() if comm is None else comm
    case = load_case(case, comm)
    given = {"speeds": speeds, "conditions": conditions, "target_index": target_index}
    wind = (case.wind or Wind()).replace(**{key: value for key, value in given.items() if value is not None})
    wind_range = WindRange(wind.load, wind.listed_speeds, float(ndtr(-wind.target_index)))
    unused = review_keys(case.replace(wind=wind), "fragility", target=wind_range.target)
    _require_one_pressure(case)
    surfaces = wind.conditions or {_surface_flaws_name(case): case.flaws.surface}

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
        notices=(*wind_notices(case, wind), *curve_notices(curves, wind_range.speeds), *unused),
        sources=tuple(dict.fromkeys(source for curve in curves for source in curve.pane.assessment.sources)),
        case=case,
        wind=wind,
    )


def _require_one_pressure(case: Case) -> None:
    if [load.kind for load in case.loads if load.is_scaled] != ["pressure"]:
        raise InputError(
            "loads: the wind takes the place of one load of "
            'kind = "pressure". Give one, with its duration, and add permanent = true to all others.',
            file=case.path,
        )


def _surface_flaws_name(case: Case) -> str:
    models = (flaws for ply in case.glazing.plies for flaws in ply.flaws.surface.models)
    return " / ".join(dict.fromkeys(flaws.name or "own flaws" for flaws in models))
