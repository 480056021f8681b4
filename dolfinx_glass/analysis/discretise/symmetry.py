"""Finding the planes in which a case is symmetric, so that half or a quarter is solved."""

from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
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


def _acts_on_mean(support: Support) -> bool:
    """Whether it may hold the mean motion of its place, not each point."""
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
    where = {*Placed.model_fields, "name"} - {"kind"}
    holds = [(repr(table.model_dump(exclude=where)), place) for table, place in placed]
    return _is_invariant(lambda names: [(how, names[place]) for how, place in holds], images)


def _breaks_symmetry(case: Case, load: Load, places: tuple[str, ...], axis: int) -> bool:
    is_downhill = load.kind == "self-weight" and abs(np.sin(load.slope)) > 1e-9
    # The weight along a slope is counted only where a support carries it.
    is_carried = any(support.in_plane in ("fixed", "y") for support in case.supports)
    rises_along_y = load.kind == "hydrostatic" or (is_downhill and is_carried)
    is_shared_out = load.value.kind == "force" and len(places) > 1
    return load.kind == "displacement" or is_shared_out or (axis == 1 and rises_along_y)


def _loads_match(case: Case, layout: Layout, images: Mapping[str, str], axis: int) -> bool:
    placed = list(zip(case.loads, layout.load_places, strict=True))
    if any(_breaks_symmetry(case, load, places, axis) for load, places in placed):
        return False

    def entries(names: Mapping[str, str]) -> list[object]:
        rows: list[object] = []
        for load, places in placed:
            sign = -1 if load.direction.startswith("-") else 1
            sign *= -1 if names is images and load.direction.endswith("xy"[axis]) else 1
            acts = (
                sign * load.value.value,
                load.value.kind,
                load.direction.lstrip("-"),
                load.duration,
                load.is_scaled,
                load.side,
            )
            rows += [(acts, names[place]) for place in places]
        return rows

    return _is_invariant(entries, images)
