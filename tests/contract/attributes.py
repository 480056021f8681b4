"""The attributes of what results hold, by their path from a live result. No class or submodule is named.

An attribute is part of the contract if a public docstring, the manual or a demo names it, or if the manual
says that Python has the names of the JSON and it has such a key. Anything else that an object has may change,
and so may what a docstring calls "not part of the interface": `solution`, `analysis_of` and `motion_notices`.
"""

import inspect
from collections.abc import Mapping, Sequence
from numbers import Real
from os import PathLike

import numpy as np

import dolfinx_glass as dg
from tests.contract.records import CASES, FORMATS
from tests.support import DEMOS

_RING = {"load_diameter": "50.8 mm", "support_diameter": "120.6 mm", "side": "179 mm", "thickness": "6 mm"}
_THIN_GLASS = {"glass": "annealed", "thicknesses": ["3 mm", "8 mm"]}


def _ring_test():
    return dg.Response.linear(dg.DoubleRing(**_RING).field("3 kN"))


def _cracks():
    return dg.Population(density="2 /cm^2", law="pareto", scale="8.4 um", shape=2.34)


def _simulated():
    return dg.simulate(_ring_test(), panes=50, populations=_cracks())


RESULTS = {
    "check-laminate": lambda: dg.check(CASES / "laminate.toml"),
    "check-unit": lambda: dg.check(CASES / "unit.toml"),
    "check-combinations": lambda: dg.check(CASES / "combinations.toml"),
    "check-impact": lambda: dg.check(CASES / "impact.toml"),
    "check-record": lambda: dg.check(CASES / "record.toml"),
    "verify": lambda: dg.verify(CASES / "window.toml"),
    "size": lambda: dg.size(CASES / "laminated_window.toml", deflection_limit="L/50", **_THIN_GLASS),
    "size-layups": lambda: dg.size(schedule=CASES / "layups.csv", **_THIN_GLASS),
    "post": lambda: dg.post(DEMOS / "window_quarter.frd", units="N-mm", symmetry=4, duration="3 s"),
    "fit": lambda: dg.fit_dataset("beason-square", from_equivalent_loads=True, resamples=99),
    "strength": lambda: dg.fit_strength(
        DEMOS / "ring_tests.csv", rig=dg.DoubleRing(**_RING), stress_rate="2 MPa/s"
    ),
    "fragility": lambda: dg.fragility(CASES / "window.toml", conditions=["goswami-w10"]),
    "simulate": _simulated,
    "compare": lambda: _simulated().compare(stresses=[48e6, 61e6, 74e6, 85e6, 108e6]),
    "weakest-link": lambda: dg.weakest_link(_ring_test(), populations=_cracks()),
    "datasets": lambda: dg.list_datasets("W10"),
    "response": lambda: dg.load_response(FORMATS / "response_1.npz"),
    "to-mk": lambda: dg.CrackGrowthFlaws(theta0="67.6 MPa", m0=7.2).to_mk("60 s"),
}
"""Cheap calls that between them return every kind of object. A recorded one never changes."""

