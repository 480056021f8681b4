"""What the model space of a drawing shows, entity by entity and through its blocks. Rank-local.

Whatever is invisible, frozen, switched off or on Defpoints is passed over, but a layer that only does not plot is
read. So is a layer that the user names, even if it is off or frozen, or all its curves are dashed. A wide polyline
counts by its centre line. A dimension may be in inches or metres on a drawing in millimetres.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.geometry.curves import Curve
from dolfinx_glass.readers.dxf.curves import GAP, curves_of, is_curve, placed

_MOST_ENTITIES = 100_000
_DEEPEST = 30
_ANNOTATIONS = {
    *("TEXT", "MTEXT", "RTEXT", "ARCALIGNEDTEXT", "ATTDEF", "ATTRIB", "TOLERANCE", "ACAD_TABLE"),
    *("ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MLEADER", "MULTILEADER"),
    *("XLINE", "RAY", "VIEWPORT", "LIGHT", "SUN", "SECTIONOBJECT", "GEOPOSITIONMARKER"),
}
_MARKS = {
    *("POINT", "HATCH", "MPOLYGON", "SOLID", "TRACE", "SHAPE", "WIPEOUT", "IMAGE", "OLEFRAME", "OLE2FRAME"),
    *("PDFUNDERLAY", "PDFREFERENCE", "DWFUNDERLAY", "DGNUNDERLAY"),
}
_HAVE_EXTENTS = {
    "POINT",
    "SOLID",
    "TRACE",
    "WIPEOUT",
    "IMAGE",
    "3DFACE",
    "MESH",
    "POLYLINE",
    "MLINE",
    "HELIX",
}
_BROKEN_LINETYPES = re.compile(r"CENTER|DASH|PHANTOM|HIDDEN|DIVIDE|DOT|BORDER|ACAD_ISO(?!01)")
# By type: rotated and aligned dimensions, then diameters and radii.
_DIMENSION_ENDS = dict.fromkeys((0, 1), ("defpoint2", "defpoint3")) | dict.fromkeys(
    (3, 4), ("defpoint", "defpoint4")
)
# Dimensions in another unit than the drawing's.
_UNIT_RATIOS = np.array([1, 25.4, 1 / 25.4, 1000, 1e-3])


class EntityRole(Enum):
    """What an entity means for the pane. Text and the like have no role."""

    EDGE = auto()
    DASHED = auto()
    HIDDEN = auto()
    OTHER_LAYER = auto()
    MARK = auto()
    """A fill, a point or a picture: no edge, though it may stand for one."""
    UNREAD = auto()
    FALSE_DIMENSION = auto()


@dataclass(frozen=True, eq=False)
class Drawn:
    """An entity in its place, in metres."""

    role: EntityRole
    name: str
    """The name under which the user can ignore it."""
    description: str
    box: Floats | None = None
    """The lower left and the upper right corner, where they are known."""
    curves: Sequence[Curve] = ()
    level: float = 0.0
    layer: str = "0"


@dataclass(frozen=True)
class _Reference:
    """What the entities of a block take from the reference to it."""

    matrix: Floats
    layer: str = "0"
    linetype: str = "CONTINUOUS"
    hidden: str = ""
    """Why the whole block is not shown, if it is not."""


class ModelSpace:
    """The entities of a drawing, as a CAD program shows them. The arguments are those of `read_outline`."""

    def __init__(self, drawing: Any, unit: float, layers: Collection[str] | None, ignore: Collection[str]):
        self._drawing, self._unit = drawing, unit
        self._chosen = {name.lower() for name in layers or ()}
        self._ignored = {name.lower() for name in ignore}
        self._layers = {layer.dxf.name.lower(): layer for layer in drawing.layers}
        self._linetypes = {linetype.dxf.name.upper(): linetype for linetype in drawing.linetypes}
        self._sizes: dict[str, int] = {}
        self.names: set[str] = set()
        """Every layer, block and kind of entity that was met."""
        self.layers_with_curves: set[str] = set()
        self.undefined_linetypes: set[str] = set()
        """The line types that were taken as continuous."""

    def ignores(self, *names: str) -> bool:
        """Whether the user has set any of these names aside."""
        self.names.update(names)
        return any(name.lower() in self._ignored for name in names)

    def contents(self) -> list[Drawn]:
        """All entities but annotations and those that are ignored."""
        entities = self._drawing.modelspace()
        if self._size(entities, ()) > _MOST_ENTITIES:
            raise InputError(
                f"with its blocks and arrays it has over {_MOST_ENTITIES} entities and vertices. Export the "
                "pane alone, or name the large blocks in pane.ignore."
            )
        drawn = list(self._contents(entities, _Reference(np.diag([*[self._unit] * 3, 1.0]))))
        # A layer that is asked for by name and has only dashed curves is meant as it is.
        all_dashed = self._chosen - {
            entity.layer.lower() for entity in drawn if entity.role is EntityRole.EDGE
        }
        return [
            replace(entity, role=EntityRole.EDGE)
            if entity.role is EntityRole.DASHED and entity.layer.lower() in all_dashed
            else entity
            for entity in drawn
        ]

    def _size(self, entities: Iterable[Any], within: tuple[str, ...]) -> int:
        """The number of entities and vertices, counted without expanding any block."""
        size = 0
        for entity in entities:
            kind = entity.dxftype()
            if self.ignores(kind, _attribute(entity, "layer", "0")):
                size += 1
            elif kind == "INSERT":
                copies = max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
                size += copies * (1 + self._size_of_block(entity.dxf.name, within))
            elif kind == "SPLINE":
                size += 1 + len(entity.control_points) + len(entity.fit_points)
            else:
                size += 1 + (len(entity) if kind in ("LWPOLYLINE", "POLYLINE") else 0)
        return size

    def _size_of_block(self, name: str, within: tuple[str, ...]) -> int:
        if self.ignores(name):
            return 0
        if name in within or len(within) > _DEEPEST:
            raise InputError(
                f"the block {name!r} contains itself, or is nested over {_DEEPEST} deep. Explode it, or name "
                "it in pane.ignore."
            )
        if name not in self._sizes:
            self._sizes[name] = self._size(self._drawing.blocks.get(name) or (), (*within, name))
        return self._sizes[name]

    def _contents(self, entities: Iterable[Any], parent: _Reference) -> Iterator[Drawn]:
        for entity in entities:
            kind, own_layer = entity.dxftype(), _attribute(entity, "layer", "0")
            layer = parent.layer if own_layer == "0" else own_layer
            if kind in _ANNOTATIONS or self.ignores(kind, layer):
                continue
            hidden = parent.hidden or self._why_hidden(entity, layer)
            here = _Reference(parent.matrix, layer, self._linetype(entity, layer, parent), hidden)
            if kind == "INSERT":
                yield from self._block_contents(entity, here)
            elif is_curve(entity):
                self.layers_with_curves.add(layer)
                yield from self._drawn_curve(entity, here)
            elif not hidden and kind == "DIMENSION":
                yield from _false_dimension(entity, here, self._unit)
            elif not hidden:
                role = EntityRole.MARK if kind in _MARKS else EntityRole.UNREAD
                # Naming the layers of the glass says that what lies on others is not glass.
                if self._chosen and layer.lower() not in self._chosen:
                    role = EntityRole.OTHER_LAYER
                name = layer if role is EntityRole.OTHER_LAYER else kind
                for box in _boxes(entity, here.matrix):
                    yield Drawn(role, name, f"{kind} on layer {layer}", box)

    def _why_hidden(self, entity: Any, layer: str) -> str:
        if _attribute(entity, "invisible", 0):
            return "invisible"
        state = self._layers.get(layer.lower())
        if layer.lower() in self._chosen:
            return ""
        if state is not None and state.is_frozen():
            return "frozen"
        # A layer that is off hides only its own entities, not those of other layers within its blocks.
        is_off = layer.lower() == "defpoints" or (state is not None and state.is_off())
        return "switched off" if is_off and entity.dxftype() != "INSERT" else ""

    def _linetype(self, entity: Any, layer: str, parent: _Reference) -> str:
        name: str = _attribute(entity, "linetype", "BYLAYER").upper()
        if name not in self._drawing.linetypes:
            self._drawing.linetypes.add(name, [0.0])  # ezdxf will not split or copy the entity without it.
        if name == "BYLAYER" and layer.lower() in self._layers:
            name = self._layers[layer.lower()].dxf.linetype.upper()
        return parent.linetype if name == "BYBLOCK" else name

    def _is_broken(self, linetype: str) -> bool:
        """Whether its pattern has gaps, or it has the name of a standard pattern with gaps."""
        tags = self._linetypes[linetype].pattern_tags.tags if linetype in self._linetypes else ()
        return any(code == 49 and value < 0 for code, value in tags) or bool(
            _BROKEN_LINETYPES.match(linetype)
        )

    def _block_contents(self, insert: Any, here: _Reference) -> Iterator[Drawn]:
        from ezdxf.xclip import XClip

        name = insert.dxf.name
        if self.ignores(name):
            return
        block, clip = self._drawing.blocks.get(name), XClip(insert)
        if block is None:
            fault = "which the file does not define"
        elif block.block.is_xref or block.block.is_xref_overlay:
            fault = "which is an external reference"
        elif clip.has_clipping_path and clip.is_clipping_enabled:
            fault = "which is clipped"
        else:
            for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
                matrix = np.array(list(copy.matrix44().rows())) @ here.matrix
                yield from self._contents(block, replace(here, matrix=matrix))
            return
        if not here.hidden:
            yield Drawn(EntityRole.UNREAD, name, f"block {name}, {fault}")

    def _drawn_curve(self, entity: Any, here: _Reference) -> Iterator[Drawn]:
        description = f"{entity.dxftype()} on layer {here.layer}"
        if here.hidden:
            role, description = EntityRole.HIDDEN, f"{description}, {here.hidden}"
        elif self._chosen and here.layer.lower() not in self._chosen:
            role = EntityRole.OTHER_LAYER
        elif self._is_broken(here.linetype):
            role, description = EntityRole.DASHED, f"{description}, {here.linetype}"
        else:
            role = EntityRole.EDGE
            if here.linetype not in {*self._linetypes, "CONTINUOUS", "BYLAYER", ""}:
                self.undefined_linetypes.add(here.linetype)
        if not (curves := curves_of(entity, here.matrix)):
            return
        points = np.concatenate([curve.points for curve in curves])
        if not np.all(abs(points) < 1e9) or np.ptp(points[:, 2]) > GAP:
            if role is EntityRole.EDGE:
                raise InputError(
                    f"a {description} does not lie in the xy plane, or is damaged. Export a flat view of the pane."
                )
            yield Drawn(role, here.layer, description, layer=here.layer)
            return
        flat = [Curve(curve.kind, curve.points[:, :2]) for curve in curves]
        yield Drawn(role, here.layer, description, _box(points), flat, points[0, 2], here.layer)


def _attribute(entity: Any, name: str, default: Any) -> Any:
    """A property that all entities have, also those of a kind that ezdxf keeps only as tags."""
    if hasattr(entity, "graphic_properties") and not entity.dxf.is_supported(name):
        return entity.graphic_properties().get(name, default)
    return entity.dxf.get(name, default) if entity.dxf.is_supported(name) else default


def _box(points: Floats) -> Floats:
    return np.array([points[:, :2].min(axis=0), points[:, :2].max(axis=0)])


def _boxes(entity: Any, matrix: Floats) -> list[Floats | None]:
    """Where an entity lies: each loop of a hatch by itself, and None where that cannot be told."""
    from ezdxf import bbox, path

    if entity.dxftype() in ("HATCH", "MPOLYGON"):
        loops = [list(loop.flattening(np.inf, segments=16)) for loop in path.from_hatch(entity)]
        return [_box(placed(loop, matrix)) for loop in loops if loop]
    if entity.dxftype() in _HAVE_EXTENTS and (extents := bbox.extents([entity], fast=True)).has_data:
        return [_box(placed(extents.cube_vertices(), matrix))]
    return [None]


def _false_dimension(dimension: Any, here: _Reference, unit: float) -> Iterator[Drawn]:
    """A length or a diameter whose text is another than what it spans."""
    if dimension.dimtype not in _DIMENSION_ENDS:
        return
    points = [dimension.dxf.get(end, (0, 0, 0)) for end in _DIMENSION_ENDS[dimension.dimtype]]
    is_rotated = dimension.dimtype == 0
    spanned = dimension.get_measurement() if is_rotated else np.linalg.norm(np.subtract(*map(tuple, points)))
    text = dimension.dxf.text.strip()
    if typed := re.fullmatch(r"(?:%%[cC]|[RØ⌀])?\s*(\d+(?:[.,]\d+)?)\s*(?:mm)?", text):
        stated = float(typed[1].replace(",", "."))
    elif not text or "<>" in text:
        stated = spanned * abs(dimension.override().get("dimlfac", 1.0) or 1.0)
    else:
        return
    # A block may have been scaled to full size.
    spanned *= np.linalg.norm(here.matrix[0, :3]) / unit
    if spanned > 0 and np.all(abs(stated / spanned / _UNIT_RATIOS - 1) > 0.02):
        description = f"a dimension reads {stated:.6g} where {spanned:.6g} is drawn"
        yield Drawn(EntityRole.FALSE_DIMENSION, "DIMENSION", description, _box(placed(points, here.matrix)))
