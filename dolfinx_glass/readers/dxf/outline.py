"""Outlines from DXF drawings, as CAD programs save them. Rank-local."""

import codecs
import logging
import math
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from dolfinx_glass.errors import InputError, first_few, suggest
from dolfinx_glass.files import MEGABYTE, PathLike, read_bytes
from dolfinx_glass.geometry.curves import polygon_of
from dolfinx_glass.geometry.outline import Outline
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.dxf.curves import GAP
from dolfinx_glass.readers.dxf.entities import Drawn, EntityRole, ModelSpace
from dolfinx_glass.readers.dxf.panes import pane_among
from dolfinx_glass.units import FOOT, INCH, show

_LIMIT = 50 * MEGABYTE
_METRES_PER_UNIT = {1: INCH, 2: FOOT, 4: 1e-3, 5: 1e-2, 6: 1.0, 9: INCH / 1000, 10: 3 * FOOT, 13: 1e-6}
_METRES_PER_UNIT |= {14: 0.1, 21: 1200 / 3937, 22: 100 / 3937}
_USUAL_SIZES = (0.15, 7.0)
_SECTIONS = {"HEADER", "CLASSES", "TABLES", "BLOCKS", "ENTITIES", "OBJECTS", "THUMBNAILIMAGE", "ACDSDATA"}
_NOT_ENTITIES = {"SECTION", "ENDSEC", "EOF", "BLOCK", "ENDBLK", "VERTEX", "SEQEND", "ATTRIB", "VIEWPORT"}
_EXPORT_AGAIN = "Export it again as DXF, not DWG."


def read_outline(
    path: PathLike,
    unit: float | None = None,
    layers: Collection[str] | None = None,
    *,
    pick: int | None = None,
    ignore: Collection[str] = (),
) -> tuple[Outline, list[Notice]]:
    """The pane in a drawing. Rank-local.

    Parameters
    ----------
    path : path
        The DXF file.
    unit : float, optional
        The drawing's unit in metres, in place of the one that it states.
    layers : collection of str, optional
        The only layers to read.
    pick : int, optional
        The number of the outline that is the pane, where there are several.
    ignore : collection of str
        Layers, blocks and kinds of entity that are no part of the glass.

    Returns
    -------
    Outline, list of Notice
        The pane, and what was passed over.
    """
    saved = read_bytes(path, limit=_LIMIT)
    try:
        tidy = _tidied(saved)
        drawing, notices = _open(tidy)
        metres, unit_notices = _unit_of(drawing, unit)
        space = ModelSpace(drawing, metres, layers, ignore)
        drawn = [*space.contents(), *_not_loaded(tidy, drawing, space)]
        _require_names(space, layers or (), ignore)
        outline, pane_notices = _pane_of(drawn, pick)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # A damaged file can raise anything, also after it has been loaded.
        raise InputError(
            f"{path}: this is not a readable DXF file ({type(error).__name__}: {error}). {_EXPORT_AGAIN}"
        ) from None
    size = np.ptp(outline.polygon, axis=0).max()
    if unit is None and not _USUAL_SIZES[0] <= size <= _USUAL_SIZES[1]:
        text = (
            f"In the drawing's own unit of {show(metres, 'length')}, the pane is {show(size, 'length')} long. "
            "Templates often state a wrong unit: give pane.units."
        )
        notices.append(Notice.of("drawing-unit-doubtful", text))
    if names := first_few(sorted(space.undefined_linetypes), 6):
        text = (
            f"The drawing does not define the line type {names}. Its curves were taken as continuous edges."
        )
        notices.append(Notice.of("undefined-linetype", text))
    return outline, [*notices, *unit_notices, *pane_notices, *_passed_over(drawn, outline)]


