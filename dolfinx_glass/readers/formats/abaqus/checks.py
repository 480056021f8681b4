"""What the deck of an Abaqus job holds, and its report does not tell."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError, argument, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.abaqus.frames import Frame
from dolfinx_glass.readers.formats.abaqus.values import Elements, Instances
from dolfinx_glass.readers.formats.deck.keywords import Card, period_of, split_steps
from dolfinx_glass.readers.formats.deck.mesh import Deck
from dolfinx_glass.readers.formats.report_notices import inner_plies, is_glass
from dolfinx_glass.readers.stresses.shapes import FAMILIES, family_name
from dolfinx_glass.readers.stresses.unread import is_ignored, unless_ignored

_WITHOUT_STRESS = ("FREQUENCY", "BUCKLE", "HEAT TRANSFER")
_PERTURBATIONS = (*_WITHOUT_STRESS, "MODAL DYNAMIC")


def stray_values(
    decks: Mapping[str, Deck],
    frames: Sequence[Frame],
    instances: Instances,
    mesh: Path,
    glass: Sequence[str],
    ignore: Sequence[str],
) -> list[Notice]:
    """Refuse or name stress that belongs to no element of the deck, since the risk would leave it out."""
    noun, notices = "node" if frames[0].tables[0].position == "nodes" else "element", []
    for name, deck in decks.items():
        known = [
            nodes if noun == "node" else [label]
            for group in deck.elements.values()
            for label, nodes in group.items()
        ]
        reported = [t.labels[:, 0] for frame in frames for t in frame.tables if instances[t.region] == name]
        stray = np.setdiff1d(np.concatenate(reported), np.fromiter(chain.from_iterable(known), np.int64))
        if len(stray) and not deck.other_types:
            raise InputError(
                f"it reports a stress at {noun} {stray[0]}, which is not in the mesh of {mesh}. That deck is cut "
                f"short, or not this job's. Check {argument('mesh')}."
            )
        for kind in sorted(deck.other_types) if len(stray) else ():
            text = f"Elements of the type {kind} are not read: NOT COUNTED, if they are glass."
            notices.append(unless_ignored(_not_counted(text, kind, may_be_glass=not glass), ignore))
    return notices


def _not_counted(text: str, place: str, *, may_be_glass: bool) -> Notice:
    if may_be_glass:
        return Notice.of("glass-not-reported", text, place)
    return Notice.warning("cells-not-counted", text, place)


def _materials(deck: Deck) -> set[str]:
    return {section.get("MATERIAL", "").upper() for section in deck.sections} - {""}


def instances_without_values(
    every: Mapping[str, Deck], reported: Mapping[str, Deck], glass: Sequence[str], ignore: Sequence[str]
) -> list[Notice]:
    """Notices of the instances that the report lacks. One of the same material as the glass is another ply or lite."""
    chosen = {name.upper() for name in glass}
    if not chosen or "ALL" in chosen:
        chosen = {material for deck in reported.values() for material in _materials(deck)}
    notices = []
    for name, deck in every.items():
        if name not in reported and deck.sections:
            is_alike = bool(chosen & _materials(deck))
            text = f"The report has no values for {name}: NOT COUNTED, " + (
                "though it is of the same material as the glass. Report it too."
                if is_alike
                else "if it is glass."
            )
            notices.append(unless_ignored(_not_counted(text, name, may_be_glass=is_alike), ignore))
    return sorted(notices, key=lambda notice: notice.severity != "blocking")[:12]


def section_notices(
    decks: Mapping[str, Deck],
    elements: Sequence[Elements],
    parts: Mapping[str, Ints],
    glass: Sequence[str],
    ignore: Sequence[str],
) -> list[Notice]:
    """Notices of layers and local axes in the sections of the glass."""
    notices = []
    for group in elements:
        deck, family = decks[group.instance], FAMILIES.get(family_name(group.block.kind))
        sets = {name.upper(): labels for name, labels in deck.element_sets.items()}
        labels = group.labels[is_glass(group.block.cells, parts, glass)]
        for section in deck.sections:
            if not np.isin(labels, sets.get(section.get("ELSET", "").upper(), labels)).any():
                continue
            if "COMPOSITE" in section:
                notices.append(inner_plies(ignore))
            if "ORIENTATION" in section and family and family.is_solid:
                notice = Notice.blocking(
                    "local-axes",
                    "The solid has an *ORIENTATION, in whose axes Abaqus reports stress, but the stress is read in "
                    "the global axes. Transform the results to those before you write the report.",
                    "orientation",
                )
                notices.append(unless_ignored(notice, ignore))
            elif "ORIENTATION" in section:
                text = "The shell has an *ORIENTATION. That affects only the directions of stress in exports."
                notices.append(Notice.warning("local-axes", text))
    return list(dict.fromkeys(notices))


def step_notices(cards: Sequence[Card], frames: Sequence[Frame], ignore: Sequence[str]) -> list[Notice]:
    """Notices of steps that the report lacks or stops within, or whose stress is only a change from earlier ones."""
    notices, absent, is_loaded = [], [], False
    for index, step in enumerate(split_steps(cards), start=1):
        name, words = step[0].options.get("NAME") or f"Step-{index}", {card.name for card in step}
        is_perturbation = "PERTURBATION" in step[0].options or not words.isdisjoint(_PERTURBATIONS)
        times = [frame.time or 0.0 for frame in frames if frame.origin.step.upper() == name.upper()]
        if not times:
            if words.isdisjoint(_WITHOUT_STRESS) and not is_ignored(name, ignore):
                absent.append(name)
        elif is_perturbation and is_loaded:
            text = (
                f"The step {name} is a linear perturbation, so the stress of the steps before it is NOT COUNTED. "
                "Apply its load in a general step."
            )
            notices.append(Notice.of("base-state-not-counted", text, "perturbation"))
        elif not is_perturbation and max(times) < 0.999 * (period := _period(step)):
            text = (
                f"The report stops at the time {max(times):g} of the step {name}, which lasts {period:g}, so the rest "
                "of its load is NOT COUNTED. Check that the job finished, and report the last frame."
            )
            notices.append(Notice.of("load-not-reached", text, "unfinished"))
        is_loaded |= not is_perturbation
    if absent:
        text = (
            f"The deck has steps that the report lacks, and that are NOT COUNTED: {first_few(absent, 8)}. Append "
            "the last frame of each."
        )
        notices.append(Notice.of("steps-not-reported", text, absent[0]))
    return [unless_ignored(notice, ignore) for notice in notices]


def _period(step: Sequence[Card]) -> float:
    """The length of a static step, and zero for any other."""
    for card in step:
        if card.name == "STATIC" and "RIKS" not in card.options:
            with suppress(ValueError):
                return period_of(card)
    return 0.0
