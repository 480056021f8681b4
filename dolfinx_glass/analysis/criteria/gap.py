"""The gap between the lites of an insulating unit. Their contact is not modelled."""

from collections.abc import Iterator
from dataclasses import dataclass

from dolfinx_glass.analysis.criteria.criterion import Criterion, Findings, SolvedScenario
from dolfinx_glass.analysis.scenarios.outcome import Measure
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show, show_point
from dolfinx_glass.verdict import Requirement

# Lites that have come this near may touch, since real ones are not flat and spacers have a tolerance.
_NARROW_SHARE, _NARROW_GAP = 0.25, 3e-3


@dataclass(frozen=True)
class Gap(Criterion):
    """The lites must stay apart. The cavity that closes most is a requirement once half its gap is gone."""

    is_requirement: bool = True
    """If not, only the notices tell: a design code has no such check."""

    def judge(self, solved: SolvedScenario) -> Findings:
        solver, findings = solved.solver, Findings(notices=list(gap_notices(solved.solver, solved.factor)))
        pairs = zip(solver.closures(solved.factor), solver.model.gaps.tolist(), strict=True)
        cavities = [
            (Requirement("gap", max(closure, 0.0), gap, f"cavity {number}"), point)
            for number, ((closure, point), gap) in enumerate(pairs, start=1)
        ]
        if cavities and self.is_requirement:
            tightest, point = max(cavities, key=lambda cavity: cavity[0].ratio)
            if tightest.ratio > 0.5 or solved.resistance.limited_by == "gap":
                findings.requirements = [tightest]
                findings.measures = [Measure("gap", tightest.ratio, tightest.place, point)]
        return findings


def gap_notices(solver: StaticSolver, factor: float) -> Iterator[Notice]:
    """Where the lites touch, or nearly do. Collective."""
    pairs = zip(solver.model.gaps, solver.closures(factor), strict=True)
    for number, (gap, (closure, at)) in enumerate(pairs, start=1):
        lites, place = f"Lites {number} and {number + 1}", f"cavity {number}"
        if closure >= gap:
            yield Notice.of(
                "lites-touch",
                f"{lites} TOUCH at {show_point(at[:2])}: they come {show(closure, 'length', 3)} nearer, across a gap "
                f"of {show(gap, 'length')}. Their contact is not modelled, so no figure here holds. Widen the cavity, "
                "or take thicker glass.",
                place,
            )
        elif gap - closure < min(_NARROW_SHARE * gap, _NARROW_GAP):
            yield Notice.of(
                "narrow-gap",
                f"{lites} come within {show(gap - closure, 'length', 2)} of each other at {show_point(at[:2])}. Real "
                "ones are not perfectly flat, and may touch.",
                place,
            )
