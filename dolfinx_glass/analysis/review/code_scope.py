"""What a design code covers, and where a case goes beyond it or falls short of its loads."""

from collections.abc import Iterator

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.scenarios.by_code import is_overhead
from dolfinx_glass.analysis.scenarios.code_durations import duration_notices
from dolfinx_glass.analysis.scenarios.code_model import counts_shear
from dolfinx_glass.codes import us_practice
from dolfinx_glass.codes.rules import Code
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice
from dolfinx_glass.units import show

_LOCAL_SUPPORTS = ("point", "spring", "bolt", "pad", "edge-clamp")
_UNDERFOOT = {"imposed", "maintenance"}


def require_covered(case: Case, layout: Layout, code: Code) -> None:
    """Raise, with the reason, if the code has no rule for such a pane or load."""
    if case.pane.radius or (isinstance(layout.geometry, SurfaceMesh) and not layout.geometry.is_flat):
        raise code.refusal("curved panes: its strengths are for flat glass, and bending changes them")
    for name, load in zip(case.load_names, case.loads, strict=True):
        if load.direction[-1] in "xy":
            raise code.refusal(
                f"loads in the plane of the glass, such as {name}: it has no rule for the buckling of fins and beams"
            )
        if load.kind == "displacement" and case.glazing.joints and not counts_shear(case, code):
            raise InputError(
                f"{name} bends the laminate by a set amount, so that leaving out the interlayer's shear, "
                f"as {code.TITLE} does, would understate the stress. Give interlayer_shear = true in [code].",
            )


def scope_notices(case: Case, layout: Layout, code: Code) -> Iterator[Notice]:
    """Where the code's figures are used beyond the panes that it was written for."""
    yield Notice.of(
        "not-certified",
        f"This is NO CERTIFIED IMPLEMENTATION of {code.TITLE}. Most of its figures are second-hand: hold them "
        "against the standard and your national annex, and give any that differ in [code.factors].",
    )
    features = {
        "holes": layout.geometry.holes,
        "notches": case.pane.notches,
        "point supports": any(support.kind in _LOCAL_SUPPORTS for support in case.supports),
    }
    if present := [name for name, is_there in features.items() if is_there]:
        yield Notice.of(
            "beyond-code",
            f"The rules of {code.TITLE} that are built in are for plain panes on line supports, and this one has "
            f"{' and '.join(present)}. Its strengths are applied all the same, with the full prestress at any hole or "
            "notch, where tempering may be weaker.",
        )
    yield Notice.of(
        "code-scope",
        "Only strength and deflection are checked. Which glass may be used, impact, thermal stress, what remains "
        "after a breakage, the depth of support and the fixings are not. The pane must be stable under each "
        "combination, but with no further margin.",
    )
    if case.glazing.cavities:
        yield Notice.of(
            "code-scope",
            "The limit on deflection is that for any pane, and holds for each lite. The maker of a unit may allow "
            "less, above all along a free edge. For the forces on the seals, use `check`.",
        )
    yield from _breakage_notices(case)


def _categories(case: Case) -> set[str | None]:
    return {load.action_category for load in case.loads}


def _breakage_notices(case: Case) -> Iterator[Notice]:
    """Where strength alone does not keep people safe."""
    categories = _categories(case)
    overhead = is_overhead(case)
    if categories & _UNDERFOOT and not any(ply.broken for ply in case.glazing.plies):
        yield Notice.of(
            "breakage-not-checked",
            "What the pane carries after a breakage is NOT CHECKED. If people stand on it, it must be a laminate "
            "that still carries them: verify it again with a ply that is `broken`.",
        )
    elif (overhead or "barrier" in categories) and not case.glazing.interlayers:
        yield Notice.of(
            "breakage-not-checked",
            f"The pane is {'overhead' if overhead else 'a barrier'}, and has no laminate to stay in place when it "
            "breaks. Whether such glass is allowed there is NOT CHECKED.",
        )


