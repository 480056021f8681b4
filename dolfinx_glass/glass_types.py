"""The names by which people know types of glass. Cases, flags and tables all read them here."""

import re
import unicodedata

from dolfinx_glass.errors import InputError

_NAMES = {
    "annealed": "annealed, an, ann, float, annealed float, recuit, recocido, ricotto, 浮法, フロート",
    "heat-strengthened": "heat strengthened, hs, semi tempered, half tempered, semi toughened, half toughened, "
    "partially tempered, partially toughened, tvg, teilvorgespannt, durci, semi trempé, termoendurecido, "
    "semi templado, indurito, halfgehard, 半钢化, 倍強度, 배강도, 반강화",
    "fully-tempered": "fully tempered, ft, tempered, full tempered, thermally tempered, toughened, "
    "fully toughened, thermally toughened, heat soaked toughened, toughened heat soaked, heat soaked tempered, "
    "tempered heat soaked, esg, esg-h, trempé, templado, temprato, gehard, 钢化, 強化, 강화",
}
_INTERLAYERS = {"pvb": "pvb", "polyvinylbutyral": "pvb"} | dict.fromkeys(
    ("ionoplast", "ionomer", "sg", "sgp", "sentryglas", "sentryglasplus"), "ionoplast"
)
_REFUSED = {
    r"^lam|laminat|vsg|pvb|sgp|feuillet|夹[层胶]": "is a laminate, which is not one sheet of glass",
    r"insulat|^igu$|^dgu$|doubleglaz|中空": "is an insulating unit, which is not one sheet of glass",
    r"chemical|wired|pattern": "has a strength of its own, which no type here stands for",
    r"^(heattreated|strengthened|safety|prestressed)$": "does not say how strongly the glass is tempered",
}
# Glass in whole millimetres, plus one, two or four sheets of 0.38 mm foil.
_WITH_FOIL = r"(?:6|8|10|12|16|20|24)\.(?:38|76)|(?:7|9|11|13|17|21|25|31)\.52"
_BY_PLIES = r"(?:33|44|55|66|88|1010|1212)\.[1246]|(?:[2-9]|\d\d)(?:[+/][\d.]+)*[+/](?:[2-9]|\d\d)"
_ROUNDED = r"(?:6|8|10|12|16)\.[48]|(?:11|13|17|21)\.5"


def _key(name: str) -> str:
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).lower())
    return re.sub(r"(?<=.)(?:(?:safety)?glass|glas|玻璃)$", "", letters)


_TYPES = {_key(name): glass for glass, names in _NAMES.items() for name in names.split(",")}


def glass_type(name: object) -> str:
    """The type of glass that a name or an abbreviation stands for. Rank-local.

    Parameters
    ----------
    name : str
        Such as "toughened", "HS" or "float glass". Case, spaces and hyphens do not matter.

    Returns
    -------
    str
        "annealed", "heat-strengthened" or "fully-tempered".
    """
    key = _key(str(name))
    if key in _TYPES:
        return _TYPES[key]
    # The nearest spelling is not offered: it may be glass of twice the strength.
    causes = (f": it {cause}" for pattern, cause in _REFUSED.items() if re.search(pattern, key))
    raise InputError(
        f"{str(name)[:40]!r} is not a type of monolithic glass{next(causes, '')}. Known: {', '.join(_NAMES)}."
    )


def is_interlayer_name(name: str) -> bool:
    """Whether `interlayer_material` knows a name. Rank-local."""
    return re.sub(r"[\W_]", "", name.lower()) in _INTERLAYERS


def interlayer_material(name: object) -> str:
    """The built-in interlayer that a name such as "PVB" or "SGP" stands for: "pvb" or "ionoplast". Rank-local."""
    if not is_interlayer_name(str(name)):
        raise InputError(
            f"{str(name)[:40]!r} is not built in, as pvb and ionoplast are. Give its maker's `table`, "
            "or its shear_modulus."
        )
    return _INTERLAYERS[re.sub(r"[\W_]", "", str(name).lower())]


def refuse_laminate_name(thickness: object, *, is_nominal: bool = False) -> None:
    """Raise if a thickness is written as laminates are sold, such as "44.2". Rank-local.

    Parameters
    ----------
    thickness : object
        The thickness as it was typed. Anything but text passes.
    is_nominal : bool
        Whether it is a designation. Then trade names such as "6.38 mm" and "6.4 mm" are refused too.
    """
    if not isinstance(thickness, str):
        return
    number = re.sub(r"\s|mm", "", thickness.lower()).replace(",", ".")
    if not is_nominal and re.fullmatch(r"\s*[\d.,]+\s*mm\s*", thickness.lower()):
        return  # With its unit, 44.2 mm is a length.
    if re.fullmatch(f"{_BY_PLIES}|{_WITH_FOIL}|{_ROUNDED}" if is_nominal else _BY_PLIES, number):
        raise InputError(
            f"{thickness.strip()} is the trade name of a laminate, which is weaker than one sheet of that thickness "
            f'and is not taken as one. In [pane] of a case, write layup = "{thickness.strip()}". '
            'For one sheet, give its designation, such as "6 mm" or "1/4 in".'
        )


def is_sold_as_laminate(thickness: float) -> bool:
    """Whether a real thickness in metres is also a laminate's trade name. One sheet may measure so too."""
    return bool(re.fullmatch(_WITH_FOIL, f"{thickness * 1e3:.6g}"))
