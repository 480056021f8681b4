"""`check` and `verify`. Each is a plan of scenarios, a list of criteria, and a view of their envelope."""

from typing import TYPE_CHECKING

from dolfinx_glass.analysis.criteria.breakage import Breakage
from dolfinx_glass.analysis.criteria.criterion import Criterion
from dolfinx_glass.analysis.criteria.deflection import Deflection
from dolfinx_glass.analysis.criteria.gap import Gap
from dolfinx_glass.analysis.criteria.stability import Stability
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.envelope import evaluate
from dolfinx_glass.analysis.results.check import CheckResult, check_result
from dolfinx_glass.analysis.scenarios.plan import scenarios
from dolfinx_glass.errors import in_file
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.parallel import Comm, on_root

if TYPE_CHECKING:
    from dolfinx_glass.analysis.results.verify import VerifyResult


def check_criteria(case: Case) -> list[Criterion]:
    """What `check` holds each scenario against. A motion has no margin on stability."""
    with in_file(case.path):
        deflection_limit_of(case)  # A ratio without a span is refused before any solve.
    return (
        [Breakage(), Gap(), Deflection()]
        if case.dynamic_load
        else [Breakage(), Stability(), Deflection(), Gap()]
    )


@releasing()
def check_case(case: Case, comm: Comm, *, finds_resistance: bool = True) -> CheckResult:
    """The result of the governing combination, or else with all loads acting. Collective.

    Its verdict covers the other combinations, or else the absence of any variable load.
    """
    envelope = evaluate(
        scenarios(case), check_criteria(case), comm, "resistance" if finds_resistance else "trial"
    )
    result = check_result(envelope)
    if not case.dynamic_load:
        return result
    from dolfinx_glass.analysis.results.motion import with_motion

    (detail,) = envelope.details.values()
    return with_motion(result, detail.limits)


@releasing()
def verify_case(case: Case, name: str, comm: Comm, *, is_reverse_checked: bool = False) -> "VerifyResult":
    """A case against the code of that name. Collective.

    `is_reverse_checked` says that another run checks the pane under the wind from the other side.
    """
    # A plain check starts sooner without these.
    from dolfinx_glass.analysis.criteria.code import CodeDeflection, CodeStrength
    from dolfinx_glass.analysis.results.verify import verify_result
    from dolfinx_glass.analysis.review.code_scope import code_load_notices, require_covered, scope_notices
    from dolfinx_glass.analysis.scenarios.code_model import options_of
    from dolfinx_glass.codes.catalogue import CODES

    code = CODES[name](options_of(case).figures)
    with in_file(case.path):
        layout = on_root(comm, lambda: lay_out(case))
        require_covered(case, layout, code)
        plan = scenarios(case, code)
        strength, deflection = CodeStrength(plan, code, comm), CodeDeflection(plan.case, layout, code)
    envelope = evaluate(plan, [strength, deflection, Gap(is_requirement=False)], comm, "verdict")
    notices = [
        *scope_notices(case, layout, code),
        *code_load_notices(case, code, is_reverse_checked=is_reverse_checked),
        *deflection.notices,
        *strength.notices,
    ]
    return verify_result(envelope, notices, comm)
