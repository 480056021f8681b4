"""The scenarios of a case that lists no combinations: all its loads, and the absence of variable ones.

A variable load may relieve the others, so the pane must also pass without it.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from dolfinx_glass.analysis.scenarios.actions import seasons_of
from dolfinx_glass.analysis.scenarios.outcome import (
    NEGLIGIBLE_SHARE,
    Outcome,
    Screen,
    highest_measures,
    worst_first,
)
from dolfinx_glass.analysis.scenarios.scenario import Absent, Scenario
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice

MOST_EXHAUSTIVE = 5
"""Up to so many variable loads, every choice of them is tried."""
WORSE = 1.002
"""The ratio from which the absence of a load counts as worse than its presence."""
SAME_NAME = "Loads that only ever act together can be given the same `name`."


def absence_scenarios(case: Case) -> list[Scenario]:
    """All loads, and then each choice of absent ones. Each season has its own."""
    choices = ((season, absent) for season in seasons_of(case) for absent in _choices(case, season))
    return _distinct(_without(case, season, absent) for season, absent in choices)


def _variable_names(case: Case, season: str | None) -> list[str]:
    out_of_season = seasons_of(case)[season]
    return [name for name in case.variable_loads if name not in out_of_season]


def _choices(case: Case, season: str | None) -> Iterator[Absent]:
    """The sets of variable loads to leave out. Of many loads, each is left out, and each is kept alone."""
    names = _variable_names(case, season)
    yield ()
    for size in range(1, len(names)) if len(names) <= MOST_EXHAUSTIVE else (1, len(names) - 1):
        yield from combinations(names, size)
    # A permanent load that outlasts all variable ones has a stage of its own already.
    pairs = list(zip(case.loads, case.acting_without(names), strict=True))
    longest = max((load.duration for load, stays in pairs if not stays), default=0.0)
    if season or any(stays and load.duration <= longest for load, stays in pairs):
        yield tuple(names)


def _without(case: Case, season: str | None, absent: Absent) -> Scenario:
    out_of_season, pairs = (
        seasons_of(case)[season],
        zip(case.load_names, case.acting_without(absent), strict=True),
    )
    weights = tuple(float(acts and name not in out_of_season) for name, acts in pairs)
    gone = " and ".join(f"the weather of {name}" if name == season else name for name in absent)
    name = ", ".join(filter(None, [season, gone and f"without {gone}"])) or "all loads"
    return Scenario(case, name, weights, absent=absent, season=season)


def _distinct(scenarios: Iterable[Scenario]) -> list[Scenario]:
    """Without those in which nothing acts, and those that repeat an earlier one."""
    by_weights: dict[tuple[float, ...], Scenario] = {}
    for scenario in scenarios:
        by_weights.setdefault(scenario.weights, scenario)
    return [scenario for scenario in by_weights.values() if scenario.acting]


def search_absences(
    screen: Screen, scenarios: Sequence[Scenario], factor: float = 1.0
) -> dict[Scenario, Outcome]:
    """The outcome of each scenario at a load factor, and of the further choices that they lead to. Collective.

    Where not every choice is tried, one load is left out or brought back for as long as that is worse.
    """
    case, outcomes, untried = scenarios[0].whole, dict[Scenario, Outcome](), list(scenarios)
    while untried:
        outcomes |= zip(untried, screen([scenario.times(factor) for scenario in untried]), strict=True)
        leaders = (
            worst_first(outcomes.values(), name)[0].scenario for name in highest_measures(outcomes.values())
        )
        neighbours = (neighbour for leader in leaders for neighbour in _neighbours(case, leader))
        untried = _distinct([*outcomes, *neighbours])[len(outcomes) :]
    return outcomes


def _neighbours(case: Case, scenario: Scenario) -> Iterator[Scenario]:
    names = _variable_names(case, scenario.season)
    for switched in names if len(names) > MOST_EXHAUSTIVE else ():
        absent = tuple(name for name in names if (name in scenario.absent) != (name == switched))
        yield _without(case, scenario.season, absent)


def worse_than(all_loads: Outcome, outcomes: dict[Scenario, Outcome]) -> list[Scenario]:
    """The worst scenario by each measure, where that is worse than all loads together."""
    negligible = NEGLIGIBLE_SHARE * max(highest_measures([all_loads]).values(), default=0.0)
    by_name = {scenario.name: scenario for scenario in outcomes}
    worst = {name: worst_first(outcomes.values(), name)[0] for name in highest_measures(outcomes.values())}
    worse = [
        outcome.name
        for name, outcome in worst.items()
        if outcome.measure(name) > max(WORSE * all_loads.measure(name), negligible)
    ]
    if not all_loads.error:
        worse += [
            outcome.name for outcome in outcomes.values() if outcome.error and not outcome.is_unchecked
        ][:1]
    return [by_name[name] for name in dict.fromkeys(worse)]


def absence_notices(case: Case) -> Iterator[Notice]:
    """Which seasons and which choices of absent loads are covered."""
    if seasons := list(filter(None, seasons_of(case))):
        yield Notice.of(
            "seasons",
            f"{' and '.join(seasons).capitalize()} are checked one at a time, each with its own altitude. The "
            "figures are those of the governing combination. The verdict, the gaps and the seals cover all.",
        )
        if case.proof:
            text = (
                "With several seasons, [proof] is NOT USED. To count it, give each season a case of its own."
            )
            yield Notice.warning("key-not-used", text)
    elif case.proof and len(absence_scenarios(case)) > 1:
        text = "Where a variable load is absent, [proof] is NOT USED, since it was of all loads together."
        yield Notice.note("key-not-used", text)
    if any(len(_variable_names(case, season)) > MOST_EXHAUSTIVE for season in seasons_of(case)):
        yield Notice.warning(
            "absent-loads",
            f"With more than {MOST_EXHAUSTIVE} variable loads, not every choice of absent loads was tried. Each load "
            "was tried alone, and each was left out. Unless a load roams, the search went on from the worst of "
            f"these. {SAME_NAME}",
        )
    elif len(absence_scenarios(case)) > 1:
        yield Notice.note(
            "absent-loads", "The verdict and the extreme reactions cover the absence of variable loads."
        )


def unbalanced_notices(outcomes: Iterable[Outcome]) -> Iterator[Notice]:
    """Warn of the absences that could not be checked."""
    if unchecked := sorted({outcome.scenario.absent for outcome in outcomes if outcome.is_unchecked}):
        yield Notice.of(
            "not-checked-without-load",
            f"Without {'; or '.join(' and '.join(absent) for absent in unchecked)}, the other loads push the "
            f"pane along its plane, where no support holds it. That is NOT CHECKED. {SAME_NAME}",
        )
