"""The tables [[supports]]."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from dolfinx_glass.errors import InputError
from dolfinx_glass.model.fields import KEYWORD, KIND, Size, quantity, si_value
from dolfinx_glass.model.keys import QuantityKey, default
from dolfinx_glass.model.placement import AREA_KEYS, Placed
from dolfinx_glass.model.rubber import Rubber

USUAL_LINER = {"hardness": 70.0, "thickness": 0.005}
"""The rubber of a shoe that gives none."""
USUAL_BUSH = 1e12
"""The stiffness of a bolt's bush that gives none: a wall of 3 mm of nylon or acetal, with E = 3 GPa."""
_REQUIRED_KEYS = {
    "spring": {"stiffness": 'Give it like "500 N/mm".'},
    "bolt": {
        "diameter": "Give that of the washers.",
        "stiffness": 'Give the modulus of a washer over its thickness, like "300 N/mm^3".',
    },
    "shoe": {"depth": 'Give how far the glass stands in it, like "100 mm".'},
    "beam": {"bending_stiffness": 'Give its E × I, like "200 kN*m^2".'},
}

SupportKind = Literal[
    "simple",
    "clamped",
    "free",
    "point",
    "spring",
    "bolt",
    "pad",
    "edge-clamp",
    "shoe",
    "gasket",
    "beam",
    "line",
    "ring",
    "symmetry",
]


