"""What a curve on a coarse mesh lacks: the gain of a finer mesh, and the shear of its stocky panes.

Both are small and change slowly with the aspect ratio. A few pilot curves measure them, and the curves
between those take them over.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.analysis.refinement.converge import ErrorEstimate, converge
from dolfinx_glass.arrays import Floats
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import held_edges
from dolfinx_glass.studies.chart.aspect_ratio import (
    EDGE_LIMIT,
    RESISTANCE,
    AspectRatioCurve,
    has_edge_limit,
    sides_of,
    solve_curve,
)
from dolfinx_glass.studies.chart.laminate_curve import laminate_curve

# Changes between two meshes, of the resistance and of the load at the allowable edge stress. At the default
# tolerance of the risk, these are about what `check` accepts.
_MESH_CHANGES_PER_TOLERANCE, _MOST_REFINEMENTS = np.array([0.25, 1.5]), 3
# Shear changes the resistance by about 0.1 % at most where the span is over 40 thicknesses. The peak stress
# of a free edge lies in a boundary layer, which is felt in far more slender panes.
_SLENDER, _SLENDER_AT_FREE_EDGE = 40, 150
_STOCKIEST, _ANCHOR_RATIO = 5, 2.5
_LARGEST_BORROWED_SHEAR = 0.004
_SINGULAR_CHANGE, _SINGULAR_RATIO = 0.02, 1.4
_KNOTS = 24


@dataclass(frozen=True, eq=False)
class _Correction:
    """What is added to a curve's logarithms at falling spans, and held beyond them."""

    spans: Floats
    added: Floats

    def at(self, spans: Floats, *, has_layer: bool = False) -> Floats:
        # Shear goes as the square of thickness over span, and a boundary layer as its first power.
        powers = (2.0, 1.0 if has_layer else 2.0, 2.0, 2.0)
        pairs = zip(powers, self.added.T, strict=True)
        return np.column_stack(
            [np.interp(spans**-power, self.spans**-power, added) for power, added in pairs]
        )


_NO_CORRECTION = _Correction(np.ones(1), np.zeros((1, 4)))


@dataclass(frozen=True, eq=False)
class CorrectedCurve:
    aspect: float
    solved: AspectRatioCurve
    refinement: int
    mesh: _Correction
    shear: _Correction
    converged_from: float
    """The smallest span at which the mesh is known to be fine enough."""

    def has_converged(self, span: float) -> bool:
        is_rough = any(low * (1 + 1e-6) < span < high * (1 - 1e-6) for low, high in self.solved.rough)
        return span >= self.converged_from and not is_rough

    def shear_at(self, spans: Floats) -> Floats:
        return self.shear.at(spans, has_layer=self.solved.edge_spline is not None)

    def at(self, spans: Floats) -> Floats:
        return self.solved.at(spans) + self.mesh.at(spans) + self.shear_at(spans)


def _curve(case: Case, aspect: float, low: float, top: float, refinement: int) -> AspectRatioCurve:
    return (solve_curve if case.glazing.is_one_sheet else laminate_curve)(case, aspect, low, top, refinement)


def pilot_curve(case: Case, aspect: float, low: float, top: float) -> CorrectedCurve:
    """A curve on finer and finer meshes, until it stops changing. Rank-local."""
    convergence = converge(_finer_curves(case, aspect, low, top))
    curve, refinement, gain = convergence.level
    shear = _shear_correction(case, curve, low, refinement)
    converged_from = math.inf if convergence.missed else _regular_from(case, curve, low, refinement)
    return CorrectedCurve(aspect, curve, refinement, gain, shear, converged_from)


