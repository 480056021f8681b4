"""Whether one build-up passes, and the search for the lightest that does."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.analysis.scenarios.outcome import missed_requirement
from dolfinx_glass.errors import AnalysisError, InputError, in_file
from dolfinx_glass.model.build_ups import BuildUp, show_nominal
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layering import require_temperature, with_layers
from dolfinx_glass.notices import Result, merge_notices
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.progress import announce
from dolfinx_glass.strength.search import RISK_POWER
from dolfinx_glass.verdict import Judged, Requirement, Verdict

if TYPE_CHECKING:
    from dolfinx_glass.analysis.results.verify import VerifyResult

# The first trial, as the pane's narrow side in thicknesses. It errs on the thick side, which solves quickly.
_FIRST_SLENDERNESS = {"annealed": 150, "heat-strengthened": 200, "fully-tempered": 240}
_USUAL_NET_STRESS, _LONGEST_STEP = 22e6, 0.7
# By linear theory, these fall as this power of the thickness.
_POWERS = {"deflection": 3, "edge stress": 2, "stress": 2, "load resistance": 2}
_UNCONVERGED = ("risk-not-converged", "stress-not-converged", "mesh-error-unknown")


@dataclass(frozen=True, kw_only=True)
class ThicknessCheck(Result, Judged):
    """One build-up under the case's loads, in SI. Where the analysis has no answer, `message` says why."""

    build_up: BuildUp
    requirements: tuple[Requirement, ...]
    probability: float | None = None
    max_stress: float | None = None
    deflection: float | None = None
    message: str | None = None
    is_estimate: bool = False
    """Whether a coarse solution was enough to rule it out."""
    sources: tuple[str, ...] = field(default=(), repr=False)
    code_thickness: float | None = field(default=None, repr=False)

    @classmethod
    def of(cls, build_up: BuildUp, found: CheckResult) -> Self:
        return cls(
            build_up=build_up,
            requirements=found.requirements,
            probability=next(one.value for one in found.requirements if one.criterion == "probability"),
            max_stress=found.max_stress,
            deflection=found.max_deflection,
            notices=found.notices,
            sources=found.sources,
        )

    @classmethod
    def by_code(cls, build_up: BuildUp, found: "VerifyResult") -> Self:
        """Its probability and deflection are those in service, and its stress is the highest of all."""
        service = [one for one in found.combinations if one.limit_state == "service"] or found.combinations
        return cls(
            build_up=build_up,
            requirements=found.verdict.requirements,
            probability=found.probability,
            max_stress=max(filter(None, (one.max_stress for one in found.combinations)), default=None),
            deflection=max(filter(None, (one.max_deflection for one in service)), default=None),
            notices=found.notices,
            sources=found.sources,
            code_thickness=sum(ply.thickness for ply in found.case.glazing.plies),
        )

    @classmethod
    def of_all(cls, trials: Sequence["ThicknessCheck"]) -> "ThicknessCheck":
        """One build-up under a pressure and a suction: the figures of the worse, and a verdict that covers both."""
        worst, *others = sorted(trials, key=lambda one: (one.passes, -(one.utilisation or 0.0)))
        if not others:
            return worst
        notices = merge_notices(
            worst.notices, (("Under the opposite pressure", other.notices) for other in others)
        )
        requirements = tuple(requirement for one in (worst, *others) for requirement in one.requirements)
        return replace(worst, requirements=requirements, notices=notices)

    @classmethod
    def without_answer(cls, build_up: BuildUp, error: AnalysisError) -> Self:
        return cls(
            build_up=build_up, requirements=(missed_requirement(error),), message=str(error), notices=()
        )

    @property
    def nominal_thickness(self) -> float:
        """Of all its glass together."""
        return self.build_up.nominal_thickness

    @property
    def thickness(self) -> float:
        """The same, as it was analysed."""
        return self.code_thickness or self.build_up.thickness

    @property
    def layup(self) -> str:
        return self.build_up.layup

    @property
    def name(self) -> str:
        """The designation of a single sheet, or else the layup."""
        return show_nominal(self.nominal_thickness) if self.build_up.is_monolithic else self.layup

    @property
    def fails(self) -> tuple[str, ...]:
        """The verdict's reasons, with "convergence" for the notices of a mesh that has not converged."""
        reasons = ("convergence" if reason in _UNCONVERGED else reason for reason in self.verdict.reasons)
        return tuple(dict.fromkeys(reasons))

    @property
    def worst_edge(self) -> Requirement | None:
        """Of the edges and holes without flaws, the one that comes nearest to its allowable stress."""
        return Verdict(tuple(one for one in self.requirements if one.criterion == "edge stress")).governing

    @property
    def edge_stress(self) -> float | None:
        return self.worst_edge.value if self.worst_edge else None

    @property
    def allowable_edge_stress(self) -> float | None:
        return self.worst_edge.limit if self.worst_edge else None

    @property
    def deflection_limit(self) -> float | None:
        return min((one.limit for one in self.requirements if one.criterion == "deflection"), default=None)


def has_imposed_displacement(case: Case) -> bool:
    return any(load.kind == "displacement" for load in case.loads)


def has_climate_load(case: Case) -> bool:
    return any(load.kind == "climate" for load in case.loads)


