"""The faces that the rows of a table name, however people type them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.model import FACES
from dolfinx_glass.readers.stresses.unread import unless_ignored
from dolfinx_glass.readers.tables import Column, FileTable
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.stress.field import Region
from dolfinx_glass.units import show

_COLUMNS = ("face", "side", "surface", "region", "shell face", "section point")
_SIDES = {
    "front": r"front|top|upper|s?pos(?:itive)?|oben|z\+|\+z",
    "back": r"back|bot(?:tom)?|btm|lower|rear|s?neg(?:ative)?|unten|z-|-z",
    "mid": r"mid(?:dle)?|membrane|neutral",
}
_FILLERS = r"(?:sur)?face|side|plane|fib(?:er|re)"
_MOST_FACES = 100
_AREA_TOLERANCE = 0.05


def _name(label: str) -> str:
    """The name of a face, such as "front" for "Top-Face", and "ply 1 back" for "Ply1_bottom"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower()
    for side, spellings in _SIDES.items():
        rest, count = re.subn(
            rf"(?<![^\W\d_])(?:{spellings})(?:[\W_]*(?:{_FILLERS}))?(?![^\W\d_])", " ", text
        )
        if count == 1:
            return " ".join([*re.findall(r"\d+|[^\W\d_]+", rest), side])
    # Signs may be all that tells two labels apart.
    return " ".join(
        re.findall(r"(?<![^\s])[-+]|[-+]$|\d+(?:\.\d*[1-9])?|[^\W\d_]+", re.sub(r"\.0+$", "", text))
    )


def _side(name: str) -> str | None:
    return side if (side := name.rpartition(" ")[2]) in _SIDES else None


def face_column(table: FileTable) -> Column | None:
    """The column that names the face. Among several, it is the first that speaks of a front or a back."""
    candidates = [column for name in _COLUMNS if (column := table.find(name))]
    sided = [
        column for column in candidates if any(_side(_name(cell)) for cell in column.values[:_MOST_FACES])
    ]
    return next(iter(sided or candidates), None)


def face_names(column: Column) -> NDArray[np.str_]:
    """The face of each row, whatever the case, blanks and punctuation of its label, and its word for a side."""
    labels, rows = np.unique(column.text(), return_inverse=True)
    names = [_name(label) for label in labels[: 10 * _MOST_FACES].tolist()]
    if len(names) < len(labels) or len(set(names)) > _MOST_FACES or "" in names:
        raise InputError(f"the column {column.header!r} must name the face of each row, as front or back.")
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(key_of(name) + re.sub(r"[^-+.]", "", name), name) for name in names]
    return np.array(names)[rows]


def paired(regions: Sequence[Region], ignore: Sequence[str]) -> tuple[list[Region], list[Notice]]:
    """The regions that are faces, and notices of those that lack their opposite or a part of it."""
    faces = [region for region in regions if _side(region.name) != "mid"]
    if not faces:
        raise InputError(
            "it has only the stress of the mid-surface, without bending. Give that of both faces."
        )
    notices = []
    if len(faces) < len(regions):
        text = "The rows of the middle are left out, since the mid-surface is no face of the glass."
        notices.append(Notice.of("rows-left-out", text))
    areas = {region.name: float(region.weights.sum()) for region in faces}
    others = [name for name in areas if not _side(name)]
    pairs = [(name, name.removesuffix(_side(name) or "") + _opposite(name)) for name in areas if _side(name)]
    # A single face is found in every kind of result, and told there.
    for name, opposite in pairs if len(faces) > 1 else ():
        if opposite not in areas:
            text = f"The table has the face {name!r} but no {opposite!r}, whose risk is NOT COUNTED."
            notices.append(Notice.of("one-face", f"{text} Its faces are: {', '.join(areas)}.", opposite))
    if others and (pairs or len(others) % 2) and len(faces) > 1:
        text = (
            f"Faces come in pairs, but the table names {', '.join(areas)}. One may be mistyped or NOT COUNTED, and "
            "every row counts as the surface of a face, even that of an edge."
        )
        notices.append(unless_ignored(Notice.of("faces-unpaired", text, "faces"), ignore))
    for name, opposite in [*pairs, *([others, others[::-1]] if len(others) == 2 else [])]:
        if areas.get(opposite, np.inf) < (1 - _AREA_TOLERANCE) * areas[name]:
            text = (
                f"The face {opposite!r} has {show(areas[opposite], 'area')}, but {name!r} has "
                f"{show(areas[name], 'area')}. Rows may be missing, and are then NOT COUNTED."
            )
            notices.append(unless_ignored(Notice.of("faces-unpaired", text, "faces"), ignore))
    return faces, notices


def _opposite(name: str) -> str:
    return FACES[_side(name) == FACES[0]]
