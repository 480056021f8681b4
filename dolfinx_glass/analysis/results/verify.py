"""The result of `verify`, as a view of the envelope of its scenarios."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from dolfinx_glass.analysis.envelope import Envelope
from dolfinx_glass.analysis.scenarios.actions import actions_of
from dolfinx_glass.analysis.scenarios.code_model import ply_glasses
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.codes.rules import Code, CodeCheck, CodeFigure
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.parallel import Comm
from dolfinx_glass.verdict import Judged, Verdict


@dataclass(frozen=True, kw_only=True)
class VerifyResult(Result, Judged):
    """The result of `verify`, in SI. The same on every rank.

    Attributes
    ----------
    code : str
        The name of the code.
    combinations : tuple of Outcome
        Each has a `name`, `factors`, `limit_state`, `positions`, `probability`, `max_stress`,
        `max_deflection` and `utilisation`.
    figures : mapping
        Every figure of the code by its name in [code.factors], with its `value` and `source`.
    case : Case
        As it was analysed, with the code's thicknesses and interlayers.
    sources : tuple of str
        Where the figures and the flaws come from.
    notices : tuple of Notice
        What was assumed, not checked or not converged.
    """

    code: str
    combinations: tuple[Outcome, ...] = field(repr=False)
    figures: Mapping[str, CodeFigure] = field(repr=False)
    case: Case = field(repr=False)
    sources: tuple[str, ...] = field(repr=False)
    _envelope: Envelope = field(repr=False)

    @property
    def checks(self) -> tuple[CodeCheck, ...]:
        """Each with its `criterion`, `combination`, `place`, `value`, `limit`, `utilisation` and `probability`."""
        return tuple(
            replace(check, combination=outcome.name, probability=outcome.probability)
            for outcome in self.combinations
            for check in outcome.checks
        )

    @property
    def verdict(self) -> Verdict:
        """Whether the pane passes, and why."""
        return Verdict(self._envelope.requirements, self.notices)

    def solver_of(self, combination: Outcome) -> StaticSolver:
        """For reports, and not part of the interface: on as fine a mesh as it was checked on. Rank-local."""
        return self._envelope.solver_of(combination.scenario)

    def likeliest(self, limit_state: str) -> Outcome | None:
        """The combination of a limit state under which the glass is most likely to break."""
        assessed = [
            outcome
            for outcome in self.combinations
            if outcome.limit_state == limit_state and outcome.assessment
        ]
        return max(assessed, key=lambda outcome: (outcome.probability, outcome.max_stress), default=None)

    @property
    def probability(self) -> float | None:
        """The highest probability of breakage in any combination for service, which has no partial factors."""
        return likeliest.probability if (likeliest := self.likeliest("service")) else None


def verify_result(envelope: Envelope, further: Iterable[Notice], comm: Comm) -> VerifyResult:
    """The outcomes of a code's scenarios, with the `further` notices on the code's scope. Rank-local."""
    case, code, outcomes = envelope.plan.case, envelope.plan.code, tuple(envelope.outcomes.values())
    assert code is not None
    flaws = (source for outcome in outcomes if outcome.assessment for source in outcome.assessment.sources)
    interlayers = (layer.relaxation.source for layer in case.glazing.interlayers)
    return VerifyResult(
        code=code.NAME,
        combinations=outcomes,
        figures=code.figures,
        case=case,
        sources=tuple(dict.fromkeys(filter(None, (*code.SOURCES, *flaws, *interlayers)))),
        comm=comm,
        notices=(
            *further,
            *envelope.notices,
            *envelope.coarse_notices(),
            *_strength_notices(case, code, outcomes),
        ),
        _envelope=envelope,
    )


def _strength_notices(case: Case, code: Code, outcomes: Iterable[Outcome]) -> Iterator[Notice]:
    """How the code's strengths were read, and what the probabilities beside them mean."""
    regions = next((outcome.assessment.regions for outcome in outcomes if outcome.assessment), ())
    plies = ply_glasses(
        case, is_framed=all(region.supported for region in regions if region.kind != "surface")
    )
    yield from code.notices(list(plies.values()), list(actions_of(case).values()))
    text = (
        "The probabilities are no part of the code's check. Each is that the glass breaks if its combination acts, "
        "with its factors, and with the code's thicknesses and interlayers. They do not allow for a coating, "
        "pattern or enamel, and are zero where no stress exceeds the RCSS."
    )
    if uncounted := dict.fromkeys(
        f"{region.kind}s" for region in regions if region.risk is None and not region.supported
    ):
        text += f" They DO NOT COUNT the {' and '.join(uncounted)}, which have no flaw parameters."
    yield Notice.of("code-probability", text)
