"""The discretisation error, from the change between two meshes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError
from dolfinx_glass.geometry.cells import TRIANGLE
from dolfinx_glass.geometry.corners import inward_corners
from dolfinx_glass.model.case import Case
from dolfinx_glass.parallel import total
from dolfinx_glass.strength.edges import EdgeStress, edge_stresses
from dolfinx_glass.strength.risk import GlassStrength, risk_densities, risk_of, total_risk
from dolfinx_glass.stress.history import History

# A risk far below the design value need not be known to a fraction of itself.
_NEGLIGIBLE = 1e-3
# The tolerance of the resistance, as a share of that of the risk; and the least of a peak or a limit of stability.
_LOAD_PER_RISK, _ROUGH_TOLERANCE = 0.25, 0.03
# Triangles do not resolve an edge's boundary layer, so their error may fall only with h, which shrinks by 1.5.
_ERROR_PER_CHANGE_OF_TRIANGLES = 1 / (1.5 - 1)
SAFE_CHANGES = 4
"""A value is certain to stay below a limit that is this many of its last changes away."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What one mesh gives at one load factor."""

    zones: Floats
    """The risk of each region, shared smoothly among zones, so that errors in two places cannot cancel."""
    edges: dict[str, EdgeStress]
    """The edges and holes that are not counted: their stress is all that a user has to go by."""
    top_stress: float
    history: History
    error_per_change: float = 1.0
    """What is left of the risk's error, for each part by which it changed since the mesh before."""

    @property
    def risk(self) -> float:
        return float(self.zones.sum())

    @property
    def ratio_that_matters(self) -> float:
        """An edge matters at its allowable stress, or at the ratio of the worst edge if that is beyond its own."""
        return max([1.0, *(edge.ratio for edge in self.edges.values())])


def snapshot(solver: StaticSolver, factor: float, strength: GlassStrength, nodes: Floats) -> Snapshot | None:
    """The risk and the edge stresses at a factor, or None if this mesh does not reach it. Collective.

    The zones divide the box round `nodes`.
    """
    try:
        reached = solver.reach(factor)
        # Meshes disagree a little on a stability limit. They are then compared each at its own.
        history = solver.history(reached if reached > 0.95 * factor else factor)
    except AnalysisError:
        return None
    field, zones = history.fields[0], []
    for name, density in risk_densities(history, strength).items():
        across, along = zone_shares(field[name].points, nodes)
        zones.append((across * (field[name].weights * density)) @ along.T)
    edges = edge_stresses(history, strength)
    top = max(state.peak().stress for state in history.distinct_fields) if edges else 0.0
    is_generated = solver.model.mesh.cell is TRIANGLE and not solver.case.pane.mesh
    return Snapshot(
        total(solver.comm, np.array(zones)),
        edges,
        top,
        history,
        _ERROR_PER_CHANGE_OF_TRIANGLES if is_generated else 1.0,
    )


def zone_shares(points: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """(4, points) the shares of the rows and of the columns of zones, which divide the box round `nodes`."""
    axes = np.argsort(np.ptp(nodes, axis=0))[1:]
    low, span = nodes[:, axes].min(axis=0), np.ptp(nodes[:, axes], axis=0)
    across, along = np.clip((points[:, axes] - low) / span, 0, 1).T
    return _bernstein(across), _bernstein(along)


def _bernstein(u: Floats) -> Floats:
    v = 1 - u
    return np.array([v * v * v, 3 * u * v * v, 3 * u * u * v, u * u * u])


def _risk_change(coarse: Snapshot, fine: Snapshot) -> float:
    """The change of the risk, summed over the zones without sign.

    On a grid it exceeds the finer mesh's error, which falls at least with h².
    """
    return fine.error_per_change * float(abs(fine.zones - coarse.zones).sum())


def relative_risk_error(coarse: Snapshot | None, fine: Snapshot | None) -> float | None:
    """The error of the finer mesh's risk as a share of it; None where there is nothing to compare."""
    if coarse is None or fine is None:
        return None
    change = _risk_change(coarse, fine)
    return change / fine.risk if fine.risk else float(change > 0)


def risk_estimate(case: Case, factor: float, coarse: Snapshot | None, fine: Snapshot | None) -> ErrorEstimate:
    """The error of the risk, discounted where breakage is out of the question or certain."""
    error = math.nan
    if coarse and fine:
        scale = max(fine.risk, _NEGLIGIBLE * risk_of(case.design.probability))
        error = _risk_change(coarse, fine) / scale * math.exp(min(10 - fine.risk, 0))
    return ErrorEstimate("risk", error, case.analysis.tolerance, factor)


def resistance_estimate(
    coarse: StaticSolver, fine: StaticSolver, factor: float, strength: GlassStrength, risk_error: float | None
) -> ErrorEstimate:
    """The error in load of a resistance, from the `risk_error` there or the shift of a limit. Collective.

    The error of the risk is divided by the power of the load with which the risk rises there.
    """
    tolerance = fine.case.analysis.tolerance
    if coarse is fine or not factor:
        error = math.nan if coarse is fine else 0.0
    elif risk_error is None or (fine.limit and factor >= fine.limit.level):
        tolerance = max(tolerance, _ROUGH_TOLERANCE)
        error = abs(coarse.raise_load((1 + 3 * tolerance) * factor) / factor - 1)
    else:
        # Near the RCSS this power is in the tens, so that a rough risk still gives a close load.
        below, at = (total_risk(fine.history(share * factor), strength) for share in (0.998, 1.0))
        power = max((1 - below / at) / 0.002, 1e-3) if at else 1.0
        error = max(-math.log1p(-min(risk_error, 0.99)), risk_error) / power
        tolerance *= max(_LOAD_PER_RISK, 1 / power)
    return ErrorEstimate("resistance", error, tolerance, factor, is_of_resistance=True)


def edge_estimates(
    solver: StaticSolver, layout: Layout, factor: float, coarse: Snapshot, fine: Snapshot
) -> Iterator[ErrorEstimate]:
    """The error of each uncounted edge's peak. More is allowed the further it is from mattering.

    By default that is 3 % of the allowable stress, or a quarter of the way left to it. At a sharp re-entrant
    corner, it is 3 % of the pane's highest stress.
    """
    tolerance = max(solver.case.analysis.tolerance, _ROUGH_TOLERANCE)
    matters_at, corners = fine.ratio_that_matters, inward_corners(layout.geometry)
    for name, edge in fine.edges.items():
        if (stress := edge.peak.stress) > 0:
            allowed = edge.allowable * max(tolerance * matters_at, (matters_at - edge.ratio) / SAFE_CHANGES)
            # The glass has the singularity of a sharp corner too, so no stress there is safe.
            if any(math.dist(corner, edge.peak.point[:2]) < 3 * solver.model.thickness for corner in corners):
                allowed = tolerance * fine.top_stress
            change = abs(stress - coarse.edges[name].peak.stress)
            yield ErrorEstimate("edge stress", change / stress, allowed / stress, factor, peak=edge.peak)
