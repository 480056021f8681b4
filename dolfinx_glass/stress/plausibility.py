"""Signs that a field from outside is incomplete, or in other units than was declared."""

from dataclasses import replace

from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import largest
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.units import show

OUTSIDE_MESH = Notice.of(
    "outside-mesh",
    "The error of the mesh is not known: 1 % in stress is about 7 % in risk. Compare with a finer one.",
)


def extreme_stress(field: StressField) -> float:
    """The largest component of either sign. Collective."""
    extreme = max(max(r.stress.max(initial=0.0), -r.stress.min(initial=0.0)) for r in field)
    return largest(field.comm, extreme)


def missing_face(field: StressField) -> list[Notice]:
    """A notice if the field has just one face. Collective."""
    faces = [region.name for region in field if region.kind == "surface" and field.size(region.name) > 0]
    if len(faces) != 1:
        return []
    text = (
        f"Only one face ({faces[0]}) is present, so the risk of the other is NOT COUNTED. "
        "Give both; in plane stress, give the same stress twice."
    )
    return [Notice.of("one-face", text)]


def with_plausibility_warnings(field: StressField) -> StressField:
    """The field, with a notice for each sign that it is incomplete or in other units. Collective."""
    notices = missing_face(field)
    area = max((field.size(region.name) for region in field if region.kind == "surface"), default=0.0)
    if area > 0 and not 1e-5 <= area <= 200:
        notices.append(
            Notice.of(
                "implausible-area", f"A face of {area:.3g} m² is implausible for a pane. Check the units."
            )
        )
    extreme = extreme_stress(field)
    if not 1e4 <= extreme <= 2e9:
        notices.append(
            Notice.of(
                "implausible-stress",
                f"The largest stress, {show(extreme, 'stress', 3)}, is implausible for a check. Check the units.",
            )
        )
    return replace(field, notices=(*field.notices, *notices))
