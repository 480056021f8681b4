"""The mesh of a case: mapped quadrilaterals where its outline allows, and triangles elsewhere."""

from collections.abc import Collection, Sequence

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.arrays import Floats
from dolfinx_glass.geometry.corners import blunt_corners
from dolfinx_glass.geometry.grid import is_strip, rectangle_grid
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.places import with_imprinted, with_sampled
from dolfinx_glass.geometry.shapes import Box, Segment
from dolfinx_glass.geometry.sizing import cell_sizes
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.geometry.topology import subdivided
from dolfinx_glass.model.case import Case
from dolfinx_glass.stress.field import Mirror

FINENESS_PER_REFINEMENT = 1.5
# Away from the focus, errors fall at least with h⁴. So this much finer a mesh still changes by more than is left.
_FINENESS_OUT_OF_FOCUS = 1.2


def mesh_of(
    case: Case, layout: Layout, refinement: float, mirrors: Sequence[Mirror], focus: Sequence[Floats] = ()
) -> SurfaceMesh:
    """The flat mesh of the part below the mirrors, or the user's own. Rank-local.

    It is refined `refinement` times everywhere. Triangles are refined once more round each set of (x, y) in `focus`.
    """
    geometry = layout.geometry
    if isinstance(geometry, SurfaceMesh):
        for _ in range(round(refinement)):
            geometry = subdivided(geometry)
        return with_sampled(geometry, layout.shapes)

    fineness, thickness = FINENESS_PER_REFINEMENT**refinement, case.glazing.least_thickness
    cuts = {mirror.axis: mirror.position for mirror in mirrors}
    if grid := _plain_rectangle_grid(case, layout, geometry, fineness, cuts):
        return grid

    levels, lifting = _water_levels(case), _lifting_places(case, layout)
    hot_spots = held_blunt_corners(case, layout)
    if not (geometry.holes or layout.shapes or levels or lifting):
        from dolfinx_glass.geometry.blocks import block_mesh

        # Edges that are free to twist have a boundary layer.
        layered = geometry.edge_names if hot_spots else _sharp_edges(case, layout, geometry)
        if mesh := block_mesh(geometry, cuts, thickness, fineness, sharp=layered):
            return mesh
    from dolfinx_glass.fe.meshing import mesh_outline

    (left, _), (right, _) = layout.bounds
    waterlines = {f"level {level}": Segment((left, level), (right, level)) for level in levels}
    shapes = layout.shapes | waterlines
    sizes = cell_sizes(geometry, shapes.values(), hot_spots, thickness, fineness, lifting)
    for points in focus:
        sizes.refine(points, near=FINENESS_PER_REFINEMENT, far=_FINENESS_OUT_OF_FOCUS)
    return mesh_outline(geometry, shapes, sizes, mirrors)


def _plain_rectangle_grid(
    case: Case, layout: Layout, outline: Outline, fineness: float, cuts: dict[int, float]
) -> SurfaceMesh | None:
    """The grid of a plain rectangle, or None unless lines along its sides can follow all its places."""
    pane, levels = case.pane, _water_levels(case)
    strips = [shape for shape in layout.shapes.values() if isinstance(shape, Box) and is_strip(shape)]
    is_plain = not (pane.holes or pane.notches or pane.corner_radius) and len(strips) == len(layout.shapes)
    if not (pane.width and pane.height and is_plain) or (strips and levels):
        return None
    held = _supported_places(case, layout, {table.kind for table in case.supports} - {"free"})
    grid = rectangle_grid(
        (pane.width, pane.height),
        case.glazing.least_thickness,
        fineness,
        halved=cuts,
        sharp=_sharp_edges(case, layout, outline),
        free=set(outline.edge_names) - held,
        levels=levels,
        lifts=bool(_lifting_places(case, layout)),
        strips=strips,
    )
    return with_imprinted(grid, layout.shapes) if strips else grid


def _water_levels(case: Case) -> list[float]:
    return [load.level for load in case.loads if load.level is not None]


def _sharp_edges(case: Case, layout: Layout, outline: Outline) -> set[str]:
    """The edges towards which the stress changes sharply, so that they need narrow cells."""
    return set(outline.edge_names) - _supported_places(case, layout, ("simple", "beam", "symmetry"))


def _lifting_places(case: Case, layout: Layout) -> set[str]:
    """The places of rigid contact, which ends in a peak of stress. A gasket spreads its force instead."""
    return {
        place
        for table, places in zip(case.supports, layout.support_places, strict=True)
        if table.contact != "both" and not table.is_elastic
        for place in places
    }


def held_blunt_corners(case: Case, layout: Layout) -> list[Floats]:
    """The blunt corners of simply supported edges. Holding the twist there would make the stress infinite."""
    held = _supported_places(case, layout, ("simple", "line", "ring"))
    return blunt_corners(layout.geometry, held, case.glazing.least_thickness)


def _supported_places(case: Case, layout: Layout, kinds: Collection[str]) -> set[str]:
    pairs = zip(case.supports, layout.support_places, strict=True)
    return {place for table, places in pairs if table.kind in kinds for place in places}
