"""The deflection, against the case's own limit."""

from dolfinx_glass.analysis.criteria.criterion import Criterion, Findings, PaneState
from dolfinx_glass.analysis.scenarios.outcome import Measure
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show
from dolfinx_glass.verdict import Requirement


class Deflection(Criterion):
    """Holds the largest deflection anywhere against `design.deflection_limit`."""

    def judge(self, solved: PaneState) -> Findings:
        case, (deflection, point) = solved.scenario.case, solved.deflection
        limit, span = deflection_limit_of(case)
        if not limit:
            return Findings()
        of_span = f", from a span of {show(span, 'length')}" if span else ""
        text = f"The largest deflection anywhere, with that of the supports, is limited to {show(limit, 'length')}"
        notices = [Notice.of("deflection-limit", f"{text}{of_span}.")]
        if any(load.kind == "displacement" for load in case.loads):
            text = "The deflection that is held against the limit includes the imposed displacement."
            notices.append(Notice.of("deflection-includes-displacement", text))
        measure = Measure("deflection", deflection / limit, point=point)
        return Findings([Requirement("deflection", deflection, limit)], [measure], notices)
