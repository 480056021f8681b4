"""Variable loads that relieve others: the combinations that arise when they are absent, and the worst of them.

Each choice is solved on a coarse mesh. The worst by each measure gets a full check, if it is worse than all loads
together. A choice gets no credit for a proof load.
"""

from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np

from dolfinx_glass.analysis.solvers.screening import TRIFLING, Loading, Outcome, Screening
from dolfinx_glass.arrays import Floats
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.climate_loads import rival_seasons

type Absent = tuple[str, ...]
"""The names of the loads that do not act."""

MOST_EXHAUSTIVE = 5
"""Up to so many variable loads, every choice of them is tried."""
_WORSE = 1.002


def choices_of(case: Case) -> Iterator[Absent]:
    """Those to try first."""
    names = list(case.variable_loads)
    sizes = range(1, len(names)) if len(names) <= MOST_EXHAUSTIVE else (1, len(names) - 1)
    for size in sizes:
        yield from combinations(names, size)
    # A permanent load that outlasts all variable ones has a stage of its own already.
    stays = case.acting_without(names)
    longest = max(
        (load.duration for load, acts in zip(case.loads, stays, strict=True) if not acts), default=0.0
    )
    if any(acts and load.duration <= longest for load, acts in zip(case.loads, stays, strict=True)):
        yield tuple(names)


def loading_without(case: Case, absent: Absent, factor: float = 1.0) -> Loading:
    """With a factor on the loads that are not permanent."""
    pairs = zip(case.loads, case.acting_without(absent), strict=True)
    weights = tuple(acts * (factor if load.is_scaled else 1.0) for load, acts in pairs)
    return Loading(f"without {' and '.join(absent)}" if absent else "all loads", weights)


def loadings_by_season(case: Case) -> list[Loading]:
    """All loads, and each choice of absent ones; for each season by itself, if there are several."""
    loadings = [loading_without(case, absent) for absent in ((), *choices_of(case))]
    if not (seasons := rival_seasons(case.loads)):
        return loadings
    found: dict[tuple[float, ...], Loading] = {}
    for season in seasons:
        others = {*seasons} - {season}
        kept = [name for name in case.variable_loads if name not in others]
        for absent in (one for size in range(len(kept) + 1) for one in combinations(kept, size)):
            if len(kept) > MOST_EXHAUSTIVE and 1 < len(absent) < len(kept) - 1:
                continue
            pairs = zip(case.load_names, loading_without(case, absent).weights, strict=True)
            weights = tuple(0.0 if name in others else weight for name, weight in pairs)
            names = (f"the weather of {name}" if name == season else name for name in absent)
            found.setdefault(
                weights, Loading(season + f", without {' and '.join(names)}" * bool(absent), weights)
            )
    return [loading for weights, loading in found.items() if any(weights)]


def screen_choices(
    screening: Screening, factor: float, ignored: Collection[Absent] = ()
) -> tuple[dict[Absent, Outcome], list[Absent]]:
    """The choices that were tried at a load factor, and the worst by each measure. Collective.

    A choice counts only where it is worse than all loads together.
    """
    case, results = screening.case, dict[Absent, Outcome]()
    names = list(case.variable_loads)

    def attempt(choices: list[Absent]) -> None:
        choices = [absent for absent in choices if any(case.acting_without(absent))]
        found = screening([loading_without(case, absent, factor) for absent in choices])
        results.update(zip(choices, found, strict=True))

    def measures(absent: Absent) -> Floats:
        found = results[absent].measures
        return np.append(np.zeros(count), np.inf) if found is None else np.append(found, 0.0)

    def highest(index: int) -> Absent:
        candidates = (one for one in results if one not in ignored)
        return max(candidates, key=lambda absent: float(f"{measures(absent)[index]:.5g}"))

    attempt([(), *choices_of(case)])
    count = max((len(one.measures) for one in results.values() if one.measures is not None), default=0)
    for index in range(count + 1) if len(names) > MOST_EXHAUSTIVE else ():
        # Leave out or bring back one load, for as long as that is worse.
        start = None
        while start != (start := highest(index)):
            attempt([tuple(name for name in names if (name in start) != (name == one)) for one in names])
    least = np.maximum(_WORSE * measures(()), TRIFLING * measures(()).max())
    worst = (highest(index) for index in range(count + 1) if measures(highest(index))[index] > least[index])
    return results, list(dict.fromkeys(worst))
