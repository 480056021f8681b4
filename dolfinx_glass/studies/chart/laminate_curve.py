"""All laminates or insulating units of one aspect ratio, from a solve at each of some sizes.

Such panes are not similar: the larger one is, the better its interlayers couple its plies, and its gas its lites.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from dolfinx_glass.analysis.solvers.static import PLATE_ROTATION
from dolfinx_glass.arrays import Floats
from dolfinx_glass.model.case import Case
from dolfinx_glass.studies.chart.aspect_ratio import (
    EDGE_LIMIT,
    RESISTANCE,
    SLOPE,
    AspectRatioCurve,
    solve_curve,
)

_SPAN_RATIO, _MOST_HALVINGS = 1.5, 3
# Of the resistance, and of the load at the allowable edge stress.
_TOLERANCES = np.array([0.004, 0.013])


def laminate_curve(case: Case, aspect: float, low: float, top: float, refinement: int) -> AspectRatioCurve:
    """The curve over spans from `low` to `top`. Rank-local."""
    panes: dict[float, AspectRatioCurve] = {}
    gaps = math.ceil(math.log(top / low, _SPAN_RATIO) - 1e-6)
    if gaps <= 0:
        return solve_curve(case, aspect, top, top, refinement)
    wanted = np.geomspace(low, top, max(gaps, 3) + 1).tolist()
    for _ in range(_MOST_HALVINGS + 1):
        panes |= {span: solve_curve(case, aspect, span, span, refinement) for span in wanted}
        spans = np.array(sorted(panes))
        values = np.concatenate([panes[span].at(np.array([span])) for span in spans])
        stable_to = _last_before(spans, [panes[span].stable_to < math.inf for span in spans])
        rough = _rough_ranges(spans, values, stable_to)
        if not (wanted := [math.sqrt(start * end) for start, end in rough]):
            break
    margin_to = _last_before(spans, [panes[span].margin_to < span for span in spans])
    is_edge_governed = any(pane.is_edge_governed for pane in panes.values())
    spline = CubicSpline(np.log(spans), values)
    return AspectRatioCurve(aspect, top, stable_to, margin_to, is_edge_governed, spline, None, rough)


def _last_before(spans: Floats, is_marked: list[bool]) -> float:
    """The span before the first that is marked."""
    return float(np.append(0.0, spans)[is_marked.index(True)]) * (1 + 1e-9) if any(is_marked) else math.inf


def _rough_ranges(spans: Floats, values: Floats, stable_to: float) -> tuple[tuple[float, float], ...]:
    """Where a quadratic spline differs from the cubic one, among the sizes that have no other mark."""
    logs, loads = np.log(spans), values[:, [RESISTANCE, EDGE_LIMIT]]
    middles = (logs[:-1] + logs[1:]) / 2
    changes = abs(CubicSpline(logs, loads)(middles) - make_interp_spline(logs, loads, k=2)(middles))
    is_rough = (changes > _TOLERANCES).any(axis=1) & (spans[1:] <= stable_to)
    is_rough &= values[:-1, SLOPE] < math.log(PLATE_ROTATION)
    return tuple(pair for pair, rough in zip(pairwise(spans.tolist()), is_rough, strict=True) if rough)
