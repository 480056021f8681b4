"""Where a fit gets its stresses: a case that is solved here, or a response that was solved before."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.fitting.moments import REFERENCE_STRESS, weights_at
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.amounts import Amount
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.layering import of_thickness
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.strength.flaws import FaceFlaws, Flaws, LineFlaws, SurfaceFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.field import Region, RegionKind
from dolfinx_glass.stress.response import Response
from dolfinx_glass.units import Quantity, show, to_si

if TYPE_CHECKING:
    from dolfinx_glass.analysis.solvers.static import StaticSolver

LOAD_KINDS = ("pressure", "force", "force per length", "length")
# Thicknesses within these ratios share a solve: where von Kármán's scaling holds, and where it does not.
_SIMILAR, _EQUAL = 1.05, 1.003
_ABSURD_LINEAR_STRESS = 2e10


@dataclass(frozen=True)
class LoadRange:
    """The loads and the stress that one solve must cover."""

    kind: RegionKind
    rcss: float
    loads: Sequence[float]
    """The loads at which specimens of this thickness end; empty where only their stress is known."""
    stress: float = 0.0
    """A peak stress to reach."""


@dataclass(eq=False)
class SolvedStress(ABC):
    """The stress of one thickness. `up_to` is collective."""

    kind: RegionKind
    notices: tuple[Notice, ...] = ()
    mesh_error: float | None = None
    regions: tuple[Region, ...] = ()
    end: str = ""
    """The reason why there is no stress beyond the top, once that is known."""

    @abstractmethod
    def up_to(self, load: float) -> PartStress:
        """The stress up to this load, or up to the end."""

    def covering(self, load: float, stress: float) -> PartStress:
        """The stress up to this load, and on until its peak reaches `stress`, or up to the end."""
        part = self.up_to(load)
        while (peak := part.largest(part.top)[0]) < stress and not self.end:
            if not peak > 0:
                raise InputError(f"The load puts no tension on the {self.kind}s of this model.")
            part = self.up_to(part.top * min(1.02 * stress / peak, 3.0))
        return part

    def _part(self, response: Response, load: float) -> PartStress:
        response = response.gathered()
        self.regions = response.fields[0].regions
        return PartStress.of(response, self.kind, load)


class SpecimenModel(ABC):
    """A specimen's geometry, supports and kind of load. Creating and solving it are collective."""

    load_kind: str
    region_kinds: dict[str, RegionKind]
    thickness: float | None = None
    glass = HeatTreatment()
    probability = DESIGN_PROBABILITY
    shares_within = 1.0
    case: Case | None = None
    files: tuple[Path, ...] = ()
    assumptions: tuple[Notice, ...] = ()

    @abstractmethod
    def solve(self, thickness: float | None, extent: LoadRange, *, is_negative: bool) -> SolvedStress: ...

    def places(self, region: Region) -> Floats:
        """The (x, y) of a region's points, as origins are measured."""
        return region.points[:, :2]


class ResponseModel(SpecimenModel):
    def __init__(self, response: Response, load: Quantity, files: tuple[Path, ...] = ()) -> None:
        self.files, self._response = files, response
        self.region_kinds = {region.name: region.kind for region in response.fields[0]}
        self._load, self.load_kind = _load_with_unit(load)
        self.assumptions = (
            Notice.of(
                "given-response",
                f"Stresses are from a given response, whose level 1 is {show(self._load, self.load_kind)}.",
            ),
        )

    def solve(self, thickness: float | None, extent: LoadRange, *, is_negative: bool) -> SolvedStress:
        given = _Given(
            extent.kind, self._response.fields[0].notices, response=self._response, load=abs(self._load)
        )
        given.end = "" if self._response.is_linear else "the given response ends"
        return given


def _load_with_unit(load: Quantity) -> tuple[float, str]:
    for kind in LOAD_KINDS if isinstance(load, str) or hasattr(load, "magnitude") else ():
        try:
            if value := to_si(load, kind, "load"):
                return value, kind
        except InputError:
            continue
    raise InputError(
        'load: a response does not know its own load. Give that at level 1, like "2.5 kPa" or "1 kN".'
    )