def _finer_curves(
    case: Case, aspect: float, low: float, top: float
) -> Iterator[tuple[tuple[AspectRatioCurve, int, _Correction], list[ErrorEstimate]]]:
    """Each curve with its refinement, and with what the next mesh adds to it."""
    first, tolerances = case.analysis.refinement, case.analysis.tolerance * _MESH_CHANGES_PER_TOLERANCE
    fine = _curve(case, aspect, low, top, first)
    for refinement in range(first, first + _MOST_REFINEMENTS):
        coarse, fine = fine, _curve(case, aspect, low, top, refinement + 1)
        # A limit of stability is marked as approximate in any case.
        spans = np.geomspace(max(low, min(top, coarse.stable_to, fine.stable_to)), low, _KNOTS)
        gain = fine.at(spans) - coarse.at(spans)
        changes = abs(gain).max(axis=0)
        yield (
            (coarse, refinement, _Correction(spans, gain)),
            [
                ErrorEstimate("resistance", changes[RESISTANCE], tolerances[0]),
                ErrorEstimate("edge stress", changes[EDGE_LIMIT], tolerances[1]),
            ],
        )


def _regular_from(case: Case, curve: AspectRatioCurve, low: float, refinement: int) -> float:
    """Where a free edge meets a clamped one, the peak stress of a stocky pane may be singular."""
    if not (has_edge_limit(case) and "clamped" in held_edges(case).values()):
        return 0.0
    span = low = max(low, _stockiest_span(case, curve))
    while span < min(curve.top, _SLENDER_AT_FREE_EDGE * case.glazing.greatest_thickness):
        coarse, fine = (
            _solved_at(case, curve, span, mesh)[EDGE_LIMIT] for mesh in (refinement, refinement + 1)
        )
        if abs(fine - coarse) < _SINGULAR_CHANGE:
            break
        span *= _SINGULAR_RATIO
    return span if span > low else 0.0


def _stockiest_span(case: Case, curve: AspectRatioCurve) -> float:
    return _STOCKIEST * case.glazing.greatest_thickness / min(sides_of(case, curve.aspect, 1.0))


def _solved_at(case: Case, curve: AspectRatioCurve, span: float, refinement: int) -> Floats:
    return solve_curve(case, curve.aspect, span, span, refinement).at(np.array([span]))[0]


def curve_between(
    case: Case, aspect: float, low: float, top: float, pilots: Sequence[CorrectedCurve]
) -> CorrectedCurve:
    """A curve on one mesh, with the corrections of the pilots on either side. Rank-local."""
    right = sum(pilot.aspect < aspect for pilot in pilots)
    beside = pilots[right - 1 : right + 1]
    share = (aspect - beside[0].aspect) / (beside[1].aspect - beside[0].aspect)
    refinement, spans = max(pilot.refinement for pilot in beside), np.geomspace(top, low, _KNOTS)
    curve = _curve(case, aspect, low, top, refinement)
    gain, sheared = np.zeros((2, _KNOTS, 4))
    for weight, pilot in zip((1 - share, share), beside, strict=True):
        if pilot.refinement == refinement:
            gain += weight * pilot.mesh.at(spans)
        sheared += weight * pilot.shear_at(spans)
    # The pane that was solved has its own shear already.
    shear = _Correction(spans, sheared - sheared[0])
    if any(abs(pilot.shear.added[:, RESISTANCE]).max() > _LARGEST_BORROWED_SHEAR for pilot in beside):
        shear = _shear_correction(case, curve, low, refinement)
    converged_from = max(pilot.converged_from for pilot in beside)
    return CorrectedCurve(aspect, curve, refinement, _Correction(spans, gain), shear, converged_from)


def _shear_correction(case: Case, curve: AspectRatioCurve, low: float, refinement: int) -> _Correction:
    """The correction for shear, from solves of the curve's stocky panes at their own size."""
    thickness = case.glazing.greatest_thickness
    slender = min(curve.top, thickness * (_SLENDER_AT_FREE_EDGE if has_edge_limit(case) else _SLENDER))
    low = max(low, _stockiest_span(case, curve))
    if low >= 0.95 * slender or not case.glazing.is_one_sheet:
        return _NO_CORRECTION
    is_slight = "clamped" not in held_edges(case).values() and low > _SLENDER / 2 * thickness
    count = 1 if is_slight else math.ceil(math.log(slender / low, _ANCHOR_RATIO))
    spans = np.geomspace(slender, low, 1 + count)[1:]
    solved = [_solved_at(case, curve, span, refinement) for span in spans]
    return _Correction(np.append(curve.top, spans), np.vstack([np.zeros(4), solved - curve.at(spans)]))
