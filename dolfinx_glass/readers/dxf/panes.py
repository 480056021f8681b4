"""Which loops of a drawing are panes, and which are their holes. Rank-local.

Panes that share an edge must each be one closed polyline. An outer rectangle may be the frame of the sheet if a loop
within it fills over half of it, has loops of its own, or is large and has sharp corners. The user then has to pick.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.geometry.naming import reading_order
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.dxf.curves import GAP
from dolfinx_glass.readers.dxf.entities import Drawn
from dolfinx_glass.readers.dxf.loops import SMALLEST_PANE, Loop, Stray, loops_of
from dolfinx_glass.units import show, show_point

_FARTHEST = 2e6
"""Beyond this (m), the rounding of coordinates is well above the tolerance of the mesher."""
_LARGE_OPENING = 0.15
"""The share of a pane's area from which a hole may be the real pane."""


def pane_among(edges: Sequence[Drawn], pick: int | None) -> tuple[Outline, list[Notice]]:
    """The pane that the curves of a drawing form, and notices. `pick` is its number among several."""
    loops, strays = loops_of(edges)
    outermost = _nested(loops)
    panes = list(_possible_panes(outermost))
    listed = first_few((f"{number}: {pane}" for number, pane in enumerate(panes, start=1)), 40, "\n  ")
    choice = f"Choose the pane with pane.pick, as in pick = {min(len(panes), 2)}:\n  {listed}"
    if pick is not None and panes:
        if not 1 <= pick <= len(panes):
            raise InputError(f"it has no outline {pick}. {choice}")
        pane = panes[pick - 1]
        if on_pane := [stray for stray in strays if pane.holds(stray.points)]:
            raise InputError(_fault(on_pane, edges))
        return _outline(pane), list(_choice_notices(pane, pick, len(panes), strays))
    if strays:
        alternative = f" Other outlines are closed. {choice}" if panes else ""
        raise InputError(_fault(strays, edges) + alternative)
    if not panes:
        raise InputError("its curves have no length. Check the drawing's unit.")
    if len(outermost) > 1:
        raise InputError(f"it has more than one outline. {choice}")
    if _looks_like_frame(panes[0]):
        raise InputError(
            f"its outer rectangle looks like the frame of the sheet, with the pane inside. {choice}"
        )
    notices = [
        Notice.of(
            "large-opening",
            f"The loop of {inner} was taken as a hole. If it is the pane, set pane.pick = {number}. If it is "
            "a sight line or a border of frit, remove it. If it is a hole, pane.pick = 1 says so.",
        )
        for number, inner in enumerate(panes[1:], start=2)
    ]
    return _outline(panes[0]), notices


def _choice_notices(pane: Loop, pick: int, count: int, strays: list[Stray]) -> Iterator[Notice]:
    yield Notice.of("pane-picked", f"The pane is outline {pick} of {count} in the drawing: {pane}.")
    near = [
        stray
        for stray in strays
        if np.all(stray.points.min(axis=0) < pane.box[1] + GAP)
        and np.all(stray.points.max(axis=0) > pane.box[0] - GAP)
    ]
    if near:
        yield Notice.of(
            "open-curves-ignored",
            "Curves round or beside the pane form no closed loop and were not taken as edges, at "
            f"{first_few((show_point(stray.points[0]) for stray in near), 4)}.",
        )


def _fault(strays: list[Stray], edges: Sequence[Drawn]) -> str:
    from scipy.spatial import KDTree

    layers = sorted({edge.layer for edge in edges})
    hint = ""
    if len(layers) > 1:
        hint = f" If some curves are not the pane's, choose pane.layers from: {first_few(layers, 30)}."
    loose = [end for stray in strays for end in stray.loose_ends]
    if len(loose) > 1:
        gaps, nearest = KDTree(loose).query(loose, k=[2])
        closest = int(gaps.argmin())
        return (
            f"the outline is open: there is a gap of {show(gaps.min(), 'length', 3)} between "
            f"{show_point(loose[closest])} and {show_point(loose[nearest[closest, 0]])}. Close it, or remove a line "
            f"that is no edge.{hint}"
        )
    if loose:
        return f"the outline is open at {show_point(loose[0])}. Remove the stray curve.{hint}"
    place, count = strays[0].forks[0]
    return f"{count} curves meet at {show_point(place)}. Remove the stray curve.{hint}"


