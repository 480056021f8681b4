"""The grid of a chart: which aspect ratios to solve, and the sizes that lie between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.analysis.solvers.static import PLATE_ROTATION
from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import held_edges
from dolfinx_glass.parallel import Comm, parallel_map
from dolfinx_glass.progress import announce
from dolfinx_glass.studies.chart.aspect_ratio import EDGE_LIMIT, RESISTANCE, SLOPE, span_of
from dolfinx_glass.studies.chart.corrections import CorrectedCurve, curve_between, pilot_curve

TOLERANCE = 0.004
"""Of the estimated error between curves, relative to the resistance. It is several times the true one."""
# A peak stress converges slowly, and `check` itself asks only 3 % of it.
_EDGE_WEIGHT = 0.3
_PILOT_GAP, _GAP_AT_INSTABILITY = 0.9, 0.1
_MOST_CURVES = 80
# Sizes that are marked as approximate anyway need not draw more solves.
_TOLERANCE_WHERE_STEEP = 0.02


@dataclass(frozen=True, eq=False)
class ChartGrid:
    """For each size: its values as the columns of a curve, and how far they can be trusted."""

    values: Floats
    errors: Floats
    steep: Bools
    unstable: Bools
    lacks_margin: Bools
    edge_governed: Bools
    converged: Bools
    curves: Sequence[CorrectedCurve]


def solve_grid(case: Case, widths: Floats, heights: Floats, comm: Comm) -> ChartGrid:
    """Add curves where the interpolation is in doubt, a round at a time. Collective."""
    require_dolfinx()
    spans, aspects = span_of(case, widths, heights), np.round(np.log(widths / heights), 9)
    is_mirrored = _is_same_when_turned(case)
    aspects = abs(aspects) if is_mirrored else aspects
    distinct = np.unique(aspects)

    wanted, piloted = _first_aspects(distinct, is_mirrored)
    solved = np.array(wanted)

    def served(aspect: float) -> tuple[float, float, float]:
        announce(f"aspect ratio {math.exp(aspect):.3g}")
        return aspect, *_spans_served(aspect, solved, aspects, spans)

    curves = pilots = parallel_map(comm, piloted, lambda aspect: pilot_curve(case, *served(aspect)))
    wanted = [aspect for aspect in wanted if aspect not in piloted]
    while True:
        solved = np.union1d(solved, wanted)
        added = parallel_map(comm, wanted, lambda aspect: curve_between(case, *served(aspect), pilots))
        curves = sorted(curves + added, key=lambda curve: curve.aspect)
        images = [
            replace(curve, aspect=-curve.aspect) for curve in curves[::-1] if is_mirrored and curve.aspect > 0
        ]
        logs, errors, unstable, converged = _interpolated(images + curves, aspects, spans)
        steep = logs[:, SLOPE] > math.log(PLATE_ROTATION)
        gaps = np.searchsorted(solved, aspects)
        is_wide = np.diff(solved, prepend=solved[0])[gaps] > _GAP_AT_INSTABILITY
        doubtful = (errors > np.where(steep, _TOLERANCE_WHERE_STEEP, TOLERANCE)) & (is_wide | ~unstable)
        wanted = [_middle(distinct, *solved[gap - 1 : gap + 1]) for gap in np.unique(gaps[doubtful])]
        if not wanted or len(curves) + len(wanted) > _MOST_CURVES:
            beside = [
                (curves[gap].solved, curves[gap if solved[gap] == at else gap - 1].solved)
                for gap, at in zip(gaps, aspects, strict=True)
            ]
            lacks_margin = spans > [min(curve.margin_to for curve in pair) for pair in beside]
            edge_governed = np.array([any(curve.is_edge_governed for curve in pair) for pair in beside])
            return ChartGrid(
                np.exp(logs), errors, steep, unstable, lacks_margin, edge_governed, converged, curves
            )


def _is_same_when_turned(case: Case) -> bool:
    """Whether width and height can change places."""
    held = held_edges(case)
    is_even = {support.in_plane for support in case.supports} in ({"slip"}, {"fixed"})
    kinds = [sorted(held.get(edge, "") for edge in pair) for pair in (("left", "right"), ("bottom", "top"))]
    return is_even and kinds[0] == kinds[1]


def _first_aspects(distinct: Floats, is_mirrored: bool) -> tuple[list[float], list[float]]:
    """Aspect ratios of the chart itself, closer together near the square; and the pilots among them."""

    def nearest(positions: Floats) -> list[float]:
        return np.unique(distinct[abs(distinct[:, None] - np.sinh(positions)).argmin(axis=0)]).tolist()

    ends = np.arcsinh(distinct[[0, -1]])
    gaps = max(2, round(np.ptp(ends) / _PILOT_GAP * (1.3 if is_mirrored else 1.0)))
    even = np.linspace(ends[0], ends[1], 2 * gaps + 1)
    # A curve must reach the sizes of its neighbour. For the oblong ones that is costly, unless it is near.
    outer = [(even[end] + even[inner]) / 2 for end, inner in ((0, 1), (-1, -2)) if abs(even[end]) > 1]
    return nearest(np.append(even, outer)), nearest(even[::2])


def _middle(distinct: Floats, low: float, high: float) -> float:
    inside = distinct[(low < distinct) & (distinct < high)]
    return float(inside[np.argmin(abs(inside - (low + high) / 2))])


def _spans_served(aspect: float, solved: Floats, aspects: Floats, spans: Floats) -> tuple[float, float]:
    """The range of the sizes between this curve and its neighbours."""
    index = int(np.searchsorted(solved, aspect))
    padded = np.concatenate([[-np.inf], solved, [np.inf]])
    served = spans[(padded[index] < aspects) & (aspects < padded[index + 2])]
    return float(served.min()), float(served.max())


def _interpolated(
    curves: Sequence[CorrectedCurve], aspects: Floats, spans: Floats
) -> tuple[Floats, Floats, Bools, Bools]:
    """The logarithms and errors of each size, from the curves at its span, and if it is unstable and converged."""
    positions = np.array([curve.aspect for curve in curves])
    table = np.array([curve.at(spans) for curve in curves])
    is_stable = spans <= np.array([[curve.solved.stable_to] for curve in curves])
    is_usable = is_stable & (spans <= np.array([[curve.solved.top] for curve in curves]) * (1 + 1e-9))
    logs, errors = np.empty(table.shape[1:]), np.zeros(len(spans))
    unstable, converged = np.empty((2, len(spans)), dtype=bool)
    for size, aspect in enumerate(aspects):
        right = int(np.searchsorted(positions, aspect))
        beside = [right] if positions[right] == aspect else [right - 1, right]
        unstable[size] = not is_stable[beside, size].all()
        converged[size] = all(curves[index].has_converged(spans[size]) for index in beside)
        if len(beside) == 1:
            logs[size] = table[right, size]
        elif unstable[size]:
            # Nothing is smooth across the limit of stability.
            logs[size] = _lagrange_weights(positions[beside], aspect) @ table[beside, size]
            errors[size] = math.inf
        else:
            usable = is_usable[:, size]
            logs[size], errors[size] = _polynomial(positions[usable], table[usable, size], aspect)
    return logs, errors, unstable, converged


def _polynomial(positions: Floats, values: Floats, aspect: float) -> tuple[Floats, float]:
    """The quartic through the nearest five. Its error is judged by the cubics that leave out one end."""
    right = int(np.searchsorted(positions, aspect))
    distances = abs(positions - aspect)
    distances[right - 1 : right + 1] = 0
    nearest = np.sort(np.argsort(distances, kind="stable")[:5])
    best = _lagrange_weights(positions[nearest], aspect) @ values[nearest]
    if len(nearest) < 4:
        return best, math.inf
    fewer = [subset for subset in (nearest[1:], nearest[:-1]) if subset[0] < right <= subset[-1]]
    changes = np.array(
        [_lagrange_weights(positions[subset], aspect) @ values[subset] - best for subset in fewer]
    )
    return best, float(abs(changes[:, [RESISTANCE, EDGE_LIMIT]] * [1, _EDGE_WEIGHT]).max())


def _lagrange_weights(positions: Floats, at: float) -> Floats:
    """The weights of Lagrange interpolation, at a point that is none of the positions."""
    differences = positions[:, None] - positions + np.eye(len(positions))
    return np.prod(at - positions) / (at - positions) / differences.prod(axis=1)
