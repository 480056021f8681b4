"""The steps of a CalculiX deck, held against those in its result: which are missing, and what their loads are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.deck.keywords import Card, number, period_of, split_steps
from dolfinx_glass.readers.stresses.model import ResultStep

_WITH_STRESS = {"STATIC", "VISCO", "DYNAMIC", "MODAL DYNAMIC"}
_WITH_STRESS |= {"COUPLED TEMPERATURE-DISPLACEMENT", "UNCOUPLED TEMPERATURE-DISPLACEMENT"}
# The cell of a line that holds the size of the load. The others say where and how it acts.
_MAGNITUDES = {"CLOAD": 2, "DLOAD": 2, "DSLOAD": 2, "BOUNDARY": 3}
_OTHER_ACTIONS = ("TEMPERATURE", "MODEL CHANGE", "INITIAL CONDITIONS", "INITIAL STRAIN INCREASE", "RESTART")
_OTHER_CLOCKS = {"TIME RESET", "TIMERESET", "TOTAL TIME AT START", "TOTALTIMEATSTART", "PERTURBATION"}
_ROUNDING = 1e-3

type _Loads = dict[tuple[str, ...], float]


@dataclass
class _DeckStep:
    loads: _Loads
    """The loads at the end of the step, with those that earlier steps left."""
    cards: list[Card]
    procedure: str = ""
    period: float = 1.0


def _deck_steps(cards: Sequence[Card]) -> list[_DeckStep]:
    steps: list[_DeckStep] = []
    for step_cards in split_steps(cards):
        step = _DeckStep(dict(steps[-1].loads) if steps else {}, step_cards)
        new_loads: _Loads = {}
        for index, card in enumerate(step_cards):
            if card.name in _WITH_STRESS:
                step.procedure, step.period = card.name, period_of(card)
            elif card.name in _MAGNITUDES:
                # Only the first card of its kind in a step can clear the earlier loads.
                if card.option("OP") == "NEW" and all(
                    other.name != card.name for other in step_cards[:index]
                ):
                    step.loads = {key: value for key, value in step.loads.items() if key[0] != card.name}
                column = _MAGNITUDES[card.name]
                for _, cells in card.rows():
                    key = (card.name, *map(str.upper, cells[:column] + cells[column + 1 :]))
                    # Forces add up within a step, and replace those of earlier steps.
                    before = 0.0 if card.name == "BOUNDARY" else new_loads.get(key, 0.0)
                    step.loads[key] = new_loads[key] = before + number("".join(cells[column : column + 1]))
        steps.append(step)
    return steps


def _end_levels(steps: Sequence[_DeckStep], cards: Sequence[Card]) -> list[float] | None:
    """The load at the end of each step, if all are static and apply multiples of the same loads."""
    is_plain = all(step.procedure == "STATIC" for step in steps) and not any(
        card.name in _OTHER_ACTIONS or card.name.startswith("CHANGE") or _OTHER_CLOCKS & card.options.keys()
        for card in cards
    )
    keys = list({key: None for step in steps for key, value in step.loads.items() if value})
    if not is_plain or not keys or len(keys) * len(steps) > 10_000_000:
        return None
    loads = np.array([[step.loads.get(key, 0.0) for key in keys] for step in steps])
    if not np.isfinite(loads).all():
        return None
    # Each load is held against its own largest value, since their units differ.
    shares = loads / loads[abs(loads).argmax(axis=0), np.arange(len(keys))]
    return shares[:, 0].tolist() if np.ptp(shares, axis=1).max() < 1e-4 else None


def with_deck_steps(
    steps: Sequence[ResultStep], numbers: Sequence[int], cards: Sequence[Card]
) -> tuple[list[ResultStep], list[Notice]]:
    """The steps with their loads where the deck tells them. `numbers` are those of their steps in the deck."""
    try:
        planned = _deck_steps(cards)
    except ValueError:
        planned = []
    has_amplitude = any("AMPLITUDE" in card.options for card in cards)
    is_ramp = set(numbers) == {1} and not has_amplitude
    is_restart = any(card.name == "RESTART" and "READ" in card.options for card in cards)
    if is_restart or not 1 <= min(numbers) <= max(numbers) <= len(planned):
        missing = [n for n in range(1, min(max(numbers), 100)) if n not in numbers]
        notices = [_without_output(missing, is_sure=False)] if missing else []
        return (list(steps), notices) if is_ramp else _without_loads(steps, notices)
    levels = None if has_amplitude else _end_levels(planned, cards)
    notices = _missing_steps(planned, numbers, levels)
    fractions = _fractions(steps, numbers, planned)
    if fractions and fractions[-1] < 1 - _ROUNDING:
        notices.append(
            Notice.of(
                "load-not-reached",
                f"The results end at {fractions[-1]:.1%} of step {numbers[-1]} of the deck, so its full load is NOT "
                "COUNTED. CalculiX stopped early, or did not write the last increment: see its .sta file.",
                f"step {numbers[-1]}",
            )
        )
    if levels and fractions:
        ends = [0.0, *levels]
        return [
            replace(step, level=ends[n - 1] + fraction * (ends[n] - ends[n - 1]))
            for step, n, fraction in zip(steps, numbers, fractions, strict=True)
        ], notices
    return (list(steps), notices) if is_ramp else _without_loads(steps, notices)


def _fractions(
    steps: Sequence[ResultStep], numbers: Sequence[int], planned: Sequence[_DeckStep]
) -> list[float]:
    """How far each increment lies into its step; nothing if the total time cannot be followed."""
    passed = planned[: max(numbers)]
    if any(
        step.procedure in ("", "MODAL DYNAMIC") or any(_OTHER_CLOCKS & c.options.keys() for c in step.cards)
        for step in passed
    ):
        return []
    starts = np.cumsum([0.0, *(step.period for step in passed)]).tolist()
    fractions = [
        ((step.time or 0.0) - starts[n - 1]) / planned[n - 1].period
        for step, n in zip(steps, numbers, strict=True)
    ]
    return fractions if all(0 <= fraction <= 1 + _ROUNDING for fraction in fractions) else []


def _missing_steps(
    planned: Sequence[_DeckStep], numbers: Sequence[int], levels: Sequence[float] | None
) -> list[Notice]:
    notices = []
    for n, step in enumerate(planned, start=1):
        if not step.procedure or n in numbers:
            continue
        if levels and any(levels[m - 1] and 0 <= levels[n - 1] / levels[m - 1] <= 1 for m in set(numbers)):
            text = f"Step {n} of the deck has no stress in the file. Its load is below that of one that has."
            notices.append(Notice.of("steps", text))
        else:
            # A preload that stays on, such as the weight, is a part of the later steps.
            stays = n < max(numbers) and step.loads.items() <= planned[max(numbers) - 1].loads.items()
            notices.append(_without_output([n], is_sure=not stays))
    return notices[:20]


def _without_output(numbers: Sequence[int], *, is_sure: bool) -> Notice:
    name = f"step {numbers[0]}"
    text = (
        f"Step {', '.join(map(str, numbers))} of the analysis has no stress in the file, and is NOT COUNTED. Ask "
        "for *EL FILE with S in the first step, and check that CalculiX finished."
    )
    return Notice("step-not-written", "blocking" if is_sure else "warning", text, name)


def _without_loads(
    steps: Sequence[ResultStep], notices: list[Notice]
) -> tuple[list[ResultStep], list[Notice]]:
    text = (
        "The times of the steps do not tell their loads, which follow an amplitude or an earlier step. For a "
        f"resistance, see {argument('levels')}."
    )
    notes = [Notice.of("steps", text)] if len(steps) > 1 else []
    return [replace(step, stage=None) for step in steps], notices + notes
