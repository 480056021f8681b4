"""Estimates for every build-up of single sheets in one rectangle, from the coarse solution of one sheet.

Under uniform loads, each lite is a function of its net pressure alone, and von Kármán's similarity gives it at any
thickness. That leaves a small search for the pressure of the gas. The estimates only rule build-ups out: whatever
passes is checked in full.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dolfinx_glass.analysis.criteria.breakage import Breakage
from dolfinx_glass.analysis.criteria.criterion import PaneState
from dolfinx_glass.analysis.criteria.deflection import Deflection
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.discretise.loads import ClimateLoad, typed_loads
from dolfinx_glass.analysis.scenarios.plan import scenarios
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.analysis.solvers.stages import time_steps
from dolfinx_glass.analysis.solvers.static import PLATE_ROTATION, StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import AnalysisError, GlassError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.model.build_ups import BuildUp
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.glazing import Ply
from dolfinx_glass.model.layering import with_layers
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.rectangles import held_edges, is_plain_rectangle
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Region, StressField, face_names
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.similarity import Similarity
from dolfinx_glass.studies.sizing.search import ThicknessCheck

# A build-up is ruled out only if it fails with these shares of the estimates. The rest covers the coarse mesh.
_SURE_STRESS, _SURE_DEFLECTION = 0.96, 0.98
# As narrow sides per thickness: the solved sheet, and the least at which transverse shear leaves the panes similar.
# On four simple supports, that shear only adds a little deflection.
_SOLVED_SLENDERNESS, _LEAST_SLENDERNESS, _LEAST_IF_HINGED = 200, 40, 15
# As deflections per thickness. Further on, the coarse mesh misses the stress in the corners.
_MOST_DEFLECTION = 10
_UNIT_PRESSURE = 1e3

_ESTIMATED = Notice.of(
    "estimated-trial",
    "Build-ups that clearly fail were ruled out by a coarse solution. Their figures are good to a few per cent in "
    "stress, and are those of the first loading that failed. Every choice was checked in full.",
)


def is_estimable(case: Case) -> bool:
    """Whether the pane is a flat rectangle on ideal edges under uniform static loads, judged by the estimate."""
    is_ideal = all(
        support.kind in ("simple", "clamped", "free") and support.contact == "both"
        for support in case.supports
    )
    slips = all(support.in_plane == "slip" for support in case.supports)
    is_uniform = all(
        isinstance(load, ClimateLoad)
        or (load.uniform_pressures() is not None and (slips or load.table.kind == "pressure"))
        for load in typed_loads(case)
    )
    return (
        is_plain_rectangle(case)
        and not (
            case.pane.radius or case.pane.corner_radius or case.record or case.proof or case.dynamic_load
        )
        and is_ideal
        and is_uniform
        and case.analysis.theory != "shell"
        and (case.uncertainty is None or case.uncertainty.aim == "estimate")
    )


def _is_hinged(case: Case) -> bool:
    return [*held_edges(case).values()] == ["simple"] * 4 and all(s.in_plane == "slip" for s in case.supports)


def _has_independent_sheets(case: Case) -> bool:
    """Whether each lite is one sheet of the case's glass, and only the gas joins them."""
    is_alike = all(
        len(lite.plies) == 1
        and (lite.plies[0].glass.youngs_modulus, lite.plies[0].glass.poissons_ratio)
        == (case.glass.youngs_modulus, case.glass.poissons_ratio)
        for lite in case.glazing.lites
    )
    return is_alike and (
        not case.glazing.cavities or (_is_hinged(case) and not (case.seal and case.seal.stiffness))
    )


@dataclass(eq=False)
class _EstimatedState(PaneState):
    scenario: Scenario
    history: History
    deflection: tuple[float, tuple[float, ...]]


