"""The inputs of a case, written back for the engineer who checks them."""

from dolfinx_glass.analysis.review.units import describe_change
from dolfinx_glass.datasets.interlayers import show_temperature
from dolfinx_glass.geometry.shapes import Box, Segment
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.pane import Pane
from dolfinx_glass.model.placement import Placed
from dolfinx_glass.model.supports import Support
from dolfinx_glass.report.render.document import DocumentTable, Facts, Section
from dolfinx_glass.report.wording import listed
from dolfinx_glass.units import show, show_point

_MOST_LOADS = 8


def _length(value: float | None) -> str:
    return show(value or 0.0, "length")


def _pane(pane: Pane, *, with_thickness: bool) -> list[tuple[str, str]]:
    if file := pane.outline or pane.mesh:
        shape = f"{'outline' if pane.outline else 'mesh'} from {file.name}"
    elif pane.polygon:
        shape = "polygon through " + ", ".join(show_point((point.x, point.y)) for point in pane.polygon[:24])
    elif pane.diameter:
        shape = f"disc of {_length(pane.diameter)}"
    else:
        shape = f"{_length(pane.width)} × {_length(pane.height)}"
    nominal = f" (nominal {_length(pane.nominal_thickness)})" if pane.nominal_thickness else ""
    rows = [("Pane", shape)]
    if with_thickness:
        rows.append(("Thickness", _length(pane.actual_thickness) + nominal))
    if pane.radius:
        rows.append(("Bent to a radius of", _length(pane.radius)))
    if pane.corner_radius:
        rows.append(("Corner radius", _length(pane.corner_radius)))
    if pane.holes:
        holes = (f"⌀ {_length(hole.diameter)} at {show_point((hole.x, hole.y))}" for hole in pane.holes)
        rows.append(("Holes", "; ".join(holes)))
    for notch in pane.notches:
        size = f"{_length(notch.width)} × {_length(notch.depth)}, radius {_length(notch.radius)}"
        rows.append(("Notch", f"{size}, at {show_point((notch.x, notch.y))}"))
    return rows


def _place(table: Placed) -> str:
    shape = table.shape
    if shape is None:
        washer = f", with washers of {_length(table.diameter)}" if table.diameter else ""
        return ", ".join(table.on) + washer or "the whole pane"
    if isinstance(shape, Segment):
        return f"{show_point(shape.start)} to {show_point(shape.end)}"
    if isinstance(shape, Box):
        return f"{_length(shape.width)} × {_length(shape.height)} at {show_point(shape.centre)}"
    return f"⌀ {_length(shape.diameter)} at {show_point(shape.centre)}"


def _stiffness(support: Support) -> str:
    if support.bending_stiffness:
        return f"EI = {show(support.bending_stiffness, 'bending stiffness')}, {support.ends} ends"
    normal_kind, rotational_kind = support.stiffness_kinds(support.kind)
    normal, rotational = support.stiffnesses
    parts = [show(normal, normal_kind) if normal else "" if support.kind in ("free", "symmetry") else "rigid"]
    if rotational:
        parts.append(f"{show(rotational, rotational_kind)} per radian")
    if rubber := support.rubber:
        sizes = " × ".join(_length(size) for size in (rubber.width, rubber.thickness) if size)
        parts.append(f"from {sizes} of rubber of {rubber.hardness:g} Shore A")
    if support.bush:
        parts.append(f"bush {show(support.bush, 'stiffness per area')}")
    return ", ".join(parts)


def show_support(support: Support) -> str:
    """A support's kind, with its depth or the one face that it bears on."""
    depth = f", {_length(support.depth)} deep" if support.depth else ""
    return support.kind + depth + ("" if support.contact == "both" else f", bearing on the {support.contact}")


def show_load(load: Load) -> str:
    """A load's size and direction."""
    if load.kind == "self-weight":
        slope = f"at a slope of {show(load.slope, 'angle')}"
        return slope if load.factor == 1 else f"{load.factor:g} times it, {slope}"
    if load.kind == "climate":
        return f"{load.preset}: {describe_change(load)}" if load.preset else describe_change(load)
    if load.kind == "impact":
        return f"{show(load.mass, 'mass')} from {_length(load.drop_height)}, on the {load.side}"
    if load.side == "back":
        return f"{show_load(load.model_copy(update={'side': 'front'}))}, on the back lite"
    if load.record:
        return f"record in {load.record.name}"
    amount = show(load.value.value, load.value.kind)
    if load.kind == "hydrostatic":
        return f"{amount} at the bottom, zero at {'the top' if load.level is None else 'y = ' + _length(load.level)}"
    return amount if load.direction == "normal" else f"{amount} along {load.direction}"


