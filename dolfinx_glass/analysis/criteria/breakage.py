"""The probability of breakage, and the stress of the edges and holes that it does not count."""

from dolfinx_glass.analysis.criteria.criterion import Criterion, Findings, PaneState
from dolfinx_glass.analysis.scenarios.outcome import Measure
from dolfinx_glass.strength.risk import risk_of
from dolfinx_glass.strength.search import RISK_POWER
from dolfinx_glass.stress.field import Peak

_ALL_BUT_CERTAIN = 1 - 1e-15


class Breakage(Criterion):
    """Holds the probability against the design value, and an edge without flaws against its allowable stress."""

    def judge(self, solved: PaneState) -> Findings:
        def measure(name: str, utilisation: float, peak: Peak) -> Measure:
            singularity = solved.singularity_near(peak.point)
            return Measure(
                name,
                utilisation,
                peak.region,
                peak.point,
                singularity=singularity,
                is_on_edge=name == "edge stress",
            )

        assessment = solved.assessment
        probability, *edges = assessment.requirements
        risk = assessment.risk.total
        if assessment.aim != "estimate":
            risk = risk_of(min(probability.value, _ALL_BUT_CERTAIN))
        peak = (assessment.governing or assessment).peak
        edge_peaks = {region.name: region.edge.peak for region in assessment.regions if region.edge}
        measures = [
            measure("risk", (risk / risk_of(probability.limit)) ** (1 / RISK_POWER), peak),
            measure("probability", probability.utilisation, peak),
            *(measure("edge stress", edge.utilisation, edge_peaks[str(edge.place)]) for edge in edges),
        ]
        return Findings(assessment.requirements, measures)
