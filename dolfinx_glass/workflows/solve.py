"""Our plate or shell on a user's own distributed DOLFINx mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from dolfinx_glass.analysis.results.user_mesh import SolveResult, solve_tagged
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.pane import Glass
from dolfinx_glass.model.supports import Support
from dolfinx_glass.units import Quantity, in_system, unit_system

if TYPE_CHECKING:
    from dolfinx_glass.fe.tagged_mesh import TaggedMesh


@releasing()
def solve(
    mesh: Any,
    *,
    units: str,
    thickness: Quantity = None,
    layers: Sequence[Layer | Mapping[str, Any]] | str = (),
    interlayer_temperature: Quantity = None,
    supports: Sequence[Support | Mapping[str, Any]],
    loads: Sequence[Load | Mapping[str, Any]] = (),
    pressure: Any = None,
    duration: Quantity = None,
    facet_tags: Any = None,
    cell_tags: Any = None,
    glass: Glass | Mapping[str, Any] | None = None,
    theory: Literal["auto", "plate", "shell"] = "auto",
) -> SolveResult:
    """Solve a pane on your own mesh, which stays distributed. Collective on the communicator of the mesh.

    Parameters
    ----------
    mesh : dolfinx.mesh.Mesh
        The mid-surface, in triangles or quadrilaterals, in the plane or in space. Its cells may face either way.
        The front is the side towards +z. On an upright pane it is the convex side, or else that towards +x or +y.
    units : {"N-m", "N-mm", "lbf-in"}
        The units of the mesh, of `thickness` and `pressure` where they state none, and of the resulting Functions.
    thickness : quantity
        The real thickness of a single sheet.
    layers : sequence of Layer or of mappings, or str
        Or the plies and interlayers of a laminate as in a case, or its layup, such as "66.4".
    interlayer_temperature : quantity, optional
        The temperature of the interlayers under the loads which state none.
    supports, loads : sequence of Support, of Load, or of mappings
        As in a case, so their bare numbers are in SI. `on` takes facet and cell tags too. In a mapping, the
        `value` of a pressure may also be a callable, a UFL expression or a Function, in `units`.
    pressure : quantity, callable, UFL expression or dolfinx.fem.Function, optional
        On the whole front, as one more load. A callable takes positions of shape (3, n), as for `interpolate`.
        In each cell the nearest quadratic is taken, so let a jump follow the cells.
    duration : quantity, optional
        How long `pressure` acts. It is needed beside other loads, and for the result's `history`.
    facet_tags, cell_tags : dolfinx.mesh.MeshTags, optional
        The lines and the areas that `on` refers to.
    glass : Glass or mapping, optional
        The material's `youngs_modulus`, `poissons_ratio` and `density`, as in a case.
    theory : {"auto", "plate", "shell"}
        By default the plate, unless the pane is curved, out of the xy plane, or bends too steeply.

    Returns
    -------
    SolveResult

    Notes
    -----
    **Places.** A number in `on` is a facet tag for a line, which may lie inside the pane, and a cell tag for a
    pressure or a patch. Kinds that take both need "facet tag 2" or "cell tag 2", and reactions go by these names.
    The boundary also has its usual names, such as "edges", "left" and "hole 1". Those of the sides, and all
    positions, are seen along z, so use tags on an upright pane. A boundary without a `symmetry` support is a real edge.

    A tag on the rims of several holes stands for each hole by itself. So does a tag in separate pieces under a
    point, spring, pad or clamp, whose reactions go by names like "cell tag 2, piece 1".

    **Size.** Each quadrilateral brings about 45 unknowns, and each triangle half as many. Every rank gets a copy of
    the cells along the boundary, along tagged lines in use, under supports, and under loads placed by position.

    **Files.** `VTXWriter` takes the cubic Functions of the result as they are. For `XDMFFile`, first interpolate
    them to the degree of the mesh. `export_vtu` takes the result as its `displacement`.

    **Communicators.** Each call frees its PETSc objects and communicators, so a loop needs no garbage collection.
    Only the Functions of a result hold some, until you drop them. Do not free a communicator of your own while
    you use a result that was computed on it. `demos/sweep.py` deals checks out to sub-communicators.
    """
    require_dolfinx()
    from dolfinx_glass.fe.tagged_mesh import TaggedMesh

    system = unit_system(units)
    tagged = TaggedMesh(mesh, facet_tags, cell_tags, system)
    if isinstance(pressure := in_system(pressure, system.stress), float):
        pressure = f"{pressure!r} Pa"
    tables = _with_pressure(loads, pressure, duration)
    tables, pressures = _with_peak_values(tables, tagged, has_pressure=pressure is not None)
    if (thickness is None) != bool(layers):
        raise InputError("Give either the `thickness` of a single sheet, or the `layers` of a laminate.")
    if isinstance(layers, str):
        with about("layers"):
            layers = parse_layup(layers)
    section = {} if layers else {"thickness": in_system(thickness, system.length)}
    keys = {
        # No file of this name is read: it only marks the pane as one that is given by its mesh.
        "pane": {"mesh": "mesh", "units": system.name, **section},
        "layers": layers,
        "glass": glass or {},
        "supports": supports,
        "loads": tables,
        "analysis": {"theory": theory},
    }
    if interlayer_temperature is not None:
        keys["climate"] = {"interlayer_temperature": interlayer_temperature}
    case = Case.of(keys)
    unused = review_keys(case, "solve")
    if case.glazing.relaxes and pressure is not None and duration is None:
        raise InputError('duration: the interlayers relax, so say how long `pressure` acts, such as "3 s".')
    result = solve_tagged(case, tagged, pressures, has_durations=pressure is None or duration is not None)
    return replace(result, notices=(*result.notices, *unused))


def _with_peak_values(
    loads: Sequence[Load | Mapping[str, Any]], tagged: "TaggedMesh", *, has_pressure: bool
) -> tuple[list[Load | Mapping[str, Any]], dict[int, Floats]]:
    """The loads with its peak as the value of each pressure that varies, and those pressures by their index."""
    tables, pressures = list(loads), {}
    for index, table in enumerate(loads):
        if isinstance(table, Mapping) and callable(table.get("value")):  # Every UFL expression is.
            is_pressure_argument = has_pressure and index == len(loads) - 1
            with about("pressure" if is_pressure_argument else f"loads[{index + 1}].value"):
                if table.get("kind") != "pressure" or "on" in table:
                    raise InputError('only the kind "pressure", without `on`, may vary over the pane.')
                pressures[index], peak = tagged.pressure(table["value"])
            tables[index] = {**table, "value": f"{peak!r} Pa"}
    return tables, pressures


def _with_pressure(
    loads: Sequence[Load | Mapping[str, Any]], pressure: Any, duration: Quantity
) -> list[Load | Mapping[str, Any]]:
    """The loads, and after them the argument `pressure` as one more."""
    if isinstance(loads, Load | Mapping):
        raise InputError("loads: give a list, even of one load.")
    if pressure is None:
        if duration is not None:
            raise InputError("duration: it is that of `pressure`. Each of the `loads` has its own.")
        if not loads:
            raise InputError("The pane has no load. Give `pressure` or `loads`.")
        return list(loads)
    if duration is None and loads:
        raise InputError(
            'duration: beside other loads, say how long `pressure` acts, such as duration="3 s".'
        )
    # Alone and on elastic layers, the pressure gives the same stress however long it acts.
    return [
        *loads,
        {"kind": "pressure", "value": pressure, "duration": 3.0 if duration is None else duration},
    ]