@dataclass(eq=False, kw_only=True)
class _Given(SolvedStress):
    response: Response
    load: float

    def up_to(self, load: float) -> PartStress:
        response, level = self.response, load / self.load
        if response.is_linear:
            ends = (response.at(0.0), response.at(level))
            response = Response(np.array([0.0, level]), ends, (response.rates[0],) * 2)
        return self._part(response, self.load)


class CaseModel(SpecimenModel):
    case: Case

    def __init__(self, case: Case, comm: Comm) -> None:
        self._unused_keys = review_keys(case, "fit")
        self.case, self._comm, self.files = case, comm, tuple(case.files)
        self.thickness, self.glass = case.glazing.thickness, _one_glass(case)
        self.probability = case.design.probability
        with in_file(case.path):
            self._total, self.load_kind = _the_load(case)
            layout = on_root(comm, lambda: lay_out(case))
        geometry, self._axis = layout.geometry, float(layout.bounds[:, 0].mean())
        is_mesh = isinstance(geometry, SurfaceMesh)
        edges = geometry.edges if isinstance(geometry, SurfaceMesh) else geometry.edge_names
        self.region_kinds = dict.fromkeys(case.glazing.faces, "surface")
        self.region_kinds.update(dict.fromkeys(edges, "edge"))
        self.region_kinds.update(dict.fromkeys(geometry.holes, "hole"))
        for ply, (place, kind) in product(case.lite.intact, list(self.region_kinds.items())):
            if ply.number and kind != "surface":
                self.region_kinds[f"{place} of ply {ply.number}"] = kind
        scales = (
            not case.glazing.interlayers
            and not case.pane.radius
            and (not is_mesh or geometry.is_flat)  # type: ignore[union-attr]
            and not any(support.is_elastic for support in case.supports)
            and all(load.is_scaled and load.direction in ("normal", "z", "-z") for load in case.loads)
            and self.load_kind != "length"
        )
        self.shares_within = _SIMILAR if scales else _EQUAL

    def places(self, region: Region) -> Floats:
        if not (radius := self.case.pane.radius):
            return region.points[:, :2]
        x, y, z = region.points.T
        return np.column_stack([self._axis + radius * np.arctan2(x - self._axis, z + radius), y])

    def solve(self, thickness: float | None, extent: LoadRange, *, is_negative: bool) -> SolvedStress:
        from dolfinx_glass.analysis.refinement.static import Goal, solve_converged
        from dolfinx_glass.analysis.review.case import review_alone

        unit = max(extent.loads, default=abs(self._total))
        factor = unit / (-self._total if is_negative and self._total > 0 else abs(self._total))
        # With one duration, all loads act together, on one path. Interlayers need the real ones.
        loads = [
            load if self.case.glazing.relaxes else load.replace(duration=3.0) for load in self.case.loads
        ]
        loads = [
            load.replace(value=Amount(load.value.value * factor, load.value.kind)) if load.is_scaled else load
            for load in loads
        ]
        case = self.case.replace(loads=loads)
        if thickness != self.thickness:
            case = of_thickness(case, thickness or 0.0)
        solved = _Analysed(extent.kind, unit=unit, load_kind=self.load_kind)
        trial = _TrialStrength(FaceFlaws(), glass=HeatTreatment(rcss=extent.rcss), kind=extent.kind)
        goal = Goal(lambda solver: solved.levels_to_check(solver, extent, trial), trial)
        solution = solve_converged(case, goal, self._comm)
        solved.notices = tuple(notice for notice in solution.notices if notice.severity != "note")
        solved.mesh_error = max((error for error in solution.errors if error is not None), default=None)
        if thickness == self.thickness:
            notices = (
                *solution.notices,
                *review_alone(case, solution.layout, solution.solver.model, states_durations=False),
            )
            self.assumptions = tuple(notice for notice in notices if notice.severity == "note")
            solved.notices += (*_case_warnings(case), *self._unused_keys)
            if not all(load.is_scaled for load in loads):
                self.assumptions += (
                    Notice.of(
                        "test-loading", "Permanent loads act during the test, and did no damage before it."
                    ),
                )
            if factor * self._total < 0:
                self.assumptions += (
                    Notice.of(
                        "test-loading", "The load acts in the negative direction; loads are shown as sizes."
                    ),
                )
        return solved