class Support(Placed):
    """What holds the pane at one or more places, as in [[supports]]. The kind decides which keys apply.

    Parameters
    ----------
    kind : str
        "simple", "clamped", "free", "gasket", "shoe", "beam" or "symmetry" along edges; "point", "spring",
        "bolt", "pad" or "edge-clamp" at holes or on areas; "line" or "ring" inside the pane.
    on : str or sequence of str
        Places by name, such as "left", "edges" or "hole 1".
    x, y, diameter, width, height : quantity
        Or the centre and the size of an area or a ring. At a hole, `diameter` is that of a washer. There
        are no ideal points, because the stress under one would be infinite.
    start, end : (quantity, quantity)
        Or the ends of a line, each as x and y.
    in_plane : {"slip", "fixed", "x", "y"}, optional
        The directions in the plane that it holds, by default none. It holds even where the glass has lifted. In
        a shoe it acts along the edge, as setting blocks do. On a bolt, "x" or "y" is a slot that runs the other
        way. On a beam it holds the line rigidly.
    contact : {"both", "back", "front"}, optional
        The face on which it bears. On one face alone it cannot pull, and the deflection then includes the
        lifting of corners. Such a simple edge does not hold the twist, and such a gasket lets the glass rock
        onto its inner side. A place may have one support for each face.
    name : str, optional
        Labels the reaction of a support that is placed by position.
    stiffness : quantity, optional
        The stiffness against deflection: in all for a spring (N/m), per length for a gasket (N/m²), per area for a pad,
        shoe or bolt (N/m³).
    rotational_stiffness : quantity, optional
        The moment per radian of a spring (N·m), or per length and radian of a gasket (N·m/m).
    rubber : Rubber, optional
        In place of the stiffnesses of a gasket, pad or shoe. A shoe with neither gets 5 mm of 70 Shore A.
    depth : quantity
        How far the glass stands in a shoe. Its edge may be raked, and the pane curved.
    bush_stiffness : quantity, optional
        The stiffness per area of the bore, where a support at a hole holds in plane.
    bending_stiffness : quantity
        E × I of a beam. It has no weight and no stiffness in torsion, and pulls as well as it pushes. Two that
        meet in a straight line act as one.
    ends : {"pinned", "free"}, optional
        Whether the ends of a beam are held.
    grips_plies : bool, optional
        Whether a clamp or a shoe keeps the plies of a laminate from slipping on each other. By default not.
    """

    KEYS: ClassVar[dict[str, str]] = {
        "simple": "on in_plane contact",
        "clamped": "on diameter in_plane grips_plies",
        "free": "on",
        "point": f"{AREA_KEYS} in_plane name bush_stiffness",
        "spring": f"{AREA_KEYS} in_plane name stiffness rotational_stiffness bush_stiffness",
        "bolt": "on diameter in_plane stiffness bush_stiffness",
        "pad": f"{AREA_KEYS} in_plane name stiffness rubber contact",
        "edge-clamp": f"{AREA_KEYS} in_plane name grips_plies",
        "shoe": "on depth in_plane stiffness rubber grips_plies",
        "gasket": "on start end in_plane name stiffness rotational_stiffness rubber contact",
        "beam": "on start end in_plane name bending_stiffness ends",
        "line": "on start end in_plane name contact",
        "ring": "on x y diameter in_plane name contact",
        "symmetry": "on",
    }

    kind: Annotated[SupportKind, KIND]
    in_plane: Annotated[Literal["slip", "fixed", "x", "y"], KEYWORD] = "slip"
    contact: Annotated[Literal["both", "back", "front"], KEYWORD] = "both"
    name: str | None = None
    stiffness: QuantityKey[float | None] = default(None)
    rotational_stiffness: QuantityKey[float] = default(0.0)
    rubber: Rubber | None = None
    depth: QuantityKey[Size | None] = default(None)
    bush_stiffness: QuantityKey[Annotated[float, quantity("stiffness per area")] | None] = default(None)
    bending_stiffness: QuantityKey[Annotated[float, quantity("bending stiffness")] | None] = default(None)
    ends: Annotated[Literal["pinned", "free"], KEYWORD] = "pinned"
    grips_plies: bool = False

    @staticmethod
    def stiffness_kinds(kind: str) -> tuple[str, str]:
        """The kinds of quantity of a support's stiffness and of its rotational stiffness."""
        if kind == "gasket":
            return "stiffness per length", "moment per length"
        return "stiffness per area" if kind in ("pad", "shoe", "bolt") else "stiffness", "moment"

    def quantity_kind(self, key: str) -> str | None:
        kinds = dict(zip(("stiffness", "rotational_stiffness"), self.stiffness_kinds(self.kind), strict=True))
        return kinds.get(key) or super().quantity_kind(key)

    @property
    def stiffnesses(self) -> tuple[float | None, float]:
        """The stiffnesses against deflection (None is rigid) and rotation: as given, or from the rubber."""
        if self.stiffness or not (self.rubber or self.kind == "shoe"):
            return self.stiffness, self.rotational_stiffness
        rubber = self.rubber or Rubber.of(USUAL_LINER)
        if self.depth:
            return rubber.strip_tilted(self.depth), 0.0
        if width := rubber.width:
            return rubber.strip_pressed(width) * width, rubber.strip_tilted(width) * width**3 / 12
        sides = (self.diameter or self.width or 0.0, self.diameter or self.height or 0.0)
        return rubber.pad_pressed(*sides), 0.0

    @property
    def bush(self) -> float | None:
        """The stiffness of the bush that bears on the bore, if one does."""
        has_usual_bush = self.kind == "bolt" and self.in_plane != "slip"
        return self.bush_stiffness or (USUAL_BUSH if has_usual_bush else None)

    @property
    def is_elastic(self) -> bool:
        """Whether the support has a stiffness of its own, so that panes of other sizes on it are not similar."""
        return bool(self.stiffnesses[0] or self.bush or self.bending_stiffness)

    @field_validator("stiffness", "rotational_stiffness", mode="before")
    @classmethod
    def _in_the_unit_of_the_kind(cls, value: object, info: ValidationInfo) -> float:
        kind = cls.stiffness_kinds(info.data.get("kind", ""))[info.field_name == "rotational_stiffness"]
        if (stiffness := si_value(value, kind, info)) <= 0:
            raise InputError(f"must be above zero, but is {value!r}.")
        return stiffness

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._require_place(takes_washer=self.kind in ("point", "spring", "clamped", "bolt"))
        if self.rubber:
            self._check_rubber(self.rubber)
        elif self.kind == "gasket":
            self.require(
                "stiffness",
                reason='Give it like "5 N/mm^2", or give '
                'rubber = { hardness = 60, width = "8 mm", thickness = "4 mm" }.',
            )
        for key, reason in _REQUIRED_KEYS.get(self.kind, {}).items():
            self.require(key, reason=reason)
        if self.bush_stiffness and self.in_plane == "slip":
            raise InputError(
                'has no effect where the glass slips. Set in_plane = "fixed", "x" or "y".',
                key="bush_stiffness",
            )
        return self

    def _check_rubber(self, rubber: Rubber) -> None:
        reason = "conflicts with `rubber`, from which it follows. Give one of them."
        self._forbid("stiffness", "rotational_stiffness", reason=reason)
        if self.kind == "gasket" and not rubber.width:
            raise InputError("needs the `width` on which the glass bears.", key="rubber")
        if self.kind != "gasket" and rubber.width:
            raise InputError(f"takes no `width`: it is as large as the {self.kind}.", key="rubber")
        if self.kind == "pad" and self.on:
            raise InputError(
                "needs the size of the pad. Place it by position, or give its stiffness.", key="rubber"
            )
