"""The whole case."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypedDict

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.model.amounts import Amount
from dolfinx_glass.model.case_rules import require_consistent
from dolfinx_glass.model.cavities import Seal
from dolfinx_glass.model.climate_loads import with_altitude_apart
from dolfinx_glass.model.combinations import CodeOptions, Combination
from dolfinx_glass.model.fields import needs_units
from dolfinx_glass.model.flaws import GlassFlaws
from dolfinx_glass.model.glazing import Glazing, Lite, glazing_of
from dolfinx_glass.model.keys import Key, QuantityLike, default
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.loads import Load
from dolfinx_glass.model.options import AnalysisOptions, Design
from dolfinx_glass.model.pane import Glass, Pane
from dolfinx_glass.model.proof import ProofLoad
from dolfinx_glass.model.simulation import SimulationOptions
from dolfinx_glass.model.supports import Support
from dolfinx_glass.model.table import Table
from dolfinx_glass.model.toml_syntax import parse_toml
from dolfinx_glass.model.uncertainty import UncertaintyOptions
from dolfinx_glass.readers.formats.companions import named_files
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.units import show

if TYPE_CHECKING:
    from dolfinx_glass.model.wind import Wind
    from dolfinx_glass.readers.inputs.pressure_record import PressureRecord
else:
    Wind = Any  # Its model is built only for the cases that have one.

FORMAT_VERSION = 1


def _single_scaled(loads: Sequence[Load]) -> Amount | None:
    scaled = [load.value for load in loads if load.is_scaled]
    return scaled[0] if len(scaled) == 1 and scaled[0].kind != "weight" else None


class ClimateKeys(TypedDict, total=False):
    """How a script gives a `Climate`."""

    temperature: QuantityLike
    humidity: str | float
    reference_temperature: QuantityLike
    reference_humidity: str | float
    interlayer_temperature: QuantityLike


class Case(Table):
    """A pane with its supports and loads, which every command's function takes. Rank-local.

    It has the tables and keys of a case file, and is validated as it is made. Quantities are strings with
    units, SI floats or Pint quantities going in, and SI floats coming out. `replace` gives a changed copy.

    Parameters
    ----------
    pane : Pane
        The shape and the thickness of the glass.
    supports : sequence of Support
        At least one support. Edges without a support are free.
    loads : sequence of Load
        At least one load. The loads overlap in time and end together.
    layers : sequence of Layer, optional
        The plies, interlayers and cavities from front to back, in place of the pane's thickness.
    seal : Seal, optional
        The edge seal of an insulating unit. By default it is rigid.
    combinations : sequence of Combination, optional
        The sets of loads to check, with their factors. By default all loads act, and variable ones may be absent.
    code : CodeOptions, optional
        The design code and its figures, for `verify`.
    glass : Glass, optional
        The heat treatment and the material, by default annealed glass.
    flaws : GlassFlaws, optional
        The flaws, by default those of ASTM E1300 on the faces, and none on edges and holes.
    design : Design, optional
        The limits of the verdict.
    analysis : AnalysisOptions, optional
        The theory and the accuracy.
    uncertainty : UncertaintyOptions, optional
        Which probability the verdict goes by, the tolerance of the thickness, and the number of panes.
    climate : mapping, optional
        `temperature` and `humidity` at the glass, and the `reference_temperature` and `reference_humidity`
        for which the flaws hold; and a laminate's `interlayer_temperature`.
    proof : ProofLoad or a sequence of them, optional
        What the pane is known to have survived.
    simulation : SimulationOptions, optional
        The cracks and the loading, for `simulate`.
    wind : Wind, optional
        The wind load, for `fragility`.
    title, project, author : str, optional
        The texts at the head of a report.
    date : str or datetime.date, optional
        The date of a report. By default it is the day on which the report is written.
    version : int, optional
        The version of the format, by default the newest.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> case = dg.Case(
    ...     pane=dg.Pane(width="1.5 m", height="1.2 m", thickness="6 mm"),
    ...     supports=[dg.Support(kind="simple", on="edges")],
    ...     loads=[dg.Load(kind="pressure", value="2 kPa", duration="3 s")],
    ... )
    >>> case.pane.width, case.loads[0].value
    (1.5, 2000.0)
    >>> dg.Case.from_toml(case.to_toml()) == case
    True
    """

    version: Annotated[int, Field(strict=True)] = FORMAT_VERSION
    title: str | None = None
    project: str | None = None
    author: str | None = None
    date: Key[str | None, datetime.date] = default(None)
    pane: Pane
    layers: Key[tuple[Layer, ...], Sequence[Layer]] = default(Field(default=(), max_length=50))
    seal: Seal | None = None
    glass: Glass = Field(default_factory=Glass)
    flaws: GlassFlaws = Field(default_factory=GlassFlaws)
    supports: Key[tuple[Support, ...], Sequence[Support]] = default(Field(default=(), max_length=500))
    loads: Key[tuple[Load, ...], Sequence[Load]] = default(Field(default=(), max_length=100))
    combinations: Key[tuple[Combination, ...], Sequence[Combination]] = default(
        Field(default=(), max_length=500)
    )
    code: CodeOptions | None = None
    design: Design = Field(default_factory=Design)
    analysis: AnalysisOptions = Field(default_factory=AnalysisOptions)
    uncertainty: UncertaintyOptions | None = None
    simulation: SimulationOptions | None = None
    climate: Key[Climate | None, ClimateKeys] = default(None)
    proof: Key[tuple[ProofLoad, ...], ProofLoad | Sequence[ProofLoad]] = default(
        Field(default=(), max_length=10)
    )
    wind: Wind | None = None

    _path: Path | None = PrivateAttr(default=None)
    _glazing: Glazing = PrivateAttr()
    _load_labels: tuple[str, ...] = PrivateAttr(default=())

    @classmethod
    def of(cls, keys: Mapping[str, Any], *, path: Path | None = None, text: str = "") -> Self:
        case = super().of(keys, path=path, text=text)
        case._path = path
        return case

    @classmethod
    def from_toml(cls, text: str) -> Self:
        """The case that a TOML text describes. Rank-local.

        Parameters
        ----------
        text : str
            As in a case file. The files that it names are relative to the working folder.

        Returns
        -------
        Case
        """
        if not isinstance(text, str) or ("=" not in text and text.lower().endswith(".toml")):
            raise InputError("must be the text of a case. For a file, use read_case.", key="text")
        return cls.of(parse_toml(text.lstrip("\ufeff"), "text"), text=text)

    def to_toml(self) -> str:
        """The case as the text of a case file. Rank-local.

        Returns
        -------
        str
            The files that it names are relative to the working folder.
        """
        from dolfinx_glass.model.writing import as_toml

        return as_toml(self, Path())

    def replace(self, **changes: Any) -> Self:
        case = super().replace(**changes)
        case._path = self._path
        if "loads" not in changes:
            case._load_labels = self._load_labels
        return case

    def labelled_as(self, whole: "Case", indices: Iterable[int]) -> Self:
        """The case, whose messages number its loads as those at these indices of the case that the user gave."""
        case, labels = self.model_copy(), whole.load_labels
        case._load_labels = tuple(labels[index] for index in indices)
        return case

    def with_uncertainty(self, **changes: Any) -> Self:
        """The case with other values for some keys of [uncertainty]."""
        return self.replace(uncertainty=(self.uncertainty or UncertaintyOptions()).replace(**changes))

    def with_pane(self, **changes: Any) -> Self:
        """The case with other values for some keys of [pane]."""
        with about("pane"):
            return self.replace(pane=self.pane.replace(**changes))

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, data: Any) -> Any:
        version = data.get("version") if isinstance(data, Mapping) else None
        if isinstance(version, int) and not 1 <= version <= FORMAT_VERSION:
            raise InputError(
                f"this release reads versions 1 to {FORMAT_VERSION}. Upgrade dolfinx-glass.", key="version"
            )
        return data

    @field_validator("project", "date", mode="before")
    @classmethod
    def _without_quotes(cls, value: Any) -> Any:
        """TOML reads a job's number as an integer, and 2026-03-01 as a date."""
        return str(value) if isinstance(value, datetime.date) or type(value) is int else value

    @field_validator("climate", mode="plain")
    @classmethod
    def _read_climate(cls, spec: Any, info: ValidationInfo) -> Climate:
        return Climate.of(spec, needs_units=needs_units(info))

    @field_validator("supports", "loads", "combinations", mode="before")
    @classmethod
    def _not_one_table(cls, tables: Any) -> Any:
        if isinstance(tables, Table):  # It would be taken for a list of its keys.
            raise InputError("must be a list. Put it in brackets.")
        return tables

    @field_validator("loads")
    @classmethod
    def _altitude_is_permanent(cls, loads: tuple[Load, ...]) -> tuple[Load, ...]:
        return with_altitude_apart(loads)

    @field_validator("proof", mode="before")
    @classmethod
    def _one_or_several(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, Mapping | ProofLoad) else tables

    @field_validator("proof")
    @classmethod
    def _bare_number_is_of_the_load(cls, proofs: tuple[ProofLoad, ...], info: ValidationInfo) -> Any:
        load = _single_scaled(info.data.get("loads", ()))
        return tuple(
            proof.replace(value=Amount(proof.value, load.kind))
            if load and proof.value and not proof.value.kind
            else proof
            for proof in proofs
        )

    @field_validator("wind")
    @classmethod
    def _read_wind(cls, table: Any, info: ValidationInfo) -> Any:
        from dolfinx_glass.model import wind

        return wind.Wind.model_validate(table, context=info.context)

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        self._glazing = glazing_of(self.pane, self.layers, self.glass, self.flaws)
        require_consistent(self)
        return self

    @property
    def is_layered(self) -> bool:
        """Whether the glazing is given by `layers` or a `layup`."""
        return bool(self.layers or self.pane.layup)

    @property
    def glazing(self) -> Glazing:
        """The `lites`, each with its `plies` and `interlayers`, and the `cavities`, however they were given."""
        return self._glazing

    @property
    def lite(self) -> Lite:
        """The only lite. An insulating unit is refused."""
        if self.glazing.cavities:
            raise InputError(
                f"this command cannot take an insulating unit. It was read as: {self.glazing.describe()}. "
                "Use `check`.",
                key="layers" if self.layers else "pane.layup",
                file=self.path,
            )
        return self.glazing.lites[0]

    def interlayer_temperature(self, load: Load) -> float | None:
        """The temperature of the interlayers under one of the loads, in kelvin."""
        return load.interlayer_temperature or (self.climate.interlayer_temperature if self.climate else None)

    @property
    def scaled_load(self) -> Amount | None:
        """The one load that the load factor applies to; None if there are several, or it has no value."""
        return _single_scaled(self.loads)

    @property
    def load_labels(self) -> tuple[str, ...]:
        """The place of each load in the list that the user gave, such as "loads[2]"."""
        if len(self._load_labels) == len(self.loads):  # A copy with other loads keeps the private attributes.
            return self._load_labels
        return tuple(f"loads[{number}]" for number in range(1, len(self.loads) + 1))

    @property
    def labelled_loads(self) -> dict[str, Load]:
        """The loads by their `load_labels`."""
        return dict(zip(self.load_labels, self.loads, strict=True))

    @property
    def load_names(self) -> list[str]:
        """The name of each load, or else "self-weight" or its place in the list."""
        return [
            load.name or ("self-weight" if load.kind == "self-weight" else label)
            for label, load in self.labelled_loads.items()
        ]

    @property
    def dynamic_load(self) -> Load | None:
        """The impact or pulse that sets the pane in motion."""
        return next((load for load in self.loads if load.is_dynamic), None)

    @property
    def roaming_loads(self) -> list[Load]:
        return [load for load in self.loads if load.roams]

    @property
    def variable_loads(self) -> dict[str, list[int]]:
        """The indices of the loads that may be absent, by name. Those of one name come and go together."""
        groups: dict[str, list[int]] = {}
        for index, load in enumerate(self.loads):
            if load.is_scaled and load.kind != "self-weight" and load.value.value:
                groups.setdefault(self.load_names[index], []).append(index)
        return groups

    def acting_without(self, absent: Collection[str]) -> list[bool]:
        """For each load, whether it acts when the variable loads of these names do not."""
        gone = {index for name in absent for index in self.variable_loads[name]}
        return [index not in gone for index in range(len(self.loads))]

    def show_factor(self, factor: float) -> str:
        """A load factor in words, with the load that it stands for."""
        load, peak = self.scaled_load, "a peak of " if self.record else ""
        amount = f" ({peak}{show(factor * load.value, load.kind, 3)})" if load else ""
        return f"{factor:.3g} times the load{amount}"

    @property
    def proof_levels(self) -> list[float]:
        """The load factor of each proof load."""
        size = self.scaled_load.value if self.scaled_load else 1.0
        return [proof.value.value / size if proof.value else proof.load_factor or 0.0 for proof in self.proof]

    @property
    def record(self) -> "PressureRecord | None":
        return next((load.series for load in self.loads if load.record), None)

    @property
    def fatigue_steps(self) -> Floats:
        """The record's steps, as the seconds in the case's climate that do the same damage as in the logged one."""
        record, climate = self.record, self.climate or Climate()
        assert record is not None
        temperatures = climate.temperature if record.temperatures is None else record.temperatures
        humidities = climate.humidity if record.humidities is None else record.humidities
        paces = np.broadcast_to(climate.pace_at(temperatures, humidities) / climate.pace, record.times.shape)
        return np.diff(record.times) * (paces[:-1] + paces[1:]) / 2

    @property
    def path(self) -> Path | None:
        """The file that the case was read from."""
        return self._path

    @property
    def files(self) -> list[Path]:
        """Every file that the case is made of, which no output may overwrite."""
        values = [value for table in (self.pane, *self.layers, *self.loads) for _, value in table]
        paths = [path for path in (self._path, *values) if isinstance(path, Path)]
        return [*paths, *(file for path in paths for file in named_files(path))]

    @property
    def fatigue_climate(self) -> Climate | None:
        """The climate, unless it gives only the temperature of the interlayers."""
        temperature = self.climate.interlayer_temperature if self.climate else None
        is_for_interlayers = temperature and self.climate == Climate(interlayer_temperature=temperature)
        return None if is_for_interlayers else self.climate

    @property
    def strength(self) -> GlassStrength:
        strength = self.glazing.strength(self.fatigue_climate)
        if self.dynamic_load is None:
            return strength
        from dolfinx_glass.strength.inert import with_inert_limit

        return with_inert_limit(strength)
