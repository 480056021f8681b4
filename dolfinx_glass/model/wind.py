"""The table [wind], which only `fragility` reads."""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from dolfinx_glass.codes import aij, asce7
from dolfinx_glass.datasets.flaw_sets import FlawSpec
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.model.fields import KEYWORD, Number, in_range, quantity, si_value
from dolfinx_glass.model.flaws import flaws_of_faces
from dolfinx_glass.model.keys import Key, QuantityKey, QuantityLike, default
from dolfinx_glass.model.table import Table
from dolfinx_glass.strength.flaws import FaceFlaws
from dolfinx_glass.units import show

if TYPE_CHECKING:
    from dolfinx_glass.strength.wind import Factor, WindLoad

_MOST_CONDITIONS, _MOST_SPEEDS = 12, 200


class WindFactor(Table):
    """One random factor of the wind's pressure. What is left out stays as the load model has it.

    Parameters
    ----------
    nominal : float, optional
        The value that the code gives.
    bias : float, optional
        The mean over the nominal value.
    cov : float, optional
        The coefficient of variation, as a fraction.
    distribution : {"normal", "lognormal", "gumbel"}, optional
        The factor's probability distribution.
    """

    nominal: Annotated[Number, Field(ge=-100, le=100)] | None = None
    bias: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    cov: Annotated[Number, in_range(0, 1, "must lie from 0 to 1. For 16 %, write 0.16.")] | None = None
    distribution: Annotated[Literal["normal", "lognormal", "gumbel"], KEYWORD] = "normal"

    @model_validator(mode="before")
    @classmethod
    def _or_its_nominal_value(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | WindFactor) else {"nominal": data}


def _model_name(value: Any) -> Any:
    return "".join(filter(str.isalnum, value.lower())) if isinstance(value, str) else value


def _numeral(value: Any) -> Any:
    text = str(value).strip().upper()
    return {"2": "II", "3": "III", "4": "IV"}.get(text, text)


