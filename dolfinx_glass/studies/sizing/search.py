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
    def of(cls, build_up: BuildUp, result: CheckResult) -> Self:
        return cls(
            build_up=build_up,
            requirements=result.requirements,
            probability=next(
                requirement.value
                for requirement in result.requirements
                if requirement.criterion == "probability"
            ),
            max_stress=result.max_stress,
            deflection=result.max_deflection,
            notices=result.notices,
            sources=result.sources,
        )

    @classmethod
    def by_code(cls, build_up: BuildUp, result: "VerifyResult") -> Self:
        """From a result of `verify`: the probability and deflection in service, and the highest stress of all."""
        service = [
            combination for combination in result.combinations if combination.limit_state == "service"
        ] or result.combinations
        return cls(
            build_up=build_up,
            requirements=result.verdict.requirements,
            probability=result.probability,
            max_stress=max(
                filter(None, (combination.max_stress for combination in result.combinations)), default=None
            ),
            deflection=max(
                filter(None, (combination.max_deflection for combination in service)), default=None
            ),
            notices=result.notices,
            sources=result.sources,
            code_thickness=sum(ply.thickness for ply in result.case.glazing.plies),
        )

    @classmethod
    def of_all(cls, trials: Sequence["ThicknessCheck"]) -> "ThicknessCheck":
        """One build-up under a pressure and a suction: the figures of the worse, and a verdict that covers both."""
        worst, *others = sorted(trials, key=lambda trial: (trial.passes, -(trial.utilisation or 0.0)))
        if not others:
            return worst
        notices = merge_notices(
            worst.notices, (("Under the opposite pressure", other.notices) for other in others)
        )
        requirements = tuple(requirement for trial in (worst, *others) for requirement in trial.requirements)
        return replace(worst, requirements=requirements, notices=notices)

    @classmethod
    def without_answer(cls, build_up: BuildUp, error: AnalysisError) -> Self:
        return cls(
            build_up=build_up, requirements=(missed_requirement(error),), message=str(error), notices=()
        )

    @property
    def nominal_thickness(self) -> float:
        """The nominal thickness of all the glass together."""
        return self.build_up.nominal_thickness

    @property
    def thickness(self) -> float:
        """The thickness of all the glass together, as it was analysed."""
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
        return Verdict(
            tuple(requirement for requirement in self.requirements if requirement.criterion == "edge stress")
        ).governing

    @property
    def edge_stress(self) -> float | None:
        return self.worst_edge.value if self.worst_edge else None

    @property
    def allowable_edge_stress(self) -> float | None:
        return self.worst_edge.limit if self.worst_edge else None

    @property
    def deflection_limit(self) -> float | None:
        return min(
            (requirement.limit for requirement in self.requirements if requirement.criterion == "deflection"),
            default=None,
        )


def has_imposed_displacement(case: Case) -> bool:
    return any(load.kind == "displacement" for load in case.loads)


def has_climate_load(case: Case) -> bool:
    return any(load.kind == "climate" for load in case.loads)


