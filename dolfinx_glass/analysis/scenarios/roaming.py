"""The worst position of the loads that roam."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout, lay_out
from dolfinx_glass.analysis.discretise.symmetry import automatic_cuts
from dolfinx_glass.analysis.scenarios.outcome import (
    NEGLIGIBLE_SHARE,
    Outcome,
    Screen,
    highest_measures,
    worst_first,
)
from dolfinx_glass.analysis.scenarios.scenario import Scenario, Shift
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, in_file
from dolfinx_glass.geometry.curves import encloses, polygon_of
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.geometry.places import locate
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.loads import Load
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.units import show

_FEWEST_STEPS, _MOST_STEPS, _HALVINGS = 4, 12, 2
# A round patch that touched the edge would leave a sliver that cannot be meshed.
_CLEARANCE = 1.1
_WORTH_SEARCHING, _NOTABLY_WORSE = 0.75, 1.02


class Track:
    """Where one load may stand, as shifts from its place in the case. Rank-local."""

    def __init__(self, case: Case, layout: Layout, index: int) -> None:
        load = case.loads[index]
        self._geometry, self._points = layout.geometry, _footprint(load)
        self._is_line = load.kind == "line"
        low, high = layout.bounds
        if load.within:
            corners = np.array(load.within)
            low, high = np.maximum(low, corners.min(axis=0)), np.minimum(high, corners.max(axis=0))
        is_free = np.array([load.roams in (True, axis) for axis in "xy"])
        self._low = np.where(is_free, low - self._points.min(axis=0), 0.0)
        self._high = np.where(is_free, high - self._points.max(axis=0), 0.0)
        travel = self._high - self._low
        travel[abs(travel) < 1e-6] = 0.0
        # Each bay between supports needs positions of its own.
        supports = sum(map(len, layout.support_places))
        bays = max(supports / 2 - 1, 1.0) if supports > 4 else 1.0
        counts = np.clip(2 * np.ceil(2 * bays * travel / max(travel.max(), 1e-9)), _FEWEST_STEPS, _MOST_STEPS)
        self.step = travel / counts
        for axis in _mirror_axes(case, layout, index, (low + high) / 2):
            self._high[axis], counts[axis] = self._low[axis] + travel[axis] / 2, counts[axis] / 2
        axes = [
            np.linspace(first, last, int(count) + 1 if step else 1)
            for first, last, count, step in zip(self._low, self._high, counts, self.step, strict=True)
        ]
        self.grid = [] if (travel < 0).any() else self._on_glass(np.array(list(product(*axes))))
        if not self.grid:
            raise InputError(
                "the load finds no place where it lies wholly on the glass"
                + (" and `within` its bounds" if load.within else "")
                + ". Check its size and position.",
                key=f"loads[{index + 1}].roams",
            )

    def around(self, shift: Shift, halvings: int) -> list[Shift]:
        steps = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]) * self.step / 2**halvings
        return self._on_glass(np.clip(shift + steps, self._low, self._high))

    def _on_glass(self, shifts: Floats) -> list[Shift]:
        """The shifts that fit on the glass, each drawn towards the middle by up to a step if it needs that."""
        placed = []
        for shift in shifts:
            inwards = np.sign((self._low + self._high) / 2 - shift) * self.step
            tries = (shift + share * inwards for share in np.linspace(0, 1, 17))
            if (fitting := next((tried for tried in tries if self._fits(tried)), None)) is not None:
                placed.append((round(float(fitting[0]), 9) + 0.0, round(float(fitting[1]), 9) + 0.0))
        return list(dict.fromkeys(placed))

    def _fits(self, shift: Floats) -> bool:
        points, geometry = self._points + shift, self._geometry
        middle = points.mean(axis=0)
        points = middle + (1 - 1e-4) * (points - middle)
        if self._is_line:  # It may lie along an edge.
            return any(
                self._contains(points + nudge)
                for nudge in 1e-5 * np.array([[1, 1], [-1, -1], [1, -1], [-1, 1]])
            )
        if isinstance(geometry, Outline):
            rims = (polygon_of(curves) for curves in geometry.holes.values())
            if any(
                ((rim > points.min(axis=0)) & (rim < points.max(axis=0))).all(axis=1).any() for rim in rims
            ):
                return False
        return self._contains(points)

    def _contains(self, points: Floats) -> bool:
        geometry = self._geometry
        if not isinstance(geometry, Outline):
            return bool(locate(geometry, points)[1].all())
        holes = () if self._is_line else geometry.holes.values()
        in_hole = any(encloses(polygon_of(curves), points).any() for curves in holes)
        return bool(encloses(geometry.polygon, points).all()) and not in_hole


def _footprint(load: Load) -> Floats:
    """Points round a patch, or along a line."""
    if load.start and load.end:
        return np.linspace(load.start, load.end, 17)
    angles = np.arange(16) * math.pi / 8
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    if load.diameter:
        return load.middle + _CLEARANCE * load.diameter / 2 * circle
    return load.middle + circle / abs(circle).max(axis=1)[:, None] * np.array([load.width, load.height]) / 2


def _mirror_axes(case: Case, layout: Layout, index: int, middle: Floats) -> list[int]:
    """The axes along which half the range will do, since all else is symmetric, load by load."""
    load = case.loads[index]
    is_oblique = load.start and load.end and all(a != b for a, b in zip(load.start, load.end, strict=True))
    others = [other for other in case.loads if other is not load]
    if is_oblique or load.direction[-1] in "xy" or any(other.roams for other in others):
        return []
    alone = [case.model_copy(update={"loads": loads}) for loads in [(), *((other,) for other in others)]]
    cuts = [{cut.mirror.axis for cut in automatic_cuts(part, lay_out(part))} for part in alone]
    is_centred = abs(middle - layout.bounds.mean(axis=0)) < 1e-9
    return [axis for axis in set.intersection(*cuts) if is_centred[axis] and load.roams in (True, "xy"[axis])]


def search_positions(
    screen: Screen, scenarios: Sequence[Scenario], comm: Comm
) -> tuple[list[Outcome], list[Notice]]:
    """The outcome of each scenario, with its roaming loads at their worst. Collective.

    Where another position is worse by another measure, that gives a further outcome.
    """
    case = scenarios[0].whole
    acting = {index for scenario in scenarios for index in scenario.acting}
    roaming = [index for index in sorted(acting) if case.loads[index].roams]
    with in_file(case.path):
        tracks = on_root(comm, lambda: {index: Track(case, lay_out(case), index) for index in roaming})
    starts = [
        replace(
            scenario,
            shifts=tuple((index, tracks[index].grid[0]) for index in roaming if scenario.weights[index]),
        )
        for scenario in scenarios
    ]
    tried: dict[str, dict[Scenario, Outcome]] = {scenario.name: {} for scenario in scenarios}

    def attempt(candidates: Sequence[Scenario]) -> None:
        for outcome in screen(candidates):
            tried[outcome.name][outcome.scenario] = outcome

    def leaders(index: int, least_share: float) -> list[Scenario]:
        """The worst positions so far of the scenarios in which a load acts, if they come near the worst of all."""
        worst = [
            outcome for outcomes in tried.values() for outcome in _worst_positions(list(outcomes.values()))
        ]
        near = (outcome.scenario for outcome in worst if _share_of_worst(outcome, worst) >= least_share)
        return [scenario for scenario in near if scenario.weights[index]]

    attempt(starts)
    # Loads that act together are moved in turn, twice over.
    for index in roaming * (2 if any(len(scenario.shifts) > 1 for scenario in starts) else 1):
        moving = leaders(index, 0.0)
        attempt([_moved(scenario, index, shift) for shift in tracks[index].grid for scenario in moving])
    for halvings, index in product(range(1, _HALVINGS + 1), roaming):
        attempt(
            [
                _moved(scenario, index, shift)
                for scenario in leaders(index, _WORTH_SEARCHING)
                for shift in tracks[index].around(dict(scenario.shifts)[index], halvings)
            ]
        )
    results = []
    for name, outcomes in tried.items():
        first, *others = _worst_positions(list(outcomes.values()))
        results += [
            first,
            *(other.renamed(f"{name}, position {n}") for n, other in enumerate(others, start=2)),
        ]
    return results, list(_roaming_notices(case, tracks))


def _moved(scenario: Scenario, index: int, shift: Shift) -> Scenario:
    return replace(scenario, shifts=tuple((dict(scenario.shifts) | {index: shift}).items()))


def _share_of_worst(outcome: Outcome, rivals: Sequence[Outcome]) -> float:
    """How near an outcome comes to the worst of its rivals, by the measure in which it is nearest."""
    highest = highest_measures(rivals)
    negligible = max(NEGLIGIBLE_SHARE * max(highest.values(), default=0.0), 1e-12)
    return max(
        (outcome.measure(name) / max(value, negligible) for name, value in highest.items()), default=0.0
    )


def _worst_positions(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The worst of one scenario's positions, and the worst by each other measure that matters."""
    chosen, highest = worst_first(outcomes)[:1], highest_measures(outcomes)
    for name, value in highest.items() if not chosen[0].error else ():
        matters = value >= min(NEGLIGIBLE_SHARE * max(highest.values()), 0.5)
        if matters and value > _NOTABLY_WORSE * highest_measures(chosen).get(name, 0.0):
            chosen.append(worst_first(outcomes, name)[0])
    return chosen


def _roaming_notices(case: Case, tracks: dict[int, Track]) -> Iterator[Notice]:
    for index, track in tracks.items():
        step = float(track.step.max())
        yield Notice.of(
            "roaming-load",
            f"{case.load_names[index]} was tried wholly on the glass, clear of holes, at steps of up to "
            f"{show(step, 'length', 3)}, and near the worst position at {show(step / 2**_HALVINGS, 'length', 3)}. "
            "A narrower peak may be missed. The reactions are for the worst positions of the glass, not of each "
            "support.",
            f"loads[{index + 1}]",
        )
