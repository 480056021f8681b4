"""How long a design code takes each load to last."""

from collections.abc import Iterator

from dolfinx_glass.codes.rules import Code
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show

_BRIEFEST_OF_PEOPLE = 30.0
"""The briefest load other than wind in any of the codes: that of EN 16612 on a barrier."""


def _duration(load: Load, code: Code) -> float:
    return max(load.duration, code.LEAST_DURATIONS.get(str(load.action_category), 0.0))


def with_least_durations(case: Case, code: Code) -> Case:
    """The case with no load briefer than its category is, so that the strength and the interlayers agree."""
    loads = [load.replace(duration=_duration(load, code)) for load in case.loads]
    if all(load.duration == given.duration for load, given in zip(loads, case.loads, strict=True)):
        return case
    for index, load in enumerate(loads):
        if load.kind == "climate" and not load.has_weather:
            # As when it was parted from its weather, an altitude takes the temperature of a load as long.
            alike = next(
                (other for other in loads if other.kind != "climate" and other.duration == load.duration),
                load,
            )
            loads[index] = load.replace(interlayer_temperature=alike.interlayer_temperature)
    try:
        return case.replace(loads=loads)
    except InputError as error:
        raise InputError(
            f"{_describe_lengthened(case, code)} Loads of one duration act together, so give them one "
            "interlayer_temperature.",
            key="loads",
        ) from error


def _describe_lengthened(case: Case, code: Code) -> str:
    """Which loads count as longer than they are given; nothing if none does."""
    parts = dict.fromkeys(
        f"{name} counts for {show(_duration(load, code), 'time')} in place of {show(load.duration, 'time')}"
        for name, load in zip(case.load_names, case.loads, strict=True)
        if _duration(load, code) > load.duration
    )
    return f"By {code.TITLE}, {'; '.join(parts)}." if parts else ""


def duration_notices(case: Case, code: Code) -> Iterator[Notice]:
    """Notices of the loads that were lengthened, and of those that seem too brief but have no least duration."""
    if text := _describe_lengthened(case, code):
        yield Notice.of("code-assumption", text)
    for name, load in zip(case.load_names, case.loads, strict=True):
        if load.action_category not in (None, "wind") and _duration(load, code) < _BRIEFEST_OF_PEOPLE:
            yield Notice.of(
                "load-as-brief-as-gust",
                f"{name} lasts only {show(load.duration, 'time')}, so the glass and any interlayer count as under "
                f"a GUST. A load of the category {load.action_category} lasts longer: a crowd, say, 5 min or more.",
                name,
            )