class Search:
    """For the lightest of some candidates, which are from light to heavy. Making one is collective.

    It may be run again with a stricter judge; or under a higher load, if that is the pane's only one. The pane gets
    there only through the lower load, so whatever broke, bent too far or buckled under that fails again.
    """

    def __init__(self, case: Case, candidates: Sequence[BuildUp], comm: Comm) -> None:
        self._case, self._candidates, self._comm = case, candidates, comm
        narrow = on_root(comm, lambda: _narrow_side(case, candidates))
        lites = len(candidates[0].glazing.lites)
        self._first = narrow / _FIRST_SLENDERNESS[candidates[0].glass] * math.sqrt(lites)
        self._ruled_out: set[int] = set()
        self._fits: dict[int, bool] = {}

    def _is_possible(self, index: int) -> bool:
        """Whether such a pane can have this build-up. Collective."""
        if index not in self._fits:
            self._fits[index] = on_root(self._comm, lambda: _fits(self._case, self._candidates[index]))
        return self._fits[index]

    def run(
        self,
        judge: Callable[[BuildUp], ThicknessCheck],
        fails_without_climate: Callable[[BuildUp], bool] = lambda _: False,
    ) -> tuple[ThicknessCheck, ...]:
        """Judge candidates until one passes and all lighter ones are known to fail. Collective.

        The trials are from light to heavy. A candidate that fails rules out those that differ from it only by
        thinner plies. Thinner lites feel less of the climate, so there it must also fail without that.
        """
        case, candidates, known = self._case, self._candidates, sorted(self._ruled_out)
        remaining, wanted = [index for index in range(len(candidates)) if index not in known], self._first
        # An imposed displacement stresses thick glass more than thin, so that none can be skipped.
        is_monotone = not has_imposed_displacement(case)
        trials: dict[int, ThicknessCheck] = {}
        while remaining:
            has_passed = any(trial.passes for trial in trials.values())
            enough = sum(candidates[index].thickness < wanted for index in remaining)
            # Thin panes are the slow ones to solve, so the way down is taken in short steps.
            least = _LONGEST_STEP * candidates[remaining[-1]].thickness
            too_thin = sum(candidates[index].thickness < least for index in remaining)
            lowest = min(len(remaining) - 3, too_thin) if has_passed else 0
            index = remaining[min(max(enough, lowest), len(remaining) - 1) if is_monotone else 0]
            remaining.remove(index)
            if not self._is_possible(index):
                continue
            announce(candidates[index].layup)
            trials[index] = trial = judge(candidates[index])
            if trial.passes:
                remaining = [other for other in remaining if other < index]
            else:
                weaker = {
                    other
                    for other in remaining
                    if is_monotone and candidates[index].outlasts(candidates[other])
                }
                if weaker and has_climate_load(case) and not fails_without_climate(candidates[index]):
                    weaker = set()
                remaining = [other for other in remaining if other not in weaker]
                if _fails_for_certain(trial):
                    self._ruled_out |= {index, *weaker}
            wanted = _estimate(trial, case.design.probability)
            unconverged = sum(one.fails == ("convergence",) for one in trials.values())
            if unconverged > 1 and not (has_passed or trial.passes):
                wanted = math.inf  # A singular spot converges at no thickness, and each attempt is costly.
        chosen = min((index for index, trial in trials.items() if trial.passes), default=len(candidates))
        lighter = next((one for one in reversed(known) if one < chosen and self._is_possible(one)), None)
        if lighter is not None and not any(lighter < index < chosen for index in trials):
            trials[lighter] = judge(candidates[lighter])  # The result says why that fails.
        self._first = 0.0  # The next run starts with the lightest that is left.
        return tuple(trials[index] for index in sorted(trials))


def _fails_for_certain(trial: ThicknessCheck) -> bool:
    """Not by a mesh or a solve that has not converged."""
    return not trial.passes and {*trial.fails} <= {*_POWERS, "probability", "stability"}


def _fits(case: Case, candidate: BuildUp) -> bool:
    built = with_layers(case, candidate.layers)
    with suppress(InputError):
        lay_out(built)
        return True
    return False


def _narrow_side(case: Case, candidates: Sequence[BuildUp]) -> float:
    """That of the pane. Raises unless it can have all the listed candidates, and any of the others."""
    with in_file(case.path):
        for candidate in candidates:
            require_temperature(case, candidate.layers)
        fitting = (one for one in candidates if _fits(case, one))
        laid_out = [one for one in candidates if one.is_listed] or [
            next(fitting, candidates[len(candidates) // 2])
        ]
        bounds = [lay_out(with_layers(case, one.layers)).bounds for one in laid_out]
    return float(np.ptp(bounds[0], axis=0).min())


def _estimate(trial: ThicknessCheck, probability: float) -> float:
    """The thickness that would just do, by linear theory. It only steers the search."""
    if trial.deflection is None or trial.max_stress is None:
        return 1.6 * trial.build_up.thickness
    rcss, net = min(ply.glass.treatment.rcss for ply in trial.build_up.glazing.plies), _USUAL_NET_STRESS
    if trial.probability and 1e-9 < trial.probability < 0.9 and trial.max_stress > rcss:
        net = (trial.max_stress - rcss) * (probability / trial.probability) ** (1 / RISK_POWER)
    needs = [r.ratio ** (1 / _POWERS[r.criterion]) for r in trial.requirements if r.criterion in _POWERS]
    if any(one.criterion == "probability" for one in trial.requirements):
        needs.append(math.sqrt(max(trial.max_stress, 0.0) / (rcss + net)))
    return trial.build_up.thickness * max(needs, default=1.0)
