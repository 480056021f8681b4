"""The places of a case on a user's distributed mesh, by its facet and cell tags. All collective."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.errors import InputError, about, first_few
from dolfinx_glass.geometry.distributed import MeshPart
from dolfinx_glass.geometry.faceting import slits, with_smooth_boundary
from dolfinx_glass.geometry.places import outside_by
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.geometry.topology import separate_pieces, with_named_boundary
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.placement import Placed
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import largest, total
from dolfinx_glass.units import show_point

if TYPE_CHECKING:
    from dolfinx_glass.fe.tagged_mesh import TaggedMesh

_ON_FACETS = ("simple", "gasket", "line", "ring", "beam", "shoe", "bolt", "symmetry", "free")
_ON_CELLS = ("pressure", "patch")
_FIXINGS = ("point", "spring", "pad", "edge-clamp", "clamped")


def _with_tags_named(case: Case, tagged: "TaggedMesh") -> Case:
    """The case with "facet tag 1" or "cell tag 1" wherever a place is given as 1."""

    def named[T: Placed](tables: tuple[T, ...], key: str) -> Iterator[T]:
        for number, table in enumerate(tables, start=1):
            with about(f"{key}[{number}].on"):
                places = [_place(given, table.kind, tagged) for given in table.on]
            yield table if tuple(places) == table.on else table.replace(on=places)

    return case.replace(supports=[*named(case.supports, "supports")], loads=[*named(case.loads, "loads")])


def _tag_of(place: str) -> tuple[str, int] | None:
    kind, _, number = place.rpartition(" tag ")
    is_tag = kind in ("", "facet", "cell") and number.removeprefix("-").isdecimal()
    return (kind, int(number)) if is_tag else None


def _place(given: str, table_kind: str, tagged: "TaggedMesh") -> str:
    if (parsed := _tag_of(given)) is None:
        return given
    stated, tag = parsed
    kinds = (
        ["facet"] if table_kind in _ON_FACETS else ["cell"] if table_kind in _ON_CELLS else ["facet", "cell"]
    )
    kinds = [stated] if stated else kinds
    matching = [kind for kind in kinds if tag in tagged.tag_values[kind]]
    if not matching:
        present = (
            f"The {kind} tags are {first_few(values, 20)}." if values else f"No {kind}_tags were given."
            for kind, values in tagged.tag_values.items()
        )
        raise InputError(f"no {' or '.join(kinds)} has the tag {tag}. {' '.join(present)}")
    # gmsh numbers curves and surfaces each from 1, and a tag on all cells only says that they are glass.
    if len(matching) > 1 and total(tagged.mesh.comm, (~tagged.area(tag)).sum()):
        raise InputError(
            f'both facets and cells have the tag {tag}. Write "facet tag {tag}" or "cell tag {tag}".'
        )
    return f"{matching[0]} tag {tag}"


def lay_out_tagged(case: Case, tagged: "TaggedMesh") -> tuple[Case, Layout]:
    """The case with its tags named, and its layout, whose geometry is this rank's `MeshPart`."""
    case = _with_tags_named(case, tagged)
    local_mesh = tagged.cells.mesh
    tags = {
        place: tag for table in (*case.supports, *case.loads) for place in table.on if (tag := _tag_of(place))
    }
    lines = {place: tagged.line(tag) for place, (kind, tag) in tags.items() if kind == "facet"}
    areas = {place: tagged.area(tag) for place, (kind, tag) in tags.items() if kind == "cell"}
    common = np.zeros(len(local_mesh.cells), dtype=bool)
    for place in {place for support in case.supports for place in support.on} & areas.keys():
        common |= areas[place]

    def layout() -> tuple[Case, Layout]:
        with about("mesh"):
            mesh = with_named_boundary(tagged.cells.part(lines, areas, common))
        notices = [*slits(mesh), *_geometry_notices(mesh, tagged)]
        mesh, boundary_notices = with_smooth_boundary(mesh)
        divided, mesh = _with_fixings_apart(case, mesh)
        laid_out = lay_out(divided, mesh)
        return divided, replace(laid_out, notices=(*laid_out.notices, *notices, *boundary_notices))

    divided, first = layout()
    if not first.shapes:
        return divided, first
    # Washers, shoes and places given by position are known only now, and every rank needs their cells.
    nodes = local_mesh.nodes[local_mesh.cells]
    centres, reach = nodes.mean(axis=1), np.linalg.norm(np.ptp(nodes, axis=1), axis=1)
    for name, shape in first.shapes.items():
        is_near = outside_by(shape, centres) < reach
        if total(tagged.mesh.comm, np.sum(local_mesh.node_normals[local_mesh.cells[is_near], 2] < 0.2)):
            raise InputError(f"{name}: positions are seen along z, which does not suit this mesh. Use a tag.")
        common |= is_near
    return layout()


def _with_fixings_apart(case: Case, mesh: SurfaceMesh) -> tuple[Case, SurfaceMesh]:
    """A tag in separate pieces stands for a fixing on each. As one place, only their common mean would be held."""
    lines, areas, supports = dict(mesh.lines), dict(mesh.areas), []
    rims = np.concatenate([[], *(mesh.facet_nodes(mesh.lines[hole])[:, 2] for hole in mesh.holes)])

    def pieces_of(place: str) -> list[str]:
        places = areas if place in areas else lines
        # The layout itself divides a line of whole rims into its holes.
        if not _tag_of(place) or (
            place in lines and np.isin(mesh.facet_nodes(lines[place])[:, 2], rims).all()
        ):
            return [place]
        if len(pieces := separate_pieces(mesh, places[place])) < 2:
            return [place]
        named = {f"{place}, piece {number}": piece for number, piece in enumerate(pieces, start=1)}
        places.update(named)
        return list(named)

    for support in case.supports:
        is_fixing = support.kind in _FIXINGS and support.on
        supports.append(
            support.replace(on=[n for place in support.on for n in pieces_of(place)])
            if is_fixing
            else support
        )
    return case.replace(supports=supports), replace(mesh, lines=lines, areas=areas)


def _geometry_notices(mesh: SurfaceMesh, tagged: "TaggedMesh") -> Iterator[Notice]:
    assert isinstance(mesh, MeshPart)
    if tagged.order > 2:
        yield Notice.of(
            "second-order-cells", f"The cells of order {tagged.order} are solved as second-order ones."
        )
    if mesh.is_flat:
        return
    normal = ", ".join(f"{part:.2g}" for part in np.round(mesh.node_normals[0], 2) + 0.0)
    yield Notice.of(
        "front-face",
        f"At {show_point(mesh.nodes[0])}, the front faces towards ({normal}). A positive pressure pushes on it.",
    )
    is_curved = largest(tagged.mesh.comm, abs(mesh.node_normals - mesh.node_normals[0]).max()) > 1e-3
    if is_curved and tagged.order == 1:
        yield Notice.of(
            "flat-facets",
            "The mesh is a curved surface of flat facets, whose kinks add bending that the real pane does not have. "
            "Use second-order cells.",
        )
