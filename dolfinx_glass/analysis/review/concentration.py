"""The warning that a few cells carry most of the risk."""

import numpy as np

from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import total
from dolfinx_glass.readers.stresses.rims import POINTS_PER_SEGMENT
from dolfinx_glass.strength.risk import GlassStrength, risk_densities
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.sharing import cell_starts
from dolfinx_glass.units import show_point

_FEW_CELLS = 4
SECTORS = 24
"""Into how many cells each segment of an axisymmetric section is turned."""


def concentration_notices(history: History, strength: GlassStrength) -> list[Notice]:
    """Where a few cells carry most of the risk, it is the mesh that decides the result. Collective."""
    comm, stress = history.comm, history.fields[0]
    cells: list[tuple[float, float, tuple[float, ...]]] = []
    is_revolved = any(notice.code == "axisymmetric" for notice in stress.notices)
    few, risk = 2 * SECTORS if is_revolved else _FEW_CELLS, 0.0
    for name, density in risk_densities(history, strength).items():
        region = stress[name]
        if is_revolved and region.kind != "surface":
            continue  # A ring of equal stress.
        risks, weights, points = density * region.weights, region.weights, region.points
        starts = cell_starts(region)
        region_risk, size = total(comm, np.array([risks.sum(), weights.sum()]))
        risk += region_risk
        if region.kind != "surface":
            whole = [np.concatenate(comm.allgather(values)) for values in (risks, weights, points)]
            risks, weights, points = whole
            starts = np.arange(0, len(risks) if comm.rank == 0 else 0, POINTS_PER_SEGMENT)
        if len(starts):
            sums, sizes = np.add.reduceat(risks, starts), np.add.reduceat(weights, starts)
            ends = np.append(starts[1:], len(risks))
            for cell in np.argsort(sums)[-few:]:
                place = points[starts[cell] + risks[starts[cell] : ends[cell]].argmax()]
                cells.append((sums[cell], region_risk * sizes[cell] / (size or 1), tuple(place.tolist())))
    worst = sorted((cell for share in comm.allgather(cells) for cell in share), reverse=True)[:few]
    carried, if_even = sum(cell[0] for cell in worst), sum(cell[1] for cell in worst)
    if not (carried > 0.5 * risk and carried > 1.5 * if_even):
        return []
    has_places = total(comm, sum(region.points.any() for region in stress))
    place = f", the worst at {show_point(worst[0][2])}" if has_places else ""
    return [
        Notice.of(
            "risk-concentrated",
            f"{len(worst)} cells carry {carried / risk:.0%} of the risk{place}, so the result depends on the mesh "
            "there. Refine it and compare. Under a point load, or at a point support or sharp corner, the risk has "
            "no limit.",
        )
    ]
