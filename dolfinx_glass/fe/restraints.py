"""The springs that each kind of support is made of."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.fe.model import MeshSupport, PaneModel
from dolfinx_glass.fe.springs import (
    AXES,
    NODES_PER_FACET,
    Springs,
    at_each_point,
    facet_basis,
    flexural_rigidity,
    line_ends,
    line_nodes,
    moving,
    on_slips,
    on_sum,
    rigid_stiffness,
    tangent_frames,
    turning,
)
from dolfinx_glass.geometry.cells import gauss_rule
from dolfinx_glass.geometry.surface import MeshPoints, unit

# Rigid contact, as a multiple of the pane's bending stiffness. It yields some 0.01 % of the deflection,
# and panes of similar proportions still behave alike. Stiffer contact only slows the search for its extent.
_RIGID_CONTACT = 1e6
# What stays of a support that has let go, as a multiple of the pane's least stiffness; and of a bush's own.
_OPEN_SUPPORT, _OPEN_BUSH = 1e-4, 1e-6
# A rigid area is a hard liner: its stiffness is the glass's modulus over this many thicknesses,
# which is 200 N/mm³ for 12 mm.
_HARD_LINER = 30
_MOST_PIECES_OF_STRIP = 24


def support_springs(model: PaneModel) -> list[Springs]:
    """All springs of all supports."""
    across = {
        "simple": _rigid_springs,
        "clamped": _rigid_springs,
        "bedded": _bed_springs,
        "lined": _bed_springs,
        "beam": _beam_springs,
        "strip": _strip_springs,
    }
    groups = []
    for support in model.supports:
        carrying = across.get(support.holds, _mean_springs)(model, support) if support.lites else iter(())
        if support.contact != "both":
            carrying = (_one_way(model, support, springs) for springs in carrying)
        groups += [
            replace(springs, support=support)
            for springs in (*carrying, *_in_plane_springs(model, support), *_grip_springs(model, support))
        ]
    return groups


def hard_liner_stiffness(model: PaneModel) -> float:
    """The stiffness per area that stands for a rigid clamp or pad, at whose rim the stress would be infinite."""
    return model.plies[0].youngs_modulus / (_HARD_LINER * model.thickness)


def _narrow_side(model: PaneModel) -> float:
    return float(np.sort(model.extents)[-2])


def _rigid_support_stiffness(model: PaneModel, support: MeshSupport) -> float:
    """The stiffness of a support, or of a piece of one, that is rigid."""
    if support.contact == "both":
        return rigid_stiffness(model)
    return _RIGID_CONTACT * flexural_rigidity(model) / _narrow_side(model) ** 2


def _one_way(model: PaneModel, support: MeshSupport, springs: Springs) -> Springs:
    least = flexural_rigidity(model) * _narrow_side(model) / model.extents.max() ** 3
    return replace(
        springs,
        directions=springs.directions * (1 if support.contact == "back" else -1),
        open_fraction=_OPEN_SUPPORT * min(least / springs.stiffness.sum(), 1.0),
    )


def _nodes_on(model: PaneModel, place: str) -> MeshPoints:
    mesh = model.mesh
    return line_nodes(mesh, mesh.lines[place]) if place in mesh.lines else mesh.points_on(place)


def _rigid_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    mesh, rigid, nodes = model.mesh, rigid_stiffness(model), _nodes_on(model, support.place)
    normals = mesh.normals(nodes)
    yield at_each_point(nodes, moving(normals), rigid)
    if support.holds == "clamped":
        for direction in tangent_frames(normals).swapaxes(0, 1):
            yield at_each_point(nodes, turning(direction), rigid * model.thickness**2)
    elif nodes.tangents is not None and model.holds_twist:
        yield against_twist(model, support.place, rigid)


def against_twist(model: PaneModel, line: str, rigid: float) -> Springs:
    """Springs that keep an edge from twisting in a boundary layer. A line inside the pane cannot twist anyway."""
    nodes = _nodes_on(model, line)
    on_edge = np.repeat(model.mesh.is_on_boundary(model.mesh.lines[line]), NODES_PER_FACET)
    along = turning(_evened_at_cuts(model, nodes))
    return at_each_point(nodes[on_edge], along[on_edge], rigid * model.thickness**2)


def _evened_at_cuts(model: PaneModel, nodes: MeshPoints) -> Floats:
    """Tangents, made square to a plane of symmetry where a smooth edge runs into its mirror image."""
    assert nodes.tangents is not None
    tangents, positions = nodes.tangents.copy(), model.mesh.positions(nodes)
    for cut in model.cuts:
        axis = cut.mirror.axis
        on_cut = abs(positions[:, axis] - cut.mirror.position) < 1e-7 * model.mesh.size
        tangents[on_cut & (abs(tangents[:, axis]) > 0.95)] = AXES[axis]
    return tangents


def _bed_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    mesh, is_one_way = model.mesh, support.contact != "both"
    # More points of contact than unknowns would open and close in turn.
    points = _nodes_on(model, support.place) if is_one_way else mesh.points_on(support.place)
    normals = mesh.normals(points)
    stiffness = support.stiffness or _rigid_support_stiffness(model, support) / _narrow_side(model)
    if not support.rotational_stiffness or points.tangents is None:
        yield at_each_point(points, moving(normals), stiffness * points.weights)
        return
    across = turning(np.cross(points.tangents, normals))
    if is_one_way:
        # Two rows, as far apart as gives the rotational stiffness, so that the glass can rock onto one.
        lever = np.sqrt(support.rotational_stiffness / stiffness)
        for offset in (-lever, lever):
            yield at_each_point(points, moving(normals) + offset * across, stiffness / 2 * points.weights)
    else:
        yield at_each_point(points, moving(normals), stiffness * points.weights)
        yield at_each_point(points, across, support.rotational_stiffness * points.weights)


def _beam_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    """A straight Timoshenko beam that shares the deflection and rotation of its line, with next to no shear."""
    mesh, facets = model.mesh, model.mesh.lines[support.place]
    nodes = line_nodes(mesh, facets)
    assert nodes.tangents is not None
    lengths = nodes.weights.reshape(len(facets), -1).sum(axis=1)
    # One point fewer than nodes keeps the shear from locking.
    fractions, weights = gauss_rule(NODES_PER_FACET - 1)
    facet, point, node = np.indices((len(facets), len(fractions), NODES_PER_FACET)).reshape(3, -1)
    values, slopes = (table[point, node, None] for table in facet_basis(fractions))
    slopes = slopes / lengths[facet, None]
    at = facet * NODES_PER_FACET + node
    along, deflection = turning(nodes.tangents[at]), moving(mesh.normals(nodes)[at])
    shear_stiffness = min(
        1e5 * support.bending_stiffness / mesh.size**2, rigid_stiffness(model) * model.thickness
    )
    for strain, stiffness in (
        (slopes * along, support.bending_stiffness),
        (slopes * deflection + values * along, shear_stiffness),
    ):
        yield Springs(
            facet * len(fractions) + point, nodes[at], strain, stiffness * np.outer(lengths, weights).ravel()
        )
    ends = line_ends(model, facets)
    if len(ends) and not support.has_free_ends:
        # Stiffer than a rigid edge that ends there too, so that the beam's load counts as its own reaction.
        yield at_each_point(ends, moving(mesh.normals(ends)), 1e3 * rigid_stiffness(model))


def _mean_normal(model: PaneModel, points: MeshPoints) -> tuple[Floats, Floats]:
    """(points, 1) the share of each point in the mean, and (1, 3) the mean normal."""
    shares = (points.weights / points.weights.sum())[:, None]
    return shares, unit(np.sum(shares * model.mesh.normals(points), axis=0, keepdims=True))


def arms_within(model: PaneModel, points: MeshPoints) -> Floats:
    """(points, 2) coordinates in the mean plane of some points, from their centre."""
    shares, normal = _mean_normal(model, points)
    positions = model.mesh.positions(points)
    return (positions - np.sum(shares * positions, axis=0)) @ tangent_frames(normal)[0].T


def _mean_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    points, rigid = model.mesh.points_on(support.place), _rigid_support_stiffness(model, support)
    shares, normal = _mean_normal(model, points)
    yield on_sum(points, moving(shares * normal), support.stiffness or rigid)
    if support.holds == "clamp" or support.rotational_stiffness:
        # The tilt of the plane that best fits the deflection; its reaction is a linear pressure.
        arms = arms_within(model, points)
        inertias, axes = np.linalg.eigh(arms.T @ (shares * arms))
        for inertia, axis in zip(inertias, axes.T, strict=True):
            if inertia > 1e-6 * inertias[-1]:
                tilt = shares * (arms @ axis)[:, None] / inertia
                yield on_sum(points, moving(tilt * normal), support.rotational_stiffness or rigid * inertia)


def wide_axes(model: PaneModel, place: str) -> list[int]:
    """The axes of an area's plane along which it spans more than a quarter of the pane."""
    points = model.mesh.points_on(place)
    frame = tangent_frames(_mean_normal(model, points)[1])[0]
    spans = np.ptp(arms_within(model, points), axis=0)
    return np.flatnonzero(spans > abs(frame) @ model.extents / 4).tolist()


