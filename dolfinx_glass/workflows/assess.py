"""The probability of breakage of any stress field."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.datasets.flaw_sets import DEFAULT_SURFACE, FlawSpec, glass_strength
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.studies.given_stress.assessment import PostResult, assess_given
from dolfinx_glass.units import Quantity, positive_si

_FARTHEST_LEVEL = 5
"""A first level above this is a load with a unit, and no factor."""


def as_history(stress: StressField | History, duration: Quantity) -> History:
    """A history as it is, or a field held for the duration."""
    if isinstance(stress, History):
        if duration is not None:
            raise InputError("duration: a history has its own times. Leave the duration out.")
        return stress
    if not isinstance(stress, StressField):
        raise InputError("The stress must be a StressField, as from sample_stress, or a History.")
    if duration is None:
        raise InputError('duration: glass weakens under load. Say how long it acts, such as duration="3 s".')
    return History.held([stress], [positive_si(duration, "time", "duration")])


def assess(
    stress: StressField | Response | History,
    *,
    surface: FlawSpec = DEFAULT_SURFACE,
    duration: Quantity = None,
    edges: FlawSpec | None = None,
    holes: FlawSpec | None = None,
    glass: str | None = None,
    rcss: Quantity = None,
    rcss_std: Quantity = None,
    climate: Climate | Mapping[str, Any] | None = None,
    edge_finish: str | Mapping[str, str] | None = None,
    survived: History | None = None,
    probability: float = DESIGN_PROBABILITY,
    linear: bool = False,
) -> PostResult:
    """The probability that glass under a stress breaks. Collective on the communicator of the stress.

    Parameters
    ----------
    stress : StressField, Response or History
        As from `sample_stress` or `read_stresses`. A response is assessed at level 1, and gives a load resistance.
    surface : str or mapping
        The flaws of the faces: a published set's name, a table as in a case file, or one of those for each face.
    duration : quantity
        How long a field acts. A history has its own times.
    edges, holes : str or mapping, optional
        The flaws of the edges and of the holes. Without flaws they are not counted in the probability.
    glass : str, optional
        The type of glass, by default annealed.
    rcss : quantity, optional
        The residual compressive surface stress, in place of that of the type.
    rcss_std : quantity or str, optional
        The standard deviation of the RCSS from pane to pane, or a preset such as "measured".
    climate : mapping, optional
        The temperature and humidity at the glass, as in a case file.
    edge_finish : str or mapping, optional
        "cut" (the default), "seamed" or "polished"; or one of those for "edges", "holes" or any by name.
    survived : History, optional
        A proof load that the glass came through, on the same points.
    probability : float
        The design probability, which the verdict holds the result against.
    linear : bool
        The field is proportional to the load, so that it gives a load resistance. That is right only while the
        pane deflects less than about half its thickness.

    Returns
    -------
    PostResult
        An `Assessment` with its `resistance`, for `write_report`. The same on every rank.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> stress = dg.check("demos/window.toml").stress
    >>> round(dg.assess(stress, duration="1 min").probability, 3)
    0.029
    """
    strength = glass_strength(surface, edges, holes, glass, rcss, climate, edge_finish, rcss_std)
    if linear:
        if not isinstance(stress, StressField):
            raise InputError("linear: it is for a single field. Leave it out.")
        stress = Response.linear(stress)
    response, notes = None, list[Notice]()
    if isinstance(stress, Response):
        response, notes = _from_rest(stress)
        stress = response.at(1.0)
    history = after_proof(as_history(stress, duration), survived)
    field, *others = history.distinct_fields
    field = max([field, *others], key=lambda candidate: candidate.peak().stress) if others else field
    return assess_given(field, history, response, strength, probability, notes)


def _from_rest(response: Response) -> tuple[Response, list[Notice]]:
    """The response from level 0, where the search for the resistance starts. Collective."""
    if response.is_linear:
        return response, [
            Notice.of("proportional-stress", "Stress is proportional to the load, however high.")
        ]
    levels = response.levels
    if levels[-1] < 1 - 1e-9 or levels[levels > 0][0] > _FARTHEST_LEVEL:
        solved = first_few((f"{level:g}" for level in levels), 8)
        raise InputError(
            f"A response is assessed at level 1, but was solved at {solved}. "
            "Divide its levels by the load that is to be checked, and solve near that load."
        )
    notes = [Notice.of("steps", "The response is assessed at its load level 1.")]
    if abs(levels - 1).min() > 0.2:
        text = (
            "The stress at level 1 is interpolated between levels that are far from it. Add a level near it."
        )
        notes.append(Notice.of("steps-far-apart", text))
    if levels[0] < 0:
        text = "Negative levels are not assessed. For the reversed load, assess response.at(-1.0) as well."
        notes.append(Notice.of("steps", text))
    if levels[0] <= 0 and response.at(0.0).peak().stress > 0.01 * abs(response.at(1.0).peak().stress):
        text = (
            "There is stress at level 0, which counts only for the duration of the load. If it is permanent, its "
            "fatigue is NOT COUNTED: assess a History that holds it for as long as it acts."
        )
        notes.append(Notice.of("stress-at-rest", text))
    if levels[0] > 0:
        response = Response.through([0.0, *levels], [response.fields[0].scaled(0.0), *response.fields])
        notes.append(Notice.of("steps", "The glass is taken to be free of stress at level 0."))
    return response, notes


def after_proof(history: History, survived: History | None) -> History:
    """The history of glass that first came through another. Collective."""
    if survived is None:
        return history
    if not isinstance(survived, History):
        raise InputError("survived: give a History, such as History.held([field], [60.0]).")
    return replace(history, survived=survived)
