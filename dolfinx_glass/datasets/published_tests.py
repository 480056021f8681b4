"""The published destructive tests that come with the package."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.units import parse_quantity

_FOLDER = Path(__file__).parent / "data" / "tests"
_FOUR_SIDES = {
    "supports": [{"kind": "simple", "on": ["left", "right", "bottom", "top"]}],
    "loads": [{"kind": "pressure", "value": "1 kPa", "duration": "3 s"}],
    # The published fits rest on von Kármán's equations at any slope.
    "analysis": {"theory": "plate"},
}


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """A sample of specimens that were tested alike."""

    name: str
    description: str
    specimens: int
    tested_by: str
    compiled_in: str
    notes: tuple[str, ...]
    """Remarks on the dataset, and its errata."""
    flaw_set: str
    """The name of the published parameters."""
    case: Mapping[str, Any] = field(repr=False)
    """The test as the tables of a case."""
    table: Path
    equivalent_table: Path
    """The table with the published equivalent loads."""
    duration: float
    """The reference duration of the equivalent loads, in seconds."""
    part: str
    is_ramp: bool
    """False where the load followed a record that was not published."""
    two_parameter_flaw_set: str | None = None
    classes: tuple[float, float] | None = None
    """A limit and the width of the classes in which Beason grouped the loads, in Pa."""

    @property
    def is_plate_sample(self) -> bool:
        """Whether it is one of the 29 samples of Goswami (2022)."""
        return self.part == "surface" and self.flaw_set.startswith("goswami")

    @property
    def sizes(self) -> list[float]:
        """Width, height and thickness, in m."""
        return [parse_quantity(self.case["pane"][key], "length") for key in ("width", "height", "thickness")]

    @property
    def credit(self) -> str:
        return f"{self.name}: tests by {self.tested_by}, from {self.compiled_in}."


def _dataset(name: str, entry: dict[str, Any]) -> Dataset:
    case = _FOUR_SIDES | {
        key: entry.pop(key) for key in ("pane", "glass", "supports", "loads") if key in entry
    }
    classes = [parse_quantity(text, "pressure") for text in entry.pop("classes", ())]
    return Dataset(
        name=name,
        case=case,
        table=_FOLDER / f"{name}.csv",
        equivalent_table=_FOLDER / entry.pop("equivalent_table", f"{name}.csv"),
        duration=parse_quantity(entry.pop("duration", "3 s"), "time"),
        part=entry.pop("part", "surface"),
        is_ramp=entry.pop("is_ramp", True),
        notes=tuple(entry.pop("notes", ())),
        classes=(classes[0], classes[1]) if classes else None,
        **entry,
    )


@cache
def published_tests() -> dict[str, Dataset]:
    index = tomllib.loads((_FOLDER / "index.toml").read_text("utf-8"))
    return {name: _dataset(name, entry) for name, entry in index.items()}


def dataset_named(name: str) -> Dataset:
    for known, dataset in published_tests().items():
        if str(name).strip().lower() == known.lower():
            return dataset
    raise InputError(f"{name!r} is not a dataset. {suggest(str(name), published_tests(), most=40)}")
