"""Layers from the short form that the trade writes, such as "6 HS / 1.52 PVB / 6 HS" or "44.2"."""

import re
from collections.abc import Iterator
from typing import Any

from dolfinx_glass.errors import InputError, about
from dolfinx_glass.glass_types import glass_type, interlayer_material, is_interlayer_name
from dolfinx_glass.model.layers import Layer

type _Keys = dict[str, Any]

_EXAMPLE = 'Write it like "6 HS / 1.52 PVB / 6 HS", "1/4 FT / 0.060 ionoplast / 1/4 FT" or "44.2".'
_FOIL = 0.38
_LONGEST = 400
_GASES = {gas: gas for gas in ("air", "argon", "krypton", "xenon")} | {"ar": "argon", "kr": "krypton"}
_CAVITY_WORDS = (*_GASES, "gas", "cavity", "gap", "spacer", "airspace", "szr")
_INCHES = ('"', "in", "inch", "inches")
_SIGNS = str.maketrans(
    {"¼": "1/4", "½": "1/2", "¾": "3/4", "⅛": "1/8", "⅜": "3/8", "⅝": "5/8", "⅞": "7/8", "⁄": "/"}
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("–—−", "-")
    | dict.fromkeys("()", " ")
)
# A slash between two bare numbers of this shape is a fraction of an inch, unless it is one of a row of slashes.
_FRACTION = r"(?<![\d./])([1357]|1[135])/(2|4|8|16|32)(?![\d.]|/[\d.]|\s*mm)"
_SEPARATOR = r"[/+|;]|(?<![^\W\d])-|-(?![^\W\d])"
_PART = re.compile(r"""([^\d.]*?)\s*(\d+÷\d+|\d*\.?\d+)\s*("|(?:mm|inches|inch|in|mils?)\b\.?)?\s*(.*)""")
_BY_PLIES = re.compile(r"(1[0259]|[2-8])(1[0259]|[2-8])\.([1-8])")
_PLIES = (3, 4, 5, 6, 8, 10, 12)


def parse_layup(text: str) -> tuple[Layer, ...]:
    """The layers from front to back. Glass is by its designation, and an unnamed interlayer is PVB."""
    if len(text) > _LONGEST or not text.strip():
        raise InputError(f"is {'too long' if text.strip() else 'empty'}. {_EXAMPLE}")
    plain = re.sub(r"(?<=\d),(?=\d)", ".", text.lower().translate(_SIGNS).replace("''", '"'))
    marked = re.sub(_FRACTION, lambda m: f"{m[1]}÷{m[2]}" if int(m[1]) < int(m[2]) else m[0], plain)
    layers: list[Layer] = []
    parts = [" ".join(part.split()) for part in re.split(_SEPARATOR, marked)]
    for index, part in enumerate(parts):
        with about(repr(part.replace("÷", "/"))):
            is_between = bool(layers) and layers[-1].kind == "glass" and index < len(parts) - 1
            layers += [Layer.of(keys) for keys in _read(part, is_between)]
    return tuple(layers)


def _read(part: str, is_between: bool) -> Iterator[_Keys]:
    if not (match := _PART.fullmatch(part)):
        raise InputError(f"each layer needs a thickness. {_EXAMPLE}")
    number, unit = match[2], (match[3] or "").rstrip(".")
    words = [word for word in f"{match[1]} {match[4]}".replace(",", " ").split() if word != "clear"]
    gases = [word for word in words if word in _CAVITY_WORDS]
    materials = [word for word in words if is_interlayer_name(word)]
    rest = " ".join(word for word in words if word not in (*gases, *materials, "laminated", "lam", "vsg"))
    if len(set(map(interlayer_material, materials))) > 1 or (gases and materials):
        raise InputError(f"it names two kinds of layer. {_EXAMPLE}")
    material = materials[0] if materials else "pvb"
    millimetres, written = _thickness(number, unit)

    if not (gases or is_between) and written.endswith("mm") and (plies := _laminate(number, unit)):
        front, back, foils = plies
        yield _glass(f"{front} mm", rest)
        yield {"kind": "interlayer", "thickness": f"{foils * _FOIL:.2f} mm", "material": material}
        yield _glass(f"{back} mm", rest)
    elif gases or (is_between and not words and millimetres >= 5):
        if rest not in ("", "space"):
            raise InputError(f"{rest!r} is not understood of a cavity. {_EXAMPLE}")
        gas = next((_GASES[word] for word in gases if word in _GASES), None)
        yield {"kind": "cavity", "thickness": written} | ({"gas": gas} if gas else {})
    elif materials or (is_between and (not words or millimetres < 2)):
        if rest not in ("", "interlayer"):
            raise InputError(
                f"{rest!r} is not a built-in interlayer, as PVB and ionoplast are. Give it in [[layers]], "
                "with its maker's `table` or its shear_modulus."
            )
        yield {"kind": "interlayer", "thickness": written, "material": material}
    elif {"laminated", "lam", "vsg"} & set(words):
        raise InputError(f"it does not say what the laminate is made of. {_EXAMPLE}")
    else:
        yield _glass(written, rest)


def _thickness(number: str, unit: str) -> tuple[float, str]:
    """A thickness in millimetres, and as text. Without a unit, fractions and what is under 0.2 are inches."""
    top, _, bottom = number.partition("÷")
    size = float(top) / float(bottom or 1)
    if unit.startswith("mil"):
        return size * 0.0254, f"{size / 1000:g} in"
    if unit in _INCHES or (not unit and (bottom or size < 0.2)):
        return size * 25.4, f"{size:g} in"
    return size, f"{size:g} mm"


def _laminate(number: str, unit: str) -> tuple[int, int, int] | None:
    """Two plies in millimetres and the foils between them, from "44.2" or from a total such as "8.76"."""
    match = _BY_PLIES.fullmatch(number)
    # "12.8" and the like are totals. No ply is as thin as 1 mm.
    if match and not (unit and float(number) < 26):
        return int(match[1]), int(match[2]), int(match[3])
    for ply in _PLIES if "." in number else ():
        for foils in (1, 2, 3, 4, 6):
            total = 2 * ply + foils * _FOIL
            if number in (f"{total:.2f}", f"{total:.1f}"):
                return ply, ply, foils
    return None


def _glass(designation: str, words: str) -> _Keys:
    treatment = {"type": glass_type(words)} if words else {}
    return {"kind": "glass", "nominal_thickness": designation, **treatment}
