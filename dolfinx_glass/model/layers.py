"""The tables [[layers]]."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from dolfinx_glass.codes.astm_e1300 import minimum_thickness
from dolfinx_glass.datasets.interlayers import FREEZING, SOFTEST, PronySeries, Relaxation, Shift, built_in
from dolfinx_glass.errors import InputError, about, spelling_arguments
from dolfinx_glass.glass_types import interlayer_material
from dolfinx_glass.model.fields import (
    KEYWORD,
    KIND,
    Duration,
    File,
    Names,
    Number,
    Temperature,
    Thickness,
    quantity,
)
from dolfinx_glass.model.flaws import GlassFlaws
from dolfinx_glass.model.keys import FileLike, Key, NamesLike, QuantityKey, default
from dolfinx_glass.model.loads import Columns, as_key
from dolfinx_glass.model.pane import THICKEST, THINNEST, Glass
from dolfinx_glass.model.table import KindedTable, Table
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.units import show

_PLAUSIBLE_THICKNESS = {"glass": (THINNEST, THICKEST), "interlayer": (5e-5, 0.01), "cavity": (2e-3, 0.5)}
# Ionoplast and frozen PVB reach some 300 and 500 MPa. A series may start higher, for its first nanoseconds.
_STIFFEST_CONSTANT, _STIFFEST_SERIES = 499e6, 3e9
_TABLE_KEYS = ("modulus", "modulus_unit", "sheet", "columns", "ignore")


class PronyTerm(Table):
    """One term of an interlayer's Prony series.

    Parameters
    ----------
    shear_modulus : quantity
        The part of the shear modulus that relaxes.
    time : quantity
        The term's relaxation time, at the reference temperature of the shift.
    """

    shear_modulus: QuantityKey[Annotated[float, quantity("stress")]]
    time: QuantityKey[Duration]


class TemperatureShift(Table):
    """How temperature scales the times of a Prony series: by a, where log₁₀ a = −c1 ΔT / (c2 + ΔT).

    Parameters
    ----------
    c1, c2 : float
        The constants of Williams, Landel and Ferry. The second is in kelvin.
    reference_temperature : quantity
        The temperature at which the series holds as it stands, and from which ΔT counts.
    """

    c1: Annotated[Number, Field(gt=0)]
    c2: Annotated[Number, Field(gt=0)]
    reference_temperature: QuantityKey[Temperature]

    @field_validator("c2", mode="before")
    @classmethod
    def _without_unit(cls, value: object) -> object:
        match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:K|°C|degC)\s*", value) if isinstance(value, str) else None
        return float(match[1]) if match else value


class Layer(KindedTable, Glass):
    """A ply, an interlayer or a cavity, as in [[layers]]. The kind decides which keys apply.

    Parameters
    ----------
    kind : {"glass", "interlayer", "cavity"}
        An interlayer or a cavity lies between two plies of glass.
    thickness : quantity
        The real thickness of the layer.
    nominal_thickness : quantity
        For glass, in its place: a designation of ASTM E1300, whose minimum thickness is used.
    type, rcss, rcss_std, youngs_modulus, poissons_ratio, density, edge_finish : optional
        The glass of a ply, as for `Glass`. The case's `glass` gives the defaults, but its `rcss` passes only to
        plies of its type.
    flaws : GlassFlaws, optional
        The flaws of a ply. The case's `flaws` gives the defaults. Here, front and back are the sides of this ply.
    broken : bool, optional
        Whether a ply only weighs. The faces keep their numbers, and intact plies on both sides of it slide freely.
    material : {"pvb", "ionoplast"}
        A built-in interlayer.
    shear_modulus : quantity
        Or a constant modulus, from 0.001 to below 500 MPa. With `prony`, it is the long-term value.
    prony : sequence of PronyTerm, optional
        The terms that relax.
    shift : TemperatureShift, optional
        How they depend on the temperature.
    table : path
        Or a maker's table of the modulus by duration and temperature. It is read at once. It has a row for each
        value, under headers such as "Temperature (°C)", "Duration (s)" and "G (MPa)", or is a grid either way
        round. log G is linear in the temperature and in log duration, also across empty cells. For a shorter or
        colder load the nearest value is kept; for a longer or warmer one G goes on falling. A table of one
        temperature is refused for a warmer load, and one without temperatures is used as it stands.
    modulus : {"shear", "youngs"}, optional
        Which modulus the table holds, if it does not say. The shear modulus is a third of Young's.
    modulus_unit : str, optional
        The unit of the table's moduli, if it does not say.
    sheet, columns, ignore : optional
        The table's sheet, the header of each role, and the columns that are left out on purpose.
    stiffness_family : {0, 1, 2}, optional
        The interlayer's family in EN 16612, for that effective thickness alone.
    sealed_pressure, sealed_temperature : quantity, optional
        The pressure and the temperature at which a cavity was sealed flat, by default 101.325 kPa and 20 °C.
    gas : {"air", "argon", "krypton", "xenon"}, optional
        What fills a cavity. It changes no result, and is kept for the layups that `size` writes.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> ply = dg.Layer(kind="glass", nominal_thickness="6 mm", type="heat-strengthened")
    >>> layers = [ply, dg.Layer(kind="interlayer", thickness="1.52 mm", material="pvb"), ply]
    >>> round(sum(layer.actual_thickness for layer in layers), 5)
    0.01264
    """

    KEYS: ClassVar[dict[str, str]] = {
        "glass": f"thickness nominal_thickness {' '.join(Glass.model_fields)} flaws broken",
        "interlayer": f"thickness material shear_modulus prony shift table {' '.join(_TABLE_KEYS)} stiffness_family",
        "cavity": "thickness sealed_pressure sealed_temperature gas",
    }

    kind: Annotated[Literal["glass", "interlayer", "cavity"], KIND]
    thickness: QuantityKey[Thickness | None] = default(None)
    nominal_thickness: QuantityKey[Thickness | None] = default(None)
    flaws: GlassFlaws | None = None
    broken: bool = False
    material: Annotated[Literal["pvb", "ionoplast"], BeforeValidator(interlayer_material)] | None = None
    shear_modulus: QuantityKey[Annotated[float, quantity("stress", positive=False)] | None] = default(None)
    prony: Key[tuple[PronyTerm, ...], Sequence[PronyTerm]] = default(Field(default=(), max_length=100))
    shift: TemperatureShift | None = None
    table: Key[File | None, FileLike] = default(None)
    modulus: Literal["shear", "youngs"] | None = None
    modulus_unit: str | None = None
    sheet: str | None = None
    columns: Key[Columns, Mapping[str, str]] = default(())
    ignore: Key[Names, NamesLike] = default(())
    stiffness_family: Literal[0, 1, 2] | None = None
    sealed_pressure: QuantityKey[Annotated[float, quantity("pressure")]] = default(101_325.0)
    sealed_temperature: QuantityKey[Temperature] = default(FREEZING + 20)
    gas: Annotated[Literal["air", "argon", "krypton", "xenon"], KEYWORD] | None = None

    _relaxation: Relaxation | None = PrivateAttr(default=None)

    @property
    def actual_thickness(self) -> float:
        """The thickness that is analysed."""
        return self.thickness or minimum_thickness(self.nominal_thickness or 0.0)

    @property
    def relaxation(self) -> Relaxation:
        """An interlayer's shear modulus against time and temperature."""
        assert self._relaxation is not None, "only an interlayer relaxes"
        return self._relaxation

    @model_validator(mode="before")
    @classmethod
    def _no_youngs_modulus_for_shear(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("kind") == "interlayer" and "youngs_modulus" in data:
            raise InputError(
                "an interlayer takes shear_modulus, which is a third of it.", key="youngs_modulus"
            )
        return data

    @field_validator("flaws", mode="before")
    @classmethod
    def _surface_flaws_by_default(cls, spec: Any) -> Any:
        is_whole = isinstance(spec, GlassFlaws) or (
            isinstance(spec, Mapping) and spec.keys() & GlassFlaws.model_fields.keys()
        )
        return spec if is_whole else {"surface": spec}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        keys = self.given("thickness", "nominal_thickness")
        if len(keys) != 1:
            problem = (
                "conflicts with nominal_thickness. Give one." if keys else 'is missing. Give it like "6 mm".'
            )
            raise InputError(problem, key="thickness")
        with about(keys[0]):
            least, most = _PLAUSIBLE_THICKNESS[self.kind]
            if not least <= self.actual_thickness <= most:
                shown = show(self.actual_thickness, "length")
                raise InputError(f"{shown} is implausible for the kind {self.kind!r}. Check the unit.")
        if not 50e3 <= self.sealed_pressure <= 120e3:
            raise InputError(
                'is implausible. Give the absolute pressure, like "98 kPa".', key="sealed_pressure"
            )
        if self.kind == "interlayer" and self._relaxation is None:
            self._relaxation = self._read_relaxation()
        return self

    def _plausible_rcss(self) -> None:
        """Check the RCSS alone. Its scatter is checked with the ply, whose type may come from [glass]."""
        HeatTreatment.of(self.type, self.rcss)

    def _read_relaxation(self) -> Relaxation:
        if self.prony:
            self.require(
                "shear_modulus", reason='With `prony` it is the long-term value, which may be "0 MPa".'
            )
        if len(ways := self.given("material", "table", "shear_modulus")) != 1:
            problem = f"conflicts with {ways[0]}" if ways else "is missing"
            raise InputError(
                f'{problem}. Give one of material = "pvb" or "ionoplast", a maker\'s `table`, or shear_modulus.',
                key=ways[-1] if ways else "material",
            )
        if not self.table:
            self._forbid(*_TABLE_KEYS, reason="applies only with `table`. Remove it.")
        if self.shift and not self.prony:
            raise InputError("applies only with `prony`. Remove it.", key="shift")
        if self.material:
            return built_in(self.material)
        return self._tabulated() if self.table else self._series()

    def _tabulated(self) -> Relaxation:
        from dolfinx_glass.datasets.interlayer_tables import read_modulus_table
        from dolfinx_glass.readers.tables import ColumnChoices

        assert self.table is not None
        with about("table"), spelling_arguments(as_key):
            choices = ColumnChoices.of(dict(self.columns), self.ignore)
            return read_modulus_table(self.table, self.modulus, self.modulus_unit, self.sheet, choices)

    def _series(self) -> PronySeries:
        long_term = self.shear_modulus or 0.0
        terms = tuple((term.time, term.shear_modulus) for term in self.prony)
        instant = long_term + sum(modulus for _, modulus in terms)
        if long_term < 0 or instant < SOFTEST:
            raise InputError(
                f"{show(long_term, 'stress')} is implausibly soft. Check the unit: warm PVB has about "
                '"0.05 MPa". For plies that slide freely, give "0.001 MPa".',
                key="shear_modulus",
            )
        if long_term > _STIFFEST_CONSTANT or instant > _STIFFEST_SERIES:
            raise InputError(
                f"{show(instant, 'stress')} is stiffer than any interlayer: cold ionoplast has about 240 MPa. "
                "Check the unit, and that it is not Young's modulus, which is three times the shear modulus.",
                key="shear_modulus" if long_term > _STIFFEST_CONSTANT else "prony",
            )
        shift = self.shift
        return PronySeries(
            name="a Prony series" if terms else f"G = {show(long_term, 'stress')}",
            temperatures=(0.0, float("inf")) if shift else None,
            long_term=long_term,
            terms=terms,
            shift=Shift(shift.c1, shift.c2, shift.reference_temperature) if shift else None,
        )
