"""Published flaw parameters by name, and flaws as users write them down."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

from dolfinx_glass.datasets.tested_scatter import heat_treatment, likelihood_of, population_of
from dolfinx_glass.errors import InputError, about, suggest
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.flaw_uncertainty import FlawLikelihood
from dolfinx_glass.strength.flaws import FaceFlaws, Flaws, LineFlaws, LineForm, SurfaceFlaws, WeibullFlaws
from dolfinx_glass.strength.glass import HeatTreatment, edge_finishes
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.units import Quantity, parse_quantity

type Part = Literal["surface", "edges", "holes"]
type FlawSpec = str | Mapping[str, Any] | Flaws | FaceFlaws
"""A published set's name, a table as in a case file, or a flaw model."""

DEFAULT_SURFACE = "astm-e1300"
_EXAMPLE = '{ m = 7, k = 2.86e-53, units = "N-m", duration = "60 s" }'
_WEIBULL_KEYS = ("m", "k", "units", "duration")
_LINE_KEYS = ("form", "rcss", "base_rcss")
_GROWTH_KEYS = ("theta0", "m0", "n", "v0", "convention", "toughness", "geometry_factor", "threshold")
_QUANTITIES = {"duration": "time", "v0": "speed"}
_QUANTITIES |= dict.fromkeys(("rcss", "base_rcss", "theta0"), "stress")
_QUANTITIES |= dict.fromkeys(("toughness", "threshold"), "toughness")


@cache
def published_sets() -> dict[str, dict[str, Any]]:
    """Each set's `source`, the part it was measured `on`, its `flaws`, and any `tested_on` and `caution`.

    A population of batches also has its `samples`.
    """
    files = sorted((Path(__file__).parent / "data" / "flaw_sets").glob("*.toml"))
    return {name: entry for file in files for name, entry in tomllib.loads(file.read_text("utf-8")).items()}


def glass_strength(
    surface: FlawSpec = DEFAULT_SURFACE,
    edges: FlawSpec | None = None,
    holes: FlawSpec | None = None,
    glass: str | None = None,
    rcss: Quantity = None,
    climate: Climate | Mapping[str, Any] | None = None,
    edge_finish: str | Mapping[str, str] | None = None,
    rcss_std: Quantity = None,
) -> GlassStrength:
    """The strength model from the arguments that public functions share."""
    air = None if climate is None else Climate.of(climate)
    with about("edge_finish"):
        finishes = edge_finishes(edge_finish)
    return GlassStrength(
        surface_flaws_from(surface).in_climate(air),
        None if edges is None else flaws_from(edges, "edges").in_climate(air),
        None if holes is None else flaws_from(holes, "holes").in_climate(air),
        heat_treatment(glass, rcss, rcss_std),
        finishes,
    )


def surface_flaws_from(spec: FlawSpec, *, needs_units: bool = False) -> FaceFlaws:
    """The flaws of all faces, or of each from a table such as `{ front = ..., back = ... }`."""
    if isinstance(spec, FaceFlaws):
        return spec
    if isinstance(spec, Mapping) and (
        {"front", "back"} & spec.keys()
        or (spec and all(isinstance(v, Mapping | Flaws) for v in spec.values()))
    ):
        named = {face: flaws_from(table, "surface", needs_units=needs_units) for face, table in spec.items()}
        return FaceFlaws(named=named)
    return FaceFlaws(flaws_from(spec, "surface", needs_units=needs_units))


def flaws_from(spec: FlawSpec, part: Part, *, needs_units: bool = False) -> Flaws:
    """The flaw model for one part of the glass. With `needs_units`, a bare number is no quantity."""
    if isinstance(spec, str):
        flaws = _published_flaws(spec, part, {})
    elif isinstance(spec, Mapping):
        if needs_units:
            for key in (key for key in _QUANTITIES if key in spec):
                with about(key):
                    parse_quantity(spec[key], _QUANTITIES[key])
        rest = {key: value for key, value in spec.items() if key != "set"}
        flaws = (
            _published_flaws(str(spec["set"]), part, rest)
            if "set" in spec
            else _flaws_with_uncertainty(spec, part)
        )
    elif isinstance(spec, Flaws):
        flaws = spec
    else:
        raise InputError(
            f'{spec!r} is neither the name of a set, such as "{DEFAULT_SURFACE}", nor {_EXAMPLE}.'
        )
    if isinstance(flaws, LineFlaws) != (part != "surface"):
        raise InputError(
            f"flaws per area and flaws per length are not interchangeable. Give flaws for {part}."
        )
    return flaws


