"""What the shipped specimens say of scatter: of a set's m and k, between batches, and of the RCSS."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from dolfinx_glass.errors import InputError, about, suggest
from dolfinx_glass.strength.batches import LEAST_SAMPLES, BatchPopulation
from dolfinx_glass.strength.flaw_uncertainty import FlawLikelihood
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.units import Quantity, show, to_si

STORM_DAMAGED = ("W01", "W02")
"""The samples that were removed after an extreme storm had damaged their building's glazing (Goswami 2022)."""
MEASURED_RCSS = {
    "H1": ("heat-strengthened", 20, 6.45e6),
    "H2": ("heat-strengthened", 26, 1.54e6),
    "F1": ("fully-tempered", 26, 3.91e6),
    "F2": ("fully-tempered", 20, 6.07e6),
    "F3": ("fully-tempered", 14, 5.17e6),
    "F4": ("fully-tempered", 16, 4.91e6),
}
"""The type, the number of specimens and the standard deviation of the RCSS of each heat-treated sample."""
_POOLED = "measured"


@cache
def _likelihoods() -> dict[str, Any]:
    return json.loads((Path(__file__).parent / "data" / "likelihoods.json").read_text("utf-8"))


def likelihood_of(flaw_set: str) -> FlawLikelihood | None:
    """The likelihood of the specimens behind a published set; None if the package lacks them.

    validation/uncertainty_samples.py computes the stored likelihoods.
    """
    table = _likelihoods().get(flaw_set)
    return FlawLikelihood.from_table(table) if table else None


def population_of(samples: Sequence[str], without: object = ()) -> BatchPopulation:
    """The population of some plate samples. `without` names those to leave out, or is "storm-damaged"."""
    groups: dict[str, tuple[str, ...]] = {name.lower(): (name,) for name in samples}
    if set(STORM_DAMAGED) <= set(samples):
        groups["storm-damaged"] = STORM_DAMAGED
    left_out = set[str]()
    for word in without if isinstance(without, list | tuple) else [without]:
        if (key := str(word).strip().lower().replace(" ", "-").replace("_", "-")) not in groups:
            known = [*groups.keys() & {"storm-damaged"}, *samples]
            raise InputError(
                f"without: {word!r} is not a sample of this set. {suggest(str(word), known, most=15)}"
            )
        left_out.update(groups[key])
    if len(samples) - len(left_out) < LEAST_SAMPLES:
        raise InputError(
            f"without: the scatter between batches needs {LEAST_SAMPLES} samples. Leave out fewer."
        )
    return _population(tuple(samples), tuple(sorted(left_out)))


@cache
def _population(samples: tuple[str, ...], left_out: tuple[str, ...]) -> BatchPopulation:
    likelihoods = {
        name: FlawLikelihood.from_table(_likelihoods()[f"goswami-{name.lower()}"]) for name in samples
    }
    return BatchPopulation.of(likelihoods, left_out)


def rcss_preset(spec: object) -> str | None:
    """The name of a preset for the scatter of the RCSS, if this is one."""
    names = {name.lower(): name for name in (_POOLED, *MEASURED_RCSS)}
    if not (isinstance(spec, str) and spec.strip()[:1].isalpha()):
        return None
    if spec.strip().lower() not in names:
        raise InputError(
            f'{spec!r} is neither a stress, such as "5 MPa", nor a preset. {suggest(spec, names.values())}'
        )
    return names[spec.strip().lower()]


def measured_rcss_std(glass_type: str) -> float:
    """The deviation within the samples of this type, pooled. Annealed glass has none."""
    rows = [(count - 1, std) for kind, count, std in MEASURED_RCSS.values() if kind == glass_type]
    return math.sqrt(sum(n * std**2 for n, std in rows) / (sum(n for n, _ in rows) or 1))


def heat_treatment(glass_type: str | None, rcss: Quantity, rcss_std: Quantity = None) -> HeatTreatment:
    """Glass whose RCSS has a standard deviation, which may be a preset."""
    glass = HeatTreatment.of(glass_type, rcss)
    if rcss_std is None:
        return glass
    with about("rcss_std"):
        preset = rcss_preset(rcss_std)
    if preset:
        std = measured_rcss_std(glass.type) if preset == _POOLED else MEASURED_RCSS[preset][2]
    else:
        std = to_si(rcss_std, "stress", "rcss_std")
    if std < 0 or 0 < std < 1e4:
        raise InputError(f'{show(std, "stress")} is implausible. Give it like "5 MPa".', key="rcss_std")
    if std > glass.rcss / 2:
        raise InputError(
            f"{show(std, 'stress', 3)} is more than half the RCSS of {show(glass.rcss, 'stress')}, which a normal law "
            "cannot describe. Give the mean as `rcss`, or the type of glass; annealed glass takes no scatter.",
            key="rcss_std",
        )
    return replace(glass, rcss_std=std)
