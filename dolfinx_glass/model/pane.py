"""The tables [pane] and [glass]."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dolfinx_glass.codes.astm_e1300 import DENSITY, POISSONS_RATIO, YOUNGS_MODULUS, minimum_thickness
from dolfinx_glass.datasets.tested_scatter import heat_treatment, rcss_preset
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.glass_types import glass_type
from dolfinx_glass.model.fields import Coordinate, File, Names, Number, Size, Thickness, in_range, quantity
from dolfinx_glass.model.keys import FileLike, Key, NamesLike, PointLike, QuantityKey, default
from dolfinx_glass.model.table import Table
from dolfinx_glass.strength.glass import HeatTreatment, edge_finishes
from dolfinx_glass.units import UNIT_SYSTEMS, show, unit_factor

THINNEST, THICKEST = 1e-4, 0.15
_FILE_KEYS = ("units", "layers", "pick", "ignore")
_PLAUSIBLE_MODULUS = in_range(1e9, 1e12, 'is implausible. Check the unit: glass has about "71.7 GPa".')
_PLAUSIBLE_DENSITY = in_range(500, 10_000, 'is implausible. Check the unit: glass has about "2500 kg/m^3".')

GlassType = Literal["annealed", "heat-strengthened", "fully-tempered"]
Finish = Literal["cut", "seamed", "polished"]


class Hole(Table):
    """A round hole through the pane.

    Parameters
    ----------
    x, y : quantity
        The centre of the hole.
    diameter : quantity
        The diameter of the bore.
    name : str, optional
        The name by which supports and loads are placed on it. By default "hole 1", "hole 2" and so on.
    """

    x: QuantityKey[Coordinate]
    y: QuantityKey[Coordinate]
    diameter: QuantityKey[Size]
    name: str | None = None


class Notch(Table):
    """A rectangular cut-out at an edge or a corner.

    Parameters
    ----------
    x, y : quantity
        A point on an edge, at the middle of the notch; or a corner, where the width runs along x.
    width, depth : quantity
        The size along the edge, and into the pane.
    radius : quantity, optional
        The radius of its inner corners, which are sharp by default.
    """

    x: QuantityKey[Coordinate]
    y: QuantityKey[Coordinate]
    width: QuantityKey[Size]
    depth: QuantityKey[Size]
    radius: QuantityKey[Size] = default(0.0)


class Vertex(Table):
    x: QuantityKey[Coordinate]
    y: QuantityKey[Coordinate]
    radius: QuantityKey[Size | None] = default(None)


def _as_vertex(value: Any) -> Any:
    is_row = not isinstance(value, Mapping | str) and hasattr(value, "__len__") and 2 <= len(value) <= 3
    return dict(zip(("x", "y", "radius"), value, strict=False)) if is_row else value


def _length_unit(value: object) -> str:
    _metres_in(str(value))
    return str(value)


def _metres_in(value: str) -> float:
    return UNIT_SYSTEMS[value].length if value in UNIT_SYSTEMS else unit_factor(value, "length")


class Pane(Table):
    """The shape and the thickness of the glass, as in [pane]. Give one shape, and one thickness or layup.

    Parameters
    ----------
    width, height : quantity
        A rectangle, from its lower left corner at x = y = 0.
    diameter : quantity
        A disc, with its centre at half the diameter in x and y.
    polygon : sequence of (x, y) or (x, y, radius)
        The vertices of any other outline. A radius rounds that corner.
    outline : path
        A DXF drawing.
    mesh : path
        A mesh of the mid-surface. It needs `units`.
    units : str, optional
        The unit of length of the drawing or mesh, such as "mm".
    layers, ignore : str or sequence of str, optional
        What is read of the file, and what is left out on purpose.
    pick : int, optional
        Which pane to take from a drawing of several, counted from 1.
    thickness : quantity
        The real thickness of the sheet.
    nominal_thickness : quantity
        A designation of ASTM E1300, from 2.5 to 22 mm or 3/32 to 7/8 in, whose minimum thickness is used.
        15 and 25 mm are taken too, as 14.5 and 24 mm.
    layup : str
        Or the layers as the trade writes them, such as "6 HS / 1.52 PVB / 6 HS" or "44.2". The signs "+", "-" and
        ";" also separate layers. SGP and SentryGlas mean ionoplast, and "60 mil" is 0.060 in.
    holes : sequence of Hole, optional
        Holes through the pane.
    notches : sequence of Notch, optional
        Cut-outs in a rectangle or polygon.
    corner_radius : quantity, optional
        Rounds the corners of a rectangle or polygon.
    radius : quantity, optional
        Bends the pane about the y axis, with the front convex and free of stress. x is then the arc length.
    """

    width: QuantityKey[Size | None] = default(None)
    height: QuantityKey[Size | None] = default(None)
    diameter: QuantityKey[Size | None] = default(None)
    polygon: Key[tuple[Annotated[Vertex, BeforeValidator(_as_vertex)], ...] | None, Sequence[PointLike]] = (
        default(None)
    )
    outline: Key[File | None, FileLike] = default(None)
    mesh: Key[File | None, FileLike] = default(None)
    units: Annotated[str, BeforeValidator(_length_unit)] | None = None
    layers: Key[Names | None, NamesLike] = default(None)
    pick: Annotated[int, Field(strict=True, ge=1)] | None = None
    ignore: Key[Names, NamesLike] = default(())
    thickness: QuantityKey[Thickness | None] = default(None)
    nominal_thickness: QuantityKey[Thickness | None] = default(None)
    layup: str | None = None
    holes: Key[tuple[Hole, ...], Sequence[Hole]] = default(())
    notches: Key[tuple[Notch, ...], Sequence[Notch]] = default(())
    corner_radius: QuantityKey[Size] = default(0.0)
    radius: QuantityKey[Size | None] = default(None)

    @property
    def length_unit(self) -> float | None:
        """The unit of length of the drawing or mesh, in metres."""
        return _metres_in(self.units) if self.units else None

    @property
    def actual_thickness(self) -> float:
        """The analysed thickness of a single sheet. For layers, see `Case.glazing`."""
        if not (self.thickness or self.nominal_thickness):
            raise InputError("it has no single thickness. See the `glazing` of the case.", key="layers")
        return self.thickness or minimum_thickness(self.nominal_thickness or 0.0)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        shapes = self.given("width", "height")[:1] + self.given("diameter", "polygon", "outline", "mesh")
        if not shapes:
            raise InputError("has no shape. Give width and height, or diameter, polygon, outline or mesh.")
        if len(shapes) > 1:
            raise InputError(f"conflicts with {shapes[0]}. Give the shape in one way only.", key=shapes[1])
        if shapes[0] in ("width", "height"):
            self.require(
                "width", "height", reason='A rectangle needs both width and height, such as "1200 mm".'
            )
        if self.mesh:
            self.require("units", reason='Mesh files state no unit. Give it, as in units = "mm".')
        if self.polygon is not None and not 3 <= len(self.polygon) <= 2000:
            raise InputError("needs from 3 to 2000 points.", key="polygon")
        not_for = {
            "mesh": ("holes", "notches", "corner_radius", "layers", "pick"),
            "outline": ("notches", "corner_radius"),
            "diameter": ("notches", "corner_radius", *_FILE_KEYS),
        }
        reason = f"does not apply to a pane given by {shapes[0]}. Remove it."
        self._forbid(*not_for.get(shapes[0], _FILE_KEYS), reason=reason)
        return self

    @model_validator(mode="after")
    def _one_thickness(self) -> Self:
        keys = self.given("thickness", "nominal_thickness", "layup")
        if len(keys) > 1:
            raise InputError(f"conflicts with {keys[1]}. Give only one of them.", key=keys[0])
        if keys in ([], ["layup"]):
            return self
        with about(keys[0]):
            thickness = self.actual_thickness
        if not THINNEST <= thickness <= THICKEST:
            raise InputError(
                f"{show(thickness, 'length')} is implausible for glass. Check the unit.", key=keys[0]
            )
        return self


class Glass(Table):
    """The heat treatment and the material, as in [glass].

    Parameters
    ----------
    type : {"annealed", "heat-strengthened", "fully-tempered"}, optional
        By default it follows from `rcss`, or else is annealed. The trade's names work too: "float" or "AN";
        "semi-tempered", "HS" or "TVG"; "tempered", "toughened", "FT" or "ESG".
    rcss : quantity, optional
        The residual compressive surface stress. By default 0, 24 or 69 MPa, by type. Where it is too low
        for the type, the allowable edge stress is that of the type which this RCSS stands for.
    rcss_std : quantity or str, optional
        The standard deviation of the RCSS from pane to pane. "measured" takes that of the shipped samples of
        this type, and a name such as "F2" that of one sample.
    youngs_modulus : quantity, optional
        The Young's modulus, by default 71.7 GPa.
    poissons_ratio : float, optional
        The Poisson's ratio, by default 0.22.
    density : quantity, optional
        The density for self-weight, by default 2500 kg/m³.
    edge_finish : {"cut", "seamed", "polished"} or mapping, optional
        The finish sets the allowable edge stress, and is "cut" by default. One word sets all edges, and leaves holes
        as cut. A mapping gives it by place, such as {"edges": "seamed", "top": "polished", "holes": "polished"}.
        The allowable stress is that for the time at the peak stress which does the damage of all the loads. A
        warm or humid climate lengthens that time.
    """

    type: Annotated[GlassType, BeforeValidator(glass_type)] | None = None
    rcss: QuantityKey[Annotated[float, quantity("stress", positive=False)] | None] = default(None)
    rcss_std: QuantityKey[Annotated[float, quantity("stress", positive=False)] | None] = default(None)
    youngs_modulus: QuantityKey[Annotated[float, quantity("stress"), _PLAUSIBLE_MODULUS]] = default(
        YOUNGS_MODULUS
    )
    poissons_ratio: Number = POISSONS_RATIO
    density: QuantityKey[Annotated[float, quantity("density"), _PLAUSIBLE_DENSITY]] = default(DENSITY)
    edge_finish: Key[
        Annotated[dict[str, str], BeforeValidator(edge_finishes)] | None, Finish | Mapping[str, Finish]
    ] = default(None)

    @property
    def treatment(self) -> HeatTreatment:
        # Without a type, the scatter is for the plies, or for the types that `size` tries.
        return heat_treatment(self.type, self.rcss, self.rcss_std if self.type or self.rcss else None)

    @field_validator("rcss_std", mode="wrap")
    @classmethod
    def _a_stress_or_a_preset(cls, spec: object, as_stress: Callable[[object], object]) -> object:
        return rcss_preset(spec) or as_stress(spec)

    def _plausible_rcss(self) -> None:
        _ = self.treatment

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        self._plausible_rcss()
        if not 0 <= self.poissons_ratio < 0.5:
            raise InputError("must lie from 0 to below 0.5. Glass has about 0.22.", key="poissons_ratio")
        return self
