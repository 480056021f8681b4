"""The supports of a case as the solver takes them, and what must be said of each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.fe.model import Holds, MeshSupport, PaneModel
from dolfinx_glass.fe.restraints import arms_within, hard_liner_stiffness, wide_axes
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.supports import USUAL_LINER, Support
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show

# In a clamp that is longer than so many thicknesses, the glass could bend without tilting on the mean.
_LONG_CLAMP = 20


def mesh_supports(
    case: Case, layout: Layout, model: PaneModel, notices: list[Notice]
) -> tuple[MeshSupport, ...]:
    """The supports on the places that the mesh has. Their notices are appended."""
    supports = []
    for number, (table, places) in enumerate(zip(case.supports, layout.support_places, strict=True), start=1):
        label = f"supports[{number}]"
        if table.kind not in ("free", "symmetry"):
            with about(label):
                built = [
                    replace(
                        _support(table, place, name, model), lites=_lites_held(table, name, layout, model)
                    )
                    for place, name in places.items()
                    if model.mesh.has(place)
                ]
            notices += _yielding_notices(table, label)
            notices += _bolt_notices(case, table, label, set(places.values()) <= set(layout.geometry.holes))
            notices += _washer_and_pad_notices(table, label, built)
            supports += built
    notices += _fixed_beam_notices(model.mesh, supports)
    return tuple(supports)


def bears_on_all_lites(table: Support, is_at_hole: bool) -> bool:
    """Whether a support grips a unit, or goes through it. Any other touches one of the outer lites."""
    is_fixing = is_at_hole and table.contact == "both" and table.kind != "free"
    return is_fixing or table.kind in ("clamped", "edge-clamp", "shoe")


def _lites_held(table: Support, name: str, layout: Layout, model: PaneModel) -> tuple[int, ...]:
    lites = tuple(range(len(model.cavities) + 1))
    if bears_on_all_lites(table, name in layout.geometry.holes):
        return lites
    return lites[:1] if table.contact == "front" else lites[-1:]


def _holds(table: Support, place: str, model: PaneModel) -> Holds:
    mesh = model.mesh
    if table.kind in ("point", "spring"):
        return "ball"
    if table.kind == "beam":
        return "beam"
    if table.is_elastic:
        return "bedded"
    if table.kind == "pad":
        by_wide_axes: tuple[Holds, ...] = ("ball", "strip", "lined")
        return "ball" if place in mesh.lines else by_wide_axes[len(wide_axes(model, place))]
    # Held at every point, a washer would hide the stress at its hole.
    if table.kind == "edge-clamp" or (
        table.kind == "clamped" and (table.diameter or _covers_hole(mesh, place))
    ):
        is_long = (
            np.ptp(arms_within(model, mesh.points_on(place)), axis=0).max() > _LONG_CLAMP * model.thickness
        )
        return ("clamped" if place in mesh.lines else "lined") if is_long else "clamp"
    if table.kind == "clamped":
        return "clamped"
    return "simple" if table.contact == "both" else "bedded"


def _covers_hole(mesh: SurfaceMesh, place: str) -> bool:
    cells = mesh.areas.get(place, np.empty(0))
    return any(np.isin(mesh.lines[hole][:, 0], cells).all() for hole in mesh.holes)


def _support(table: Support, place: str, name: str, model: PaneModel) -> MeshSupport:
    mesh, holds = model.mesh, _holds(table, place, model)
    is_line = table.kind in ("simple", "gasket", "line", "ring", "beam")
    if (is_line and place in mesh.areas) or (
        table.kind == "pad" and table.is_elastic and place in mesh.lines
    ):
        raise InputError(
            f"the kind {table.kind!r} needs {'a line' if is_line else 'an area'}, and {place!r} is none."
        )
    grips = table.kind in ("gasket", "pad") and holds == "bedded" and table.in_plane != "slip"
    if place in mesh.spots and (grips or (is_line and table.kind != "gasket")):
        raise InputError(
            "a rigid support must follow the cells of your mesh. Make it a group there, and use `on`."
        )
    if place in mesh.spots and is_line and table.stiffnesses[1]:
        raise InputError(
            "a gasket that holds the rotation must follow the cells of your mesh. Make it a group there."
        )
    if table.bush and name not in mesh.holes:
        raise InputError(f"a bush needs a hole, and {name!r} is none. Remove the bush_stiffness.")
    if holds == "beam" and not _is_straight(mesh, place):
        raise InputError(
            f"a beam must be straight, and {name!r} is not. Give each straight piece its own beam."
        )
    stiffness, rotational_stiffness = table.stiffnesses
    if holds == "lined":
        stiffness = hard_liner_stiffness(model)
    return MeshSupport(
        place,
        holds,
        table.in_plane,
        stiffness,
        rotational_stiffness,
        table.contact,
        rim=name if table.bush or table.kind == "shoe" else None,
        bush_stiffness=table.bush,
        bending_stiffness=table.bending_stiffness or 0.0,
        has_free_ends=table.ends == "free",
        grips_plies=table.grips_plies,
    )


def _is_straight(mesh: SurfaceMesh, line: str) -> bool:
    points = mesh.positions(mesh.points_on(line))
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spreads[1] < 1e-4 * spreads[0])


def _yielding_notices(table: Support, label: str) -> Iterator[Notice]:
    """What is assumed of rubber, of a shoe and of a beam."""
    stiffness, _ = table.stiffnesses
    shown = show(stiffness or 0.0, table.stiffness_kinds(table.kind)[0])
    if table.rubber:
        text = (
            f"The rubber of {label} is taken as {shown}, from its hardness and size. It is gripped on both faces, "
            "solid and linear. A hollow, sliding or creeping one is softer."
        )
        yield Notice.of("rubber", text, label)
    if table.kind == "shoe":
        yield Notice.of(
            "shoe", f"The channel of {label} is rigid. A real one turns, which adds deflection.", label
        )
        if not (table.stiffness or table.rubber):
            text = (
                f"The liner of {label} is not given, so {show(USUAL_LINER['thickness'], 'length')} of rubber of "
                f"{USUAL_LINER['hardness']:g} Shore A is assumed ({shown}). Give `rubber` or `stiffness`."
            )
            yield Notice.of("liner-assumed", text, label)
    if table.kind == "beam":
        ends = "rests on nothing" if table.ends == "free" else "is pinned at the ends of each of its lines"
        text = (
            f"The beam of {label} {ends}, and carries this pane alone. Deflections include its own. "
            "Its strength is not checked."
        )
        yield Notice.of("beam", text, label)


def _bolt_notices(case: Case, table: Support, label: str, is_in_holes: bool) -> Iterator[Notice]:
    """What is assumed of bolts, and of how a fixing bears on its hole."""
    if table.kind == "bolt":
        yield Notice.of("bolt", f"The bolts of {label} do not bend or tilt, and are not tightened.", label)
    if table.bush:
        text = (
            f"The bushes of {label}, of {show(table.bush, 'stiffness per area')}, fit without clearance or friction. "
            "With clearance, the stress at the bore is higher, and the bolts share the load less evenly."
        )
        yield Notice.of("bush", text, label)
    elif table.in_plane != "slip" and is_in_holes and _acts_in_plane(case):
        text = (
            f"{label} spreads the force in plane round the whole hole, as if glued. A bolt bears on one side, with "
            'about twice the stress. Use the kind "bolt", or a "point" with a bush_stiffness.'
        )
        yield Notice.of("bearing-not-counted", text, label)


def _washer_and_pad_notices(table: Support, label: str, built: list[MeshSupport]) -> Iterator[Notice]:
    """How a washer, a pad or a clamp of this size holds the glass."""
    holds = {support.holds for support in built}
    if table.kind == "clamped" and "clamp" in holds:
        text = (
            f"The washers of {label} are held from tilting, and the glass bends between them. A real bolt yields, "
            'which can raise the stress at the hole. Check the pane on the kind "point" too.'
        )
        yield Notice.of("rigid-washer", text, label)
    if "strip" in holds:
        text = f"{label} is a long pad: it carries the glass all along its length, and lets it rock across its width."
        yield Notice.of("long-pad", text, label)
    if "lined" in holds:
        liner = show(built[0].stiffness or 0.0, "stiffness per area")
        yield Notice.of(
            "hard-liner", f"{label} is large, so it holds every point, on a hard liner of {liner}.", label
        )
    if "lined" in holds and table.kind == "pad" and table.contact == "both":
        text = (
            f"{label} is a wide pad that also pulls, so it clamps the glass. If the glass only rests on it, "
            'set contact = "back".'
        )
        yield Notice.of("pad-clamps", text, label)


def _fixed_beam_notices(mesh: SurfaceMesh, supports: list[MeshSupport]) -> Iterator[Notice]:
    """A beam shares the rotation of the glass, so whatever clamps the glass clamps the beam too."""

    def nodes(place: str) -> Ints:
        return (
            mesh.facet_nodes(mesh.lines[place])
            if place in mesh.lines
            else mesh.cells[mesh.areas.get(place, [])]
        )

    clamps = [s.place for s in supports if s.holds in ("clamped", "clamp", "lined") or s.rim in mesh.edges]
    for beam in (support.place for support in supports if support.holds == "beam"):
        if meets := [place for place in clamps if np.isin(nodes(beam), nodes(place)).any()]:
            text = (
                f"The beam on {beam!r} runs into {meets[0]!r}, which fixes it against rotation there. If it is "
                "really pinned, the pane deflects more. To bound that, "
                "check the pane without the beam too."
            )
            yield Notice.of("beam-fixed", text, beam)


def _acts_in_plane(case: Case) -> bool:
    return any(
        load.direction[-1] in "xy" or (load.kind == "self-weight" and abs(np.sin(load.slope)) > 1e-9)
        for load in case.loads
    )