_REQUIREMENT = "criterion place value limit utilisation absent combination"
_NOTICE = "code severity text place"
_BUILD_UP = "layup verdict probability deflection fails"
_MEASURES = "force deflection stress breakage edge_stress risk"
DOCUMENTED = {
    "check-laminate": {
        "": "probability_interval predictive_probability aim case given_case displacement rotation "
        "principal_stresses reactions max_deflection_at",
        "risk": "surface edges holes total",
        "regions[]": "name kind size risk peak allowable_stress",
        "regions[].peak": "stress region point",
        "governing": "name kind size risk peak",
        "peak": "stress region point",
        "plies[]": "number probability risk max_stress",
        "en16612": "stress utilisation duration k_mod k_e",
        "sensitivity[]": "factor variation probability load_factor",
        "breakages": "panes batches expected interval probability_of_any",
        "requirements[]": _REQUIREMENT,
        "verdict": "passes reasons requirements governing notices",
        "verdict.governing": _REQUIREMENT,
        "notices[]": _NOTICE,
        "resistance": "probability lowest load_factor load limited_by edge_stress_load_factor "
        "stability_load_factor deflection_load_factor type_factor_load_factor load_factor_interval "
        "predictive_load_factor",
        "resistance.lowest": "load_factor criterion absent",
        "discretisation": "converged tolerance meshes risk_error risk_error_at_resistance resistance_error "
        "edge_stress_error",
        "discretisation.meshes[]": "cells unknowns",
        "reaction_extremes[]": "force moment centre force_per_length moment_per_length end_force averaged_over",
        "without_loads[]": "probability max_stress max_deflection resistance verdict",
        "laminate": "layered monolithic stages",
        "laminate.layered": "probability max_stress max_deflection",
        "laminate.monolithic": "probability max_stress max_deflection",
        "laminate.stages[]": "duration temperature shear_moduli effective_thicknesses en16612_condition",
        "laminate.stages[].effective_thicknesses[]": "coupling deflection stress",
        "stress.regions[]": "name kind points weights stress",
    },
    "check-unit": {
        "": "functions_of_lite",
        "lites[]": "number plies net_pressure share max_deflection max_deflection_at max_stress probability "
        "en16612_net_pressure en16612_share e1300_share",
        "cavities[]": "number pressure gap narrowest_gap narrowest_gap_at seal_force seal_force_at "
        "seal_corner_force",
    },
    "check-combinations": {
        "": "combination",
        "combinations[]": "name factors limit_state positions probability max_stress max_deflection "
        "utilisation passes verdict warnings assumptions notices",
        "verdict.requirements[]": _REQUIREMENT,
        "resistance": "load",
        "given_case.loads[].value": "kind",
    },
    "check-impact": {
        "impact": "drop_height speed energy peak_force peak_force_time contact_time rebound_speed "
        "drop_height_at_design_probability drop_height_at_first_limit",
        "dynamics": "frequencies time_step times load deflection stress time_step_errors mesh_errors "
        "max_movement_in_plane",
        "dynamics.time_step_errors": _MEASURES,
        "dynamics.mesh_errors": _MEASURES,
    },
    "check-record": {"record": "times probabilities equivalent_duration"},
    "verify": {
        "checks[]": "criterion combination ply place value limit utilisation probability",
        "checks[].limit": "text value inputs",
        "checks[].limit.inputs[]": "symbol value source",
        "combinations[]": "name factors limit_state positions probability max_stress max_deflection utilisation",
        "figures[]": "value source",
        "verdict.requirements[]": _REQUIREMENT,
    },
    "size": {
        "panes[]": "name row case deflection_limit span error choices lightest",
        "panes[].choices[]": "nominal_thickness chosen rejected trials",
        "panes[].choices[].chosen": _BUILD_UP,
        "panes[].choices[].rejected": _BUILD_UP,
        "panes[].choices[].trials[]": _BUILD_UP,
        "panes[].lightest": _BUILD_UP,
    },
    "size-layups": {"panes[]": "name row error choices"},
    "post": {
        "reading": "path format times step",
        "resistance": "load_factor lowest",
        "assessed": "stress history curve strength",
    },
    "fit": {
        "": "m k design_load published",
        "flaws": "m k",
        "bootstrap": "m_interval m_bias",
        "goodness_of_fit": "anderson_darling p_value",
        "series[]": "specimens design_load",
    },
    "strength": {
        "samples[]": "weibull normal lognormal gumbel flaws",
        "weibull": "scale shape p_value fractile fractile_bound",
        "sample.flaws[].model": "describe",
    },
    "fragility": {
        "curves[]": "probabilities indices target_speed rf_probabilities rf_indices rf_target_speed "
        "probability_intervals predictive_probabilities target_speed_interval predictive_target_speed "
        "risk_error converged",
    },
    "simulate": {"panes": "load_factor time origin region population survived stress depth angle closed"},
    "compare": {"[]": "p_value"},
    "weakest-link": {"origins[]": "density points weights"},
    "datasets": {"": "datasets flaw_sets", "datasets[]": "credit notes table case flaw_set tested_by"},
    "response": {"fields[].regions[]": "name kind points weights stress"},
    "to-mk": {"": "m k"},
}
"""What the next record takes: the names at each path. `[]` stands for the items of a sequence or a mapping."""

KINDS = {
    "flag": bool | np.bool_,
    "number": Real,
    "text": str,
    "path": PathLike,
    "array": np.ndarray,
    "mapping": Mapping,
    "sequence": Sequence,
}


def values_at(result, path):
    """The values at a path such as `panes[].choices[].chosen`, without None. A lost attribute raises."""
    values = [result]
    for step in filter(None, path.replace("[]", ".[]").split(".")):
        if step == "[]":
            values = [item for one in values for item in (one.values() if isinstance(one, Mapping) else one)]
        else:
            if not values:
                raise LookupError(f"nothing is there to have .{step}")
            values = [getattr(value, step) for value in values]
        values = [value for value in values if value is not None]
    return values


def kinds(value):
    """What a program may take a value for, the narrowest first."""
    if inspect.isroutine(value):
        return ["method"]
    return [*(name for name, kind in KINDS.items() if isinstance(value, kind)), "any"]


def _kind(values):
    if not values or hasattr(values[0], "_fields"):  # A named tuple is documented by its names alone.
        return "any"
    return next(kind for kind in kinds(values[0]) if all(kind in kinds(value) for value in values))


def documented(name):
    """The kind of value at each documented path of one result."""
    result = RESULTS[name]()
    places = DOCUMENTED[name].items()
    paths = [f"{path}.{word}".removeprefix(".") for path, words in places for word in words.split()]
    return {path: _kind(values_at(result, path)) for path in paths}
