"""A case as TOML. It goes by the types of the values, so a new key or table needs no line here."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from dolfinx_glass.datasets.flaw_sets import flaws_from, published_sets
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.glass_types import refuse_laminate_name
from dolfinx_glass.model.amounts import Amount
from dolfinx_glass.model.deflection import DeflectionLimit
from dolfinx_glass.model.table import Table
from dolfinx_glass.strength.batches import BatchPopulation
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.flaw_uncertainty import FlawLikelihood
from dolfinx_glass.strength.flaws import FaceFlaws, Flaws, LineFlaws, WeibullFlaws
from dolfinx_glass.strength.populations import Population, density_kind
from dolfinx_glass.units import UNIT_SYSTEMS, exact_text

_WIDTH = 90
"""A list of tables that is longer than this takes a line for each."""
# The reader takes these spaces for slips, and TOML 1.0 has no \e, which newer writers use.
_ESCAPES = {"\\e": "\\u001b"} | {space: ascii(space)[1:-1] for space in "\u2009\u202f\u200b"}
_ESCAPES["\u00a0"] = "\\u00a0"


def as_toml(case: Table, folder: Path) -> str:
    """The text of a case file in that folder. It holds the keys that were given, and the version."""
    document = tomlkit.document()
    tables = {"version": dict(case)["version"]} | _plain(case, folder)
    for name, content in tables.items():
        if isinstance(content, dict):
            document[name] = _section(content)
        elif isinstance(content, list):
            document[name] = tomlkit.aot()
            document[name].extend(map(_section, content))
        else:
            document[name] = content
    text = re.sub(r"\n+(?=\[)", "\n\n", tomlkit.dumps(document))  # One empty line before each header.
    if re.search("[\ud800-\udfff]", text):
        raise InputError("A name in the case is not valid Unicode, and cannot be written. Change it.")
    return re.sub(r"\\.|[^\0-\x7f]", lambda match: _ESCAPES.get(match[0], match[0]), text)


def _section(keys: Mapping[str, Any]) -> Any:
    section = tomlkit.table()
    for key, value in keys.items():
        item = _inline(value)
        if isinstance(value, list) and len(item.as_string()) > _WIDTH:
            item.multiline(True)
        section[key] = item
    return section


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value


def _plain(value: Any, folder: Path, kind: str | None = None) -> Any:
    """A value in the types of TOML. `kind` is that of the quantities in it."""
    match value:
        case Table():
            return dict(_keys(value, folder))
        case Amount():
            return exact_text(value, value.kind)
        case float() if kind:
            return exact_text(value, kind)
        case Path():
            return _relative(value, folder)
        case dict():
            return {key: _plain(item, folder, kind) for key, item in value.items()}
        case [(str(), str()), *_]:
            return dict(value)
        case [*values]:
            return [_plain(item, folder, kind) for item in values]
        case DeflectionLimit():
            ratios = [f"L/{ratio!r}".removesuffix(".0") for ratio in value.ratios]
            return [*ratios, *(exact_text(length, "length") for length in value.lengths)]
        case Climate():
            return _climate(value)
        case Population():
            return _population(value)
        case FaceFlaws():
            by_face = {face: _flaws(value.on(face)) for face in ("front", "back")}
            return by_face if value.named else by_face["front"]
        case Flaws():
            return _flaws(value)
    return value


def _keys(table: Table, folder: Path) -> Iterator[tuple[str, Any]]:
    for key, value in table.as_given().items():
        if value is None or value == ():
            continue
        with about(key):
            written = _plain(value, folder, table.quantity_kind(key))
        if isinstance(value, float) and key.endswith("thickness"):
            try:
                refuse_laminate_name(written, is_nominal=True)
            except InputError:  # "6.38 mm" would be read as the name of a laminate.
                written = f"{value!r} m"
        yield key, written


def _relative(path: Path, folder: Path) -> str:
    """The path relative to the folder, so that a project can be moved; in full if they share only the root."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    is_near = path.parts[:2] == folder.parts[:2]
    return (Path(os.path.relpath(path, folder)) if is_near else path).as_posix()


