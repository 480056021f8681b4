"""The scenarios that a case lists as its [[combinations]]."""

from collections.abc import Iterator

from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice


def listed_scenarios(case: Case) -> list[Scenario]:
    return [
        Scenario(
            case,
            listed.name,
            tuple(listed.factors.get(name, 0.0) for name in case.load_names),
            listed.limit_state,
        )
        for listed in case.combinations
    ]


def uncombined_load_notices(case: Case) -> Iterator[Notice]:
    """Warn of loads that are in no combination, and of permanent loads that some combination leaves out."""
    acting = {
        listed.name: {name for name, factor in listed.factors.items() if factor}
        for listed in case.combinations
    }
    seasons = {load.name for load in case.loads if load.kind == "climate"}
    for name, load in dict(zip(case.load_names, case.loads, strict=True)).items():
        lacking = [combination for combination, names in acting.items() if name not in names]
        if load.kind == "climate" and len(lacking) < len(acting):  # Another season has its own altitude.
            lacking = [combination for combination, names in acting.items() if not names & seasons]
        if len(lacking) == len(acting):
            text = f"{name} is in no combination, and is NOT CHECKED. Add it to the `factors` of one."
            yield Notice.of("load-not-combined", text, name)
        elif lacking and load.action_category == "permanent":
            text = (
                f"{name} is permanent, but does not act in {', '.join(lacking)}. Add it to their `factors`."
            )
            yield Notice.of("load-not-combined", text, name)


def unlimited_deflection_notices(case: Case) -> Iterator[Notice]:
    """Warn of loads that act only in ultimate combinations, where the others have taken over the deflection limit."""
    limited = [listed for listed in case.combinations if listed.limit_state != "ultimate"]
    for name in dict.fromkeys(case.load_names) if limited and case.design.deflection_limit else ():
        is_combined = any(listed.factors.get(name) for listed in case.combinations)
        if is_combined and not any(listed.factors.get(name) for listed in limited):
            text = f"{name} acts only in ultimate combinations, so its deflection is NOT CHECKED."
            yield Notice.of("load-not-combined", f"{text} Add it to a service one.", name)