class Wind(Table):
    """The wind load that `fragility` puts on a case, as in [wind].

    Parameters
    ----------
    model : {"aij", "asce7"}, optional
        The code whose formula gives the pressure.
    terrain : {"II", "III", "IV"}, optional
        The category of terrain, for "aij" only.
    directionality, exposure, topography, importance : float or WindFactor, optional
        The factors of the formula. A number is the nominal value. "asce7" needs `exposure`.
    external, internal : float or WindFactor, optional
        The pressure coefficients, negative for suction. "asce7" needs both.
    air_density : quantity, optional
        The density of the air, by default that of the model.
    glass_factor : float, optional
        The factor from the code's peak pressure to a constant load on glass.
    speeds : sequence of quantity, optional
        The wind speeds of the curve.
    target_index : float, optional
        The reliability index whose speed is sought, by default 2.
    conditions : sequence of str or mapping, optional
        Surface flaws to draw one curve each for: names of published sets, or flaws by a name of your own.
    """

    model: Annotated[Literal["aij", "asce7"], BeforeValidator(_model_name)] = "aij"
    terrain: Annotated[Literal["II", "III", "IV"], BeforeValidator(_numeral)] = "II"
    directionality: Key[WindFactor | None, float] = default(None)
    exposure: Key[WindFactor | None, float] = default(None)
    topography: Key[WindFactor | None, float] = default(None)
    importance: Key[WindFactor | None, float] = default(None)
    external: Key[WindFactor | None, float] = default(None)
    internal: Key[WindFactor | None, float] = default(None)
    air_density: QuantityKey[Annotated[float, quantity("density"), Field(ge=0.3, le=2)] | None] = default(
        None
    )
    glass_factor: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    speeds: Key[tuple[Annotated[float, quantity("speed")], ...], Sequence[QuantityLike]] = default(())
    target_index: Annotated[Number, Field(ge=0, le=6)] = 2.0
    conditions: Key[dict[str, FaceFlaws], Sequence[str] | Mapping[str, FlawSpec]] = default(
        Field(default_factory=dict)
    )

    @field_validator("speeds", mode="plain")
    @classmethod
    def _in_rising_order(cls, values: Any, info: ValidationInfo) -> tuple[float, ...]:
        is_list = hasattr(values, "__len__") and not isinstance(values, str | Mapping)
        if not is_list or not 0 < len(values) <= _MOST_SPEEDS:
            raise InputError(f'must be a list of 1 to {_MOST_SPEEDS} speeds, such as ["30 m/s", "90 mph"].')
        speeds = sorted({si_value(value, "speed", info) for value in values})
        for speed in speeds:
            if not 0.1 <= speed <= 200:
                raise InputError(f"{show(speed, 'speed')} is implausible: it must lie from 0.1 to 200 m/s.")
        return tuple(speeds)

    @field_validator("conditions", mode="plain")
    @classmethod
    def _by_name(cls, specs: Any, info: ValidationInfo) -> dict[str, FaceFlaws]:
        if isinstance(specs, list | tuple) and all(isinstance(name, str) for name in specs):
            specs = {name: name for name in specs}
        if not isinstance(specs, Mapping) or not 0 < len(specs) <= _MOST_CONDITIONS:
            raise InputError(
                f"must be 1 to {_MOST_CONDITIONS} names of flaw sets, or a table of flaws by name, such as "
                '{ new = "gavanski-new", old = "gavanski-cavity" }.'
            )
        if {"front", "back"} & specs.keys():
            raise InputError(
                "a condition needs a name of its own, as in { old = { front = ..., back = ... } }."
            )
        conditions = {}
        for name, spec in specs.items():
            with about(str(name)):
                conditions[str(name)] = flaws_of_faces(spec, info)
        return conditions

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.model == "asce7":
            self._forbid("terrain", reason='applies only to model = "aij". Give K_z as `exposure`.')
            for key, example in (("exposure", 0.85), ("external", -1.4), ("internal", 0.18)):
                if getattr(getattr(self, key), "nominal", None) is None:
                    symbol = asce7.SYMBOLS[key]
                    raise InputError(
                        f"its nominal value is missing. Give {symbol} of ASCE 7, such as {example}.", key=key
                    )
        values = {key: self._statistics(key) for key in self.standard.SYMBOLS}
        for key, (nominal, _, cov) in values.items():
            if nominal <= 0 and key not in ("external", "internal"):
                raise InputError("must be above zero. Suction is a negative `external`.", key=key)
            if nominal == 0 and cov and getattr(self, key).cov:
                raise InputError(
                    "a nominal value of zero has no scatter. Give it a value, or remove cov.", key=key
                )
        external, internal = (values[key][0] * values[key][1] for key in ("external", "internal"))
        if abs(external - internal) < 1e-3:
            raise InputError(
                "it cancels `internal`, so the mean pressure is zero. Check their signs.", key="external"
            )
        return self

    @property
    def standard(self) -> ModuleType:
        return aij if self.model == "aij" else asce7

    def _statistics(self, key: str) -> tuple[float, float, float]:
        defaults = {"exposure": aij.EXPOSURE_BY_TERRAIN[self.terrain]} | self.standard.STATISTICS
        table = getattr(self, key) or WindFactor()
        pairs = zip((table.nominal, table.bias, table.cov), defaults.get(key, (1.0, 1.0, 0.0)), strict=True)
        nominal, bias, cov = (default if given is None else given for given, default in pairs)
        return nominal, bias, cov

    @property
    def factors(self) -> "dict[str, Factor]":
        from dolfinx_glass.strength.wind import Factor

        return {
            key: Factor(*self._statistics(key), (getattr(self, key) or WindFactor()).distribution)
            for key in self.standard.SYMBOLS
        }

    @property
    def constants(self) -> tuple[float, float]:
        """The glass factor, and the density of air."""
        return self.glass_factor or self.standard.GLASS_FACTOR, self.air_density or self.standard.AIR_DENSITY

    @property
    def load(self) -> "WindLoad":
        from dolfinx_glass.strength.wind import WindLoad

        *factors, external, internal = self.factors.values()
        (glass_factor, density), power = self.constants, self.standard.FACTOR_POWER
        return WindLoad(
            glass_factor * density / 2, tuple((factor, power) for factor in factors), external, internal
        )

    @property
    def listed_speeds(self) -> tuple[float, ...]:
        return self.speeds or tuple(map(float, self.standard.SPEEDS))