def _climate(climate: Climate) -> dict[str, Any]:
    references = {key: value for key, value in vars(climate).items() if key.startswith("reference")}
    unless_given = vars(Climate(**references)) | {key: getattr(Climate, key) for key in references}
    return {
        key: exact_text(value, "temperature") if key.endswith("temperature") else value
        for key, value in vars(climate).items()
        if value != unless_given[key]
    }


def _population(population: Population) -> dict[str, Any]:
    if not isinstance(population.law, str) or population.scale is None:
        raise InputError("a file cannot hold a SciPy distribution. Give the law by name, scale and shape.")
    shape = population.shape
    keys = {
        "name": population.name,
        "on": population.on,
        "density": exact_text(population.density, density_kind(population.on)),
        "law": population.law,
        "scale": exact_text(population.scale, "length"),
        "shape": shape[0] if len(shape) == 1 else list(shape),
        "crack": population.crack,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _flaws(flaws: Flaws) -> str | dict[str, Any]:
    """Flaws as the name of their set if they have one, or else as their parameters."""
    table = _parameters(flaws)
    uncertainty = flaws.uncertainty if isinstance(flaws, WeibullFlaws) else None
    if isinstance(uncertainty, BatchPopulation) and uncertainty.left_out and not flaws.climate:
        return {"set": flaws.name, "without": list(uncertainty.left_out)}
    if flaws.name in published_sets():
        published = flaws_from(flaws.name, published_sets()[flaws.name]["on"])
        changed = {key: value for key, value in table.items() if value != _parameters(published).get(key)}
        if changed.keys() <= {"rcss", "v0", "threshold"} and not flaws.climate:
            return {"set": flaws.name, **changed} if changed else flaws.name
    if flaws.tested_on or flaws.caution or flaws.climate:
        raise InputError(
            "these flaws carry a caution, a type of glass or a climate, which a file would lose. "
            "Give them by their parameters."
        )
    if isinstance(uncertainty, FlawLikelihood):
        table["uncertainty"] = uncertainty.as_table()
    return table


def _parameters(flaws: Flaws) -> dict[str, Any]:
    table: dict[str, Any]
    if isinstance(flaws, CrackGrowthFlaws):
        table = {"m0": flaws.m0, "n": flaws.n, "convention": flaws.convention}
        table["geometry_factor"] = flaws.geometry_factor
        kinds = {"theta0": "stress", "v0": "speed", "toughness": "toughness", "threshold": "toughness"}
    elif isinstance(flaws, WeibullFlaws) and flaws.n == type(flaws).n:
        k, units = _shortest_k(flaws)
        table, kinds = {"m": flaws.m, "k": k, "units": units}, {"duration": "time"}
        if isinstance(flaws, LineFlaws):
            table["form"] = flaws.form
            kinds |= {"rcss": "stress", "base_rcss": "stress"}
    else:
        raise InputError(f"a file has no keys for all that defines the flaws {flaws.describe()}.")
    values = {key: getattr(flaws, key) for key in kinds}
    return table | {key: exact_text(value, kinds[key]) for key, value in values.items() if value is not None}


def _shortest_k(flaws: WeibullFlaws) -> tuple[float, str]:
    """The k and its units that gave the flaws their scale, which is all that they keep. For a fit, the nearest k."""
    nearest = {units: k for units in UNIT_SYSTEMS if (k := flaws.k(units)) > 0}
    rounded = [(float(f"{k:.{digits}g}"), units) for digits in range(4, 15) for units, k in nearest.items()]
    # Logarithms have cost the last digits, which a k that was given in full needs.
    nudged = [(k * (1 + step * 2e-15), units) for step in range(-100, 101) for units, k in nearest.items()]

    def error(candidate: tuple[float, str]) -> float:
        return abs(flaws.from_k(flaws.m, *candidate, flaws.duration).scale - flaws.scale)

    exact = next((candidate for candidate in rounded if not error(candidate)), None)
    return exact or min(nudged, key=error)
