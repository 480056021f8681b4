"""Fields that are joined over time or load must be of the same points."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.notices import without
from dolfinx_glass.parallel import largest
from dolfinx_glass.stress.field import Region, StressField
from dolfinx_glass.stress.plausibility import extreme_stress

# A mesh that moves with the glass stretches far less than this, and deflects less than this share of its size.
_STRETCH, _MOTION = 0.01, 0.1


def matched(fields: Iterable[StressField], subject: str) -> dict[StressField, StressField]:
    """Each field with its regions in the order of the first, and with the notices of all.

    Collective, unless all were derived from one field.
    """
    given = list(fields)
    if not all(isinstance(field, StressField) for field in given):
        raise InputError(f"{subject} takes stress fields, as from sample_stress.")
    first, *others = distinct = list(dict.fromkeys(given))
    if all(_is_derived(field, first) for field in others):
        return {field: field for field in distinct}
    ordered = {first: first} | {field: _in_order_of(first, field, subject) for field in others}
    if all(field.notices == first.notices for field in others):
        return ordered
    # A field at rest has an implausibly low stress, which says nothing of the units.
    highest = max(distinct, key=extreme_stress)
    other_notices = (notice for field in distinct for notice in without(field.notices, "implausible-stress"))
    notices = (*highest.notices, *other_notices)
    return {field: replace(same, notices=notices) for field, same in ordered.items()}


def _is_derived(field: StressField, first: StressField) -> bool:
    return (
        field.notices == first.notices
        and len(field.regions) == len(first.regions)
        and all(
            region.name == other.name and region.points is other.points and region.weights is other.weights
            for region, other in zip(field, first, strict=True)
        )
    )


def _in_order_of(first: StressField, field: StressField, subject: str) -> StressField:
    problem = f"{subject} needs all its stresses on the same regions and points"
    if field.comm.size != first.comm.size:
        raise InputError(f"{problem}, but they are spread over different ranks.")
    ours, theirs = ([(r.name, r.kind, r.supported) for r in each] for each in (first, field))
    if odd := sorted({name for name, *_ in set(ours) ^ set(theirs)}):
        raise InputError(
            f"{problem}, but they differ in {first_few(odd, 8)}. Sample each with the same options. For a part of a "
            "solid, name its `cuts`, which cannot be found at rest."
        )
    size = largest(first.comm, max(np.ptp(r.points, axis=0).max() if len(r.points) else 0.0 for r in first))
    unlike = [r.name for r in first if not _has_same_points(r, field[r.name], size)]
    if names := [name for share in first.comm.allgather(unlike) for name in share]:
        raise InputError(
            f"{problem}, but those of {names[0]!r} differ. Sample each on the same mesh, with the same units and "
            "symmetry."
        )
    return field if ours == theirs else replace(field, regions=tuple(field[r.name] for r in first))


def _has_same_points(region: Region, other: Region, size: float) -> bool:
    return (
        region.points.shape == other.points.shape
        and np.allclose(
            region.weights, other.weights, rtol=_STRETCH, atol=1e-9 * region.weights.max(initial=0)
        )
        and np.allclose(region.points, other.points, rtol=0, atol=_MOTION * size)
    )
