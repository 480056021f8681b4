"""The tables [[loads]]."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from dolfinx_glass.codes import pendulum
from dolfinx_glass.errors import InputError, about, spelling_arguments
from dolfinx_glass.model.amounts import Amount, amount_of
from dolfinx_glass.model.cavities import AltitudeChange, PressureChange, TemperatureChanges
from dolfinx_glass.model.fields import (
    KEYWORD,
    KIND,
    Coordinate,
    Duration,
    File,
    Names,
    Number,
    Point,
    Size,
    Temperature,
    beside_case,
    quantity,
)
from dolfinx_glass.model.keys import FileLike, Key, NamesLike, PointLike, QuantityKey, QuantityLike, default
from dolfinx_glass.model.placement import AREA_KEYS, Placed
from dolfinx_glass.model.table import Table

if TYPE_CHECKING:
    from dolfinx_glass.readers.inputs.pressure_record import PressureRecord


_CHANGES = ("temperature_change", "air_pressure_change", "altitude_change")
# The first kind is that of a bare SI float.
_AMOUNTS = {
    "patch": ("force", "pressure"),
    "line": ("force per length", "force"),
    "ring": ("force", "force per length"),
    "displacement": ("length",),
    "impact": ("force",),
}


def _as_axis(value: Any) -> Any:
    return value.strip().lower().removeprefix("+").replace("−", "-") if isinstance(value, str) else value


def _as_pairs(value: Any) -> Any:
    if isinstance(value, tuple):
        return value
    if not isinstance(value, Mapping) or not all(isinstance(header, str) for header in value.values()):
        raise InputError('must give a header for each role, such as { pressure = "Tap 7" }.')
    return tuple(value.items())


Columns = Annotated[tuple[tuple[str, str], ...], BeforeValidator(_as_pairs)]


def as_key(name: str, value: object) -> str:
    """How messages about a record or a table spell the keys beside it."""
    written = partial(json.dumps, ensure_ascii=False)
    if isinstance(value, Mapping):
        return f"{name} = {{ {', '.join(f'{role} = {written(header)}' for role, header in value.items())} }}"
    return f"`{name}`" if value is None else f"{name} = {written(value)}"


Category = Literal["permanent", "wind", "snow", "imposed", "barrier", "maintenance", "climate"]
LoadKind = Literal[
    "pressure", "hydrostatic", "patch", "line", "ring", "self-weight", "displacement", "climate", "impact"
]


class SpringPoint(Table):
    """One point of the curve of an impactor's spring.

    Parameters
    ----------
    travel : quantity
        By how much the spring is compressed.
    force : quantity
        The force of the spring at that travel.
    """

    travel: QuantityKey[Coordinate]
    force: QuantityKey[Annotated[float, quantity("force", positive=False)]]


class Load(Placed):
    """One load on the pane, as in [[loads]]. The kind decides which keys apply.

    Parameters
    ----------
    kind : {"pressure", "hydrostatic", "patch", "line", "ring", "self-weight", "displacement", "climate", "impact"}
        A positive load pushes on the front. Pressure on the whole pane follows the surface of a shell as it
        deflects, and other loads keep their direction.
    value : quantity
        A pressure; for a patch a force or a pressure; for a line or ring a force or a force per length; for a
        displacement a length. A bare number is a force on a patch or ring, and a force per length on a line.
        Read back, it is a float whose `kind` says which it is. A weight such as "150 kg/m^2" and a column of
        water such as "10 inH2O" are taken too. A hydrostatic value is the pressure at the bottom edge.
    duration : quantity
        How long the load acts.
    on : str or sequence of str
        Places by name, such as "left", "edges" or "hole 1". A line may lie on edges, and a ring on holes. A
        pressure may lie on a group of cells in a mesh, and a displacement names the supports that move.
    x, y, diameter, width, height : quantity
        Or the centre and the size of an area or a ring.
    start, end : (quantity, quantity)
        Or the ends of a line, each as x and y.
    permanent : bool, optional
        Whether it is always there, and is left out of the load factor. By default a displacement is, and a
        load of the category "permanent".
    name : str, optional
        The name by which combinations call it. Loads of one name come and go together.
    category : {"permanent", "wind", "snow", "imposed", "barrier", "maintenance", "climate"}, optional
        The kind of action, from which `verify` builds a code's combinations.
    roams : bool or {"x", "y"}, optional
        Whether a patch or line is moved to its worst position: anywhere, or along one axis.
    within : two points, optional
        Opposite corners of the rectangle in which it roams. By default it is the whole pane.
    factor : float, optional
        For self-weight or the climate, the factor on it.
    interlayer_temperature : quantity, optional
        The temperature of the interlayers under this load, in place of the climate's. It does not change the
        fatigue of the glass, which follows the climate's `temperature`.
    direction : {"normal", "x", "-x", "y", "-y", "z", "-z"}, optional
        The direction in which a patch, line or ring acts.
    level : quantity, optional
        The y of a liquid's surface, by default the top.
    slope : quantity
        For self-weight, the angle of the pane to the horizontal: 0 with the front up, and 90 degrees for a
        wall with y up. A bare number is in radians.
    corner : {"bottom-left", "bottom-right", "top-left", "top-right"}
        The corner that a displacement moves, in place of `on`. All supports twist with it.
    side : {"front", "back"}, optional
        The outer lite of an insulating unit on which it acts. A positive load still acts towards the back.
        For an impact, it is the face that is struck.
    temperature_change : quantity or a sequence of them
        For the climate, how much warmer the gas is since the unit was sealed: in all cavities, or in each.
    air_pressure_change, altitude_change : quantity
        The climate's changes since sealing. Altitude is permanent, and a `Case` makes it a load of its own, which
        lasts 50 years. For another duration, give it apart from the weather. A combination's factor on
        a name applies to both its weather and its altitude. The air pressure falls by the codes' 12 Pa per
        metre, which over 2000 m is a tenth more than in the standard atmosphere. On supports that cannot pull, the
        self-weight must last as long as the altitude.
    preset : {"summer", "winter"}, optional
        The three changes of DIN 18008. Any that is given takes the place of the preset's.
    record : path
        A table of pressure against time, in place of `value` and `duration`. It is read at once.
    bridge_gaps : bool, optional
        Whether long gaps in the record are bridged by straight lines.
    columns : mapping, optional
        The record's header for each role, such as {"pressure": "Tap 7"}.
    ignore : str or sequence of str, optional
        Columns of the record that are left out on purpose.
    sheet : str, optional
        The sheet of a workbook that holds the record.
    drop_height : quantity or str
        An impact's drop, as a length or a name such as "EN 12600 class 2". It takes no `value` and no `duration`.
    mass, stiffness : quantity, optional
        The impactor's mass and spring. By default they are 50 kg and an unverified 400 kN/m, on 200 × 200 mm.
    force_travel : sequence of SpringPoint, optional
        The curve of its spring, in place of `stiffness`.
    dynamic : bool, optional
        Whether a pressure, its record or a patch is followed in time, with the inertia of the pane. A case with
        such a load or an impact takes no combinations, roaming loads, proof load or [uncertainty].
    pulse : {"rectangular", "decaying", "triangular", "half-sine"}, optional
        The shape of a dynamic load over its duration.
    """

    KEYS: ClassVar[dict[str, str]] = {
        kind: f"{keys} duration permanent name category interlayer_temperature"
        for kind, keys in {
            "pressure": "value on side record bridge_gaps columns ignore sheet dynamic pulse",
            "hydrostatic": "value level side",
            "patch": f"value {AREA_KEYS} side direction roams within dynamic pulse",
            "line": "value on start end side direction roams within",
            "ring": "value on x y diameter side direction",
            "self-weight": "slope factor",
            "displacement": "value on corner",
            "climate": f"{' '.join(_CHANGES)} preset factor",
        }.items()
    } | {"impact": f"drop_height mass stiffness force_travel {AREA_KEYS} side name interlayer_temperature"}

    kind: Annotated[LoadKind, KIND]
    value: QuantityKey[Amount] = default(Amount(1.0, "weight"))
    duration: QuantityKey[Duration] = default(...)  # Required, unless a record stands in for it.
    permanent: bool | None = None
    name: str | None = None
    category: Annotated[Category, KEYWORD] | None = None
    roams: Annotated[Literal[True, False, "x", "y"], KEYWORD] = False
    within: Key[tuple[Point, Point] | None, Sequence[PointLike]] = default(None)
    factor: Number = 1.0
    interlayer_temperature: QuantityKey[Temperature | None] = default(None)
    direction: Annotated[Literal["normal", "x", "-x", "y", "-y", "z", "-z"], BeforeValidator(_as_axis)] = (
        "normal"
    )
    level: QuantityKey[Coordinate | None] = default(None)
    slope: QuantityKey[Annotated[float, quantity("angle", positive=False)]] = default(0.0)
    corner: Annotated[Literal["bottom-left", "bottom-right", "top-left", "top-right"], KEYWORD] | None = None
    side: Annotated[Literal["front", "back"], KEYWORD] = "front"
    temperature_change: Key[TemperatureChanges, QuantityLike | Sequence[QuantityLike]] = default(())
    air_pressure_change: QuantityKey[PressureChange] = default(0.0)
    altitude_change: QuantityKey[AltitudeChange] = default(0.0)
    preset: Annotated[Literal["summer", "winter"], KEYWORD] | None = None
    record: Key[File | None, FileLike] = default(None)
    bridge_gaps: bool = False
    columns: Key[Columns, Mapping[str, str]] = default(())
    ignore: Key[Names, NamesLike] = default(())
    sheet: str | None = None
    drop_height: QuantityKey[Size] = default(0.0)
    mass: QuantityKey[Annotated[float, quantity("mass")]] = default(pendulum.MASS)
    stiffness: QuantityKey[Annotated[float, quantity("stiffness")] | None] = default(None)
    force_travel: Key[tuple[SpringPoint, ...], Sequence[SpringPoint]] = default(
        Field(default=(), max_length=1000)
    )
    dynamic: bool = False
    pulse: Annotated[Literal["rectangular", "decaying", "triangular", "half-sine"], KEYWORD] = "rectangular"

    _series: "PressureRecord | None" = PrivateAttr(default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _from_its_record(cls, data: Any, validate: Callable[[Any], Self], info: ValidationInfo) -> Self:
        """A record stands in for the value and the duration, which become its peak and its length."""
        if not isinstance(data, Mapping) or data.get("record") is None:
            return validate(data)
        from dolfinx_glass.readers.inputs.pressure_record import read_pressure_record
        from dolfinx_glass.readers.tables import ColumnChoices

        for key in ("value", "duration", "permanent"):
            if key in data:
                raise InputError(
                    "conflicts with `record`, which gives the pressure at each time. Remove it.", key=key
                )
        keys = validate({**data, "value": "1 Pa", "duration": "1 s"})
        with about("record"), spelling_arguments(as_key):
            series = read_pressure_record(
                beside_case(data["record"], info),
                bridge_gaps=keys.bridge_gaps,
                choices=ColumnChoices.of(dict(keys.columns), keys.ignore),
                sheet=keys.sheet,
            )
        load = validate({**data, "value": f"{series.peak!r} Pa", "duration": f"{series.duration!r} s"})
        load._series = series
        load.model_fields_set.difference_update({"value", "duration"})
        return load

    @model_validator(mode="before")
    @classmethod
    def _as_a_patch(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or str(data.get("kind")).strip().lower() != "impact":
            return data
        from dolfinx_glass.model.dynamic_loads import with_impact_defaults

        return with_impact_defaults(data)

    def model_post_init(self, context: Any) -> None:
        if self.kind == "impact":
            self.model_fields_set.difference_update({"value", "duration"})

    @field_validator("drop_height", mode="before")
    @classmethod
    def _by_name(cls, value: object) -> object:
        from dolfinx_glass.model.dynamic_loads import named_drop_height

        return named_drop_height(value)

    @property
    def is_dynamic(self) -> bool:
        """Whether the load is followed in time, with the inertia of the pane."""
        return self.dynamic or self.kind == "impact"

    def replace(self, **changes: Any) -> Self:
        load, value = super().replace(**changes), changes.get("value")
        is_bare = isinstance(value, Real) and not isinstance(value, Amount)
        if is_bare and load.kind == self.kind and load.value.kind != self.value.kind:
            raise InputError(
                f"a bare number would turn this {self.value.kind} into a {load.value.kind}. Give its unit.",
                key="value",
            )
        return load

    @property
    def series(self) -> "PressureRecord | None":
        """The pressures and times of the load's record."""
        return self._series

    def _preset_change(self, key: str) -> float:
        if not self.preset:
            return 0.0
        from dolfinx_glass.codes.din18008 import SEASONS

        return getattr(SEASONS[self.preset], key)

    def change(self, key: Literal["air_pressure_change", "altitude_change"]) -> float:
        """One of a climate load's changes, as given or from its preset."""
        return getattr(self, key) if self.given(key) else self._preset_change(key)

    @property
    def temperature_changes(self) -> tuple[float, ...]:
        """The changes of temperature, as given or from the preset: one for all cavities, or one for each."""
        return self.temperature_change or (self._preset_change("temperature_change"),)

    @property
    def has_weather(self) -> bool:
        """Whether the load changes the temperature of the gas or the pressure of the air."""
        return any(self.temperature_changes) or bool(self.change("air_pressure_change"))

    @property
    def is_scaled(self) -> bool:
        """Whether the load factor applies to this load."""
        if self.kind == "climate" and self.permanent is None and self.change("altitude_change"):
            return self.has_weather
        if self.permanent is not None:
            return not self.permanent
        return self.category != "permanent" if self.category else self.kind != "displacement"

    @property
    def action_category(self) -> str | None:
        """The load's category, which self-weight and permanent loads need not state."""
        if self.kind == "climate":
            return "climate" if self.is_scaled else "permanent"
        return self.category or ("permanent" if self.kind == "self-weight" or not self.is_scaled else None)

    @property
    def middle(self) -> tuple[float, float]:
        """The centre of a load that is placed by position."""
        if self.start and self.end:
            return (self.start[0] + self.end[0]) / 2, (self.start[1] + self.end[1]) / 2
        return self.x or 0.0, self.y or 0.0

    def times(self, factor: float) -> Self:
        """The load with a factor on it."""
        if factor == 1:
            return self
        if self.kind in ("self-weight", "climate"):
            return self.replace(factor=factor * self.factor)
        return self.replace(value=Amount(factor * self.value, self.value.kind))

    def moved(self, dx: float, dy: float) -> Self:
        """A roaming load, shifted by (dx, dy) and fixed there."""
        if self.start and self.end:
            start, end = ((x + dx, y + dy) for x, y in (self.start, self.end))
            return self.replace(start=start, end=end, roams=None, within=None)
        return self.replace(x=self.middle[0] + dx, y=self.middle[1] + dy, roams=None, within=None)

    @field_validator("value", mode="before")
    @classmethod
    def _with_its_kind(cls, value: object, info: ValidationInfo) -> Amount:
        if info.data.get("kind") not in cls.KEYS:
            return Amount(0.0, "")  # The unknown kind is the fault to report.
        return amount_of(value, _AMOUNTS.get(info.data["kind"], ("pressure",)), info)

    @model_validator(mode="after")
    def _fits_its_category(self) -> Self:
        if self.category == "permanent" and self.permanent is False:
            raise InputError('conflicts with category = "permanent". Remove one of them.', key="permanent")
        if self.within and not self.roams:
            raise InputError("applies only with `roams`. Add roams = true, or remove it.", key="within")
        if self.roams and self.on:
            raise InputError(
                "a named place cannot move. Give the load by its position and size.", key="roams"
            )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "self-weight":
            self.require(
                "slope", reason='Give the angle to the horizontal: "0 deg" for a floor, "90 deg" for a wall.'
            )
            if not 0 <= self.slope <= math.pi + 1e-9:
                raise InputError('must lie from "0 deg" (front up) to "180 deg" (front down).', key="slope")
        elif self.kind == "climate":
            if not self.given(*_CHANGES, "preset"):
                raise InputError(
                    'is missing. Give it, air_pressure_change or altitude_change; or preset = "summer" or "winter".',
                    key="temperature_change",
                )
        elif self.kind == "impact":
            from dolfinx_glass.model.dynamic_loads import check_impactor

            self.require("drop_height", reason='Give it like "450 mm", or by name, like "EN 12600 class 2".')
            check_impactor(dict(self))
        else:
            self._check_value()
        if self.kind in ("patch", "line", "ring", "impact"):
            self._require_place()
        return self

    def _check_value(self) -> None:
        """Check the keys of a load that has a `value` or a `record`."""
        if self.given("pulse") and (self.record or not self.dynamic):
            raise InputError("applies only with dynamic = true, and without a record.", key="pulse")
        if self.dynamic and (not self.is_scaled or self.direction != "normal"):
            raise InputError("applies only to a passing load along the normal. Remove it.", key="dynamic")
        if not self.record:
            self.require("value", reason='Give the load with its unit, such as "2.5 kPa".')
        for key in ("bridge_gaps", "columns", "ignore", "sheet"):
            if getattr(self, key) and not self.record:
                raise InputError("applies only with `record`. Remove it.", key=key)
        if self.kind == "displacement" and len(self.given("on", "corner")) != 1:
            raise InputError(
                'give either the supports that move, or a corner such as corner = "top-right".', key="on"
            )
