"""The loads of a case as actions: which come and go together, and which never meet."""

import math
from collections.abc import Sequence

from dolfinx_glass.analysis.discretise.loads import PlacedLoad, typed_loads
from dolfinx_glass.codes.rules import Action
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.climate_loads import rival_seasons

ALTITUDE = " altitude"
"""After the name of some weather, it names the change of altitude that came with it."""


def lists_combinations(case: Case) -> bool:
    """Whether `check` reports combinations. If not, its figures are for all loads acting together."""
    return bool(case.combinations or case.roaming_loads or rival_seasons(case.loads))


def seasons_of(case: Case, *, is_under_code: bool = False) -> dict[str | None, set[str]]:
    """The names of the loads that cannot act in each season. A case without seasons has one, which is None.

    A season is some weather, with the altitude that belongs to it. Only under a code has that a name of its own.
    """
    names, rivals = case.load_names, rival_seasons(case.loads)
    members = {name: {name} for name in names if name in rivals}
    if is_under_code:
        members = {
            name: {name, name + ALTITUDE} for name in names if name + ALTITUDE in names or name in rivals
        }
    seasonal = set[str]().union(*members.values())
    return {season: seasonal - its_loads for season, its_loads in members.items()} or {None: set()}


def uniform_pressure(load: PlacedLoad) -> float | None:
    """What a load puts on the whole front; None if it is not uniform.

    A load on the back lite of a unit has none either: it does not simply add to those on the front, or relieve them.
    """
    pressures = load.uniform_pressures()
    return None if pressures is None or load.lite else float(pressures.sum())


def actions_of(case: Case) -> dict[str, Action]:
    """The loads of each name, as a design code sees them."""
    groups: dict[str, list[PlacedLoad]] = {}
    for number, (name, load) in enumerate(zip(case.load_names, typed_loads(case), strict=True), start=1):
        if not (load.table.action_category or case.combinations):
            raise InputError(
                "is missing, and the code's combinations are built from it. Give one of permanent, wind, snow, "
                "imposed, barrier, maintenance or climate; or list the [[combinations]] yourself.",
                key=f"loads[{number}].category",
            )
        groups.setdefault(name, []).append(load)
        if load.table.action_category != groups[name][0].table.action_category:
            raise InputError(
                f"differs from that of an earlier load named {name!r}. They act as one, so give them one category.",
                key=f"loads[{number}].category",
            )
    return {name: _action(name, loads) for name, loads in groups.items()}


def _action(name: str, loads: Sequence[PlacedLoad]) -> Action:
    pressures, first = list(map(uniform_pressure, loads)), loads[0].table
    net = 0.0 if None in pressures else sum(filter(None, pressures))
    return Action(
        name,
        first.action_category,
        max(load.table.duration for load in loads),
        sign=int(math.copysign(1, net)) if net else None,
        has_rivals=bool(first.name) and first.action_category != "imposed",
    )
