"""The verdict and the load resistance for stresses that were solved elsewhere: in a file, or in a user's script."""

from dataclasses import InitVar, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from dolfinx_glass.analysis.review.concentration import concentration_notices
from dolfinx_glass.analysis.uncertainty.intervals import UncertainRisk, with_intervals
from dolfinx_glass.analysis.uncertainty.sensitivity import glass_sensitivities, ranked
from dolfinx_glass.datasets.flaw_sets import glass_strength
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm
from dolfinx_glass.strength.assessment import Assessment, assess_history
from dolfinx_glass.strength.predictive import DrawnRisk
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.strength.risk_curve import RiskCurve
from dolfinx_glass.strength.stress_curve import StressCurve
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.plausibility import OUTSIDE_MESH, missing_face
from dolfinx_glass.stress.response import Response

if TYPE_CHECKING:
    from dolfinx_glass.readers.results.steps import Reading


@dataclass(frozen=True)
class Assessed:
    """What a result was computed from, with this rank's points."""

    stress: StressField
    history: History
    curve: RiskCurve | None
    strength: GlassStrength


@dataclass(frozen=True, kw_only=True)
class PostResult(Assessment):
    """The result of `post` or `assess`: an `Assessment` in SI. The same on every rank, but for its points.

    Attributes
    ----------
    resistance : Resistance
        Its `load_factor` is on the assessed loads, and None where there is no response.
    reading : Reading or None
        The `path` and `format` of the file, the `times` of its steps, and the `step` that was assessed.
    given : {"field", "response", "history"}
        The kind of stress that was assessed.
    duration : float
        The duration of the load, or of the whole history.
    assessed : Assessed
        Holds `stress`, `history`, `curve` and `strength`. A pickled result of `assess` leaves it behind.
    """

    resistance: Resistance
    given: Literal["field", "response", "history"]
    duration: float
    reading: "Reading | None" = None
    # No field, so that results compare and convert by their numbers alone.
    assessed: InitVar[Assessed | None] = None

    def __post_init__(self, comm: Comm, assessed: Assessed | None) -> None:
        super().__post_init__(comm)
        vars(self)["assessed"] = assessed

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | ({} if self.reading else {"assessed": None})

    @property
    def _assessed(self) -> Assessed:
        if (assessed := vars(self)["assessed"]) is None:
            raise InputError("This copy of a result has only its numbers. Use the one that assess returned.")
        return assessed

    @property
    def stress(self) -> StressField:
        """The stress of the assessed load, or the highest of a history."""
        return self._assessed.stress

    @property
    def history(self) -> History:
        """The stress over time that was assessed."""
        return self._assessed.history

    @property
    def curve(self) -> RiskCurve | None:
        """The risk against the load factor, where there is a response."""
        return self._assessed.curve

    @property
    def strength(self) -> GlassStrength:
        """The glass and its flaws."""
        return self._assessed.strength

    def response(self) -> Response:
        """The stress over the load factor, with level 1 at the assessed load."""
        if self.curve:
            return self.curve.response
        if self.reading is None:
            raise InputError(
                f"No response was assessed. Give one, or declare the field {argument('linear')}."
            )
        raise InputError(
            f"{self.reading.path}: it gives no response. Declare one step {argument('linear')}, or give the "
            f"load of each step with {argument('levels')}."
        )


def assess_given(
    field: StressField,
    history: History,
    response: Response | None,
    strength: GlassStrength,
    probability: float,
    notes: list[Notice],
    reading: "Reading | None" = None,
) -> PostResult:
    """Assess a history whose highest stress is `field`, which is also level 1 of any response. Collective."""
    assessment = assess_history(history, strength, probability)
    curve = RiskCurve(response, history.duration, strength, history.survived) if response else None
    resistance, resistance_notices = Resistance(probability, None, None), list[Notice]()
    if curve:
        resistance, resistance_notices = curve.resistance(probability, glass_strength())
    stress = curve.extended() if curve else StressCurve(lambda _: history, 1.0, strength)
    drawn = DrawnRisk(strength, field)
    assessment, resistance = with_intervals(assessment, resistance, UncertainRisk(stress, drawn))
    if drawn.sources or strength.scatters:
        assessment = replace(
            assessment, sensitivity=ranked(glass_sensitivities(assessment, resistance, stress))
        )
    notices = [*notes, *assessment.notices, *resistance_notices]
    if len({region.ply for region in field} - {None}) > 1:
        text = f"All plies are taken as {strength.glass.type} glass with the same flaws, whatever they were solved as."
        notices.append(Notice("plies-alike", "warning" if strength.glass.rcss else "note", text))
    if reading or any(notice.code == "outside-mesh" for notice in field.notices):
        notices += [
            *missing_face(field),
            *concentration_notices(history, strength),
            OUTSIDE_MESH,
            Notice.of(
                "stress-only", "Stresses do not show the deflection or the stability, so neither is checked."
            ),
        ]
    shared = {entry.name: getattr(assessment, entry.name) for entry in fields(assessment)}
    shared["notices"] = tuple(notices)
    if curve and not curve.stress_at(0.0).peak().stress > 0:
        shared["requirements"] = resistance.in_terms_of_load(assessment.requirements)
    return PostResult(
        **shared,
        resistance=resistance,
        given="response" if curve else "history" if len(history.distinct_fields) > 1 else "field",
        duration=history.duration,
        reading=reading,
        comm=history.comm,
        assessed=Assessed(field, history, curve, strength),
    )
