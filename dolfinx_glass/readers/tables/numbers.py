"""Numbers in cells as people and spreadsheets write them: decimal commas, thousands, fractions, units.

"1,5", "15D-1", "1 1/2" and "1½" are all 1.5, and "1 250", "1'250" and "1.250,0" are all 1250. "1:04" is no number,
since it could be minutes or hours, unless the header says which, as "Time (mm:ss)" does.
"""

import math
import re
import unicodedata
from collections.abc import Iterable

from dolfinx_glass.errors import InputError
from dolfinx_glass.units import INCH, parse_quantity

_BLANKS = frozenset(
    ["", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "unknown"]
)
_NUMBER = re.compile(
    r"(?P<number>[-+]?(?:(?:\d+[ -])?\d+/\d+|(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)|\d|(?=[.,]\d))[\d.,]*"
    r"(?:[eEdD][-+]?\d+)?))\s*(?P<unit>(?:[^\W\d_]|[\"'°%])[\w/^*.]{0,11})?"
)
_FEET_AND_INCHES = re.compile(
    r"\d+ ?(?:['’′]|ft\.?|feet|foot)[ -]*(?:\d[\d/. -]*(?:[^\d/. -]\D*)|\d\d?(?:[ -]\d+/\d+)?)"
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
OTHER_MARK = {".": ",", ",": "."}


def is_blank(cell: str) -> bool:
    """Whether the cell is empty or says that there is no value."""
    return cell.lower() in _BLANKS


def split_number(cell: str) -> tuple[str, str | None] | None:
    """The digits and the unit of a cell such as "1,5" or "1 1/4 in". None for any other text."""
    if not cell.isascii():
        cell = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", cell).replace("″", "in")
        cell = unicodedata.normalize("NFKC", cell).replace("⁄", "/").replace("−", "-").replace("–", "-")
    # Spreadsheets keep digits as text by writing '12 or ="12".
    cell = cell[2:-1] if cell.startswith('="') else cell.removeprefix("'")
    if len(cell) >= 60:
        return None
    if match := _NUMBER.fullmatch(cell):
        return match["number"], match["unit"]
    return _in_inches(cell) if _FEET_AND_INCHES.fullmatch(cell) else None


def _in_inches(cell: str) -> tuple[str, str] | None:
    try:
        inches = parse_quantity(cell, "length") / INCH
    except InputError:
        return None
    # As a fraction, it says nothing about the column's decimal mark.
    return f"{round(inches * 10**6)}/{10**6}", "in"


def may_be_grouped(number: str, mark: str) -> bool:
    """Whether the mark could separate thousands here."""
    return bool(_GROUPED[mark].fullmatch(number))


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The marks that these numbers prove to be decimal marks. "1,234" proves nothing."""
    proven = set()
    for number in numbers:
        if "." in number and "," in number:
            proven.add("." if number.rfind(".") > number.rfind(",") else ",")
            continue
        for mark in ".,":
            if number.count(mark) == 1 and not may_be_grouped(number, mark):
                proven.add(mark)
            elif number.count(mark) > 1 and may_be_grouped(number, mark) and len(number) > 8:
                proven.add(OTHER_MARK[mark])
    return proven


def to_float(number: str, decimal: str) -> float:
    """The value of digits from `split_number`, or NaN."""
    if "/" in number:
        *whole, top, bottom = map(float, re.split(r"[ /-]", number.lstrip("+-")))
        return (-1 if number[0] == "-" else 1) * (sum(whole) + top / bottom) if bottom else math.nan
    other = OTHER_MARK[decimal]
    if other in number:
        if may_be_grouped(number.partition(decimal)[0], other):
            number = number.replace(other, "")
        else:
            decimal = other
    try:
        value = float(re.sub(r"[ '’]", "", number).replace(decimal, ".").lower().replace("d", "e"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
