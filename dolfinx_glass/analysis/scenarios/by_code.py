"""The actions of a case, and the combinations in which a design code checks them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dolfinx_glass.analysis.envelope import listed_loadings, unused_load_notices
from dolfinx_glass.analysis.scenarios.code_model import ALTITUDE
from dolfinx_glass.analysis.solvers.screening import Loading
from dolfinx_glass.codes import us_practice
from dolfinx_glass.codes.rules import Action, Code, Rule, distinct
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.climate_loads import rival_seasons
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice

_GRAVITY = 9.80665


def uniform_pressure(case: Case, load: Load) -> float | None:
    """What a load puts on the whole front; None if it is not uniform.

    A load on the back lite of a unit has none either: it does not simply add to those on the front, or relieve them.
    """
    if case.glazing.cavities and load.side == "back":
        return None
    if load.kind == "self-weight":
        return load.factor * case.glazing.mass_per_area * _GRAVITY * round(math.cos(load.slope), 12)
    return load.value.value if load.kind == "pressure" and not load.on else None


def actions_of(case: Case) -> dict[str, Action]:
    """The loads of each name."""
    groups: dict[str, list[Load]] = {}
    for number, (name, load) in enumerate(zip(case.load_names, case.loads, strict=True), start=1):
        if not (load.action_category or case.combinations):
            raise InputError(
                "is missing, and the code's combinations are built from it. Give one of permanent, wind, snow, "
                "imposed, barrier, maintenance or climate; or list the [[combinations]] yourself.",
                key=f"loads[{number}].category",
            )
        groups.setdefault(name, []).append(load)
        if load.action_category != groups[name][0].action_category:
            raise InputError(
                f"differs from that of an earlier load named {name!r}. They act as one, so give them one category.",
                key=f"loads[{number}].category",
            )
    return {name: _action(case, name, loads) for name, loads in groups.items()}


def _action(case: Case, name: str, loads: Sequence[Load]) -> Action:
    pressures, category = [uniform_pressure(case, load) for load in loads], loads[0].action_category
    net = 0.0 if None in pressures else sum(filter(None, pressures))
    return Action(
        name,
        category,
        max(load.duration for load in loads),
        sign=int(math.copysign(1, net)) if net else None,
        has_rivals=bool(loads[0].name) and category != "imposed",
    )


def loadings_of(case: Case, code: Code) -> tuple[list[Loading], list[Notice]]:
    """The case's combinations, or else the code's."""
    actions = actions_of(case)
    if case.combinations:
        return list(_listed(case, code, actions)), [*unused_load_notices(case), *_of_listed(case)]
    slopes = [load.slope for load in case.loads if load.kind == "self-weight"]
    is_sloped = any(abs(slope - math.pi / 2) > us_practice.SLOPED + 1e-9 for slope in slopes) or any(
        action.category == "snow" for action in actions.values()
    )
    listed = list(actions.values())
    rules = distinct(
        [rule for some in _by_season(case, actions) for rule in code.combinations(some, is_sloped=is_sloped)]
    )
    rules.sort(key=lambda rule: rule.limit_state == "service")
    loadings = [Loading(rule.name, _weights(case, rule), rule.limit_state, rule=rule) for rule in rules]
    return loadings, [*_of_built(listed), *code.combination_notices(listed, rules)]


def _by_season(case: Case, actions: dict[str, Action]) -> list[list[Action]]:
    """The actions for each season, with its own altitude or none, and without those of the other seasons."""
    rivals = rival_seasons(case.loads)
    pairs = [{name, name + ALTITUDE} for name in actions if name + ALTITUDE in actions or name in rivals]
    seasonal = set[str]().union(*pairs)
    return [
        [one for name, one in actions.items() if name not in seasonal - pair] for pair in pairs or [set()]
    ]


def _weights(case: Case, rule: Rule) -> tuple[float, ...]:
    def weight(name: str, load: Load) -> float:
        is_whole = (
            rule.takes_whole_weight and load.kind == "self-weight" and load.slope <= us_practice.FLAT + 1e-9
        )
        return rule.factors.get(name, 0.0) / (math.cos(load.slope) if is_whole else 1.0)

    return tuple(map(weight, case.load_names, case.loads))


def _listed(case: Case, code: Code, actions: dict[str, Action]) -> Iterator[Loading]:
    """Each ultimate one is followed by itself without its shortest loads, and so on."""
    known = [
        {name: f for name, f in one.factors.items() if f}
        for one in case.combinations
        if one.limit_state == "ultimate"
    ]
    for number, loading in enumerate(listed_loadings(case), start=1):
        if loading.limit_state is None:
            raise InputError(
                'is missing. Give "ultimate" for a check of strength, or "service" for one of deflection.',
                key=f"combinations[{number}].limit_state",
            )
        factors = {
            name: weight for name, weight in zip(case.load_names, loading.weights, strict=True) if weight
        }
        yield replace(loading, rule=Rule(factors, loading.limit_state))
        levels = {name: code.brevity(actions[name]) for name in factors}
        for level in (
            sorted(set(levels.values()), reverse=True)[1:] if loading.limit_state == "ultimate" else ()
        ):
            rule = Rule({name: factors[name] for name in factors if levels[name] <= level}, "ultimate")
            if rule.factors not in known:
                known.append(dict(rule.factors))
                gone = " and ".join(name for name in factors if name not in rule.factors)
                yield Loading(f"{loading.name} without {gone}", _weights(case, rule), "ultimate", rule=rule)


def _of_listed(case: Case) -> Iterator[Notice]:
    yield Notice.of(
        "combinations",
        "The case's own combinations are checked, in place of the code's. Each ultimate one is also checked "
        "without its shorter loads. No factor is added to yours.",
    )
    states = {one.limit_state for one in case.combinations}
    if "ultimate" not in states:
        yield Notice.blocking(
            "limit-state-missing", "No combination is ultimate, so STRENGTH IS NOT CHECKED. Add one that is."
        )
    if "service" not in states:
        yield Notice.warning(
            "limit-state-missing",
            "No combination is for service, so deflection is NOT CHECKED. Add one that is.",
        )


def _of_built(actions: Sequence[Action]) -> Iterator[Notice]:
    rivals: dict[str | None, list[str]] = {}
    for action in actions:
        if action.has_rivals and action.category != "permanent":
            rivals.setdefault(action.category, []).append(action.name)
    never = "".join(
        f" Only one of {', '.join(names)} acts at a time." for names in rivals.values() if names[1:]
    )
    yield Notice.of(
        "combinations",
        "Loads are characteristic. Each variable one is taken alone and with the others, except uniform pressures "
        f"that only relieve each other.{never}" + " Give loads that act together one `name`." * bool(never),
    )
