"""Reading and replacing the layers of a case."""

from collections.abc import Sequence
from dataclasses import replace

from dolfinx_glass.errors import InputError, about, argument
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.pane import Glass
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.units import Quantity


def layers_of(case: Case) -> tuple[Layer, ...]:
    """The layers from front to back, however the case gives them."""
    pane = case.pane
    if case.is_layered:
        return case.layers or parse_layup(pane.layup or "")
    return (Layer(kind="glass", thickness=pane.thickness, nominal_thickness=pane.nominal_thickness),)


def with_layers(case: Case, layers: Sequence[Layer]) -> Case:
    """The case with these layers in place of its own. A sheet that has only a thickness goes into [pane]."""
    keys = dict.fromkeys(("thickness", "nominal_thickness", "layup"))
    if len(layers) == 1 and layers[0].model_fields_set <= {"kind", *keys}:
        keys |= {key: getattr(layers[0], key) for key in layers[0].given("thickness", "nominal_thickness")}
        layers = ()
    return case.replace(pane=case.pane.replace(**keys), layers=layers or None)


def of_thickness(case: Case, overall: float) -> Case:
    """The case with its plies scaled to give this thickness over all layers."""
    glass = sum(ply.thickness for ply in case.glazing.plies)
    between = case.glazing.thickness - glass
    layers = [
        layer.replace(thickness=layer.actual_thickness / glass * (overall - between), nominal_thickness=None)
        if layer.kind == "glass"
        else layer
        for layer in layers_of(case)
    ]
    return with_layers(case, layers)


def keeping_rcss(layers: Sequence[Layer], glass: Glass) -> tuple[Layer, ...]:
    """The layers, with the RCSS of [glass] copied to the plies that name its type, to survive a change of [glass]."""
    return tuple(
        layer.replace(rcss=glass.rcss) if layer.type == glass.treatment.type and layer.rcss is None else layer
        for layer in layers
    )


def require_temperature(case: Case, layers: Sequence[Layer], other_way: str = "") -> None:
    """Raise, in terms of a command's arguments, unless the case has the temperature that these layers need."""
    needs = any(layer.kind == "interlayer" and layer.relaxation.temperatures for layer in layers)
    if needs and None in map(case.interlayer_temperature, case.loads):
        option = argument("interlayer_temperature", "30 degC")
        raise InputError(
            f"a laminate needs its temperature. Give {option}{other_way}. E1300's charts take 50 °C."
        )


def at_interlayer_temperature(case: Case, temperature: Quantity) -> Case:
    """The case with this temperature of the interlayers under all its loads. None changes nothing."""
    if temperature is None:
        return case
    with about("interlayer_temperature"):
        kelvin = Climate.of({"interlayer_temperature": temperature}).interlayer_temperature
    return case.replace(
        climate=replace(case.climate or Climate(), interlayer_temperature=kelvin),
        loads=[load.replace(interlayer_temperature=None) for load in case.loads],
    )