def _case_warnings(case: Case) -> Iterator[Notice]:
    from dolfinx_glass.analysis.review.case import review_glazing, review_scenario

    review = (*review_glazing(case), *review_scenario(case, states_durations=False))
    yield from (notice for notice in review if notice.severity != "note")


def _one_glass(case: Case) -> HeatTreatment:
    first, *others = (ply.glass.treatment for ply in case.lite.intact)
    if any(other.rcss != first.rcss for other in others):
        raise InputError(
            "a fit finds one m and k at one RCSS, but the plies differ in theirs. Test plies of one type.",
            file=case.path,
        )
    return first


def _the_load(case: Case) -> tuple[float, str]:
    scaled = [load.value for load in case.loads if load.is_scaled]
    kinds = {amount.kind for amount in scaled}
    if not (kinds == {"force"} or (len(scaled) == 1 and kinds != {"weight"})):
        raise InputError(
            "loads: a fit needs one load for the failure loads to replace, or several forces whose total they "
            "replace. Remove the others, or mark them with permanent = true."
        )
    if not all(amount.value for amount in scaled):
        raise InputError("loads: the value is zero. Give any other, for its unit and direction.")
    return math.copysign(sum(abs(amount.value) for amount in scaled), scaled[0].value), kinds.pop()


@dataclass(frozen=True)
class _TrialStrength(GlassStrength):
    """Flaws on the fitted part only, roughly like those sought, for judging the mesh before the fit."""

    kind: RegionKind = "surface"
    latest: list[Flaws] = field(default_factory=list)

    def flaws_on(self, region: Region) -> Flaws | None:
        return self.latest[-1] if region.kind == self.kind else None


@dataclass(eq=False, kw_only=True)
class _Analysed(SolvedStress):
    unit: float
    """The load at factor 1."""
    load_kind: str
    solver: "StaticSolver" = field(init=False)

    def up_to(self, load: float) -> PartStress:
        solver, level = self.solver, load / self.unit
        solver.reach(level)
        solver.confirm_stability()
        if solver.limit:
            self.end = solver.limit.describe()
            if not solver.limit.level:
                raise AnalysisError("No equilibrium was found under even a small load. Check the supports.")
        return self._part(solver.response(solver.reach(level)), self.unit)

    def levels_to_check(
        self, solver: "StaticSolver", extent: LoadRange, trial: _TrialStrength
    ) -> list[float]:
        self.solver, self.end = solver, ""
        level = solver.reach(min(solver.first_step, 1.0))
        if level and extent.loads:
            rise = solver.history(level).fields[-1].peak().stress - solver.history(0).fields[-1].peak().stress
            if rise / level > _ABSURD_LINEAR_STRESS:
                raise InputError(
                    f"no such pane carries {show(self.unit, self.load_kind)}. Check the unit of the table's loads, "
                    "and the size of the pane."
                )
        solver.raise_load(1.0)
        stress = self.covering(self.unit, extent.stress)
        loads = np.minimum(extent.loads or [stress.load_for(extent.stress) or stress.top], stress.top)
        net = stress.largest(np.quantile(loads, [0.1, 0.5, 0.9])) - extent.rcss
        if not net[1] > 0:
            return []
        # A Weibull variable spans 3.08 / m in its logarithm between these quantiles.
        spread = math.log(net[2] / max(net[0], 1e-3 * net[2]))
        m = float(np.clip(3.08 / spread, 4, 25)) if spread > 0 and len(loads) > 4 else 10.0
        log_size = stress.moments(float(np.median(loads)), extent.rcss).log_size @ weights_at(m)
        scale = REFERENCE_STRESS * math.exp((log_size - math.log(math.log(2))) / m)
        trial.latest.append(
            (SurfaceFlaws if stress.is_surface else LineFlaws)(m=m, scale=scale, duration=3.0)
        )
        design = stress.load_for(extent.rcss + net[1] * (DESIGN_PROBABILITY / math.log(2)) ** (1 / m))
        return [load / self.unit for load in (design, float(loads.max())) if load]
