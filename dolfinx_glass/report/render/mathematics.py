"""Formulas as MathML, which a browser typesets without a script."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

from markupsafe import Markup, escape

_GREEK = {"gamma": r"\gamma", "σ": r"\sigma", "ρ": r"\rho"}
_SIGNS = {"≤": r"\le", "−": "-", "·": r"\cdot", "+": "+", "=": "=", ",": ","}
_TOKEN = re.compile(r"min\(|\^\(|[\d.]+(?: s\b)?|[A-Za-zσρ][A-Za-z0-9_₀]*|\S")


@cache
def mathml(latex: str, display: str = "block") -> Markup:
    from latex2mathml.converter import convert

    return Markup(convert(latex, display=display))


def typeset(line: str) -> Markup:
    """Text with LaTeX between dollar signs. Between two of them, a formula takes a line of its own."""
    parts = re.split(r"(\$\$.*?\$\$|\$.*?\$)", line)
    return Markup("").join(
        mathml(part.strip("$"), "block" if part.startswith("$$") else "inline") if index % 2 else escape(part)
        for index, part in enumerate(parts)
    )


def raised(text: str) -> Markup:
    """Any text, with an exponent such as "^(−1/16)" set above the line."""
    return Markup(re.sub(r"\^\((−?1/[\d.]+)\)", r"<sup>\1</sup>", escape(text)))


def with_keys(text: str) -> Markup:
    """A notice, with what it quotes from a case file or a command set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text)))


def as_latex(formula: str, values: Mapping[str, str] | None = None) -> str:
    """A formula of a code, such as "σ ≤ k_mod f_gk / gamma_MA", with any `values` in place of their symbols."""
    return _expression(iter(_TOKEN.findall(formula)), values or {})


def amount(text: str) -> str:
    """A number with its unit, in LaTeX."""
    number, _, unit = text.replace("-", "−").partition(" ")
    return r"\,".join(rf"\text{{{part}}}" for part in (number, unit) if part)


def _expression(
    tokens: Iterator[str], values: Mapping[str, str], end: str = ")", *, is_flat: bool = False
) -> str:
    """The LaTeX of the tokens up to `end`. Unless `is_flat`, a quotient is a fraction."""
    times = r" \times " if values else r"\,"
    parts: list[str] = []
    above: list[str] = []
    below: list[str] = []
    latest, divides = above, False

    def close_product() -> None:
        top, bottom = times.join(above), times.join(below)
        parts.append(top if not below else f"{top}/{bottom}" if is_flat else rf"\frac{{{top}}}{{{bottom}}}")
        above.clear()
        below.clear()

    for token in tokens:
        if token == end:
            break
        if token in _SIGNS:
            close_product()
            parts.append(_SIGNS[token])
        elif token == "/":
            divides = True
        elif token in ("^(", "²"):
            latest[-1] += f"^{{{_expression(tokens, values, is_flat=True) if token == '^(' else 2}}}"
        else:
            latest, divides = below if divides else above, False
            latest.append(_operand(token, tokens, values))
    close_product()
    return " ".join(filter(None, parts))


def _operand(token: str, tokens: Iterator[str], values: Mapping[str, str]) -> str:
    if token in ("(", "min("):
        return ("" if token == "(" else r"\min") + rf"\left({_expression(tokens, values)}\right)"
    if token == "|":
        return rf"\left|{_expression(tokens, values, '|')}\right|"
    if token in values or token[0].isdigit():
        return amount(values.get(token, token))
    if token == "½":
        return r"\tfrac{1}{2}"
    stem, _, index = token.replace("₀", "_0").partition("_")
    if index and len(stem) > 3 and stem not in _GREEK:  # The name of a figure, such as span_divisor.
        return rf"\text{{{token.replace('_', ' ')}}}"
    stem = _GREEK.get(stem, stem if len(stem) == 1 else rf"\text{{{stem}}}")
    return stem + (rf"_{{\text{{{index.replace('_', ',')}}}}}" if index else "")