def _tidied(saved: bytes) -> bytes:
    """The content of a file without the marks that a text editor leaves."""
    if saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        saved = saved.decode("utf-16", "replace").encode()
    if not saved.startswith(b"AutoCAD Binary"):
        rows = saved.removeprefix(codecs.BOM_UTF8).lstrip().splitlines()
        saved = b"".join(row.rstrip(b" \t") + b"\n" for row in rows)
    # Recovery would return what comes before a cut, such as a pane without its holes.
    if b"EOF" not in saved[-10_000:].upper():
        raise InputError(f"this is not a readable DXF file, or it is cut short. {_EXPORT_AGAIN}")
    return saved


def _open(tidy: bytes) -> tuple[Any, list[Notice]]:
    import ezdxf
    from ezdxf import recover

    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    with TemporaryDirectory() as folder, suppress(OSError, ezdxf.DXFError):
        plain = Path(folder, "drawing.dxf")
        plain.write_bytes(tidy)
        return ezdxf.readfile(plain), []
    drawing, audit = recover.read(BytesIO(tidy))
    # Recovery reads "12,5" as 12.
    faults = [*audit.errors, *audit.fixes]
    if any(fault.code == ezdxf.audit.AuditError.INVALID_FLOATING_POINT_VALUE for fault in faults):
        raise InputError(f"some of its numbers are damaged, or have a decimal comma. {_EXPORT_AGAIN}")
    text = "The drawing is damaged, and was repaired. Compare the pane in the report with it."
    repairs = first_few((fault.message for fault in faults), 3, " ")
    return drawing, [Notice.of("drawing-repaired", f"{text} {repairs}")] if faults else []


def _not_loaded(tidy: bytes, drawing: Any, space: ModelSpace) -> Iterator[Drawn]:
    """What a text file holds beyond what ezdxf made of it, since that drops what it cannot place."""
    if tidy.startswith(b"AutoCAD Binary"):
        return
    rows, section, previous, written = iter(tidy.splitlines()), "", "", Counter[str]()
    for code, value in zip(rows, rows, strict=False):
        if code.strip() == b"0":
            previous = value.decode("latin-1").strip().upper()
            if section in ("ENTITIES", "BLOCKS") and previous not in _NOT_ENTITIES:
                written[previous] += 1
        elif previous == "SECTION" and code.strip() == b"2":
            previous, section = "", value.decode("latin-1").strip().upper()
            if section not in _SECTIONS and not space.ignores(section):
                yield Drawn(EntityRole.MARK, section, f"section {section}")
    loaded = Counter(entity.dxftype().upper() for block in drawing.blocks for entity in block)
    for kind in written - loaded:
        if not space.ignores(kind):
            yield Drawn(EntityRole.UNREAD, kind, f"{kind} that could not be loaded")


def _require_names(space: ModelSpace, layers: Collection[str], ignore: Collection[str]) -> None:
    for wanted in layers:
        if wanted.lower() not in map(str.lower, space.layers_with_curves):
            known = sorted(space.layers_with_curves)
            raise InputError(f"no curves lie on the layer {wanted!r}. {suggest(wanted, known)}")
    for name in ignore:
        if name.lower() not in map(str.lower, space.names):
            raise InputError(
                f"it shows no layer, block or entity {name!r} to ignore. {suggest(name, sorted(space.names))}"
            )


def _pane_of(drawn: list[Drawn], pick: int | None) -> tuple[Outline, list[Notice]]:
    try:
        if not (edges := [entity for entity in drawn if entity.role is EntityRole.EDGE]):
            raise InputError("it shows no lines, arcs, circles, polylines or splines in its model space.")
        return pane_among(edges, pick)
    except InputError as error:
        # The missing piece of an outline is often among these.
        others = [
            entity
            for entity in drawn
            if entity.role in (EntityRole.UNREAD, EntityRole.DASHED, EntityRole.HIDDEN)
        ]
        hint = f"\nNot taken as edges: {_counted(others)}." if others else ""
        raise InputError(f"{error}{hint}") from None


def _counted(drawn: list[Drawn]) -> str:
    counts = Counter(entity.description for entity in drawn)
    return first_few((f"{text} ({n} times)" if n > 1 else text for text, n in counts.items()), 6, "; ")


