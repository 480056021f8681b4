"""The options with which a result file is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.readers.formats.arrays import ArrayChoice
from dolfinx_glass.readers.stresses.pane import Boundary
from dolfinx_glass.units import UnitSystem


@dataclass(frozen=True)
class Request:
    """What the user says of the model."""

    system: UnitSystem | None = None
    step: int | None = None
    """Counted from 1, or from −1 for the last."""
    parts: Sequence[str] = ()
    mesh: Path | None = None
    plane_stress: bool = False
    arrays: ArrayChoice = field(default_factory=ArrayChoice)
    boundary: Boundary = field(default_factory=Boundary)
    ignore: Sequence[str] = ()
    """Names of what the file holds and the user declares harmless: keywords, blocks, arrays or columns."""

    def allow(self, what: str, *allowed: str) -> None:
        """Refuse the options that would otherwise be ignored for this kind of file."""
        for options in (self, self.arrays, self.boundary):
            for entry in fields(options):
                is_given = getattr(options, entry.name) != entry.default
                if is_given and entry.name not in ("system", "arrays", "boundary", "ignore", *allowed):
                    raise InputError(f"{argument(entry.name)} does not apply to {what}. Leave it out.")