def _strip_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    """Means over overlapping pieces, each about as long as wide. The pressure is even across the strip."""
    points = model.mesh.points_on(support.place)
    along = arms_within(model, points)[:, wide_axes(model, support.place)[0]]
    pieces = int(np.clip(round(np.ptp(along) ** 2 / points.weights.sum()), 2, _MOST_PIECES_OF_STRIP))
    distances = (along - along.min()) / np.ptp(along) * pieces - np.arange(pieces + 1)[:, None]
    weights = np.maximum(1 - abs(distances), 0) * points.weights
    weights = weights[weights.any(axis=1)]  # A notch may cut a piece away.
    piece, point = np.nonzero(weights)
    shares = (weights / weights.sum(axis=1, keepdims=True))[piece, point, None]
    directions = moving(shares * model.mesh.normals(points)[point])
    yield Springs(
        piece, points[point], directions, np.full(len(weights), _rigid_support_stiffness(model, support))
    )


def _moving_in_plane(model: PaneModel, points: MeshPoints, axis: int) -> Floats:
    return moving(tangent_frames(model.mesh.normals(points))[:, axis])


def _in_plane_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    axes = [axis for axis, name in enumerate("xy") if support.in_plane in (name, "fixed")]
    if axes and support.bush_stiffness:
        yield _bush_springs(model, support, support.bush_stiffness)
        return
    for axis in axes:
        if support.holds in ("ball", "clamp", "strip", "lined"):
            points = model.mesh.points_on(support.place)
            shares, normal = _mean_normal(model, points)
            yield on_sum(points, moving(shares * tangent_frames(normal)[:, axis]), rigid_stiffness(model))
        else:
            nodes = _nodes_on(model, support.rim or support.place)
            yield at_each_point(nodes, _moving_in_plane(model, nodes, axis), rigid_stiffness(model))