class Search:
    """The search for the lightest of some candidates, which are from light to heavy. Making one is collective.

    It may be run again with a stricter judge; or under a higher load, if that is the pane's only one. The pane gets
    there only through the lower load, so whatever broke, bent too far or buckled under that fails again.
    """

    def __init__(self, case: Case, candidates: Sequence[BuildUp], comm: Comm) -> None:
        self._case, self._candidates, self._comm = case, candidates, comm
        narrow = on_root(comm, lambda: _narrow_side(case, candidates))
        lites = len(candidates[0].glazing.lites)
        self._first = narrow / _FIRST_SLENDERNESS[candidates[0].glass] * math.sqrt(lites)
        # An imposed displacement stresses thick glass more than thin, so that none can be skipped.
        self._is_thicker_safer = not has_imposed_displacement(case)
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
        candidates, ruled_out = self._candidates, sorted(self._ruled_out)
        remaining = [index for index in range(len(candidates)) if index not in ruled_out]
        wanted = self._first
        trials: dict[int, ThicknessCheck] = {}
        while remaining:
            has_passed = any(trial.passes for trial in trials.values())
            index = self._next_candidate(remaining, wanted, has_passed=has_passed)
            remaining.remove(index)
            if not self._is_possible(index):
                continue
            announce(candidates[index].layup)
            trials[index] = trial = judge(candidates[index])
            if trial.passes:
                remaining = [other for other in remaining if other < index]
            else:
                weaker = self._failing_with(index, remaining, fails_without_climate)
                remaining = [other for other in remaining if other not in weaker]
                if _fails_for_certain(trial):
                    self._ruled_out |= {index, *weaker}
            wanted = _needed_thickness(trial, self._case.design.probability)
            unconverged = sum(tried.fails == ("convergence",) for tried in trials.values())
            if unconverged > 1 and not (has_passed or trial.passes):
                wanted = math.inf  # A singular spot converges at no thickness, and each attempt is costly.
        if (lighter := self._untried_next_lighter(trials, ruled_out)) is not None:
            trials[lighter] = judge(candidates[lighter])  # The result says why that fails.
        self._first = 0.0  # The next run starts with the lightest that is left.
        return tuple(trials[index] for index in sorted(trials))

    def _next_candidate(self, remaining: list[int], wanted: float, *, has_passed: bool) -> int:
        """The index of the remaining candidate to try, which is about as thick as `wanted`."""
        if not self._is_thicker_safer:
            return remaining[0]
        thicknesses = [self._candidates[index].thickness for index in remaining]
        enough = sum(thickness < wanted for thickness in thicknesses)
        # Thin panes are the slow ones to solve, so the way down is taken in short steps.
        too_thin = sum(thickness < _LONGEST_STEP * thicknesses[-1] for thickness in thicknesses)
        lowest = min(len(remaining) - 3, too_thin) if has_passed else 0
        return remaining[min(max(enough, lowest), len(remaining) - 1)]

    def _failing_with(
        self, index: int, remaining: list[int], fails_without_climate: Callable[[BuildUp], bool]
    ) -> set[int]:
        """The remaining candidates that must fail because this one has. Collective."""
        if not self._is_thicker_safer:
            return set()
        failed = self._candidates[index]
        weaker = {other for other in remaining if failed.outlasts(self._candidates[other])}
        if weaker and has_climate_load(self._case) and not fails_without_climate(failed):
            return set()
        return weaker

    def _untried_next_lighter(self, trials: dict[int, ThicknessCheck], ruled_out: list[int]) -> int | None:
        """The candidate next below the choice, if only an earlier run has ruled it out. Collective."""
        chosen = min(
            (index for index, trial in trials.items() if trial.passes), default=len(self._candidates)
        )
        possible = (index for index in reversed(ruled_out) if index < chosen and self._is_possible(index))
        lighter = next(possible, None)
        return None if lighter is None or any(lighter < index < chosen for index in trials) else lighter


def _fails_for_certain(trial: ThicknessCheck) -> bool:
    """Whether a trial fails, and not just by a mesh or a solve that has not converged."""
    return not trial.passes and {*trial.fails} <= {*_POWERS, "probability", "stability"}


def _fits(case: Case, candidate: BuildUp) -> bool:
    built = with_layers(case, candidate.layers)
    with suppress(InputError):
        lay_out(built)
        return True
    return False


def _narrow_side(case: Case, candidates: Sequence[BuildUp]) -> float:
    """The pane's narrow side. Raises unless the pane can have all listed candidates, and any of the others."""
    with in_file(case.path):
        for candidate in candidates:
            require_temperature(case, candidate.layers)
        fitting = (candidate for candidate in candidates if _fits(case, candidate))
        laid_out = [candidate for candidate in candidates if candidate.is_listed] or [
            next(fitting, candidates[len(candidates) // 2])
        ]
        bounds = [lay_out(with_layers(case, candidate.layers)).bounds for candidate in laid_out]
    return float(np.ptp(bounds[0], axis=0).min())


def _needed_thickness(trial: ThicknessCheck, probability: float) -> float:
    """The thickness that would just do, by linear theory. It only steers the search."""
    if trial.deflection is None or trial.max_stress is None:
        return 1.6 * trial.build_up.thickness
    rcss, net = min(ply.glass.treatment.rcss for ply in trial.build_up.glazing.plies), _USUAL_NET_STRESS
    if trial.probability and 1e-9 < trial.probability < 0.9 and trial.max_stress > rcss:
        net = (trial.max_stress - rcss) * (probability / trial.probability) ** (1 / RISK_POWER)
    needs = [r.ratio ** (1 / _POWERS[r.criterion]) for r in trial.requirements if r.criterion in _POWERS]
    if any(requirement.criterion == "probability" for requirement in trial.requirements):
        needs.append(math.sqrt(max(trial.max_stress, 0.0) / (rcss + net)))
    return trial.build_up.thickness * max(needs, default=1.0)
