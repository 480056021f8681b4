"""The rules of a case that reach across its tables. Each table checks its own keys."""

from itertools import product
from typing import TYPE_CHECKING

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.climate_loads import require_cavities, rival_seasons
from dolfinx_glass.model.combinations import check_combinations
from dolfinx_glass.model.loads import Load
from dolfinx_glass.units import show

if TYPE_CHECKING:
    from dolfinx_glass.model.case import Case

FEATURES = {
    "combinations": "[[combinations]]",
    "roaming_loads": "a load that `roams`",
    "record": "a pressure `record`",
    "proof": "[proof]",
    "climate": "[climate]",
    "uncertainty": "[uncertainty]",
    "dynamic_load": "an impact or a `dynamic` load",
}
"""What a message calls each feature of a case that some commands and other features refuse."""


def require_consistent(case: "Case") -> None:
    """Raise at the first table that contradicts another."""
    _unit_keys_have_a_cavity(case)
    _interlayers_have_a_temperature(case)
    _held_and_loaded(case)
    _combines_its_loads(case)
    _moves_under_one_load(case)
    _record_stands_alone(case)
    _proof_fits_the_load(case)


def _unit_keys_have_a_cavity(case: "Case") -> None:
    require_cavities(case.loads, case.glazing)
    for key, is_given in (("seal", case.seal), ("flaws.cavity", case.flaws.cavity)):
        if is_given and not case.glazing.cavities:
            raise InputError(
                "applies only to an insulating unit, and the pane has no cavity. Remove it.", key=key
            )


def _interlayers_have_a_temperature(case: "Case") -> None:
    relaxations = [layer.relaxation for layer in case.glazing.interlayers]
    needing = next((relaxation.name for relaxation in relaxations if relaxation.temperatures), None)
    seasons, earlier = set(rival_seasons(case.loads)), list[tuple[Load, float]]()
    names = case.load_names
    together = [
        {name for name, factor in combination.factors.items() if factor} for combination in case.combinations
    ]
    for number, load in enumerate(case.loads if needing else (), start=1):
        if (temperature := case.interlayer_temperature(load)) is None:
            raise InputError(
                f"is missing, and the stiffness of {needing} depends on it. Give it on each load, or in [climate] "
                'for all, like interlayer_temperature = "30 degC". The charts of E1300 take 50 °C.',
                key=f"loads[{number}].interlayer_temperature",
            )
        differs = any(
            other.duration == load.duration and abs(known - temperature) > 0.1
            for name, (other, known) in zip(names, earlier, strict=False)
            if len({other.name, load.name} & seasons) < 2  # Two seasons never act together.
            and any({name, names[number - 1]} <= acting for acting in together or [set(names)])
        )
        earlier.append((load, temperature))
        if differs:
            raise InputError(
                "differs from that of an earlier load of the same duration. They act together, so give them one.",
                key=f"loads[{number}].interlayer_temperature",
            )


def _held_and_loaded(case: "Case") -> None:
    if not case.supports:
        raise InputError(
            'the pane is not held. Add [[supports]], with kind = "simple" and `on`.', key="supports"
        )
    if not case.loads:
        raise InputError(
            'there are none. Add [[loads]], with kind = "pressure", value and duration.', key="loads"
        )


def _combines_its_loads(case: "Case") -> None:
    check_combinations(case.combinations, case.loads)
    for several, single in product(("combinations", "roaming_loads"), ("record", "proof")):
        if getattr(case, several) and getattr(case, single):
            raise InputError(
                f"{FEATURES[single]} cannot go with {FEATURES[several]}. Give it a case of its own."
            )


def _moves_under_one_load(case: "Case") -> None:
    if (moving := case.dynamic_load) is None:
        if keys := case.analysis.given("damping", "time_step", "end_time"):
            text = "applies only with an impact, or with dynamic = true on a load. Remove it."
            raise InputError(text, key=f"analysis.{keys[0]}")
        return
    for feature in ("combinations", "roaming_loads", "proof", "uncertainty"):
        if getattr(case, feature):
            raise InputError(
                f"{FEATURES[feature]} cannot go with {FEATURES['dynamic_load']}. Give it a case of its own."
            )
    for number, load in enumerate(case.loads, start=1):
        if load is not moving and (load.is_dynamic or load.record or load.duration < 1):
            raise InputError(
                "a case takes one impact or dynamic load, and the others must be constant for 1 s or more. "
                "Give it a case of its own.",
                key=f"loads[{number}]",
            )
    if any(support.kind == "symmetry" for support in case.supports):
        text = f"{FEATURES['dynamic_load']} needs the whole pane, and finds its symmetry itself."
        raise InputError(text, key="supports")


def _record_stands_alone(case: "Case") -> None:
    record = case.record
    for number, load in enumerate(case.loads, start=1):
        if record is None or load.series is record:
            continue
        if load.record:
            raise InputError(
                "a case takes one record. Add the two up in one file.", key=f"loads[{number}].record"
            )
        if load.is_scaled:
            raise InputError(
                "beside a record, a load is constant. Add permanent = true.",
                key=f"loads[{number}].permanent",
            )
        if load.duration < record.duration:
            raise InputError(
                f"must be at least the {record.duration!r} s of the record, since the load acts throughout it.",
                key=f"loads[{number}].duration",
            )


def _proof_fits_the_load(case: "Case") -> None:
    if case.proof and not any(load.is_scaled and load.value.value for load in case.loads):
        raise InputError("it scales the loads that are not permanent, and there are none.", key="proof")
    scaled = case.scaled_load
    for proof in case.proof:
        if proof.value and scaled is None:
            raise InputError(
                "the case has no single load to compare it with. Give load_factor.", key="proof.value"
            )
        if proof.value and scaled and proof.value.kind != scaled.kind:
            raise InputError(
                f"must be a {scaled.kind}, as {show(scaled.value, scaled.kind)} is.", key="proof.value"
            )
    if any(not 0 < abs(level) <= 100 for level in case.proof_levels):
        raise InputError(
            "it must not be zero, nor over 100 times the case's load. Check its unit.", key="proof"
        )
