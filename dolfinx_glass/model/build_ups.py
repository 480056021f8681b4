"""The build-ups among which `size` chooses: sheets, laminates and units, from a stock or from a list."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Self

from dolfinx_glass.codes.astm_e1300 import DESIGNATIONS, STANDARD_THICKNESSES, metric_designation
from dolfinx_glass.errors import InputError, about, argument, suggest
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.glazing import Glazing, Ply
from dolfinx_glass.model.layering import layers_of
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.units import INCH, Quantity, positive_si, shown_unit

STOCKS = {
    "us": tuple(nominal for nominal, _, _ in STANDARD_THICKNESSES),
    "european": (3e-3, 4e-3, 5e-3, 6e-3, 8e-3, 10e-3, 12e-3, 15e-3, 19e-3, 25e-3),
}
_MOST_LISTED = 200
_INITIALS = {"annealed": "AN", "heat-strengthened": "HS", "fully-tempered": "FT"}
_MATERIALS = {"pvb": "PVB", "ionoplast": "ionoplast"}


def show_nominal(nominal: float) -> str:
    """A designation, such as "6 mm" or "1/4 in"."""
    metric, inches, _ = next(row for row in DESIGNATIONS if row[0] == metric_designation(nominal))
    return f"{inches} in" if inches and shown_unit("length")[0] == "in" else f"{metric * 1e3:g} mm"


def _designated(ply: Ply) -> float:
    return metric_designation(ply.nominal_thickness) if ply.nominal_thickness else ply.thickness


@dataclass(frozen=True, eq=False)
class BuildUp:
    """A candidate's layers from front to back, and the glazing that they make with the defaults of a case."""

    layers: tuple[Layer, ...]
    glazing: Glazing = field(repr=False)
    is_listed: bool = False
    """Whether the user named it, so that it may not be passed over in silence."""

    @classmethod
    def of(cls, case: Case, layers: Iterable[Layer] | None = None, *, is_listed: bool = False) -> Self:
        """The build-up of these layers, or by default of the case's own."""
        stack = layers_of(case) if layers is None else tuple(layers)
        return cls(stack, Glazing.of(stack, case.glass, case.flaws), is_listed)

    @property
    def is_monolithic(self) -> bool:
        return len(self.layers) == 1

    @property
    def glass(self) -> str:
        """The type of its weakest intact ply."""
        treatments = (ply.glass.treatment for ply in self.glazing.intact)
        return min(treatments, key=lambda treatment: treatment.rcss).type

    @property
    def nominal_thickness(self) -> float:
        """The nominal thickness of all plies together."""
        return round(sum(map(_designated, self.glazing.plies)), 9)

    @property
    def thickness(self) -> float:
        """The analysed thickness of all plies together."""
        return sum(ply.thickness for ply in self.glazing.plies)

    @property
    def mass_per_area(self) -> float:
        """The mass per area, at the nominal thicknesses."""
        tolerances = sum(ply.glass.density * (_designated(ply) - ply.thickness) for ply in self.glazing.plies)
        return round(sum(lite.mass_per_area for lite in self.glazing.lites) + tolerances, 6)

    @property
    def layup(self) -> str:
        """The layers as the trade writes them, in the units that are shown."""
        plies, parts, in_inches = iter(self.glazing.plies), [], shown_unit("length")[0] == "in"
        for layer in self.layers:
            size, ply = layer.actual_thickness, next(plies) if layer.kind == "glass" else None
            number = f"{size / INCH:.3f}" if in_inches else f"{size * 1e3:.4g}"
            if ply:
                nominal = ply.nominal_thickness
                number = show_nominal(nominal).split()[0] if nominal else f"{number} (actual)"
                parts.append(
                    f"{number} {_INITIALS[ply.glass.treatment.type]}{' broken' if ply.broken else ''}"
                )
            elif layer.kind == "cavity":
                parts.append(f"{number}{' in' if in_inches else ''} {layer.gas or 'cavity'}")
            else:
                parts.append(f"{number} {_MATERIALS.get(layer.material or '', 'interlayer')}")
        return " / ".join(parts)

    def includes(self, other: "BuildUp") -> bool:
        """Whether this build-up differs from the other only by plies that are at least as thick."""
        if [layer.kind for layer in self.layers] != [layer.kind for layer in other.layers]:
            return False
        plies = zip(self.glazing.plies, other.glazing.plies, strict=True)
        layers = zip(self.layers, other.layers, strict=True)
        return all(
            ply.thickness >= rival.thickness and ply.glass.treatment == rival.glass.treatment
            for ply, rival in plies
        ) and all(layer.kind == "glass" or layer == rival for layer, rival in layers)

    def outlasts(self, other: "BuildUp") -> bool:
        """Whether the other is sure to fail where this one does, under loads that do not depend on the glass."""
        if not self.includes(other):
            return False
        if len({ply.glass.treatment for ply in self.glazing.plies}) == 1:
            return True
        # A weak lite beside a strong one is relieved by being thinner. Its stress goes as t / Σt³.
        lites, rival = ([lite.thickness for lite in build_up.glazing.lites] for build_up in (self, other))
        stiffer = sum(t**3 for t in lites) / sum(t**3 for t in rival)
        return all(t <= stiffer * thinner for t, thinner in zip(lites, rival, strict=True))


