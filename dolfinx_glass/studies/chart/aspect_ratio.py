"""All panes of one aspect ratio and thickness, from one solve and von Kármán's similarity."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from dolfinx_glass.analysis.criteria.limit_factor import find_resistance
from dolfinx_glass.analysis.criteria.stability import limit_with_margin
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import held_edges
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.edges import edge_stress_ratio
from dolfinx_glass.strength.risk import risk_of, total_risk
from dolfinx_glass.strength.search import first_crossing
from dolfinx_glass.stress.field import Region, StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.stress.similarity import Similarity

RESISTANCE, EDGE_LIMIT, DEFLECTION, SLOPE = range(4)
"""The columns of a curve's values. Without a free edge that is not counted, the second repeats the first."""

_LEVEL_RATIO, _EDGE_LEVEL_RATIO = 1.3, 1.1
_LARGEST_SAG, _MOST_HALVINGS, _MOST_LEVELS = 0.003, 4, 300


@dataclass(frozen=True, eq=False)
class AspectRatioCurve:
    """Logarithms of the values over the logarithm of the span, up to the span `top`, on one mesh."""

    aspect: float
    """ln(width / height)."""
    top: float
    stable_to: float
    """Beyond this span, the pane loses stability before it reaches the probability."""
    margin_to: float
    """Beyond this span, it lacks the margin on stability there."""
    is_edge_governed: bool
    """Whether a supported edge reaches its allowable stress first, at any span."""
    spline: CubicSpline
    edge_spline: CubicSpline | None
    rough: tuple[tuple[float, float], ...] = ()
    """The ranges of the span in which the interpolation is in doubt."""

    def at(self, spans: Floats) -> Floats:
        """(n, 4) logarithms. Below the spans that were asked for, they go straight on."""
        logs = np.log(spans)
        within = np.clip(logs, *self.spline.x[[0, -1]])
        beyond = (logs - within)[:, None]
        # Past the end, the values are those at the limit of stability.
        values = self.spline(within) + beyond * np.where(beyond > 0, [-4, -4, 0, -1], self.spline(within, 1))
        if self.edge_spline is not None:
            within = np.clip(logs, *self.edge_spline.x[[0, -1]])
            values[:, EDGE_LIMIT] = self.edge_spline(within) + (logs - within) * self.edge_spline(within, 1)
        return values


def span_of(case: Case, widths: Floats, heights: Floats) -> Floats:
    """A smooth minimum of the supported spans. Panes that share it behave much alike."""
    held = held_edges(case)
    across, along = bool({"left", "right"} & held.keys()), bool({"bottom", "top"} & held.keys())
    return (across * widths**-3.0 + along * heights**-3.0) ** (-1 / 3)


def has_edge_limit(case: Case) -> bool:
    """Whether the pane has a free edge without flaws, of which only the stress can be judged."""
    return len(held_edges(case)) < 4 and case.flaws.edges is None


def sides_of(case: Case, aspect: float, span: float) -> tuple[float, float]:
    """The width and the height of the pane with this aspect ratio and span."""
    width, height = np.exp([[aspect / 2], [-aspect / 2]])
    scale = span / span_of(case, width, height)[0]
    return float(width[0] * scale), float(height[0] * scale)


def solve_curve(case: Case, aspect: float, low: float, top: float, refinement: int) -> AspectRatioCurve:
    """The curve over spans from `low` to `top`, from the pane of the last. Rank-local."""
    width, height = sides_of(case, aspect, top)
    case = case.with_pane(width=width, height=height)
    solver = StaticSolver(case, build_model(case, lay_out(case), refinement, "plate", alone()), alone())
    critical = find_resistance(solver, case.strength, case.design.probability)
    if critical is None or critical.factor == 0:
        raise AnalysisError("These flaws give no load resistance: the probability does not follow the load.")
    response, pressure = solver.response(critical.factor), abs(case.loads[0].value.value)
    levels, scales = _breaking_scales(case, response, critical.factor, low / top)
    loads = pressure * _similar_levels(levels, scales)
    motions = np.array([(solver.max_deflection(level)[0], solver.max_rotation(level)) for level in levels])
    values = np.column_stack([loads, loads, motions[:, 0], motions[:, 1] / scales])
    edge_spline = None
    if has_edge_limit(case):
        edge_levels, edge_scales = _edge_scales(case, response, low / top)
        edge_spline = _spline(top * edge_scales, pressure * _similar_levels(edge_levels, edge_scales))
    stable_to = math.inf if critical.limited_by == "breakage" else top * scales[0]
    supported = _with_regions(response, lambda region: region.supported)
    is_edge_governed = any(
        _edge_ratio(case, supported, level) > scale**2 for level, scale in zip(levels, scales, strict=True)
    )
    # Similar panes lose stability at one level.
    allowed = limit_with_margin(solver, critical.factor)
    margin_to = (
        math.inf if allowed is None else top * float(np.interp(allowed, levels[::-1], scales[::-1], left=0.0))
    )
    return AspectRatioCurve(
        aspect, top, stable_to, margin_to, is_edge_governed, _spline(top * scales, values), edge_spline
    )