def _duration(load: Load) -> str:
    return show(load.duration, "time") if load.duration and load.kind != "impact" else ""


def with_loads(facts: Facts, case: Case) -> Facts:
    """The facts of a first page, led by the loads as its drawing numbers them."""
    loads = []
    for number, load in enumerate(case.loads[:_MOST_LOADS], start=1):
        value = show_load(load).removeprefix(f"{load.name}: ")
        if duration := _duration(load):
            value += f" for {duration}"
        loads.append(listed(f"L{number} {load.name or load.kind}", value, "roaming" if load.roams else ""))
    if len(case.loads) > _MOST_LOADS:
        loads.append(f"and {len(case.loads) - _MOST_LOADS} more")
    return Facts(facts.title, [("Loads", "; ".join(loads)), *facts.rows])


def _spring(load: Load) -> str:
    if load.force_travel:
        return f", through a spring given at {len(load.force_travel)} points"
    return f", through a spring of {show(load.stiffness, 'stiffness')}" if load.stiffness else ""


def _temperature(case: Case, load: Load) -> str:
    kelvin = case.interlayer_temperature(load) if case.glazing.interlayers else None
    return show_temperature(kelvin) if kelvin else ""


def _finishes(case: Case) -> list[tuple[str, str]]:
    """The finish of the edges and holes: a row for each ply, unless they are all alike."""
    texts = {}
    for ply in case.glazing.intact:
        finishes = {"edges": "cut", "holes": "cut"} | (ply.glass.edge_finish or {})
        texts[ply.number] = ", ".join(f"{place} {finish}" for place, finish in finishes.items())
    if len(set(texts.values())) == 1:
        return [("Finish", next(iter(texts.values())))]
    return [(f"Finish of ply {number}", text) for number, text in texts.items()]


def _support_row(number: int, support: Support) -> list[str]:
    in_plane = "" if support.kind in ("free", "symmetry") else support.in_plane
    return [f"S{number}", show_support(support), _place(support), in_plane, _stiffness(support)]


def _loads_table(case: Case, scaled_load: str | None) -> DocumentTable:
    rows = [
        [
            listed(*dict.fromkeys((f"L{number}", load.name, load.category))),
            load.kind,
            f"{load.corner} corner" if load.corner else listed(_place(load), "roaming" if load.roams else ""),
            scaled_load if scaled_load and load.is_scaled else show_load(load) + _spring(load),
            _duration(load)
            + (", dynamic" if load.dynamic else "")
            + ("" if load.is_scaled else ", permanent"),
            _temperature(case, load),
        ]
        for number, load in enumerate(case.loads, start=1)
    ]
    table = DocumentTable("Loads", ["", "Kind", "On", "Value", "Duration", "Interlayer at"], rows)
    return table if any(row[-1] for row in rows) else table.without("Interlayer at")


def input_sections(case: Case, *, scaled_load: str | None = None, is_sized: bool = False) -> list[Section]:
    """The pane, the supports and the loads. `scaled_load` stands in for the value of loads that are not permanent.

    With `is_sized`, the thickness and the type of glass are results, and are left out.
    """
    glass, facts = case.glass, _pane(case.pane, with_thickness=not (is_sized or case.is_layered))
    if case.is_layered:
        facts.append(("Layers before sizing" if is_sized else "Layers", case.glazing.describe()))
    else:
        if not is_sized:
            facts.append(("Glass", f"{glass.treatment.type}, RCSS {show(glass.treatment.rcss, 'stress')}"))
        facts.append(
            ("Elasticity", f"E = {show(glass.youngs_modulus, 'stress')}, ν = {glass.poissons_ratio:g}")
        )
    facts += _finishes(case)
    if not scaled_load:
        facts.append(("Design probability", f"{case.design.probability:g}"))
    supports = [_support_row(number, support) for number, support in enumerate(case.supports, start=1)]
    header = ["", "Kind", "On", "In plane", "Stiffness"]
    return [
        Facts("Inputs", facts),
        DocumentTable("Supports", header, supports),
        _loads_table(case, scaled_load),
    ]