def code_load_notices(case: Case, code: Code, *, is_reverse_checked: bool = False) -> Iterator[Notice]:
    """Where the loads are less than the code asks, or than such a pane is likely to carry.

    `is_reverse_checked` says that another run checks the pane under the wind from the other side.
    """
    yield from duration_notices(case, code)
    if any(load.kind == "displacement" for load in case.loads):
        text = "The deflection that is held against any limit includes the imposed displacement."
        yield Notice.of("deflection-includes-displacement", text)
    if case.glazing.cavities:
        yield from _one_season_notices(case)
    if not case.combinations:  # Their factors may add or reverse any loads.
        yield from _alternative_load_notices(case)
        yield from () if is_reverse_checked else _one_way_wind_notices(case)
    winds = [abs(load.value) for load in case.loads if load.category == "wind" and load.kind == "pressure"]
    if winds and code.has("least_wind") and max(winds) < code["least_wind"]:
        least = show(code["least_wind"], "pressure")
        yield Notice.of(
            "load-below-code", f"The wind is less than the {least} that {code.TITLE} asks of infill."
        )
    if "barrier" in _categories(case) and isinstance(code, us_practice.AstmE1300):
        yield from _guard_notices(case)
    for name, load in zip(case.load_names, case.loads, strict=True):
        if load.category in ("barrier", *_UNDERFOOT) and load.kind == "patch" and not load.roams:
            text = f"{name} acts only where it is placed. To find its worst position, give roams = true."
            yield Notice.of("code-assumption", text, name)


def _alternative_load_notices(case: Case) -> Iterator[Notice]:
    """Warn of winds or snows that may be meant to add up."""
    for category, example in (
        ("wind", "the outside and inside pressure of one gust"),
        ("snow", "a drift and the snow beneath it"),
    ):
        totals: dict[str, float] = {}
        for load in case.loads:
            if load.category == category and load.name:
                totals[load.name] = totals.get(load.name, 0.0) + load.value.value
        for sign in (1, -1):
            if len(alike := [name for name, total in totals.items() if sign * total > 0]) > 1:
                yield Notice.of(
                    "loads-not-added",
                    f"{' and '.join(alike)} push the same way, but are NOT ADDED, since {category} loads of different "
                    f"names are alternatives. If they are {example}, give them one `name`.",
                )


def _one_way_wind_notices(case: Case) -> Iterator[Notice]:
    winds = {load.value > 0 for load in case.loads if load.category == "wind" and load.kind == "pressure"}
    if len(winds) == 1:
        text = f"The wind is given only as {'pressure' if winds.pop() else 'suction'}, and the reverse is NOT CHECKED."
        if any(load.kind == "climate" for load in case.loads):
            text += " With the climate, each direction is worse for another lite. Give both, under different names."
            yield Notice.warning("load-one-way", text)
        else:
            text += " It may govern if the plies differ, a support bears on one face, or other loads act."
            yield Notice.note("load-one-way", text)


def _guard_notices(case: Case) -> Iterator[Notice]:
    for kind, least_load in us_practice.GUARD_LOADS.items():
        sizes = [
            abs(load.value) for load in case.loads if load.category == "barrier" and load.value.kind == kind
        ]
        if max(sizes, default=0.0) < 0.995 * least_load:
            text = f"Guards take a load of {show(least_load, kind, 3)}. None is as large, and none is added."
            yield Notice.of("load-below-code", text)
    if case.combinations:
        yield Notice.of(
            "load-below-code",
            "A guard's factor of safety is NOT APPLIED to the case's own combinations. Put it in their factors.",
        )


def _one_season_notices(case: Case) -> Iterator[Notice]:
    """The climate bulges a unit either way, and adds to the wind in one lite while it relieves the other."""
    # The factors of combinations may reverse a load.
    if case.combinations or not any(load.kind == "climate" for load in case.loads):
        return
    if len({name for name, load in zip(case.load_names, case.loads, strict=True) if load.has_weather}) < 2:
        yield Notice.warning(
            "load-one-way",
            "The weather is given for one season at most, and any other is NOT CHECKED. Summer bulges a unit and "
            "winter hollows it, and either may govern. Give each as a climate load with a `name` or a `preset`.",
        )
