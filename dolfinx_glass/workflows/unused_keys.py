"""What `check` would make of a case, and the commands that count breakage alone do not."""

from collections.abc import Iterator

from dolfinx_glass.model.case import Case
from dolfinx_glass.notices import Notice


def unused_key_notices(command: str, case: Case, target: float | None = None) -> Iterator[Notice]:
    """`target` is the probability that the command goes by in place of the design value, if it has one."""
    design = case.design
    if design.deflection_limit:
        text = f"`{command}` counts breakage alone, and does NOT USE design.deflection_limit. `check` does."
        yield Notice.of("deflection-not-limited", text)
    if design.given("stability_margin"):
        text = f"`{command}` keeps no margin against buckling, and does NOT USE design.stability_margin. `check` does."
        yield Notice.warning("design-not-used", text)
    if design.given("probability"):
        instead = "It gives no verdict." if target is None else f"Its target index stands for {target:.3g}."
        text = f"`{command}` does NOT USE design.probability = {design.probability:g}. {instead}"
        is_laxer = target is not None and target > design.probability
        yield Notice("design-not-used", "warning" if is_laxer else "note", text)
    if case.glass.rcss_std and not case.strength.scatters:
        text = "`rcss_std` is NOT USED, since all the glass is annealed. Give its `type`."
        yield Notice.of("uncertainty-not-used", text)
