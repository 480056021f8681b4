"""What holds wherever features meet, since every verdict comes from one `evaluate`."""

from dataclasses import replace

import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.commands import check_criteria
from dolfinx_glass.analysis.criteria.code import CodeDeflection, CodeStrength
from dolfinx_glass.analysis.criteria.gap import Gap
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.envelope import evaluate
from dolfinx_glass.analysis.scenarios.plan import Plan, scenarios
from dolfinx_glass.analysis.selection import NEAR_LIMIT_ON_EDGE
from dolfinx_glass.codes.catalogue import CODES
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.layering import with_layers
from dolfinx_glass.notices.declarations import declaration_of
from dolfinx_glass.parallel import alone
from tests.analysis.pairs import covering
from tests.support import close

JOBS = covering()
# The jobs take a tolerance of 30 % on the risk, which is 4 % on the stress. A coarse mesh may be twice as far off.
ON_FINE_MESH, ON_COARSE_MESH = 0.04, 0.08


def quick_and_slow(jobs, alike):
    """All the jobs as parameters. Of those that are `alike`, only the first runs by default."""
    firsts = {alike(job): job for job in reversed(jobs)}.values()
    return [pytest.param(job, id=str(job), marks=() if job in firsts else pytest.mark.slow) for job in jobs]


@releasing()
def envelope_of(plan, **options):
    case, code = plan.case, plan.code
    if code is None:
        return evaluate(plan, check_criteria(case), alone(), "verdict", **options)
    criteria = [CodeStrength(plan, code, alone()), CodeDeflection(case, lay_out(case), code), Gap(False)]
    return evaluate(plan, criteria, alone(), "verdict", **options)


class Searched(Plan):
    """A plan whose roaming loads have found their places already."""

    def search(self, screen, comm):
        return screen(self.scenarios), []


def plan_of(job, **analysis):
    return scenarios(job.case(**analysis), job.code and CODES[job.code]())


def verdict_of(envelope):
    return dg.Verdict(envelope.requirements, envelope.notices)


def utilisations(outcome):
    worst = {}
    for requirement in outcome.requirements:
        worst[requirement.criterion] = max(worst.get(requirement.criterion, 0.0), requirement.utilisation)
    return worst


def doubts(notices):
    """The codes of what blocks, and of the warnings about the input."""
    return {
        notice.code
        for notice in notices
        if notice.severity == "blocking"
        or (notice.severity == "warning" and declaration_of(notice.code).scope != "solution")
    }


def assert_the_same_alone(envelope):
    """The mildest scenario is the one that screening does least for."""
    plan, among = envelope.plan, min(envelope.outcomes.values(), key=lambda outcome: outcome.utilisation)
    case = among.scenario.case
    only = replace(among.scenario, whole=case, weights=(1.0,) * len(case.loads), shifts=(), absent=())
    (by_itself,) = envelope_of(Plan(case, [only], (), plan.code)).outcomes.values()
    assert by_itself.is_refined
    assert utilisations(among).keys() == utilisations(by_itself).keys()
    for criterion, expected in utilisations(by_itself).items():
        # The choice of scenarios to refine relies on this bound for an edge.
        error = 1 - NEAR_LIMIT_ON_EDGE if criterion == "edge stress" else ON_COARSE_MESH
        assert utilisations(among)[criterion] == pytest.approx(expected, rel=error, abs=0.01), criterion
    assert doubts(among.notices) == doubts(by_itself.notices)
    assert doubts(by_itself.notices) <= doubts(envelope.notices)


def assert_alike(envelope, other):
    verdict, expected = verdict_of(envelope), verdict_of(other)
    assert verdict.utilisation == close(expected.utilisation, ON_FINE_MESH)
    # Of a pane that fails anyway, fewer scenarios are refined, and only a refined one can fail to converge.
    unrefined = {"stress-not-converged", "risk-not-converged"} if expected.failed else set()
    assert doubts(verdict.notices) - unrefined == doubts(expected.notices) - unrefined
    assert verdict.passes == expected.passes or abs(expected.utilisation - 1) < ON_FINE_MESH


def costly_kind(job):
    """What the jobs that take longest have in common. Any other job stands for itself."""
    return "roaming" if job.source == "roaming" else "impact" if job.load == "impact" else job


@pytest.mark.parametrize(
    "job", quick_and_slow(sorted(JOBS, key=lambda job: job.glazing != "sheet"), costly_kind)
)
def test_screening_and_symmetry_change_nothing(job):
    plan = plan_of(job)
    envelope = envelope_of(plan)
    if len(envelope.outcomes) > 1:
        assert_the_same_alone(envelope)
        searched = Searched(plan.case, list(envelope.outcomes), envelope.job_notices, plan.code)
        assert_alike(envelope, envelope_of(searched, screens=False))
    if "symmetry" in {notice.code for notice in envelope.notices} or job.load == "impact":
        assert_alike(envelope, envelope_of(plan_of(job, symmetry=False)))


@pytest.mark.parametrize(
    "job", quick_and_slow([job for job in JOBS if job.source == "listed"], lambda job: job.glazing)
)
def test_a_further_combination_never_turns_a_failure_into_a_pass(job):
    """The first fails by 1 % on its deflection, which the coarse mesh could hide behind a higher stress."""
    case = job.case()
    only = case.replace(combinations=case.combinations[1:2])
    deflection = dg.check(only).max_deflection
    design = dg.Design(deflection_limit=deflection / 1.01, probability=0.5)
    failing, among = (dg.check(listed.replace(design=design)) for listed in (only, case))
    assert "deflection" in failing.verdict.reasons
    assert set(failing.verdict.reasons) <= set(among.verdict.reasons)


@pytest.mark.parametrize(
    "job",
    quick_and_slow(
        sorted((job for job in JOBS if job.load != "impact"), key=lambda job: job.load != "pressure"),
        lambda job: job.source == "roaming" or (job.glazing, job.source),
    ),
)
def test_what_size_chooses_passes(job):
    case = job.case()
    choice = (
        dg.size(case, code=job.code, glass="annealed", thicknesses=["4 mm", "10 mm"])
        .panes[0]
        .choices["annealed"]
    )
    trial = choice.chosen or choice.rejected
    built = with_layers(case, trial.build_up.layers)
    result = dg.verify(built, job.code) if job.code else dg.check(built)
    assert result.passes == (choice.chosen is not None)
