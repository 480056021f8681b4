"""What is said of a result that misses its tolerance, and whether a finer mesh could help."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.refinement.converge import ErrorEstimate
from dolfinx_glass.analysis.refinement.error_estimate import SAFE_CHANGES
from dolfinx_glass.analysis.refinement.singularities import advice_at, densest_risk, is_resolved_singularity
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.arrays import Floats
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.units import show_point

_LARGE_CHANGE = 0.25


def _spot_of_error(estimate: ErrorEstimate, fine: StaticSolver, strength: GlassStrength) -> Floats:
    if estimate.peak:
        return np.array(estimate.peak.point)
    history = fine.history(min(estimate.factor, fine.levels[-1]))
    return densest_risk(history, strength, fine.model.thickness)


def is_singular(estimate: ErrorEstimate, fine: StaticSolver, layout: Layout, strength: GlassStrength) -> bool:
    """Whether an error comes from a spot at which no mesh will settle the stress. Collective."""
    return not math.isnan(estimate.error) and is_resolved_singularity(
        fine, layout, _spot_of_error(estimate, fine, strength), on_edge=bool(estimate.peak)
    )


def unconverged_notices(
    missed: Sequence[ErrorEstimate],
    fine: StaticSolver,
    layout: Layout,
    strength: GlassStrength,
    finer: int | None,
    *,
    is_slow: bool,
) -> Iterator[Notice]:
    """One notice for the worst of each quantity that `missed` its tolerance. Collective.

    `finer` is the refinement that goes on from here, if its meshes can be solved, and `is_slow` says that
    the last refinement did little good.
    """
    if any(math.isnan(estimate.error) and not estimate.is_of_resistance for estimate in missed):
        yield Notice.of(
            "mesh-error-unknown",
            "The discretisation error of the risk is NOT KNOWN: no second mesh could be solved to this load, "
            "being too large or unstable. A coarser mesh of your own can be refined and checked.",
        )
    for quantity in ("risk", "edge stress", "resistance"):
        known = [
            estimate
            for estimate in missed
            if estimate.quantity == quantity and not math.isnan(estimate.error)
        ]
        if not known:
            continue
        worst = max(
            known, key=lambda estimate: (not estimate.is_of_resistance, float(f"{estimate.excess:.5g}"))
        )
        spot = _spot_of_error(worst, fine, strength)
        is_hopeless = is_slow or worst.error > _LARGE_CHANGE or is_singular(worst, fine, layout, strength)
        advice = _advice(fine, layout, spot, None if is_hopeless else finer)
        if worst.is_of_resistance:
            yield _resistance_notice(worst, fine, spot, advice)
        else:
            yield _notice_at_load(worst, spot, advice)


def _advice(fine: StaticSolver, layout: Layout, spot: Floats, finer: int | None) -> str:
    key, remedy = advice_at(fine, layout, spot)
    if remedy and (finer is None or key == "pane"):  # A sharp corner never settles.
        return remedy
    if finer is None:
        return "No finer mesh will settle it. Check that spot with a solid model and `post`."
    return f"The changes are still shrinking. To go on, set `refinement = {finer}` in [analysis]."


def _notice_at_load(estimate: ErrorEstimate, spot: Floats, advice: str) -> Notice:
    if peak := estimate.peak:
        return Notice.blocking(
            "stress-not-converged",
            f"The peak stress of {peak.region}, at {show_point(spot[:2])}, has NOT CONVERGED: it changed by "
            f"{estimate.error:.0%} in the last refinement. {advice}",
            peak.region,
        )
    return Notice.of(
        "risk-not-converged",
        f"The risk has NOT CONVERGED: it changed by {estimate.error:.1%} in the last refinement, against a "
        f"tolerance of {estimate.tolerance:.1%}, and the true error may be far larger. It is densest at "
        f"{show_point(spot[:2])}. {advice}",
    )


def _resistance_notice(estimate: ErrorEstimate, fine: StaticSolver, spot: Floats, advice: str) -> Notice:
    """The notice blocks only if the resistance could fall to the load. Edges at the load are judged apart."""
    is_limit = fine.limit is not None and estimate.factor >= fine.limit.level
    needed = fine.case.design.stability_margin if is_limit else 1.0
    lowest = estimate.factor / (1 + SAFE_CHANGES * estimate.error)
    is_in_doubt = estimate.peak is None and lowest < needed <= estimate.factor
    what = (
        "the limit of stability"
        if is_limit
        else f"its load, with the risk densest at {show_point(spot[:2])},"
    )
    if estimate.peak:
        what = f"the peak stress of {estimate.peak.region}, at {show_point(spot[:2])},"
    return Notice(
        "resistance-not-converged",
        "blocking" if is_in_doubt else "warning",
        f"The resistance has NOT CONVERGED: {what} changed by {estimate.error:.1%} in the last refinement, against "
        f"a tolerance of {estimate.tolerance:.1%}. The verdict {'depends' if is_in_doubt else 'does not depend'} on "
        f"that. {advice}",
        estimate.peak.region if estimate.peak else None,
    )