def _grip_springs(model: PaneModel, support: MeshSupport) -> Iterator[Springs]:
    """Springs that hold the slip of the plies as the glass is held: at each point, on the mean, or by a hard liner."""
    for axis in range(2) if support.grips_plies else ():
        points = _nodes_on(model, support.place)
        along = _moving_in_plane(model, points, axis)
        if support.holds == "clamp":
            springs = on_sum(points, _mean_normal(model, points)[0] * along, rigid_stiffness(model))
        elif support.holds == "clamped":
            springs = at_each_point(points, along, rigid_stiffness(model))
        else:
            springs = at_each_point(points, along, _HARD_LINER * hard_liner_stiffness(model) * points.weights)
        yield from on_slips(model, springs)


def _bush_springs(model: PaneModel, support: MeshSupport, stiffness: float) -> Springs:
    """A snug pin without friction, which presses on the bore and cannot pull."""
    nodes = _nodes_on(model, support.rim or support.place)
    assert nodes.tangents is not None
    outwards = np.cross(model.mesh.normals(nodes), nodes.tangents)
    springs = at_each_point(nodes, moving(outwards), stiffness * model.thickness * nodes.weights)
    if support.in_plane != "fixed":
        # Along its slot, the pin goes with the mean of the rim.
        shares, normal = _mean_normal(model, nodes)
        slot = tangent_frames(normal)[0, "yx".index(support.in_plane)]
        spring, node = np.indices((len(nodes), len(nodes))).reshape(2, -1)
        following = shares[node] * (outwards @ slot)[spring, None] * slot
        directions = moving((spring == node)[:, None] * outwards[node] - following)
        springs = Springs(spring, nodes[node], directions, springs.stiffness)
    return replace(springs, open_fraction=_OPEN_BUSH)
