"""The options that `simulate`, `weakest_link` and `calibrate` share, and the experiment that they describe."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypedDict

from dolfinx_glass.codes.astm_e1300 import POISSONS_RATIO
from dolfinx_glass.datasets.flaw_sets import FlawSpec, glass_strength
from dolfinx_glass.errors import InputError, argument, suggest
from dolfinx_glass.files import PathLike
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, comm_of, world
from dolfinx_glass.simulation.loading import Loading
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.populations import Population
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.studies.experiments.experiment import Experiment, with_populations
from dolfinx_glass.studies.experiments.response_experiment import response_experiment
from dolfinx_glass.units import Quantity
from dolfinx_glass.workflows.assess import after_proof

type Source = CaseLike | StressField | Response | History


class Options(TypedDict, total=False):
    """The options: first the keys of [simulation], which they override, and then what a case states elsewhere."""

    populations: Population | Sequence[Population | Mapping[str, Any]]
    criterion: str
    toughness: Quantity
    growth: bool | Mapping[str, Any]
    ramp: Quantity
    up_to: float | None
    duration: Quantity
    surface: FlawSpec | None
    edges: FlawSpec | None
    holes: FlawSpec | None
    glass: str | None
    rcss: Quantity
    rcss_std: Quantity
    climate: Climate | Mapping[str, Any] | None
    survived: History | None
    poissons_ratio: float | None


def _split_options(
    options: Mapping[str, Any], base: SimulationOptions | None
) -> tuple[SimulationOptions, dict[str, Any]]:
    """The table [simulation] with the options in place of its keys, and the other options."""
    for key in options:
        if key not in Options.__annotations__:
            raise InputError(f"{key}: unknown option. {suggest(key, Options.__annotations__)}")
    given = {key: value for key, value in options.items() if value is not None}
    keys = {key: given.pop(key) for key in SimulationOptions.model_fields if key in given}
    return (base or SimulationOptions()).replace(**keys), given


def is_case_file(path: PathLike) -> bool:
    """Whether a path names a case rather than a solver's results. Editors on Windows add .txt to a name."""
    return Path(path).suffix.lower() in (".toml", ".txt", "")


def experiment_of(
    source: Source, options: Mapping[str, Any], comm: Comm, command: Literal["simulate", "weakest_link"]
) -> Experiment:
    """The glass and the loading of any source of stress. Collective.

    The `command` decides which keys of a case are refused or named as unused.
    """
    if isinstance(source, StressField | Response | History):
        return _stress_experiment(source, options, comm)
    if not isinstance(source, str | os.PathLike | Mapping | Case):
        raise InputError("source: give a case, a StressField, a Response or a History.")
    if isinstance(source, str | os.PathLike) and not is_case_file(source):
        raise InputError(f"{source}: a case is a .toml file. For results, pass read_stresses(path, ...).")
    comm = world() if comm is None else comm
    case = load_case(source, comm)
    table, other_options = _split_options(options, case.simulation)
    unused = review_keys(case.replace(simulation=table), command)
    for key in other_options:
        raise InputError(f"{key}: a case states this itself. Leave it out, or change the case.")
    from dolfinx_glass.fe import require_dolfinx

    require_dolfinx()
    from dolfinx_glass.studies.experiments.case_experiment import case_experiment

    if case.dynamic_load:
        from dolfinx_glass.studies.experiments.transient_experiment import transient_experiment

        experiment = transient_experiment(case, table, comm)
    else:
        experiment = case_experiment(case, table, comm)
    return replace(experiment, notices=(*experiment.notices, *unused, *_load_notices(case, experiment)))


def _load_notices(case: Case, experiment: Experiment) -> Iterator[Notice]:
    """Warnings on loads that may be absent, or that are too quick for a static solve. Collective."""
    # A single variable load rises from zero, so its absence is covered.
    if len(case.variable_loads) > 1:
        text = "All loads act together. That one of them may be absent is NOT CHECKED. `check` tries that."
        yield Notice.of("absence-not-checked", text)
    if case.record and not case.dynamic_load and experiment.solution:
        from dolfinx_glass.analysis.review.quick_loads import quick_load_notices

        yield from quick_load_notices(experiment.solution.first)


def _stress_experiment(
    source: StressField | Response | History, options: Mapping[str, Any], comm: Comm
) -> Experiment:
    """The experiment on stresses that are given without a case. Collective."""
    table, other_options = _split_options(options, None)
    comm = comm_of(source.comm, comm)
    fields = [source] if isinstance(source, StressField) else dict.fromkeys(source.fields)
    field, *_ = [field.validated() for field in fields]
    duration, survived = other_options.pop("duration", None), other_options.pop("survived", None)
    after_proof(History.held([field], [1.0]), survived)  # Raises unless the two fit together.
    strength = _strength(field, table, **other_options)
    if isinstance(source, History):
        timing = table.given("ramp", "up_to")
        if duration is not None:
            timing.append("duration")
        for key in timing:
            raise InputError(f"{key}: a history has its own times and loads. Leave it out.")
        history = after_proof(source, survived)
        experiment = Experiment(
            loading=Loading.of_history(history), strength=strength, table=table, comm=comm, history=history
        )
    elif isinstance(source, Response):
        experiment = response_experiment(source, strength, table, duration, survived, comm)
    else:
        experiment = response_experiment(Response.linear(source), strength, table, duration, survived, comm)
        text = (
            "One field is taken to grow in proportion to the load. In a pane that deflects more than half its "
            "thickness it does not, and failure loads and origins are then EXTRAPOLATED: give a response. For a "
            f"linear structure, give Response.linear(field), or read the file with {argument('linear', True)}."
        )
        experiment = replace(
            experiment, notices=(Notice.of("one-field-extrapolated", text), *experiment.notices)
        )
    return replace(experiment, has_climate="climate" in other_options)


def _strength(
    field: StressField, table: SimulationOptions, poissons_ratio: float = POISSONS_RATIO, **glass: Any
) -> GlassStrength:
    if not isinstance(poissons_ratio, int | float) or not 0 <= poissons_ratio < 0.5:
        raise InputError("poissons_ratio: must lie from 0 to below 0.5. Glass has about 0.22.")
    faces = [region.name for region in field if region.kind == "surface"]
    climate = Climate.of(glass["climate"]) if "climate" in glass else None
    return with_populations(glass_strength(**glass), table, faces, poissons_ratio, climate)
