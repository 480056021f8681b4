"""Published tests as files that a user can edit."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dolfinx_glass.datasets.published_tests import Dataset
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import PathLike, atomic_output


def as_toml(value: Any) -> str:
    """A value as TOML on one line, for a case file."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {as_toml(item)}' for key, item in value.items())} }}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def export_dataset(dataset: Dataset, folder: PathLike) -> list[Path]:
    """Write a dataset's case file and tables, as a start for one's own. Nothing is overwritten. Rank-local."""
    tables = {Path(folder) / table.name: table for table in (dataset.table, dataset.equivalent_table)}
    case = Path(folder) / f"{dataset.name}.toml"
    for path in (case, *tables):
        if path.exists():
            raise InputError(f"{path}: it exists already. Choose another folder.")
    lines = [f"# {line}" for line in (dataset.credit, *dataset.notes)]
    for name, content in dataset.case.items():
        for table in content if isinstance(content, list) else [content]:
            lines += ["", f"[[{name}]]" if isinstance(content, list) else f"[{name}]"]
            lines += [f"{key} = {as_toml(value)}" for key, value in table.items()]
    with atomic_output(case) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8")
    for path, source in tables.items():
        with atomic_output(path) as scratch:
            shutil.copyfile(source, scratch)
    return [case, *tables]
