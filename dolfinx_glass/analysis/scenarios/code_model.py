"""A case as a design code models it: its thicknesses, elastic constants, interlayers and plies."""

import math
from collections.abc import Iterator

from dolfinx_glass.analysis.scenarios.actions import ALTITUDE
from dolfinx_glass.analysis.scenarios.code_durations import with_least_durations
from dolfinx_glass.codes.astm_e1300 import STANDARD_THICKNESSES, metric_designation
from dolfinx_glass.codes.rules import GIVEN, Code, PlyGlass
from dolfinx_glass.datasets.interlayers import SOFTEST
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.climate_loads import altitudes_of_weather
from dolfinx_glass.model.combinations import CodeOptions
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show


def options_of(case: Case) -> CodeOptions:
    return case.code or CodeOptions()


def counts_shear(case: Case, code: Code) -> bool:
    stated = options_of(case).interlayer_shear
    return code.COUNTS_INTERLAYER_SHEAR if stated is None else stated


def under_code(case: Case, code: Code, *, left_out_shear: float = SOFTEST) -> tuple[Case, list[Notice]]:
    """The case with the code's thicknesses, elastic constants and interlayers, and what was changed.

    An interlayer whose shear the code leaves out gets the modulus `left_out_shear`.
    """
    case = with_least_durations(case, code)
    elastic = ("youngs_modulus", "poissons_ratio")
    glass = case.glass.replace(
        **{
            key: code[key]
            for key in elastic
            if not case.glass.given(key) or code.figures[key].source == GIVEN
        }
    )
    pane, layers = case.pane, list(case.layers or (parse_layup(case.pane.layup) if case.pane.layup else ()))
    if code.TAKES_NOMINAL_THICKNESS and pane.nominal_thickness:
        pane = pane.replace(thickness=metric_designation(pane.nominal_thickness), nominal_thickness=None)
    changed = case.replace(
        pane=pane.replace(layup=None),
        layers=[_layer_under_code(case, layer, code, left_out_shear) for layer in layers] or None,
        glass=glass,
        loads=[_load_under_code(case, load, code) for load in case.loads],
    )
    return _with_altitudes_named(changed), [*_thickness_notices(case, code), *_interlayer_notices(case, code)]


def _with_altitudes_named(case: Case) -> Case:
    """The altitude that was given with some weather is an action of its own, since it is permanent."""
    if not (tied := altitudes_of_weather(case.loads)):
        return case
    loads = [
        load.replace(name=tied[index] + ALTITUDE) if index in tied else load
        for index, load in enumerate(case.loads)
    ]
    combinations = [
        combination.replace(
            factors=combination.factors
            | {name + ALTITUDE: f for name, f in combination.factors.items() if name in tied.values()}
        )
        for combination in case.combinations
    ]
    # Validation would no longer know that these altitudes never meet, and ask for one temperature.
    return case.model_copy(update={"loads": tuple(loads), "combinations": tuple(combinations)})


def slides(case: Case, layer: Layer, code: Code) -> bool:
    """Whether a layer is an interlayer whose shear the code leaves out."""
    is_family_zero = layer.stiffness_family == 0 and code.NAME == "en-16612"
    return layer.kind == "interlayer" and (is_family_zero or not counts_shear(case, code))


def _layer_under_code(case: Case, layer: Layer, code: Code, left_out_shear: float) -> Layer:
    if layer.kind == "glass" and code.TAKES_NOMINAL_THICKNESS and layer.nominal_thickness:
        return layer.replace(thickness=metric_designation(layer.nominal_thickness), nominal_thickness=None)
    if slides(case, layer, code):
        return Layer(kind="interlayer", thickness=layer.actual_thickness, shear_modulus=left_out_shear)
    return layer


def _load_under_code(case: Case, load: Load, code: Code) -> Load:
    if code.has("interlayer_temperature") and case.glazing.interlayers:
        warmest = max(case.interlayer_temperature(load) or 0.0, code["interlayer_temperature"])
        load = load.replace(interlayer_temperature=warmest)
    # Where the code takes the minimum thickness, the weight is still the nominal one.
    if load.kind == "self-weight" and not code.TAKES_NOMINAL_THICKNESS:
        lacking = sum(
            ply.glass.density * (metric_designation(ply.nominal_thickness) - ply.thickness)
            for ply in case.glazing.plies
            if ply.nominal_thickness
        )
        load = load.times(1 + lacking / case.glazing.mass_per_area)
    return load


def _thickness_notices(case: Case, code: Code) -> Iterator[Notice]:
    plies = case.glazing.plies
    if any(ply.nominal_thickness for ply in plies):
        rule = (
            "nominal thickness"
            if code.TAKES_NOMINAL_THICKNESS
            else "minimum thickness, and its nominal weight"
        )
        yield Notice.of("code-assumption", f"By {code.TITLE}, glass has its {rule}.")
    for nominal, _, least in () if code.TAKES_NOMINAL_THICKNESS else STANDARD_THICKNESSES:
        if any(not ply.nominal_thickness and math.isclose(ply.thickness, nominal) for ply in plies):
            yield Notice.of(
                "thickness-not-minimum",
                f"A `thickness` of {show(nominal, 'length')} is taken as measured. If it is the designation, "
                f"{code.TITLE} counts only {show(least, 'length')}: give it as nominal_thickness.",
            )


def _interlayer_notices(case: Case, code: Code) -> Iterator[Notice]:
    if not case.glazing.interlayers:
        return
    if not counts_shear(case, code):
        text = "The interlayers carry no shear, so the plies slide freely. See interlayer_shear in [code]."
    elif code.has("interlayer_temperature"):
        text = (
            f"The interlayers are at {code.term('interlayer_temperature').show()} or warmer under every "
            "load, as in E1300's charts. For colder glass, give interlayer_temperature in [code.factors]."
        )
    else:
        text = (
            "The plies are modelled one by one, with each interlayer's modulus for the duration and temperature of "
            "each load, in place of an effective thickness. By EN 16612, an interlayer with "
            "stiffness_family = 0 carries no shear."
        )
    yield Notice.of("code-assumption", text)


def ply_glasses(case: Case, *, is_framed: bool) -> dict[int | None, PlyGlass]:
    """Each intact ply, by its number."""
    options, plies = options_of(case), case.glazing.plies
    for key in ("product", "sandblasted"):
        if (count := len(getattr(options, key))) not in (1, len(plies)):
            raise InputError(
                f"has {count} entries for {len(plies)} plies. Give one for all, or one for each.",
                key=f"code.{key}",
            )
    lites = case.glazing.lites
    types = [
        min((ply.glass.treatment for ply in lite.plies), key=lambda treatment: treatment.rcss).credited_type
        for lite in lites
    ]
    return {
        ply.number: PlyGlass(
            ply.glass.treatment.credited_type,
            options.product[((ply.number or 1) - 1) % len(options.product)],
            options.sandblasted[((ply.number or 1) - 1) % len(options.sandblasted)],
            is_laminated=len(lite.intact) > 1,
            is_framed=is_framed,
            other_lites=(*types[:index], *types[index + 1 :]),
        )
        for index, lite in enumerate(lites)
        for ply in lite.intact
    }