def _in_order(loops: list[Loop]) -> list[Loop]:
    return [loops[index] for index in reading_order([loop.box.mean(axis=0) for loop in loops])]


def _nested(loops: list[Loop]) -> list[Loop]:
    """The outermost loops, each with those directly within it."""
    loops = sorted(loops, key=lambda loop: -loop.area)
    boxes, outermost = np.array([loop.box for loop in loops]), list[Loop]()
    for index, loop in enumerate(loops):
        overlap = np.all((boxes[:index, 0] < loop.box[1]) & (boxes[:index, 1] > loop.box[0]), axis=1)
        around = (loops[other] for other in np.flatnonzero(overlap)[::-1])
        # A loop that only crosses a hole is another hole of the same pane.
        parents = (
            other
            for other in around
            if other.holds(loop.just_inside()) and (other in outermost or _box_holds(other, loop))
        )
        next((parent.inner for parent in parents), outermost).append(loop)
    return outermost


def _box_holds(outer: Loop, inner: Loop) -> bool:
    return bool(np.all(outer.box[0] < inner.box[0] + GAP) and np.all(outer.box[1] > inner.box[1] - GAP))


def _looks_like_pane(loop: Loop, around: Loop) -> bool:
    """Whether a loop is unlike a hole, which is small, empty, and cut without sharp corners."""
    turns = [abs(turn) for _, turn in Outline(loop.curves, {}).corners()]
    has_holes = bool(loop.inner) and not _is_countersunk(loop)
    is_angular = max(turns) > math.radians(40) and loop.size.min() >= SMALLEST_PANE
    return bool(loop.area > 0.5 * around.area or has_holes or is_angular)


def _looks_like_frame(loop: Loop) -> bool:
    is_rectangle = bool(loop.area > 0.9999 * loop.size.prod())
    return is_rectangle and any(_looks_like_pane(inner, loop) for inner in loop.inner)


def _is_countersunk(loop: Loop) -> bool:
    return (
        loop.is_circle
        and loop.size[0] < SMALLEST_PANE
        and [inner.is_circle for inner in loop.inner] == [True]
    )


def _possible_panes(loops: list[Loop]) -> Iterator[Loop]:
    waiting = _in_order(loops)
    for loop in waiting:
        yield loop
        least = _LARGE_OPENING * loop.area
        waiting += _in_order(
            [inner for inner in loop.inner if inner.area > least or _looks_like_pane(inner, loop)]
        )


def _outline(pane: Loop) -> Outline:
    is_curved = any(curve.kind != "line" for loop in (pane, *pane.inner) for curve in loop.curves)
    if is_curved and abs(pane.box).max() > _FARTHEST:
        raise InputError(
            f"the pane lies {abs(pane.box).max() / 1000:.0f} km from the origin, as in a map's coordinates, where "
            "its curves cannot be meshed. Move it near the origin."
        )
    for hole in pane.inner:
        centre = show_point(hole.box.mean(axis=0))
        if _is_countersunk(hole):
            bore, rim = (show(loop.size[0], "length", 3) for loop in (hole.inner[0], hole))
            raise InputError(
                f"the circles of {bore} and {rim} at {centre} look like a countersunk hole, or a hole with its "
                "washer. Holes here are cylindrical. Remove a washer's circle, or leave its layer out. A countersink "
                "raises the stress: solve it as a solid, and use `dolfinx-glass post`."
            )
        if hole.inner:
            raise InputError(
                f"the hole at {centre} has another loop within it, of {hole.inner[0]}. Remove one of them, or "
                "choose the pane with pane.pick or pane.layers."
            )
    holes = {f"hole {number}": hole.curves for number, hole in enumerate(_in_order(pane.inner), start=1)}
    return Outline.checked(pane.curves, holes)