def _published_flaws(name: str, part: Part, overrides: Mapping[str, Any]) -> Flaws:
    name = name.strip().lower()
    suitable = {
        n: entry for n, entry in published_sets().items() if (entry["on"] == "surface") == (part == "surface")
    }
    if name not in suitable:
        other = published_sets().get(name)
        problem = f"is for {other['on']}, not {part}" if other else f"is not a published set for {part}"
        raise InputError(f"{name!r} {problem}. {suggest(name, suitable, most=8)}")
    entry = suitable[name]
    adjustable = {"rcss"} if part != "surface" else {"v0", "threshold"} if "m0" in entry["flaws"] else set()
    if unknown := set(overrides) - ({"without"} if "samples" in entry else adjustable):
        raise InputError(f"a published set takes no {min(unknown)!r}. Write all its parameters out instead.")
    caution = entry.get("caution")
    if entry["on"] != part:
        caution = (
            f"The flaw set {name} was measured on {entry['on']}, not {part}: the result is extrapolated."
        )
    flaws = _flaws_from_parameters(
        entry["flaws"] if "samples" in entry else {**entry["flaws"], **overrides}, part
    )
    if isinstance(flaws, WeibullFlaws) and "samples" in entry:
        batches = population_of(entry["samples"], overrides.get("without", ()))
        m, scale = batches.typical if batches.left_out else (flaws.m, flaws.scale)
        flaws = replace(flaws, m=m, scale=scale, uncertainty=batches)
    elif isinstance(flaws, WeibullFlaws) and name != DEFAULT_SURFACE:
        flaws = replace(flaws, uncertainty=likelihood_of(name))
    return replace(
        flaws, name=name, source=entry["source"], tested_on=entry.get("tested_on"), caution=caution
    )


def _flaws_with_uncertainty(table: Mapping[str, Any], part: Part) -> Flaws:
    """Flaws by their parameters, with any uncertainty that a fit wrote beside them."""
    flaws = _flaws_from_parameters({key: value for key, value in table.items() if key != "uncertainty"}, part)
    if "uncertainty" not in table:
        return flaws
    likelihood = FlawLikelihood.from_table(table["uncertainty"])
    if not (isinstance(flaws, WeibullFlaws) and likelihood.is_of(flaws.m, flaws.scale, flaws.dimension)):
        raise InputError(
            "uncertainty: it belongs to other parameters than these. Paste all as the fit wrote them, or remove it."
        )
    return replace(flaws, uncertainty=likelihood)


def _crack_growth_flaws(table: Mapping[str, Any], part: Part) -> Flaws:
    from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws

    if part != "surface":
        raise InputError(f"the crack-growth model is for faces. Give the {part} m and k, as in {_EXAMPLE}.")
    for key in table:
        if key not in _GROWTH_KEYS:
            raise InputError(f"the crack-growth model has no key {key!r}. {suggest(key, _GROWTH_KEYS)}")
    if missing := [key for key in _GROWTH_KEYS[:2] if key not in table]:
        raise InputError(f'{missing[0]!r} is missing. Write it like {{ theta0 = "66.8 MPa", m0 = 4.84 }}.')
    convention: Any = str(table.get("convention", "haldimann")).strip().lower()
    return CrackGrowthFlaws(**{**table, "convention": convention})


def _flaws_from_parameters(table: Mapping[str, Any], part: Part) -> Flaws:
    if table.keys() & _GROWTH_KEYS[:2]:
        return _crack_growth_flaws(table, part)
    known = _WEIBULL_KEYS + (_LINE_KEYS if part != "surface" else ())
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key!r}. {suggest(key, known)}")
    if missing := [key for key in _WEIBULL_KEYS if key not in table]:
        raise InputError(f"{missing[0]!r} is missing. k means nothing without all of {_EXAMPLE}.")
    for key in ("m", "k"):
        if not isinstance(table[key], Real) or isinstance(table[key], bool):
            raise InputError(f"{key} must be a plain number, without quotes, as in {_EXAMPLE}.")
    weibull = (float(table["m"]), float(table["k"]), table["units"], table["duration"])
    if part == "surface":
        return SurfaceFlaws.from_k(*weibull)
    form = table.get("form", "three-parameter")
    if form not in get_args(LineForm.__value__):
        raise InputError(f"{form!r} is not a form. {suggest(str(form), get_args(LineForm.__value__))}")
    if form == "shifted" and "base_rcss" not in table:
        raise InputError('the shifted form needs the RCSS of the tested glass, as in base_rcss = "126 MPa".')
    rcss, base = (
        HeatTreatment.of(rcss=table[key]).rcss if key in table else None for key in ("rcss", "base_rcss")
    )
    return replace(LineFlaws.from_k(*weibull), form=form, rcss=rcss, base_rcss=base)