def _on_glass(drawn: list[Drawn], outline: Outline) -> dict[EntityRole, list[Drawn]]:
    """The entities of each role that may lie on the glass."""
    polygons = [outline.polygon, *map(polygon_of, outline.holes.values())]
    boxes = np.array([(polygon.min(axis=0), polygon.max(axis=0)) for polygon in polygons])
    by_role: dict[EntityRole, list[Drawn]] = {role: [] for role in EntityRole}
    for entity in drawn:
        if entity.box is None or (
            np.all(entity.box[0] <= boxes[0, 1] + GAP) and np.all(entity.box[1] >= boxes[0, 0] - GAP)
        ):
            # A hatch of the glass, or a copy of its outline, adds nothing.
            is_copy = entity.box is not None and np.any(abs(boxes - entity.box).max(axis=(1, 2)) < 10 * GAP)
            if not (is_copy and entity.role in (EntityRole.MARK, EntityRole.OTHER_LAYER)):
                by_role[entity.role].append(entity)
    return by_role


def _passed_over(drawn: list[Drawn], outline: Outline) -> Iterator[Notice]:
    """A notice for each kind of thing that was not taken as an edge, but may lie on the glass."""
    by_role = _on_glass(drawn, outline)

    def to_ignore(role: EntityRole) -> str:
        names = dict.fromkeys(f'"{entity.name}"' for entity in by_role[role])
        return f"add ignore = [{first_few(names, 6)}] to [pane]"

    if unread := by_role[EntityRole.UNREAD]:
        yield Notice.of(
            "drawing-not-read",
            f"Parts of the drawing were NOT READ, and may be holes or edges: {_counted(unread)}. Bind or explode "
            f"them into lines and arcs. If they are no part of the glass, {to_ignore(EntityRole.UNREAD)}.",
        )
    if dimensions := by_role[EntityRole.FALSE_DIMENSION]:
        yield Notice.of(
            "drawing-not-to-scale",
            f"The pane was read as it is drawn, but {_counted(dimensions)}. Draw it at full size. If it is, "
            f"{to_ignore(EntityRole.FALSE_DIMENSION)}.",
        )
    if dashed := by_role[EntityRole.DASHED]:
        yield Notice.of(
            "guide-lines-ignored", f"Dashed or centre lines were not taken as edges: {_counted(dashed)}."
        )
    if marks := by_role[EntityRole.MARK]:
        yield Notice.of(
            "drawing-marks-ignored",
            f"These were not taken as holes or edges: {_counted(marks)}. Draw a hole as a closed curve. "
            f"If they are none, {to_ignore(EntityRole.MARK)}.",
        )
    if others := by_role[EntityRole.OTHER_LAYER]:
        yield Notice.of(
            "layers-not-read",
            f"Curves on or round the pane are not in pane.layers: {_counted(others)}. If they hold no holes "
            f"or edges, {to_ignore(EntityRole.OTHER_LAYER)}.",
        )
    if hidden := by_role[EntityRole.HIDDEN]:
        yield Notice.of("hidden-curves", f"What the drawing hides is no hole or edge: {_counted(hidden)}.")
    if np.ptp([entity.level for entity in by_role[EntityRole.EDGE]]) > GAP:
        yield Notice.of(
            "drawing-not-flat",
            "The curves lie at several heights z. They were read as seen from above, with every hole right through.",
        )


def _unit_of(drawing: Any, given: float | None) -> tuple[float, list[Notice]]:
    # Before R2000 a drawing has no unit, whatever its header says.
    in_header = (
        _METRES_PER_UNIT.get(drawing.header.get("$INSUNITS", 0)) if drawing.dxfversion > "AC1009" else None
    )
    unit = given or in_header
    if unit is None:
        raise InputError('the drawing does not state its unit. Add it to [pane], as in units = "mm".')
    if in_header and not math.isclose(in_header, unit):
        stated, used = (show(value, "length") for value in (in_header, unit))
        return unit, [
            Notice.of(
                "drawing-unit-overridden",
                f"The drawing states a unit of {stated}, but pane.units says {used}, which was used.",
            )
        ]
    return unit, []
