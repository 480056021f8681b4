"""What the readers of Abaqus and ANSYS files say alike about all that they do not use."""

from collections.abc import Mapping, Sequence

import numpy as np

from dolfinx_glass.arrays import Bools, Ints
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.unread import unless_ignored


def is_glass(cells: Ints, parts: Mapping[str, Ints], chosen: Sequence[str]) -> Bools:
    """Which cells may be glass: those of the chosen parts, or all."""
    by_lower = {name.lower(): members for name, members in parts.items()}
    if not chosen or any(name.lower() not in by_lower for name in chosen):
        return np.ones(len(cells), dtype=bool)
    return np.isin(cells, np.concatenate([by_lower[name.lower()] for name in chosen]))


def unknown_lines(lines: Mapping[str, int]) -> list[Notice]:
    """A notice of the lines that were not understood, each given with the number at which it first stands."""
    listed = first_few((f"{text[:60]!r} (line {number})" for text, number in lines.items()), 5)
    text = f"These lines were not understood, and are left out: {listed}. Check that they do not matter."
    return [Notice.of("lines-not-understood", text)] if lines else []


def inner_plies(ignore: Sequence[str]) -> Notice:
    notice = Notice.of(
        "layers-not-counted",
        "The glass is a shell of several layers, of which only two faces are read. The other faces of its plies are "
        "NOT COUNTED. Model each ply with elements of its own.",
        "layers",
    )
    return unless_ignored(notice, ignore)


def check_ending(text: str) -> None:
    if not text[-1000:].rstrip(" \t").endswith("\n"):
        raise InputError("it is cut short within a line. Write or copy the file again.")