@dataclass(frozen=True)
class Candidates:
    """What may be chosen: the listed `layups`, or else the case's make-up in each thickness of the `stock`."""

    stock: tuple[float, ...] = STOCKS["us"]
    interlayers: tuple[Layer, ...] = ()
    """The interlayers to try in turn, in place of the case's. A single sheet becomes two plies."""
    layups: tuple[tuple[Layer, ...], ...] = ()

    @classmethod
    def of(
        cls,
        stock: str | None,
        thicknesses: Iterable[Quantity] | None,
        interlayers: str | Sequence[str] | None,
        layups: str | Sequence[str] | None,
    ) -> Self:
        """The candidates that the arguments of `size` stand for."""
        options = {"layups": layups, "stock": stock, "thicknesses": thicknesses, "interlayers": interlayers}
        given = [name for name, value in options.items() if value is not None]
        if len(given) > 1 and (given[0] == "layups" or given[:2] == ["stock", "thicknesses"]):
            raise InputError(f"{argument(given[0])} conflicts with {argument(given[1])}. Give only one.")
        return cls(
            _stock(stock, thicknesses),
            tuple(map(_interlayer, _texts(interlayers, "interlayers", "1.52 PVB"))),
            tuple(map(_layup, _texts(layups, "layups", "6 HS / 1.52 PVB / 6 HS"))),
        )

    def for_case(self, case: Case, glass: str) -> list[BuildUp]:
        """The build-ups whose weakest ply is of this type, from light to heavy. [glass] has the type already."""
        kept: dict[float, list[BuildUp]] = {}
        for build_up in self.of_glass(case, glass):
            as_heavy = kept.setdefault(build_up.mass_per_area, [])
            if not any(build_up.includes(other) and other.includes(build_up) for other in as_heavy):
                as_heavy.append(build_up)
        return [build_up for mass in sorted(kept) for build_up in kept[mass]]

    def of_glass(self, case: Case, glass: str) -> Iterator[BuildUp]:
        """The build-ups of `for_case`, made only as they are asked for: in no order, and perhaps repeated."""
        with about("layups" if self.layups else "layers"):
            listed = [BuildUp.of(case, layers, is_listed=True) for layers in self.layups]
            build_ups = listed or (BuildUp.of(case, layers) for layers in self._from_stock(case))
            yield from (build_up for build_up in build_ups if build_up.glass == glass)

    def _from_stock(self, case: Case) -> Iterator[Sequence[Layer]]:
        stack = layers_of(case)
        bonded = (stack[0], self.interlayers[0], stack[0]) if self.interlayers and len(stack) == 1 else stack
        make_ups = [
            [interlayer if layer.kind == "interlayer" else layer for layer in bonded]
            for interlayer in self.interlayers
        ]
        for make_up in make_ups or [list(stack)]:
            # The plies of a lite are equal, and each lite has a thickness of its own.
            for nominals in self._lite_thicknesses(len(case.glazing.lites)):
                yield list(_with_plies(make_up, iter(nominals)))
        is_stocked = all(
            ply.nominal_thickness and _designated(ply) in self.stock for ply in case.glazing.plies
        )
        if is_stocked and not self.interlayers:
            yield stack

    def _lite_thicknesses(self, count: int) -> Iterator[tuple[float, ...]]:
        """Each choice of a thickness for each lite. The inner lites are as thick as the thinner of the outer two."""
        for outer in product(self.stock, repeat=min(count, 2)):
            yield (outer[0], *[min(outer)] * (count - 2), *outer[1:])


def _with_plies(make_up: Iterable[Layer], nominals: Iterator[float]) -> Iterator[Layer]:
    nominal = next(nominals)
    for layer in make_up:
        nominal = next(nominals) if layer.kind == "cavity" else nominal
        yield layer.replace(thickness=None, nominal_thickness=nominal) if layer.kind == "glass" else layer


def _stock(name: str | None, thicknesses: Iterable[Quantity] | None) -> tuple[float, ...]:
    if thicknesses is None:
        key = str(name or "us").lower()
        if (key := "european" if key in ("eu", "europe") else key) not in STOCKS:
            raise InputError(f"stock: {name!r} is not known. {suggest(key, STOCKS)}")
        return STOCKS[key]
    listed = [thicknesses] if isinstance(thicknesses, str | float) else list(thicknesses)
    if not listed:
        raise InputError('thicknesses: name at least one, such as "6 mm".')
    return tuple(sorted({metric_designation(positive_si(size, "length", "thicknesses")) for size in listed}))


def _texts(given: str | Sequence[str] | None, name: str, example: str) -> list[str]:
    if given is None:
        return []
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if not 0 < len(listed) <= _MOST_LISTED or not all(isinstance(text, str) for text in listed):
        raise InputError(f'{name}: give from 1 to {_MOST_LISTED} texts, such as "{example}".')
    return list(map(str, listed))


def _layup(text: str) -> tuple[Layer, ...]:
    with about("layups"):
        return parse_layup(text)


def _interlayer(text: str) -> Layer:
    with about("interlayers"):
        layers = parse_layup(f"6 / {text} / 6")
    if len(layers) != 3 or layers[1].kind != "interlayer":
        raise InputError(f'interlayers: {text!r} is not one. Write it like "1.52 PVB" or "0.060 ionoplast".')
    return layers[1]
