"""A DOLFINx plate or shell, whose mesh and stress are checked as those of a result file are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.fe.user_stress import CellStresses, UserSurface
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import on_root, total
from dolfinx_glass.readers.stresses.elements import coarse_linear_cells
from dolfinx_glass.readers.stresses.facets import FacetProbe, Facets
from dolfinx_glass.readers.stresses.result_checks import sharp_corners, surface_traction
from dolfinx_glass.readers.stresses.rims import Rims
from dolfinx_glass.readers.stresses.shapes import reference_nodes
from dolfinx_glass.readers.stresses.skin import Skin
from dolfinx_glass.stress.field import RegionKind, StressField
from dolfinx_glass.studies.given_stress.sample_solid import as_rows, is_stepped, joined_nodes
from dolfinx_glass.units import show

_NO_AXES = Notice.of(
    "axes-not-given",
    "The stress is taken to be in orthonormal axes within the surface, which are not known. The probability does "
    "not depend on them, but exported directions and components do: give `axes`.",
)
_AREA_WEIGHT = Notice.of(
    "area-weight", "Areas are those of the mesh times the weight. Positions and maps are those of the mesh."
)


def sample_surface(
    surface: UserSurface,
    stresses: Mapping[str, Any],
    facet_tags: Any,
    lines: Mapping[RegionKind, Mapping[str, Any]],
    supported: Sequence[str],
    symmetry: float,
) -> StressField:
    """Sample a plate or shell. Each rank takes its own cells, and only the checks gather values. Collective."""
    comm, edges = surface.model.mesh.comm, lines["edge"]
    lacks_axes = any(map(surface.lacks_axes, stresses.values()))
    for name in sorted(set(supported) - {"all", "none", *edges}):
        raise InputError(f"supported: no edge is named {name!r}. {suggest(name, [*edges, 'all'])}")
    held = set(edges) if "all" in supported else set(supported) & set(edges)
    if held and lacks_axes:
        raise InputError(
            "supported: the stress along an edge needs directions. Give `axes`, or a 3×3 stress."
        )
    faces, summaries = zip(*(surface.face(name, stress) for name, stress in stresses.items()), strict=True)
    arrises, counted = [], set[tuple[int, ...]]()
    for kind, named in lines.items():
        for name, tags in named.items():
            facets = surface.boundary_facets(name, facet_tags, tags)
            tagged = set(map(tuple, facets.tolist()))
            if total(comm, len(tagged & counted)):
                raise InputError(
                    f"{name!r}: some of its facets are in another edge or hole, and would count twice."
                )
            counted |= tagged
            line = surface.line(name, kind, stresses, facets)
            arrises.append(replace(line, supported=kind == "edge" and name in held))
    field = StressField((*faces, *arrises), comm).validated()
    tagged_length = sum(field.size(line.name) for line in arrises) / len(faces)

    corners = len(surface.corners)
    nodes = reference_nodes(corners, 6 if corners == 3 else 9)
    positions = surface.geometry_at(nodes, surface.cells)[0].reshape(-1, len(nodes), 3)
    shares = comm.gather((surface.vertices(), positions, summaries))
    notices = on_root(comm, lambda: _mesh_notices(shares, tagged_length))
    if lacks_axes:
        notices.append(_NO_AXES)
    if surface.area_weight is not None:
        notices.append(_AREA_WEIGHT)
    if symmetry > 1:
        notices.append(Notice.of("symmetry", f"The model is one of {symmetry:g} equal parts of the pane."))
    whole = tuple(replace(region, weights=symmetry * region.weights) for region in field)
    return StressField(whole, comm, notices=tuple(notices))


def _mesh_notices(
    shares: Sequence[tuple[Ints, Floats, Sequence[CellStresses]]], tagged_length: float
) -> list[Notice]:
    vertices, positions = (np.concatenate(parts) for parts in list(zip(*shares, strict=True))[:2])
    order = np.lexsort(np.sort(vertices, axis=1).T)
    vertices, points = vertices[order], positions[order].reshape(-1, 3)
    (count, corners), (nodes,) = vertices.shape, joined_nodes([vertices], [positions.shape[1]])
    facets = Facets(corners, nodes, np.arange(count)[:, None], np.ones(count))
    linear = Facets(corners, nodes[:, :corners], np.arange(vertices.size).reshape(-1, corners), facets.sense)
    within, flattened = [], []
    for face in zip(*(share[2] for share in shares), strict=True):
        at_corners = np.concatenate([part.at_corners for part in face])[order]
        inner = np.concatenate([part.within for part in face])[order]
        within.append((FacetProbe(facets, face[0].inner, points), as_rows(inner)))
        if face[0].is_first_order or is_stepped(np.concatenate([at_corners, inner[:, None]], axis=1)):
            flattened.append((FacetProbe.at_centres(linear, points), as_rows(at_corners)))
    rims = Rims(Skin({"face": [facets]}, {}), points)
    return [
        *surface_traction(within, None)[1],
        *coarse_linear_cells(flattened, points),
        *sharp_corners(rims),
        *_untagged_notices(float(rims.lengths.sum()), tagged_length),
    ]


def _untagged_notices(boundary: float, tagged: float) -> list[Notice]:
    if not 0 < tagged < 0.999 * boundary:
        return []
    text = (
        f"{show(boundary - tagged, 'length', 4)} of the model's boundary of {show(boundary, 'length', 4)} is in no "
        "edge or hole, so it is neither counted nor checked. That is right for cuts of symmetry."
    )
    return [Notice.of("boundary-not-tagged", text)]