class SimilarSheets:
    """Serves the estimable cases that have the size and the supports of this one. Rank-local."""

    def __init__(self, case: Case) -> None:
        require_dolfinx()
        self._case, self._narrow = case, min(case.pane.width or 0.0, case.pane.height or 0.0)
        self._thickness = self._narrow / _SOLVED_SLENDERNESS
        self._last_to_fail: object = None
        """The scenario that ruled out the last build-up. It is tried first on the next."""

    @cached_property
    def _pressed(self) -> StaticSolver:
        load = Load(kind="pressure", value=_UNIT_PRESSURE, duration=3.0)
        bare = self._case.replace(
            loads=[load], combinations=None, seal=None, flaws=None, code=None, uncertainty=None
        )
        case = with_layers(bare, [Layer(kind="glass", thickness=self._thickness)])
        return StaticSolver(
            case, build_model(case, lay_out(case), case.analysis.refinement, "plate", alone()), alone()
        )

    @cached_property
    def _sucked(self) -> StaticSolver:
        return self._pressed.weighted([-1.0])

    def estimate(self, cases: Sequence[Case], build_up: BuildUp) -> ThicknessCheck | None:
        """An estimate that passes unless the build-up is sure to fail in some case; None if none can be trusted."""
        cases = [with_layers(case, build_up.layers) for case in cases]
        least = _LEAST_IF_HINGED if _is_hinged(cases[0]) else _LEAST_SLENDERNESS
        is_slender = all(ply.thickness * least <= self._narrow for ply in build_up.glazing.plies)
        if not (is_slender and _has_independent_sheets(cases[0])):
            return None
        listed = [scenario for case in cases for scenario in scenarios(case).scenarios]
        listed.sort(key=lambda scenario: (scenario.whole.loads, scenario) != self._last_to_fail)
        estimates = []
        for scenario in listed:
            try:
                estimates.append(self._estimate_scenario(scenario, build_up))
            except GlassError:
                return None
            if not estimates[-1].passes:
                self._last_to_fail = (scenario.whole.loads, scenario)
                return estimates[-1]
        return max(estimates, key=lambda estimate: estimate.utilisation or 0.0)

    def _estimate_scenario(self, scenario: Scenario, build_up: BuildUp) -> ThicknessCheck:
        steps = time_steps(scenario.whole)
        states = (self._state(scenario.whole, step.acting * scenario.weights) for step in steps)
        fields, deflections = zip(*states, strict=True)

        def judged(stress_share: float, deflection_share: float) -> ThicknessCheck:
            history = History.held(
                [field.scaled(stress_share) for field in fields], [step.seconds for step in steps]
            )
            state = _EstimatedState(scenario, history, (deflection_share * max(deflections), ()))
            return ThicknessCheck(
                build_up=build_up,
                requirements=(*Breakage().judge(state).requirements, *Deflection().judge(state).requirements),
                probability=state.assessment.probability,
                max_stress=state.assessment.max_stress,
                deflection=state.deflection[0],
                notices=(_ESTIMATED,),
                is_estimate=True,
            )

        lenient = judged(_SURE_STRESS, _SURE_DEFLECTION)
        return lenient if lenient.passes else judged(1.0, 1.0)

    def _state(self, case: Case, factors: Floats) -> tuple[StressField, float]:
        """The stress and the largest deflection, with a factor on each load."""
        regions: list[Region] = []
        deflections = []
        for ply, pressure in zip(case.glazing.plies, self._net_pressures(case, factors), strict=True):
            solver, level, similar = self._similar(ply, pressure)
            deflection = solver.max_deflection(level)[0]
            is_steep = similar.thickness * solver.max_rotation(level) > PLATE_ROTATION
            if is_steep or deflection > _MOST_DEFLECTION * self._thickness:
                raise AnalysisError("The sheet is beyond the coarse plate.")
            regions += _regions_of_ply(similar.field(solver.history(level).fields[-1]), ply)
            deflections.append(similar.thickness * deflection)
        return StressField(tuple(regions), alone()), max(deflections)

    def _similar(self, ply: Ply, pressure: float) -> tuple[StaticSolver, float, Similarity]:
        """The solved sheet, and the load factor at which it is similar to a ply under a pressure."""
        similar = Similarity(thickness=ply.thickness / self._thickness)
        solver = self._pressed if pressure >= 0 else self._sucked
        level = abs(pressure) / similar.pressure / _UNIT_PRESSURE

        def give_up(reached: float) -> None:
            if solver.max_deflection(reached)[0] > _MOST_DEFLECTION * self._thickness:
                raise AnalysisError("The sheet is beyond the coarse plate.")

        # Going a little further keeps a search from adding a step for each of its trials.
        if level > solver.levels[-1] and solver.raise_load(1.3 * level, give_up) < level:
            raise AnalysisError("The sheet is not stable.")
        return solver, level, similar

    def _mean_deflection(self, ply: Ply, pressure: float) -> float:
        solver, level, similar = self._similar(ply, pressure)
        return similar.thickness * solver.lite_sampler.mean_deflection(solver.unknowns_at(level))

    def _net_pressures(self, case: Case, factors: Floats) -> Floats:
        """The net pressure on the front of each lite. Newton's method finds the pressures of the gas."""
        from dolfinx_glass.fe.cavities import gas_law

        plies, cavities = case.glazing.plies, case.glazing.cavities
        loads, warming, air = _summed_loads(case, factors)
        if not cavities:
            return loads
        sealed = np.array([cavity.sealed_pressure for cavity in cavities])
        gaps = np.array([cavity.actual_thickness for cavity in cavities])
        # The gas pushes on the back of the lite in front of it, and on the front of the next.
        pushes = np.diff(np.eye(len(plies)), axis=0).T
        rigidities = np.array([ply.thickness**3 for ply in plies])
        gas = np.linalg.lstsq(pushes, loads.sum() * rigidities / rigidities.sum() - loads)[0]
        for _ in range(30):
            net = loads + pushes @ gas
            nudges = np.copysign(1e-3 * abs(net) + 1e-3, net)
            means, ahead = (
                np.array(list(map(self._mean_deflection, plies, at))) for at in (net, net + nudges)
            )
            rises, slopes = gas_law(sealed, warming, pushes.T @ means / gaps)
            compliance = pushes.T @ ((ahead - means) / nudges * pushes.T).T
            change = np.linalg.solve(
                np.eye(len(gaps)) + (slopes / gaps)[:, None] * compliance, rises - air - gas
            )
            gas += change
            if abs(change).max() <= 1e-4 * abs(net).max() + 1e-6:
                return loads + pushes @ gas
        raise AnalysisError("No pressure of the gas was found.")


def _summed_loads(case: Case, factors: Sequence[float] | Floats) -> tuple[Floats, Floats, float]:
    """The pressure on each lite, the warming of each cavity as a share, and the rise of the air's pressure."""
    glazing = case.glazing
    loads, warming, air = np.zeros(len(glazing.lites)), np.zeros(len(glazing.cavities)), 0.0
    for load, factor in zip(typed_loads(case), factors, strict=True):
        if isinstance(load, ClimateLoad):
            sealed = [cavity.sealed_temperature for cavity in glazing.cavities]
            warming += factor * np.array(load.change.temperatures) / sealed
            air += factor * load.change.air_pressure
        else:
            pressures = load.uniform_pressures()
            assert pressures is not None
            loads += factor * pressures
    return loads, warming, air


def _regions_of_ply(field: StressField, ply: Ply) -> Iterator[Region]:
    faces = dict(zip(face_names(None), face_names(ply.number), strict=True))
    for region in field:
        numbered = replace(region, ply=ply.number)
        yield (
            replace(numbered, name=faces[region.name])
            if region.kind == "surface"
            else numbered.at_place(region.name)
        )
