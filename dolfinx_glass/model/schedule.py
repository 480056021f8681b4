"""The case that each row of a schedule, and each type of glass, stands for."""

from dolfinx_glass.errors import InputError, about, in_file
from dolfinx_glass.model.amounts import Amount
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layering import (
    at_interlayer_temperature,
    keeping_rcss,
    layers_of,
    require_temperature,
    with_layers,
)
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.model.rectangles import edge_support, is_plain_rectangle
from dolfinx_glass.parallel import alone
from dolfinx_glass.readers.inputs.schedule import Schedule, ScheduleRow
from dolfinx_glass.strength.flaws import LineFlaws

SNOW_DURATION = 30.4375 * 86400
"""A month, for a column of snow beside another load."""
_STORM = 600.0


def row_case(case: Case, row: ScheduleRow) -> Case:
    """The case with the size, loads, supports and layup of a row."""
    if row.width or row.height:
        case = case.with_pane(width=row.width or case.pane.width, height=row.height or case.pane.height)
    changes = {key: value for key, value in (("value", row.load), ("duration", row.duration)) if value}
    replaced = scaled_pressure(case) if changes else None
    loads = [load.replace(**changes) if load is replaced else load for load in case.loads]
    for name, value in row.named_loads:
        if value > 0 and any(load.name == name and load.value.value < 0 for load in loads):
            raise InputError(f"{name} is negative in the case, but positive here. Give it with its sign.")
        loads = [
            load.replace(value=Amount(value, load.value.kind)) if load.name == name else load
            for load in loads
        ]
    if row.snow:
        duration = row.snow_duration or SNOW_DURATION
        loads.append(Load(kind="pressure", value=row.snow, duration=duration, name="snow", category="snow"))
    if row.interlayer_temperature:
        case = at_interlayer_temperature(case.replace(loads=loads), row.interlayer_temperature)
        loads = list(case.loads)
    case = case.replace(loads=loads, supports=[edge_support(row.supports)] if row.supports else case.supports)
    if not row.layup:
        return case
    with about("layup"):
        layers = parse_layup(row.layup)
    require_temperature(case, layers, ', or a column "Interlayer temperature (°C)"')
    return with_layers(case, layers)


def with_categories(case: Case) -> Case:
    """The case with a category on each load, for a code. It is wind by default, or snow if it outlasts a storm."""
    loads = [
        load if load.action_category else load.replace(category="wind" if load.duration <= _STORM else "snow")
        for load in case.loads
    ]
    return case.replace(loads=loads)


def without_climate(case: Case) -> Case | None:
    """The case under its other loads; None if it has none."""
    loads = [load for load in case.loads if load.kind != "climate"]
    names = {load.name for load in loads}
    combinations = []
    for combination in case.combinations:
        if factors := {
            name: factor for name, factor in combination.factors.items() if factor and name in names
        }:
            combinations.append(combination.replace(factors=factors))
    if not loads or (case.combinations and not combinations):
        return None
    return case.replace(loads=loads, combinations=combinations or None)


def column_loads(case: Case) -> dict[str, str]:
    """The loads that a column of their name sets, each with its kind of quantity."""
    names, replaced = [load.name for load in case.loads], scaled_pressure(case)
    return {
        load.name: load.value.kind
        for load in case.loads
        if load.name and names.count(load.name) == 1
        if load is not replaced and load.kind not in ("self-weight", "climate") and not load.record
    }


def of_glass(case: Case, glass: str) -> Case:
    """The case in a type of glass. The case's RCSS holds for the case's type only; its scatter, for any."""
    scatter = {"rcss_std": None} if glass == "annealed" else {}
    with about("glass"):
        changed = case.glass.replace(type=glass, rcss=None, **scatter)
    if changed.treatment.type == case.glass.treatment.type:
        changed = case.glass.replace(type=glass, **scatter)
    # Plies of different types keep those that they state.
    if len({ply.glass.treatment.type for ply in case.glazing.plies}) > 1:
        return with_layers(case, keeping_rcss(layers_of(case), case.glass)).replace(glass=changed)
    if case.strength.glass.type == glass:
        return case.replace(glass=changed)
    plain = {"type": None, "rcss": None, **scatter}
    layers = [layer.replace(**plain) if layer.kind == "glass" else layer for layer in layers_of(case)]
    return with_layers(case, layers).replace(glass=changed)


def tied_to_other_glass(case: Case, glass: str) -> str | None:
    """Why the case's flaws do not hold for this type of glass, if they do not."""
    stated = case.strength.glass.type
    for flaws in case.strength.models:
        if flaws.tested_on not in (None, glass):
            return f"the flaw set {flaws.name} was measured on {flaws.tested_on} glass"
        if not isinstance(flaws, LineFlaws) or glass == stated:
            continue
        if flaws.rcss is not None or (flaws.form != "three-parameter" and flaws.tested_on is None):
            return f"the flaws of the edges or holes include the residual stress of the case's {stated} glass"
    return None


def usual_window() -> Case:
    """The case that the rows of a schedule or the options of a chart start from, where none is given."""
    tables = {
        "pane": {"width": 1.0, "height": 1.0, "nominal_thickness": 6e-3},
        "supports": [edge_support("four")],
        "loads": [{"kind": "pressure", "value": 1.0, "duration": 3.0}],
    }
    return load_case(tables, alone())


def scaled_pressure(case: Case) -> Load | None:
    """The load that a row replaces: the one pressure that is not permanent. None unless there is just one."""
    pressures = [load for load in case.loads if load.kind == "pressure" and load.is_scaled]
    return pressures[0] if len(pressures) == 1 else None


def require_fit(case: Case, schedule: Schedule) -> None:
    """Raise if the rows would change the case into something that its author did not mean."""
    with in_file(case.path):
        if schedule.roles & {"width", "height", "supports"} and not is_plain_rectangle(case):
            raise InputError(
                f"the sizes or supports in {schedule.path} need a rectangle with no holes, notches or anything else "
                "at a fixed position, which would stay behind. Give each such pane a case of its own."
            )
        if schedule.roles & {"load", "duration"} and (case.record or scaled_pressure(case) is None):
            raise InputError(
                f"the loads in {schedule.path} replace the case's pressure. It needs exactly one that is neither "
                "permanent nor a record. Or give the loads names, and head each column with one."
            )
        has_snow = any("snow" in (load.name, load.category) for load in case.loads)
        if "snow" in schedule.roles and (has_snow or case.combinations):
            raise InputError(
                f"the snow in {schedule.path} would be added to the case's own, or be in no combination. Give "
                "the case a named load for each column, and head the column with that name."
            )
        if "supports" in schedule.roles and any(
            support.kind not in ("simple", "clamped", "free")
            or support.in_plane != "slip"
            or support.contact != "both"
            for support in case.supports
        ):
            raise InputError(
                f"the supports in {schedule.path} are rigid, two-way and slip in plane, and would replace the "
                "case's own, which are not like that. Remove the column, or those supports."
            )
