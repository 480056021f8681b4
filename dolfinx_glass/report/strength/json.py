"""The result of `strength` as JSON. Strengths are in its `unit`; every other key names its own."""

from dataclasses import asdict
from typing import Any

from dolfinx_glass.fitting.strength_tests.result import Converted, Laws, Sample, StrengthResult
from dolfinx_glass.report.render.document import notices_json
from dolfinx_glass.strength.crack_growth import CrackGrowthFlaws


def _laws(laws: Laws) -> dict[str, Any]:
    keys: dict[str, Any] = {"count": len(laws.broken), "failures": int(laws.broken.sum())}
    for law in laws.laws:
        values = {key: value for key, value in vars(law).items() if value is not None and key != "law"}
        intervals = {f"{name}_interval": ends for name, ends in values.pop("intervals").items()}
        keys[law.law] = {name: values[name] for name in law.intervals} | intervals | values
    two = laws.two_populations
    return keys | {"two_populations": asdict(two) if two else None, "best_law": laws.best.law}


def _converted(converted: Converted) -> dict[str, Any]:
    size = "length_m" if converted.origin == "edge" else "area_m2"
    names = {
        "stress_rate": "stress_rate_Pa_per_s",
        "duration": "duration_s",
        "size": size,
        "tested_size": f"tested_{size}",
    }
    return {names.get(key, key): value for key, value in asdict(converted).items()}


def crack_growth_table(flaws: CrackGrowthFlaws) -> dict[str, Any]:
    """The parameters as a case file takes them."""
    return {
        "theta0": f"{flaws.theta0 / 1e6:.6g} MPa",
        "m0": flaws.m0,
        "v0": f"{flaws.v0 * 1e3:.6g} mm/s",
        "convention": flaws.convention,
    }


def _sample(sample: Sample) -> dict[str, Any]:
    sizes = {"surface": "effective_area_m2", "edges": "effective_length_m"}
    return _laws(sample) | {
        "origins": {origin: _laws(laws) for origin, laws in sample.origins.items()},
        "converted": [_converted(converted) for converted in sample.converted],
        "flaws": {part: flaws.table for part, flaws in sample.flaws.items()},
        "crack_growth": crack_growth_table(sample.crack_growth) if sample.crack_growth else None,
        "m_intervals": {part: flaws.m_interval for part, flaws in sample.flaws.items()},
        **{
            key: sample.flaws[part].effective_size if part in sample.flaws else None
            for part, key in sizes.items()
        },
    }


def strength_json(result: StrengthResult) -> dict[str, Any]:
    """The keys of a single sample also stand at the top. With several samples they are null there."""
    first = _sample(result.samples[0])
    return {
        "unit": result.unit,
        "fractile_probability": result.fractile,
        "confidence": result.confidence,
        **(first if result.is_single else dict.fromkeys(first)),
        "samples": [{"name": sample.name} | _sample(sample) for sample in result.samples],
        "comparisons": {origin: asdict(comparison) for origin, comparison in result.comparisons.items()},
        "specimens": [asdict(specimen) for specimen in result.specimens],
        **notices_json(result.notices),
    }
