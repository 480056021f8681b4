"""The stiffness of rubber that is gripped between glass and frame, from its hardness and size.

Gent (1958) gives Young's modulus by hardness. Gent and Lindley (1959) give the stiffening of a bonded layer,
which cannot bulge freely, and Gent and Meinecke (1970) that in bending. The formulas are as later literature
quotes them from these papers:

- Gent, On the relation between indentation hardness and Young's modulus, Rubber Chem. Technol. 31.
- Gent and Lindley, The compression of bonded rubber blocks, Proc. IMechE 173.
- Gent and Meinecke, Compression, bending, and shear of bonded rubber blocks, Polym. Eng. Sci. 10.
"""

from typing import Annotated

from pydantic import field_validator

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.fields import Number, Size, in_range
from dolfinx_glass.model.keys import QuantityKey, default
from dolfinx_glass.model.table import Table

_BULK_MODULUS = 2e9
_SOFTEST, _HARDEST = 20, 90
_PLAUSIBLE_THICKNESS = in_range(
    2e-4, 0.05, "is implausible for rubber under glass, which is 0.2 to 50 mm thick. Check the unit."
)
# A pad is a strip from this ratio of its sides on.
_LONG = 3


class Rubber(Table):
    """A layer of rubber between glass and frame, from which the stiffness of a support follows.

    Parameters
    ----------
    hardness : float
        Shore A, from 20 to 90.
    thickness : quantity
        The thickness of the layer.
    width : quantity, optional
        The width on which the glass bears. A gasket needs it, and no other support takes it.
    """

    hardness: Number
    thickness: QuantityKey[Annotated[Size, _PLAUSIBLE_THICKNESS]]
    width: QuantityKey[Size | None] = default(None)

    @field_validator("hardness")
    @classmethod
    def _is_rubber(cls, hardness: float) -> float:
        if not _SOFTEST <= hardness <= _HARDEST:
            raise InputError(
                f"must be from {_SOFTEST} to {_HARDEST} Shore A, but is {hardness:g}. For a foam or a hard plastic, "
                "give the support's stiffness."
            )
        return hardness

    @property
    def youngs_modulus(self) -> float:
        return 0.0981e6 * (56 + 7.62336 * self.hardness) / (0.137505 * (254 - 2.54 * self.hardness))

    def _per_area(self, stiffening: float) -> float:
        return 1 / (1 / (self.youngs_modulus * stiffening) + 1 / _BULK_MODULUS) / self.thickness

    def strip_pressed(self, width: float) -> float:
        """Stiffness per area of a long strip that is pressed evenly."""
        return self._per_area(4 / 3 * (1 + (width / (2 * self.thickness)) ** 2))

    def strip_tilted(self, width: float) -> float:
        """Stiffness per area of a long strip that is tilted about its length."""
        return self._per_area(4 / 3 * (1 + (width / (2 * self.thickness)) ** 2 / 5))

    def pad_pressed(self, width: float, height: float) -> float:
        """Stiffness per area of a rectangular pad; with equal sides, also of a round one."""
        if max(width, height) >= _LONG * min(width, height):
            return self.strip_pressed(min(width, height))
        shape_factor = width * height / (2 * (width + height) * self.thickness)
        return self._per_area(1 + 2 * shape_factor**2)
