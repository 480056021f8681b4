"""Abaqus results: a field output report, with the mesh from the input deck."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.files import MEGABYTE, read_text
from dolfinx_glass.notices import Notice, without
from dolfinx_glass.readers.formats.abaqus import checks
from dolfinx_glass.readers.formats.abaqus.annotated_report import annotated_tables
from dolfinx_glass.readers.formats.abaqus.csv_report import FIRST_COLUMN, csv_tables
from dolfinx_glass.readers.formats.abaqus.frames import Frame, frames_of
from dolfinx_glass.readers.formats.abaqus.values import Elements, arrays_of, displacement_of, with_slots
from dolfinx_glass.readers.formats.arrays import described, resolved, stresses_of
from dolfinx_glass.readers.formats.deck.checks import has_nlgeom, idealised, moduli_of, yielding
from dolfinx_glass.readers.formats.deck.keywords import Card, cards_of
from dolfinx_glass.readers.formats.deck.mesh import Deck, element_shape, instances_of
from dolfinx_glass.readers.formats.report_notices import check_ending, inner_plies
from dolfinx_glass.readers.formats.request import Request
from dolfinx_glass.readers.stresses.elements import brick_caveat
from dolfinx_glass.readers.stresses.model import CellBlock, Results, ResultStep, State, positions_of
from dolfinx_glass.readers.stresses.unread import not_used, unless_ignored

_LIMIT = 1024 * MEGABYTE
_UNSUPPORTED = ("SC", "CPE", "DS")
_FLAT_DECK = "PART-1-1"


def read_abaqus(path: Path, mesh: Path, request: Request) -> Results:
    glass, ignore = request.parts, request.ignore
    frames, notices = _frames(path, ignore)
    cards = cards_of(mesh)
    every, decks, instances = _match_instances(instances_of(cards, mesh), frames, mesh)
    points, elements = _mesh(decks)
    if not elements:
        raise InputError(
            f"{mesh} has no shell or solid elements of a supported type. Check {argument('mesh')}."
        )
    notices += checks.stray_values(decks, frames, instances, mesh, glass, ignore)
    elements = with_slots(elements, frames[-1], instances, len(points))
    arrays = arrays_of(elements, frames[-1], instances)
    choice = resolved(request.arrays, arrays)
    stresses_of(choice, arrays)
    parts, materials = _parts(decks, elements)
    used = {choice.stress, choice.front, choice.back, choice.forces, choice.moments}
    notices += [
        *(unless_ignored(notice, ignore) for notice in next(iter(decks.values())).notices),
        *described(choice, arrays),
        *not_used("Arrays", [name for name in arrays if name not in used]),
        *checks.instances_without_values(every, decks, glass, ignore),
        *checks.section_notices(decks, elements, parts, glass, ignore),
        *checks.step_notices(cards, frames, ignore),
        Notice.of(
            "stress-source",
            f"The values are those at the {frames[0].tables[0].position}; the mesh is {mesh.name}.",
        ),
    ]

    if any(re.search(r"layer (?!1$)", name) for name in filter(None, used)):
        notices = list(dict.fromkeys([*notices, inner_plies(ignore)]))

    def state(frame: Frame) -> State:
        stress = stresses_of(choice, arrays_of(elements, frame, instances))[0]
        return State(stress, displacement_of(elements, frame, instances, len(points)))

    types = [name for deck in decks.values() for name in deck.types if name[0] not in "RTB"]
    results = Results(
        "Abaqus",
        points,
        [group.block for group in elements],
        _steps(frames, cards, state),
        parts,
        materials,
        follows_normals=True,
        is_plane_stress=all(name.startswith(("CPS", "M3D")) for name in types),
        is_nonlinear=has_nlgeom(cards),
        moduli={name: modulus for name, modulus in moduli_of(cards).items() if name in materials},
    )
    # Abaqus has many keywords that CalculiX lacks, and stops at one that it does not know itself.
    deck_notices = [
        *without(idealised(cards, request.boundary.symmetry), "keyword-not-read"),
        *yielding(results, cards, glass),
    ]
    return replace(results, notices=[*notices, *(unless_ignored(notice, ignore) for notice in deck_notices)])


def _match_instances(
    every: dict[str, Deck], frames: Sequence[Frame], mesh: Path
) -> tuple[dict[str, Deck], dict[str, Deck], dict[str, str]]:
    """All instances under the names of the report, those that have stress, and the instance of each region."""
    regions = list(dict.fromkeys(table.region for frame in frames for table in frame.tables))
    if list(every) == [_FLAT_DECK] and len(names := {region.partition(".")[0] for region in regions}) == 1:
        every = {names.pop(): every[_FLAT_DECK]}
    instances = _instances(regions, every)
    for region in regions:
        if region not in instances:
            raise InputError(
                f"it reports the instance {region}, but {mesh} has only {', '.join(every)}. Check {argument('mesh')}."
            )
    decks = {name: every[name] for name in instances.values()}
    instances |= _instances((table.region for frame in frames for table in frame.displacements), decks)
    return every, decks, instances


def _steps(
    frames: Sequence[Frame], cards: Sequence[Card], state: Callable[[Frame], State]
) -> list[ResultStep]:
    """A step for each frame. The time of a frame starts anew in each step of the deck, and a load case has none."""
    if any(frame.time is None for frame in frames):
        return [ResultStep(None, partial(state, frame)) for frame in frames]
    # Only the time of a static step without amplitudes is a measure of its load.
    is_ramp = not any(
        {"AMPLITUDE", "RIKS"} & card.options.keys() or card.name in ("DYNAMIC", "VISCO", "MODAL DYNAMIC")
        for card in cards
    )
    steps, start = [], 0.0
    for before, frame in pairwise([frames[0], *frames]):
        if frame.origin.step != before.origin.step:
            start += before.time or 0.0
        steps.append(
            ResultStep(
                start + (frame.time or 0.0), partial(state, frame), frame.origin.step if is_ramp else None
            )
        )
    return steps


def _frames(path: Path, ignore: Sequence[str]) -> tuple[list[Frame], list[Notice]]:
    text = read_text(path, limit=_LIMIT)
    printed, notices = csv_tables(text) if FIRST_COLUMN in text[:4096] else annotated_tables(text)
    check_ending(text)
    frames, more = frames_of(printed, ignore)
    return frames, notices + more


def _instances(regions: Iterable[str], decks: Mapping[str, Deck]) -> dict[str, str]:
    """The instance of each region such as "PANE-1.Region_1", where the deck has it."""
    names = sorted(decks, key=len)
    return {region: name for region in regions for name in names if f"{region}.".startswith(f"{name}.")}


def _mesh(decks: Mapping[str, Deck]) -> tuple[Floats, list[Elements]]:
    points: list[tuple[float, ...]] = []
    elements, count = [], 0
    for instance, deck in decks.items():
        for name, labels in deck.types.items():
            kind = (element_shape(name) or ("", 0))[0]
            if name.startswith(("R3D", "SFM")) or kind.startswith("line"):
                continue
            node_labels = np.array([deck.elements[kind][label] for label in labels])
            nodes = len(points) + positions_of(np.array(list(deck.nodes)), node_labels, "node")
            cells = count + np.arange(len(labels))
            block = CellBlock(
                name if name.startswith(_UNSUPPORTED) else kind, nodes, nodes, cells, brick_caveat(name)
            )
            elements.append(Elements(instance, np.array(labels), node_labels, block))
            count += len(labels)
        points += deck.nodes.values()
    return np.array(points).reshape(-1, 3), elements


def _parts(decks: Mapping[str, Deck], elements: list[Elements]) -> tuple[dict[str, Ints], list[str]]:
    members: dict[str, list[Ints]] = {}
    materials = []
    for group in elements:
        deck = decks[group.instance]
        sets = {name.upper(): labels for name, labels in deck.element_sets.items()}
        named = [(group.instance, group.labels.tolist())] + [
            item for item in sets.items() if item[0][0] != "_"
        ]
        for section in deck.sections:
            if material := section.get("MATERIAL", "").upper():
                materials.append(material)
                named.append((material, sets.get(section.get("ELSET", "").upper(), [])))
        for name, labels in named:
            members.setdefault(name, []).append(group.block.cells[np.isin(group.labels, labels)])
    return {name: np.concatenate(cells) for name, cells in members.items()}, list(dict.fromkeys(materials))
