"""Names and units in headers as people type them, and the search for the header row."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from dolfinx_glass.readers.tables.numbers import is_blank, split_number

# Only what may stand at the end of a header without brackets. `units` judges the kind and the size.
_FORCE, _LENGTH = "[km]?n|lbf?|lbs|kips?|kgf", "[cmuμ]?m|in|inch|inches|ft|foot|feet"
_WATER = r"(?:in|mm|cm)\.? ?(?:h2o|w\.?[cgs])"
_TIME = "m?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|weeks?|months?|years?"
_DEGREES = "(?:°|deg ?)[cf]"
_SIMPLE = (
    rf"[hkmg]?pa|m?bar|ps[if]|ksi|{_WATER}|{_FORCE}|{_LENGTH}|{_TIME}|{_DEGREES}"
    r"|deg|rad|kg|mph|%|(?:milli|centi)?met(?:er|re)s?|(?:kilo|mega)?(?:pascal|newton)s?"
)
_UNIT = re.compile(rf"(?:{_SIMPLE})(?:\^?[23])?(?:/(?:{_LENGTH}|s|min)(?:\^?[23])?)?\.?", re.IGNORECASE)
_STRESS = rf"[hkmg]?pa|m?bar|ps[if]|ksi|{_WATER}|(?:kilo|mega)?pascals?|(?:{_FORCE}|kg)/(?:{_LENGTH})\^?2"
_KINDS = {
    "pressure": _STRESS,
    "stress rate": f"(?:{_STRESS})/(?:s|min)",
    "force": f"{_FORCE}|(?:kilo)?newtons?",
    "force per length": f"(?:{_FORCE})/(?:{_LENGTH})|plf",
    "length": f"{_LENGTH}|(?:milli|centi)?met(?:er|re)s?|[\"']",
    "time": f"{_TIME}|d|yrs?|(?:h+:)?m+:s+|h+:m+",
    "temperature": f"{_DEGREES}|[cfk]",
    "angle": "deg|rad|°",
    "speed": f"mph|km/h|(?:{_LENGTH})/(?:s|min)",
}
_LONGEST_HEADER = 200
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_NO_UNIT = ("", "-", "–", "—", "1", "unit", "units", "no", "no.", "#", "text", "0/1", "ts", "rn")


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """The name without case, accents, spaces and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name).casefold() if letter.isalnum())


def as_unit(text: str) -> str | None:
    """The text as an everyday unit, such as "N/mm2" for "N_per_mm2". None if it is not one."""
    tidy = unicodedata.normalize("NFKC", text).strip(" ()[]{}")
    tidy = re.sub(r"[ _]+per[ _]+|\s*/\s*|_", "/", re.sub(r"^in\s+(?=\w)", "", tidy, flags=re.IGNORECASE))
    tidy = re.sub(
        r"^([kmg])[ /](?=pa$|n$)", r"\1", tidy, flags=re.IGNORECASE
    )  # "K Pa", from "kPa" in title case
    return tidy if _UNIT.fullmatch(tidy) or tidy in ('"', "°") else None


def kind_of(unit: str | None) -> str | None:
    """What an everyday unit measures. Stresses count as pressures."""
    tidy = (as_unit(unit) or unit).removesuffix(".") if unit else ""
    return next((kind for kind, units in _KINDS.items() if re.fullmatch(units, tidy, re.IGNORECASE)), None)


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in "Load (kPa)", "load_kPa", "Load / kPa", "Load in kPa" and the like."""
    if len(header) > _LONGEST_HEADER:
        return header, None
    brackets = list(_BRACKETS.finditer(header))
    for bracket in reversed(brackets):
        if unit := as_unit(bracket[1]):
            return f"{header[: bracket.start()]} {header[bracket.end() :]}".strip(), unit
    for gap in re.finditer(r"[\s_,/:.-]+|(?<=[a-z])(?=kPa$|MPa$|Pa$|kN$)", header):
        if gap.start() and (unit := as_unit(header[gap.end() :])):
            return header[: gap.start()], unit
    if brackets and brackets[-1].start() and brackets[-1].end() == len(header):
        inside = brackets[-1][1].strip()
        return header[: brackets[-1].start()].strip(), None if inside.lower() in _NO_UNIT else inside
    return header, None


@lru_cache(maxsize=4096)
def keys_of(header: str) -> frozenset[str]:
    """The keys under which a header is found."""
    name = split_header(header)[0]
    return frozenset({key_of(header), key_of(name)} - {""})


def unit_in_cell(cell: str) -> str | None:
    """What a cell in a row of units says."""
    inside = cell.strip(" ()[]{}")
    return None if inside.lower() in _NO_UNIT else as_unit(cell) or inside


def is_unit_row(cells: Sequence[str]) -> bool:
    units = [cell for cell in cells if unit_in_cell(cell)]
    known = sum(bool(as_unit(cell) or _BRACKETS.fullmatch(cell)) for cell in units)
    return 2 * known >= len(units) > 0 and not any(map(split_number, units))


def find_header(rows: Sequence[Sequence[str]], expect: Collection[str]) -> tuple[tuple[int, ...], int] | None:
    """How well the best candidate does as the header, and its index. `rows` are the first that are not empty.

    In `expect`, a kind such as "<time>" stands for headers that are values of it, such as "3 s" and "1 min".
    """
    wanted = {key_of(name) for name in expect}
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows]
    kinds = {name.strip("<>") for name in expect if name.startswith("<")}
    as_values = [_count_scale(cells, kinds) if kinds else 0 for cells in filled]
    has_number = [
        any(map(is_value, cells)) and not count for cells, count in zip(filled, as_values, strict=True)
    ]
    widths = sorted(len(cells) for cells, numeric in zip(filled, has_number, strict=True) if numeric)
    usual = widths[len(widths) // 2] if widths else 0
    candidates = []
    for index, cells in enumerate(filled):
        if (
            not cells
            or has_number[index]
            or (index and not has_number[index - 1] and _only_units(cells, wanted))
        ):
            continue
        below = index + 1 + (index + 1 < len(rows) and is_unit_row(rows[index + 1]))
        score = (
            sum(bool(keys_of(cell) & wanted) for cell in cells) + as_values[index],
            len(cells) >= usual - 1 and len(cells) > usual / 2,
            any(has_number[below : below + 1]),
            len(cells),
        )
        candidates.append((score, -index))
    if not candidates:
        return None
    best, place = max(candidates)
    return best, -place


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a quantity, rather than a name such as "1st"."""
    parts = split_number(cell.strip())
    return parts is not None and (parts[1] is None or (as_unit(parts[1]) or kind_of(parts[1])) is not None)


def kind_of_value(cell: str) -> str | None:
    """What a quantity such as "3 s" measures."""
    parts = split_number(cell.strip())
    return kind_of(parts[1]) if parts else None


def _count_scale(cells: Sequence[str], kinds: Collection[str]) -> int:
    """How many cells are values of one of the kinds, if most are."""
    count = max(sum(kind_of_value(cell) == kind for cell in cells) for kind in kinds)
    return count if count > max(len(cells) / 2, 1) else 0


def _only_units(cells: Sequence[str], wanted: set[str]) -> bool:
    return is_unit_row(cells) and not any(key_of(cell) in wanted for cell in cells)
