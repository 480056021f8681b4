"""The plugin's entry: the stress field of a user's own DOLFINx model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import total
from dolfinx_glass.stress.field import RegionKind, StressField
from dolfinx_glass.stress.plausibility import OUTSIDE_MESH, with_plausibility_warnings
from dolfinx_glass.units import unit_system

if TYPE_CHECKING:
    from dolfinx_glass.fe.user_model import UserModel

type Tags = int | Sequence[int] | Mapping[str, int | Sequence[int]]
type Names = str | Sequence[str]


def sample_stress(
    mesh: Any,
    stress: Any,
    *,
    units: str,
    facet_tags: Any = None,
    edges: Tags | None = None,
    holes: Tags | None = None,
    supported: Names = (),
    symmetry: float = 1,
    cell_tags: Any = None,
    cells: Any = None,
    cuts: Names = (),
    components: Names = (),
    axes: Any = None,
    area_weight: Any = None,
    position: Any = None,
    axisymmetric: bool = False,
    entity_maps: Sequence[Any] = (),
) -> StressField:
    """Sample the stress of a DOLFINx model. Collective; each rank holds a share of the points.

    Parameters
    ----------
    mesh : dolfinx.mesh.Mesh
        A surface or a solid, which may be `float32`. The faces, edges and holes of a solid are found from its
        shape, on rank 0, which gathers its surface.
    stress : mapping or expression
        A UFL expression or Function for each face, by name: 2×2, 3×3 or a vector of components.
        For a solid, one 3×3 or vector. A 3×3 is in the global axes. Give physical components, not covariant ones,
        and divide Mandel's shear components by √2. A laminated plate has an entry for each face of each ply.
    units : {"N-m", "N-mm", "lbf-in"}
        The units of the mesh and the stress.
    facet_tags : dolfinx.mesh.MeshTags, optional
        The tags on the boundary of a surface.
    edges, holes : int, sequence or mapping, optional
        A facet tag, several tags that are each a place of their own, or tags by name.
        A physical group of gmsh serves as a tag. Each is integrated along its arris on every face that is given.
    supported : str or sequence of str
        The names of the edges that are held along their length, or "all". Only the stress along such an edge
        is held against the allowable one.
    symmetry : float
        How many times the mesh fits into the pane.
    cell_tags : dolfinx.mesh.MeshTags, optional
        The tags of the cells.
    cells : int, sequence, mapping or array, optional
        The glass, by default all cells. With `cell_tags`: its tags, or for a solid those of each ply by name.
        Without: the indices of this rank's cells. A ply "outer" has the regions "outer front", "outer left" and so on.
    cuts : str or sequence of str
        A solid's planes of symmetry, such as "x=0" in the mesh's unit. By default they are found from the stress.
        Give them for a history, since a stress at rest does not show them.
    components : str or sequence of str
        The order in a vector, such as "xx,yy,zz,yz,xz,xy". Three are "xx,yy,xy" by default.
    axes : pair of vectors, optional
        The orthonormal directions in a surface that the stress refers to. The probability does not need them.
    area_weight : expression, optional
        For a shell on a flat mesh of its parameters: the true area over that of the mesh.
    position : expression, optional
        In place of that: the shell's three coordinates, which also give the length of its edges.
    axisymmetric : bool
        The mesh is a section in (r, z). `components` then names the diagonal of the 3×3 stress, such as
        "rr,tt,zz", or a vector of four, such as "rr,tt,zz,rz", where tt is the hoop stress. The section is
        turned round the z axis, and then treated as a solid.
    entity_maps : sequence of dolfinx.mesh.EntityMap
        For a submesh: the map to the mesh that the stress belongs to.

    Returns
    -------
    StressField
        In SI and on the communicator of the mesh, for `assess`, `simulate` or `export_vtu`. It has the notices
        that a result file would get, for which rank 0 gathers a few values of each cell. Fields that go into one
        `Response` or `History` must be sampled on the same mesh with the same options.
    """
    require_dolfinx()
    from dolfinx_glass.fe.user_model import UserModel
    from dolfinx_glass.fe.user_stress import UserSurface
    from dolfinx_glass.readers.stresses.pane import Boundary
    from dolfinx_glass.studies.given_stress.sample_solid import sample_solid
    from dolfinx_glass.studies.given_stress.sample_surface import sample_surface

    system = unit_system(units)
    if not hasattr(mesh, "topology") or mesh.topology.dim not in (2, 3):
        raise InputError("mesh: give a DOLFINx mesh of a surface, of a solid, or of a section about an axis.")
    if cell_tags is not None and cells is None:
        raise InputError("cell_tags go together with the tags that are glass, as in cells=1.")
    order = " ".join(_names(components)).replace(",", " ").lower().split()
    model = UserModel(mesh, order, entity_maps if isinstance(entity_maps, Sequence) else [entity_maps])
    plies = cells if isinstance(cells, Mapping) and cells else {"": cells}
    glass = {name: model.glass_cells(chosen, cell_tags) for name, chosen in plies.items()}

    if axisymmetric:
        if mesh.geometry.dim != 2:
            raise InputError("axisymmetric: give a flat mesh of the section, in (r, z).")
        _refuse(
            "is not for a section, which is the whole pane", symmetry=symmetry != 1 or None, cuts=cuts or None
        )
    if axisymmetric or mesh.topology.dim == 3:
        if not (facet_tags is None and edges is None and holes is None):
            raise InputError("The edges and holes of a solid are found from its shape. Leave their tags out.")
        _refuse("is for surfaces", axes=axes, area_weight=area_weight, position=position)
        field = sample_solid(
            model, stress, system, glass, Boundary(symmetry, _names(cuts), _names(supported))
        )
        stresses = [stress]
    else:
        _refuse("is for solids. On a surface, tag only the real edges", cuts=cuts or None)
        lines: dict[RegionKind, Any] = {"edge": _by_name(edges, "edge"), "hole": _by_name(holes, "hole")}
        _check_surface(stress, len(glass), facet_tags, any(lines.values()), symmetry)
        if area_weight is not None:
            _refuse(
                "does not go with area_weight. Give position alone", position=position, facet_tags=facet_tags
            )
        (local_cells,) = glass.values()
        surface = UserSurface(model, local_cells, system, axes, area_weight, position)
        field = sample_surface(surface, stress, facet_tags, lines, _names(supported), symmetry)
        stresses = list(stress.values())
    notes = [OUTSIDE_MESH, *_reading_notes(mesh, stresses, order, sum(map(len, glass.values())))]
    notes += _material_warnings(model, stresses, list(glass.values()))
    return with_plausibility_warnings(replace(field, notices=(*field.notices, *notes)))


def _material_warnings(model: "UserModel", stresses: Sequence[Any], plies: Sequence[Ints]) -> list[Notice]:
    """Warn if the cells that count as glass seem to be of several materials. Collective."""
    varying = {name for stress in stresses for cells in plies for name in model.contrasts(stress, cells)}
    if not varying:
        return []
    text = (
        f"The stress depends on {', '.join(sorted(varying))}, which differs widely among the cells that count as "
        "glass. If some are another material, the faces of the glass against them are NOT COUNTED: choose the "
        "glass with `cell_tags` and `cells`."
    )
    return [Notice.of("several-materials", text)]


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(map(str, names))


def _by_name(tags: Any, noun: str) -> Mapping[str, Any]:
    if isinstance(tags, Mapping):
        return tags
    is_single = hasattr(tags, "tag") or not hasattr(tags, "__iter__")
    listed = [] if tags is None else [tags] if is_single else tags
    return {f"{noun} {getattr(tag, 'tag', tag)}": tag for tag in listed}


def _refuse(reason: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} {reason}.")


def _check_surface(stress: Any, plies: int, facet_tags: Any, has_lines: bool, symmetry: float) -> None:
    if not isinstance(stress, Mapping) or not stress:
        raise InputError(
            'stress: give the stress of each face, as in {"front": sigma_front, "back": sigma_back}.'
        )
    if plies > 1:
        raise InputError(
            "cells: plies by name are for solids. On a surface, give the stress of each ply's faces."
        )
    if (facet_tags is not None) != has_lines:
        raise InputError(
            "facet_tags go together with the tags that are edges or holes, as in holes={'bolt': 2}."
        )
    if not symmetry >= 1:
        raise InputError(
            "symmetry: give how many times the mesh fits into the pane, such as 4 for a quarter."
        )


def _reading_notes(
    mesh: Any, stresses: Sequence[Any], order: Sequence[str], local_cells: int
) -> list[Notice]:
    """Notes on what was taken for glass, and on how a vector was read. Collective."""
    count, every = total(mesh.comm, local_cells), mesh.topology.index_map(mesh.topology.dim).size_global
    if count > every:
        raise InputError("cells: some are in several plies, and would count twice. Name each once.")
    notes = [Notice.of("glass-parts", f"{count} of the mesh's {every} cells count as glass.")]
    if any(len(stress.ufl_shape) == 1 for stress in stresses):
        text = (
            f"The stress vector is read as {', '.join(order) or 'xx, yy, xy'}, with plain shear stresses. Those of "
            "Mandel's notation must first be divided by √2."
        )
        notes.append(Notice.of("stress-source", text))
    return notes
