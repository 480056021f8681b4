"""The scenarios in which a design code checks a case."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dolfinx_glass.analysis.scenarios.actions import actions_of, seasons_of
from dolfinx_glass.analysis.scenarios.listed import listed_scenarios, uncombined_load_notices
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.codes import us_practice
from dolfinx_glass.codes.rules import Action, Code, Rule, distinct
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice


def code_scenarios(case: Case, code: Code) -> tuple[list[Scenario], list[Notice]]:
    """The case's combinations, or else the code's, for a case that is under its code already."""
    actions = actions_of(case)
    if case.combinations:
        notices = [*uncombined_load_notices(case), *_listed_notices(case)]
        return list(_listed_with_rules(case, code, actions)), notices
    is_sloped, every_action = is_overhead(case), list(actions.values())
    rules: list[Rule] = []
    for out_of_season in seasons_of(case, is_under_code=True).values():
        in_season = [action for action in every_action if action.name not in out_of_season]
        rules += code.combinations(in_season, is_sloped=is_sloped)
    rules = sorted(distinct(rules), key=lambda rule: rule.limit_state == "service")
    scenarios = [
        Scenario(case, rule.name, _weights(case, rule), rule.limit_state, rule=rule) for rule in rules
    ]
    return scenarios, [_rivals_notice(every_action), *code.combination_notices(every_action, rules)]


def is_overhead(case: Case) -> bool:
    """Whether the pane carries snow, or its weight says that it is far enough from the vertical."""
    slopes = [load.slope for load in case.loads if load.kind == "self-weight"]
    has_snow = any(load.action_category == "snow" for load in case.loads)
    return has_snow or any(abs(slope - math.pi / 2) > us_practice.SLOPED + 1e-9 for slope in slopes)


def _weights(case: Case, rule: Rule) -> tuple[float, ...]:
    def weight(name: str, load: Load) -> float:
        is_whole = (
            rule.takes_whole_weight and load.kind == "self-weight" and load.slope <= us_practice.FLAT + 1e-9
        )
        return rule.factors.get(name, 0.0) / (math.cos(load.slope) if is_whole else 1.0)

    return tuple(map(weight, case.load_names, case.loads))


def _listed_with_rules(case: Case, code: Code, actions: dict[str, Action]) -> Iterator[Scenario]:
    """The case's combinations. Each ultimate one is followed by itself without its shortest loads, and so on."""
    known = [
        {name: f for name, f in listed.factors.items() if f}
        for listed in case.combinations
        if listed.limit_state == "ultimate"
    ]
    for number, scenario in enumerate(listed_scenarios(case), start=1):
        if scenario.limit_state is None:
            raise InputError(
                'is missing. Give "ultimate" for a check of strength, or "service" for one of deflection.',
                key=f"combinations[{number}].limit_state",
            )
        factors = {
            name: weight for name, weight in zip(case.load_names, scenario.weights, strict=True) if weight
        }
        yield replace(scenario, rule=Rule(factors, scenario.limit_state))
        levels = {name: code.brevity(actions[name]) for name in factors}
        for level in (
            sorted(set(levels.values()), reverse=True)[1:] if scenario.limit_state == "ultimate" else ()
        ):
            rule = Rule({name: factors[name] for name in factors if levels[name] <= level}, "ultimate")
            if rule.factors not in known:
                known.append(dict(rule.factors))
                gone = " and ".join(name for name in factors if name not in rule.factors)
                yield Scenario(
                    case, f"{scenario.name} without {gone}", _weights(case, rule), "ultimate", rule=rule
                )


def _listed_notices(case: Case) -> Iterator[Notice]:
    yield Notice.of(
        "combinations",
        "The case's own combinations are checked, in place of the code's. Each ultimate one is also checked "
        "without its shorter loads. No factor is added to yours.",
    )
    states = {listed.limit_state for listed in case.combinations}
    if "ultimate" not in states:
        yield Notice.blocking(
            "limit-state-missing", "No combination is ultimate, so STRENGTH IS NOT CHECKED. Add one that is."
        )
    if "service" not in states:
        yield Notice.warning(
            "limit-state-missing",
            "No combination is for service, so deflection is NOT CHECKED. Add one that is.",
        )


def _rivals_notice(actions: Sequence[Action]) -> Notice:
    by_category: dict[str | None, list[str]] = {}
    for action in actions:
        if action.has_rivals and action.category != "permanent":
            by_category.setdefault(action.category, []).append(action.name)
    sentences = [
        "Loads are characteristic. Each variable one is taken alone and with the others, except uniform pressures "
        "that only relieve each other."
    ]
    if rivals := [names for names in by_category.values() if len(names) > 1]:
        sentences += (f"Only one of {', '.join(names)} acts at a time." for names in rivals)
        sentences.append("Give loads that act together one `name`.")
    return Notice.of("combinations", " ".join(sentences))
