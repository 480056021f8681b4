"""Where the next mesh should be finer: where the risk is in error, and at the edge stresses that may matter."""

from collections.abc import Iterator, Sequence

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.error_estimate import Snapshot, zone_shares
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.parallel import largest, total
from dolfinx_glass.strength.risk import GlassStrength, risk_densities
from dolfinx_glass.stress.field import Peak, highest
from dolfinx_glass.stress.tensors import principal_stresses

_SHARE_OF_ERROR = 0.95
# An edge at this share of the ratio that matters, and the stretch of it within this share of its peak.
_NEAR_MATTERING, _NEAR_PEAK = 0.5, 0.8
# Densities are sorted into these classes, by their ratio to the highest, so that ranks can add them up.
_CLASSES = np.geomspace(1e-12, 1, 81)


def mark_for_refinement(
    solver: StaticSolver,
    layout: Layout,
    pairs: Sequence[tuple[Snapshot | None, Snapshot | None]],
    peaks: Sequence[Peak],
    strength: GlassStrength,
    nodes: Floats,
) -> Floats:
    """The (x, y) to refine, from the snapshots of the mesh before and of this one at each factor. Collective.

    The points are on the flat mesh. The `peaks` are marked in any case.
    """
    marked = [np.array([peak.point for peak in peaks]).reshape(-1, 3)]
    for before, after in pairs:
        if after:
            marked += [*_points_in_error(before, after, strength, nodes), *_points_near_peaks(after)]
    points, model = np.concatenate(marked), solver.model
    for cut in model.cuts:
        axis, position = cut.mirror.axis, cut.mirror.position
        points[:, axis] = position - abs(points[:, axis] - position)
    if radius := solver.case.pane.radius:
        middle = layout.bounds[:, 0].mean()
        points[:, 0] = middle + radius * np.arctan2(
            (points[:, 0] - middle) / radius, 1 + points[:, 2] / radius
        )
    # The mesh generator asks for the nearest of them thousands of times, so they are thinned.
    spacing = max(model.thickness / 2, model.mesh.size / 400)
    squares = np.unique(np.rint(points[:, :2] / spacing + 0.123), axis=0)
    return (np.unique(np.concatenate(solver.comm.allgather(squares)), axis=0) - 0.123) * spacing


def _points_in_error(
    before: Snapshot | None, after: Snapshot, strength: GlassStrength, nodes: Floats
) -> Iterator[Floats]:
    """This rank's points with most of the error. Within a zone, it is taken to lie where the risk does."""
    field, comm = after.history.fields[0], after.history.comm
    errors = np.ones_like(after.zones)
    if before:
        errors = abs(after.zones - before.zones) / np.maximum(np.maximum(after.zones, before.zones), 1e-300)
    densities = risk_densities(after.history, strength)
    for name, zone_errors in zip(densities, errors, strict=True):
        across, along = zone_shares(field[name].points, nodes)
        densities[name] = densities[name] * np.sum(across * (zone_errors @ along), axis=0)
    sums = total(comm, np.array([field[name].weights @ density for name, density in densities.items()]))
    for (name, density), in_region in zip(densities.items(), sums, strict=True):
        spared = (1 - _SHARE_OF_ERROR) * sums.sum() / np.count_nonzero(sums) if in_region else 0.0
        if in_region > spared:
            classes = np.searchsorted(
                _CLASSES, density / largest(comm, density.max(initial=0.0)) * (1 - 1e-9)
            )
            in_class = total(
                comm, np.bincount(classes, density * field[name].weights, len(_CLASSES)).astype(float)
            )
            yield field[name].points[classes >= np.searchsorted(np.cumsum(in_class), spared)]


def _points_near_peaks(snapshot: Snapshot) -> Iterator[Floats]:
    # Below the RCSS a face has no risk to draw the refinement, but a code still checks its peak.
    fields = snapshot.history.distinct_fields
    faces = (field.peak(region.name) for field in fields for region in field if region.kind == "surface")
    yield np.array([highest(faces).point])
    for name, edge in snapshot.edges.items():
        if edge.ratio > _NEAR_MATTERING * snapshot.ratio_that_matters:
            yield np.array([edge.peak.point])
            for field in snapshot.history.distinct_fields:
                if not (region := field[name]).supported:
                    yield region.points[principal_stresses(region.stress)[0] > _NEAR_PEAK * edge.peak.stress]
