"""The frames of an Abaqus report in either layout: which job they are of, and what their columns mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.unread import is_ignored, not_used

DISPLACEMENTS = ("U1", "U2", "U3")
_RESULTANTS = {"1": "11", "2": "22", "3": "12"}
_INCREMENT = re.compile(r"Increment +(\d+): *(?:Step Time|Arc Length) *= *(\d+\.?\d*(?:E[-+]\d+)?)")
_NO_FACE = " inner"


@dataclass(frozen=True)
class Origin:
    """Where values come from. `report` counts the reports that were appended to the file, from 1."""

    report: int
    line: int
    odb: str
    step: str
    frame: str

    @property
    def job(self) -> str:
        return re.split(r"[/\\]", self.odb)[-1]


@dataclass(frozen=True, eq=False)
class Printed:
    """The columns of one table at one location, as they stand in the file."""

    origin: Origin
    region: str
    """An instance, perhaps followed by a point and the name of a region."""
    position: str
    location: str
    """The section and its point, such as "shell < GLASS > < 5 section points > : SNEG, (fraction = -1.0)"."""
    labels: Ints
    """Rows of (node), (element), (element, node) or (element, integration point)."""
    columns: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class ReportTable:
    """All that a frame says of one section of a region, with each label once."""

    region: str
    position: str
    labels: Ints
    columns: dict[str, Floats]
    """The values by names such as "S11", "S12 SPOS" and "SM22"."""


@dataclass
class Frame:
    origin: Origin
    time: float | None
    """The time within its step, or None for a load case."""
    tables: list[ReportTable] = field(default_factory=list)
    displacements: list[ReportTable] = field(default_factory=list)


def frames_of(printed: Sequence[Printed], ignore: Sequence[str]) -> tuple[list[Frame], list[Notice]]:
    """The frames that hold stress, in the order of the file, and notices of all else."""
    printed, notices = _without_ignored(printed, ignore)
    _check_one_job(printed)
    by_frame: dict[tuple[str, str], list[Printed]] = {}
    for table in printed:
        by_frame.setdefault((table.origin.step, table.origin.frame), []).append(table)
    unused: dict[str, None] = {}
    frames = [_frame(tables, unused) for tables in by_frame.values()]
    bare = [f"{frame.origin.step}, {frame.origin.frame}" for frame in frames if not frame.tables]
    frames = [frame for frame in frames if frame.tables]
    if not frames:
        raise InputError(
            f"it has no stress in it that can be used, only {first_few(unused, 12) or 'displacements'}. Report the "
            "components of S in their own axes, at the top and bottom of shells. Invariants are not enough."
        )
    if bare:
        text = f"These frames have no stress in the report, and are NOT COUNTED: {first_few(bare, 4, '; ')}."
        notices.append(Notice.of("steps-not-reported", text))
    positions = sorted({table.position for frame in frames for table in frame.tables})
    if len(positions) > 1:
        raise InputError(
            f"it mixes stress at {' and '.join(positions)}. Report one position, or leave one out with "
            f"{argument('ignore', positions[-1])}."
        )
    _check_one_run(frames)
    return frames, notices + not_used("Variables", unused)


def _without_ignored(printed: Sequence[Printed], ignore: Sequence[str]) -> tuple[list[Printed], list[Notice]]:
    kept, dropped = [], dict[str, None]()
    for table in printed:
        origin = table.origin
        names = [origin.odb, origin.job, origin.job.removesuffix(".odb"), f"report {origin.report}"]
        names += [origin.step, table.position, table.region, table.region.rpartition(".")[0]]
        if name := next((name for name in names if name and is_ignored(name, ignore)), None):
            dropped[name] = None
        else:
            kept.append(table)
    if not kept:
        raise InputError(f"{argument('ignore')} leaves nothing of it. Name less.")
    note = Notice.of("ignored", f"Ignored, as asked: {first_few(dropped, 12)}.")
    return kept, [note] if dropped else []


def _check_one_job(printed: Sequence[Printed]) -> None:
    jobs = {table.origin.odb: table.origin.job for table in printed}
    if len(jobs) > 1:
        names = list(jobs.values() if len(set(jobs.values())) == len(jobs) else jobs)
        raise InputError(
            f"it holds the reports of {len(jobs)} jobs, since Abaqus appends to a report: {first_few(names, 8)}. "
            f"Which one is meant? Leave out the others, as in {argument('ignore', names[0])}."
        )


def _rerun(first: Origin, second: Origin, evidence: str) -> InputError:
    if first.report == second.report:
        return InputError(
            f"line {second.line}: {evidence} in one frame. Values that are not averaged need their element: "
            "report them at the position Element Nodal."
        )
    return InputError(
        f"report {first.report} (line {first.line}) and report {second.report} (line {second.line}) are not of one "
        f"run: {evidence}. Abaqus appends to a report. Which one is meant? Leave out the other, as in "
        f"{argument('ignore', f'report {first.report}')}."
    )


def _check_one_run(frames: Sequence[Frame]) -> None:
    """Refuse frames of several runs. A job that was run again keeps its name, but seldom its increments."""
    increments = [
        (frame.origin.step, int(match[1]), float(match[2]), frame.origin)
        for frame in frames
        if (match := _INCREMENT.fullmatch(frame.origin.frame))
    ]
    increments.sort(key=lambda increment: increment[:3])
    for (step, number, time, origin), (next_step, next_number, next_time, other) in pairwise(increments):
        if step == next_step and (number == next_number or next_time < time):
            first, second = sorted((origin, other), key=lambda each: each.line)
            raise _rerun(first, second, f"{first.frame!r} does not go with {second.frame!r}")


def _time_of(origin: Origin) -> float | None:
    if match := _INCREMENT.fullmatch(origin.frame):
        return float(match[2])
    if origin.frame.startswith("Load Case"):
        return None
    raise InputError(
        f"line {origin.line}: {origin.frame[:60]!r} is not an increment with its time. Mode shapes and harmonics are "
        f"no states of stress. Report a static step, or leave this one out with {argument('ignore', origin.step)}."
    )


def _frame(printed: Sequence[Printed], unused: dict[str, None]) -> Frame:
    """The frame of some tables. The variables that are not read are added to `unused`."""
    frame = Frame(printed[0].origin, _time_of(printed[0].origin))
    places = [_section_point(table.location) for table in printed]
    has_faces = any("SPOS" in place or "SNEG" in place for place in places)
    pieces: dict[tuple[bool, str, str, str], list[Printed]] = {}
    for table, place in zip(printed, places, strict=True):
        section = re.sub(r"^.*?values(?: at)?|from source \d+|\s", "", table.location.rpartition(":")[0])
        for header, values in table.columns.items():
            name = _column_name(header, place)
            is_displacement = name in DISPLACEMENTS
            if name and has_faces and place.startswith(_NO_FACE):
                unused["the stress between the faces"] = None
            elif name is None or (is_displacement and table.position != "nodes"):
                unused[header] = None
            elif not np.isnan(values).all():
                key = (is_displacement, table.region, table.position, section)
                pieces.setdefault(key, []).append(replace(table, columns={name: values}))
    for (is_displacement, *_), columns in pieces.items():
        (frame.displacements if is_displacement else frame.tables).append(_joined(columns))
    return frame


def _joined(printed: Sequence[Printed]) -> ReportTable:
    """A table from single columns, which may have rows of their own and may repeat one another."""
    keys = [table.labels[:, 0] << 32 | table.labels[:, -1] for table in printed]
    every = np.unique(np.concatenate(keys))
    labels = np.column_stack([every >> 32, every & 0xFFFFFFFF])[:, : printed[0].labels.shape[1]]
    columns: dict[str, Floats] = {}
    origins: dict[str, Origin] = {}
    for table, key in zip(printed, keys, strict=True):
        ((name, values),) = table.columns.items()
        rows, values = np.searchsorted(every, key[~np.isnan(values)]), values[~np.isnan(values)]
        column, first = (
            columns.setdefault(name, np.full(len(every), np.nan)),
            origins.setdefault(name, table.origin),
        )
        before = column[rows]
        column[rows] = values
        for other, origin in ((before, first), (column[rows], table.origin)):
            # A report that is written again may have other digits.
            if len(clash := np.flatnonzero(abs(other - values) > 1e-3 * abs(values).max())):
                noun = "node" if table.position == "nodes" else "element"
                raise _rerun(
                    origin, table.origin, f"{noun} {labels[rows[clash[0]], 0]} has two values of {name}"
                )
    return ReportTable(printed[0].region, printed[0].position, labels, columns)


def _section_point(location: str) -> str:
    """What tells this location from the others in the names of columns."""
    point = location.rpartition(":")[2]
    layer = re.search(r"Layer *= *(\d+)", point)
    ending = f" layer {layer[1]}" if layer else ""
    if match := re.search(r"fraction *= *(-?\d+\.?\d*)", point):
        fraction = float(match[1])
        return {1.0: " SPOS", -1.0: " SNEG"}.get(fraction, f"{_NO_FACE} at {fraction:g}") + ending
    named = re.search("SPOS|SNEG", point)
    if not named and "beam" in location.partition("<")[0]:
        return f"{_NO_FACE} {point.strip()}"
    return (f" {named[0]}" if named else "") + ending


def _column_name(header: str, place: str) -> str | None:
    """The name of a column such as "S.S11" at a section point; None for one that is not used."""
    if match := re.fullmatch(r"(S[FM])[.-]\1([123])", header):
        return match[1] + _RESULTANTS[match[2]]
    if match := re.fullmatch(r"UT?[.-]UT?([123])", header):
        return f"U{match[1]}"
    match = re.fullmatch(r"S[.-](S[123]{2})", header)
    # At a section point the stress is plane, whatever else is printed.
    return match[1] + place if match and not (place and "3" in match[1]) else None