def _similar_levels(levels: Floats, scales: Floats) -> Floats:
    return levels * [Similarity(size=scale).pressure for scale in scales]


def _spline(spans: Floats, values: Floats) -> CubicSpline:
    """A spline through the falling spans. Where a larger load gives a smaller one, the first crossing counts."""
    spans, values = spans[::-1], values[::-1]
    kept = spans > np.append(0.0, np.maximum.accumulate(spans)[:-1])
    return CubicSpline(np.log(spans[kept]), np.log(values[kept]))


def _breaking_scales(case: Case, response: Response, top: float, lowest: float) -> tuple[Floats, Floats]:
    """Falling load levels, and for each the scale of the pane that reaches the probability there."""
    strength, target, seconds = case.strength, risk_of(case.design.probability), case.loads[0].duration
    counted = _with_regions(response, lambda region: strength.flaws_on(region) is not None)
    scale_by_level: dict[float, float] = {}

    def add(level: float, larger_scale: float) -> float:
        field = counted.at(level)

        def risk_at(gain: float) -> float:
            return total_risk(History.held([Similarity(size=gain**-0.5).field(field)], [seconds]), strength)

        gain = first_crossing(risk_at, target, 0.9 * larger_scale**-2 * 1.5 ** np.arange(40))
        if gain is None or len(scale_by_level) > _MOST_LEVELS:
            raise AnalysisError("These flaws give no load resistance for the smaller panes of the chart.")
        scale_by_level[level] = gain**-0.5
        return scale_by_level[level]

    def table() -> Floats:
        return np.array(sorted(scale_by_level.items(), reverse=True)).T

    scale = 1.0
    while len(scale_by_level) < 3 or scale > lowest:
        scale = add(top / _LEVEL_RATIO ** len(scale_by_level), scale)
    # In tempered glass the curve has a knee, where the risk moves from the middle to the corners.
    for _ in range(_MOST_HALVINGS):
        levels, scales = table()
        slopes = np.diff(np.log(scales)) / np.diff(np.log(levels))
        bends = np.pad(abs(np.diff(slopes)), 1)
        # The sag of a chord is an eighth of its length times the bend, and the load goes as scale⁻⁴.
        sags = np.maximum(bends[:-1], bends[1:]) * -np.diff(np.log(levels)) / 2
        for index in np.flatnonzero(sags > _LARGEST_SAG):
            add(math.sqrt(levels[index] * levels[index + 1]), scales[index])
    levels, scales = table()
    return levels, scales


def _with_regions(response: Response, is_kept: Callable[[Region], bool]) -> Response:
    def kept(fields: tuple[StressField, ...]) -> tuple[StressField, ...]:
        return tuple(replace(field, regions=tuple(filter(is_kept, field))) for field in fields)

    return replace(response, fields=kept(response.fields), rates=kept(response.rates))


def _edge_ratio(case: Case, edges: Response, level: float) -> float:
    """The edge stress over the allowable stress, for the pane that was solved."""
    return edge_stress_ratio(History.held([edges.at(level)], [case.loads[0].duration]), case.strength)


def _edge_scales(case: Case, response: Response, lowest: float) -> tuple[Floats, Floats]:
    """Falling load levels, and for each the scale of the pane whose free edges reach their allowable stress."""
    free = _with_regions(response, lambda region: region.kind == "edge" and not region.supported)
    levels, scales = list[float](), list[float]()
    while len(scales) < 3 or scales[-1] > lowest:
        levels.append(response.levels[-1] / _EDGE_LEVEL_RATIO ** len(levels))
        scales.append(math.sqrt(_edge_ratio(case, free, levels[-1])))
    return np.array(levels), np.array(scales)
