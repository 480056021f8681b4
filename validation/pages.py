"""How a script of this folder stores its results and writes its page under docs/validation.

A study is a function that yields rows as dictionaries. Its rows are stored in results/SCRIPT/STUDY.csv. A page
reads nothing but these files, so it can be reworded without solving anything.
"""

import argparse
import csv
import inspect
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from dolfinx_glass.parallel import world

ROOT = Path(__file__).parents[1]
FURTHER_CHECKS = "[further checks](../../validation/data/further_checks.csv)"
"""A link to the checks that no script here repeats: those in the tests, and those that were made once."""

type Row = dict[str, Any]
type Study = Callable[[], Iterable[Row]]


def percent_off(ours: float, reference: float) -> float:
    return 100 * (ours / reference - 1)


def beside(ours: float, reference: float, **labels: object) -> Row:
    """The row of a plain comparison."""
    return {**labels, "ours": ours, "reference": reference, "off_percent": percent_off(ours, reference)}


def path_of(study: Study) -> Path:
    return ROOT / "validation" / "results" / Path(inspect.getfile(study)).stem / f"{study.__name__}.csv"


def store(study: Study) -> None:
    """Run the study, and replace its file once it has finished. Collective."""
    rows = [
        {key: f"{value:.6g}" if isinstance(value, float) else value for key, value in row.items()}
        for row in study()
    ]
    if world().rank == 0:
        path_of(study).parent.mkdir(parents=True, exist_ok=True)
        with path_of(study).open("w", encoding="utf-8", newline="") as stream:
            columns = list(dict.fromkeys(key for row in rows for key in row))
            writer = csv.DictWriter(stream, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


def _parsed(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell


class Results(list[Row]):
    """Stored rows. Numbers are floats, and a row lacks the columns in which it is empty."""

    @classmethod
    def of(cls, study: Study) -> Self:
        return cls.read(path_of(study))

    @classmethod
    def read(cls, path: Path) -> Self:
        with path.open(encoding="utf-8", newline="") as stream:
            return cls(
                {k: _parsed(cell) for k, cell in row.items() if cell} for row in csv.DictReader(stream)
            )

    def where(self, **wanted: object) -> Self:
        """The rows that have each of these values. A tuple allows any of its values."""
        allowed = {key: value if isinstance(value, tuple) else (value,) for key, value in wanted.items()}
        return type(self)(row for row in self if all(row.get(key) in allowed[key] for key in allowed))

    def without(self, **unwanted: object) -> Self:
        left_out = self.where(**unwanted)
        return type(self)(row for row in self if row not in left_out)

    def one(self, **wanted: object) -> Row:
        (row,) = self.where(**wanted)
        return row

    def values(self, *columns: str) -> np.ndarray:
        return np.array([row[column] for row in self for column in columns if column in row])

    def worst(self, *columns: str) -> str:
        """The largest of the percentages in these columns, by default in that of `beside`. It is rounded up."""
        largest = abs(self.values(*columns or ["off_percent"])).max()
        step = min(10 ** math.floor(math.log10(largest)), 0.1) if largest < 10 else 1
        return percent(step * math.ceil(round(largest / step, 6)))

    def mean(self, column: str = "off_percent") -> str:
        return percent(self.values(column).mean())

    def span(self, *columns: str, digits: int = 1) -> str:
        """From the smallest to the largest percentage, without their signs."""
        sizes = abs(self.values(*columns or ["off_percent"]))
        return f"{sizes.min():.{digits}f} to {sizes.max():.{digits}f} %"


def percent(value: float) -> str:
    """A percentage without its sign. A small one keeps a digit, so that it does not read as zero."""
    if abs(value) < 0.095:
        return f"{np.format_float_positional(abs(value), precision=1, fractional=False, trim='-')} %"
    return f"{abs(value):.{1 if abs(value) < 9.95 else 0}f} %"


def listed(names: Iterable[object]) -> str:
    *first, last = map(str, names)
    return f"{', '.join(first)} and {last}" if first else last


def link(study: Study, text: str = "results") -> str:
    return f"[{text}](../../{path_of(study).relative_to(ROOT).as_posix()})"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def filled(text: str) -> str:
    """Paragraphs and list items are wrapped anew, since the figures in them change their length."""
    blocks = []
    for block in text.strip().split("\n\n"):
        if not block.startswith(("#", "|")):
            options = {"break_long_words": False, "break_on_hyphens": False}
            indent = "  " * block.startswith("- ")
            items = (" ".join(item.split()).replace(" %", "\0%") for item in re.split(r"\n(?=- )", block))
            block = "\n".join(textwrap.fill(item, 120, subsequent_indent=indent, **options) for item in items)
        blocks.append(block.replace("\0", " "))
    return "\n\n".join(blocks) + "\n"


def main(page: Callable[[], str], *studies: Study) -> None:
    """The command line of a script. A page asserts what its sentences claim, so new results can stop it."""
    by_name = {study.__name__: study for study in studies}
    parser = argparse.ArgumentParser(description=inspect.getmodule(page).__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", nargs="+", choices=by_name, default=by_name, help="run only these studies")
    choice.add_argument("--page-only", action="store_true", help="write the page from the stored results")
    arguments = parser.parse_args()
    for name in () if arguments.page_only else arguments.only:
        store(by_name[name])
    if world().rank == 0:
        name = Path(inspect.getfile(page)).stem.replace("_", "-")
        (ROOT / "docs" / "validation" / f"{name}.md").write_text(filled(page()), "utf-8")
