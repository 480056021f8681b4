"""Signs that the stress on the faces of an outside model is not the whole story."""

from collections.abc import Mapping, Sequence

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.facets import FacetProbe, dot, in_axes, traction
from dolfinx_glass.readers.stresses.model import BODY, CellBlock
from dolfinx_glass.readers.stresses.rims import Rims
from dolfinx_glass.readers.stresses.shapes import reference_nodes
from dolfinx_glass.readers.stresses.skin import Skin
from dolfinx_glass.stress.field import Region
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.units import show, show_point


def surface_traction(
    centres: Sequence[tuple[FacetProbe, Floats]], motion: Floats | None
) -> tuple[bool, list[Notice]]:
    """Whether tensors in space belong to the deformed shape, and a warning if they do not fit the faces.

    Files do not say whether the analysis was geometrically nonlinear. A face is all but free of traction,
    so the shape on which it has less is the right one.
    """
    if any(values.shape[1] == 3 for _, values in centres):
        return False, []
    tensors = np.concatenate([probe.tensors(values) for probe, values in centres])
    squares = tensors**2 @ [1, 1, 1, 2, 2, 2]
    if not squares.max() > 0:
        return False, []
    weights = np.concatenate([probe.stretch for probe, _ in centres]) * (squares / squares.max()) ** 2

    def ratio(displacement: Floats | None) -> float:
        forces = traction(tensors, np.concatenate([p.deformed_normals(displacement) for p, _ in centres]))
        return float(np.sqrt(np.sum(weights * dot(forces, forces)) / np.sum(weights * squares)))

    undeformed = ratio(None)
    deformed = np.inf if motion is None else ratio(motion)
    least = min(undeformed, deformed)
    text = (
        f"Where the stress is high, {least:.0%} of it acts across the faces, which should be free of it, and is left "
        "out. The mesh may be too coarse, the rotations large with no displacements in the file, or the components "
        f"in another order or in local axes (see {argument('components')})."
    )
    # Loads and supports press on a face, but only wrong axes make it seem to be pulled as hard as it is stretched.
    normals = np.concatenate(
        [p.deformed_normals(motion if deformed < undeformed else None) for p, _ in centres]
    )
    pull = dot(traction(tensors, normals), normals).clip(0)
    is_pulled = np.sum(weights * pull**2) > 0.25**2 * np.sum(weights * squares)
    notice = Notice("stress-across-faces", "blocking" if is_pulled else "warning", text)
    return deformed < 0.9 * undeformed, [notice] if least > 0.1 else []


def sharp_corners(rims: Rims) -> list[Notice]:
    corners = rims.inward_corners()
    if not len(corners):
        return []
    more = f" and {len(corners) - 3} more places" if len(corners) > 3 else ""
    return [
        Notice.of(
            "sharp-corner",
            f"The glass has a sharp re-entrant corner at {', '.join(map(show_point, corners[:3]))}{more}. The "
            "stress is singular there, so any probability understates it. Give the corner its real radius.",
        )
    ]


def odd_solid(skin: Skin, points: Floats, rims: Rims) -> list[Notice]:
    """A notice of a solid whose walls are no narrow strips, since walls are counted only by their arrises."""
    if not skin.thickness:
        return []
    walls, faces = (
        sum(np.linalg.norm(facets.area_vectors(points), axis=1).sum() for facets in group)
        for group in (skin.walls, [facets for sheets in skin.faces.values() for facets in sheets])
    )
    # A half-round edge has 1.57 times the area of a square one.
    if walls < 0.5 * faces and walls < 1.75 * skin.thickness * rims.lengths.sum() / 2:
        return []
    return [
        Notice.of(
            "not-a-pane",
            f"The solid is not shaped like a pane: {walls / (walls + faces):.0%} of its surface lies outside its two "
            "faces, and is NOT COUNTED as surface. Check which parts are glass, and that its cells share their nodes.",
        )
    ]


def hidden_plies(skin: Skin, blocks: Sequence[CellBlock], points: Floats, stress: Floats) -> list[Notice]:
    """Whether the stress below the peak falls and rises again, as in a laminate whose interlayer is taken for glass.

    It needs nodes in a line through the thickness, as an extruded mesh has them.
    """
    sheets = [facets for face in skin.faces.values() for facets in face]
    if any(block.slots.shape != block.nodes.shape for block in blocks) or not skin.thickness:
        return []
    probes = [
        FacetProbe(facets, reference_nodes(facets.corners, facets.corners), points) for facets in sheets
    ]
    majors = [principal_stresses(probe.stress(stress))[0] for probe in probes]
    probe, major = max(zip(probes, majors, strict=True), key=lambda pair: pair[1].max())
    peak = int(major.argmax())
    offsets = points - probe.positions[peak]
    depths = abs(offsets @ probe.normals[peak])
    is_below = np.linalg.norm(np.cross(offsets, probe.normals[peak]), axis=1) < 0.02 * skin.thickness
    # The line ends at the nearest other face.
    on_faces = np.concatenate([facets.nodes.ravel() for facets in sheets])
    reach = depths[on_faces[is_below[on_faces]]]
    is_below &= depths <= reach[reach > 0.02 * skin.thickness].min(initial=2 * skin.thickness)
    nodes = np.concatenate([block.nodes[is_below[block.nodes]] for block in blocks])
    tensors = np.concatenate([stress[block.slots[is_below[block.nodes]]] for block in blocks])
    tensors = tensors[np.argsort(depths[nodes], kind="stable")]
    if not len(tensors) or not np.isfinite(tensors).all():
        return []
    sums = in_axes(tensors, *probe.frames[peak])[:, :2].sum(axis=1)
    rise = np.minimum(sums, sums - np.minimum.accumulate(sums))
    if not rise.max() > 0.25 * sums[0] > 0:
        return []
    return [
        Notice.of(
            "bonded-faces-not-counted",
            f"Below {show_point(probe.positions[peak])}, the tension falls and then rises again within the solid, as "
            "in a laminate. The faces of its plies against the interlayer are NOT COUNTED. Write the material of "
            f"each cell, and name the glass with {argument('parts')}.",
        )
    ]


def wall_peak(
    skin: Skin, points: Floats, stress: Mapping[str, Floats], motion: Floats | None, regions: Sequence[Region]
) -> list[Notice]:
    probes = [
        FacetProbe(facets, reference_nodes(facets.corners, 2 * facets.corners), points)
        for facets in skin.walls
    ]
    if not probes:
        return []
    major = np.concatenate([principal_stresses(probe.stress(stress[BODY], motion))[0] for probe in probes])
    counted = max(principal_stresses(region.stress)[0].max(initial=0) for region in regions)
    if not major.max() > 1.1 * counted:
        return []
    place = np.concatenate([probe.positions for probe in probes])[major.argmax()]
    return [
        Notice.of(
            "wall-stress-not-counted",
            f"The stress reaches {show(major.max(), 'stress', 3)} at {show_point(place)}, on the wall of an edge or "
            f"hole. That is NOT COUNTED: faces and arrises reach only {show(counted, 'stress', 3)}. "
            "Check that stress by hand.",
        )
    ]
