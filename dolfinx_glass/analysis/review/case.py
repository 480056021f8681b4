"""The review of a case. None of it needs a solve, so no scenario goes without it."""

from collections.abc import Iterator

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.review import loads, units
from dolfinx_glass.analysis.scenarios.plan import Plan
from dolfinx_glass.analysis.scenarios.scenario import GlazingState
from dolfinx_glass.codes.astm_e1300 import describe_minimum
from dolfinx_glass.codes.rules import Code
from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.geometry.distributed import MeshPart
from dolfinx_glass.glass_types import is_sold_as_laminate
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show, show_point


def review_job(plan: Plan) -> Iterator[Notice]:
    """What holds for all scenarios: the glazing, and the loads that act in none."""
    whole, acting = plan.case, sorted({index for scenario in plan.scenarios for index in scenario.acting})
    case = whole.model_copy(update={"loads": tuple(whole.loads[index] for index in acting)}).labelled_as(
        whole, acting
    )
    yield from review_glazing(case)
    is_bond_checked = any(scenario.state == "fully bonded" for scenario in plan.scenarios)
    yield from units.climate_notices(case, is_bond_checked=is_bond_checked)
    yield from loads.weight_notices(case, plan.code)


def review_scenario(
    case: Case, code: Code | None = None, state: GlazingState = "as given", *, states_durations: bool = True
) -> Iterator[Notice]:
    """What holds for the loads of one scenario, which `case` has alone.

    `states_durations` is False where the stress will be assessed for other times than those of the case.
    """
    yield from loads.implausible_load_notices(case)
    yield from units.unit_load_notices(case)
    if case.glazing.joints and state == "as given":  # In another state, the moduli are not the user's.
        from dolfinx_glass.analysis.review.laminates import (
            interlayer_notices,  # A plain check starts sooner without.
        )

        yield from interlayer_notices(case, code)
    if case.record:
        yield from loads.record_input_notices(case.record)
    if not case.dynamic_load:
        yield from loads.static_load_notices(case, code, states_durations=states_durations)


def review_alone(
    case: Case, layout: Layout, model: PaneModel, *, states_durations: bool = True
) -> Iterator[Notice]:
    """The whole review of a case whose loads all act together."""
    yield from review_glazing(case)
    yield from units.climate_notices(case)
    yield from loads.weight_notices(case)
    yield from review_model(case, layout, model)
    yield from review_scenario(case, states_durations=states_durations)


def review_glazing(case: Case) -> Iterator[Notice]:
    """How the plies, interlayers and cavities are read and modelled."""
    for thickness in filter(is_sold_as_laminate, (ply.thickness for ply in case.glazing.plies)):
        yield Notice.of(
            "thickness-of-laminate",
            f"{show(thickness, 'length')} is taken as ONE SHEET, but is also the trade name of a laminate, "
            "which is much weaker. If the pane is a laminate, give its layers.",
        )
    if case.is_layered:
        from dolfinx_glass.analysis.review.laminates import layup_notices

        yield from layup_notices(case)
    else:
        pane, glass = case.pane, case.glass
        nominal = f", {describe_minimum(pane.nominal_thickness)}" if pane.nominal_thickness else ""
        yield Notice.of(
            "section",
            f"Monolithic glass, {show(pane.actual_thickness, 'length')} thick{nominal}; "
            f"E = {show(glass.youngs_modulus, 'stress')}, ν = {glass.poissons_ratio:g}.",
        )
    if case.glazing.cavities:
        yield units.unit_notice(case)


def review_model(case: Case, layout: Layout, model: PaneModel) -> Iterator[Notice]:
    """The theory, the supports and the symmetry of the solver's model."""
    if model.cavities:
        yield from units.unit_support_notices(case, model)
    theory = "von Kármán–Mindlin plate" if model.theory == "plate" else "finite-rotation shell"
    if model.theory == "shell" and model.mesh.is_flat and case.analysis.theory == "auto":
        theory += " (the slopes are too steep for a plate)"
    yield Notice.of("theory", f"Geometrically nonlinear {theory}.")
    slips = all(support.in_plane == "slip" for support in model.supports)
    in_plane = "slip in plane" if slips else "hold in plane where stated"
    one_way = [f"supports[{n}]" for n, table in enumerate(case.supports, start=1) if table.contact != "both"]
    across = "hold in both directions: nothing lifts off"
    if one_way:
        across = f"the glass may lift off {', '.join(one_way)}, with no friction, gap or preload"
    yield Notice.of("supports", f"Supports {in_plane}, and {across}.")
    if not model.holds_twist:
        yield Notice.of(
            "edges-free-to-twist",
            "The simple supports let the edges twist. They meet at a blunt or tightly rounded corner, where "
            "holding the twist would give an infinite stress.",
        )
    if model.cuts and not case.dynamic_load:  # A motion has a notice of its own.
        part = ("half", "a quarter", "an eighth")[len(model.cuts) - 1]
        yield Notice.of(
            "symmetry",
            f"Solved on {part} by symmetry. The results, and the check of stability, are for the whole pane.",
        )
    if (case.pane.outline or case.pane.mesh) and not isinstance(layout.geometry, MeshPart):
        low, high = (show_point(corner) for corner in layout.bounds)
        yield Notice.of(
            "coordinates",
            f"Positions are in the file's own coordinates, in which the pane spans {low} to {high}.",
        )
