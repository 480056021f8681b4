"""From the steps of a result file to a field, a response or a history, on all ranks."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypedDict

import numpy as np

from dolfinx_glass.errors import InputError, argument, first_few, suggest
from dolfinx_glass.files import PathLike, existing_file
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, alone, collective_errors
from dolfinx_glass.progress import announce
from dolfinx_glass.readers.formats.arrays import ArrayChoice
from dolfinx_glass.readers.formats.request import Request
from dolfinx_glass.readers.results.governing import governing_step
from dolfinx_glass.readers.results.source import ResultSource, open_source, stated_units
from dolfinx_glass.readers.stresses.model import LIMIT
from dolfinx_glass.readers.stresses.pane import Boundary
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.plausibility import with_plausibility_warnings
from dolfinx_glass.stress.response import Response
from dolfinx_glass.stress.saved import is_saved_response, load_response
from dolfinx_glass.stress.sharing import scattered
from dolfinx_glass.units import Quantity, positive_si, show, unit_system

type Names = str | Sequence[str]
type Comparison = Callable[[StressField, Iterable[tuple[int, StressField]]], Iterable[Notice]]
"""What is to be said of the assessed step beside the others, which come with their numbers. Rank-local."""

_MOST_VALUES = 80_000_000
"""Sample points times steps: with their rates, about 4 GB."""
_MOST_INCREMENTS = 25


class ReadOptions(TypedDict, total=False):
    """The options of `read_stresses` and `post` that describe the file. `read_stresses` explains them."""

    units: str | None
    symmetry: int
    cuts: Names
    supported: Names
    parts: Names
    mesh: PathLike | None
    stress: str | None
    front: str | None
    back: str | None
    forces: str | None
    moments: str | None
    thickness: Quantity
    components: Names
    plane_stress: bool
    step: int | None
    levels: Sequence[float] | Literal["time"] | None
    linear: bool
    history: bool
    ignore: Names


@dataclass(frozen=True)
class Reading:
    """What was read from a result file. It is the same on every rank."""

    path: Path
    format: str
    times: tuple[float | None, ...]
    """The times of all steps in the file."""
    step: int | None
    """The step that is assessed, counted from 1. None for a history."""
    notices: tuple[Notice, ...]
    """The notes on how it was read. Whatever is graver goes with the fields."""
    infers_levels: bool = False
    """The load levels were not given, but taken from the times of the increments."""


@dataclass(frozen=True)
class Stresses:
    reading: Reading
    field: StressField
    """The stress of the assessed step."""
    response: Response | None = None
    history: History | None = None


def as_names(names: Names | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names or ()))


def _request(options: ReadOptions) -> Request:
    for key in options.keys() - ReadOptions.__annotations__.keys():
        raise InputError(f"{key!r} is not an option. {suggest(key, ReadOptions.__annotations__)}")
    if (options.get("levels") is not None) + bool(options.get("linear")) + bool(options.get("history")) > 1:
        raise InputError(f"Give one of {argument('levels')}, {argument('linear')} and {argument('history')}.")
    if options.get("history") and options.get("step") is not None:
        raise InputError(f"{argument('history')} takes all steps. Leave {argument('step')} out.")
    units, mesh, thickness = options.get("units"), options.get("mesh"), options.get("thickness")
    system = None if units is None else unit_system(units)
    if thickness is not None and system and not (isinstance(thickness, str) and thickness[:1].isalpha()):
        thickness = positive_si(thickness, "length", "thickness") / system.length
    arrays = ArrayChoice(
        options.get("stress"),
        options.get("front"),
        options.get("back"),
        options.get("forces"),
        options.get("moments"),
        thickness,
        tuple(" ".join(as_names(options.get("components"))).replace(",", " ").split()),
    )
    return Request(
        system,
        options.get("step"),
        as_names(options.get("parts")),
        None if mesh is None else Path(mesh),
        bool(options.get("plane_stress")),
        arrays,
        Boundary(
            options.get("symmetry", 1), as_names(options.get("cuts")), as_names(options.get("supported"))
        ),
        as_names(options.get("ignore")),
    )


def read(
    path: PathLike,
    options: ReadOptions,
    comm: Comm,
    *,
    infers_levels: bool = False,
    compare: Comparison | None = None,
) -> Stresses:
    """Rank 0 reads, and deals the points out. Collective.

    With `infers_levels`, the increments of one static step form a response unasked. `compare` is called where
    there are several steps, and the options do not say which to assess.
    """
    request, path = _request(options), Path(path)
    announce(f"reading {path.name}")
    if is_saved_response(path):
        return _saved(path, request, options, comm)
    fields: list[StressField] = []
    about = None
    with collective_errors(comm):
        if comm.rank == 0:
            if not (path.suffix.lower() == ".bp" and path.is_dir()):
                existing_file(path, limit=LIMIT)
            try:
                source = open_source(path, request)
                if request.step is None and options.get("levels") is None:
                    source = governing_step(source, is_history=bool(options.get("history")))
                    if compare and len(source.steps) > 1 and not options.get("history"):
                        source = _compared(source, compare)
                steps = _Steps(source, options, infers_levels)
                fields = steps.fields()
            except InputError as error:
                raise InputError(f"{path}: {error}".replace(f"{path}: {path}", str(path), 1)) from None
            times = tuple(step.time for step in source.steps)
            step = None if options.get("history") else source.chosen + 1
            notes = tuple(notice for notice in steps.notices if notice.severity == "note")
            reading = Reading(path, source.format, times, step, notes, steps.are_increments)
            about = reading, steps.abscissae, steps.assessed
    reading, abscissae, assessed = comm.bcast(about)
    fields = scattered(fields, comm)
    field = fields[assessed]
    if options.get("linear"):
        return Stresses(reading, field, Response.linear(field))
    if abscissae is None:
        return Stresses(reading, field)
    if abscissae[0] > 0:
        abscissae, fields = [0.0, *abscissae], [field.scaled(0.0), *fields]
    if options.get("history"):
        return Stresses(reading, field, history=History(np.array(abscissae), tuple(fields)))
    return Stresses(reading, field, Response.through(abscissae, fields))


def _field_of(source: ResultSource, index: int) -> StressField:
    announce(f"sampling step {index + 1} of {len(source.steps)}")
    return StressField(tuple(source.regions(index)), alone()).validated()


def _compared(source: ResultSource, compare: Comparison) -> ResultSource:
    indices = (index for index in range(len(source.steps)) if index != source.chosen)
    notices = compare(_field_of(source, source.chosen), ((i + 1, _field_of(source, i)) for i in indices))
    return replace(source, notices=(*source.notices, *notices))


def _saved(path: Path, request: Request, options: ReadOptions, comm: Comm) -> Stresses:
    request.allow("a saved response")
    if options.get("levels") is not None or options.get("linear") or options.get("history"):
        raise InputError(
            f"A saved response has its own levels. Leave out {argument('levels')}, {argument('linear')} and "
            f"{argument('history')}."
        )
    response = load_response(path, comm=comm)
    notes = (stated_units(request), Notice.of("steps", "The response is assessed at its load level 1."))
    return Stresses(Reading(path, "saved response", (None,), 1, notes), response.at(1.0), response)


class _Steps:
    """The steps of a source that are needed, and what they stand for. Rank-local."""

    def __init__(self, source: ResultSource, options: ReadOptions, infers_levels: bool) -> None:
        self._source, self._options, self._infers_levels = source, options, infers_levels
        self._size = sum(len(region.weights) for region in source.regions(source.chosen))
        self.notices = list(source.notices)
        self.are_increments = False
        self.abscissae: list[float] | None = None
        """The load level or time of each field."""
        self.assessed = 0
        """The index of the assessed one among the fields."""

    def fields(self) -> list[StressField]:
        levels = self._options.get("levels")
        if self._options.get("history"):
            fields = self._history()
        elif levels is not None:
            fields = self._response(levels)
        else:
            fields = (self._infers_levels and self._increments()) or self._single()
        warnings = [notice for notice in self.notices if notice.severity != "note"]
        warnings += with_plausibility_warnings(fields[self.assessed]).notices
        return [replace(field, notices=tuple(warnings)) for field in fields]

    def _every_step(self) -> list[StressField]:
        count = len(self._source.steps)
        if count * self._size > _MOST_VALUES:
            raise InputError(
                f"{count} steps of {self._size} sample points are too many to hold. Write fewer steps."
            )
        return [_field_of(self._source, index) for index in range(count)]

    def _times(self, option: str) -> list[float]:
        times = [step.time for step in self._source.steps if step.time is not None]
        if len(times) < 2:
            raise InputError(
                f"{option} needs several steps with their times, but it has one. See {argument('linear')}."
            )
        return times

    def _history(self) -> list[StressField]:
        self.abscissae = self._times(argument("history"))
        if self.abscissae[0] < 0 or not np.all(np.diff(self.abscissae) >= 0):
            raise InputError("the times of its steps do not rise from zero, so they are no history.")
        fields = self._every_step()
        self.assessed = int(np.argmax([field.peak().stress for field in fields]))
        self.notices.append(
            Notice.of(
                "steps",
                f"The {len(fields)} steps are a history of {show(self.abscissae[-1], 'time')}: the file's times are "
                "seconds, and the stress is linear between them"
                + (", starting from none at time zero." if self.abscissae[0] > 0 else "."),
            )
        )
        return fields

    def _response(self, given: Sequence[float] | str) -> list[StressField]:
        count = len(self._source.steps)
        if isinstance(given, str) and given != "time":
            raise InputError(f'{argument("levels")} takes the load of each step, or "time".')
        levels = np.array(
            self._times(argument("levels", "time")) if isinstance(given, str) else given, dtype=float
        ).ravel()
        if len(levels) != count or np.count_nonzero(levels) < 2:
            raise InputError(
                f"{argument('levels')} gives {len(levels)} loads for its {count} step(s). A response needs one for "
                f"each, and two or more that are not zero. For one step, see {argument('linear')}."
            )
        self.assessed = self._source.chosen
        with np.errstate(all="ignore"):
            levels = levels / levels[self.assessed]
        if not (np.all(np.diff(levels) > 0) and levels[0] >= 0 and math.isfinite(levels[-1])):
            raise InputError(
                "the load levels must grow from step to step, and that of the assessed step not be zero."
            )
        self.abscissae = levels.tolist()
        self.notices.append(
            Notice.of(
                "steps", f"The steps are at {', '.join(f'{level:.3g}' for level in levels)} times the load."
            )
        )
        return self._every_step()

    def _increments(self) -> list[StressField]:
        """The steps whose loads a deck tells, or the increments of one static step, if their stress fits that."""
        steps, chosen = self._source.steps, self._source.chosen
        has_levels = all(step.level is not None for step in steps)
        times = np.array([(step.level if has_levels else step.time) or 0.0 for step in steps])
        is_one_stage = len({step.stage for step in steps}) == 1 and steps[0].stage
        if has_levels and times[chosen]:
            times = times / times[chosen]
        is_ramp = (has_levels or is_one_stage) and np.all(np.diff(times) >= 0)
        if not is_ramp or np.count_nonzero(times) < 2 or not times[chosen] > 0 or self._options.get("linear"):
            return []
        kept = [chosen]
        for index in reversed(range(len(steps))):
            # Close increments add nothing, and their rounding would bend the spline.
            if times[index] > 0 and abs(times[kept] - times[index]).min() > times[-1] / _MOST_INCREMENTS:
                kept.append(index)
        kept.sort()
        if len(kept) * self._size > _MOST_VALUES:
            return []
        fields = [_field_of(self._source, index) for index in kept]
        peaks = np.array([field.peak().stress for field in fields])
        if len(kept) < 2 or not peaks[0] > 0 or not np.all(np.diff(peaks) > 0):
            return []
        if not 0.4 < np.log(peaks[1] / peaks[0]) / np.log(times[kept[1]] / times[kept[0]]) < 1.6:
            return []
        self.abscissae, self.assessed = (times[kept] / times[chosen]).tolist(), kept.index(chosen)
        self.are_increments = True
        text = (
            f"The {len(steps)} steps are increments of one static step, so all loads are taken to grow in "
            f"proportion to its time. If they do not, give {argument('levels')}."
        )
        if has_levels and {step.stage for step in steps} != {"1"}:
            text = (
                f"By the deck, the steps are at {first_few((f'{t:.3g}' for t in times), 12)} times the load."
            )
        self.notices.append(Notice.of("steps", text))
        return fields

    def _single(self) -> list[StressField]:
        chosen = self._source.chosen
        field = _field_of(self._source, chosen)
        if self._options.get("linear"):
            self.notices.append(
                Notice.of("steps", "The model is declared linear: its stress is proportional to the load.")
            )
            if self._source.is_nonlinear:
                self.notices.append(
                    Notice.of(
                        "not-linear",
                        "The model is declared linear, but its deck or its stresses are those of a "
                        "nonlinear analysis. The resistance is then WRONG. Write several increments instead.",
                    )
                )
        return [field]
