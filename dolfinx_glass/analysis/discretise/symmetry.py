"""Finding the planes in which a case is symmetric, so that half or a quarter is solved."""

from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.discretise.loads import typed_loads
from dolfinx_glass.fe.model import Cut
from dolfinx_glass.geometry.curves import Curve
from dolfinx_glass.geometry.grid import CUTS
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.shapes import Segment, signature
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.placement import Placed
from dolfinx_glass.model.supports import Support
from dolfinx_glass.stress.field import Mirror

_PLACEMENT = {*Placed.model_fields, "name"} - {"kind"}
_COMPARED_OTHERWISE = {*_PLACEMENT, "value", "direction", "permanent", "category", "roams", "within"}


def _acts_on_mean(support: Support) -> bool:
    """Whether a support may hold the mean motion of its place, not each point."""
    is_slotted = support.kind == "bolt" and support.in_plane in ("x", "y")
    is_washer = support.kind == "clamped" and bool(support.diameter)
    is_rigid_pad = support.kind == "pad" and not support.is_elastic
    return support.kind in ("point", "spring", "edge-clamp") or is_slotted or is_washer or is_rigid_pad


def automatic_cuts(case: Case, layout: Layout) -> tuple[Cut, ...]:
    """The cuts through the pane's middle that leave geometry, supports and loads unchanged."""
    outline = layout.geometry
    if not (isinstance(outline, Outline) and case.analysis.symmetry):
        return ()
    if any(support.kind == "symmetry" for support in case.supports):
        return ()
    cuts = []
    for axis in (0, 1):
        mirror = Mirror(axis, float(layout.bounds[:, axis].mean()))
        images = _images(outline, layout, mirror)
        if (
            images is not None
            and _supports_match(case, layout, images)
            and _loads_match(case, layout, images, axis)
        ):
            cuts.append(Cut(mirror, (CUTS[axis],), images))
    return tuple(cuts)


def _images(outline: Outline, layout: Layout, mirror: Mirror) -> dict[str, str] | None:
    """The name of each place's mirror image; None if some place has none."""

    def key(curve: Curve, flipped: bool) -> frozenset[tuple[float, ...]]:
        points = curve.points.copy()
        if flipped:
            points[:, mirror.axis] = 2 * mirror.position - points[:, mirror.axis]
        return frozenset(map(tuple, np.round(points + 1e-9 / 3, 7).tolist()))

    named = outline.named_curves()
    name_of = {key(curve, False): name for name, curve in named}
    pairs = {(name, name_of.get(key(curve, True))) for name, curve in named}
    # A load and a support may share one shape, and each maps to its own sort.
    shape_named = {(name[:4], signature(shape)): name for name, shape in layout.shapes.items()}
    for name, shape in layout.shapes.items():
        image = shape.mirrored(mirror.axis, mirror.position)
        pairs.add((name, shape_named.get((name[:4], signature(image)))))
        ends = (shape.start, shape.end) if isinstance(shape, Segment) else ()
        if ends and all(abs(end[mirror.axis] - mirror.position) < 1e-6 for end in ends):
            return None
    images = {name: image for name, image in pairs if image is not None}
    is_one_to_one = len(images) == len(pairs) == len(set(images.values()))
    return images if is_one_to_one else None


def _is_invariant(entries: Callable[[Mapping[str, str]], list[object]], images: Mapping[str, str]) -> bool:
    return Counter(entries(images)) == Counter(entries({name: name for name in images}))


def _supports_match(case: Case, layout: Layout, images: Mapping[str, str]) -> bool:
    placed = [
        (table, place)
        for table, places in zip(case.supports, layout.support_places, strict=True)
        for place in places
    ]
    # Half of a mean is another constraint in the antisymmetric modes.
    if any(_acts_on_mean(table) and images[place] == place for table, place in placed):
        return False
    holds = [(repr(table.model_dump(exclude=_PLACEMENT)), place) for table, place in placed]
    return _is_invariant(lambda names: [(how, names[place]) for how, place in holds], images)


def _loads_match(case: Case, layout: Layout, images: Mapping[str, str], axis: int) -> bool:
    placed = list(zip(typed_loads(case), layout.load_places, strict=True))
    if any(load.breaks_symmetry(axis, places) for load, places in placed):
        return False

    def entries(names: Mapping[str, str]) -> list[object]:
        mirrored = "xy"[axis] if names is images else None
        return [
            (_how_it_acts(load.table, mirrored), names[place]) for load, places in placed for place in places
        ]

    return _is_invariant(entries, images)


def _how_it_acts(load: Load, mirrored: str | None) -> object:
    """All that two loads must share to mirror each other. A key counts unless it is known not to matter."""
    along = load.direction.lstrip("-")
    is_reversed = load.direction.startswith("-") != (along == mirrored)
    value = -load.value.value if is_reversed else load.value.value
    others = [(key, repr(given)) for key, given in load if key not in _COMPARED_OTHERWISE]
    return value, load.value.kind, along, load.is_scaled, *others


def is_symmetric_load_by_load(case: Case, layout: Layout) -> bool:
    """Whether the automatic cuts hold under any factors. Two loads that mirror each other need equal ones."""
    return all(
        {cut.images.get(place, place) for place in places} == set(places) and load.direction[-1] not in "xy"
        for cut in automatic_cuts(case, layout)
        for load, places in zip(case.loads, layout.load_places, strict=True)
    )
