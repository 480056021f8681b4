"""The case that stands for all the panes of a chart, and their sizes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, about, argument
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import not_for_a_chart
from dolfinx_glass.model.layering import at_interlayer_temperature, layers_of, require_temperature
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.model.rectangles import edge_support, held_edges, is_plain_rectangle
from dolfinx_glass.model.schedule import of_glass, usual_window
from dolfinx_glass.parallel import Comm
from dolfinx_glass.units import Quantity, positive_si, show, shown_unit

MOST_SIZES = 40_000
_LONGEST, _MOST_OBLONG, _STOCKIEST, _SLENDEREST = 12.0, 30, 5, 2000
_ANY_SIZE = {"width": "1 m", "height": "1 m"}
# The solver's first step must be set by the pane, so this pressure is far above any resistance.
_PRESSURE = 1e8
# By the number of held edges: the side, in thicknesses, at which annealed glass carries about 0.5 kPa.
_REACH = {4: 620, 3: 360, 2: 300, 1: 150}
_ROUND_STEPS = {"mm": (5, 10, 20, 25, 50, 75, 100, 125, 150), "in": (0.25, 0.5, 1, 2, 3, 4, 5, 6)}
_FIRST_STEP, _LAST_STEP = 3, 34


def chart_case(case: CaseLike | None, options: Mapping[str, Any], comm: Comm) -> Case:
    """The case, with the options of `chart` that are not None in place of its own values. Collective."""
    given = {key: value for key, value in options.items() if value is not None}

    def picked(*keys: str) -> dict[str, Any]:
        return {key: given[key] for key in keys if key in given}

    thickness = picked("thickness", "nominal_thickness", "layup")
    if case is None and not thickness:
        example = argument("nominal_thickness", "6 mm")
        raise InputError(f"A chart is of one thickness. Give it, as in {example}, or a case.")
    defaults = _ANY_SIZE | ({"nominal_thickness": "6 mm"} if thickness else {})
    case = usual_window() if case is None else load_case(case, comm, pane_defaults=defaults)
    case = at_interlayer_temperature(case, given.get("interlayer_temperature"))
    if thickness:
        pane = case.pane.replace(**dict.fromkeys(("thickness", "nominal_thickness", "layup")) | thickness)
        if pane.layup:
            with about("layup"):
                require_temperature(case, parse_layup(pane.layup))
        case = case.replace(pane=pane, layers=None)
    if "glass" in given:
        case = of_glass(case, given["glass"])
    stated = (layer.given("type", "rcss") for layer in layers_of(case))
    if picked("glass", "rcss") and any(stated):
        raise InputError(
            f"the plies state their glass. Leave out {argument('glass')} and {argument('rcss')}."
        )
    if "supports" in given:
        with about("supports"):
            case = case.replace(supports=[edge_support(given["supports"])])
    return case.replace(
        glass=case.glass.replace(**picked("rcss", "edge_finish")),
        flaws=case.flaws.replace(**picked("surface", "edges")),
        design=case.design.replace(**picked("probability")),
    )


def scalable_case(case: Case, duration: Quantity) -> Case:
    """The case as a plate under a high pressure, for this `duration` if one is given. Raises unless it scales."""
    if fault := _obstacle_to_scaling(case):
        raise InputError(fault, file=case.path)
    load = case.loads[0]
    load = load.replace(value=math.copysign(_PRESSURE, load.value.value))
    return case.replace(
        loads=[load if duration is None else load.replace(duration=duration)],
        # Only the plate's response is dimensionless.
        analysis=case.analysis.replace(theory="plate"),
    )


def _obstacle_to_scaling(case: Case) -> str | None:
    """Why panes of other sizes would not be similar to the case's; None if they are."""
    if any(load.kind == "climate" for load in case.loads):
        return "loads: a chart is of one pressure, and takes no climate load. Use `size` or `check`."
    if not is_plain_rectangle(case) or case.pane.radius or case.pane.corner_radius:
        return not_for_a_chart(
            "pane: a chart is of flat rectangles with sharp corners, no holes and nothing at a fixed position"
        )
    if any(support.kind not in ("simple", "clamped", "free") for support in case.supports):
        return not_for_a_chart("supports: a chart takes simple, clamped and free edges only")
    load = case.loads[0]
    if len(case.loads) > 1 or load.kind != "pressure" or load.on or not load.is_scaled:
        return not_for_a_chart("loads: a chart takes one pressure on the whole pane, which is not permanent")
    if not held_edges(case):
        return not_for_a_chart("supports: a chart needs one of the edges left, right, bottom and top held")
    return None


def chart_sides(
    case: Case, widths: Sequence[Quantity] | None, heights: Sequence[Quantity] | None, step: Quantity
) -> tuple[Floats, Floats]:
    """Rising widths and heights. Two values are a range, to be filled with steps."""
    thickness = case.glazing.greatest_thickness
    given = {"widths": _lengths(widths, "widths"), "heights": _lengths(heights, "heights")}
    usual_step = _round_step(_REACH[len(held_edges(case))] * thickness / _LAST_STEP)
    given_step = None if step is None else positive_si(step, "length", "step")
    default = np.array([_FIRST_STEP, _LAST_STEP]) * usual_step
    across, up = (default if sides is None else sides for sides in given.values())
    _require_plausible(across, up, thickness)
    across, up = (
        _filled(default, given_step or usual_step) if sides is None else _filled(sides, given_step)
        for sides in given.values()
    )
    if len(across) * len(up) > MOST_SIZES:
        raise _too_many_sizes()
    return across, up


def _require_plausible(across: Floats, up: Floats, thickness: float) -> None:
    short, long = min(across[0], up[0]), max(across[-1], up[-1])
    if long > _LONGEST or min(across[-1], up[-1]) > _SLENDEREST * thickness:
        fault = f"at most {show(_LONGEST, 'length')} long, and {_SLENDEREST} thicknesses wide"
    elif short < max(_STOCKIEST * thickness, 0.02):
        fault = f"at least {_STOCKIEST} thicknesses and {show(0.02, 'length')} wide"
    elif max(across[-1] / up[0], up[-1] / across[0]) > _MOST_OBLONG * (1 + 1e-9):
        fault = f"at most {_MOST_OBLONG} times as long as they are wide"
    else:
        return
    raise InputError(
        f"The sides run from {show(short, 'length')} to {show(long, 'length')}, but a chart's panes are {fault}. "
        "Check the units, or narrow the ranges."
    )


def _too_many_sizes() -> InputError:
    return InputError(f"step: the chart would have more than {MOST_SIZES} sizes. Take a larger step.")


def _lengths(values: Sequence[Quantity] | None, name: str) -> Floats | None:
    if values is None:
        return None
    listed = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if not listed:
        raise InputError(f'{name}: give the least and the greatest, such as "500 mm" and "3000 mm".')
    return np.unique([positive_si(value, "length", name) for value in listed])


def _round_step(step: float) -> float:
    unit, factor = shown_unit("length")
    return factor * min(_ROUND_STEPS[unit], key=lambda size: abs(math.log(size * factor / step)))


def _filled(ends: Floats, step: float | None) -> Floats:
    """A range of two sides, filled with steps. Any other number of sides stays as it is."""
    if len(ends) != 2:
        return ends
    step = step or _round_step((ends[1] - ends[0]) / (_LAST_STEP - _FIRST_STEP))
    count = math.ceil((ends[1] - ends[0]) / step - 1e-6)
    if count > MOST_SIZES:
        raise _too_many_sizes()
    return np.round(np.append(ends[0] + step * np.arange(count), ends[1]), 9)
