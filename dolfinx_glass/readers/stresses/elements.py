"""Elements that understate the stress of a bent pane, known by their name or by their results."""

import re
from collections.abc import Sequence

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.facets import FacetProbe
from dolfinx_glass.readers.stresses.model import CellBlock
from dolfinx_glass.readers.stresses.shapes import reference_nodes
from dolfinx_glass.stress.tensors import principal_stresses

CONSTANT_IN_SOLID = Notice.of(
    "unsuitable-elements",
    "The solid has one stress for each cell, which is that of its centre and not of the surface. In bending the "
    "risk is then FAR TOO LOW, and nil with one layer of cells. Give the stress at the nodes, of quadratic cells.",
)
LINEAR_BRICKS = Notice.of(
    "stress-source",
    "Linear bricks are right in bending only with incompatible modes or enhanced strain, as in C3D8I.",
)
_REMEDY = "Use quadratic elements, or linear bricks with incompatible modes."
# Float glass, to which the stress is held loosely. Borosilicate is a tenth softer.
_MODULUS, _POISSONS_RATIO, _LEAST_SHARE = 70e9, 0.22, 0.9
USUAL_M = 7
"""The exponent by which stresses are weighed where the flaws are not known."""
# From about here on, CalculiX's S4 and C3D8I understate the risk of the validation's panes by a tenth.
_LARGEST_CHANGE = 0.06


def one_point(name: str) -> str:
    return (
        f"{name} has one stress for the whole element, that of its centre and not of the surface. In bending the "
        f"risk is then FAR TOO LOW, and nil with one layer. {_REMEDY}"
    )


def locking(name: str) -> str:
    return f"{name} is too stiff in bending, so the stress and the risk may be FAR TOO LOW. {_REMEDY}"


def brick_caveat(name: str) -> str:
    """Why an element type of Abaqus or CalculiX understates the risk, or "" if it is sound."""
    if re.fullmatch(r"C3D8R[HT]*", name):
        return one_point(name)
    return locking(name) if re.fullmatch(r"C3D8[HT]*", name) else ""


def coarse_cells(blocks: Sequence[CellBlock], is_solid: bool) -> list[Notice]:
    if is_solid and any(block.slots.shape[1] == 1 for block in blocks):
        return [CONSTANT_IN_SOLID]
    caveats = list(dict.fromkeys(block.caveat for block in blocks if block.caveat))
    # A few wedges fill the gaps of many a good mesh of bricks.
    wedges = sum(len(block.nodes) for block in blocks if block.kind == "wedge")
    has_tetrahedra = any(block.kind == "tetra" for block in blocks)
    if has_tetrahedra or wedges > 0.1 * sum(len(block.nodes) for block in blocks):
        caveats.append(
            f"Linear {'tetrahedra' if has_tetrahedra else 'wedges'} are far too stiff in bending, so the stress is "
            "TOO LOW. Use quadratic ones."
        )
    return [Notice.of("unsuitable-elements", text) for text in caveats]


def coarse_linear_cells(centres: Sequence[tuple[FacetProbe, Floats]], points: Floats) -> list[Notice]:
    """Whether the stress changes much across linear or constant cells where the risk is. They flatten its peaks."""
    areas, highs, lows = [], [], []
    for centre, values in centres:
        facets = centre.facets
        if facets.nodes.shape[1] == facets.corners or facets.slots.shape[1] == 1:
            corners = FacetProbe(facets, reference_nodes(facets.corners, facets.corners), points)
            major = principal_stresses(corners.stress(values))[0].reshape(len(facets), -1)
            # Where each cell has a stress of its own, the change shows only against its neighbours.
            vertices = facets.nodes[:, : facets.corners]
            sums, counts = np.bincount(vertices.ravel(), major.ravel()), np.bincount(vertices.ravel())
            both = np.hstack([major, sums[vertices] / counts[vertices]]).clip(0)
            areas.append(centre.stretch)
            highs.append(both.max(axis=1))
            lows.append(both.min(axis=1))
    if not areas or not (high := np.concatenate(highs)).any():
        return []
    high, low = high / high.max(), np.concatenate(lows) / high.max()
    weights = np.concatenate(areas) * high ** (USUAL_M - 1)
    change = float(weights @ (high - low) / (weights @ high))
    if not change > _LARGEST_CHANGE:
        return []
    return [
        Notice.of(
            "coarse-cells",
            f"Where the risk is, the stress changes by {change:.0%} across one linear cell, or one of constant stress. "
            "Such a mesh usually understates the risk, by a tenth or far more. Use quadratic cells with stress at "
            "their nodes, or halve the cells and compare.",
        )
    ]


def stress_below_strain(centres: Sequence[tuple[FacetProbe, Floats]], motion: Floats | None) -> list[Notice]:
    """Whether the faces of linear bricks stretch more than their stress accounts for. All in SI.

    A solver copies the one stress of a reduced element to its nodes, where it looks like any other.
    """
    bricks = [(probe, values) for probe, values in centres if probe.facets.nodes.shape[1] == 4]
    if motion is None or not bricks:
        return []
    areas = np.concatenate([probe.stretch for probe, _ in bricks])
    gradients = np.concatenate([probe.gradient(motion) for probe, _ in bricks])
    in_plane = gradients @ np.concatenate([probe.frames for probe, _ in bricks]).swapaxes(1, 2)
    small = (in_plane + in_plane.swapaxes(1, 2)) / 2

    def size(stress: Floats) -> float:
        return float(np.sum(areas * (stress**2 @ [1, 1, 2])) ** 0.5)

    def elastic(strain: Floats) -> Floats:
        components = strain[:, [0, 1, 0], [0, 1, 1]]
        swelling = (
            _POISSONS_RATIO / (1 - _POISSONS_RATIO) * (components[:, :1] + components[:, 1:2]) * [1, 1, 0]
        )
        return _MODULUS / (1 + _POISSONS_RATIO) * (components + swelling)

    # Whether the analysis was geometrically linear is not known, so it has the benefit of the doubt.
    expected = min(
        size(elastic(strain)) for strain in (small, small + gradients @ gradients.swapaxes(1, 2) / 2)
    )
    actual = size(np.concatenate([probe.stress(values) for probe, values in bricks]))
    if not actual < _LEAST_SHARE * expected:
        return []
    return [
        Notice.of(
            "stress-below-strain",
            f"The stress on the faces is only {actual / expected:.0%} of what their displacements imply for glass, so "
            "the risk may be FAR TOO LOW. Elements with one integration point do that, such as C3D8R and the S4R of "
            f"CalculiX. {_REMEDY} Wrong units look the same, and so does thermal expansion, which is harmless.",
        )
    ]
