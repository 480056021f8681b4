"""Rectangles held along their edges, as charts and schedules name them."""

import re
from collections.abc import Iterator
from typing import Any

from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.deflection import DeflectionLimit
from dolfinx_glass.model.supports import Support

EDGES = ("left", "right", "bottom", "top")
_BY_COUNT = {
    word: edges
    for words, edges in {
        "four 4 all": EDGES,
        "three 3": ("left", "right", "bottom"),
        "two 2": ("left", "right"),
        "one 1 cantilever": ("bottom",),
    }.items()
    for word in words.split()
}
_FILLERS = {"side", "sides", "sided", "edge", "edges", "and", "on", "supported", "support", "held"}
_KINDS = {"simple": "simple", "simply": "simple", "clamped": "clamped"}


def edge_support(text: object) -> dict[str, Any]:
    """The table of [[supports]] for words such as "four", "2 sides clamped" or "bottom and top"."""
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"[.,]0+\b", "", str(text).lower()))
    kinds = {_KINDS[word] for word in words if word in _KINDS}
    places = [word for word in words if word not in _FILLERS and word not in _KINDS]
    edges: tuple[str, ...] = ()
    if len(places) == 1 and places[0] in _BY_COUNT:
        edges = _BY_COUNT[places[0]]
    elif set(places) <= set(EDGES):
        edges = tuple(edge for edge in EDGES if edge in places) or (EDGES if kinds else ())
    if not edges or len(kinds) > 1:
        raise InputError(
            f'{str(text)[:40]!r} is not an edge support. Write four, three, two or one, or the edges, as in "bottom '
            'top"; add "clamped" where they cannot turn.'
        )
    if len(edges) == 1 and kinds == {"simple"}:
        raise InputError("a pane on one simply supported edge swings freely. Clamp that edge.")
    return {"kind": "clamped" if len(edges) == 1 or "clamped" in kinds else "simple", "on": list(edges)}


def is_plain_rectangle(case: Case) -> bool:
    """Whether the pane is a rectangle with nothing at a fixed position, so that it can take any size."""
    pane = case.pane
    is_placed = any(table.shape is not None for table in (*case.supports, *case.loads))
    has_level = any(load.level is not None for load in case.loads)
    return bool(pane.width) and not (pane.holes or pane.notches or is_placed or has_level)


def _edge_supports(case: Case) -> Iterator[tuple[str, Support]]:
    """Each support that holds a named place, with that name. "edges" stands for the four of a rectangle."""
    for support in case.supports:
        for name in map(str.lower, support.on if support.kind != "free" else ()):
            yield from ((edge, support) for edge in (EDGES if name == "edges" else [name]))


def held_edges(case: Case) -> dict[str, str]:
    """The kind of support on each edge of a rectangle that has one."""
    kinds = {edge: support.kind for edge, support in _edge_supports(case)}
    return {edge: kinds[edge] for edge in EDGES if edge in kinds}


def describe_edges(held: dict[str, str]) -> str:
    """The supports in words, such as "left, right simply supported; bottom, top free"."""
    groups: dict[str, list[str]] = {}
    for edge in (*held, *(edge for edge in EDGES if edge not in held)):
        groups.setdefault(held.get(edge, "free"), []).append(edge)
    return "; ".join(
        f"{'four sides' if len(edges) == 4 else ', '.join(edges)} {kind.replace('simple', 'simply supported')}"
        for kind, edges in groups.items()
    )


def deflection_limit_of(case: Case) -> tuple[float | None, float | None]:
    """The case's limit as a length, and the span that was used for it."""
    limit = case.design.deflection_limit or DeflectionLimit()
    span = (case.design.span or span_of(case)) if limit.ratios else None
    return min((*limit.lengths, *((span or 0.0) / ratio for ratio in limit.ratios)), default=None), span


def span_of(case: Case) -> float:
    """The shortest distance between opposite supported edges, or else a cantilever's overhang, clear of any shoe."""
    pane, held = case.pane, held_edges(case)
    names = {name.lower() for support in case.supports for name in support.on}
    is_on_edges = all(
        s.on and s.kind in ("simple", "clamped", "gasket", "line", "free", "shoe", "beam")
        for s in case.supports
    )
    if is_on_edges and pane.diameter and names == {"edges"}:
        return pane.diameter
    if is_on_edges and pane.width and pane.height and names <= {"edges", *EDGES}:
        depths = {edge: shoe.depth or 0.0 for edge, shoe in _edge_supports(case) if shoe.kind == "shoe"}
        sides = (({"left", "right"}, pane.width), ({"bottom", "top"}, pane.height))
        spans = [
            side - sum(depths.get(edge, 0.0) for edge in pair)
            for pair, side in sides
            if pair <= held.keys() or (len(held) == 1 and pair & held.keys())
        ]
        if spans:
            return min(spans)
    raise InputError(
        "deflection limit: the span L of this pane is a matter of judgement. Give it as design.span, or to "
        f"`size` as {argument('span', '1300 mm')}; or give the limit as a length."
    )
