"""The states of the glazing in which scenarios are checked again."""

from collections.abc import Sequence
from dataclasses import replace

from dolfinx_glass.analysis.scenarios.code_model import slides, under_code
from dolfinx_glass.analysis.scenarios.scenario import Scenario
from dolfinx_glass.codes.rules import Code
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layering import layers_of
from dolfinx_glass.notices import Notice

# The modulus of frozen PVB. Two plies of 4 mm on it have 98 % of full coupling over 300 mm, and more on longer spans.
_BONDED = 490e6


def in_other_states(
    scenarios: Sequence[Scenario], given: Case, code: Code
) -> tuple[list[Scenario], list[Notice]]:
    """The scenarios of a unit again, with rigid interlayers where the code lets them slide."""
    if not (given.glazing.cavities and any(slides(given, layer, code) for layer in layers_of(given))):
        return [], []
    bonded = under_code(given, code, left_out_shear=_BONDED)[0]
    text = (
        "A stiffer laminate draws more of the load on a unit, and raises that of the climate. So each combination "
        "is also checked with the sliding plies fully bonded."
    )
    return [
        replace(scenario, whole=bonded, name=f"{scenario.name}, fully bonded", state="fully bonded")
        for scenario in scenarios
    ], [Notice.of("code-assumption", text)]
