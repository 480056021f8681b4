"""The columns of a table of stress: which they are, what they hold, and what the others may mean."""

import math
import re
from collections.abc import Iterable

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.arrays import face_of
from dolfinx_glass.readers.tables import HARMLESS, Column, Doubt, FileTable
from dolfinx_glass.readers.tables.headers import key_of
from dolfinx_glass.units import UnitSystem, unit_factor

SIDE = "front|top|upper|spos|back|bottom|bot|lower|sneg"
PLANE, ACROSS = ("xx", "yy", "xy"), ("zz", "yz", "xz")
NODE = ("node number", "node", "node id", "node label", "node no", "nid", "knotennummer")
_COMPONENTS = {
    "xx": "(?:normal)?(?:xx|x|11)",
    "yy": "(?:normal)?(?:yy|y|22)",
    "zz": "(?:normal)?(?:zz|z|33)",
    "xy": "(?:shear)?(?:xy|yx|12|21)",
    "yz": "(?:shear)?(?:yz|zy|23|32)",
    "xz": "(?:shear)?(?:xz|zx|13|31)",
    "1": "1|max(?:imum)?|major",
    "2": "2|mid(?:dle)?",
    "3": "3|min(?:imum)?|minor",
}
_WORDS = re.compile(r"principal|stress|sigma|sig|tau|σ|τ")
_STEPS = r"(?:load |sub ?|time )?(?:step|case)|time|increment|frame|(?:load )?combination|lc|mode|set|load"
_DERIVED = re.compile(r"mises|equivalent|eqv|tresca|intensity|^sint\b|maximum shear|strain|mid\b|middle\b")
_LIKE_STRESS = re.compile(r"stress|sigma|[στ]|spannung|rcss|^s ?(?:[xyz]{1,2}|[123]{1,2})(?:\b|[a-z]{3})")
_LIKE_FACTOR = re.compile(r"\b(?:weight|factor|scale|count|multipl\w+|symmetry|quantity|areas?)\b")
_LABELS = re.compile(
    r"(?:node|element|elem|cell|point|int ?pt|ip)(?: ?(?:id|no|number|label))?(?: \d)?|id|thickness|[xyz]"
    r"|u[xyz123]?|usum|.*(?:displacement|deformation|deflection).*|remarks?|notes?|comments?"
)


def stress_columns(table: FileTable) -> dict[str | None, dict[str, Column]]:
    """The columns of stress, by the face in their header, if any, and by component."""
    by_face: dict[str | None, dict[str, Column]] = {}
    for column in table.columns:
        key = re.sub(SIDE, "", key_of(column.name))
        side = re.search(SIDE, key_of(column.name))
        rest = re.sub(r"^s{1,2}(?!hear)", "", _WORDS.sub("", key))
        for component, spellings in _COMPONENTS.items():
            if rest != key and re.fullmatch(spellings, rest):
                of_face = by_face.setdefault(face_of(side[0]) if side else None, {})
                if component in of_face:
                    raise InputError(
                        f"{of_face[component].header!r} and {column.header!r} are the same stress. Remove one, or "
                        f"leave it out with {argument('ignore', column.header)}."
                    )
                of_face[component] = column
    if None in by_face and len(by_face) > 1:
        raise InputError("some stress columns name a face and others do not. Keep one kind.")
    return by_face


def values_of(column: Column, kind: str, system: UnitSystem | None) -> Floats:
    """A column's values in SI. A unit in the table holds, and `system` serves where it has none."""
    if column.unit is None and system is None:
        raise InputError(
            f"the column {column.header!r} has no unit. Put it in the header, or give {argument('units', 'N-mm')}, "
            "N-m or lbf-in."
        )
    if column.unit is not None or system is None:
        return column.si(kind)
    return (
        column.numbers() * {"length": system.length, "area": system.length**2, "stress": system.stress}[kind]
    )


def position_columns(table: FileTable) -> list[Column | None]:
    return [
        next(
            (c for c in table.columns if c.is_called(*(f"{axis} {word}" for word in words), f"loc {axis}")),
            None,
        )
        for axis in "xyz"
        for words in [("", "location", "coordinate", "position")]
    ]


def checked_rows(table: FileTable, used: list[Column]) -> list[Notice]:
    """Notices of the rows that are no records. One that cannot be read is an error, as it would lower the risk."""
    skipped = table.usable(*used)[1]
    if faults := [row for row in skipped if row.row not in table.summaries | table.comments]:
        more = f" (and {len(faults) - 1} more rows)" if len(faults) > 1 else ""
        raise InputError(f"{faults[0]}{more}. Every row counts, so mend it; the table may be cut short.")
    for column in table.columns:
        if re.fullmatch(_STEPS, column.words_of_name) and len(set(column.text())) > 1:
            raise InputError(
                f"the column {column.header!r} holds several steps. Keep the rows of one, or, if it means something "
                f"else, give {argument('ignore', column.header)}."
            )
    return [Notice.of("rows-left-out", f"Left out of the table: {row}.") for row in skipped[:12]]


def check_title(table: FileTable, stresses: Iterable[Column], system: UnitSystem | None) -> None:
    """Refuse a title such as "Stresses in ksi" that contradicts the unit taken for columns that state none."""
    match = re.search(r"(?:\b(?:in|units?:?) +|[(\[])([kMG]?Pa|ksi|psi|N/mm²|N/mm2)(?!\w)", table.title)
    bare = [column for column in stresses if column.unit is None]
    if match and bare and system and not math.isclose(unit_factor(match[1], "stress"), system.stress):
        raise InputError(
            f"its title speaks of {match[1]}, but {bare[0].header!r} has no unit and would be read in {system.name}. "
            "Put the unit in each header."
        )


def doubt_about(column: Column, read: list[Column]) -> Doubt:
    """What an unused column may mean. `read` holds all those that were recognised as stress."""
    name = column.words_of_name
    if column in read or _DERIVED.search(name) or _LABELS.fullmatch(name) or re.fullmatch(_STEPS, name):
        return HARMLESS
    if column.kind == "pressure" or _LIKE_STRESS.search(name):
        return Doubt("it may be a stress that acts too. Name a component like sxx or sxx_top")
    if re.search(r"\bunits?\b", name):
        return Doubt("it may hold the units. Put them in the headers")
    if column.kind == "area" or _LIKE_FACTOR.search(name):
        return Doubt("it may say how much a row counts. Work it into the area")
    return Doubt("every row counts as glass under one load, whatever it says", level="warning")
