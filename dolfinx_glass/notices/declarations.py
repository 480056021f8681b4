"""The declaration of each notice code. The files in `declared/` hold them, one for each page of the manual."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

type Severity = Literal["blocking", "warning", "note"]
type Scope = Literal["job", "scenario", "solution"]
"""What a notice is about: the input as a whole, the input of one scenario, or the figures of one solution."""

PAGES = ("analysis", "design", "results", "files", "fitting")
"""In the order in which a code is looked for, so that a plain check reads only the first."""


class Declaration(NamedTuple):
    """A code has several `severities` if its gravity depends on the case. The gravest comes first."""

    severities: tuple[Severity, ...]
    scope: Scope
    remedy: str


@cache
def read_page(page: str) -> dict[str, Any]:
    """The title and the sections of a page, each with its entries."""
    return tomllib.loads((Path(__file__).parent / "declared" / f"{page}.toml").read_text("utf-8"))


@cache
def declarations_on(page: str) -> dict[str, Declaration]:
    """The declarations of a page, by their code."""
    entries = (entry for section in read_page(page)["sections"] for entry in section["entries"])
    declarations = {}
    for entry in entries:
        for code, keys in entry["codes"].items():
            severities = keys["severity"] if isinstance(keys["severity"], list) else [keys["severity"]]
            declarations[code] = Declaration(tuple(severities), keys.get("scope", "job"), entry["remedy"])
    return declarations


def declaration_of(code: str) -> Declaration:
    """Raises KeyError for a code that is not declared."""
    for page in PAGES:
        if declaration := declarations_on(page).get(code):
            return declaration
    raise KeyError(f"The notice {code!r} is not declared.")
